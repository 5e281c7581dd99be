//! What is to be fixed and what was refused, followed through the text from pass to pass.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::edits::Change;
use super::trial::Trial;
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
pub struct Agenda {
    /// Findings from reports, whose fixes are given and cannot be planned again.
    given: Vec<Finding>,
    /// If set, the only findings of uncute's rules to fix, besides those within `written`.
    chosen: Option<BTreeSet<Key>>,
    /// What the fixes of chosen findings wrote, which may hold the findings that were nested.
    written: Vec<Place>,
    /// Why each dropped fix of uncute's rules was dropped.
    refusals: BTreeMap<Key, String>,
}

impl Agenda {
    /// Adds fixes that come ready made, and are all to be applied if they hold. One that is
    /// withheld is named as dropped.
    pub fn add(&mut self, findings: impl IntoIterator<Item = Finding>) {
        self.given.extend(findings);
        self.given.sort();
        self.given.dedup();
    }

    /// Of the findings of uncute's rules, fixes only these.
    pub fn choose<'a>(&mut self, findings: impl IntoIterator<Item = &'a Finding>) {
        self.chosen = Some(findings.into_iter().map(key).collect());
    }

    pub(super) fn given(&self) -> &[Finding] {
        &self.given
    }

    pub(super) fn has_chosen(&self, finding: &Finding) -> bool {
        let Place { path, start, .. } = &finding.place;
        self.chosen.as_ref().is_none_or(|chosen| chosen.contains(&key(finding)))
            || self.written.iter().any(|it| it.range().contains(start) && it.path == *path)
    }

    pub(super) fn refuse(&mut self, finding: &Finding, why: &str) {
        match self.given.iter_mut().find(|given| *given == finding) {
            Some(given) => given.remedy = Remedy::Withheld { why: why.to_owned() },
            None => _ = self.refusals.insert(key(finding), why.to_owned()),
        }
    }

    pub(super) fn refuse_all(&mut self, changes: &[(&Change, String)]) {
        for (change, why) in changes {
            change.findings.iter().for_each(|finding| self.refuse(finding, why));
        }
    }

    /// Refuses the `promised` fixes that may no longer be applied now that more units have spoken.
    pub(super) fn note_vetoes(
        &mut self,
        promised: &[Finding],
        now: &[Finding],
        may_apply: impl Fn(&Finding) -> bool,
    ) {
        let promised: BTreeSet<Key> = promised.iter().map(key).collect();
        for finding in now.iter().filter(|it| !may_apply(it) && promised.contains(&key(it))) {
            if let Remedy::Unsafe { why, .. } | Remedy::Withheld { why } = &finding.remedy {
                self.refuse(finding, why);
            }
        }
    }

    /// Follows everything into the text of a trial, which holds the `kept` changes.
    pub(super) fn advance(&mut self, kept: &[&Change], trial: &Trial) {
        let moved = |(path, start, rule): Key| {
            let start = trial.forward(&path, start);
            (path, start, rule)
        };
        self.refusals = std::mem::take(&mut self.refusals)
            .into_iter()
            .map(|(key, why)| (moved(key), why))
            .collect();
        self.chosen = self.chosen.take().map(|chosen| chosen.into_iter().map(moved).collect());
        let ours = kept.iter().filter(|change| self.chosen.is_some() && !change.is_foreign);
        self.written.extend(ours.flat_map(|change| &change.edits).map(|edit| edit.place.clone()));
        for place in &mut self.written {
            let image = trial.image(place);
            (place.start, place.end) = (image.start, image.end);
        }

        let applied: HashSet<&[Edit]> = kept.iter().map(|change| &*change.edits).collect();
        self.given.retain(|finding| !applied.contains(edits_of(finding)));
        for Finding { place, remedy, .. } in &mut self.given {
            place.start = trial.forward(&place.path, place.start);
            place.end = place.start;
            let (Remedy::Safe(fix) | Remedy::Unsafe { fix, .. }) = remedy else { continue };
            let follow = |Edit { place, .. }: &mut Edit| {
                trial.untouched(place).map(|now| (place.start, place.end) = (now.start, now.end))
            };
            if fix.edits.iter_mut().try_for_each(follow).is_none() {
                *remedy = Remedy::Withheld { why: OVERLAPS.to_owned() };
            }
        }
    }

    /// Takes from the findings of uncute's rules the fixes that were dropped, and lists all such.
    pub(super) fn withhold(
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
            let Some(why) = self.refusals.get(&key(finding)).cloned() else { continue };
            name(finding, &why);
            // A fix that only turned out to be unsafe stays on offer.
            if !matches!(&finding.remedy, Remedy::Unsafe { why: risk, .. } if *risk == why) {
                finding.remedy = Remedy::Withheld { why };
            }
        }
        for finding in &self.given {
            if let Remedy::Withheld { why } = &finding.remedy {
                name(finding, why);
            }
        }
        // A template has a finding for each of its instances.
        dropped.dedup();
        dropped
    }
}
