//! The headers of units that have the same flags, and what each unit could take from a preamble.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::outline::{Outline, Step};
use super::platform;
use crate::engine::flags;
use crate::engine::search::{self, Folder, folder_of};

/// An index into [`Graph::headers`].
pub type Id = usize;

pub struct Header {
    pub path: PathBuf,
    /// What follows `#include` to reach it from anywhere.
    pub spelling: String,
    pub is_system: bool,
    /// The library that a system header belongs to; `None` for the platform's own.
    pub library: Option<String>,
    outline: Rc<Outline>,
    /// The index of the search folder that it was found in.
    folder: Option<usize>,
}

/// How a unit begins.
#[derive(Clone, Default)]
pub struct Opening {
    /// The headers that the main file includes before it does anything else.
    pub leading: Vec<Id>,
    /// The system headers that the project's text includes, in order, up to the first thing
    /// that a later one should not be moved in front of.
    pub direct: Vec<Id>,
    /// All that those are sure to include.
    pub sure: FixedBitSet,
    /// All that the unit may read.
    pub all: FixedBitSet,
}

/// The outlines of files, which do not depend on flags.
pub type Outlines = HashMap<PathBuf, Option<Rc<Outline>>>;

pub struct Graph<'a> {
    folders: Vec<Folder>,
    outlines: &'a mut Outlines,
    pub headers: Vec<Header>,
    /// What the flags include before the main file.
    pub forced: Vec<Id>,
    ids: HashMap<PathBuf, Id>,
    searched: HashMap<(String, bool, usize), Option<Id>>,
    edges: HashMap<Id, Rc<[Option<Id>]>>,
    closures: HashMap<(Id, bool), Rc<FixedBitSet>>,
}

