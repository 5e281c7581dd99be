//! What `check` and `gate` share: the options for judging, and the way from results to a status.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::{Status, reports};
use crate::base::paths::RealPath;
use crate::base::source::Sources;
use crate::config::Settings;
use crate::finding::{Analysis, Finding, Level};
use crate::report::output::OutputArgs;
pub use crate::report::summary::FixSummary;
use crate::report::summary::Summary;
use crate::report::{View, destination};
use crate::sarif::{Log, ReadPurpose};
use crate::tidy::TidyFindings;
use crate::triage::external_fixes::ExternalFixes;
use crate::triage::results::Results;
use crate::triage::scope::RequestedScope;
use crate::triage::{Triage, unused};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Judging and output")]
pub struct JudgingArgs {
    #[command(flatten)]
    output: OutputArgs,
    /// Fail only on findings that are not in this earlier report
    #[arg(long, value_name = "FILE.sarif")]
    baseline: Option<PathBuf>,
    /// Only findings on lines changed since the merge base with this revision
    #[arg(long, value_name = "GIT_REV")]
    since: Option<String>,
    /// The lowest level that fails the run [default: warning]
    #[arg(long, value_name = "LEVEL")]
    fail_on: Option<Level>,
    /// Exit with 0 in spite of findings; trouble still gives 2
    #[arg(long)]
    exit_zero: bool,
}

pub struct Judging<'a> {
    args: &'a JudgingArgs,
    settings: &'a Settings,
    triage: Triage<'a>,
    baseline: Option<Log>,
    extent: RequestedScope,
    clang_tidy: Option<TidyFindings>,
    /// Whether standard output is free for the report.
    has_stdout: bool,
    /// Whether to count results even if none is shown.
    always_counts: bool,
}

