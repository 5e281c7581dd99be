//! Which lines differ between two texts.

use std::ops::Range;

use imara_diff::{Algorithm, Diff, InternedInput};

/// Lines of the old text, and those that stand in their place in the new one. Both count from 0.
pub struct LineChange {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

pub fn changes<'a>(old: &[&'a [u8]], new: &[&'a [u8]]) -> Vec<LineChange> {
    let mut input: InternedInput<&[u8]> = InternedInput::default();
    input.update_before(old.iter().copied());
    input.update_after(new.iter().copied());
    let mut diff = Diff::compute(Algorithm::Myers, &input);
    diff.postprocess_lines(&input);
    let wide = |range: Range<u32>| range.start as usize..range.end as usize;
    diff.hunks().map(|hunk| LineChange { old: wide(hunk.before), new: wide(hunk.after) }).collect()
}

/// The lines of some changes with the unchanged ones between them: for each its sign, and its
/// index in the new text if the sign is `+` and else in the old.
pub fn signed(changes: &[LineChange]) -> Vec<(char, usize)> {
    let mut lines = Vec::new();
    for (at, change) in changes.iter().enumerate() {
        let next = changes.get(at + 1).map_or(change.old.end, |next| next.old.start);
        let runs =
            [('-', change.old.clone()), ('+', change.new.clone()), (' ', change.old.end..next)];
        lines.extend(runs.into_iter().flat_map(|(sign, run)| run.map(move |index| (sign, index))));
    }
    lines
}
