//! Paths: real ones, those within a project, and the files that match a pattern.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Deref;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::sync::Mutex;
use std::{fmt, fs, io};

use foldhash::fast::RandomState;
use serde::{Deserialize, Serialize};

use super::glob::glob_matches;
use super::sync::lock;
use super::system;
pub use super::system::path_from_bytes;

/// An absolute path without symbolic links, `.` or `..`, and with its names in the case that they
/// are stored in, so that one file has one path.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RealPath(PathBuf);

impl RealPath {
    /// The file need not exist. A relative path starts in the current folder.
    pub fn of(path: impl AsRef<Path>) -> RealPath {
        let path = path.as_ref();
        RealPath(system::real_path(path).unwrap_or_else(|_| path.to_owned()))
    }

    /// Fails if there is no such file or folder.
    pub fn existing(path: impl AsRef<Path>) -> io::Result<RealPath> {
        fs::metadata(&path).map(|_| RealPath::of(path))
    }
}

impl Deref for RealPath {
    type Target = PathBuf;

    fn deref(&self) -> &PathBuf {
        &self.0
    }
}

impl AsRef<Path> for RealPath {
    fn as_ref(&self) -> &Path {
        &self.0
    }
}

impl Borrow<Path> for RealPath {
    fn borrow(&self) -> &Path {
        &self.0
    }
}

impl From<RealPath> for PathBuf {
    fn from(real: RealPath) -> PathBuf {
        real.0
    }
}

/// A path that is the same in every checkout and on every system: relative to a folder of the
/// project, with `/` between its names. A path outside that folder stays absolute.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ProjectPath(PathBuf);

impl ProjectPath {
    pub fn new(path: &Path, folder: &Path) -> ProjectPath {
        ProjectPath(path.strip_prefix(folder).unwrap_or(path).to_owned())
    }

    /// The path again, in that folder or in its counterpart in another checkout.
    pub fn below(&self, folder: &Path) -> PathBuf {
        if self.0.as_os_str().is_empty() { folder.to_owned() } else { folder.join(&self.0) }
    }

    /// Whether the path is in the folder that it was made with.
    pub fn is_inside(&self) -> bool {
        !self.0.has_root()
    }

    /// Keeps bytes that are not UTF-8, as [`super::source::decode`] does.
    pub fn text(&self) -> String {
        let bytes = self.0.as_os_str().as_encoded_bytes();
        super::source::decode(bytes).replace(MAIN_SEPARATOR, "/")
    }
}

impl From<ProjectPath> for PathBuf {
    fn from(path: ProjectPath) -> PathBuf {
        path.0
    }
}

impl fmt::Display for ProjectPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.to_string_lossy().replace(MAIN_SEPARATOR, "/").as_str() {
            "" => f.write_str("."),
            text => f.write_str(text),
        }
    }
}

/// No system opens a path of more bytes.
pub const LONGEST_PATH: usize = 4096;

/// Resolves symbolic links and `..`, asking the system once for each folder.
#[derive(Debug, Default)]
pub struct Resolver(Mutex<HashMap<OsString, PathBuf, RandomState>>);

impl Resolver {
    /// The real path of an absolute folder, as far as it exists.
    pub fn folder(&self, path: &Path) -> PathBuf {
        if let Some(known) = lock(&self.0).get(path.as_os_str()) {
            return known.clone();
        }
        // With the folder above known, one question tells that this one is no link.
        let is_plain = !system::NAMES_IGNORE_CASE && path.as_os_str().len() < LONGEST_PATH;
        let real = match path.parent().zip(path.file_name()) {
            Some((above, name)) if is_plain && above.is_absolute() => {
                let placed = self.folder(above).join(name);
                if placed.is_symlink() { RealPath::of(placed).0 } else { placed }
            }
            _ => RealPath::of(path).0,
        };
        lock(&self.0).insert(path.into(), real.clone());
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
    if kind.is_symlink() || system::NAMES_IGNORE_CASE {
        return Some(RealPath::of(placed).0).filter(|real| real.is_file());
    }
    kind.is_file().then(|| placed.to_owned())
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
/// globset only matches names, so this lists the folders that the pattern leads through.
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
