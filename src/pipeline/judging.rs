//! The last stage of a check and of a gate: from results to a report and an exit status.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::options::JudgeOptions;
use super::reports;
use super::status::Status;
use crate::base::counted;
use crate::base::paths::RealPath;
use crate::base::source::Sources;
use crate::config::Settings;
use crate::config::policy::TOOL;
use crate::finding::{Analysis, Finding};
use crate::project::{Changes, Project};
use crate::report::summary::{FixSummary, Summary};
use crate::report::{View, destination};
use crate::sarif::{Log, ReadPurpose};
use crate::tidy::{self, TidyFindings};
use crate::triage::entry::{Artifact, Entry};
use crate::triage::external_fixes::ExternalFixes;
use crate::triage::results::{Results, RunKey};
use crate::triage::scope::RequestedScope;
use crate::triage::{Judgement, Triage, twins, unmatched, unused};

pub struct Judging<'a> {
    options: &'a JudgeOptions,
    settings: &'a Settings,
    pub triage: Triage<'a>,
    baseline: Option<Log>,
    extent: RequestedScope,
    /// Whether standard output is free for the report.
    has_stdout: bool,
    /// Whether to count results even if none is shown.
    always_counts: bool,
    allows_missing_shards: bool,
    /// Whether to report only what a check of the whole project would, as `--force-exclude` asks.
    pub is_part_of_whole: bool,
    /// The findings whose fixes may be exported. `None` without a project to verify them in.
    pub verified_fixes: Option<Vec<Finding>>,
}

