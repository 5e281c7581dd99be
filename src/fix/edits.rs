//! Choosing fixes that do not collide, and applying their edits to text.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use crate::base::source;
use crate::finding::{Edit, Finding};

/// Edits that land together or not at all.
#[derive(Clone, Debug)]
pub struct Change {
    /// Sorted, and disjoint.
    pub edits: Vec<Edit>,
    /// The findings that it fixes; several may share one fix.
    pub findings: Vec<Finding>,
    /// It comes from another tool, and so cannot be planned again once the text has changed.
    pub is_foreign: bool,
}

impl Change {
    pub fn touches(&self, is_of_interest: impl Fn(&Path) -> bool) -> bool {
        self.edits.iter().any(|edit| is_of_interest(&edit.place.path))
    }
}

/// Fixes that can all be applied at once.
#[derive(Default)]
pub struct Compatible<'a> {
    changes: Vec<Change>,
    /// The index in `changes` of each fix.
    fixes: BTreeMap<&'a [Edit], usize>,
    edits: BTreeSet<&'a Edit>,
}

/// New lines, such as an `#include`, which several fixes may want at the same place.
fn inserts_lines(edit: &Edit, is_foreign: bool) -> bool {
    let is_lines = match is_foreign {
        true => edit.text.trim_start().starts_with('#'),
        false => edit.text.ends_with(['\n', '\r']),
    };
    edit.place.range().is_empty() && is_lines
}

/// Whether `new` cannot land beside `taken`.
fn collide(taken: &Edit, new: &Edit, is_foreign: bool) -> bool {
    let (first, second) = if taken <= new { (taken, new) } else { (new, taken) };
    if first.place.path != second.place.path || first.place.end < second.place.start {
        return false;
    }
    let overlap = first.place.end > second.place.start;
    if is_foreign {
        return overlap && taken != new;
    }
    // Which of two things at one place comes first is for a later pass to see.
    let is_insertion = |edit: &Edit| edit.place.range().is_empty() && !inserts_lines(edit, false);
    overlap || is_insertion(first) || is_insertion(second)
}

impl<'a> Compatible<'a> {
    /// Takes the fix of `finding`, unless it collides with one already taken.
    pub fn admit(&mut self, finding: &'a Finding, is_foreign: bool) -> bool {
        let Some(fix) = finding.remedy.fix() else { return false };
        if let Some(&at) = self.fixes.get(&*fix.edits) {
            self.changes[at].findings.push(finding.clone());
            return true;
        }
        let is_free = |edit: &'a Edit| {
            let before = self.edits.range::<&Edit, _>(..edit).next_back();
            let after = self.edits.range::<&Edit, _>(edit..).next();
            !before.into_iter().chain(after).any(|taken| collide(taken, edit, is_foreign))
        };
        if !fix.edits.iter().all(is_free) {
            return false;
        }
        self.fixes.insert(&fix.edits, self.changes.len());
        self.edits.extend(&fix.edits);
        let (edits, findings) = (fix.edits.clone(), vec![finding.clone()]);
        self.changes.push(Change { edits, findings, is_foreign });
        true
    }

    pub fn into_changes(self) -> Vec<Change> {
        self.changes
    }
}

/// Words that fixes add to a declaration, in the order that C++ wants them.
const WORD_ORDER: &[&str] =
    &["[[", "explicit", "static", "inline", "const", "noexcept", "->", "override", "final", "="];

/// The order of insertions at one offset, such that the brackets of nested fixes nest.
/// The last number of a variant is that of the fix, and keeps equal insertions apart.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum InsertionOrder {
    /// With its place in [`WORD_ORDER`].
    Suffix(Option<usize>, usize),
    /// With where its fix starts.
    Closes(Reverse<usize>, Reverse<usize>),
    /// Lands once, however many fixes want it.
    Shared,
    /// With where its fix ends.
    Opens(Reverse<usize>, usize),
    Prefix(Option<usize>, usize),
}

