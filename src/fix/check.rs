//! Having libclang or a real compiler look at one unit with fixes in it, once for each text.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex};

use anyhow::Result;
use regex::Regex;

use super::panel::Panel;
use super::trial::{Patched, Trial};
use crate::base::paths::name_of;
use crate::base::sync::lock;
use crate::engine::{CompilerError, Engine, ParsedUnit, UnitReport};
use crate::project::Compilation;

#[derive(Clone, Copy)]
pub enum Judge<'a> {
    Libclang(&'a ParsedUnit),
    Compiler(&'a Compilation),
}

/// One unit before one judge.
pub struct Check<'a> {
    pub judge: Judge<'a>,
    /// The project's files that it reads without the fixes.
    pub reads: &'a BTreeSet<PathBuf>,
    /// The size of those and of its main file, as a guess at what it costs.
    pub size: u64,
    runs: Mutex<Vec<Arc<UnitVerdict>>>,
}

#[derive(Default)]
pub struct UnitVerdict {
    /// The files that were read and that any fix edits, and what the fixes had made of each.
    pub inputs: BTreeMap<PathBuf, Option<Arc<Patched>>>,
    /// What the judge objects to, and did not before.
    pub harm: Vec<CompilerError>,
    /// libclang's report, if there is no harm.
    pub report: Option<UnitReport>,
}

impl<'a> Check<'a> {
    pub fn new(judge: Judge<'a>, reads: &'a BTreeSet<PathBuf>) -> Check<'a> {
        let unit = match judge {
            Judge::Libclang(unit) => &unit.target.unit.file,
            Judge::Compiler(compilation) => &compilation.unit,
        };
        let files = reads.iter().filter(|file| *file != unit).chain([unit]);
        let size = files.map(|file| file.metadata().map_or(0, |about| about.len())).sum();
        Check { judge, reads, size, runs: Mutex::default() }
    }

    /// The outcome on this trial, if that is known.
    pub fn recall(&self, trial: &Trial) -> Option<Arc<UnitVerdict>> {
        if !self.reads.iter().any(|file| trial.files.contains_key(file)) {
            return Some(Arc::default());
        }
        let is_same = |(file, then): (&PathBuf, &Option<Arc<Patched>>)| {
            then.as_ref().map(Arc::as_ptr) == trial.files.get(file).map(Arc::as_ptr)
        };
        lock(&self.runs).iter().find(|run| run.inputs.iter().all(is_same)).cloned()
    }

    /// Why a fix that brings this complaint is dropped.
    pub fn reason(&self, complaint: &CompilerError) -> String {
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

pub struct CheckRunner<'a> {
    pub engine: &'a Engine<'a>,
    pub panel: &'a Panel<'a>,
    /// The files that any fix edits.
    pub files: BTreeSet<&'a PathBuf>,
}

impl CheckRunner<'_> {
    /// The outcome of each check on the trial. Runs those that do not know it yet.
    pub fn run(&self, checks: &[&Check], trial: &Trial) -> Result<Vec<Arc<UnitVerdict>>> {
        let remember = |check: &Check, read: &BTreeSet<PathBuf>, harm, report| {
            let inputs = check.reads.union(read).filter(|file| self.files.contains(file));
            let inputs =
                inputs.map(|file| (file.clone(), trial.files.get(file).cloned())).collect();
            lock(&check.runs).push(Arc::new(UnitVerdict { inputs, harm, report }));
        };
        let (mut parses, mut compiles) = ((Vec::new(), Vec::new()), (Vec::new(), Vec::new()));
        for &check in checks.iter().filter(|check| check.recall(trial).is_none()) {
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
        Ok(checks.iter().filter_map(|check| check.recall(trial)).collect())
    }
}

/// What `after` objects to and `before` did not.
fn new_complaints(before: &UnitReport, after: &UnitReport) -> Vec<CompilerError> {
    let mut known: HashMap<String, usize> = HashMap::new();
    for complaint in &before.compiler_errors {
        *known.entry(file_and_message(complaint)).or_default() += 1;
    }
    let mut new = Vec::new();
    for complaint in &after.compiler_errors {
        match known.get_mut(&file_and_message(complaint)) {
            Some(count @ 1..) => *count -= 1,
            _ => new.push(complaint.clone()),
        }
    }
    if let Some(failure) = after.failure.as_ref().filter(|_| new.is_empty()) {
        new.push(CompilerError::unplaced(failure.message.clone()));
    }
    new
}

fn file_and_message(complaint: &CompilerError) -> String {
    // Messages name a lambda by its position, which fixes above it change.
    static POSITION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r":\d+:\d+").expect("the pattern is valid"));
    let file = complaint.places.first().map_or(Path::new(""), |place| &place.path);
    format!("{}: {}", file.display(), POSITION.replace_all(&complaint.message, ""))
}
