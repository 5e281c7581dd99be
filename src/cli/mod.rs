//! The command line: one file for each subcommand.

mod inputs;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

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
    command: Command,
}

#[derive(Subcommand)]
enum Command {}

pub fn main() -> ExitCode {
    let outcome: anyhow::Result<Status> = match Cli::parse().command {};
    let status = outcome.unwrap_or_else(|error| {
        anstream::eprintln!("error: {error:#}");
        Status::Trouble
    });
    ExitCode::from(status as u8)
}
