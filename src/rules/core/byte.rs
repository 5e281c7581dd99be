//! `std::byte` in declarations, for `std-byte` and `byte-pointer-parameter`.

use crate::clang::{Cursor, Kind, Type};

pub fn is_std_byte(ty: Type<'_>) -> bool {
    !ty.is_reference() && ty.bare().declaration().is_some_and(|it| it.is_called("std::byte"))
}

pub fn is_byte_pointer_parameter(parameter: Cursor<'_>) -> bool {
    parameter.kind() == Kind::ParmDecl
        && parameter.ty().is_pointer()
        && parameter.ty().pointee().is_some_and(is_std_byte)
        && parameter
            .parent()
            .is_some_and(|f| f.kind().is_function() || f.kind() == Kind::LambdaExpr)
}

/// Where the type of a declaration names `std::byte`, by itself or through an alias.
pub fn byte_mentions(declaration: Cursor<'_>) -> Vec<Cursor<'_>> {
    let is_byte = |child: &Cursor| child.kind() == Kind::TypeRef && is_std_byte(child.ty());
    declaration.children().into_iter().filter(is_byte).collect()
}
