//! A check of one file that an editor holds, and its fixes. Nothing is printed or written.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result};

use super::fixing::{Fixing, stop_if_cancelled};
use super::shard::Shard;
use super::{parse, reports};
use crate::base::source::Sources;
use crate::config::policy::TOOL;
use crate::engine::{Engine, UnitReports};
use crate::finding::{Analysis, DroppedFix, Remedy};
use crate::fix::FixQueue;
use crate::tidy::{self, Checker, Program, Requested};
use crate::triage::entry::{Artifact, Entry};
use crate::triage::external_fixes::ExternalFixes;
use crate::triage::results::{Results, Run, RunKey};
use crate::triage::scope::RequestedScope;
use crate::triage::{Triage, twins};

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

    /// clang-tidy's results for the file on disk, less those that uncute's own stand for, and
    /// without the fixes that `--fix` would drop.
    pub fn of_clang_tidy(&mut self, program: &Program) -> Result<(RunKey, Run)> {
        let parsed = self.parse()?;
        let FileCheck { path, engine, triage, sources, baseline } = self;
        let Engine { project, settings, .. } = *engine;
        let scope = RequestedScope::whole(path);
        let owns = |file: &Path| project.owns(file, settings);
        let requested =
            Requested { paths: &[path.to_path_buf()], insists_on_files: owns(path), shard: (1, 1) };
        let jobs = tidy::for_check(&parsed.units, &requested, engine);
        let found = Checker { program, engine, for_fixing: true }.check(jobs)?;
        let analysis = parse::merge(&parsed, engine, sources);
        let mut results =
            reports::of_clang_tidy(&found, &analysis, &scope, triage, sources).results;
        *results.run(RunKey::of(TOOL)) = triage.run_of(&analysis, &scope, sources);
        triage.judge(&mut results, *baseline, sources)?;
        twins::show_once(&mut results, tidy::TOOL, triage.fail_on, settings.rules(), sources);
        let key = RunKey::of(tidy::TOOL);
        let mut run = std::mem::take(results.run(key.clone()));
        let external = ExternalFixes { settings, sources, owns: &owns };
        let is_here = |it: &&mut Entry| it.artifact().and_then(Artifact::path) == Some(*path);
        let fixable = run.entries.iter_mut().filter(is_here);
        let fixes =
            Vec::from_iter(fixable.filter_map(|it| Some((external.of(&key.tool, it)?, it))));
        if !fixes.is_empty() {
            let (mut queue, not_cancelled) = (FixQueue::default(), AtomicBool::new(false));
            queue.add(fixes.iter().map(|(fix, _)| fix.clone()));
            let fixing = Fixing::for_editor(path, &not_cancelled);
            let pass = fixing.verify(engine, triage, parsed, queue, sources)?;
            for (_, entry) in fixes {
                let Some(at) = entry.region().map(|it| format!(":{}:{}", it.line, it.column))
                else {
                    continue;
                };
                let mut dropped = pass.dropped.iter();
                if let Some(it) =
                    dropped.find(|it| it.rule == entry.rule && it.position.ends_with(&at))
                {
                    entry.remedy = Remedy::Withheld { why: it.why.clone() };
                }
            }
        }
        Ok((key, run))
    }

    /// Does to the file's text in `sources` what `--fix` would do.
    pub fn fix_all(&mut self, cancelled: &AtomicBool) -> Result<Vec<DroppedFix>> {
        stop_if_cancelled(cancelled)?;
        let (parsed, fixing) = (self.parse()?, Fixing::for_editor(self.path, cancelled));
        let queue = FixQueue::default();
        Ok(fixing.run(&self.engine, &self.triage, parsed, queue, &mut self.sources)?.dropped)
    }
}
