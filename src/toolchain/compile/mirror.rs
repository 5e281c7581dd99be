//! A view of the file system in which edited files have their new text, for compilers.
//!
//! GCC can only read from disk. So a scratch folder repeats the tree from `/` down: the folders
//! that includes pass through are real, the edited files are copies, and all else is a link to
//! the original.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::{fs, io};

use regex::bytes::{Captures, Regex};

use crate::base::paths::{RealPath, folder_of};
use crate::base::signals::TempFolder;
use crate::base::source::Text;
use crate::base::system;

/// An include by absolute path, as in a unity build, which would lead out of the mirror.
static ABSOLUTE_INCLUDE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?-u)(#[ \t]*(?:include|import)[ \t]*["<])/"#).expect("the pattern is valid")
});

#[derive(Default)]
pub struct Mirror {
    scratch: Option<TempFolder>,
    /// The real path of the scratch folder, which stands for `/`.
    top: PathBuf,
    /// The folders that are real in the mirror.
    opened: HashSet<PathBuf>,
    shown: BTreeMap<PathBuf, Arc<Text>>,
}

impl Mirror {
    /// `route` holds the files that compilers will read, and `searched` their include folders.
    pub fn new(route: &BTreeSet<PathBuf>, searched: &BTreeSet<PathBuf>) -> io::Result<Mirror> {
        let scratch = TempFolder::new()?;
        let top = RealPath::of(scratch.path()).into();
        let mut mirror = Mirror { scratch: Some(scratch), top, ..Mirror::default() };
        for folder in searched.iter().filter(|folder| folder.is_dir()) {
            mirror.open(folder)?;
        }
        for file in route {
            mirror.open(folder_of(file))?;
            let text =
                if file.is_symlink() { Vec::new() } else { fs::read(file).unwrap_or_default() };
            if ABSOLUTE_INCLUDE.is_match(&text) {
                mirror.put(file, &text)?;
            }
        }
        Ok(mirror)
    }

    /// The file system as it is, for when no text is edited.
    pub(super) fn of_disk() -> Mirror {
        Mirror { top: "/".into(), ..Mirror::default() }
    }

    /// The mirror's name for a path. A relative one, which is looked up, stays as it is.
    pub fn path(&self, original: &Path) -> PathBuf {
        if original.is_relative() || self.scratch.is_none() {
            return original.to_owned();
        }
        let names = original
            .components()
            .filter(|part| !matches!(part, Component::Prefix(_) | Component::RootDir));
        self.top.join(names.collect::<PathBuf>())
    }

    /// The inverse of [`Mirror::path`].
    pub fn outside(&self, path: &Path) -> PathBuf {
        let below = path.strip_prefix(&self.top).ok().zip(self.top.ancestors().last());
        below.map_or_else(|| path.to_owned(), |(below, root)| root.join(below))
    }

    /// The real path of the original of a file that a compiler named, and whether it read a copy.
    pub fn original(&self, named: &Path) -> Option<(PathBuf, bool)> {
        let real = RealPath::existing(named).ok()?;
        Some((self.outside(&real), real.starts_with(&self.top)))
    }

    /// Gives these files this text, and all others that on disk.
    pub fn show(&mut self, edited: &BTreeMap<PathBuf, Arc<Text>>) -> io::Result<()> {
        let earlier = std::mem::replace(&mut self.shown, edited.clone());
        for file in earlier.keys().filter(|file| !edited.contains_key(*file)) {
            self.put(file, &fs::read(file)?)?;
        }
        for (file, text) in edited {
            if earlier.get(file).is_none_or(|shown| !Arc::ptr_eq(shown, text)) {
                self.put(file, text.bytes())?;
            }
        }
        Ok(())
    }

    /// As all folders above the copy are real and the copy is new, no link is written through.
    fn put(&mut self, file: &Path, text: &[u8]) -> io::Result<()> {
        self.open(folder_of(file))?;
        let top = self.top.as_os_str().as_encoded_bytes();
        let text: Cow<[u8]> =
            ABSOLUTE_INCLUDE.replace_all(text, |found: &Captures| [&found[1], top, b"/"].concat());
        let _ = fs::remove_file(self.path(file));
        let written = fs::File::create_new(self.path(file)).and_then(|mut it| it.write_all(&text));
        written.map_err(|error| io::Error::other(format!("{}: {error}", file.display())))
    }

    fn open(&mut self, folder: &Path) -> io::Result<()> {
        if folder.is_relative() || !self.opened.insert(folder.to_owned()) {
            return Ok(());
        }
        if let Some(above) = folder.parent() {
            self.open(above)?;
            let _ = fs::remove_file(self.path(folder));
            fs::create_dir(self.path(folder))?;
        }
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let original = entry.path();
            // GCC would read a precompiled header in place of the edited text.
            if original.extension().is_some_and(|end| end == "gch") {
                continue;
            }
            let target =
                match entry.file_type()?.is_symlink().then(|| RealPath::existing(&original)) {
                    Some(Ok(real)) => self.path(&real),
                    _ => original.clone(),
                };
            system::symlink(&target, &self.path(&original))?;
        }
        Ok(())
    }
}
