//! The headers that a unit is likely to include, and what they cost and test.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use crate::engine::flags;
use crate::engine::preamble::events::library_of;
use crate::engine::preamble::recipe::PreambleRecipe;
use crate::project::{Include, IncludeFolder, IncludeNode, Includes, search_folders};

/// What parsing a system header costs, in bytes of the project's code.
const CPP_HEADER_COST: usize = 100_000;
const C_HEADER_COST: usize = 10_000;

/// A unit with fewer bytes of code loses little if it tries a preamble in vain.
pub const SMALL_UNIT: usize = CPP_HEADER_COST / 4;

/// Macros that a condition is taken to find defined, beside those of the flags.
const PREDEFINED: &[&str] = &["__cplusplus", "__GNUC__", "__clang__", "__unix__", "__linux__"];

pub struct Header {
    /// What follows `#include` to reach it from anywhere.
    pub spelling: String,
    /// `None` for a system header.
    pub node: Option<Arc<IncludeNode>>,
    pub cost: usize,
    pub may_be_root: bool,
}

/// The headers as units with one set of flags see them.
pub struct Configuration<'a> {
    pub flags: &'a [String],
    pub macros: BTreeMap<&'a str, Option<&'a str>>,
    included_last_time: &'a BTreeSet<String>,
    folders: Vec<IncludeFolder>,
    found: HashMap<(String, bool), Option<Rc<Header>>>,
    included: HashMap<PathBuf, Rc<[Rc<Header>]>>,
}

/// A unit, with all the headers that it is likely to include.
pub struct UnitHeaders {
    pub configuration: usize,
    pub main: Option<Arc<IncludeNode>>,
    pub headers: Vec<Rc<Header>>,
    pub parses: usize,
    pub has_switches_as_flags: bool,
}

impl Header {
    /// The library that it belongs to, if it is a system header and not one of the platform.
    fn library(&self) -> Option<String> {
        library_of(self.spelling.strip_prefix('<')?.strip_suffix('>')?)
    }

    fn tests(&self, name: &str) -> bool {
        self.node.iter().any(|node| node.directives.tested.contains(name))
    }
}

impl UnitHeaders {
    /// The macros that it defines before an include, which may well be meant for its headers.
    pub fn switches(&self) -> &[(String, String)] {
        let main = self.main.as_ref().filter(|_| !self.has_switches_as_flags);
        main.map_or(&[], |main| &main.directives.defined_before_include)
    }

    /// Whether the preamble has some of its headers, and none that tests one of its switches.
    pub fn gains_from(&self, recipe: &PreambleRecipe) -> bool {
        let covered = || self.headers.iter().filter(|it| recipe.covers.contains(&it.spelling));
        covered().next().is_some()
            && !covered().any(|header| self.switches().iter().any(|(name, _)| header.tests(name)))
    }

    /// The bytes of the files that no preamble can hold.
    pub fn size(&self) -> usize {
        let unguarded = self.headers.iter().filter(|it| !it.may_be_root);
        let files = unguarded.filter_map(|it| it.node.as_ref()).chain(&self.main);
        files.map(|node| node.directives.size).sum()
    }

    /// Whether to try a preamble that was made for other units. What a library's headers include
    /// and test is only guessed, so it may suit all the same.
    pub fn may_try(&self, flags: &[String], recipe: &PreambleRecipe) -> bool {
        let mut folders = flags.iter().filter(|flag| flags::is_own_folder(flag));
        self.size() < SMALL_UNIT
            && self.headers.iter().any(|header| header.library().is_some())
            && folders.all(|folder| recipe.flags.contains(folder))
    }
}

/// What headers can see of the flags: the definitions of macros, and where names are found.
pub type Visible = HashMap<String, Option<String>>;

