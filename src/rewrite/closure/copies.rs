//! Whether the program could tell the copies that a lambda makes from those of the facility.

use super::plan::Passing;
use crate::clang::{Cursor, Kind, Type};
use crate::cpp::is_copy_observable;

/// `copied` are the values that a lambda at `place` captures by copy.
pub(super) fn copying_risk(
    place: Cursor<'_>,
    copied: &[Cursor<'_>],
    passing: Passing,
) -> Option<&'static str> {
    // A bind moves a temporary in, where a capture is the temporary itself. A thread copies
    // anything else in, where it has to move a lambda that holds the copy.
    let moves_differ = |value: &Cursor| {
        is_temporary(*value) == (passing != Passing::Rvalues)
            && is_move_observable(value.ty().bare())
    };
    let has_destructor = |value: &Cursor| !value.ty().is_trivially_copied();
    if copied.iter().any(moves_differ) {
        Some("a stored object is moved another number of times, and the program could tell")
    } else if copied.iter().filter(|value| is_copy_observable(value.ty().bare())).count() > 1 {
        Some("the stored objects may be copied and destroyed in another order")
    } else if copied.iter().any(has_destructor) && is_beside_a_suspension(place) {
        Some(
            "g++ 12 destroys a lambda's captures twice in an expression with `co_await` or `co_yield`",
        )
    } else {
        None
    }
}

fn is_temporary(value: Cursor<'_>) -> bool {
    let gives_reference =
        value.referenced().is_some_and(|callee| callee.result_type().is_reference());
    matches!(value.kind(), Kind::CallExpr | Kind::FunctionalCastExpr) && !gives_reference
}

/// A type that can only be moved is made for it, whatever code its moves run.
fn is_move_observable(ty: Type<'_>) -> bool {
    let Some(class) = ty.class().filter(|class| !class.is_in_system_header()) else { return false };
    let members = class.class_body();
    let is_quiet = |member: &Cursor| {
        member.is_defaulted() || member.definition().is_some_and(Cursor::has_empty_body)
    };
    let moves_quietly = members.iter().any(|it| it.is_move_constructor() && is_quiet(it))
        && members.iter().filter(|it| it.kind() == Kind::Destructor).all(is_quiet);
    class.allows_copying() && is_copy_observable(ty) && !moves_quietly
}

fn is_beside_a_suspension(place: Cursor<'_>) -> bool {
    let outer = place.ancestors().take_while(|outer| outer.is_expression());
    let suspends = |part: Cursor| {
        part.kind() == Kind::UnexposedExpr
            && part.spelled_token().is_some_and(|it| it.is("co_await") || it.is("co_yield"))
            && part.enclosing_callable() == place.enclosing_callable()
    };
    outer.last().unwrap_or(place).subtree().any(suspends)
}
