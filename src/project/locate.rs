//! Finding the compile database in the usual places.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::database::{COMMANDS, FLAGS};
use super::layout::{has_build_file, is_build_folder, is_build_name, source_folder};
use super::notices::Notices;
use crate::base::paths::{children, folder_of};

pub const HOW_TO_MAKE_ONE: &str = "CMake writes one with -DCMAKE_EXPORT_COMPILE_COMMANDS=ON, \
    Meson always does, and `bear -- make` records one";

/// A database, and the folder that it was found for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Found {
    pub path: PathBuf,
    /// Nothing, if the user named the database.
    pub beside: Option<PathBuf>,
}

/// The database at a path that the user gave.
pub fn named(path: &Path) -> Result<Found> {
    let shown = path.display();
    let inside = [COMMANDS, FLAGS].into_iter().map(|name| path.join(name)).find(|f| f.is_file());
    match inside {
        Some(path) => Ok(Found { path, beside: None }),
        None if path.is_dir() => bail!("{shown} holds no {COMMANDS}; {HOW_TO_MAKE_ONE}"),
        None if path.exists() => Ok(Found { path: path.to_owned(), beside: None }),
        None => bail!("the compile database {shown} does not exist; {HOW_TO_MAKE_ONE}"),
    }
}

/// The nearest database at or above each folder, within its repository.
pub fn search<'a>(folders: impl Iterator<Item = &'a Path>, notices: &Notices) -> BTreeSet<Found> {
    let mut tried = HashSet::new();
    let mut found = BTreeSet::new();
    for start in folders {
        for folder in start.ancestors().take_while(|folder| tried.insert(*folder)) {
            if let Some(path) = in_folder(folder, start, notices) {
                found.insert(Found { path, beside: Some(folder.to_owned()) });
                break;
            }
            if folder.join(".git").exists() {
                break;
            }
        }
    }
    found
}

fn in_folder(folder: &Path, start: &Path, notices: &Notices) -> Option<PathBuf> {
    let own = [COMMANDS, FLAGS].into_iter().map(|name| folder.join(name)).find(|f| f.is_file());
    if own.is_some() {
        return own;
    }
    let is_project = folder == start || has_build_file(folder) || folder.join(".git").exists();
    let mut candidates = build_folders(folder);
    if has_build_file(folder) {
        candidates.extend(children(folder, |_| true).into_iter().filter(|f| is_build_folder(f)));
    }
    // A build folder further up may well be that of a neighbour.
    let is_ours = |build: &PathBuf| match source_folder(build) {
        Some(source) => start.starts_with(&source) || source.starts_with(start) || is_project,
        None => true,
    };
    let databases = candidates.into_iter().filter(is_ours).map(|build| build.join(COMMANDS));
    let mut databases: Vec<_> = databases.filter(|path| path.is_file()).collect();
    databases.sort_by_cached_key(|path| {
        let written = path.metadata().and_then(|file| file.modified()).ok();
        (folder_of(path) != folder.join("build"), Reverse(written), path.clone())
    });
    databases.dedup();
    let (best, others) = databases.split_first()?;
    let using = format!("using {}; -p chooses another", notices.shown(best));
    notices.about(&using, others.iter().map(|path| folder_of(path)));
    Some(best.clone())
}

/// `build`, `cmake-build-debug`, `build/Release`, `out/build/x64` and their kin.
fn build_folders(folder: &Path) -> Vec<PathBuf> {
    let mut level = children(folder, is_build_name);
    let mut all = level.clone();
    for _ in 0..2 {
        level.retain(|build| !is_build_folder(build) && !build.join(COMMANDS).exists());
        level = level.iter().flat_map(|build| children(build, |_| true)).collect();
        all.extend_from_slice(&level);
    }
    all
}
