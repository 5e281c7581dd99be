//! Which findings are to be fixed and which fixes were dropped, kept up to date from pass to pass.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::merge::Change;
use super::patch::PatchedSources;
use crate::base::paths::ProjectPath;
use crate::base::source::Sources;
use crate::finding::{DroppedFix, Edit, Finding, Place, Remedy};

const OVERLAPS: &str = "it overlaps another fix; run the tool again";

pub fn edits_of(finding: &Finding) -> &[Edit] {
    finding.remedy.fix().map_or(&[], |fix| &fix.edits)
}

/// The file, offset and rule of a finding.
type Key = (PathBuf, usize, String);

fn key(finding: &Finding) -> Key {
    (finding.place.path.clone(), finding.place.start, finding.rule.clone())
}

/// By default: all of uncute's own findings, and nothing else.
#[derive(Clone, Default)]
pub struct FixQueue {
    /// Findings from reports, whose fixes come ready made and cannot be planned again. Sorted by place.
    external: Vec<Finding>,
    /// If set, the only findings of uncute's rules to fix, besides those within `written`.
    chosen: Option<BTreeSet<Key>>,
    /// The text that the fixes of chosen findings wrote, in order and without overlaps. Findings
    /// that were nested in them are there.
    written: Vec<Place>,
    /// Why each dropped fix of uncute's rules was dropped.
    reasons: BTreeMap<Key, String>,
}

impl FixQueue {
    /// Adds fixes that come ready made. One that is withheld is reported as dropped.
    pub fn add(&mut self, findings: impl IntoIterator<Item = Finding>) {
        self.external.extend(findings);
        self.external.sort();
        self.external.dedup();
    }

    /// Of the findings of uncute's rules, fixes only these.
    pub fn choose<'a>(&mut self, findings: impl IntoIterator<Item = &'a Finding>) {
        self.chosen = Some(findings.into_iter().map(key).collect());
    }

    pub fn external(&self) -> &[Finding] {
        &self.external
    }

    pub fn is_chosen(&self, finding: &Finding) -> bool {
        let Place { path, start, .. } = &finding.place;
        let before = self.written.partition_point(|it| (&it.path, it.start) <= (path, *start));
        self.chosen.as_ref().is_none_or(|chosen| chosen.contains(&key(finding)))
            || self.written[..before].last().is_some_and(|it| it.path == *path && *start < it.end)
    }

    pub fn drop_fix(&mut self, finding: &Finding, why: &str) {
        let Place { path, start, .. } = &finding.place;
        let first =
            self.external.partition_point(|it| (&it.place.path, it.place.start) < (path, *start));
        let mut here = self.external[first..].iter_mut().take_while(|it| it.place.start == *start);
        match here.find(|external| *external == finding) {
            Some(external) => external.remedy = Remedy::Withheld { why: why.to_owned() },
            None => _ = self.reasons.insert(key(finding), why.to_owned()),
        }
    }

    pub fn drop_changes(&mut self, changes: &[(&Change, String)]) {
        for (change, why) in changes {
            change.findings.iter().for_each(|finding| self.drop_fix(finding, why));
        }
    }

    /// Drops the `planned` fixes that further units, parsed since, have made unsafe or withheld.
    pub fn drop_downgraded(
        &mut self,
        planned: &[Finding],
        now: &[Finding],
        may_apply: impl Fn(&Finding) -> bool,
    ) {
        let planned: BTreeSet<Key> = planned.iter().map(key).collect();
        for finding in now.iter().filter(|it| !may_apply(it) && planned.contains(&key(it))) {
            if let Remedy::Unsafe { why, .. } | Remedy::Withheld { why } = &finding.remedy {
                self.drop_fix(finding, why);
            }
        }
    }

    /// Moves all offsets into the `patched` text, which holds the `kept` changes.
    pub fn advance(&mut self, kept: &[&Change], patched: &PatchedSources) {
        let moved = |(path, start, rule): Key| {
            let start = patched.forward(&path, start);
            (path, start, rule)
        };
        self.reasons = std::mem::take(&mut self.reasons)
            .into_iter()
            .map(|(key, why)| (moved(key), why))
            .collect();
        self.chosen = self.chosen.take().map(|chosen| chosen.into_iter().map(moved).collect());
        let ours = kept.iter().filter(|change| self.chosen.is_some() && !change.is_external);
        self.written.extend(ours.flat_map(|change| &change.edits).map(|edit| edit.place.clone()));
        for place in &mut self.written {
            let cover = patched.cover(place);
            (place.start, place.end) = (cover.start, cover.end);
        }
        self.written.sort();
        self.written.dedup_by(|next, first| {
            let overlaps = next.path == first.path && next.start < first.end;
            first.end = if overlaps { first.end.max(next.end) } else { first.end };
            overlaps
        });

        let applied: HashSet<&[Edit]> = kept.iter().map(|change| &*change.edits).collect();
        self.external.retain(|finding| !applied.contains(edits_of(finding)));
        for Finding { place, remedy, .. } in &mut self.external {
            place.start = patched.forward(&place.path, place.start);
            place.end = place.start;
            let (Remedy::Safe(fix) | Remedy::Unsafe { fix, .. }) = remedy else { continue };
            let follow = |Edit { place, .. }: &mut Edit| {
                patched.untouched(place).map(|now| (place.start, place.end) = (now.start, now.end))
            };
            if fix.edits.iter_mut().try_for_each(follow).is_none() {
                *remedy = Remedy::Withheld { why: OVERLAPS.to_owned() };
            }
        }
        self.external.sort_by(|a, b| a.place.cmp(&b.place));
    }

    /// Withholds the dropped fixes from `findings`, and lists them with the dropped external ones.
    pub fn withhold_dropped(
        &self,
        findings: &mut [Finding],
        sources: &Sources,
        current: &Path,
    ) -> Vec<DroppedFix> {
        let mut dropped = Vec::new();
        let mut name = |Finding { place, rule, .. }: &Finding, why: &str| {
            let at = sources.text(&place.path).map(|text| text.position(place.start));
            let at = at.map(|at| format!(":{}:{}", at.line, at.column)).unwrap_or_default();
            let file = ProjectPath::new(&place.path, current);
            dropped.push(DroppedFix {
                rule: rule.clone(),
                position: format!("{file}{at}"),
                why: why.to_owned(),
            });
        };
        for finding in findings {
            let Some(why) = self.reasons.get(&key(finding)).cloned() else { continue };
            name(finding, &why);
            // A fix that only turned out to be unsafe can still be had with `--unsafe-fixes`.
            if !matches!(&finding.remedy, Remedy::Unsafe { why: risk, .. } if *risk == why) {
                finding.remedy = Remedy::Withheld { why };
            }
        }
        for finding in &self.external {
            if let Remedy::Withheld { why } = &finding.remedy {
                name(finding, why);
            }
        }
        // A template has a finding for each of its instances.
        dropped.dedup();
        dropped
    }
}
