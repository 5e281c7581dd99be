//! From units to findings, through worker processes.

mod cache;
mod crash;
mod damage;
mod example_store;
mod examples;
mod exports;
mod flags;
mod merge;
mod missing_header;
mod old_names;
mod once_per_run;
mod own_code;
mod preamble;
mod protocol;
mod round;
mod schedule;
mod setup;
mod shortcut;
mod task;
mod templates;
mod tolerance;
mod unit_cache;
mod unseen;
mod walk;
mod walk_examples;
mod worker;
mod worker_pool;

use std::path::PathBuf;

pub use self::example_store::ExampleStore;
pub use self::merge::{ParsedUnit, UnitReports, unverifiable};
use self::protocol::CheckedFile;
pub use self::protocol::{CompilerError, UnitReport};
use self::round::Round;
pub use self::setup::Engine;
use self::shortcut::Shortcut;
pub use self::unit_cache::UnitCache;
pub use self::unseen::check_premises;
pub use self::worker::serve;
pub use self::worker_pool::{SUBCOMMAND, stop_workers};
use crate::base::digest;
use crate::base::source::Sources;
use crate::finding::Place;
use crate::project::{Target, Unit};

impl Engine<'_> {
    /// Analyses more units, and adds them to `parsed`.
    pub fn parse_into(&self, parsed: &mut UnitReports, targets: Vec<Target>, sources: &Sources) {
        // The search reads only the disk.
        let may_skip =
            self.store.is_some() && sources.edited().is_empty() && Shortcut::MissingHeaders.is_on();
        let mut rest = Vec::new();
        for target in targets {
            let failure = (may_skip && self.project.only_attempts(&target.unit.file))
                .then(|| missing_header::certain_failure(&target.unit, self.project.includes()));
            match failure.flatten().map(UnitReport::failed) {
                Some(report) => parsed.units.push(ParsedUnit { target, report }),
                None => rest.push(target),
            }
        }
        self.add_to(parsed, rest, &Round::check(self, sources));
    }

    /// The same with [exact parses](Self::parse_exactly), for units that are about to be fixed.
    pub fn parse_exactly_into(
        &self,
        parsed: &mut UnitReports,
        targets: Vec<Target>,
        sources: &Sources,
    ) {
        self.add_to(parsed, targets, &Round::exact(self, sources, &[], &[]));
    }

    fn add_to<'r>(&self, parsed: &mut UnitReports, targets: Vec<Target>, round: &'r Round<'r>) {
        let units: Vec<Unit> = targets.iter().map(|target| target.unit.clone()).collect();
        let reports = round.run(&units);
        parsed.reporting_files = once_per_run::reporting_files(self.project, self.settings);
        parsed.units.extend(
            targets.into_iter().zip(reports).map(|(target, report)| ParsedUnit { target, report }),
        );
    }

    /// One report for each unit, in the same order, from a full parse that takes no shortcut and
    /// also collects the warnings that stop the build. Fixes are planned and verified on these.
    /// `meanings` are the places of new text, each with what it must mean.
    pub fn parse_exactly(
        &self,
        earlier: &[&ParsedUnit],
        sources: &Sources,
        meanings: &[(Place, String)],
    ) -> Vec<UnitReport> {
        let units: Vec<Unit> = earlier.iter().map(|it| it.target.unit.clone()).collect();
        Round::exact(self, sources, earlier, meanings).run(&units)
    }

    /// The same for fixed text that a real compiler checks in full, and so on preambles. Templates
    /// are instantiated where a fix lies in one, which for `has_ready_edits` is not known.
    pub fn parse_fixed(
        &self,
        earlier: &[&ParsedUnit],
        sources: &Sources,
        meanings: &[(Place, String)],
        has_ready_edits: bool,
    ) -> Vec<UnitReport> {
        let units: Vec<Unit> = earlier.iter().map(|it| it.target.unit.clone()).collect();
        let instantiating =
            earlier.iter().filter(|it| has_ready_edits || it.report.has_fix_in_template);
        let instantiating = instantiating.map(|it| &*it.target.unit.file).collect();
        Round::exact(self, sources, earlier, meanings).with_shortcuts(instantiating).run(&units)
    }

    /// Stands in for the report on a unit that is not parsed before ready edits are tried in it.
    /// It has the files that the text of the includes leads to, and no finding or error.
    pub fn assumed_report(&self, unit: &Unit, sources: &Sources) -> UnitReport {
        let Engine { project, settings, .. } = *self;
        let read = project.files_reached_by(unit);
        let checked = |file: &PathBuf| {
            let digest = digest::of_bytes(sources.text(file).ok()?.bytes());
            let standard = project.header_standards.usable(file, unit, settings);
            Some((file.clone(), CheckedFile { digest, skipped: Vec::new(), standard }))
        };
        let own = read.iter().filter(|file| project.owns(file, settings));
        UnitReport { checked: own.filter_map(checked).collect(), read, ..UnitReport::default() }
    }
}
