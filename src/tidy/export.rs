//! The YAML that `clang-tidy --export-fixes` writes.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use serde::{Deserialize, Serialize};

use crate::finding::{Edit, Level, Place};

/// One result of clang-tidy. Its paths are as clang-tidy spelled them, and need not be real.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TidyDiagnostic {
    /// An empty place; there is none for a complaint about flags or configuration.
    pub place: Option<Place>,
    pub check: String,
    /// The other enabled checks that made this very finding.
    pub aliases: Vec<String>,
    pub message: String,
    pub level: Level,
    pub notes: Vec<(Place, String)>,
    /// The fix. Those of notes are guesses between alternatives, and are left out.
    pub edits: Vec<Edit>,
    pub no_fix_because: Option<String>,
}

impl TidyDiagnostic {
    /// Clang goes on after a flag that it does not know, so such an error is not one.
    pub fn is_compile_error(&self) -> bool {
        let about_flags = ["unknown argument", "unsupported option", "unsupported argument"];
        let is_about_flag =
            self.place.is_none() && about_flags.iter().any(|it| self.message.starts_with(it));
        self.check == "clang-diagnostic-error" && !is_about_flag
    }

    pub fn withhold_fix(&mut self, why: &str) {
        if !self.edits.is_empty() {
            self.no_fix_because = Some(why.to_owned());
        }
    }

    pub fn places(&self) -> impl Iterator<Item = &Place> {
        let notes = self.notes.iter().map(|(place, _)| place);
        self.place.iter().chain(notes).chain(self.edits.iter().map(|edit| &edit.place))
    }

    pub fn places_mut(&mut self) -> impl Iterator<Item = &mut Place> {
        let notes = self.notes.iter_mut().map(|(place, _)| place);
        self.place.iter_mut().chain(notes).chain(self.edits.iter_mut().map(|edit| &mut edit.place))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct YamlDocument {
    #[serde(deserialize_with = "Option::deserialize")]
    diagnostics: Option<Vec<Exported>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Exported {
    diagnostic_name: String,
    diagnostic_message: YamlMessage,
    notes: Option<Vec<YamlMessage>>,
    level: Option<String>,
    build_directory: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct YamlMessage {
    message: String,
    file_path: Option<PathBuf>,
    file_offset: Option<usize>,
    replacements: Option<Vec<YamlReplacement>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct YamlReplacement {
    file_path: PathBuf,
    offset: usize,
    length: usize,
    replacement_text: String,
}

/// Whether a file that is to be read as a report is clang-tidy's, and so no SARIF.
pub fn is_export(path: &Path, text: &str) -> bool {
    let is_named_so = path.extension().is_some_and(|end| end == "yaml" || end == "yml");
    !text.trim_start().starts_with('{')
        && (is_named_so || text.lines().any(|line| line.starts_with("Diagnostics:")))
}

/// `run-clang-tidy` leaves an empty file where there is nothing to say.
pub fn parse(text: &str) -> Result<Vec<TidyDiagnostic>> {
    // The default budget is for settings, and far too small for a project's results.
    let options = serde_saphyr::options! { budget: None, with_snippet: false };
    let documents: Vec<YamlDocument> = serde_saphyr::from_str_multiple_with_options(text, options)
        .map_err(|error| anyhow!("not the YAML of `clang-tidy --export-fixes`: {error}"))?;
    Ok(documents.into_iter().filter_map(|it| it.diagnostics).flatten().map(diagnostic).collect())
}

fn diagnostic(exported: Exported) -> TidyDiagnostic {
    let directory = exported.build_directory.unwrap_or_default();
    let place_of = |message: &YamlMessage| {
        let file = message.file_path.as_ref().filter(|file| !file.as_os_str().is_empty())?;
        let start = message.file_offset.unwrap_or(0);
        Some(Place { path: directory.join(file), start, end: start })
    };
    let edit = |YamlReplacement { file_path, offset, length, replacement_text }| Edit {
        place: Place {
            path: directory.join(file_path),
            start: offset,
            end: offset.saturating_add(length),
        },
        text: replacement_text,
    };
    let (main, notes) = (exported.diagnostic_message, exported.notes.into_iter().flatten());
    TidyDiagnostic {
        place: place_of(&main),
        check: exported.diagnostic_name,
        aliases: Vec::new(),
        no_fix_because: None,
        message: main.message,
        level: match exported.level.as_deref() {
            Some("Error") => Level::Error,
            Some("Remark") => Level::Note,
            _ => Level::Warning,
        },
        notes: notes.filter_map(|note| Some((place_of(&note)?, note.message))).collect(),
        edits: main.replacements.into_iter().flatten().map(edit).collect(),
    }
}
