//! Having libclang or a real compiler check one unit with fixes in it, once for each text.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::Result;

use super::compilers::CompilerChecks;
use super::errors;
use crate::base::counted;
use crate::base::paths::name_of;
use crate::base::sync::lock;
use crate::engine::{CompilerError, Engine, ParsedUnit, UnitReport};
use crate::fix::plan::patch::{PatchedFile, PatchedSources};
use crate::project::Compilation;

#[derive(Clone, Copy)]
pub enum Frontend<'a> {
    Libclang(&'a ParsedUnit),
    Compiler(&'a Compilation),
}

/// One unit, for one front end.
pub struct Check<'a> {
    frontend: Frontend<'a>,
    /// The project's files that it reads without the fixes, each copy by the name of its original.
    pub reads: BTreeSet<&'a PathBuf>,
    /// The size of those and of its main file, as a guess at what it costs.
    pub size: u64,
    outcomes: Mutex<Vec<Arc<CheckOutcome>>>,
}

#[derive(Default)]
pub struct CheckOutcome {
    /// The files that were read and that any fix edits, each with the edits that it had.
    pub inputs: BTreeMap<PathBuf, Option<Arc<PatchedFile>>>,
    /// The errors that the unit did not have without the fixes.
    pub new_errors: Vec<CompilerError>,
    /// libclang's report, if there are no new errors.
    pub report: Option<UnitReport>,
}

/// The sizes that were looked up so far, as many units read the same headers.
pub type FileSizes<'a> = HashMap<&'a PathBuf, u64>;

impl<'a> Check<'a> {
    pub fn new(
        frontend: Frontend<'a>,
        reads: BTreeSet<&'a PathBuf>,
        sizes: &mut FileSizes<'a>,
    ) -> Check<'a> {
        let unit = match frontend {
            Frontend::Libclang(unit) => &unit.target.unit.file,
            Frontend::Compiler(compilation) => &compilation.unit,
        };
        let files = reads.iter().copied().filter(|file| *file != unit).chain([unit]);
        let on_disk = |file: &&PathBuf| file.metadata().map_or(0, |about| about.len());
        let size = files.map(|file| *sizes.entry(file).or_insert_with_key(on_disk)).sum();
        Check { frontend, reads, size, outcomes: Mutex::default() }
    }

    /// The outcome on these files, if the check has run on the same text or reads none of them.
    pub fn known_outcome(&self, patched: &PatchedSources) -> Option<Arc<CheckOutcome>> {
        if !self.reads.iter().any(|file| patched.files.contains_key(*file)) {
            return Some(Arc::default());
        }
        let is_same = |(file, then): (&PathBuf, &Option<Arc<PatchedFile>>)| {
            then.as_ref().map(Arc::as_ptr) == patched.files.get(file).map(Arc::as_ptr)
        };
        lock(&self.outcomes).iter().find(|outcome| outcome.inputs.iter().all(is_same)).cloned()
    }

    /// Forgets the outcomes of parses that took shortcuts, and returns whether there were any.
    pub fn forget_inexact_outcomes(&self) -> bool {
        let is_inexact = |outcome: &mut Arc<CheckOutcome>| {
            outcome.report.as_ref().is_some_and(|it| !it.is_exact)
        };
        lock(&self.outcomes).extract_if(.., is_inexact).count() > 0
    }

    fn has_failed(&self) -> bool {
        lock(&self.outcomes).iter().any(|outcome| !outcome.new_errors.is_empty())
    }

    /// Why a fix that brings this error is dropped.
    pub fn reason(&self, error: &CompilerError, compilers: &CompilerChecks) -> String {
        let message = &error.message;
        match self.frontend {
            Frontend::Libclang(unit) => {
                format!("with the fix, `{}` gives: {message}", name_of(&unit.target.unit.file))
            }
            Frontend::Compiler(compilation) => {
                let Compilation { driver, unit, .. } = compilers.in_use(compilation);
                let (compiler, unit) = (name_of(&driver.program), name_of(unit));
                format!("with the fix, `{unit}` gives, under {compiler}: {message}")
            }
        }
    }
}

