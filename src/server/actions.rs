//! Code actions: a finding's fix, a `NOLINT` for it, and all safe fixes of a file.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use lsp_types::{CodeAction, CodeActionKind, WorkspaceEdit};
use serde_json::{Value, json};

use super::diagnostics::{self, Shown, full_lines};
use super::edits::{ByteEdits, EditConverter};
use super::snapshot::{OpenFile, Snapshot};
use crate::base::lines;
use crate::base::source::Text;
use crate::finding::Remedy;
use crate::pipeline::editor::FileCheck;
use crate::triage::entry::Entry;
use crate::triage::nolint::Silencer;
use crate::triage::results::{Run, RunKey};

pub const FIX_ALL: CodeActionKind = CodeActionKind::new("source.fixAll.uncute");

/// An action, and the lines of its finding, from 0.
pub struct QuickFix {
    pub lines: RangeInclusive<u32>,
    pub action: CodeAction,
}

pub fn fix_all_action(edit: Option<WorkspaceEdit>, data: Option<Value>) -> CodeAction {
    let title = "uncute: apply all safe fixes".to_owned();
    CodeAction { title, kind: Some(FIX_ALL), edit, data, ..CodeAction::default() }
}

/// The title and edit of a finding's fix, if it has one that stays in the project's own code.
fn fix(
    check: &FileCheck,
    entry: &Entry,
    converter: &mut EditConverter,
) -> Option<(String, WorkspaceEdit)> {
    let suggestion = entry.remedy.fix()?;
    let mut edits = ByteEdits::new();
    for replacement in &suggestion.edits {
        let path = replacement.location.artifact.path()?;
        if !check.engine.project.owns(path, check.engine.settings) {
            return None;
        }
        let bytes = replacement.location.region?.bytes(&*check.sources.text(path).ok()?)?;
        edits.entry(path).or_default().push((bytes, replacement.text.clone()));
    }
    let title = match &entry.remedy {
        Remedy::Unsafe { why, .. } => format!("uncute: {} (unsafe: {why})", suggestion.title),
        _ => format!("uncute: {}", suggestion.title),
    };
    Some((title, converter.convert(edits)?))
}

/// The actions for each finding of the file. Verifying their fixes takes seconds, so an editor that
/// can ask for an edit later gets them without, and [`verified_edit`] once one is picked.
pub fn quick_fixes(
    snapshot: &Snapshot,
    check: &mut FileCheck,
    cancelled: &AtomicBool,
) -> Result<Vec<QuickFix>> {
    let is_deferred = snapshot.client.resolves_edits;
    let (key, run) = match is_deferred {
        true => check.results_with_fixes(cancelled)?,
        false => check.results_with_verified_fixes(cancelled)?,
    };
    Ok(actions_for(snapshot, check, (&key, &run), is_deferred))
}

pub fn actions_for(
    snapshot: &Snapshot,
    check: &FileCheck,
    (key, run): (&RunKey, &Run),
    is_deferred: bool,
) -> Vec<QuickFix> {
    let (file, mut found) = (snapshot.file(), Vec::new());
    let (silencer, mut converter) =
        (Silencer::new(&file.text), EditConverter::new(snapshot, &check.sources));
    for (entry, shown) in diagnostics::shown(snapshot, check, key, run) {
        let diagnostic = shown.diagnostic(&file.text, snapshot.client.encoding);
        let action = |title, is_preferred| CodeAction {
            title,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![diagnostic.clone()]),
            is_preferred: Some(is_preferred),
            ..CodeAction::default()
        };
        let fixing = fix(check, entry, &mut converter).map(|(title, edit)| CodeAction {
            data: is_deferred.then(|| identity(snapshot, &shown)),
            edit: (!is_deferred).then_some(edit),
            ..action(title, shown.has_safe_fix)
        });
        let (at, comment) = silencer.insertion(shown.bytes.start, &entry.rule);
        let silencing = converter.convert([(&*snapshot.path, vec![(at..at, comment)])].into());
        let silencing = silencing.map(|edit| CodeAction {
            edit: Some(edit),
            ..action(format!("uncute: add NOLINT({})", entry.rule), false)
        });
        let lines = diagnostic.range.start.line..=diagnostic.range.end.line;
        let actions = fixing.into_iter().chain(silencing);
        found.extend(actions.map(|action| QuickFix { lines: lines.clone(), action }));
    }
    found
}

