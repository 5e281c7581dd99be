//! Paths as builds spell them, and the small files that builds leave.

use std::collections::HashMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::config::patterns::glob_matches;
use crate::source;

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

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

/// The text of a file that a build tool wrote. PowerShell and MSBuild write UTF-16.
pub fn read_text(path: &Path) -> io::Result<String> {
    let bytes = fs::read(path)?;
    let text = match source::wide_encoding(&bytes) {
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
        Some("UTF-16") => {
            let big = matches!(bytes[0], 0 | 0xFE);
            let unit = if big { u16::from_be_bytes } else { u16::from_le_bytes };
            let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
            String::from_utf16_lossy(&units)
        }
        Some(other) => {
            return Err(io::Error::other(format!("it is saved as {other}; save it as UTF-8")));
        }
    };
    Ok(text.strip_prefix('\u{FEFF}').map(str::to_owned).unwrap_or(text))
}

/// Nothing, if the file is missing or damaged.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_str(&read_text(path).ok()?).ok()
}

/// Writes a whole file or none.
pub fn write_json(path: &Path, value: &impl Serialize) -> io::Result<()> {
    fs::create_dir_all(folder_of(path))?;
    let mut file = tempfile::NamedTempFile::new_in(folder_of(path))?;
    file.write_all(&serde_json::to_vec(value)?)?;
    file.persist(path)?;
    Ok(())
}

/// A file name that stands for a value.
pub fn digest(value: &impl std::fmt::Debug) -> String {
    blake3::hash(format!("{value:?}").as_bytes()).to_hex()[..32].to_owned()
}

/// What tells one program from another without running it.
pub fn identity(program: &Path) -> String {
    let stamp = fs::metadata(program).map(|file| (file.len(), file.modified().ok())).ok();
    digest(&(program, dunce::canonicalize(program).ok(), stamp))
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
