//! One round of parsing: from the cache where it can be, on a preamble where that is sound, and
//! else alone.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::cache::{Cache, History, Route};
use super::merge::ParsedUnit;
use super::preamble::plan::{PlannedUnit, Planner};
use super::preamble::store::{LazyPreamble, PreambleStore};
use super::protocol::{Needs, Request, Response, Task, UnitReport};
use super::setup::Engine;
use super::shortcut::Shortcut;
use super::{own_code, tolerance, worker_pool};
use crate::base::digest;
use crate::base::inputs::ReadFile;
use crate::base::pool;
use crate::base::source::{self, Sources};
use crate::finding::Place;
use crate::project::Unit;

/// Set to anything, this has it told on standard error how each unit came to its report.
const EXPLAIN: &str = "UNCUTE_EXPLAIN";

/// A round of no more units than this looks like editing, and is likely to be repeated.
const EDITING: usize = 4;

/// How many more parses of a unit that is being edited to plan for.
const EXPECTED_EDITS: usize = 3;

pub struct Round<'a> {
    engine: &'a Engine<'a>,
    sources: &'a Sources,
    /// Without it, no shortcut is taken.
    cache: Option<Cache<'a>>,
    /// Set in a round that plans or verifies fixes.
    exact: Option<EarlierParses<'a>>,
}

/// What earlier parses showed of the units, by their main files.
struct EarlierParses<'a> {
    /// The project's files that each read.
    reads: HashMap<&'a Path, BTreeSet<&'a PathBuf>>,
    had_template_errors: HashSet<&'a Path>,
    /// Those whose templates are instantiated even if the round takes shortcuts.
    instantiating: HashSet<&'a Path>,
    /// Holds the exact parses of earlier runs.
    cache: Option<Cache<'a>>,
    /// The places of new text, each with what it must mean.
    meanings: &'a [(Place, String)],
}

/// A unit that must be parsed.
struct PendingUnit<'a> {
    unit: &'a Unit,
    route: Route,
    /// Indices of the preambles to try, the best first.
    preambles: Vec<usize>,
    size: usize,
}

enum Step<'a> {
    BuildPreamble(&'a LazyPreamble<'a>),
    /// The pending unit with this index.
    Parse(usize),
}

fn explain(unit: &Unit, how: &str) {
    if std::env::var_os(EXPLAIN).is_some() {
        anstream::eprintln!("{}: {how}", unit.file.display());
    }
}

