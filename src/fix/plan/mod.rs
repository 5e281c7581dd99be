//! Choosing the fixes of one pass, and applying them in memory.

pub mod format;
mod leftovers;
pub mod merge;
mod offsets;
pub mod patch;
pub mod queue;
pub mod units;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use self::merge::{Change, Compatible};
use self::queue::{FixQueue, edits_of};
use self::units::AffectedUnits;
use super::fixer::Fixer;
use crate::base::source::Sources;
use crate::finding::{Analysis, DroppedFix, Finding};

/// What there is to fix in the present text.
pub struct Plan {
    /// All findings in that text.
    pub analysis: Analysis,
    /// The fixes that were dropped so far.
    pub dropped: Vec<DroppedFix>,
    /// The files that the pass is to edit. If there are none, nothing is left to fix.
    pub files: BTreeSet<PathBuf>,
    own: Vec<Finding>,
    external: Vec<Finding>,
}

impl Plan {
    /// Plans on exact parses of all units that read a file to be fixed. Such a parse can change
    /// the findings, so planning repeats until no unit lacks one.
    pub fn new(
        fixer: &Fixer,
        units: &mut AffectedUnits,
        queue: &mut FixQueue,
        sources: &Sources,
    ) -> Result<Plan> {
        let mut planned_before = Vec::new();
        loop {
            let mut analysis = units.analysis(|it| (fixer.complete)(it, sources));
            queue.drop_downgraded(&planned_before, &analysis.findings, |it| fixer.may_apply(it));
            let current = &fixer.engine.settings.origin.current;
            let dropped = queue.withhold_dropped(&mut analysis.findings, sources, current);

            let wanted = (fixer.wanted)(&analysis.findings, sources)?;
            let own = analysis.findings.iter().zip(wanted).filter(|&(finding, is_wanted)| {
                is_wanted && queue.is_chosen(finding) && fixer.may_apply(finding)
            });
            let own: Vec<Finding> = own.map(|(finding, _)| finding.clone()).collect();
            let mut external = queue.external().to_vec();
            external.retain(|finding| fixer.may_apply(finding));

            let edits = own.iter().chain(&external).flat_map(edits_of);
            let files: BTreeSet<PathBuf> = edits.map(|edit| edit.place.path.clone()).collect();
            if files.is_empty() || !units.parse_readers(&files, sources) {
                return Ok(Plan { analysis, dropped, files, own, external });
            }
            planned_before = own;
        }
    }

    /// As many of the fixes as do not overlap, uncute's own first. Drops those that edit a file
    /// for which `why_not` gives a reason.
    pub fn changes(
        &self,
        queue: &mut FixQueue,
        why_not: impl Fn(&Path) -> Option<String>,
    ) -> Vec<Change> {
        let refused: BTreeMap<&PathBuf, String> =
            self.files.iter().filter_map(|file| Some((file, why_not(file)?))).collect();
        let mut compatible = Compatible::default();
        for (findings, is_external) in [(&self.own, false), (&self.external, true)] {
            for finding in findings {
                match edits_of(finding).iter().find_map(|edit| refused.get(&edit.place.path)) {
                    Some(why) => queue.drop_fix(finding, why),
                    None => compatible.add(finding, is_external),
                }
            }
        }
        compatible.into_changes()
    }
}
