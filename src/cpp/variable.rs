//! The variables that expressions name, and what a use does with one.

use crate::clang::{Cursor, Kind};

impl Cursor<'_> {
    /// Whether this use of a scalar variable only takes its value.
    pub fn is_load(self) -> bool {
        let mut outer = self.ancestors().skip_while(|outer| outer.kind() == Kind::ParenExpr);
        let loads = |cast: Cursor| {
            cast.kind() == Kind::UnexposedExpr && cast.ty().is_scalar() && !cast.ty().is_const()
        };
        self.kind() == Kind::DeclRefExpr && self.ty().is_scalar() && outer.next().is_some_and(loads)
    }

    /// Whether this use of a variable only takes its value, or sees it as `const`.
    pub fn is_read_only(self) -> bool {
        let mut outer = self.ancestors().skip_while(|outer| outer.kind() == Kind::ParenExpr);
        let is_view =
            |cast: Cursor| cast.ty().is_const() || (self.ty().is_scalar() && cast.ty().is_scalar());
        self.kind() == Kind::DeclRefExpr
            && outer.next().is_some_and(|cast| cast.kind() == Kind::UnexposedExpr && is_view(cast))
    }
}

/// The variable that an expression names, if a lambda can capture it.
pub fn local_variable(expression: Cursor<'_>) -> Option<Cursor<'_>> {
    let variable = expression.referenced().filter(|_| expression.kind() == Kind::DeclRefExpr)?;
    let is_automatic =
        matches!(variable.kind(), Kind::VarDecl | Kind::ParmDecl) && !variable.has_static_storage();
    (is_automatic && !expression.span().is_from_macro()).then_some(variable)
}

/// The variable that an expression names, if it is the same one at any time and in any thread.
pub fn static_variable(expression: Cursor<'_>) -> Option<Cursor<'_>> {
    let variable = expression.referenced().filter(|_| expression.kind() == Kind::DeclRefExpr)?;
    (variable.has_static_storage() && !variable.is_thread_local()).then_some(variable)
}

/// The `x` of `ref(x)` or `cref(x)` from this library.
pub fn wrapped_by_ref<'tu>(argument: Cursor<'tu>, library: &str) -> Option<Cursor<'tu>> {
    let call = argument.call_of_any(&[&format!("{library}::ref"), &format!("{library}::cref")])?;
    let &[object] = call.arguments.as_slice() else { return None };
    let object = object.stripped();
    (!object.ty().is_class(&format!("{library}::reference_wrapper"))).then_some(object)
}
