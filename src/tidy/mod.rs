//! clang-tidy: running it, reading what it exports, and making results of that.

mod check;
mod config;
mod confirm;
mod export;
mod flags;
mod inputs;
mod jobs;
mod launch;
mod program;
mod results;
mod runner;
mod store;

pub use self::check::{Checker, TidyFindings};
pub use self::confirm::confirm;
pub use self::export::{TidyDiagnostic, is_export, parse};
pub use self::jobs::{Requested, for_check};
pub use self::program::{Program, TidyOptions};
pub use self::results::{DiagnosticConverter, TOOL, driver, merge_repeats};
