//! Where an instantiation may make a member an array.

use std::collections::HashSet;

use crate::clang::{Type, TypeKind};
use crate::rules::prelude::*;

/// Whether a declaration or call gives a template an array as a type argument.
pub fn hands_over_an_array<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> bool {
    let ty = cursor.ty().bare().innermost();
    let ty = ty.pointee().map_or(ty, Type::bare);
    let has_argument = || has_array_argument(ty, &mut HashSet::new());
    let is_in_type = match ty.class().filter(|_| !ty.is_dependent()) {
        Some(class) => cx.memo("has an array as a template argument", class, has_argument),
        None => has_argument(),
    };
    is_in_type || (cursor.kind() == Kind::CallExpr && deduces_an_array(cursor))
}

/// Templates get arrays of characters for every string literal, and no compiler copies those.
fn is_non_text_array(ty: Type<'_>) -> bool {
    let ty = ty.bare();
    let is_text = ty.innermost().is_arithmetic() && ty.innermost().spelling().contains("char");
    ty.is_array() && ty.kind() != TypeKind::IncompleteArray && !is_text
}

fn has_array_argument<'tu>(ty: Type<'tu>, seen: &mut HashSet<Cursor<'tu>>) -> bool {
    if !ty.is_dependent() && ty.class().is_some_and(|class| !seen.insert(class)) {
        return false;
    }
    let mut arguments = ty.template_arguments().into_iter().flatten();
    arguments.any(|it| {
        (is_non_text_array(it) && !it.is_reference()) || has_array_argument(it.bare(), seen)
    })
}

/// Only arrays of classes count here, as no compiler copies the others, and they are common.
fn deduces_an_array(call: Cursor<'_>) -> bool {
    let is_array_of_classes = |argument: &Cursor| {
        let element = argument.ty().bare().innermost();
        is_non_text_array(argument.ty())
            && (element.is_dependent() || element.class().is_some())
            && !element.is_pod()
    };
    call.referenced().is_none_or(|callee| callee.template().is_some() || !callee.is_declaration())
        && call.arguments().iter().any(is_array_of_classes)
}
