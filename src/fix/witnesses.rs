//! The units whose word counts on a fix: all that read its files, each parsed exactly.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::base::digest;
use crate::base::paths::name_of;
use crate::base::source::Sources;
use crate::engine::{self, Engine, ParsedUnit, UnitReport, UnitReports};
use crate::finding::{Analysis, Finding};
use crate::project::{Target, Unit};

/// A survey that grows by the units that fixes concern.
pub struct Witnesses<'a> {
    engine: &'a Engine<'a>,
    survey: UnitReports,
}

impl<'a> Witnesses<'a> {
    pub fn new(engine: &'a Engine<'a>, survey: UnitReports) -> Witnesses<'a> {
        Witnesses { engine, survey }
    }

    pub fn into_survey(self) -> UnitReports {
        self.survey
    }

    /// The units that read one of `files`, or may do so going by their text.
    pub fn of(&self, files: &BTreeSet<PathBuf>) -> Vec<&ParsedUnit> {
        let may_include: HashSet<Unit> =
            self.engine.project.units_that_may_include(files).into_iter().collect();
        let reads = |it: &&ParsedUnit| {
            may_include.contains(&it.target.unit) || !it.report.read.is_disjoint(files)
        };
        self.survey.units.iter().filter(reads).collect()
    }

    /// Gives every unit that may read `files` an exact report, also those that were not asked
    /// about. Returns whether any lacked one.
    pub fn call(&mut self, files: &BTreeSet<PathBuf>, sources: &Sources) -> bool {
        let project = self.engine.project;
        let known: HashSet<Unit> =
            self.survey.units.iter().map(|it| it.target.unit.clone()).collect();
        let unnamed =
            project.units_that_may_include(files).into_iter().filter(|it| !known.contains(it));
        self.survey.units.extend(unnamed.map(|unit| ParsedUnit {
            target: Target { unit, only: Some(BTreeSet::new()) },
            report: UnitReport::default(),
        }));
        let mut due = self.of(files);
        due.retain(|it| !it.report.is_exact);
        let units = due.iter().map(|it| it.target.unit.clone());
        let reports: HashMap<Unit, UnitReport> =
            units.zip(self.engine.parse_exactly(&due, sources)).collect();
        let any = !reports.is_empty();
        self.swap(reports);
        // A header that was only tried by itself may turn out not to stand alone.
        self.survey.drop_failed(|target| {
            target.only.as_ref().is_none_or(|only| !only.is_empty()) && project.is_tentative(target)
        });
        any
    }

    /// Puts in new reports, and returns those that they replace.
    pub fn swap(&mut self, mut reports: HashMap<Unit, UnitReport>) -> HashMap<Unit, UnitReport> {
        for unit in &mut self.survey.units {
            if let Some(report) = reports.get_mut(&unit.target.unit) {
                std::mem::swap(report, &mut unit.report);
            }
        }
        reports
    }

    /// The findings in the files that were asked about. `complete` adds those that follow from
    /// the others, such as an unused suppression; they stand only if they also follow from what
    /// the witnesses found.
    pub fn analysis(&mut self, complete: impl Fn(&mut Analysis)) -> Analysis {
        let settings = self.engine.settings;
        let mut analysis = self.survey.analysis(settings);
        let of_rules = analysis.findings.len();
        complete(&mut analysis);
        if analysis.findings.len() == of_rules {
            return analysis;
        }
        let limits: Vec<_> = self.survey.units.iter_mut().map(|it| it.target.only.take()).collect();
        let mut of_all = self.survey.analysis(settings);
        self.survey.units.iter_mut().zip(limits).for_each(|(unit, only)| unit.target.only = only);
        complete(&mut of_all);
        let identity = |it: &Finding| (it.place.clone(), it.rule.clone(), it.symbol.clone());
        let mut agreed: BTreeMap<_, Finding> =
            of_all.findings.into_iter().map(|it| (identity(&it), it)).collect();
        analysis.findings =
            analysis.findings.iter().filter_map(|it| agreed.remove(&identity(it))).collect();
        analysis
    }
}

/// Why the parses of `units`, which are all that may read a file, cannot vouch for a fix to it.
pub fn objection(
    file: &Path,
    units: &[&ParsedUnit],
    engine: &Engine,
    sources: &Sources,
) -> Option<String> {
    let now = sources.text(file).map(|text| digest::of_bytes(text.bytes())).ok();
    let mut parsed = units.iter().filter_map(|unit| unit.report.checked.get(file));
    if parsed.any(|checked| Some(&checked.digest) != now.as_ref()) {
        return Some(format!("`{}` changed after it was parsed", name_of(file)));
    }
    // Nobody knows what a unit whose worker died would have read.
    let reads = |unit: &ParsedUnit| match unit.report.read.is_empty() {
        true => engine
            .project
            .units_that_may_include(&[file.to_owned()].into())
            .contains(&unit.target.unit),
        false => unit.report.read.contains(file),
    };
    let broken = units.iter().find(|unit| unit.report.failure.is_some() && reads(unit))?;
    Some(engine::unverifiable(&broken.target.unit.file))
}
