//! The folders in which a unit's `#include`s are looked up.

use std::path::PathBuf;

/// Variables that add folders, and whether those are system folders.
pub const SEARCH_VARIABLES: [(&str, bool); 2] = [("CPATH", false), ("CPLUS_INCLUDE_PATH", true)];

#[derive(Clone, PartialEq, Eq)]
pub struct IncludeFolder {
    pub path: PathBuf,
    pub is_system: bool,
    /// Only for names in quotation marks.
    pub quoted_only: bool,
}

/// In the order in which Clang tries them.
pub fn search_folders(flags: &[String]) -> Vec<IncludeFolder> {
    let given = |prefix: &'static str| {
        flags.iter().filter_map(move |flag| flag.strip_prefix(prefix)).map(PathBuf::from)
    };
    let from_environment = |system: bool| {
        let values = SEARCH_VARIABLES
            .into_iter()
            .filter(move |(_, is_system)| *is_system == system)
            .filter_map(|(name, _)| std::env::var_os(name));
        values.flat_map(|value| std::env::split_paths(&value).collect::<Vec<_>>())
    };
    let usual = ["/usr/local/include", "/usr/include"]
        .map(PathBuf::from)
        .into_iter()
        .filter(|folder| folder.is_absolute() && !flags.iter().any(|flag| flag == "-nostdlibinc"));
    let system: Vec<PathBuf> = given("-isystem")
        .chain(from_environment(true))
        .chain(given("-resource-dir=").map(|folder| folder.join("include")))
        .chain(usual)
        .chain(given("-idirafter"))
        .collect();
    // A folder that is given both ways is a system folder.
    let own = given("-I").chain(from_environment(false)).filter(|path| !system.contains(path));
    let folder =
        |is_system, quoted_only| move |path| IncludeFolder { path, is_system, quoted_only };
    let mut all: Vec<IncludeFolder> =
        given("-iquote").map(folder(false, true)).chain(own.map(folder(false, false))).collect();
    all.extend(system.into_iter().map(folder(true, false)));
    all
}

pub fn search_paths(flags: &[String]) -> Vec<PathBuf> {
    search_folders(flags).into_iter().map(|folder| folder.path).collect()
}
