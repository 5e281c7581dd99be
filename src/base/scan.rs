//! The scanner of C++ text: comments, literals, words and directives, without any preprocessing.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

use super::source::UTF8_BOM;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LexemeKind {
    /// With its delimiters, but without the line end after a `//`.
    Comment,
    /// An identifier or a keyword.
    Word,
    /// A number, character or string.
    Literal,
    /// One character.
    Punctuation,
    /// A line end that no backslash splices away.
    LineEnd,
}

#[derive(Clone, Copy, Debug)]
pub struct Lexeme<'a> {
    pub kind: LexemeKind,
    pub start: usize,
    length: usize,
    /// The token, and all the text after it.
    rest: &'a [u8],
}

impl<'a> Lexeme<'a> {
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.length
    }

    /// The token without line splices.
    pub fn text(self) -> Cow<'a, str> {
        let bytes = &self.rest[..self.length];
        // The check for valid text is several times as fast as the lossy conversion.
        let text = str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::from);
        match bytes.contains(&b'\\') {
            true => text.replace("\\\r\n", "").replace("\\\n", "").into(),
            false => text,
        }
    }

    pub fn is(self, text: &str) -> bool {
        self.rest[0] == text.as_bytes()[0] && self.text() == text
    }

    /// The `<name>` or `"name"` of a header that starts here, and whether it is the quoted form.
    pub fn header_name(self) -> Option<(String, bool)> {
        let (end, is_quoted) = match self.rest[0] {
            b'<' => (b'>', false),
            b'"' => (b'"', true),
            _ => return None,
        };
        let line = &self.rest[1..logical_line(self.rest)];
        let name = Lexeme { rest: line, length: memchr::memchr(end, line)?, ..self };
        Some((name.text().replace('\\', "/"), is_quoted))
    }
}

pub fn tokens(bytes: &[u8]) -> impl Iterator<Item = Lexeme<'_>> {
    let mut at = if bytes.starts_with(UTF8_BOM) { UTF8_BOM.len() } else { 0 };
    std::iter::from_fn(move || {
        loop {
            let rest = bytes.get(at..).filter(|rest| !rest.is_empty())?;
            let (kind, length) = first_token(rest);
            at += length;
            if let Some(kind) = kind {
                return Some(Lexeme { kind, start: at - length, length, rest });
            }
        }
    })
}

pub fn comments(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    tokens(bytes).filter(|token| token.kind == LexemeKind::Comment).map(Lexeme::range)
}

/// The tokens of one logical line, without comments. There is at least one.
#[derive(Clone, Copy)]
pub struct Line<'l, 'a>(pub &'l [Lexeme<'a>]);

impl<'l, 'a> Line<'l, 'a> {
    /// The name of the directive, such as `include`, and the tokens after it.
    pub fn directive(self) -> Option<(Cow<'a, str>, &'l [Lexeme<'a>])> {
        match self.0 {
            [hash, name, operands @ ..] if hash.is("#") => Some((name.text(), operands)),
            _ => None,
        }
    }
}

pub fn for_each_line<'a>(bytes: &'a [u8], mut each: impl FnMut(Line<'_, 'a>)) {
    let mut line = Vec::new();
    for token in tokens(bytes).map(Some).chain([None]) {
        match token {
            Some(Lexeme { kind: LexemeKind::Comment, .. }) => {}
            Some(token) if token.kind != LexemeKind::LineEnd => line.push(token),
            _ if line.is_empty() => {}
            _ => {
                each(Line(&line));
                line.clear();
            }
        }
    }
}

