//! How far a name must be qualified to mean a declaration at a place.

use std::collections::HashMap;
use std::rc::Rc;

use super::library::{customary_name, is_internal};
use super::namespaces::{Import, Namespaces, meaning, named_scope};
use super::speller::Speller;
use super::unspellable::{Spelled, Unspellable};
use crate::clang::{Access, Cursor, Kind, Token, Type};

/// For each name, the sites of what it declares. `name::` has those that can stand before `::`,
/// where no variable hides a namespace.
type DeclarationSites = Rc<HashMap<String, Vec<u32>>>;

impl<'tu> Speller<'_, 'tu> {
    /// The shortest name that means the declaration at the place.
    pub(super) fn name(&self, declaration: Cursor<'tu>, written: Option<Type<'tu>>) -> Spelled {
        if declaration.is_unnamed() || is_internal(declaration) {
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
        let own = self.component(declaration, written)?;
        let (mut name, site) = (declaration.name(), Some(meaning(declaration)));
        if declaration.kind() == Kind::Namespace {
            name += "::";
        }
        let is_hidden_in =
            |scopes: &[Cursor<'tu>]| scopes.iter().any(|it| self.hides(*it, &name, site));
        if scope.is_some_and(|scope| scope.kind().is_function()) {
            let block = declaration.ancestors().find(|outer| outer.kind() == Kind::CompoundStmt);
            let in_sight = block.is_some_and(|block| block.encloses(self.place))
                && declaration.order() < self.place.order()
                && !is_hidden_in(self.place.enclosing_function().as_slice());
            return in_sight.then_some(own).ok_or(Unspellable::Unnameable);
        } else if let Some(alias) = self.namespace_alias(declaration).filter(|_| depth.is_none()) {
            return Ok(alias);
        }
        match (scope, depth) {
            (None, _) if self.has_other_meaning(&name, site) => Ok(format!("::{own}")),
            (None, _) => Ok(own),
            (Some(_), Some(depth)) if !is_hidden_in(&around[..depth]) => Ok(own),
            (Some(scope), _) if scope.kind() != Kind::Namespace => {
                Ok(format!("{}::{own}", self.scope(scope)?))
            }
            (Some(scope), _)
                if self.is_imported(&scope.qualified_name(), &declaration.name(), site) =>
            {
                Ok(own)
            }
            (Some(scope), _) => Ok(format!("{}::{own}", self.name(scope, None)?)),
        }
    }

    /// The same for an entity that is known only by its name, and may be a set of overloads.
    pub(super) fn in_namespace(&self, namespace: &str, name: &str) -> String {
        let around = self.scopes_around();
        let is_own =
            |scope: &Cursor| !scope.kind().is_function() && scope.qualified_name() == namespace;
        let inner = match around.iter().position(is_own) {
            Some(depth) => Some(&around[..depth]),
            None => namespace.is_empty().then_some(&around[..]),
        };
        let is_hidden =
            |scopes: &[Cursor<'tu>]| scopes.iter().any(|it| self.hides(*it, name, None));
        let namespaces = Namespaces::of(self.cx);
        let mut sites = namespaces.sites_in(namespace, name);
        let (outer, last) = namespace.rsplit_once("::").unwrap_or(("", namespace));
        // The code that is replaced shows best how names are written there.
        let span = if self.place.is_expression() {
            self.place.span()
        } else {
            self.place.qualified_span()
        };
        let qualifies =
            |word: &str| span.words(word).any(|it| it.next().is_some_and(|it| it.is("::")));
        match inner {
            _ if !namespace.is_empty() && qualifies(last) => {}
            Some(inner) if !is_hidden(inner) => return name.to_owned(),
            Some(_) if namespace.is_empty() => return format!("::{name}"),
            None if self.is_imported(namespace, name, sites.next()) => return name.to_owned(),
            _ => {}
        }
        let uses = |word: &str| self.count_spellings(word);
        let is_usual =
            |alias: &str| !qualifies(last) && uses(alias).0 > uses(last).0 + uses(last).1;
        let is_alias = |it: &&Import| {
            it.kind == Kind::NamespaceAlias
                && it.target == namespace
                && (qualifies(&it.name) || is_usual(&it.name))
        };
        if let Some(alias) = self.imports(&namespaces).into_iter().rfind(is_alias) {
            return format!("{}::{name}", alias.name);
        }
        format!("{}::{name}", self.in_namespace(outer, last))
    }

    /// A type of the standard library, with `std::` unless the file does without.
    pub(super) fn in_std(&self, name: &str) -> String {
        if self.is_imported("std", name, None) { name.to_owned() } else { format!("std::{name}") }
    }

    /// `std::size_t` or the like, which the C library also declares outside `std`.
    pub(super) fn library_scalar(&self, qualified: &str) -> String {
        let Some(name) = qualified.strip_prefix("std::") else { return qualified.to_owned() };
        let (bare, with_std) = self.count_spellings(name);
        if bare > with_std && !self.has_other_meaning(name, None) {
            name.to_owned()
        } else {
            self.in_std(name)
        }
    }

    /// The name of an alias that a using-declaration brought to where the type is written. libclang
    /// does not lead from the type to either.
    pub(super) fn by_using_declaration(&self, written: Type<'tu>) -> Option<Spelled> {
        let name = written.imported_name()?;
        if let Some(name) = self.reexported(written) {
            return Some(Ok(name));
        } else if written.has_name(&name) {
            return None;
        }
        let (namespaces, ty) =
            (Namespaces::of(self.cx), written.canonical().unqualified().spelling());
        let import = namespaces.imports().iter().find(|it| it.name == name && it.target_type == ty);
        let Some(import) = import else {
            return written
                .class()
                .and_then(customary_name)
                .is_none()
                .then_some(Err(Unspellable::Unnameable));
        };
        let scope = import.target.rsplit_once("::").map_or("", |(scope, _)| scope);
        Some(Ok(if self.is_imported(scope, &name, None) { name } else { import.target.clone() }))
    }

    /// The name of a type or template that is written through a namespace which only imports it,
    /// as in `compat::shared_ptr<T>`. Another configuration may import another.
    pub(super) fn reexported(&self, written: Type<'tu>) -> Option<String> {
        let spelling = written.unqualified().spelling();
        let path = spelling.split('<').next()?.trim_start_matches("::");
        let (qualifier, name) = path.rsplit_once("::").filter(|(scope, _)| *scope != "std")?;
        let is_named = |import: &&Import| {
            import.kind == Kind::UsingDeclaration
                && import.name == name
                && format!("::{}", import.namespace).ends_with(&format!("::{qualifier}"))
        };
        let namespaces = Namespaces::of(self.cx);
        let full = format!("{}::{name}", namespaces.imports().iter().find(is_named)?.namespace);
        let around = self.scopes_around().into_iter().filter(|it| it.kind() == Kind::Namespace);
        let mut within = around.map(|it| it.qualified_name() + "::");
        Some(within.find_map(|outer| full.strip_prefix(&outer)).unwrap_or(&full).to_owned())
    }

    pub(super) fn has_using_declaration(&self, name: &str) -> bool {
        let namespaces = Namespaces::of(self.cx);
        self.imports(&namespaces)
            .iter()
            .any(|it| it.kind == Kind::UsingDeclaration && it.name == name)
    }

    fn imports<'n>(&self, namespaces: &'n Namespaces) -> Vec<&'n Import> {
        let around = self.scopes_around().into_iter().filter(|it| it.kind() == Kind::Namespace);
        namespaces.imports_at(self.place, around.map(Cursor::qualified_name).collect())
    }

    /// The short name that the file has given to a namespace, as `fs` to `std::filesystem`.
    fn namespace_alias(&self, declaration: Cursor<'tu>) -> Option<String> {
        let target =
            (declaration.kind() == Kind::Namespace).then(|| declaration.qualified_name())?;
        let namespaces = Namespaces::of(self.cx);
        let is_usable = |alias: &&Import| {
            alias.kind == Kind::NamespaceAlias
                && alias.target == target
                && (alias.is_beside(self.place.name_span())
                    || self.count_spellings(&alias.name).0 > 0)
                && !self.has_other_meaning(&alias.name, Some(meaning(declaration)))
        };
        self.imports(&namespaces).into_iter().rfind(is_usable).map(|alias| alias.name.clone())
    }

    /// Whether `using` makes a member of a namespace known by its bare name, and the file would
    /// write it so.
    fn is_imported(&self, namespace: &str, name: &str, site: Option<u32>) -> bool {
        let (namespaces, place) = (Namespaces::of(self.cx), self.place.name_span());
        let imports = self.imports(&namespaces);
        let directives = || imports.iter().filter(|import| import.kind == Kind::UsingDirective);
        let qualified = format!("{namespace}::{name}");
        let declaration =
            imports.iter().find(|it| it.kind == Kind::UsingDeclaration && it.target == qualified);
        let import = declaration.or_else(|| directives().rfind(|it| it.target == namespace));
        let Some(import) = import else { return false };

        // What a library declares is not in the tree. Those of C and C++ have no capitals.
        let is_capitalised = name.starts_with(char::is_uppercase);
        let may_declare_it = |other: &&Import| {
            other.is_of_library
                && other.target != namespace
                && !["placeholders", "literals"].iter().any(|end| other.target.ends_with(end))
                && !(is_capitalised && other.target.split("::").next() == Some("std"))
        };
        let is_certain =
            import.is_beside(place) && (declaration.is_some() || !directives().any(may_declare_it));
        let (bare, with_scope) = self.count_spellings(name);
        let is_usual = match is_certain {
            true => {
                is_capitalised
                    || !import.is_of_library
                    || declaration.is_some()
                    || bare >= with_scope
            }
            false => bare > 0 && bare >= with_scope,
        };
        // Without a site, a using-declaration of the name cannot be told from a rival.
        is_usual
            && ((site.is_none() && declaration.is_some()) || !self.has_other_meaning(name, site))
    }

    /// How often the file writes a name bare, and how often after `::`, directives and imports aside.
    fn count_spellings(&self, name: &str) -> (usize, usize) {
        let is_code = |word: &Token| {
            word.span().directives().next().is_none()
                && !word
                    .qualified_start()
                    .previous()
                    .is_some_and(|it| it.is("using") || it.is("namespace"))
        };
        let words = self.place.file().whole().words(name).filter(is_code);
        words.fold((0, 0), |(bare, qualified), word| match word.previous().map(Token::text) {
            Some("::") => (bare, qualified + 1),
            Some("." | "->") => (bare, qualified),
            _ => (bare + 1, qualified),
        })
    }

    /// Whether the project gives the name another meaning in any scope that is in sight.
    fn has_other_meaning(&self, name: &str, site: Option<u32>) -> bool {
        // Nobody hides `std`.
        if name.trim_end_matches("::") == "std" {
            return false;
        }
        let namespaces = Namespaces::of(self.cx);
        let directives =
            self.imports(&namespaces).into_iter().filter(|it| it.kind == Kind::UsingDirective);
        let mut open = directives.map(|directive| directive.target.as_str()).chain([""]);
        open.any(|namespace| namespaces.sites_in(namespace, name).any(|other| Some(other) != site))
            || self.scopes_around().into_iter().any(|scope| self.hides(scope, name, site))
    }

    /// The functions, classes and namespaces in which a name is looked up, innermost first.
    fn scopes_around(&self) -> Vec<Cursor<'tu>> {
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

    /// Whether the scope may give the name another meaning than that of the site.
    fn hides(&self, scope: Cursor<'tu>, name: &str, site: Option<u32>) -> bool {
        let is_other = |other: u32| Some(other) != site;
        match scope.kind() {
            Kind::Namespace => {
                Namespaces::of(self.cx).sites_in(&scope.qualified_name(), name).any(is_other)
            }
            _ => self
                .declared_in(scope)
                .get(name)
                .is_some_and(|sites| sites.iter().copied().any(is_other)),
        }
    }

    /// What a function or class declares.
    fn declared_in(&self, scope: Cursor<'tu>) -> DeclarationSites {
        self.cx.memo("declared names", scope, || {
            let members: Vec<Cursor> = match scope.kind().is_function() {
                true => scope.descendants().collect(),
                false => scope.definition().unwrap_or(scope).children(),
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
                    declared.entry(member.name()).or_default().push(meaning(member));
                    if !matches!(member.kind(), Kind::VarDecl | Kind::ParmDecl | Kind::FieldDecl) {
                        declared.entry(member.name() + "::").or_default().push(meaning(member));
                    }
                }
            }
            if scope.kind().is_class() {
                for name in [scope.name(), scope.name() + "::"] {
                    declared.entry(name).or_default().push(meaning(scope));
                }
            }
            Rc::new(declared)
        })
    }
}
