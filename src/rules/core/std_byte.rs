//! Declarations that use `std::byte`.

use super::byte::{byte_mentions, is_byte_pointer_parameter, is_std_byte};
use crate::clang::TypeKind;
use crate::rules::prelude::*;

const DECLARATIONS: &[Kind] = &[
    Kind::VarDecl,
    Kind::FieldDecl,
    Kind::ParmDecl,
    Kind::FunctionDecl,
    Kind::Method,
    Kind::FunctionTemplate,
    Kind::TypedefDecl,
    Kind::TypeAliasDecl,
];

pub const RULE: Rule = Rule { id: "std-byte", hooks: &[On::Cursor(DECLARATIONS, check)] };

fn check<'tu>(cx: &Context<'tu>, declaration: Cursor<'tu>) -> Option<Report<'tu>> {
    let mentions = byte_mentions(declaration);
    let ty = declaration.ty();
    let span = match mentions.first() {
        Some(first) => first.qualified_span(),
        None if ty.kind() == TypeKind::Auto && is_std_byte(ty) => declaration.name_span(),
        None => return None,
    };
    if is_byte_pointer_parameter(declaration) {
        return None;
    }
    let report =
        Report::new(span, "`std::byte` does less than `unsigned char`, and needs a header");
    Some(report.symbol("std::byte").fix(fix(cx, declaration, &mentions)))
}

fn fix<'tu>(cx: &Context<'tu>, declaration: Cursor<'tu>, mentions: &[Cursor<'tu>]) -> Planned<'tu> {
    let shares_type = declaration.span().token_after().is_some_and(|next| next.is(","))
        || declaration.name_span().token_before().is_some_and(|before| before.is(","));
    if mentions.is_empty() || (shares_type && declaration.kind() != Kind::ParmDecl) {
        return Err("the type is not written for this declaration alone".into());
    }
    let is_object = matches!(declaration.kind(), Kind::VarDecl | Kind::FieldDecl);
    let holds_byte = |part: Cursor| {
        part.is_expression()
            && part.kind() != Kind::InitListExpr
            && is_std_byte(part.ty().dimensions().1)
            || matches!(
                part.kind(),
                Kind::DeclRefExpr
                    | Kind::MemberRefExpr
                    | Kind::ReinterpretCastExpr
                    | Kind::StaticCastExpr
                    | Kind::NewExpr
            ) && part.ty().canonical().spelling().contains("std::byte")
    };
    let uses = cx.uses_of(declaration);
    let is_opaque =
        is_object && uses.iter().all(|&mention| is_opaque_use(mention)) || uses.is_empty();
    if !is_opaque
        || declaration.canonical() != declaration
        || declaration.descendants().any(holds_byte)
    {
        return Err("other code relies on the type being `std::byte`".into());
    }
    let replace = |patch: Patch<'tu>, mention: &Cursor<'tu>| {
        patch.replace(mention.qualified_span(), "unsigned char")
    };
    Ok(mentions
        .iter()
        .fold(Patch::new("write `unsigned char`"), replace)
        .unsafe_because("`unsigned char` converts and overloads differently"))
}

/// Whether a use needs only the size or the untyped address.
fn is_opaque_use(value: Cursor<'_>) -> bool {
    let Some(user) = value.user() else { return false };
    match user.kind() {
        _ if user.is_sizeof() || value.is_used_untyped() => true,
        Kind::UnaryOperator | Kind::ArraySubscriptExpr | Kind::BinaryOperator
            if !user.is_expression_statement() =>
        {
            is_opaque_use(user)
        }
        Kind::MemberRefExpr => match user.name().as_str() {
            "size" | "empty" | "resize" | "reserve" | "clear" => true,
            "data" | "get" => user.user().is_some_and(is_opaque_use),
            _ => false,
        },
        Kind::StaticCastExpr | Kind::FunctionalCastExpr => user.ty().is_arithmetic(),
        _ => false,
    }
}
