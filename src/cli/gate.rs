//! `uncute gate`: judge and merge the SARIF of any tool.

use std::path::PathBuf;

use anyhow::Result;

use crate::pipeline::Status;
use crate::pipeline::gate::gate;
use crate::pipeline::options::JudgeOptions;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  uncute gate shard-*.sarif -o merged.sarif         merge, and fail on any finding
  uncute gate new.sarif --baseline old.sarif        fail only on new findings
  uncute gate clang.sarif --since origin/main       fail only on changed lines
  uncute gate fixes/ -o clang-tidy.sarif            clang-tidy's YAML as SARIF
  uncute gate merged.sarif -o report.html           a page to browse")]
pub struct Args {
    /// SARIF 2.1.0 files of any tool, the YAML of `clang-tidy --export-fixes`, or folders of them;
    /// `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Use these settings, and not the nearest uncute.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Judge and merge these shards although others of their run are missing
    #[arg(long)]
    allow_missing_shards: bool,
    #[command(flatten)]
    judging: JudgeOptions,
}

pub fn run(args: &Args) -> Result<Status> {
    gate(&args.files, args.config.as_deref(), &args.judging, args.allow_missing_shards)
}
