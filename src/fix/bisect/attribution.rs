//! Guessing from a compiler's error which fixes caused it. A wrong guess costs only time.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::path::Path;

use crate::base::source::{self, Sources, Text};
use crate::engine::CompilerError;
use crate::finding::Place;
use crate::fix::plan::merge::Change;
use crate::fix::plan::patch::PatchedSources;

/// An identifier that is on the lines of more fixes than this points at none of them.
const MOST_FIXES_PER_IDENTIFIER: usize = 8;

/// How many fixes count as related to one error.
const MOST_RELATED: usize = 32;

/// If `n` fixes share an identifier with an error, each counts as `n` times this many lines away.
const LINES_PER_SHARING_FIX: usize = 3;

/// What tells an error from others, whichever fixes are applied: the lines of `before` on which
/// it and its last note stand. Its message may change with the fixes, so that counts only for an
/// error without a place.
pub fn identity(error: &CompilerError, patched: &PatchedSources, before: &Sources) -> String {
    let line = |Place { path, start, .. }: &Place| {
        before.text(path).map_or(0, |text| text.line_of(patched.backward(path, *start)))
    };
    match error.places.first().zip(error.places.last()) {
        Some((first, last)) => format!("{:?}", [first, last].map(|it| (&it.path, line(it)))),
        None => error.message.clone(),
    }
}

/// The changes that may have caused an error, by their numbers.
#[derive(Clone)]
pub struct LikelyCauses {
    /// Those that wrote one of its places, or else edited the line of one, or else edited the
    /// lines that hold its rarest identifier.
    pub pointed_at: Vec<usize>,
    /// Those, the ones nearest to its places, and the ones that share a rare identifier with it.
    pub related: Vec<usize>,
}

/// What a fix wrote, in the patched text.
struct WrittenText {
    change: usize,
    bytes: Range<usize>,
    /// The bytes of the whole lines around that.
    lines: Range<usize>,
    first_line: usize,
}

/// Where the changes stand in the patched text, and which identifiers are on their lines.
pub struct ChangeIndex<'a> {
    patched: &'a PatchedSources,
    written: HashMap<&'a Path, Vec<WrittenText>>,
    fixes_by_identifier: HashMap<String, BTreeSet<usize>>,
}

impl<'a> ChangeIndex<'a> {
    /// `changes` are those in `patched`, each with its number.
    pub fn new(
        changes: impl Iterator<Item = (usize, &'a Change)>,
        patched: &'a PatchedSources,
    ) -> Self {
        let mut index =
            ChangeIndex { patched, written: HashMap::new(), fixes_by_identifier: HashMap::new() };
        for (change, edit) in changes.flat_map(|(at, it)| it.edits.iter().map(move |it| (at, it))) {
            let Ok(text) = patched.sources.text(&edit.place.path) else { continue };
            let bytes = patched.cover(&edit.place);
            let (lines, first_line) = (lines_around(&text, &bytes), text.line_of(bytes.start));
            for name in identifiers_in(&source::decode(&text.bytes()[lines.clone()])) {
                index.fixes_by_identifier.entry(name.to_owned()).or_default().insert(change);
            }
            let written = WrittenText { change, bytes, lines, first_line };
            index.written.entry(&edit.place.path).or_default().push(written);
        }
        index
    }

    pub fn likely_causes(&self, error: &CompilerError) -> LikelyCauses {
        let pointed_at = self.pointed_at(error);
        LikelyCauses { related: [&pointed_at[..], &self.related(error)].concat(), pointed_at }
    }

    pub fn pointed_at(&self, error: &CompilerError) -> Vec<usize> {
        let within = |range: fn(&WrittenText) -> &Range<usize>| {
            error.places.iter().chain(&error.includes).find_map(|place| {
                let holds = |it: &&_| (range(it).start..=range(it).end).contains(&place.start);
                let found: BTreeSet<_> =
                    self.written_in(place).filter(holds).map(|it| it.change).collect();
                (!found.is_empty()).then_some(found)
            })
        };
        let by_name = || {
            let line = error.places.first().and_then(|place| self.line(place));
            let names = quoted(error).chain(line.as_ref().map(|(_, text)| text.as_str()));
            let rarest =
                names.flat_map(|it| self.fixes_with_identifiers_of(it)).min_by_key(|it| it.len());
            rarest.filter(|found| found.len() <= MOST_FIXES_PER_IDENTIFIER).cloned()
        };
        let found = within(|it| &it.bytes).or_else(|| within(|it| &it.lines)).or_else(by_name);
        found.into_iter().flatten().collect()
    }

    /// The closest changes. Each later place of the error counts for less than the one before.
    fn related(&self, error: &CompilerError) -> Vec<usize> {
        let by_name = |text: &str, rank: usize| {
            let rare = self
                .fixes_with_identifiers_of(text)
                .filter(|changes| changes.len() <= MOST_RELATED);
            let distance = |changes: &BTreeSet<_>| rank * changes.len() * LINES_PER_SHARING_FIX;
            Vec::from_iter(rare.flat_map(|all| all.iter().map(|&it| (distance(all), it))))
        };
        let mut distances: Vec<(usize, usize)> =
            quoted(error).flat_map(|words| by_name(words, 1)).collect();
        for (place, rank) in error.places.iter().zip(1..) {
            let Some((number, text)) = self.line(place) else { continue };
            let near = |it: &WrittenText| (rank * it.first_line.abs_diff(number), it.change);
            distances.extend(self.written_in(place).map(near).chain(by_name(&text, rank)));
        }
        distances.sort_unstable();
        let mut seen = BTreeSet::new();
        let closest = distances.into_iter().map(|(_, change)| change);
        closest.filter(|&change| seen.insert(change)).take(MOST_RELATED).collect()
    }

    fn written_in(&self, place: &Place) -> impl Iterator<Item = &WrittenText> {
        self.written.get(&*place.path).into_iter().flatten()
    }

    /// For each identifier in `text`, the changes that have it on their lines.
    fn fixes_with_identifiers_of<'s>(
        &'s self,
        text: &'s str,
    ) -> impl Iterator<Item = &'s BTreeSet<usize>> {
        identifiers_in(text).filter_map(|name| self.fixes_by_identifier.get(name))
    }

    /// The number and the text of the line of a place.
    fn line(&self, place: &Place) -> Option<(usize, String)> {
        let text = self.patched.sources.text(&place.path).ok()?;
        let number = text.line_of(place.start);
        Some((number, source::decode(&text.bytes()[text.line(number)])))
    }
}

/// The parts of the message that are in quotes.
fn quoted(error: &CompilerError) -> impl Iterator<Item = &str> {
    error.message.split('\'').skip(1).step_by(2)
}

fn lines_around(text: &Text, bytes: &Range<usize>) -> Range<usize> {
    let last = bytes.end.saturating_sub(1).max(bytes.start);
    text.line(text.line_of(bytes.start)).start..text.line(text.line_of(last)).end
}

fn identifiers_in(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}
