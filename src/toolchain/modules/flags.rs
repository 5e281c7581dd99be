//! The flags that an interface is built with.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Compiled interfaces by module name.
pub type Interfaces = BTreeMap<String, PathBuf>;

/// Splits flags into those that a unit may have to itself, and its dialect, on which Clang
/// requires an interface and its importer to agree.
fn split_dialect(flags: &[String]) -> (Vec<String>, Vec<String>) {
    let (mut own, mut dialect) = (Vec::new(), Vec::new());
    let mut rest = flags;
    while let [flag, ..] = rest {
        let (length, is_own) = match rest {
            [_, forced, _, _, ..] if flag == "-Xclang" && forced.starts_with("-i") => (4, true),
            [_, _, ..] if flag.starts_with("-X") || flag == "-isysroot" => (2, false),
            _ => (1, ["-D", "-U", "-I", "-F", "-i", "-x"].iter().any(|s| flag.starts_with(s))),
        };
        if is_own { &mut own } else { &mut dialect }.extend_from_slice(&rest[..length]);
        rest = &rest[length..];
    }
    (own, dialect)
}

/// A unit's macros and folders, with the language options of its importer.
pub fn in_dialect_of(flags: &[String], importer: &[String]) -> Vec<String> {
    let ((own, dialect), (_, wanted)) = (split_dialect(flags), split_dialect(importer));
    if dialect == wanted { flags.to_vec() } else { [wanted, own].concat() }
}

/// What of an importer's flags bears on the standard library, so that units can share its module.
pub fn for_standard_library(importer: &[String]) -> Vec<String> {
    let (own, dialect) = split_dialect(importer);
    let bears = ["-D_", "-U_", "-isystem", "-idirafter"];
    let own = own.into_iter().filter(|flag| bears.iter().any(|start| flag.starts_with(start)));
    dialect.into_iter().chain(own).collect()
}

/// The inverse of [`module_files`].
pub fn interfaces_in(flags: &[String]) -> impl Iterator<Item = &Path> {
    flags
        .iter()
        .filter_map(|flag| Some(Path::new(flag.strip_prefix("-fmodule-file=")?.split_once('=')?.1)))
}

pub fn module_files(interfaces: &Interfaces) -> impl Iterator<Item = String> {
    interfaces.iter().map(|(name, file)| format!("-fmodule-file={name}={}", file.display()))
}
