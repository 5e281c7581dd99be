//! Field widths: `endl` ignores one and leaves it pending, where `'\n'` is padded and uses it up.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::chain::Chain;
use crate::clang::{Cursor, Kind, TypeKind};
use crate::cpp::{Context, MemberCall};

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
    after_each(cx, chain, at_start)
}

/// Whether other code of the same function may have left a width by this point.
fn is_left_at<'tu>(cx: &Context<'tu>, point: Cursor<'tu>) -> bool {
    let Some((function, order)) = point.enclosing_function().zip(point.order()) else {
        return false;
    };
    stretches(cx, function).iter().any(|stretch| stretch.contains(&order))
}

fn stretches<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Rc<Vec<RangeInclusive<u32>>> {
    cx.memo("widths left", function, || {
        let setters = function.descendants().filter(|&cursor| leaves_a_width(cx, cursor));
        Rc::new(setters.filter_map(|setter| stretch(cx, setter)).collect())
    })
}

/// Whether a function of the project may return with a width pending. None if its body is not in
/// sight.
fn returns_with_a_width<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Option<bool> {
    let definition = function.pattern().definition().filter(|it| it.order().is_some())?;
    Some(stretches(cx, definition).iter().any(|stretch| *stretch.end() == u32::MAX))
}

fn calls_a_setter<'tu>(cx: &Context<'tu>, call: Cursor<'tu>) -> bool {
    let is_own = |callee: &Cursor| callee.kind().is_function() && !callee.is_in_system_header();
    let callee = call.referenced().filter(is_own);
    callee.and_then(|callee| returns_with_a_width(cx, callee)) == Some(true)
}

/// The part of a function in which a width is pending: up to a later statement of the same block
/// that uses it, or else all that can follow.
fn stretch<'tu>(cx: &Context<'tu>, setter: Cursor<'tu>) -> Option<RangeInclusive<u32>> {
    let stream = match Chain::ending_at(setter) {
        Some(chain) => Some(chain.stream),
        None => setter.as_call().and_then(|call| call.callee.object()),
    };
    let variable = stream.and_then(|stream| stream.stripped().referenced());
    let statement = setter.wrapped();
    let block = statement.parent().filter(|parent| parent.kind() == Kind::CompoundStmt);
    let later =
        block.into_iter().flat_map(Cursor::children).skip_while(|it| *it != statement).skip(1);
    let uses_it = |chain: &Chain<'tu>| {
        variable.is_some()
            && chain.stream.referenced() == variable
            && after_each(cx, chain, true).contains(&false)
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

fn after_each<'tu>(cx: &Context<'tu>, chain: &Chain<'tu>, at_start: bool) -> Vec<bool> {
    let mut states = vec![at_start];
    for (at, operand) in chain.operands.iter().enumerate() {
        let stays = states[at] && !uses_the_width(operand.stripped());
        states.push(stays || sets_a_width(cx, chain, at));
    }
    states
}

fn leaves_a_width<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> bool {
    let Some(chain) = Chain::ending_at(cursor) else {
        let is_width = |call: MemberCall| call.arguments.len() == 1;
        return cursor.member_call_of(&["width"]).is_some_and(is_width)
            || (cursor.kind() == Kind::CallExpr
                && Chain::insertion(cursor).is_none()
                && calls_a_setter(cx, cursor));
    };
    // A width before an object of the program's own is meant for its inserter.
    let is_own = |it: Cursor| it.ty().class().is_some_and(|class| !class.is_in_std());
    let decides = |&at: &usize| {
        let operand = chain.operands[at].stripped();
        sets_a_width(cx, &chain, at) || uses_the_width(operand) || is_own(operand)
    };
    (0..chain.operands.len()).rev().find(decides).is_some_and(|at| sets_a_width(cx, &chain, at))
}

/// Whether an operand is `setw`, or a manipulator or object of the project that may act like it.
fn sets_a_width<'tu>(cx: &Context<'tu>, chain: &Chain<'tu>, at: usize) -> bool {
    let operand = chain.operands[at].stripped();
    let ty = operand.ty().bare();
    let name = operand.operand_of("&").unwrap_or(operand);
    let may_set = |manipulator: Cursor<'tu>| {
        !manipulator.is_in_std()
            && (!manipulator.kind().is_function()
                || returns_with_a_width(cx, manipulator) != Some(false))
    };
    if ty.pointee().unwrap_or(ty).canonical().kind() == TypeKind::FunctionProto {
        return name.kind() != Kind::DeclRefExpr || name.targets().into_iter().any(may_set);
    }
    operand.call_of("std::setw").is_some()
        || ty.is_any_class(&["std::_Setw", "std::__iom_t6"])
        || calls_a_setter(cx, chain.insertions[at])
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
