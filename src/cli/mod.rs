//! The command line: one file for each subcommand.

mod check;
mod clean;
mod completions;
mod doctor;
mod explain;
mod features;
mod fix;
mod gate;
mod rules;
mod server;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::engine;
use crate::pipeline::Status;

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
        Action::Completions(args) => completions::run(&args, Cli::command()),
    };
    engine::stop_workers();
    let status = outcome.unwrap_or_else(|error| {
        anstream::eprintln!("error: {error:#}");
        Status::Trouble
    });
    ExitCode::from(status as u8)
}
