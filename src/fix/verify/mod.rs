//! Running checks on the fixed code, and dropping the fixes at fault, until all checks pass.
//!
//! A round runs every check on all fixes at once. A fix that is dropped from a header costs
//! another round, so each widely read header is first tried in one small unit. What is dropped
//! does not depend on the number of jobs.

mod check;
pub mod compilers;
mod errors;
mod passed;

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::ptr;
use std::sync::Arc;

use anyhow::Result;

use self::check::{Check, CheckOutcome, CheckRunner, FileSizes, Frontend};
use self::compilers::CompilerChecks;
use super::bisect::attribution::{self, ChangeIndex};
use super::bisect::search::{self, FixSet, Symptom};
use super::fixer::Fixer;
use super::plan::merge::Change;
use super::plan::patch::{PatchedSources, Patcher};
use crate::base::paths::name_of;
use crate::base::source::Sources;
use crate::base::{counted, digest, pool};
use crate::engine::{self, Engine, ParsedUnit, UnitReport};
use crate::project::Unit;

/// A round of fewer checks is soon over, and is not announced.
const LONG_ROUND: usize = 20;

/// A file that this many checks read is tried by one of them first.
const WIDELY_READ: usize = 8;

/// Why no fix to `file` can be verified. `units` are all that may read it.
pub fn why_unverifiable(
    file: &Path,
    units: &[&ParsedUnit],
    compilers: &CompilerChecks,
    engine: &Engine,
    sources: &Sources,
) -> Option<String> {
    let (name, project) = (name_of(file), engine.project);
    let now = sources.text(file).map(|text| digest::of_bytes(text.bytes())).ok();
    let parsed: Vec<_> = units.iter().filter_map(|unit| unit.report.checked.get(file)).collect();
    if parsed.iter().any(|checked| Some(&checked.digest) != now.as_ref()) {
        return Some(format!("`{name}` changed after it was parsed"));
    }
    let names = compilers.copies.and(&[file.to_owned()].into());
    // A unit whose worker died has no list of the files that it read.
    let reads = |unit: &ParsedUnit| match unit.report.read.is_empty() {
        true => project.units_that_may_include(&names).contains(&unit.target.unit),
        false => !unit.report.read.is_disjoint(&names),
    };
    if let Some(failed) = units.iter().find(|unit| unit.report.failure.is_some() && reads(unit)) {
        return Some(engine::unverifiable(&failed.target.unit.file));
    }
    let is_checked = !parsed.is_empty()
        || (compilers.read_by_skipped.contains(file) && project.owns(file, engine.settings));
    if !is_checked {
        return Some(format!(
            "it would change `{name}`, which is not among the files being checked"
        ));
    }
    compilers.unverifiable.get(file).cloned()
}

pub struct Verified<'a> {
    pub kept: Vec<&'a Change>,
    /// With the reason for each.
    pub dropped: Vec<(&'a Change, String)>,
    /// The files with the `kept` changes in them.
    pub patched: PatchedSources,
    /// The new reports of the units that read a changed file.
    pub reports: HashMap<Unit, UnitReport>,
}

