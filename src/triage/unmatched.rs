//! Settings that can match nothing, and so were probably misspelt or left behind.

use std::path::Path;

use super::results::Results;
use crate::base::glob::glob_matches;
use crate::config::Settings;
use crate::config::patterns::{Paths, nearest};
use crate::config::policy::{PolicyEntry, TOOL};

/// The search for a file that a pattern matches gives up after this many.
const MOST_FILES: usize = 500_000;

/// A warning for each such setting, if `results` are those of a check of the whole project.
pub fn warnings(settings: &Settings, results: &Results) -> Vec<String> {
    let mut own = results.runs.iter().filter(|(key, _)| key.is_own()).map(|(_, run)| &run.scope);
    if !own.any(|scope| !scope.is_part && !scope.lacks_shards()) {
        return Vec::new();
    }
    let file = settings.file();
    let (mut warnings, mut patterns) = (Vec::new(), Vec::new());
    let mut add = |owner: String, paths: &[String]| {
        let positive = paths.iter().filter(|pattern| !pattern.starts_with('!'));
        patterns.extend(positive.map(|pattern| (owner.clone(), pattern.clone())));
    };
    for (entry, number) in file.policy.iter().zip(1..) {
        let owner = format!("policy entry {number}");
        let unknown = unknown_name(entry, settings, results);
        warnings.extend(unknown.map(|why| format!("{owner} matches nothing: {why}")));
        add(owner, entry.paths.as_deref().unwrap_or_default());
    }
    for (entry, number) in file.overrides.iter().zip(1..) {
        add(format!("override {number}"), &entry.paths);
    }
    for ban in &file.bans {
        add(format!("ban `{}`", ban.id), ban.paths.as_deref().unwrap_or_default());
    }
    let unmatched = without_files(patterns, &settings.origin.root).into_iter();
    warnings.extend(unmatched.map(|(owner, it)| format!("{owner}: no file matches `{it}`")));
    let name = settings.origin.path.as_deref().and_then(Path::file_name).unwrap_or_default();
    warnings.into_iter().map(|warning| format!("{}: {warning}", name.display())).collect()
}

/// An entry that names another tool may be meant for a run of `gate`, whose rules are unknown here.
fn unknown_name(entry: &PolicyEntry, settings: &Settings, results: &Results) -> Option<String> {
    if let Some(tool) = &entry.tool {
        let meant = nearest(&tool.to_lowercase(), [TOOL, "clang-tidy"]);
        let meant = meant.filter(|meant| !glob_matches(&tool.to_lowercase(), meant))?;
        return Some(format!("no tool is called `{tool}`; did you mean `{meant}`?"));
    }
    let rule = entry.rule.as_ref()?;
    let listed = results.runs.values().flat_map(|run| &run.scope.rules);
    let reported = results.entries().map(|(_, entry)| &entry.rule);
    let mut known = settings.rules().words().chain(listed.chain(reported).map(String::as_str));
    if known.any(|id| glob_matches(rule, id)) {
        return None;
    }
    Some(match nearest(rule, settings.rules().words()) {
        Some(meant) => format!("there is no rule `{rule}`; did you mean `{meant}`?"),
        None => format!("there is no rule `{rule}`; if it is another tool's, give its `tool`"),
    })
}

/// Those of some patterns, each with its owner, that match no file below `root`.
fn without_files(patterns: Vec<(String, String)>, root: &Path) -> Vec<(String, String)> {
    let compiled =
        |it: (String, String)| Some((Paths::new(root, std::slice::from_ref(&it.1)).ok()?, it));
    let mut left: Vec<_> = patterns.into_iter().filter_map(compiled).collect();
    // Most patterns name tracked files, so ignored folders are entered only for the rest.
    for skips_ignored in [true, false] {
        let mut walk = ignore::WalkBuilder::new(root);
        walk.standard_filters(skips_ignored).filter_entry(|entry| entry.file_name() != ".git");
        for (count, entry) in walk.build().flatten().enumerate() {
            if left.is_empty() || count == MOST_FILES {
                return Vec::new();
            }
            left.retain(|(paths, _)| !paths.matches(entry.path()));
        }
    }
    left.into_iter().map(|(_, pattern)| pattern).collect()
}
