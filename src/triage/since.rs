//! `--since`: which lines differ from the merge base.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result};

use super::git::Base;
use crate::base::source::{Sources, Text};

/// Above this many deleted files, no rename that git has not seen is looked for.
const RENAME_LIMIT: usize = 1000;

/// Runs of changed lines, in order.
pub struct Changed(Vec<Range<usize>>);

impl Changed {
    fn all() -> Changed {
        Changed(Vec::from_iter(Some(0..usize::MAX)))
    }

    pub fn touches(&self, lines: RangeInclusive<usize>) -> bool {
        let first = self.0.partition_point(|run| run.end <= *lines.start());
        self.0.get(first).is_some_and(|run| run.start <= *lines.end())
    }
}

pub struct Since {
    base: Base,
    /// The earlier text of each file that was asked about.
    earlier: RefCell<HashMap<PathBuf, Option<Rc<Text>>>>,
    deleted: OnceCell<Vec<Rc<Text>>>,
}

/// Without their line ends, which git may have converted.
fn lines(text: &Text) -> Vec<&[u8]> {
    (1..=text.line_count()).map(|number| &text.bytes()[text.line(number)]).collect()
}

impl Since {
    pub fn new(folder: &Path, revision: &str) -> Result<Since> {
        let base = Base::new(folder, revision).with_context(|| format!("--since {revision}"))?;
        Ok(Since { base, earlier: RefCell::default(), deleted: OnceCell::new() })
    }

    /// Compares the file as `sources` has it, which may not be as it is on disk.
    pub fn changed(&self, path: &Path, sources: &Sources) -> Result<Changed> {
        if self.base.is_untouched(path) && !sources.edited().contains_key(path) {
            return Ok(Changed(Vec::new()));
        }
        let Ok(now) = sources.text(path) else { return Ok(Changed::all()) };
        let Some(earlier) = self.earlier(path, &now)? else { return Ok(Changed::all()) };
        let changes = crate::base::lines::changes(&lines(&earlier), &lines(&now));
        let runs = changes.into_iter().map(|change| change.new).filter(|run| !run.is_empty());
        Ok(Changed(runs.map(|run| run.start + 1..run.end + 1).collect()))
    }

    fn earlier(&self, path: &Path, now: &Text) -> Result<Option<Rc<Text>>> {
        if let Some(known) = self.earlier.borrow().get(path) {
            return Ok(known.clone());
        }
        let content = self.base.content(path).with_context(|| path.display().to_string())?;
        let text = content.map(|bytes| Rc::new(Text::new(bytes))).or_else(|| self.moved_from(now));
        self.earlier.borrow_mut().insert(path.to_owned(), text.clone());
        Ok(text)
    }

    /// The deleted file that shares most of its text with `now`. Git sees no rename until the
    /// new name is added.
    fn moved_from(&self, now: &Text) -> Option<Rc<Text>> {
        let deleted = self.deleted.get_or_init(|| {
            let paths =
                self.base.deleted.iter().filter(|_| self.base.deleted.len() <= RENAME_LIMIT);
            let contents = paths.filter_map(|path| self.base.content(path).ok().flatten());
            contents.map(|bytes| Rc::new(Text::new(bytes))).collect()
        });
        let current: HashSet<&[u8]> = lines(now).into_iter().collect();
        let percent_shared = |old: &Text| {
            let kept = lines(old).into_iter().filter(|line| current.contains(line));
            let size = old.bytes().len().max(now.bytes().len()).max(1);
            kept.map(|line| line.len() + 1).sum::<usize>() * 100 / size
        };
        let best =
            deleted.iter().map(|old| (percent_shared(old), old)).max_by_key(|pair| pair.0)?;
        (best.0 >= 50).then(|| Rc::clone(best.1))
    }
}
