//! A file's findings as diagnostics.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use lsp_types::{Diagnostic, DiagnosticSeverity, NumberOrString};

use super::client::Encoding;
use super::snapshot::{LastBaseline, Snapshot};
use super::stamps::Stamps;
use crate::base::lines;
use crate::base::paths::folder_of;
use crate::base::source::Text;
use crate::config::policy::TOOL;
use crate::engine::ParsedUnit;
use crate::finding::{Failure, Level};
use crate::pipeline::editor::FileCheck;
use crate::report::remarks;
use crate::toolchain::search_paths;
use crate::triage::entry::Entry;
use crate::triage::results::{Run, RunKey};

/// A finding as the editor shows it.
#[derive(Clone, Debug, PartialEq)]
pub struct Shown {
    pub bytes: Range<usize>,
    pub rule: String,
    tool: String,
    /// The rule of uncute's that says the same as this check of clang-tidy's.
    equal_rule: Option<String>,
    level: Level,
    message: String,
    pub has_safe_fix: bool,
}

impl Shown {
    pub fn stands_for(&self, own: &Shown, text: &Text) -> bool {
        self.equal_rule.as_ref() == Some(&own.rule)
            && text.line_of(self.bytes.start) == text.line_of(own.bytes.start)
    }

    pub fn diagnostic(&self, text: &Text, encoding: Encoding) -> Diagnostic {
        Diagnostic {
            range: encoding.range(text, &self.bytes),
            severity: Some(match self.level {
                Level::Note => DiagnosticSeverity::INFORMATION,
                Level::Warning => DiagnosticSeverity::WARNING,
                Level::Error => DiagnosticSeverity::ERROR,
            }),
            code: Some(NumberOrString::String(self.rule.clone())),
            source: Some(self.tool.clone()),
            message: self.message.clone(),
            ..Diagnostic::default()
        }
    }
}

/// The results of a run that are open and in the file itself.
pub fn shown<'a>(
    snapshot: &Snapshot,
    check: &FileCheck,
    key: &RunKey,
    run: &'a Run,
) -> Vec<(&'a Entry, Shown)> {
    let (path, text) = (&snapshot.path, &snapshot.file().text);
    let here = run.entries.iter().filter(|entry| {
        entry.is_open() && entry.artifact().is_some_and(|file| file.path() == Some(path))
    });
    let shown = here.filter_map(|entry| {
        let mut message = vec![entry.message.clone()];
        message.extend(entry.advice.iter().cloned().chain(remarks(key, entry)));
        let rules = check.engine.settings.rules();
        let manual = rules.get(&entry.rule);
        message.extend(manual.map(|manual| format!("\n{}", manual.description())));
        let shown = Shown {
            bytes: entry.region()?.bytes(text)?,
            rule: entry.rule.clone(),
            tool: key.tool.clone(),
            equal_rule: entry.names().find_map(|it| rules.with_alias(it)).map(|it| it.id.clone()),
            level: entry.level?,
            message: message.join("\n"),
            has_safe_fix: entry.remedy.is_safe(),
        };
        Some((entry, shown))
    });
    shown.collect()
}

/// Why a check is not complete.
#[derive(Clone, PartialEq)]
pub enum Problem {
    /// The code does not compile, which is for the compiler or clangd to tell.
    Code(String),
    /// uncute crashed, reached a limit or cannot open the project, which nothing else would tell.
    Analysis(String),
    /// The settings cannot be read.
    Settings(String),
}

#[derive(Default)]
pub struct CheckedDocument {
    pub findings: Vec<Shown>,
    pub problem: Option<Problem>,
    /// The other files that the findings depend on.
    pub inputs: Stamps,
}

/// `known` are the files that the last check depended on.
pub fn check(snapshot: &Snapshot, known: Vec<PathBuf>, last: &mut LastBaseline) -> CheckedDocument {
    if snapshot.is_system_file() {
        return CheckedDocument::default();
    }
    if !snapshot.file().is_in_step {
        let lost = "a change from the editor could not be read; edit the file, or open it again";
        let problem = Some(Problem::Analysis(lost.to_owned()));
        return CheckedDocument { problem, ..CheckedDocument::default() };
    }
    let mut inputs = snapshot.configuration_files();
    // Stamped before they are read, so that a change during the check is noticed.
    let before = Stamps::default().of(inputs.iter().chain(&known).cloned());
    let job = |check: &mut FileCheck| -> Result<CheckedDocument> {
        let parsed = check.parse()?;
        inputs.extend(check.engine.project.databases.iter().map(|(path, _)| path.clone()));
        inputs.extend(check.engine.settings.origin.rule_files.iter().map(|it| it.path.clone()));
        for unit in &parsed.units {
            inputs.extend(unit.report.read.iter().chain([&unit.target.unit.file]).cloned());
            inputs.extend(places_of_missing_header(unit));
        }
        let (key, run) = check.judge(&parsed)?;
        let has_crash = parsed.units.iter().any(|unit| !unit.report.crashes.is_empty());
        let problem = run.notifications.first().map(|trouble| {
            let hint = trouble.hint.as_ref().map(|hint| format!("\n{hint}")).unwrap_or_default();
            match trouble.location.as_ref().and_then(|it| it.region) {
                Some(_) if !has_crash => Problem::Code(format!("{}{hint}", trouble.message)),
                _ => Problem::Analysis(format!("{}{hint}", trouble.message)),
            }
        });
        let findings =
            shown(snapshot, check, &key, &run).into_iter().map(|(_, shown)| shown).collect();
        Ok(CheckedDocument { findings, problem, ..CheckedDocument::default() })
    };
    let settings = snapshot.settings().map_err(|error| Problem::Settings(format!("{error:#}")));
    let checked = settings.and_then(|settings| {
        let checked = snapshot.with_check(&settings, last, job);
        checked.map_err(|error| Problem::Analysis(format!("{error:#}")))
    });
    let checked = checked
        .unwrap_or_else(|it| CheckedDocument { problem: Some(it), ..CheckedDocument::default() });
    // A parse that failed may have stopped before the files that it read last time.
    inputs.extend(known.into_iter().filter(|_| checked.problem.is_some()));
    inputs.retain(|path| *path != snapshot.path);
    CheckedDocument { inputs: before.of(inputs), ..checked }
}

