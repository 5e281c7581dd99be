//! Flags for a project that has no compile database.

use std::path::{Path, PathBuf};

use crate::base::paths::folder_of;
use crate::toolchain::SearchFolder;

const RECENT_STANDARD: &str = "gnu++20";

/// A folder that holds one of these would hide the system's header from `#include <...>`.
const SYSTEM_NAMES: &str = "assert.h ctype.h endian.h errno.h features.h limits.h locale.h math.h \
    sched.h signal.h stdio.h stdlib.h string.h strings.h time.h version wchar.h";

/// The standard of the year that the build files declare, or else a recent one.
pub fn standard(declared: Option<u16>) -> String {
    declared.map_or(RECENT_STANDARD.into(), |year| format!("gnu++{}", year % 100))
}

/// `include` and `src` in the folders from a file up to the root, and the root itself.
pub fn search_folders(file: &Path, root: &Path) -> Vec<SearchFolder> {
    let above = folder_of(file).ancestors().take_while(|folder| folder.starts_with(root));
    let usual = above.flat_map(|folder| ["include", "inc", "src"].map(|name| folder.join(name)));
    let folders = usual.filter(|folder| folder.is_dir()).chain([root.to_owned()]);
    let searched = |path: PathBuf| {
        let hides = SYSTEM_NAMES.split_whitespace().any(|name| path.join(name).is_file());
        SearchFolder { flag: if hides { "-iquote" } else { "-I" }, path }
    };
    folders.map(searched).collect()
}
