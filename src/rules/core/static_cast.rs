//! `static_cast<T>(x)` where `T(x)` says the same.

use crate::clang::{Span, Token, TokenKind, TypeKind};
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "static-cast", hooks: &[On::Cursor(&[Kind::StaticCastExpr], check)] };

fn check<'tu>(_: &Context<'tu>, cast: Cursor<'tu>) -> Option<Report<'tu>> {
    let ty = cast.ty();
    if !(ty.is_arithmetic() || ty.canonical().kind() == TypeKind::Enum) {
        return None;
    }
    let keyword = cast.spelled_token().filter(|keyword| keyword.is("static_cast"))?;
    let first = keyword.next()?.next()?;
    let close = first
        .following()
        .find(|token| !token.is("::") && !token.previous().is_some_and(|before| before.is("::")))?;
    let name = first.span().to(close.previous()?.span());
    // `long double` is two words, and an alias of a reference makes no value.
    let is_reference = cast
        .children()
        .iter()
        .any(|child| child.kind() == Kind::TypeRef && child.ty().is_reference());
    if !close.is(">") || is_reference || name.is_from_macro() {
        return None;
    }
    let plan = || {
        let operand = cast.children().pop().ok_or("the cast has no operand")?.without_implicit();
        if operand.operator().as_deref() == Some(",") {
            return Err("the operand would become two arguments".into());
        } else if could_be_declarator(operand.span()) && could_be_declaration(cast) {
            return Err("the shorter form would parse as a declaration".into());
        }
        let is_test = operand.ty().is_dependent() && cast.is_unevaluated();
        // Whatever the types, `T(x)` means `static_cast<T>(x)` where that compiles. But another
        // configuration may make an alias of the project's a macro for several words.
        let is_own_alias = |declaration: Cursor| {
            matches!(declaration.kind(), Kind::TypedefDecl | Kind::TypeAliasDecl)
                && !declaration.is_in_system_header()
        };
        let types = cast.children().into_iter().filter(|child| child.kind() == Kind::TypeRef);
        let may_be_macro = types.filter_map(Cursor::referenced).any(is_own_alias);
        Ok(Patch::new("write a functional cast")
            .suiting_any_type(!may_be_macro)
            .replace(keyword.span().to(close.span()), name.text())
            .unsafe_if(
                is_test.then_some("the cast tests a type, and the shorter one accepts more"),
            ))
    };
    let message = format!("`{}(x)` says the same as this `static_cast`", name.text());
    Some(Report::new(cast.name_span(), message).fix(plan()))
}

/// Whether the text could be what is declared in `int(text)`, as `x`, `*p`, `a[1]` and `f()` can.
fn could_be_declarator(operand: Span<'_>) -> bool {
    let mut depth = 0;
    operand.tokens().all(|token| {
        let is_inside_bound = depth > 0;
        depth += i32::from(token.is("[")) - i32::from(token.is("]"));
        is_inside_bound
            || matches!(token.kind(), TokenKind::Identifier | TokenKind::Keyword)
            || ["*", "&", "::", "(", ")", "[", "<", ">", ","].contains(&token.text())
    })
}

/// Whether the cast starts a statement, or could be a parameter in `T name(...)` or `T(...)`.
fn could_be_declaration(cast: Cursor<'_>) -> bool {
    let span = cast.span();
    let Some(owner) = cast.ancestors().find(|outer| !outer.is_expression()) else { return false };
    let before = span.token_before().map_or("", Token::text);
    let after = span.token_after().map_or("", Token::text);
    // `(int(T()))` and `f<int(T())>` would hold a function type.
    let is_empty_construction = span.squeezed().ends_with("())")
        && cast
            .descendants()
            .any(|part| part.kind() == Kind::TypeRef && part.parent() != Some(cast));
    if is_empty_construction && ["(", "<", ","].contains(&before) {
        return true;
    }
    if owner.kind() != Kind::VarDecl {
        let starts_statement = [";", "{", "}", ")", ":", "else", "do"].contains(&before)
            || (before == "(" && owner.kind() == Kind::ForStmt);
        return starts_statement && [";", ","].contains(&after) && cast.user() == Some(owner);
    }
    let open = owner.name_span().token_after().filter(|open| open.is("("));
    let arguments = owner.initializer().map(|value| match value.without_implicit() {
        call if call.constructor().is_some() => call.written_arguments(),
        _ => vec![value],
    });
    let is_expression = |argument: &Cursor| {
        let is_literal =
            argument.span().first_token().is_some_and(|t| t.kind() == TokenKind::Literal);
        is_literal || argument.stripped().kind() == Kind::DeclRefExpr
    };
    open.is_some()
        && ["(", ","].contains(&before)
        && [")", ","].contains(&after)
        && !arguments.unwrap_or_default().iter().any(is_expression)
}
