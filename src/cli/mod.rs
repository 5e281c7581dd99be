//! The command line: one file for each subcommand.

mod check;
mod clean;
mod completions;
mod doctor;
mod explain;
mod features;
mod fix;
mod fixing;
mod gate;
mod inputs;
mod judging;
mod report_rules;
mod reports;
mod rules;
mod server;

use std::num::NonZero;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::engine;

/// The exit status of every subcommand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Clean = 0,
    Findings = 1,
    /// Bad usage or configuration, or a file that could not be analysed.
    Trouble = 2,
}

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Analyse C++ files, and fix them if asked
    Check(Box<check::Args>),
    /// Apply the fixes in SARIF or clang-tidy's YAML, verified
    Fix(Box<fix::Args>),
    /// Judge and merge the SARIF of any tool, or clang-tidy's YAML
    Gate(gate::Args),
    /// Run a language server on standard input and output
    Server(Box<server::Args>),
    /// List the rules
    Rules(rules::Args),
    /// Show the manual page of a rule
    Explain(explain::Args),
    /// List the C++ features in use, and write a header that requires them
    Features(Box<features::Args>),
    /// Show the libclang, database, settings and flags in use
    Doctor(doctor::Args),
    /// Empty the cache
    Clean,
    /// Print a completion script for a shell
    Completions(completions::Args),
    #[command(name = engine::SUBCOMMAND, hide = true)]
    Worker,
}

/// As many as were asked for, or else one for each processor.
fn jobs(asked: Option<NonZero<usize>>) -> usize {
    asked.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
}

pub fn main() -> ExitCode {
    let outcome: anyhow::Result<Status> = match Cli::parse().command {
        Action::Check(args) => check::run(&args),
        Action::Fix(args) => fix::run(&args),
        Action::Worker => engine::serve().map(|()| Status::Clean),
        Action::Clean => clean::run(),
        Action::Gate(args) => gate::run(&args),
        Action::Server(args) => server::run(*args),
        Action::Rules(args) => rules::run(&args),
        Action::Explain(args) => explain::run(&args),
        Action::Features(args) => features::run(&args),
        Action::Doctor(args) => doctor::run(&args),
        Action::Completions(args) => completions::run(&args),
    };
    engine::stop_workers();
    let status = outcome.unwrap_or_else(|error| {
        anstream::eprintln!("error: {error:#}");
        Status::Trouble
    });
    ExitCode::from(status as u8)
}
