//! `std::array` initialised with `{{a, b}}` where `{a, b}` means the same.

use super::array_braces::{DoubledBraces, std_array_element};
use crate::clang::{Type, TypeKind};
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "array-double-braces", hooks: &[On::Cursor(&[Kind::InitListExpr], check)] };

fn check<'tu>(cx: &Context<'tu>, list: Cursor<'tu>) -> Option<Report<'tu>> {
    let braces = DoubledBraces::of(list)?;
    let array = target(list)?;
    let element = std_array_element(array)?;
    let follows_equals = list.span().token_before().is_some_and(|before| before.is("="));
    if !elision_means_the_same(braces.inner, element) || (cx.standard < 2014 && !follows_equals) {
        return None;
    }
    let surplus = braces.surplus().ok_or_else(|| "a macro supplies the braces".into());
    let fix = surplus.map(|surplus| {
        let patch = surplus.into_iter().fold(Patch::new("remove the inner braces"), Patch::remove);
        patch.unsafe_if(
            may_choose_anew(cx, list).then_some("single braces may suit another overload"),
        )
    });
    Some(Report::new(list.span(), "this `std::array` needs only one pair of braces").fix(fix))
}

/// What the list initialises. In a template, the list itself may have no type yet.
fn target(list: Cursor<'_>) -> Option<Type<'_>> {
    if list.ty().kind() != TypeKind::Void {
        return Some(list.ty());
    }
    let owner = list.parent()?;
    match owner.kind() {
        Kind::VarDecl | Kind::FieldDecl | Kind::FunctionalCastExpr => Some(owner.ty()),
        Kind::CallExpr if owner.span().end == list.span().end => Some(owner.ty()),
        Kind::ReturnStmt => Some(owner.enclosing_callable()?.result_type()),
        _ => None,
    }
}

/// Braces can go unless the first value would be taken for the whole array.
fn elision_means_the_same<'tu>(inner: Cursor<'tu>, element: Type<'tu>) -> bool {
    let values = inner.children();
    let Some(first) = values.first() else {
        return inner.ty().is_array() || inner.ty().kind() == TypeKind::Void;
    };
    let span = first.span();
    let (written, ty) = (first.stripped(), first.stripped().ty());
    let is_list = written.kind() == Kind::InitListExpr
        || span.first_token().is_none_or(|token| {
            ["{", ".", "["].contains(&token.text()) && written.kind() != Kind::LambdaExpr
        })
        || (span.is_from_macro() && !element.is_scalar() && written.kind() != Kind::StringLiteral);
    // A lone value may be, or convert to, an array to copy.
    let may_be_copied = (values.len() == 1 || first.kind() == Kind::PackExpansionExpr)
        && ty.bare() != element.bare()
        && !element.is_scalar()
        && (ty.is_dependent() || ty.class().is_some());
    !is_list && !may_be_copied
}

/// Whether the list is, or is within, an argument of a function that may have overloads.
fn may_choose_anew<'tu>(cx: &Context<'tu>, list: Cursor<'tu>) -> bool {
    let is_transparent =
        |outer: &Cursor| matches!(outer.kind(), Kind::InitListExpr | Kind::UnexposedExpr);
    let Some(call) = list.ancestors().find(|outer| !is_transparent(outer)) else { return false };
    if call.kind() != Kind::CallExpr {
        return false;
    }
    let takes_list = |argument: &Cursor| argument.ty().is_class("std::initializer_list");
    match call.constructor() {
        Some(_) if call.arguments().first().is_some_and(takes_list) => may_choose_anew(cx, call),
        None if call.referenced().is_none() => call.span().end != list.span().end,
        _ => !call.referenced().is_some_and(|function| function.has_one_meaning(cx)),
    }
}
