//! Fixing from reports: read them, parse the files that their fixes edit, and fix as a check does.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::fixing::{self, Fixing};
use super::open::OpenProject;
use super::options::{FixOptions, InputOptions, RunOptions};
use super::report_rules::ReportRules;
use super::status::Status;
use super::{parse, reports};
use crate::base::source::Sources;
use crate::config::file::OnFailure;
use crate::config::policy::TOOL;
use crate::config::{Choices, Settings};
use crate::engine::Engine;
use crate::finding::{Analysis, Failure, Finding, Remedy};
use crate::fix::{FixQueue, ProjectLock};
use crate::project::Changes;
use crate::report::summary::{FixSummary, Summary};
use crate::report::{View, destination};
use crate::tidy;
use crate::triage::entry::Entry;
use crate::triage::external_fixes::{self, ExternalFixes};
use crate::triage::results::{Notification, Results, RunKey};
use crate::triage::scope::RequestedScope;
use crate::triage::{Judgement, Triage, unused};

pub struct FixRequest<'a> {
    /// Its paths are those of the reports.
    pub inputs: &'a InputOptions,
    pub choices: &'a Choices,
    pub running: &'a RunOptions,
    pub fixing: &'a FixOptions,
    /// Only fixes for lines changed since the merge base with this revision.
    pub since: Option<&'a str>,
    /// Take fixes whose reports do not show the text that they were made for.
    pub assume_unchanged: bool,
}

impl FixRequest<'_> {
    /// The whole project, with no files and no rules chosen yet: the reports tell which.
    fn open(&self) -> Result<OpenProject> {
        let whole = InputOptions { paths: Vec::new(), ..self.inputs.clone() };
        let choices = Choices {
            select: None,
            extend_select: Vec::new(),
            ignore: Vec::new(),
            ..self.choices.clone()
        };
        OpenProject::without_targets(&whole, choices, self.running, None)
    }
}

/// Only restores the files that a killed run left.
pub fn restore(request: &FixRequest) -> Result<Status> {
    let opened = request.open()?;
    let _lock = ProjectLock::wait_for(&opened.project.root, fixing::progress);
    if !fixing::restore_journals(&opened.project)? {
        fixing::progress("There is no journal, and so nothing to restore.");
    }
    Ok(Status::Clean)
}

pub fn fix(request: &FixRequest) -> Result<Status> {
    let options = request.fixing;

    // Open.
    let mut opened = request.open()?;
    let project = &mut opened.project;
    let mut fixing = Fixing::new(options, !options.diff, None)?;
    let _lock = fixing::lock_and_restore(project, !options.diff)?;
    let triage = Triage::new(&opened.settings, &project.root, None, request.since)?;

    // Read, and keep the results whose fixes are wanted and allowed.
    let (files, mut sources) = (reports::files_in(&request.inputs.paths)?, Sources::default());
    let mut results = reports::read(&files, &triage, &sources, true)?.results;
    let judgement = triage.judge(&mut results, None, &sources)?;
    let rules = ReportRules::new(request.choices, &opened.settings, &results)?;
    for (key, run) in &mut results.runs {
        run.entries.retain(|it| external_fixes::is_wanted(it) && rules.selects(key, &it.rule));
        if request.assume_unchanged {
            run.entries.iter_mut().for_each(|it| external_fixes::assume_unchanged(it, &sources));
        }
    }
    let settings = &Settings::new(rules.origin)?;
    let waiting = if options.unsafe_fixes { 0 } else { drop_unsafe(&mut results, settings) };
    fixing.start_test(options)?;

    // Parse.
    let mut edited = files_to_edit(&results);
    edited.retain(|file| project.owns(file, settings));
    project.select(Some(&Changes { listed: edited.clone(), differs: &|_| false }), settings)?;
    let (engine, project) = (Engine { settings, ..opened.engine() }, &opened.project);
    let owns = |file: &Path| project.owns(file, settings);
    // clang-tidy's fixes come ready made, and from the units of the build.
    let are_ready = results.entries().all(|(key, _)| key.tool == tidy::TOOL);
    let parsed = match are_ready.then(|| parse::assume_readers_of(&engine, &edited, &sources)) {
        Some(Some(assumed)) => assumed,
        _ => parse::parse_readers_of(&engine, &edited, &sources)?,
    };
    for (_, run) in results.runs.iter_mut().filter(|(key, _)| key.tool == tidy::TOOL) {
        tidy::confirm(&mut run.entries, &engine, &parsed, &sources);
    }

    // Fix.
    let external = ExternalFixes { settings, sources: &sources, owns: &owns };
    let analysis = parse::merge(&parsed, &engine, &sources);
    let queue = queue_of(&results, &analysis, &external, options.unsafe_fixes);
    let fixed = fixing.run(&engine, &triage, parsed, queue, &mut sources)?;
    if options.diff {
        fixing::print_patch(&Sources::default(), &sources, settings, project)?;
    }

    // Report.
    let summary = fixing::summary(&fixed, options);
    add_failures(&mut results, fixed.analysis.failures, &project.root, &triage, &sources);
    print_summary(&results, &judgement, &summary, waiting, &triage, &sources);
    Ok(if results.notifications().any(|notification| notification.fatal) {
        Status::Trouble
    } else if waiting > 0 || !summary.dropped.is_empty() || (options.diff && summary.fixed > 0) {
        Status::Findings
    } else {
        Status::Clean
    })
}

