//! What each command does, as a sequence of stages. No other part wires stages together.
//!
//! Start at [`check`]. [`fix`], [`gate`] and [`editor`] run some of the same stages:
//!
//! | Stage | From, to | In |
//! |---|---|---|
//! | Open | Paths and options, to settings and units | `open.rs` |
//! | Parse | Units, to a report each, and those to findings that each stand once | `parse.rs` |
//! | Read | Files of any tool's results, to one log | `reports.rs` |
//! | Fix | Findings, to verified edits and the findings that are left | `fixing.rs` |
//! | Judge | Results, to levels and states, a report and an exit status | `judging.rs` |

pub mod check;
pub mod editor;
pub mod features;
pub mod fix;
mod fixing;
pub mod gate;
mod judging;
pub mod open;
pub mod options;
mod parse;
mod report_rules;
mod reports;
mod shard;
mod status;

pub use self::shard::Shard;
pub use self::status::Status;
