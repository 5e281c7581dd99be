//! Choosing the preambles that save more than they cost.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;

use super::Recipe;
use super::graph::{Graph, Id};
use super::opening::Opening;

/// Precompiling takes this many times as long as parsing.
const BUILD_FACTOR: f64 = 1.4;
/// What starting a parse, and loading a preamble, cost in bytes of code parsed.
const OVERHEAD: f64 = 100_000.0;
/// Bounds both the disk space and the time spent on choosing.
const MOST_PREAMBLES: usize = 24;
/// For each preamble, this many units are tried as the one that it is made for.
const SEEDS: usize = 8;

/// The content of a preamble: the exact first includes of its units, and then system headers
/// that each of them includes somewhere later.
#[derive(Clone, Default)]
pub struct Content {
    leading: Vec<Id>,
    hoisted: Vec<Id>,
    files: FixedBitSet,
    pub size: f64,
}

pub struct Candidate {
    pub opening: Opening,
    /// How many parses are expected.
    pub runs: f64,
    /// The size of the best preamble that the unit has so far.
    pub has: f64,
}

impl Content {
    /// Every preamble starts with the forced includes.
    fn new(graph: &mut Graph) -> Content {
        let mut content = Content::default();
        graph.forced.clone().into_iter().for_each(|id| content.add(id, true, graph));
        Content { leading: Vec::new(), ..content }
    }

    pub fn of(recipe: &Recipe, graph: &mut Graph) -> Option<Content> {
        let mut content = Content::new(graph);
        for (spellings, leading) in [(&recipe.leading, true), (&recipe.hoisted, false)] {
            for spelling in spellings {
                let id = graph.find(spelling)?;
                content.add(id, leading, graph);
            }
        }
        Some(content)
    }

    pub fn recipe(&self, graph: &Graph) -> Recipe {
        let spell = |ids: &[Id]| ids.iter().map(|&id| graph.headers[id].spelling.clone()).collect();
        Recipe { leading: spell(&self.leading), hoisted: spell(&self.hoisted) }
    }

    fn growth(&self, id: Id, graph: &mut Graph) -> f64 {
        graph
            .closure(id)
            .difference(&self.files)
            .map(|file| graph.headers[file].size)
            .sum::<usize>() as f64
    }

    fn add(&mut self, id: Id, leading: bool, graph: &mut Graph) {
        self.size += self.growth(id, graph);
        self.files.union_with(&graph.closure(id));
        if leading { self.leading.push(id) } else { self.hoisted.push(id) }
    }

    /// Whether the unit includes all of it, and meets different libraries in the same order.
    pub fn fits(&self, opening: &Opening, graph: &mut Graph) -> bool {
        if !opening.leading.starts_with(&self.leading)
            || !self.hoisted.iter().all(|&id| opening.sure.contains(id))
        {
            return false;
        }
        let ranks: Vec<usize> = self.hoisted.iter().map(|&id| rank(id, opening, graph)).collect();
        let library = |at: usize| graph.headers[self.hoisted[at]].library.as_ref();
        let differ = |a: usize, b: usize| library(a).zip(library(b)).is_some_and(|(a, b)| a != b);
        (0..ranks.len()).all(|later| {
            (0..later).all(|earlier| ranks[earlier] <= ranks[later] || !differ(earlier, later))
        })
    }
}

/// The index of the unit's first system include that brings in a header.
fn rank(id: Id, opening: &Opening, graph: &mut Graph) -> usize {
    opening
        .direct
        .iter()
        .position(|&direct| graph.closure(direct).contains(id))
        .unwrap_or(usize::MAX)
}

fn gain<'a>(size: f64, users: impl Iterator<Item = &'a Candidate>) -> f64 {
    users.map(|unit| unit.runs * (size - unit.has).max(0.0)).sum::<f64>()
        - size * BUILD_FACTOR
        - OVERHEAD
}

/// New preambles, each with the indices of the units that it is the best for.
pub fn choose(units: &mut [Candidate], graph: &mut Graph) -> Vec<(Content, Vec<usize>)> {
    let direct: BTreeSet<Id> =
        units.iter().flat_map(|unit| &unit.opening.direct).copied().collect();
    let roots: Vec<Id> = direct
        .into_iter()
        .filter(|&id| {
            graph.headers[id].is_repeatable && graph.headers[id].spelling.starts_with('<')
        })
        .collect();
    let had: Vec<f64> = units.iter().map(|unit| unit.has).collect();
    let base = Content::new(graph).size;
    let size_at_most = |unit: &Candidate| {
        unit.opening.all.ones().map(|id| graph.headers[id].size as f64).sum::<f64>()
    };
    let most: Vec<f64> = units.iter().map(size_at_most).map(|size| size + base).collect();
    let mut chosen: Vec<Content> = Vec::new();
    while chosen.len() < MOST_PREAMBLES {
        let mut seeds: Vec<(f64, &Candidate)> = units
            .iter()
            .zip(&most)
            .map(|(unit, most)| (unit.runs * (most - unit.has), unit))
            .collect();
        seeds.retain(|&(wanting, _)| wanting > OVERHEAD);
        seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
        let wanting: Vec<&Candidate> = seeds.into_iter().map(|(_, unit)| unit).collect();
        let mut grown = Vec::new();
        for &seed in wanting.iter().step_by(wanting.len().div_ceil(SEEDS).max(1)) {
            grown.extend([false, true].map(|leading| grow(seed, &wanting, &roots, leading, graph)));
        }
        let Some((_, content)) = grown.into_iter().flatten().max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            break;
        };
        let mut helped = false;
        for unit in units
            .iter_mut()
            .filter(|unit| unit.has < content.size && content.fits(&unit.opening, graph))
        {
            (unit.has, helped) = (content.size, true);
        }
        if !helped {
            break;
        }
        chosen.push(content);
    }
    units.iter_mut().zip(had).for_each(|(unit, had)| unit.has = had);
    without_the_idle(chosen, units, graph)
}

