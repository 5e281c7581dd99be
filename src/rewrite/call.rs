//! The text of a call that a fix writes.

use crate::clang::{Cursor, Kind, Type};
use crate::cpp::{Callable, Context};

impl<'tu> Callable<'tu> {
    /// The text by which to call a function, in parentheses where a macro or argument-dependent
    /// lookup could otherwise put another in its place.
    pub fn function_text(self, cx: &Context<'tu>) -> String {
        let name = self.expression.operand_of("&").unwrap_or(self.expression);
        if name.kind() != Kind::DeclRefExpr {
            return name.as_operand();
        }
        let text = name.span().text();
        let is_scalar = |ty: Type| ty.pointee().unwrap_or(ty).is_arithmetic();
        let parameters = self.signature.map(Type::parameters).unwrap_or_default();
        let is_open = !text.contains("::") && !parameters.into_iter().all(is_scalar);
        if self.shares_name_with_macro(cx) || (is_open && self.count_of_its_name(cx) > 1) {
            format!("({text})")
        } else {
            text
        }
    }

    /// A call as a statement, cast to `void` if a compiler would warn of the dropped result.
    pub fn discarding(self, call: String) -> String {
        if self.wants_result_used() { format!("static_cast<void>({call})") } else { call }
    }
}

impl<'tu> Cursor<'tu> {
    /// Its text, in parentheses unless `.x`, `(x)` or any operator can follow it as it is.
    pub fn as_operand(self) -> String {
        let text = self.span().text();
        if self.is_postfix_expression() { text } else { format!("({text})") }
    }
}
