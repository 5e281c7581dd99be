//! Borrowed parameters that a coroutine uses when its caller may have gone on.

mod borrow;
mod by_value;
mod callers;
mod flow;
mod suspension;

use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "coroutine-reference",
    hooks: &[On::CursorMany(Kind::FUNCTIONS, check), On::CursorMany(&[Kind::LambdaExpr], check)],
};

fn check<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Vec<Report<'tu>> {
    let Some(coroutine) = suspension::Coroutine::of(function) else { return Vec::new() };
    let (parameters, starts_suspended) = (function.parameters(), coroutine.starts_suspended());
    let late = flow::late_parameters(cx, function);
    let report = |parameter: Cursor<'tu>| {
        let when =
            if starts_suspended { "the coroutine's initial suspension" } else { "a suspension" };
        let message = format!(
            "`{}` is used after {when}, when what it refers to may be gone",
            parameter.name()
        );
        let report = Report::new(parameter.name_span(), message).anchor(parameter.span());
        report.fix(by_value::plan(function, parameter))
    };
    let at_risk = late.into_iter().filter(|&index| !callers::all_outlive(cx, function, index));
    at_risk.map(|index| report(parameters[index])).collect()
}
