//! Text made valid, and harmless to a terminal.

use crate::base::source;

/// Text on several lines, without characters that a terminal would obey.
pub fn printable(text: &str) -> String {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\t')) {
        return text.to_owned();
    }
    let text = String::from_utf8_lossy(&source::encode(text)).replace("\r\n", "\n");
    let harmless = |c: char| match c {
        '\n' | '\t' => c,
        '\r' => '\n',
        // Unicode has a picture for each of these.
        '\0'..' ' => char::from_u32(0x2400 + u32::from(c)).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\u{7F}'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => '\u{FFFD}',
        _ => c,
    };
    text.chars().map(harmless).collect()
}

/// [`printable`], and on one line.
pub fn one_line(text: &str) -> String {
    printable(text).trim_end().replace(['\n', '\t'], " ")
}
