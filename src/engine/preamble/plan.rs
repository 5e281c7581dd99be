//! Choosing preambles from the text of the files. A wrong choice only costs time.

mod groups;
mod headers;
mod usage;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use self::groups::{Group, groups};
use self::headers::{Configuration, Header, UnitHeaders};
use self::usage::{FEWEST_PARSES, Usage};
use super::recipe::PreambleRecipe;
use crate::engine::shortcut::Shortcut;
use crate::project::Includes;

/// A unit that is to be parsed.
pub struct PlannedUnit<'a> {
    pub file: &'a Path,
    pub flags: &'a [String],
    /// How many of its parses a new preamble would speed up.
    pub parses: usize,
}

/// The preambles for units that have the same [`crate::engine::flags::family`].
#[derive(Default)]
pub struct Plan {
    /// Each with the index of an earlier one to build it on.
    pub recipes: Vec<(PreambleRecipe, Option<usize>)>,
    /// For each unit, indices of the recipes to try, the best first.
    pub choices: Vec<Vec<usize>>,
    /// For each unit, the bytes of its source files.
    pub sizes: Vec<usize>,
}

impl Plan {
    /// Gives its index.
    fn add(&mut self, recipe: &PreambleRecipe, base: Option<usize>) -> usize {
        let is_same =
            |it: &PreambleRecipe| (&it.flags, &it.roots) == (&recipe.flags, &recipe.roots);
        self.recipes.iter().position(|it| is_same(&it.0)).unwrap_or_else(|| {
            self.recipes.push((recipe.clone(), base));
            self.recipes.len() - 1
        })
    }

    /// The index of whichever saves the most: `base`, `stored`, or `new` if it is built on `base`.
    fn choose(
        &mut self,
        new: &PreambleRecipe,
        base: Option<usize>,
        stored: Option<usize>,
        usage: &Usage,
    ) -> Option<usize> {
        let recipe = |at: usize| &self.recipes[at].0;
        let others = [base, stored].into_iter().flatten().map(|at| (usage.saving(recipe(at)), at));
        let of_new = usage.saving(new) - usage.cost_of_building(new, base.map(recipe));
        match others.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((saving, at)) if saving >= of_new => Some(at),
            _ => (of_new > 0.0).then(|| self.add(new, base)),
        }
    }
}

pub struct Planner<'a> {
    pub includes: &'a Includes,
    /// Names that earlier parses of the units included, whatever the conditions around them.
    pub included_last_time: &'a BTreeSet<String>,
    /// Files that are being edited, and so would soon outdate a preamble.
    pub volatile: &'a HashSet<PathBuf>,
    pub stored: &'a [PreambleRecipe],
    /// Whether a stored recipe's preamble can be used as it is.
    pub is_ready: &'a dyn Fn(&PreambleRecipe) -> bool,
}

