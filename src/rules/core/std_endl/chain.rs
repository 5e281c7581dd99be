//! A chain of `<<`.

use crate::clang::{Cursor, Kind};
use crate::cpp::Binary;

/// `stream << operands[0] << operands[1]`
pub struct Chain<'tu> {
    pub whole: Cursor<'tu>,
    pub stream: Cursor<'tu>,
    pub operands: Vec<Cursor<'tu>>,
    /// The `<<` expression that writes each operand.
    pub insertions: Vec<Cursor<'tu>>,
}

impl<'tu> Chain<'tu> {
    pub fn insertion(cursor: Cursor<'tu>) -> Option<Binary<'tu>> {
        cursor.as_binary().filter(|binary| binary.operator == "<<")
    }

    /// The chain whose last `<<` this is.
    pub fn ending_at(cursor: Cursor<'tu>) -> Option<Chain<'tu>> {
        Chain::insertion(cursor)?;
        // Comparing extents on the way up would make a long chain cost its length squared.
        let is_wrapper =
            |outer: &Cursor| matches!(outer.kind(), Kind::UnexposedExpr | Kind::ParenExpr);
        let whole = cursor.ancestors().take_while(is_wrapper).last().unwrap_or(cursor);
        let goes_on =
            whole.parent().and_then(Chain::insertion).is_some_and(|outer| outer.left == whole);
        (!goes_on).then(|| Chain::of_call(cursor, cursor))
    }

    /// The chain that `last` ends, as the argument of `whole`.
    pub fn of_call(whole: Cursor<'tu>, last: Cursor<'tu>) -> Chain<'tu> {
        let mut chain = Chain { whole, stream: last, operands: Vec::new(), insertions: Vec::new() };
        loop {
            while let (Kind::UnexposedExpr | Kind::ParenExpr, &[inner]) =
                (chain.stream.kind(), chain.stream.children().as_slice())
            {
                chain.stream = inner;
            }
            let Some(link) = Chain::insertion(chain.stream) else { break };
            chain.operands.push(link.right);
            chain.insertions.push(chain.stream);
            chain.stream = link.left;
        }
        chain.operands.reverse();
        chain.insertions.reverse();
        chain
    }
}
