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

/// Whether code elsewhere may hold a way to change a local variable.
pub(super) fn escapes<'tu>(variable: Cursor<'tu>) -> bool {
    const REFERENCE_MAKERS: &[&str] =
        &["std::ref", "std::addressof", "std::tie", "std::back_inserter"];
    let keeps_no_reference = |used: Cursor<'tu>, user: Cursor<'tu>| {
        let is_library_call = user.kind() == Kind::CallExpr
            && user.referenced().is_some_and(Cursor::is_in_system_header)
            && !user.refers_to_any(REFERENCE_MAKERS);
        used.enclosing_callable() == variable.enclosing_callable()
            && (user.kind() == Kind::MemberRefExpr || user.is_modification() || is_library_call)
    };
    let leaks = |used: &Cursor<'tu>| {
        used.kind() == Kind::DeclRefExpr
            && !used.is_read_only()
            && !used.user().is_some_and(|user| keeps_no_reference(*used, user))
    };
    let code = variable.enclosing_callable().into_iter().flat_map(Cursor::descendants);
    !variable.ty().is_const()
        && code.filter(|used| used.referenced() == Some(variable)).any(|used| leaks(&used))
}

/// Whether a local reference, pointer, view or lambda may lead into `variable`, as it was given a
/// value that names it, or names another such alias.
pub(super) fn may_alias<'tu>(alias: Cursor<'tu>, variable: Cursor<'tu>) -> bool {
    let can_refer = |local: &Cursor| {
        let ty = local.ty();
        let is_view = ty.class().is_some() && ty.is_trivially_copied();
        matches!(local.kind(), Kind::VarDecl | Kind::ParmDecl)
            && (ty.is_reference()
                || ty.is_pointer()
                || ty.is_dependent()
                || ty.is_closure()
                || is_view)
    };
    let (mut pending, mut seen) = (vec![alias], Vec::new());
    while let Some(local) = pending.pop() {
        if seen.contains(&local) || !can_refer(&local) {
            continue;
        }
        seen.push(local);
        let named = values_given_to(local).into_iter().flat_map(Cursor::subtree);
        for source in named.filter(|it| it.is_expression()).filter_map(Cursor::referenced) {
            if source.canonical() == variable.canonical() {
                return true;
            }
            pending.push(source);
        }
    }
    false
}

/// The initializer of a local variable, the range whose elements it takes, and what is assigned to it.
fn values_given_to(local: Cursor<'_>) -> Vec<Cursor<'_>> {
    let range = local.parent().filter(|owner| owner.kind() == Kind::ForRangeStmt);
    let range = range.and_then(|owner| owner.children().into_iter().find(|it| it.is_expression()));
    let code = local.enclosing_callable().into_iter().flat_map(Cursor::descendants);
    let assignments = code
        .filter_map(Cursor::as_binary)
        .filter(|it| it.operator == "=" && it.left.stripped().referenced() == Some(local));
    assignments.map(|it| it.right).chain(local.initializer()).chain(range).collect()
}
