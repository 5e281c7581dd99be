//! C++ text cut into statements, in a way that no formatter changes.
//!
//! A statement ends at a `;`, at a brace of a block, and after the head of an `if` or a loop, a
//! label or a directive. Those `;` and braces belong to none. Baselines hold hashes of statements,
//! so any change to the cuts needs a new version of the fingerprint.

use std::ops::Range;

use crate::base::scan::{self, LexemeKind};

/// A statement of more tokens, such as a table, is also cut at its commas.
const LONG: usize = 120;

pub fn digest(bytes: &[u8]) -> u64 {
    blake3::hash(bytes).as_bytes().first_chunk().copied().map_or(0, u64::from_le_bytes)
}

pub struct Statement {
    pub span: Range<usize>,
    /// The tokens run together, without quotes or white space, as a formatter may split a string.
    pub text: Vec<u8>,
}

struct StatementToken<'a> {
    kind: LexemeKind,
    start: usize,
    text: &'a [u8],
    /// Whether a directive starts here, or has just ended.
    after_break: bool,
}

fn code(bytes: &[u8]) -> Vec<StatementToken<'_>> {
    let mut found = Vec::new();
    let mut after_directive = false;
    scan::for_each_line(bytes, |line| {
        let is_directive = line.0[0].is("#");
        let after_break = std::mem::replace(&mut after_directive, is_directive) || is_directive;
        found.extend(line.0.iter().enumerate().map(|(at, token)| StatementToken {
            kind: token.kind,
            start: token.start,
            text: &bytes[token.range()],
            after_break: after_break && at == 0,
        }));
    });
    found
}

/// For each token, whether it is a `;` that ends a statement or a brace of a block. The braces of
/// a list are none: they hold no such token, and follow nothing that a body follows.
fn separators(tokens: &[StatementToken]) -> Vec<bool> {
    let mut separates = vec![false; tokens.len()];
    // The braces that are open, each with the number of parentheses that were open before it.
    let mut braces: Vec<(usize, usize)> = Vec::new();
    let mut parentheses = 0usize;
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            b"(" => parentheses += 1,
            b")" => parentheses = parentheses.saturating_sub(1),
            b";" => separates[at] = parentheses == 0,
            b"{" => {
                separates[at] = matches!(
                    tokens[..at].last().map(|before| before.text),
                    Some(b")" | b"}" | b"const" | b"noexcept" | b"override" | b"else" | b"try")
                );
                braces.push((at, std::mem::take(&mut parentheses)));
            }
            b"}" => {
                let opening = braces.pop();
                separates[at] = opening.is_none_or(|(opening, _)| separates[opening]);
                parentheses = opening.map_or(0, |(_, outside)| outside);
            }
            _ => {}
        }
        if let Some(&(opening, _)) = braces.last() {
            separates[opening] |= separates[at];
        }
    }
    separates
}

/// How many of `tokens` are a head that the rest does not depend on: that of an `if` or a loop, a
/// label, or a macro that takes no `;`.
fn head(tokens: &[StatementToken]) -> Option<usize> {
    let after_parenthesis = || {
        let mut depth = 0;
        let closing = tokens.iter().position(|token| {
            depth += i32::from(token.text == b"(") - i32::from(token.text == b")");
            depth == 0 && token.text == b")"
        });
        closing.map(|at| at + 1)
    };
    let is_colon = |at: usize| tokens.get(at).is_some_and(|token| token.text == b":");
    match tokens.first()?.text {
        b"if" | b"for" | b"while" | b"switch" => after_parenthesis(),
        b"else" | b"do" => Some(1),
        b"case" | b"default" | b"public" | b"protected" | b"private" => (1..tokens.len())
            .find(|&at| is_colon(at) && !is_colon(at - 1) && !is_colon(at + 1))
            .map(|at| at + 1),
        word if word.contains(&b'_') && !word.iter().any(u8::is_ascii_lowercase) => {
            let length = if tokens.get(1)?.text == b"(" { after_parenthesis()? } else { 1 };
            (word.len() > 1 && tokens.get(length)?.kind == LexemeKind::Word).then_some(length)
        }
        _ => None,
    }
}

