//! Which files are the project's own code, and which it only keeps: vendored, generated or ignored.

pub mod bundled;
mod generated;
mod git;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use self::generated::{OpeningComments, says_generated};
use self::git::Git;
use super::folders::is_vendored;
use crate::base::git::repository_of;
use crate::base::sync::lock;
use crate::config::Settings;
use crate::finding::LeftOut;

/// The part of the file system that a project covers, as far as paths alone tell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProjectScope {
    /// Real paths of folders and files that belong to the project.
    pub roots: Vec<PathBuf>,
    /// Real paths below them that do not, such as the build folder. The longer path wins.
    pub foreign: Vec<PathBuf>,
}

impl ProjectScope {
    /// Whether rules are to look at the file with this real path.
    pub fn contains(&self, path: &Path, settings: &Settings) -> bool {
        self.root_of(path, settings)
            .is_some_and(|root| settings.claims(path) || !is_vendored(path, root))
    }

    /// Whether a path is in the project's tree, and in no build folder or vendored one.
    pub fn is_own_place(&self, path: &Path) -> bool {
        innermost(&self.roots, path).is_some_and(|root| !is_vendored(path, root))
            && innermost(&self.foreign, path).is_none()
    }

    /// Whether a path is in the project's tree or in one of its build folders.
    pub fn surrounds(&self, path: &Path) -> bool {
        self.roots.iter().chain(&self.foreign).any(|above| path.starts_with(above))
    }

    /// The innermost root above a file, unless the file is excluded or in a foreign folder.
    fn root_of(&self, path: &Path, settings: &Settings) -> Option<&Path> {
        let root = innermost(&self.roots, path)?;
        let is_foreign = innermost(&self.foreign, path).is_some_and(|it| it.starts_with(root));
        (!is_foreign && !settings.excludes(path)).then_some(root)
    }
}

fn innermost<'a>(list: impl IntoIterator<Item = &'a PathBuf>, path: &Path) -> Option<&'a Path> {
    let above = list.into_iter().filter(|above| path.starts_with(above));
    above.max_by_key(|above| above.as_os_str().len()).map(PathBuf::as_path)
}

/// Judges files by all that is known of them, and remembers those that it left out.
pub struct Ownership {
    scope: ProjectScope,
    /// Files and folders that the user asked for. These themselves are never left out.
    asked: BTreeSet<PathBuf>,
    git: Mutex<Git>,
    pub comments: OpeningComments,
    verdicts: Mutex<HashMap<PathBuf, Option<LeftOut>>>,
}

impl Ownership {
    pub fn new(scope: ProjectScope, asked: impl IntoIterator<Item = PathBuf>) -> Ownership {
        let asked = asked.into_iter().chain(scope.roots.clone()).collect();
        let (git, comments, verdicts) = Default::default();
        Ownership { scope, asked, git, comments, verdicts }
    }

    /// Whether findings in the file with this real path are reported and fixed.
    pub fn owns(&self, file: &Path, settings: &Settings) -> bool {
        let Some(root) = self.scope.root_of(file, settings) else { return false };
        if settings.claims(file) {
            return true;
        }
        let mut verdicts = lock(&self.verdicts);
        verdicts.entry(file.to_owned()).or_insert_with(|| self.judge(file, root)).is_none()
    }

    fn judge(&self, file: &Path, root: &Path) -> Option<LeftOut> {
        let top = self.asked_around(file).unwrap_or(root);
        if top == file {
            return None;
        }
        let mut git = lock(&self.git);
        // If the user named a vendored folder, the submodules in it are checked too.
        let names_vendored = top.parent().is_some_and(|above| is_vendored(top, above));
        if !names_vendored && git.is_in_submodule(file, top) {
            return Some(LeftOut::Submodule);
        }
        if is_vendored(file, root) || git.attribute("linguist-vendored", file, top) == Some(true) {
            return Some(LeftOut::Vendored);
        }
        let marked = git.attribute("linguist-generated", file, top);
        if marked.unwrap_or_else(|| says_generated(&self.comments.of(file))) {
            return Some(LeftOut::Generated);
        }
        git.ignores(file, top).then_some(LeftOut::Ignored)
    }

    pub fn is_tracked(&self, file: &Path) -> bool {
        lock(&self.git).is_tracked(file)
    }

    /// The files that git tracks in the repository around a folder, as far as they are `wanted`.
    pub fn tracked_files(
        &self,
        folder: &Path,
        wanted: impl Fn(&Path) -> bool,
    ) -> Result<Vec<PathBuf>, String> {
        let Some(repository) = repository_of(folder) else { return Ok(Vec::new()) };
        let mut git = lock(&self.git);
        Ok(git.tracked(repository)?.iter().filter(|file| wanted(file)).cloned().collect())
    }

    /// The innermost file or folder that the user asked for, and that holds this file.
    pub fn asked_around<'a>(&self, file: &'a Path) -> Option<&'a Path> {
        file.ancestors().find(|above| self.asked.contains(*above))
    }

    pub fn has_left_out(&self, file: &Path) -> bool {
        lock(&self.verdicts).get(file).is_some_and(Option::is_some)
    }

    /// Counts a file as vendored from now on.
    pub fn leave_out(&self, file: &Path) {
        lock(&self.verdicts).insert(file.to_owned(), Some(LeftOut::Vendored));
    }

    /// Whether git ignores a folder as a whole. Its ignore files then tell nothing about it.
    pub fn ignores_all_of(&self, folder: &Path) -> bool {
        lock(&self.git).ignores_all_of(folder)
    }

    /// How many of the files that were asked about are left out, for each reason.
    pub fn left_out(&self) -> BTreeMap<LeftOut, usize> {
        let mut counts = BTreeMap::new();
        for reason in lock(&self.verdicts).values().flatten() {
            *counts.entry(*reason).or_default() += 1;
        }
        counts
    }
}
