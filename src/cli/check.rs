//! `uncute check`: analyse, fix, judge and report.

use std::io::{self, Read, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};

use super::Status;
use super::inputs::InputArgs;
use super::judging::{FixSummary, Judging, JudgingArgs};
use super::shard::Shard;
use crate::base::paths::real;
use crate::base::source::{Sources, Text};
use crate::base::store::Store;
use crate::config::Settings;
use crate::engine::{Engine, Survey};
use crate::finding::Analysis;
use crate::fix::{self, Fixer};
use crate::project::{Project, Target};
use crate::report::destination;

const EXAMPLES: &str = "\
Examples:
  uncute check                              the whole project, from its compile database
  uncute check src/a.cpp -- -std=c++20      one file, with flags of your own
  uncute check --diff                       show the safe fixes as a patch
  uncute check --fix --select std-bind      apply the safe fixes of one rule
  uncute check -o now.sarif --baseline old.sarif    fail only on new findings

Exit status: 0 if clean, 1 for findings, 2 for bad usage or a file that could not be analysed.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Apply the safe fixes, and report what is left
    #[arg(long, help_heading = "Fixing")]
    fix: bool,
    /// With --fix or --diff, also take fixes that may change behaviour or an interface
    #[arg(long, help_heading = "Fixing")]
    unsafe_fixes: bool,
    /// Print the fixes as a patch in place of the report, and change nothing
    #[arg(long, help_heading = "Fixing")]
    diff: bool,
    /// How many units to parse at once [default: the number of processors]
    #[arg(short, long, value_name = "N", help_heading = "Running")]
    jobs: Option<NonZero<usize>>,
    /// Parse every unit in full, and neither read nor write the cache
    #[arg(long, help_heading = "Running")]
    no_cache: bool,
    /// Check only part I of N of the units, counted from 1
    #[arg(long, value_name = "I/N", help_heading = "Running")]
    shard: Option<Shard>,
    /// Check standard input as if it were this file; with --fix, print the fixed text
    #[arg(long, value_name = "PATH", help_heading = "Running")]
    stdin_filename: Option<PathBuf>,
    #[command(flatten)]
    judging: JudgingArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let store = super::clean::usable_store(!args.no_cache);
    let (settings, project) = args.inputs.open(args.stdin_filename.as_deref(), store.as_ref())?;
    let status = check(args, &settings, &project, store.as_ref());
    store.inspect(|store| store.trim(settings.file().cache.size_limit));
    status
}

fn check(
    args: &Args,
    settings: &Settings,
    project: &Project,
    store: Option<&Store>,
) -> Result<Status> {
    let judging = Judging::new(&args.judging, settings, &project.root)?;
    let jobs = super::jobs(args.jobs);
    let fixing = args.fix || args.diff;
    let engine = Engine { project, settings, store, jobs, strict: fixing };

    let stdin =
        args.stdin_filename.as_deref().map(|path| real(&settings.origin.current.join(path)));
    let mut sources = stdin.as_deref().map(read_stdin).transpose()?.unwrap_or_default();
    let survey = survey(&engine, args.shard, stdin.as_deref(), &sources)?;
    let mut analysis = survey.analysis(settings);
    judging.add_unused_suppressions(&mut analysis, &sources);
    if !fixing {
        return judging.conclude(&analysis, &sources, None);
    }

    let unfixed = sources.edited().clone();
    let wanted = |analysis: &mut Analysis, sources: &Sources| {
        judging.add_unused_suppressions(analysis, sources);
        judging.fixable(&analysis.findings, sources)
    };
    let fixer = Fixer {
        engine: &engine,
        allow_unsafe: args.unsafe_fixes,
        for_disk: !args.diff && stdin.is_none(),
        only: stdin.as_deref(),
        wanted: &wanted,
    };
    let fixed = fixer.run(survey, &mut sources)?;
    let summary = FixSummary {
        fixed: fixed.count,
        dropped: fixed.dropped,
        unsafe_enabled: args.unsafe_fixes,
        written: !args.diff,
    };
    if args.diff {
        let after = sources.edited().clone();
        sources.set_edited(unfixed);
        let colour = destination::stdout_has_colour();
        for (path, text) in after {
            let before = sources.text(&path)?;
            let shown = [&settings.origin.current, &project.root]
                .into_iter()
                .find_map(|base| path.strip_prefix(base).ok());
            if before != text {
                print_bytes(&fix::unified(
                    shown.unwrap_or(&path),
                    before.bytes(),
                    text.bytes(),
                    colour,
                ))?;
            }
        }
        return judging.leaving_stdout_alone().conclude(&analysis, &sources, Some(&summary));
    }
    if let Some(path) = stdin {
        print_bytes(sources.text(&path)?.bytes())?;
        return judging.leaving_stdout_alone().conclude(&fixed.analysis, &sources, Some(&summary));
    }
    fix::write_all(&sources)?;
    judging.conclude(&fixed.analysis, &sources, Some(&summary))
}

fn read_stdin(path: &Path) -> Result<Sources> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).context("cannot read standard input")?;
    let mut sources = Sources::default();
    sources.set_edited([(path.to_owned(), Arc::new(Text::new(bytes)))].into());
    Ok(sources)
}

fn print_bytes(bytes: &[u8]) -> Result<()> {
    match io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// Parses the units that were asked for, and then the headers that none of them included.
pub(super) fn survey(
    engine: &Engine,
    shard: Option<Shard>,
    only: Option<&Path>,
    sources: &Sources,
) -> Result<Survey> {
    let project = engine.project;
    let narrowed = |mut targets: Vec<Target>| {
        if let Some(only) = only {
            targets.iter_mut().for_each(|target| target.only = Some([only.to_owned()].into()));
        }
        targets
    };
    let shard = shard.unwrap_or_default();
    let mut survey = Survey { failures: shard.of(project.failures.clone()), ..Survey::default() };
    let (mut targets, mut tried, mut excused) = (shard.of(project.targets.clone()), vec![], vec![]);
    while !targets.is_empty() {
        tried.extend_from_slice(&targets);
        engine.survey(&mut survey, narrowed(targets), sources);
        excused.extend(survey.drop_failed(|target| project.is_tentative(target)));
        targets = project.follow_up(&survey.seen(), &tried);
    }
    project.excuse(&excused);
    survey.left_out = project.left_out();
    // One shard of several may well have nothing to do.
    let is_whole_run = || project.targets.iter().all(|target| tried.contains(target));
    let has_failed = survey.units.iter().any(|unit| unit.report.failure.is_some());
    if survey.seen().is_empty() && !has_failed && project.failures.is_empty() && is_whole_run() {
        project.expect_no_cpp()?;
    }
    Ok(survey)
}
