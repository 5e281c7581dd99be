//! The text of source files: bytes, lines, and the edits that are not yet on disk.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, io};

use super::sync::lock;

pub const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";

/// Bytes that are not UTF-8 travel through strings as the last 128 private-use characters.
const ESCAPES: u32 = 0x10_FF00;

fn escape(byte: u8) -> char {
    char::from_u32(ESCAPES + u32::from(byte)).unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn unescape(c: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(c).checked_sub(ESCAPES)?).ok()?;
    (!byte.is_ascii()).then_some(byte)
}

/// Source bytes in any encoding as a string from which [`encode`] gets the same bytes back.
pub fn decode(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        if chunk.invalid().is_empty() && chunk.valid().is_ascii() {
            return text + chunk.valid();
        }
        for c in chunk.valid().chars() {
            match unescape(c) {
                Some(_) => text.extend(c.encode_utf8(&mut [0; 4]).bytes().map(escape)),
                None => text.push(c),
            }
        }
        text.extend(chunk.invalid().iter().copied().map(escape));
    }
    text
}

/// The inverse of [`decode`].
pub fn encode(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for c in text.chars() {
        match unescape(c) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    bytes
}

/// The name of the wide encoding that a file is saved in, which no C++ front end here reads.
pub fn wide_encoding(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Some("UTF-32"),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Some("UTF-16"),
        [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => Some("UTF-16"),
        _ => None,
    }
}

/// A line and a column, both from 1. Columns count UTF-16 code units, as SARIF does by default;
/// a byte order mark has no width, and a run of bytes that is not UTF-8 counts as it is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// A file's bytes, with an index of its lines. LF, CRLF and a lone CR each end a line.
#[derive(Debug, PartialEq, Eq)]
pub struct Text {
    bytes: Vec<u8>,
    line_starts: Vec<usize>,
    /// Known columns along very long lines, so that finding one need not read its whole line.
    milestones: Vec<Milestone>,
}

/// How many bytes lie between milestones.
const STRIDE: usize = 512;

/// A place in a line, with the UTF-16 code units and the code points that come before it there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Milestone {
    offset: usize,
    units: usize,
    code_points: usize,
}

impl Milestone {
    fn columns(self, code_points: bool) -> usize {
        if code_points { self.code_points } else { self.units }
    }
}

/// The bytes and the columns of each character, and of each run of bytes that is none.
fn widths(bytes: &[u8], code_points: bool) -> impl Iterator<Item = (usize, usize)> {
    bytes.utf8_chunks().flat_map(move |chunk| {
        let width = move |c: char| if code_points { 1 } else { c.len_utf16() };
        let valid = chunk.valid().chars().map(move |c| (c.len_utf8(), width(c)));
        valid.chain(Some((chunk.invalid().len(), 1)).filter(|(length, _)| *length > 0))
    })
}

fn columns(bytes: &[u8], code_points: bool) -> usize {
    if bytes.is_ascii() { bytes.len() } else { widths(bytes, code_points).map(|it| it.1).sum() }
}

/// How many of `bytes` the first `columns` columns take.
pub fn advance(bytes: &[u8], columns: usize, code_points: bool) -> usize {
    let bytes = &bytes[..columns.saturating_mul(4).min(bytes.len())];
    if columns >= bytes.len() || bytes[..columns].is_ascii() {
        return columns.min(bytes.len());
    }
    let mut seen = 0;
    let wanted = widths(bytes, code_points).take_while(|(_, width)| {
        seen += width;
        seen <= columns
    });
    wanted.map(|(length, _)| length).sum()
}

impl Text {
    pub fn new(bytes: Vec<u8>) -> Text {
        let first = if bytes.starts_with(UTF8_BOM) { UTF8_BOM.len() } else { 0 };
        let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes)
            .filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
        let line_starts = std::iter::once(first).chain(ends.map(|at| at + 1)).collect();
        let mut text = Text { bytes, line_starts, milestones: Vec::new() };
        for number in 1..=text.line_count() {
            if text.full_line(number).len() > STRIDE {
                text.add_milestones(text.line(number));
            }
        }
        text
    }

    fn add_milestones(&mut self, line: Range<usize>) {
        let mut last = Milestone { offset: line.start, units: 0, code_points: 0 };
        let starts_character = |&at: &usize| self.bytes[at] & 0xC0 != 0x80;
        while let Some(offset) = (last.offset + STRIDE..line.end).find(starts_character) {
            let passed = &self.bytes[last.offset..offset];
            last = Milestone {
                offset,
                units: last.units + columns(passed, false),
                code_points: last.code_points + columns(passed, true),
            };
            self.milestones.push(last);
        }
    }

    /// The last milestone of a line that is `reached`, or else the start of the line.
    fn milestone(&self, line: &Range<usize>, reached: impl Fn(&Milestone) -> bool) -> Milestone {
        let passed = self
            .milestones
            .partition_point(|it| it.offset < line.start || (it.offset < line.end && reached(it)));
        let last = self.milestones[..passed].last().filter(|it| it.offset > line.start);
        last.copied().unwrap_or(Milestone { offset: line.start, units: 0, code_points: 0 })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    /// The number, from 1, of the line that holds `offset`.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset).max(1)
    }

    /// The bytes of a line with its line end; empty beyond the last line.
    pub fn full_line(&self, line: usize) -> Range<usize> {
        let start_of = |index| self.line_starts.get(index).copied().unwrap_or(self.bytes.len());
        start_of(line.saturating_sub(1))..start_of(line)
    }

    /// The bytes of a line without its line end.
    pub fn line(&self, line: usize) -> Range<usize> {
        let full = self.full_line(line);
        let ending = self.bytes[full.clone()].iter().rev().take_while(|b| b"\r\n".contains(b));
        full.start..full.end - ending.count()
    }

    /// The line end in use around `offset`.
    pub fn line_end_at(&self, offset: usize) -> &'static str {
        let line = self.line_of(offset);
        let ending = |line| match &self.bytes[self.line(line).end..self.full_line(line).end] {
            b"\r\n" => Some("\r\n"),
            b"\n" => Some("\n"),
            b"\r" => Some("\r"),
            _ => None,
        };
        ending(line).or_else(|| ending(line - 1)).unwrap_or("\n")
    }

    pub fn position(&self, offset: usize) -> Position {
        Position { line: self.line_of(offset), column: self.column(offset, false) }
    }

    /// The column of `offset`, from 1, in code points or else in UTF-16 code units.
    pub fn column(&self, offset: usize, code_points: bool) -> usize {
        let line = self.full_line(self.line_of(offset));
        let from = self.milestone(&line, |it| it.offset <= offset);
        let passed = &self.bytes[from.offset..offset.clamp(from.offset, self.bytes.len())];
        from.columns(code_points) + columns(passed, code_points) + 1
    }

    /// The inverse of [`Text::column`]. A column beyond the line gives the line's end.
    pub fn offset(&self, line: usize, column: usize, code_points: bool) -> usize {
        let (line, before) = (self.line(line), column.saturating_sub(1));
        let from = self.milestone(&line, |it| it.columns(code_points) <= before);
        let rest = &self.bytes[from.offset..line.end];
        from.offset + advance(rest, before - from.columns(code_points), code_points)
    }
}

