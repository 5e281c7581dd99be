//! What libclang or a compiler rejects.

use serde::{Deserialize, Serialize};

use crate::finding::Place;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CompilerError {
    pub message: String,
    /// Where it is, and then where its notes are.
    pub places: Vec<Place>,
    /// The `#include`s that lead to its file. Clang lists them for only the first error there.
    pub includes: Vec<Place>,
}

impl CompilerError {
    /// Whether a compiler gave it as a warning that `-Werror` makes fatal. One about the command
    /// line does not count, as the compiler then reads no file.
    pub fn is_fatal_warning(&self) -> bool {
        self.message.contains(" [-Werror") && !self.places.is_empty()
    }

    pub fn unplaced(message: String) -> CompilerError {
        CompilerError { message, places: Vec::new(), includes: Vec::new() }
    }
}
