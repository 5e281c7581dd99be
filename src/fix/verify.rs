//! Parsing the fixed code again, and finding the fixes that are to blame when it does not hold.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::LazyLock;

use anyhow::Result;
use regex::Regex;

use super::format::Formatter;
use super::trial::{Trial, edits_of};
use crate::base::source::Sources;
use crate::engine::{Complaint, Engine, Survey, Surveyed, UnitReport};
use crate::finding::{Finding, Place};

pub struct Verifier<'a> {
    pub engine: &'a Engine<'a>,
    pub survey: &'a Survey,
    pub sources: &'a Sources,
    pub formatter: Option<&'a Formatter>,
}

pub struct Verified<'f> {
    pub kept: Vec<&'f Finding>,
    /// With the reason for each.
    pub dropped: Vec<(&'f Finding, String)>,
    pub trial: Trial,
    /// The new reports of the units that read a changed file, by their index in the survey.
    pub reports: BTreeMap<usize, UnitReport>,
}

fn reads_from(unit: &Surveyed, fix: &Finding) -> bool {
    edits_of(fix).iter().any(|edit| unit.report.read.contains(&edit.place.path))
}

impl Verifier<'_> {
    pub fn verify<'f>(&self, mut kept: Vec<&'f Finding>) -> Result<Verified<'f>> {
        let (mut dropped, mut reports) = (Vec::new(), BTreeMap::new());
        loop {
            let trial = Trial::new(&kept, self.sources, self.formatter)?;
            let units = &self.survey.units;
            let is_affected =
                |at: &usize| trial.files().any(|file| units[*at].report.read.contains(file));
            let due: Vec<usize> = (0..units.len())
                .filter(|at| !reports.contains_key(at))
                .filter(is_affected)
                .collect();
            let to_parse: Vec<&Surveyed> = due.iter().map(|&at| &units[at]).collect();
            reports.extend(due.iter().copied().zip(self.engine.verify(&to_parse, &trial.sources)));

            let mut culprits: BTreeMap<&Finding, String> = BTreeMap::new();
            for (unit, after) in due.iter().map(|at| (&units[*at], &reports[at])) {
                let harm = new_complaints(&unit.report, after);
                // What one unit has already blamed may be all that is wrong with this one.
                if !harm.is_empty() && !culprits.keys().any(|fix| reads_from(unit, fix)) {
                    culprits.extend(self.blame(unit, &harm, &kept, &trial)?);
                }
            }
            if culprits.is_empty() {
                return Ok(Verified { kept, dropped, trial, reports });
            }
            kept.retain(|fix| !culprits.contains_key(fix));
            reports.retain(|&at, _| !culprits.keys().any(|fix| reads_from(&units[at], fix)));
            dropped.extend(culprits);
        }
    }

    /// At least one of the fixes that the unit sees.
    fn blame<'f>(
        &self,
        unit: &Surveyed,
        harm: &[Complaint],
        fixes: &[&'f Finding],
        trial: &Trial,
    ) -> Result<Vec<(&'f Finding, String)>> {
        let suspects: Vec<&Finding> =
            fixes.iter().copied().filter(|fix| reads_from(unit, fix)).collect();
        let written_at = |place: &Place| {
            let wrote = |fix: &&Finding| {
                edits_of(fix).iter().any(|edit| {
                    edit.place.path == place.path && trial.image(&edit.place).contains(&place.start)
                })
            };
            suspects.iter().copied().find(wrote)
        };
        // An error that points into new text names its fix. Later ones may only follow from it.
        let mut culprits = Vec::new();
        for complaint in harm {
            let Some(fix) = complaint.places.iter().find_map(written_at) else { break };
            culprits.push((fix, reason(unit, complaint)));
        }
        culprits.reverse();
        if culprits.is_empty() {
            self.bisect(unit, &mut Vec::new(), &suspects, &mut culprits)?;
        }
        if culprits.is_empty() {
            // The harm did not come again, so nothing that this unit says can be trusted.
            culprits.extend(suspects.iter().map(|&fix| (fix, reason(unit, &harm[0]))));
        }
        Ok(culprits)
    }

    /// Moves each suspect to `innocent` or to `culprits`.
    fn bisect<'f>(
        &self,
        unit: &Surveyed,
        innocent: &mut Vec<&'f Finding>,
        suspects: &[&'f Finding],
        culprits: &mut Vec<(&'f Finding, String)>,
    ) -> Result<()> {
        let trial =
            Trial::new(&[innocent.as_slice(), suspects].concat(), self.sources, self.formatter)?;
        let after = self.engine.verify(&[unit], &trial.sources);
        match (new_complaints(&unit.report, &after[0]).first(), suspects) {
            (None, _) | (_, []) => innocent.extend(suspects),
            (Some(complaint), &[fix]) => culprits.push((fix, reason(unit, complaint))),
            (Some(_), _) => {
                let (first, second) = suspects.split_at(suspects.len() / 2);
                self.bisect(unit, innocent, first, culprits)?;
                self.bisect(unit, innocent, second, culprits)?;
            }
        }
        Ok(())
    }
}

fn reason(unit: &Surveyed, complaint: &Complaint) -> String {
    let name = unit.target.unit.file.file_name().unwrap_or_default().display();
    format!("with the fix, `{name}` gives: {}", complaint.message)
}

/// What `after` objects to and `before` did not.
fn new_complaints(before: &UnitReport, after: &UnitReport) -> Vec<Complaint> {
    // Messages name a lambda by its position, which a fix above it moves.
    static POSITION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r":\d+:\d+").expect("the pattern is valid"));
    fn key(complaint: &Complaint) -> (Option<&Path>, String) {
        (
            complaint.places.first().map(|place| &*place.path),
            POSITION.replace_all(&complaint.message, "").into_owned(),
        )
    }
    let mut known: HashMap<_, usize> = HashMap::new();
    for complaint in &before.complaints {
        *known.entry(key(complaint)).or_default() += 1;
    }
    let mut new = Vec::new();
    for complaint in &after.complaints {
        match known.get_mut(&key(complaint)) {
            Some(count @ 1..) => *count -= 1,
            _ => new.push(complaint.clone()),
        }
    }
    if let Some(failure) = after.failure.as_ref().filter(|_| new.is_empty()) {
        new.push(Complaint { message: failure.message.clone(), places: Vec::new() });
    }
    new
}
