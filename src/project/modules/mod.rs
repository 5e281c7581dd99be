//! The named modules of a project.

mod partitions;
mod prepare;

pub use self::prepare::{libclang_with_tools, prepare, read_through_imports};
