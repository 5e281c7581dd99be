//! Runs of text in a file, and what macros have to do with them.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use clang_sys::*;
use serde::{Deserialize, Serialize};

use super::ffi::resolve;
use super::handles::{File, Span};
use super::storage::TranslationUnit;
use crate::base::source;
use crate::finding::Place;

impl TranslationUnit {
    pub(super) fn span_of(&self, range: CXSourceRange) -> Span<'_> {
        // SAFETY: the range belongs to this unit, and these calls only take it apart.
        let (first, last) = unsafe { (clang_getRangeStart(range), clang_getRangeEnd(range)) };
        let mut span = self.point_at(first);
        let last = self.point_at(last);
        if last.file != span.file || last.start < span.start {
            span.made = (true, true);
            return span.widened();
        }
        span.end = last.start;
        if last.body_start.is_some() {
            // Such an end resolves to the name of the macro, not to the end of its use.
            span.end =
                span.file.expansion_starting_at(last.start).map_or(last.start, |used| used.end);
            span.made.1 = true;
        }
        span.widened()
    }

    /// The token at a location.
    pub(super) fn token_span_at(&self, location: CXSourceLocation) -> Span<'_> {
        let mut span = self.point_at(location);
        if let Some(token) = span.file.token_from(span.start) {
            span.end = token.span().end;
        }
        span.made.1 = span.made.0;
        span.widened()
    }

    fn point_at(&self, location: CXSourceLocation) -> Span<'_> {
        let written = resolve(clang_getFileLocation, location);
        let spelled = resolve(clang_getSpellingLocation, location);
        let mut span = Span::plain(self.file(written.0), written.1..written.1);
        span.body_start = (written != spelled).then(|| (self.file(spelled.0), spelled.1));
        span.made.0 = span.body_start.is_some() || written.0.is_null();
        span
    }
}

impl<'tu> Span<'tu> {
    pub(super) fn plain(file: File<'tu>, range: Range<usize>) -> Span<'tu> {
        Span { file, start: range.start, end: range.end, body_start: None, made: (false, false) }
    }

    /// Grows the span until it cuts no use of a macro in two.
    fn widened(mut self) -> Span<'tu> {
        let last = self.end.saturating_sub(1).max(self.start);
        let around = [self.start, last].map(|offset| self.file.expansions_around(offset));
        for used in around.into_iter().flatten() {
            if self.file.argument_holding(used, self.range()).is_some() {
                continue;
            }
            if used.start <= self.start {
                (self.start, self.made.0) = (used.start, true);
            }
            if used.end >= self.end {
                (self.end, self.made.1) = (used.end, true);
            }
        }
        self
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    pub fn place(self) -> Place {
        Place { path: self.file.path().to_owned(), start: self.start, end: self.end }
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    /// Whether the first or the last token comes from a macro's body, so that the text here may
    /// stand for more or less than the code in question.
    pub fn is_from_macro(self) -> bool {
        self.made.0 || self.made.1
    }

    /// Where the code is spelled, if all of it comes from the body of one macro. For a pasted
    /// token, or a macro from the command line, that is in no file.
    pub fn in_macro_body(self) -> Option<Span<'tu>> {
        let (file, offset) = self.body_start?;
        self.file.expansion_starting_at(self.start).filter(|used| used.end >= self.end)?;
        Some(file.token_from(offset).map_or(file.span(0..0), |token| token.span()))
    }

    pub fn bytes(self) -> &'tu [u8] {
        self.file.text().bytes().get(self.range()).unwrap_or_default()
    }

    /// The text as written, comments and all, for quoting in a fix. Its length need not be that of
    /// the span, so find offsets through tokens.
    pub fn text(self) -> String {
        source::decode(self.bytes())
    }

    pub fn contains(self, other: Span<'tu>) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span<'tu>) -> Span<'tu> {
        if self.file != last.file || last.end < self.start {
            return Span { made: (true, true), ..self };
        }
        Span { end: last.end, made: (self.made.0, last.made.1), ..self }
    }

    /// From the end of this span to the start of `next`.
    pub fn between(self, next: Span<'tu>) -> Span<'tu> {
        self.after().to(next.before())
    }

    /// The empty span at the start.
    pub fn before(self) -> Span<'tu> {
        Span { end: self.start, made: (self.made.0, self.made.0), ..self }
    }

    /// The empty span at the end.
    pub fn after(self) -> Span<'tu> {
        Span { start: self.end, body_start: None, made: (self.made.1, self.made.1), ..self }
    }

    /// The number of the first line.
    pub fn line(self) -> usize {
        self.file.text().line_of(self.start)
    }

    pub fn is_multiline(self) -> bool {
        self.after().line() != self.line()
    }

    /// The white space that the first line starts with.
    pub fn indentation(self) -> String {
        let text = self.file.text();
        let line = &text.bytes()[text.line(self.line())];
        line.iter().take_while(|b| b" \t".contains(b)).map(|&b| char::from(b)).collect()
    }
}

/// A span that outlives its unit.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredSpan {
    place: Place,
    body_start: Option<(PathBuf, usize)>,
    made: (bool, bool),
}

impl StoredSpan {
    pub(super) fn of(span: Span<'_>) -> StoredSpan {
        let body_start = span.body_start.map(|(file, offset)| (file.path().to_owned(), offset));
        StoredSpan { place: span.place(), body_start, made: span.made }
    }

    pub(super) fn restore<'tu>(&self, unit: &'tu TranslationUnit) -> Span<'tu> {
        let body_start = self.body_start.as_ref().map(|(path, at)| (unit.file_named(path), *at));
        let plain = unit.file_named(&self.place.path).span(self.place.range());
        Span { body_start, made: self.made, ..plain }
    }
}

impl PartialEq for Span<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.file == other.file && self.range() == other.range()
    }
}

impl fmt::Debug for Span<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{} {:?}", self.file.path().display(), self.line(), self.text())
    }
}
