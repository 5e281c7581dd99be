//! Choosing preambles from the text of the files. A wrong choice only costs time.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::events::library_of;
use crate::engine::flags;
use crate::engine::shortcut::Shortcut;
use crate::project::{Include, IncludeFolder, IncludeNode, Includes, search_folders};

/// A header is shared if this many parses include it, and at least this share of all.
const FEWEST_PARSES: usize = 3;
const SMALLEST_SHARE: f64 = 0.02;

/// Precompiling takes this many times as long as parsing.
const BUILD_FACTOR: f64 = 1.5;

/// What parsing a system header costs, in bytes of the project's code.
const CPP_HEADER_COST: usize = 100_000;
const C_HEADER_COST: usize = 10_000;

/// A unit with fewer bytes of code loses little if it tries a preamble in vain.
const SMALL_UNIT: usize = CPP_HEADER_COST / 4;

/// Macros that a condition is taken to find defined, beside those of the flags.
const PREDEFINED: &[&str] = &["__cplusplus", "__GNUC__", "__clang__", "__unix__", "__linux__"];

/// What a preamble is made from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PreambleRecipe {
    pub flags: Vec<String>,
    /// Headers as they are written after `#include`.
    pub roots: Vec<String>,
    /// The roots, and what the project's headers among them include.
    covers: BTreeSet<String>,
}

impl PreambleRecipe {
    /// With the names that its system headers include, which only building it tells.
    pub fn covering<'a>(&self, names: impl Iterator<Item = &'a String>) -> PreambleRecipe {
        let mut recipe = self.clone();
        recipe.covers.extend(names.map(|name| format!("<{name}>")));
        recipe
    }
}

/// A unit that is to be parsed.
pub struct PlannedUnit<'a> {
    pub file: &'a Path,
    pub flags: &'a [String],
    /// How many of its parses a new preamble would speed up.
    pub parses: usize,
}

/// The preambles for units that have the same [`flags::family`].
#[derive(Default)]
pub struct Plan {
    pub recipes: Vec<PreambleRecipe>,
    /// For each unit, indices of the recipes to try, the best first.
    pub choices: Vec<Vec<usize>>,
    /// For each unit, the bytes of its source files.
    pub sizes: Vec<usize>,
}

pub struct Planner<'a> {
    pub includes: &'a Includes,
    /// Files that are being edited, and so would soon outdate a preamble.
    pub volatile: &'a HashSet<PathBuf>,
    pub stored: &'a [PreambleRecipe],
    /// Whether a stored recipe's preamble can be used as it is.
    pub is_ready: &'a dyn Fn(&PreambleRecipe) -> bool,
}

struct Header {
    /// What follows `#include` to reach it from anywhere.
    spelling: String,
    /// `None` for a system header.
    node: Option<Arc<IncludeNode>>,
    cost: usize,
    may_be_root: bool,
}

/// The headers as units with one set of flags see them.
struct Configuration<'a> {
    flags: &'a [String],
    macros: BTreeMap<&'a str, Option<&'a str>>,
    folders: Vec<IncludeFolder>,
    found: HashMap<(String, bool), Option<Rc<Header>>>,
    included: HashMap<PathBuf, Rc<[Rc<Header>]>>,
}

struct UnitHeaders {
    configuration: usize,
    main: Option<Arc<IncludeNode>>,
    headers: Vec<Rc<Header>>,
    parses: usize,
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
    fn switches(&self) -> &[String] {
        self.main.as_ref().map_or(&[], |main| &main.directives.defined_before_include)
    }

    /// Whether the preamble has some of its headers, and none that tests one of its switches.
    fn gains_from(&self, recipe: &PreambleRecipe) -> bool {
        let covered = || self.headers.iter().filter(|it| recipe.covers.contains(&it.spelling));
        covered().next().is_some()
            && !covered().any(|header| self.switches().iter().any(|name| header.tests(name)))
    }

