//! What one run knows of its rule files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use serde::{Deserialize, Serialize};

use crate::base::sync::Memo;
use crate::rules::example::{CompiledRules, Example};
use crate::toolchain::Unit;

/// A rule, and the year of the oldest standard that is known to build it.
pub type UsableExample = (Example, u16);

#[derive(Default)]
pub struct UnitExamples {
    pub rules: Vec<UsableExample>,
    /// Stands for the rules in the key of a report. Empty if there are none.
    pub digest: String,
    /// `--why` asks about them, and so they have something to say even where they cannot match.
    pub are_explained: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct RuleFileParse {
    pub rules: CompiledRules,
    pub read: Vec<PathBuf>,
}

/// The parses of one rule file so far, each with the flags that it had.
type Parses = Vec<(Vec<String>, Arc<RuleFileParse>)>;

/// The rule files that are in use, each with those of its rules that run on some file.
pub type Selection = BTreeMap<PathBuf, BTreeSet<String>>;

#[derive(Default)]
pub struct ExampleStore {
    pub selection: OnceLock<Selection>,
    pub parses: Memo<PathBuf, Arc<Mutex<Parses>>>,
    pub by_unit: Memo<Unit, Arc<UnitExamples>>,
    /// By the digest of what decides them, which many units share.
    pub by_digest: Memo<String, Arc<UnitExamples>>,
    /// Whether a file holds a word.
    pub words: Memo<(PathBuf, String), bool>,
    /// Whether a rule file, or one of its headers, names a macro.
    pub mentions: Memo<(PathBuf, String), bool>,
}
