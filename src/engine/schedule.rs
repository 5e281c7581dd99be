//! Parsing the units that the cache does not have: on which preambles, and in which order.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::cache::{Cache, History, Route};
use super::preamble::plan::{PlannedUnit, Planner};
use super::preamble::store::{Ask, LazyPreamble, PreambleStore};
use super::protocol::{Response, Task, UnitReport};
use super::setup::Engine;
use super::shortcut::Shortcut;
use crate::base::inputs::ReadFile;
use crate::base::pool;
use crate::project::Unit;

/// A round of no more units than this looks like editing, and is likely to be repeated.
const EDITING: usize = 4;

/// How many more parses of a unit that is being edited to plan for.
const EXPECTED_EDITS: usize = 3;

/// A unit that is edited by itself gets a preamble of its own if it last had to parse more bytes of
/// headers than this, which take about as long as loading libclang.
const MOST_HEADER_BYTES: usize = 200_000;

/// For a unit with this many bytes of code, listing the preamble at once costs less than the risk
/// of parsing the unit again for that.
const LARGE_UNIT: usize = 10_000;

/// A unit that must be parsed.
pub struct PendingUnit<'a> {
    unit: &'a Unit,
    route: Route,
    history: Option<History>,
    /// If it does not parse, nobody is told why.
    may_fail: bool,
    /// Indices of the preambles to try, the best first.
    preambles: Vec<usize>,
    size: usize,
}

/// A worker's last response on a unit.
pub struct Parsed<'a> {
    pub unit: &'a Unit,
    pub response: Response,
    /// The system headers of its preamble, if it had one.
    pub shared: Option<&'a [ReadFile]>,
    pub route: Route,
    /// In words, for a user who asks.
    pub how: String,
}

enum Step<'a> {
    BuildPreamble(&'a LazyPreamble<'a>),
    /// The pending unit with this index.
    Parse(usize),
}

pub struct Schedule<'a> {
    pub engine: &'a Engine<'a>,
    /// Without it, every unit is parsed alone and in full.
    pub cache: Option<&'a Cache<'a>>,
    /// The files whose text is not that on disk.
    pub edited: HashSet<PathBuf>,
    pub is_verifying: bool,
    pub ask: &'a Ask<'a>,
    pub keep: &'a (dyn Fn(Parsed) -> UnitReport + Sync),
}

