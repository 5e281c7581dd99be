//! A result of any tool, uncute included, as far as judging and showing it needs.

use std::ffi::OsString;
use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::fingerprint::Fingerprint;
use crate::base::source::{self, Sources, Text};
use crate::config::policy::{Day, Subject};
use crate::finding::{Level, Place};

/// A file, or something else that a tool has a URI for.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Artifact {
    /// Relative to the repository if it is inside, and else absolute. Not percent-encoded.
    pub name: String,
    /// Where it would be on this machine, if that is known. Not a `PathBuf`, which is slow to
    /// compare.
    pub local: Option<OsString>,
    pub inside: bool,
    /// Whether this run analysed it, and so may read it even outside the repository. A SARIF file
    /// can name any file, and what is read may end up in a published report.
    pub analysed: bool,
}

impl Artifact {
    /// What is no file, or cannot be told to be a certain one.
    pub fn unplaced(name: String) -> Artifact {
        Artifact { name, local: None, inside: false, analysed: false }
    }

    /// The path, if the file's text may be read.
    pub fn readable(&self) -> Option<&Path> {
        self.path().filter(|path| self.analysed || (self.inside && path.is_file()))
    }

    pub fn text(&self, sources: &Sources) -> Option<Arc<Text>> {
        let text = sources.text(self.readable()?).ok()?;
        source::wide_encoding(text.bytes()).is_none().then_some(text)
    }

    /// Whether it belongs to the system or a compiler, so that no commit changes it.
    pub fn is_system_file(&self) -> bool {
        let folders = "/usr/include/ /usr/lib/ /usr/lib64/ /usr/local/include/ /usr/local/lib/ \
                       /opt/homebrew/ /opt/rh/ /nix/store/ /Library/ /Applications/";
        !self.inside && !self.analysed && folders.split(' ').any(|it| self.name.starts_with(it))
    }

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
    pub fn of(text: &Text, bytes: Range<usize>) -> Region {
        let (start, end) = (text.position(bytes.start), text.position(bytes.end));
        let (line, column, end_column) = (start.line, start.column, Some(end.column));
        Region { line, column, end_line: end.line, end_column, code_points: false }
    }

    pub fn start(&self, text: &Text) -> usize {
        text.offset(self.line, self.column, self.code_points)
    }

    pub fn lines(&self) -> RangeInclusive<usize> {
        let ends_with_line_end = self.end_column == Some(1) && self.end_line > self.line;
        self.line..=self.end_line - usize::from(ends_with_line_end)
    }

    /// `None` if the text is too short to be the one that the tool saw.
    pub fn bytes(&self, text: &Text) -> Option<Range<usize>> {
        let start = self.start(text);
        let end =
            text.offset(self.end_line, self.end_column.unwrap_or(usize::MAX), self.code_points);
        (self.line <= text.line_count()).then_some(start..end.max(start))
    }

    /// Whether the text has on these lines what a tool quoted. Only letters and digits count, as
    /// tools trim, shorten and recode what they quote.
    pub fn holds(&self, text: &Text, snippet: &str) -> bool {
        let letters = |bytes: &[u8]| -> Vec<u8> {
            bytes.iter().copied().filter(u8::is_ascii_alphanumeric).collect()
        };
        let (start, reach) = (self.start(text), 4 * snippet.len() + 1024);
        let last = self.end_line.max(self.line + snippet.trim_end().matches('\n').count());
        let from = text.line(self.line).start.max(start.saturating_sub(reach));
        let lines = &text.bytes()[from..text.line(last).end.min(start + reach)];
        memchr::memmem::find(&letters(lines), &letters(snippet.as_bytes())).is_some()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub artifact: Rc<Artifact>,
    pub region: Option<Region>,
}

/// A further place that a result is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Related {
    pub role: Role,
    pub location: Location,
    pub message: Option<String>,
    /// The number by which a message links to it.
    pub id: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// The problem is there too.
    Also,
    /// It helps to understand the problem.
    Note,
    /// A step on the path that leads to the problem.
    Step,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Replacement {
    pub location: Location,
    pub text: String,
    /// A digest of the lines that it was made for, where that is known; see [`super::offers`].
    pub seen: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Suggestion {
    pub title: String,
    pub replacements: Vec<Replacement>,
}

/// What uncute says of a finding's fix, in order of growing caution.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Safety {
    Safe,
    Unsafe(String),
    Withheld(String),
    /// The rule only advises, or the result is another tool's.
    #[default]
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

/// What became of a result. Each has exactly one verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is listed, and fails the run if its level is high enough.
    Open,
    /// The baseline has it.
    Known,
    Suppressed,
    /// `--since` leaves it out.
    Untouched,
    /// It only informs, or says that a check passed.
    NoFailure,
}

#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub location: Option<Location>,
    pub related: Vec<Related>,
    pub rule: String,
    /// Plain text.
    pub message: String,
    /// The places that the message links to, each after the offset where its link's text ends.
    pub links: Vec<(usize, Location)>,
    /// The message as Markdown, if the tool gave that too.
    pub markdown: Option<String>,
    /// `None` is SARIF's level `none`, which fails no run.
    pub level: Option<Level>,
    /// True for a result that only informs, or says that a check passed. It has no level.
    pub informs: bool,
    /// A compiler's error, which neither `NOLINT` nor `--since` hides.
    pub is_compile_error: bool,
    pub symbol: Option<String>,
    pub advice: Option<String>,
    /// The source text as the tool quoted it.
    pub snippet: Option<String>,
    pub suggestion: Option<Suggestion>,
    pub safety: Safety,
    /// As [`crate::finding::Finding::anchors`].
    pub anchors: Vec<Vec<Place>>,
    pub fingerprint: Option<Fingerprint>,
    pub tool_prints: Vec<ToolPrint>,
    /// A hash of what else the tool says about where the problem is, such as a byte offset or an
    /// address. It tells results apart.
    pub detail: u64,
    /// Whether the file does not hold what the tool saw there.
    pub stale: bool,
    pub suppression: Option<Suppression>,
    pub state: Option<State>,
    /// Whether all of it is on lines that `--since` found unchanged.
    pub untouched: bool,
    /// If it was read from SARIF: the number of the run that was read, and its place in that.
    pub origin: Option<(usize, usize)>,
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

    pub fn verdict(&self) -> Verdict {
        match self {
            Entry { level: None, .. } => Verdict::NoFailure,
            Entry { untouched: true, .. } => Verdict::Untouched,
            Entry { suppression: Some(_), .. } => Verdict::Suppressed,
            Entry { state: Some(State::Unchanged), .. } => Verdict::Known,
            _ => Verdict::Open,
        }
    }

    pub fn is_open(&self) -> bool {
        self.verdict() == Verdict::Open
    }

    /// Whether it would fail a run if it were new.
    pub fn can_fail(&self, fail_on: Level) -> bool {
        self.level >= Some(fail_on) && self.suppression.is_none()
    }
}
