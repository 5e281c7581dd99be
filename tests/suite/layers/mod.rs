//! The parts of the crate import one another only as docs/architecture.md draws them, and no files
//! import one another in a cycle.

mod imports;
mod modules;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use imports::Imports;
use modules::{Module, Path, read_crate};
use regex::Regex;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn this_crate() -> BTreeMap<Path, Module> {
    read_crate(&|file| fs::read_to_string(format!("{ROOT}/src/{file}")).ok())
}

#[test]
fn each_part_imports_only_those_below_it() {
    let page = fs::read_to_string(format!("{ROOT}/docs/architecture.md")).unwrap();
    let layers: Vec<&str> = page.split("```").nth(1).unwrap().lines().collect();
    let depth = |part: &str| {
        let depth = layers.iter().position(|layer| layer.split(' ').any(|name| name == part));
        depth.unwrap_or_else(|| panic!("docs/architecture.md has no layer for `{part}`"))
    };
    let mut imports = 0;
    for (scope, module) in &this_crate() {
        let Some(part) = scope.get(1) else { continue };
        for path in module.uses.iter().map(|it| &it.path).chain(&module.mentions) {
            if let [root, used, ..] = &path[..]
                && root == "crate"
            {
                assert!(
                    used == part || depth(used) > depth(part),
                    "{} imports `{used}`",
                    module.file
                );
                imports += 1;
            }
        }
    }
    assert!(imports > 100);
}

#[test]
fn no_files_import_one_another() {
    let modules = this_crate();
    let imports = Imports::of(&modules);
    assert!(imports.count() > 500);
    let cycles: Vec<String> = imports.cycles().iter().map(|lines| lines.join("\n")).collect();
    assert!(cycles.is_empty(), "{} import cycles:\n\n{}\n", cycles.len(), cycles.join("\n\n"));
}

#[test]
fn cycles_are_found_through_groups_globs_and_reexports() {
    let files = BTreeMap::from([
        ("main.rs", "mod a; mod b; mod c; #[cfg(test)] mod absent;"),
        (
            "a/mod.rs",
            "mod one; mod two; pub use one::One; pub mod all { pub use super::two::two; }",
        ),
        ("a/one.rs", "use crate::{b::{self, Other as B}}; pub struct One(B);"),
        ("a/two.rs", "pub fn two() { super::super::c::three() }"),
        ("b.rs", "use crate::a::One; pub struct Other; // crate::c::three()"),
        (
            "c.rs",
            "use crate::a::all::*; pub fn three() { two() } #[cfg(test)] mod t { use crate::b::Other; }",
        ),
    ]);
    let modules = read_crate(&|file| files.get(file).map(|text| (*text).to_owned()));
    let expected = [
        ["a/one.rs -> b.rs (Other)", "b.rs -> a/one.rs (One)"],
        ["a/two.rs -> c.rs (three)", "c.rs -> a/two.rs (two)"],
    ];
    assert_eq!(Imports::of(&modules).cycles(), expected);
}

#[test]
fn only_cpp_and_rewrite_add_methods_to_the_types_of_clang() {
    let source = |file: &str| fs::read_to_string(format!("{ROOT}/src/{file}")).unwrap();
    let word = Regex::new(r"\b[A-Z]\w+").unwrap();
    let exports = source("clang/mod.rs");
    let exports = exports.lines().filter(|line| line.starts_with("pub use"));
    let types: Vec<&str> =
        exports.flat_map(|it| word.find_iter(it)).map(|it| it.as_str()).collect();
    let inherent_impl = Regex::new(r"(?m)^impl(?:<.*?>)? (\w+)(?:<[^<>]*>)? \{").unwrap();
    let mut parts = BTreeSet::new();
    for (scope, module) in &this_crate() {
        let is_imported = |name: &str| {
            let mut paths = module.uses.iter().map(|it| it.path.join("::"));
            paths.any(|path| path == format!("crate::clang::{name}") || path.contains("prelude"))
        };
        let text = source(&module.file);
        let mut names = inherent_impl.captures_iter(&text).map(|it| it[1].to_owned());
        if names.any(|name| types.contains(&name.as_str()) && is_imported(&name)) {
            parts.insert(scope[1].clone());
        }
    }
    assert_eq!(Vec::from_iter(parts), ["cpp", "rewrite"]);
}
