//! `auto{x}`, which reads as a list and is meant as a copy.

use crate::clang::{Token, TokenKind, TypeKind};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "auto-braces",
    hooks: &[On::Cursor(&[Kind::FunctionalCastExpr, Kind::CallExpr], check)],
};

fn check<'tu>(_: &Context<'tu>, cast: Cursor<'tu>) -> Option<Report<'tu>> {
    if cast.kind() == Kind::CallExpr
        && cast.ty().kind() != TypeKind::Auto
        && cast.constructor().is_none()
    {
        return None;
    }
    let span = cast.span();
    let keyword =
        span.in_macro_body().unwrap_or(span).first_token().filter(|token| token.is("auto"))?;
    let open = keyword.next().filter(|token| token.is("{"))?;
    let close =
        open.partner().filter(|close| span.is_from_macro() || close.span().end == span.end)?;

    let chosen =
        cast.subtree().filter(|part| part.has_extent_of(cast)).find_map(Cursor::constructor);
    let operand = cast
        .descendants()
        .find(|part| part.is_expression() && part.span().start > open.span().start);
    let ty = operand.filter(|_| cast.ty().is_dependent()).unwrap_or(cast).ty();
    let may_list = ty.may_list_itself() || chosen.is_some_and(Cursor::takes_initializer_list);
    let risk = may_list.then_some("the braces may choose an `initializer_list` constructor");
    let message = "braces after `auto` prefer making a list to making a copy";

    let (before, after) = if would_declare(cast, keyword, close) { ("(", ")") } else { ("", "") };
    let end = close.previous().filter(|token| token.is(",")).unwrap_or(close);
    let patch = Patch::new("use parentheses")
        .replace(keyword.span().to(open.span()), format!("{before}auto("))
        .replace(end.span().to(close.span()), format!("){after}"));
    Some(Report::new(span, message).fix(Ok(patch.unsafe_if(risk))))
}

/// `auto(x);` declares a variable, and `T y(auto(x));` a function.
fn would_declare<'tu>(cast: Cursor<'tu>, keyword: Token<'tu>, close: Token<'tu>) -> bool {
    let is_declarator_part = |token: Token| {
        token.kind() != TokenKind::Literal && ![".", "->", "+", "-", "this"].contains(&token.text())
    };
    let could_be_declarator = keyword.span().between(close.span()).tokens().all(is_declarator_part);
    let Some(owner) = cast.ancestors().find(|outer| !outer.is_expression()) else { return false };
    let follows =
        |texts: &[&str]| keyword.previous().is_some_and(|token| texts.contains(&token.text()));
    let is_first = || {
        cast.ancestors().take_while(|outer| *outer != owner).last().unwrap_or(cast).span().start
            == keyword.span().start
    };
    could_be_declarator
        && !close.next().is_some_and(|token| token.is("."))
        && match owner.kind() {
            Kind::VarDecl => {
                follows(&["(", ","])
                    && owner.name_span().token_after().is_some_and(|token| token.is("("))
            }
            Kind::ReturnStmt => false,
            _ => owner.is_statement() && is_first(),
        }
}
