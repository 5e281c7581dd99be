//! Telling the errors that fixes bring from those that were there before.

use std::collections::HashMap;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use crate::toolchain::CompilerError;

pub fn added(before: &[CompilerError], after: &[CompilerError]) -> Vec<CompilerError> {
    let mut known: HashMap<String, usize> = HashMap::new();
    for error in before {
        *known.entry(file_and_message(error)).or_default() += 1;
    }
    let mut new = Vec::new();
    for error in after {
        match known.get_mut(&file_and_message(error)) {
            Some(count @ 1..) => *count -= 1,
            _ => new.push(error.clone()),
        }
    }
    new
}

fn file_and_message(error: &CompilerError) -> String {
    // Messages name a lambda by its position, which fixes above it change.
    static POSITION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r":\d+:\d+").expect("the pattern is valid"));
    let file = error.places.first().map_or(Path::new(""), |place| &place.path);
    format!("{}: {}", file.display(), POSITION.replace_all(&error.message, ""))
}
