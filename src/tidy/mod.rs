//! clang-tidy: running it, reading what it exports, and making results of that.

mod check;
mod config;
mod confirm;
mod export;
mod program;
mod results;
mod store;

pub use self::check::{Checker, TidyFindings};
pub use self::confirm::confirm;
pub use self::export::{TidyDiagnostic, is_export, parse};
pub use self::program::Program;
pub use self::results::{DiagnosticConverter, driver, merge_repeats};

/// The name of its runs in reports and policies.
pub const TOOL: &str = "clang-tidy";
