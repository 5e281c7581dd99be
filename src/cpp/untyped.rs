//! Uses of memory that do not depend on its declared type.

use crate::clang::{Cursor, Kind, Type, TypeKind};

impl Cursor<'_> {
    /// Whether a pointer is at once converted to `void*` or reinterpreted.
    pub fn is_used_untyped(self) -> bool {
        let is_untyped =
            |ty: Type| ty.pointee().is_some_and(|to| to.canonical().kind() == TypeKind::Void);
        let Some(user) = self.user() else { return false };
        match user.kind() {
            _ if is_untyped(self.wrapped().ty()) => true,
            Kind::ReinterpretCastExpr | Kind::CStyleCastExpr => true,
            Kind::StaticCastExpr | Kind::FunctionalCastExpr | Kind::VarDecl => {
                is_untyped(user.ty())
            }
            Kind::NewExpr => self.span().token_after().is_some_and(|close| {
                close.partner().and_then(|open| open.previous()).is_some_and(|t| t.is("new"))
            }),
            Kind::ReturnStmt => {
                user.enclosing_callable().is_some_and(|f| is_untyped(f.result_type()))
            }
            Kind::CallExpr => user.as_call().is_some_and(|call| {
                let at = call.arguments.iter().position(|argument| argument.stripped() == self);
                let takes = |f: &Cursor| {
                    at.and_then(|at| f.parameters().get(at).copied())
                        .is_some_and(|p| is_untyped(p.ty()))
                };
                let candidates = call.callee.targets();
                !candidates.is_empty() && candidates.iter().all(takes)
            }),
            _ => false,
        }
    }
}
