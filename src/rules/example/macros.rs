//! The use of a macro as a node: its name, its definition and its arguments.

use super::operand::{expressions_within, layers};
use crate::base::digest;
use crate::clang::{Cursor, MacroUse, Span};

pub struct MacroCall<'tu> {
    pub name: String,
    /// Tells the macro from another of its name.
    pub key: String,
    used: MacroUse<'tu>,
}

impl<'tu> MacroCall<'tu> {
    fn of(used: MacroUse<'tu>) -> MacroCall<'tu> {
        // A library may define a macro in several ways, which are all the same macro to its users.
        let file = used.definition().map(|text| text.file.text().bytes());
        MacroCall { name: used.name(), key: digest::of_bytes(file.unwrap_or_default()), used }
    }

    /// The macro whose use is all the text of the code.
    pub fn spanning(code: Cursor<'tu>) -> Option<MacroCall<'tu>> {
        let mut spans = layers(code).map(Cursor::span).filter(|span| span.is_from_macro());
        spans
            .find_map(|span| span.macro_uses().next().filter(|it| it.span == span))
            .map(MacroCall::of)
    }

    /// The macro with which the code starts. What follows it may belong to the same statement, as
    /// in `EXPECT_TRUE(ok) << "why"`.
    pub fn starting(code: Cursor<'tu>) -> Option<MacroCall<'tu>> {
        let span = Some(code.span()).filter(|span| span.is_from_macro())?;
        span.macro_uses().next().filter(|it| it.span.start == span.start).map(MacroCall::of)
    }

    pub fn span(&self) -> Span<'tu> {
        self.used.span
    }

    /// Each argument, with the expression that it is, if it is one. `code` is what the macro made.
    pub fn arguments(&self, code: Cursor<'tu>) -> Vec<(Span<'tu>, Option<Cursor<'tu>>)> {
        let expression = |span: Span<'tu>| {
            let is_it = |it: &Cursor<'tu>| it.span() == span;
            let within = |code| expressions_within(code, span).into_iter().find(is_it);
            // The macro may make several statements.
            let siblings = || code.parent().map(Cursor::children).unwrap_or_default().into_iter();
            within(code)
                .or_else(|| siblings().filter(|it| it.span().contains(span)).find_map(within))
        };
        self.used.arguments().into_iter().map(|span| (span, expression(span))).collect()
    }
}
