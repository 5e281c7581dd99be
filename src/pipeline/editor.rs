//! A check of one file that an editor holds, and its fixes. Nothing is printed or written.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result};

use super::fixing::{Fixing, stop_if_cancelled};
use super::parse;
use super::shard::Shard;
use crate::base::source::Sources;
use crate::config::policy::TOOL;
use crate::engine::{Engine, UnitReports};
use crate::finding::{Analysis, DroppedFix};
use crate::fix::FixQueue;
use crate::triage::Triage;
use crate::triage::results::{Results, Run, RunKey};
use crate::triage::scope::RequestedScope;

pub struct FileCheck<'a> {
    pub path: &'a Path,
    pub engine: Engine<'a>,
    pub triage: Triage<'a>,
    /// With the editor's text in place of the files that it has not saved.
    pub sources: Sources,
    pub baseline: Option<&'a Results>,
}

impl FileCheck<'_> {
    pub fn parse(&self) -> Result<UnitReports> {
        parse::parse_project(&self.engine, Shard::default(), Some(self.path), &self.sources)
    }

    /// The results as `uncute check` would have them.
    pub fn judge(&self, parsed: &UnitReports) -> Result<(RunKey, Run)> {
        self.judge_findings(&parse::merge(parsed, &self.engine, &self.sources))
    }

    fn judge_findings(&self, analysis: &Analysis) -> Result<(RunKey, Run)> {
        let run = self.triage.run_of(analysis, &RequestedScope::whole(self.path), &self.sources);
        let mut results = Results { runs: [(RunKey::of(TOOL), run)].into(), ..Results::default() };
        self.triage.judge(&mut results, self.baseline, &self.sources)?;
        results.runs.pop_first().context("judging lost the run")
    }

    /// The results, with fixes that were planned on a parse without shortcuts.
    pub fn results_with_fixes(&self, cancelled: &AtomicBool) -> Result<(RunKey, Run)> {
        stop_if_cancelled(cancelled)?;
        let mut parsed = self.parse()?;
        let (key, run) = self.judge(&parsed)?;
        if !run.entries.iter().any(|entry| entry.is_open() && entry.remedy.fix().is_some()) {
            return Ok((key, run));
        }
        stop_if_cancelled(cancelled)?;
        let reports = self.engine.parse_exactly(&Vec::from_iter(&parsed.units), &self.sources, &[]);
        parsed.units.iter_mut().zip(reports).for_each(|(unit, report)| unit.report = report);
        self.judge(&parsed)
    }

    /// The results, without the fixes that `--fix` would drop.
    pub fn results_with_verified_fixes(&mut self, cancelled: &AtomicBool) -> Result<(RunKey, Run)> {
        stop_if_cancelled(cancelled)?;
        let (parsed, fixing) = (self.parse()?, Fixing::for_editor(self.path, cancelled));
        let queue = FixQueue::default();
        let pass = fixing.verify(&self.engine, &self.triage, parsed, queue, &mut self.sources)?;
        self.judge_findings(&pass.analysis)
    }

    /// Does to the file's text in `sources` what `--fix` would do.
    pub fn fix_all(&mut self, cancelled: &AtomicBool) -> Result<Vec<DroppedFix>> {
        stop_if_cancelled(cancelled)?;
        let (parsed, fixing) = (self.parse()?, Fixing::for_editor(self.path, cancelled));
        let queue = FixQueue::default();
        Ok(fixing.run(&self.engine, &self.triage, parsed, queue, &mut self.sources)?.dropped)
    }
}
