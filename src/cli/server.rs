//! `uncute server`: a language server on standard input and output.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use crate::config::Choices;
use crate::pipeline::Status;
use crate::pipeline::open;
use crate::server::{self, Options};
use crate::tidy::TidyOptions;

#[derive(clap::Args)]
#[command(
    after_help = "A relative path is looked for in each folder above the file that is checked."
)]
pub struct Args {
    /// Show only findings that are not in this earlier report
    #[arg(long, value_name = "FILE.sarif")]
    baseline: Option<PathBuf>,
    /// The compile database or its folder; found by itself in the usual places
    #[arg(short = 'p', long, value_name = "DIR|FILE")]
    database: Option<PathBuf>,
    /// Read this file instead of the nearest uncute.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The pause in typing after which a file is checked
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 100)]
    delay: u32,
    /// Let uncute run compilers that match, to ask for their target and system headers
    #[arg(long, value_name = "GLOB", env = "UNCUTE_ALLOW_COMPILER", value_delimiter = ',')]
    allow_compiler: Vec<String>,
    /// Some editors add this to every server's command line.
    #[arg(long, hide = true)]
    stdio: bool,
    /// Compiler flags: all of them without a compile database, else added to its own
    #[arg(last = true, value_name = "COMPILER_FLAGS")]
    flags: Vec<String>,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    clang_tidy: TidyOptions,
}

pub fn run(args: Args) -> Result<Status> {
    let Args { baseline, database, config, delay, allow_compiler, flags, choices, .. } = args;
    let options = Options {
        baseline,
        database,
        config,
        delay: Duration::from_millis(delay.into()),
        choices,
        flags,
        allowed_compilers: allow_compiler,
        clang_tidy: args.clang_tidy.program()?.map(Arc::new),
        jobs: open::jobs(None),
    };
    // The protocol asks for status 1 where the editor did not shut the server down.
    let was_shut_down = server::serve(options, open::usable_store())?;
    Ok(if was_shut_down { Status::Clean } else { Status::Findings })
}
