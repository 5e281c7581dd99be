//! Choosing fixes that do not collide, and applying their edits to text.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::base::source;
use crate::finding::{Edit, Fix};

/// Fixes that can all be applied at once.
#[derive(Default)]
pub struct Compatible<'a> {
    fixes: BTreeSet<&'a [Edit]>,
    edits: BTreeSet<&'a Edit>,
}

/// New lines, such as an `#include`, which several fixes may want at the same place.
fn inserts_lines(edit: &Edit) -> bool {
    edit.place.range().is_empty() && edit.text.ends_with(['\n', '\r'])
}

fn collide(a: &Edit, b: &Edit) -> bool {
    let (first, second) = if a <= b { (a, b) } else { (b, a) };
    let is_insertion = |edit: &Edit| edit.place.range().is_empty() && !inserts_lines(edit);
    // Which of two things at one place comes first is for a later pass to see.
    first.place.path == second.place.path
        && (first.place.end > second.place.start
            || (first.place.end == second.place.start
                && (is_insertion(first) || is_insertion(second))))
}

impl<'a> Compatible<'a> {
    /// Takes `fix` unless it collides with one already taken. Two findings may share one fix.
    pub fn admit(&mut self, fix: &'a Fix) -> bool {
        let is_free = |edit: &'a Edit| {
            let before = self.edits.range::<&Edit, _>(..edit).next_back();
            let after = self.edits.range::<&Edit, _>(edit..).next();
            !before.into_iter().chain(after).any(|taken| collide(taken, edit))
        };
        let admitted = self.fixes.contains(&*fix.edits) || fix.edits.iter().all(is_free);
        if admitted {
            self.fixes.insert(&fix.edits);
            self.edits.extend(&fix.edits);
        }
        admitted
    }
}

/// Where the bytes of a text went when it was edited.
#[derive(Clone, Debug, Default)]
pub struct Moves(Vec<(Range<usize>, Range<usize>)>);

impl Moves {
    /// The new offset of an old one. One within replaced bytes goes to the start of the new ones.
    pub fn forward(&self, offset: usize) -> usize {
        match self.0[..self.0.partition_point(|(old, _)| old.start <= offset)].last() {
            None => offset,
            Some((old, new)) if offset < old.end => new.start,
            Some((old, new)) => new.end + (offset - old.end),
        }
    }

    /// The bytes that stand where `range` did, with all that was inserted at its ends.
    pub fn image(&self, range: Range<usize>) -> Range<usize> {
        let first = self.0.get(self.0.partition_point(|(old, _)| old.start < range.start));
        let start = first
            .filter(|(old, _)| old.start == range.start)
            .map_or_else(|| self.forward(range.start), |(_, new)| new.start);
        start..self.forward(range.end).max(start)
    }

    /// The ranges of new bytes.
    pub fn written(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().map(|(_, new)| new.clone())
    }
}

/// Applies edits that are sorted and disjoint. `None` if one lies outside the text.
pub fn apply<'a>(
    text: &[u8],
    edits: impl IntoIterator<Item = (Range<usize>, &'a str)>,
) -> Option<(Vec<u8>, Moves)> {
    let (mut result, mut moves, mut done) = (Vec::with_capacity(text.len()), Vec::new(), 0);
    for (old, replacement) in edits {
        result.extend_from_slice(text.get(done..old.start)?);
        let start = result.len();
        result.extend(source::encode(replacement));
        done = old.end;
        moves.push((old, start..result.len()));
    }
    result.extend_from_slice(text.get(done..)?);
    Some((result, Moves(moves)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::finding::Place;

    const TEXT: &[u8] = b"abcdefghijklmnopqrstuvwxyz";

    fn fix(start: usize, end: usize, text: &str) -> Fix {
        let edit = Edit { place: Place { path: "a.cpp".into(), start, end }, text: text.into() };
        Fix { title: String::new(), edits: vec![edit] }
    }

    fn merged(fixes: &[Fix]) -> (Vec<&Fix>, Vec<u8>, Moves) {
        let mut compatible = Compatible::default();
        let taken = fixes.iter().filter(|fix| compatible.admit(fix)).collect();
        let edits = compatible.edits.iter().map(|edit| (edit.place.range(), edit.text.as_str()));
        let (text, moves) = apply(TEXT, edits).expect("admitted edits are disjoint");
        (taken, text, moves)
    }

    #[test]
    fn fixes_share_an_include_but_not_other_insertions() {
        let with = |mut first: Fix, second: Fix| {
            first.edits.extend(second.edits);
            first
        };
        let fixes = [
            with(fix(0, 0, "#1\n"), fix(2, 3, "C")),
            with(fix(0, 0, "#1\n"), fix(3, 4, "D")),
            with(fix(0, 0, "#2\n"), fix(6, 6, ")")),
            with(fix(6, 6, ")"), fix(9, 10, "J")),
        ];
        let (taken, text, _) = merged(&fixes);
        assert_eq!(taken.len(), 3);
        assert_eq!(text, b"#1\n#2\nabCDef)ghijklmnopqrstuvwxyz");
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn merging_changes_only_the_bytes_of_the_fixes_taken(
            raw in prop::collection::vec((0..22_usize, 0..4_usize, "[A-Z]{0,3}\n?"), 1..10),
        ) {
            let fixes: Vec<Fix> = raw.iter().map(|(at, size, text)| fix(*at, at + size, text)).collect();
            let (taken, text, moves) = merged(&fixes);
            prop_assert_eq!(taken[0], &fixes[0]);

            let edits: BTreeSet<&Edit> = taken.iter().flat_map(|fix| &fix.edits).collect();
            let mut one_by_one = TEXT.to_vec();
            for edit in edits.iter().rev() {
                one_by_one.splice(edit.place.range(), edit.text.bytes());
            }
            prop_assert_eq!(&text, &one_by_one);

            for (offset, byte) in TEXT.iter().enumerate() {
                let replaced = edits.iter().filter(|edit| edit.place.range().contains(&offset)).count();
                prop_assert!(replaced <= 1);
                prop_assert_eq!(text.get(moves.forward(offset)) == Some(byte), replaced == 0);
            }
        }
    }
}
