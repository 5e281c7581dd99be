//! Whether a function may have callers that the unit does not show.

use crate::clang::{Cursor, Kind};
use crate::cpp::Context;
use crate::project::is_header;

/// A function that is defined in a header does not count, unless it is virtual: each unit that calls
/// it sees its body, and the most cautious of their fixes holds.
pub fn may_be_called_from_other_units<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> bool {
    // Another unit can declare a plain function for itself, but not a member or a template.
    let can_be_declared = function.canonical().file() != function.file()
        || (function.kind() == Kind::FunctionDecl && !function.is_declared("inline"));
    let is_exported = can_be_declared
        && function.has_external_linkage()
        && !is_header(function.file().path())
        && !function.is_called("main");
    (is_exported || function.is_virtual_method()) && !is_whole_program(cx)
}

/// Whether the unit has `main`, and defines every function of the project that it names.
fn is_whole_program(cx: &Context<'_>) -> bool {
    cx.memo("is the whole program", cx.unit.cursor(), || {
        let is_main = |it: Cursor| {
            it.kind() == Kind::FunctionDecl && it.is_called("main") && it.is_definition()
        };
        let is_elsewhere = |function: Cursor| {
            function.kind().is_function()
                && !function.is_in_system_header()
                && !function.name().starts_with("__builtin")
                && !function.is_defaulted()
                && !function.is_virtual_method()
                && function.file().exists()
                && function.pattern().definition().is_none()
        };
        let expressions = cx.unit.walk().filter(|it| it.is_expression());
        cx.unit.walk().any(is_main) && !expressions.filter_map(Cursor::referenced).any(is_elsewhere)
    })
}
