//! A part of a file, in lines and columns.

use std::ops::{Range, RangeInclusive};

use crate::base::source::Text;

/// Lines and columns count from 1, and the end column is the first one past the region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region {
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    /// The end of the line unless given.
    pub end_column: Option<usize>,
    /// Whether columns count code points, and not UTF-16 code units.
    pub code_points: bool,
}

impl Region {
    pub fn of(text: &Text, bytes: Range<usize>) -> Region {
        let (start, end) = (text.position(bytes.start), text.position(bytes.end));
        let (line, column, end_column) = (start.line, start.column, Some(end.column));
        Region { line, column, end_line: end.line, end_column, code_points: false }
    }

    pub fn start(&self, text: &Text) -> usize {
        text.offset(self.line, self.column, self.code_points)
    }

    pub fn lines(&self) -> RangeInclusive<usize> {
        let ends_with_line_end = self.end_column == Some(1) && self.end_line > self.line;
        self.line..=self.end_line - usize::from(ends_with_line_end)
    }

    /// `None` if the text is too short to be the one that the tool saw.
    pub fn bytes(&self, text: &Text) -> Option<Range<usize>> {
        let start = self.start(text);
        let end =
            text.offset(self.end_line, self.end_column.unwrap_or(usize::MAX), self.code_points);
        (self.line <= text.line_count()).then_some(start..end.max(start))
    }

    /// Whether the text has on these lines what a tool quoted. Only letters and digits count, as
    /// tools trim, shorten and recode what they quote.
    pub fn holds(&self, text: &Text, snippet: &str) -> bool {
        let letters = |bytes: &[u8]| -> Vec<u8> {
            bytes.iter().copied().filter(u8::is_ascii_alphanumeric).collect()
        };
        let (start, reach) = (self.start(text), 4 * snippet.len() + 1024);
        let last = self.end_line.max(self.line + snippet.trim_end().matches('\n').count());
        let from = text.line(self.line).start.max(start.saturating_sub(reach));
        let lines = &text.bytes()[from..text.line(last).end.min(start + reach)];
        memchr::memmem::find(&letters(lines), &letters(snippet.as_bytes())).is_some()
    }
}
