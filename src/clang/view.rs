//! Showing a unit that was parsed on a preamble as if it had been parsed alone. What the preamble
//! holds and the unit does not include is hidden from all queries.

use super::handles::{Cursor, File};
use super::storage::{IncludedFiles, Reading, Time, TranslationUnit};

/// Clang numbers the bytes that it parses upwards from 0, and those that it loads downwards from
/// 2^31. The top bit marks a location within a macro's expansion.
const LOADED_LOCATION: u32 = 1 << 30;

impl TranslationUnit {
    /// Before this, only the parsed part of the tree may be used.
    pub fn set_view(&mut self, view: IncludedFiles) {
        self.has_precompiled_code = view.values().any(|reading| reading.is_precompiled_code);
        self.view = Some(view);
    }
}

impl<'tu> File<'tu> {
    pub(super) fn reading(self) -> Option<&'tu Reading> {
        self.unit.view.as_ref()?.get(self.path())
    }

    /// Whether the unit includes the file.
    pub fn is_read(self) -> bool {
        match self.unit.view {
            Some(_) => self.reading().is_some(),
            None => self.unit.files_read().contains(&self),
        }
    }

    /// Whether only the preamble includes the file.
    pub fn is_hidden(self) -> bool {
        self.unit.view.is_some() && self.exists() && self.reading().is_none()
    }
}

impl Cursor<'_> {
    pub fn is_precompiled(self) -> bool {
        self.unit.preamble.is_some() && self.site() & LOADED_LOCATION != 0
    }

    pub(super) fn is_hidden(self) -> bool {
        self.is_precompiled() && self.file().is_hidden()
    }

    /// When the unit alone comes to this cursor; 0 for what is in no file.
    pub(super) fn time(self) -> Time {
        let (file, offset) = self.position();
        let clock = file.reading().map_or(&[][..], |reading| &reading.clock);
        clock[..clock.partition_point(|&(from, _)| from <= offset)].last().map_or(0, |it| it.1)
    }
}