/// An early choice may have lost its units to later ones.
fn without_the_idle(
    mut chosen: Vec<Content>,
    units: &[Candidate],
    graph: &mut Graph,
) -> Vec<(Content, Vec<usize>)> {
    chosen.sort_by(|a, b| b.size.total_cmp(&a.size));
    let mut options: Vec<Vec<usize>> = units
        .iter()
        .map(|unit| {
            (0..chosen.len())
                .filter(|&at| chosen[at].size > unit.has && chosen[at].fits(&unit.opening, graph))
                .collect()
        })
        .collect();
    for at in (0..chosen.len()).rev() {
        let users = units.iter().zip(&options).filter(|(_, options)| options.first() == Some(&at));
        let saved = |(unit, options): (&Candidate, &Vec<usize>)| {
            unit.runs
                * (chosen[at].size - options.get(1).map_or(unit.has, |&next| chosen[next].size))
        };
        if users.map(saved).sum::<f64>() + gain(chosen[at].size, std::iter::empty()) <= 0.0 {
            options.iter_mut().for_each(|options| options.retain(|&option| option != at));
        }
    }
    let users = |at| {
        (0..units.len()).filter(|&unit| options[unit].first() == Some(&at)).collect::<Vec<_>>()
    };
    chosen
        .into_iter()
        .enumerate()
        .map(|(at, content)| (content, users(at)))
        .filter(|(_, users)| !users.is_empty())
        .collect()
}

/// Adds the headers of `seed` one by one, each time the one that brings the most code for the most
/// units, and returns the best preamble on that way with its gain.
fn grow(
    seed: &Candidate,
    units: &[&Candidate],
    roots: &[Id],
    with_leading: bool,
    graph: &mut Graph,
) -> Option<(f64, Content)> {
    let (mut content, mut users) = (Content::new(graph), units.to_vec());
    let mut best: Option<(f64, Content, Vec<&Candidate>)> = None;
    loop {
        let value = gain(content.size, users.iter().copied());
        if value > best.as_ref().map_or(0.0, |best| best.0) {
            best = Some((value, content.clone(), users.clone()));
        }
        let depth = content.leading.len();
        let takes = |unit: &Candidate, (id, leading): (Id, bool)| match leading {
            true => unit.opening.leading.get(depth) == Some(&id),
            false => unit.opening.sure.contains(id),
        };
        let next =
            seed.opening.leading.get(depth).filter(|_| with_leading && content.hoisted.is_empty());
        let may_hoist = |id: &&Id| {
            (!with_leading || depth > 0)
                && takes(seed, (**id, false))
                && !content.files.contains(**id)
        };
        let steps = next
            .map(|&id| (id, true))
            .into_iter()
            .chain(roots.iter().filter(may_hoist).map(|&id| (id, false)));
        let promise = |step: (Id, bool)| {
            let runs: f64 =
                users.iter().filter(|unit| takes(unit, step)).map(|unit| unit.runs).sum();
            // A leading header that every unit has costs no user, and opens the way to the next.
            let is_free = step.1 && users.iter().all(|unit| takes(unit, step));
            let promise = if is_free {
                f64::MAX
            } else {
                (runs - BUILD_FACTOR) * content.growth(step.0, graph)
            };
            (runs > BUILD_FACTOR).then_some((promise, step))
        };
        let Some((_, step)) = steps.filter_map(promise).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        users.retain(|unit| takes(unit, step));
        content.add(step.0, step.1, graph);
    }
    let (value, mut content, mut users) = best?;
    users.retain(|unit| unit.has < content.size);
    // A header that a later one includes is best left to it, in its own order.
    for id in content.hoisted.clone() {
        let is_within = |other: &Id| *other != id && graph.closure(*other).contains(id);
        if content.hoisted.iter().any(is_within) {
            content.hoisted.retain(|&other| other != id);
        }
    }
    let first = &users.first()?.opening;
    content.hoisted.sort_by_cached_key(|&id| rank(id, first, graph));
    Some((value, content))
}
