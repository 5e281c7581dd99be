//! What a preamble is made from.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PreambleRecipe {
    pub flags: Vec<String>,
    /// Headers as they are written after `#include`.
    pub roots: Vec<String>,
    /// The roots, and what the project's headers among them include.
    pub covers: BTreeSet<String>,
}

impl PreambleRecipe {
    /// With the names that its system headers include, which only building it tells.
    pub fn covering<'a>(&self, names: impl Iterator<Item = &'a String>) -> PreambleRecipe {
        let mut recipe = self.clone();
        recipe.covers.extend(names.map(|name| format!("<{name}>")));
        recipe
    }
}
