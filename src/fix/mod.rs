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

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::{Result, bail};

pub use self::diff::unified;
pub use self::fixer::Fixer;
use self::plan::Plan;
use self::plan::format::Formatter;
use self::plan::passes::{self, Pass};
use self::plan::patch::Patcher;
pub use self::plan::queue::FixQueue;
use self::plan::units::AffectedUnits;
use self::verify::compilers::CompilerChecks;
pub use self::write::journal::Journal;
pub use self::write::lock::ProjectLock;
pub use self::write::test_command::TestCommand;
use self::write::test_command::TestFailure;
use self::write::transaction::Transaction;
use crate::base::source::Sources;
use crate::base::system;
use crate::base::writer::Writer;
use crate::engine::UnitReports;
use crate::finding::{Analysis, DroppedFix, Finding};
use crate::toolchain::Compilers;

/// How often the test command may fail and then pass on the same files before the run gives up.
const MOST_FLAKY_FAILURES: usize = 2;

pub struct Fixed {
    /// The units, with their reports on the fixed text.
    pub parsed: UnitReports,
    /// What is left, in the fixed text.
    pub analysis: Analysis,
    pub count: usize,
    pub dropped: Vec<DroppedFix>,
    /// The rules by example that ran.
    pub migrations: BTreeSet<String>,
}

/// What one pass would do. Its findings are those of the unfixed text.
pub struct FirstPass {
    pub fixed: Vec<Finding>,
    /// With the dropped fixes withheld.
    pub analysis: Analysis,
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
        let mut run = FixRun::new(self, parsed, queue, sources)?;
        run.formatter = self.engine.settings.file().fix.format.then(Formatter::default);
        loop {
            let plan = run.plan()?;
            if !plan.files.is_empty() {
                if run.verify(&plan)? {
                    passes::check_progress(&run.passes, run.sources)?;
                }
            } else if run.write(test.as_mut())? {
                run.formatter
                    .iter()
                    .for_each(|it| it.note_unformatted(run.sources, self.engine.project));
                let (count, Plan { analysis, dropped, .. }) = (run.count(), plan);
                let (parsed, settings) = (run.units.into_reports(), self.engine.settings);
                let rules = settings.rules_anywhere();
                let migrations = rules.iter().filter(|id| settings.file_of_rule(id).is_some());
                let migrations = migrations.cloned().collect();
                return Ok(Fixed { parsed, analysis, count, dropped, migrations });
            }
        }
    }

    /// Verifies fixes for another program to apply. It formats and writes nothing.
    pub fn verify_first_pass(
        &self,
        parsed: UnitReports,
        queue: FixQueue,
        sources: &mut Sources,
    ) -> Result<FirstPass> {
        let unfixed = sources.edited().clone();
        let mut run = FixRun::new(self, parsed, queue, sources)?;
        let mut plan = run.plan()?;
        while !plan.files.is_empty() && !run.verify(&plan)? {
            plan = run.plan()?;
        }
        let mut fixed = Vec::new();
        if let Some(pass) = run.passes.pop() {
            run.sources.set_edited(unfixed);
            let current = &self.engine.settings.origin.current;
            plan.dropped = pass.queue_before.withhold_dropped(
                &mut plan.analysis.findings,
                run.sources,
                current,
            );
            fixed.extend(pass.changes.into_iter().flat_map(|change| change.findings));
        }
        Ok(FirstPass { fixed, analysis: plan.analysis, dropped: plan.dropped })
    }
}

/// One run of a [`Fixer`].
struct FixRun<'a> {
    fixer: &'a Fixer<'a>,
    formatter: Option<Formatter>,
    compilers: Compilers,
    writer: Writer,
    units: AffectedUnits<'a>,
    sources: &'a mut Sources,
    queue: FixQueue,
    passes: Vec<Pass>,
    flaky_failures: usize,
}

