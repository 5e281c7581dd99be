//! Clang's own errors and warnings.

use std::ptr;

use clang_sys::*;
use serde::{Deserialize, Serialize};

use super::ffi::{query, string};
use super::handles::Span;
use super::span::StoredSpan;
use super::storage::TranslationUnit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Severity {
    Note,
    Warning,
    Error,
}

#[derive(Debug)]
pub struct Diagnostic<'tu> {
    pub severity: Severity,
    pub message: String,
    /// The flag that enables it, such as `-Wunknown-attributes`; empty for a hard error.
    pub flag: String,
    /// The token that it points at.
    pub span: Span<'tu>,
    /// The code that it underlines.
    pub ranges: Vec<Span<'tu>>,
    pub notes: Vec<Diagnostic<'tu>>,
    /// The `#include`s that lead to it and to its notes, where they differ from the last ones.
    pub includes: Vec<Span<'tu>>,
}

/// A diagnostic of a preamble, for the units on top of it, to which Clang does not repeat it.
#[derive(Clone, Serialize, Deserialize)]
pub struct StoredDiagnostic {
    severity: Severity,
    message: String,
    flag: String,
    span: StoredSpan,
    ranges: Vec<StoredSpan>,
    notes: Vec<StoredDiagnostic>,
}

impl StoredDiagnostic {
    pub fn of(diagnostic: &Diagnostic<'_>) -> StoredDiagnostic {
        StoredDiagnostic {
            severity: diagnostic.severity,
            message: diagnostic.message.clone(),
            flag: diagnostic.flag.clone(),
            span: StoredSpan::of(diagnostic.span),
            ranges: diagnostic.ranges.iter().copied().map(StoredSpan::of).collect(),
            notes: diagnostic.notes.iter().map(StoredDiagnostic::of).collect(),
        }
    }

    pub fn restore<'tu>(&self, unit: &'tu TranslationUnit) -> Diagnostic<'tu> {
        Diagnostic {
            severity: self.severity,
            message: self.message.clone(),
            flag: self.flag.clone(),
            span: self.span.restore(unit),
            ranges: self.ranges.iter().map(|range| range.restore(unit)).collect(),
            notes: self.notes.iter().map(|note| note.restore(unit)).collect(),
            includes: Vec::new(),
        }
    }
}

impl<'tu> Diagnostic<'tu> {
    /// An error of uncute's own, to stand among Clang's.
    pub fn error(span: Span<'tu>, message: String) -> Diagnostic<'tu> {
        let (flag, ranges, notes, includes) = Default::default();
        Diagnostic { severity: Severity::Error, message, flag, span, ranges, notes, includes }
    }
}

impl TranslationUnit {
    pub fn diagnostics(&self) -> Vec<Diagnostic<'_>> {
        let set = query!(clang_getDiagnosticSetFromTU, self);
        // SAFETY: the set belongs to this unit, which frees it.
        unsafe { self.diagnostics_in(set) }
    }

    /// Whether some error has such a message. After the first call it asks libclang nothing.
    pub fn has_error(&self, says: impl Fn(&str) -> bool) -> bool {
        let messages = self.error_messages.get_or_init(|| {
            let errors = self.diagnostics().into_iter().filter(|it| it.severity == Severity::Error);
            errors.map(|it| it.message).collect()
        });
        messages.iter().any(|message| says(message))
    }

    /// # Safety
    /// `set` is null, or a set of this unit.
    unsafe fn diagnostics_in(&self, set: CXDiagnosticSet) -> Vec<Diagnostic<'_>> {
        // SAFETY: indices stay below the counts, and the diagnostics live as long as the unit.
        unsafe {
            let all =
                (0..clang_getNumDiagnosticsInSet(set)).map(|i| clang_getDiagnosticInSet(set, i));
            all.map(|raw| {
                let (includes, notes): (Vec<_>, _) = self
                    .diagnostics_in(clang_getChildDiagnostics(raw))
                    .into_iter()
                    .partition(|note| note.message.starts_with("in file included from "));
                Diagnostic {
                    severity: match clang_getDiagnosticSeverity(raw) {
                        CXDiagnostic_Error | CXDiagnostic_Fatal => Severity::Error,
                        CXDiagnostic_Warning => Severity::Warning,
                        _ => Severity::Note,
                    },
                    message: string(clang_getDiagnosticSpelling(raw)),
                    flag: string(clang_getDiagnosticOption(raw, ptr::null_mut())),
                    span: self.token_span_at(clang_getDiagnosticLocation(raw)),
                    ranges: (0..clang_getDiagnosticNumRanges(raw))
                        .map(|index| self.span_of(clang_getDiagnosticRange(raw, index)))
                        .collect(),
                    notes,
                    includes: includes.iter().map(|note| note.span).collect(),
                }
            })
            .collect()
        }
    }
}
