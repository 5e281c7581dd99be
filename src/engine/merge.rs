//! The reports of many units, merged so that each finding appears once.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::once_per_run::{self, ReportingFiles};
use super::protocol::UnitReport;
use crate::config::Settings;
use crate::finding::{Analysis, Coverage, Failure, Finding, LeftOut, Place, Remedy};
use crate::project::Target;

/// A unit with its latest report.
#[derive(Clone)]
pub struct ParsedUnit {
    pub target: Target,
    pub report: UnitReport,
}

impl ParsedUnit {
    pub fn reports_on(&self, path: &Path) -> bool {
        self.target.only.as_ref().is_none_or(|only| only.contains(path))
    }

    /// Whether the unit was parsed only to have its say on fixes to files that it includes.
    pub fn is_only_for_verifying(&self) -> bool {
        self.target.only.as_ref().is_some_and(BTreeSet::is_empty)
    }
}

#[derive(Clone, Default)]
pub struct UnitReports {
    pub units: Vec<ParsedUnit>,
    /// Files that never came to be parsed.
    pub failures: Vec<Failure>,
    pub reporting_files: ReportingFiles,
    pub left_out: BTreeMap<LeftOut, usize>,
}

impl UnitReports {
    /// Takes out the units that failed and need not have parsed, and returns why they failed.
    pub fn drop_failed(&mut self, may_fail: impl Fn(&Target) -> bool) -> Vec<Failure> {
        let failed =
            |unit: &mut ParsedUnit| unit.report.failure.is_some() && may_fail(&unit.target);
        self.units.extract_if(.., failed).filter_map(|unit| unit.report.failure).collect()
    }

    /// The real paths of all files that some unit checked.
    pub fn seen(&self) -> BTreeSet<PathBuf> {
        let all: BTreeSet<&PathBuf> = self
            .units
            .iter()
            .flat_map(|unit| unit.report.checked.keys().filter(|file| unit.reports_on(file)))
            .collect();
        all.into_iter().cloned().collect()
    }

    /// The branches that only GCC takes in every unit that checked their file.
    pub fn gcc_branches(&self) -> BTreeSet<&Place> {
        let mut branches = BTreeSet::new();
        for unit in &self.units {
            let is_wanted = |it: &&Place| {
                unit.report.checked.contains_key(&it.path) && unit.reports_on(&it.path)
            };
            branches.extend(unit.report.gcc_branches.iter().filter(is_wanted));
        }
        branches.retain(|branch| {
            let mut checked =
                self.units.iter().filter_map(|it| it.report.checked.get(&branch.path));
            checked.all(|file| file.skipped.iter().any(|range| range.contains(&branch.start)))
        });
        branches
    }

    pub fn analysis(&self, settings: &Settings) -> Analysis {
        let reported = self.units.iter().filter(|unit| !unit.is_only_for_verifying());
        let failures = reported.flat_map(|unit| {
            self.failure_of(unit).into_iter().chain(unit.report.crashes.values().cloned())
        });
        let failures: BTreeSet<_> = failures.chain(self.failures.clone()).collect();
        let all = self
            .units
            .iter()
            .flat_map(|unit| unit.report.findings.iter().map(move |it| (unit, it)));
        let unreported =
            all.filter(|(unit, it)| !it.anchors.is_empty() && !unit.reports_on(&it.place.path));
        Analysis {
            findings: self.findings(),
            unreported: unreported.map(|(_, finding)| finding.clone()).collect(),
            failures: failures.into_iter().collect(),
            files: self.coverage(settings),
            left_out: self.left_out.clone(),
        }
    }

    /// A unit's failure. It names the configuration, unless the file fails alike in all of them.
    fn failure_of(&self, failed: &ParsedUnit) -> Option<Failure> {
        let (unit, mut failure) = (&failed.target.unit, failed.report.failure.clone()?);
        failure.message = unit.without_defined_values(&failure.message);
        let differs = |other: &&ParsedUnit| {
            other.target.unit.file == unit.file && other.report.failure != failed.report.failure
        };
        let others: Vec<_> = self.units.iter().filter(differs).map(|it| &it.target.unit).collect();
        if !others.is_empty() {
            failure.message +=
                &format!(" (in the configuration {})", unit.configuration_among(&others));
        }
        Some(failure)
    }

    fn findings(&self) -> Vec<Finding> {
        let mut merged = BTreeMap::new();
        for unit in &self.units {
            for finding in &unit.report.findings {
                let key = (&finding.place, &finding.rule, &finding.symbol);
                let (wanted, known) = merged.entry(key).or_insert_with(|| (false, finding.clone()));
                *wanted |= unit.reports_on(&finding.place.path);
                if known != finding {
                    let remedy = known.remedy.clone().merged(finding.remedy.clone());
                    let mut anchors = std::mem::take(&mut known.anchors);
                    anchors.extend(finding.anchors.iter().cloned());
                    let premises = &known.premises | &finding.premises;
                    *known = Finding { remedy, anchors, premises, ..finding.min(known).clone() };
                }
            }
        }
        let mut findings: Vec<Finding> = merged
            .into_values()
            .filter_map(|(wanted, finding)| wanted.then_some(finding))
            .collect();
        once_per_run::keep_one(&mut findings, &self.reporting_files);
        self.withhold_unverifiable(&mut findings);
        findings.sort();
        findings
    }

