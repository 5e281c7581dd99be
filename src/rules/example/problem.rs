//! Why a rule cannot be used, or why some code does not match it.

use crate::clang::Span;

pub struct Problem<'tu> {
    pub span: Span<'tu>,
    /// A clause in lower case, in the terms of the rule's author.
    pub message: String,
}

/// Why some code does not match, if it does not.
pub type Matched<'tu> = Result<(), Problem<'tu>>;

pub fn problem<'tu, T>(span: Span<'tu>, message: impl Into<String>) -> Result<T, Problem<'tu>> {
    Err(Problem { span, message: message.into() })
}

/// Code for a message: on one line, and cut short.
pub fn quoted(span: Span<'_>) -> String {
    const MOST_CHARACTERS: usize = 60;
    let line = span.text().split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("`{}...`", &line[..end]),
        None => format!("`{line}`"),
    }
}
