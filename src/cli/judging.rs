//! What `check` and `gate` share: the options for judging, and the way from results to a status.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::Status;
use crate::base::paths::real;
use crate::base::source::Sources;
use crate::config::Settings;
use crate::config::policy::{Day, TOOL};
use crate::finding::{Analysis, Finding, LeftOut, Level};
use crate::report::sarif::{self, Log};
pub use crate::report::summary::FixSummary;
use crate::report::summary::Summary;
use crate::report::{Format, View, destination, statistics};
use crate::triage::checkout::Checkout;
use crate::triage::entry::Entry;
use crate::triage::since::Since;
use crate::triage::{Notices, Triage, baseline, unused};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Judging and output")]
pub struct JudgingArgs {
    /// The form of the report [default: text, or what the extension of -o says]
    #[arg(long, value_name = "FORMAT")]
    pub output_format: Option<Format>,
    /// Write the report to this file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Count the findings of each rule, in place of listing them
    #[arg(long)]
    pub statistics: bool,
    /// Fail only on findings that are not in this earlier report
    #[arg(long, value_name = "FILE.sarif")]
    pub baseline: Option<PathBuf>,
    /// Only findings on lines changed since the merge base with this revision
    #[arg(long, value_name = "GIT_REV")]
    pub since: Option<String>,
    /// The lowest level that fails the run [default: warning]
    #[arg(long, value_name = "LEVEL")]
    pub fail_on: Option<Level>,
    /// Also report what NOLINT or a waiver silences
    #[arg(long)]
    pub show_suppressed: bool,
    /// Exit with 0 in spite of findings; trouble still gives 2
    #[arg(long)]
    pub exit_zero: bool,
}

impl JudgingArgs {
    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    fn format(&self) -> Format {
        let name =
            self.file().map(|path| path.to_string_lossy().to_lowercase()).unwrap_or_default();
        self.output_format.unwrap_or(match name.trim_end_matches(".json").rsplit_once('.') {
            Some((_, "sarif")) => Format::Sarif,
            Some((_, "html")) => Format::Html,
            _ => Format::Text,
        })
    }

    fn replaces(&self, path: &Path) -> bool {
        self.file().is_some_and(|file| file.is_file() && real(file) == real(path))
    }

    /// Refuses to replace a SARIF file that is read with less than it held.
    fn check_replacing(&self, path: &Path) -> Result<()> {
        if self.replaces(path) && (self.format() != Format::Sarif || self.since.is_some()) {
            bail!("-o would replace {} with less than a full SARIF report", path.display());
        }
        Ok(())
    }
}

pub struct Judging<'a> {
    args: &'a JudgingArgs,
    settings: &'a Settings,
    checkout: Checkout,
    baseline: Option<Log>,
    since: Option<Since>,
    /// Standard output carries something else than the report.
    stdout_taken: bool,
}

/// Where the results come from.
#[derive(Clone, Copy)]
enum Input<'a> {
    Analysis(&'a Analysis, Option<&'a FixSummary>),
    Files(&'a [PathBuf]),
}

