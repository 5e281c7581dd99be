//! From units to findings, through worker processes.

mod exports;
mod flag_finding;
mod flags;
mod pool;
mod process;
mod protocol;
mod survey;
mod walk;
pub mod worker;

pub use self::process::SUBCOMMAND;
use self::protocol::Request;
pub use self::protocol::{Complaint, UnitReport, digest};
pub use self::survey::{Survey, Surveyed, unverifiable};
use crate::config::Settings;
use crate::project::{Project, Target, Unit};
use crate::source::{self, Sources};

pub struct Engine<'a> {
    pub project: &'a Project,
    pub settings: &'a Settings,
    pub jobs: usize,
    /// Fixes will be verified, so the warnings that stop the build are collected too.
    pub strict: bool,
}

impl Engine<'_> {
    /// Analyses more units, and adds them to `survey`.
    pub fn survey(&self, survey: &mut Survey, targets: Vec<Target>, sources: &Sources) {
        let units: Vec<Unit> = targets.iter().map(|target| target.unit.clone()).collect();
        let reports = self.run("checking", &units, sources);
        survey.flag_bearer = flag_finding::bearer(self.project, self.settings);
        survey.units.extend(
            targets.into_iter().zip(reports).map(|(target, report)| Surveyed { target, report }),
        );
    }

    /// One report for each unit, in the same order. `doing` labels the progress bar.
    pub fn run(&self, doing: &'static str, units: &[Unit], sources: &Sources) -> Vec<UnitReport> {
        let unsaved: Vec<_> = sources
            .edited()
            .iter()
            .map(|(path, text)| (path.clone(), source::decode(text.bytes())))
            .collect();
        let prepared = self.project.prepare(units, sources, self.jobs);
        pool::map(doing, &prepared, self.jobs, |unit| match unit {
            Err(failure) => UnitReport::failed(failure.clone()),
            Ok(unit) => {
                let request = Request {
                    settings: self.settings.origin.clone(),
                    scope: self.project.scope.clone(),
                    unit: unit.clone(),
                    unsaved: unsaved.clone(),
                    strict: self.strict,
                };
                let mut report = process::ask(&request, &self.project.libclang.library);
                if !report.read.is_empty() {
                    report.read.extend(self.project.read_through_imports(unit));
                }
                report
            }
        })
    }
}
