//! The commas, colons and blank lines that another tool's deletions leave behind.
//!
//! clang-tidy removes an item of a list without its comma, and cleans up when it applies the fix.
//! What is left over depends on which of the list's fixes land, so it is no part of any of them.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::base::scan::{self, Lexeme, LexemeKind};
use crate::base::source::Text;

/// The separators to remove from `text`, where something was deleted at each of the sorted `gaps`.
pub fn separators(text: &[u8], gaps: &[usize]) -> Vec<Range<usize>> {
    if gaps.is_empty() {
        return Vec::new();
    }
    let with_blanks = |token: Lexeme| {
        let rest = text[token.range().end..].iter();
        token.start..token.range().end + rest.take_while(|byte| b" \t".contains(byte)).count()
    };
    let is_code = |token: &Lexeme| {
        matches!(token.kind, LexemeKind::Word | LexemeKind::Literal | LexemeKind::Punctuation)
    };
    let (mut kept, mut removed): (Vec<Lexeme>, Vec<Range<usize>>) = (Vec::new(), Vec::new());
    'tokens: for right in scan::tokens(text).filter(is_code) {
        while let Some(&left) = kept.last() {
            let gap = gaps.get(gaps.partition_point(|&gap| gap < left.range().end));
            if gap.is_none_or(|&gap| gap > right.start) {
                break;
            }
            let is_initializer = || (left.is(",") || left.is(":")) && is_in_initializers(&kept);
            if right.is(",") && (left.is(",") || left.is("(") || is_initializer()) {
                removed.push(with_blanks(right));
                continue 'tokens;
            }
            let ends_list = match right.is("{") || right.is("=") {
                true => is_initializer(),
                false => right.is(")") && left.is(","),
            };
            if !ends_list {
                break;
            }
            removed.push(if left.is(":") { with_blanks(left) } else { left.range() });
            kept.pop();
        }
        kept.push(right);
    }
    removed.sort_by_key(|range| range.start);
    removed
}

/// The lines to remove, of those that had something deleted at one of the sorted `gaps`.
pub fn blank_lines(text: &Text, gaps: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let content = |line: usize| text.bytes()[text.line(line)].trim_ascii();
    // A blank line may be what ends a macro.
    let is_idle = |&line: &usize| content(line).is_empty() && !content(line - 1).ends_with(b"\\");
    let mut lines: Vec<usize> = gaps.map(|gap| text.line_of(gap)).filter(is_idle).collect();
    lines.dedup();
    lines.into_iter().map(|line| text.full_line(line)).collect()
}

/// The white space of the lines that hold nothing else, among those that `written` ranges touch.
pub fn lone_indentation(
    text: &Text,
    written: impl Iterator<Item = Range<usize>>,
) -> Vec<Range<usize>> {
    let lines: BTreeSet<usize> =
        written.flat_map(|it| text.line_of(it.start)..=text.line_of(it.end)).collect();
    let is_lone = |line: &Range<usize>| {
        !line.is_empty() && text.bytes()[line.clone()].trim_ascii().is_empty()
    };
    lines.into_iter().map(|line| text.line(line)).filter(is_lone).collect()
}

/// Whether these tokens end among the member initializers of a constructor, outside any bracket.
fn is_in_initializers(tokens: &[Lexeme]) -> bool {
    let mut depth = 0_usize;
    for pair in tokens.windows(2).rev() {
        let [before, token] = [pair[0], pair[1]];
        match &*token.text() {
            ")" | "}" | "]" => depth += 1,
            "(" | "{" | "[" if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            "(" | "{" | "[" | ";" | "?" | "case" => return false,

            ":" if before.is(")") || before.is("noexcept") || before.is("try") => return true,
            ":" if before.kind == LexemeKind::Word && before.text().contains("NOEXCEPT") => {
                return true;
            }
            _ => {}
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_go_where_their_items_went() {
        // `@` marks a deletion.
        for (before, after) in [
            ("S() : @, b(1) {}", "S() : b(1) {}"),
            ("S() : a{1}, @, @, d(x, y) {}", "S() : a{1}, d(x, y) {}"),
            (
                "S() noexcept : n::B<1, 2>(), @ /* , */ {}",
                "S() noexcept : n::B<1, 2>()  /* , */ {}",
            ),
            ("S()\n: @\n, @\n{}", "S()\n\n\n{}"),
            ("S() : @, @ = default;", "S() = default;"),
            ("f(@, b, @);", "f(b );"),
            ("f(a, @{1, 2}); M(a,, b);", "f(a, {1, 2}); M(a,, b);"),
            (
                "for (int n : @{1, 2}) switch (n) { case 1: @{} }",
                "for (int n : {1, 2}) switch (n) { case 1: {} }",
            ),
        ] {
            let gaps: Vec<usize> =
                before.match_indices('@').zip(0..).map(|((at, _), n)| at - n).collect();
            let mut text = before.replace('@', "");
            separators(text.as_bytes(), &gaps)
                .into_iter()
                .rev()
                .for_each(|range| text.replace_range(range, ""));
            assert_eq!(text, after);
        }
    }
}
