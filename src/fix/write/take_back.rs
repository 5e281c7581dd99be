//! Following fixes into a file that somebody else has edited since they were written.

use std::ops::Range;

use crate::base::lines::{self, LineChange};

/// A file's text before the fixes, with them, and as it is now.
pub struct Versions<'a> {
    pub original: &'a [u8],
    pub fixed: &'a [u8],
    pub now: &'a [u8],
}

impl Versions<'_> {
    fn lines(&self) -> [Vec<&[u8]>; 3] {
        [self.original, self.fixed, self.now]
            .map(|text| text.split_inclusive(|&byte| byte == b'\n').collect())
    }

    /// Whether all lines that the fixes wrote are still there.
    pub fn has_all_fixes(&self) -> bool {
        if self.now == self.fixed {
            return true;
        }
        let [original, fixed, now] = self.lines();
        let edits = lines::changes(&fixed, &now);
        lines::changes(&original, &fixed).iter().all(|fix| unedited(&edits, &fix.new).is_some())
    }

    /// The present text without the fixes. `None` if a line that they changed has been edited.
    pub fn without_fixes(&self) -> Option<Vec<u8>> {
        if self.now == self.fixed {
            return Some(self.original.to_vec());
        }
        let [original, fixed, now] = self.lines();
        let (of_fixed, of_original) =
            (lines::changes(&fixed, &now), lines::changes(&original, &now));
        let (mut result, mut done) = (Vec::new(), 0);
        for fix in lines::changes(&original, &fixed) {
            match unedited(&of_fixed, &fix.new) {
                Some(there) => {
                    result.extend(now.get(done..there.start)?.concat());
                    result.extend(original[fix.old].concat());
                    done = there.end;
                }
                // An editor may have saved the original lines over the fix.
                None => _ = unedited(&of_original, &fix.old)?,
            }
        }
        result.extend(now[done..].concat());
        Some(result)
    }
}

/// Where some lines are after the `edits`, if none of those touches them.
fn unedited(edits: &[LineChange], lines: &Range<usize>) -> Option<Range<usize>> {
    // An empty range has no line of its own, so an edit on either side of it counts.
    let margin = usize::from(lines.is_empty());
    let (before, after) =
        edits.split_at(edits.partition_point(|it| it.old.end + margin <= lines.start));
    if after.first().is_some_and(|next| next.old.start < lines.end + margin) {
        return None;
    }
    let start = before.last().map_or(lines.start, |last| last.new.end + lines.start - last.old.end);
    Some(start..start + lines.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixes_come_out_and_other_edits_stay() {
        // Each letter is a line. The fixes add `I`, change `b` to `B`, and delete `e`.
        let text = |letters: &str| Vec::from_iter(letters.bytes().flat_map(|it| [it, b'\n']));
        let (original, fixed) = (text("abcdefg"), text("IaBcdfg"));
        for (now, has_all_fixes, without) in [
            ("IaBcdfg", true, Some("abcdefg")),
            ("IaxBydfgz", true, Some("axbydefgz")),
            ("abcdefgz", false, Some("abcdefgz")),
            ("Iabcdfgz", false, Some("abcdefgz")),
            ("IaXcdfg", false, None),
        ] {
            let versions = Versions { original: &original, fixed: &fixed, now: &text(now) };
            assert_eq!(versions.has_all_fixes(), has_all_fixes, "{now}");
            assert_eq!(versions.without_fixes(), without.map(text), "{now}");
        }
    }
}
