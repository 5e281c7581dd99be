//! The files that a change can affect, so that a check of changed lines need parse no others.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::files::ProjectFiles;
use super::includes::Start;
use super::readers;
use crate::config::Settings;

/// The files that have changed or are about to. Paths are real.
pub struct Changes<'a> {
    /// Those that are known, deleted ones too.
    pub listed: BTreeSet<PathBuf>,
    /// Whether another file of the project's has changed, such as one that git does not track.
    pub differs: &'a dyn Fn(&Path) -> bool,
}

/// The changed files, and all that may include one or that name a deleted one. `folders` are those
/// that were asked for.
pub fn affected_files(
    project: &ProjectFiles,
    folders: &[&PathBuf],
    changes: &Changes,
    settings: &Settings,
) -> BTreeSet<PathBuf> {
    let (present, deleted): (BTreeSet<_>, BTreeSet<_>) =
        changes.listed.iter().cloned().partition(|file| file.exists());
    let mut changed: BTreeSet<PathBuf> = present.into_iter().filter(|it| it.is_file()).collect();
    let layout = &project.layout;
    let mut index = project.index_of_all_files();
    for folder in folders.iter().filter(|folder| ***folder != layout.root) {
        index.add_files(&layout.files_in(folder).0);
    }
    // What the build generates is never tracked, and is no change.
    let is_new = |file: &&PathBuf| (changes.differs)(file) && layout.ownership.owns(file, settings);
    changed.extend(index.files().filter(is_new).cloned());
    changed.extend(index.files_that_name(deleted.iter()).into_iter().cloned());
    drop(index);

    let mut affected = changed.clone();
    let mut read_by_units = HashSet::new();
    for unit_command in readers::commands_that_may_include(project, &changed) {
        let reached = project.includes.reach(&Start::of(&unit_command, true));
        read_by_units.extend(reached.iter().map(|node| node.real.clone()));
        affected.insert(unit_command.real);
    }
    // Files without an entry: headers, and the sources of a unity build.
    let index = project.index();
    let mut includers = index.includers(&changed);
    for file in includers.files() {
        if project.builds.language(file).is_none()
            && (read_by_units.contains(file)
                || includers.has_under(file, &project.builds.infer(file).command))
        {
            affected.insert(file.to_owned());
        }
    }
    affected
}
