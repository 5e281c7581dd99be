//! A result of any tool, uncute included, as far as judging and showing it needs.
//!
//! `Entry` is not `Finding`, because finding and judging are separate. A finding is a range of bytes
//! in a file that was just parsed, and holds no opinion. An entry may come from any tool, with lines
//! and columns in a file that has changed or is not here at all, and it carries a verdict.

use std::ffi::OsString;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::fingerprint::Fingerprint;
use super::region::Region;
use crate::base::source::{self, Sources, Text};
use crate::config::policy::{Day, Subject};
use crate::finding::{Level, Place, Remedy};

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
        let is_installed = folders.split(' ').any(|it| self.name.starts_with(it))
            || self.name.get(1..).is_some_and(|path| path.starts_with(":/Program Files"));
        !self.inside && !self.analysed && is_installed
    }

    pub fn path(&self) -> Option<&Path> {
        self.local.as_ref().map(Path::new)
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
    /// A digest of the lines that it was made for, where that is known.
    pub seen: Option<String>,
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

/// A result of the baseline.
#[derive(Clone, Copy, Debug)]
pub struct Partner {
    /// Its place among the entries of its run.
    pub index: usize,
    /// Whether it still describes the finding, so that a refresh need not write it again.
    pub is_current: bool,
}

/// A fingerprint that another tool gave.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ToolFingerprint {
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
    /// Further names that the tool gives the rule of this result.
    pub aliases: Vec<String>,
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
    pub remedy: Remedy<Replacement>,
    /// As [`crate::finding::Finding::anchors`].
    pub anchors: Vec<Vec<Place>>,
    pub fingerprint: Option<Fingerprint>,
    pub tool_prints: Vec<ToolFingerprint>,
    /// A hash of what else the tool says about where the problem is, such as a byte offset or an
    /// address. It tells results apart.
    pub detail: u64,
    /// Whether the file does not hold what the tool saw there.
    pub stale: bool,
    /// Whether the tool reports a secret, or has masked what it quotes.
    pub is_secret: bool,
    /// Whether it is on a line that holds a secret, by this result or by another.
    pub hides_source: bool,
    pub suppression: Option<Suppression>,
    pub state: Option<State>,
    /// The result that it pairs with, in the baseline's run of the same tool and category.
    pub partner: Option<Partner>,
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

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.rule].into_iter().chain(&self.aliases).map(String::as_str)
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
