//! Keeping each `NOLINT` with the code that it silences.
//!
//! This goes by the text alone, as the comment may be for a check of another tool.

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use memchr::memmem;

use super::offsets;
use crate::base::scan::{self, Lexeme, LexemeKind};
use crate::base::source::{self, Sources, Text};
use crate::finding::{Edit, Finding, Place};
use crate::triage::nolint::{NolintRanges, Nolints};

/// A `NOLINT` or `NOLINTNEXTLINE`.
pub struct LineSuppression {
    marker: Range<usize>,
    /// From the line of the comment to the line that it silences.
    pub lines: RangeInclusive<usize>,
}

/// Those of one file, in order.
pub struct LineSuppressions(Vec<LineSuppression>);

impl LineSuppressions {
    pub fn of(text: &Text) -> LineSuppressions {
        let directives = NolintRanges::of(text);
        let single = directives.all().filter(|it| it.closing.is_none()).map(|it| LineSuppression {
            marker: it.marker.range.clone(),
            lines: text.line_of(it.marker.range.start)..=*it.lines.end(),
        });
        LineSuppressions(single.collect())
    }

    /// Those whose comment or code is on one of these lines.
    pub fn on(&self, lines: RangeInclusive<usize>) -> impl Iterator<Item = &LineSuppression> {
        let first = self.0.partition_point(|it| it.lines.end() < lines.start());
        let last = *lines.end();
        let near = self.0[first..].iter().take_while(move |it| *it.lines.end() <= last + 1);
        near.filter(move |it| *it.lines.start() <= last)
    }
}

/// The suppressions in the files of one pass.
pub struct Suppressions<'a> {
    sources: &'a Sources,
    by_file: HashMap<&'a Path, LineSuppressions>,
    /// The findings that a `NOLINT` silences, sorted.
    silenced: Vec<&'a Place>,
}

impl<'a> Suppressions<'a> {
    pub fn new(findings: &'a [Finding], sources: &'a Sources) -> Suppressions<'a> {
        let mut nolints = Nolints::new(sources);
        let silenced =
            findings.iter().filter(|it| !nolints.silencing(&it.rule, &it.place).is_empty());
        let silenced = silenced.map(|finding| &finding.place).collect();
        Suppressions { sources, by_file: HashMap::new(), silenced }
    }

    /// Whether the edits of a fix replace the code of a silenced finding with other code.
    pub fn rewrites_silenced_code(&self, edits: &[Edit]) -> bool {
        edits.iter().any(|Edit { place, .. }| {
            let Ok(text) = self.sources.text(&place.path) else { return false };
            let first = self
                .silenced
                .partition_point(|it| (&it.path, it.start) < (&place.path, place.start));
            let within = self.silenced[first..]
                .iter()
                .take_while(|it| it.path == place.path && it.start < place.end);
            within.filter(|it| it.end <= place.end).any(|silenced| {
                // Later lines may have been indented anew.
                let end = silenced.end.min(text.line(text.line_of(silenced.start)).end);
                let code =
                    source::decode(text.bytes().get(silenced.start..end).unwrap_or_default());
                !edits.iter().any(|edit| edit.text.contains(&code))
            })
        })
    }

    /// The `NOLINT` whose line would lose code through the edits of a fix.
    pub fn displaced_by(&mut self, edits: &'a [Edit]) -> Option<Place> {
        edits.iter().find_map(|Edit { place, .. }| {
            let text = self.sources.text(&place.path).ok()?;
            let all =
                self.by_file.entry(&place.path).or_insert_with(|| LineSuppressions::of(&text));
            let mut near = all.on(text.line_of(place.start)..=text.line_of(place.end));
            let marker = &near.find(|it| loses_code(it, &text, &place.path, edits))?.marker;
            Some(Place { path: place.path.clone(), start: marker.start, end: marker.end })
        })
    }
}

fn code(bytes: &[u8]) -> impl Iterator<Item = Lexeme<'_>> {
    use LexemeKind::{Literal, Punctuation, Word};
    scan::tokens(bytes).filter(|token| matches!(token.kind, Word | Literal | Punctuation))
}

