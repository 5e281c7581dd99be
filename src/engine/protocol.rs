//! What passes between the parent and a worker, as lines of JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufRead, Write};
use std::ops::Range;
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::preamble::atlas::Atlas;
use super::preamble::{Recipe, Summary};
use super::ways::{Walked, Way};
use crate::config::Origin;
use crate::finding::{Failure, Finding, Place};
use crate::project::{Scope, Unit};

/// Exit statuses of a worker that its own watchdog stopped.
pub const OUT_OF_TIME: i32 = 71;
pub const OUT_OF_MEMORY: i32 = 72;

/// Starts a message, to tell it from whatever a flag makes Clang print.
const MARK: u8 = 0x1e;

pub fn line(message: &impl Serialize) -> serde_json::Result<Vec<u8>> {
    let mut line = vec![b'\n', MARK];
    serde_json::to_writer(&mut line, message)?;
    line.push(b'\n');
    Ok(line)
}

pub fn send(to: &mut impl Write, line: &[u8]) -> io::Result<()> {
    to.write_all(line).and_then(|()| to.flush())
}

/// `None` at the end of the stream.
pub fn receive<T: DeserializeOwned>(from: &mut impl BufRead) -> io::Result<Option<T>> {
    for line in from.split(b'\n') {
        if let [MARK, json @ ..] = &line?[..] {
            return Ok(Some(serde_json::from_slice(json)?));
        }
    }
    Ok(None)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    pub settings: Origin,
    pub scope: Scope,
    pub unit: Unit,
    /// Text that is not on disk, through [`crate::base::source::decode`].
    pub unsaved: Vec<(PathBuf, String)>,
    /// Also collect the warnings that the build turns into errors.
    pub strict: bool,
    /// Other units of the round may see the same headers, so the ledger is worth asking.
    pub has_company: bool,
    /// Announce each [`Activity`], which is slow, so that a crash can be traced.
    pub announce: bool,
    /// Rules that crashed on this unit, and are left out.
    pub crashed_rules: Vec<String>,
    pub task: Task,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Task {
    /// Parse the unit alone.
    Plain,
    /// Find what these headers include with the unit's flags.
    Chart { roots: BTreeSet<String> },
    /// Precompile a preamble with the unit's flags.
    Precompile { recipe: Recipe, output: PathBuf },
    /// Parse the unit on top of a preamble, and with `harvest` collect its drills.
    Resume { header: PathBuf, summary: Box<Summary>, harvest: bool },
    /// Precompile drills on top of a preamble.
    Drill { header: PathBuf, drills: Vec<String>, output: PathBuf },
}

/// What a worker says. The last two end its work on a request.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// The parent answers with an `Option<Walked>` for each.
    Recall(Vec<Way>),
    Starting(Activity),
    Done(Box<Response>),
    Failed(String),
}

#[derive(Serialize, Deserialize)]
pub enum Activity {
    Parse,
    Rule {
        id: String,
        at: Place,
    },
    /// Anything else after the parse.
    Engine,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Response {
    pub report: UnitReport,
    pub trace: Trace,
    /// Set if a preamble was precompiled.
    pub summary: Option<Summary>,
    pub drills: BTreeSet<String>,
    pub atlas: Option<Atlas>,
    /// The headers that were in the ledger, and what it is to learn of the others.
    pub recalled: Vec<PathBuf>,
    pub lessons: Vec<(Way, Walked)>,
}

/// The files that a parse read from disk; none if it did not get to the end.
#[derive(Default, Serialize, Deserialize)]
pub struct Trace {
    pub files: Vec<Traced>,
}

#[derive(Serialize, Deserialize)]
pub struct Traced {
    /// The path that it was opened by.
    pub name: PathBuf,
    /// Whether it is within the project's scope.
    pub is_own: bool,
    /// The names that it included.
    pub includes: Vec<String>,
}

/// The outcome of one unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UnitReport {
    pub findings: Vec<Finding>,
    /// Set if the unit was not analysed in full.
    pub failure: Option<Failure>,
    /// The rules that crashed, and so have no findings here.
    pub crashes: BTreeMap<String, Failure>,
    /// What the compiler objects to. A fix may add nothing to this.
    pub complaints: Vec<Complaint>,
    /// The project's files among those read, by real path.
    pub checked: BTreeMap<PathBuf, Checked>,
    /// Those, and the ones that it read as system headers or in spite of an exclusion.
    pub read: BTreeSet<PathBuf>,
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
    /// Where it is, and then where its `#include`s and notes are.
    pub places: Vec<Place>,
}

impl UnitReport {
    pub fn failed(failure: Failure) -> UnitReport {
        UnitReport { failure: Some(failure), ..UnitReport::default() }
    }
}
