//! Choosing fixes that do not collide, and putting their edits in order.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::finding::{Edit, Finding};

/// Edits that land together or not at all.
#[derive(Clone, Debug)]
pub struct Change {
    /// Sorted, and disjoint.
    pub edits: Vec<Edit>,
    /// The findings that it fixes; several may share one fix.
    pub findings: Vec<Finding>,
    /// It comes from another tool, and so cannot be planned again once the text has changed.
    pub is_external: bool,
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
fn inserts_lines(edit: &Edit, is_external: bool) -> bool {
    let is_lines = match is_external {
        true => edit.text.trim_start().starts_with('#'),
        false => edit.text.ends_with(['\n', '\r']),
    };
    edit.place.range().is_empty() && is_lines
}

/// Whether `new` cannot land beside `taken`.
fn collide(taken: &Edit, new: &Edit, is_external: bool) -> bool {
    let (first, second) = if taken <= new { (taken, new) } else { (new, taken) };
    if first.place.path != second.place.path || first.place.end < second.place.start {
        return false;
    }
    let overlap = first.place.end > second.place.start;
    if is_external {
        return overlap && taken != new;
    }
    // The order of two edits at one offset is unknown, so the second waits for the next pass.
    let is_insertion = |edit: &Edit| edit.place.range().is_empty() && !inserts_lines(edit, false);
    overlap || is_insertion(first) || is_insertion(second)
}

impl<'a> Compatible<'a> {
    /// Takes the fix of `finding`, unless it collides with one already taken.
    pub fn add(&mut self, finding: &'a Finding, is_external: bool) {
        let Some(fix) = finding.remedy.fix() else { return };
        if let Some(&at) = self.fixes.get(&*fix.edits) {
            self.changes[at].findings.push(finding.clone());
            return;
        }
        let is_free = |edit: &'a Edit| {
            let before = self.edits.range::<&Edit, _>(..edit).next_back();
            let after = self.edits.range::<&Edit, _>(edit..).next();
            !before.into_iter().chain(after).any(|taken| collide(taken, edit, is_external))
        };
        if !fix.edits.iter().all(is_free) {
            return;
        }
        self.fixes.insert(&fix.edits, self.changes.len());
        self.edits.extend(&fix.edits);
        let (edits, findings) = (fix.edits.clone(), vec![finding.clone()]);
        self.changes.push(Change { edits, findings, is_external });
    }

    /// The fixes of one group become one change.
    pub fn into_changes(self) -> Vec<Change> {
        let (mut changes, mut groups) = (Vec::<Change>::new(), BTreeMap::new());
        for mut change in self.changes {
            let group = change.findings[0].remedy.group().cloned();
            match group.map(|name| *groups.entry(name).or_insert(changes.len())) {
                Some(at) if at < changes.len() => {
                    changes[at].edits.append(&mut change.edits);
                    changes[at].findings.append(&mut change.findings);
                }
                _ => changes.push(change),
            }
        }
        for at in groups.into_values() {
            changes[at].edits.sort();
            changes[at].edits.dedup();
        }
        changes
    }
}

/// Words that fixes add to a declaration, in the order that C++ wants them.
const WORD_ORDER: &[&str] =
    &["[[", "explicit", "static", "inline", "const", "noexcept", "->", "override", "final", "="];

/// The order of insertions at one offset, such that the brackets of nested fixes nest.
/// The last number of a variant is that of the fix, and keeps equal insertions apart.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum InsertionOrder {
    /// Follows the code before it, as ` const` does. With its index in [`WORD_ORDER`].
    Suffix(Option<usize>, usize),
    /// Closes a bracket. With the offset at which its fix starts.
    Closes(Reverse<usize>, Reverse<usize>),
    /// Lands once, however many fixes want it.
    Shared,
    /// Opens a bracket. With the offset at which its fix ends.
    Opens(Reverse<usize>, usize),
    /// Precedes the code after it, as `static ` does.
    Prefix(Option<usize>, usize),
}

fn insertion_order(edit: &Edit, change: &Change, number: usize) -> InsertionOrder {
    let is_shared = |edit: &Edit| inserts_lines(edit, change.is_external);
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

/// The edits of one file in the order in which they apply, and whether each is another tool's.
pub type FileEdits<'a> = Vec<(&'a Edit, bool)>;

/// The edits of compatible changes.
pub fn by_file<'a>(
    changes: impl IntoIterator<Item = &'a Change>,
) -> BTreeMap<&'a Path, FileEdits<'a>> {
    let mut ordered: BTreeMap<&Path, BTreeMap<_, bool>> = BTreeMap::new();
    for (number, change) in changes.into_iter().enumerate() {
        for edit in &change.edits {
            let order = (edit.place.start, edit.place.end, insertion_order(edit, change, number));
            ordered.entry(&edit.place.path).or_default().insert((order, edit), change.is_external);
        }
    }
    let edit = |((_, edit), is_external)| (edit, is_external);
    ordered.into_iter().map(|(path, edits)| (path, edits.into_iter().map(edit).collect())).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::finding::{Fix, Place, Remedy};
    use crate::fix::plan::offsets::{OffsetMap, apply};

    const TEXT: &[u8] = b"abcdefghijklmnopqrstuvwxyz";

    fn fix(edits: &[(usize, usize, &str)]) -> Finding {
        let edit = |&(start, end, text): &(usize, usize, &str)| Edit {
            place: Place { path: "a.cpp".into(), start, end },
            text: text.into(),
        };
        let edits: Vec<Edit> = edits.iter().map(edit).collect();
        let place = edits[0].place.clone();
        let (rule, message, remedy) =
            (String::new(), String::new(), Remedy::Safe(Fix::new(String::new(), edits)));
        Finding {
            place,
            rule,
            message,
            level: None,
            symbol: None,
            advice: None,
            remedy,
            anchors: BTreeSet::new(),
            premises: Default::default(),
        }
    }

    fn merged(fixes: &[Finding], is_external: bool) -> (Vec<Change>, String, OffsetMap) {
        let mut compatible = Compatible::default();
        fixes.iter().for_each(|fix| compatible.add(fix, is_external));
        let changes = compatible.into_changes();
        let edits = by_file(&changes).into_values().flatten();
        let edits = edits.map(|(edit, _)| (edit.place.range(), edit.text.as_str()));
        let (text, moves) = apply(TEXT, edits).expect("compatible edits are disjoint");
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
    fn external_fixes_nest_where_they_meet_and_share_equal_replacements() {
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
