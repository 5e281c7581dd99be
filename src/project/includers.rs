//! Which files may include a file, directly or not, going by a quick reading of their text.
//!
//! Following the includes of each unit with its own folders takes far too long in a large project.
//! This graph has each file and each name once, and looks a name up in the folders of all units.
//! So it may name too many includers, and never too few; [`super::includes`] then tells exactly.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use foldhash::fast::RandomState;

use super::directives::{self, Directives};
use super::folder_entries::{FolderEntries, FolderListings};
use crate::base::paths::{Resolver, folder_of, real_file};
use crate::toolchain::{Command, SearchFolder};

type Map<K, V> = HashMap<K, V, RandomState>;
type Set<T> = HashSet<T, RandomState>;

/// A file, by the name that it was reached under.
struct FileNode {
    path: PathBuf,
    /// Set if `path` is a link.
    target: Option<PathBuf>,
    /// The files that include it by its place beside them, or by its absolute path.
    includers: Vec<u32>,
    /// The names that lead to it, each with the search folder in which it does.
    names: Vec<(u32, u32)>,
    is_read: bool,
    /// Some unit reaches it without a system folder.
    is_used: bool,
    /// Some include takes its name from a macro.
    is_computed: bool,
}

impl FileNode {
    fn real(&self) -> &PathBuf {
        self.target.as_ref().unwrap_or(&self.path)
    }
}

pub struct IncludeIndex {
    files: Vec<FileNode>,
    file_ids: Map<OsString, Option<u32>>,
    /// For each name that is looked up in search folders, the files that include it.
    includers_of_name: Vec<Vec<u32>>,
    name_ids: Map<String, u32>,
    search_ids: Map<OsString, u32>,
    /// For each search folder, whether only flags for system headers name it.
    is_system: Vec<bool>,
    search: FolderEntries,
    beside: FolderListings,
    resolver: Resolver,
    /// Files to read, and those that wait as they were found in a system folder.
    unread: Vec<u32>,
    unread_of_system: Vec<u32>,
}

/// A main file as its command spells it, with its real path and its forced includes.
pub struct MainFile<'a> {
    pub path: &'a Path,
    pub real: &'a Path,
    pub forced: &'a [(&'static str, PathBuf)],
}

