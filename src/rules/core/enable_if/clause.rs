//! A condition as a requires-clause, whose grammar and types are stricter.

use super::gate::Written;
use crate::clang::{Span, Token, TokenKind, TypeKind};
use crate::rules::prelude::*;

/// The clause that holds when all the conditions do. `next` is the token that will follow it.
pub fn requires<'tu>(conditions: &[Written<'tu>], next: Option<Token<'tu>>) -> String {
    // These could be read as going on with the last name of the clause.
    let is_ambiguous = next.is_some_and(|next| ["::", "[", "("].contains(&next.text()));
    let operand = |written: &Written<'tu>| {
        operand(written, conditions.len() > 1 || is_ambiguous, is_ambiguous)
    };
    format!("requires {}", conditions.iter().map(operand).collect::<Vec<_>>().join(" && "))
}

fn operand(written: &Written<'_>, is_joined: bool, is_ambiguous: bool) -> String {
    let (condition, text) = (written.condition, written.condition_span.text());
    let is_parenthesised =
        condition.without_implicit().kind() == Kind::ParenExpr && text.starts_with('(');
    let atoms = atoms(condition);
    let has_alternatives = has_alternatives(condition);
    // `requires` would go on to the other side of `||` where one side fails to compile.
    if !atoms.iter().all(|&atom| is_bool(atom))
        || (has_alternatives && may_fail(condition, written.condition_span))
    {
        let inner = if is_parenthesised { &text[1..text.len() - 1] } else { &text };
        return format!("(bool({inner}))");
    }
    let is_bare = is_primary(condition) && !(is_joined && has_alternatives) && !is_ambiguous;
    if is_bare || is_parenthesised { text } else { format!("({text})") }
}

/// Whether the condition is a number that may exceed 1. As a template argument, that is true to
/// GCC and a failure to Clang.
pub fn may_narrow(condition: Cursor<'_>) -> bool {
    condition.stripped().as_binary().is_some_and(|binary| {
        let step = (binary.operator.as_str(), binary.right.integer_value());
        ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"].contains(&step.0)
            && !matches!(step, ("%", Some(2)) | ("&", Some(1)))
            && !(is_bool(binary.left.stripped()) && is_bool(binary.right.stripped()))
    })
}

fn logical(condition: Cursor<'_>) -> Option<(String, [Cursor<'_>; 2])> {
    let binary =
        condition.as_binary().filter(|binary| ["&&", "||"].contains(&binary.operator.as_str()))?;
    Some((binary.operator, [binary.left, binary.right]))
}

