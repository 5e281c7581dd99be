//! What the answers to queries depended on, so that the engine can tell where else they hold.
//! The queries record this by themselves.

use super::ffi::query;
use super::handles::{Cursor, File};
use super::kind::Kind;
use super::storage::{Dependence, TranslationUnit};

impl Dependence {
    pub fn add(&mut self, other: &Dependence) {
        self.on_whole_unit |= other.on_whole_unit;
        self.on_instantiation |= other.on_instantiation;
        self.on_preamble_listing |= other.on_preamble_listing;
        other.files.iter().for_each(|&file| self.add_file(file));
    }

    fn add_file(&mut self, file: usize) {
        if !self.files.contains(&file) {
            self.files.push(file);
        }
    }
}

impl TranslationUnit {
    /// Runs `ask`, and tells what its queries depended on. An outer call learns of that too.
    pub fn watch<T>(&self, ask: impl FnOnce() -> T) -> (T, Dependence) {
        let outer = self.dependence.take();
        let answer = ask();
        let inner = self.dependence.replace(outer);
        self.depend_on(&inner);
        (answer, inner)
    }

    /// Runs `ask` for an answer of which only parts are used that depend on nothing.
    pub fn unwatched<T>(&self, ask: impl FnOnce() -> T) -> T {
        let outer = self.dependence.take();
        let answer = ask();
        self.dependence.replace(outer);
        answer
    }

    /// Records that an answer is taken from earlier queries.
    pub fn depend_on(&self, earlier: &Dependence) {
        self.dependence.borrow_mut().add(earlier);
    }

    pub(super) fn record(&self, change: impl FnOnce(&mut Dependence)) {
        change(&mut self.dependence.borrow_mut());
    }

    pub fn files_in(&self, dependence: &Dependence) -> impl Iterator<Item = File<'_>> {
        dependence.files.iter().map(|&id| self.file_with_id(id)).filter(|file| file.exists())
    }
}

impl Cursor<'_> {
    pub(super) fn record_file(self) {
        let file = self.file().data.id;
        self.unit.record(|dependence| dependence.add_file(file));
    }

    /// Records that a declaration has no definition here. It may have one in another unit, or
    /// once it is instantiated.
    pub(super) fn record_missing_definition(self) {
        let is_template =
            self.templated_kind() != self.kind() || self.kind() == Kind::UnexposedDecl;
        let origins = std::iter::successors(self.template(), |inner| {
            inner.template().filter(|origin| origin != inner)
        });
        let mut definitions =
            origins.filter_map(|it| it.other(query!(clang_getCursorDefinition, it)));
        let may_be_instantiated = !is_template && definitions.next().is_some();
        let may_be_defined = self.kind().is_class() || !self.is_in_system_header();
        self.unit.record(|dependence| {
            dependence.on_instantiation |= may_be_instantiated;
            dependence.on_whole_unit |= may_be_defined;
        });
    }
}
