//! `--since`: which results are on changed lines.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, ensure};

use super::entry::{Artifact, Entry, Location, Role};
use super::git::Base;
use super::revisions::Revisions;
use crate::base::git::Git;
use crate::base::paths::{RealPath, path_from_bytes};
use crate::base::source::{Sources, Text};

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

/// The earlier text of each file that was asked about, by the number of the base and the path.
type EarlierTexts = HashMap<(usize, PathBuf), Option<Rc<Text>>>;

pub struct Since {
    /// A line is changed if it differs from each of these.
    bases: Vec<Base>,
    is_for_commit_hook: bool,
    earlier: RefCell<EarlierTexts>,
}

/// Without their line ends, which git may have converted.
fn lines(text: &Text) -> Vec<&[u8]> {
    (1..=text.line_count()).map(|number| &text.bytes()[text.line(number)]).collect()
}

impl Since {
    pub fn new(folder: &Path, revision: &str) -> Result<Since> {
        let new = || -> Result<Since> {
            let top = Git::in_folder(folder).bytes(&["rev-parse", "--show-toplevel"])?;
            let root = RealPath::of(path_from_bytes(top.trim_ascii_end()));
            let Revisions { commits, is_for_commit_hook } =
                Revisions::of(Git::in_folder(&root), revision)?;
            let bases = commits.into_iter().map(|commit| Base::new(&root, commit));
            let bases = bases.collect::<Result<_>>()?;
            Ok(Since { bases, is_for_commit_hook, earlier: RefCell::default() })
        };
        new().with_context(|| format!("--since {revision}"))
    }

    /// Fails if pre-commit names files of which none is changed, so that the hook could only pass.
    pub fn expect_changes_in(&self, named: &[PathBuf]) -> Result<()> {
        let is_untouched = |file: &PathBuf| self.bases.iter().all(|base| base.is_untouched(file));
        ensure!(
            !self.is_for_commit_hook || named.is_empty() || !named.iter().all(is_untouched),
            "--since HEAD would check no line, as these files equal those of HEAD. In place of \
             `pre-commit run --all-files`, give a range with --from-ref and --to-ref; or use --baseline"
        );
        Ok(())
    }

    /// Whether the file on disk may have changed lines.
    pub fn differs(&self, file: &Path) -> bool {
        self.bases.iter().all(|base| !base.is_untouched(file))
    }

    /// The files that git tracks or tracked, and that [differ](Self::differs).
    pub fn tracked_changes(&self) -> BTreeSet<PathBuf> {
        self.bases
            .iter()
            .flat_map(Base::changed_files)
            .filter(|it| self.differs(it))
            .cloned()
            .collect()
    }

    /// Marks the results of which no place is on a changed line. One that cannot be placed may well
    /// be new, and so may a compile error anywhere.
    pub fn mark_untouched(&self, entries: &mut [Entry], sources: &Sources) -> Result<()> {
        let mut files: HashMap<Rc<Artifact>, Option<Vec<Changed>>> = HashMap::new();
        let mut is_changed = |Location { artifact, region }: &Location| -> Result<Option<bool>> {
            if !files.contains_key(artifact) {
                let changed = match artifact.readable() {
                    Some(path) => {
                        let each = (0..self.bases.len()).map(|it| self.changed(it, path, sources));
                        Some(each.collect::<Result<_>>()?)
                    }
                    None => artifact.is_system_file().then(|| vec![Changed(Vec::new())]),
                };
                files.insert(Rc::clone(artifact), changed);
            }
            let lines = region.map_or(0..=usize::MAX, |region| region.lines());
            Ok(files[artifact].as_ref().map(|each| each.iter().all(|it| it.touches(lines.clone()))))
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
    fn changed(&self, base: usize, path: &Path, sources: &Sources) -> Result<Changed> {
        if self.bases[base].is_untouched(path) && !sources.edited().contains_key(path) {
            return Ok(Changed(Vec::new()));
        }
        let Ok(now) = sources.text(path) else { return Ok(Changed::all()) };
        let Some(earlier) = self.earlier(base, path)? else { return Ok(Changed::all()) };
        let changes = crate::base::lines::changes(&lines(&earlier), &lines(&now));
        let runs = changes.into_iter().map(|change| change.new);
        Ok(Changed(runs.map(|run| run.start + 1..run.end + 1).collect()))
    }

    fn earlier(&self, base: usize, path: &Path) -> Result<Option<Rc<Text>>> {
        let key = (base, path.to_owned());
        if let Some(known) = self.earlier.borrow().get(&key) {
            return Ok(known.clone());
        }
        let content = self.bases[base].content(path);
        let content = content.with_context(|| format!("--since: {}", path.display()))?;
        let text = content.map(|bytes| Rc::new(Text::new(bytes)));
        self.earlier.borrow_mut().insert(key, text.clone());
        Ok(text)
    }
}
