//! Applying edits to text, and following offsets through them.

use std::ops::Range;

use crate::base::source;

/// Where the bytes of a text went when it was edited: the old and the new range of each edit.
#[derive(Clone, Debug, Default)]
pub struct OffsetMap(Vec<(Range<usize>, Range<usize>)>);

impl OffsetMap {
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

    /// The new bytes that stand where `range` did, with all that was inserted at its ends.
    pub fn cover(&self, range: Range<usize>) -> Range<usize> {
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
) -> Option<(Vec<u8>, OffsetMap)> {
    let (mut result, mut moves, mut done) = (Vec::with_capacity(text.len()), Vec::new(), 0);
    for (old, replacement) in edits {
        result.extend_from_slice(text.get(done..old.start)?);
        let start = result.len();
        result.extend(source::encode(replacement));
        done = old.end;
        moves.push((old, start..result.len()));
    }
    result.extend_from_slice(text.get(done..)?);
    Some((result, OffsetMap(moves)))
}
