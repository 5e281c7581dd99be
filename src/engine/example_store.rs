//! What one run knows of its rule files.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use crate::base::sync::Memo;
use crate::rules::example::{CompiledRules, Example};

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

#[derive(Default)]
pub struct ExampleStore {
    pub parses: Memo<PathBuf, Arc<Mutex<Parses>>>,
    pub for_units: Memo<String, Arc<UnitExamples>>,
    /// Whether a file holds a word.
    pub mentions: Memo<(PathBuf, String), bool>,
}
