//! `uncute fix`: apply the fixes in reports, verified as those of `check --fix` are.

use anyhow::Result;

use crate::config::Choices;
use crate::pipeline::Status;
use crate::pipeline::fix::{FixRequest, fix, restore};
use crate::pipeline::options::{FixOptions, InputOptions, RunOptions};

const EXAMPLES: &str = "\
Examples:
  uncute fix shard-*.sarif                        uncute's safe fixes, from the shards of a CI matrix
  uncute fix fixes.yaml --unsafe-fixes --diff     clang-tidy's fixes, as a patch
  uncute fix fixes/ --unsafe-fixes --select 'modernize-*' --test 'ninja -C build test'

Exit status: 0 if every fix was made, 1 if some were not, 2 for bad usage or a file that could not be analysed.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("paths", |paths| paths
    .value_name("FILE")
    .required_unless_present("restore")
    .help("SARIF files, the YAML of `clang-tidy --export-fixes`, or folders of them")),
    // That made the files the last argument, which the compiler flags must be.
    mut_arg("flags", |flags| flags))]
pub struct Args {
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    fixing: FixOptions,
    /// Only fixes for lines changed since the merge base with this revision
    #[arg(long, value_name = "GIT_REV")]
    since: Option<String>,
    /// Also take fixes whose report does not show the text that they were made for, in files older than it
    #[arg(long)]
    assume_unchanged: bool,
    /// Only restore the files that a killed run left, from its journal
    #[arg(long, conflicts_with_all = ["paths", "diff", "test"])]
    restore: bool,
    #[command(flatten)]
    running: RunOptions,
}

pub fn run(args: &Args) -> Result<Status> {
    let Args { inputs, choices, fixing, running, since, .. } = args;
    let request = FixRequest {
        inputs,
        choices,
        running,
        fixing,
        since: since.as_deref(),
        assume_unchanged: args.assume_unchanged,
    };
    if args.restore { restore(&request) } else { fix(&request) }
}