/// Where the header that a unit failed on would be found, once the build has generated it.
fn places_of_missing_header(unit: &ParsedUnit) -> Vec<PathBuf> {
    let Some(Failure { message, place, .. }) = &unit.report.failure else { return Vec::new() };
    let name = message.split_once("' file not found").and_then(|(it, _)| it.split_once('\''));
    let Some((_, name)) = name else { return Vec::new() };
    let mut folders = search_paths(&unit.target.unit.flags);
    folders.push(unit.target.unit.directory.clone());
    folders.extend(place.iter().map(|at| folder_of(&at.path).to_owned()));
    folders.into_iter().map(|folder| folder.join(name)).collect()
}

/// The findings that the editor has, and the text that they are in.
#[derive(Clone)]
pub struct Published {
    pub text: Arc<Text>,
    pub findings: Vec<Shown>,
}

impl Published {
    /// The findings whose code is still there, at their places in a later text.
    pub fn carried_to(&self, text: &Text) -> Vec<Shown> {
        let changes = lines::changes(&full_lines(&self.text), &full_lines(text));
        let start = |text: &Text, index: usize| text.full_line(index + 1).start;
        let carried = self.findings.iter().filter_map(|finding| {
            let line = self.text.line_of(finding.bytes.start) - 1;
            let last = changes[..changes.partition_point(|it| it.old.start <= line)].last();
            let (old, new) = match last {
                Some(change) if change.old.contains(&line) => {
                    (change.old.start, change.new.clone())
                }
                _ => {
                    let moved = last.map_or(line, |it| line - it.old.end + it.new.end);
                    (line, moved..moved + 1)
                }
            };
            // It is the same one among the copies of its first line in the lines that changed.
            let code = &self.text.bytes()[finding.bytes.clone()];
            let head = code.split(|byte| b"\r\n".contains(byte)).next()?;
            let (from, to) =
                (start(&self.text, old).min(finding.bytes.start), start(text, new.start));
            let copies = |bytes| memchr::memmem::find_iter(bytes, head);
            let earlier = copies(&self.text.bytes()[from..finding.bytes.start]).count();
            let at = to + copies(&text.bytes()[to..start(text, new.end)]).nth(earlier)?;
            let length = if text.bytes()[at..].starts_with(code) { code.len() } else { head.len() };
            Some(Shown { bytes: at..at + length, ..finding.clone() })
        });
        carried.collect()
    }
}

pub fn full_lines(text: &Text) -> Vec<&[u8]> {
    (1..=text.line_count()).map(|number| &text.bytes()[text.full_line(number)]).collect()
}

/// Tells in the file's first line that it was not analysed.
pub fn not_analysed(message: &str) -> Diagnostic {
    Diagnostic {
        severity: Some(DiagnosticSeverity::WARNING),
        code: Some(NumberOrString::String("not-analysed".to_owned())),
        source: Some(TOOL.to_owned()),
        message: message.to_owned(),
        ..Diagnostic::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where the last `endl` of `before` is in `after`.
    fn carried(before: &str, after: &str) -> Option<usize> {
        let at = before.rfind("endl").unwrap();
        let (rule, tool, equal_rule, message) = Default::default();
        let finding = Shown {
            bytes: at..at + 4,
            rule,
            tool,
            equal_rule,
            level: Level::Note,
            message,
            has_safe_fix: false,
        };
        let published =
            Published { text: Arc::new(Text::new(before.into())), findings: vec![finding] };
        Some(published.carried_to(&Text::new(after.into())).pop()?.bytes.start)
    }

    #[test]
    fn a_finding_follows_its_code_and_goes_with_it() {
        assert_eq!(carried("a\nendl;\n", "if (\na\nendl;\n"), Some(7));
        assert_eq!(carried("a\nb\nendl;\n", "b\nendl;\nendl"), Some(2));
        assert_eq!(carried("endl, endl;\n", "f(endl, endl\n"), Some(8));
        assert_eq!(carried("a\nendl;\nb\n", "a\nend\nb\n"), None);
    }
}
