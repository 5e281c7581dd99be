//! Gathering results: from the files that `gate` and `fix` are given, and from a run of clang-tidy.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use anyhow::{Context, Result};

use crate::base::source::Sources;
use crate::base::system;
use crate::finding::Analysis;
use crate::sarif::{InputDocument, Log};
use crate::tidy::{self, DiagnosticConverter, TidyDiagnostic, TidyFindings};
use crate::triage::entry::Artifact;
use crate::triage::results::{Notification, Run};
use crate::triage::scope::{RequestedScope, RunScope};
use crate::triage::{Triage, external_fixes};

/// The files themselves, and the SARIF and YAML files below the folders.
pub fn files_in(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let count = files.len();
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for entry in ignore::WalkBuilder::new(path)
            .standard_filters(false)
            .hidden(true)
            .sort_by_file_name(Ord::cmp)
            .build()
        {
            let file =
                entry.with_context(|| format!("cannot read {}", path.display()))?.into_path();
            let is_report =
                file.extension().is_some_and(|end| end == "yaml" || end == "yml" || end == "sarif");
            files.extend((is_report && file.is_file()).then_some(file));
        }
        // clang-tidy writes no file for a unit that is clean.
        if files.len() == count {
            anstream::eprintln!("warning: {} holds no .yaml or .sarif file", path.display());
        }
    }
    Ok(files)
}

/// Reads SARIF and clang-tidy's YAML. `for_fixing` also settles what text each fix was made for.
pub fn read(
    files: &[PathBuf],
    triage: &Triage,
    sources: &Sources,
    for_fixing: bool,
) -> Result<Log> {
    let (mut log, mut exports, mut empty) = (Log::default(), Vec::new(), 0);
    for file in files {
        let document = InputDocument::read(file)?;
        let written =
            file.metadata().and_then(|it| it.modified()).unwrap_or_else(|_| SystemTime::now());
        if tidy::is_export(file, &document.text) {
            let diagnostics = tidy::parse(&document.text).with_context(|| document.name.clone())?;
            empty += usize::from(!for_fixing && document.text.trim().is_empty());
            exports.push((document.name, diagnostics, written));
            continue;
        }
        log.add_document(&document, triage, sources)?;
        let others = log.results.runs.iter_mut().filter(|(key, _)| for_fixing && !key.is_own());
        others
            .flat_map(|(_, run)| &mut run.entries)
            .for_each(|it| external_fixes::infer_seen(it, written, sources));
    }
    for (_, run) in log.results.runs.iter_mut().filter(|(key, _)| for_fixing && !key.is_own()) {
        external_fixes::doubt_if_failed(&mut run.entries);
    }
    if !exports.is_empty() {
        let paths = paths_in(exports.iter().flat_map(|(_, diagnostics, _)| diagnostics));
        let artifacts = Log::locate(paths, triage, sources);
        let converter =
            DiagnosticConverter { settings: triage.settings, sources, artifacts: &artifacts };
        let mut run = Run::default();
        for (name, diagnostics, written) in &exports {
            let misfits = converter.misfits(diagnostics);
            let mut entries = converter.entries(diagnostics, *written, &misfits);
            entries.iter_mut().for_each(external_fixes::mark_text_unknown);
            external_fixes::doubt_if_failed(&mut entries);
            run.entries.append(&mut entries);
            run.notifications.extend(misfits.into_iter().map(|file| Notification {
                message: format!(
                    "{name} was written for another text of {}",
                    triage.checkout.shown(&artifacts[file])
                ),
                location: None,
                hint: Some("run clang-tidy again".to_owned()),
                fatal: false,
                unit: None,
            }));
        }
        if empty > 0 {
            run.notifications.insert(Notification {
                message: format!(
                    "{empty} of clang-tidy's files hold nothing; run-clang-tidy leaves such a file \
                     for a clean unit, and also for one on which clang-tidy crashed"
                ),
                location: None,
                hint: Some("check its exit status, or use `uncute check --clang-tidy`".to_owned()),
                fatal: false,
                unit: None,
            });
        }
        log.add_made(tidy::driver(&run), run);
    }
    let runs = log.results.runs.iter_mut().filter(|(key, _)| key.tool == tidy::TOOL);
    runs.for_each(|(_, run)| tidy::merge_repeats(run));
    Ok(log)
}

fn paths_in<'a>(diagnostics: impl IntoIterator<Item = &'a TidyDiagnostic>) -> BTreeSet<&'a Path> {
    diagnostics.into_iter().flat_map(TidyDiagnostic::places).map(|place| &*place.path).collect()
}

/// The results of a run of clang-tidy beside `analysis`, not yet judged.
pub fn of_clang_tidy(
    checked: &TidyFindings,
    analysis: &Analysis,
    extent: &RequestedScope,
    triage: &Triage,
    sources: &Sources,
) -> Log {
    let artifact = |path: &Path| {
        let analysed = analysis.files.contains_key(path) || checked.files.contains(path);
        (path.to_owned(), Rc::new(Artifact { analysed, ..triage.checkout.artifact(path) }))
    };
    let artifacts: HashMap<_, _> =
        paths_in(&checked.diagnostics).into_iter().map(artifact).collect();
    let converter =
        DiagnosticConverter { settings: triage.settings, sources, artifacts: &artifacts };
    let failed = Analysis { failures: checked.failures.clone(), ..Analysis::default() };
    let Run { notifications, scope, .. } = triage.run_of(&failed, extent, sources);
    let is_part = scope.is_part || !scope.shards.is_empty();
    let files = analysis.files.keys().chain(&checked.files);
    let files = files.filter(|_| !is_part).map(|file| triage.checkout.artifact(file).name);
    let has_changed = |file: &&Path| {
        let changed = file.metadata().ok().as_ref().and_then(system::changed_at);
        changed.is_some_and(|time| (checked.started..=SystemTime::now()).contains(&time))
            || sources
                .edited()
                .get(*file)
                .is_some_and(|it| !fs::read(file).is_ok_and(|bytes| bytes == it.bytes()))
    };
    let changed = artifacts.keys().map(PathBuf::as_path).filter(has_changed).collect();
    let mut run = Run {
        entries: converter.entries(&checked.diagnostics, checked.started, &changed),
        notifications,
        scope: RunScope {
            is_part,
            rules: checked.checks.clone(),
            files: files.collect(),
            ..RunScope::default()
        },
        ..Run::default()
    };
    tidy::merge_repeats(&mut run);
    // Many units report one header, as they do for uncute's own rules.
    run.duplicates = 0;
    let mut log = Log::default();
    log.add_made(tidy::driver(&run), run);
    log
}
