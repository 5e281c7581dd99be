//! Choosing the fixes of one pass, and applying them in memory.

pub mod copies;
pub mod format;
mod leftovers;
pub mod merge;
mod offsets;
pub mod passes;
pub mod patch;
pub mod queue;
mod suppressions;
pub mod units;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::Result;
use memchr::memmem;

use self::merge::{Change, Compatible};
use self::queue::{FixQueue, edits_of};
use self::suppressions::Suppressions;
use self::units::AffectedUnits;
use super::fixer::Fixer;
use crate::base::source::Sources;
use crate::base::writer::Writer;
use crate::finding::{Analysis, DroppedFix, Finding, Place};
use crate::triage::unused;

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
    /// the findings, so planning repeats until no unit lacks one. Ready edits need no planning, and
    /// are first tried without those parses.
    pub fn new(
        fixer: &Fixer,
        units: &mut AffectedUnits,
        queue: &mut FixQueue,
        writer: &Writer,
        sources: &Sources,
    ) -> Result<Plan> {
        let mut planned_before = Vec::new();
        loop {
            let mut analysis = units.analysis(|it| (fixer.complete)(it, sources));
            units.check_premises(&mut analysis.findings, sources);
            queue.drop_downgraded(&planned_before, &analysis.findings, |it| fixer.may_apply(it));
            let current = &fixer.engine.settings.origin.current;
            let dropped = queue.withhold_dropped(&mut analysis.findings, sources, current);

            let wanted = (fixer.wanted)(&analysis.findings, sources)?;
            let own = analysis.findings.iter().zip(wanted).filter(|&(finding, is_wanted)| {
                is_wanted && queue.is_chosen(finding) && fixer.may_apply(finding)
            });
            let mut own: Vec<Finding> = own.map(|(finding, _)| finding.clone()).collect();
            // A fix that overlaps another waits for the next pass, which one of a group cannot.
            // Of two rules by example that start at one place, the longer says more of the site.
            own.sort_by_cached_key(|it| {
                let is_alone = it.remedy.group().is_none();
                let end = fixer.engine.settings.file_of_rule(&it.rule).map(|_| it.place.end);
                (is_alone, it.place.path.clone(), it.place.start, std::cmp::Reverse(end))
            });
            let mut external = queue.external().to_vec();
            external.retain(|finding| fixer.may_apply(finding));

            let edits = own.iter().chain(&external).flat_map(edits_of);
            let files: BTreeSet<PathBuf> = edits.map(|edit| edit.place.path.clone()).collect();
            units.copies.find(&files, fixer.engine, writer);
            // Only a parse shows the findings that a `NOLINT` silences, which no edit may rewrite.
            let has_nolint = |file: &PathBuf| {
                sources.text(file).is_ok_and(|it| memmem::find(it.bytes(), b"NOLINT").is_some())
            };
            let must_parse =
                !own.is_empty() || units.parse_before_ready_edits || files.iter().any(has_nolint);
            if !files.is_empty() && !must_parse {
                units.assume_readers(&files, sources);
            }
            if files.is_empty() || !must_parse || !units.parse_readers(&files, sources) {
                return Ok(Plan { analysis, dropped, files, own, external });
            }
            planned_before = own;
        }
    }

    /// How many fixes there are to make.
    pub fn count(&self) -> usize {
        self.own.len() + self.external.len()
    }

    /// As many of the fixes as do not overlap, uncute's own first. Drops those that would defeat a
    /// `NOLINT`, or edit a file for which `refused` has a reason.
    pub fn changes(
        &self,
        queue: &mut FixQueue,
        sources: &Sources,
        refused: &BTreeMap<&PathBuf, String>,
    ) -> Vec<Change> {
        let mut suppressions = Suppressions::new(&self.analysis.findings, sources);
        let unused: BTreeSet<&Place> =
            self.own.iter().filter(|it| it.rule == unused::RULE).map(|it| &it.place).collect();
        let refusal =
            |it: &Finding| edits_of(it).iter().find_map(|edit| refused.get(&edit.place.path));
        let of_groups: BTreeMap<&String, &String> =
            self.own.iter().filter_map(|it| it.remedy.group().zip(refusal(it))).collect();
        let mut compatible = Compatible::default();
        for (findings, is_external) in [(&self.own, false), (&self.external, true)] {
            for finding in findings {
                let edits = edits_of(finding);
                let of_group = || of_groups.get(finding.remedy.group()?).copied();
                if let Some(why) = refusal(finding).or_else(of_group) {
                    queue.drop_fix(finding, why);
                } else if finding.rule == unused::RULE {
                    compatible.add(finding, is_external);
                } else if suppressions.rewrites_silenced_code(edits) {
                    queue.drop_fix(finding, "it would rewrite code that a `NOLINT` silences");
                } else if let Some(marker) = suppressions.displaced_by(edits) {
                    // If this pass removes that `NOLINT`, the fix waits for the next.
                    let next = unused.range::<&Place, _>(&marker..).next();
                    if !next.is_some_and(|name| name.path == marker.path && name.end <= marker.end)
                    {
                        queue.drop_fix(finding, "it would move code off the line of its `NOLINT`");
                    }
                } else {
                    compatible.add(finding, is_external);
                }
            }
        }
        compatible.into_changes()
    }
}
