//! Confirming the fixes in clang-tidy's YAML by asking clang-tidy again.
//!
//! The YAML has offsets and no text, so nothing in it shows that a file is as clang-tidy saw it.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;

use super::check::{Checker, TidyFindings};
use super::jobs;
use super::program::Program;
use crate::base::source::Sources;
use crate::engine::{Engine, ParsedUnit, UnitReports};
use crate::finding::Remedy;
use crate::triage::entry::{Entry, Replacement};
use crate::triage::external_fixes;

/// Marks as current the doubtful fixes that the installed clang-tidy, if there is one, still gives,
/// and withholds those that need a later standard than their files may use.
pub fn confirm(entries: &mut [Entry], engine: &Engine, parsed: &UnitReports, sources: &Sources) {
    let has_older_standard = |unit: &ParsedUnit| {
        unit.report.checked.values().any(|it| it.standard < unit.target.unit.standard_year())
    };
    let asks_about_all = parsed.units.iter().any(has_older_standard);
    let is_due = |entry: &&mut Entry| {
        entry.remedy.edits().iter().any(|it| asks_about_all || external_fixes::is_doubtful(it))
    };
    let mut doubtful: Vec<&mut Entry> = entries.iter_mut().filter(is_due).collect();
    let checks: BTreeSet<&str> = doubtful.iter().map(|entry| entry.rule.as_str()).collect();
    let checks = format!("--checks=-*,{}", Vec::from_iter(checks).join(","));
    let find = || Program::find(None, vec![checks, "--header-filter=.*".to_owned()]).ok();
    let Some(program) = (!doubtful.is_empty()).then(find).flatten() else { return };
    let checker = Checker { program: &program, engine, for_fixing: true };
    let mut units = Vec::from_iter(&parsed.units);

    // One unit mostly gives all fixes of a header again. If it does so in the oldest standard of
    // its source, no second run need show that they suit that standard.
    let mut files = files_of(&doubtful);
    units.sort_by_key(|unit| !files.contains(&unit.target.unit.file));
    let reads_another =
        |unit: &&ParsedUnit| unit.report.read.iter().filter(|it| files.remove(*it)).count() > 0;
    let mut first = jobs::for_parsed(units.iter().copied().filter(reads_another), engine.project);
    for job in &mut first {
        let Some(ParsedUnit { target, report }) = job.unit else { continue };
        let oldest = report.checked.get(&target.unit.file).map(|source| source.standard);
        job.standard = oldest.filter(|year| *year < target.unit.standard_year());
    }
    let Ok(mut checked) = checker.check(first) else { return };
    checked.diagnostics.retain(|diagnostic| diagnostic.no_fix_because.is_none());
    settle(&mut doubtful, &checked, sources);

    let files = files_of(&doubtful);
    units.retain(|unit| !unit.report.read.is_disjoint(&files));
    if let Ok(checked) = checker.check(jobs::for_parsed(units, engine.project)) {
        settle(&mut doubtful, &checked, sources);
    }
}

fn files_of(entries: &[&mut Entry]) -> BTreeSet<PathBuf> {
    entries.iter().filter_map(|entry| Some(entry.artifact()?.path()?.to_owned())).collect()
}

/// Takes the entries out of `doubtful` whose fixes clang-tidy has given again or withheld.
fn settle(doubtful: &mut Vec<&mut Entry>, checked: &TidyFindings, sources: &Sources) {
    let (mut given_again, mut withheld) = (HashSet::new(), HashMap::new());
    for diagnostic in &checked.diagnostics {
        let at = diagnostic.place.as_ref().map(|place| place.start);
        if let Some((why, place)) =
            diagnostic.no_fix_because.as_ref().zip(diagnostic.place.as_ref())
        {
            withheld.insert((&*diagnostic.check, at, &*place.path), why);
        }
        for edit in &diagnostic.edits {
            given_again.insert((
                &*diagnostic.check,
                at,
                &*edit.place.path,
                edit.place.range(),
                &*edit.text,
            ));
        }
    }
    doubtful.retain_mut(|entry| {
        let at = entry
            .location
            .as_ref()
            .and_then(|it| Some(it.region?.start(&*it.artifact.text(sources)?)));
        let file = entry.artifact().and_then(|it| it.path());
        if let Some(&why) = file.and_then(|file| withheld.get(&(&*entry.rule, at, file))) {
            entry.remedy = Remedy::Withheld { why: why.clone() };
        }
        let mut missing = entry.remedy.edits().len();
        for Replacement { location, text: new, seen } in entry.remedy.edits_mut().iter_mut() {
            let Some((text, region)) = location.artifact.text(sources).zip(location.region) else {
                continue;
            };
            let Some((path, bytes)) = location.artifact.path().zip(region.bytes(&text)) else {
                continue;
            };
            if given_again.contains(&(entry.rule.as_str(), at, path, bytes, new.as_str())) {
                *seen = Some(external_fixes::seen(&text, region, true));
                missing -= 1;
            }
        }
        missing > 0
    });
}
