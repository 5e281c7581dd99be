//! `std::accumulate` that carries several variables in a `pair` or `tuple`.

use crate::clang::Type;
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "accumulate-state", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

const BUNDLES: &[&str] = &["std::pair", "std::tuple"];

fn check<'tu>(_: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let call = cursor.call_of("std::accumulate")?;
    let &[first, _, initial, _] = call.arguments.as_slice() else { return None };
    if !is_bundle(initial) || runs_over(first.ty(), initial.ty()) {
        return None;
    }
    let message = "`std::accumulate` threads several values through one unnamed state";
    let advice = "write a loop, with a named variable for each value";
    Some(Report::new(call.callee.span(), message).symbol("std::accumulate").advice(advice))
}

fn is_bundle(value: Cursor<'_>) -> bool {
    let written = value.stripped();
    // In a template, neither `make_pair(a, b)` nor `pair{a, b}` has a type yet.
    let is_deduced =
        |name: &Cursor| name.kind() == Kind::TemplateRef && name.refers_to_any(BUNDLES);
    value.ty().is_any_class(BUNDLES)
        || written.call_of_any(&["std::make_pair", "std::make_tuple"]).is_some()
        || (written.ty().class().is_none() && written.children().iter().any(is_deduced))
}

/// Whether the elements are of the same type as the result, so that this is a plain fold.
fn runs_over<'tu>(iterator: Type<'tu>, state: Type<'tu>) -> bool {
    let iterator = iterator.bare();
    let inner = iterator.template_arguments().first().copied().flatten().unwrap_or(iterator);
    inner.pointee().or_else(|| inner.element()).unwrap_or(inner).bare() == state.bare()
}
