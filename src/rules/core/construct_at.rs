//! `std::construct_at` where placement `new` will do.

use super::pointee::{pointee_type, word_at};
use crate::clang::Token;
use crate::cpp::{Call, reordering_risk};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "construct-at", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let call = cursor.call_of("std::construct_at").filter(|call| !call.arguments.is_empty())?;
    if cursor.is_unevaluated() || cursor.ancestors().any(may_be_constant) {
        return None;
    }
    let message = "`std::construct_at` is only needed in constant expressions";
    Some(
        Report::new(call.callee.span(), message)
            .symbol("std::construct_at")
            .fix(placement_new(cx, &call)),
    )
}

/// Whether code within `scope` may be evaluated at compile time, where placement `new` is not allowed.
fn may_be_constant(scope: Cursor<'_>) -> bool {
    // Projects spell the keyword through macros, such as `LIB_CONSTEXPR20`.
    let is_constant = |token: Token| {
        let word = token.text().to_lowercase();
        ["constexpr", "consteval", "constinit"].iter().any(|keyword| word.contains(keyword))
    };
    let head = |end: Cursor| {
        scope
            .span()
            .tokens()
            .take_while(|token| token.span().start < end.span().start)
            .any(is_constant)
    };
    match scope.kind() {
        Kind::StaticAssert => true,
        // A lambda is `constexpr` by itself, but its captures seldom are.
        Kind::LambdaExpr => {
            scope.span().tokens().nth(1).is_some_and(|token| token.is("]"))
                || scope.body().is_some_and(head)
        }
        Kind::FieldDecl => true,
        kind if kind.is_function() || kind == Kind::VarDecl => {
            scope.span().before().to(scope.name_span().before()).tokens().any(is_constant)
        }
        _ => false,
    }
}

fn placement_new<'tu>(cx: &Context<'tu>, call: &Call<'tu>) -> Planned<'tu> {
    let spans = call.argument_spans()?;
    let (pointer, arguments) = (call.arguments[0], &call.arguments[1..]);
    let ty =
        pointee_type(pointer).ok_or("the type of the pointer depends on a template parameter")?;
    if ty.is_array() || call.callee.span().last_token().is_some_and(|token| token.is(">")) {
        return Err("`new` would give a pointer of another type".into());
    }
    let word = || {
        Some(format!(
            "{}{}",
            if ty.is_const() { "const " } else { "" },
            word_at(ty, cx, call.cursor)?
        ))
    };
    let name = ty.spelled_at(cx, call.cursor).or_else(|why| word().ok_or(why))?;
    let name = if name.ends_with(')') || name.ends_with(']') { format!("({name})") } else { name };

    let is_unary = pointer.without_implicit().kind() == Kind::UnaryOperator;
    let address = if is_unary { spans[0].text() } else { pointer.as_operand() };
    let whole = call.cursor.span();
    let close = whole.last_token().ok_or("the call has no end")?.span();
    let is_operand = whole.token_after().is_some_and(|token| ["->", "["].contains(&token.text()))
        || whole.token_before().is_some_and(|token| token.is("*") || token.is("delete"));
    let head = whole.before().to(spans.get(1).map_or(close, |first| *first).before());
    let (open, end) = if is_operand { ("(", "))") } else { ("", ")") };

    let is_elided = |argument: &Cursor| {
        let value = argument.stripped();
        let is_named = matches!(value.kind(), Kind::DeclRefExpr | Kind::MemberRefExpr)
            || value.moved_operand().is_some();
        !is_named
            && !value.ty().is_dependent()
            && value.ty().class().is_some_and(|class| !class.is_in_std())
            && !value.ty().is_pod()
            && matches!(value.kind(), Kind::CallExpr | Kind::FunctionalCastExpr)
    };
    let is_zero = |argument: &Cursor| {
        let value = argument.stripped();
        value.kind() == Kind::GNUNullExpr
            || (value.kind() == Kind::IntegerLiteral && value.integer_value() == Some(0))
    };
    let constructors =
        ty.class().map(|class| class.declared(Kind::Constructor)).unwrap_or_default();
    let takes_pointer = |index: usize| {
        constructors
            .iter()
            .filter_map(|c| c.parameters().get(index).copied())
            .any(|p| p.ty().is_pointer())
    };
    let could_be_null =
        arguments.iter().enumerate().any(|(index, each)| is_zero(each) && takes_pointer(index));
    Ok(Patch::new("use placement `new`")
        .replace(head, format!("{open}::new ((void*){address}) {name}("))
        .replace(close, end)
        .include("new")
        .unsafe_if(
            arguments
                .iter()
                .any(is_elided)
                .then_some("a temporary argument would no longer be moved"),
        )
        .unsafe_if(could_be_null.then_some("a literal zero could now count as a null pointer"))
        .unsafe_if(reordering_risk(&call.arguments)))
}
