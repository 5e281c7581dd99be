//! Which unit is parsed on top of which preamble, and in what order.

use std::collections::BTreeMap;

use super::choose::{Candidate, Content, choose};
use super::graph::{Graph, Opening, Outlines};
use super::shelf::{Shared, Shelf};
use crate::engine::cache::Cache;
use crate::project::Unit;

/// A run of no more units than this looks like editing, and is likely to be repeated.
const EDITING: usize = 4;
/// How many more parses of a unit that is being edited to plan for.
const EXPECTED_EDITS: f64 = 3.0;
/// The project's own code takes this many times as long as a library's, as it is instantiated.
const OWN_CODE_FACTOR: f64 = 30.0;

#[derive(Default)]
pub struct Plan<'a> {
    pub preambles: Vec<Shared<'a>>,
    /// For each unit, the index of its preamble.
    pub assigned: Vec<Option<usize>>,
    /// For each unit, a measure of how long it will take.
    pub effort: Vec<f64>,
}

impl<'a> Plan<'a> {
    /// Shares nothing; the size of the main file is all that is known of a unit.
    pub fn plain(units: &[&Unit]) -> Plan<'a> {
        let effort = |unit: &&Unit| {
            unit.file.metadata().map_or(0.0, |about| about.len() as f64 * OWN_CODE_FACTOR)
        };
        Plan {
            preambles: Vec::new(),
            assigned: vec![None; units.len()],
            effort: units.iter().map(effort).collect(),
        }
    }

    /// Only preambles that exist are used, unless `may_build`.
    pub fn new(units: &[&'a Unit], cache: &'a Cache<'a>, jobs: usize, may_build: bool) -> Plan<'a> {
        let mut plan = Plan::plain(units);
        let mut groups: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (index, unit) in units
            .iter()
            .enumerate()
            .filter(|(_, unit)| !unit.flags.iter().any(|flag| flag.starts_with("-fmodule")))
        {
            groups.entry(Shelf::key(unit, cache)).or_default().push(index);
        }
        let mut outlines = Outlines::new();
        for group in groups.into_values() {
            let shelf = Shelf::new(units[group[0]], cache);
            let runs = |index: &usize| match units.len() <= EDITING && cache.knows(units[*index]) {
                _ if !may_build => 0.0,
                true => EXPECTED_EDITS,
                // Where each unit has a processor to itself, waiting for a preamble is a loss.
                false => f64::from(u8::from(units.len() > jobs)),
            };
            let runs: Vec<f64> = group.iter().map(runs).collect();
            if runs.iter().sum::<f64>() > 1.0 || !shelf.recipes().is_empty() || units.len() > jobs {
                let graph = Graph::new(&units[group[0]].flags, &mut outlines);
                plan.share(units, group.into_iter().zip(runs), &shelf, graph);
            }
        }
        plan
    }

    fn share(
        &mut self,
        units: &[&Unit],
        group: impl Iterator<Item = (usize, f64)>,
        shelf: &Shelf<'a>,
        mut graph: Graph,
    ) {
        let candidate = |(index, runs): (usize, f64)| {
            Some((index, Candidate { opening: graph.opening(&units[index].file)?, runs, has: 0.0 }))
        };
        let (indices, mut candidates): (Vec<usize>, Vec<Candidate>) =
            group.filter_map(candidate).unzip();

        let with_content = |recipe| Some((Content::of(&recipe, &mut graph)?, recipe));
        let mut stored: Vec<_> = shelf.recipes().into_iter().filter_map(with_content).collect();
        stored.sort_by(|a, b| b.0.size.total_cmp(&a.0.size));
        for (content, recipe) in stored {
            let shared = shelf.shared(recipe);
            let takes = |&at: &usize| {
                candidates[at].has == 0.0
                    && content.fits(&candidates[at].opening, &mut graph)
                    && !shared.was_refused_by(units[indices[at]])
            };
            let users: Vec<usize> = (0..candidates.len()).filter(takes).collect();
            if !users.is_empty() && shared.load() {
                users.iter().for_each(|&at| candidates[at].has = content.size);
                self.assign(shared, users.iter().map(|&at| indices[at]));
            }
        }

        for (content, mut users) in choose(&mut candidates, &mut graph) {
            let shared = shelf.shared(content.recipe(&graph));
            users.retain(|&at| !shared.was_refused_by(units[indices[at]]));
            if !users.is_empty() {
                users.iter().for_each(|&at| candidates[at].has = content.size);
                self.assign(shared, users.iter().map(|&at| indices[at]));
            }
        }
        for (index, unit) in indices.into_iter().zip(candidates) {
            if let Some(shared) = self.assigned[index] {
                self.preambles[shared].expect(unit.runs);
            }
            self.effort[index] = effort(&unit.opening, &graph) - unit.has;
        }
    }

    fn assign(&mut self, shared: Shared<'a>, units: impl Iterator<Item = usize>) {
        units.for_each(|unit| self.assigned[unit] = Some(self.preambles.len()));
        self.preambles.push(shared);
    }
}

fn effort(opening: &Opening, graph: &Graph) -> f64 {
    let is_source = |id: usize| {
        graph.headers[id]
            .path
            .extension()
            .is_some_and(|extension| extension.as_encoded_bytes().starts_with(b"c"))
    };
    opening
        .all
        .ones()
        .map(|id| graph.size(id) as f64 * if is_source(id) { OWN_CODE_FACTOR } else { 1.0 })
        .sum()
}
