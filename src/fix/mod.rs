//! Applying fixes: in memory, pass by pass, each pass verified; and only then on disk.

mod agenda;
mod blame;
mod check;
mod compile;
mod diff;
mod edits;
mod format;
mod journal;
mod leftovers;
mod mirror;
mod panel;
mod signals;
mod suspicion;
mod test_command;
mod test_output;
mod trial;
mod verify;
mod witnesses;
mod write;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

pub use self::agenda::Agenda;
use self::agenda::edits_of;
use self::compile::Compilers;
pub use self::diff::unified;
use self::edits::{Change, Compatible};
use self::format::Formatter;
pub use self::journal::Journal;
use self::panel::Panel;
use self::test_command::Failed;
pub use self::test_command::TestCommand;
use self::trial::Patcher;
use self::witnesses::Witnesses;
use self::write::Disk;
use crate::base::paths::name_of;
use crate::base::source::{Sources, Text};
use crate::engine::{Engine, ParsedUnit, UnitReport, UnitReports};
use crate::finding::{Analysis, DroppedFix, Finding, Remedy};
use crate::project::{Driver, Unit};

/// Findings that are nested or collide take a pass each; this many mean that fixes go in circles.
const MOST_PASSES: usize = 100;

/// How often the test command may fail and then pass on the same files before the run gives up.
const MOST_FLUKES: usize = 2;

/// Says of each finding whether the user wants it fixed.
pub type Wanted<'a> = dyn Fn(&[Finding], &Sources) -> Result<Vec<bool>> + 'a;

pub struct Fixer<'a> {
    pub engine: &'a Engine<'a>,
    pub allow_unsafe: bool,
    /// Write the fixed files. Those that cannot be written are then left alone.
    pub for_disk: bool,
    /// Fix only this file.
    pub only: Option<&'a Path>,
    /// Compilers that must accept each fix, beside those of the build.
    pub further_compilers: &'a [Driver],
    /// Adds the findings that follow from the others.
    pub complete: &'a dyn Fn(&mut Analysis, &Sources),
    pub wanted: &'a Wanted<'a>,
    pub progress: fn(&str),
}

pub struct Fixed {
    /// The units, with their reports on the fixed text.
    pub survey: UnitReports,
    /// What is left, in the fixed text.
    pub analysis: Analysis,
    pub count: usize,
    pub dropped: Vec<DroppedFix>,
}

/// A pass that is done, with all that it takes to go back to before it.
struct Pass {
    changes: Vec<Change>,
    edited_before: BTreeMap<PathBuf, Arc<Text>>,
    agenda_before: Agenda,
    reports_before: HashMap<Unit, UnitReport>,
}

/// One run of a [`Fixer`].
struct FixRun<'a> {
    fixer: &'a Fixer<'a>,
    formatter: Option<Formatter>,
    compilers: Compilers,
    witnesses: Witnesses<'a>,
    sources: &'a mut Sources,
    agenda: Agenda,
    passes: Vec<Pass>,
}

impl Fixer<'_> {
    /// Leaves the fixed text in `sources`. `survey` may come from any shortcut: it only tells
    /// which files have something to fix.
    pub fn run(
        &self,
        survey: UnitReports,
        agenda: Agenda,
        mut test: Option<TestCommand>,
        sources: &mut Sources,
    ) -> Result<Fixed> {
        signals::survive_size_limit()?;
        let settings = self.engine.settings.file();
        let mut session = FixRun {
            fixer: self,
            formatter: settings.fix.format.then(Formatter::find).flatten(),
            compilers: Compilers::new(settings.build.time_limit)?,
            witnesses: Witnesses::new(self.engine, survey),
            sources,
            agenda,
            passes: Vec::new(),
        };
        let mut flukes = 0;
        loop {
            let (analysis, dropped) = session.fix_in_memory()?;
            let changes = session.passes.iter().flat_map(|pass| &pass.changes);
            let count = changes.map(|change| change.findings.len()).sum();
            if self.for_disk && count > 0 {
                let mut disk = Disk::open(&self.engine.project.root, test.is_some())?;
                let (edited, what) = (session.sources.edited(), format!("with all {count} fixes"));
                disk.write(edited, session.sources)?;
                if let Some(test) = &mut test
                    && let Some(failed) = test.try_on(&what, edited, &mut disk, session.sources)?
                {
                    flukes += usize::from(!session.take_back_culprits(failed, test, &mut disk)?);
                    if flukes > MOST_FLUKES {
                        bail!("no file was changed: the test command fails only now and then");
                    }
                    continue;
                }
                disk.keep();
            }
            return Ok(Fixed { survey: session.witnesses.into_survey(), analysis, count, dropped });
        }
    }

    /// Whether a finding has a fix that this run may make.
    pub fn may_apply(&self, finding: &Finding) -> bool {
        let allowed = match finding.remedy {
            Remedy::Safe(_) => true,
            Remedy::Unsafe { .. } => self.allow_unsafe,
            Remedy::Withheld { .. } | Remedy::None | Remedy::Unrated(_) => false,
        };
        allowed
            && self
                .only
                .is_none_or(|only| edits_of(finding).iter().all(|edit| edit.place.path == only))
    }

    /// Why a file cannot be edited.
    fn obstacle(
        &self,
        file: &Path,
        units: &[&ParsedUnit],
        panel: &Panel,
        sources: &Sources,
    ) -> Option<String> {
        let (name, project) = (name_of(file), self.engine.project);
        if let Some(why) = witnesses::objection(file, units, self.engine, sources) {
            return Some(why);
        }
        let is_checked = units.iter().any(|unit| unit.report.checked.contains_key(file))
            || (panel.read_by_skipped.contains(file) && project.owns(file, self.engine.settings));
        if !is_checked {
            return Some(format!(
                "it would change `{name}`, which is not among the files being checked"
            ));
        }
        if let Some(why) = panel.unverifiable.get(file) {
            return Some(why.clone());
        }
        let refused = self.for_disk.then(|| write::probe(file).err()).flatten();
        refused.map(|error| format!("`{name}` cannot be written: {error}"))
    }
}

