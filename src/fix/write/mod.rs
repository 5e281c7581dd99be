//! Putting fixed text on disk and testing it there. Nothing else touches the project's files.

pub mod journal;
pub mod replace;
pub mod signals;
pub mod test_command;
pub mod transaction;