/// The files of one run: each is read once, and fixes replace its text in memory.
#[derive(Debug, Default)]
pub struct Sources {
    read: Mutex<HashMap<PathBuf, Arc<Text>>>,
    edited: BTreeMap<PathBuf, Arc<Text>>,
}

impl Sources {
    /// With some files read already.
    pub fn having_read(texts: impl IntoIterator<Item = (PathBuf, Arc<Text>)>) -> Sources {
        Sources { read: Mutex::new(texts.into_iter().collect()), ..Sources::default() }
    }

    /// The file as the run sees it now.
    pub fn text(&self, path: &Path) -> io::Result<Arc<Text>> {
        match self.edited.get(path) {
            Some(text) => Ok(Arc::clone(text)),
            None => self.original(path),
        }
    }

    /// The file as it was first read from disk.
    pub fn original(&self, path: &Path) -> io::Result<Arc<Text>> {
        let mut read = lock(&self.read);
        if let Some(text) = read.get(path) {
            return Ok(Arc::clone(text));
        }
        let text = Arc::new(Text::new(fs::read(path)?));
        read.insert(path.to_owned(), Arc::clone(&text));
        Ok(text)
    }

    /// Files whose text is not that on disk.
    pub fn edited(&self) -> &BTreeMap<PathBuf, Arc<Text>> {
        &self.edited
    }

    /// Replaces all text that is not on disk.
    pub fn set_edited(&mut self, edited: BTreeMap<PathBuf, Arc<Text>>) {
        self.edited = edited;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn columns_count_utf16_units_after_a_byte_order_mark() {
        let text = Text::new("\u{FEFF}é😀x\r\nb".into());
        assert_eq!(text.position(9), Position { line: 1, column: 4 });
        assert_eq!(text.position(12), Position { line: 2, column: 1 });
        assert_eq!(text.line_end_at(12), "\r\n");
    }

    #[test]
    fn wide_encodings_are_recognised_with_and_without_a_mark() {
        assert_eq!(wide_encoding(b"\xFF\xFEi\0n\0"), Some("UTF-16"));
        assert_eq!(wide_encoding(b"i\0n\0t\0"), Some("UTF-16"));
        assert_eq!(wide_encoding(b"int x;"), None);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_bytes_survive_decoding(mut bytes: Vec<u8>, escape_like: bool) {
            if escape_like {
                bytes.extend("\u{10FFE9}".bytes());
            }
            prop_assert_eq!(encode(&decode(&bytes)), bytes);
        }

        #[test]
        fn a_column_of_a_long_line_leads_back_to_its_offset(
            pieces in prop::collection::vec(prop::sample::select(
                vec![&b"a"[..], b"\t", b"\xE9", "é".as_bytes(), "😀".as_bytes()],
            ), 0..8),
            times in 0..200usize,
            code_points: bool,
        ) {
            let before = pieces.concat().repeat(times);
            let text = Text::new([&before[..], b"\r\n", &before, b"x", &before].concat());
            let (offset, shown) = (2 * before.len() + 2, String::from_utf8_lossy(&before));
            let column =
                1 + if code_points { shown.chars().count() } else { shown.encode_utf16().count() };
            prop_assert_eq!(text.column(offset, code_points), column);
            prop_assert_eq!(text.offset(2, column, code_points), offset);
        }

        #[test]
        fn positions_agree_with_counting_from_the_start(
            lines in prop::collection::vec(("[a\té漢😀]{0,6}", "\n|\r\n"), 0..6),
            last in "[a\té漢😀]{0,6}",
        ) {
            let before: String = lines.iter().map(|(line, end)| format!("{line}{end}")).collect();
            let text = Text::new(format!("{before}{last}tail\n").into_bytes());
            let column = last.chars().map(char::len_utf16).sum::<usize>() + 1;
            let expected = Position { line: lines.len() + 1, column };
            prop_assert_eq!(text.position(before.len() + last.len()), expected);
        }
    }
}
