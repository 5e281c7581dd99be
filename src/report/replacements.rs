//! The file of clang-tidy's `--export-fixes`, in the part of YAML that is also JSON.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::view::View;
use crate::finding::Level;
use crate::triage::entry::{Entry, Location};
use crate::triage::results::Results;

/// The path, offset and length of a location.
fn bytes(location: &Location, view: &View) -> Option<(String, usize, usize)> {
    let bytes = location.region?.bytes(&*location.artifact.text(view.sources)?)?;
    Some((location.artifact.path()?.display().to_string(), bytes.start, bytes.len()))
}

/// What reads this file applies all of it, so only a safe fix is written.
fn replacements(entry: &Entry, view: &View) -> Option<Vec<Value>> {
    let fix = entry.remedy.fix().filter(|_| entry.remedy.is_safe())?;
    let replacements = fix.edits.iter().map(|edit| {
        let (path, offset, length) = bytes(&edit.location, view)?;
        let text = String::from_utf8(crate::base::source::encode(&edit.text)).ok()?;
        Some(json!({ "FilePath": path, "Offset": offset, "Length": length, "ReplacementText": text }))
    });
    replacements.collect()
}

pub fn write(results: &Results, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let open = view.listed(results).filter(|(_, entry, _)| entry.is_open());
    let diagnostics = open.filter_map(|(_, entry, level)| {
        let (path, offset, _) = bytes(entry.location.as_ref()?, view)?;
        Some(json!({
            "DiagnosticName": entry.rule,
            "DiagnosticMessage": {
                "Message": entry.message,
                "FilePath": path,
                "FileOffset": offset,
                "Replacements": replacements(entry, view).unwrap_or_default(),
            },
            "Level": if level == Level::Error { "Error" } else { "Warning" },
        }))
    });
    let document = json!({ "MainSourceFile": "", "Diagnostics": diagnostics.collect::<Value>() });
    writeln!(out, "---\n{document:#}\n...")
}
