//! The pointer argument of a function such as `std::construct_at`.

use super::fresh::NamesInUse;
use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::rules::Context;

impl<'tu> Cursor<'tu> {
    /// What a pointer expression points to, with the aliases that it is written with.
    pub fn pointee_type(self) -> Option<Type<'tu>> {
        let pointer = self.stripped();
        let ty = pointer.ty().without_reference();
        if ty.kind() != TypeKind::Dependent {
            return ty.pointee().or_else(|| ty.element());
        }
        // In a template, even `p + 1` and `addressof(x)` have no type yet.
        if let Some(sum) = pointer.as_binary().filter(|sum| sum.operator == "+") {
            return sum.left.pointee_type();
        }
        let object = pointer.call_of("std::addressof")?.arguments.first()?.stripped();
        match object.kind() {
            Kind::ArraySubscriptExpr => object.children().first()?.pointee_type(),
            _ => {
                Some(object.ty().without_reference()).filter(|ty| ty.kind() != TypeKind::Dependent)
            }
        }
    }
}

impl<'tu> Type<'tu> {
    /// The one word that names the type here, less `const`: a template parameter or an alias.
    pub fn word_at(self, cx: &Context<'tu>, place: Cursor<'tu>) -> Option<String> {
        let spelling = self.spelled_at(cx, place).unwrap_or_else(|_| self.spelling());
        let word = spelling.strip_prefix("const ").unwrap_or(&spelling);
        let is_word = word.chars().all(|c| c.is_alphanumeric() || c == '_');
        (is_word && NamesInUse::inside(cx, place).is_declared(word)).then(|| word.to_owned())
    }
}
