//! Whether a file here can be the one that a tool saw.

use crate::base::source::Text;
use crate::triage::region::Region;

/// What a run says of a file's text.
#[derive(Default)]
pub struct StatedText {
    pub last_line: usize,
    pub length: Option<usize>,
    pub snippets: Vec<(Region, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Confirmed,
    Possible,
    Refuted,
}

impl StatedText {
    pub fn fit(&self, text: &Text) -> Fit {
        let bytes = text.bytes();
        // Another machine's checkout may have other line ends.
        let with_lf = bytes.len() - memchr::memmem::find_iter(bytes, b"\r\n").count();
        let lengths = [bytes.len(), with_lf, with_lf + text.line_count() - 1];
        let has_length = self.length.map(|length| lengths.contains(&length));
        let lines = text.line_count() - usize::from(bytes.ends_with(b"\n"));
        let has_snippets = self.snippets.iter().all(|(region, quoted)| region.holds(text, quoted));
        match has_length {
            _ if self.last_line > lines.max(1) || !has_snippets => Fit::Refuted,
            _ if !self.snippets.is_empty() => Fit::Confirmed,
            Some(true) => Fit::Confirmed,
            Some(false) => Fit::Refuted,
            None => Fit::Possible,
        }
    }
}
