//! The files of a project: which there are, how each is compiled, and what it includes.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, Once, OnceLock};

use super::builds::{Builds, UnitCommand};
use super::directives::Directives;
use super::includers::{IncludeIndex, MainFile};
use super::includes::{Includes, Start};
use super::layout::ProjectLayout;
use super::selection::Selection;
use crate::base::paths::folder_of;
use crate::base::source::Sources;
use crate::base::sync::lock;
use crate::toolchain::FileKind;

pub struct ProjectFiles {
    pub layout: ProjectLayout,
    pub builds: Builds,
    pub selection: Selection,
    pub includes: Includes,
    files_on_disk: OnceLock<BTreeSet<PathBuf>>,
    sources_on_disk: OnceLock<BTreeSet<PathBuf>>,
    index: OnceLock<Mutex<IncludeIndex>>,
    index_has_all_files: Once,
}

impl ProjectFiles {
    /// With no file selected yet.
    pub fn new(layout: ProjectLayout, builds: Builds) -> ProjectFiles {
        let (selection, includes, files_on_disk, sources_on_disk, index) = Default::default();
        ProjectFiles {
            layout,
            builds,
            selection,
            includes,
            files_on_disk,
            sources_on_disk,
            index,
            index_has_all_files: Once::new(),
        }
    }

    pub fn select(&mut self, selection: Selection) {
        // Without a database, the selected sources count among the units.
        if !self.builds.has_cpp_entries() {
            (self.sources_on_disk, self.index) = Default::default();
            self.index_has_all_files = Once::new();
        }
        self.selection = selection;
    }

    /// Has at least the files that the build compiles or includes. Making it reads them all.
    pub fn index(&self) -> MutexGuard<'_, IncludeIndex> {
        lock(self.index.get_or_init(|| Mutex::new(self.make_index())))
    }

    /// The same, with the other files in the project's tree.
    pub fn index_of_all_files(&self) -> MutexGuard<'_, IncludeIndex> {
        let mut index = self.index();
        self.index_has_all_files.call_once(|| index.add_files(self.files_on_disk()));
        index
    }

    fn make_index(&self) -> IncludeIndex {
        let builds = &self.builds;
        let mut inferred = Vec::new();
        if !builds.has_cpp_entries() {
            let sources = self.sources_on_disk().iter();
            inferred.extend(sources.flat_map(|file| self.commands(file)));
        }
        // Any other file borrows the flags of an entry, unless it has a flags file or none to borrow.
        let mut for_folders = Vec::new();
        if !builds.has_cpp_entries() || builds.has_flags_file() {
            let mut folders = HashSet::new();
            let files = self.files_on_disk().iter().filter(|file| folders.insert(folder_of(file)));
            for_folders.extend(files.flat_map(|file| builds.listed_or_inferred(file)));
        }
        let listed = builds.commands_of_all_entries();
        let listed = listed.iter().map(|(entry, real, command)| (&entry.file, *real, command));
        let mains = listed.chain(inferred.iter().map(|it| (&it.file, &it.real, &it.command)));
        let mut distinct = HashSet::new();
        let commands =
            mains.clone().map(|(.., it)| it).chain(for_folders.iter().map(|it| &it.command));
        let commands = commands.filter(|command| distinct.insert(Arc::as_ptr(command)));
        IncludeIndex::new(
            mains.map(|(path, real, command)| MainFile { path, real, forced: &command.forced }),
            commands.flat_map(|command| &command.search),
        )
    }

    /// The commands in any language of the units that may read one of these real paths, or with
    /// `or_unknown` a file whose name a macro gives. Some of them may turn out not to.
    pub fn possible_readers(
        &self,
        files: &BTreeSet<PathBuf>,
        or_unknown: bool,
    ) -> Vec<UnitCommand> {
        let index = self.index();
        let computed = index.files_with_computed_includes();
        let computed = computed.filter(|file| or_unknown && file.starts_with(&self.layout.root));
        let mut includers = index.includers(files.iter().chain(computed));
        let is_compiled =
            |file: &Path| !self.builds.has_cpp_entries() && self.sources_on_disk().contains(file);
        let mut commands = Vec::new();
        for file in includers.files() {
            let mut of_file = self.builds.commands_in_any_language(file);
            if of_file.is_empty() && is_compiled(file) {
                of_file = self.commands(file);
            }
            commands
                .extend(of_file.into_iter().filter(|it| includers.has_under(file, &it.command)));
        }
        commands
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