impl<'a> Round<'a> {
    pub fn check(engine: &'a Engine<'a>, sources: &'a Sources) -> Round<'a> {
        let cache = engine.store.map(|store| Cache::new(store, engine, sources));
        Round { engine, sources, cache, exact: None }
    }

    pub fn exact(
        engine: &'a Engine<'a>,
        sources: &'a Sources,
        earlier: &[&'a ParsedUnit],
        meanings: &'a [(Place, String)],
    ) -> Round<'a> {
        let mut reads: HashMap<&Path, BTreeSet<_>> = HashMap::new();
        for unit in earlier.iter().filter(|it| !it.report.read.is_empty()) {
            reads.entry(&unit.target.unit.file).or_default().extend(&unit.report.read);
        }
        let faulty = earlier.iter().filter(|it| !it.report.template_errors.is_empty());
        let cache = engine.store.map(|store| Cache::new(store, engine, sources));
        let had_template_errors = faulty.map(|it| &*it.target.unit.file).collect();
        Round {
            engine,
            sources,
            cache: None,
            exact: Some(EarlierParses {
                reads,
                had_template_errors,
                instantiating: HashSet::new(),
                cache,
                meanings,
            }),
        }
    }

    /// Lets a round that verifies fixes take the shortcuts of a check.
    pub fn with_shortcuts(mut self, instantiating: HashSet<&'a Path>) -> Round<'a> {
        self.cache = Round::check(self.engine, self.sources).cache;
        self.exact = self.exact.map(|earlier| EarlierParses { instantiating, ..earlier });
        self
    }

    fn must_instantiate(&self, unit: &Unit) -> bool {
        self.exact.as_ref().is_some_and(|it| it.instantiating.contains(&*unit.file))
    }

    /// One report for each unit, in the same order.
    pub fn run(&'a self, units: &[Unit]) -> Vec<UnitReport> {
        let Engine { project, settings, jobs, .. } = *self.engine;
        let prepared = project.prepare(units, self.sources, jobs);
        let known = pool::map("reading the cache", &prepared, jobs, |unit| match unit {
            Ok(unit) => {
                let known = match &self.exact {
                    Some(exact) => exact.cache.as_ref()?.exact_report(unit, &self.exact_job(unit)),
                    None => self.cache.as_ref()?.report(unit, &self.engine.examples_for(unit)),
                };
                known.inspect(|_| explain(unit, "from the cache"))
            }
            Err(failure) => Some(UnitReport::failed(failure.clone())),
        });
        let pending = prepared.iter().zip(&known).filter(|(_, known)| known.is_none());
        let pending: Vec<&Unit> = pending.filter_map(|(unit, _)| unit.as_ref().ok()).collect();
        let mut parsed = self.parse_all(&pending).into_iter();
        let mut reports: Vec<UnitReport> =
            known.into_iter().filter_map(|known| known.or_else(|| parsed.next())).collect();
        for (report, unit) in reports.iter_mut().zip(&prepared) {
            if let Some(unit) = unit.as_ref().ok().filter(|_| !report.read.is_empty()) {
                let examples = &self.engine.examples_for(unit).rules;
                report.examples =
                    examples.iter().map(|(rule, year)| (rule.id.clone(), *year)).collect();
                report.read.extend(project.read_through_imports(unit));
                if self.may_ask_compiler(report, unit) {
                    tolerance::clear_if_compiler_accepts(report, unit, project, self.sources);
                }
                // A hint depends on files that the unit did not read, so it is not cached.
                if let Some(failure) = &mut report.failure {
                    failure.hint.get_or_insert_with(|| project.hint(unit, &failure.message));
                }
            }
            own_code::keep_only(report, |file| project.owns(file, settings));
            report.is_exact |= self.exact.is_some() && self.cache.is_none();
        }
        reports
    }

    /// Whether the unit's compiler has a say on its errors in templates. It reads the disk, so it
    /// has none on text that an editor holds, or on errors that came with a fix.
    fn may_ask_compiler(&self, report: &UnitReport, unit: &Unit) -> bool {
        let is_unsaved = |file: &PathBuf| self.sources.edited().contains_key(file);
        let Some(earlier) = &self.exact else {
            return !report.template_errors.iter().any(|(at, _)| is_unsaved(&at.path));
        };
        earlier.had_template_errors.contains(&*unit.file) || !report.read.iter().any(is_unsaved)
    }

    /// Preambles are built first. The units that need none follow, and then the others, each kind
    /// with the longest first.
    fn parse_all<'u>(&self, units: &[&'u Unit]) -> Vec<UnitReport> {
        let job = |&unit: &&'u Unit| {
            let size = unit.file.metadata().map_or(0, |about| about.len() as usize);
            let needs = Needs {
                instantiation: self.cache.is_none() || !Shortcut::LazyInstantiation.is_on(),
                preamble_listing: !Shortcut::LazyListing.is_on(),
            };
            PendingUnit {
                unit,
                route: Route { needs, ..Route::default() },
                preambles: Vec::new(),
                size,
            }
        };
        let mut jobs: Vec<PendingUnit> = units.iter().map(job).collect();
        let mut families: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (at, unit) in units
            .iter()
            .enumerate()
            .filter(|(_, unit)| !unit.imports_modules() && Shortcut::Preambles.is_on())
        {
            self.cache
                .iter()
                .for_each(|cache| families.entry(cache.family_key(unit)).or_default().push(at));
        }
        let stores = families.into_values().filter_map(|members| {
            Some((PreambleStore::new(units[members[0]], self.cache.as_ref()?), members))
        });
        let stores: Vec<(PreambleStore, Vec<usize>)> = stores.collect();
        let mut preambles = Vec::new();
        stores
            .iter()
            .for_each(|(store, members)| self.plan(store, members, &mut jobs, &mut preambles));

