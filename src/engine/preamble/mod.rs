//! Parsing headers once for many units.
//!
//! A preamble is a precompiled header with the headers that several units include. A unit on top
//! of it thus gets headers earlier than it asks for them, and some that it never asks for. The
//! parent [`plan`]s from the text of the files. After the parse, the worker [`replay`]s the unit's
//! own order of includes, to check that each file meant the same and to hide what the unit does not
//! include. Where that fails, the unit is parsed alone.

pub mod events;
pub mod plan;
mod recipe;
pub mod record;
pub mod replay;
pub mod store;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use self::events::FileEvents;
use super::protocol::CheckedFile;
use crate::clang::StoredDiagnostic;
use crate::finding::Finding;

/// What a worker must know of a preamble to parse a unit on top of it.
#[derive(Serialize, Deserialize)]
pub struct PreambleSummary {
    /// Those of the recipe.
    pub flags: Vec<String>,
    /// The first stands for the command line, and the second is the preamble's main file. That of a
    /// base ends by including the main file of the preamble on top of it.
    pub files: Vec<FileEvents>,
    /// What the rules found in the project's headers, by real path.
    pub headers: BTreeMap<PathBuf, HeaderResults>,
}

#[derive(Serialize, Deserialize)]
pub struct HeaderResults {
    pub checked: CheckedFile,
    /// Findings that hold in every unit that includes this header.
    pub findings: Vec<Finding>,
    /// The rules whose questions went beyond the header and what it includes. They look at it
    /// again with each unit.
    pub open_rules: BTreeSet<String>,
    /// What Clang said about the header, for those rules.
    pub diagnostics: Vec<StoredDiagnostic>,
}