fn nesting(edit: &Edit, change: &Change, number: usize) -> InsertionOrder {
    let is_shared = |edit: &Edit| inserts_lines(edit, change.is_foreign);
    if !edit.place.range().is_empty() || is_shared(edit) {
        return InsertionOrder::Shared;
    }
    let beside = |other: &&Edit| other.place.path == edit.place.path && !is_shared(other);
    let mut extent = change.edits.iter().filter(beside).map(|other| &other.place);
    let count = |brackets: [char; 3]| edit.text.matches(brackets).count();
    let word = WORD_ORDER.iter().position(|word| edit.text.trim_start().starts_with(word));
    match count(['(', '{', '[']).cmp(&count([')', '}', ']'])) {
        std::cmp::Ordering::Greater => {
            InsertionOrder::Opens(Reverse(extent.next_back().unwrap_or(&edit.place).end), number)
        }
        std::cmp::Ordering::Less => InsertionOrder::Closes(
            Reverse(extent.next().unwrap_or(&edit.place).start),
            Reverse(number),
        ),
        _ if edit.text.starts_with(' ') => InsertionOrder::Suffix(word, number),
        _ if edit.text.ends_with([' ', '!', ':', '.', '>']) => InsertionOrder::Prefix(word, number),
        _ => InsertionOrder::Suffix(word, number),
    }
}