/// Takes out the results whose fixes need `--unsafe-fixes`, and counts them.
fn drop_unsafe(results: &mut Results, settings: &Settings) -> usize {
    let mut count = 0;
    for (key, run) in &mut results.runs {
        let is_safe = |entry: &Entry| match key.is_own() {
            true => entry.remedy.is_safe(),
            false => external_fixes::is_trusted(&entry.rule, settings),
        };
        count += run.entries.extract_if(.., |it| it.remedy.fix().is_some() && !is_safe(it)).count();
    }
    count
}

/// The files of the results that have a fix, and those that the fixes edit.
fn files_to_edit(results: &Results) -> BTreeSet<PathBuf> {
    let entries = results.entries().map(|(_, entry)| entry).filter(|it| it.remedy.fix().is_some());
    let locations = entries.flat_map(|entry| {
        entry.location.iter().chain(entry.remedy.edits().iter().map(|edit| &edit.location))
    });
    locations.filter_map(|location| location.artifact.path()).map(Path::to_owned).collect()
}

/// Other tools' fixes as they are given, and uncute's own findings as places to plan again.
fn queue_of(
    results: &Results,
    analysis: &Analysis,
    external: &ExternalFixes,
    allow_unsafe: bool,
) -> FixQueue {
    let key = |it: &Finding| (it.place.path.clone(), it.place.start, it.rule.clone());
    let now: BTreeMap<_, &Finding> = analysis.findings.iter().map(|it| (key(it), it)).collect();

    let (mut given, mut chosen) = (Vec::new(), Vec::new());
    for (run, entry) in results.entries() {
        if !run.is_own() {
            given.extend(external.of(&run.tool, entry));
            continue;
        }
        let Some(file) = entry.artifact().filter(|_| entry.remedy.fix().is_some()) else {
            continue;
        };
        let listed = external_fixes::finding(entry, Remedy::None, external.sources);
        let why = match now.get(&key(&listed)).filter(|_| !entry.stale) {
            Some(found) if found.remedy.is_safe() || (allow_unsafe && found.remedy.is_unsafe()) => {
                chosen.push(*found);
                continue;
            }
            Some(Finding {
                remedy: Remedy::Unsafe { why, .. } | Remedy::Withheld { why }, ..
            }) => why.clone(),
            _ if !(external.owns)(&listed.place.path) => external_fixes::not_own_code(file),
            _ if entry.stale => external_fixes::has_changed(file),
            // Another unit needs the suppression, which the report's units did not.
            _ if entry.rule == unused::RULE => continue,
            _ => "it is not found again, so the code or its flags have changed since".to_owned(),
        };
        given.push(Finding { remedy: Remedy::Withheld { why }, ..listed });
    }
    let mut queue = FixQueue::default();
    queue.add(given);
    queue.choose(chosen);
    queue
}

/// Notes the units that could not be parsed as troubles of uncute's own run.
fn add_failures(
    results: &mut Results,
    failures: Vec<Failure>,
    root: &Path,
    triage: &Triage,
    sources: &Sources,
) {
    let failed = Analysis { failures, ..Analysis::default() };
    let found = triage.run_of(&failed, &RequestedScope::whole(root), sources).notifications;
    let fatal = triage.settings.file().build.on_failure == OnFailure::Error;
    let own = results.run(RunKey::of(TOOL));
    own.notifications.extend(found.into_iter().map(|it| Notification { fatal, ..it }));
}

/// `waiting` fixes need `--unsafe-fixes`.
fn print_summary(
    results: &Results,
    judgement: &Judgement,
    fixes: &FixSummary,
    waiting: usize,
    triage: &Triage,
    sources: &Sources,
) {
    let view = View {
        checkout: &triage.checkout,
        sources,
        show_suppressed: false,
        show_untouched: false,
        colour: false,
    };
    let summary = Summary { results, view: &view, judgement, fixes: Some(fixes) };
    let notices = summary.missing_shards(true) + &Summary::notices(&judgement.notices);
    let parts = [summary.notifications(), notices, summary.of_fixes_alone(waiting)];
    destination::to_stderr(&parts.concat());
}
