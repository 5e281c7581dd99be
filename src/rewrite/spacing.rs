//! Keeps new text from running into the tokens beside it.

use crate::clang::{Span, TokenKind};

/// Pairs of characters that start a longer token or a comment. `>>` is not among them, as it
/// closes two lists of template arguments.
const DIGRAPHS: &[&[u8]] = &[
    b"++", b"--", b"->", b"&&", b"||", b"<<", b"::", b"//", b"/*", b"==", b"!=", b"<=", b">=",
    b"+=", b"-=", b"*=", b"/=", b"%=", b"&=", b"|=", b"^=",
];

/// Adds a space wherever two tokens would become one. The changes are in order and do not overlap.
pub fn separate_tokens(changes: &mut [(Span<'_>, String)]) {
    // The last character so far, while changes follow each other without a gap.
    let mut last = None;
    for index in 0..changes.len() {
        let span = changes[index].0;
        let touches =
            |earlier: Span, later: Span| earlier.file == later.file && earlier.end == later.start;
        let bytes = span.file.text().bytes();
        if !index.checked_sub(1).is_some_and(|before| touches(changes[before].0, span)) {
            last = bytes[..span.start].last().copied().filter(|_| !is_in_literal(span.before()));
        }
        let is_continued = changes.get(index + 1).is_some_and(|next| touches(span, next.0));
        let text = &mut changes[index].1;
        if joins(last, text.bytes().next()) {
            text.insert(0, ' ');
        }
        last = text.bytes().last().or(last);
        if !is_continued
            && !is_in_literal(span.after())
            && joins(last, bytes.get(span.end).copied())
        {
            text.push(' ');
        }
    }
}

/// Whether an edit at this point changes a literal, and so is meant to join it.
fn is_in_literal(point: Span<'_>) -> bool {
    let token = point.token_after().filter(|token| token.span().start < point.start);
    token.is_some_and(|token| token.kind() == TokenKind::Literal)
}

fn joins(left: Option<u8>, right: Option<u8>) -> bool {
    let (Some(left), Some(right)) = (left, right) else { return false };
    // A word beside a quote is the prefix or the suffix of a literal.
    let is_wordlike =
        |byte: u8| byte.is_ascii_alphanumeric() || b"_$\"'".contains(&byte) || !byte.is_ascii();
    (is_wordlike(left) && is_wordlike(right)) || DIGRAPHS.contains(&&[left, right][..])
}
