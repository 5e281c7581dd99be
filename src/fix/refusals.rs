//! The fixes that were dropped, followed from pass to pass so that none is tried again.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::edits::Change;
use super::trial::Trial;
use crate::base::source::Sources;
use crate::finding::{DroppedFix, Edit, Finding, Remedy};

pub fn edits_of(finding: &Finding) -> &[Edit] {
    finding.remedy.fix().map_or(&[], |fix| &fix.edits)
}

/// The file, offset and rule of a finding.
type Key = (PathBuf, usize, String);

fn key(finding: &Finding) -> Key {
    (finding.place.path.clone(), finding.place.start, finding.rule.clone())
}

/// Why each dropped fix was dropped.
#[derive(Clone, Default)]
pub struct Refusals(BTreeMap<Key, String>);

impl Refusals {
    pub fn refuse(&mut self, finding: &Finding, why: &str) {
        self.0.insert(key(finding), why.to_owned());
    }

    pub fn refuse_all(&mut self, changes: &[(&Change, String)]) {
        for (change, why) in changes {
            change.findings.iter().for_each(|finding| self.refuse(finding, why));
        }
    }

    /// Refuses the `promised` fixes that may no longer be applied now that more units have spoken.
    pub fn note_vetoes(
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

    /// Follows the findings into the text of a trial that was kept.
    pub fn advance(&mut self, trial: &Trial) {
        let moved = |((path, start, rule), why): (Key, String)| {
            let start = trial.forward(&path, start);
            ((path, start, rule), why)
        };
        self.0 = std::mem::take(&mut self.0).into_iter().map(moved).collect();
    }

    /// Takes from findings the fixes that were dropped, and lists them.
    pub fn withhold(
        &self,
        findings: &mut [Finding],
        sources: &Sources,
        current: &Path,
    ) -> Vec<DroppedFix> {
        let mut dropped = Vec::new();
        for finding in findings {
            let Some(why) = self.0.get(&key(finding)).cloned() else { continue };
            let path = &finding.place.path;
            let at = sources.text(path).map(|text| text.position(finding.place.start));
            let at = at.map(|at| format!(":{}:{}", at.line, at.column)).unwrap_or_default();
            let position = format!("{}{at}", path.strip_prefix(current).unwrap_or(path).display());
            dropped.push(DroppedFix { rule: finding.rule.clone(), position, why: why.clone() });
            // A fix that only turned out to be unsafe stays on offer.
            if !matches!(&finding.remedy, Remedy::Unsafe { why: risk, .. } if *risk == why) {
                finding.remedy = Remedy::Withheld { why };
            }
        }
        dropped
    }
}
