//! The next version of a baseline, in which only the results that came or went differ.
//!
//! A baseline is committed, reviewed and merged. So a result that is still there keeps its text and
//! its place in the file, old line numbers included, and the run keeps its other members.

use std::collections::{BTreeMap, BTreeSet};

use super::key;
use super::log::{InputRun, Log};
use super::shape::items;
use crate::triage::entry::Entry;
use crate::triage::results::RunKey;

/// The members of a run that describe one execution, and so differ each time.
const OF_ONE_EXECUTION: [&str; 3] = ["invocations", "properties", "versionControlProvenance"];

pub struct Refresh<'a> {
    /// The baseline's results that the run lacks, but may not have looked for.
    pub not_looked_at: BTreeMap<RunKey, Vec<Entry>>,
    /// Whether a result of the run belongs in the baseline.
    pub includes: &'a dyn Fn(&Entry) -> bool,
    /// Whether to take all results from the run, as for a baseline in another form.
    pub rewrites_all: bool,
}

/// An entry of the next baseline, and the key that sorts it among those of its file.
struct Placed {
    entry: Entry,
    /// The origin of the baseline's result that it is, replaces or follows.
    after: Option<(usize, usize)>,
    is_from_run: bool,
}

impl Refresh<'_> {
    /// `baseline` brought up to date with the `judged` results. `None` if it is that already.
    pub fn apply(mut self, mut baseline: Log, judged: Log) -> Option<Log> {
        let first_new_part = baseline.parts.len();
        let mut has_changed = self.rewrites_all;
        let mut contributing = BTreeSet::new();
        for (key, run) in judged.results.runs {
            let is_known = baseline.results.runs.contains_key(&key);
            let unseen = self.not_looked_at.remove(&key).unwrap_or_default();
            let next = baseline.results.run(key.clone());
            let placed = self.placed(&next.entries, unseen, run.entries);
            let takes_from_run = !is_known || placed.iter().any(|it| it.is_from_run);
            has_changed |= takes_from_run || placed.len() != next.entries.len();
            contributing.extend(takes_from_run.then_some((key, is_known)));
            let entries = placed.into_iter().map(|Placed { entry, is_from_run, .. }| {
                let offset = if is_from_run { first_new_part } else { 0 };
                let origin = entry.origin.map(|(part, at)| (offset + part, at));
                Entry { origin, state: None, untouched: false, ..entry }
            });
            next.entries = entries.collect();
        }
        // The checkout may have other code at an earlier result's line.
        for entry in baseline.results.runs.values_mut().flat_map(|run| &mut run.entries) {
            entry.stale |= entry.origin.is_some_and(|(part, _)| part < first_new_part);
        }
        for part in &mut baseline.parts {
            part.is_kept_as_it_is &= !self.rewrites_all;
            forget_failures(part);
        }
        for mut part in judged.parts {
            if contributing.contains(&(part.key.clone(), true)) {
                let members = part.frame.as_object_mut().into_iter();
                members.for_each(|it| it.retain(|key, _| !OF_ONE_EXECUTION.contains(&&**key)));
            } else if !contributing.contains(&(part.key.clone(), false)) {
                part.frame = serde_json::Value::Null;
            }
            baseline.parts.push(part);
        }
        baseline.results.secret_lines = judged.results.secret_lines;
        has_changed.then_some(baseline)
    }

    /// The entries of one run in the next baseline, in order. `now` is sorted by place.
    fn placed(&self, earlier: &[Entry], unseen: Vec<Entry>, now: Vec<Entry>) -> Vec<Placed> {
        let kept = |entry: Entry| Placed { after: entry.origin, entry, is_from_run: false };
        let mut placed: Vec<Placed> = unseen.into_iter().map(kept).collect();
        let mut last: Option<&Entry> = None;
        for entry in now.into_iter().filter(self.includes) {
            let partner = entry.partner.map(|it| &earlier[it.index]);
            last = partner.into_iter().chain(last).find(|it| it.artifact() == entry.artifact());
            let is_current = !self.rewrites_all && entry.partner.is_some_and(|it| it.is_current);
            placed.push(match partner.filter(|_| is_current) {
                Some(partner) => kept(partner.clone()),
                None => Placed { entry, after: last.and_then(|it| it.origin), is_from_run: true },
            });
        }
        placed.sort_by(|a, b| (a.entry.artifact(), a.after).cmp(&(b.entry.artifact(), b.after)));
        placed
    }
}

/// That the earlier run failed, or saw only part of the project, says nothing about this one.
fn forget_failures(part: &mut InputRun) {
    let has_failed =
        items(&part.frame["invocations"]).iter().any(|it| it["executionSuccessful"] != true);
    let Some(frame) = part.frame.as_object_mut() else { return };
    if has_failed {
        frame.remove("invocations");
    }
    if let Some(properties) = frame.get_mut("properties").and_then(|it| it.as_object_mut()) {
        properties.retain(|name, _| name != key::PART && name != key::SHARDS);
    }
}
