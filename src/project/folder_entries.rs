//! Which of some folders have a relative path, such as the name in an `#include`.
//!
//! Each folder is listed once. Trying each name in each folder would take their product.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use foldhash::fast::RandomState;

use crate::base::paths::LONGEST_PATH;

/// The entries of single folders.
#[derive(Default)]
pub struct FolderListings(HashMap<OsString, FolderEntries, RandomState>);

impl FolderListings {
    /// The path of `name` in a folder, if it may be there.
    pub fn find_in(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        if !self.0.contains_key(folder.as_os_str()) {
            self.0.insert(folder.into(), FolderEntries::of([folder.to_owned()]));
        }
        self.0.get_mut(folder.as_os_str())?.find(name).pop().map(|(_, path)| path)
    }
}

/// The entries of several folders together.
pub struct FolderEntries {
    /// Each with the position of the given folder that it is in.
    folders: Vec<(usize, PathBuf)>,
    /// For each name, the positions in `folders` of those that have it. Names are in lower case,
    /// as some file systems ignore case.
    entries: HashMap<String, Vec<usize>, RandomState>,
    /// The same for the subfolders of one name.
    below: HashMap<String, FolderEntries, RandomState>,
}

impl FolderEntries {
    pub fn of(folders: impl IntoIterator<Item = PathBuf>) -> FolderEntries {
        FolderEntries::list(folders.into_iter().enumerate().collect())
    }

    fn list(folders: Vec<(usize, PathBuf)>) -> FolderEntries {
        let mut entries: HashMap<_, Vec<_>, _> = HashMap::default();
        for (at, (_, folder)) in folders.iter().enumerate() {
            let listed = fs::read_dir(folder).into_iter().flatten().flatten();
            let names = listed.map(|entry| entry.file_name().to_string_lossy().to_lowercase());
            for name in names.chain(["", ".", ".."].map(String::from)) {
                let having = entries.entry(name).or_default();
                having.extend((having.last() != Some(&at)).then_some(at));
            }
        }
        FolderEntries { folders, entries, below: HashMap::default() }
    }

    /// The paths that `name` may have in the folders, each with the position of its folder.
    pub fn find(&mut self, name: &str) -> Vec<(usize, PathBuf)> {
        let (mut level, mut rest) = (self, name);
        while let Some((first, more)) = rest.split_once('/') {
            if !level.below.contains_key(first) {
                let subfolders = level.paths_of(first);
                if subfolders.is_empty() || name.len() > LONGEST_PATH {
                    return Vec::new();
                }
                level.below.insert(first.to_owned(), FolderEntries::list(subfolders));
            }
            let Some(below) = level.below.get_mut(first) else { return Vec::new() };
            (level, rest) = (below, more);
        }
        level.paths_of(rest)
    }

    fn paths_of(&self, name: &str) -> Vec<(usize, PathBuf)> {
        let having = self.entries.get(&name.to_lowercase()).into_iter().flatten();
        having.map(|&at| (self.folders[at].0, self.folders[at].1.join(name))).collect()
    }
}
