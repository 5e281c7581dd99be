//! Whether two pieces of a site are the same expression, as the uses of one hole must be.

use super::form::Head;
use super::operand::Operand;
use super::shape::Shape;
use crate::clang::Span;

pub fn are_same<'tu>(a: &[Operand<'tu>], b: &[Operand<'tu>]) -> bool {
    a.len() == b.len() && std::iter::zip(a, b).all(|(a, b)| is_same(*a, *b))
}

/// Whether two operands are the same expression.
pub fn is_same<'tu>(a: Operand<'tu>, b: Operand<'tu>) -> bool {
    if a == b {
        return true;
    }
    let (a, b) = (Shape::of(a), Shape::of(b));
    let texts = |shape: &Shape| Vec::from_iter(shape.types.iter().map(|(span, _)| span.squeezed()));
    let named =
        |shape: &Shape| Vec::from_iter(shape.declarations.iter().map(|it| it.canonical().site()));
    match a.head {
        _ if a.head != b.head || texts(&a) != texts(&b) || !are_same(&a.operands, &b.operands) => {
            false
        }
        Head::Other(_) => a.cursor.span().squeezed() == b.cursor.span().squeezed(),
        // `*p` and `p->` call two operators of a smart pointer.
        Head::Operator(_) => true,
        _ => {
            named(&a) == named(&b)
                && (!a.declarations.is_empty()
                    || a.scope.map(Span::squeezed) == b.scope.map(Span::squeezed))
        }
    }
}
