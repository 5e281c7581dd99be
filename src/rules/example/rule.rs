//! A rule by example, ready to be matched.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::form::Pattern;
use super::includes::Include;
use super::replacement::Replacement;
use super::value::ValueKind;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Example {
    pub id: String,
    pub message: String,
    pub befores: Vec<Pattern>,
    /// Without it, the rule only reports.
    pub after: Option<After>,
    /// Why every fix of the rule is unsafe.
    pub risk: Option<String>,
    /// Patterns for the functions whose arguments are free of that risk, and may change their type.
    pub safe_callees: Vec<String>,
    /// The unsafe fixes of all rules that share this land together, or not at all.
    pub group: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct After {
    /// What the new text must match, once it is written.
    pub pattern: Pattern,
    pub replacement: Replacement,
    /// Of an expression whose type does not depend on the site.
    pub value: Option<ValueKind>,
    pub includes: Vec<Include>,
}

impl Example {
    /// For each `before`, the identifiers that its sites hold.
    pub fn names_of_befores(&self) -> impl Iterator<Item = BTreeSet<String>> {
        self.befores.iter().map(|it| it.required_names().into_iter().map(str::to_owned).collect())
    }

    /// Whether a file with this text holds all the names of some `before`.
    pub fn may_match_in(&self, text: &[u8]) -> bool {
        let holds = |name: &str| memchr::memmem::find(text, name.as_bytes()).is_some();
        self.befores.iter().any(|before| before.required_names().into_iter().all(holds))
    }
}
