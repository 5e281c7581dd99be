//! Running clang-tidy on some files, and gathering what it found in the code that was asked about.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Result, bail};

use super::config::{Config, Configs};
use super::export::TidyDiagnostic;
use super::jobs::Job;
use super::program::Program;
use super::runner::{Answer, Runner};
use crate::base::pool;
use crate::base::source::Sources;
use crate::engine::{Engine, ParsedUnit};
use crate::features::standard_name;
use crate::finding::Failure;
use crate::project::Unit;

pub struct Checker<'a> {
    pub program: &'a Program,
    pub engine: &'a Engine<'a>,
    /// Also find out which fixes need a later standard than their files may use.
    pub for_fixing: bool,
}

/// What clang-tidy found in the files that were asked about.
pub struct TidyFindings {
    /// With real paths, sorted, and each once.
    pub diagnostics: Vec<TidyDiagnostic>,
    pub failures: Vec<Failure>,
    /// The checks that ran on some file.
    pub checks: BTreeSet<String>,
    /// The files that it was run on.
    pub files: BTreeSet<PathBuf>,
    pub started: SystemTime,
}

/// Files, by what the user is to be told of them.
type Notes = BTreeMap<String, BTreeSet<PathBuf>>;

impl Checker<'_> {
    /// Fails on a bad configuration; what goes wrong with one file is among the failures.
    pub fn check(&self, jobs: Vec<Job>) -> Result<TidyFindings> {
        let (started, on_disk) = (SystemTime::now(), Sources::default());
        let configs = Configs::new(self.program, self.engine.store);
        let mut jobs = self.with_checks(jobs, &configs)?;
        jobs.sort_by_cached_key(|(job, _)| Reverse(job.file.metadata().map_or(0, |it| it.len())));
        let runner = Runner::new(self.program, self.engine, &configs, &on_disk);
        let answers = self.answers(&jobs, &runner);

        let (mut diagnostics, mut failures, mut notes) =
            (BTreeSet::new(), Vec::new(), Notes::new());
        let mut taken = HashSet::new();
        for ((job, _), (answer, older)) in jobs.iter().zip(&answers) {
            let mut note =
                |what: String| _ = notes.entry(what).or_default().insert(job.file.clone());
            if let Some(error) = answer.rejected.as_ref().filter(|_| job.standard.is_none()) {
                note(format!(
                    "the build's command does not compile ({error}), so clang-tidy got uncute's own flags for"
                ));
            }
            match &answer.failure {
                Some(_) if job.may_not_compile && !answer.has_crashed => {
                    note("clang-tidy cannot compile these by themselves, so it sees them only where a unit includes them and the header filter matches".to_owned());
                    continue;
                }
                failure => failures.extend(failure.clone()),
            }
            let mut found = self.wanted(job, answer, &mut taken, &mut notes)?;
            if answer.failure.is_some() {
                found
                    .iter_mut()
                    .for_each(|it| it.withhold_fix("clang-tidy could not compile the unit"));
            } else {
                withhold_too_new(&mut found, job, older);
            }
            diagnostics.extend(found);
        }
        notes.iter().for_each(|(what, files)| self.engine.project.notice(what, files));
        let mut configs: Vec<&Arc<Config>> = jobs.iter().map(|(_, config)| config).collect();
        configs.sort_by_key(|it| Arc::as_ptr(it));
        configs.dedup_by_key(|it| Arc::as_ptr(it));
        Ok(TidyFindings {
            diagnostics: diagnostics.into_iter().collect(),
            failures,
            checks: configs.into_iter().flat_map(|it| it.checks.iter().cloned()).collect(),
            files: jobs.into_iter().map(|(job, _)| job.file).collect(),
            started,
        })
    }

    /// The jobs whose configuration enables a check. Fails if no file of the project has one.
    fn with_checks<'j>(
        &self,
        jobs: Vec<Job<'j>>,
        configs: &Configs,
    ) -> Result<Vec<(Job<'j>, Arc<Config>)>> {
        let project = self.engine.project;
        let jobs = jobs.into_iter().map(|job| configs.of(&job.file).map(|config| (job, config)));
        let (due, idle): (Vec<_>, Vec<_>) = jobs
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .partition(|(_, it)| !it.checks.is_empty());
        if due.iter().chain(&idle).any(|(_, config)| config.has_idle_custom_checks) {
            let how = "--clang-tidy-arg=--experimental-custom-checks";
            project.say(format!("clang-tidy runs none of the `CustomChecks`; they need {how}, and a place under `Checks`"));
        }
        // A folder may switch all checks off, and a hook or a shard may be given only its files.
        let has_checks = |file: &PathBuf| configs.of(file).is_ok_and(|it| !it.checks.is_empty());
        if due.is_empty()
            && !idle.is_empty()
            && !has_checks(&project.root.join("any.cpp"))
            && !project.compiled_sources().any(|it| has_checks(&it))
            && !project.built_files().iter().any(|(file, _)| has_checks(file))
        {
            bail!(
                "clang-tidy has no checks enabled; list some under `Checks` in a .clang-tidy file"
            );
        }
        project
            .notice("clang-tidy has no checks enabled for", idle.iter().map(|(job, _)| &job.file));
        Ok(due)
    }

    /// For each job its answer, and those under the older standards that its fixes must keep to.
    fn answers(
        &self,
        jobs: &[(Job, Arc<Config>)],
        runner: &Runner,
    ) -> Vec<(Answer, Vec<(u16, Answer)>)> {
        let Engine { project, jobs: threads, .. } = *self.engine;
        let units =
            Vec::from_iter(jobs.iter().filter_map(|(job, _)| Some(job.unit?.target.unit.clone())));
        let mut prepared = project.prepare(&units, &Sources::default(), threads).into_iter();
        let with_unit = |it: &'_ (Job, _)| it.0.unit.and_then(|_| prepared.next());
        let units: Vec<Option<Result<Unit, Failure>>> = jobs.iter().map(with_unit).collect();
        let jobs = Vec::from_iter(jobs.iter().zip(units));
        pool::map("clang-tidy", &jobs, threads, |((job, config), unit)| {
            if let (Some(Err(failure)), None) = (unit, &job.command) {
                return (
                    Answer { failure: Some(failure.clone()), ..Answer::default() },
                    Vec::new(),
                );
            }
            let unit = unit.as_ref().and_then(|it| it.as_ref().ok());
            let answer = runner.answer(job, unit, config);
            let findings =
                answer.batches.iter().flat_map(|it| it.iter()).filter(|_| self.for_fixing);
            let years: BTreeSet<u16> = findings.filter_map(|it| older_standard(it, job)).collect();
            let under = |year| {
                (year, runner.answer(&Job { standard: Some(year), ..job.clone() }, unit, config))
            };
            (answer, years.into_iter().map(under).collect())
        })
    }

    /// The findings of an answer that are in code that was asked about, less those in the batches
    /// that were `taken` from another answer.
    fn wanted(
        &self,
        job: &Job,
        answer: &Answer,
        taken: &mut HashSet<*const Vec<TidyDiagnostic>>,
        notes: &mut Notes,
    ) -> Result<Vec<TidyDiagnostic>> {
        let Engine { project, settings, .. } = *self.engine;
        let is_asked_about = |file: &Path| job.only.as_ref().is_none_or(|only| only.contains(file));
        let is_wanted = |file: &Path| {
            is_asked_about(file)
                && (file == job.file && job.only.is_none() && job.unit.is_none()
                    || project.owns(file, settings))
        };
        let mut found = Vec::new();
        for batch in &answer.batches {
            let findings = batch.iter().filter(|it| !it.is_compile_error());
            let Some(place) = &batch[0].place else {
                for TidyDiagnostic { check, message, .. } in findings {
                    if check == "clang-tidy-config" && message.starts_with("invalid configuration")
                    {
                        bail!("the .clang-tidy for {} is not valid: {message}", job.file.display());
                    }
                    notes
                        .entry(format!("clang-tidy says \"{message}\" for"))
                        .or_default()
                        .insert(job.file.clone());
                }
                continue;
            };
            if is_wanted(&place.path) {
                // Whether a fix is withheld depends on the unit, and the cautious answer counts.
                let is_new = taken.insert(Arc::as_ptr(batch)) || self.for_fixing;
                found.extend(findings.filter(|_| is_new).cloned());
                continue;
            }
            for finding in findings {
                // clang-tidy reports a finding in a library for a note in the project's code.
                if finding.notes.iter().any(|(place, _)| is_wanted(&place.path))
                    && (!project.owns(&place.path, settings)
                        || finding.check.starts_with("clang-analyzer-"))
                {
                    found.push(finding.clone());
                } else if is_asked_about(&place.path) {
                    let what = "clang-tidy's findings are left out, as not in the project's own code (see `own-code` and `exclude`)";
                    notes.entry(what.to_owned()).or_default().insert(place.path.clone());
                }
            }
        }
        Ok(found)
    }
}

/// The oldest standard of the files that a fix edits, if the job has a later one.
fn older_standard(finding: &TidyDiagnostic, job: &Job) -> Option<u16> {
    let ParsedUnit { target, report } = job.unit?;
    let files = finding.edits.iter().filter_map(|edit| report.checked.get(&edit.place.path));
    files
        .map(|file| file.standard)
        .min()
        .filter(|year| *year < job.standard.unwrap_or(target.unit.standard_year()))
}

/// A fix counts only if clang-tidy also gives it under the oldest standard of its files.
fn withhold_too_new(found: &mut [TidyDiagnostic], job: &Job, older: &[(u16, Answer)]) {
    for (year, answer) in older {
        let again: BTreeSet<_> =
            answer.batches.iter().flat_map(|it| it.iter()).map(|it| &it.edits).collect();
        let why = format!(
            "clang-tidy does not offer it in {}, which this code must build with",
            standard_name(*year)
        );
        for finding in found.iter_mut().filter(|it| older_standard(it, job) == Some(*year)) {
            if !again.contains(&finding.edits) {
                finding.withhold_fix(&why);
            }
        }
    }
}
