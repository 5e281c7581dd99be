//! The repository that results are about, and the names of files in it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::entry::Artifact;
use crate::base::source::{self, Sources, Text};
use crate::config::Origin;

/// The top of the git work tree that holds `path`.
fn work_tree(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// A path as text with forward slashes.
fn spelled(path: &Path) -> String {
    source::decode(path.as_os_str().as_encoded_bytes()).replace(std::path::MAIN_SEPARATOR, "/")
}

#[derive(Clone, Debug)]
pub struct Checkout {
    /// What names in reports are relative to.
    pub root: PathBuf,
    /// What names on the terminal are relative to.
    pub current: PathBuf,
    /// Whether files outside the root may be read. A SARIF file can name any, and what is read
    /// may end up in a published report.
    pub reads_outside: bool,
}

impl Checkout {
    /// The repository of `project`. That of the current folder comes first, so that a file of a
    /// submodule has one name whether it is checked alone or with all the rest.
    pub fn around(project: &Path, origin: &Origin) -> Checkout {
        let current = origin.current.as_path();
        let roots = [work_tree(current), work_tree(project), Some(&origin.root), Some(current)];
        let root = roots.into_iter().flatten().find(|root| project.starts_with(root));
        Checkout {
            root: root.unwrap_or(project).to_owned(),
            current: current.to_owned(),
            reads_outside: false,
        }
    }

    /// `path` is a real path.
    pub fn artifact(&self, path: &Path) -> Artifact {
        let relative = path.strip_prefix(&self.root).ok();
        let name = spelled(relative.unwrap_or(path));
        Artifact { name, local: Some(path.into()), inside: relative.is_some() }
    }

    /// The path of an artifact whose text may be read.
    pub fn readable<'a>(&self, artifact: &'a Artifact) -> Option<&'a Path> {
        let path = artifact.path()?;
        (self.reads_outside || (artifact.inside && path.is_file())).then_some(path)
    }

    pub fn text(&self, artifact: &Artifact, sources: &Sources) -> Option<Arc<Text>> {
        let text = sources.text(self.readable(artifact)?).ok()?;
        source::wide_encoding(text.bytes()).is_none().then_some(text)
    }

    /// The name by which a terminal or an editor in the current folder finds it.
    pub fn shown(&self, artifact: &Artifact) -> String {
        let Some(path) = artifact.path() else { return artifact.name.clone() };
        let within = self.current.ancestors().take_while(|folder| {
            *folder == self.current || (artifact.inside && folder.starts_with(&self.root))
        });
        let relative = within.enumerate().find_map(|(steps, folder)| {
            Some("../".repeat(steps) + &spelled(path.strip_prefix(folder).ok()?))
        });
        relative.unwrap_or_else(|| spelled(path))
    }
}
