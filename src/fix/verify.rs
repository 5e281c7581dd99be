//! Having libclang and real compilers look at the fixed code, until all accept what is left.
//!
//! A round runs every check on all fixes at once. Only a check that fails is run again, by
//! itself, to find the fixes at fault. No check is run twice on the same text.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::ptr;
use std::sync::{Arc, Mutex};

use anyhow::Result;

use super::blame::{self, Evidence};
use super::edits::Change;
use super::panel::Panel;
use super::suspicion::{self, identity};
use super::trial::{Patched, Patcher, Trial};
use crate::base::paths::name_of;
use crate::base::pool;
use crate::base::sync::lock;
use crate::engine::{Complaint, Engine, Surveyed, UnitReport};
use crate::project::{Compilation, Unit};

/// A round of fewer checks is soon over, and is not announced.
const LONG_ROUND: usize = 20;

pub struct Verifier<'a> {
    pub engine: &'a Engine<'a>,
    /// The units that may read a changed file, with exact reports.
    pub units: &'a [&'a Surveyed],
    pub panel: &'a Panel<'a>,
    pub patcher: &'a Patcher<'a>,
    pub progress: fn(&str),
}

pub struct Verified<'a> {
    pub kept: Vec<&'a Change>,
    /// With the reason for each.
    pub dropped: Vec<(&'a Change, String)>,
    pub trial: Trial,
    /// The new reports of the units that read a changed file.
    pub reports: HashMap<Unit, UnitReport>,
}

#[derive(Clone, Copy)]
enum Judge<'a> {
    Libclang(&'a Surveyed),
    Compiler(&'a Compilation),
}

/// One unit before one judge.
struct Check<'a> {
    judge: Judge<'a>,
    /// The files that it reads without the fixes.
    reads: &'a BTreeSet<PathBuf>,
    runs: Mutex<Vec<Arc<UnitVerdict>>>,
}

#[derive(Default)]
struct UnitVerdict {
    /// The files that were read, and what the fixes had made of each.
    inputs: BTreeMap<PathBuf, Option<Arc<Patched>>>,
    /// What the judge objects to, and did not before.
    harm: Vec<Complaint>,
    report: Option<UnitReport>,
}

impl Check<'_> {
    /// The outcome on this trial, if that is known.
    fn recall(&self, trial: &Trial) -> Option<Arc<UnitVerdict>> {
        if !self.reads.iter().any(|file| trial.files.contains_key(file)) {
            return Some(Arc::default());
        }
        let is_same = |(file, then): (&PathBuf, &Option<Arc<Patched>>)| {
            then.as_ref().map(Arc::as_ptr) == trial.files.get(file).map(Arc::as_ptr)
        };
        lock(&self.runs).iter().find(|run| run.inputs.iter().all(is_same)).cloned()
    }

    fn reason(&self, complaint: &Complaint) -> String {
        let message = &complaint.message;
        match self.judge {
            Judge::Libclang(unit) => {
                format!("with the fix, `{}` gives: {message}", name_of(&unit.target.unit.file))
            }
            Judge::Compiler(Compilation { driver, unit, .. }) => {
                let (compiler, unit) = (name_of(&driver.program), name_of(unit));
                format!("with the fix, `{unit}` gives, under {compiler}: {message}")
            }
        }
    }
}

