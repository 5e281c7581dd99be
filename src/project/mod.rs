//! From paths and a compile database to the units to parse.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::config::Settings;

/// One file in one configuration, ready for libclang.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Unit {
    /// The main file: absolute, as the build names it.
    pub file: PathBuf,
    /// Where relative paths in `flags` start.
    pub directory: PathBuf,
    /// Clang driver flags, without the compiler, the input and any output.
    pub flags: Vec<String>,
    /// The build's `-W` flags, which are not passed on.
    pub warning_flags: Vec<String>,
}

/// The files whose findings matter: the project's own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    /// Real paths of folders and files that belong to the project.
    pub roots: Vec<PathBuf>,
    /// Real paths below them that do not, such as the build folder. The longer path wins.
    pub foreign: Vec<PathBuf>,
}

impl Scope {
    /// `path` is a real path.
    pub fn contains(&self, path: &Path, settings: &Settings) -> bool {
        let depth = |list: &[PathBuf]| {
            list.iter()
                .filter(|above| path.starts_with(above))
                .map(|p| p.components().count())
                .max()
        };
        depth(&self.roots) > depth(&self.foreign) && !settings.excludes(path)
    }
}
