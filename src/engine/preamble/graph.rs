//! The headers of units that have the same flags, and what each unit could take from a preamble.
//! The project's files are read as text; system headers, and which branches are taken, are known from an [`Atlas`].

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::atlas::Atlas;
use super::outline::{Outline, Step};
use super::platform;
use crate::engine::flags;
use crate::engine::search::{self, Folder};
use crate::project::folder_of;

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
    outline: Rc<Outline>,
    length: usize,
    /// What it includes according to the atlas.
    charted: Vec<Id>,
    charted_length: usize,
}

/// How a unit begins.
#[derive(Clone, Default)]
pub struct Opening {
    /// The headers that the main file includes before it does anything else.
    pub leading: Vec<Id>,
    /// The system headers that the project's text includes, in order, up to the first thing
    /// that a later one should not be moved in front of.
    pub direct: Vec<Id>,
    /// Those, with all that they include.
    pub sure: FixedBitSet,
    /// All that the unit may read.
    pub all: FixedBitSet,
}

#[derive(Default)]
pub struct Graph {
    folders: Vec<Folder>,
    has_libcxx: bool,
    pub headers: Vec<Header>,
    /// What the flags include before the main file.
    pub forced: Vec<Id>,
    ids: HashMap<PathBuf, Id>,
    searched: HashMap<(String, bool), Option<Id>>,
    edges: HashMap<Id, Rc<[Option<Id>]>>,
    closures: HashMap<Id, Rc<FixedBitSet>>,
}

#[derive(Default)]
struct Descent {
    direct: Vec<Id>,
    entered: FixedBitSet,
    /// The project's headers on the way that include something under a condition.
    branching: Vec<Id>,
    macros: Vec<String>,
    /// Those of them that the main file sets, and that the atlas thus knows nothing of.
    settings: Vec<String>,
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
    fn edges(&mut self, id: Id) -> Rc<[Option<Id>]> {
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

    /// What to chart: the system headers that the units and the forced includes are sure to name,
    /// and the project's headers whose conditions decide on more.
    pub fn roots(&mut self, mains: &[Id]) -> BTreeSet<String> {
        let mut named = BTreeSet::new();
        for id in self.forced.clone().into_iter().chain(mains.iter().copied()) {
            let walk = self.descent(id);
            named.extend(walk.direct.into_iter().chain(walk.branching));
        }
        named.into_iter().map(|id| self.headers[id].spelling.clone()).collect()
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

    pub fn opening(&mut self, main: Id) -> Opening {
        let mut opening = Opening {
            all: (*self.closure(main)).clone(),
            direct: self.descent(main).direct,
            ..Opening::default()
        };
        let (edges, outline) = (self.edges(main), Rc::clone(&self.headers[main].outline));
        for (step, edge) in outline.steps.iter().zip(edges.iter()) {
            match (step, *edge) {
                (Step::Include { certain: true, .. }, Some(header))
                    if self.headers[header].is_repeatable
                        && !self.closure(header).contains(main) =>
                {
                    opening.leading.push(header)
                }
                _ => break,
            }
        }
        for &header in &opening.direct {
            opening.sure.union_with(&self.closure(header));
        }
        opening
    }

    fn descent(&mut self, id: Id) -> Descent {
        let mut walk = Descent::default();
        self.descend(id, true, &mut walk);
        walk
    }

    /// Follows the project's text as the preprocessor would. `None` ends the opening.
    fn descend(&mut self, id: Id, is_main: bool, walk: &mut Descent) -> Option<()> {
        walk.entered.grow_and_insert(id);
        let (edges, outline) = (self.edges(id), Rc::clone(&self.headers[id].outline));
        let is_branch = |step: &Step| matches!(step, Step::Include { certain: false, .. });
        let may_chart = !is_main && outline.guarded && outline.steps.iter().any(is_branch);
        walk.branching.extend(may_chart.then_some(id));
        let is_as_charted = may_chart
            && self.headers[id].charted_length == self.headers[id].length
            && !walk.settings.iter().any(|name| outline.tested.contains(name));
        for (step, edge) in outline.steps.iter().zip(edges.iter()) {
            let is_taken = |header| is_as_charted && self.headers[id].charted.contains(&header);
            match (step, *edge) {
                (Step::Pragma, _) | (Step::Include { certain: true, .. }, None) => return None,
                (Step::Macro(name), _) if platform::is_configured_by(name, self.has_libcxx) => {
                    return None;
                }
                (Step::Macro(name), _) => {
                    walk.macros.push(name.to_lowercase());
                    walk.settings.extend(is_main.then(|| name.clone()));
                }
                (Step::Include { certain, .. }, Some(header))
                    if (*certain || is_taken(header)) && !walk.entered.contains(header) =>
                {
                    self.include(header, walk)?;
                }
                _ => {}
            }
        }
        Some(())
    }

    fn include(&mut self, id: Id, walk: &mut Descent) -> Option<()> {
        let header = &self.headers[id];
        if !header.is_system {
            return self.descend(id, false, walk);
        }
        // By convention a library's switches start with its name.
        let prefix = header.library.as_ref().map(|library| format!("{library}_"));
        if prefix.is_some_and(|prefix| walk.macros.iter().any(|name| name.starts_with(&prefix))) {
            return None;
        }
        walk.entered.grow_and_insert(id);
        walk.direct.push(id);
        Some(())
    }
}
