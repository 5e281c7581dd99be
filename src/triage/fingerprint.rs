//! What identifies a finding from one commit to the next. Baselines hold these values, so any
//! change to how they are computed needs a new version in [`KEY`].
//!
//! A fingerprint depends on the text of the file and never on other findings, so that every
//! shard computes the same one.

use std::collections::HashMap;

use crate::base::source::Text;

/// The key in SARIF's `partialFingerprints`.
pub const KEY: &str = "uncuteLineHash/v1";

/// How many lines on each side make the wide context.
const REACH: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint {
    /// Of the rule, the file's name, the line without its white space, and the place in that.
    pub hash: u64,
    /// Which of the file's equal lines it is on, from 1.
    pub occurrence: usize,
    pub context: Option<Context>,
}

/// Tells copies of a finding apart, and follows a finding into a renamed file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Context {
    /// Like [`Fingerprint::hash`], but without the file's name.
    pub content: u32,
    pub wide: u32,
    pub above: u32,
    pub below: u32,
}

impl Fingerprint {
    pub fn parse(value: &str, context: Option<&str>) -> Option<Fingerprint> {
        let (hash, occurrence) = value.split_once(':')?;
        let context = context.and_then(|text| {
            let mut parts = text.split(':').map(|part| u32::from_str_radix(part, 16).ok());
            let mut next = || parts.next().flatten();
            Some(Context { content: next()?, wide: next()?, above: next()?, below: next()? })
        });
        let hash = u64::from_str_radix(hash, 16).ok()?;
        Some(Fingerprint { hash, occurrence: occurrence.parse().ok()?, context })
    }

    pub fn value(&self) -> String {
        format!("{:016x}:{}", self.hash, self.occurrence)
    }

    pub fn context_value(&self) -> Option<String> {
        let Context { content, wide, above, below } = self.context?;
        Some(format!("{content:08x}:{wide:08x}:{above:08x}:{below:08x}"))
    }
}

fn digest(bytes: &[u8]) -> u64 {
    blake3::hash(bytes).as_bytes().first_chunk().copied().map_or(0, u64::from_le_bytes)
}

fn ink(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace())
}

/// The lines of one file that are not blank.
pub struct Fingerprinter<'a> {
    name: &'a str,
    text: &'a Text,
    numbers: Vec<usize>,
    hashes: Vec<[u8; 8]>,
    occurrences: Vec<usize>,
}

impl<'a> Fingerprinter<'a> {
    pub fn new(name: &'a str, text: &'a Text) -> Fingerprinter<'a> {
        let (mut numbers, mut hashes, mut occurrences) = (Vec::new(), Vec::new(), Vec::new());
        let mut seen = HashMap::new();
        let mut line = Vec::new();
        for number in 1..=text.line_count() {
            line.clear();
            line.extend(ink(&text.bytes()[text.line(number)]));
            if !line.is_empty() {
                let hash = digest(&line);
                numbers.push(number);
                hashes.push(hash.to_le_bytes());
                occurrences.push(*seen.entry(hash).and_modify(|count| *count += 1).or_insert(1));
            }
        }
        Fingerprinter { name, text, numbers, hashes, occurrences }
    }

    /// The fingerprint of a finding that starts at `offset`.
    pub fn at(&self, rule: &str, offset: usize) -> Fingerprint {
        let number = self.text.line_of(offset);
        let start = self.text.line(number).start.min(offset);
        let place = ink(&self.text.bytes()[start..offset]).count() as u64;
        let here = self.numbers.partition_point(|&other| other < number);
        let next = self.numbers.partition_point(|&other| other <= number);
        let lines =
            |from: usize, to: usize| self.hashes[from..to.min(self.hashes.len())].as_flattened();
        let content = [lines(here, next), &place.to_le_bytes(), rule.as_bytes()].concat();
        let context = Context {
            content: digest(&content) as u32,
            wide: digest(lines(here.saturating_sub(REACH), next + REACH)) as u32,
            above: digest(lines(here.saturating_sub(1), here)) as u32,
            below: digest(lines(next, next + 1)) as u32,
        };
        Fingerprint {
            hash: digest(&[&content, &b"\0"[..], self.name.as_bytes()].concat()),
            occurrence: self.occurrences[here..next].first().copied().unwrap_or(1),
            context: Some(context),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last(source: &str) -> Fingerprint {
        let text = Text::new(source.into());
        Fingerprinter::new("src/a.cpp", &text).at("std-endl", source.rfind("endl").unwrap())
    }

    #[test]
    fn version_one_never_changes() {
        let print = last("void f() {\n  out << endl;\n}\n");
        assert_eq!(print.value(), "986ee4332d418875:1");
        assert_eq!(print.context_value().unwrap(), "8c16e651:bf1c53ea:5e771258:fa1faa18");
        let context = print.context_value();
        assert_eq!(Fingerprint::parse(&print.value(), context.as_deref()), Some(print));
    }

    #[test]
    fn layout_does_not_count_and_content_does() {
        let plain = last("out << endl;\n").value();
        assert_eq!(last("\u{FEFF}int x;\r\n\r\n\tout<<endl;  \r\n").value(), plain);
        assert_ne!(last("err << endl;\n").value(), plain);
        assert_ne!(last("out << endl;\nout << endl;\n").value(), plain);
    }
}
