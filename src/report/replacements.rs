//! The file of clang-tidy's `--export-fixes`, in the part of YAML that is also JSON.
//!
//! `clang-apply-replacements` applies all of it unchecked, and nothing at all if two edits overlap.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};
use std::ops::Bound;

use serde_json::{Value, json};

use super::view::View;
use crate::base::source;
use crate::finding::{Edit, Finding, Level, Place};
use crate::triage::entry::{Entry, Location};
use crate::triage::external_fixes;
use crate::triage::results::{Results, RunKey};

fn place(location: &Location, view: &View) -> Option<Place> {
    let bytes = location.region?.bytes(&*location.artifact.text(view.sources)?)?;
    Some(Place { path: location.artifact.path()?.to_owned(), start: bytes.start, end: bytes.end })
}

/// The safe fix of a result that was read from a report, if it was made for the present text.
fn reported_edits(key: &RunKey, entry: &Entry, view: &View) -> Option<Vec<Edit>> {
    let fix = entry.remedy.fix().filter(|_| entry.remedy.is_safe() && !entry.stale)?;
    let edits = fix.edits.iter().map(|edit| {
        let text = edit.location.artifact.text(view.sources)?;
        let is_current = key.is_own() || external_fixes::proven_bytes(entry, edit, &text).is_ok();
        let place = place(&edit.location, view).filter(|_| is_current)?;
        Some(Edit { place, text: edit.text.clone() })
    });
    edits.collect()
}

/// The edits that are exported, each with the index of its diagnostic.
#[derive(Default)]
struct Exported(BTreeMap<Place, (String, usize)>);

/// Whether an edit only inserts whole lines, such as an `#include`.
fn inserts_lines(place: &Place, text: &str) -> bool {
    place.range().is_empty() && text.ends_with('\n')
}

impl Exported {
    /// Takes all of the edits or none. One that several fixes share is taken once.
    fn add(&mut self, edits: &[Edit], diagnostic: usize) {
        let is_utf8 = |edit: &Edit| str::from_utf8(&source::encode(&edit.text)).is_ok();
        if !edits.iter().all(|edit| is_utf8(edit) && self.has_room_for(edit)) {
            return;
        }
        for Edit { place, text } in edits {
            let (taken, _) = self.0.entry(place.clone()).or_insert((String::new(), diagnostic));
            if !taken.contains(text) {
                taken.push_str(text);
            }
        }
    }

    fn has_room_for(&self, Edit { place, text }: &Edit) -> bool {
        if let Some((taken, _)) = self.0.get(place) {
            return match inserts_lines(place, taken) {
                true => inserts_lines(place, text),
                false => taken == text && !place.range().is_empty(),
            };
        }
        let before = self.0.range(..place).next_back();
        let after = self.0.range((Bound::Excluded(place), Bound::Unbounded)).next();
        let overlaps =
            |it: &Place| it.path == place.path && it.start < place.end && place.start < it.end;
        !before.into_iter().chain(after).any(|(taken, _)| overlaps(taken))
    }
}

/// Of a run that had a project, only the `verified` findings' fixes are written.
pub fn write(
    results: &Results,
    verified: Option<&[Finding]>,
    view: &View,
    out: &mut dyn Write,
) -> io::Result<()> {
    let verified: Option<HashMap<_, _>> = verified.map(|all| {
        all.iter()
            .map(|it| ((&it.place.path, it.place.start, &it.rule), it.remedy.edits()))
            .collect()
    });
    let (mut diagnostics, mut exported) = (Vec::new(), Exported::default());
    for (key, entry, level) in view.listed(results).filter(|(_, entry, _)| entry.is_open()) {
        let Some(at) = entry.location.as_ref().and_then(|it| place(it, view)) else { continue };
        let edits = match &verified {
            Some(verified) => {
                verified.get(&(&at.path, at.start, &entry.rule)).map(|it| it.to_vec())
            }
            None => reported_edits(key, entry, view),
        };
        exported.add(&edits.unwrap_or_default(), diagnostics.len());
        diagnostics.push(json!({
            "DiagnosticName": entry.rule,
            "DiagnosticMessage": {
                "Message": entry.message,
                "FilePath": at.path.display().to_string(),
                "FileOffset": at.start,
                "Replacements": [],
            },
            "Level": if level == Level::Error { "Error" } else { "Warning" },
        }));
    }
    for (place, (text, diagnostic)) in exported.0 {
        if let Value::Array(list) =
            &mut diagnostics[diagnostic]["DiagnosticMessage"]["Replacements"]
        {
            list.push(json!({
                "FilePath": place.path.display().to_string(),
                "Offset": place.start,
                "Length": place.range().len(),
                "ReplacementText": text,
            }));
        }
    }
    let document = json!({ "MainSourceFile": "", "Diagnostics": diagnostics });
    writeln!(out, "---\n{document:#}\n...")
}
