//! One round of parsing: from the cache where it can be, on a preamble where that is sound, and
//! else alone.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::cache::{Cache, Proof};
use super::preamble::{Plan, Shared};
use super::process::Crew;
use super::protocol::{Request, Response, Task, UnitReport};
use super::{Engine, Surveyed, own_code};
use crate::base::paths::name_of;
use crate::base::pool;
use crate::base::source::{self, Sources};
use crate::project::Unit;

/// Set to anything, this has each unit's way to its report told on standard error.
const EXPLAIN: &str = "UNCUTE_EXPLAIN";

pub struct Round<'a> {
    engine: &'a Engine<'a>,
    sources: &'a Sources,
    /// For the main files of units that were parsed before, the project's files that they read.
    reads: HashMap<&'a Path, BTreeSet<&'a PathBuf>>,
    cache: Option<Cache<'a>>,
    crew: Crew<'a>,
    /// The round verifies fixes, and is not likely to be repeated.
    verifying: bool,
    /// More than one unit is to be parsed, and shortcuts are allowed.
    has_company: AtomicBool,
}

enum Job<'a> {
    Build(&'a Shared<'a>),
    Parse(usize),
}

fn explain(unit: &Unit, way: &str) {
    if std::env::var_os(EXPLAIN).is_some() {
        anstream::eprintln!("{}: {way}", unit.file.display());
    }
}

impl<'a> Round<'a> {
    /// `earlier` is given if the round verifies fixes to these units.
    pub fn new(
        engine: &'a Engine<'a>,
        sources: &'a Sources,
        earlier: Option<&[&'a Surveyed]>,
    ) -> Round<'a> {
        let mut reads: HashMap<&Path, BTreeSet<_>> = HashMap::new();
        for unit in earlier.unwrap_or_default().iter().filter(|it| !it.report.read.is_empty()) {
            reads.entry(&unit.target.unit.file).or_default().extend(&unit.report.read);
        }
        let cache = engine.store.map(|store| Cache::new(store, engine, sources));
        let crew = Crew::new(&engine.project.libclang.library);
        let (verifying, has_company) = (earlier.is_some(), AtomicBool::new(false));
        Round { engine, sources, reads, cache, crew, verifying, has_company }
    }

    /// One report for each unit, in the same order.
    pub fn run(&'a self, units: &[Unit]) -> Vec<UnitReport> {
        let jobs = self.engine.jobs;
        let prepared = self.engine.project.prepare(units, self.sources, jobs);
        let known = pool::map("reading the cache", &prepared, jobs, |unit| match unit {
            Ok(unit) => {
                self.cache.as_ref()?.report(unit).inspect(|_| explain(unit, "from the cache"))
            }
            Err(failure) => Some(UnitReport::failed(failure.clone())),
        });
        let pending = prepared.iter().zip(&known).filter(|(_, known)| known.is_none());
        let pending: Vec<&Unit> = pending.filter_map(|(unit, _)| unit.as_ref().ok()).collect();
        self.has_company.store(self.cache.is_some() && pending.len() > 1, Ordering::Relaxed);
        let mut parsed = self.parse_all(&pending).into_iter();
        let mut reports: Vec<UnitReport> =
            known.into_iter().filter_map(|known| known.or_else(|| parsed.next())).collect();
        for (report, unit) in reports.iter_mut().zip(&prepared) {
            if let Some(unit) = unit.as_ref().ok().filter(|_| !report.read.is_empty()) {
                report.read.extend(self.engine.project.read_through_imports(unit));
            }
            own_code::keep_only(report, |file| {
                self.engine.project.owns(file, self.engine.settings)
            });
        }
        reports
    }

