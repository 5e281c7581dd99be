//! Which files a unit may read, going by the text of its includes.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use foldhash::fast::RandomState;

use super::builds::UnitCommand;
use super::directives::{Directives, Include};
use super::folder_entries::FolderListings;
use crate::base::paths::{Resolver, folder_of, real_file};
use crate::base::sync::lock;
use crate::toolchain::SearchFolder;

/// A file, by the name that it was reached under.
pub struct IncludeNode {
    pub path: PathBuf,
    pub real: PathBuf,
    pub directives: Directives,
}

impl IncludeNode {
    fn beside(&self, include: &Include) -> Option<PathBuf> {
        let Include { name, is_quoted, .. } = include;
        (*is_quoted || Path::new(name).is_absolute()).then(|| folder_of(&self.path).join(name))
    }
}

/// Where the includes of a unit start, and where they are looked up.
pub struct Start<'a> {
    pub file: &'a Path,
    pub forced: Vec<&'a Path>,
    pub folders: Vec<&'a Path>,
}

impl<'a> Start<'a> {
    /// What is found in system folders is read, but not checked.
    pub fn of(unit_command: &'a UnitCommand, system_too: bool) -> Start<'a> {
        let wanted = |folder: &&SearchFolder| system_too || !folder.is_system();
        let folders = unit_command.command.search.iter().filter(wanted);
        Start {
            file: &unit_command.file,
            forced: unit_command.command.forced.iter().map(|(_, file)| file.as_path()).collect(),
            folders: folders.map(|folder| folder.path.as_path()).collect(),
        }
    }
}

/// Reads each file once, and looks each include up once for each list of folders.
#[derive(Default)]
pub struct Includes(Mutex<Graph>);

#[derive(Default)]
struct Graph {
    resolver: Resolver,
    listings: FolderListings,
    nodes: Vec<Arc<IncludeNode>>,
    ids: HashMap<PathBuf, Option<usize>, RandomState>,
    searches: HashMap<Vec<PathBuf>, usize, RandomState>,
    found: HashMap<(usize, String), Vec<usize>, RandomState>,
    edges: HashMap<(usize, usize), Arc<[usize]>, RandomState>,
}

impl Includes {
    pub fn node(&self, file: &Path) -> Option<Arc<IncludeNode>> {
        let mut graph = lock(&self.0);
        graph.id(file.to_owned()).map(|id| Arc::clone(&graph.nodes[id]))
    }

    /// The file that an include finds beside the one that it is written in.
    pub fn beside(&self, from: &IncludeNode, include: &Include) -> Option<Arc<IncludeNode>> {
        self.node(&from.beside(include)?).filter(|found| found.path != from.path)
    }

    /// The main file and all that it may include. A name in several folders counts in each.
    pub fn reach(&self, start: &Start) -> Vec<Arc<IncludeNode>> {
        let mut graph = lock(&self.0);
        let count = graph.searches.len();
        let folders = start.folders.iter().map(|folder| folder.to_path_buf()).collect();
        let search = *graph.searches.entry(folders).or_insert(count);
        let mut pending: Vec<_> = graph.id(start.file.to_owned()).into_iter().collect();
        for forced in &start.forced {
            pending.extend(graph.id(forced.to_path_buf()).filter(|_| forced.is_absolute()));
            pending.extend(graph.look_up(&forced.to_string_lossy(), search, &start.folders));
        }
        let mut seen = HashSet::<_, RandomState>::default();
        let mut reached = Vec::new();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                reached.push(Arc::clone(&graph.nodes[id]));
                pending.extend_from_slice(&graph.included_by(id, search, &start.folders));
            }
        }
        reached
    }
}

impl Graph {
    fn id(&mut self, path: PathBuf) -> Option<usize> {
        if let Some(known) = self.ids.get(&path) {
            return *known;
        }
        let placed = self.resolver.placed(&path);
        let id = if placed != path {
            self.id(placed)
        } else {
            real_file(&placed).map(|real| {
                let directives = Directives::of(&fs::read(&real).unwrap_or_default());
                self.nodes.push(Arc::new(IncludeNode { path: placed, real, directives }));
                self.nodes.len() - 1
            })
        };
        self.ids.insert(path, id);
        id
    }

    fn look_up(&mut self, name: &str, search: usize, folders: &[&Path]) -> Vec<usize> {
        let key = (search, name.to_owned());
        if let Some(known) = self.found.get(&key) {
            return known.clone();
        }
        let is_absolute = Path::new(name).is_absolute();
        let mut paths = Vec::from_iter(is_absolute.then(|| PathBuf::from(name)));
        for folder in folders.iter().filter(|_| !is_absolute) {
            paths.extend(self.listings.find_in(folder, name));
        }
        let ids: Vec<_> = paths.into_iter().filter_map(|path| self.id(path)).collect();
        self.found.insert(key, ids.clone());
        ids
    }

    fn included_by(&mut self, id: usize, search: usize, folders: &[&Path]) -> Arc<[usize]> {
        if let Some(known) = self.edges.get(&(id, search)) {
            return Arc::clone(known);
        }
        let node = Arc::clone(&self.nodes[id]);
        let mut included = Vec::new();
        for include in &node.directives.includes {
            match node.beside(include).and_then(|path| self.id(path)) {
                Some(beside) if beside != id => included.push(beside),
                _ => included.extend(self.look_up(&include.name, search, folders)),
            }
        }
        Arc::clone(self.edges.entry((id, search)).or_insert(included.into()))
    }
}