/// `units` are those that may read a changed file. If some lack an exact report, what they said
/// before the changes is not known; unless they then say nothing, this gives `None`.
pub fn verify<'a>(
    changes: &'a [Change],
    units: &[&'a ParsedUnit],
    compilers: &'a CompilerChecks<'a>,
    patcher: &'a Patcher<'a>,
    fixer: &Fixer<'a>,
) -> Result<Option<Verified<'a>>> {
    let mut sizes = FileSizes::new();
    let (mut parses, mut compiles) = (Vec::new(), Vec::new());
    for unit in units {
        let reads = unit.report.read.iter().map(|file| compilers.copies.original(file));
        parses.push(Check::new(Frontend::Libclang(unit), reads.collect(), &mut sizes));
    }
    for (compilation, reads) in &compilers.compilations {
        compiles.push(Check::new(
            Frontend::Compiler(compilation),
            reads.iter().collect(),
            &mut sizes,
        ));
    }
    let files = changes.iter().flat_map(|it| &it.edits).map(|edit| &edit.place.path).collect();
    let has_ready_edits = changes.iter().any(|change| change.is_external);
    let is_long = parses.len().max(compiles.len()) >= LONG_ROUND;
    let mut verifier = Verifier {
        runner: CheckRunner { engine: fixer.engine, compilers, files, has_ready_edits },
        patcher,
        may_drop: units.iter().all(|unit| unit.report.is_exact),
        progress: if is_long { fixer.progress } else { |_| {} },
        kept: changes.iter().collect(),
        dropped: Vec::new(),
        patched: patcher.apply(changes)?,
    };

    for checks in [&parses, &compiles] {
        if !verifier.round(smallest_includers(checks, &verifier.runner.files))?
            && !verifier.may_drop
        {
            return Ok(None);
        }
    }
    loop {
        // Compilers run only once libclang accepts the fixes, and so most of them run once.
        if verifier.round(parses.iter().collect())? && verifier.round(compiles.iter().collect())? {
            // Where the build's compiler has proved nothing, libclang must parse in full.
            let unproven = units.iter().zip(&parses);
            let unproven =
                unproven.filter(|(it, _)| !compilers.own_compiler_verifies(&it.target.unit));
            if unproven.filter(|(_, check)| check.forget_inexact_outcomes()).count() == 0 {
                break;
            }
        } else if !verifier.may_drop {
            return Ok(None);
        }
    }

    let Verifier { kept, dropped, patched, may_drop, .. } = verifier;
    let report = |(unit, check): (&&ParsedUnit, &Check)| {
        Some((unit.target.unit.clone(), check.known_outcome(&patched)?.report.clone()?))
    };
    let reports: HashMap<_, _> = units.iter().zip(&parses).filter_map(report).collect();
    if !may_drop {
        // The text of the includes may have led to a file that no unit reads.
        let checked: HashSet<_> = reports.values().flat_map(|it| it.checked.keys()).collect();
        if !patched
            .files
            .keys()
            .all(|it| checked.contains(it) || compilers.read_by_skipped.contains(it))
        {
            return Ok(None);
        }
    }
    compilers.note_earlier_failures();
    Ok(Some(Verified { kept, dropped, patched, reports }))
}

/// For each of `files` that is widely read, the smallest check that reads it.
fn smallest_includers<'c, 'a>(
    checks: &'c [Check<'a>],
    files: &BTreeSet<&PathBuf>,
) -> Vec<&'c Check<'a>> {
    let mut smallest = BTreeSet::new();
    for file in files {
        let readers = || (0..checks.len()).filter(|&at| checks[at].reads.contains(*file));
        if readers().count() >= WIDELY_READ {
            smallest.extend(readers().min_by_key(|&at| checks[at].size));
        }
    }
    smallest.into_iter().map(|at| &checks[at]).collect()
}

/// A check that fails, and how.
type FailedCheck<'c, 'a> = (&'c Check<'a>, Arc<CheckOutcome>);

struct Verifier<'a> {
    runner: CheckRunner<'a>,
    patcher: &'a Patcher<'a>,
    /// It is known what each unit said without the fixes, and so which errors are theirs.
    may_drop: bool,
    progress: fn(&str),
    kept: Vec<&'a Change>,
    dropped: Vec<(&'a Change, String)>,
    patched: PatchedSources,
}

