//! A view of the file system in which edited files have their new text, for compilers.
//!
//! GCC and cl can only read from disk. So a scratch folder repeats the tree from its roots down:
//! the folders that includes pass through are real, the edited files are copies, and all else is a
//! link to the original. Where links cannot be made, it has a copy of each file that compilers are
//! known to read, and they find all others in the original folders.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::{fs, io};

use regex::bytes::{Captures, Regex};

use crate::base::paths::{RealPath, folder_of, path_from_bytes};
use crate::base::signals::TempFolder;
use crate::base::source::Text;
use crate::base::system;

/// An include by absolute path, as in a unity build, which would lead out of the mirror.
static ABSOLUTE_INCLUDE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?-u)(#[ \t]*(?:include|import)[ \t]*["<])((?:[A-Za-z]:)?[/\\][^">\n]*)"#)
        .expect("the pattern is valid")
});

#[derive(Default)]
pub struct Mirror {
    scratch: Option<TempFolder>,
    /// The real path of the scratch folder. It stands for `/`, or has a folder for each drive.
    top: PathBuf,
    /// The folders that are real in the mirror.
    opened: HashSet<PathBuf>,
    /// Those of them that are roots, such as `/` or `C:\`.
    roots: Vec<PathBuf>,
    /// If it has no links, the files that it has.
    copied: Option<BTreeSet<PathBuf>>,
    shown: BTreeMap<PathBuf, Arc<Text>>,
}

impl Mirror {
    /// `route` holds the files that compilers will read, and `searched` their include folders.
    pub fn new(route: &BTreeSet<PathBuf>, searched: &BTreeSet<PathBuf>) -> io::Result<Mirror> {
        Mirror::make(route, searched, system::HAS_SYMLINKS)
    }

    fn make(
        route: &BTreeSet<PathBuf>,
        searched: &BTreeSet<PathBuf>,
        has_links: bool,
    ) -> io::Result<Mirror> {
        let scratch = TempFolder::new()?;
        let top = RealPath::of(scratch.path()).into();
        let real = route.iter().filter(|it| it.is_file()).map(|it| RealPath::of(it).into());
        let copied = (!has_links).then(|| real.collect());
        let mut mirror = Mirror { scratch: Some(scratch), top, copied, ..Mirror::default() };
        for folder in searched.iter().filter(|folder| folder.is_dir()) {
            mirror.open(folder)?;
        }
        for file in &mirror.copied.clone().unwrap_or_else(|| route.clone()) {
            mirror.open(folder_of(file))?;
            let text = if file.is_symlink() { None } else { fs::read(file).ok() };
            if let Some(text) = text.filter(|text| !has_links || ABSOLUTE_INCLUDE.is_match(text)) {
                mirror.put(file, &text)?;
            }
        }
        Ok(mirror)
    }

    /// The file system as it is, for when no text is edited.
    pub(super) fn of_disk() -> Mirror {
        Mirror::default()
    }

    /// The mirror's name for a path. A relative one, which is looked up, stays as it is.
    fn path(&self, original: &Path) -> PathBuf {
        if original.is_relative() || self.scratch.is_none() {
            return original.to_owned();
        }
        let mut path = self.top.clone();
        for part in original.components() {
            match part {
                Component::Prefix(drive) => {
                    path.push(drive.as_os_str().to_string_lossy().replace([':', '\\', '?'], "_"));
                }
                Component::RootDir => {}
                name => path.push(name),
            }
        }
        path
    }

    /// The inverse of [`Mirror::path`].
    pub(super) fn outside(&self, path: &Path) -> PathBuf {
        let below = |root: &PathBuf| Some(root.join(path.strip_prefix(self.path(root)).ok()?));
        self.roots.iter().find_map(below).unwrap_or_else(|| path.to_owned())
    }

    /// The name by which a compiler is to read a file.
    pub(super) fn file(&self, original: &Path) -> PathBuf {
        let Some(copied) = self.copied.as_ref().filter(|_| original.is_absolute()) else {
            return self.path(original);
        };
        copied.get(RealPath::of(original).as_path()).map_or(original.into(), |it| self.path(it))
    }

