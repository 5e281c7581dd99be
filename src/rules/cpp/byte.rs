//! `std::byte` in declarations.

use crate::clang::{Cursor, Kind, Type};

impl Type<'_> {
    pub fn is_std_byte(self) -> bool {
        !self.is_reference() && self.bare().declaration().is_some_and(|d| d.is_called("std::byte"))
    }
}

impl<'tu> Cursor<'tu> {
    pub fn is_byte_pointer_parameter(self) -> bool {
        self.kind() == Kind::ParmDecl
            && self.ty().is_pointer()
            && self.ty().pointee().is_some_and(Type::is_std_byte)
            && self.parent().is_some_and(|f| f.kind().is_function() || f.kind() == Kind::LambdaExpr)
    }

    /// Where the type of a declaration names `std::byte`, by itself or through an alias.
    pub fn byte_mentions(self) -> Vec<Cursor<'tu>> {
        let is_byte = |child: &Cursor| child.kind() == Kind::TypeRef && child.ty().is_std_byte();
        self.children().into_iter().filter(is_byte).collect()
    }
}
