//! Requests for code actions: what they ask for, and their answers once a thread has planned them.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use anyhow::{Context, Result};
use lsp_server::{ErrorCode, RequestId, Response};
use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, CodeActionTriggerKind, MessageType};
use serde_json::{Value, json};

use super::actions::{self, FIX_ALL, Pending, PlannedActions, QuickFix, WantedActions};
use super::document::log;
use super::stamps::Stamps;
use super::state::{PANICKED, Server, ServerEvent, show};
use super::transport::{refuse, send};

fn overlap(a: &RangeInclusive<u32>, b: &RangeInclusive<u32>) -> bool {
    a.start() <= b.end() && b.start() <= a.end()
}

impl Server {
    pub(super) fn code_action(&mut self, id: RequestId, mut params: Value) -> Result<()> {
        // Other servers' diagnostics are among these, in whatever shape.
        if let Some(context) = params.get_mut("context").and_then(Value::as_object_mut) {
            context.insert("diagnostics".to_owned(), json!([]));
        }
        let CodeActionParams { text_document, range, context, .. } =
            serde_json::from_value(params)?;
        let uri = text_document.uri.as_str();
        let Some(document) = self.documents.get(uri) else {
            send(Response::new_ok(id, json!([])));
            return Ok(());
        };
        let names = |kind: &CodeActionKind| {
            let mut only = context.only.iter().flatten().map(CodeActionKind::as_str);
            only.any(|it| {
                it.is_empty() || format!("{}.", kind.as_str()).starts_with(&format!("{it}."))
            })
        };
        let allows = |kind| context.only.as_ref().is_none_or(Vec::is_empty) || names(kind);
        // Editors ask by themselves at each move of the cursor, which must not cost a parse.
        let is_automatic = context.trigger_kind == Some(CodeActionTriggerKind::AUTOMATIC);
        let is_unknown = !document.is_settled() && !is_automatic;
        let published = document.published.as_ref().filter(|_| document.is_settled());
        let findings = published.map_or(&[][..], |it| &it.findings);

        let ends_with_line = range.end.character == 0 && range.end.line > range.start.line;
        let lines = range.start.line..=range.end.line - u32::from(ends_with_line);
        let line = |offset| document.file.text.line_of(offset) as u32 - 1;
        let has_finding =
            findings.iter().any(|it| overlap(&lines, &(line(it.bytes.start)..=line(it.bytes.end))));
        let (quick_fix, fix_all) = (CodeActionKind::QUICKFIX, FIX_ALL);
        let wants_quick_fixes = allows(&quick_fix);
        let of_clang_tidy = document.quick_fixes_of_clang_tidy().iter();
        let of_clang_tidy =
            of_clang_tidy.filter(|it| wants_quick_fixes && overlap(&lines, &it.lines));
        let of_clang_tidy = of_clang_tidy.map(|it| it.action.clone());
        let lines =
            Some(lines.clone()).filter(|_| wants_quick_fixes && (has_finding || is_unknown));

        let may_fix_all =
            allows(&fix_all) && (is_unknown || findings.iter().any(|it| it.has_safe_fix));
        let is_deferred = may_fix_all && !names(&fix_all) && self.client.resolves_edits;
        let fixes_all = names(&fix_all) || (may_fix_all && !is_deferred && !is_automatic);
        let deferred =
            is_deferred.then(|| actions::fix_all_action(None, Some(json!({ "uri": uri }))));
        let ready = of_clang_tidy.chain(deferred).collect();
        self.plan(id, uri, WantedActions::List(lines, ready), fixes_all);
        Ok(())
    }

    pub(super) fn resolve(&mut self, id: RequestId, params: Value) -> Result<()> {
        let action: CodeAction = serde_json::from_value(params)?;
        if action.edit.is_some() {
            send(Response::new_ok(id, action));
            return Ok(());
        }
        let uri = action.data.as_ref().and_then(|data| data["uri"].as_str());
        let uri = uri.context("this is no action of uncute's")?.to_owned();
        self.plan(id, &uri, WantedActions::Resolve(Box::new(action)), true);
        Ok(())
    }