impl Planner<'_> {
    pub fn plan(&self, candidates: &[PlannedUnit<'_>]) -> Plan {
        let own_flags = self.flags_with_switches(candidates);
        let (mut configurations, members) = self.headers_of(candidates, own_flags.as_deref());
        let mut plan = Plan {
            recipes: Vec::new(),
            choices: vec![Vec::new(); members.len()],
            sizes: members.iter().map(UnitHeaders::size).collect(),
        };
        // The system headers alone serve units with other flags, those that the first choice fails,
        // and as the base of that choice. One unit's own preamble keeps the order of its includes.
        let may_layer = members.len() > 1 && Shortcut::Layers.is_on();
        let mut of_system_headers = HashMap::new();
        for only_system in [true, !Shortcut::OwnHeaders.is_on()] {
            for group in groups(&configurations, &members, only_system) {
                let is_in = |&at: &usize| group.configurations.contains(&members[at].configuration);
                let indices: Vec<usize> = (0..members.len()).filter(is_in).collect();
                let users: Vec<&UnitHeaders> = indices.iter().map(|&at| &members[at]).collect();
                let usage = Usage::of(&users);
                let is_shared = |header: &Header| {
                    usage.is_shared(header) && !(only_system && header.node.is_some())
                };
                let new = self.new_recipe(
                    group.flags(&configurations),
                    &users,
                    &mut configurations,
                    is_shared,
                );
                let stored = self.best_stored(&group, &usage, only_system);
                let stored = stored.map(|recipe| plan.add(recipe, None));
                let system = of_system_headers.get(&group.configurations[0]).copied();
                let base = if only_system { stored } else { system }.filter(|_| may_layer);
                let Some(index) = plan.choose(&new, base, stored, &usage) else { continue };
                if only_system {
                    of_system_headers.extend(group.configurations.iter().map(|&at| (at, index)));
                }
                for at in indices {
                    if members[at].gains_from(&plan.recipes[index].0)
                        && !plan.choices[at].contains(&index)
                    {
                        plan.choices[at].insert(0, index);
                    }
                }
            }
        }
        for (member, choices) in std::iter::zip(&members, &mut plan.choices) {
            if choices.is_empty() {
                let flags = configurations[member.configuration].flags;
                choices.extend(plan.recipes.iter().rposition(|it| member.may_try(flags, &it.0)));
            }
        }
        plan
    }

    /// The distinct sets of flags, and what each unit includes. `own_flags` replace the units'.
    fn headers_of<'f>(
        &'f self,
        candidates: &[PlannedUnit<'f>],
        own_flags: Option<&'f [String]>,
    ) -> (Vec<Configuration<'f>>, Vec<UnitHeaders>) {
        let (mut configurations, mut members) = (Vec::<Configuration>::new(), Vec::new());
        let mut indices = HashMap::new();
        for &PlannedUnit { file, flags, parses } in candidates {
            let flags = own_flags.unwrap_or(flags);
            let configuration = *indices.entry(flags).or_insert_with(|| {
                configurations.push(Configuration::new(flags, self.included_last_time));
                configurations.len() - 1
            });
            let main = self.includes.node(file).filter(|it| it.directives.provides.is_none());
            let headers = main
                .iter()
                .flat_map(|main| configurations[configuration].headers_below(self.includes, main))
                .collect();
            let mut member = UnitHeaders {
                configuration,
                main,
                headers,
                parses,
                has_switches_as_flags: own_flags.is_some(),
            };
            if !member.switches().is_empty() {
                member.parses = 0;
            }
            members.push(member);
        }
        (configurations, members)
    }

    /// A unit that is being edited by itself shares its preamble with no other, so that can be built
    /// with the macros which the unit defines before its includes.
    fn flags_with_switches(&self, candidates: &[PlannedUnit<'_>]) -> Option<Vec<String>> {
        let [PlannedUnit { file, flags, parses: FEWEST_PARSES.. }] = candidates else {
            return None;
        };
        let main = self.includes.node(file)?;
        // The value of a macro with parameters starts with a bracket.
        let switches = main
            .directives
            .defined_before_include
            .iter()
            .filter(|(_, value)| !value.starts_with('('));
        Some(
            flags
                .iter()
                .cloned()
                .chain(switches.map(|(name, value)| format!("-D{name}={value}")))
                .collect(),
        )
    }

    /// The one that saves the most, of those that are ready for use.
    fn best_stored(
        &self,
        group: &Group,
        usage: &Usage,
        only_system: bool,
    ) -> Option<&PreambleRecipe> {
        let suits = |it: &&PreambleRecipe| {
            group.suits(&it.flags)
                && (!only_system || it.covers.iter().all(|it| it.starts_with('<')))
        };
        let mut stored =
            Vec::from_iter(self.stored.iter().filter(suits).map(|it| (usage.saving(it), it)));
        stored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let useful = stored.into_iter().take_while(|&(saving, _)| saving > 0.0);
        useful.map(|(_, recipe)| recipe).find(|recipe| (self.is_ready)(recipe))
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

#[cfg(test)]
mod tests;
