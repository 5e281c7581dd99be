//! Applying fixes, in four stages:
//!
//! 1. [`plan`] chooses the fixes that do not overlap, and applies them in memory.
//! 2. [`verify`] has libclang and real compilers check the fixed text. That parse also gives the
//!    findings of the next pass, so these two stages repeat until nothing is left to fix.
//! 3. [`write`] puts the text on disk, behind a journal, and runs the command of `--test`.
//! 4. [`bisect`] finds the fixes at fault when a check or that command fails.

mod bisect;
mod diff;
mod fixer;
mod plan;
mod verify;
mod write;

use std::collections::HashMap;

use anyhow::{Result, bail};

pub use self::diff::unified;
pub use self::fixer::Fixer;
use self::plan::Plan;
use self::plan::format::Formatter;
use self::plan::merge::Change;
use self::plan::patch::{EditedFiles, Patcher};
pub use self::plan::queue::FixQueue;
use self::plan::units::AffectedUnits;
use self::verify::compilers::CompilerChecks;
pub use self::write::journal::Journal;
pub use self::write::test_command::TestCommand;
use self::write::test_command::TestFailure;
use self::write::transaction::Transaction;
use crate::base::source::Sources;
use crate::engine::{UnitReport, UnitReports};
use crate::finding::{Analysis, DroppedFix};
use crate::project::Unit;
use crate::toolchain::Compilers;

/// Findings that are nested or overlap take a pass each. This many mean that fixes go in circles.
const MOST_PASSES: usize = 100;

/// How often the test command may fail and then pass on the same files before the run gives up.
const MOST_FLAKY_FAILURES: usize = 2;

pub struct Fixed {
    /// The units, with their reports on the fixed text.
    pub parsed: UnitReports,
    /// What is left, in the fixed text.
    pub analysis: Analysis,
    pub count: usize,
    pub dropped: Vec<DroppedFix>,
}

impl Fixer<'_> {
    /// Leaves the fixed text in `sources`. `parsed` may come from any shortcut: it only tells
    /// which files have something to fix.
    pub fn run(
        &self,
        parsed: UnitReports,
        queue: FixQueue,
        mut test: Option<TestCommand>,
        sources: &mut Sources,
    ) -> Result<Fixed> {
        write::signals::survive_size_limit()?;
        let settings = self.engine.settings.file();
        let mut run = FixRun {
            fixer: self,
            formatter: settings.fix.format.then(Formatter::find).flatten(),
            compilers: Compilers::new(settings.build.time_limit)?,
            units: AffectedUnits::new(self.engine, parsed),
            sources,
            queue,
            passes: Vec::new(),
            flaky_failures: 0,
        };
        loop {
            let plan = Plan::new(self, &mut run.units, &mut run.queue, run.sources)?;
            if !plan.files.is_empty() && run.passes.len() < MOST_PASSES {
                run.verify(&plan)?;
            } else if run.write(test.as_mut())? {
                let (count, Plan { analysis, dropped, .. }) = (run.count(), plan);
                return Ok(Fixed { parsed: run.units.into_reports(), analysis, count, dropped });
            }
        }
    }
}

/// One run of a [`Fixer`].
struct FixRun<'a> {
    fixer: &'a Fixer<'a>,
    formatter: Option<Formatter>,
    compilers: Compilers,
    units: AffectedUnits<'a>,
    sources: &'a mut Sources,
    queue: FixQueue,
    passes: Vec<Pass>,
    flaky_failures: usize,
}

/// The changes that a pass made, and the state before it.
struct Pass {
    changes: Vec<Change>,
    edited_before: EditedFiles,
    queue_before: FixQueue,
    reports_before: HashMap<Unit, UnitReport>,
}

impl FixRun<'_> {
    /// How many findings the passes have fixed.
    fn count(&self) -> usize {
        self.passes.iter().flat_map(|pass| &pass.changes).map(|change| change.findings.len()).sum()
    }

    /// Makes one pass: applies to `sources` the planned fixes that pass all checks.
    fn verify(&mut self, plan: &Plan) -> Result<()> {
        let (fixer, sources) = (self.fixer, &*self.sources);
        let units = self.units.readers_of(&plan.files);
        let compilers = CompilerChecks::new(fixer, &self.compilers, &units, &plan.files, sources)?;
        let changes = plan.changes(&mut self.queue, |file| {
            verify::why_unverifiable(file, &units, &compilers, fixer.engine, sources)
                .or_else(|| fixer.for_disk.then(|| write::replace::why_unwritable(file))?)
        });
        let patcher = Patcher::new(sources, self.formatter.as_ref(), fixer.engine.jobs);
        let verified = verify::verify(&changes, &units, &compilers, &patcher, fixer)?;

        self.queue.drop_changes(&verified.dropped);
        let (queue_before, edited_before) = (self.queue.clone(), sources.edited().clone());
        self.queue.advance(&verified.kept, &verified.patched);
        let (edited, reports) = (verified.patched.sources.edited().clone(), verified.reports);
        let changes = verified.kept.into_iter().cloned().collect();
        self.sources.set_edited(edited);
        let reports_before = self.units.swap_reports(reports);
        self.passes.push(Pass { changes, edited_before, queue_before, reports_before });
        Ok(())
    }

    /// Writes the fixed files, if the run is to. Returns `false` if the test command failed on
    /// them: they are then put back, and the passes from the one at fault on must be made again.
    fn write(&mut self, test: Option<&mut TestCommand>) -> Result<bool> {
        if !self.fixer.for_disk || self.count() == 0 {
            return Ok(true);
        }
        let mut disk = Transaction::begin(&self.fixer.engine.project.root, test.is_some())?;
        let (edited, what) = (self.sources.edited(), format!("with all {} fixes", self.count()));
        disk.write(edited, self.sources)?;
        if let Some(test) = test
            && let Some(failure) = test.run_on(&what, edited, &mut disk, self.sources)?
        {
            self.bisect(failure, test, &mut disk)?;
            return Ok(false);
        }
        disk.commit();
        Ok(true)
    }

    /// Undoes the first pass that fails the test and all later ones, and drops the fixes at fault
    /// in it. `failure` is that of all passes together.
    fn bisect(
        &mut self,
        mut failure: TestFailure,
        test: &mut TestCommand,
        disk: &mut Transaction,
    ) -> Result<()> {
        let mut failing = 0;
        while let Some(next) = self.passes.get(failing + 1) {
            let what = format!("the fixes of pass {} of {}", failing + 1, self.passes.len());
            if let Some(earlier) = test.run_on(&what, &next.edited_before, disk, self.sources)? {
                failure = earlier;
                break;
            }
            failing += 1;
        }
        let mut changes = Vec::new();
        for pass in self.passes.split_off(failing).into_iter().rev() {
            self.units.swap_reports(pass.reports_before);
            self.sources.set_edited(pass.edited_before);
            (self.queue, changes) = (pass.queue_before, pass.changes);
        }
        let patcher = Patcher::new(self.sources, self.formatter.as_ref(), self.fixer.engine.jobs);
        let at_fault = bisect::failed_test::at_fault(test, &failure, &changes, &patcher, disk)?;
        self.queue.drop_changes(&at_fault);
        self.flaky_failures += usize::from(at_fault.is_empty());
        if self.flaky_failures > MOST_FLAKY_FAILURES {
            bail!("no file was changed: the test command fails only now and then");
        }
        Ok(())
    }
}
