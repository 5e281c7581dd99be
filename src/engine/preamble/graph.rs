//! The headers of units that have the same flags. The project's files are read as text; system
//! headers, and which branches are taken, are known from an [`Atlas`].

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::atlas::Atlas;
use super::outline::{Outline, Step};
use super::platform;
use crate::base::paths::folder_of;
use crate::engine::flags;
use crate::engine::search::{self, Folder};

/// An index into [`Graph::headers`].
pub type Id = usize;

#[derive(Default)]
pub struct Header {
    pub path: PathBuf,
    /// What follows `#include` to reach it from anywhere.
    pub spelling: String,
    pub is_system: bool,
    /// The library that a system header belongs to; `None` for the platform's own.
    pub library: Option<String>,
    pub size: usize,
    /// Including it again does nothing, so a preamble can hold it.
    pub is_repeatable: bool,
    /// Empty for a system header.
    pub outline: Rc<Outline>,
    length: usize,
    /// What it includes according to the atlas.
    charted: Vec<Id>,
    charted_length: usize,
}

impl Header {
    /// Whether the atlas saw this text include that header.
    pub fn was_seen_to_include(&self, header: Id) -> bool {
        self.charted_length == self.length && self.charted.contains(&header)
    }
}

#[derive(Default)]
pub struct Graph {
    folders: Vec<Folder>,
    pub has_libcxx: bool,
    pub headers: Vec<Header>,
    /// What the flags include before the main file.
    pub forced: Vec<Id>,
    ids: HashMap<PathBuf, Id>,
    searched: HashMap<(String, bool), Option<Id>>,
    edges: HashMap<Id, Rc<[Option<Id>]>>,
    closures: HashMap<Id, Rc<FixedBitSet>>,
}

impl Graph {
    pub fn new(flags: &[String]) -> Graph {
        let mut graph = Graph { folders: search::folders(flags), ..Graph::default() };
        graph.has_libcxx = graph.folders.iter().any(|folder| folder.path.ends_with("c++/v1"));
        graph.forced = flags::forced_includes(flags)
            .into_iter()
            .filter_map(|(_, file)| graph.search(file, true))
            .collect();
        graph
    }

    fn id(&mut self, real: PathBuf) -> Id {
        *self.ids.entry(real).or_insert_with(|| {
            self.headers.push(Header { is_system: true, ..Header::default() });
            self.headers.len() - 1
        })
    }

    /// `name` is how a search for a name in angle brackets found it.
    fn add(&mut self, path: PathBuf, name: Option<&str>, is_system: bool) -> Option<Id> {
        let real = path.is_file().then(|| dunce::canonicalize(&path).ok())??;
        let id = self.id(real);
        let header = &mut self.headers[id];
        if header.spelling.is_empty() {
            let text = || std::fs::read(&path).unwrap_or_default();
            header.library = platform::library_of(name.unwrap_or("?"));
            header.spelling =
                name.map_or_else(|| format!("\"{}\"", path.display()), |name| format!("<{name}>"));
            if !is_system {
                let text = text();
                (header.outline, header.length) = (Rc::new(Outline::of(&text)), text.len());
                (header.size, header.is_repeatable) = (header.outline.size, header.outline.guarded);
            } else if header.library.is_some() {
                header.is_repeatable = Outline::of(&text()).guarded;
            } else {
                header.is_repeatable = !header.spelling.contains("assert");
            }
            (header.path, header.is_system) = (path, is_system);
        }
        Some(id)
    }

    fn search(&mut self, name: &str, quoted: bool) -> Option<Id> {
        let key = (name.to_owned(), quoted);
        if let Some(&known) = self.searched.get(&key) {
            return known;
        }
        let found = (0..self.folders.len()).find_map(|index| {
            let Folder { path, is_system, quoted_only } = &self.folders[index];
            let path = (quoted || !quoted_only).then(|| path.join(name))?;
            self.add(
                path,
                Some(name).filter(|name| !quoted_only && Path::new(name).is_relative()),
                *is_system,
            )
        });
        self.searched.insert(key, found);
        found
    }

    /// The header that a spelling of [`Header::spelling`] stands for.
    pub fn find(&mut self, spelling: &str) -> Option<Id> {
        let name = spelling.get(1..spelling.len().checked_sub(1)?)?;
        if spelling.starts_with('<') {
            self.search(name, false)
        } else {
            self.add(name.into(), None, false)
        }
    }

    /// For each step of one of the project's files, the header that it includes.
    pub fn edges(&mut self, id: Id) -> Rc<[Option<Id>]> {
        if let Some(known) = self.edges.get(&id) {
            return Rc::clone(known);
        }
        let Header { path, outline, .. } = &self.headers[id];
        let (beside, outline) = (folder_of(path).to_owned(), Rc::clone(outline));
        let edge = |step: &Step| {
            let Step::Include { name, quoted, .. } = step else { return None };
            quoted
                .then(|| self.add(beside.join(name), None, false))
                .flatten()
                .or_else(|| self.search(name, *quoted))
        };
        let edges: Rc<[Option<Id>]> = outline.steps.iter().map(edge).collect();
        self.edges.insert(id, Rc::clone(&edges));
        edges
    }

    /// A header and all that it includes; the project's files may include less.
    pub fn closure(&mut self, root: Id) -> Rc<FixedBitSet> {
        if let Some(known) = self.closures.get(&root) {
            return Rc::clone(known);
        }
        let (mut set, mut pending) = (FixedBitSet::new(), vec![root]);
        while let Some(id) = pending.pop() {
            if let Some(known) = self.closures.get(&id) {
                set.union_with(known);
            } else if !set.contains(id) {
                set.grow_and_insert(id);
                pending.extend(self.edges(id).iter().flatten());
                let header = &self.headers[id];
                pending.extend(header.charted.iter().filter(|_| header.is_system));
            }
        }
        Rc::clone(self.closures.entry(root).or_insert(Rc::new(set)))
    }

    /// The main file of a unit, unless it can have no preamble.
    pub fn main(&mut self, file: &Path) -> Option<Id> {
        self.add(file.to_owned(), None, false).filter(|&id| !self.headers[id].outline.modular)
    }

    /// To be called before any closure is asked for.
    pub fn learn(&mut self, atlas: Atlas) {
        let ids: Vec<Id> =
            atlas.headers.iter().map(|header| self.id(header.path.clone())).collect();
        for (charted, &id) in atlas.headers.iter().zip(&ids) {
            let header = &mut self.headers[id];
            header.charted =
                charted.includes.iter().filter_map(|&at| ids.get(at).copied()).collect();
            header.charted_length = charted.length;
            if header.is_system {
                header.size = charted.size;
            }
        }
    }
}