impl FixRun<'_> {
    /// Makes passes until nothing is left to fix. Returns what is left, and the fixes dropped.
    fn fix_in_memory(&mut self) -> Result<(Analysis, Vec<DroppedFix>)> {
        let fixer = self.fixer;
        // The fixes that were on offer before the last witnesses were called.
        let mut promised: Vec<Finding> = Vec::new();
        loop {
            let sources = &*self.sources;
            let mut analysis = self.witnesses.analysis(|it| (fixer.complete)(it, sources));
            self.agenda.note_vetoes(&promised, &analysis.findings, |it| fixer.may_apply(it));
            let dropped = self.agenda.withhold(
                &mut analysis.findings,
                sources,
                &fixer.engine.settings.origin.current,
            );
            let wanted = (fixer.wanted)(&analysis.findings, sources)?;
            let ours = analysis.findings.iter().zip(wanted).filter(|(_, wanted)| *wanted);
            let ours = ours.map(|(finding, _)| finding).filter(|it| self.agenda.has_chosen(it));
            let ours: Vec<Finding> = ours.filter(|it| fixer.may_apply(it)).cloned().collect();
            let mut given = self.agenda.given().to_vec();
            given.retain(|finding| fixer.may_apply(finding));
            let edits = ours.iter().chain(&given).flat_map(edits_of);
            let files: BTreeSet<PathBuf> = edits.map(|edit| edit.place.path.clone()).collect();
            if files.is_empty() || self.passes.len() == MOST_PASSES {
                return Ok((analysis, dropped));
            }
            if self.witnesses.call(&files, sources) {
                promised = ours;
            } else {
                promised.clear();
                self.pass(&ours, &given, &files)?;
            }
        }
    }

    /// Applies as many of the fixes as go together and hold. Ours come first.
    fn pass(
        &mut self,
        ours: &[Finding],
        given: &[Finding],
        files: &BTreeSet<PathBuf>,
    ) -> Result<()> {
        let Fixer { engine, further_compilers, progress, .. } = *self.fixer;
        let (sources, units) = (&*self.sources, self.witnesses.of(files));
        let panel = Panel::new(engine, &self.compilers, further_compilers, &units, files, sources)?;
        let obstacle = |file| Some((file, self.fixer.obstacle(file, &units, &panel, sources)?));
        let obstacles: BTreeMap<&Path, String> =
            files.iter().map(PathBuf::as_path).filter_map(obstacle).collect();
        let mut compatible = Compatible::default();
        let ours = ours.iter().map(|finding| (finding, false));
        for (finding, is_foreign) in ours.chain(given.iter().map(|finding| (finding, true))) {
            match edits_of(finding).iter().find_map(|edit| obstacles.get(&*edit.place.path)) {
                Some(why) => self.agenda.refuse(finding, why),
                None => _ = compatible.admit(finding, is_foreign),
            }
        }
        let changes = compatible.into_changes();

        let patcher = Patcher::new(sources, self.formatter.as_ref(), engine.jobs);
        let verified = verify::verify(&changes, &units, engine, &panel, &patcher, progress)?;
        self.agenda.refuse_all(&verified.dropped);
        let (agenda_before, edited_before) = (self.agenda.clone(), sources.edited().clone());
        self.agenda.advance(&verified.kept, &verified.trial);
        let (edited, reports) = (verified.trial.sources.edited().clone(), verified.reports);
        let changes = verified.kept.into_iter().cloned().collect();
        self.sources.set_edited(edited);
        let reports_before = self.witnesses.swap(reports);
        self.passes.push(Pass { changes, edited_before, agenda_before, reports_before });
        Ok(())
    }

    /// Goes back to before the first pass that fails the test, and refuses the fixes at fault in
    /// it. The test has `failed` on all passes together. Returns whether any fix was at fault.
    fn take_back_culprits(
        &mut self,
        mut failed: Failed,
        test: &mut TestCommand,
        disk: &mut Disk,
    ) -> Result<bool> {
        let mut failing = 0;
        while let Some(next) = self.passes.get(failing + 1) {
            let what = format!("the fixes of pass {} of {}", failing + 1, self.passes.len());
            if let Some(earlier) = test.try_on(&what, &next.edited_before, disk, self.sources)? {
                failed = earlier;
                break;
            }
            failing += 1;
        }
        let mut changes = Vec::new();
        for pass in self.passes.split_off(failing).into_iter().rev() {
            self.witnesses.swap(pass.reports_before);
            self.sources.set_edited(pass.edited_before);
            (self.agenda, changes) = (pass.agenda_before, pass.changes);
        }
        let patcher = Patcher::new(self.sources, self.formatter.as_ref(), self.fixer.engine.jobs);
        let culprits = test.culprits(&failed, &changes, &patcher, disk)?;
        self.agenda.refuse_all(&culprits);
        Ok(!culprits.is_empty())
    }
}