impl<'a> Configuration<'a> {
    pub fn new(flags: &'a [String], included_last_time: &'a BTreeSet<String>) -> Configuration<'a> {
        let (macros, folders) = (flags::macros(flags), search_folders(flags));
        let (found, included) = Default::default();
        Configuration { flags, macros, included_last_time, folders, found, included }
    }

    fn is_taken(&self, include: &Include) -> bool {
        let holds = |(name, wanted): &(String, bool)| {
            let is_set = |text: &str| !text.ends_with("=0");
            *wanted
                == (self.macros.get(&**name).is_some_and(|it| it.is_some_and(is_set))
                    || PREDEFINED.contains(&&**name))
        };
        self.included_last_time.contains(&include.name)
            || include.conditions.as_ref().is_some_and(|conditions| conditions.iter().all(holds))
    }

    fn find(
        &mut self,
        includes: &Includes,
        from: &IncludeNode,
        include: &Include,
    ) -> Option<Rc<Header>> {
        let header = |node: Arc<IncludeNode>, is_system: bool| {
            let (name, is_guarded) = (&include.name, node.directives.is_guarded);
            let cost = match library_of(name) {
                // A library's main header is often a short list of its others.
                Some(_) => CPP_HEADER_COST * (1 + node.directives.includes.len()),
                None if name.contains('.') => C_HEADER_COST,
                None => CPP_HEADER_COST,
            };
            Rc::new(match is_system {
                true => Header {
                    spelling: format!("<{name}>"),
                    node: None,
                    cost,
                    may_be_root: is_guarded
                        || (library_of(name).is_none() && !name.contains("assert")),
                },
                false => Header {
                    spelling: format!("\"{}\"", node.path.display()),
                    cost: node.directives.size,
                    may_be_root: is_guarded,
                    node: Some(node),
                },
            })
        };
        if let Some(beside) = includes.beside(from, include) {
            return Some(header(beside, false));
        }
        let search = || {
            let mut folders = self.folders.iter().filter(|it| include.is_quoted || !it.quoted_only);
            folders.find_map(|it| {
                Some(header(includes.node(&it.path.join(&include.name))?, it.is_system))
            })
        };
        self.found.entry((include.name.clone(), include.is_quoted)).or_insert_with(search).clone()
    }

    /// Walks the headers below a file in the preprocessor's order, each once. `enter` tells
    /// whether to go on into a header.
    pub fn descend(
        &mut self,
        includes: &Includes,
        file: &IncludeNode,
        seen: &mut HashSet<String>,
        enter: &mut dyn FnMut(&Rc<Header>) -> bool,
    ) {
        if !self.included.contains_key(&file.path) {
            let taken: Vec<&Include> =
                file.directives.includes.iter().filter(|it| self.is_taken(it)).collect();
            let headers =
                taken.into_iter().filter_map(|it| self.find(includes, file, it)).collect();
            self.included.insert(file.path.clone(), headers);
        }
        for header in Rc::clone(&self.included[&file.path]).iter() {
            if !seen.contains(&header.spelling)
                && seen.insert(header.spelling.clone())
                && enter(header)
                && let Some(node) = &header.node
            {
                self.descend(includes, node, seen, enter);
            }
        }
    }

    pub fn headers_below(&mut self, includes: &Includes, file: &IncludeNode) -> Vec<Rc<Header>> {
        let mut headers = Vec::new();
        self.descend(includes, file, &mut HashSet::new(), &mut |header| {
            headers.push(Rc::clone(header));
            true
        });
        headers
    }

    /// What its headers, or only its system headers, can see of the macros `names`.
    pub fn visible(
        &self,
        names: &BTreeSet<&str>,
        headers: &[&Rc<Header>],
        only_system: bool,
    ) -> Visible {
        let libraries: HashSet<String> = headers.iter().filter_map(|it| it.library()).collect();
        let is_seen = |name: &&&str| {
            // By convention, the switches of a library start with its name.
            let prefix = name.split('_').next().unwrap_or(name).to_lowercase();
            prefix.is_empty()
                || **name == "NDEBUG"
                || libraries.iter().any(|it| it.starts_with(&prefix))
                || (!only_system && headers.iter().any(|it| it.tests(name)))
        };
        let macros = names.iter().filter(is_seen).map(|&name| {
            (name.to_owned(), self.macros.get(name).copied().flatten().map(str::to_owned))
        });
        let found = self.found.iter().filter_map(|((name, _), header)| {
            let header = header.as_ref()?;
            let is_shared = !only_system || header.node.is_none();
            Some((format!("<{name}>"), is_shared.then(|| header.spelling.clone())))
        });
        macros.chain(found).collect()
    }
}
