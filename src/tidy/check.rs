//! Running clang-tidy on some units, unless the cache has its answer.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};

use super::config::Configs;
use super::export::{self, TidyDiagnostic};
use super::program::Program;
use super::store::{Batch, Batches};
use crate::base::inputs::ReadFile;
use crate::base::paths::{RealPath, folder_of};
use crate::base::pool;
use crate::base::process;
use crate::base::signals::TempFolder;
use crate::base::source::Sources;
use crate::base::sync::Memo;
use crate::base::text_file::read_text;
use crate::catalog::RuleSet;
use crate::engine::{Engine, ParsedUnit, UnitCache};
use crate::finding::{Analysis, Failure, Level};
use crate::project::{Unit, is_header, search_paths};

/// Warnings that Clang makes errors by default, on code that GCC may accept.
const NOT_FATAL: &str = "address-of-temporary c++11-narrowing dynamic-exception-spec \
    elaborated-enum-base enum-constexpr-conversion invalid-constexpr non-pod-varargs register \
    missing-template-arg-list-after-template-kw reserved-user-defined-literal return-mismatch";

const COMPILE_ERROR: &str = "clang-diagnostic-error";
const BAD_OPTION: &str = "clang-tidy-config";

pub struct Checker<'a> {
    pub program: &'a Program,
    pub engine: &'a Engine<'a>,
    /// Run these checks on all headers, in place of what the configuration names.
    pub checks: Option<String>,
}

/// What clang-tidy found in the files that were asked about.
pub struct TidyFindings {
    /// With real paths, sorted, and each once.
    pub diagnostics: Vec<TidyDiagnostic>,
    pub failures: Vec<Failure>,
    /// The checks that ran on some unit.
    pub checks: BTreeSet<String>,
    pub started: SystemTime,
}

