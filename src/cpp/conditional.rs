//! The preprocessor's conditionals around a piece of code.

use crate::clang::{Directive, MacroUse, Span};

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
        let mut branches: Vec<Branch> = Vec::new();
        // Just before an `#else`, the innermost branch is the one that the `#else` ends.
        for head in std::iter::successors(self.branch_head(), |head| head.span.branch_head()) {
            match branches.last_mut().filter(|inner| inner.head.depth == head.depth) {
                Some(inner) => inner.earlier.push(head),
                None => branches.push(Branch { head, earlier: Vec::new() }),
            }
        }
        branches.iter_mut().for_each(|branch| branch.earlier.reverse());
        branches.reverse();
        branches
    }

    /// Those branches, less the file's include guard.
    fn optional_branches(self) -> Vec<Branch<'tu>> {
        let mut branches = self.branches();
        let guard = self.file.include_guard().map(|guard| guard.span);
        branches.retain(|branch| Some(branch.head.span) != guard);
        branches
    }

    /// The heads of the branches that hold this span, and do not hold `place` too.
    fn branches_apart_from(self, place: Span<'tu>) -> impl Iterator<Item = Directive<'tu>> {
        let shared: Vec<Span> = place.branches().iter().map(|branch| branch.head.span).collect();
        let heads = self.optional_branches().into_iter().map(|branch| branch.head);
        heads.filter(move |head| !shared.contains(&head.span))
    }

    /// Whether a configuration may compile `place` and leave this span out.
    pub fn may_be_missing_at(self, place: Span<'tu>) -> bool {
        self.branches_apart_from(place).next().is_some()
    }

    /// Whether a configuration may compile `place` with another branch instead of this span's.
    pub fn has_alternative_at(self, place: Span<'tu>) -> bool {
        self.branches_apart_from(place).any(|head| {
            let mut later = head.span.after().to(self.file.whole().after()).directives();
            let next = later.find(|next| next.depth == head.depth);
            [Some(head), next].into_iter().flatten().any(|it| it.name().starts_with("el"))
        })
    }

    /// Whether it is under `#if 0`, which is a way to write a comment.
    pub fn is_commented_out(self) -> bool {
        let is_zero = |branch: &Branch| branch.head.operands().map(|token| token.text()).eq(["0"]);
        self.branches().iter().any(is_zero)
    }
}

impl MacroUse<'_> {
    /// Whether another configuration of the project may define the macro otherwise.
    pub fn is_configurable(self) -> bool {
        match self.definition() {
            Some(text) => !text.file.is_system_header() && text.may_be_missing_at(self.span),
            None => !self.name().starts_with("__"),
        }
    }
}
