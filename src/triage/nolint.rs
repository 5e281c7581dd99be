//! `NOLINT`, `NOLINTNEXTLINE` and `NOLINTBEGIN`/`NOLINTEND`, read as clang-tidy reads them.

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use memchr::memmem;

use crate::base::glob::glob_matches;
use crate::base::scan::{Lexeme, comments, tokens};
use crate::base::source::{Sources, Text};
use crate::catalog::RuleSet;
use crate::finding::Place;

const WORD: &[u8] = b"NOLINT";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum MarkerKind {
    SameLine,
    NextLine,
    Begin,
    End,
}

#[derive(Clone, Debug)]
pub struct SuppressedName {
    pub text: String,
    pub range: Range<usize>,
}

impl SuppressedName {
    /// Whether this is the rule's id, one of clang-tidy's names for it, or a glob for either.
    pub fn means(&self, rule: &str) -> bool {
        // Only built-in rules have such names.
        let aliases = || RuleSet::built_in().get(rule).into_iter().flat_map(|page| &page.aliases);
        glob_matches(&self.text, rule) || aliases().any(|alias| glob_matches(&self.text, alias))
    }
}

/// One `NOLINT...` in a comment.
#[derive(Clone, Debug)]
pub struct Marker {
    kind: MarkerKind,
    /// The word and its parenthesis.
    pub range: Range<usize>,
    pub comment: Range<usize>,
    /// `None` without a parenthesis, which silences every rule.
    pub names: Option<Vec<SuppressedName>>,
    pub justification: Option<String>,
}

impl Marker {
    fn parse(bytes: &[u8], start: usize, comment: Range<usize>) -> Option<Marker> {
        let suffix = start + WORD.len();
        let letters = bytes[suffix..comment.end].iter().take_while(|b| b.is_ascii_alphabetic());
        let mut end = suffix + letters.count();
        let kind = match &bytes[suffix..end] {
            b"" => MarkerKind::SameLine,
            b"NEXTLINE" => MarkerKind::NextLine,
            b"BEGIN" => MarkerKind::Begin,
            b"END" => MarkerKind::End,
            _ => return None,
        };
        let line_end = memchr::memchr2(b'\n', b'\r', &bytes[end..comment.end])
            .map_or(comment.end, |length| end + length);
        let mut names = None;
        if let [b'(', list @ ..] = &bytes[end..line_end]
            && let Some(length) = memchr::memchr(b')', list)
        {
            names = Some(split_names(&list[..length], end + 1));
            end += length + 2;
        }
        let rest = String::from_utf8_lossy(&bytes[end..line_end]);
        let reason = rest.trim_end_matches("*/").trim_start_matches([':', '-', ' ', '\t']).trim();
        let justification = (!reason.is_empty()).then(|| reason.to_owned());
        Some(Marker { kind, range: start..end, comment, names, justification })
    }

    fn list(&self) -> Option<Vec<String>> {
        self.names.as_ref().map(|names| names.iter().map(|name| name.text.clone()).collect())
    }
}

fn split_names(list: &[u8], mut start: usize) -> Vec<SuppressedName> {
    let mut names = Vec::new();
    for part in list.split(|&byte| byte == b',') {
        let (name, end) = (part.trim_ascii(), start + part.trim_ascii_end().len());
        if !name.is_empty() {
            let text = String::from_utf8_lossy(name).into_owned();
            names.push(SuppressedName { text, range: end - name.len()..end });
        }
        start += part.len() + 1;
    }
    names
}

/// A marker, or a pair of them, and the lines that it silences.
#[derive(Clone, Debug)]
pub struct NolintRange {
    pub marker: Marker,
    pub closing: Option<Marker>,
    pub lines: RangeInclusive<usize>,
}

/// The directives of one file.
#[derive(Debug, Default)]
pub struct NolintRanges {
    /// In order of the line that they silence.
    single: Vec<NolintRange>,
    /// In order of their `NOLINTEND`.
    blocks: Vec<NolintRange>,
    /// For each block, the offset of the first `NOLINTBEGIN` among it and those that end later.
    first_starts: Vec<usize>,
    /// The lines of each `NOLINTBEGIN` and `NOLINTEND` that has no partner, and so no effect.
    pub unmatched: Vec<usize>,
}

