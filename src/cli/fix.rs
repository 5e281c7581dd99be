//! `uncute fix`: apply the fixes in reports, verified as those of `check --fix` are.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::fixing::{self, FixingArgs};
use super::inputs::InputArgs;
use super::report_rules::ReportRules;
use super::{Status, reports};
use crate::base::source::Sources;
use crate::config::file::OnFailure;
use crate::config::policy::TOOL;
use crate::config::{Choices, Settings};
use crate::engine::{Engine, UnitReports};
use crate::finding::{Analysis, Finding, Remedy};
use crate::fix::{Agenda, Fixer};
use crate::project::{Target, is_header};
use crate::report::summary::{FixSummary, Summary};
use crate::report::{View, destination};
use crate::tidy;
use crate::triage::entry::Entry;
use crate::triage::external_fixes::{self, ExternalFixes};
use crate::triage::results::{Notification, Results, RunKey};
use crate::triage::scope::RequestedScope;
use crate::triage::{Triage, unused};

const EXAMPLES: &str = "\
Examples:
  uncute fix shard-*.sarif                        uncute's safe fixes, from the shards of a CI matrix
  uncute fix fixes.yaml --unsafe-fixes --diff     clang-tidy's fixes, as a patch
  uncute fix fixes/ --unsafe-fixes --select 'modernize-*' --test 'ninja -C build test'

Exit status: 0 if every fix was made, 1 if some were not, 2 for bad usage or a file that could not be analysed.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("paths", |paths| paths
    .value_name("FILE")
    .required_unless_present("restore")
    .help("SARIF files, the YAML of `clang-tidy --export-fixes`, or folders of them")),
    // That made the files the last argument, which the compiler flags must be.
    mut_arg("flags", |flags| flags))]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    fixing: FixingArgs,
    /// Only fixes for lines changed since the merge base with this revision
    #[arg(long, value_name = "GIT_REV")]
    since: Option<String>,
    /// Only restore the files that a killed run left, from its journal
    #[arg(long, conflicts_with_all = ["paths", "diff", "test"])]
    restore: bool,
    /// How many units to parse at once [default: the number of processors]
    #[arg(short, long, value_name = "N", help_heading = "Running")]
    jobs: Option<NonZero<usize>>,
    /// Neither read nor write the cache
    #[arg(long, help_heading = "Running")]
    no_cache: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    let store = super::clean::usable_store(!args.no_cache);
    // The reports tell which rules there are to choose from.
    let mut whole = args.inputs.clone();
    let choices = whole.choices.clone();
    (whole.paths, whole.choices) =
        (Vec::new(), Choices { exclude: choices.exclude.clone(), ..Choices::default() });
    let (settings, project) = whole.open(None, store.as_ref())?;
    let FixingArgs { diff, unsafe_fixes, .. } = args.fixing;
    let further_compilers = args.fixing.further_compilers()?;
    let had_journal = fixing::settle_journals(&project, !diff)?;
    if args.restore {
        if !had_journal {
            fixing::progress("There is no journal, and so nothing to restore.");
        }
        return Ok(Status::Clean);
    }

    let triage = Triage::new(&settings, &project.root, None, args.since.as_deref())?;
    let mut sources = Sources::default();
    let mut results =
        reports::read(&reports::files_in(&args.inputs.paths)?, &triage, &sources, true)?.results;
    let judgement = triage.judge(&mut results, None, &sources)?;
    let rules = ReportRules::new(&choices, &settings, &results)?;
    for (key, run) in &mut results.runs {
        run.entries
            .retain(|entry| external_fixes::is_wanted(entry) && rules.selects(key, &entry.rule));
    }
    let settings = &Settings::new(rules.origin)?;
    let test = args.fixing.start_test()?;

    let engine =
        Engine { project: &project, settings, store: store.as_ref(), jobs: super::jobs(args.jobs) };
    let owns = |file: &Path| project.owns(file, settings);
    let may_apply = |key: &RunKey, entry: &Entry| match key.is_own() {
        true => unsafe_fixes || entry.remedy.is_safe(),
        false => unsafe_fixes || external_fixes::is_trusted(&entry.rule, settings),
    };
    let with_fix = || results.entries().filter(|(_, entry)| entry.remedy.fix().is_some());
    let waiting = with_fix().filter(|(key, entry)| !may_apply(key, entry)).count();
    let due = with_fix().filter(|(key, entry)| may_apply(key, entry));
    let files =
        due.flat_map(|(_, entry)| files_of(entry)).filter(|file| owns(file)).map(Path::to_owned);
    let survey = survey(&engine, &files.collect(), &sources)?;
    for (key, run) in &mut results.runs {
        run.entries.retain(|entry| entry.remedy.fix().is_none() || may_apply(key, entry));
        if key.tool == tidy::TOOL {
            tidy::confirm(&mut run.entries, &engine, &survey, &sources);
        }
    }

    let fixer = Fixer {
        engine: &engine,
        allow_unsafe: unsafe_fixes,
        for_disk: !diff,
        only: None,
        further_compilers: &further_compilers,
        complete: &|analysis, sources| unused::add_to(analysis, sources, settings),
        wanted: &|findings, sources| triage.fixable(findings, sources),
        progress: fixing::progress,
    };
    let agenda = agenda(
        &results,
        &survey,
        &fixer,
        &ExternalFixes { settings, sources: &sources, owns: &owns },
    );
    let fixed = fixer.run(survey, agenda, test, &mut sources)?;
    if diff {
        fixing::print_patch(&Sources::default(), &sources, settings, &project)?;
    }
    store.inspect(|store| store.trim(settings.file().cache.size_limit));

    let failed = Analysis { failures: fixed.analysis.failures, ..Analysis::default() };
    let notifications =
        triage.run_of(&failed, &RequestedScope::whole(&project.root), &sources).notifications;
    let fatal = settings.file().build.on_failure == OnFailure::Error;
    results
        .run(RunKey::of(TOOL))
        .notifications
        .extend(notifications.into_iter().map(|it| Notification { fatal, ..it }));
    let fixes = FixSummary {
        fixed: fixed.count,
        dropped: fixed.dropped,
        unsafe_enabled: unsafe_fixes,
        written: !diff,
    };
    let view = View {
        checkout: &triage.checkout,
        sources: &sources,
        show_suppressed: false,
        show_untouched: false,
        colour: false,
    };
    let summary =
        Summary { results: &results, view: &view, judgement: &judgement, fixes: Some(&fixes) };
    let notices = Summary::notices(&judgement.notices);
    destination::to_stderr(
        &[summary.notifications(), notices, summary.of_fixes_alone(waiting)].concat(),
    );
    Ok(if results.notifications().any(|notification| notification.fatal) {
        Status::Trouble
    } else if waiting > 0 || !fixes.dropped.is_empty() || (diff && fixes.fixed > 0) {
        Status::Findings
    } else {
        Status::Clean
    })
}

