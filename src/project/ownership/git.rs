//! What a git repository says of its files: ignore patterns, submodules and attributes.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::{IncrementalIgnore, WalkBuilder};

use crate::base::git::{self, is_repository};
use crate::base::paths::folder_of;
use crate::base::text_file::read_text;
use crate::project::folders::{below, submodules_of};

/// Each answer is kept, by the repository or folder that it is about.
#[derive(Default)]
pub struct Git {
    /// Whether each folder is the top of a repository.
    tops: HashMap<OsString, bool>,
    ignore_patterns: HashMap<PathBuf, Option<IncrementalIgnore>>,
    tracked: HashMap<PathBuf, Result<HashSet<PathBuf>, String>>,
    submodules: HashMap<PathBuf, Vec<PathBuf>>,
    attributes: HashMap<(OsString, &'static str), Gitignore>,
}

impl Git {
    fn is_repository(&mut self, folder: &Path) -> bool {
        match self.tops.get(folder.as_os_str()) {
            Some(&known) => known,
            None => *self.tops.entry(folder.into()).or_insert(is_repository(folder)),
        }
    }

    fn repository_of<'a>(&mut self, folder: &'a Path) -> Option<&'a Path> {
        folder.ancestors().find(|above| self.is_repository(above))
    }

    /// Whether git ignores a file, and not just because it ignores all of `top`.
    pub fn ignores(&mut self, file: &Path, top: &Path) -> bool {
        self.matches_ignore_pattern(file) && !self.ignores_all_of(top) && !self.is_tracked(file)
    }

    pub fn ignores_all_of(&mut self, folder: &Path) -> bool {
        !self.is_repository(folder) && self.matches_ignore_pattern(&folder.join("any-new-file.cpp"))
    }

    fn matches_ignore_pattern(&mut self, file: &Path) -> bool {
        let Some(repository) = self.repository_of(folder_of(file)) else { return false };
        let patterns = self.ignore_patterns.entry(repository.to_owned()).or_insert_with(|| {
            let mut walk = WalkBuilder::new(repository);
            walk.hidden(false).ignore(false).current_dir(repository).build_matchers().pop()
        });
        let inside = file.strip_prefix(repository).unwrap_or(file);
        patterns.as_mut().is_some_and(|patterns| patterns.matched(inside, false).is_ignore())
    }

    /// Ignore patterns do not hold for a file that was added in spite of them.
    pub fn is_tracked(&mut self, file: &Path) -> bool {
        let tracked = self
            .repository_of(folder_of(file))
            .and_then(|repository| self.tracked(repository).ok());
        tracked.is_some_and(|files| files.contains(file))
    }

    /// The files that a repository tracks, or why git cannot list them.
    pub fn tracked(&mut self, repository: &Path) -> Result<&HashSet<PathBuf>, &String> {
        let list = || {
            let files = git::Git::of_repository(repository).files(&["ls-files", "-z"]);
            files.map(HashSet::from_iter).map_err(|error| error.to_string())
        };
        self.tracked.entry(repository.to_owned()).or_insert_with(list).as_ref()
    }

    /// Whether a submodule, or another repository within this one, starts between `top` and `file`.
    pub fn is_in_submodule(&mut self, file: &Path, top: &Path) -> bool {
        let repository = self.repository_of(top);
        // An exported tree has no `.git`, but still has its `.gitmodules`.
        let home = repository.unwrap_or(top);
        let between = || below(folder_of(file), top);
        let listed = self.submodules.entry(home.to_owned()).or_insert_with(|| submodules_of(home));
        between().any(|folder| listed.iter().any(|path| path == folder))
            || (repository.is_some() && between().any(|folder| self.is_repository(folder)))
    }

    /// Whether the `.gitattributes` files set or unset an attribute for `file`. One that holds for
    /// all of a folder `top` below its own does not count, as the user asked for that folder.
    pub fn attribute(&mut self, name: &'static str, file: &Path, top: &Path) -> Option<bool> {
        let home = self.repository_of(top).unwrap_or(top);
        for folder in file.ancestors().skip(1).take_while(|folder| folder.starts_with(home)) {
            let key = (folder.into(), name);
            let patterns = self.attributes.entry(key).or_insert_with(|| attribute_in(folder, name));
            let found = patterns.matched(file, false);
            if !found.is_none() {
                let covers_top = !folder.starts_with(top)
                    && patterns.matched(top.join("any-new-file"), false).is_ignore();
                return Some(found.is_ignore() && !covers_top);
            }
        }
        None
    }
}

/// The lines of a folder's `.gitattributes` that set an attribute, and negated, those that unset it.
fn attribute_in(folder: &Path, name: &str) -> Gitignore {
    let mut patterns = GitignoreBuilder::new(folder);
    for line in read_text(&folder.join(".gitattributes")).unwrap_or_default().lines() {
        let mut words = line.split_whitespace();
        let Some(pattern) = words.next().filter(|word| !word.starts_with('#')) else { continue };
        for word in words {
            let negation = match word.split_once(name) {
                Some(("", "" | "=true")) => "",
                Some(("-" | "!", "") | ("", "=false")) => "!",
                _ => continue,
            };
            // Git passes over a pattern that it cannot read, too.
            _ = patterns.add_line(None, &format!("{negation}{pattern}"));
        }
    }
    patterns.build().unwrap_or_else(|_| Gitignore::empty())
}
