//! Confirming the fixes in clang-tidy's YAML by asking clang-tidy again.
//!
//! The YAML has offsets and no text, so nothing in it shows that a file is as clang-tidy saw it.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use super::check::Checker;
use super::program::Program;
use crate::base::source::Sources;
use crate::engine::{Engine, UnitReports};
use crate::triage::entry::{Entry, Replacement};
use crate::triage::external_fixes;

/// Marks as current the doubtful fixes that the installed clang-tidy, if there is one, still gives.
pub fn confirm(entries: &mut [Entry], engine: &Engine, parsed: &UnitReports, sources: &Sources) {
    let is_doubtful =
        |entry: &&mut Entry| entry.remedy.edits().iter().any(external_fixes::is_doubtful);
    let doubtful: Vec<&mut Entry> = entries.iter_mut().filter(is_doubtful).collect();
    let Some(program) = (!doubtful.is_empty()).then(|| Program::find(None).ok()).flatten() else {
        return;
    };
    let checks: BTreeSet<&str> = doubtful.iter().map(|entry| entry.rule.as_str()).collect();
    let checks = Some(Vec::from_iter(checks).join(","));
    let files: BTreeSet<&Path> =
        doubtful.iter().filter_map(|entry| entry.artifact()?.path()).collect();
    let readers =
        parsed.units.iter().filter(|it| it.report.read.iter().any(|file| files.contains(&**file)));
    let Ok(checked) = (Checker { program: &program, engine, checks }).check(readers) else {
        return;
    };

    let mut given_again = HashSet::new();
    for diagnostic in &checked.diagnostics {
        for edit in &diagnostic.edits {
            let at = diagnostic.place.as_ref().map(|place| place.start);
            given_again.insert((
                &*diagnostic.check,
                at,
                &*edit.place.path,
                edit.place.range(),
                &*edit.text,
            ));
        }
    }
    for entry in doubtful {
        let at = entry
            .location
            .as_ref()
            .and_then(|it| Some(it.region?.start(&*it.artifact.text(sources)?)));
        for Replacement { location, text: new, seen } in entry.remedy.edits_mut().iter_mut() {
            let Some((text, region)) = location.artifact.text(sources).zip(location.region) else {
                continue;
            };
            let Some((path, bytes)) = location.artifact.path().zip(region.bytes(&text)) else {
                continue;
            };
            if given_again.contains(&(entry.rule.as_str(), at, path, bytes, new.as_str())) {
                *seen = Some(external_fixes::seen(&text, region, true));
            }
        }
    }
}
