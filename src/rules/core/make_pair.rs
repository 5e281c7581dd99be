//! `std::make_pair(x, y)` where `{x, y}` initialises the same type.

use crate::clang::{Type, TypeKind};
use crate::cpp::has_effects;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "make-pair", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let call = cursor.call_of("std::make_pair").filter(|_| !cursor.ty().is_dependent())?;
    let &[first, second] = call.arguments.as_slice() else { return None };
    let callee = call.callee.span();
    let has_arguments = callee.last_token().is_some_and(|last| last.text().ends_with('>'));
    let is_parenthesised = cursor
        .wrapped()
        .subtree()
        .take_while(|c| *c != cursor)
        .any(|c| c.kind() == Kind::ParenExpr);
    if has_arguments || is_parenthesised || known_target(cx, cursor)?.bare() != cursor.ty().bare() {
        return None;
    }
    let plan = || {
        call.argument_spans()?;
        let (open, close) = callee
            .token_after()
            .zip(cursor.span().last_token())
            .ok_or("a macro supplies the call")?;
        let is_ordered = (has_effects(first) && is_computed(second))
            || (has_effects(second) && is_computed(first));
        Ok(Patch::new("write braces")
            .replace(callee.to(open.span()), "{")
            .replace(close.span(), "}")
            .unsafe_if(
                is_ordered.then_some("braces fix an order of evaluation that the call left open"),
            ))
    };
    let message = "the type of the pair is known here, so braces can make it";
    Some(Report::new(callee, message).symbol("std::make_pair").fix(plan()))
}

/// The type that a braced list in the place of the call would initialise.
fn known_target<'tu>(cx: &Context<'tu>, value: Cursor<'tu>) -> Option<Type<'tu>> {
    let user = value.user()?;
    let follows_equals = value.span().token_before().is_some_and(|before| before.is("="));
    let is_written = |ty: &Type| ty.without_reference().kind() != TypeKind::Auto;
    match user.kind() {
        Kind::ReturnStmt => {
            let function = user.enclosing_callable()?;
            let result = match function.kind() {
                Kind::LambdaExpr => {
                    Some(value.wrapped().ty()).filter(|_| has_trailing_type(function))?
                }
                _ => function.result_type(),
            };
            Some(result).filter(is_written)
        }
        Kind::VarDecl | Kind::FieldDecl | Kind::ParmDecl if follows_equals => {
            let is_deduced = user.children().iter().any(|name| {
                name.kind() == Kind::TemplateRef
                    && name.name_span().token_after().is_some_and(|next| !next.is("<"))
            });
            Some(user.ty()).filter(|ty| is_written(ty) && !is_deduced)
        }
        Kind::CallExpr => {
            let function =
                user.referenced().filter(|f| f.kind().is_function() && f.has_one_meaning(cx))?;
            let arguments = user.arguments();
            let skipped = usize::from(user.is_operator_call() && function.kind() == Kind::Method);
            let index = arguments.iter().position(|argument| argument.stripped() == value)?;
            Some(function.parameters().get(index.checked_sub(skipped)?)?.ty())
        }
        _ => None,
    }
}

fn has_trailing_type(lambda: Cursor<'_>) -> bool {
    let head = lambda.body().map(|body| lambda.span().before().between(body.span()));
    let arrow = head.and_then(|head| head.tokens().filter(|token| token.is("->")).last());
    arrow.and_then(|arrow| arrow.next()).is_some_and(|ty| !ty.is("auto") && !ty.is("decltype"))
}

/// Anything but a literal, or a variable that is read only once both arguments are there.
fn is_computed(value: Cursor<'_>) -> bool {
    let value = value.stripped();
    value.kind() != Kind::DeclRefExpr
        && value.subtree().any(|part| part.referenced().is_some() || part.kind() == Kind::NewExpr)
}
