//! The initializers of a `std::array`.

use crate::clang::{Cursor, Kind, Span, Type};

/// `{{a, b}}`: braces for the `std::array`, and braces for the built-in array within it.
pub struct DoubledBraces<'tu> {
    pub outer: Cursor<'tu>,
    pub inner: Cursor<'tu>,
}

impl<'tu> DoubledBraces<'tu> {
    pub fn of(outer: Cursor<'tu>) -> Option<DoubledBraces<'tu>> {
        let &[inner] = outer.children().as_slice() else { return None };
        let is_written = |list: Cursor| {
            list.kind() == Kind::InitListExpr
                && list.span().first_token().is_some_and(|t| t.is("{"))
        };
        (is_written(inner) && is_written(outer)).then_some(DoubledBraces { outer, inner })
    }

    /// What to remove so that one pair of braces is left.
    pub fn surplus(&self) -> Option<[Span<'tu>; 2]> {
        let (outer, inner) = (self.outer.span(), self.inner.span());
        if outer.is_from_macro() || inner.is_from_macro() {
            return None;
        }
        let (open, close) = (inner.first_token()?.span(), inner.last_token()?.span());
        let opening = outer.first_token()?.span().after().to(open);
        let closing = close.between(outer.last_token()?.span());
        // A closing brace on a line of its own keeps that line.
        let closing = match closing.is_multiline() {
            true => close.token_before()?.span().after().to(close),
            false => close.to(closing),
        };
        let comma = close.token_after().filter(|next| next.is(",")).map(|comma| comma.span());
        Some([
            opening,
            comma
                .filter(|comma| comma.end > closing.end)
                .map_or(closing, |comma| closing.to(comma)),
        ])
    }
}

/// The element type, if this is a `std::array`.
pub fn std_array_element(ty: Type<'_>) -> Option<Type<'_>> {
    ty.is_class("std::array").then(|| *ty.bare().template_arguments().first()?)?
}
