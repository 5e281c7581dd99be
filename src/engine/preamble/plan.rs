//! Choosing preambles from the text of the files. A wrong choice only costs time.

mod groups;
mod headers;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use self::groups::{Group, groups};
use self::headers::{Configuration, Header, UnitHeaders};
use super::recipe::PreambleRecipe;
use crate::engine::shortcut::Shortcut;
use crate::project::Includes;

/// A header is shared if this many parses include it, and at least this share of all.
const FEWEST_PARSES: usize = 3;
const SMALLEST_SHARE: f64 = 0.02;

/// Precompiling takes this many times as long as parsing.
const BUILD_FACTOR: f64 = 1.5;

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

impl Planner<'_> {
    pub fn plan(&self, candidates: &[PlannedUnit<'_>]) -> Plan {
        let own_flags = self.flags_with_switches(candidates);
        let (mut configurations, mut members) = (Vec::<Configuration>::new(), Vec::new());
        let mut indices = HashMap::new();
        for &PlannedUnit { file, flags, parses } in candidates {
            let flags = own_flags.as_deref().unwrap_or(flags);
            let configuration = *indices.entry(flags).or_insert_with(|| {
                configurations.push(Configuration::new(flags));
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

#[cfg(test)]
mod tests;
