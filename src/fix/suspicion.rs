//! Guessing from a compiler's complaint which fixes caused it. A wrong guess costs only time.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::path::Path;

use super::edits::Change;
use super::trial::Trial;
use crate::base::source::{self, Sources, Text};
use crate::engine::CompilerError;
use crate::finding::Place;

/// A name on the lines of more fixes than this singles none out.
const MOST_NAMESAKES: usize = 8;

/// How many fixes count as related to one complaint.
const MOST_RELATED: usize = 32;

/// A name on the lines of `n` fixes relates each to a complaint as if it were `n` times this many
/// lines away.
const LINES_A_NAMESAKE: usize = 3;

/// What tells a complaint from others, whichever fixes are applied: the lines of `before` on which
/// it and its last note stand. Its words may change with the fixes, so they count only where it
/// has no place.
pub fn identity(complaint: &CompilerError, trial: &Trial, before: &Sources) -> String {
    let line = |Place { path, start, .. }: &Place| {
        before.text(path).map_or(0, |text| text.line_of(trial.backward(path, *start)))
    };
    match complaint.places.first().zip(complaint.places.last()) {
        Some((first, last)) => format!("{:?}", [first, last].map(|it| (&it.path, line(it)))),
        None => complaint.message.clone(),
    }
}

/// The changes that may have caused a complaint, by their numbers.
#[derive(Clone)]
pub struct Suspects {
    /// Those that wrote one of its places, or else edited the line of one, or else edited the
    /// lines that hold its rarest name.
    pub pointed_at: Vec<usize>,
    /// A wider circle: the same, and those nearest to its places, or on lines with the rarest of its names.
    pub related: Vec<usize>,
}

/// What a fix wrote, in the text of the trial.
struct WrittenText {
    change: usize,
    bytes: Range<usize>,
    /// The bytes of the whole lines around that.
    lines: Range<usize>,
    first_line: usize,
}

/// Where the changes of a trial stand, and which names are on their lines.
pub struct ChangeIndex<'a> {
    trial: &'a Trial,
    written: HashMap<&'a Path, Vec<WrittenText>>,
    namesakes: HashMap<String, BTreeSet<usize>>,
}

impl<'a> ChangeIndex<'a> {
    /// `changes` are in the trial, each with its number.
    pub fn new(changes: impl Iterator<Item = (usize, &'a Change)>, trial: &'a Trial) -> Self {
        let mut index = ChangeIndex { trial, written: HashMap::new(), namesakes: HashMap::new() };
        for (change, edit) in changes.flat_map(|(at, it)| it.edits.iter().map(move |it| (at, it))) {
            let Ok(text) = trial.sources.text(&edit.place.path) else { continue };
            let bytes = trial.image(&edit.place);
            let (lines, first_line) = (lines_around(&text, &bytes), text.line_of(bytes.start));
            for name in names_in(&source::decode(&text.bytes()[lines.clone()])) {
                index.namesakes.entry(name.to_owned()).or_default().insert(change);
            }
            let written = WrittenText { change, bytes, lines, first_line };
            index.written.entry(&edit.place.path).or_default().push(written);
        }
        index
    }

    pub fn suspects(&self, complaint: &CompilerError) -> Suspects {
        let pointed_at = self.pointed_at(complaint);
        Suspects { related: [&pointed_at[..], &self.related(complaint)].concat(), pointed_at }
    }

    pub fn pointed_at(&self, complaint: &CompilerError) -> Vec<usize> {
        let within = |range: fn(&WrittenText) -> &Range<usize>| {
            complaint.places.iter().chain(&complaint.includes).find_map(|place| {
                let holds = |it: &&_| (range(it).start..=range(it).end).contains(&place.start);
                let found: BTreeSet<_> =
                    self.written_in(place).filter(holds).map(|it| it.change).collect();
                (!found.is_empty()).then_some(found)
            })
        };
        let by_name = || {
            let line = complaint.places.first().and_then(|place| self.line(place));
            let names = quoted(complaint).chain(line.as_ref().map(|(_, text)| text.as_str()));
            let rarest = names.flat_map(|it| self.namesakes_in(it)).min_by_key(|it| it.len());
            rarest.filter(|found| found.len() <= MOST_NAMESAKES).cloned()
        };
        let found = within(|it| &it.bytes).or_else(|| within(|it| &it.lines)).or_else(by_name);
        found.into_iter().flatten().collect()
    }

    /// The closest changes. Each later place of the complaint counts for less than the one before.
    fn related(&self, complaint: &CompilerError) -> Vec<usize> {
        let by_name = |text: &str, rank: usize| {
            let rare = self.namesakes_in(text).filter(|changes| changes.len() <= MOST_RELATED);
            let distance = |changes: &BTreeSet<_>| rank * changes.len() * LINES_A_NAMESAKE;
            Vec::from_iter(rare.flat_map(|all| all.iter().map(|&it| (distance(all), it))))
        };
        let mut distances: Vec<(usize, usize)> =
            quoted(complaint).flat_map(|words| by_name(words, 1)).collect();
        for (place, rank) in complaint.places.iter().zip(1..) {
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

    /// For each name in `text`, the changes that have it on their lines.
    fn namesakes_in<'s>(&'s self, text: &'s str) -> impl Iterator<Item = &'s BTreeSet<usize>> {
        names_in(text).filter_map(|name| self.namesakes.get(name))
    }

    /// The number and the text of the line of a place.
    fn line(&self, place: &Place) -> Option<(usize, String)> {
        let text = self.trial.sources.text(&place.path).ok()?;
        let number = text.line_of(place.start);
        Some((number, source::decode(&text.bytes()[text.line(number)])))
    }
}

/// The parts of the message that are in quotes.
fn quoted(complaint: &CompilerError) -> impl Iterator<Item = &str> {
    complaint.message.split('\'').skip(1).step_by(2)
}

fn lines_around(text: &Text, bytes: &Range<usize>) -> Range<usize> {
    let last = bytes.end.saturating_sub(1).max(bytes.start);
    text.line(text.line_of(bytes.start)).start..text.line(text.line_of(last)).end
}

fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}
