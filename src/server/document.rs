//! An open file, and what the editor has been told of it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use lsp_types::notification::{LogMessage, PublishDiagnostics};
use lsp_types::{
    Diagnostic, LogMessageParams, MessageType, PublishDiagnosticsParams,
    TextDocumentContentChangeEvent,
};

use super::actions::QuickFix;
use super::client::{Encoding, agreed_length};
use super::diagnostics::{self, CheckedDocument, Problem, Published};
use super::snapshot::OpenFile;
use super::stamps::Stamps;
use super::tidy::Tidied;
use super::transport::notify;
use crate::base::source::{self, Text};

pub struct OpenDocument {
    /// The real path.
    pub path: PathBuf,
    pub file: OpenFile,
    /// When anything last changed that its findings depend on. A result for another time is stale.
    pub changed: Instant,
    /// When to check it, if it needs a check.
    pub due: Option<Instant>,
    /// While a check runs, what `changed` was when it started.
    pub checking: Option<Instant>,
    pub inputs: Stamps,
    pub published: Option<Published>,
    pub problem: Option<Problem>,
    /// The actions for all its findings, once they were asked for.
    pub quick_fixes: Option<Arc<[QuickFix]>>,
    /// It was checked or saved since clang-tidy was last started on it.
    pub awaits_clang_tidy: bool,
    pub tidied: Option<Tidied>,
    pub clang_tidy_failure: Option<String>,
}

impl OpenDocument {
    pub fn new(path: PathBuf, file: OpenFile) -> OpenDocument {
        let now = Instant::now();
        let (checking, inputs, published, problem, quick_fixes) = Default::default();
        let (changed, due) = (now, Some(now));
        let (awaits_clang_tidy, tidied, clang_tidy_failure) = Default::default();
        OpenDocument {
            path,
            file,
            changed,
            due,
            checking,
            inputs,
            published,
            problem,
            quick_fixes,
            awaits_clang_tidy,
            tidied,
            clang_tidy_failure,
        }
    }

    /// The server asks for the whole text with each change, so that a lost one does no lasting harm.
    pub fn edit(&mut self, change: TextDocumentContentChangeEvent, encoding: Encoding) {
        let (old, new) = (&self.file.text, source::encode(&change.text));
        let Some(range) = change.range else {
            (self.file.text, self.file.is_in_step) = (Arc::new(Text::new(new)), true);
            return;
        };
        let (start, end) = (encoding.offset(old, range.start), encoding.offset(old, range.end));
        self.file.is_in_step &=
            range.start.line as usize <= old.line_count() && end <= agreed_length(old);
        let parts = [&old.bytes()[..start], &new, &old.bytes()[end.max(start)..]];
        self.file.text = Arc::new(Text::new(parts.concat()));
    }

    /// Makes what is known of it stale.
    pub fn check_at(&mut self, due: Instant) {
        (self.changed, self.due, self.quick_fixes) = (Instant::now(), Some(due), None);
    }

    /// Whether the findings that the editor has are those of the files as they are.
    pub fn is_settled(&self) -> bool {
        self.due.is_none() && self.checking.is_none()
    }

    /// Whether it may read this other file.
    pub fn may_depend_on(&self, path: &Path) -> bool {
        self.checking.is_some() || self.problem.is_some() || self.inputs.contains(path)
    }

    /// What an incomplete check did not find may well be there, so those findings stay.
    pub fn publish(
        &mut self,
        CheckedDocument { mut findings, problem, inputs }: CheckedDocument,
        encoding: Encoding,
    ) {
        let text = Arc::clone(&self.file.text);
        if let Some(earlier) = self.published.as_ref().filter(|_| problem.is_some()) {
            let mut carried = earlier.carried_to(&text);
            carried.retain(|old| {
                !findings
                    .iter()
                    .any(|it| (&it.rule, it.bytes.start) == (&old.rule, old.bytes.start))
            });
            findings.append(&mut carried);
            findings.sort_by_key(|finding| finding.bytes.start);
        }
        if let Some(Problem::Code(message)) = problem.as_ref().filter(|_| problem != self.problem) {
            log(message);
        }
        (self.published, self.problem, self.inputs) =
            (Some(Published { text, findings }), problem, inputs);
        self.awaits_clang_tidy = true;
        self.send_all(encoding);
    }

    /// Sends uncute's findings, and clang-tidy's latest as far as their code is still there.
    pub fn send_all(&self, encoding: Encoding) {
        let Some(Published { text, findings }) = &self.published else { return };
        let theirs =
            self.tidied.as_ref().map(|it| it.published.carried_to(text)).unwrap_or_default();
        let ours = findings.iter().filter(|own| !theirs.iter().any(|it| it.stands_for(own, text)));
        let mut diagnostics =
            Vec::from_iter(ours.chain(&theirs).map(|it| it.diagnostic(text, encoding)));
        if let Some(Problem::Analysis(message)) = &self.problem {
            diagnostics.push(diagnostics::not_analysed(message));
        }
        diagnostics.extend(self.clang_tidy_failure.as_deref().map(diagnostics::not_analysed));
        self.send(diagnostics, Some(self.file.version));
    }

    /// The actions for clang-tidy's findings, unless anything has changed since it ran.
    pub fn quick_fixes_of_clang_tidy(&self) -> &[QuickFix] {
        self.tidied
            .as_ref()
            .filter(|it| it.changed == self.changed)
            .map_or(&[], |it| &it.quick_fixes)
    }

    pub fn send(&self, diagnostics: Vec<Diagnostic>, version: Option<i32>) {
        let uri = self.file.uri.clone();
        notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version });
    }
}

/// Writes to the editor's log.
pub fn log(message: &str) {
    notify::<LogMessage>(LogMessageParams { typ: MessageType::INFO, message: message.to_owned() });
}