/// Whether code of the silenced line would stand on another line after the edits.
fn loses_code(suppression: &LineSuppression, text: &Text, path: &Path, edits: &[Edit]) -> bool {
    let (comment_line, code_line) = (*suppression.lines.start(), *suppression.lines.end());
    let (old_line, mut window) =
        (text.line(code_line), text.line(comment_line).start..text.line(code_line).end);
    let (near, far): (Vec<&Edit>, Vec<&Edit>) = edits.iter().partition(|Edit { place, .. }| {
        place.path == path && place.start <= window.end && window.start <= place.end
    });
    for Edit { place, .. } in &near {
        window = window.start.min(place.start)..window.end.max(place.end);
    }

    // Only the window is edited, so offsets from here on count from its start.
    let local = |range: Range<usize>| range.start - window.start..range.end - window.start;
    let local_edits = near.iter().map(|edit| (local(edit.place.range()), edit.text.as_str()));
    let edited = text.bytes().get(window.clone()).and_then(|old| offsets::apply(old, local_edits));
    let Some((new, moves)) = edited.map(|(bytes, moves)| (Text::new(bytes), moves)) else {
        return false;
    };
    let marker = moves.untouched(local(suppression.marker.clone())).map(|it| it.start);
    let marker =
        marker.or_else(|| memmem::find(new.bytes(), &text.bytes()[suppression.marker.clone()]));
    let new_line = marker.map_or(0..0, |at| new.line(new.line_of(at) + code_line - comment_line));

    let written: Vec<Range<usize>> =
        near.iter().map(|it| moves.cover(local(it.place.range()))).collect();
    let is_written_elsewhere = |word: &str| {
        let is_written = |at: usize| written.iter().any(|range| range.contains(&at));
        code(new.bytes())
            .any(|it| it.is(word) && !new_line.contains(&it.start) && is_written(it.start))
            || far.iter().any(|edit| {
                !edit.text.trim_start().starts_with('#')
                    && code(edit.text.as_bytes()).any(|it| it.is(word))
            })
    };
    let (before, after) = (&text.bytes()[old_line.clone()], &new.bytes()[new_line.clone()]);
    let count = |line: &[u8], word: &str| code(line).filter(|it| it.is(word)).count();
    code(before).any(|token| {
        let Range { start, end } = token.range();
        match moves.untouched(local(old_line.start + start..old_line.start + end)) {
            Some(now) => !new_line.contains(&now.start),
            None => {
                let word = token.text();
                token.kind != LexemeKind::Punctuation
                    && is_written_elsewhere(&word)
                    && count(after, &word) < count(before, &word)
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fix_may_rewrite_a_silenced_line_but_not_move_code_off_it() {
        // `[old|new]` is an edit.
        for (source, is_displaced) in [
            ("f([a|b]); // NOLINT", false),
            ("f([a|{\n b\n}]); // NOLINT", true),
            ("// NOLINTNEXTLINE\nf([a|{\n b\n}]);", true),
            ("[|int n;\n]f([a|n]); // NOLINT", false),
            ("[|int n = a;\n]f([a|n]); // NOLINT", true),
            ("[|int n = a;\n]g();\nf([a|n]); // NOLINT", true),
            ("// NOLINTNEXTLINE\n[|int n;\n]f([a|n]);", true),
            ("[each(v, {\n  g(); // NOLINT\n})|for (x : v) {\n    g(); // NOLINT\n}]", false),
            ("f([a|{\n b\n}]);\ng(); // NOLINT", false),
        ] {
            let (mut old, mut edits) = (String::new(), Vec::new());
            for part in source.split(['[', ']']) {
                let (before, after) =
                    part.split_once('|').map_or((part, None), |it| (it.0, Some(it.1)));
                let place =
                    Place { path: "a".into(), start: old.len(), end: old.len() + before.len() };
                edits.extend(after.map(|text| Edit { place, text: text.to_owned() }));
                old += before;
            }
            let sources = Sources::having_read([("a".into(), Text::new(old.into()).into())]);
            let displaced = Suppressions::new(&[], &sources).displaced_by(&edits);
            assert_eq!(displaced.is_some(), is_displaced, "{source}");
        }
    }
}