    /// Each rule that crashed, with each file that it thus did not see in some unit.
    fn crashed(&self) -> BTreeSet<(&String, &PathBuf)> {
        let mut crashed = BTreeSet::new();
        for UnitReport { crashes, checked, .. } in self.units.iter().map(|unit| &unit.report) {
            crashed
                .extend(crashes.keys().flat_map(|id| checked.keys().map(move |file| (id, file))));
        }
        crashed
    }

    /// A unit with an error cannot show that a fix to a file that it reads is harmless.
    fn withhold_unverifiable(&self, findings: &mut [Finding]) {
        let mut broken_reader: BTreeMap<&Path, &Path> = BTreeMap::new();
        for unit in self.units.iter().rev().filter(|unit| unit.report.failure.is_some()) {
            broken_reader
                .extend(unit.report.read.iter().map(|file| (&**file, &*unit.target.unit.file)));
        }
        let crashed = self.crashed();
        let broken_by = |finding: &Finding| {
            finding.remedy.edits().iter().find_map(|edit| broken_reader.get(&*edit.place.path))
        };
        let of_groups =
            findings.iter().filter_map(|it| Some((it.remedy.group()?.clone(), broken_by(it)?)));
        let of_groups: BTreeMap<String, &&Path> = of_groups.collect();
        for finding in findings {
            let of_group = || of_groups.get(finding.remedy.group()?).copied();
            if let Some(unit) = broken_by(finding).or_else(of_group) {
                finding.remedy = Remedy::Withheld { why: unverifiable(unit) };
            } else if finding.remedy.fix().is_some()
                && crashed.contains(&(&finding.rule, &finding.place.path))
            {
                let why = "the rule crashed on another unit that includes this code".to_owned();
                finding.remedy = Remedy::Withheld { why };
            }
        }
    }

    fn coverage(&self, settings: &Settings) -> BTreeMap<PathBuf, Coverage> {
        let mut seen: BTreeMap<&PathBuf, (Vec<_>, BTreeSet<_>)> = BTreeMap::new();
        for unit in self.units.iter().filter(|unit| unit.report.failure.is_none()) {
            let standard = unit.target.unit.standard_year();
            for (path, checked) in
                unit.report.checked.iter().filter(|(path, _)| unit.reports_on(path))
            {
                let (skipped, standards) =
                    seen.entry(path).or_insert_with(|| (checked.skipped.clone(), BTreeSet::new()));
                if *skipped != checked.skipped {
                    *skipped = intersection(skipped, &checked.skipped);
                }
                standards.insert((standard, checked.standard));
            }
        }
        // A rule by example has not run where it does not build. Most units have the same rules,
        // and so a file only has the numbers of its units' lists, each with the file's standard.
        let mut lists = Vec::new();
        let mut examples: BTreeMap<&PathBuf, BTreeSet<(usize, u16)>> = BTreeMap::new();
        for UnitReport { checked, examples: usable, .. } in self.units.iter().map(|it| &it.report) {
            let list = lists.iter().position(|it| *it == usable).unwrap_or_else(|| {
                lists.push(usable);
                lists.len() - 1
            });
            for (path, file) in checked.iter().filter(|_| !usable.is_empty()) {
                examples.entry(path).or_default().insert((list, file.standard));
            }
        }
        let crashed = self.crashed();
        let coverage = |(path, (skipped, standards)): (&PathBuf, (_, BTreeSet<_>))| {
            let mut rules = settings.rules_for(path);
            rules.retain(|id| {
                standards.iter().any(|&(parsed, usable)| settings.can_follow(id, parsed, usable))
            });
            let of_file = examples.get(path);
            let has_run = |id: &String| {
                let mut all = of_file.into_iter().flatten();
                all.any(|&(list, standard)| {
                    lists[list].get(id).is_some_and(|year| *year <= standard)
                })
            };
            rules.retain(|id| settings.file_of_rule(id).is_none() || has_run(id));
            rules.retain(|id| !crashed.contains(&(id, path)));
            (path.clone(), Coverage { skipped, rules })
        };
        seen.into_iter().map(coverage).collect()
    }
}

pub fn unverifiable(unit: &Path) -> String {
    let name = unit.file_name().unwrap_or_default().display();
    format!("`{name}` does not parse, so the fix cannot be verified")
}

fn intersection(a: &[Range<usize>], b: &[Range<usize>]) -> Vec<Range<usize>> {
    let common = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start)..a.end.min(b.end);
    a.iter()
        .flat_map(|a| b.iter().map(move |b| common(a, b)))
        .filter(|range| !range.is_empty())
        .collect()
}