/// The parts that a constraint checks one by one.
fn atoms(condition: Cursor<'_>) -> Vec<Cursor<'_>> {
    match logical(condition.stripped()) {
        Some((_, operands)) => operands.into_iter().flat_map(atoms).collect(),
        None => vec![condition.stripped()],
    }
}

fn has_alternatives(condition: Cursor<'_>) -> bool {
    logical(condition.stripped()).is_some_and(|(operator, operands)| {
        operator == "||" || operands.into_iter().any(has_alternatives)
    })
}

fn is_fold(expression: Cursor<'_>) -> bool {
    let span = expression.span();
    expression.kind() == Kind::UnexposedExpr
        && span
            .first_token()
            .and_then(Token::partner)
            .is_some_and(|close| close.span().end == span.end)
        && span.tokens().any(|token| token.is("..."))
}

/// Whether it can follow `requires` without parentheses.
fn is_primary(condition: Cursor<'_>) -> bool {
    use Kind::{BoolLiteralExpr, ConceptSpecializationExpr, DeclRefExpr, ParenExpr};
    let written = condition.without_implicit();
    match logical(written) {
        _ if written.span().is_from_macro() => false,
        Some((_, operands)) => operands.into_iter().all(is_primary),
        None => {
            is_fold(written)
                || matches!(
                    written.kind(),
                    DeclRefExpr | ParenExpr | ConceptSpecializationExpr | BoolLiteralExpr
                )
        }
    }
}

/// Whether the type is exactly `bool` for all arguments, as far as declarations tell.
fn is_bool(atom: Cursor<'_>) -> bool {
    let ty = atom.ty();
    if !ty.is_dependent() {
        return ty.bare().kind() == TypeKind::Bool;
    }
    let operator = atom.as_binary().map(|binary| binary.operator);
    let is_negation = atom.is_unary("!") || atom.is_unary("not");
    if is_negation
        || operator.is_some_and(|operator| {
            ["==", "!=", "<", ">", "<=", ">=", "&&", "||"].contains(&operator.as_str())
        })
    {
        return true;
    }
    if is_fold(atom) {
        let joins = atom
            .span()
            .tokens()
            .filter(|t| t.is("..."))
            .flat_map(|dots| dots.previous().into_iter().chain(dots.next()))
            .any(|t| t.is("&&") || t.is("||"));
        let is_operand = |child: &Cursor| !child.name().starts_with("operator");
        return joins
            && atom
                .children()
                .into_iter()
                .filter(is_operand)
                .all(|operand| is_bool(operand.stripped()));
    }
    let is_name =
        |child: &Cursor| matches!(child.kind(), Kind::TemplateRef | Kind::OverloadedDeclRef);
    let name =
        atom.children().into_iter().find(is_name).filter(|_| atom.kind() == Kind::DeclRefExpr);
    name.is_some_and(|name| {
        let ends_well =
            name.kind() == Kind::OverloadedDeclRef || atom.span().squeezed().ends_with(">::value");
        ends_well && name.targets().into_iter().all(is_predicate)
    })
}

/// Whether a variable template, or the `value` of a class template, is declared `bool`.
fn is_predicate(template: Cursor<'_>) -> bool {
    let says_bool = |word: &str| {
        ["true_type", "false_type", "bool_constant", "conjunction", "disjunction", "negation"]
            .contains(&word.trim_end_matches("_v"))
    };
    let name = template.name();
    if template.is_in_std() {
        return says_bool(&name)
            || ["is_", "has_", "uses_"].iter().any(|verb| name.starts_with(verb));
    }
    let whole = template.definition().unwrap_or(template).span();
    let is_declared_bool = |token: Token| {
        token.is("bool") && token.next().is_some_and(|next| next.is("value") || next.is(&name))
    };
    whole.tokens().any(|token| {
        is_declared_bool(token) || (template.kind().is_class() && says_bool(token.text()))
    }) && !whole.tokens().any(|token| token.is("enum"))
}

/// Whether putting arguments into the code can fail, as `T::member` can.
fn may_fail<'tu>(code: Cursor<'tu>, span: Span<'tu>) -> bool {
    let is_open_ended = |token: Token| {
        let names_member = token.is("::")
            && token.previous().is_some_and(|before| before.is(">") || before.is(">>"))
            && token.next().is_some_and(|next| !next.is("value"));
        names_member
            || (token.kind() == TokenKind::Keyword
                && ["typename", "decltype", "sizeof", "alignof", "noexcept"]
                    .contains(&token.text()))
            || token.is("*")
            || token.is("&")
    };
    let can_fail = |part: Cursor| match part.kind() {
        Kind::TypeRef => part.name_span().token_after().is_some_and(|next| next.is("::")),
        Kind::TemplateRef => part.referenced().is_none_or(|template| {
            let is_total = ["decay", "remove_", "is_", "add_"]
                .iter()
                .any(|stem| template.name().starts_with(stem));
            !(template.is_in_std() && is_total
                || template.kind() == Kind::ClassTemplate && is_predicate(template))
        }),
        Kind::CallExpr => part.as_binary().is_none(),
        _ => false,
    };
    span.tokens().any(is_open_ended) || code.subtree().any(can_fail)
}