    /// What to give a compiler for these search folders and forced includes, each after its flag.
    pub(super) fn flag_paths<'f>(&self, paths: &[(&'f str, PathBuf)]) -> Vec<(&'f str, PathBuf)> {
        let (mut first, mut last) = (Vec::new(), Vec::new());
        for (flag, path) in paths {
            if self.copied.is_none() || matches!(*flag, "-include" | "-imacros") {
                first.push((*flag, self.file(path)));
            } else {
                first.extend(self.opened.contains(path).then(|| (*flag, self.path(path))));
                last.push((*flag, path.clone()));
            }
        }
        [first, last].concat()
    }

    /// The real path of the original of a file that a compiler named, and whether it read a copy.
    pub(super) fn original(&self, named: &Path) -> Option<(PathBuf, bool)> {
        let real = RealPath::existing(named).ok()?;
        let original = self.outside(&real);
        let is_copy = original != *real;
        Some((original, is_copy))
    }

    /// A compiler's message, with the originals in place of the mirror's paths.
    pub(super) fn message(&self, said: &str) -> String {
        self.roots.iter().fold(said.to_owned(), |said, root| {
            said.replace(&*self.path(root).join("").to_string_lossy(), &root.to_string_lossy())
        })
    }

    /// Gives these files this text, and all others that on disk.
    pub fn show(&mut self, edited: &BTreeMap<PathBuf, Arc<Text>>) -> io::Result<()> {
        let earlier = std::mem::replace(&mut self.shown, edited.clone());
        self.copied.iter_mut().for_each(|copied| copied.extend(edited.keys().cloned()));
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
        let text = ABSOLUTE_INCLUDE.replace_all(text, |found: &Captures| {
            let included = self.file(&path_from_bytes(&found[2]));
            [&found[1], included.as_os_str().as_encoded_bytes()].concat()
        });
        let _ = fs::remove_file(self.path(file));
        let written = fs::File::create_new(self.path(file)).and_then(|mut it| it.write_all(&text));
        written.map_err(|error| io::Error::other(format!("{}: {error}", file.display())))
    }

    fn open(&mut self, folder: &Path) -> io::Result<()> {
        if folder.is_relative() || !self.opened.insert(folder.to_owned()) {
            return Ok(());
        }
        match folder.parent() {
            Some(above) => {
                self.open(above)?;
                let _ = fs::remove_file(self.path(folder));
            }
            None => self.roots.push(folder.to_owned()),
        }
        fs::create_dir_all(self.path(folder))?;
        if self.copied.is_some() {
            return Ok(());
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_links_known_files_are_copies_and_others_are_found_where_they_are() {
        let folder = tempfile::tempdir().unwrap();
        let root = RealPath::of(folder.path());
        let [unit, edited, library] = ["unity.cpp", "a.h", "library.h"].map(|it| root.join(it));
        let includes = |a: &Path| format!("#include {a:?}\n#include {library:?}\n");
        fs::write(&unit, includes(&edited)).unwrap();
        [&edited, &library].map(|file| fs::write(file, "old")).into_iter().for_each(Result::unwrap);
        let route = [unit.clone(), edited.clone()].into();
        let mut mirror = Mirror::make(&route, &BTreeSet::new(), false).unwrap();
        mirror.show(&[(edited.clone(), Arc::new(Text::new(b"new".into())))].into()).unwrap();

        let read = |file| fs::read_to_string(mirror.file(file)).unwrap();
        assert_eq!([read(&unit), read(&edited)], [includes(&mirror.file(&edited)), "new".into()]);
        assert_eq!(mirror.original(&mirror.file(&edited)), Some((edited.clone(), true)));
        assert_eq!(fs::read_dir(mirror.path(&root)).unwrap().count(), 2);
        let given = [("-I", root.to_path_buf()), ("-include", library.clone())];
        let expected = [("-I", mirror.path(&root)), given[1].clone(), given[0].clone()];
        assert_eq!(mirror.flag_paths(&given), expected);
    }
}