/// The kind and the length of what `bytes` start with. White space has no kind.
fn first_token(bytes: &[u8]) -> (Option<LexemeKind>, usize) {
    let (kind, length) = match bytes {
        [b' ' | b'\t' | b'\x0b' | b'\x0c', ..] => return (None, 1),
        [b'\\', ..] if splice(bytes) > 0 => return (None, splice(bytes)),
        [b'\n' | b'\r', ..] => (LexemeKind::LineEnd, 1),
        [b'/', b'/', ..] => (LexemeKind::Comment, logical_line(bytes)),
        [b'/', b'*', body @ ..] => {
            (LexemeKind::Comment, memmem::find(body, b"*/").map_or(bytes.len(), |end| end + 4))
        }
        [b'"' | b'\'', ..] => {
            quoted(bytes).map_or((LexemeKind::Punctuation, 1), |n| (LexemeKind::Literal, n))
        }
        [b'0'..=b'9', ..] => (LexemeKind::Literal, number(bytes)),
        [first, ..] if is_word(*first) => word_or_raw_string(bytes),
        _ => (LexemeKind::Punctuation, 1),
    };
    (Some(kind), length)
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// The length of the backslash and line end that `bytes` start with, or 0.
fn splice(bytes: &[u8]) -> usize {
    match bytes {
        [b'\\', b'\r', b'\n', ..] => 3,
        [b'\\', b'\n' | b'\r', ..] => 2,
        _ => 0,
    }
}

/// The length up to the first line end that no backslash splices away.
fn logical_line(bytes: &[u8]) -> usize {
    let ends = |&at: &usize| !matches!(bytes[..=at], [.., b'\\', _] | [.., b'\r', b'\n']);
    memchr::memchr2_iter(b'\n', b'\r', bytes).find(ends).unwrap_or(bytes.len())
}

/// `None` for a quote that is not closed on its line, like that in `#error don't`.
fn quoted(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += match bytes.get(at..)? {
            rest @ [b'\\', ..] => splice(rest).max(2),
            [] | [b'\n' | b'\r', ..] => return None,
            [byte, ..] if *byte == bytes[0] => return Some(at + 1),
            _ => 1,
        };
    }
}

fn number(bytes: &[u8]) -> usize {
    let separator =
        |at: usize| bytes[at] == b'\'' && bytes.get(at + 1).is_some_and(|b| is_word(*b));
    (0..bytes.len())
        .take_while(|&at| is_word(bytes[at]) || bytes[at] == b'.' || separator(at))
        .count()
}

fn word_or_raw_string(bytes: &[u8]) -> (LexemeKind, usize) {
    let mut length = 0;
    loop {
        let next = length + splice(&bytes[length..]);
        match bytes[next..].iter().position(|&byte| !is_word(byte)).unwrap_or(bytes.len() - next) {
            0 => break,
            more => length = next + more,
        }
    }
    let raw = || {
        let body = bytes[length..].strip_prefix(b"\"")?;
        let delimiter = &body[..body.iter().take(17).position(|&byte| byte == b'(')?];
        let closing = [b")", delimiter, b"\""].concat();
        Some((LexemeKind::Literal, length + 1 + memmem::find(body, &closing)? + closing.len()))
    };
    match &bytes[..length] {
        b"R" | b"LR" | b"uR" | b"UR" | b"u8R" => raw().unwrap_or((LexemeKind::Word, length)),
        _ => (LexemeKind::Word, length),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn literals_hide_what_looks_like_a_comment() {
        let source = "f(\"// no \\\" /*\", '\"', 1'000); // a\r\nR\"x(\n// no )\" )x\" /* b\n*/\n\
                      #error don't // c \\\r\nd\nu8'/' /*/ e";
        let found: Vec<_> = comments(source.as_bytes()).map(|c| &source[c]).collect();
        assert_eq!(found, ["// a", "/* b\n*/", "// c \\\r\nd", "/*/ e"]);
    }

    #[test]
    fn a_line_goes_on_through_splices_and_comments() {
        let mut lines = Vec::new();
        for_each_line(b"\xEF\xBB\xBF# de\\\nfine A /*\n*/ \\\r\n 1\r\n\n  b;", |line| {
            lines.push(line.0.iter().map(|token| token.text()).collect::<Vec<_>>().join(" "));
        });
        assert_eq!(lines, ["# define A 1", "b ;"]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn tokens_of_any_text_are_in_order_and_within_it(text in r#"[aR1'"()<>/*\\#\r\n é]{0,40}"#) {
            let mut end = 0;
            for token in tokens(text.as_bytes()) {
                prop_assert!(end <= token.start && !token.range().is_empty());
                end = token.range().end;
                token.header_name();
            }
            prop_assert!(end <= text.len());
        }
    }
}
