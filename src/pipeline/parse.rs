//! The stage that parses: from a project's units to a report for each, and from those to findings.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::shard::Shard;
use crate::base::counted;
use crate::base::source::Sources;
use crate::engine::{Engine, ParsedUnit, UnitReports, check_premises};
use crate::finding::Analysis;
use crate::project::{Target, is_cpp, is_header};
use crate::triage::unused;

/// Parses the units that were asked for, and then the headers that none of them included. With
/// `only`, findings are wanted in that file alone.
pub fn parse_project(
    engine: &Engine,
    shard: Shard,
    only: Option<&Path>,
    sources: &Sources,
) -> Result<UnitReports> {
    let project = engine.project;
    let failures = shard.of(project.failures.clone());
    let mut parsed = UnitReports { failures, ..UnitReports::default() };
    let mut targets = shard.of(project.targets.clone());
    let (mut tried, mut unparsable_headers) = (Vec::new(), Vec::new());
    while !targets.is_empty() {
        tried.extend_from_slice(&targets);
        if let Some(only) = only {
            targets.iter_mut().for_each(|target| target.only = Some([only.to_owned()].into()));
        }
        engine.parse_into(&mut parsed, targets, sources);
        unparsable_headers.extend(parsed.drop_failed(|target| project.is_tentative(target)));
        targets = project.follow_up(&parsed.seen(), &tried);
    }
    parsed.failures.extend(engine.rule_failures());
    project.note_unparsable_headers(&unparsable_headers);
    let branches = parsed.gcc_branches();
    let what = format!(
        "{} not checked, as GCC compiles what Clang skips, in",
        counted(branches.len(), "`#if` block")
    );
    project.notice(&what, branches.iter().map(|branch| &branch.path));
    parsed.left_out = project.left_out();
    // One shard of several may well have nothing to do.
    let is_whole_run = || project.targets.iter().all(|target| tried.contains(target));
    let has_failed = parsed.units.iter().any(|unit| unit.report.failure.is_some());
    if parsed.seen().is_empty() && !has_failed && project.failures.is_empty() && is_whole_run() {
        project.expect_no_cpp()?;
    }
    Ok(parsed)
}

/// Parses, without shortcuts, the units that read `files`; and no others, unless a header is found
/// in no other way.
pub fn parse_readers_of(
    engine: &Engine,
    files: &BTreeSet<PathBuf>,
    sources: &Sources,
) -> Result<UnitReports> {
    let (project, mut parsed) = (engine.project, UnitReports::default());
    let includers = project.units_that_may_include(files).into_iter();
    let includers = includers.map(|unit| Target { unit, only: None });
    engine.parse_exactly_into(&mut parsed, includers.collect(), sources);
    for ParsedUnit { target, report } in &mut parsed.units {
        // With no file to report on, a unit's failure would not be told.
        let read = Some(&report.read & files).filter(|read| !read.is_empty());
        target.only = read.or_else(|| Some(files.clone()));
    }

    let read: BTreeSet<&PathBuf> = parsed.units.iter().flat_map(|it| &it.report.read).collect();
    let unread = files.iter().filter(|file| is_cpp(file) && !read.contains(file));
    let for_files = |unit| {
        let reached = project.files_reached_by(&unit);
        Target { only: Some(reached.intersection(files).cloned().collect()), unit }
    };
    let alone: Vec<Target> = unread.map(|file| for_files(project.inferred_unit(file))).collect();
    engine.parse_exactly_into(&mut parsed, alone.clone(), sources);
    let failed = parsed.drop_failed(|target| alone.contains(target));
    if failed.iter().all(|failure| !is_header(&failure.unit)) {
        return Ok(parsed);
    }
    // A header may parse only within another one, which no unit includes either.
    let mut whole = parse_project(engine, Shard::default(), None, sources)?;
    whole.units.retain(|unit| !unit.report.read.is_disjoint(files));
    whole.failures.clear();
    Ok(whole)
}

/// The units that read `files` going by their text, with [assumed reports](Engine::assumed_report).
/// `None` if it takes a parse to find them.
pub fn assume_readers_of(
    engine: &Engine,
    files: &BTreeSet<PathBuf>,
    sources: &Sources,
) -> Option<UnitReports> {
    let mut assumed = UnitReports::default();
    for unit in engine.project.units_that_may_include(files) {
        let report = engine.assumed_report(&unit, sources);
        let only = Some(&report.read & files).filter(|it| !it.is_empty())?;
        assumed.units.push(ParsedUnit { target: Target { unit, only: Some(only) }, report });
    }
    let seen = assumed.seen();
    files.iter().all(|file| !is_cpp(file) || seen.contains(file)).then_some(assumed)
}

/// The findings of all units, each once, with those about `NOLINT`s that silence none of them.
pub fn merge(parsed: &UnitReports, engine: &Engine, sources: &Sources) -> Analysis {
    let mut analysis = parsed.analysis(engine.settings);
    check_premises(&mut analysis.findings, &parsed.units, engine, sources);
    unused::add_to(&mut analysis, sources, engine.settings);
    analysis
}
