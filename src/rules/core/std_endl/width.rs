//! Field widths: `endl` ignores one and leaves it pending, where `'\n'` is padded and uses it up.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::stream::Chain;
use crate::clang::{Cursor, Kind, TypeKind};
use crate::rules::Context;

pub const RISK: &str = "a pending field width would pad the newline";

/// Whether a width may be pending before each operand, and after the last.
pub fn pending<'tu>(cx: &Context<'tu>, chain: &Chain<'tu>) -> Vec<bool> {
    let from_a_caller = |function: Cursor<'tu>| {
        let first = cx.memo("first output", function, || {
            function.descendants().find_map(Chain::ending_at)?.whole.order()
        });
        // The last part of a call, which is evaluated before the callee runs.
        let calls = || cx.uses_of(function).iter().filter_map(|used| used.user()?.subtree().last());
        first == chain.whole.order()
            && (function.name() == "operator<<" || calls().any(|call| is_left_at(cx, call)))
    };
    let at_start =
        is_left_at(cx, chain.whole) || chain.whole.enclosing_function().is_some_and(from_a_caller);
    after_each(chain, at_start)
}

/// Whether other code of the same function may have left a width by this point.
fn is_left_at<'tu>(cx: &Context<'tu>, point: Cursor<'tu>) -> bool {
    let Some((function, order)) = point.enclosing_function().zip(point.order()) else {
        return false;
    };
    let stretches: Rc<Vec<RangeInclusive<u32>>> = cx.memo("widths left", function, || {
        Rc::new(
            function
                .descendants()
                .filter(|&cursor| leaves_a_width(cursor))
                .filter_map(stretch)
                .collect(),
        )
    });
    stretches.iter().any(|stretch| stretch.contains(&order))
}

/// The part of a function in which a width is pending: up to a later statement of the same block
/// that uses it, or else all that can follow.
fn stretch(setter: Cursor<'_>) -> Option<RangeInclusive<u32>> {
    let stream = match Chain::ending_at(setter) {
        Some(chain) => Some(chain.stream),
        None => setter.as_call()?.callee.object(),
    };
    let variable = stream.and_then(|stream| stream.stripped().referenced());
    let statement = setter.wrapped();
    let block = statement.parent().filter(|parent| parent.kind() == Kind::CompoundStmt);
    let later =
        block.into_iter().flat_map(Cursor::children).skip_while(|it| *it != statement).skip(1);
    let uses_it = |chain: &Chain| {
        variable.is_some()
            && chain.stream.referenced() == variable
            && after_each(chain, true).contains(&false)
    };
    let mut chains = later.map_while(|it| Chain::ending_at(it.stripped()));
    let start = setter.order()? + 1;
    Some(match chains.find(uses_it) {
        Some(user) => start..=user.whole.order()?,
        None => {
            setter
                .ancestors()
                .filter(|outer| outer.is_loop())
                .last()
                .and_then(Cursor::order)
                .unwrap_or(start)..=u32::MAX
        }
    })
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
        Some(chain) => {
            // A width before an object of the program's own is meant for its inserter.
            let is_own = |it: &Cursor| it.ty().class().is_some_and(|class| !class.is_in_std());
            let mut last = chain.operands.iter().rev().map(|operand| operand.stripped());
            last.find(|it| sets_a_width(*it) || uses_the_width(*it) || is_own(it))
                .is_some_and(sets_a_width)
        }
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