impl<'a> Judging<'a> {
    /// Fails on a bad baseline or revision, before any time is spent on analysis. `project` is
    /// the real path of a folder that the results are about.
    pub fn new(
        args: &'a JudgingArgs,
        settings: &'a Settings,
        project: &Path,
    ) -> Result<Judging<'a>> {
        let origin = &settings.origin;
        let checkout = Checkout::around(project, origin);
        if let Some(file) = args.file().filter(|file| file.is_dir()) {
            bail!("-o {} is a folder", file.display());
        }
        if let Some(path) = origin.path.as_ref().filter(|path| args.replaces(path)) {
            bail!("-o would replace {}", path.display());
        }
        let baseline = args.baseline.as_deref().map(|path| {
            args.check_replacing(path)?;
            Log::baseline(path, &checkout).context("--baseline")
        });
        let baseline = baseline.transpose()?;
        let since = args
            .since
            .as_deref()
            .map(|revision| Since::new(&checkout.root, revision))
            .transpose()?;
        Ok(Judging { args, settings, checkout, baseline, since, stdout_taken: false })
    }

    /// Writes the report only if `-o` names a file.
    pub fn leaving_stdout_alone(self) -> Judging<'a> {
        Judging { stdout_taken: true, ..self }
    }

    fn triage<'b>(&'b self, checkout: &'b Checkout, sources: &'b Sources) -> Triage<'b> {
        let (settings, since) = (self.settings, self.since.as_ref());
        Triage { settings, checkout, sources, since, today: Day::today() }
    }

    pub fn add_unused_suppressions(&self, analysis: &mut Analysis, sources: &Sources) {
        let unused = unused::audit(analysis, sources, self.settings).unused;
        analysis.findings.extend(unused);
        analysis.findings.sort();
        analysis.findings.dedup();
    }

    /// For each finding, whether `--fix` may touch it.
    pub fn fixable(&self, findings: &[Finding], sources: &Sources) -> Result<Vec<bool>> {
        self.triage(&self.checkout, sources).fixable(findings)
    }

    /// Judges and reports uncute's own findings.
    pub fn conclude(
        &self,
        analysis: &Analysis,
        sources: &Sources,
        fixes: Option<&FixSummary>,
    ) -> Result<Status> {
        if let Some(file) = self.args.file().filter(|file| analysis.files.contains_key(&real(file)))
        {
            bail!("-o would replace the source file {}", file.display());
        }
        let checkout = Checkout { reads_outside: true, ..self.checkout.clone() };
        let used = unused::audit(analysis, sources, self.settings).used;
        let mut log = Log::default();
        log.add(TOOL, sarif::emit(analysis, &used, self.settings, sources, &checkout)?, &checkout)?;
        self.finish(log, Input::Analysis(analysis, fixes), &checkout, sources)
    }

    /// Judges and reports the results in SARIF files.
    pub fn conclude_files(&self, files: &[PathBuf]) -> Result<Status> {
        let mut log = Log::default();
        for file in files {
            self.args.check_replacing(file)?;
            log.add_file(file, &self.checkout)?;
        }
        self.finish(log, Input::Files(files), &self.checkout, &Sources::default())
    }

    fn finish(
        &self,
        mut log: Log,
        input: Input,
        checkout: &Checkout,
        sources: &Sources,
    ) -> Result<Status> {
        let triage = self.triage(checkout, sources);
        let mut notices = Notices::new();
        let mut gone = self.baseline.as_ref().map(|_| 0);
        log.settle();
        if log.runs.is_empty() {
            notices.insert("the SARIF holds no run, so nothing was judged".to_owned());
        }
        for (tool, run) in &mut log.runs {
            triage.judge(tool, &mut run.entries, &mut notices);
            if let Some((baseline, gone)) = self.baseline.as_ref().zip(gone.as_mut()) {
                let earlier = baseline.runs.get(tool).map(|run| run.entries.as_slice());
                if earlier.is_none() {
                    notices.insert(format!("the baseline has no run of {tool}"));
                }
                *gone += compare(earlier.unwrap_or_default(), &mut run.entries, input);
            }
            triage.keep_changed(&mut run.entries)?;
        }

        let status = self.status(&log);
        let colour = self.args.file().is_none() && destination::stdout_has_colour();
        let view = View { checkout, sources, show_suppressed: self.args.show_suppressed, colour };
        let written = match self.spared(input, status) {
            Some(path) => {
                notices.insert(format!("{} was left as it is, as the run failed", path.display()));
                Ok(())
            }
            None => self.write(&log, &view, &mut notices),
        };
        let (left_out, fixes) = match input {
            Input::Analysis(analysis, fixes) => (LeftOut::sentence(&analysis.left_out), fixes),
            Input::Files(_) => (None, None),
        };
        destination::to_stderr(
            &Summary { log: &log, view: &view, notices: &notices, gone, fixes, left_out }.text(),
        );
        written.map(|()| status)
    }

    fn status(&self, log: &Log) -> Status {
        let lowest = self.args.fail_on.or(self.settings.file().fail_on).unwrap_or(Level::Warning);
        let fails = |(_, entry): (&str, &Entry)| entry.is_open() && entry.level >= Some(lowest);
        if log.troubles().any(|trouble| trouble.fatal) {
            Status::Trouble
        } else if !self.args.exit_zero && log.entries().any(fails) {
            Status::Findings
        } else {
            Status::Clean
        }
    }

    /// The file that `-o` names, if a run with this status must not replace it: a baseline would
    /// accept what just failed, or lose what could not be analysed.
    fn spared<'b>(&'b self, input: Input<'b>, status: Status) -> Option<&'b PathBuf> {
        let baseline = self.args.baseline.iter().filter(|_| status != Status::Clean);
        let inputs = match input {
            Input::Files(files) if status == Status::Trouble => files,
            _ => &[],
        };
        baseline.chain(inputs).find(|path| self.args.replaces(path))
    }

    fn write(&self, log: &Log, view: &View, notices: &mut Notices) -> Result<()> {
        let format = self.args.format();
        let only_counts = self.args.statistics && matches!(format, Format::Text | Format::Concise);
        let mut write = |out: &mut dyn Write| match only_counts {
            true => statistics::write(log, view, out),
            false => format.write(log, view, notices, out),
        };
        match self.args.file() {
            Some(file) => destination::to_file(file, &mut write)?,
            None if self.stdout_taken => {}
            None => destination::to_stdout(&mut write)?,
        }
        if self.args.statistics && !only_counts {
            let mut table = Vec::new();
            statistics::write(log, view, &mut table)?;
            destination::to_stderr(&String::from_utf8_lossy(&table));
        }
        Ok(())
    }
}

/// Compares with the baseline, and counts its results that are gone. Those in a file that this
/// run did not check, or of a rule that it did not run, are not.
fn compare(earlier: &[Entry], current: &mut [Entry], input: Input) -> usize {
    let mut known = HashMap::new();
    let mut is_here = |entry: &Entry| {
        entry.location.as_ref().is_none_or(|it| {
            let exists = || it.artifact.inside && it.artifact.path().is_some_and(Path::exists);
            *known.entry(it.artifact.clone()).or_insert_with(exists)
        })
    };
    let gone = baseline::compare(earlier, current, &mut is_here);
    let was_looked_for = |entry: &Entry| {
        let Input::Analysis(analysis, _) = input else { return true };
        let coverage = entry.artifact().and_then(|file| analysis.files.get(file.path()?));
        coverage.is_some_and(|it| entry.rule == unused::RULE || it.rules.contains(&entry.rule))
    };
    gone.into_iter().filter(|it| it.level.is_some() && (was_looked_for(it) || !is_here(it))).count()
}
