//! uncute finds C++ that is cleverer than it needs to be. docs/architecture.md maps the code.

mod base;
mod catalog;
mod clang;
mod cli;
mod config;
mod cpp;
mod engine;
mod features;
mod finding;
mod fix;
mod pipeline;
mod project;
mod report;
mod rewrite;
mod rules;
mod sarif;
mod server;
mod tidy;
mod toolchain;
mod triage;

fn main() -> std::process::ExitCode {
    base::system::run_main(cli::main)
}

/// Property tests try the same inputs on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1998),
        failure_persistence: None,
        ..Default::default()
    }
}
