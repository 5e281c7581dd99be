//! Headers that are named like those of C++ and belong to another language.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::builds::UnitCommand;
use super::files::ProjectFiles;
use super::includes::Start;
use crate::base::paths::name_of;
use crate::base::scan::{self, LexemeKind};
use crate::toolchain::FileKind;

const SIGNS_OF_CPP: &[&str] = &["::", "class ", "namespace ", "template"];

/// Words that only CUDA, HIP or Objective-C has.
const SIGNS_OF_A_DIALECT: &[&str] =
    &["__global__", "__device__", "__shared__", "<<<", "@interface", "@protocol", "@class"];

/// Those of `files` that are not C++, with what each is. No C++ unit has checked `files`.
pub fn in_other_languages(
    project: &ProjectFiles,
    files: &BTreeSet<PathBuf>,
) -> BTreeMap<PathBuf, &'static str> {
    let mut headers = files.clone();
    headers.retain(|file| FileKind::of(file) != FileKind::Source);
    if headers.is_empty() {
        return BTreeMap::new();
    }
    let mut found = BTreeMap::new();
    for (unit_command, language) in dialect_commands(project) {
        let reached = project.includes.reach(&Start::of(&unit_command, false));
        let reached = reached.iter().filter(|node| headers.contains(&node.real));
        found.extend(reached.map(|node| (node.real.clone(), language)));
    }
    // A C++ unit may name such a header under `#ifdef __CUDACC__`.
    let mut plain: BTreeSet<_> =
        found.keys().filter(|file| !shows(file, SIGNS_OF_A_DIALECT)).cloned().collect();
    let readers =
        if plain.is_empty() { Vec::new() } else { project.possible_readers(&plain, false) };
    for unit_command in readers.iter().filter(|it| it.command.is_cpp()) {
        project.take_reached(unit_command, &mut plain).iter().for_each(|it| _ = found.remove(it));
    }
    let has_c = project.builds.files().any(|file| FileKind::of(file) == FileKind::C);
    for file in headers {
        let language = match name_of(&file).rsplit_once('.') {
            Some((_, "h")) if has_c => "C",
            // Makefiles, assembly and PHP have such files too.
            Some((_, "inc")) => "no C++ includes them",
            _ => continue,
        };
        if !shows(&file, SIGNS_OF_CPP) {
            found.entry(file).or_insert(language);
        }
    }
    found
}

/// The sources in CUDA, HIP and Objective-C, whether or not this build compiles them.
fn dialect_commands(project: &ProjectFiles) -> Vec<(UnitCommand, &'static str)> {
    let builds = &project.builds;
    let is_dialect = |kind| matches!(kind, Some(FileKind::Dialect(_)));
    let listed = builds.commands_of_all_entries().into_iter();
    let listed = listed.filter(|(.., command)| is_dialect(command.language));
    let on_disk = project.files_on_disk().iter().filter(|it| is_dialect(Some(FileKind::of(it))));
    let files: BTreeSet<_> = listed.map(|(_, real, _)| real).chain(on_disk).collect();
    let mut commands = Vec::new();
    for file in files {
        if let FileKind::Dialect(language) = builds.language(file).unwrap_or(FileKind::of(file)) {
            let unit_command =
                builds.commands_in_any_language(file).pop().unwrap_or_else(|| builds.infer(file));
            commands.push((unit_command, language));
        }
    }
    commands
}

/// Whether one of `signs` stands in a file, outside its comments and literals.
fn shows(file: &Path, signs: &[&str]) -> bool {
    let text = fs::read(file).unwrap_or_default();
    let is_code = |kind| matches!(kind, LexemeKind::Word | LexemeKind::Punctuation);
    let mut code = scan::tokens(&text).filter(|token| is_code(token.kind));
    code.any(|token| signs.iter().any(|sign| text[token.start..].starts_with(sign.as_bytes())))
}
