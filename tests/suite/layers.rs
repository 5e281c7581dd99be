//! The parts of the crate import one another only as docs/architecture.md draws them.

use std::fs;
use std::path::Path;

use regex::Regex;

#[test]
fn each_part_imports_only_those_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let layers: Vec<&str> = page.split("```").nth(1).unwrap().lines().collect();
    let depth = |part: &str| {
        let depth = layers.iter().position(|layer| layer.split(' ').any(|name| name == part));
        depth.unwrap_or_else(|| panic!("docs/architecture.md has no layer for `{part}`"))
    };
    let import = Regex::new(r"crate::(\w+)").unwrap();
    let mut imports = 0;
    for entry in ignore::Walk::new(root.join("src")).map(Result::unwrap) {
        let path = entry.path().strip_prefix(root.join("src")).unwrap().to_str().unwrap();
        // The second holds only tests.
        if !path.ends_with(".rs") || ["main.rs", "rules/consistency.rs"].contains(&path) {
            continue;
        }
        let part = path.split(['/', '.']).next().unwrap();
        let text = fs::read_to_string(entry.path()).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for (_, [used]) in import.captures_iter(code).map(|found| found.extract()) {
            assert!(used == part || depth(used) > depth(part), "{path} imports `{used}`");
            imports += 1;
        }
    }
    assert!(imports > 100);
}
