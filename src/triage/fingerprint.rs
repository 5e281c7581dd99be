//! What identifies a finding from one commit to the next: hashes of its line, and of its statement.
//! Baselines hold these values, so any change to how they are computed needs a new version in
//! [`LINE_KEY`] or [`STATEMENT_KEY`].
//!
//! A fingerprint depends on the text of the file and never on other findings, so that every
//! shard computes the same one.

use std::cell::{Cell, OnceCell};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::region::Region;
use super::statements::{self, digest};
use crate::base::scan::{Lexeme, LexemeKind, comments, tokens};
use crate::base::source::Text;

/// The key in SARIF's `partialFingerprints`.
pub const LINE_KEY: &str = "uncuteLineHash/v1";
/// The key in `partialFingerprints` of a compact baseline.
pub const COMPACT_KEY: &str = "uncute/v1";
/// The key in a result's properties.
pub const STATEMENT_KEY: &str = "uncute/statementHash/v1";

/// How many lines on each side make the wide context.
const REACH: usize = 4;
/// How many statements are kept of a line that a result names without a column.
pub const MOST_STATEMENTS: usize = 8;
/// How many tokens on each side of a finding its line may have had in another layout.
const LINE_TOKENS: usize = 40;

/// The extensions of languages that are made of statements as C++ is.
const C_LIKE: &str = "c cc cp cpp cxx c++ h hh hp hpp hxx h++ inl ipp tpp tcc txx icc inc \
                      cppm ccm cxxm c++m ixx mpp mxx cu cuh hip m mm cs java";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fingerprint {
    /// Of the rule, the file's name, the line without its white space, and the place in that.
    pub hash: u64,
    /// Which of the file's equal lines it is on, from 1.
    pub occurrence: usize,
    pub context: Option<LineContext>,
    /// None in other languages than those like C++, and in a baseline of the first release.
    pub statements: Option<Statements>,
}

/// Tells copies of a finding apart, and follows a finding into a renamed file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineContext {
    /// Like [`Fingerprint::hash`], but without the file's name.
    pub content: u32,
    pub wide: u32,
    pub above: u32,
    pub below: u32,
}

/// Hashes that do not depend on layout or comments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statements {
    /// The finding's statement or comment; for a result without a column, each on its line.
    pub own: Box<[u32]>,
    pub above: Option<u32>,
    pub below: Option<u32>,
}

impl Statements {
    pub fn parse(value: &str) -> Option<Statements> {
        let hex = |text| u32::from_str_radix(text, 16).ok();
        let (above, rest) = value.split_once(':')?;
        let (own, below) = rest.split_once(':')?;
        let own = own.split('+').map(hex).collect::<Option<_>>()?;
        Some(Statements { own, above: hex(above), below: hex(below) })
    }

    pub fn value(&self) -> String {
        let hex = |hashes: &[u32]| {
            hashes.iter().map(|hash| format!("{hash:08x}")).collect::<Vec<_>>().join("+")
        };
        [hex(self.above.as_slice()), hex(&self.own), hex(self.below.as_slice())].join(":")
    }
}

impl Fingerprint {
    pub fn parse(value: &str, context: Option<&str>, statements: Option<&str>) -> Option<Self> {
        let (hash, occurrence) = value.split_once(':')?;
        let context = context.and_then(|text| {
            let mut parts = text.split(':').map(|part| u32::from_str_radix(part, 16).ok());
            let mut next = || parts.next().flatten();
            Some(LineContext { content: next()?, wide: next()?, above: next()?, below: next()? })
        });
        Some(Fingerprint {
            hash: u64::from_str_radix(hash, 16).ok()?,
            occurrence: occurrence.parse().ok()?,
            context,
            statements: statements.and_then(Statements::parse),
        })
    }

    pub fn value(&self) -> String {
        format!("{:016x}:{}", self.hash, self.occurrence)
    }

    /// All that pairing needs, as one value. It does not depend on the file's name.
    pub fn compact_value(&self) -> Option<String> {
        let statements = self.statements.as_ref().map(|it| format!("/{}", it.value()));
        Some(self.context_value()? + &statements.unwrap_or_default())
    }

    pub fn parse_compact(value: &str) -> Option<Self> {
        let (context, statements) = value.split_once('/').unwrap_or((value, ""));
        let content = context.split(':').next()?;
        Fingerprint::parse(&format!("{content}:1"), Some(context), Some(statements))
    }

    /// Whether this earlier fingerprint is of the same code as `now`, with a neighbour unchanged.
    /// It then follows the finding into a renamed file as well as `now` would.
    pub fn still_describes(&self, now: &Fingerprint) -> bool {
        if let Some((old, new)) = self.statements.as_ref().zip(now.statements.as_ref()) {
            let same = [(old.above, new.above), (old.below, new.below)];
            let has_neighbour = same.iter().any(|(old, new)| old.is_some() && old == new);
            return old == new || (old.own == new.own && has_neighbour);
        }
        self.context.zip(now.context).is_some_and(|(old, new)| {
            old.content == new.content && (old.above, old.below) == (new.above, new.below)
        })
    }