/// The file of a result, and those that its fix edits.
fn files_of(entry: &Entry) -> impl Iterator<Item = &Path> {
    let edited = entry.remedy.edits().iter().map(|it| &it.location);
    entry.location.iter().chain(edited).filter_map(|location| location.artifact.path())
}

/// Parses the units that read `files`, and no others unless a header is found in no other way.
fn survey(engine: &Engine, files: &BTreeSet<PathBuf>, sources: &Sources) -> Result<UnitReports> {
    let (project, mut survey) = (engine.project, UnitReports::default());
    let for_files = |unit| Target { unit, only: Some(files.clone()) };
    engine.parse_exactly_into(
        &mut survey,
        project.units_that_may_include(files).into_iter().map(for_files).collect(),
        sources,
    );
    let unread = |survey: &UnitReports| -> Vec<&PathBuf> {
        files
            .iter()
            .filter(|file| survey.units.iter().all(|it| !it.report.read.contains(*file)))
            .collect()
    };
    let is_cpp = |file: &&PathBuf| crate::project::is_cpp(file);
    let alone: Vec<Target> = unread(&survey)
        .into_iter()
        .filter(is_cpp)
        .map(|file| for_files(project.improvised(file)))
        .collect();
    engine.parse_exactly_into(&mut survey, alone.clone(), sources);
    let failed = survey.drop_failed(|target| alone.contains(target));
    if failed.iter().all(|failure| !is_header(&failure.unit)) {
        return Ok(survey);
    }
    // It may parse only within another header, which no unit includes either.
    let mut whole = crate::pipeline::parse_project(engine, None, None, sources)?;
    whole.units.retain(|unit| !unit.report.read.is_disjoint(files));
    whole.failures.clear();
    Ok(whole)
}

/// Other tools' fixes as they are given, and uncute's own findings as places to plan again.
fn agenda(
    results: &Results,
    survey: &UnitReports,
    fixer: &Fixer,
    offers: &ExternalFixes,
) -> Agenda {
    let mut analysis = survey.analysis(offers.settings);
    (fixer.complete)(&mut analysis, offers.sources);
    let key = |it: &Finding| (it.place.path.clone(), it.place.start, it.rule.clone());
    let now: BTreeMap<_, &Finding> = analysis.findings.iter().map(|it| (key(it), it)).collect();

    let (mut given, mut chosen) = (Vec::new(), Vec::new());
    for (run, entry) in results.entries() {
        if !run.is_own() {
            given.extend(offers.of(&run.tool, entry));
            continue;
        }
        let Some(file) = entry.artifact().filter(|_| entry.remedy.fix().is_some()) else {
            continue;
        };
        let listed = external_fixes::finding(entry, Remedy::None, offers.sources);
        let why = match now.get(&key(&listed)).filter(|_| !entry.stale) {
            Some(found) if fixer.may_apply(found) => {
                chosen.push(*found);
                continue;
            }
            Some(Finding {
                remedy: Remedy::Unsafe { why, .. } | Remedy::Withheld { why }, ..
            }) => why.clone(),
            _ if !(offers.owns)(&listed.place.path) => external_fixes::not_own_code(file),
            _ if entry.stale => external_fixes::has_changed(file),
            // Another unit needs the suppression, which the report's units did not.
            _ if entry.rule == unused::RULE => continue,
            _ => "it is not found again, so the code or its flags have changed since".to_owned(),
        };
        given.push(Finding { remedy: Remedy::Withheld { why }, ..listed });
    }
    let mut agenda = Agenda::default();
    agenda.add(given);
    agenda.choose(chosen);
    agenda
}
