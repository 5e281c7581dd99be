//! What passes between the parent and a worker, as lines of JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufRead, Write};
use std::mem::take;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::example_store::UsableExample;
use crate::base::inputs::ReadFile;
use crate::config::rule_files::RuleFile;
use crate::config::{Settings, SettingsSource};
use crate::finding::{Failure, Finding, Place};
use crate::project::{HeaderStandards, ProjectScope, Unit};
use crate::rules::example::CompiledRules;

/// Holds the id of a worker's parent, which may have ended before the worker could ask the system.
pub const PARENT_VARIABLE: &str = "UNCUTE_PARENT";
pub use crate::toolchain::CompilerError;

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

/// For a worker to call.
pub fn say(reply: &Reply) -> io::Result<()> {
    send(&mut io::stdout(), &line(reply)?)
}

impl Request {
    /// The year of the latest standard that advice and fixes may use in a file.
    pub fn usable_standard(&self, file: &Path, settings: &Settings) -> u16 {
        self.header_standards.usable(file, &self.unit, settings)
    }

    /// Tells the parent what comes next, if it asked to know.
    pub fn announce(&self, activity: impl FnOnce() -> Activity) {
        if self.wants_announcements {
            let _ = say(&Reply::Starting(activity()));
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    pub settings: SettingsSource,
    pub scope: ProjectScope,
    pub header_standards: HeaderStandards,
    pub unit: Unit,
    /// Text that is not on disk, through [`crate::base::source::decode`].
    pub unsaved: Vec<(PathBuf, String)>,
    /// Also collect the warnings that the build turns into errors.
    pub strict: bool,
    pub examples: Vec<UsableExample>,
    /// The places of new text, each with what it must mean.
    pub meanings: Vec<(Place, String)>,
    /// Announce each [`Activity`], which is slow, so that a crash can be traced.
    pub wants_announcements: bool,
    /// Rules that crashed on this unit, and are left out.
    pub crashed_rules: Vec<String>,
    pub task: Task,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Task {
    /// Parse the unit, with more than `needs` if a rule turns out to need it, and run the rules.
    /// A unit that `may_fail` is not reported if it does.
    Check {
        preamble: Option<PreambleFiles>,
        needs: Needs,
        may_fail: bool,
    },
    Precompile(Precompile),
    /// Parse a rule file with the unit's flags.
    CompileRules(RuleFile),
}

/// Headers to precompile with the unit's flags.
#[derive(Clone, Serialize, Deserialize)]
pub struct Precompile {
    pub roots: Vec<String>,
    /// A preamble of system headers to build on. The task fails if that changes what they mean.
    pub base: Option<PreambleFiles>,
    pub output: PreambleFiles,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct PreambleFiles {
    pub header: PathBuf,
    pub summary: PathBuf,
}

/// Work that a parse leaves out unless the rules need it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Needs {
    pub instantiation: bool,
    pub preamble_listing: bool,
}

/// What a worker says. The last two end its work on a request.
#[derive(Serialize, Deserialize)]
pub enum Reply {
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
    /// The files that the report depends on, less the system headers of a preamble; none if the
    /// parse did not get to the end.
    pub read: Vec<ReadFile>,
    /// Those of a preamble that was precompiled.
    pub system_headers: Vec<ReadFile>,
    /// Those of a rule file.
    pub rules: CompiledRules,
    pub needs: Needs,
    /// The size of the headers that the parse read itself.
    pub header_bytes: usize,
    /// The first rule that needed templates instantiated, if that took another parse.
    pub instantiated_for: Option<String>,
}

impl Response {
    /// Why the worker gave up, if it did. A unit with errors of its own is still parsed to the end.
    pub fn refusal(&self) -> Option<&Failure> {
        self.report.failure.as_ref().filter(|_| self.read.is_empty())
    }
}

/// The outcome of one unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UnitReport {
    pub findings: Vec<Finding>,
    /// Set if the unit was not analysed in full.
    pub failure: Option<Failure>,
    /// The errors behind the failure, if all are in the bodies of templates.
    pub template_errors: Vec<(Place, String)>,
    /// Where code starts that the build's GCC compiles and Clang skips.
    pub gcc_branches: Vec<Place>,
    /// The rules that crashed, and so have no findings here.
    pub crashes: BTreeMap<String, Failure>,
    /// What the compiler objects to. A fix may add nothing to this. A plain check leaves it empty.
    pub compiler_errors: Vec<CompilerError>,
    /// The project's files among those read, by real path.
    pub checked: BTreeMap<PathBuf, CheckedFile>,
    /// Those, and the ones that it read as system headers or in spite of an exclusion.
    pub read: BTreeSet<PathBuf>,
    /// It comes from a full parse, and owes nothing to a shortcut.
    pub is_exact: bool,
    /// Some fix may change what a template's instances are. Known only where fixes are planned.
    pub has_fix_in_template: bool,
    /// The rules by example that build for the unit, each with the oldest standard in which it does.
    #[serde(skip)]
    pub examples: BTreeMap<String, u16>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckedFile {
    /// Of the text that was parsed.
    pub digest: String,
    pub skipped: Vec<Range<usize>>,
    /// The year of the latest standard that advice and fixes may use in it.
    pub standard: u16,
}

impl UnitReport {
    pub fn failed(failure: Failure) -> UnitReport {
        UnitReport { failure: Some(failure), ..UnitReport::default() }
    }

    /// Changes every path of a report from the cache, which has no crashes or compiler errors.
    pub fn move_paths(&mut self, moved: impl Fn(&Path) -> PathBuf) {
        let place = |place: &mut Place| place.path = moved(&place.path);
        for finding in &mut self.findings {
            place(&mut finding.place);
            finding.remedy.edits_mut().iter_mut().for_each(|edit| place(&mut edit.place));
            let mut anchors = Vec::from_iter(take(&mut finding.anchors));
            anchors.iter_mut().flatten().for_each(place);
            finding.anchors.extend(anchors);
        }
        if let Some(failure) = &mut self.failure {
            failure.unit = moved(&failure.unit);
            failure.place.iter_mut().for_each(place);
        }
        self.template_errors.iter_mut().for_each(|(at, _)| place(at));
        self.gcc_branches.iter_mut().for_each(place);
        let checked = take(&mut self.checked).into_iter();
        self.checked = checked.map(|(path, file)| (moved(&path), file)).collect();
        self.read = self.read.iter().map(|path| moved(path)).collect();
    }
}