    /// The bytes of the files that no preamble can hold.
    fn size(&self) -> usize {
        let unguarded = self.headers.iter().filter(|it| !it.may_be_root);
        let files = unguarded.filter_map(|it| it.node.as_ref()).chain(&self.main);
        files.map(|node| node.directives.size).sum()
    }

    /// Whether to try a preamble that was made for other units. What a library's headers include
    /// and test is only guessed, so it may suit all the same.
    fn may_try(&self, flags: &[String], recipe: &PreambleRecipe) -> bool {
        let mut folders = flags.iter().filter(|flag| flags::is_own_folder(flag));
        self.size() < SMALL_UNIT
            && self.headers.iter().any(|header| header.library().is_some())
            && folders.all(|folder| recipe.flags.contains(folder))
    }
}

/// What headers can see of the flags: the definitions of macros, and where names are found.
type Visible = HashMap<String, Option<String>>;

/// Units whose flags differ only in ways that their headers cannot see.
#[derive(Default)]
struct Group {
    configurations: Vec<usize>,
    visible: Visible,
}

impl Configuration<'_> {
    fn is_taken(&self, include: &Include) -> bool {
        let holds = |(name, wanted): &(String, bool)| {
            let is_set = |text: &str| !text.ends_with("=0");
            *wanted
                == (self.macros.get(&**name).is_some_and(|it| it.is_some_and(is_set))
                    || PREDEFINED.contains(&&**name))
        };
        include.conditions.as_ref().is_some_and(|conditions| conditions.iter().all(holds))
    }

    fn find(
        &mut self,
        includes: &Includes,
        from: &IncludeNode,
        include: &Include,
    ) -> Option<Rc<Header>> {
        let header = |node: Arc<IncludeNode>, is_system: bool| {
            let (name, is_guarded) = (&include.name, node.directives.is_guarded);
            let is_c = library_of(name).is_none() && name.contains('.');
            Rc::new(match is_system {
                true => Header {
                    spelling: format!("<{name}>"),
                    node: None,
                    cost: if is_c { C_HEADER_COST } else { CPP_HEADER_COST },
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
    fn descend(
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

    fn headers_below(&mut self, includes: &Includes, file: &IncludeNode) -> Vec<Rc<Header>> {
        let mut headers = Vec::new();
        self.descend(includes, file, &mut HashSet::new(), &mut |header| {
            headers.push(Rc::clone(header));
            true
        });
        headers
    }

    /// What its headers, or only its system headers, can see of the macros `names`.
    fn visible(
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

impl Group {
    fn accepts(&self, visible: &Visible) -> bool {
        visible.iter().all(|(key, value)| self.visible.get(key).is_none_or(|known| known == value))
    }

    /// Whether flags define the macros as the group's headers need them.
    fn suits(&self, flags: &[String]) -> bool {
        let macros = flags::macros(flags);
        let mut needed = self.visible.iter().filter(|(key, _)| !key.starts_with('<'));
        needed.all(|(name, text)| macros.get(&**name).copied().flatten() == text.as_deref())
    }

    /// The first configuration's flags, with the macros and folders that the others add.
    fn flags(&self, configurations: &[Configuration]) -> Vec<String> {
        let members = || self.configurations.iter().map(|&at| &configurations[at]);
        let mut macros: BTreeMap<&str, Option<&str>> =
            members().rev().flat_map(|it| it.macros.clone()).collect();
        macros.iter_mut().for_each(|(name, text)| {
            *text = self.visible.get(*name).map_or(*text, Option::as_deref)
        });
        let mut flags: Vec<String> = Vec::new();
        for (index, member) in members().enumerate() {
            let is_new = |flag: &&String| {
                !flags::is_macro(flag)
                    && (index == 0 || (flags::is_own_folder(flag) && !flags.contains(flag)))
            };
            flags.extend(member.flags.iter().filter(is_new).cloned().collect::<Vec<_>>());
        }
        flags.extend(
            macros
                .into_iter()
                .map(|(name, text)| text.map_or(format!("-U{name}"), |text| format!("-D{text}"))),
        );
        flags
    }
}

impl Planner<'_> {
    pub fn plan(&self, candidates: &[PlannedUnit<'_>]) -> Plan {
        let (mut configurations, mut members) = (Vec::<Configuration>::new(), Vec::new());
        let mut indices = HashMap::new();
        for &PlannedUnit { file, flags, parses } in candidates {
            let configuration = *indices.entry(flags).or_insert_with(|| {
                let (macros, folders) = (flags::macros(flags), search_folders(flags));
                configurations.push(Configuration {
                    flags,
                    macros,
                    folders,
                    found: HashMap::new(),
                    included: HashMap::new(),
                });
                configurations.len() - 1
            });
            let main = self.includes.node(file).filter(|it| it.directives.provides.is_none());
            let headers = main
                .iter()
                .flat_map(|main| configurations[configuration].headers_below(self.includes, main))
                .collect();
            let mut member = UnitHeaders { configuration, main, headers, parses };
            if !member.switches().is_empty() {
                member.parses = 0;
            }
            members.push(member);
        }
        let mut plan = Plan {
            recipes: Vec::new(),
            choices: vec![Vec::new(); members.len()],
            sizes: members.iter().map(UnitHeaders::size).collect(),
        };
        // The system headers alone serve units with other flags, and those that the first choice fails.
        for only_system in [!Shortcut::OwnHeaders.is_on(), true] {
            for group in groups(&configurations, &members, only_system) {
                let is_in = |&at: &usize| group.configurations.contains(&members[at].configuration);
                let indices: Vec<usize> = (0..members.len()).filter(is_in).collect();
                let users: Vec<&UnitHeaders> = indices.iter().map(|&at| &members[at]).collect();
                let Some(recipe) =
                    self.best_recipe(&group, &users, &mut configurations, only_system)
                else {
                    continue;
                };
                let gains = |&at: &usize| members[at].gains_from(&recipe);
                let known = plan.recipes.iter().position(|it| *it == recipe);
                let index = known.unwrap_or(plan.recipes.len());
                for at in indices.into_iter().filter(gains) {
                    plan.choices[at].push(index);
                    plan.choices[at].dedup();
                }
                plan.recipes.extend(known.is_none().then_some(recipe));
            }
        }
        for (member, choices) in std::iter::zip(&members, &mut plan.choices) {
            if choices.is_empty() {
                let flags = configurations[member.configuration].flags;
                choices.extend(plan.recipes.iter().position(|it| member.may_try(flags, it)));
            }
        }
        plan
    }

    /// A new recipe or a stored one, whichever saves more.
    fn best_recipe(
        &self,
        group: &Group,
        members: &[&UnitHeaders],
        configurations: &mut [Configuration],
        only_system: bool,
    ) -> Option<PreambleRecipe> {
        let mut usage: HashMap<&str, (usize, usize, usize)> = HashMap::new();
        for member in members {
            for header in &member.headers {
                let (cost, units, parses) = usage.entry(&header.spelling).or_default();
                (*cost, *units, *parses) =
                    (header.cost, *units + member.parses.max(1), *parses + member.parses);
            }
        }
        let fewest = FEWEST_PARSES.max((members.len() as f64 * SMALLEST_SHARE) as usize);
        let is_shared = |header: &Header| {
            header.may_be_root
                && usage[&*header.spelling].2 >= fewest
                && !(only_system && header.node.is_some())
        };
        let new = self.new_recipe(group.flags(configurations), members, configurations, is_shared);

        let saving = |recipe: &PreambleRecipe, build_factor: f64| -> f64 {
            let covered = recipe.covers.iter().filter_map(|spelling| usage.get(&**spelling));
            covered.map(|&(cost, units, _)| cost as f64 * (units as f64 - build_factor)).sum()
        };
        let suits = |it: &&PreambleRecipe| {
            group.suits(&it.flags)
                && (!only_system || it.covers.iter().all(|it| it.starts_with('<')))
        };
        let mut stored: Vec<(f64, &PreambleRecipe)> =
            self.stored.iter().filter(suits).map(|it| (saving(it, 0.0), it)).collect();
        stored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let to_beat = saving(&new, BUILD_FACTOR);
        let mut better = stored.into_iter().take_while(|&(saving, _)| saving > to_beat.max(0.0));
        let ready = better.find(|(_, recipe)| (self.is_ready)(recipe));
        ready.map(|(_, recipe)| recipe.clone()).or((to_beat > 0.0).then_some(new))
    }

    /// Takes the shared headers in the order in which the units include them, starting with the
    /// unit that includes the most.
    fn new_recipe(
        &self,
        flags: Vec<String>,
        members: &[&UnitHeaders],
        configurations: &mut [Configuration],
        is_shared: impl Fn(&Header) -> bool,
    ) -> PreambleRecipe {
        let mut members = members.to_vec();
        members.sort_by_key(|member| std::cmp::Reverse(member.headers.len()));
        let mut recipe = PreambleRecipe { flags, roots: Vec::new(), covers: BTreeSet::new() };
        let mut seen = HashSet::new();
        for member in members.iter().filter(|member| member.parses > 0) {
            let configuration = &mut configurations[member.configuration];
            let mut unstable = HashSet::new();
            for node in member
                .headers
                .iter()
                .filter_map(|it| it.node.as_ref())
                .filter(|_| !self.volatile.is_empty())
            {
                let below = configuration.headers_below(self.includes, node);
                let mut nodes = below.iter().filter_map(|it| it.node.as_ref()).chain([node]);
                unstable
                    .extend(nodes.any(|it| self.volatile.contains(&it.real)).then_some(&node.path));
            }
            let mut roots = Vec::new();
            let Some(main) = &member.main else { continue };
            configuration.descend(self.includes, main, &mut seen, &mut |header| {
                let is_root =
                    is_shared(header) && header.node.iter().all(|it| !unstable.contains(&it.path));
                roots.extend(is_root.then(|| Rc::clone(header)));
                !is_root
            });
            for root in roots {
                if recipe.covers.insert(root.spelling.clone()) {
                    recipe.roots.push(root.spelling.clone());
                    let below = root
                        .node
                        .iter()
                        .flat_map(|node| configuration.headers_below(self.includes, node));
                    recipe.covers.extend(below.map(|header| header.spelling.clone()));
                }
            }
        }
        recipe
    }
}

/// Puts each configuration, the most used first, into the first group that it agrees with.
fn groups(
    configurations: &[Configuration],
    members: &[UnitHeaders],
    only_system: bool,
) -> Vec<Group> {
    let names: BTreeSet<&str> =
        configurations.iter().flat_map(|it| it.macros.keys().copied()).collect();
    let mut users: Vec<(usize, Vec<&UnitHeaders>)> =
        (0..configurations.len()).map(|at| (at, Vec::new())).collect();
    members.iter().for_each(|member| users[member.configuration].1.push(member));
    users.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
    let mut groups: Vec<Group> = Vec::new();
    for (configuration, members) in users {
        let mut seen = HashSet::new();
        let headers: Vec<&Rc<Header>> = members
            .iter()
            .flat_map(|it| &it.headers)
            .filter(|it| seen.insert(&it.spelling))
            .collect();
        let visible = configurations[configuration].visible(&names, &headers, only_system);
        let at = groups
            .iter()
            .position(|group| Shortcut::MixedFlags.is_on() && group.accepts(&visible))
            .unwrap_or_else(|| {
                groups.push(Group::default());
                groups.len() - 1
            });
        groups[at].configurations.push(configuration);
        groups[at].visible.extend(visible);
    }
    groups
}

#[cfg(test)]
mod tests;