impl<'a> Judging<'a> {
    /// Fails on a bad baseline or revision, before any time is spent on analysis. `project` is
    /// the real path of a folder that the results are about.
    pub fn new(
        args: &'a JudgingArgs,
        settings: &'a Settings,
        project: &Path,
    ) -> Result<Judging<'a>> {
        let output = &args.output;
        output.check_files(settings.origin.path.as_deref())?;
        let triage = Triage::new(settings, project, args.fail_on, args.since.as_deref())?;
        let baseline = args.baseline.as_deref().map(|path| {
            output.check_input(path, args.since.is_some())?;
            let purpose = if output.replaces(path) {
                ReadPurpose::BaselineToRefresh
            } else {
                ReadPurpose::Baseline
            };
            Log::baseline(path, purpose, &triage).context("--baseline")
        });
        let (baseline, extent) = (baseline.transpose()?, RequestedScope::whole(project));
        Ok(Judging {
            args,
            settings,
            triage,
            baseline,
            extent,
            clang_tidy: None,
            has_stdout: true,
            always_counts: true,
        })
    }

    /// Says that the analysis is of these paths, if there are any, and of this shard.
    pub fn limited_to(mut self, paths: &[PathBuf], shard: (usize, usize)) -> Judging<'a> {
        let origin = &self.settings.origin;
        let top = if origin.path.is_some() { &*origin.root } else { &self.triage.checkout.root };
        let paths =
            paths.iter().map(|path| RealPath::of(origin.current.join(path)).into()).collect();
        self.extent.limit(paths, shard, top);
        self
    }

    /// Writes the report only if `-o` names a file.
    pub fn leaving_stdout_alone(self) -> Judging<'a> {
        Judging { has_stdout: false, ..self }
    }

    /// With `true`, prints nothing if there is nothing to show, as suits a step of a build.
    pub fn quiet_if_clean(self, quiet: bool) -> Judging<'a> {
        Judging { always_counts: !quiet, ..self }
    }

    pub fn add_unused_suppressions(&self, analysis: &mut Analysis, sources: &Sources) {
        unused::add_to(analysis, sources, self.settings);
    }

    /// For each finding, whether `--fix` may touch it.
    pub fn fixable(&self, findings: &[Finding], sources: &Sources) -> Result<Vec<bool>> {
        self.triage.fixable(findings, sources)
    }

    /// The fixes of clang-tidy that `--fix` may touch, and those of them that it must refuse.
    pub fn offers(
        &self,
        checked: &TidyFindings,
        analysis: &Analysis,
        offers: &ExternalFixes,
    ) -> Result<Vec<Finding>> {
        let mut log =
            reports::of_clang_tidy(checked, analysis, &self.extent, &self.triage, offers.sources);
        self.triage.judge(&mut log.results, None, offers.sources)?;
        Ok(log.results.entries().filter_map(|(key, entry)| offers.of(&key.tool, entry)).collect())
    }

    /// Has [`Judging::conclude`] report what clang-tidy found as well.
    pub fn beside(self, clang_tidy: Option<TidyFindings>) -> Judging<'a> {
        Judging { clang_tidy, ..self }
    }

    /// Judges and reports uncute's own findings.
    pub fn conclude(
        self,
        analysis: &Analysis,
        sources: &Sources,
        fixes: Option<&FixSummary>,
    ) -> Result<Status> {
        for (option, file) in self.args.output.files() {
            if analysis.files.contains_key(&*RealPath::of(file)) {
                bail!("{option} would replace the source file {}", file.display());
            }
        }
        let of_clang_tidy =
            |it| reports::of_clang_tidy(it, analysis, &self.extent, &self.triage, sources);
        let mut log = self.clang_tidy.as_ref().map(of_clang_tidy).unwrap_or_default();
        log.add_own(self.triage.run_of(analysis, &self.extent, sources), self.settings);
        self.finish(log, &[], sources, fixes)
    }

    /// Judges and reports the results in files, and in the files of folders.
    pub fn conclude_files(self, paths: &[PathBuf]) -> Result<Status> {
        let (files, sources) = (&reports::files_in(paths)?, Sources::default());
        for file in files {
            self.args.output.check_input(file, self.args.since.is_some())?;
        }
        let log = reports::read(files, &self.triage, &sources, false)?;
        self.finish(log, files, &sources, None)
    }

    fn finish(
        mut self,
        mut log: Log,
        inputs: &[PathBuf],
        sources: &Sources,
        fixes: Option<&FixSummary>,
    ) -> Result<Status> {
        let (output, baseline) = (&self.args.output, self.baseline.take());
        let earlier = baseline.as_ref().map(|baseline| &baseline.results);
        let mut judgement = self.triage.judge(&mut log.results, earlier, sources)?;
        let status = self.status(&log.results);
        let view = View {
            checkout: &self.triage.checkout,
            sources,
            show_suppressed: output.show_suppressed,
            show_untouched: false,
            colour: output.file().is_none() && destination::stdout_has_colour(),
        };
        let mut notices = std::mem::take(&mut judgement.notices);
        let summary = Summary { results: &log.results, view: &view, judgement: &judgement, fixes };
        let is_told = self.always_counts || log.results.entries().any(|(_, it)| it.is_open());
        let counts = if is_told { summary.counts() } else { String::new() };
        let notifications = summary.notifications();

        let mut written = output.write_further_files(&log, &view, &mut notices);
        if let Some(path) = self.spared(inputs, status) {
            notices.insert(format!("{} was left as it is, as the run failed", path.display()));
        } else {
            if let Some(baseline) =
                baseline.filter(|it| it.purpose == ReadPurpose::BaselineToRefresh)
            {
                log.keep(baseline, judgement.not_looked_at);
            }
            written = written.and(output.write(&log, &view, self.has_stdout, &mut notices));
        }
        destination::to_stderr(&[notifications, Summary::notices(&notices), counts].concat());
        written.map(|()| status)
    }

    fn status(&self, results: &Results) -> Status {
        let mut open = results.entries().filter(|(_, entry)| entry.is_open());
        if results.notifications().any(|notification| notification.fatal) {
            Status::Trouble
        } else if !self.args.exit_zero && open.any(|(_, it)| it.can_fail(self.triage.fail_on)) {
            Status::Findings
        } else {
            Status::Clean
        }
    }

    /// The file that `-o` names, if a run with this status must not replace it: a baseline would
    /// accept what just failed, or lose what could not be analysed.
    fn spared<'b>(&'b self, inputs: &'b [PathBuf], status: Status) -> Option<&'b PathBuf> {
        let baseline = self.args.baseline.iter().filter(|_| status != Status::Clean);
        let inputs = inputs.iter().filter(|_| status == Status::Trouble);
        baseline.chain(inputs).find(|path| self.args.output.replaces(path))
    }
}