impl<'a> Schedule<'a> {
    pub fn pending(&self, unit: &'a Unit, must_instantiate: bool) -> PendingUnit<'a> {
        let history = self.cache.and_then(|cache| cache.history(unit));
        let mut route = history.as_ref().map(|it| it.route.clone()).unwrap_or_default();
        let size = unit.file.metadata().map_or(0, |about| about.len() as usize);
        route.needs.instantiation |=
            must_instantiate || self.cache.is_none() || !Shortcut::LazyInstantiation.is_on();
        route.needs.preamble_listing |=
            (history.is_none() && size > LARGE_UNIT) || !Shortcut::LazyListing.is_on();
        let may_fail = !self.is_verifying && self.engine.project.only_attempts(&unit.file);
        PendingUnit { unit, route, history, may_fail, preambles: Vec::new(), size }
    }

    /// One report for each unit, in the same order.
    ///
    /// The preambles that rest on no other are built first, and the units that need none are parsed
    /// meanwhile. The other preambles and units follow, each kind of unit with the longest first.
    pub fn run(&self, jobs: &mut [PendingUnit]) -> Vec<UnitReport> {
        let stores = self.families(jobs);
        let mut preambles = Vec::new();
        for (store, members) in &stores {
            self.plan(store, members, jobs, &mut preambles);
        }
        let wanted = preambles.iter().filter(|it| it.request(0) && !it.is_stored());
        let wanted: HashSet<&str> = wanted.flat_map(|it| it.layers()).map(|it| &*it.key).collect();
        let missing = preambles.iter().filter(|it| wanted.contains(&*it.key) && !it.is_stored());
        let (first, later): (Vec<_>, Vec<_>) =
            missing.map(|it| &**it).partition(|it| it.layers().skip(1).all(|it| it.is_stored()));

        let mut order: Vec<usize> = (0..jobs.len()).collect();
        order.sort_by_key(|&at| (!jobs[at].preambles.is_empty(), Reverse(jobs[at].size)));
        // A processor that has no preamble to build is done sooner if it does not wait for one.
        let has_queue = jobs.len() > self.engine.jobs;
        let idle = if has_queue { self.engine.jobs.saturating_sub(first.len()) } else { 0 };
        for &at in &order[..idle] {
            jobs[at].preambles.retain(|&preamble| {
                preambles[preamble].layers().last().is_some_and(|it| it.is_stored())
            });
        }
        let (alone, others): (Vec<_>, Vec<_>) =
            order.into_iter().partition(|&at| jobs[at].preambles.is_empty());
        let (meanwhile, alone) = alone.split_at(idle.min(alone.len()));
        let steps = (first.into_iter().map(Step::BuildPreamble))
            .chain(meanwhile.iter().copied().map(Step::Parse))
            .chain(later.into_iter().map(Step::BuildPreamble))
            .chain(alone.iter().copied().chain(others).map(Step::Parse));
        let doing = if self.is_verifying { "verifying" } else { "checking" };
        let done = pool::map(doing, &Vec::from_iter(steps), self.engine.jobs, |step| match *step {
            Step::Parse(at) => Some((at, self.parse(&jobs[at], &preambles))),
            Step::BuildPreamble(preamble) => {
                preamble.load_or_build(self.ask);
                None
            }
        });
        BTreeMap::from_iter(done.into_iter().flatten()).into_values().collect()
    }

    /// The indices of the jobs that may share preambles, with the store of those.
    fn families<'j>(&self, jobs: &[PendingUnit<'j>]) -> Vec<(PreambleStore<'j>, Vec<usize>)>
    where
        'a: 'j,
    {
        let Some(cache) = self.cache.filter(|_| Shortcut::Preambles.is_on()) else {
            return Vec::new();
        };
        let mut families: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (at, job) in jobs.iter().enumerate().filter(|(_, job)| !job.unit.imports_modules()) {
            families.entry(cache.family_key(job.unit)).or_default().push(at);
        }
        let with_store =
            |members: Vec<usize>| (PreambleStore::new(jobs[members[0]].unit, cache), members);
        families.into_values().map(with_store).collect()
    }

    /// Gives the jobs of one family their preambles.
    fn plan<'p>(
        &self,
        store: &'p PreambleStore,
        members: &[usize],
        jobs: &mut [PendingUnit],
        preambles: &mut Vec<Arc<LazyPreamble<'p>>>,
    ) {
        let is_editing = jobs.len() <= EDITING && !self.is_verifying;
        let (mut volatile, mut included) = (self.edited.clone(), BTreeSet::new());
        let (mut candidates, mut wants_its_own) = (Vec::new(), false);
        for job in members.iter().map(|&at| &jobs[at]) {
            // Where each unit has a processor to itself, waiting for a preamble is a loss.
            let mut parses = usize::from(jobs.len() > self.engine.jobs);
            if let Some((cache, history)) = self.cache.zip(job.history.as_ref())
                && is_editing
            {
                parses = EXPECTED_EDITS;
                included.extend(cache.names_included(history));
                volatile.extend(history.changed.iter().cloned());
                // Only on its own preamble is an error certain to be the unit's.
                wants_its_own = members.len() == 1
                    && (history.has_failed || history.route.header_bytes > MOST_HEADER_BYTES);
            }
            candidates.push(PlannedUnit { file: &job.unit.file, flags: &job.unit.flags, parses });
        }
        let stored = if wants_its_own { Vec::new() } else { store.recipes() };
        if stored.is_empty() && candidates.iter().all(|it| it.parses == 0) {
            return;
        }
        // A unit that is edited by itself gets a preamble of its own in place of one that failed it.
        let unsuited = if let [only] = members { &jobs[*only].route.unsuited[..] } else { &[] };
        let planner = Planner {
            includes: self.engine.project.includes(),
            included_last_time: &included,
            volatile: &volatile,
            stored: &stored,
            is_ready: &|it| !unsuited.contains(&store.key_of(it)) && store.load(it).is_some(),
        };
        let plan = planner.plan(&candidates);
        let first = preambles.len();
        for (recipe, base) in plan.recipes {
            let base = base.map(|at| Arc::clone(&preambles[first + at]));
            preambles.push(Arc::new(LazyPreamble::new(store, recipe, base)));
        }
        for (index, choices) in plan.choices.into_iter().enumerate() {
            let job = &mut jobs[members[index]];
            let suits = |&at: &usize| !job.route.unsuited.contains(&preambles[at].key);
            job.preambles = choices.into_iter().map(|at| first + at).filter(suits).collect();
            job.size = job.size.max(plan.sizes[index]);
            if let Some(&best) = job.preambles.first() {
                preambles[best].request(candidates[index].parses);
            }
        }
    }

    fn parse(&self, job: &PendingUnit, preambles: &[Arc<LazyPreamble>]) -> UnitReport {
        let PendingUnit { unit, may_fail, .. } = *job;
        let check =
            |preamble| (self.ask)(unit, Task::Check { preamble, needs: job.route.needs, may_fail });
        let (mut tried, mut why_not) = (Vec::new(), String::new());
        for (rank, preamble) in job.preambles.iter().map(|&at| &*preambles[at]).enumerate() {
            preamble.request(usize::from(rank > 0));
            let failure = match preamble.get(self.ask) {
                None => continue,
                Some(Err(message)) => message.clone(),
                Some(Ok(built)) => {
                    let response = check(Some(preamble.files(built)));
                    let Some(failure) = response.refusal() else {
                        preamble.note_success();
                        return self.finish(
                            job,
                            response,
                            Some(built.system_headers()),
                            &tried,
                            &why_not,
                        );
                    };
                    failure.message.clone()
                }
            };
            tried.push(preamble);
            why_not += &format!(", after one failed ({failure})");
        }
        let response = check(None);
        // A unit with an error of its own may suit them once it is mended.
        tried.retain(|_| response.report.failure.is_none());
        self.finish(job, response, None, &tried, &why_not)
    }

    /// `refused` are the preambles that the unit could not use, for the reasons in `why_not`.
    fn finish(
        &self,
        job: &PendingUnit,
        response: Response,
        shared: Option<&[ReadFile]>,
        refused: &[&LazyPreamble],
        why_not: &str,
    ) -> UnitReport {
        let mut route = job.route.clone();
        route.unsuited.extend(refused.iter().map(|preamble| preamble.note_failure()));
        let place = if shared.is_some() { "on a preamble" } else { "alone" };
        let asker = response.instantiated_for.as_ref();
        let again = asker.map(|rule| format!(", and again with instantiations for {rule}"));
        let how = format!("parsed {place}{why_not}{}", again.unwrap_or_default());
        (self.keep)(Parsed { unit: job.unit, response, shared, route, how })
    }
}
