//! Running clang-tidy on some units, unless the cache has its answer.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};

use super::config::Configs;
use super::export::{self, Diagnostic};
use super::program::Program;
use crate::base::paths::{folder_of, real};
use crate::base::pool;
use crate::base::source::{Sources, read_text};
use crate::base::sync::Memo;
use crate::catalog;
use crate::engine::{Engine, Surveyed, ToolCache};
use crate::finding::{Analysis, Failure, Level};
use crate::project::{Unit, tool};

/// Warnings that Clang makes errors by default, on code that GCC may accept.
const NOT_FATAL: &str = "address-of-temporary c++11-narrowing dynamic-exception-spec \
    elaborated-enum-base enum-constexpr-conversion invalid-constexpr non-pod-varargs register \
    missing-template-arg-list-after-template-kw reserved-user-defined-literal return-mismatch";

const COMPILE_ERROR: &str = "clang-diagnostic-error";
const BAD_OPTION: &str = "clang-tidy-config";

pub struct Checker<'a> {
    pub program: &'a Program,
    pub engine: &'a Engine<'a>,
    /// Run these checks, in place of those that the configuration names.
    pub checks: Option<String>,
}

/// What clang-tidy found in the files that were asked about.
pub struct Checked {
    /// With real paths, sorted, and each once.
    pub diagnostics: Vec<Diagnostic>,
    pub failures: Vec<Failure>,
    /// The checks that ran on some unit.
    pub checks: BTreeSet<String>,
    pub started: SystemTime,
}

