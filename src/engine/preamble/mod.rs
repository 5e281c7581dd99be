//! Parsing headers once for many units.
//!
//! A preamble is a precompiled header. It holds the exact first includes of its units, and after
//! them system headers that every one of those units includes further on. A unit thus reads the
//! same files as it would alone, and only the system headers come earlier. The parent plans from
//! the text of the files; the worker then checks, on the parsed unit, that the change of order
//! made no difference. Where it did, or where anything fails, the unit is parsed alone.

pub mod admit;
pub mod atlas;
mod choose;
pub mod drill;
mod graph;
mod opening;
pub mod outline;
mod plan;
pub mod platform;
mod shelf;
pub mod summarise;
mod warmth;

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub use self::plan::Plan;
pub use self::shelf::Shared;
use super::protocol::UnitReport;
use super::timeline::Layout;
use super::ways::Walked;

/// The headers of a preamble, each as it is written after `#include`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipe {
    leading: Vec<String>,
    hoisted: Vec<String>,
}

impl Recipe {
    pub fn text(&self) -> String {
        self.leading
            .iter()
            .chain(&self.hoisted)
            .map(|header| format!("#include {header}\n"))
            .collect()
    }
}

/// What a worker must know of a preamble to parse a unit on top of it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Summary {
    pub layout: Layout,
    /// The recipe's headers, as indices into the layout.
    leading: Vec<usize>,
    hoisted: Vec<usize>,
    /// The identifiers in the hoisted files, those that conditionals test, and those that they test
    /// outside the platform's headers. Each stands between two spaces.
    mentioned: String,
    tested: String,
    tested_by_libraries: String,
    /// Whether it holds only system headers, which rules need not see.
    pub is_library: bool,
    /// The project's files in it, with what their diagnostics showed.
    pub report: UnitReport,
    /// What the walk over each of them found.
    pub walked: BTreeMap<PathBuf, Walked>,
}
