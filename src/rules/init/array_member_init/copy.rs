//! An initializer that copies an array.

use crate::clang::{Cursor, Kind, Type};
use crate::cpp::Initializer;

/// An initializer that copies or moves one value into a member, which may be an array.
pub struct ArrayCopy<'tu> {
    pub constructor: Cursor<'tu>,
    pub initializer: Initializer<'tu>,
    pub field: Cursor<'tu>,
    /// The argument, without `std::move` or `std::forward`.
    pub source: Cursor<'tu>,
}

impl<'tu> ArrayCopy<'tu> {
    /// Those of a constructor where both the member and the argument are arrays, or may turn out so.
    pub fn all_in(constructor: Cursor<'tu>) -> Vec<ArrayCopy<'tu>> {
        let copy = |initializer: Initializer<'tu>| {
            let field = initializer.field.filter(|field| may_be_array(field.ty()))?;
            let argument = initializer.only_argument()?;
            let source = argument.moved_operand().unwrap_or(argument);
            // A parameter that is declared as an array is a pointer.
            let decays = source.kind() == Kind::DeclRefExpr
                && source
                    .referenced()
                    .is_some_and(|it| it.kind() == Kind::ParmDecl && !it.ty().is_reference());
            (may_be_array(source.ty().bare()) && !decays && source.kind() != Kind::StringLiteral)
                .then_some(ArrayCopy { constructor, initializer, field, source })
        };
        constructor.initializers().into_iter().filter_map(copy).collect()
    }

    /// Whether the two are of one type, qualifiers aside.
    pub fn is_like_for_like(&self) -> bool {
        let shape = |ty: Type<'tu>| {
            let (sizes, element) = ty.bare().dimensions();
            (sizes, element.unqualified())
        };
        shape(self.field.ty()) == shape(self.source.ty())
    }

    pub fn moves(&self) -> bool {
        self.initializer.only_argument().is_some_and(|argument| argument.moved_operand().is_some())
    }

    /// An element of the source, moved if the source is.
    pub fn passing(&self, element: &str) -> String {
        if self.moves() { format!("std::move({element})") } else { element.to_owned() }
    }
}

fn may_be_array(ty: Type<'_>) -> bool {
    ty.is_array()
        || (ty.is_dependent() && !ty.is_scalar() && !ty.is_reference() && ty.class().is_none())
}
