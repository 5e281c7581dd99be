//! Running checks on the fixed code, and dropping the fixes at fault, until all checks pass.
//!
//! A round runs every check on all fixes at once. A fix that is dropped from a header costs
//! another round, so a few units try the widely read headers before the first. What is dropped
//! does not depend on the number of jobs.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::ptr;
use std::sync::Arc;

use anyhow::Result;

use super::blame::{self, Evidence};
use super::check::{Check, CheckRunner, Judge, UnitVerdict};
use super::edits::Change;
use super::panel::Panel;
use super::suspicion::{self, ChangeIndex};
use super::trial::{Patcher, Trial};
use crate::base::{counted, pool};
use crate::engine::{CompilerError, Engine, ParsedUnit, UnitReport};
use crate::project::Unit;

/// A round of fewer checks is soon over, and is not announced.
const LONG_ROUND: usize = 20;

/// A file that this many checks read is tried by one of them first.
const WIDELY_READ: usize = 8;

pub struct Verified<'a> {
    pub kept: Vec<&'a Change>,
    /// With the reason for each.
    pub dropped: Vec<(&'a Change, String)>,
    pub trial: Trial,
    /// The new reports of the units that read a changed file.
    pub reports: HashMap<Unit, UnitReport>,
}

/// A check that fails, and how.
type Failing<'c, 'a> = (&'c Check<'a>, Arc<UnitVerdict>);

struct Verifier<'a> {
    runner: CheckRunner<'a>,
    patcher: &'a Patcher<'a>,
    progress: fn(&str),
    kept: Vec<&'a Change>,
    dropped: Vec<(&'a Change, String)>,
    /// The files with the `kept` changes in them.
    trial: Trial,
}

/// `units` are those that may read a changed file, with exact reports.
pub fn verify<'a>(
    changes: &'a [Change],
    units: &[&'a ParsedUnit],
    engine: &'a Engine<'a>,
    panel: &'a Panel<'a>,
    patcher: &'a Patcher<'a>,
    progress: fn(&str),
) -> Result<Verified<'a>> {
    let parse = |&unit: &&'a ParsedUnit| Check::new(Judge::Libclang(unit), &unit.report.read);
    let parses: Vec<Check> = units.iter().map(parse).collect();
    let compile = |(compilation, reads)| Check::new(Judge::Compiler(compilation), reads);
    let compiles: Vec<Check> = panel.compilations.iter().map(compile).collect();
    let files = changes.iter().flat_map(|it| &it.edits).map(|edit| &edit.place.path).collect();
    let kept: Vec<&Change> = changes.iter().collect();
    let mut verifier = Verifier {
        runner: CheckRunner { engine, panel, files },
        patcher,
        progress: if parses.len().max(compiles.len()) < LONG_ROUND { |_| {} } else { progress },
        trial: patcher.trial(&kept)?,
        kept,
        dropped: Vec::new(),
    };

    for checks in [&parses, &compiles] {
        verifier.round(scouts(checks, &verifier.runner.files))?;
    }
    // Compilers are asked only once libclang is content, and so most are asked once.
    while !(verifier.round(parses.iter().collect())?
        && verifier.round(compiles.iter().collect())?)
    {}

    panel.mention_failures();
    let Verifier { kept, dropped, trial, .. } = verifier;
    let report = |(unit, check): (&&ParsedUnit, &Check)| {
        Some((unit.target.unit.clone(), check.recall(&trial)?.report.clone()?))
    };
    let reports = units.iter().zip(&parses).filter_map(report).collect();
    Ok(Verified { kept, dropped, trial, reports })
}

/// For each of `files` that is widely read, the smallest check that reads it.
fn scouts<'c, 'a>(checks: &'c [Check<'a>], files: &BTreeSet<&PathBuf>) -> Vec<&'c Check<'a>> {
    let mut scouts = BTreeSet::new();
    for file in files {
        let readers = || (0..checks.len()).filter(|&at| checks[at].reads.contains(*file));
        if readers().count() >= WIDELY_READ {
            scouts.extend(readers().min_by_key(|&at| checks[at].size));
        }
    }
    scouts.into_iter().map(|at| &checks[at]).collect()
}

