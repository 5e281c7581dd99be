//! Flags for a project that has no compile database.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use crate::base::paths::folder_of;
use crate::base::text_file::read_text;
use crate::toolchain::SearchFolder;

const RECENT_STANDARD: &str = "gnu++20";

/// A folder that holds one of these would hide the system's header from `#include <...>`.
const SYSTEM_NAMES: &str = "assert.h ctype.h endian.h errno.h features.h limits.h locale.h math.h \
    sched.h signal.h stdio.h stdlib.h string.h strings.h time.h version wchar.h";

/// The standard that the project's build file asks for, or else a recent one. It matters
/// because a fix may use whatever the standard has.
pub fn standard(folders: &[&Path]) -> String {
    static NAMED: LazyLock<Regex> = LazyLock::new(|| {
        let before = r#"CXX_STANDARD[ "]+|cxx_std_|std *= *(?:c|gnu)\+\+"#;
        Regex::new(&format!(r"(?m)^[^#\n]*?(?:{before})(98|03|11|14|17|20|23|26)"))
            .expect("the pattern is valid")
    });
    let names = ["CMakeLists.txt", "meson.build", "Makefile"];
    let files = folders.iter().flat_map(|folder| names.map(|name| folder.join(name)));
    let year = files.filter_map(|file| read_text(&file).ok()).find_map(|text| {
        let years = NAMED.captures_iter(&text).map(|found| found[1].to_owned());
        years.min_by_key(|year| (year != "98", year.clone()))
    });
    year.map_or(RECENT_STANDARD.into(), |year| format!("gnu++{year}"))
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
