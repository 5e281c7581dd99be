//! `uncute check`: analyse, fix, judge and report.

use std::path::PathBuf;

use anyhow::Result;

use crate::config::Choices;
use crate::pipeline::check::{CheckRequest, check};
use crate::pipeline::options::{FixOptions, InputOptions, JudgeOptions, RunOptions};
use crate::pipeline::{Shard, Status};
use crate::tidy::TidyOptions;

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
    inputs: InputOptions,
    #[command(flatten)]
    choices: Choices,
    /// Apply the safe fixes, and report what is left
    #[arg(long, help_heading = "Fixing")]
    fix: bool,
    /// With --fix or --diff, leave the findings that are in the baseline as they are
    #[arg(long, requires = "baseline", help_heading = "Fixing")]
    only_new: bool,
    #[command(flatten)]
    fixing: FixOptions,
    #[command(flatten)]
    clang_tidy: TidyOptions,
    #[command(flatten)]
    running: RunOptions,
    /// Check only part I of N of the units, counted from 1
    #[arg(long, value_name = "I/N", help_heading = "Running")]
    shard: Option<Shard>,
    /// Check standard input as if it were this file; with --fix, print the fixed text
    #[arg(long, value_name = "PATH", conflicts_with = "clang_tidy", help_heading = "Running")]
    stdin_filename: Option<PathBuf>,
    #[command(flatten)]
    judging: JudgeOptions,
}

pub fn run(args: &Args) -> Result<Status> {
    check(CheckRequest {
        inputs: &args.inputs,
        choices: args.choices.clone(),
        running: &args.running,
        fix: args.fix,
        only_new: args.only_new,
        fixing: &args.fixing,
        judging: &args.judging,
        clang_tidy: &args.clang_tidy,
        shard: args.shard.unwrap_or_default(),
        stdin_filename: args.stdin_filename.as_ref(),
    })
}
