//! Applying changes in memory, so that they can be verified before they are kept.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};

use super::format::Formatter;
use super::leftovers;
use super::merge::{self, Change, FileEdits};
use super::offsets::{self, OffsetMap};
use crate::base::pool;
use crate::base::source::{Sources, Text};
use crate::base::sync::lock;
use crate::finding::{Edit, Place};

/// The files whose text is not that on disk.
pub type EditedFiles = BTreeMap<PathBuf, Arc<Text>>;

/// A file with some edits in it. One [`Patcher`] gives the same `Arc` for the same edits.
pub struct PatchedFile {
    text: Arc<Text>,
    /// One for the fixes, and one for each step of cleaning up and formatting after them.
    moves: Vec<OffsetMap>,
}

impl PatchedFile {
    fn apply<'e>(
        &mut self,
        edits: impl IntoIterator<Item = (Range<usize>, &'e str)>,
    ) -> Option<()> {
        let (bytes, moves) = offsets::apply(self.text.bytes(), edits)?;
        if !moves.is_empty() {
            self.text = Arc::new(Text::new(bytes));
            self.moves.push(moves);
        }
        Some(())
    }

    fn cover(&self, range: Range<usize>) -> Range<usize> {
        self.moves.iter().fold(range, |range, moves| moves.cover(range))
    }
}

/// Applies sets of changes, each to the same state of the files.
pub struct Patcher<'a> {
    pub before: &'a Sources,
    formatter: Option<&'a Formatter>,
    jobs: usize,
    known: Mutex<HashMap<FileEdits<'a>, Arc<PatchedFile>>>,
}

impl<'a> Patcher<'a> {
    pub fn new(before: &'a Sources, formatter: Option<&'a Formatter>, jobs: usize) -> Patcher<'a> {
        Patcher { before, formatter, jobs, known: Mutex::default() }
    }

    /// The changes must be compatible.
    pub fn apply(&self, changes: impl IntoIterator<Item = &'a Change>) -> Result<PatchedSources> {
        let changes = Vec::from_iter(changes);
        let edits: Vec<_> = merge::by_file(changes.iter().copied()).into_iter().collect();
        let patched = pool::map("applying", &edits, self.jobs, |(path, edits)| {
            if let Some(known) = lock(&self.known).get(edits) {
                return Some(Arc::clone(known));
            }
            let patched = Arc::new(self.patch(path, edits)?);
            Some(Arc::clone(lock(&self.known).entry(edits.clone()).or_insert(patched)))
        });
        let (mut edited, mut files) = (self.before.edited().clone(), BTreeMap::new());
        for ((path, _), patched) in edits.into_iter().zip(patched) {
            let patched = patched
                .with_context(|| format!("{} changed while it was being fixed", path.display()))?;
            edited.insert(path.to_owned(), Arc::clone(&patched.text));
            files.insert(path.to_owned(), patched);
        }
        let mut sources = Sources::default();
        sources.set_edited(edited);
        let mut patched = PatchedSources { sources, files, meanings: Vec::new() };
        for fix in changes.iter().filter_map(|change| change.findings.first()?.remedy.fix()) {
            if let Some((edit, meaning)) = &fix.meaning {
                let old = &fix.edits[*edit].place;
                let Range { start, end } = patched.cover(old);
                patched.meanings.push((Place { start, end, ..old.clone() }, meaning.clone()));
            }
        }
        Ok(patched)
    }

    /// `None` if the file is not the one that the edits were made for.
    fn patch(&self, path: &Path, edits: &[(&Edit, bool)]) -> Option<PatchedFile> {
        let old = self.before.text(path).ok()?;
        let mut patched = PatchedFile { text: Arc::clone(&old), moves: Vec::new() };
        patched.apply(edits.iter().map(|(edit, _)| (edit.place.range(), edit.text.as_str())))?;

        // Another tool's deletion may leave a comma or a blank line, unless it ends with a line end.
        let leaves_gap = |(edit, is_external): &&(&Edit, bool)| {
            let deleted = &old.bytes()[edit.place.range()];
            *is_external
                && edit.text.trim_matches([' ', '\t']).is_empty()
                && deleted.last().is_some_and(|last| *last != b'\n')
        };
        let gaps = |patched: &PatchedFile| -> Vec<usize> {
            edits
                .iter()
                .filter(leaves_gap)
                .map(|(edit, _)| patched.cover(edit.place.range()).start)
                .collect()
        };
        let removal = |range| (range, "");
        let separators = leftovers::separators(patched.text.bytes(), &gaps(&patched));
        patched.apply(separators.into_iter().map(removal))?;
        let blank_lines = leftovers::blank_lines(&patched.text, gaps(&patched).into_iter());
        patched.apply(blank_lines.into_iter().map(removal))?;
        let external = edits.iter().filter(|(_, is_external)| *is_external);
        let written = external.map(|(edit, _)| patched.cover(edit.place.range()));
        let indentation = leftovers::lone_indentation(&patched.text, written);
        patched.apply(indentation.into_iter().map(removal))?;

        if let Some(formatter) = self.formatter {
            let written = edits.iter().map(|(edit, _)| patched.cover(edit.place.range()));
            let spacing = formatter.spacing(path, &patched.text, written);
            patched.apply(spacing.iter().map(|(range, space)| (range.clone(), space.as_str())))?;
        }
        Some(patched)
    }
}

/// The run's files with some changes applied.
pub struct PatchedSources {
    pub sources: Sources,
    /// The files that these changes edited.
    pub files: BTreeMap<PathBuf, Arc<PatchedFile>>,
    /// The places of new text, each with what it must mean.
    pub meanings: Vec<(Place, String)>,
}

impl PatchedSources {
    fn steps(&self, path: &Path) -> impl DoubleEndedIterator<Item = &OffsetMap> {
        self.files.get(path).into_iter().flat_map(|patched| &patched.moves)
    }

    /// Where a byte went.
    pub fn forward(&self, path: &Path, offset: usize) -> usize {
        self.steps(path).fold(offset, |offset, moves| moves.forward(offset))
    }

    /// Where a byte came from.
    pub fn backward(&self, path: &Path, offset: usize) -> usize {
        self.steps(path).rfold(offset, |offset, moves| moves.backward(offset))
    }

    /// The bytes that now stand where `place` did.
    pub fn cover(&self, place: &Place) -> Range<usize> {
        self.files.get(&place.path).map_or(place.range(), |it| it.cover(place.range()))
    }

    /// Where the text of a place went, if it is still as it was.
    pub fn untouched(&self, place: &Place) -> Option<Range<usize>> {
        self.steps(&place.path).try_fold(place.range(), |range, moves| moves.untouched(range))
    }
}
