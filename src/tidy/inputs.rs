//! The files other than sources that clang-tidy's answer depends on.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::base::digest;
use crate::base::paths::children;

/// A larger file, such as a plugin, is told from another by its size and time.
const MOST_BYTES_HASHED: u64 = 1 << 20;

/// Stands for the content of a file, or for the names in a folder. `None` if there is neither.
pub fn state_of(path: &Path) -> Option<String> {
    let about = fs::metadata(path).ok()?;
    Some(match about.len() {
        _ if about.is_dir() => digest::of_value(&children(path, |_| true)),
        size if about.is_file() && size <= MOST_BYTES_HASHED => {
            digest::of_bytes(&fs::read(path).ok()?)
        }
        _ => digest::of_program(path),
    })
}

pub fn has_changed_since(path: &Path, time: SystemTime) -> bool {
    let changed = fs::metadata(path).and_then(|about| about.modified());
    changed.is_ok_and(|changed| (time..=SystemTime::now()).contains(&changed))
}

/// The words of a text that look like the names of files. Options and flags name files that
/// clang-tidy reads and does not list, such as the analyzer's table of taint sources.
pub fn file_names_in(text: &str) -> impl Iterator<Item = PathBuf> {
    let values = text.lines().flat_map(|line| line.split(['\'', '"', '=', ',']));
    let values = values.map(|it| it.rsplit(": ").next().unwrap_or(it).trim());
    // A value may hold spaces, or be several words.
    let words = values.flat_map(|value| [value].into_iter().chain(value.split_whitespace()));
    words
        .filter(|word| !word.starts_with(['-', '#']) && word.contains(['/', '.']))
        .map(PathBuf::from)
}

/// The files from which clang-tidy may take the options for a file in `folder`, existing or not.
pub fn config_files_of(folder: &Path) -> impl Iterator<Item = PathBuf> {
    folder.ancestors().flat_map(|above| [".clang-tidy", ".clang-format"].map(|it| above.join(it)))
}
