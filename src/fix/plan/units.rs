//! The units that a fix affects: all that read one of its files, each parsed exactly.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::PathBuf;

use super::copies::Copies;
use crate::base::source::Sources;
use crate::engine::{self, Engine, ParsedUnit, UnitReport, UnitReports};
use crate::finding::{Analysis, Finding};
use crate::project::{Target, Unit};

/// The units that were checked, and those that were added as they read a file to be fixed.
pub struct AffectedUnits<'a> {
    engine: &'a Engine<'a>,
    parsed: UnitReports,
    pub copies: Copies,
    /// Set once ready edits have met an objection, which may be older than they are.
    pub parse_before_ready_edits: bool,
}

impl<'a> AffectedUnits<'a> {
    pub fn new(engine: &'a Engine<'a>, parsed: UnitReports) -> AffectedUnits<'a> {
        AffectedUnits { engine, parsed, copies: Copies::default(), parse_before_ready_edits: false }
    }

    pub fn into_reports(self) -> UnitReports {
        self.parsed
    }

    /// The units that read one of `files` or a copy of one, or may do so going by their text.
    pub fn readers_of(&self, files: &BTreeSet<PathBuf>) -> Vec<&ParsedUnit> {
        let files = &self.copies.and(files);
        let may_include: HashSet<Unit> =
            self.engine.project.units_that_may_include(files).into_iter().collect();
        let reads = |it: &&ParsedUnit| {
            may_include.contains(&it.target.unit) || !it.report.read.is_disjoint(files)
        };
        self.parsed.units.iter().filter(reads).collect()
    }

    /// Adds the units that may read `files` and were not asked about, each with its `report`.
    fn add_readers(&mut self, files: &BTreeSet<PathBuf>, report: impl Fn(&Unit) -> UnitReport) {
        let known: HashSet<&Unit> = self.parsed.units.iter().map(|it| &it.target.unit).collect();
        let mut unnamed = self.engine.project.units_that_may_include(&self.copies.and(files));
        unnamed.retain(|unit| !known.contains(unit));
        self.parsed.units.extend(unnamed.into_iter().map(|unit| ParsedUnit {
            report: report(&unit),
            target: Target { unit, only: Some(BTreeSet::new()) },
        }));
    }

    /// Adds the units that may read `files` and were not asked about, without parsing them.
    pub fn assume_readers(&mut self, files: &BTreeSet<PathBuf>, sources: &Sources) {
        let engine = self.engine;
        self.add_readers(files, |unit| engine.assumed_report(unit, sources));
    }

    /// Gives every unit that may read `files` an exact report, also those that were not asked
    /// about. Returns whether any lacked one.
    pub fn parse_readers(&mut self, files: &BTreeSet<PathBuf>, sources: &Sources) -> bool {
        let project = self.engine.project;
        self.add_readers(files, |_| UnitReport::default());
        let mut due = self.readers_of(files);
        due.retain(|it| !it.report.is_exact);
        let units = due.iter().map(|it| it.target.unit.clone());
        let reports: HashMap<Unit, UnitReport> =
            units.zip(self.engine.parse_exactly(&due, sources, &[])).collect();
        let any = !reports.is_empty();
        self.swap_reports(reports);
        // A header that no unit includes is parsed alone, and may fail only in a full parse.
        self.parsed.drop_failed(|target| {
            target.only.as_ref().is_none_or(|only| !only.is_empty()) && project.is_tentative(target)
        });
        any
    }

    /// Puts in new reports, and returns those that they replace.
    pub fn swap_reports(
        &mut self,
        mut reports: HashMap<Unit, UnitReport>,
    ) -> HashMap<Unit, UnitReport> {
        for unit in &mut self.parsed.units {
            if let Some(report) = reports.get_mut(&unit.target.unit) {
                std::mem::swap(report, &mut unit.report);
            }
        }
        reports
    }

    /// Makes the fixes unsafe that text which none of the units saw speaks against.
    pub fn check_premises(&self, findings: &mut [Finding], sources: &Sources) {
        engine::check_premises(findings, &self.parsed.units, self.engine, sources);
    }

    /// The findings in the files that were asked about. `complete` adds those that follow from
    /// the others, such as an unused suppression; they are kept only if they also follow from the
    /// findings in the added units.
    pub fn analysis(&mut self, complete: impl Fn(&mut Analysis)) -> Analysis {
        let settings = self.engine.settings;
        let mut analysis = self.parsed.analysis(settings);
        let of_rules = analysis.findings.len();
        complete(&mut analysis);
        if analysis.findings.len() == of_rules {
            return analysis;
        }
        let limits: Vec<_> = self.parsed.units.iter_mut().map(|it| it.target.only.take()).collect();
        let mut of_all = self.parsed.analysis(settings);
        self.parsed.units.iter_mut().zip(limits).for_each(|(unit, only)| unit.target.only = only);
        complete(&mut of_all);
        let identity = |it: &Finding| (it.place.clone(), it.rule.clone(), it.symbol.clone());
        let mut agreed: BTreeMap<_, Finding> =
            of_all.findings.into_iter().map(|it| (identity(&it), it)).collect();
        analysis.findings =
            analysis.findings.iter().filter_map(|it| agreed.remove(&identity(it))).collect();
        analysis
    }
}