        let mut order: Vec<usize> = (0..jobs.len()).collect();
        order.sort_by_key(|&at| (!jobs[at].preambles.is_empty(), Reverse(jobs[at].size)));
        let builds: Vec<&LazyPreamble> =
            preambles.iter().filter(|it| it.request(0) && !it.is_stored()).collect();
        // A processor that has no preamble to build is done sooner if it does not wait for one.
        let has_queue = jobs.len() > self.engine.jobs;
        let idle = if has_queue { self.engine.jobs.saturating_sub(builds.len()) } else { 0 };
        for &at in &order[..idle] {
            jobs[at].preambles.retain(|&preamble| preambles[preamble].is_stored());
        }
        let builds = builds.into_iter().map(Step::BuildPreamble);
        let steps: Vec<Step> = builds.chain(order.into_iter().map(Step::Parse)).collect();
        let doing = if self.exact.is_some() { "verifying" } else { "checking" };
        let done = pool::map(doing, &steps, self.engine.jobs, |step| match *step {
            Step::Parse(at) => Some((at, self.parse(&jobs[at], &preambles))),
            Step::BuildPreamble(preamble) => {
                preamble.get(&|unit, task| self.ask(unit, task));
                None
            }
        });
        let reports: BTreeMap<usize, UnitReport> = done.into_iter().flatten().collect();
        reports.into_values().collect()
    }

    /// Gives the jobs of one family of flags their preambles.
    fn plan<'p>(
        &self,
        store: &'p PreambleStore,
        members: &[usize],
        jobs: &mut [PendingUnit],
        preambles: &mut Vec<LazyPreamble<'p>>,
    ) {
        let mut volatile: HashSet<PathBuf> = self.sources.edited().keys().cloned().collect();
        let (mut candidates, count) = (Vec::new(), jobs.len());
        for &at in members {
            let unit = jobs[at].unit;
            // Where each unit has a processor to itself, waiting for a preamble is a loss.
            let mut parses = usize::from(count > self.engine.jobs);
            if let Some(History { route, changed }) =
                self.cache.as_ref().and_then(|it| it.history(unit))
            {
                jobs[at].route = route;
                if count <= EDITING && self.exact.is_none() {
                    parses = EXPECTED_EDITS;
                    volatile.extend(changed);
                }
            }
            candidates.push(PlannedUnit { file: &unit.file, flags: &unit.flags, parses });
        }
        let (includes, stored) = (self.engine.project.includes(), store.recipes());
        if stored.is_empty() && candidates.iter().all(|it| it.parses == 0) {
            return;
        }
        // A unit that is edited by itself gets a preamble of its own in place of one that failed it.
        let unsuited = if let [only] = members { &jobs[*only].route.unsuited[..] } else { &[] };
        let is_ready =
            |recipe: &_| !unsuited.contains(&store.key_of(recipe)) && store.load(recipe).is_some();
        let plan = Planner { includes, volatile: &volatile, stored: &stored, is_ready: &is_ready }
            .plan(&candidates);
        let first = preambles.len();
        preambles.extend(plan.recipes.into_iter().map(|recipe| LazyPreamble::new(store, recipe)));
        for (index, choices) in plan.choices.into_iter().enumerate() {
            let job = &mut jobs[members[index]];
            let suits = |&at: &usize| !job.route.unsuited.contains(&preambles[at].key);
            job.preambles = choices.into_iter().map(|at| first + at).filter(suits).collect();
            job.size = job.size.max(plan.sizes[index]);
            job.preambles
                .first()
                .inspect(|&&at| _ = preambles[at].request(candidates[index].parses));
        }
    }

    fn parse(&self, job: &PendingUnit, preambles: &[LazyPreamble]) -> UnitReport {
        let (unit, mut route) = (job.unit, job.route.clone());
        route.needs.instantiation |= self.must_instantiate(unit);
        let (mut tried, mut why_not) = (Vec::new(), String::new());
        for (rank, preamble) in job.preambles.iter().map(|&at| &preambles[at]).enumerate() {
            preamble.request(usize::from(rank > 0));
            let failure = match preamble.get(&|unit, task| self.ask(unit, task)) {
                None => continue,
                Some(Err(message)) => message.clone(),
                Some(Ok(built)) => {
                    let task =
                        Task::Check { preamble: Some(preamble.files(built)), needs: route.needs };
                    let response = self.ask(unit, task);
                    let Some(failure) = response.refusal() else {
                        preamble.note_success();
                        route.unsuited.extend(tried.into_iter().map(LazyPreamble::note_failure));
                        return self.keep(
                            unit,
                            response,
                            built.system_headers(),
                            route,
                            &format!("parsed on a preamble{why_not}"),
                        );
                    };
                    failure.message.clone()
                }
            };
            tried.push(preamble);
            why_not += &format!(", after one failed ({failure})");
        }
        let mut response = self.ask(unit, Task::Check { preamble: None, needs: route.needs });
        response.report.is_exact = self.exact.is_some() && route.needs.instantiation;
        // A unit with an error of its own may suit them once it is mended.
        tried.retain(|_| response.report.failure.is_none());
        route.unsuited.extend(tried.into_iter().map(LazyPreamble::note_failure));
        self.keep(unit, response, &[], route, &format!("parsed alone{why_not}"))
    }

    /// `shared` are the system headers of the preamble.
    fn keep(
        &self,
        unit: &Unit,
        response: Response,
        shared: &[ReadFile],
        route: Route,
        how: &str,
    ) -> UnitReport {
        let Response { mut report, read, needs, instantiated_for, .. } = response;
        // GCC reads the disk.
        if self.exact.is_none() && self.sources.edited().is_empty() {
            let files = report.checked.iter().map(|(path, file)| (path, &file.skipped[..]));
            report.gcc_branches =
                self.engine.project.gcc_branches(unit, &Vec::from_iter(files), &report.read);
        }
        let again =
            instantiated_for.map(|rule| format!(", and again with instantiations for {rule}"));
        explain(unit, &format!("{how}{}", again.unwrap_or_default()));
        if read.is_empty() || !report.crashes.is_empty() {
            return report;
        }
        if let Some(cache) = self.exact.as_ref().and_then(|exact| exact.cache.as_ref()) {
            cache.keep_exact(unit, &self.exact_job(unit), &[shared, &read], &report);
        } else if let Some(cache) = &self.cache {
            let examples = self.engine.examples_for(unit);
            cache.keep(unit, &examples, &[shared, &read], Route { needs, ..route }, &report);
        }
        report
    }

    /// The edited files that a unit reads, or all of them if that is not known.
    fn edited_files_of(&self, unit: &Unit) -> Vec<&PathBuf> {
        let edited = self.sources.edited();
        match self.exact.as_ref().and_then(|earlier| earlier.reads.get(&*unit.file)) {
            Some(reads) => {
                reads.iter().copied().filter(|file| edited.contains_key(*file)).collect()
            }
            None => edited.keys().collect(),
        }
    }

    /// The places of new text in the files that a unit reads, each with what it must mean.
    fn meanings_in(&self, unit: &Unit) -> Vec<(Place, String)> {
        let Some(earlier) = &self.exact else { return Vec::new() };
        let reads = earlier.reads.get(&*unit.file);
        let is_read = |place: &Place| reads.is_none_or(|it| it.contains(&place.path));
        earlier.meanings.iter().filter(|(place, _)| is_read(place)).cloned().collect()
    }

    /// A digest of what an exact parse depends on, besides the unit and the files on disk.
    fn exact_job(&self, unit: &Unit) -> String {
        let text = |file: &PathBuf| digest::of_bytes(self.sources.edited()[file].bytes());
        let texts = Vec::from_iter(self.edited_files_of(unit).into_iter().map(text));
        let examples = self.engine.examples_for(unit);
        let shortcuts = (self.cache.is_some(), self.must_instantiate(unit));
        digest::of_value(&(texts, &examples.digest, self.meanings_in(unit), shortcuts))
    }

    /// A worker is first sent only the edited files that its unit is known to read.
    fn ask(&self, unit: &Unit, task: Task) -> Response {
        let project = self.engine.project;
        let (edited, sent) = (self.sources.edited(), self.edited_files_of(unit));
        let text = |file: &PathBuf| (file.clone(), source::decode(edited[file].bytes()));
        let examples = matches!(task, Task::Check { .. }).then(|| self.engine.examples_for(unit));
        let mut request = Request {
            examples: examples.map(|it| it.rules.clone()).unwrap_or_default(),
            meanings: self.meanings_in(unit),
            unsaved: sent.iter().copied().map(text).collect(),
            strict: self.exact.is_some() && matches!(task, Task::Check { .. }),
            ..self.engine.request(unit, task)
        };
        let response = worker_pool::ask(&project.libclang.library, &request);
        let was_missed =
            |file: &PathBuf| edited.contains_key(file) && sent.binary_search(&file).is_err();
        if response.report.read.iter().any(was_missed) {
            request.unsaved = edited.keys().map(text).collect();
            return worker_pool::ask(&project.libclang.library, &request);
        }
        response
    }
}
