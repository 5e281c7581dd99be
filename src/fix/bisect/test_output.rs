//! Guessing from what a failed test command printed which fixes broke it.

use std::collections::HashSet;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::attribution::LikelyCauses;
use super::search::FixSet;
use crate::base::paths::name_of;
use crate::finding::Edit;
use crate::fix::plan::merge::Change;
use crate::fix::plan::patch::PatchedSources;

/// A line with one of these words tells of a failure.
const FAILURE_WORDS: &str = "abort aborted assertion error exception fail failed failure fatal \
    segfault timeout undefined";

/// The names on the lines that tell of a failure, each with the line number that follows it.
fn names_in_failures(output: &str) -> HashSet<(&str, Option<usize>)> {
    static NAME: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"([\w.+-]+)(?:[:(](\d+))?").expect("the pattern is valid"));
    let names = |line| {
        NAME.captures_iter(line).filter_map(|found| {
            let number = found.get(2).and_then(|it| it.as_str().parse().ok());
            Some((found.get(1)?.as_str().trim_matches('.'), number))
        })
    };
    let is_failure = |word: &str| FAILURE_WORDS.split(' ').any(|it| it.eq_ignore_ascii_case(word));
    let failures = output.lines().filter(|line| names(line).any(|(word, _)| is_failure(word)));
    failures.flat_map(names).collect()
}

/// `a_test` for `a_test.cpp` and for `a_test.cpp.o`, as for the program `a_test`.
fn stem(name: &str) -> &str {
    name.split('.').next().unwrap_or(name)
}

/// A failure points at the fixes on a line that it names, as `a.cpp:12`. Those in a file that it
/// names, or that is named as a failed program is, are related. The command failed on `patched`,
/// which holds the `applied` ones among `changes`.
pub fn likely_causes(
    output: &str,
    changes: &[Change],
    applied: &FixSet,
    patched: &PatchedSources,
) -> LikelyCauses {
    let named = names_in_failures(output);
    let stems: HashSet<&str> = named.iter().map(|(name, _)| stem(name)).collect();
    let is_in_named_file = |path: &Path| stems.contains(stem(name_of(path)));
    let is_on_named_line = |Edit { place, .. }: &Edit| {
        let Ok(text) = patched.sources.text(&place.path) else { return false };
        let bytes = patched.cover(place);
        let mut lines = text.line_of(bytes.start)..=text.line_of(bytes.end);
        lines.any(|line| named.contains(&(name_of(&place.path), Some(line))))
    };
    let numbers = |test: &dyn Fn(&Change) -> bool| {
        applied.iter().copied().filter(|&at| test(&changes[at])).collect()
    };
    LikelyCauses {
        pointed_at: numbers(&|change| change.edits.iter().any(is_on_named_line)),
        related: numbers(&|change| change.touches(is_in_named_file)),
    }
}