impl<'a> Judging<'a> {
    /// Fails on a bad baseline or revision, before any time is spent on analysis. `project` is
    /// the real path of a folder that the results are about.
    pub fn new(
        options: &'a JudgeOptions,
        settings: &'a Settings,
        project: &Path,
    ) -> Result<Judging<'a>> {
        let output = &options.output;
        output.check_files(settings.origin.path.as_deref())?;
        let triage = Triage::new(settings, project, options.fail_on, options.since.as_deref())?;
        let baseline = options.baseline.as_deref().map(|path| {
            output.check_input(path, options.since.is_some(), true)?;
            let purpose = if output.replaces(path) {
                ReadPurpose::BaselineToRefresh
            } else {
                ReadPurpose::Baseline
            };
            Log::baseline(path, purpose, &triage).context("--baseline")
        });
        let (baseline, extent) = (baseline.transpose()?, RequestedScope::whole(project));
        Ok(Judging {
            options,
            settings,
            triage,
            baseline,
            extent,
            has_stdout: true,
            always_counts: true,
            verified_fixes: None,
            allows_missing_shards: false,
            is_part_of_whole: false,
        })
    }

    /// Says that the analysis is of these paths, if there are any, and of this shard.
    pub fn limited_to(mut self, paths: &[PathBuf], shard: (usize, usize)) -> Result<Judging<'a>> {
        let origin = &self.settings.origin;
        let top = if origin.path.is_some() { &*origin.root } else { &self.triage.checkout.root };
        let paths: Vec<PathBuf> =
            paths.iter().map(|path| RealPath::of(origin.current.join(path)).into()).collect();
        self.triage.expect_changes_in(&paths)?;
        self.extent.limit(paths, shard, top);
        Ok(self)
    }

    /// Gives the project its targets. Under `--since` those are only the units that a change can
    /// affect, unless the run is also to tell of findings on other lines.
    pub fn select_files(&mut self, project: &mut Project) -> Result<()> {
        let wants_all = self.options.fail_on_gone || self.options.output.writes_untouched();
        let Some(since) = self.triage.since.as_ref().filter(|_| !wants_all) else {
            return project.select(None, self.settings);
        };
        let changes = Changes { listed: since.tracked_changes(), differs: &|it| since.differs(it) };
        project.select(Some(&changes), self.settings)?;
        let unaffected = project.unaffected_sources().len();
        if unaffected > 0 {
            let units = counted(unaffected, "unit");
            project
                .say(format!("{units} not parsed, as --since finds no change in what they read"));
        }
        if project.has_only_affected_files() {
            self.extent.limit_to_some_files();
        }
        Ok(())
    }

    /// Writes the report only if `-o` names a file.
    pub fn without_stdout(self) -> Judging<'a> {
        Judging { has_stdout: false, ..self }
    }

    /// With `true`, prints nothing if there is nothing to show, as suits a step of a build.
    pub fn quiet_if_clean(self, quiet: bool) -> Judging<'a> {
        Judging { always_counts: !quiet, ..self }
    }

    pub fn allowing_missing_shards(self, allows_missing_shards: bool) -> Judging<'a> {
        Judging { allows_missing_shards, ..self }
    }

    /// With `true`, the findings that the baseline has are not fixed.
    pub fn fixing_only_new(mut self, only_new: bool) -> Judging<'a> {
        let baseline = self.baseline.as_ref().filter(|_| only_new);
        self.triage.left_unfixed = baseline.map(|baseline| baseline.results.clone());
        self
    }

    /// The fixes of clang-tidy that `--fix` may touch, and those of them that it must refuse.
    pub fn fixes_of_clang_tidy(
        &self,
        checked: &TidyFindings,
        analysis: &Analysis,
        external: &ExternalFixes,
    ) -> Result<Vec<Finding>> {
        let mut log =
            reports::of_clang_tidy(checked, analysis, &self.extent, &self.triage, external.sources);
        let sources = external.sources;
        log.add_own(self.triage.run_of(analysis, &self.extent, sources), self.settings);
        self.triage.judge(&mut log.results, self.triage.left_unfixed.as_ref(), sources)?;
        let [ours, theirs] =
            [TOOL, tidy::TOOL].map(|it| &log.results.runs[&RunKey::of(it)].entries);
        // Where both tools have a finding, uncute's rule decides whether and how it is fixed.
        let pairs = twins::pairs(ours, theirs, self.settings.rules(), sources).into_iter();
        let taken: HashSet<usize> =
            pairs.filter(|&(own, _)| ours[own].suppression.is_none()).map(|(_, it)| it).collect();
        let open = theirs.iter().enumerate().filter(|(at, it)| it.is_open() && !taken.contains(at));
        Ok(open.filter_map(|(_, entry)| external.of(tidy::TOOL, entry)).collect())
    }

    /// Judges and reports uncute's own findings, and those of a clang-tidy that ran beside it.
    pub fn conclude(
        mut self,
        analysis: &Analysis,
        clang_tidy: Option<&TidyFindings>,
        sources: &Sources,
        fixes: Option<&FixSummary>,
    ) -> Result<Status> {
        for (option, file) in self.options.output.files() {
            if analysis.files.contains_key(&*RealPath::of(file)) {
                bail!("{option} would replace the source file {}", file.display());
            }
        }
        let of_clang_tidy =
            |it| reports::of_clang_tidy(it, analysis, &self.extent, &self.triage, sources);
        let mut log = clang_tidy.map(of_clang_tidy).unwrap_or_default();
        let mut run = self.triage.run_of(analysis, &self.extent, sources);
        if self.is_part_of_whole {
            // A header that was not named has units that were not parsed, and may need its `NOLINT`s.
            let is_named = |it: &Entry| {
                it.artifact().and_then(Artifact::path).is_some_and(|file| self.extent.holds(file))
            };
            run.entries.retain(|entry| entry.rule != unused::RULE || is_named(entry));
        }
        log.add_own(run, self.settings);
        self.verified_fixes.get_or_insert_default();
        self.finish(log, &[], sources, fixes)
    }

    /// Judges and reports a log that was read from the files `inputs`, if from any.
    pub fn finish(
        mut self,
        mut log: Log,
        inputs: &[PathBuf],
        sources: &Sources,
        fixes: Option<&FixSummary>,
    ) -> Result<Status> {
        let (output, baseline) = (&self.options.output, self.baseline.take());
        let earlier = baseline.as_ref().map(|baseline| &baseline.results);
        let mut judgement = self.triage.judge(&mut log.results, earlier, sources)?;
        // What is read from files was merged by the check that wrote it, or is two tools' own word.
        if inputs.is_empty() {
            let (fail_on, rules) = (self.triage.fail_on, self.settings.rules());
            twins::show_once(&mut log.results, tidy::TOOL, fail_on, rules, sources);
        }
        let to_refresh = baseline.filter(|it| it.purpose == ReadPurpose::BaselineToRefresh);
        let has_gone = judgement.gone.as_ref().is_some_and(|gone| !gone.is_empty());
        let fails_on_gone = self.options.fail_on_gone && has_gone && to_refresh.is_none();
        let status = self.status(&log.results, &judgement, fails_on_gone);
        let spared = self.spared(inputs, status);
        let view = View {
            checkout: &self.triage.checkout,
            sources,
            show_suppressed: output.show_suppressed,
            show_untouched: false,
            colour: output.file().is_none() && destination::stdout_has_colour(),
        };
        let mut notices = std::mem::take(&mut judgement.notices);
        notices.extend(unmatched::warnings(self.settings, &log.results));
        let summary = Summary { results: &log.results, view: &view, judgement: &judgement, fixes };
        let is_told = self.always_counts || log.results.entries().any(|(_, it)| it.is_open());
        let counts = if is_told { summary.counts() } else { String::new() };
        let mut errors =
            summary.notifications() + &summary.missing_shards(self.allows_missing_shards);
        if fails_on_gone {
            errors += &summary.gone();
        }
        let is_listed = self.has_stdout && output.lists_on_stdout();
        let mut failing = String::new();
        if status != Status::Clean && !self.options.exit_zero && !is_listed {
            let report = match output.file() {
                Some(file) => spared.is_none().then(|| file.display().to_string()),
                None => self.has_stdout.then(|| "the report".to_owned()),
            };
            failing = summary.failing(self.triage.fail_on, report.as_deref());
        }

        let further =
            output.write_further_files(&log, self.verified_fixes.as_deref(), &view, &mut notices);
        let written = further.and(match (spared, to_refresh) {
            (Some(path), _) => {
                notices.insert(format!("{} was left as it is, as the run failed", path.display()));
                Ok(())
            }
            (None, Some(baseline)) => {
                output.refresh(baseline, log, judgement.not_looked_at, &view, &mut notices)
            }
            (None, None) => output.write(&log, &view, self.has_stdout, &mut notices),
        });
        // CMake shows the standard error of a step only if that fails.
        if !self.always_counts && status == Status::Clean && is_listed {
            let warnings = std::mem::take(&mut errors);
            destination::to_stdout(&mut |out| out.write_all(warnings.as_bytes()))?;
        }
        destination::to_stderr(&[failing, errors, Summary::notices(&notices), counts].concat());
        written.map(|()| status)
    }

    fn status(&self, results: &Results, judgement: &Judgement, fails_on_gone: bool) -> Status {
        let lacks_shards = !self.allows_missing_shards && !judgement.missing_shards.is_empty();
        let fails = |entry: &Entry| entry.is_open() && entry.can_fail(self.triage.fail_on);
        let has_findings = fails_on_gone || results.entries().any(|(_, entry)| fails(entry));
        if lacks_shards || results.notifications().any(|notification| notification.fatal) {
            Status::Trouble
        } else if has_findings && !self.options.exit_zero {
            Status::Findings
        } else {
            Status::Clean
        }
    }

    /// The file that `-o` names, if a run with this status must not replace it: a baseline would
    /// accept what just failed, or lose what could not be analysed.
    fn spared<'b>(&'b self, inputs: &'b [PathBuf], status: Status) -> Option<&'b PathBuf> {
        let baseline = self.options.baseline.iter().filter(|_| status != Status::Clean);
        let inputs = inputs.iter().filter(|_| status == Status::Trouble);
        baseline.chain(inputs).find(|path| self.options.output.replaces(path))
    }
}