    /// Preambles come first, and then the units, the longest first.
    fn parse_all(&self, units: &[&Unit]) -> Vec<UnitReport> {
        let plan = match &self.cache {
            Some(cache) => {
                Plan::new(units, cache, self.engine.jobs, self.verifying, &|unit, task| {
                    self.ask(unit, task)
                })
            }
            None => Plan::plain(units),
        };
        let mut order: Vec<usize> = (0..units.len()).collect();
        order.sort_by(|&a, &b| plan.steps[b].effort.total_cmp(&plan.steps[a].effort));
        let builds = plan.preambles.iter().filter(|shared| !shared.is_settled()).map(Job::Build);
        let jobs: Vec<Job> = builds.chain(order.into_iter().map(Job::Parse)).collect();
        let doing = if self.verifying { "verifying" } else { "checking" };
        let done = pool::map(doing, &jobs, self.engine.jobs, |job| match *job {
            Job::Build(shared) => {
                shared.get(&|unit, task| self.ask(unit, task));
                None
            }
            Job::Parse(at) => Some((
                at,
                self.parse(
                    units[at],
                    plan.steps[at].preamble.map(|shared| &plan.preambles[shared]),
                ),
            )),
        });
        let mut reports: Vec<(usize, UnitReport)> = done.into_iter().flatten().collect();
        reports.sort_by_key(|&(at, _)| at);
        reports.into_iter().map(|(_, report)| report).collect()
    }

    fn parse(&self, unit: &Unit, shared: Option<&Shared>) -> UnitReport {
        let mut instead = String::new();
        let ask = |unit: &Unit, task| self.ask(unit, task);
        if let Some((response, proof)) = shared.and_then(|shared| shared.resume(unit, &ask)) {
            match &response.report.failure {
                None => {
                    return self.keep(unit, response, proof, "parsed on a preamble");
                }
                Some(failure) => instead = format!(", as on a preamble: {}", failure.message),
            }
        }
        let response = self.ask(unit, Task::Plain);
        if let Some(shared) = shared.filter(|_| response.report.failure.is_none()) {
            shared.refuse(unit);
        }
        self.keep(unit, response, Proof::default(), &format!("parsed alone{instead}"))
    }

    fn keep(&self, unit: &Unit, response: Response, preamble: Proof, way: &str) -> UnitReport {
        let recalled: Vec<&str> = response.recalled.iter().map(|header| name_of(header)).collect();
        match recalled.is_empty() {
            true => explain(unit, way),
            false => explain(unit, &format!("{way}, without a new walk of {}", recalled.join(" "))),
        }
        if let Some(cache) = &self.cache
            && response.report.crashes.is_empty()
            && !response.trace.files.is_empty()
            && let Some(proof) = cache.prove(unit, &response.trace, preamble)
        {
            cache.keep(unit, proof, &response.report);
        }
        response.report
    }

    /// A worker is sent only the edited files that its unit is known to read, where that is known.
    fn ask(&self, unit: &Unit, task: Task) -> Response {
        let Engine { settings, project, strict, .. } = self.engine;
        let edited = self.sources.edited();
        let texts = |files: &mut dyn Iterator<Item = &PathBuf>| {
            let text =
                |file: &PathBuf| Some((file.clone(), source::decode(edited.get(file)?.bytes())));
            files.filter_map(text).collect()
        };
        let is_whole_unit = matches!(task, Task::Plain | Task::Resume { .. });
        let reads = self.reads.get(&*unit.file).filter(|_| is_whole_unit);
        let mut request = Request {
            settings: settings.origin.clone(),
            scope: project.scope.clone(),
            unit: unit.clone(),
            unsaved: reads.map_or_else(
                || texts(&mut edited.keys()),
                |reads| texts(&mut reads.iter().copied()),
            ),
            strict: *strict,
            has_company: self.has_company.load(Ordering::Relaxed),
            announce: false,
            crashed_rules: Vec::new(),
            task,
        };
        let response = self.crew.ask(&request);
        let was_missed = |file: &PathBuf| {
            edited.contains_key(file) && reads.is_some_and(|reads| !reads.contains(file))
        };
        if response.report.read.iter().any(was_missed) {
            request.unsaved = texts(&mut edited.keys());
            return self.crew.ask(&request);
        }
        response
    }
}