impl Checker<'_> {
    /// Fails on a bad configuration; what goes wrong with one unit is among the failures.
    pub fn check<'u>(
        &self,
        units: impl IntoIterator<Item = &'u ParsedUnit>,
    ) -> Result<TidyFindings> {
        let Engine { project, settings, .. } = *self.engine;
        let started = SystemTime::now();
        let configs = Configs::new(self.program, self.engine.store);
        let is_due = |it: &&ParsedUnit| it.report.failure.is_none() && !it.is_only_for_verifying();
        let units: Vec<&ParsedUnit> = units.into_iter().filter(is_due).collect();
        let (mut due, mut checks) = (Vec::new(), BTreeSet::new());
        for &unit in &units {
            let config = configs.of(&unit.target.unit.file)?;
            if !checks.is_superset(&config.checks) {
                checks.extend(config.checks.iter().cloned());
            }
            due.extend((self.checks.is_some() || !config.checks.is_empty()).then_some(unit));
        }
        // A folder may switch all checks off, and a hook may be given only its files.
        if due.is_empty()
            && !units.is_empty()
            && configs.of(&project.root.join("any.cpp"))?.checks.is_empty()
        {
            bail!(
                "clang-tidy has no checks enabled; list some under `Checks` in a .clang-tidy file"
            );
        }
        due.sort_by_cached_key(|it| {
            Reverse(it.target.unit.file.metadata().map_or(0, |it| it.len()))
        });

        let outcomes = self.outcomes(&due, &configs);
        let (mut diagnostics, mut failures, mut excused) =
            (BTreeSet::new(), Vec::new(), Vec::new());
        let mut taken = HashSet::new();
        for (parsed, outcome) in due.iter().zip(&outcomes) {
            let target = &parsed.target;
            let batches = match outcome {
                Ok(batches) => batches.as_slice(),
                Err(failure) => {
                    let is_only_tried =
                        is_header(&target.unit.file) && project.is_tentative(target);
                    if is_only_tried { &mut excused } else { &mut failures }.push(failure.clone());
                    continue;
                }
            };
            let is_asked_about =
                |file: &Path| parsed.reports_on(file) && project.owns(file, settings);
            for batch in batches {
                if let Some(bad) = batch.iter().find(|it| it.check == BAD_OPTION) {
                    bail!(
                        "the .clang-tidy for {} is not valid: {}",
                        target.unit.file.display(),
                        bad.message
                    );
                }
                if batch[0].place.as_ref().is_some_and(|place| !is_asked_about(&place.path)) {
                    // The analyzer's path may lead from the project's code into a library's.
                    let paths = batch.iter().filter(|it| it.check.starts_with("clang-analyzer-"));
                    diagnostics
                        .extend(paths.filter(|it| it.places().any(|at| is_asked_about(&at.path))));
                } else if taken.insert(Arc::as_ptr(batch)) {
                    diagnostics.extend(batch.iter());
                }
            }
        }
        project.notice(
            "not checked by clang-tidy, which fails on them alone",
            excused.iter().map(|it| &it.unit),
        );
        Ok(TidyFindings {
            diagnostics: diagnostics.into_iter().cloned().collect(),
            failures,
            checks,
            started,
        })
    }

    /// For each unit its diagnostics, from the cache or else from clang-tidy.
    fn outcomes(&self, due: &[&ParsedUnit], configs: &Configs) -> Vec<Result<Vec<Batch>, Failure>> {
        let Engine { project, store, jobs, .. } = *self.engine;
        let on_disk = Sources::default();
        let units: Vec<Unit> = due.iter().map(|it| it.target.unit.clone()).collect();
        let prepared: Vec<_> = due.iter().zip(project.prepare(&units, &on_disk, jobs)).collect();
        let (cache, batches) = (
            store.map(|store| UnitCache::new(store, &project.root, &on_disk)),
            Batches::new(store, &project.root),
        );
        let reals = Memo::default();
        pool::map("clang-tidy", &prepared, jobs, |(parsed, unit)| {
            let unit = unit.as_ref().map_err(Failure::clone)?;
            // Some checks take their options from the folder of each header.
            let files = parsed.report.read.iter().chain([&unit.file]);
            let chains: Vec<_> = files.map(|file| configs.chain(folder_of(file))).collect();
            let tool = format!("{:?}", (&self.program.identity, &self.checks, chains));
            let stored =
                cache.as_ref().and_then(|it| it.recall::<Vec<String>>(&it.key(unit, &tool)));
            if let Some(known) = stored.and_then(|names| batches.recall(&names.answer)) {
                return Ok(known);
            }
            let (diagnostics, read) = self.run(unit, &reals)?;
            let (names, found) = batches.keep(diagnostics);
            if let Some((cache, read)) = cache.as_ref().zip(read) {
                let read = ReadFile::of_paths(read, &search_paths(&unit.flags));
                cache.keep(&cache.key(unit, &tool), unit, &[&read], names);
            }
            Ok(found)
        })
    }

    /// The diagnostics of one unit, and the files that were read if clang-tidy listed them.
    fn run(
        &self,
        unit: &Unit,
        reals: &Memo<PathBuf, PathBuf>,
    ) -> Result<(Vec<TidyDiagnostic>, Option<Vec<PathBuf>>), Failure> {
        let failure = |message: &str, place| Failure {
            unit: unit.file.clone(),
            message: format!("clang-tidy: {message}"),
            place,
            hint: None,
        };
        let (mut diagnostics, read) =
            self.launch(unit).map_err(|error| failure(&format!("{error:#}"), None))?;
        for place in diagnostics.iter_mut().flat_map(TidyDiagnostic::places_mut) {
            let path = unit.directory.join(&place.path);
            place.path = reals.get(&*path, || RealPath::of(&path).into());
        }
        match diagnostics.iter().find(|it| it.check == COMPILE_ERROR) {
            Some(error) => Err(failure(&error.message, error.place.clone())),
            None => Ok((diagnostics, read)),
        }
    }

    fn launch(&self, unit: &Unit) -> Result<(Vec<TidyDiagnostic>, Option<Vec<PathBuf>>)> {
        let scratch = TempFolder::new().context("cannot make a temporary folder")?;
        let (export, headers) = (scratch.path().join("fixes.yaml"), scratch.path().join("headers"));
        let mut command = Command::new(&self.program.path);
        command.current_dir(&unit.directory).arg("--quiet");
        if let Some(checks) = &self.checks {
            command.arg(format!("--checks=-*,{checks}")).arg("--header-filter=.*");
        }
        command.arg(format!("--export-fixes={}", export.display())).arg(&unit.file).arg("--");
        command.args(flags(unit)).args([
            "-Xclang",
            "-sys-header-deps",
            "-Xclang",
            "-header-include-file",
            "-Xclang",
        ]);
        let process::Output { status, stderr, .. } =
            process::finish(command.arg(&headers), self.engine.settings.file().build.time_limit)?;

        let exported = || export::parse(&read_text(&export)?);
        let has_export = matches!(status.code(), Some(0 | 1)) && export.exists();
        let diagnostics = if has_export { exported()? } else { Vec::new() };
        // It also exits with 1 for the findings that `WarningsAsErrors` names.
        if !status.success() && diagnostics.iter().all(|it| it.level != Level::Error) {
            let said =
                stderr.lines().find(|line| !line.is_empty() && !line.ends_with("generated."));
            let what =
                if status.code().is_some_and(|code| code < 128) { "failed" } else { "crashed" };
            bail!(
                "it {what} ({status}){}",
                said.map(|line| format!(": {line}")).unwrap_or_default()
            );
        }
        let listed = |list: String| {
            let files = list.lines().map(|line| unit.directory.join(line.replace("\\\\", "\\")));
            files.chain([unit.file.clone()]).collect()
        };
        Ok((diagnostics, read_text(&headers).ok().map(listed)))
    }
}

/// The unit's flags with the build's warnings, none of them fatal.
fn flags(unit: &Unit) -> Vec<String> {
    // clang-tidy has its own built-in headers, which may be of another version than libclang's.
    let mut flags: Vec<String> =
        unit.flags.iter().filter(|it| !it.starts_with("-resource-dir=")).cloned().collect();
    flags.push("-Wno-unknown-warning-option".to_owned());
    flags.extend(unit.warning_flags.iter().filter_map(|flag| match flag.as_str() {
        "-Werror" | "-Wfatal-errors" | "-fpermissive" => None,
        "-pedantic-errors" => Some("-pedantic".to_owned()),
        _ => Some(flag.replacen("-Werror=", "-W", 1)),
    }));
    flags.extend(NOT_FATAL.split_whitespace().map(|name| format!("-Wno-error={name}")));
    flags
}

impl TidyFindings {
    /// Leaves out what one of uncute's own rules has looked for in the same file.
    pub fn without_ours(mut self, analysis: &Analysis, rules: &RuleSet) -> TidyFindings {
        self.diagnostics.retain(|it| {
            // That check also finds empty constructors and destructors, and our rule does not.
            let is_alike =
                !it.check.ends_with("-use-equals-default") || it.message.contains("copy");
            let ours = rules.with_alias(&it.check).filter(|_| is_alike);
            let coverage = it.place.as_ref().and_then(|place| analysis.files.get(&place.path));
            ours.zip(coverage).is_none_or(|(page, coverage)| !coverage.rules.contains(&page.id))
        });
        self
    }
}