impl<'a> Verifier<'a> {
    /// Runs the checks, and drops the fixes that they fail on. Returns whether all passed.
    fn round(&mut self, checks: Vec<&Check<'a>>) -> Result<bool> {
        let mut failed = self.failures(checks)?;
        let all_passed = failed.is_empty();
        while !failed.is_empty() && self.may_drop {
            let (searched, waiting) = self.one_for_each_fault(failed);
            let (doing, jobs) = ("finding the fixes at fault", self.runner.engine.jobs);
            (self.progress)(&format!("{doing} in {}", counted(searched.len(), "unit")));
            for at_fault in pool::map(doing, &searched, jobs, |failed| self.at_fault(failed)) {
                let mut reasons = HashMap::new();
                for (change, why) in at_fault? {
                    reasons.entry(ptr::from_ref(change)).or_insert(why);
                }
                self.kept.retain(|&change| {
                    let why = reasons.remove(&ptr::from_ref(change));
                    why.map(|why| self.dropped.push((change, why))).is_none()
                });
            }
            self.patched = self.patcher.apply(self.kept.iter().copied())?;
            failed = self.failures(waiting)?;
        }
        Ok(all_passed)
    }

    /// The checks that fail on the kept fixes, the largest first.
    fn failures<'c>(&self, mut checks: Vec<&'c Check<'a>>) -> Result<Vec<FailedCheck<'c, 'a>>> {
        checks.sort_by_key(|check| Reverse(check.size));
        let announce =
            |doing: &str| (self.progress)(&format!("verifying {} fixes: {doing}", self.kept.len()));
        let outcomes = self.runner.run(&checks, &self.patched, announce)?;
        Ok(checks.into_iter().zip(outcomes).filter(|(_, it)| !it.new_errors.is_empty()).collect())
    }

    /// Splits the failed checks into those to bisect and those that seem to share a fault with a
    /// smaller one. The latter are run again once that fault is dropped.
    fn one_for_each_fault<'c>(
        &self,
        failed: Vec<FailedCheck<'c, 'a>>,
    ) -> (Vec<FailedCheck<'c, 'a>>, Vec<&'c Check<'a>>) {
        #[derive(PartialEq, Eq, Hash)]
        enum Sign {
            Error(String),
            LikelyCause(*const Change),
        }
        let (mut searched, mut waiting, mut taken) = (Vec::new(), Vec::new(), HashSet::new());
        for (check, outcome) in failed.into_iter().rev() {
            let changes = self.read_by(&outcome);
            let index = ChangeIndex::new(changes.iter().copied().enumerate(), &self.patched);
            let mut signs = HashSet::new();
            for error in &outcome.new_errors {
                let identity = attribution::identity(error, &self.patched, self.patcher.before);
                signs.insert(Sign::Error(identity));
                let causes = index.pointed_at(error);
                if causes.is_empty() {
                    signs.insert(Sign::Error(error.message.clone()));
                }
                signs.extend(causes.into_iter().map(|at| Sign::LikelyCause(changes[at])));
            }
            if signs.is_disjoint(&taken) {
                taken.extend(signs);
                searched.push((check, outcome));
            } else {
                waiting.push(check);
            }
        }
        searched.reverse();
        (searched, waiting)
    }

    /// The kept changes to the files that a check read.
    fn read_by(&self, outcome: &CheckOutcome) -> Vec<&'a Change> {
        let is_read = |file: &Path| outcome.inputs.contains_key(file);
        self.kept.iter().copied().filter(|it| it.touches(is_read)).collect()
    }

    /// The changes without which a check passes, and why.
    fn at_fault(&self, failed: &FailedCheck<'_, 'a>) -> Result<Vec<(&'a Change, String)>> {
        let (check, changes) = (failed.0, self.read_by(&failed.1));
        let symptoms = |fixes: &FixSet| {
            let patched = self.patcher.apply(fixes.iter().map(|&at| changes[at]))?;
            let outcome = &self.runner.run(&[check], &patched, |_| {})?[0];
            let index = ChangeIndex::new(fixes.iter().map(|&at| (at, changes[at])), &patched);
            let symptom = |error| Symptom {
                identity: attribution::identity(error, &patched, self.patcher.before),
                reason: check.reason(error, self.runner.compilers),
                causes: index.likely_causes(error),
            };
            Ok(outcome.new_errors.iter().map(symptom).collect())
        };
        let at_fault = search::at_fault(changes.len(), symptoms)?;
        Ok(at_fault.into_iter().map(|(at, why)| (changes[at], why)).collect())
    }
}
