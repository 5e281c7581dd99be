//! The preprocessor's conditionals around a piece of code.

use crate::clang::{Directive, Span};

/// One branch of a conditional.
#[derive(Clone)]
pub struct Branch<'tu> {
    /// The `#if`, `#elif` or `#else` that starts it.
    pub head: Directive<'tu>,
    /// The heads of the branches before it, which must all be false.
    pub earlier: Vec<Directive<'tu>>,
}

impl<'tu> Span<'tu> {
    /// The branches that hold the start of the span, outermost first.
    pub fn branches(self) -> Vec<Branch<'tu>> {
        let mut open: Vec<Branch> = Vec::new();
        let before = self.file.span(0..self.start).directives();
        for head in before.filter(|it| it.span.end <= self.start && it.is_conditional()) {
            let closed = open.drain(head.depth.min(open.len())..).next();
            if head.name() != "endif" {
                let earlier = closed.map(|it| [it.earlier, vec![it.head]].concat());
                open.push(Branch { head, earlier: earlier.unwrap_or_default() });
            }
        }
        open
    }

    /// Whether it is under `#if 0`, which is a way to write a comment.
    pub fn is_commented_out(self) -> bool {
        let is_zero = |branch: &Branch| branch.head.operands().map(|token| token.text()).eq(["0"]);
        self.branches().iter().any(is_zero)
    }
}