impl Checker<'_> {
    /// Fails on a bad configuration; what goes wrong with one unit is among the failures.
    pub fn check<'u>(&self, units: impl IntoIterator<Item = &'u Surveyed>) -> Result<Checked> {
        let Engine { project, settings, jobs, .. } = *self.engine;
        let (started, on_disk) = (SystemTime::now(), Sources::default());
        let configs = Configs::new(self.program, self.engine.store);
        let is_due = |it: &&Surveyed| it.report.failure.is_none() && !it.is_witness();
        let (mut due, mut checks, mut any) = (Vec::new(), BTreeSet::new(), false);
        for unit in units.into_iter().filter(is_due) {
            let config = configs.of(&unit.target.unit.file)?;
            if !checks.is_superset(&config.checks) {
                checks.extend(config.checks.iter().cloned());
            }
            due.extend((self.checks.is_some() || !config.checks.is_empty()).then_some(unit));
            any = true;
        }
        // A folder may switch all checks off, and a hook may be given only its files.
        if any && due.is_empty() && configs.of(&project.root.join("any.cpp"))?.checks.is_empty() {
            bail!(
                "clang-tidy has no checks enabled; list some under `Checks` in a .clang-tidy file"
            );
        }
        due.sort_by_cached_key(|it| {
            Reverse(it.target.unit.file.metadata().map_or(0, |it| it.len()))
        });

        let units: Vec<Unit> = due.iter().map(|it| it.target.unit.clone()).collect();
        let prepared: Vec<_> =
            due.into_iter().zip(project.prepare(&units, &on_disk, jobs)).collect();
        let (cache, reals) = (ToolCache::new(self.engine, &on_disk), Memo::default());
        let outcomes = pool::map("clang-tidy", &prepared, jobs, |(surveyed, unit)| {
            let unit = unit.as_ref().map_err(Failure::clone)?;
            // Some checks take their options from the folder of each header.
            let folders =
                surveyed.report.read.iter().chain([&unit.file]).map(|file| folder_of(file));
            let chains: Vec<Arc<[String]>> = folders.map(|folder| configs.chain(folder)).collect();
            let key = format!("{:?}", (&self.program.identity, &self.checks, chains));
            if let Some(known) = cache.as_ref().and_then(|cache| cache.recall(unit, &key)) {
                return Ok(known);
            }
            let (diagnostics, read) = self.run(unit, &reals)?;
            if let Some((cache, read)) = cache.as_ref().zip(read) {
                cache.keep(unit, &key, read, &diagnostics);
            }
            Ok::<Vec<Diagnostic>, Failure>(diagnostics)
        });

        let (mut diagnostics, mut failures) = (BTreeSet::new(), Vec::new());
        for ((surveyed, _), outcome) in prepared.iter().zip(outcomes) {
            let found = outcome.map_err(|failure| failures.push(failure)).unwrap_or_default();
            if let Some(bad) = found.iter().find(|it| it.check == BAD_OPTION) {
                bail!(
                    "the .clang-tidy for {} is not valid: {}",
                    surveyed.target.unit.file.display(),
                    bad.message
                );
            }
            let is_asked_about =
                |file: &Path| surveyed.reports_on(file) && project.owns(file, settings);
            let is_wanted = |it: &Diagnostic| match &it.place {
                // The analyzer's path may lead from the project's code into a library's.
                Some(_) if it.check.starts_with("clang-analyzer-") => {
                    it.places().any(|at| is_asked_about(&at.path))
                }
                Some(place) => is_asked_about(&place.path),
                None => true,
            };
            diagnostics.extend(found.into_iter().filter(is_wanted));
        }
        Ok(Checked { diagnostics: diagnostics.into_iter().collect(), failures, checks, started })
    }

    /// The diagnostics of one unit, and the files that were read if clang-tidy listed them.
    fn run(
        &self,
        unit: &Unit,
        reals: &Memo<PathBuf, PathBuf>,
    ) -> Result<(Vec<Diagnostic>, Option<Vec<PathBuf>>), Failure> {
        let failure = |message: &str, place| Failure {
            unit: unit.file.clone(),
            message: format!("clang-tidy: {message}"),
            place,
            hint: None,
        };
        let (mut diagnostics, read) =
            self.launch(unit).map_err(|error| failure(&format!("{error:#}"), None))?;
        for place in diagnostics.iter_mut().flat_map(Diagnostic::places_mut) {
            let path = unit.directory.join(&place.path);
            place.path = reals.get(&*path, || real(&path));
        }
        match diagnostics.iter().find(|it| it.check == COMPILE_ERROR) {
            Some(error) => Err(failure(&error.message, error.place.clone())),
            None => Ok((diagnostics, read)),
        }
    }

    fn launch(&self, unit: &Unit) -> Result<(Vec<Diagnostic>, Option<Vec<PathBuf>>)> {
        let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
        let (export, headers) = (scratch.path().join("fixes.yaml"), scratch.path().join("headers"));
        let mut command = Command::new(&self.program.path);
        command.current_dir(&unit.directory).arg("--quiet");
        command.args(self.checks.iter().map(|checks| format!("--checks=-*,{checks}")));
        command.arg(format!("--export-fixes={}", export.display())).arg(&unit.file).arg("--");
        command.args(flags(unit)).args([
            "-Xclang",
            "-sys-header-deps",
            "-Xclang",
            "-header-include-file",
            "-Xclang",
        ]);
        let (status, output) =
            tool::finish(command.arg(&headers), self.engine.settings.file().build.time_limit)?;

        let exported = || export::parse(&read_text(&export)?);
        let has_export = matches!(status.code(), Some(0 | 1)) && export.exists();
        let diagnostics = if has_export { exported()? } else { Vec::new() };
        // It also exits with 1 for the findings that `WarningsAsErrors` names.
        if !status.success() && diagnostics.iter().all(|it| it.level != Level::Error) {
            let said = output
                .stderr
                .lines()
                .find(|line| !line.is_empty() && !line.ends_with("generated."));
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

impl Checked {
    /// Leaves out what one of uncute's own rules has looked for in the same file.
    pub fn without_ours(mut self, analysis: &Analysis) -> Checked {
        self.diagnostics.retain(|it| {
            // That check also finds empty constructors and destructors, and our rule does not.
            let is_alike =
                !it.check.ends_with("-use-equals-default") || it.message.contains("copy");
            let ours =
                catalog::pages().iter().find(|page| is_alike && page.aliases.contains(&it.check));
            let coverage = it.place.as_ref().and_then(|place| analysis.files.get(&place.path));
            ours.zip(coverage).is_none_or(|(page, coverage)| !coverage.rules.contains(page.id))
        });
        self
    }
}
