//! Findings that both uncute and clang-tidy make, by a rule and the check that it is an alias of.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::entry::{Entry, Verdict};
use super::results::{Results, RunKey};
use crate::base::source::Sources;
use crate::catalog::RuleSet;
use crate::config::policy::TOOL;
use crate::finding::Level;

/// The indices of each of uncute's results and of clang-tidy's that says the same.
pub fn pairs(
    ours: &[Entry],
    theirs: &[Entry],
    rules: &RuleSet,
    sources: &Sources,
) -> Vec<(usize, usize)> {
    let mut by_line: HashMap<_, Vec<usize>> = HashMap::new();
    for (index, entry) in ours.iter().enumerate() {
        let own = entry.artifact().and_then(|it| it.path()).zip(entry.region().map(|it| it.line));
        let anchors = entry.anchors.iter().flatten();
        let anchors = anchors
            .filter_map(|it| Some((&*it.path, sources.text(&it.path).ok()?.line_of(it.start))));
        for line in BTreeSet::from_iter(own.into_iter().chain(anchors)) {
            by_line.entry((&*entry.rule, line)).or_default().push(index);
        }
    }
    let mut candidates = Vec::new();
    for (index, entry) in theirs.iter().enumerate() {
        let rule = entry.names().find_map(|check| rules.with_alias(check));
        let Some((rule, (file, at))) =
            rule.zip(entry.artifact().and_then(|it| it.path()).zip(entry.region()))
        else {
            continue;
        };
        for &own in by_line.get(&(&*rule.id, (file, at.line))).into_iter().flatten() {
            let distance = ours[own].region().map_or(0, |it| it.column.abs_diff(at.column));
            candidates.push((distance, own, index, (file, at.line, &entry.rule)));
        }
    }
    // A line may have several, and each of ours stands for the nearest one of each check.
    candidates.sort();
    let (mut paired, mut used) = (HashSet::new(), HashSet::new());
    candidates.retain(|(_, own, index, place)| {
        !paired.contains(index) && used.insert((*own, *place)) && paired.insert(*index)
    });
    candidates.into_iter().map(|(_, own, index, _)| (own, index)).collect()
}

/// Leaves at most one of each judged pair open. The baseline may have it under either name; a
/// suppression or a lower level of one does nothing to the other.
pub fn show_once(
    results: &mut Results,
    tool: &str,
    fail_on: Level,
    rules: &RuleSet,
    sources: &Sources,
) {
    let (own_key, their_key) = (RunKey::of(TOOL), RunKey::of(tool));
    let (Some(ours), Some(theirs)) = (results.runs.get(&own_key), results.runs.get(&their_key))
    else {
        return;
    };
    let vouches = |known: &Entry, open: &Entry| {
        known.verdict() == Verdict::Known && (known.can_fail(fail_on) || !open.can_fail(fail_on))
    };
    let (mut ours_hidden, mut theirs_hidden, mut names) =
        (HashSet::new(), HashSet::new(), Vec::new());
    for (own, their) in pairs(&ours.entries, &theirs.entries, rules, sources) {
        let (a, b) = (&ours.entries[own], &theirs.entries[their]);
        if a.is_open() && (vouches(b, a) || b.is_open() && b.level > a.level) {
            ours_hidden.insert(own);
        } else if b.is_open() && (vouches(a, b) || a.is_open()) {
            theirs_hidden.insert(their);
            names.extend(a.is_open().then(|| (own, b.rule.clone())));
        }
    }
    for (own, check) in BTreeSet::from_iter(names) {
        results.run(own_key.clone()).entries[own].message += &format!(" (also {tool}'s {check})");
    }
    for (key, hidden) in [(own_key, ours_hidden), (their_key, theirs_hidden)] {
        let mut indices = 0..;
        results.run(key).entries.retain(|_| indices.next().is_none_or(|it| !hidden.contains(&it)));
    }
}
