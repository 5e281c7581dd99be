//! The repository that results are about, and the names of files in it.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use super::entry::Artifact;
use crate::base::git::repository_of;
use crate::base::paths::ProjectPath;
use crate::config::SettingsSource;

/// A search for files by name gives up after this many, as the root may be a home folder.
const MOST_FILES: usize = 500_000;

#[derive(Debug)]
pub struct Checkout {
    /// What names in reports are relative to.
    pub root: PathBuf,
    /// What names on the terminal are relative to.
    pub current: PathBuf,
    /// All files, sorted by name, then by the name of their folder, and so on.
    by_last_names: OnceCell<Vec<PathBuf>>,
}

impl Checkout {
    /// The repository of `project`. That of the current folder comes first, so that a file of a
    /// submodule has one name whether it is checked alone or with all the rest.
    pub fn around(project: &Path, origin: &SettingsSource) -> Checkout {
        let current = origin.current.as_path();
        let roots =
            [repository_of(current), repository_of(project), Some(&origin.root), Some(current)];
        let root = roots.into_iter().flatten().find(|root| project.starts_with(root));
        Checkout {
            root: root.unwrap_or(project).to_owned(),
            current: current.to_owned(),
            by_last_names: OnceCell::new(),
        }
    }

    pub fn seen_from_root(&self) -> Checkout {
        Checkout {
            root: self.root.clone(),
            current: self.root.clone(),
            by_last_names: OnceCell::new(),
        }
    }

    /// `path` is a real path.
    pub fn artifact(&self, path: &Path) -> Artifact {
        let name = ProjectPath::new(path, &self.root);
        Artifact {
            name: name.text(),
            local: Some(path.into()),
            inside: name.is_inside(),
            analysed: false,
        }
    }

    /// The files whose paths end with `tail`, in any folder that is neither hidden nor ignored.
    pub fn files_ending_with(&self, tail: &Path) -> &[PathBuf] {
        let all = self.by_last_names.get_or_init(|| {
            let entries = ignore::Walk::new(&self.root).flatten().take(MOST_FILES);
            let files = entries.filter(|entry| entry.file_type().is_some_and(|it| it.is_file()));
            let mut all: Vec<PathBuf> = files.map(ignore::DirEntry::into_path).collect();
            all.sort_by(|a, b| a.iter().rev().cmp(b.iter().rev()));
            all
        });
        let from = &all[all.partition_point(|path| path.iter().rev().lt(tail.iter().rev()))..];
        &from[..from.partition_point(|path| path.ends_with(tail))]
    }

    /// The name by which a terminal or an editor in the current folder finds it.
    pub fn shown(&self, artifact: &Artifact) -> String {
        let Some(path) = artifact.path() else { return artifact.name.clone() };
        let within = self.current.ancestors().take_while(|folder| {
            *folder == self.current || (artifact.inside && folder.starts_with(&self.root))
        });
        let relative = within.enumerate().find_map(|(steps, folder)| {
            let name = ProjectPath::new(path, folder);
            name.is_inside().then(|| "../".repeat(steps) + &name.text())
        });
        relative.unwrap_or_else(|| ProjectPath::new(path, &self.current).text())
    }
}
