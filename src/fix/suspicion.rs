//! Guessing from a compiler's complaint which fixes caused it. A wrong guess costs only time.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::path::Path;

use super::edits::Change;
use super::trial::Trial;
use crate::base::source::{self, Sources, Text};
use crate::engine::Complaint;
use crate::finding::Place;

/// A name on the lines of more fixes than this singles none out.
const MOST_NAMESAKES: usize = 8;

/// What tells a complaint from others, whichever fixes are applied: the lines of `before` on which
/// it and its last note stand. Its words may change with the fixes, so they count only where it
/// has no place.
pub fn identity(complaint: &Complaint, trial: &Trial, before: &Sources) -> String {
    let line = |Place { path, start, .. }: &Place| {
        before.text(path).map_or(0, |text| text.line_of(trial.backward(path, *start)))
    };
    match complaint.places.first().zip(complaint.places.last()) {
        Some((first, last)) => format!("{:?}", [first, last].map(|it| (&it.path, line(it)))),
        None => complaint.message.clone(),
    }
}

/// What a fix wrote, in the text of the trial.
struct WrittenText {
    change: usize,
    bytes: Range<usize>,
    /// The bytes of the whole lines around that.
    lines: Range<usize>,
}

/// For each complaint, the indices of the changes that it points at: those that wrote one of its
/// places, or else edited the line of one, or else edited the lines that hold its rarest name.
pub fn pointed_at(complaints: &[Complaint], changes: &[&Change], trial: &Trial) -> Vec<Vec<usize>> {
    let mut written: HashMap<&Path, Vec<WrittenText>> = HashMap::new();
    let mut namesakes: HashMap<String, BTreeSet<usize>> = HashMap::new();
    for (change, edit) in
        changes.iter().enumerate().flat_map(|(at, it)| it.edits.iter().map(move |edit| (at, edit)))
    {
        let Ok(text) = trial.sources.text(&edit.place.path) else { continue };
        let bytes = trial.image(&edit.place);
        let lines = lines_around(&text, &bytes);
        for name in names_in(&source::decode(&text.bytes()[lines.clone()])) {
            namesakes.entry(name.to_owned()).or_default().insert(change);
        }
        written.entry(&edit.place.path).or_default().push(WrittenText { change, bytes, lines });
    }
    let within = |place: &Place, range: fn(&WrittenText) -> &Range<usize>| {
        let in_file = written.get(&*place.path).into_iter().flatten();
        let around = in_file.filter(|it| (range(it).start..=range(it).end).contains(&place.start));
        Some(around.map(|it| it.change).collect::<BTreeSet<_>>()).filter(|found| !found.is_empty())
    };
    let by_name = |complaint: &Complaint| {
        let quoted = complaint.message.split('\'').skip(1).step_by(2);
        let line = complaint.places.first().and_then(|place| {
            let text = trial.sources.text(&place.path).ok()?;
            Some(source::decode(&text.bytes()[text.line(text.line_of(place.start))]))
        });
        let names = quoted.chain(line.as_deref()).flat_map(names_in);
        let rarest = names.filter_map(|name| namesakes.get(name)).min_by_key(|found| found.len());
        rarest.filter(|found| found.len() <= MOST_NAMESAKES).cloned()
    };
    let suspects = |complaint: &Complaint| {
        let places = || complaint.places.iter().chain(&complaint.includes);
        places()
            .find_map(|place| within(place, |it| &it.bytes))
            .or_else(|| places().find_map(|place| within(place, |it| &it.lines)))
            .or_else(|| by_name(complaint))
    };
    complaints.iter().map(|it| suspects(it).into_iter().flatten().collect()).collect()
}

fn lines_around(text: &Text, bytes: &Range<usize>) -> Range<usize> {
    let last = bytes.end.saturating_sub(1).max(bytes.start);
    text.line(text.line_of(bytes.start)).start..text.line(text.line_of(last)).end
}

fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}