impl<'a> Verifier<'a> {
    /// Runs the checks, and drops the fixes that they fail on. Returns whether all passed.
    fn round(&mut self, checks: Vec<&Check<'a>>) -> Result<bool> {
        let mut failing = self.failing(checks)?;
        let all_passed = failing.is_empty();
        while !failing.is_empty() {
            let (searched, waiting) = self.one_for_each_fault(failing);
            let units = counted(searched.len(), "unit");
            (self.progress)(&format!("finding the fixes at fault in {units}"));
            let jobs = self.runner.engine.jobs;
            let found = pool::map("finding the fixes at fault", &searched, jobs, |failing| {
                self.culprits(failing)
            });
            for culprits in found {
                for (culprit, why) in culprits? {
                    if let Some(at) = self.kept.iter().position(|it| ptr::eq(*it, culprit)) {
                        self.dropped.push((self.kept.remove(at), why));
                    }
                }
            }
            self.trial = self.patcher.trial(&self.kept)?;
            failing = self.failing(waiting)?;
        }
        Ok(all_passed)
    }

    /// Those that fail on the kept fixes, the largest first.
    fn failing<'c>(&self, mut checks: Vec<&'c Check<'a>>) -> Result<Vec<Failing<'c, 'a>>> {
        checks.sort_by_key(|check| Reverse(check.size));
        let due = checks.iter().filter(|check| check.recall(&self.trial).is_none()).count();
        if due > 0 {
            let doing = match checks[0].judge {
                Judge::Libclang(_) => "parsing",
                Judge::Compiler(_) => "compiling",
            };
            let (fixes, units) = (self.kept.len(), counted(due, "unit"));
            (self.progress)(&format!("verifying {fixes} fixes: {doing} {units}"));
        }
        let verdicts = self.runner.run(&checks, &self.trial)?;
        Ok(checks.into_iter().zip(verdicts).filter(|(_, it)| !it.harm.is_empty()).collect())
    }

    /// The checks to search, and those that seem to share a fault with a smaller one of them, and
    /// so are to be run again when that is mended.
    fn one_for_each_fault<'c>(
        &self,
        failing: Vec<Failing<'c, 'a>>,
    ) -> (Vec<Failing<'c, 'a>>, Vec<&'c Check<'a>>) {
        #[derive(PartialEq, Eq, Hash)]
        enum Sign {
            CompilerError(String),
            Suspect(*const Change),
        }
        let (mut searched, mut waiting, mut taken) = (Vec::new(), Vec::new(), HashSet::new());
        for (check, verdict) in failing.into_iter().rev() {
            let changes = self.read_by(&verdict);
            let index = ChangeIndex::new(changes.iter().copied().enumerate(), &self.trial);
            let mut signs = HashSet::new();
            for complaint in &verdict.harm {
                let suspects = index.pointed_at(complaint);
                signs.insert(Sign::CompilerError(self.identity(complaint, &self.trial)));
                if suspects.is_empty() {
                    signs.insert(Sign::CompilerError(complaint.message.clone()));
                }
                signs.extend(suspects.into_iter().map(|at| Sign::Suspect(changes[at])));
            }
            if signs.is_disjoint(&taken) {
                taken.extend(signs);
                searched.push((check, verdict));
            } else {
                waiting.push(check);
            }
        }
        searched.reverse();
        (searched, waiting)
    }

    /// The kept changes to the files that a check read.
    fn read_by(&self, verdict: &UnitVerdict) -> Vec<&'a Change> {
        let is_read = |file: &Path| verdict.inputs.contains_key(file);
        self.kept.iter().copied().filter(|it| it.touches(is_read)).collect()
    }

    fn identity(&self, complaint: &CompilerError, trial: &Trial) -> String {
        suspicion::identity(complaint, trial, self.patcher.before)
    }

    /// The fixes without which a check passes, and why.
    fn culprits(&self, (check, verdict): &Failing<'_, 'a>) -> Result<Vec<(&'a Change, String)>> {
        let suspects = self.read_by(verdict);
        let examine = |chosen: &[usize]| {
            let changes: Vec<&Change> = chosen.iter().map(|&at| suspects[at]).collect();
            let trial = self.patcher.trial(&changes)?;
            let harm = &self.runner.run(&[check], &trial)?[0].harm;
            let index = ChangeIndex::new(chosen.iter().copied().zip(changes), &trial);
            let evidence = |complaint| Evidence {
                identity: self.identity(complaint, &trial),
                reason: check.reason(complaint),
                suspects: index.suspects(complaint),
            };
            Ok(harm.iter().map(evidence).collect())
        };
        let culprits = blame::culprits(suspects.len(), examine)?;
        Ok(culprits.into_iter().map(|(at, why)| (suspects[at], why)).collect())
    }
}
