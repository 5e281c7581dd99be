//! What every rule's file needs.

pub use super::report::Report;
pub use super::rule::{On, Rule};
pub use crate::clang::{Cursor, Kind};
pub use crate::cpp::Context;
pub use crate::rewrite::{Patch, Planned};
