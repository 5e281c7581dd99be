//! Source in a two-byte encoding, such as Shift-JIS. libclang reads it byte by byte, and so may see
//! other code than a compiler that knows the encoding.

use encoding_rs::{BIG5, GBK, SHIFT_JIS};

use super::context::Context;

/// A file of the project in this unit that libclang may have misread.
pub fn misread_file<'tu>(cx: &Context<'tu>) -> Option<String> {
    cx.memo("misread file", cx.unit.cursor(), || {
        let mut own = cx.unit.files_read().into_iter().filter(|file| !file.is_system_header());
        let file = own.find(|file| may_be_misread(file.text().bytes()))?;
        Some(file.path().file_name()?.to_string_lossy().into_owned())
    })
}

/// Whether a part of a character can pass for the end of a line, comment or literal, or hide one.
fn may_be_misread(bytes: &[u8]) -> bool {
    // ISO-2022-JP writes its characters with the bytes of ASCII.
    if memchr::memmem::find(bytes, b"\x1b$B").is_some() {
        return true;
    }
    let mut backslashes = memchr::memchr_iter(b'\\', bytes);
    let ends_a_character_and_escapes = |at: usize| {
        let follows_lead = bytes[..at].last().is_some_and(|byte| !byte.is_ascii());
        let rest = &bytes[at + 1..];
        let blanks = rest.iter().take_while(|byte| b" \t".contains(byte)).count();
        follows_lead
            && (rest.get(blanks).is_some_and(|it| b"\r\n".contains(it))
                || rest.first().is_some_and(|it| b"\"'\\".contains(it)))
    };
    let decodes = |encoding: &&'static encoding_rs::Encoding| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes).is_some()
    };
    backslashes.any(ends_a_character_and_escapes)
        && str::from_utf8(bytes).is_err()
        && [SHIFT_JIS, GBK, BIG5].iter().any(decodes)
}

#[cfg(test)]
mod tests {
    use super::may_be_misread;

    #[test]
    fn only_a_backslash_within_a_character_is_misread() {
        assert!(may_be_misread(b"f(); // \x89\xc2\x94\x5c\r\ng();"));
        assert!(may_be_misread(b"f(\"\x94\x5c\"); // \""));
        assert!(!may_be_misread(b"f(); // \x95\x5c\x8e\xa6\ng();"));
        assert!(!may_be_misread(b"f(\"caf\xe9\\n\"); // caf\xe9 \\\ng();"));
        assert!(!may_be_misread("#define E é\\\n1".as_bytes()));
    }
}