impl<'a> Graph<'a> {
    pub fn new(flags: &[String], outlines: &'a mut Outlines) -> Graph<'a> {
        let (headers, forced, ids, searched, edges, closures) = Default::default();
        let mut graph = Graph {
            folders: search::folders(flags),
            outlines,
            headers,
            forced,
            ids,
            searched,
            edges,
            closures,
        };
        graph.forced = flags::forced_includes(flags)
            .into_iter()
            .filter_map(|(_, file)| graph.search(file, true, 0))
            .collect();
        graph
    }

    fn add(&mut self, path: PathBuf, found: Option<(usize, &str)>, is_system: bool) -> Option<Id> {
        if let Some(&id) = self.ids.get(&path) {
            return Some(id);
        }
        let read =
            || Some(Rc::new(Outline::of(&std::fs::read(&path).ok().filter(|_| path.is_file())?)));
        let outline = self
            .outlines
            .entry(path.clone())
            .or_insert_with(|| path.is_file().then(read)?)
            .clone()?;
        let spelling = match found {
            Some((folder, name)) if !self.folders[folder].quoted_only => format!("<{name}>"),
            _ => format!("\"{}\"", path.display()),
        };
        let library = platform::library_of(found.map_or("?", |(_, name)| name));
        self.ids.insert(path.clone(), self.headers.len());
        self.headers.push(Header {
            path,
            spelling,
            is_system,
            library,
            outline,
            folder: found.map(|(folder, _)| folder),
        });
        Some(self.headers.len() - 1)
    }

    fn search(&mut self, name: &str, quoted: bool, from: usize) -> Option<Id> {
        let key = (name.to_owned(), quoted, from);
        if let Some(&known) = self.searched.get(&key) {
            return known;
        }
        let found = (from..self.folders.len()).find_map(|index| {
            let Folder { path, is_system, quoted_only } = &self.folders[index];
            let (path, is_system) =
                ((quoted || !quoted_only).then(|| path.join(name))?, *is_system);
            self.add(path, Some((index, name)), is_system)
        });
        self.searched.insert(key, found);
        found
    }

    /// The header that a spelling of [`Header::spelling`] stands for.
    pub fn find(&mut self, spelling: &str) -> Option<Id> {
        let name = spelling.get(1..spelling.len().checked_sub(1)?)?;
        if spelling.starts_with('<') {
            self.search(name, false, 0)
        } else {
            self.add(name.into(), None, false)
        }
    }

    /// For each step of a header, the header that it includes.
    fn edges(&mut self, id: Id) -> Rc<[Option<Id>]> {
        if let Some(known) = self.edges.get(&id) {
            return Rc::clone(known);
        }
        let Header { path, outline, is_system, folder, .. } = &self.headers[id];
        let (beside, outline, is_system, folder) =
            (folder_of(path).to_owned(), Rc::clone(outline), *is_system, *folder);
        let edges: Rc<[Option<Id>]> = outline
            .steps
            .iter()
            .map(|step| {
                let Step::Include { name, quoted, .. } = step else { return None };
                let searched = self.search(name, *quoted, 0);
                // A header that includes its own name means the next of that name.
                let searched = if searched == Some(id) {
                    folder.and_then(|at| self.search(name, *quoted, at + 1))
                } else {
                    searched
                };
                quoted.then(|| self.add(beside.join(name), None, is_system)).flatten().or(searched)
            })
            .collect();
        self.edges.insert(id, Rc::clone(&edges));
        edges
    }

    /// A header and all that it is sure to include, or all that it may include.
    pub fn closure(&mut self, root: Id, sure: bool) -> Rc<FixedBitSet> {
        if let Some(known) = self.closures.get(&(root, sure)) {
            return Rc::clone(known);
        }
        let (mut set, mut pending) = (FixedBitSet::new(), vec![root]);
        while let Some(id) = pending.pop() {
            if set.contains(id) {
                continue;
            }
            if let Some(known) = self.closures.get(&(id, sure)) {
                set.union_with(known);
                continue;
            }
            set.grow_and_insert(id);
            let (edges, outline) = (self.edges(id), Rc::clone(&self.headers[id].outline));
            let follows = |step: &Step| matches!(step, Step::Include { name, certain, .. } if *certain || !(sure || platform::is_seldom_used(name)));
            pending.extend(
                edges
                    .iter()
                    .zip(&outline.steps)
                    .filter(|(_, step)| follows(step))
                    .filter_map(|(edge, _)| *edge),
            );
        }
        Rc::clone(self.closures.entry((root, sure)).or_insert(Rc::new(set)))
    }

    pub fn size(&self, id: Id) -> usize {
        self.headers[id].outline.size
    }

    /// Whether a preamble can hold the header, although the unit includes it once more.
    pub fn is_repeatable(&self, id: Id) -> bool {
        let header = &self.headers[id];
        let is_platform = header.is_system && header.library.is_none();
        if is_platform { !header.spelling.contains("assert") } else { header.outline.guarded }
    }

    /// `None` for a unit that can have no preamble.
    pub fn opening(&mut self, main: &Path) -> Option<Opening> {
        let id = self
            .add(main.to_owned(), None, false)
            .filter(|&id| !self.headers[id].outline.modular)?;
        let mut opening = Opening { all: (*self.closure(id, false)).clone(), ..Opening::default() };
        let (edges, outline) = (self.edges(id), Rc::clone(&self.headers[id].outline));
        for (step, edge) in outline.steps.iter().zip(edges.iter()) {
            match (step, *edge) {
                (Step::Include { certain: true, .. }, Some(header))
                    if self.is_repeatable(header) && !self.closure(header, false).contains(id) =>
                {
                    opening.leading.push(header)
                }
                _ => break,
            }
        }
        let mut walk = Descent { opening, entered: FixedBitSet::new(), macros: Vec::new() };
        self.descend(id, &mut walk);
        Some(walk.opening)
    }

    /// Follows the project's text as the preprocessor would. `None` ends the opening.
    fn descend(&mut self, id: Id, walk: &mut Descent) -> Option<()> {
        walk.entered.grow_and_insert(id);
        let (edges, outline) = (self.edges(id), Rc::clone(&self.headers[id].outline));
        for (step, edge) in outline.steps.iter().zip(edges.iter()) {
            match (step, *edge) {
                (Step::Pragma, _) | (Step::Include { certain: true, .. }, None) => return None,
                (Step::Macro(name), _) if platform::is_configured_by(name) => return None,
                (Step::Macro(name), _) => walk.macros.push(name.to_lowercase()),
                (Step::Include { certain: true, .. }, Some(header))
                    if self.headers[header].is_system =>
                {
                    // By convention a library's switches start with its name.
                    let prefix =
                        self.headers[header].library.as_ref().map(|library| format!("{library}_"));
                    if prefix.is_some_and(|prefix| {
                        walk.macros.iter().any(|name| name.starts_with(&prefix))
                    }) {
                        return None;
                    }
                    walk.opening.direct.push(header);
                    walk.opening.sure.union_with(&self.closure(header, true));
                }
                (Step::Include { certain: true, .. }, Some(header))
                    if !walk.entered.contains(header) =>
                {
                    self.descend(header, walk)?
                }
                _ => {}
            }
        }
        Some(())
    }
}

struct Descent {
    opening: Opening,
    entered: FixedBitSet,
    macros: Vec<String>,
}