impl<'a> Verifier<'a> {
    pub fn verify(&self, changes: &'a [Change]) -> Result<Verified<'a>> {
        let check = |judge, reads| Check { judge, reads, runs: Mutex::default() };
        let parses = self.units.iter().map(|unit| check(Judge::Libclang(unit), &unit.report.read));
        let parses: Vec<Check> = parses.collect();
        let compiles = self.panel.compilations.iter();
        let compiles: Vec<Check> =
            compiles.map(|(it, reads)| check(Judge::Compiler(it), reads)).collect();
        let files: BTreeSet<&PathBuf> =
            changes.iter().flat_map(|change| &change.edits).map(|edit| &edit.place.path).collect();

        let (mut kept, mut dropped): (Vec<&Change>, _) = (changes.iter().collect(), Vec::new());
        loop {
            let trial = self.patcher.trial(&kept)?;
            // Compilers are asked only once libclang is content, and so most are asked once.
            let mut failing = self.round(&parses, &trial, &files, kept.len())?;
            if failing.is_empty() {
                failing = self.round(&compiles, &trial, &files, kept.len())?;
            }
            if failing.is_empty() {
                self.panel.mention_failures();
                let report = |(unit, check): (&&Surveyed, &Check)| {
                    Some((unit.target.unit.clone(), check.recall(&trial)?.report.clone()?))
                };
                let reports = self.units.iter().zip(&parses).filter_map(report).collect();
                return Ok(Verified { kept, dropped, trial, reports });
            }
            // What the first checks blame in a header is often all that is wrong with the rest.
            for wave in failing.chunks(self.engine.jobs) {
                let found =
                    pool::map("finding the fixes at fault", wave, wave.len(), |(check, run)| {
                        self.culprits(check, run, &kept, &files)
                    });
                for (culprit, why) in
                    found.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten()
                {
                    if let Some(at) = kept.iter().position(|change| ptr::eq(*change, culprit)) {
                        dropped.push((kept.remove(at), why));
                    }
                }
            }
        }
    }

    /// The checks that fail.
    fn round<'c>(
        &self,
        checks: &'c [Check<'a>],
        trial: &Trial,
        files: &BTreeSet<&PathBuf>,
        fixes: usize,
    ) -> Result<Vec<(&'c Check<'a>, Arc<UnitVerdict>)>> {
        let due: Vec<&Check> =
            checks.iter().filter(|check| check.recall(trial).is_none()).collect();
        if due.len() >= LONG_ROUND {
            let doing =
                if matches!(due[0].judge, Judge::Libclang(_)) { "parsing" } else { "compiling" };
            (self.progress)(&format!("verifying {fixes} fixes: {doing} {} units", due.len()));
        }
        self.run(&due, trial, files)?;
        let outcomes = checks.iter().filter_map(|check| Some((check, check.recall(trial)?)));
        Ok(outcomes.filter(|(_, run)| !run.harm.is_empty()).collect())
    }

    /// Runs the checks, which remember their outcomes. `files` are all that any fix edits.
    fn run(&self, checks: &[&Check<'a>], trial: &Trial, files: &BTreeSet<&PathBuf>) -> Result<()> {
        let remember = |check: &Check, read: &BTreeSet<PathBuf>, harm, report| {
            let inputs = check.reads.union(read).filter(|file| files.contains(file));
            let inputs =
                inputs.map(|file| (file.clone(), trial.files.get(file).cloned())).collect();
            lock(&check.runs).push(Arc::new(UnitVerdict { inputs, harm, report }));
        };
        let (mut parses, mut compiles) = ((Vec::new(), Vec::new()), (Vec::new(), Vec::new()));
        for &check in checks {
            match check.judge {
                Judge::Libclang(unit) => parses.extend([(check, unit)]),
                Judge::Compiler(compilation) => compiles.extend([(check, compilation)]),
            }
        }
        let reports = self.engine.parse_exactly(&parses.1, &trial.sources);
        for ((check, unit), report) in parses.0.into_iter().zip(parses.1).zip(reports) {
            let harm = new_complaints(&unit.report, &report);
            let (read, report) = (report.read.clone(), harm.is_empty().then_some(report));
            remember(check, &read, harm, report);
        }

        let compiled = self.panel.compile(&compiles.1, &trial.sources)?;
        let failed = compiles.1.iter().zip(&compiled).filter(|(_, it)| !it.errors.is_empty());
        self.panel
            .earlier_errors(&failed.map(|(compilation, _)| *compilation).collect::<Vec<_>>())?;
        for ((check, compilation), mut compiled) in
            compiles.0.into_iter().zip(compiles.1).zip(compiled)
        {
            if let Some(file) = &compiled.missed {
                let (compiler, file) = (name_of(&compilation.driver.program), name_of(file));
                let what =
                    format!("{compiler} reads `{file}` by a fixed path, so it proves nothing for");
                self.engine.project.notice(&what, [&compilation.unit]);
                compiled.errors.clear();
            }
            if !compiled.errors.is_empty()
                && self.panel.earlier_errors(&[compilation])?[0].is_some()
            {
                compiled.errors.clear();
            }
            remember(check, &compiled.read, compiled.errors, None);
        }
        Ok(())
    }

    /// The fixes without which a check passes, and why. `failure` is its run in the last round.
    fn culprits(
        &self,
        check: &Check<'a>,
        failure: &UnitVerdict,
        kept: &[&'a Change],
        files: &BTreeSet<&PathBuf>,
    ) -> Result<Vec<(&'a Change, String)>> {
        let is_read = |file: &Path| failure.inputs.contains_key(file);
        let suspects: Vec<&Change> =
            kept.iter().copied().filter(|it| it.touches(is_read)).collect();
        let examine = |chosen: &[usize]| {
            let changes: Vec<&Change> = chosen.iter().map(|&at| suspects[at]).collect();
            let trial = self.patcher.trial(&changes)?;
            if check.recall(&trial).is_none() {
                self.run(&[check], &trial, files)?;
            }
            let run = check.recall(&trial).unwrap_or_default();
            let pointed = suspicion::pointed_at(&run.harm, &changes, &trial);
            let evidence = |(complaint, pointed): (&Complaint, Vec<usize>)| Evidence {
                identity: identity(complaint),
                reason: check.reason(complaint),
                suspects: pointed.into_iter().map(|at| chosen[at]).collect(),
            };
            Ok(run.harm.iter().zip(pointed).map(evidence).collect())
        };
        let culprits = blame::culprits(suspects.len(), examine)?;
        Ok(culprits.into_iter().map(|(at, why)| (suspects[at], why)).collect())
    }
}

/// What `after` objects to and `before` did not.
fn new_complaints(before: &UnitReport, after: &UnitReport) -> Vec<Complaint> {
    let mut known: HashMap<String, usize> = HashMap::new();
    for complaint in &before.complaints {
        *known.entry(identity(complaint)).or_default() += 1;
    }
    let mut new = Vec::new();
    for complaint in &after.complaints {
        match known.get_mut(&identity(complaint)) {
            Some(count @ 1..) => *count -= 1,
            _ => new.push(complaint.clone()),
        }
    }
    if let Some(failure) = after.failure.as_ref().filter(|_| new.is_empty()) {
        new.push(Complaint { message: failure.message.clone(), places: Vec::new() });
    }
    new
}
