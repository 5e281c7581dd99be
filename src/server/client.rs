//! What the editor can do, and how it names files and positions.

use std::ops::Range;
use std::path::{Path, PathBuf};

use lsp_types::{Position, PositionEncodingKind, Uri};
use serde_json::Value;

use crate::base::paths::RealPath;
use crate::base::source::{Text, UTF8_BOM};
use crate::sarif::uri;

/// What the `character` of a position counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Encoding::Utf8 => PositionEncodingKind::UTF8,
            Encoding::Utf16 => PositionEncodingKind::UTF16,
            Encoding::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    /// The width of a byte order mark on a line, which [`Text`] does not count.
    fn mark(self, text: &Text, line: usize) -> usize {
        let width = if self == Encoding::Utf8 { UTF8_BOM.len() } else { 1 };
        if line == 1 && text.bytes().starts_with(UTF8_BOM) { width } else { 0 }
    }

    pub fn position(self, text: &Text, offset: usize) -> Position {
        let line = text.line_of(offset);
        let before = match self {
            Encoding::Utf8 => offset.saturating_sub(text.line(line).start),
            _ => text.column(offset, self == Encoding::Utf32) - 1,
        };
        Position::new(line as u32 - 1, (self.mark(text, line) + before) as u32)
    }

    pub fn range(self, text: &Text, bytes: &Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(text, bytes.start), self.position(text, bytes.end))
    }

    /// A position beyond its line is the end of the line, and one beyond the text its end.
    pub fn offset(self, text: &Text, position: Position) -> usize {
        let line = position.line as usize + 1;
        let Some(before) = (position.character as usize).checked_sub(self.mark(text, line)) else {
            return 0;
        };
        let bytes = text.line(line);
        match self {
            Encoding::Utf8 => {
                let is_boundary =
                    |&at: &usize| text.bytes().get(at).is_none_or(|b| b & 0xC0 != 0x80);
                (0..=bytes.end.min(bytes.start + before)).rfind(is_boundary).unwrap_or(0)
            }
            _ => text.offset(line, before + 1, self == Encoding::Utf32),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Client {
    pub encoding: Encoding,
    /// Whether it takes edits that carry a document's version.
    pub has_versioned_edits: bool,
    /// Whether it can ask for the edit of a code action later.
    pub resolves_edits: bool,
}

impl Client {
    /// Reads only what matters, as editors differ in how they spell the rest.
    pub fn with(capabilities: &Value) -> Client {
        let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
        let offered = list(&capabilities["general"]["positionEncodings"]);
        let known = |name: &Value| {
            let all = [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32];
            all.into_iter().find(|encoding| name == encoding.kind().as_str())
        };
        let edit = &capabilities["workspace"]["workspaceEdit"];
        let resolved = &capabilities["textDocument"]["codeAction"]["resolveSupport"]["properties"];
        Client {
            encoding: offered.iter().find_map(known).unwrap_or_default(),
            has_versioned_edits: edit["documentChanges"] == true
                || edit["resourceOperations"].is_array(),
            resolves_edits: list(resolved).contains(&"edit".into()),
        }
    }
}

/// How many of the first bytes of a text have positions on which every editor agrees with the
/// protocol. That counts a lone CR as a line end, and Neovim and Emacs do not. Text that is not
/// UTF-8 has no positions at all.
pub fn agreed_length(text: &Text) -> usize {
    let bytes = text.bytes();
    let is_lone = |&at: &usize| bytes.get(at + 1) != Some(&b'\n');
    let lone_cr = memchr::memchr_iter(b'\r', bytes).find(is_lone);
    if str::from_utf8(bytes).is_ok() { lone_cr.unwrap_or(bytes.len()) } else { 0 }
}

/// The real path of a `file:` URI, whose file need not exist.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    let path = uri::to_path(uri).filter(|path| path.is_absolute())?;
    Some(RealPath::of(path).into())
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    uri::of_path(path)?.parse().ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn positions_count_as_each_encoding_does(
            above in "(\u{FEFF})?([aé😀]{0,3}(\n|\r\n)){0,2}",
            before in "[aé😀]{0,4}",
        ) {
            let text = Text::new(format!("{above}{before}x\n").into_bytes());
            let (offset, line) = (above.len() + before.len(), above.matches('\n').count());
            let before = if line == 0 { above + &before } else { before };
            for (encoding, character) in [
                (Encoding::Utf8, before.len()),
                (Encoding::Utf16, before.encode_utf16().count()),
                (Encoding::Utf32, before.chars().count()),
            ] {
                let position = Position::new(line as u32, character as u32);
                prop_assert_eq!(encoding.position(&text, offset), position);
                prop_assert_eq!(encoding.offset(&text, position), offset);
                prop_assert_eq!(encoding.offset(&text, Position::new(line as u32, 99)), offset + 1);
            }
        }
    }
}
