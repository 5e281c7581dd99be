//! Patterns for names, in which `*` stands for any text and nothing else is special.
//!
//! globset matches them. All else is escaped first, as flags, paths and names such as `operator[]`
//! hold characters that are special to it.

use std::cell::RefCell;
use std::collections::HashMap;

use globset::{GlobBuilder, GlobMatcher};

/// Whether all of `name` matches `pattern`.
pub fn glob_matches(pattern: &str, name: &str) -> bool {
    thread_local! {
        static COMPILED: RefCell<HashMap<String, Option<GlobMatcher>>> = RefCell::default();
    }
    match pattern.split_once('*') {
        None => pattern == name,
        // Most names fail at the start, and then the pattern need not be compiled.
        Some((start, _)) if !name.starts_with(start) => false,
        Some(_) => COMPILED.with_borrow_mut(|compiled| {
            let matcher = compiled.entry(pattern.to_owned()).or_insert_with(|| compile(pattern));
            matcher.as_ref().is_some_and(|matcher| matcher.is_match(name))
        }),
    }
}

fn compile(pattern: &str) -> Option<GlobMatcher> {
    let mut escaped = pattern.split('*').map(globset::escape).collect::<Vec<_>>().join("*");
    // To globset, two stars mean any folders.
    while escaped.contains("**") {
        escaped = escaped.replace("**", "*");
    }
    Some(GlobBuilder::new(&escaped).backslash_escape(false).build().ok()?.compile_matcher())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_whole_names() {
        assert!(glob_matches("std::*_lock", "std::unique_lock"));
        assert!(glob_matches("*a*b*", "xaxbx"));
        assert!(glob_matches("/opt/**g++", "/opt/arm/bin/g++"));
        assert!(!glob_matches("ab*bc", "abc"));
        assert!(!glob_matches("std::pair", "std::pairs"));
    }

    #[test]
    fn only_the_star_is_special() {
        assert!(glob_matches("*::operator[]", "std::map::operator[]"));
        assert!(glob_matches(r"-D{a,b}?\*", r"-D{a,b}?\c"));
        assert!(!glob_matches("*?", "ab"));
    }
}
