//! From units to findings, through worker processes.

mod cache;
mod crash;
mod damage;
mod examine;
mod exports;
mod flag_finding;
mod flags;
mod own_code;
mod preamble;
mod process;
mod protocol;
mod round;
mod search;
mod survey;
mod task;
mod timeline;
mod walk;
mod ways;
pub mod worker;

pub use self::cache::ToolCache;
pub use self::process::SUBCOMMAND;
pub use self::protocol::{Complaint, UnitReport};
use self::round::Round;
pub use self::survey::{Survey, Surveyed, unverifiable};
use crate::base::source::Sources;
use crate::base::store::Store;
use crate::config::Settings;
use crate::project::{Project, Target, Unit};

pub struct Engine<'a> {
    pub project: &'a Project,
    pub settings: &'a Settings,
    /// Without it, every unit is parsed in full and alone.
    pub store: Option<&'a Store>,
    pub jobs: usize,
    /// Fixes will be verified, so the warnings that stop the build are collected too.
    pub strict: bool,
}

impl Engine<'_> {
    /// Analyses more units, and adds them to `survey`.
    pub fn survey(&self, survey: &mut Survey, targets: Vec<Target>, sources: &Sources) {
        let units: Vec<Unit> = targets.iter().map(|target| target.unit.clone()).collect();
        let reports = Round::new(self, sources, None).run(&units);
        survey.flag_bearer = flag_finding::bearer(self.project, self.settings);
        survey.units.extend(
            targets.into_iter().zip(reports).map(|(target, report)| Surveyed { target, report }),
        );
    }

    /// One report for each unit, in the same order, from a full parse that takes no shortcut and
    /// also collects the warnings that stop the build. Fixes are planned and verified on these.
    pub fn parse_exactly(&self, surveyed: &[&Surveyed], sources: &Sources) -> Vec<UnitReport> {
        let exact = Engine { store: None, strict: true, ..*self };
        let units: Vec<Unit> = surveyed.iter().map(|it| it.target.unit.clone()).collect();
        Round::new(&exact, sources, Some(surveyed)).run(&units)
    }
}
