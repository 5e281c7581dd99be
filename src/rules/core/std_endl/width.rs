//! Field widths: `endl` ignores one and leaves it pending, where `'\n'` is padded and uses it up.

use super::stream::Chain;
use crate::clang::{Cursor, Kind, TypeKind};
use crate::rules::Context;

pub const RISK: &str = "a pending field width would pad the newline";

/// Whether a width may be pending before each operand, and after the last.
pub fn pending<'tu>(cx: &Context<'tu>, chain: &Chain<'tu>) -> Vec<bool> {
    let function = chain.whole.enclosing_function();
    let at_start = function.is_some_and(|function| {
        // The caller of an inserter may have set one for its first output.
        let is_first = || {
            function
                .descendants()
                .find_map(Chain::ending_at)
                .is_some_and(|first| first.whole == chain.whole)
        };
        cx.memo("leaves a width", function, || function.descendants().any(leaves_a_width))
            || (function.name() == "operator<<" && is_first())
    });
    after_each(chain, at_start)
}

fn after_each(chain: &Chain<'_>, at_start: bool) -> Vec<bool> {
    let mut states = vec![at_start];
    for operand in chain.operands.iter().map(|operand| operand.stripped()) {
        let before = states[states.len() - 1];
        states.push(sets_a_width(operand) || (before && !uses_the_width(operand)));
    }
    states
}

fn leaves_a_width(cursor: Cursor<'_>) -> bool {
    match Chain::ending_at(cursor) {
        Some(chain) => after_each(&chain, false).last() == Some(&true),
        None => cursor.as_call().is_some_and(|call| {
            call.arguments.len() == 1
                && call.callee.kind() == Kind::MemberRefExpr
                && call.callee.span().last_token().is_some_and(|name| name.is("width"))
        }),
    }
}

fn sets_a_width(operand: Cursor<'_>) -> bool {
    operand.call_of("std::setw").is_some()
        || operand.ty().is_any_class(&["std::_Setw", "std::__iom_t6"])
}

fn uses_the_width(operand: Cursor<'_>) -> bool {
    let ty = operand.ty().bare();
    let is_text =
        ty.is_array() || ty.is_any_class(&["std::basic_string", "std::basic_string_view"]);
    let points_to_data = ty
        .pointee()
        .is_some_and(|to| to.canonical().kind() != TypeKind::FunctionProto && to.class().is_none());
    ty.is_arithmetic() || is_text || points_to_data
}
