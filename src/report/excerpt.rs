//! The source lines of a finding and of its fix, printable and of a bounded size.

use std::ops::Range;

use super::printable::printable;
use super::view::View;
use crate::base::lines;
use crate::base::source::{self, Text};
use crate::triage::entry::{Artifact, Entry, Replacement};

/// Of a longer stretch of one line, only both ends are shown.
const LONG: usize = 240;

fn clipped(text: &str) -> String {
    let line = |line: &str| {
        if line.len() <= LONG {
            return line.to_owned();
        }
        let head = line.char_indices().nth(LONG / 2).map(|(at, _)| at);
        let tail = line.char_indices().nth_back(LONG / 2).map(|(at, _)| at);
        match head.zip(tail).filter(|(head, tail)| head < tail) {
            Some((head, tail)) => format!("{} … {}", &line[..head], &line[tail..]),
            None => line.to_owned(),
        }
    };
    printable(text).split('\n').map(line).collect::<Vec<_>>().join("\n")
}

/// Some of a file's text, of whose lines only as much is read as [`clipped`] shows.
fn both_ends(file: &Text, range: Range<usize>) -> String {
    let mut text = String::new();
    for number in file.line_of(range.start)..=file.line_of(range.end) {
        let line = file.full_line(number);
        let line = &file.bytes()[line.start.max(range.start)..line.end.min(range.end)];
        // Besides the line end, a character at a cut is not shown. One has up to four bytes.
        let ends = |length: usize| {
            (line.len() > 2 * length)
                .then(|| [&line[..length], &line[line.len() - length..]].concat())
        };
        let characters = LONG / 2 + 4;
        let cut = ends(characters).filter(|it| it.is_ascii()).or_else(|| ends(4 * characters));
        text += &source::decode(cut.as_deref().unwrap_or(line));
    }
    text
}

/// Integer lines of a file, and some spans in them.
pub struct Excerpt {
    pub first_line: usize,
    pub text: String,
    pub spans: Vec<Range<usize>>,
}

impl Excerpt {
    /// `spans` are sorted, disjoint and at least one. `margin` lines are added on each side.
    fn new(file: &Text, spans: &[Range<usize>], margin: usize) -> Excerpt {
        let first_line = file.line_of(spans[0].start).saturating_sub(margin).max(1);
        let last_line = file.line_of(spans[spans.len() - 1].end) + margin;
        let mut text = String::new();
        let mut done = file.line(first_line).start;
        let mut copy_until = |end: usize| {
            text += &clipped(&both_ends(file, done..end.max(done)));
            done = end.max(done);
            text.len()
        };
        let spans = spans.iter().map(|span| copy_until(span.start)..copy_until(span.end)).collect();
        copy_until(file.line(last_line).end);
        Excerpt { first_line, text, spans }
    }

    /// The lines of a finding, if its file still has them and they hold no secret.
    pub fn of(entry: &Entry, view: &View, margin: usize) -> Option<Excerpt> {
        let file =
            entry.artifact().filter(|_| !entry.stale && !entry.hides_source)?.text(view.sources)?;
        Some(Excerpt::new(&file, &[entry.region()?.bytes(&file)?], margin))
    }
}

/// Edits of a fix that are on the same or neighbouring lines.
pub struct Hunk<'a> {
    pub artifact: &'a Artifact,
    /// Each line's sign (`-`, `+` or a space), number and text.
    pub lines: Vec<(char, usize, String)>,
}

impl<'a> Hunk<'a> {
    /// Empty if the fix does not fit the files as they are.
    pub fn all_of(entry: &'a Entry, view: &View) -> Vec<Hunk<'a>> {
        let fix = entry.remedy.fix().filter(|_| !entry.stale && !entry.is_secret);
        let mut edits: Vec<&Replacement> = fix.iter().flat_map(|fix| &fix.edits).collect();
        edits.sort_by_key(|edit| &edit.location);
        let near = |a: &&Replacement, b: &&Replacement| {
            let regions = a.location.region.zip(b.location.region);
            a.location.artifact == b.location.artifact
                && regions.is_some_and(|(a, b)| b.line <= a.end_line + 1)
        };
        let hunks = edits.chunk_by(near).map(|edits| Hunk::new(edits, view));
        hunks.collect::<Option<_>>().unwrap_or_default()
    }

    fn new(edits: &[&'a Replacement], view: &View) -> Option<Hunk<'a>> {
        let artifact = &*edits[0].location.artifact;
        let file = artifact.text(view.sources)?;
        let spans = edits.iter().map(|edit| edit.location.region?.bytes(&file));
        let spans: Vec<Range<usize>> = spans.collect::<Option<_>>()?;
        if spans.windows(2).any(|pair| pair[0].end > pair[1].start) {
            return None;
        }
        let before = Excerpt::new(&file, &spans, 0);
        let mut after = before.text.clone();
        for (span, edit) in before.spans.into_iter().zip(edits).rev() {
            after.replace_range(span, &clipped(&edit.text));
        }
        Some(Hunk { artifact, lines: diff(&before.text, &after, before.first_line) })
    }
}

/// From the first line that differs to the last.
fn diff(before: &str, after: &str, first_line: usize) -> Vec<(char, usize, String)> {
    let [old, new] =
        [before, after].map(|text| text.split('\n').map(str::as_bytes).collect::<Vec<_>>());
    let shown = |(sign, index): (char, usize)| {
        let line = if sign == '+' { new[index] } else { old[index] };
        (sign, first_line + index, String::from_utf8_lossy(line).into_owned())
    };
    lines::signed(&lines::changes(&old, &new)).into_iter().map(shown).collect()
}
