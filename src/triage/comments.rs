//! Finding the comments of a C++ file without parsing it.

use std::ops::Range;

use memchr::memmem;

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// The comments, with their delimiters but without the line end after a `//`.
pub fn comments(bytes: &[u8]) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut at = 0;
    while at < bytes.len() {
        let rest = &bytes[at..];
        let length = match rest {
            [b'/', b'/', ..] => logical_line(rest),
            [b'/', b'*', body @ ..] => memmem::find(body, b"*/").map_or(rest.len(), |end| end + 4),
            [b'"' | b'\'', ..] => quoted(rest).unwrap_or(1),
            [b'0'..=b'9', ..] => number(rest),
            [first, ..] if is_word(*first) => word_or_raw_string(rest),
            _ => 1,
        };
        if matches!(rest, [b'/', b'/' | b'*', ..]) {
            found.push(at..at + length);
        }
        at += length;
    }
    found
}

/// Up to the first line end that no backslash splices away.
fn logical_line(bytes: &[u8]) -> usize {
    let ends = |&at: &usize| !matches!(bytes[..=at], [.., b'\\', _] | [.., b'\r', b'\n']);
    memchr::memchr2_iter(b'\n', b'\r', bytes).find(ends).unwrap_or(bytes.len())
}

/// `None` for a quote that is not closed on its line, like that in `#error don't`.
fn quoted(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += match bytes.get(at..)? {
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', ..] => 2,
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

fn word_or_raw_string(bytes: &[u8]) -> usize {
    let length = bytes.iter().take_while(|&&byte| is_word(byte)).count();
    let raw = || {
        let body = bytes[length..].strip_prefix(b"\"")?;
        let delimiter = &body[..body.iter().take(17).position(|&byte| byte == b'(')?];
        let closing = [b")", delimiter, b"\""].concat();
        Some(length + 1 + memmem::find(body, &closing)? + closing.len())
    };
    match &bytes[..length] {
        b"R" | b"LR" | b"uR" | b"UR" | b"u8R" => raw().unwrap_or(length),
        _ => length,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_hide_what_looks_like_a_comment() {
        let source = "f(\"// no \\\" /*\", '\"', 1'000); // a\r\nR\"x(\n// no )\" )x\" /* b\n*/\n\
                      #error don't // c \\\r\nd\nu8'/' /*/ e";
        let found: Vec<_> = comments(source.as_bytes()).into_iter().map(|c| &source[c]).collect();
        assert_eq!(found, ["// a", "/* b\n*/", "// c \\\r\nd", "/*/ e"]);
    }
}
