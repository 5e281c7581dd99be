//! How a declaration outside any class or function can change the meaning of later code.

use crate::clang::{Cursor, Kind};

pub enum Offer {
    /// To code that spells this name.
    Name(String),
    /// Also to code that spells nothing of it.
    Anything,
}

/// Calls `each` with every offer within a child of the unit, and the declaration that makes it.
pub fn offers<'tu>(declaration: Cursor<'tu>, each: &mut impl FnMut(Cursor<'tu>, Offer)) {
    let (kind, name) = (declaration.kind(), declaration.plain_name());
    let lends_members = match kind {
        Kind::Namespace | Kind::LinkageSpec | Kind::EnumDecl => true,
        Kind::UnexposedDecl => name.is_empty() || name.starts_with('['),
        _ => declaration.is_anonymous_record(),
    };
    if lends_members {
        let members = declaration.children().into_iter().filter(|it| it.is_declaration());
        members.for_each(|member| offers(member, each));
    }
    let is_silent = match kind {
        Kind::UsingDirective => true,
        Kind::EnumDecl => declaration.span().bytes().starts_with(b"using"),
        _ => !lends_members && applies_unnamed(declaration, &name) && !needs_its_file(declaration),
    };
    if is_silent {
        each(declaration, Offer::Anything);
    }
    if kind != Kind::Namespace {
        each(declaration, Offer::Name(name));
    }
}

/// An operator, a deduction guide or a specialization. libclang does not tell a variable template
/// from its specializations.
fn applies_unnamed(declaration: Cursor<'_>, name: &str) -> bool {
    let is_free = || declaration.semantic_parent().is_none_or(|scope| !scope.kind().is_class());
    declaration.kind() == Kind::UnexposedDecl
        || (name.starts_with("operator") && is_free())
        || name.starts_with('<')
        || declaration.template().is_some()
}

/// Whether it is for a class or enumeration that only those know who know its file.
fn needs_its_file(declaration: Cursor<'_>) -> bool {
    let head = match declaration.templated_kind().is_function() {
        true => declaration.parameters().into_iter().flat_map(Cursor::children).collect(),
        false => declaration.children(),
    };
    let named =
        head.into_iter().filter(|it| matches!(it.kind(), Kind::TypeRef | Kind::TemplateRef));
    named.filter_map(Cursor::referenced).any(|it| {
        (it.kind().is_class() || it.kind() == Kind::EnumDecl)
            && it.canonical().file() == declaration.file()
    })
}