impl<'a> FixRun<'a> {
    fn new(
        fixer: &'a Fixer<'a>,
        parsed: UnitReports,
        queue: FixQueue,
        sources: &'a mut Sources,
    ) -> Result<FixRun<'a>> {
        system::survive_size_limit()?;
        Ok(FixRun {
            fixer,
            formatter: None,
            compilers: Compilers::new(fixer.engine.settings.file().build.time_limit)?,
            writer: Writer::new(&fixer.engine.project.root),
            units: AffectedUnits::new(fixer.engine, parsed),
            sources,
            queue,
            passes: Vec::new(),
            flaky_failures: 0,
        })
    }

    /// How many findings the passes have fixed.
    fn count(&self) -> usize {
        self.passes.iter().flat_map(|pass| &pass.changes).map(|change| change.findings.len()).sum()
    }

    fn plan(&mut self) -> Result<Plan> {
        Plan::new(self.fixer, &mut self.units, &mut self.queue, &self.writer, self.sources)
    }

    /// Makes one pass: applies to `sources` the planned fixes that pass all checks. Returns `false`
    /// if it did nothing, as ready edits met an objection and must be planned on exact parses.
    fn verify(&mut self, plan: &Plan) -> Result<bool> {
        let (fixer, sources) = (self.fixer, &*self.sources);
        let (units, copies) = (self.units.readers_of(&plan.files), &self.units.copies);
        let compilers =
            CompilerChecks::new(fixer, &self.compilers, &units, &plan.files, copies, sources)?;
        let why_not = |file: &PathBuf| {
            verify::why_unverifiable(file, &units, &compilers, fixer.engine, sources)
                .or_else(|| write::why_unwritable(file, fixer, &self.writer))
        };
        let refused =
            BTreeMap::from_iter(plan.files.iter().filter_map(|it| Some((it, why_not(it)?))));
        if !refused.is_empty() && units.iter().any(|unit| !unit.report.is_exact) {
            self.units.parse_before_ready_edits = true;
            return Ok(false);
        }
        let changes = plan.changes(&mut self.queue, sources, &refused);
        let patcher = Patcher::new(sources, self.formatter.as_ref(), fixer.engine.jobs);
        let Some(verified) = verify::verify(&changes, &units, &compilers, &patcher, fixer)? else {
            self.units.parse_before_ready_edits = true;
            return Ok(false);
        };

        self.queue.drop_changes(&verified.dropped);
        let (queue_before, edited_before) = (self.queue.clone(), sources.edited().clone());
        self.queue.advance(&verified.kept, &verified.patched);
        let (edited, reports) = (verified.patched.sources.edited().clone(), verified.reports);
        let changes = verified.kept.into_iter().cloned().collect();
        self.sources.set_edited(edited);
        let reports_before = self.units.swap_reports(reports);
        let planned = plan.count();
        self.passes.push(Pass { changes, planned, edited_before, queue_before, reports_before });
        Ok(true)
    }

    /// Writes the fixed files, if the run is to. Returns `false` if the test command failed on
    /// them: they are then put back, and the passes from the one at fault on must be made again.
    fn write(&mut self, test: Option<&mut TestCommand>) -> Result<bool> {
        if !self.fixer.for_disk || self.count() == 0 {
            return Ok(true);
        }
        let (root, changes) =
            (&self.fixer.engine.project.root, self.passes.iter().flat_map(|it| &it.changes));
        let mut disk = Transaction::begin(root, changes, test.is_some())?;
        match self.write_and_test(test, &mut disk) {
            Ok(true) => disk.commit(),
            Ok(false) => return disk.roll_back().map(|()| false),
            Err(error) => return Err(disk.abort(error)),
        }
        Ok(true)
    }

    fn write_and_test(
        &mut self,
        test: Option<&mut TestCommand>,
        disk: &mut Transaction,
    ) -> Result<bool> {
        let (edited, what) = (self.sources.edited(), format!("with all {} fixes", self.count()));
        disk.write(edited, self.sources)?;
        let Some(test) = test else { return Ok(true) };
        let Some(failure) = test.run_on(&what, edited, disk, self.sources)? else {
            return Ok(true);
        };
        self.bisect(failure, test, disk).map(|()| false)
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
            bail!("the test command fails only now and then");
        }
        Ok(())
    }
}
