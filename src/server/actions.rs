//! Code actions: a finding's fix, a `NOLINT` for it, and all safe fixes of a file.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use anyhow::Result;
use lsp_types::{CodeAction, CodeActionKind, WorkspaceEdit};

use super::diagnostics::{self, full_lines};
use super::edits::{ByteEdits, EditConverter};
use super::snapshot::Snapshot;
use crate::base::lines;
use crate::base::source::Text;
use crate::finding::Remedy;
use crate::pipeline::editor::FileCheck;
use crate::triage::entry::Entry;
use crate::triage::nolint::Silencer;

pub const FIX_ALL: CodeActionKind = CodeActionKind::new("source.fixAll.uncute");

/// An action, and the lines of its finding, from 0.
pub struct QuickFix {
    pub lines: RangeInclusive<u32>,
    pub action: CodeAction,
}

pub fn fix_all_action(edit: Option<WorkspaceEdit>, data: Option<serde_json::Value>) -> CodeAction {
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

/// The actions for each finding of the file. Fixes are planned on a parse without shortcuts.
pub fn quick_fixes(
    snapshot: &Snapshot,
    check: &FileCheck,
    cancelled: &AtomicBool,
) -> Result<Vec<QuickFix>> {
    let (key, run) = check.results_with_fixes(cancelled)?;
    let (text, mut found) = (&snapshot.file().text, Vec::new());
    let (silencer, mut converter) =
        (Silencer::new(text), EditConverter::new(snapshot, &check.sources));
    for (entry, shown) in diagnostics::shown(snapshot, check, &key, &run) {
        let diagnostic = shown.diagnostic(text, snapshot.client.encoding);
        let (at, comment) = silencer.insertion(shown.bytes.start, &entry.rule);
        let silence = converter.convert([(&*snapshot.path, vec![(at..at, comment)])].into());
        let silence = silence.map(|edit| (format!("uncute: add NOLINT({})", entry.rule), edit));
        for (offer, is_preferred) in
            [(fix(check, entry, &mut converter), shown.has_safe_fix), (silence, false)]
        {
            found.extend(offer.map(|(title, edit)| QuickFix {
                lines: diagnostic.range.start.line..=diagnostic.range.end.line,
                action: CodeAction {
                    title,
                    kind: Some(CodeActionKind::QUICKFIX),
                    diagnostics: Some(vec![diagnostic.clone()]),
                    edit: Some(edit),
                    is_preferred: Some(is_preferred),
                    ..CodeAction::default()
                },
            }));
        }
    }
    Ok(found)
}

#[derive(Default)]
pub struct FixedAll {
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
) -> Result<FixedAll> {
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
    Ok(FixedAll { edit, dropped: dropped.collect() })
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
    /// This action, with the edit for all fixes.
    Resolve(Box<CodeAction>),
}

#[derive(Default)]
pub struct PlannedActions {
    pub quick_fixes: Option<Arc<[QuickFix]>>,
    pub fixed_all: FixedAll,
}
