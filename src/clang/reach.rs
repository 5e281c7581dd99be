//! What the answers to some questions rest on, to tell whether they hold in another unit.

use clang_sys::*;

use super::file::resolve;
use super::{Cursor, File, Kind, TranslationUnit, query};

#[derive(Clone, Default)]
pub struct Reach {
    /// An answer could differ had more or less of the unit been in the tree.
    pub beyond: bool,
    /// An answer depends on what the rest of the unit has instantiated, or has of a library.
    pub varies: bool,
    files: Vec<CXFile>,
}

impl Reach {
    pub fn add(&mut self, other: &Reach) {
        self.beyond |= other.beyond;
        self.varies |= other.varies;
        other.files.iter().for_each(|&file| self.add_file(file));
    }

    fn add_file(&mut self, file: CXFile) {
        if !file.is_null() && !self.files.contains(&file) {
            self.files.push(file);
        }
    }
}

impl TranslationUnit {
    /// Runs `ask`, and tells what it rested on. An outer call does not learn of that.
    pub fn watch<T>(&self, ask: impl FnOnce() -> T) -> (T, Reach) {
        let outer = self.reach.replace(Some(Reach::default()));
        let answer = ask();
        (answer, self.reach.replace(outer).unwrap_or_default())
    }

    pub(super) fn note(&self, change: impl FnOnce(&mut Reach)) {
        self.reach.borrow_mut().as_mut().map(change);
    }

    /// Notes that an answer is taken from earlier questions.
    pub fn rely_on(&self, earlier: &Reach) {
        self.note(|reach| reach.add(earlier));
    }

    /// Notes that an answer depends on code anywhere in the unit.
    pub fn ask_beyond(&self) {
        self.note(|reach| reach.beyond = true);
    }

    /// The files of the declarations and macros that were looked up.
    pub fn files_in(&self, reach: &Reach) -> impl Iterator<Item = File<'_>> {
        reach.files.iter().map(|&raw| self.file(raw))
    }
}

impl Cursor<'_> {
    pub(super) fn note_lookup(self) {
        if self.is_declaration() || self.kind() == Kind::MacroDefinition {
            self.unit.note(|reach| {
                let location = query!(clang_getCursorLocation, self);
                reach.add_file(resolve(clang_getExpansionLocation, location).0);
            });
        }
    }
}
