//! `T({a, b})`, which makes one `T` from the braces and a second from the first.

use crate::clang::Token;
use crate::cpp::{is_copy_observable, reordering_risk};
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "redundant-braces", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

fn check<'tu>(_: &Context<'tu>, outer: Cursor<'tu>) -> Option<Report<'tu>> {
    // libclang does not name a constructor whose call could be elided.
    let copies = |it: Cursor| it.is_copy_constructor() || it.is_move_constructor();
    if !outer.referenced().is_none_or(copies) {
        return None;
    }
    let &[argument] = outer.written_arguments().as_slice() else { return None };
    let is_list = |it: &Cursor| it.kind() == Kind::InitListExpr || it.constructor().is_some();
    let inner = std::iter::successors(Some(argument), |it| {
        it.children().pop().filter(|_| it.kind() == Kind::UnexposedExpr)
    })
    .find(is_list)?;
    let class = outer.ty().class().filter(|_| inner.ty().bare() == outer.ty().bare())?;
    if outer.children().iter().any(|child| child.is_expression() && *child != argument) {
        return None;
    }
    let span = inner.span();
    let open = span.in_macro_body().unwrap_or(span).first_token().filter(|token| token.is("{"))?;
    let close = open.partner()?;
    let left = open.previous().filter(|token| token.is("("))?;
    let right = close.next().filter(|token| token.is(")"))?;

    let patch = if means_the_same_in_parentheses(outer, inner, close) {
        Patch::new("remove the braces")
            .replace(left.span().to(open.span()), "(")
            .replace(close.span().to(right.span()), ")")
    } else {
        Patch::new("remove the parentheses")
            .replace(left.span().to(open.span()), "{")
            .replace(close.span().to(right.span()), "}")
    };
    let risk = is_copy_observable(outer.ty())
        .then_some("the copy that goes away runs a constructor or destructor of the project's own");
    let message = format!("the braces make a second `{}`, only to copy or move it", class.name());
    Some(Report::new(span, message).symbol(class.qualified_name()).fix(Ok(patch.unsafe_if(risk))))
}

fn means_the_same_in_parentheses<'tu>(
    outer: Cursor<'tu>,
    inner: Cursor<'tu>,
    close: Token<'tu>,
) -> bool {
    let Some(constructor) = inner.constructor() else { return false };
    let arguments = inner.written_arguments();
    let takes_list = constructor.takes_initializer_list();
    // Braces evaluate from left to right, and parentheses in any order.
    let is_ordered = reordering_risk(&arguments).is_some();
    // `T x(A(), B(y));` declares a function, and `T(y);` a variable.
    let starts_with_type = |it: &Cursor| {
        let written = it.without_implicit();
        matches!(written.kind(), Kind::FunctionalCastExpr | Kind::UnexposedExpr)
            || written.constructor().is_some()
    };
    let is_variable = outer.user().is_some_and(|user| user.kind() == Kind::VarDecl);
    let may_declare =
        arguments.len() < 2 || (is_variable && arguments.iter().all(starts_with_type));
    let ends_in_comma = close.previous().is_some_and(|token| token.is(","));
    !(takes_list || is_ordered || may_declare || ends_in_comma)
}
