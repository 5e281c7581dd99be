//! What analysis yields: plain data that owns its text and holds no opinion.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How much a finding matters.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
    clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Note,
    Warning,
    Error,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Level::Note => "note",
            Level::Warning => "warning",
            Level::Error => "error",
        })
    }
}

/// A run of bytes in a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Place {
    /// Absolute, with symbolic links resolved.
    pub path: PathBuf,
    pub start: usize,
    pub end: usize,
}

impl Place {
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }
}

/// Replaces the bytes of `place`; an empty place inserts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Edit {
    pub place: Place,
    /// Has the file's line ends. [`crate::base::source::encode`] turns it into the bytes to write.
    pub text: String,
}

/// Edits that are applied together or not at all.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fix<E = Edit> {
    /// What the fix does, as an imperative.
    pub title: String,
    /// Those of a [`Finding`] are sorted, and disjoint.
    pub edits: Vec<E>,
    /// The index of an edit, and what its new text must mean in the parse that verifies it. Only
    /// the rules by example can read the latter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meaning: Option<(usize, String)>,
    /// All fixes with this name land together, or none does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
}

impl<E> Fix<E> {
    pub fn new(title: impl Into<String>, edits: Vec<E>) -> Fix<E> {
        Fix { title: title.into(), edits, meaning: None, group: None }
    }
}

pub const FIXES_DIFFER: &str = "the fix differs between the configurations that see this code";

/// A finding's fix, and how safe it is. The variants are in order of growing caution.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Remedy<E = Edit> {
    /// The program builds and does the same.
    Safe(Fix<E>),
    /// The program builds, but its behaviour or an interface may change.
    Unsafe { fix: Fix<E>, why: String },
    /// The rule has fixes, but not for this finding.
    Withheld { why: String },
    /// The rule only advises.
    #[default]
    None,
    /// Another tool's fix, as read from its SARIF. It is shown, and rated before it is applied.
    Unrated(Fix<E>),
}

impl<E: Ord> Remedy<E> {
    pub fn fix(&self) -> Option<&Fix<E>> {
        match self {
            Remedy::Safe(fix) | Remedy::Unsafe { fix, .. } | Remedy::Unrated(fix) => Some(fix),
            Remedy::Withheld { .. } | Remedy::None => None,
        }
    }

    /// See [`Fix::group`].
    pub fn group(&self) -> Option<&String> {
        self.fix()?.group.as_ref()
    }

    pub fn edits(&self) -> &[E] {
        self.fix().map_or(&[], |fix| &fix.edits)
    }

    pub fn edits_mut(&mut self) -> &mut [E] {
        match self {
            Remedy::Safe(fix) | Remedy::Unsafe { fix, .. } | Remedy::Unrated(fix) => &mut fix.edits,
            Remedy::Withheld { .. } | Remedy::None => &mut [],
        }
    }

    pub fn is_safe(&self) -> bool {
        matches!(self, Remedy::Safe(_))
    }

    pub fn is_unsafe(&self) -> bool {
        matches!(self, Remedy::Unsafe { .. })
    }

    /// What holds for a finding that two units or shards saw: the more cautious of their remedies.
    pub fn merged(self, other: Remedy<E>) -> Remedy<E> {
        let differ = matches!((self.fix(), other.fix()), (Some(a), Some(b)) if a.edits != b.edits);
        if differ { Remedy::Withheld { why: FIXES_DIFFER.to_owned() } } else { self.max(other) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Finding {
    pub place: Place,
    pub rule: String,
    pub message: String,
    /// Set where this kind of finding is graver or milder than its rule's default.
    pub level: Option<Level>,
    /// The qualified name of the entity that the finding is about, for policies to match.
    pub symbol: Option<String>,
    /// What to do instead, where no fix shows it.
    pub advice: Option<String>,
    pub remedy: Remedy,
    /// Where else a `NOLINT` counts: one list for each time that the code is compiled, as a
    /// macro's body is at each use. It takes a `NOLINT` in every list to silence the finding.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub anchors: BTreeSet<Vec<Place>>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub premises: BTreeSet<Premise>,
}

/// What a safe fix assumes of the project's code that was not parsed. `class` is the name of the
/// class that the declaration is a member of.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Premise {
    /// The fix changes the type of a variable, a member or an alias. No such code uses it.
    ChangesType { name: String },
    /// The fix changes the head of a function. No such code declares or defines it again.
    ChangesHead { name: String, class: Option<String> },
    /// The fix is right for this declaration. No such code has another in its place.
    ReliesOn {
        name: String,
        class: Option<String>,
        /// Its tokens up to the `;` or `{`, without spaces.
        head: String,
        /// It stands under an `#if` that the fixed code does not.
        is_conditional: bool,
        /// The name of its file, unless the fixed code is in that too.
        header: Option<String>,
    },
}

impl Premise {
    /// Stands for the name of any `using namespace`, which may change what an unqualified name finds.
    pub const USING_DIRECTIVE: &str = "using namespace";

    pub fn name(&self) -> &str {
        let (Premise::ChangesType { name }
        | Premise::ChangesHead { name, .. }
        | Premise::ReliesOn { name, .. }) = self;
        name
    }

    pub fn header(&self) -> Option<&str> {
        if let Premise::ReliesOn { header, .. } = self { header.as_deref() } else { None }
    }
}

/// A unit that could not be analysed in full.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Failure {
    /// The unit's main file.
    pub unit: PathBuf,
    /// The first error, or what stopped the worker.
    pub message: String,
    /// Where that error is.
    pub place: Option<Place>,
    pub hint: Option<String>,
}

/// How much of a file was seen by the rules.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coverage {
    /// Byte ranges that the preprocessor skipped in every unit.
    pub skipped: Vec<Range<usize>>,
    /// Rules that ran on the file in some unit that parsed.
    pub rules: BTreeSet<String>,
}

/// Why a file in the project's tree does not count as its own code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LeftOut {
    Vendored,
    Submodule,
    Generated,
    Ignored,
}

impl LeftOut {
    /// As in `3 files left out (2 vendored, 1 generated)`. Nothing, if there are none.
    pub fn sentence(counts: &BTreeMap<LeftOut, usize>) -> Option<String> {
        let part = |(reason, count): (&LeftOut, &usize)| match reason {
            LeftOut::Vendored => format!("{count} vendored"),
            LeftOut::Submodule => format!("{count} in submodules"),
            LeftOut::Generated => format!("{count} generated"),
            LeftOut::Ignored => format!("{count} ignored by git"),
        };
        let parts = counts.iter().map(part).collect::<Vec<_>>().join(", ");
        match counts.values().sum() {
            0 => None,
            1_usize => Some(format!("1 file left out ({parts})")),
            total => Some(format!("{total} files left out ({parts})")),
        }
    }
}

/// The merged outcome of all units.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Analysis {
    /// Sorted, each once.
    pub findings: Vec<Finding>,
    /// Findings in files that were not asked for, which a `NOLINT` in another may silence.
    pub unreported: Vec<Finding>,
    pub failures: Vec<Failure>,
    /// Every file that was checked.
    pub files: BTreeMap<PathBuf, Coverage>,
    /// How many files were met and not checked, as they are not the project's own.
    pub left_out: BTreeMap<LeftOut, usize>,
}

/// A fix that was not applied because the code would not have built, or could not be written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DroppedFix {
    pub rule: String,
    /// `path:line:column` of the finding when its fix was dropped.
    pub position: String,
    pub why: String,
}
