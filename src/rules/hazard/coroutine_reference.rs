//! Borrowed parameters that a coroutine uses when its caller may have gone on.

mod borrow;
mod by_value;
mod flow;
mod suspension;

use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "coroutine-reference",
    hooks: &[On::CursorMany(Kind::FUNCTIONS, check), On::CursorMany(&[Kind::LambdaExpr], check)],
};

fn check<'tu>(_: &Context<'tu>, function: Cursor<'tu>) -> Vec<Report<'tu>> {
    let Some(coroutine) = suspension::Coroutine::of(function) else { return Vec::new() };
    let mut parameters = function.parameters();
    parameters.retain(|parameter| borrow::borrows(parameter.ty()));
    if parameters.is_empty() {
        return Vec::new();
    }
    let starts_suspended = coroutine.starts_suspended();
    let late = flow::late_uses(coroutine.body, &parameters, starts_suspended);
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
    parameters.into_iter().filter(|parameter| late.contains(parameter)).map(report).collect()
}