    pub fn context_value(&self) -> Option<String> {
        let LineContext { content, wide, above, below } = self.context?;
        Some(format!("{content:08x}:{wide:08x}:{above:08x}:{below:08x}"))
    }
}

/// `text` is that of a [`statements::Statement`].
pub fn statement_hash(text: &[u8]) -> u32 {
    digest(text) as u32
}

fn non_blank(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace())
}

/// What the hashes of a finding's line are made of. `place` counts the line's bytes before the
/// finding that are not white space.
fn line_content(line_hash: &[u8], place: usize, rule: &str) -> Vec<u8> {
    [line_hash, &(place as u64).to_le_bytes(), rule.as_bytes()].concat()
}

/// Statements or comments in order, each with its hash.
type Hashed = Vec<(Range<usize>, u32)>;

/// The hashes of one file's text.
pub struct Fingerprinter {
    name: String,
    text: Arc<Text>,
    /// The number, hash and occurrence of each line that is not blank.
    numbers: Vec<usize>,
    hashes: Vec<[u8; 8]>,
    occurrences: Vec<usize>,
    /// The last offset that was asked about and its place in its line, from which to count on.
    counted: Cell<(usize, usize)>,
    statements: Hashed,
    comments: OnceCell<Hashed>,
    tokens: OnceCell<Vec<Range<usize>>>,
}

impl Fingerprinter {
    /// `is_cpp` says that the text is C++, whatever the file is called.
    pub fn new(name: &str, text: Arc<Text>, is_cpp: bool) -> Fingerprinter {
        let (mut numbers, mut hashes, mut occurrences) = (Vec::new(), Vec::new(), Vec::new());
        let mut seen = HashMap::new();
        let mut line = Vec::new();
        for number in 1..=text.line_count() {
            line.clear();
            line.extend(non_blank(&text.bytes()[text.line(number)]));
            if !line.is_empty() {
                let hash = digest(&line);
                numbers.push(number);
                hashes.push(hash.to_le_bytes());
                occurrences.push(*seen.entry(hash).and_modify(|count| *count += 1).or_insert(1));
            }
        }
        let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
        let mut statements = Vec::new();
        if is_cpp || C_LIKE.split(' ').any(|known| known.eq_ignore_ascii_case(extension)) {
            statements::split(text.bytes(), |statement| {
                statements.push((statement.span.clone(), statement_hash(&statement.text)));
            });
        }
        let (name, (counted, comments, tokens)) = (name.to_owned(), Default::default());
        Fingerprinter {
            name,
            text,
            numbers,
            hashes,
            occurrences,
            counted,
            statements,
            comments,
            tokens,
        }
    }

    pub fn text(&self) -> &Text {
        &self.text
    }

    /// The fingerprint of a finding in `region`.
    pub fn at(&self, rule: &str, region: Region) -> Fingerprint {
        let offset = region.start(&self.text);
        let number = self.text.line_of(offset);
        let here = self.numbers.partition_point(|&other| other < number);
        let next = self.numbers.partition_point(|&other| other <= number);
        let lines =
            |from: usize, to: usize| self.hashes[from..to.min(self.hashes.len())].as_flattened();
        let content = line_content(lines(here, next), self.place(offset), rule);
        let context = LineContext {
            content: digest(&content) as u32,
            wide: digest(lines(here.saturating_sub(REACH), next + REACH)) as u32,
            above: digest(lines(here.saturating_sub(1), here)) as u32,
            below: digest(lines(next, next + 1)) as u32,
        };
        Fingerprint {
            hash: digest(&[&content, &b"\0"[..], self.name.as_bytes()].concat()),
            occurrence: self.occurrences[here..next].first().copied().unwrap_or(1),
            context: Some(context),
            statements: self.statements_at(region, offset),
        }
    }

    /// As [`Fingerprinter::at`], but a secret of several lines counts whole, in any language. All
    /// private keys start with the same line.
    pub fn of_secret(&self, rule: &str, region: Region) -> Fingerprint {
        let mut print = self.at(rule, region);
        let (first, last) = region.lines().into_inner();
        if let Some(context) = print.context.filter(|_| print.statements.is_none() && first < last)
        {
            let lines = &self.text.bytes()[self.text.line(first).start..self.text.line(last).end];
            let own = [digest(&non_blank(lines).collect::<Vec<_>>()) as u32].into();
            print.statements = Some(Statements { own, above: Some(context.above), below: None });
        }
        print
    }

    /// How many bytes that are not white space come before `offset` in its line.
    fn place(&self, offset: usize) -> usize {
        let start = self.text.line(self.text.line_of(offset)).start.min(offset);
        let (from, before) = match self.counted.get() {
            (last, place) if last > start && last <= offset => (last, place),
            _ => (start, 0),
        };
        let place = before + non_blank(&self.text.bytes()[from..offset]).count();
        self.counted.set((offset, place));
        place
    }

