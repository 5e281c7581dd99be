//! The pointer argument of `std::construct_at` and `std::destroy_at`.

use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::cpp::Context;
use crate::rewrite::NamesInUse;

/// What a pointer expression points to, with the aliases that it is written with.
pub fn pointee_type(pointer: Cursor<'_>) -> Option<Type<'_>> {
    let pointer = pointer.stripped();
    let ty = pointer.ty().without_reference();
    if ty.kind() != TypeKind::Dependent {
        return ty.pointee().or_else(|| ty.element());
    }
    // In a template, even `p + 1` and `addressof(x)` have no type yet.
    if let Some(sum) = pointer.as_binary().filter(|sum| sum.operator == "+") {
        return pointee_type(sum.left);
    }
    let object = pointer.call_of("std::addressof")?.arguments.first()?.stripped();
    match object.kind() {
        Kind::ArraySubscriptExpr => pointee_type(*object.children().first()?),
        _ => Some(object.ty().without_reference()).filter(|ty| ty.kind() != TypeKind::Dependent),
    }
}

/// The one word that names the type here, less `const`: a template parameter or an alias.
pub fn word_at<'tu>(ty: Type<'tu>, cx: &Context<'tu>, place: Cursor<'tu>) -> Option<String> {
    let spelling = ty.spelled_at(cx, place).unwrap_or_else(|_| ty.spelling());
    let word = spelling.strip_prefix("const ").unwrap_or(&spelling);
    let is_word = word.chars().all(|c| c.is_alphanumeric() || c == '_');
    (is_word && NamesInUse::inside(cx, place).is_declared(word)).then(|| word.to_owned())
}
