//! Applying fixes: in memory, pass by pass, each pass verified; and only then on disk.

mod diff;
mod edits;
mod format;
mod trial;
mod verify;
mod write;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

pub use self::diff::unified;
use self::edits::Compatible;
use self::format::Formatter;
use self::trial::edits_of;
use self::verify::{Verified, Verifier};
pub use self::write::write_all;
use crate::base::digest;
use crate::base::source::Sources;
use crate::engine::{self, Engine, Survey};
use crate::finding::{Analysis, DroppedFix, Finding, Remedy};
use crate::project::{Target, Unit};

/// Findings that are nested or collide take a pass each; this many mean that fixes go in circles.
const MOST_PASSES: usize = 100;

pub struct Fixer<'a> {
    pub engine: &'a Engine<'a>,
    pub allow_unsafe: bool,
    /// The fixes are meant for the disk, so files that cannot be written are left alone.
    pub for_disk: bool,
    /// Fix only this file.
    pub only: Option<&'a Path>,
    /// May add findings, and says of each whether the user wants it fixed.
    pub wanted: &'a dyn Fn(&mut Analysis, &Sources) -> Result<Vec<bool>>,
}

pub struct Fixed {
    /// What is left, in the fixed text.
    pub analysis: Analysis,
    pub count: usize,
    pub dropped: Vec<DroppedFix>,
}

/// Why each dropped fix was dropped, by the file, offset and rule of its finding.
type Refusals = BTreeMap<(PathBuf, usize, String), String>;

fn key(finding: &Finding) -> (PathBuf, usize, String) {
    (finding.place.path.clone(), finding.place.start, finding.rule.clone())
}

impl Fixer<'_> {
    /// Leaves the fixed text in `sources`.
    pub fn run(&self, mut survey: Survey, sources: &mut Sources) -> Result<Fixed> {
        let formatter = self.engine.settings.file().fix.format.then(Formatter::find).flatten();
        let (mut refusals, mut count, mut passes) = (Refusals::new(), 0, 0);
        loop {
            let mut analysis = survey.analysis(self.engine.settings);
            let wanted = (self.wanted)(&mut analysis, sources)?;
            let dropped =
                withhold(&mut analysis, &refusals, sources, &self.engine.settings.origin.current);
            let due: Vec<&Finding> = analysis
                .findings
                .iter()
                .zip(wanted)
                .filter(|(finding, wanted)| *wanted && self.may_apply(finding))
                .map(|pair| pair.0)
                .collect();
            if due.is_empty() || passes == MOST_PASSES {
                return Ok(Fixed { analysis, count, dropped });
            }
            let files: BTreeSet<PathBuf> = due
                .iter()
                .flat_map(|fix| edits_of(fix))
                .map(|edit| edit.place.path.clone())
                .collect();
            if self.call_witnesses(&mut survey, &files, sources) {
                let promised: BTreeSet<_> = due.into_iter().map(key).collect();
                let after = survey.analysis(self.engine.settings).findings;
                for finding in
                    after.iter().filter(|it| promised.contains(&key(it)) && !self.may_apply(it))
                {
                    if let Remedy::Unsafe { why, .. } | Remedy::Withheld { why } = &finding.remedy {
                        refusals.insert(key(finding), why.clone());
                    }
                }
                continue;
            }

            let obstacles: BTreeMap<&PathBuf, String> = files
                .iter()
                .filter_map(|file| Some((file, self.obstacle(file, &survey, sources)?)))
                .collect();
            let mut compatible = Compatible::default();
            let mut chosen = Vec::new();
            for finding in due {
                match edits_of(finding).iter().find_map(|edit| obstacles.get(&edit.place.path)) {
                    Some(why) => drop(refusals.insert(key(finding), why.clone())),
                    None => chosen.extend(
                        finding.remedy.fix().filter(|fix| compatible.admit(fix)).map(|_| finding),
                    ),
                }
            }

            let verifier = Verifier {
                engine: self.engine,
                survey: &survey,
                sources,
                formatter: formatter.as_ref(),
            };
            let Verified { kept, dropped, trial, reports } = verifier.verify(chosen)?;
            refusals.extend(dropped.into_iter().map(|(finding, why)| (key(finding), why)));
            let moved = |((path, start, rule), why): ((PathBuf, _, _), _)| {
                ((path.clone(), trial.forward(&path, start), rule), why)
            };
            refusals = refusals.into_iter().map(moved).collect();
            reports.into_iter().for_each(|(at, report)| survey.units[at].report = report);
            sources.set_edited(trial.sources.edited().clone());
            count += kept.len();
            passes += 1;
        }
    }

    fn may_apply(&self, finding: &Finding) -> bool {
        let allowed = match finding.remedy {
            Remedy::Safe(_) => true,
            Remedy::Unsafe { .. } => self.allow_unsafe,
            Remedy::Withheld { .. } | Remedy::None => false,
        };
        allowed
            && self
                .only
                .is_none_or(|only| edits_of(finding).iter().all(|edit| edit.place.path == only))
    }

    /// Adds the units that were not asked about but may read `files`. They can veto a fix, and
    /// verify it. Returns whether there were any.
    fn call_witnesses(
        &self,
        survey: &mut Survey,
        files: &BTreeSet<PathBuf>,
        sources: &Sources,
    ) -> bool {
        let known: HashSet<&Unit> = survey.units.iter().map(|unit| &unit.target.unit).collect();
        let others = self
            .engine
            .project
            .units_that_may_include(files)
            .into_iter()
            .filter(|unit| !known.contains(unit));
        let witnesses: Vec<Target> =
            others.map(|unit| Target { unit, only: Some(BTreeSet::new()) }).collect();
        let any = !witnesses.is_empty();
        self.engine.survey(survey, witnesses, sources);
        any
    }

    /// Why a file cannot be edited.
    fn obstacle(&self, file: &Path, survey: &Survey, sources: &Sources) -> Option<String> {
        let name = file.file_name().unwrap_or_default().display();
        let mut digests = survey
            .units
            .iter()
            .filter_map(|unit| unit.report.checked.get(file))
            .map(|checked| &checked.digest)
            .peekable();
        if digests.peek().is_none() {
            return Some(format!(
                "it would change `{name}`, which is not among the files being checked"
            ));
        }
        let now = sources.text(file).map(|text| digest::of_bytes(text.bytes())).ok();
        if digests.any(|parsed| Some(parsed) != now.as_ref()) {
            return Some(format!("`{name}` changed after it was parsed"));
        }
        // Nobody knows what a unit whose worker died would have read.
        let lost: Vec<&Unit> = survey
            .units
            .iter()
            .filter(|unit| unit.report.failure.is_some() && unit.report.read.is_empty())
            .map(|unit| &unit.target.unit)
            .collect();
        if !lost.is_empty() {
            let readers =
                self.engine.project.units_that_may_include(&BTreeSet::from([file.to_owned()]));
            if let Some(unit) = readers.iter().find(|unit| lost.contains(unit)) {
                return Some(engine::unverifiable(&unit.file));
            }
        }
        let refused = self.for_disk.then(|| write::probe(file).err()).flatten();
        refused.map(|error| format!("`{name}` cannot be written: {error}"))
    }
}

/// Takes from findings the fixes that were dropped, and lists them.
fn withhold(
    analysis: &mut Analysis,
    refusals: &Refusals,
    sources: &Sources,
    current: &Path,
) -> Vec<DroppedFix> {
    let mut dropped = Vec::new();
    for finding in &mut analysis.findings {
        let Some(why) = refusals.get(&key(finding)).cloned() else { continue };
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
