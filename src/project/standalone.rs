//! Showing that nothing includes a source file, without resolving the includes of every unit. In a
//! large project that would cost far more than fixing the file.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use regex::bytes::Regex;

use super::files::ProjectFiles;
use crate::base::paths::{name_of, real_file};
use crate::toolchain::FileKind;

/// With fewer units, following their includes is quicker than reading every file in the tree.
const MANY_UNITS: usize = 1000;

/// Whether only their own units read `files`: all are sources, none is a module, and no directive
/// in the project's tree or build folders and no flag in its `databases` names one. `false` if unsure.
pub fn are_standalone(
    project: &ProjectFiles,
    databases: &[(PathBuf, usize)],
    files: &BTreeSet<PathBuf>,
) -> bool {
    let is_plain_source = |file: &PathBuf| {
        FileKind::of(file) == FileKind::Source
            && project.includes.node(file).is_some_and(|it| it.directives.provides.is_none())
    };
    if databases.iter().map(|(_, units)| units).sum::<usize>() < MANY_UNITS
        || !files.iter().all(is_plain_source)
    {
        return false;
    }
    let names = Vec::from_iter(files.iter().map(|file| regex::escape(name_of(file)))).join("|");
    let pattern =
        format!(r#"(?-u)(?:include|import|imacros|FI)(?:[\s",=<\\]+[^\s"]*?)?(?:{names})"#);
    let Ok(naming) = Regex::new(&pattern) else { return false };
    let names_one = |file: &Path| fs::read(file).is_ok_and(|text| naming.is_match(&text));

    let scope = &project.layout.scope;
    let folders = || scope.roots.iter().chain(&scope.foreign);
    let tops = folders().filter(|it| !folders().any(|other| other != *it && it.starts_with(other)));
    let mut tree = BTreeSet::from_iter(tops).into_iter().flat_map(|top| {
        let mut walk = ignore::WalkBuilder::new(top);
        walk.standard_filters(false).filter_entry(|entry| entry.file_name() != ".git");
        walk.build().flatten()
    });
    let leads_to_one = |entry: ignore::DirEntry| {
        let is_link_to_one = entry.path_is_symlink()
            && real_file(entry.path()).is_some_and(|it| files.contains(&it));
        let is_code = FileKind::of(entry.path()) != FileKind::Unknown;
        is_link_to_one || (is_code && names_one(entry.path()))
    };
    let mut elsewhere = project.builds.files().filter(|file| !scope.surrounds(file));
    !(databases.iter().any(|(path, _)| names_one(path))
        || elsewhere.any(|file| names_one(file))
        || tree.any(leads_to_one))
}
