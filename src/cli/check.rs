//! `uncute check`: analyse, fix, judge and report.

use std::io::{self, Read};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::Status;
use super::fixing::{self, FixingArgs};
use super::inputs::InputArgs;
use super::judging::{FixSummary, Judging, JudgingArgs};
use crate::base::paths::RealPath;
use crate::base::source::{Sources, Text};
use crate::base::store::Store;
use crate::config::Settings;
use crate::engine::{Engine, UnitReports};
use crate::finding::{Analysis, Finding};
use crate::fix::{Agenda, Fixer};
use crate::pipeline::{Shard, parse_project};
use crate::project::Project;
use crate::tidy::{Checker, Program};
use crate::triage::external_fixes::{self, ExternalFixes};

const EXAMPLES: &str = "\
Examples:
  uncute check                              the whole project, from its compile database
  uncute check src/a.cpp -- -std=c++20      one file, with flags of your own
  uncute check --diff                       show the safe fixes as a patch
  uncute check --fix --select std-bind      apply the safe fixes of one rule
  uncute check --fix --test 'make check'    keep only the fixes that pass your tests
  uncute check --clang-tidy                 with the checks of your .clang-tidy, cached
  uncute check -o now.sarif --baseline old.sarif    fail only on new findings

Exit status: 0 if clean, 1 for findings, 2 for bad usage or a file that could not be analysed.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Apply the safe fixes, and report what is left
    #[arg(long, help_heading = "Fixing")]
    fix: bool,
    #[command(flatten)]
    fixing: FixingArgs,
    /// Also run clang-tidy, with the project's .clang-tidy: the installed one, or this program
    #[arg(
        long,
        value_name = "PATH",
        require_equals = true,
        conflicts_with = "stdin_filename",
        help_heading = "Running"
    )]
    clang_tidy: Option<Option<PathBuf>>,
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
    let paths = args.stdin_filename.as_ref().map_or(&args.inputs.paths[..], std::slice::from_ref);
    let judging = judging.limited_to(paths, args.shard.unwrap_or_default().numbers());
    let judging = judging.quiet_if_clean(args.inputs.is_build_step());
    let jobs = super::jobs(args.jobs);
    let engine = Engine { project, settings, store, jobs };
    let stdin =
        args.stdin_filename.as_deref().map(|path| RealPath::of(settings.origin.current.join(path)));
    let FixingArgs { diff, unsafe_fixes, .. } = args.fixing;
    let for_disk = args.fix && !diff && stdin.is_none();
    if args.fixing.test.is_some() && !for_disk {
        bail!("--test needs --fix, and files on disk");
    }
    let further_compilers = args.fixing.further_compilers()?;
    let program =
        args.clang_tidy.as_ref().map(|named| Program::find(named.as_deref())).transpose()?;
    fixing::settle_journals(project, for_disk)?;
    let test = args.fixing.start_test()?;

    let mut sources =
        stdin.as_ref().map(|it| it.as_path()).map(read_stdin).transpose()?.unwrap_or_default();
    let survey =
        parse_project(&engine, args.shard, stdin.as_ref().map(|it| it.as_path()), &sources)?;
    let mut analysis = survey.analysis(settings);
    judging.add_unused_suppressions(&mut analysis, &sources);
    let clang_tidy = |survey: &UnitReports, analysis: &Analysis| {
        let checker =
            program.as_ref().map(|program| Checker { program, engine: &engine, checks: None });
        checker.map(|it| anyhow::Ok(it.check(&survey.units)?.without_ours(analysis))).transpose()
    };
    let mut checked = clang_tidy(&survey, &analysis)?;
    if !args.fix && !diff {
        return judging.beside(checked).conclude(&analysis, &sources, None);
    }

    let mut agenda = Agenda::default();
    if let Some(checked) = &checked {
        let offers = ExternalFixes {
            settings,
            sources: &sources,
            owns: &|file| project.owns(file, settings),
        };
        let is_due = |it: &Finding| unsafe_fixes || external_fixes::is_trusted(&it.rule, settings);
        agenda.add(judging.offers(checked, &analysis, &offers)?.into_iter().filter(is_due));
    }
    let mut unfixed = Sources::default();
    unfixed.set_edited(sources.edited().clone());
    let fixer = Fixer {
        engine: &engine,
        allow_unsafe: unsafe_fixes,
        for_disk,
        only: stdin.as_ref().map(|it| it.as_path()),
        further_compilers: &further_compilers,
        complete: &|analysis, sources| judging.add_unused_suppressions(analysis, sources),
        wanted: &|findings, sources| judging.fixable(findings, sources),
        progress: fixing::progress,
    };
    let fixed = fixer.run(survey, agenda, test, &mut sources)?;
    if for_disk && fixed.count > 0 {
        checked = clang_tidy(&fixed.survey, &fixed.analysis)?;
    }
    let judging = judging.beside(checked);
    let summary = FixSummary {
        fixed: fixed.count,
        dropped: fixed.dropped,
        unsafe_enabled: unsafe_fixes,
        written: !diff,
    };
    if diff {
        fixing::print_patch(&unfixed, &sources, settings, project)?;
        return judging.leaving_stdout_alone().conclude(&analysis, &unfixed, Some(&summary));
    }
    if let Some(path) = stdin {
        fixing::print_bytes(sources.text(&path)?.bytes())?;
        return judging.leaving_stdout_alone().conclude(&fixed.analysis, &sources, Some(&summary));
    }
    judging.conclude(&fixed.analysis, &sources, Some(&summary))
}

fn read_stdin(path: &Path) -> Result<Sources> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).context("cannot read standard input")?;
    let mut sources = Sources::default();
    sources.set_edited([(path.to_owned(), Arc::new(Text::new(bytes)))].into());
    Ok(sources)
}
