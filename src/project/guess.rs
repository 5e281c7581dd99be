//! Flags for a project that has no compile database.

use std::path::{Path, PathBuf};

use crate::base::paths::folder_of;
use crate::toolchain::SearchFolder;

/// The standard of a project that declares none.
pub const RECENT_YEAR: u16 = 2020;

/// A folder that holds one of these would hide the system's header from `#include <...>`.
const SYSTEM_NAMES: &str = "assert.h ctype.h endian.h errno.h features.h limits.h locale.h math.h \
    sched.h signal.h stdio.h stdlib.h string.h strings.h time.h version wchar.h";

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
