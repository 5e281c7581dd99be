//! clang-tidy's findings in a saved file. It runs on a thread of its own, after uncute's check.

use std::fs;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;

use super::actions::{self, QuickFix};
use super::diagnostics::{self, Published};
use super::snapshot::{LastBaseline, Snapshot};
use crate::tidy::Program;

pub struct Tidied {
    pub published: Published,
    /// They hold while the document's time of change is `changed`.
    pub quick_fixes: Arc<[QuickFix]>,
    pub changed: Instant,
    /// Why clang-tidy could not check the file.
    pub failure: Option<String>,
}

/// `None` if the file is not saved, as clang-tidy reads it from the disk.
pub fn check(
    snapshot: &Snapshot,
    program: &Program,
    changed: Instant,
    last: &mut LastBaseline,
) -> Result<Option<Tidied>> {
    let text = Arc::clone(&snapshot.file().text);
    let on_disk = fs::read(&snapshot.path).unwrap_or_default();
    if snapshot.is_system_file() || on_disk != text.bytes() {
        return Ok(None);
    }
    snapshot.with_check(&snapshot.settings()?, last, |check| {
        let (key, run) = check.of_clang_tidy(program)?;
        let findings = diagnostics::shown(snapshot, check, &key, &run).into_iter().map(|it| it.1);
        // An error with a place is the code's, which the compiler or clangd tells of.
        let failure = run
            .notifications
            .iter()
            .find(|it| it.location.as_ref().is_none_or(|at| at.region.is_none()));
        Ok(Some(Tidied {
            published: Published { text, findings: findings.collect() },
            quick_fixes: actions::actions_for(snapshot, check, (&key, &run), false).into(),
            failure: failure.map(|it| it.message.clone()),
            changed,
        }))
    })
}
