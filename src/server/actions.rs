//! Code actions: a finding's fix, a `NOLINT` for it, and all safe fixes of a file.

use std::collections::{BTreeMap, HashMap};
use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, bail};
use lsp_types::{
    CodeAction, CodeActionKind, DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier,
    TextDocumentEdit, TextEdit, WorkspaceEdit,
};

use super::client::uri_of;
use super::diagnostics::{self, full_lines};
use super::snapshot::Pipeline;
use crate::base::lines;
use crate::base::source::Text;
use crate::finding::Remedy;
use crate::fix::{Agenda, Fixer};
use crate::triage::entry::Entry;
use crate::triage::{nolint, unused};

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

/// What replaces some bytes of a file.
type ByteEdits<'a> = BTreeMap<&'a Path, Vec<(Range<usize>, String)>>;

/// `None` if a file cannot be read, or is not UTF-8 and so has no positions in the protocol.
fn workspace_edit(pipeline: &Pipeline, edits: ByteEdits) -> Option<WorkspaceEdit> {
    let (client, open) = (pipeline.snapshot.client, &pipeline.snapshot.open);
    let documents = edits.into_iter().map(|(path, edits)| {
        let file = open.get(path);
        let text = file.map(|it| it.text.clone()).or_else(|| pipeline.sources.text(path).ok())?;
        // An editor that loads a file drops its byte order mark.
        let mark = if file.is_some() { 0 } else { text.line(1).start };
        let text = Text::new(str::from_utf8(&text.bytes()[mark..]).ok()?.into());
        let edits = edits.into_iter().map(|(bytes, new)| {
            let bytes = bytes.start.saturating_sub(mark)..bytes.end.saturating_sub(mark);
            TextEdit::new(client.encoding.range(&text, &bytes), new)
        });
        let uri = file.map(|it| it.uri.clone()).or_else(|| uri_of(path))?;
        Some((uri, file.map(|it| it.version), edits.collect::<Vec<_>>()))
    });
    let documents = documents.collect::<Option<Vec<_>>>()?.into_iter();
    if !client.has_versioned_edits {
        let changes = documents.map(|(uri, _, edits)| (uri, edits));
        return Some(WorkspaceEdit::new(HashMap::from_iter(changes)));
    }
    let documents = documents.map(|(uri, version, edits)| TextDocumentEdit {
        text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
        edits: edits.into_iter().map(OneOf::Left).collect(),
    });
    let document_changes = Some(DocumentChanges::Edits(documents.collect()));
    Some(WorkspaceEdit { document_changes, ..WorkspaceEdit::default() })
}

/// The title and edit of a finding's fix, if it has one that stays in the project's own code.
fn fix(pipeline: &Pipeline, entry: &Entry) -> Option<(String, WorkspaceEdit)> {
    let suggestion = entry.remedy.fix()?;
    let mut edits = ByteEdits::new();
    for replacement in &suggestion.edits {
        let path = replacement.location.artifact.path()?;
        if !pipeline.engine.project.owns(path, pipeline.engine.settings) {
            return None;
        }
        let bytes = replacement.location.region?.bytes(&*pipeline.sources.text(path).ok()?)?;
        edits.entry(path).or_default().push((bytes, replacement.text.clone()));
    }
    let title = match &entry.remedy {
        Remedy::Unsafe { why, .. } => format!("uncute: {} (unsafe: {why})", suggestion.title),
        _ => format!("uncute: {}", suggestion.title),
    };
    Some((title, workspace_edit(pipeline, edits)?))
}

/// The actions for each finding of the file. Fixes are planned on a parse without shortcuts.
pub fn quick_fixes(pipeline: &Pipeline, cancelled: &AtomicBool) -> Result<Vec<QuickFix>> {
    let mut survey = pipeline.survey()?;
    let (mut key, mut run) = pipeline.judge(&survey)?;
    if run.entries.iter().any(|entry| entry.is_open() && entry.remedy.fix().is_some()) {
        go_on(cancelled)?;
        let units: Vec<_> = survey.units.iter().collect();
        let reports = pipeline.engine.parse_exactly(&units, &pipeline.sources);
        survey.units.iter_mut().zip(reports).for_each(|(unit, report)| unit.report = report);
        (key, run) = pipeline.judge(&survey)?;
    }
    let snapshot = pipeline.snapshot;
    let (text, mut found) = (&snapshot.file().text, Vec::new());
    for (entry, shown) in diagnostics::shown(pipeline, &key, &run) {
        let diagnostic = shown.diagnostic(text, snapshot.client.encoding);
        let (at, comment) = nolint::silencing_text(text, shown.bytes.start, &entry.rule);
        let silence = workspace_edit(pipeline, [(&*snapshot.path, vec![(at..at, comment)])].into());
        let silence = silence.map(|edit| (format!("uncute: add NOLINT({})", entry.rule), edit));
        for (offer, is_preferred) in [(fix(pipeline, entry), shown.has_safe_fix), (silence, false)]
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

pub fn go_on(cancelled: &AtomicBool) -> Result<()> {
    if cancelled.load(Ordering::Relaxed) {
        bail!("cancelled");
    }
    Ok(())
}

#[derive(Default)]
pub struct FixedAll {
    /// `None` if nothing changes.
    pub edit: Option<WorkspaceEdit>,
    /// Why some fixes were not made.
    pub dropped: Vec<String>,
}

/// What `--fix` would do to the file.
pub fn fix_all(pipeline: &mut Pipeline, cancelled: &AtomicBool) -> Result<FixedAll> {
    let survey = pipeline.survey()?;
    let Pipeline { snapshot, engine, triage, sources, .. } = pipeline;
    let fixer = Fixer {
        engine,
        allow_unsafe: false,
        for_disk: false,
        only: Some(&snapshot.path),
        further_compilers: &[],
        complete: &|analysis, sources| unused::add_to(analysis, sources, engine.settings),
        wanted: &|findings, sources| {
            go_on(cancelled).and_then(|()| triage.fixable(findings, sources))
        },
        progress: |_| {},
    };
    let dropped = fixer.run(survey, Agenda::default(), None, sources)?.dropped.into_iter();
    let dropped =
        dropped.map(|it| format!("{}: dropped the fix for {}: {}", it.position, it.rule, it.why));

    let (before, after) = (&snapshot.file().text, sources.text(&snapshot.path)?);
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
    let edit = edits.and_then(|edits| workspace_edit(pipeline, [(path, edits)].into()));
    Ok(FixedAll { edit, dropped: dropped.collect() })
}
