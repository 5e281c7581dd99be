//! Turns the body of a lambda into that of a loop.

use crate::clang::{Span, Token};
use crate::cpp::{Lambda, local_variable, word_bound_to_function};
use crate::rewrite::Why;
use crate::rules::prelude::*;

/// `indentation` is that of the `for`.
pub fn adapt<'tu>(
    lambda: &Lambda<'tu>,
    function: Cursor<'tu>,
    indentation: &str,
    mut patch: Patch<'tu>,
) -> Planned<'tu> {
    let body = lambda.body;
    if let Some(word) = word_bound_to_function(body) {
        return Err(format!("`{word}` would belong to the function around the lambda").into());
    }
    let is_generic = lambda.parameters.tokens().any(|token| token.is("auto"));
    let discards = |token: Token| {
        token.is("requires")
            || (token.is("if") && token.next().is_some_and(|next| next.is("constexpr")))
    };
    if is_generic && body.span().tokens().any(discards) {
        return Err("the body relies on being a template".into());
    }
    let mut removed = None;
    for part in body.descendants() {
        let is_own = || part.enclosing_callable() == Some(function);
        match part.kind() {
            Kind::LabelStmt if is_own() => {
                return Err("a label in the lambda could clash with one outside".into());
            }
            Kind::ThrowExpr if is_own() && throws_outer_variable(part, function) => {
                patch = patch.unsafe_because(
                    "`throw` copies a captured variable, and would move it out of the function",
                );
            }
            Kind::ReturnStmt if is_own() => {
                for (span, text) in without_return(part, body)? {
                    removed = if span.is_multiline() { Some(span) } else { removed };
                    patch = patch.replace(span, text);
                }
            }
            _ => {}
        }
    }
    Ok(reindented(body.span(), indentation, removed, patch))
}

/// Whether the operand is a variable from outside the lambda that a move would change.
fn throws_outer_variable<'tu>(throw: Cursor<'tu>, lambda: Cursor<'tu>) -> bool {
    let variable = throw.children().pop().and_then(|it| local_variable(it.stripped()));
    variable.is_some_and(|variable| {
        let ty = variable.ty();
        !lambda.encloses(variable)
            && !ty.is_reference()
            && !ty.is_const()
            && !ty.is_trivially_copied()
    })
}

/// The value of a `return`, unless evaluating it is known to do nothing.
fn effect(statement: Cursor<'_>) -> Option<Cursor<'_>> {
    let value = statement.children().first().copied()?;
    let is_inert = |part: Cursor| match part.kind() {
        Kind::DeclRefExpr | Kind::MemberRefExpr => !part.ty().is_volatile(),
        // With an operand of dependent type, any operator may turn out to be a call.
        Kind::UnaryOperator | Kind::BinaryOperator | Kind::ArraySubscriptExpr => {
            !part.is_modification() && !part.ty().is_dependent()
        }
        Kind::IntegerLiteral
        | Kind::FloatingLiteral
        | Kind::CharacterLiteral
        | Kind::StringLiteral
        | Kind::BoolLiteralExpr
        | Kind::NullPtrLiteralExpr
        | Kind::ThisExpr
        | Kind::ParenExpr
        | Kind::UnexposedExpr
        | Kind::ConditionalOperator
        | Kind::InitListExpr => true,
        _ => !part.is_expression(),
    };
    Some(value).filter(|value| !value.subtree().all(is_inert))
}

/// Whether compilers accept the expression as a statement, without a warning of an unused value.
fn is_good_statement(value: Cursor<'_>) -> bool {
    let value = value.stripped();
    let is_for_effect = |operator: &str| ["<<", ">>", "=", "+=", "-=", "|="].contains(&operator);
    let is_overloaded = value.kind() == Kind::CallExpr || value.ty().is_dependent();
    value.ty().spelling() == "void"
        || value.is_modification()
        || (is_overloaded && value.as_binary().is_some_and(|it| is_for_effect(&it.operator)))
}

/// The changes that make a `return` go on to the next element.
fn without_return<'tu>(
    statement: Cursor<'tu>,
    body: Cursor<'tu>,
) -> Result<Vec<(Span<'tu>, String)>, Why> {
    if statement.ancestors().take_while(|outer| *outer != body).any(Cursor::is_loop) {
        return Err("a `return` within an inner loop cannot become `continue`".into());
    }
    let span = statement.span();
    let around = span.token_before().zip(span.token_after().filter(|token| token.is(";")));
    let (before, semicolon) =
        around.filter(|_| !span.is_from_macro()).ok_or("a macro holds a `return`")?;
    let is_last = body.children().last() == Some(&statement);
    let Some(value) = effect(statement) else {
        let can_go = is_last && before.span().between(span).comments().next().is_none();
        let gone = (before.span().after().to(semicolon.span()), String::new());
        return Ok(vec![if can_go { gone } else { (span, "continue".to_owned()) }]);
    };
    if value.span().first_token().is_some_and(|first| first.is("{")) {
        return Err("the lambda returns a braced list, which is no statement".into());
    }
    let is_statement = is_good_statement(value);
    let (cast, cast_end) = if is_statement { ("", "") } else { ("static_cast<void>(", ")") };
    let (open, next) =
        match statement.parent().is_some_and(|outer| outer.kind() == Kind::CompoundStmt) {
            _ if is_last => ("", ""),
            true => ("", " continue;"),
            false => ("{ ", " continue; }"),
        };
    let keyword = span.before().to(value.span().before());
    Ok(vec![(keyword, format!("{open}{cast}")), (semicolon.span(), format!("{cast_end};{next}"))])
}

/// Moves the lines of the body so that its closing brace lines up with the `for`.
fn reindented<'tu>(
    body: Span<'tu>,
    wanted: &str,
    removed: Option<Span<'tu>>,
    mut patch: Patch<'tu>,
) -> Patch<'tu> {
    let Some(close) = body.last_token().map(|token| token.span()) else { return patch };
    let present = close.indentation();
    if present == wanted || close.margins().0 != present.len() {
        return patch;
    }
    for token in body.tokens_and_comments().skip(1).map(|token| token.span()) {
        let (margin, indentation) = (token.margins().0, token.indentation());
        let start =
            body.file.span(token.start - margin..token.start - margin + present.len().min(margin));
        let is_free = start.directives().next().is_none()
            && start.macro_arguments().is_empty()
            && !removed.is_some_and(|gone| gone.contains(token));
        if margin == indentation.len() && indentation.starts_with(&present) && is_free {
            patch = patch.replace(start, wanted);
        }
    }
    patch
}
