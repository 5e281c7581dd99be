//! The files of a project: which there are, how each is compiled, and what it includes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::builds::{Builds, UnitCommand};
use super::directives::Directives;
use super::includes::{Includes, Start};
use super::layout::ProjectLayout;
use super::selection::Selection;
use crate::base::source::Sources;
use crate::toolchain::FileKind;

pub struct ProjectFiles {
    pub layout: ProjectLayout,
    pub builds: Builds,
    pub selection: Selection,
    pub includes: Includes,
    files_on_disk: OnceLock<BTreeSet<PathBuf>>,
    sources_on_disk: OnceLock<BTreeSet<PathBuf>>,
}

impl ProjectFiles {
    pub fn new(layout: ProjectLayout, builds: Builds, selection: Selection) -> ProjectFiles {
        let (includes, files_on_disk, sources_on_disk) = Default::default();
        ProjectFiles { layout, builds, selection, includes, files_on_disk, sources_on_disk }
    }

    /// The real paths of the files of the database, or without one, of all sources.
    pub fn compiled_files(&self) -> Vec<PathBuf> {
        if self.builds.has_cpp_entries() {
            return self.builds.files().cloned().collect();
        }
        self.sources_on_disk().iter().cloned().collect()
    }

    pub fn files_on_disk(&self) -> &BTreeSet<PathBuf> {
        self.files_on_disk.get_or_init(|| self.layout.files_in(&self.layout.root).0)
    }

    pub fn sources_on_disk(&self) -> &BTreeSet<PathBuf> {
        self.sources_on_disk.get_or_init(|| {
            let sources =
                self.files_on_disk().iter().filter(|file| FileKind::of(file) == FileKind::Source);
            sources
                .chain(self.selection.mains.iter().map(|unit_command| &unit_command.real))
                .cloned()
                .collect()
        })
    }

    /// A file's C++ commands in the database, or inferred ones if it has no entry.
    pub fn commands(&self, real: &Path) -> Vec<UnitCommand> {
        match self.builds.language(real) {
            Some(_) => self.builds.commands(real),
            None if FileKind::of(real).is_cpp() => self.builds.listed_or_inferred(real),
            None => Vec::new(),
        }
    }

    /// The same, with the entries in C and other languages.
    pub fn commands_in_any_language(&self, real: &Path) -> Vec<UnitCommand> {
        let listed = self.builds.commands_in_any_language(real);
        if listed.is_empty() { self.commands(real) } else { listed }
    }

    /// Moves the files that a unit would check out of `waiting`.
    pub fn take_reached(
        &self,
        unit_command: &UnitCommand,
        waiting: &mut BTreeSet<PathBuf>,
    ) -> BTreeSet<PathBuf> {
        if waiting.is_empty() {
            return BTreeSet::new();
        }
        let reached = self.includes.reach(&Start::of(unit_command, false));
        reached.iter().filter_map(|node| waiting.take(&node.real)).collect()
    }

    /// Applies `pick` to the directives of a file's text in `sources`.
    pub fn directives<T>(
        &self,
        real: &Path,
        sources: &Sources,
        pick: impl FnOnce(&Directives) -> T,
    ) -> Option<T> {
        match sources.edited().get(real) {
            Some(text) => Some(pick(&Directives::of(text.bytes()))),
            None => self.includes.node(real).map(|node| pick(&node.directives)),
        }
    }
}
