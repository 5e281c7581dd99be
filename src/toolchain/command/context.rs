//! How the paths in a command are resolved.

use std::path::{Path, PathBuf};

use crate::base::glob::glob_matches;
use crate::base::paths::Resolver;

/// Where a list of flags comes from.
#[derive(Clone, Copy)]
pub struct CommandContext<'a> {
    pub directory: &'a Path,
    pub resolver: &'a Resolver,
    /// Set if the flags were written for another copy of the project.
    pub relocation: Option<&'a Relocation>,
    /// Patterns of flags to leave out.
    pub removed: &'a [String],
    /// The user wrote the flags for uncute, so `-Xclang` may switch on a language feature.
    pub by_user: bool,
}

impl<'a> CommandContext<'a> {
    /// For flags that the user wrote for uncute.
    pub fn of_user(directory: &'a Path, resolver: &'a Resolver) -> CommandContext<'a> {
        CommandContext { directory, resolver, relocation: None, removed: &[], by_user: true }
    }

    /// The real path of a folder that a flag names.
    pub fn folder(&self, name: &str) -> PathBuf {
        self.resolver.folder(&self.in_this_tree(self.resolver.folder(&self.directory.join(name))))
    }

    /// A file that a flag names, in its real folder.
    pub fn file(&self, name: &str) -> PathBuf {
        self.resolver.placed(&self.in_this_tree(self.resolver.placed(&self.directory.join(name))))
    }

    /// A word that ends in a path of another copy of the project, with the path in this one.
    pub fn relocated(&self, word: String) -> String {
        let start = self.relocation.and_then(|it| word.find(it.from.to_str()?));
        let Some((flag, path)) = start.map(|at| word.split_at(at)) else { return word };
        format!("{flag}{}", self.in_this_tree(path.into()).display())
    }

    fn in_this_tree(&self, path: PathBuf) -> PathBuf {
        match self.relocation {
            Some(relocation) => relocation.for_reading(path),
            None => path,
        }
    }

    pub fn removes(&self, flag: &str, value: Option<&str>) -> bool {
        self.removed.iter().any(|pattern| {
            let with = |gap, value| glob_matches(pattern, &format!("{flag}{gap}{value}"));
            glob_matches(pattern, flag) || value.is_some_and(|v| with("", v) || with(" ", v))
        })
    }
}

/// The folder that a database was written for, and its counterpart in this tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relocation {
    pub from: PathBuf,
    pub to: PathBuf,
}

impl Relocation {
    /// Where a path of the other tree would be in this one. Other paths stay as they are.
    pub fn counterpart(&self, path: &Path) -> PathBuf {
        // A worktree may lie inside the checkout that it was made from.
        let is_here = self.to.starts_with(&self.from) && path.starts_with(&self.to);
        match path.strip_prefix(&self.from) {
            Ok(below) if !is_here => self.to.iter().chain(below).collect(),
            _ => path.to_owned(),
        }
    }

    /// The counterpart of a path, unless only the other tree has it, as with generated headers.
    pub fn for_reading(&self, path: PathBuf) -> PathBuf {
        let counterpart = self.counterpart(&path);
        if counterpart.exists() || !path.exists() { counterpart } else { path }
    }
}
