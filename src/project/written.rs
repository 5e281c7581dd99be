//! The build's commands as it wrote them, for another tool that reads a compile database.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::builds::{Builds, FlagsOrigin};
use super::database::DatabaseEntry;
use crate::base::paths::{RealPath, shared_depth};
use crate::toolchain::{Command, FileKind};

/// An entry of a compile database.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct WrittenCommand {
    pub file: PathBuf,
    pub directory: PathBuf,
    /// The compiler first, without launchers and response files, and with the user's adjustments.
    /// They are not cleaned, and so may write files and load plugins.
    pub arguments: Vec<String>,
}

/// The real paths of the files that the build compiles as C, C++ or a dialect of them, sorted.
pub fn files(builds: &Builds) -> Vec<(&PathBuf, FileKind)> {
    let kinds = builds.files().filter_map(|file| Some((file, builds.language(file)?)));
    let mut files = Vec::from_iter(kinds.filter(|(_, kind)| *kind != FileKind::Assembly));
    files.sort_by_key(|(file, _)| *file);
    files
}

/// One for each entry that compiles the file.
pub fn commands(builds: &Builds, real: &Path) -> Vec<WrittenCommand> {
    let compiles = |command: &Command| command.language.is_some_and(|it| it != FileKind::Unknown);
    let entries = builds.parsed_entries(real).filter(|(_, it)| it.is_ok_and(|it| compiles(it)));
    entries.filter_map(|(entry, _)| command(builds, entry).ok()).collect()
}

/// The command of the entry that a file without one most likely shares its flags with.
pub fn nearest(builds: &Builds, real: &Path) -> Option<WrittenCommand> {
    let is_c = FileKind::of(real) == FileKind::C || !builds.has_cpp_entries();
    let neighbour = match builds.infer(real).origin {
        _ if is_c => {
            let of_c = files(builds).into_iter().filter(|(_, kind)| *kind == FileKind::C);
            of_c.map(|(file, _)| file.clone()).max_by_key(|file| shared_depth(file, real))?
        }
        FlagsOrigin::Borrowed(file) => RealPath::of(file).into(),
        _ => return None,
    };
    commands(builds, &neighbour).into_iter().next()
}

fn command(builds: &Builds, entry: &DatabaseEntry) -> Result<WrittenCommand> {
    let Builds { adjustments, resolver, .. } = builds;
    let (words, quoting) = entry.words()?;
    let context = entry.context(resolver, &adjustments.removed);
    let mut arguments = Command::as_written(words, quoting, context)?;
    let mut added = Command::default();
    adjustments.apply(&mut added, resolver)?;
    let end = arguments.iter().position(|word| word == "--").unwrap_or(arguments.len());
    arguments.splice(end..end, flags_of(added));
    arguments.splice(1..1, flags_of(adjustments.start()?));
    Ok(WrittenCommand { file: entry.file.clone(), directory: entry.directory.clone(), arguments })
}

/// The user's flags, with absolute paths.
fn flags_of(command: Command) -> Vec<String> {
    let Command {
        macros,
        search,
        forced,
        standard,
        target,
        dialect,
        system,
        machine,
        warnings,
        ..
    } = command;
    let paths = search.into_iter().map(|it| (it.flag, it.path)).chain(forced);
    let mut flags = [macros, dialect, system, machine, warnings].concat();
    flags.extend(paths.flat_map(|(flag, path)| [flag.to_owned(), path.display().to_string()]));
    flags.extend(standard.map(|it| format!("-std={it}")));
    flags.extend(target.map(|it| format!("--target={it}")));
    flags
}
