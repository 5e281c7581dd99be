//! One round of parsing: what the cache has, what a worker is sent, and what is kept of its answer.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::cache::{Cache, Route};
use super::merge::ParsedUnit;
use super::protocol::{Request, Response, Task, UnitReport};
use super::schedule::{Parsed, Schedule};
use super::setup::Engine;
use super::{flags, own_code, tolerance, worker_pool};
use crate::base::digest;
use crate::base::pool;
use crate::base::source::{self, Sources};
use crate::finding::Place;
use crate::project::Unit;
use crate::rules::On;

/// Set to anything, this has it told on standard error how each unit came to its report.
const EXPLAIN: &str = "UNCUTE_EXPLAIN";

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

    fn parse_all(&self, units: &[&Unit]) -> Vec<UnitReport> {
        let Engine { project, settings, jobs, .. } = *self.engine;
        worker_pool::start_ahead(&project.libclang, jobs.min(units.len()));
        let schedule = Schedule {
            engine: self.engine,
            cache: self.cache.as_ref(),
            edited: self.sources.edited().keys().cloned().collect(),
            is_verifying: self.exact.is_some(),
            ask: &|unit, task| self.ask(unit, task),
            keep: &|parsed| self.keep(parsed),
        };
        let always = flags::hooks(settings).any(|hook| matches!(hook, On::Warning(..)));
        let pending = |&unit| schedule.pending(unit, always || self.must_instantiate(unit));
        schedule.run(&mut Vec::from_iter(units.iter().map(pending)))
    }

    fn keep(&self, Parsed { unit, response, shared, route, how }: Parsed) -> UnitReport {
        let Response { mut report, read, needs, header_bytes, .. } = response;
        report.is_exact = self.exact.is_some() && shared.is_none() && route.needs.instantiation;
        let shared = shared.unwrap_or_default();
        // GCC reads the disk.
        if self.exact.is_none() && self.sources.edited().is_empty() {
            let files = report.checked.iter().map(|(path, file)| (path, &file.skipped[..]));
            report.gcc_branches =
                self.engine.project.gcc_branches(unit, &Vec::from_iter(files), &report.read);
        }
        explain(unit, &how);
        if read.is_empty() || !report.crashes.is_empty() {
            return report;
        }
        if let Some(cache) = self.exact.as_ref().and_then(|exact| exact.cache.as_ref()) {
            cache.keep_exact(unit, &self.exact_job(unit), &[shared, &read], &report);
        } else if let Some(cache) = &self.cache {
            let examples = self.engine.examples_for(unit);
            cache.keep(
                unit,
                &examples,
                &[shared, &read],
                Route { needs, header_bytes, ..route },
                &report,
            );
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
        let response = worker_pool::ask(&project.libclang, &request);
        let was_missed =
            |file: &PathBuf| edited.contains_key(file) && sent.binary_search(&file).is_err();
        if response.report.read.iter().any(was_missed) {
            request.unsaved = edited.keys().map(text).collect();
            return worker_pool::ask(&project.libclang, &request);
        }
        response
    }
}