impl NolintRanges {
    pub fn of(text: &Text) -> NolintRanges {
        let mut found = NolintRanges::default();
        let bytes = text.bytes();
        if memmem::find(bytes, WORD).is_none() {
            return found;
        }
        let markers = comments(bytes).flat_map(|comment| {
            memmem::find_iter(&bytes[comment.clone()], WORD)
                .filter_map(move |at| Marker::parse(bytes, comment.start + at, comment.clone()))
        });
        let line_of = |marker: &Marker| text.line_of(marker.range.start);
        let mut open: HashMap<_, Vec<Marker>> = HashMap::new();
        for marker in markers {
            let line = line_of(&marker);
            match marker.kind {
                MarkerKind::SameLine | MarkerKind::NextLine => {
                    let line = line + usize::from(marker.kind == MarkerKind::NextLine);
                    found.single.push(NolintRange { marker, closing: None, lines: line..=line });
                }
                MarkerKind::Begin => open.entry(marker.list()).or_default().push(marker),
                MarkerKind::End => match open.get_mut(&marker.list()).and_then(Vec::pop) {
                    Some(begin) => found.blocks.push(NolintRange {
                        lines: line_of(&begin)..=line,
                        marker: begin,
                        closing: Some(marker),
                    }),
                    None => found.unmatched.push(line),
                },
            }
        }
        found.unmatched.extend(open.values().flatten().map(line_of));
        found.unmatched.sort_unstable();
        for block in found.blocks.iter().rev() {
            let later = found.first_starts.last().copied().unwrap_or(usize::MAX);
            found.first_starts.push(later.min(block.marker.range.start));
        }
        found.first_starts.reverse();
        found.single.sort_by_key(|directive| *directive.lines.start());
        found
    }

    pub fn all(&self) -> impl Iterator<Item = &NolintRange> {
        self.single.iter().chain(&self.blocks)
    }

    fn single_on(&self, line: usize) -> impl Iterator<Item = &NolintRange> {
        let first = self.single.partition_point(|directive| *directive.lines.start() < line);
        self.single[first..].iter().take_while(move |directive| directive.lines.contains(&line))
    }

    /// The directives that silence a finding of `rule` that starts at `offset`, on `line`.
    pub fn silencing(
        &self,
        rule: &str,
        line: usize,
        offset: usize,
    ) -> impl Iterator<Item = &NolintRange> {
        let single = self.single_on(line);
        let has_ended =
            |block: &NolintRange| block.closing.as_ref().is_none_or(|it| it.range.start <= offset);
        let first = self.blocks.partition_point(has_ended);
        let end = self.first_starts.partition_point(|&start| start <= offset).max(first);
        let blocks =
            self.blocks[first..end].iter().filter(move |it| it.marker.range.start <= offset);
        single.chain(blocks).filter(move |directive| {
            let names = directive.marker.names.as_ref();
            names.is_none_or(|names| names.iter().any(|name| name.means(rule)))
        })
    }
}

/// Writes `NOLINT` comments for the findings of one file.
pub struct Silencer<'a> {
    text: &'a Text,
    directives: NolintRanges,
    tokens: Vec<Range<usize>>,
}

impl<'a> Silencer<'a> {
    pub fn new(text: &'a Text) -> Silencer<'a> {
        let tokens = tokens(text.bytes()).map(Lexeme::range).collect();
        Silencer { text, directives: NolintRanges::of(text), tokens }
    }

    /// What to insert where, so that a finding of `rule` at `offset` is silenced and no code changes.
    pub fn insertion(&self, offset: usize, rule: &str) -> (usize, String) {
        let (number, bytes) = (self.text.line_of(offset), self.text.bytes());
        let mut here = self.directives.single_on(number);
        if let Some(last) = here.find_map(|directive| directive.marker.names.as_ref()?.last()) {
            return (last.range.end, format!(", {rule}"));
        }
        let line = self.text.line(number);
        let last =
            self.tokens[..self.tokens.partition_point(|token| token.start < line.end)].last();
        let code = bytes[line.clone()].trim_ascii_end();
        // After a backslash, or in a literal or comment that goes on, a comment cannot end the line.
        if code.ends_with(b"\\") || last.is_some_and(|token| token.end > line.end) {
            let gap = if bytes[..offset].ends_with(b"/") { " " } else { "" };
            return (offset, format!("{gap}/* NOLINT({rule}) */ "));
        }
        (line.start + code.len(), format!("  // NOLINT({rule})"))
    }
}

/// The directives of all files, each read once.
pub struct Nolints<'a> {
    pub sources: &'a Sources,
    files: HashMap<PathBuf, Rc<NolintRanges>>,
}

