//! What to try when a unit does not parse.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::builds::FlagsOrigin;
use super::files::ProjectFiles;
use super::folders::submodules_of;
use super::locate::HOW_TO_MAKE_ONE;
use crate::base::paths::{folder_of, name_of, shared_depth};
use crate::toolchain::{Command, Unit};

const OTHER_SYSTEMS: &[&str] =
    &["windows.h", "winsock2.h", "tchar.h", "atlbase.h", "corefoundation/", "mach/", "android/"];

/// How the names of generated headers start, and what else they may hold.
const GENERATED_STARTS: &[&str] = &["moc_", "ui_"];
const GENERATED_PARTS: &[&str] =
    &[".pb.h", ".moc", "generated", "config", "version", "export", ".gen"];

const NEWER_THAN_THE_FLAGS: &[&str] =
    &["in namespace 'std'", "'concept'", "'requires'", "'consteval'", "'char8_t'", "'co_await'"];

const DOCTOR: &str = "`uncute doctor FILE` shows the flags in use";

pub fn hint(project: &ProjectFiles, unit: &Unit, first_error: &str) -> String {
    let says = |words: &str| first_error.contains(words);
    let quoted = first_error.split('\'').nth(1).unwrap_or_default();
    let origin = project.builds.command_of(unit).origin;
    if says("file not found") {
        missing_header(project, quoted, unit)
    } else if says("module '") && says("not found") {
        format!(
            "no unit declares `export module {quoted};`, or the clang++ and clang-scan-deps that \
            match libclang are missing; `uncute doctor` shows which"
        )
    } else if says("'import'") || says("'module'") {
        format!("modules need C++20, and the file is parsed as {}", unit.standard())
    } else if says("unknown target triple") {
        "Clang does not support this target; give it a database for the host with -p".into()
    } else if ["unknown argument", "unsupported option", "unsupported argument", "unknown target"]
        .into_iter()
        .any(says)
    {
        "take the flag out with `remove-flags` under [build] in uncute.toml".into()
    } else if says("invalid value") && says("-std=") {
        "this libclang does not know that standard; name another, as in `-- -std=c++23`".into()
    } else if NEWER_THAN_THE_FLAGS.iter().any(|words| says(words)) {
        format!(
            "the file is parsed as {}; it may need a later standard or another #include. {DOCTOR}",
            unit.standard()
        )
    } else if unit.flags.iter().any(|flag| flag == "-xc++-header") {
        "no unit includes this header, so it was parsed alone; include what it uses, or exclude it"
            .into()
    } else if origin == FlagsOrigin::Guessed {
        format!("there is no compile database, so the flags are a guess; {HOW_TO_MAKE_ONE}")
    } else if let FlagsOrigin::Borrowed(other) = origin {
        format!(
            "the compile database lacks this file, so it has the flags of {}; configure the build again, or exclude the file",
            project.builds.notices.shown(&other)
        )
    } else {
        format!("if the build compiles this file, Clang disagrees or lacks a flag. {DOCTOR}")
    }
}

fn missing_header(project: &ProjectFiles, name: &str, unit: &Unit) -> String {
    let shown = |path: &Path| project.builds.notices.shown(path);
    let command = project.builds.command_of(unit);
    let lower = name.to_ascii_lowercase();
    let file_name = name_of(Path::new(&lower));
    let standard = !name.contains(['.', '/']) && lower == name;
    let is_generated = GENERATED_STARTS.iter().any(|start| file_name.starts_with(start))
        || GENERATED_PARTS.iter().any(|part| file_name.contains(part));
    let searched = command.command.search.iter().map(|folder| &folder.path);
    let missing = searched.filter(|folder| folder.is_absolute()).find(|folder| !folder.exists());
    let holder = folder_holding(project.files_on_disk(), name, &unit.file);
    if OTHER_SYSTEMS.iter().any(|start| lower.starts_with(start)) {
        "the file seems to be for another system; add it to `exclude` in uncute.toml".into()
    } else if standard && unit.standard_library().is_none() {
        "no C++ standard library was found; install one (Debian: g++)".into()
    } else if let Some(folder) = holder.filter(|_| command.origin != FlagsOrigin::Database) {
        let (folder, why) = (
            shown(folder),
            match command.origin {
                FlagsOrigin::Borrowed(_) => {
                    "configure the build again, so that the compile database has this file"
                }
                _ => "give uncute a compile database (-p)",
            },
        );
        format!("the header is in {folder}; add `-- -I {folder}`, or {why}")
    } else if standard {
        format!("the standard library in use may be too old to have <{name}>. {DOCTOR}")
    } else if let Some(submodule) =
        empty_submodule(&project.layout.root, &lower, &command.command).filter(|_| holder.is_none())
    {
        format!("the submodule {} is empty; run `git submodule update --init`", shown(&submodule))
    } else if let Some(folder) = missing {
        format!(
            "the include folder {} does not exist; build once if the build makes it, or else install the header",
            shown(folder)
        )
    } else if let Some(folder) = holder {
        format!(
            "the header is in {}, which the command does not search; build once if the build copies it, or else configure it again",
            shown(folder)
        )
    } else if is_generated {
        "if the build generates this header, build once before checking".into()
    } else if command.origin == FlagsOrigin::Database {
        "the project has no such header; install the library that has it, or build once if the build generates it".into()
    } else {
        "install or generate the header, or name its folder: with a compile database (-p), \
        `-- -I FOLDER`, or `extra-flags` under [build] in uncute.toml. If the file is for \
        another system, add it to `exclude` there"
            .into()
    }
}

/// The folder in which an include of `name` would find one of `files`, the nearest to `unit`.
fn folder_holding<'a>(files: &'a BTreeSet<PathBuf>, name: &str, unit: &Path) -> Option<&'a Path> {
    let depth = Path::new(name).components().count();
    let found = files.iter().filter(|file| file.ends_with(name));
    found.max_by_key(|file| shared_depth(folder_of(file), unit))?.ancestors().nth(depth)
}

/// One that the command searches, or that is named in `header`, which is in lower case.
fn empty_submodule(root: &Path, header: &str, command: &Command) -> Option<PathBuf> {
    let is_empty = |folder: &PathBuf| folder.read_dir().is_ok_and(|mut it| it.next().is_none());
    submodules_of(root).into_iter().filter(is_empty).find(|submodule| {
        command.search.iter().any(|folder| folder.path.starts_with(submodule))
            || header.contains(&name_of(submodule).to_ascii_lowercase())
    })
}
