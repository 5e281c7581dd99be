//! A literal operator that turns the digits of a number into a type.

use crate::clang::{Type, TypeKind};
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "literal-index", hooks: &[On::Cursor(&[Kind::FunctionTemplate], check)] };

fn check<'tu>(cx: &Context<'tu>, operator: Cursor<'tu>) -> Option<Report<'tu>> {
    let name = operator.name();
    let suffix = name.strip_prefix("operator\"\"").filter(|_| operator.body().is_some())?;
    let &[digits] = operator.template_parameters().as_slice() else { return None };
    if !digits.ty().is_arithmetic() {
        return None;
    }
    let is_own =
        |it: &Cursor| it.kind() == Kind::ReturnStmt && it.enclosing_callable() == Some(operator);
    let returned = || {
        operator
            .descendants()
            .filter(is_own)
            .filter_map(|it| it.children().pop())
            .map(|it| it.stripped().ty())
    };
    let encodes = |ty: Type| encodes(ty, &digits.name());
    let declared = operator.result_type();
    let is_deduced =
        declared.bare().kind() == TypeKind::Auto || declared.spelling().contains("auto");
    // Where a helper makes the result, a use shows whether it is an empty tag.
    let gives_tag = |name: &Cursor| name.user().is_some_and(|call| is_tag(call.ty()));
    if !(encodes(declared)
        || (is_deduced && (returned().any(encodes) || cx.uses_of(operator).iter().any(gives_tag))))
    {
        return None;
    }
    let message = format!("the literal operator `{}` turns digits into a type", suffix.trim());
    Some(
        Report::new(operator.name_span(), message)
            .advice("write `std::get<N>`, or give the member a name"),
    )
}

/// Whether a type depends on the digits, and not only on how many there are.
fn encodes(ty: Type<'_>, digits: &str) -> bool {
    let spelling = ty.spelling();
    let uncounted = spelling.replace(&format!("sizeof...({digits})"), "");
    let only_counts = uncounted != spelling && !uncounted.contains(digits);
    ty.is_dependent() && ty.kind() != TypeKind::Dependent && spelling.contains('<') && !only_counts
}

fn is_tag(ty: Type<'_>) -> bool {
    ty.class().is_some_and(|class| class.template().is_some())
        && ty.bare().fields().is_empty()
        && ty.bare().size() == Some(1)
}