/// Calls `each` with the statements of a text, in order.
pub fn split(bytes: &[u8], mut each: impl FnMut(&Statement)) {
    let tokens = code(bytes);
    let separates = separators(&tokens);
    let mut statement = Statement { span: 0..0, text: Vec::new() };
    let mut emit = |tokens: &[StatementToken]| {
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return };
        statement.span = first.start..last.start + last.text.len();
        statement.text.clear();
        let bytes = tokens.iter().flat_map(|token| token.text);
        statement.text.extend(bytes.filter(|byte| !byte.is_ascii_whitespace() && **byte != b'"'));
        each(&statement);
    };
    let mut from = 0;
    for at in 0..=tokens.len() {
        let is_separator = separates.get(at) == Some(&true);
        if !is_separator && tokens.get(at).is_some_and(|token| !token.after_break) {
            continue;
        }
        let mut rest = &tokens[from..at];
        while let Some(length) = head(rest) {
            emit(&rest[..length]);
            rest = &rest[length..];
        }
        let is_long = rest.len() > LONG;
        rest.split(|token| is_long && token.text == b",").for_each(&mut emit);
        from = at + usize::from(is_separator);
    }
}

/// The offsets at which the enclosing classes and functions change, each with a hash of the heads
/// of those that enclose the text from there on.
pub fn scopes(bytes: &[u8]) -> Vec<(usize, u64)> {
    let tokens = code(bytes);
    let separates = separators(&tokens);
    let (mut scopes, mut open, mut from) = (Vec::new(), Vec::new(), 0);
    for (at, token) in tokens.iter().enumerate() {
        if token.after_break {
            from = at;
        }
        if !separates[at] {
            continue;
        }
        let mut rest = &tokens[from..at];
        from = at + 1;
        match token.text {
            b"{" => {
                while let Some(length) = head(rest) {
                    rest = &rest[length..];
                }
                let outer: u64 = open.last().copied().unwrap_or_default();
                let mut text = outer.to_le_bytes().to_vec();
                text.extend(rest.iter().flat_map(|token| token.text));
                let first = rest.first().map(|token| token.text);
                let is_named = !matches!(first, None | Some(b"namespace" | b"extern" | b"try"));
                open.push(if is_named { digest(&text) } else { outer });
            }
            b"}" => _ = open.pop(),
            _ => continue,
        }
        scopes.push((token.start, open.last().copied().unwrap_or_default()));
    }
    scopes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn statements(source: &str) -> String {
        let mut found = Vec::new();
        split(source.as_bytes(), |it| found.push(String::from_utf8(it.text.clone()).unwrap()));
        found.join(" | ")
    }

    #[test]
    fn the_cuts_of_version_one_never_change() {
        for (source, expected) in [
            ("void f() { a(); /* ; */ b(\"; x\" \"y\"); }", "voidf() | a() | b(;xy)"),
            ("if (a(b)) c; else { d; }", "if(a(b)) | c | else | d"),
            ("for (int i = 0; i < n; ++i) f(i);", "for(inti=0;i<n;++i) | f(i)"),
            ("pair p{1, {2}}; T() : x{1} {} U u;", "pairp{1,{2}} | T():x{1} | Uu"),
            ("f(a, [] { g(); }, b);", "f(a,[] | g() | ,b)"),
            ("#include <a>\r\n#define M a; \\\r\n b\nint x;", "#include<a> | #defineMa | b | intx"),
            ("public: case a::b: x = c ? d : e;", "public: | casea::b: | x=c?d:e"),
            (
                "Q_OBJECT int x; A_B(c) << d; A_B(c) int y;",
                "Q_OBJECT | intx | A_B(c)<<d | A_B(c) | inty",
            ),
            ("} ) \" {", "){"),
        ] {
            assert_eq!(statements(source), expected);
        }
        assert_eq!(statements(&"a, ".repeat(LONG)).matches('|').count(), LONG - 1);
    }
}