impl IncludeIndex {
    pub fn new<'a>(
        mains: impl Iterator<Item = MainFile<'a>>,
        folders: impl Iterator<Item = &'a SearchFolder>,
    ) -> IncludeIndex {
        let (mut search_ids, mut is_system, mut paths) = (Map::default(), Vec::new(), Vec::new());
        for folder in folders {
            if let Some(&id) = search_ids.get(folder.path.as_os_str()) {
                is_system[id as usize] &= folder.is_system();
                continue;
            }
            search_ids.insert(folder.path.clone().into_os_string(), paths.len() as u32);
            is_system.push(folder.is_system());
            paths.push(folder.path.clone());
        }
        let mut index = IncludeIndex {
            files: Vec::new(),
            file_ids: Map::default(),
            includers_of_name: Vec::new(),
            name_ids: Map::default(),
            search_ids,
            is_system,
            search: FolderEntries::of(paths),
            beside: FolderListings::default(),
            resolver: Resolver::default(),
            unread: Vec::new(),
            unread_of_system: Vec::new(),
        };
        for MainFile { path, real, forced } in mains {
            let Some(main) = index.known_file(path, real) else { continue };
            index.unread.push(main);
            for (_, file) in forced {
                index.add_include(main, &file.to_string_lossy(), false);
            }
        }
        index.read_files();
        index.files.iter_mut().for_each(|file| file.is_used = file.is_read);
        index.add_files([]);
        index
    }

    /// Adds files that may be in no unit, by their real paths.
    pub fn add_files<'a>(&mut self, files: impl IntoIterator<Item = &'a PathBuf>) {
        for file in files {
            let id = self.known_file(file, file);
            self.unread.extend(id);
        }
        while !self.unread.is_empty() || !self.unread_of_system.is_empty() {
            self.unread.append(&mut self.unread_of_system);
            self.read_files();
        }
    }

    fn read_files(&mut self) {
        let mut text = Vec::new();
        while let Some(id) = self.unread.pop() {
            let file = &mut self.files[id as usize];
            if std::mem::replace(&mut file.is_read, true) {
                continue;
            }
            text.clear();
            // Through `take`, the reading does not first ask the system for the size.
            _ = File::open(&file.path).and_then(|it| it.take(u64::MAX).read_to_end(&mut text));
            let mut seems_computed = false;
            for include in directives::possible_includes(&text) {
                match include {
                    Some((name, is_quoted)) => self.add_include(id, &name, is_quoted),
                    None => seems_computed = true,
                }
            }
            self.files[id as usize].is_computed = seems_computed && Directives::of(&text).computed;
        }
    }

    fn add_include(&mut self, from: u32, name: &str, is_quoted: bool) {
        let folder = folder_of(&self.files[from as usize].path);
        let beside = if Path::new(name).is_absolute() {
            Some(PathBuf::from(name))
        } else {
            is_quoted.then(|| self.beside.find_in(folder, name)).flatten()
        };
        match beside.and_then(|path| self.file(&path)).filter(|&id| id != from) {
            Some(id) => {
                self.files[id as usize].includers.push(from);
                self.unread.push(id);
            }
            None => {
                let name = self.name(name);
                self.includers_of_name[name as usize].push(from);
            }
        }
    }

    fn name(&mut self, name: &str) -> u32 {
        if let Some(&known) = self.name_ids.get(name) {
            return known;
        }
        let id = self.includers_of_name.len() as u32;
        self.includers_of_name.push(Vec::new());
        self.name_ids.insert(name.to_owned(), id);
        for (folder, path) in self.search.find(name) {
            let Some(file) = self.file(&path) else { continue };
            self.files[file as usize].names.push((id, folder as u32));
            match self.is_system[folder] {
                true => self.unread_of_system.push(file),
                false => self.unread.push(file),
            }
        }
        id
    }

    fn file(&mut self, path: &Path) -> Option<u32> {
        if let Some(&known) = self.file_ids.get(path.as_os_str()) {
            return known;
        }
        let placed = self.resolver.placed(path);
        let id = real_file(&placed).and_then(|real| self.known_file(&placed, &real));
        self.file_ids.insert(path.into(), id);
        id
    }

    fn known_file(&mut self, path: &Path, real: &Path) -> Option<u32> {
        if let Some(&known) = self.file_ids.get(path.as_os_str()) {
            return known;
        }
        let id = Some(self.files.len() as u32);
        self.files.push(FileNode {
            path: path.to_owned(),
            target: (path.as_os_str() != real.as_os_str()).then(|| real.to_owned()),
            includers: Vec::new(),
            names: Vec::new(),
            is_read: false,
            is_used: false,
            is_computed: false,
        });
        self.file_ids.insert(path.into(), id);
        id
    }

    /// The real paths of all its files.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().map(FileNode::real)
    }

    /// The real paths of the files that the build compiles or includes, system headers aside.
    pub fn used_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().filter(|file| file.is_used).map(FileNode::real)
    }

    /// The real paths of the files that include a name which a macro gives.
    pub fn files_with_computed_includes(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().filter(|file| file.is_computed).map(FileNode::real)
    }

    /// The real paths of the files with an include that would find one of these, if it were there.
    pub fn files_that_name<'a>(&self, missing: impl Iterator<Item = &'a PathBuf>) -> Vec<&PathBuf> {
        let endings = |file: &'a PathBuf| {
            file.ancestors().skip(1).filter_map(|above| file.strip_prefix(above).ok())
        };
        let endings: Set<&Path> = missing.flat_map(endings).collect();
        let is_missing = |name: &str| {
            let parts = Path::new(name).components();
            let named = parts.skip_while(|part| !matches!(part, Component::Normal(_)));
            !endings.is_empty() && endings.contains(&*PathBuf::from_iter(named))
        };
        let names = self.name_ids.iter().filter(|(name, _)| is_missing(name));
        let includers = names.flat_map(|(_, &id)| &self.includers_of_name[id as usize]);
        includers.map(|&id| self.files[id as usize].real()).collect()
    }

    /// The files that may read those with these real paths.
    pub fn includers<'a>(&self, files: impl IntoIterator<Item = &'a PathBuf>) -> Includers<'_> {
        let wanted: Set<&OsStr> = files.into_iter().map(|file| file.as_os_str()).collect();
        let is_wanted = |&id: &u32| wanted.contains(self.files[id as usize].real().as_os_str());
        let start = Vec::from_iter((0..self.files.len() as u32).filter(is_wanted));
        let mut folders = Set::default();
        let all = self.closure(&start, |folder| {
            folders.insert(folder);
            true
        });
        Includers { index: self, start, all, folders, by_folders: Map::default() }
    }

    /// The real paths of `start` and of all that include one of them through the folders that are
    /// searched.
    fn closure(&self, start: &[u32], mut is_searched: impl FnMut(u32) -> bool) -> Set<&OsStr> {
        let (mut pending, mut files, mut names) = (start.to_vec(), Set::default(), Set::default());
        while let Some(id) = pending.pop() {
            if !files.insert(id) {
                continue;
            }
            let file = &self.files[id as usize];
            pending.extend_from_slice(&file.includers);
            for &(name, folder) in &file.names {
                if is_searched(folder) && names.insert(name) {
                    pending.extend_from_slice(&self.includers_of_name[name as usize]);
                }
            }
        }
        files.into_iter().map(|id| self.files[id as usize].real().as_os_str()).collect()
    }
}

/// Some files, and all that may include them.
pub struct Includers<'a> {
    index: &'a IncludeIndex,
    start: Vec<u32>,
    all: Set<&'a OsStr>,
    /// The search folders through which any of them is included.
    folders: Set<u32>,
    /// Those of `all` that are left for a command that has only some of `folders`.
    by_folders: Map<Vec<u32>, Set<&'a OsStr>>,
}

impl<'a> Includers<'a> {
    /// Their real paths, sorted.
    pub fn files(&self) -> Vec<&'a Path> {
        let mut files = Vec::from_iter(self.all.iter().map(|&file| Path::new(file)));
        files.sort_unstable();
        files
    }

    /// Whether a file is among them with the search folders of this command alone. That tells
    /// apart the headers of one name that the parts of a project each have.
    pub fn has_under(&mut self, real: &Path, command: &Command) -> bool {
        let id = |folder: &SearchFolder| self.index.search_ids.get(folder.path.as_os_str());
        let searched = command.search.iter().filter_map(id).copied();
        let mut searched = Vec::from_iter(searched.filter(|id| self.folders.contains(id)));
        searched.sort_unstable();
        let closure = |searched: &Vec<u32>| {
            self.index.closure(&self.start, |folder| searched.binary_search(&folder).is_ok())
        };
        self.by_folders.entry(searched).or_insert_with_key(closure).contains(real.as_os_str())
    }
}