    fn comments(&self) -> &Hashed {
        self.comments.get_or_init(|| {
            let bytes = self.text.bytes();
            let hash = |comment: &[u8]| digest(&non_blank(comment).collect::<Vec<_>>()) as u32;
            comments(bytes).map(|range| (range.clone(), hash(&bytes[range]))).collect()
        })
    }

    fn statements_at(&self, region: Region, offset: usize) -> Option<Statements> {
        let all = Some(&self.statements).filter(|all| !all.is_empty())?;
        let names_line = region.column == 1 && region.end_column.is_none()
            || self.text.bytes().get(offset).is_none_or(u8::is_ascii_whitespace);
        let end = if names_line { self.text.line(region.line).end } else { offset + 1 };
        let within = |all: &Hashed| {
            let first = all.partition_point(|(span, _)| span.end <= offset);
            first..all.partition_point(|(span, _)| span.start < end)
        };
        let hashes = |some: &[(Range<usize>, u32)]| -> Box<[u32]> {
            some.iter().take(MOST_STATEMENTS).map(|(_, hash)| *hash).collect()
        };
        let Range { mut start, end } = within(all);
        let mut own = hashes(&all[start..end]);
        if own.is_empty() {
            own = hashes(&self.comments()[within(self.comments())]);
        }
        if own.is_empty() {
            // A brace or a `;` goes with the statement before it.
            start = start.checked_sub(1)?;
            own = hashes(&all[start..end]);
        }
        let (above, below) = (all[..start].last(), all.get(end));
        Some(Statements { own, above: above.map(|it| it.1), below: below.map(|it| it.1) })
    }

    fn tokens(&self) -> &[Range<usize>] {
        self.tokens.get_or_init(|| {
            let all = tokens(self.text.bytes()).filter(|it| it.kind != LexemeKind::LineEnd);
            all.map(Lexeme::range).collect()
        })
    }

    /// Each [`LineContext::content`] that a finding had if lines around it were split or joined since.
    pub fn contents_in_other_layouts(&self, rule: &str, region: Region) -> Vec<u32> {
        let (tokens, bytes) = (self.tokens(), self.text.bytes());
        let offset = region.start(&self.text);
        let at = tokens.partition_point(|token| token.end <= offset);
        let mut contents = Vec::new();
        for first in tokens.iter().take(at + 1).skip(at.saturating_sub(LINE_TOKENS)) {
            let place = non_blank(&bytes[first.start.min(offset)..offset]).count();
            let (mut line, mut done) = (Vec::new(), first.start);
            for last in tokens[at..].iter().take(LINE_TOKENS) {
                line.extend(non_blank(&bytes[done..last.end]));
                done = last.end;
                let content = line_content(&digest(&line).to_le_bytes(), place, rule);
                contents.push(digest(&content) as u32);
            }
        }
        contents
    }

    /// Where each statement and comment starts, by its hash.
    pub fn places_by_statement(&self) -> HashMap<u32, Vec<usize>> {
        let mut places: HashMap<_, Vec<_>> = HashMap::new();
        for (span, hash) in self.statements.iter().chain(self.comments()) {
            places.entry(*hash).or_default().push(span.start);
        }
        places
    }

    /// Where each token starts, by the [`LineContext::content`] of a finding of `rule` there.
    pub fn places_by_line(&self, rule: &str) -> HashMap<u32, Vec<usize>> {
        let mut places: HashMap<_, Vec<_>> = HashMap::new();
        for token in self.tokens() {
            let line = self.numbers.binary_search(&self.text.line_of(token.start));
            let Ok(line) = line else { continue };
            let content = line_content(&self.hashes[line], self.place(token.start), rule);
            places.entry(digest(&content) as u32).or_default().push(token.start);
        }
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last(source: &str) -> Fingerprint {
        let text = Arc::new(Text::new(source.into()));
        let at = source.rfind("endl").unwrap();
        let region = Region::of(&text, at..at + 4);
        Fingerprinter::new("src/a.cpp", text, false).at("std-endl", region)
    }

    #[test]
    fn version_one_never_changes() {
        let print = last("void f() {\n  out << endl;\n}\n");
        assert_eq!(print.value(), "986ee4332d418875:1");
        let context = print.context_value().unwrap();
        assert_eq!(context, "8c16e651:bf1c53ea:5e771258:fa1faa18");
        let statements = print.statements.as_ref().unwrap().value();
        assert_eq!(statements, "9a639ca2:6c62dbda:");
        let read = Fingerprint::parse(&print.value(), Some(&context), Some(&statements));
        assert_eq!(read, Some(print));
    }

    #[test]
    fn layout_does_not_count_and_content_does() {
        let plain = last("out << endl;\n").value();
        assert_eq!(last("\u{FEFF}int x;\r\n\r\n\tout<<endl;  \r\n").value(), plain);
        assert_ne!(last("err << endl;\n").value(), plain);
        assert_ne!(last("out << endl;\nout << endl;\n").value(), plain);
    }
}