impl<'a> Nolints<'a> {
    pub fn new(sources: &'a Sources) -> Nolints<'a> {
        Nolints { sources, files: HashMap::new() }
    }

    pub fn of(&mut self, path: &Path) -> Rc<NolintRanges> {
        if let Some(known) = self.files.get(path) {
            return Rc::clone(known);
        }
        let read = self.sources.text(path).map(|text| NolintRanges::of(&text)).unwrap_or_default();
        Rc::clone(self.files.entry(path.to_owned()).or_insert(Rc::new(read)))
    }

    /// The directives that silence a finding of `rule` at `place`.
    pub fn silencing(&mut self, rule: &str, place: &Place) -> Vec<NolintRange> {
        let Ok(text) = self.sources.text(&place.path) else { return Vec::new() };
        let directives = self.of(&place.path);
        directives.silencing(rule, text.line_of(place.start), place.start).cloned().collect()
    }

    /// A directive at one of a finding's anchors, if each list of them has one.
    pub fn silencing_all(&mut self, rule: &str, anchors: &[Vec<Place>]) -> Option<NolintRange> {
        let mut first = None;
        for places in anchors {
            let directive = places.iter().find_map(|place| self.silencing(rule, place).pop())?;
            first.get_or_insert(directive);
        }
        first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a `std-endl` finding at the `@` is silenced.
    fn silenced(source: &str) -> bool {
        let (text, at) = (Text::new(source.into()), source.find('@').unwrap());
        NolintRanges::of(&text).silencing("std-endl", text.line_of(at), at).next().is_some()
    }

    #[test]
    fn a_block_holds_across_the_blocks_within_it_and_those_that_cross_it() {
        let [begin, end] = ["// NOLINTBEGIN(std-endl)\n", "// NOLINTEND(std-endl)\n"];
        let [open, close] = ["// NOLINTBEGIN(other)\n", "// NOLINTEND(other)\n"];
        assert!(silenced(&[begin, open, close, "@\n", open, close, end].concat()));
        assert!(silenced(&[open, begin, close, "@\n", open, end, close].concat()));
        assert!(!silenced(&[open, begin, end, "@\n", begin, end, close].concat()));
    }

    #[test]
    fn every_form_silences() {
        for source in [
            "@ // NOLINT",
            "@ // NOLINT: reason",
            "@ /* NOLINT(ctad, std-endl ) */",
            "@ // NOLINT(performance-avoid-endl)",
            "@ // NOLINT(performance-*)",
            "@ // NOLINT(*)",
            "@ // NOLINT(ctad",
            "@ // NOLINT (ctad)",
            "// why. NOLINTNEXTLINE(std-endl)\r\n@",
            "// NOLINTBEGIN(a,std-*)\n\n@\n// NOLINTEND(a, std-*)",
            "// NOLINTBEGIN\n// NOLINTBEGIN\n// NOLINTEND\n@\n// NOLINTEND",
        ] {
            assert!(silenced(source), "{source}");
        }
    }

    #[test]
    fn the_text_that_is_offered_silences_and_leaves_the_code_alone() {
        for (before, after) in [
            ("f(@); \r\ng();", "f(@);  // NOLINT(std-endl) \r\ng();"),
            ("@; // why", "@; // why  // NOLINT(std-endl)"),
            ("@; // NOLINT(ctad): why", "@; // NOLINT(ctad, std-endl): why"),
            ("// NOLINTNEXTLINE(ctad)\n@;", "// NOLINTNEXTLINE(ctad, std-endl)\n@;"),
            ("#define M a/@ \\\n b", "#define M a/ /* NOLINT(std-endl) */ @ \\\n b"),
            ("@ << R\"(a\n)\";", "/* NOLINT(std-endl) */ @ << R\"(a\n)\";"),
        ] {
            let text = Text::new(before.into());
            let (at, comment) =
                Silencer::new(&text).insertion(before.find('@').unwrap(), "std-endl");
            assert_eq!([&before[..at], &comment, &before[at..]].concat(), after);
            assert!(silenced(after), "{after}");
        }
    }

    #[test]
    fn near_misses_do_not() {
        for source in [
            "@ // NOLINT(ctad)",
            "@ // NOLINT()",
            "@ // NOLINT(-ctad)",
            "@ // NOLINTS",
            "@ f(\"// NOLINT\");",
            "@ // NOLINTNEXTLINE",
            "// NOLINT\n@",
            "// NOLINTNEXTLINE\n\n@",
            "// NOLINTBEGIN\n@",
            "@ // NOLINTBEGIN\n// NOLINTEND",
            "// NOLINTBEGIN(std-endl)\n@\n// NOLINTEND",
        ] {
            assert!(!silenced(source), "{source}");
        }
    }
}
