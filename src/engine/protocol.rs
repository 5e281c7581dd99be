//! What passes between the parent and a worker, as JSON.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::config::Origin;
use crate::finding::{Failure, Finding, Place};
use crate::project::{Scope, Unit};

/// Exit statuses of a worker that its own watchdog stopped.
pub const OUT_OF_TIME: i32 = 71;
pub const OUT_OF_MEMORY: i32 = 72;

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub settings: Origin,
    pub scope: Scope,
    pub unit: Unit,
    /// Text that is not on disk, through [`crate::source::decode`].
    pub unsaved: Vec<(PathBuf, String)>,
    /// Also collect the warnings that the build turns into errors.
    pub strict: bool,
}

/// The outcome of one unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UnitReport {
    pub findings: Vec<Finding>,
    /// Set if the unit was not analysed in full.
    pub failure: Option<Failure>,
    /// What the compiler objects to. A fix may add nothing to this.
    pub complaints: Vec<Complaint>,
    /// The project's files among those read, by real path.
    pub checked: BTreeMap<PathBuf, Checked>,
    /// Every file that was read: its real path, and the name that it was opened by.
    pub read: BTreeMap<PathBuf, PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checked {
    /// Of the text that was parsed.
    pub digest: String,
    pub skipped: Vec<Range<usize>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Complaint {
    pub message: String,
    /// Where it is, and then where its notes are.
    pub places: Vec<Place>,
}

impl UnitReport {
    pub fn failed(failure: Failure) -> UnitReport {
        UnitReport { failure: Some(failure), ..UnitReport::default() }
    }
}

pub fn digest(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex()[..32].to_owned()
}