pub struct CheckRunner<'a> {
    pub engine: &'a Engine<'a>,
    pub compilers: &'a CompilerChecks<'a>,
    /// The files that any fix edits.
    pub files: BTreeSet<&'a PathBuf>,
    /// Some fix is another tool's.
    pub has_ready_edits: bool,
}

impl CheckRunner<'_> {
    /// The outcome of each check on these files. Runs the checks whose outcome is not yet known,
    /// after telling `announce` how many those are.
    pub fn run(
        &self,
        checks: &[&Check],
        patched: &PatchedSources,
        announce: impl Fn(&str),
    ) -> Result<Vec<Arc<CheckOutcome>>> {
        let mut parses = Vec::new();
        let (mut compiles, mut compilations) = (Vec::new(), Vec::new());
        for &check in checks.iter().filter(|check| check.known_outcome(patched).is_none()) {
            match check.frontend {
                Frontend::Libclang(unit) => parses.push((check, unit)),
                Frontend::Compiler(compilation) => {
                    compiles.push(check);
                    compilations.push(compilation);
                }
            }
        }
        for (doing, count) in [("parsing", parses.len()), ("compiling", compiles.len())] {
            if count > 0 {
                announce(&format!("{doing} {}", counted(count, "unit")));
            }
        }

        let remember = |check: &Check, read: &BTreeSet<PathBuf>, new_errors, report| {
            let inputs =
                check.reads.iter().copied().chain(read).filter(|file| self.files.contains(file));
            let inputs =
                inputs.map(|file| (file.clone(), patched.files.get(file).cloned())).collect();
            lock(&check.outcomes).push(Arc::new(CheckOutcome { inputs, new_errors, report }));
        };
        let sources = &self.compilers.copies.renewed(&patched.sources);
        let remember_parse = |check, errors: Vec<CompilerError>, report: UnitReport| {
            let (read, report) = (report.read.clone(), errors.is_empty().then_some(report));
            remember(check, &read, errors, report);
        };
        let (quick, mut exact): (Vec<_>, Vec<_>) =
            parses.into_iter().partition(|(check, unit)| self.may_take_shortcuts(check, unit));
        let (units, meanings) = (Vec::from_iter(quick.iter().map(|it| it.1)), &patched.meanings);
        let reports = self.engine.parse_fixed(&units, sources, meanings, self.has_ready_edits);
        for ((check, unit), report) in quick.into_iter().zip(reports) {
            let errors = new_errors(&unit.report, &report);
            // A fix is dropped only on the word of an exact parse.
            match errors.is_empty() || report.is_exact || !unit.report.is_exact {
                true => remember_parse(check, errors, report),
                false => exact.push((check, unit)),
            }
        }
        let units = Vec::from_iter(exact.iter().map(|it| it.1));
        let reports = self.engine.parse_exactly(&units, sources, meanings);
        for ((check, unit), report) in exact.into_iter().zip(reports) {
            remember_parse(check, new_errors(&unit.report, &report), report);
        }
        let compiled = self.compilers.new_errors(&compilations, sources)?;
        for (check, compiled) in compiles.into_iter().zip(compiled) {
            remember(check, &compiled.read, compiled.errors, None);
        }
        Ok(checks.iter().filter_map(|check| check.known_outcome(patched)).collect())
    }

    /// Whether libclang need not parse the fixed unit in full, as its own compiler does.
    fn may_take_shortcuts(&self, check: &Check, unit: &ParsedUnit) -> bool {
        self.engine.store.is_some()
            && self.compilers.own_compiler_verifies(&unit.target.unit)
            && unit.report.template_errors.is_empty()
            && !check.has_failed()
    }
}

/// The errors of `after` that `before` does not have.
fn new_errors(before: &UnitReport, after: &UnitReport) -> Vec<CompilerError> {
    let mut new = errors::added(&before.compiler_errors, &after.compiler_errors);
    if let Some(failure) = after.failure.as_ref().filter(|_| new.is_empty()) {
        new.push(CompilerError::unplaced(failure.message.clone()));
    }
    new
}
