//! A result of any tool, as far as judging and showing it needs.

use std::ffi::OsString;
use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::rc::Rc;

use super::fingerprint::Fingerprint;
use crate::base::source::Text;
use crate::config::policy::{Day, Subject};
use crate::finding::Level;

/// A file, or something else that a tool has a URI for.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Artifact {
    /// Relative to the repository if it is inside, and else absolute. Not percent-encoded.
    pub name: String,
    /// Where it would be on this machine. Not a `PathBuf`, which is slow to compare.
    pub local: Option<OsString>,
    pub inside: bool,
}

impl Artifact {
    pub fn path(&self) -> Option<&Path> {
        self.local.as_ref().map(Path::new)
    }
}

/// Lines and columns count from 1, and the end column is the first one past the region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region {
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    /// The end of the line unless given.
    pub end_column: Option<usize>,
    /// Whether columns count code points, and not UTF-16 code units.
    pub code_points: bool,
}

impl Region {
    pub fn lines(&self) -> RangeInclusive<usize> {
        let ends_with_line_end = self.end_column == Some(1) && self.end_line > self.line;
        self.line..=self.end_line - usize::from(ends_with_line_end)
    }

    /// `None` if the text is too short to be the one that the tool saw.
    pub fn bytes(&self, text: &Text) -> Option<Range<usize>> {
        let offset = |line, column| text.offset(line, column, self.code_points);
        let start = offset(self.line, self.column);
        let end = offset(self.end_line, self.end_column.unwrap_or(usize::MAX));
        (self.line <= text.line_count()).then_some(start..end.max(start))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub artifact: Rc<Artifact>,
    pub region: Option<Region>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Replacement {
    pub location: Location,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Suggestion {
    pub title: String,
    pub replacements: Vec<Replacement>,
}

/// What uncute says of a finding's fix, in order of growing caution.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Safety {
    Safe,
    Unsafe(String),
    Withheld(String),
    /// The rule only advises, or the result is another tool's.
    Unstated,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suppression {
    pub in_source: bool,
    pub reason: Option<String>,
    pub until: Option<Day>,
    /// Whether the SARIF that was read already says so.
    pub inherited: bool,
}

/// How a result compares with the baseline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Unchanged,
    New,
}

/// A fingerprint that another tool gave.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ToolPrint {
    pub partial: bool,
    pub key: String,
    pub value: String,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub location: Option<Location>,
    pub rule: String,
    pub message: String,
    /// `None` is SARIF's level `none`, which fails no run.
    pub level: Option<Level>,
    /// False for a result that only informs, or says that a check passed.
    pub is_problem: bool,
    pub symbol: Option<String>,
    pub advice: Option<String>,
    /// The source text as the tool quoted it.
    pub snippet: Option<String>,
    pub suggestion: Option<Suggestion>,
    pub safety: Safety,
    pub fingerprint: Option<Fingerprint>,
    pub tool_prints: Vec<ToolPrint>,
    /// Whether the file no longer holds what the tool saw there.
    pub stale: bool,
    pub suppression: Option<Suppression>,
    pub state: Option<State>,
    /// Where the SARIF object that this was read from is kept: the part of its run, and the
    /// place in that part.
    pub origin: (usize, usize),
}

impl Entry {
    pub fn artifact(&self) -> Option<&Artifact> {
        self.location.as_ref().map(|location| &*location.artifact)
    }

    pub fn region(&self) -> Option<Region> {
        self.location.as_ref()?.region
    }

    pub fn subject<'a>(&'a self, tool: &'a str) -> Subject<'a> {
        Subject {
            tool,
            rule: &self.rule,
            path: self.artifact().and_then(Artifact::path),
            symbol: self.symbol.as_deref(),
            message: &self.message,
        }
    }

    /// Whether it is a problem that is neither suppressed nor in the baseline.
    pub fn is_open(&self) -> bool {
        self.level.is_some() && self.suppression.is_none() && self.state != Some(State::Unchanged)
    }
}
