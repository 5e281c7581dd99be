//! Which unit is parsed on top of which preamble, and in what order.

use std::collections::BTreeMap;

use super::choose::{Candidate, Content, choose};
use super::graph::{Graph, Id};
use super::opening::Opening;
use super::shelf::{Ask, Shared, Shelf};
use crate::base::pool;
use crate::engine::cache::Cache;
use crate::project::Unit;

/// A run of no more units than this looks like editing, and is likely to be repeated.
const EDITING: usize = 4;
/// How many more parses of a unit that is being edited to plan for.
const EXPECTED_EDITS: f64 = 3.0;
/// Source files take this many times as long as headers, as they are what instantiates templates.
const SOURCE_FACTOR: f64 = 30.0;

#[derive(Default)]
pub struct Plan<'a> {
    pub preambles: Vec<Shared<'a>>,
    /// One for each unit.
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    /// An index into [`Plan::preambles`].
    pub preamble: Option<usize>,
    /// A measure of how long the unit will take.
    pub effort: f64,
}

impl<'a> Plan<'a> {
    /// Shares nothing; the size of the main file is all that is known of a unit.
    pub fn plain(units: &[&Unit]) -> Plan<'a> {
        let step = |unit: &&Unit| Step {
            preamble: None,
            effort: unit.file.metadata().map_or(0.0, |about| about.len() as f64 * SOURCE_FACTOR),
        };
        Plan { preambles: Vec::new(), steps: units.iter().map(step).collect() }
    }

    /// A round that is `verifying` fixes is no sign of editing.
    pub fn new(
        units: &[&'a Unit],
        cache: &'a Cache<'a>,
        jobs: usize,
        verifying: bool,
        ask: &Ask,
    ) -> Plan<'a> {
        let mut groups: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (index, unit) in units.iter().enumerate().filter(|(_, unit)| !unit.imports_modules()) {
            groups.entry(Shelf::key(unit, cache)).or_default().push(index);
        }
        let runs = |unit: &Unit| match !verifying && units.len() <= EDITING && cache.knows(unit) {
            true => EXPECTED_EDITS,
            // Where each unit has a processor to itself, waiting for a preamble is a loss.
            false => f64::from(u8::from(units.len() > jobs)),
        };
        let groups: Vec<Vec<usize>> = groups.into_values().collect();
        let parts = pool::map("planning", &groups, jobs, |group| {
            let members: Vec<&Unit> = group.iter().map(|&index| units[index]).collect();
            let runs: Vec<f64> = members.iter().map(|unit| runs(unit)).collect();
            let (shelf, mut part) = (Shelf::new(members[0], cache), Plan::plain(&members));
            if runs.iter().sum::<f64>() > 1.0 || !shelf.recipes().is_empty() || units.len() > jobs {
                part.share(&members, &runs, &shelf, ask);
            }
            part
        });
        let mut plan = Plan::plain(units);
        for (group, part) in groups.into_iter().zip(parts) {
            for (index, step) in group.into_iter().zip(part.steps) {
                plan.steps[index] =
                    Step { preamble: step.preamble.map(|at| at + plan.preambles.len()), ..step };
            }
            plan.preambles.extend(part.preambles);
        }
        plan
    }

    /// `units` have the same flags.
    fn share(&mut self, units: &[&Unit], runs: &[f64], shelf: &Shelf<'a>, ask: &Ask) {
        let mut graph = Graph::new(&units[0].flags);
        let (indices, mains): (Vec<usize>, Vec<Id>) = (0..units.len())
            .filter_map(|index| Some((index, graph.main(&units[index].file)?)))
            .unzip();
        let wanted =
            if runs.iter().sum::<f64>() > 1.0 { graph.roots(&mains) } else { Default::default() };
        graph.learn(shelf.atlas(wanted, ask));
        let candidate = |(&index, main): (&usize, Id)| Candidate {
            opening: graph.opening(main),
            runs: runs[index],
            has: 0.0,
        };
        let mut candidates: Vec<Candidate> = indices.iter().zip(mains).map(candidate).collect();

        let with_content = |recipe| Some((Content::of(&recipe, &mut graph)?, recipe));
        let mut stored: Vec<_> = shelf.recipes().into_iter().filter_map(with_content).collect();
        stored.sort_by(|a, b| b.0.size.total_cmp(&a.0.size));
        let mut assign = |shared: Shared<'a>,
                          size: f64,
                          mut users: Vec<usize>,
                          candidates: &mut [Candidate],
                          must_exist: bool| {
            users.retain(|&at| !shared.was_refused_by(units[indices[at]]));
            if !users.is_empty() && (!must_exist || shared.load()) {
                for at in users {
                    candidates[at].has = size;
                    self.steps[indices[at]].preamble = Some(self.preambles.len());
                }
                self.preambles.push(shared);
            }
        };
        for (content, recipe) in stored {
            let takes = |&at: &usize| {
                candidates[at].has == 0.0 && content.fits(&candidates[at].opening, &mut graph)
            };
            let users = (0..candidates.len()).filter(takes).collect();
            assign(shelf.shared(recipe), content.size, users, &mut candidates, true);
        }
        for (content, users) in choose(&mut candidates, &mut graph) {
            assign(
                shelf.shared(content.recipe(&graph)),
                content.size,
                users,
                &mut candidates,
                false,
            );
        }
        for (index, unit) in indices.into_iter().zip(candidates) {
            let step = &mut self.steps[index];
            step.effort = effort(&unit.opening, &graph) - unit.has;
            step.preamble.inspect(|&at| self.preambles[at].expect(unit.runs));
        }
    }
}

fn effort(opening: &Opening, graph: &Graph) -> f64 {
    let headers = opening.all.ones().map(|id| &graph.headers[id]);
    let is_source = |path: &std::path::Path| {
        path.extension().is_some_and(|extension| extension.as_encoded_bytes().starts_with(b"c"))
    };
    headers
        .map(|header| {
            header.size as f64 * if is_source(&header.path) { SOURCE_FACTOR } else { 1.0 }
        })
        .sum()
}
