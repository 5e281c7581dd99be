//! How far a name must be qualified to mean a declaration at a place.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Spelled, Speller, Unspellable, library};
use crate::clang::{Access, Cursor, Kind, Type};

/// For each name, the sites of what it declares.
type Declared = Rc<HashMap<String, Vec<u32>>>;

impl<'tu> Speller<'_, 'tu> {
    /// The shortest name that means the declaration at the place.
    pub(super) fn name(self, declaration: Cursor<'tu>, models: &[Type<'tu>]) -> Spelled {
        if declaration.is_unnamed() || library::is_internal(declaration) {
            return Err(Unspellable::Unnameable);
        }
        let around = self.scopes_around();
        let scope = named_scope(declaration);
        let depth = around.iter().position(|outer| Some(outer.canonical()) == scope);
        let is_restricted = declaration.access().is_some_and(|access| access != Access::Public)
            || declaration.pattern().access().is_some_and(|access| access != Access::Public);
        if is_restricted && depth.is_none() {
            return Err(Unspellable::Inaccessible);
        }
        let own = self.component(declaration, models)?;
        let is_hidden_in =
            |scopes: &[Cursor<'tu>]| scopes.iter().any(|scope| self.hides(*scope, declaration));
        if scope.is_some_and(|scope| scope.kind().is_function()) {
            let block = declaration.ancestors().find(|outer| outer.kind() == Kind::CompoundStmt);
            let in_sight = block.is_some_and(|block| block.encloses(self.place))
                && declaration.order() < self.place.order()
                && !self.place.enclosing_function().is_some_and(|f| self.hides(f, declaration));
            return in_sight.then_some(own).ok_or(Unspellable::Unnameable);
        }
        match (scope, depth) {
            (None, _) if is_hidden_in(&around) => Ok(format!("::{own}")),
            (None, _) => Ok(own),
            (Some(_), Some(depth)) if !is_hidden_in(&around[..depth]) => Ok(own),
            (Some(scope), _) if scope.kind() == Kind::Namespace => {
                Ok(format!("{}::{own}", self.name(scope, models)?))
            }
            (Some(scope), _) => Ok(format!("{}::{own}", self.class(scope, models)?)),
        }
    }

    /// The functions, classes and namespaces in which a name is looked up, innermost first.
    fn scopes_around(self) -> Vec<Cursor<'tu>> {
        let is_scope = |outer: &Cursor| {
            let kind = outer.kind();
            kind.is_function() || kind.is_class() || kind == Kind::Namespace
        };
        let mut scopes = Vec::new();
        // The type of a static member that is defined outside its class does not see that class.
        let opens_scopes = |outer: &Cursor| outer.is_declaration() && outer.kind() != Kind::VarDecl;
        for written in self.place.ancestors().filter(opens_scopes) {
            for scope in std::iter::once(written).chain(written.scopes()).filter(is_scope) {
                if !scopes.iter().any(|known: &Cursor| known.canonical() == scope.canonical()) {
                    scopes.push(scope);
                }
            }
        }
        // A friend is a member of the namespace, but sees its class first.
        scopes.sort_by_key(|scope| scope.kind() == Kind::Namespace);
        scopes
    }

    /// Whether the scope may give the declaration's name another meaning.
    fn hides(self, scope: Cursor<'tu>, declaration: Cursor<'tu>) -> bool {
        let name = declaration.name();
        // Nobody hides `std`, and to be sure would take the whole unit.
        if name == "std" && declaration.kind() == Kind::Namespace {
            return false;
        }
        let declared = self.declared_in(scope);
        let site = declaration.pattern().canonical().site();
        declared.get(&name).is_some_and(|sites| sites.iter().any(|other| *other != site))
    }

    fn declared_in(self, scope: Cursor<'tu>) -> Declared {
        let key = if scope.kind() == Kind::Namespace { scope.canonical() } else { scope };
        self.cx.memo("declared names", key, || {
            let members: Vec<Cursor> = match scope.kind() {
                Kind::Namespace => {
                    self.cx.unit.ask_beyond();
                    let is_member = |cursor: &Cursor<'tu>| {
                        cursor.is_declaration() && named_scope(*cursor) == Some(key)
                    };
                    self.cx.unit.walk().filter(is_member).collect()
                }
                kind if kind.is_function() => scope.descendants().collect(),
                _ => scope.definition().unwrap_or(scope).children(),
            };
            let mut declared: HashMap<String, Vec<u32>> = HashMap::new();
            for member in members {
                if let Some(base) =
                    member.ty().class().filter(|_| member.kind() == Kind::BaseSpecifier)
                {
                    for (name, sites) in self.declared_in(base.pattern()).iter() {
                        declared.entry(name.clone()).or_default().extend(sites);
                    }
                } else if member.is_declaration() && member.templated_kind() != Kind::Constructor {
                    let site = member.pattern().canonical().site();
                    declared.entry(member.name()).or_default().push(site);
                }
            }
            if scope.kind().is_class() {
                declared.entry(scope.name()).or_default().push(scope.pattern().canonical().site());
            }
            Rc::new(declared)
        })
    }
}

/// The innermost scope of a declaration that code has to name; none for the global one.
fn named_scope(declaration: Cursor<'_>) -> Option<Cursor<'_>> {
    let is_named = |scope: &Cursor| match scope.kind() {
        Kind::TranslationUnit | Kind::LinkageSpec | Kind::UnexposedDecl => false,
        // libc++ reaches `std::__fs::filesystem` through an alias in `std`.
        Kind::Namespace => {
            !scope.is_inline_namespace() && !scope.is_unnamed() && scope.name() != "__fs"
        }
        _ => true,
    };
    declaration.scopes().find(is_named).map(Cursor::canonical)
}
