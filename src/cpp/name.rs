//! Which declaration a name stands for, and what that declaration is called.

use std::collections::HashSet;

use crate::clang::{Cursor, Kind, Type};

impl<'tu> Cursor<'tu> {
    /// The declarations that a name or call may stand for: one, or in a template the whole
    /// overload set. `using` declarations are looked through.
    pub fn targets(self) -> Vec<Cursor<'tu>> {
        let Some(referenced) = self.referenced() else { return Vec::new() };
        if referenced.kind() != Kind::OverloadedDeclRef {
            return vec![referenced];
        }
        // The stand-in that `using` declares has no kind, and gives its target as its definition.
        let real = |target: Cursor<'tu>| match target.kind() {
            Kind::UnexposedDecl => target.definition().unwrap_or(target),
            _ => target,
        };
        referenced.overloads().into_iter().map(real).collect()
    }

    /// The declaration as it was written: for an instantiation, that in the template.
    pub fn pattern(self) -> Cursor<'tu> {
        let outer = |inner: &Cursor<'tu>| inner.template().filter(|template| template != inner);
        std::iter::successors(Some(self), outer).last().unwrap_or(self)
    }

    /// A declaration's name without template arguments, which constructors carry.
    pub fn plain_name(self) -> String {
        let mut name = self.name();
        if matches!(self.templated_kind(), Kind::Constructor | Kind::Destructor) {
            name.truncate(name.find('<').unwrap_or(name.len()));
        }
        name
    }

    /// The names of the scopes around a declaration, innermost first, less those that code need
    /// not spell: inline and unnamed namespaces, and `extern "C"`.
    fn qualifiers(self) -> impl Iterator<Item = String> {
        let spelled = |scope: &Cursor| {
            !matches!(scope.kind(), Kind::TranslationUnit | Kind::LinkageSpec | Kind::UnexposedDecl)
                && !scope.is_inline_namespace()
                && !scope.is_unnamed()
        };
        self.scopes().filter(spelled).map(Cursor::plain_name)
    }

    /// A declaration's name in full, such as `std::vector::size`, without template arguments.
    pub fn qualified_name(self) -> String {
        self.qualifiers().fold(self.plain_name(), |name, scope| format!("{scope}::{name}"))
    }

    /// Whether a declaration has this qualified name.
    pub fn is_called(self, qualified: &str) -> bool {
        let mut parts = qualified.rsplit("::");
        parts.next() == Some(&self.plain_name()) && self.qualifiers().eq(parts)
    }

    /// Whether a declaration, name or call can only stand for the entity of this qualified name.
    pub fn refers_to(self, qualified: &str) -> bool {
        self.refers_to_any(&[qualified])
    }

    pub fn refers_to_any(self, qualified: &[&str]) -> bool {
        let targets = self.targets();
        let is_wanted = |target: &Cursor| {
            let name = target.plain_name();
            qualified.iter().any(|wanted| wanted.ends_with(&name) && target.is_called(wanted))
        };
        !targets.is_empty() && targets.iter().all(is_wanted)
    }

    /// Whether a declaration is anywhere within `std`.
    pub fn is_in_std(self) -> bool {
        self.qualifiers().last().is_some_and(|outermost| outermost == "std")
    }

    /// Every identifier written in the code, as names that a new variable must not take.
    pub fn identifiers(self) -> HashSet<&'tu str> {
        self.span().tokens().map(|token| token.text()).collect()
    }

    /// Whether a declaration is a global one of the system, which `std` may declare with `using`.
    pub fn is_from_c_library(self) -> bool {
        self.is_in_system_header() && self.is_called(&self.name())
    }
}

impl<'tu> Type<'tu> {
    /// The class or class template behind aliases, references and qualifiers.
    pub fn class(self) -> Option<Cursor<'tu>> {
        self.bare().declaration().filter(|declaration| declaration.kind().is_class())
    }

    /// Whether it is, or refers to, the class or a specialisation of the template of this name.
    pub fn is_class(self, qualified: &str) -> bool {
        self.is_any_class(&[qualified])
    }

    pub fn is_any_class(self, qualified: &[&str]) -> bool {
        self.class().is_some_and(|class| class.refers_to_any(qualified))
    }

    /// The typedef or alias by which it is written.
    pub fn alias(self) -> Option<Cursor<'tu>> {
        self.declaration().filter(|d| matches!(d.kind(), Kind::TypedefDecl | Kind::TypeAliasDecl))
    }

    /// Whether two types are the same in every configuration, references and qualifiers aside. An
    /// alias and the type that it stands for here are not.
    pub fn is_written_like(self, other: Type<'tu>) -> bool {
        let [this, other] = [self, other].map(|ty| ty.without_reference().unqualified());
        let last_name = |ty: Type| ty.spelling().rsplit("::").next().map(str::to_owned);
        let is_own_alias = |ty: Type| ty.alias().is_some_and(|it| !it.is_in_system_header());
        this.bare() == other.bare()
            && (last_name(this) == last_name(other)
                || !(this.is_arithmetic() || is_own_alias(this) || is_own_alias(other)))
    }
}

/// A name without the marks of a member or of a library's own: `m_size`, `size_` and `__size`
/// all give `size`.
pub fn undecorated(name: &str) -> &str {
    let name = name.trim_matches('_');
    ["m_", "s_", "g_"].iter().find_map(|mark| name.strip_prefix(mark)).unwrap_or(name)
}
