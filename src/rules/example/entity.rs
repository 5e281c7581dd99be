//! Keys for declarations that are the same in every parse, and the declarations that words name.

use crate::clang::{Cursor, Kind, Token};

/// Ends the key of a `const` member function.
const CONST: &str = " const";

/// All instances of a template have the key of that template.
pub fn key(declaration: Cursor<'_>) -> String {
    let pattern = declaration.pattern();
    let class = pattern.semantic_parent().filter(|scope| scope.kind().is_class());
    match class {
        // A member's USR holds its result type, by which `const` twins differ.
        Some(class) if pattern.kind().is_function() => {
            let types = pattern.ty().parameters().into_iter().map(|it| it.canonical().spelling());
            let (name, types) = (pattern.plain_name(), Vec::from_iter(types).join(", "));
            let qualifier = if pattern.is_const_method() { CONST } else { "" };
            format!("{}::{name}({types}){qualifier}", key(class))
        }
        // The static members of two instances are two things.
        Some(_) if pattern.kind() == Kind::VarDecl => declaration.usr(),
        None if pattern.kind().is_function() || pattern.kind() == Kind::VarDecl => pattern.usr(),
        // The USR of an alias holds the name of its file, and it may be declared in many.
        _ => {
            let is_private =
                pattern.scopes().any(|it| it.kind() == Kind::Namespace && it.is_unnamed());
            format!("{}{}", if is_private { "private " } else { "" }, pattern.qualified_name())
        }
    }
}

/// The key of a member function, and that of its twin with or without `const`.
pub fn with_twin(key: &str) -> [String; 2] {
    let plain = key.strip_suffix(CONST).unwrap_or(key);
    [plain.to_owned(), format!("{plain}{CONST}")]
}

/// The references within some code, by the place of their names.
pub struct References<'tu>(Vec<(usize, Cursor<'tu>)>);

impl<'tu> References<'tu> {
    pub fn within(code: Cursor<'tu>) -> References<'tu> {
        use Kind::{
            DeclRefExpr, MemberRefExpr, NamespaceRef, OverloadedDeclRef, TemplateRef, TypeRef,
        };
        let is_reference = |cursor: &Cursor| match cursor.kind() {
            NamespaceRef | OverloadedDeclRef | TemplateRef | TypeRef => true,
            // An unresolved name is placed at its qualifier, and has its overloads as a child.
            DeclRefExpr | MemberRefExpr => {
                cursor.referenced().is_some_and(|it| it.kind() != OverloadedDeclRef)
            }
            _ => false,
        };
        let placed = code.subtree().filter(is_reference).map(|it| (it.name_span(), it));
        let mut all: Vec<_> = placed
            .filter(|(name, _)| !name.is_from_macro())
            .map(|(name, cursor)| (name.start, cursor))
            .collect();
        all.sort_by_key(|(offset, _)| *offset);
        References(all)
    }

    pub fn at(&self, token: Token<'tu>) -> Option<Cursor<'tu>> {
        let start = token.span().start;
        let first = self.0.partition_point(|(offset, _)| *offset < start);
        self.0.get(first).filter(|(offset, _)| *offset == start).map(|(_, cursor)| *cursor)
    }

    /// What a token names; the first, if it is a set of overloads.
    pub fn declaration(&self, token: Token<'tu>) -> Option<Cursor<'tu>> {
        self.at(token)?.targets().first().copied()
    }

    pub fn is_namespace(&self, token: Token<'tu>) -> bool {
        self.at(token).is_some_and(|reference| reference.kind() == Kind::NamespaceRef)
    }
}