    /// With `needs_edit` it verifies the fix that is to be resolved, or else all fixes.
    fn plan(&mut self, id: RequestId, uri: &str, wanted: WantedActions, needs_edit: bool) {
        // A fix may edit a header that is not open, and the editor cannot tell if that has changed.
        if let Some(document) = self.documents.get_mut(uri).filter(|it| it.quick_fixes.is_some())
            && document.inputs.have_changed(&mut Stamps::default())
        {
            document.check_at(Instant::now());
        }
        let Some(document) = self.documents.get(uri) else {
            return refuse(id, ErrorCode::ContentModified, "the file was closed");
        };
        let needs_quick_fixes =
            matches!(wanted, WantedActions::List(Some(_), _)) && document.quick_fixes.is_none();
        let (known, snapshot) = (document.quick_fixes.clone(), self.snapshot(document));
        let picked = match &wanted {
            WantedActions::Resolve(action) if action.kind == Some(CodeActionKind::QUICKFIX) => {
                Some(action.clone())
            }
            _ => None,
        };
        let cancelled = Arc::new(AtomicBool::new(false));
        let pending = Pending {
            uri: uri.to_owned(),
            changed: document.changed,
            cancelled: Arc::clone(&cancelled),
            wanted,
        };
        self.pending.insert(id.clone(), pending);
        let mut planned = PlannedActions { quick_fixes: known, ..PlannedActions::default() };
        if (!needs_quick_fixes && !needs_edit)
            || snapshot.is_system_file()
            || !snapshot.file().is_in_step
        {
            return self.planned(id, Ok(planned));
        }
        let job = move |last: &mut _| {
            snapshot.with_check(&snapshot.settings()?, last, |check| {
                if needs_quick_fixes {
                    planned.quick_fixes =
                        Some(actions::quick_fixes(&snapshot, check, &cancelled)?.into());
                }
                if let Some(action) = &picked {
                    planned.verified.edit =
                        Some(actions::verified_edit(&snapshot, check, action, &cancelled)?);
                } else if needs_edit {
                    planned.verified = actions::fix_all(&snapshot, check, &cancelled)?;
                }
                Ok(planned)
            })
        };
        let events = self.events.clone();
        self.planners.run(job, move |planned| {
            let planned = planned.context(PANICKED).and_then(|planned| planned);
            _ = events.send(ServerEvent::Planned(id, Box::new(planned)));
        });
    }

    pub(super) fn planned(&mut self, id: RequestId, planned: Result<PlannedActions>) {
        let Some(Pending { uri, changed, wanted, .. }) = self.pending.remove(&id) else { return };
        let PlannedActions { quick_fixes, verified } = match (planned, &wanted) {
            (Ok(planned), _) => planned,
            (Err(error), WantedActions::Resolve(_)) => {
                return refuse(id, ErrorCode::RequestFailed, format!("{error:#}"));
            }
            // Editors ask for a list unbidden, and show an error as a pop-up.
            (Err(error), WantedActions::List(..)) => {
                log(&format!("no code actions: {error:#}"));
                PlannedActions::default()
            }
        };
        if let Some(document) = self.documents.get_mut(&uri).filter(|it| it.changed == changed) {
            document.quick_fixes = quick_fixes.clone().or(document.quick_fixes.take());
        }
        match wanted {
            WantedActions::List(lines, ready) => {
                verified.dropped.iter().for_each(|why| log(why));
                let is_here =
                    |it: &&QuickFix| lines.as_ref().is_some_and(|lines| overlap(lines, &it.lines));
                let here = quick_fixes.iter().flat_map(|all| all.iter()).filter(is_here);
                let all = verified.edit.map(|edit| actions::fix_all_action(Some(edit), None));
                let actions: Vec<_> =
                    here.map(|it| it.action.clone()).chain(ready).chain(all).collect();
                send(Response::new_ok(id, actions));
            }
            WantedActions::Resolve(action) => {
                if !verified.dropped.is_empty() {
                    show(MessageType::WARNING, &verified.dropped.join("\n"));
                }
                let edit = Some(verified.edit.unwrap_or_default());
                send(Response::new_ok(id, CodeAction { edit, ..*action }));
            }
        }
    }

    /// Answers some pending requests with an error, and stops the work on them.
    pub(super) fn abandon(
        &mut self,
        code: ErrorCode,
        which: impl Fn(&RequestId, &Pending) -> bool,
    ) {
        for (id, pending) in self.pending.extract_if(|id, pending| which(id, pending)) {
            pending.cancelled.store(true, Ordering::Relaxed);
            let is_stale = matches!(code, ErrorCode::ContentModified);
            refuse(id, code, if is_stale { "the file has changed" } else { "cancelled" });
        }
    }
}
