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
mod search;
mod server;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::engine;
use crate::pipeline::Status;
use crate::project::is_cpp;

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
    /// Find an expression by its meaning, and replace it if asked
    Search(Box<search::Args>),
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

/// The command line, with the names of files as paths even where pre-commit appends them as they are.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let is_cpp_file =
        |argument: &OsString| is_cpp(argument.as_ref()) && Path::new(argument).is_file();
    let is_option = |argument: &OsString| argument.as_encoded_bytes().starts_with(b"-");
    let mut flags = arguments.iter().position(|it| it == "--").unwrap_or(arguments.len());
    // If the hook's `args` end with compiler flags, the names come after those.
    if std::env::var_os("PRE_COMMIT").is_some() && arguments.get(flags + 1).is_some_and(is_option) {
        let is_name = |pair: &&[OsString]| is_cpp_file(&pair[1]) && pair[0] != "-include";
        let names = arguments[flags..].windows(2).rev().take_while(is_name).count();
        arguments[flags..].rotate_right(names);
        flags += names;
    }
    // `-old.cpp` would mean `-o ld.cpp`.
    for name in arguments[..flags].iter_mut().filter(|it| is_option(it) && is_cpp_file(it)) {
        *name = Path::new(".").join(&*name).into();
    }
    arguments
}

pub fn main() -> ExitCode {
    let outcome: anyhow::Result<Status> = match Cli::parse_from(arguments()).command {
        Action::Check(args) => check::run(&args),
        Action::Search(args) => search::run(&args),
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
