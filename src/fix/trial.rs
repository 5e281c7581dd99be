//! Some fixes applied in memory, to be tried before they are kept.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};

use super::edits::{self, Moves};
use super::format::Formatter;
use crate::base::source::{Sources, Text};
use crate::finding::{Edit, Finding, Place};

pub fn edits_of(finding: &Finding) -> &[Edit] {
    finding.remedy.fix().map_or(&[], |fix| &fix.edits)
}

pub struct Trial {
    /// The run's files with the fixes in them.
    pub sources: Sources,
    /// For each changed file, what the fixes did to it and then what formatting did.
    moves: BTreeMap<PathBuf, [Moves; 2]>,
}

impl Trial {
    /// The fixes must be compatible.
    pub fn new(
        fixes: &[&Finding],
        before: &Sources,
        formatter: Option<&Formatter>,
    ) -> Result<Trial> {
        let mut by_file: BTreeMap<&Path, BTreeSet<&Edit>> = BTreeMap::new();
        for edit in fixes.iter().flat_map(|finding| edits_of(finding)) {
            by_file.entry(&edit.place.path).or_default().insert(edit);
        }
        let (mut edited, mut moves) = (before.edited().clone(), BTreeMap::new());
        for (path, edits) in by_file {
            let changed = || format!("{} changed while it was being fixed", path.display());
            let old = before.text(path).with_context(changed)?;
            let edits = edits.iter().map(|edit| (edit.place.range(), edit.text.as_str()));
            let (bytes, fixed) = edits::apply(old.bytes(), edits).with_context(changed)?;
            let text = Text::new(bytes);
            let spacing = formatter
                .map(|formatter| formatter.spacing(path, &text, &fixed))
                .unwrap_or_default();
            let spacing = spacing.iter().map(|(range, space)| (range.clone(), space.as_str()));
            let (bytes, formatted) = edits::apply(text.bytes(), spacing).with_context(changed)?;
            edited.insert(path.to_owned(), Arc::new(Text::new(bytes)));
            moves.insert(path.to_owned(), [fixed, formatted]);
        }
        let mut sources = Sources::default();
        sources.set_edited(edited);
        Ok(Trial { sources, moves })
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.moves.keys()
    }

    fn steps(&self, path: &Path) -> impl Iterator<Item = &Moves> {
        self.moves.get(path).into_iter().flatten()
    }

    /// Where a byte went.
    pub fn forward(&self, path: &Path, offset: usize) -> usize {
        self.steps(path).fold(offset, |offset, moves| moves.forward(offset))
    }

    /// What now stands in a place.
    pub fn image(&self, place: &Place) -> Range<usize> {
        self.steps(&place.path).fold(place.range(), |range, moves| moves.image(range))
    }
}
