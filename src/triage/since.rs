//! `--since`: which lines differ from the merge base.

use std::cell::{OnceCell, RefCell};
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::fs;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result};

use super::entry::{Artifact, Entry, Location, Role};
use super::git::Base;
use crate::base::source::{Sources, Text};

/// Above this many deleted files, no rename that git has not seen is looked for.
const RENAME_LIMIT: usize = 1000;

/// Runs of changed lines, in order. An empty run stands before the line that follows a deletion.
struct Changed(Vec<Range<usize>>);

impl Changed {
    fn all() -> Changed {
        Changed(Vec::from_iter(Some(0..usize::MAX)))
    }

    fn touches(&self, lines: RangeInclusive<usize>) -> bool {
        let first = self.0.partition_point(|run| run.end <= *lines.start());
        self.0.get(first).is_some_and(|run| run.start <= *lines.end())
    }
}

pub struct Since {
    base: Base,
    /// The earlier text of each file that was asked about.
    earlier: RefCell<HashMap<PathBuf, Option<Rc<Text>>>>,
    /// The earlier text of each untracked file that is a deleted one under a new name.
    moved: OnceCell<HashMap<PathBuf, Rc<Text>>>,
}

/// Without their line ends, which git may have converted.
fn lines(text: &Text) -> Vec<&[u8]> {
    (1..=text.line_count()).map(|number| &text.bytes()[text.line(number)]).collect()
}

impl Since {
    pub fn new(folder: &Path, revision: &str) -> Result<Since> {
        let base = Base::new(folder, revision).with_context(|| format!("--since {revision}"))?;
        Ok(Since { base, earlier: RefCell::default(), moved: OnceCell::new() })
    }

    /// Marks the results of which no place is on a changed line. One that cannot be placed may well
    /// be new, and so may a compile error anywhere.
    pub fn mark_untouched(&self, entries: &mut [Entry], sources: &Sources) -> Result<()> {
        let mut files: HashMap<Rc<Artifact>, Option<Changed>> = HashMap::new();
        let mut is_changed = |Location { artifact, region }: &Location| -> Result<Option<bool>> {
            if !files.contains_key(artifact) {
                let changed = match artifact.readable() {
                    Some(path) => Some(self.changed(path, sources)?),
                    None => artifact.is_system_file().then(|| Changed(Vec::new())),
                };
                files.insert(Rc::clone(artifact), changed);
            }
            let lines = region.map_or(0..=usize::MAX, |region| region.lines());
            Ok(files[artifact].as_ref().map(|changed| changed.touches(lines)))
        };
        for entry in entries.iter_mut().filter(|entry| !entry.stale && !entry.is_compile_error) {
            let Some(location) = &entry.location else { continue };
            let mut touched = is_changed(location)?.unwrap_or(true);
            for related in &entry.related {
                touched |= is_changed(&related.location)?.unwrap_or(related.role == Role::Also);
            }
            entry.untouched = !touched;
        }
        Ok(())
    }

    /// Compares the file as `sources` has it, which may not be as it is on disk.
    fn changed(&self, path: &Path, sources: &Sources) -> Result<Changed> {
        if self.base.is_untouched(path) && !sources.edited().contains_key(path) {
            return Ok(Changed(Vec::new()));
        }
        let Ok(now) = sources.text(path) else { return Ok(Changed::all()) };
        let Some(earlier) = self.earlier(path)? else { return Ok(Changed::all()) };
        let changes = crate::base::lines::changes(&lines(&earlier), &lines(&now));
        let runs = changes.into_iter().map(|change| change.new);
        Ok(Changed(runs.map(|run| run.start + 1..run.end + 1).collect()))
    }

    fn earlier(&self, path: &Path) -> Result<Option<Rc<Text>>> {
        if let Some(known) = self.earlier.borrow().get(path) {
            return Ok(known.clone());
        }
        let content = self.base.content(path).with_context(|| path.display().to_string())?;
        let moved = || self.moved.get_or_init(|| self.find_moves()).get(path).cloned();
        let text = content.map(|bytes| Rc::new(Text::new(bytes))).or_else(moved);
        self.earlier.borrow_mut().insert(path.to_owned(), text.clone());
        Ok(text)
    }

    /// Git sees no rename until the new name is added. As git would then, this gives each deleted
    /// file to the one new file that shares most of its text, and at least half.
    fn find_moves(&self) -> HashMap<PathBuf, Rc<Text>> {
        let mut moved = HashMap::new();
        if !(1..=RENAME_LIMIT).contains(&self.base.deleted.len()) {
            return moved;
        }
        let contents = self.base.deleted.iter().filter_map(|path| self.base.content(path).ok()?);
        let mut deleted: Vec<_> = contents.map(|bytes| Some(Rc::new(Text::new(bytes)))).collect();
        let untracked = self.base.untracked().unwrap_or_default();
        let mut pairs = Vec::new();
        for path in &untracked {
            let Ok(size) = fs::metadata(path).map(|it| it.len() as usize) else { continue };
            let like_sized =
                deleted.iter().flatten().enumerate().filter(|(_, old)| {
                    size <= 2 * old.bytes().len() && old.bytes().len() <= 2 * size
                });
            let like_sized: Vec<_> = like_sized.collect();
            if like_sized.is_empty() || !path.is_file() {
                continue;
            }
            let Ok(now) = fs::read(path).map(Text::new) else { continue };
            let current: HashSet<&[u8]> = lines(&now).into_iter().collect();
            for (index, old) in like_sized {
                let kept = lines(old).into_iter().filter(|line| current.contains(line));
                let shared: usize = kept.map(|line| line.len() + 1).sum();
                let percent = shared * 100 / old.bytes().len().max(size).max(1);
                pairs.extend((percent >= 50).then_some((Reverse(percent), path, index)));
            }
        }
        pairs.sort();
        for (_, path, index) in pairs {
            if !moved.contains_key(path) {
                moved.extend(deleted[index].take().map(|old| (path.clone(), old)));
            }
        }
        moved
    }
}
