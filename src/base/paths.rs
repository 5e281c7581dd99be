//! Paths: real ones, their parts, and the files that match a pattern.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use super::glob::glob_matches;
use super::sync::lock;

/// Resolves symbolic links and `..`, asking the system once for each folder.
#[derive(Debug, Default)]
pub struct Resolver(Mutex<HashMap<PathBuf, PathBuf>>);

impl Resolver {
    /// The real path of an absolute folder, as far as it exists.
    pub fn folder(&self, path: &Path) -> PathBuf {
        if let Some(known) = lock(&self.0).get(path) {
            return known.clone();
        }
        let real = dunce::canonicalize(path).unwrap_or_else(|_| {
            match (path.parent(), path.components().next_back()) {
                (Some(above), Some(Component::Normal(name))) => self.folder(above).join(name),
                (Some(above), Some(Component::ParentDir)) => folder_of(&self.folder(above)).into(),
                _ => path.to_owned(),
            }
        });
        lock(&self.0).insert(path.to_owned(), real.clone());
        real
    }

    /// An absolute file in its real folder. The file itself may be a link: its quoted includes
    /// are looked up beside the link.
    pub fn placed(&self, path: &Path) -> PathBuf {
        match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) => self.folder(folder).join(name),
            _ => self.folder(path),
        }
    }
}

/// The real path of what [`Resolver::placed`] returned, if that is a file.
pub fn real_file(placed: &Path) -> Option<PathBuf> {
    let kind = fs::symlink_metadata(placed).ok()?.file_type();
    if kind.is_symlink() {
        return dunce::canonicalize(placed).ok().filter(|real| real.is_file());
    }
    kind.is_file().then(|| placed.to_owned())
}

/// With symbolic links resolved if the file exists, and else without `.` and `..`.
pub fn real(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| {
        let mut plain = PathBuf::new();
        for component in path.components() {
            match component {
                Component::ParentDir => _ = plain.pop(),
                other => plain.push(other),
            }
        }
        plain
    })
}

#[cfg(unix)]
pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

pub fn name_of(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// How many leading names two paths share.
pub fn shared_depth(a: &Path, b: &Path) -> usize {
    a.components().zip(b.components()).take_while(|(a, b)| a == b).count()
}

/// The deepest path that holds all of these.
pub fn common<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Option<&'a Path> {
    paths.into_iter().reduce(|a, b| a.ancestors().find(|above| b.starts_with(above)).unwrap_or(a))
}

/// The paths below `base` that match a pattern with `*` in its names.
pub fn expand(base: &Path, pattern: &str) -> Vec<PathBuf> {
    Path::new(pattern).iter().fold(vec![base.to_owned()], |found, part| {
        let below = |folder: &PathBuf| match part.to_str().filter(|part| part.contains('*')) {
            Some(glob) => children(folder, |name| glob_matches(glob, name)),
            None => vec![folder.join(part)],
        };
        found.iter().flat_map(below).collect()
    })
}

pub fn children(folder: &Path, wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let matching = entries.filter(|entry| entry.file_name().to_str().is_some_and(&wanted));
    let mut paths: Vec<_> = matching.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}
