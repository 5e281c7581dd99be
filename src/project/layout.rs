//! Where a project starts, which of its folders are its own, and the files in them.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;

use super::database::Database;
use super::folders::{
    has_build_file, is_build_name, is_foreign, is_source_name, is_top, is_vendored,
    looks_like_a_project, source_folder,
};
use super::locate::Found;
use super::ownership::{Ownership, ProjectScope};
use crate::base::git::repository_of;
use crate::base::paths::{children, common, folder_of, name_of, real_file};
use crate::config::Settings;
use crate::toolchain::FileKind;

pub struct ProjectLayout {
    /// The folder of the settings, or else the repository, or else that of the sources.
    pub root: PathBuf,
    /// The folder that is checked when no path is named.
    pub whole: PathBuf,
    pub scope: ProjectScope,
    pub ownership: Ownership,
    /// Folders whose content came with the project.
    pub untrusted: Vec<PathBuf>,
}

impl ProjectLayout {
    /// `named` are real paths.
    pub fn new(named: &[PathBuf], found: &[Found], settings: &Settings) -> ProjectLayout {
        let current = settings.origin.current.as_path();
        let databases: Vec<_> = found.iter().map(|found| &found.database).collect();
        let tree_of = |it: &Found| source_tree(&it.database, it.beside.as_deref(), current);
        let trees: Vec<_> = found.iter().map(tree_of).collect();
        let tree = common(trees.iter().map(PathBuf::as_path));
        let folders = named.iter().map(|path| if path.is_dir() { path } else { folder_of(path) });
        let configured = settings.origin.path.as_ref().map(|_| settings.origin.root.as_path());
        let start = common(folders).unwrap_or_else(|| match (tree, configured) {
            (Some(tree), Some(folder))
                if current.starts_with(folder) && folder.starts_with(tree) =>
            {
                folder
            }
            (Some(tree), _) => tree,
            (None, _) => current,
        });
        let holds_start = |folder: &&Path| start.starts_with(folder);
        let configured = configured.filter(holds_start);
        let repository = repository_of(start);
        let sources = tree.filter(holds_start);
        let around = Some(current).filter(holds_start).filter(|folder| folder.parent().is_some());
        let nearby = || start.ancestors().take(3).find(|folder| looks_like_a_project(folder));
        let root =
            configured.or(repository).or(sources).or(around).or_else(nearby).unwrap_or(start);
        let whole = configured.or(sources).unwrap_or(start);

        let mut roots = vec![root.to_owned()];
        roots.extend(sources.filter(|_| configured.is_none()).map(Path::to_owned));
        let mut foreign = foreign_folders(whole, &databases, &trees);
        foreign.retain(|folder| !named.contains(folder) && !whole.starts_with(folder));
        let mut untrusted = [&roots[..], &trees, &foreign].concat();
        untrusted.extend(repository.map(Path::to_owned));
        for database in databases {
            untrusted.push(database.folder().to_owned());
            untrusted.extend(database.relocation.iter().map(|other| other.from.clone()));
        }
        // In a container a project may sit at the top, above the system's own compilers.
        untrusted.retain(|folder| folder.parent().is_some());
        let asked = if named.is_empty() { vec![whole.to_owned()] } else { named.to_vec() };
        let is_apart = |path: &&PathBuf| {
            !path.starts_with(root)
                || is_vendored(path, root)
                || foreign.iter().any(|folder| path.starts_with(folder))
        };
        roots.extend(named.iter().filter(is_apart).cloned());
        roots.extend(asked.iter().filter(|path| is_vendored(path, root)).cloned());
        roots.sort();
        roots.dedup();
        let scope = ProjectScope { roots, foreign };
        let ownership = Ownership::new(scope.clone(), asked);
        ProjectLayout {
            root: root.to_owned(),
            whole: whole.to_owned(),
            scope,
            ownership,
            untrusted,
        }
    }

    /// The real paths of the files in C++ and its dialects below a real folder, without those that
    /// git ignores. With them comes the first thing that could not be read.
    pub fn files_in(&self, folder: &Path) -> (BTreeSet<PathBuf>, Option<ignore::Error>) {
        let foreign = self.scope.foreign.clone();
        let mut walk = WalkBuilder::new(folder);
        let use_git = !self.ownership.ignores_all_of(folder);
        walk.ignore(false).git_ignore(use_git).git_exclude(use_git).git_global(false).filter_entry(
            move |entry| {
                let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
                !is_folder
                    || !(is_foreign(entry.path()) || foreign.iter().any(|f| f == entry.path()))
            },
        );
        let (mut files, mut unreadable) = (Vec::new(), None);
        for entry in walk.build() {
            match entry {
                Ok(entry) if FileKind::of(entry.path()).holds_cpp() => {
                    match entry.file_type().is_some_and(|kind| kind.is_file()) {
                        true => files.push(entry.into_path()),
                        false => files.extend(real_file(entry.path())),
                    }
                }
                Err(error) if error.is_io() => unreadable = unreadable.or(Some(error)),
                _ => {}
            }
        }
        (files.into_iter().collect(), unreadable)
    }
}

/// The folder of the sources that a database builds.
fn source_tree(database: &Database, found_for: Option<&Path>, current: &Path) -> PathBuf {
    let home = database.folder();
    let files = || database.entries.iter().filter_map(|entry| entry.real.as_deref());
    let holds_some = |folder: &&Path| files().any(|file| file.starts_with(folder));
    let recorded = source_folder(home).map(|source| database.counterpart(&source));
    // If the search started in the build folder, that is not where the sources are.
    let found_for = found_for.filter(|at| *at != home || (recorded.is_none() && holds_some(at)));
    if let Some(folder) = found_for.filter(holds_some).map(Path::to_owned).or(recorded) {
        return folder;
    }
    let apart = || files().filter(|file| !file.starts_with(home)).map(folder_of);
    let Some(mut tree) = common(apart()) else { return home.to_owned() };
    let is_part = |folder: &Path| {
        is_source_name(name_of(folder))
            || has_build_file(folder_of(folder))
            || folder_of(folder) == folder_of(home)
    };
    while tree.parent().is_some() && !is_top(tree) && is_part(tree) {
        tree = folder_of(tree);
    }
    let too_wide =
        tree.parent().is_none() || (current.starts_with(tree) && has_build_file(current));
    if too_wide && holds_some(&current) { current } else { tree }.to_owned()
}

fn foreign_folders(whole: &Path, databases: &[&Database], trees: &[PathBuf]) -> Vec<PathBuf> {
    let mut foreign = BTreeSet::new();
    let mut tried = HashSet::new();
    for (database, tree) in databases.iter().zip(trees) {
        let directories = database.entries.iter().map(|entry| entry.directory.as_path());
        for directory in directories.chain([database.folder()]) {
            let below = directory.ancestors().take_while(|folder| !tree.starts_with(folder));
            let new = below.take_while(|folder| tried.insert(*folder));
            // A name such as `build` is enough only for a folder that holds the database.
            let by_name =
                |folder: &Path| database.path.starts_with(folder) && is_build_name(name_of(folder));
            foreign.extend(new.filter(|f| is_foreign(f) || by_name(f)).map(Path::to_owned));
        }
    }
    foreign.extend(children(whole, |_| true).into_iter().filter(|f| f.is_dir() && is_foreign(f)));
    foreign.into_iter().collect()
}