/// What tells a finding from others, and from those in another version of the file.
fn identity(snapshot: &Snapshot, finding: &Shown) -> Value {
    let OpenFile { uri, version, .. } = snapshot.file();
    json!({ "uri": uri, "version": version, "rule": finding.rule, "bytes": finding.bytes })
}

/// The edit of a quick fix that was listed without one.
pub fn verified_edit(
    snapshot: &Snapshot,
    check: &mut FileCheck,
    action: &CodeAction,
    cancelled: &AtomicBool,
) -> Result<WorkspaceEdit> {
    let (key, run) = check.results_with_verified_fixes(cancelled)?;
    let mut shown = diagnostics::shown(snapshot, check, &key, &run).into_iter();
    let found = shown.find(|(_, it)| action.data == Some(identity(snapshot, it)));
    let (entry, _) = found.context("the file has changed")?;
    if let Remedy::Withheld { why } = &entry.remedy {
        bail!("the fix was dropped: {why}");
    }
    let fix = fix(check, entry, &mut EditConverter::new(snapshot, &check.sources));
    let (title, edit) = fix.context("the fix is no longer on offer")?;
    ensure!(
        title == action.title,
        "another unit that includes the file changes the fix to: {title}"
    );
    Ok(edit)
}

#[derive(Default)]
pub struct VerifiedEdit {
    /// `None` if nothing changes.
    pub edit: Option<WorkspaceEdit>,
    /// Why some fixes were not made.
    pub dropped: Vec<String>,
}

/// What `--fix` would do to the file.
pub fn fix_all(
    snapshot: &Snapshot,
    check: &mut FileCheck,
    cancelled: &AtomicBool,
) -> Result<VerifiedEdit> {
    let dropped = check.fix_all(cancelled)?.into_iter();
    let dropped =
        dropped.map(|it| format!("{}: dropped the fix for {}: {}", it.position, it.rule, it.why));

    let (before, after) = (&snapshot.file().text, check.sources.text(&snapshot.path)?);
    let bytes = |text: &Text, lines: Range<usize>| {
        text.full_line(lines.start + 1).start..text.full_line(lines.end + 1).start
    };
    let changes = lines::changes(&full_lines(before), &full_lines(&after)).into_iter();
    let edits = changes.map(|change| {
        let new = String::from_utf8_lossy(&after.bytes()[bytes(&after, change.new)]);
        (bytes(before, change.old), new.into_owned())
    });
    let edits = Some(edits.collect::<Vec<_>>()).filter(|edits| !edits.is_empty());
    let path = &*snapshot.path;
    let edit = edits.and_then(|edits| {
        EditConverter::new(snapshot, &check.sources).convert([(path, edits)].into())
    });
    Ok(VerifiedEdit { edit, dropped: dropped.collect() })
}

/// A request that a thread works on.
pub struct Pending {
    pub uri: String,
    /// [`super::document::OpenDocument::changed`] when it came.
    pub changed: Instant,
    pub cancelled: Arc<AtomicBool>,
    pub wanted: WantedActions,
}

/// What goes into an answer.
pub enum WantedActions {
    /// The quick fixes on some lines, and then the actions that are ready.
    List(Option<RangeInclusive<u32>>, Vec<CodeAction>),
    /// This action, with its edit.
    Resolve(Box<CodeAction>),
}

#[derive(Default)]
pub struct PlannedActions {
    pub quick_fixes: Option<Arc<[QuickFix]>>,
    pub verified: VerifiedEdit,
}
