//! Signs that what receives a bind does more than call it.
//!
//! Equal binds have one type, Boost's can be compared and searched for the objects that they
//! hold, and a trait tells them from other callables. None of that is true of lambdas.

use crate::clang::{Cursor, Kind, Type};
use crate::cpp::Context;

pub const COMPARED: &str =
    "the receiver may compare the bind or look into it, as it cannot a lambda";
pub const UNTRACED: &str = "what receives the bind is not known, and may rely on its type";

/// How the names of functions begin that take a callback back.
const REMOVALS: &[&str] = &[
    "remove",
    "erase",
    "unsubscribe",
    "unregister",
    "deregister",
    "disconnect",
    "detach",
    "operator-=",
];

/// Whether a function that was instantiated for the bind is one that inspects its argument.
pub fn looks_inside(function: Cursor<'_>) -> bool {
    ["visit_each", "function_equal"].contains(&function.name().as_str())
        || function.qualified_name().starts_with("boost::signals2::")
}

/// Whether a part of a project's template, instantiated for the bind, tells one type from another.
pub fn depends_on_type(part: Cursor<'_>) -> bool {
    match part.kind() {
        Kind::TypeidExpr => true,
        Kind::VarDecl => part.has_static_storage() && !part.ty().is_const(),
        Kind::CallExpr => part.name() == "memcmp",
        _ => false,
    }
}

/// Whether a function, or another of its class, is told which callback to remove by being given it.
pub fn may_find_again(function: Cursor<'_>) -> bool {
    let removes = |candidate: &Cursor| {
        let name = candidate.name().to_lowercase();
        REMOVALS.iter().any(|start| name.starts_with(start))
            && candidate.parameters().iter().any(|it| it.ty().wrapped_signature().is_some())
    };
    let class = function.semantic_parent().filter(|scope| scope.kind().is_class());
    let siblings = class.filter(|class| !class.is_in_std()).map(Cursor::class_body);
    function.kind().is_function()
        && (removes(&function) || siblings.unwrap_or_default().iter().any(removes))
}

/// What the project's code in this unit does to any bind that may reach it.
pub fn risk_in_unit(cx: &Context<'_>, is_wrapped: bool) -> Option<&'static str> {
    let (asks_trait, opens_wrappers) = cx.memo("inspects callables", cx.unit.cursor(), || {
        (cx.unit.walk().any(names_the_trait), cx.unit.walk().any(opens_a_wrapper))
    });
    (asks_trait || (is_wrapped && opens_wrappers)).then_some(COMPARED)
}

fn names_the_trait(cursor: Cursor<'_>) -> bool {
    matches!(cursor.kind(), Kind::TemplateRef | Kind::DeclRefExpr)
        && cursor.refers_to_any(&["std::is_bind_expression", "std::is_bind_expression_v"])
}

fn opens_a_wrapper(cursor: Cursor<'_>) -> bool {
    if let Some(comparison) = cursor.as_binary().filter(|it| ["==", "!="].contains(&&*it.operator))
    {
        let [left, right] = [comparison.left, comparison.right].map(|it| it.stripped().ty());
        let is_compared = |wrapper: Type, other: Type| {
            wrapper.is_class("boost::function") && (other.class().is_some() || other.is_dependent())
        };
        return is_compared(left, right) || is_compared(right, left);
    } else if cursor.kind() != Kind::MemberRefExpr {
        return false;
    }
    let Some(object) = cursor.object().map(|object| object.stripped()) else { return false };
    let ty = object.ty().pointee().unwrap_or(object.ty());
    let is_unknown = ty.is_dependent() && ty.class().is_none();
    if ty.wrapped_signature().is_none() && !is_unknown {
        return false;
    }
    let mut names = object.span().between(cursor.span().after()).tokens();
    names.any(|name| match name.text() {
        "target_type" => true,
        "target" => name.next().is_some_and(|next| next.is("<")),
        "contains" => !is_unknown,
        _ => false,
    })
}