/// The edits of compatible changes, for each file in the order in which they apply, and
/// whether each is foreign.
pub fn by_file<'a>(changes: &[&'a Change]) -> BTreeMap<&'a Path, Vec<(&'a Edit, bool)>> {
    let mut ordered: BTreeMap<&Path, BTreeMap<_, bool>> = BTreeMap::new();
    for (number, change) in changes.iter().enumerate() {
        for edit in &change.edits {
            let order = (edit.place.start, edit.place.end, nesting(edit, change, number));
            ordered.entry(&edit.place.path).or_default().insert((order, edit), change.is_foreign);
        }
    }
    let edit = |((_, edit), is_foreign)| (edit, is_foreign);
    ordered.into_iter().map(|(path, edits)| (path, edits.into_iter().map(edit).collect())).collect()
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

    /// The old offset of a new one. One within written bytes goes to the start of the old ones.
    pub fn backward(&self, offset: usize) -> usize {
        match self.0[..self.0.partition_point(|(_, new)| new.start <= offset)].last() {
            None => offset,
            Some((old, new)) if offset < new.end => old.start,
            Some((old, new)) => old.end + (offset - new.end),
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

    /// Where the bytes of `range` went, if no edit reached into them.
    pub fn untouched(&self, range: Range<usize>) -> Option<Range<usize>> {
        let next = self.0.get(self.0.partition_point(|(old, _)| old.end <= range.start));
        let start = self.forward(range.start);
        next.is_none_or(|(old, _)| old.start >= range.end).then(|| start..start + range.len())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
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
    use crate::finding::{Fix, Place, Remedy};

    const TEXT: &[u8] = b"abcdefghijklmnopqrstuvwxyz";

    fn fix(edits: &[(usize, usize, &str)]) -> Finding {
        let edit = |&(start, end, text): &(usize, usize, &str)| Edit {
            place: Place { path: "a.cpp".into(), start, end },
            text: text.into(),
        };
        let edits: Vec<Edit> = edits.iter().map(edit).collect();
        let place = edits[0].place.clone();
        let (rule, message, remedy) =
            (String::new(), String::new(), Remedy::Safe(Fix { title: String::new(), edits }));
        Finding {
            place,
            rule,
            message,
            level: None,
            symbol: None,
            advice: None,
            remedy,
            anchors: BTreeSet::new(),
        }
    }

    fn merged(fixes: &[Finding], is_foreign: bool) -> (Vec<Change>, String, Moves) {
        let mut compatible = Compatible::default();
        fixes.iter().for_each(|fix| _ = compatible.admit(fix, is_foreign));
        let changes = compatible.into_changes();
        let edits = by_file(&changes.iter().collect::<Vec<_>>()).into_values().flatten();
        let edits = edits.map(|(edit, _)| (edit.place.range(), edit.text.as_str()));
        let (text, moves) = apply(TEXT, edits).expect("admitted edits are disjoint");
        (changes, String::from_utf8(text).unwrap(), moves)
    }

    #[test]
    fn our_fixes_share_an_include_but_not_other_insertions() {
        let fixes = [
            fix(&[(0, 0, "#1\n"), (2, 3, "C")]),
            fix(&[(0, 0, "#1\n"), (3, 4, "D")]),
            fix(&[(0, 0, "#2\n"), (6, 6, ")")]),
            fix(&[(6, 6, ")"), (9, 10, "J")]),
        ];
        let (taken, text, _) = merged(&fixes, false);
        assert_eq!(taken.len(), 3);
        assert_eq!(text, "#1\n#2\nabCDef)ghijklmnopqrstuvwxyz");
    }

    #[test]
    fn foreign_fixes_nest_where_they_meet_and_share_equal_replacements() {
        let fixes = [
            fix(&[(4, 4, "["), (8, 8, "]")]),
            fix(&[(2, 2, "{"), (8, 8, "}")]),
            fix(&[(3, 3, "{"), (8, 8, "}")]),
            fix(&[(4, 4, "("), (6, 6, ")")]),
            fix(&[(8, 8, " != 0")]),
            fix(&[(4, 4, "!")]),
            fix(&[(4, 4, "!")]),
            fix(&[(10, 11, "K"), (12, 13, "M")]),
            fix(&[(10, 11, "K"), (14, 15, "O")]),
            fix(&[(10, 12, "overlaps")]),
        ];
        let (taken, text, _) = merged(&fixes, true);
        assert_eq!(taken.len(), 8);
        assert_eq!(text, "ab{c{d[(!ef)gh != 0]}}ijKlMnOpqrstuvwxyz");
    }

    #[test]
    fn words_added_to_one_declaration_come_in_the_order_of_the_language() {
        let words = [
            (1, "static "),
            (1, "[[nodiscard]] "),
            (2, " = delete"),
            (2, " override"),
            (2, " -> T<U>"),
            (2, " const"),
        ];
        let (_, text, _) = merged(&words.map(|(at, word)| fix(&[(at, at, word)])), true);
        assert!(
            text.starts_with("a[[nodiscard]] static b const -> T<U> override = deletec"),
            "{text}"
        );
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn merging_changes_only_the_bytes_of_the_fixes_taken(
            raw in prop::collection::vec((0..22_usize, 0..4_usize, "[A-Z]{0,3}\n?"), 1..10),
        ) {
            let fixes: Vec<_> = raw.iter().map(|(at, size, text)| fix(&[(*at, at + size, text)])).collect();
            let (taken, text, moves) = merged(&fixes, false);
            prop_assert_eq!(&taken[0].findings[0], &fixes[0]);

            let edits: BTreeSet<&Edit> = taken.iter().flat_map(|change| &change.edits).collect();
            let mut one_by_one = TEXT.to_vec();
            for edit in edits.iter().rev() {
                one_by_one.splice(edit.place.range(), edit.text.bytes());
            }
            prop_assert_eq!(text.as_bytes(), one_by_one);

            for (offset, byte) in TEXT.iter().enumerate() {
                let replaced = edits.iter().filter(|edit| edit.place.range().contains(&offset)).count();
                prop_assert!(replaced <= 1);
                prop_assert_eq!(moves.untouched(offset..offset + 1).is_some(), replaced == 0);
                prop_assert_eq!(text.as_bytes().get(moves.forward(offset)) == Some(byte), replaced == 0);
                prop_assert!(replaced == 1 || moves.backward(moves.forward(offset)) == offset);
            }
        }
    }
}
