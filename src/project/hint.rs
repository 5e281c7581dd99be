//! What to try when a unit does not parse.

use std::path::Path;

use crate::base::paths::name_of;
use crate::toolchain::Unit;

const OTHER_SYSTEMS: &[&str] =
    &["windows.h", "winsock2.h", "tchar.h", "atlbase.h", "corefoundation/", "mach/", "android/"];

const GENERATED: &[&str] =
    &[".pb.h", ".moc", "moc_", "ui_", "generated", "config", "version", ".gen"];

const NEWER_THAN_THE_FLAGS: &[&str] =
    &["in namespace 'std'", "'concept'", "'requires'", "'consteval'", "'char8_t'", "'co_await'"];

const DOCTOR: &str = "`uncute doctor FILE` shows the flags in use";

pub fn hint(unit: &Unit, first_error: &str) -> Option<String> {
    let says = |words: &str| first_error.contains(words);
    let quoted = first_error.split('\'').nth(1).unwrap_or_default();
    Some(if says("file not found") {
        missing_header(quoted, unit)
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
    } else {
        format!("if the build compiles this file, Clang disagrees or lacks a flag. {DOCTOR}")
    })
}

fn missing_header(name: &str, unit: &Unit) -> String {
    let lower = name.to_ascii_lowercase();
    let standard = !name.contains(['.', '/']) && lower == name;
    if OTHER_SYSTEMS.iter().any(|start| lower.starts_with(start)) {
        "the file seems to be for another system; add it to `exclude` in uncute.toml".into()
    } else if standard && unit.standard_library().is_none() {
        "no C++ standard library was found; install one (Debian: g++)".into()
    } else if standard {
        format!("the standard library in use may be too old to have <{name}>. {DOCTOR}")
    } else if GENERATED.iter().any(|part| name_of(Path::new(&lower)).contains(part)) {
        "if the build generates this header, build once before checking".into()
    } else {
        "install or generate the header, or name its folder: with a compile database (-p), \
        `-- -I FOLDER`, or `extra-flags` under [build] in uncute.toml. If the file is for \
        another system, add it to `exclude` there"
            .into()
    }
}
