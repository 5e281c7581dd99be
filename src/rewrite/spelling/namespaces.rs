//! What the project declares in its namespaces, and which names it imports with `using`.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use crate::clang::{Cursor, Kind, Span};
use crate::cpp::Context;

#[derive(Default)]
pub struct Namespaces {
    /// For each name, the namespaces that declare it, each with the site of what it means there.
    members: HashMap<String, Vec<(String, u32)>>,
    imports: Vec<Import>,
}

/// A using-directive, a using-declaration or a namespace alias.
pub struct Import {
    pub kind: Kind,
    /// The name that it declares; empty for a directive.
    pub name: String,
    /// The qualified name of the namespace or type that it imports.
    pub target: String,
    /// The canonical spelling of that type.
    pub target_type: String,
    pub is_of_library: bool,
    /// The qualified name of the namespace that it is in.
    pub namespace: String,
    /// The place in the tree of the block that it is in, if any, and its own.
    block: Option<u32>,
    order: Option<u32>,
    file: PathBuf,
    offset: usize,
}

impl Namespaces {
    pub fn of(cx: &Context<'_>) -> Rc<Namespaces> {
        cx.memo("namespaces", cx.unit.cursor(), || {
            let mut all = Namespaces::default();
            let mut names: HashMap<Cursor, String> = HashMap::new();
            for declaration in cx.unit.walk().filter(|cursor| cursor.is_declaration()) {
                all.imports.extend(Import::of(declaration));
                let namespace = match named_scope(declaration) {
                    None => String::new(),
                    Some(scope) if scope.kind() != Kind::Namespace => continue,
                    Some(scope) => {
                        names.entry(scope).or_insert_with(|| scope.qualified_name()).clone()
                    }
                };
                if !declaration.is_template_parameter() && declaration.kind() != Kind::ParmDecl {
                    let members = all.members.entry(declaration.name()).or_default();
                    members.push((namespace, meaning(declaration)));
                }
            }
            Rc::new(all)
        })
    }

    /// The sites of what a namespace declares under a name.
    pub fn sites_in(&self, namespace: &str, name: &str) -> impl Iterator<Item = u32> {
        let members = self.members.get(name.trim_end_matches("::")).into_iter().flatten();
        members.filter(move |(scope, _)| scope == namespace).map(|(_, site)| *site)
    }

    /// The imports that are in effect at a place, which is within the namespaces `around`.
    pub fn imports_at(&self, place: Cursor<'_>, around: Vec<String>) -> Vec<&Import> {
        let blocks: Vec<Option<u32>> = place.ancestors().map(Cursor::order).collect();
        let (span, mut open) = (place.name_span(), around);
        open.push(String::new());
        loop {
            let reaches = |import: &&Import| {
                import.order < place.order()
                    && !import.may_be_missing_at(span)
                    && if import.block.is_some() {
                        blocks.contains(&import.block)
                    } else {
                        open.contains(&import.namespace)
                    }
            };
            let found: Vec<&Import> = self.imports.iter().filter(reaches).collect();
            let opens = |import: &&&Import| {
                import.kind == Kind::UsingDirective && !open.contains(&import.target)
            };
            match found.iter().find(opens) {
                Some(directive) => open.push(directive.target.clone()),
                None => return found,
            }
        }
    }

    pub fn imports(&self) -> &[Import] {
        &self.imports
    }
}

impl Import {
    fn of(declaration: Cursor<'_>) -> Option<Import> {
        let (kind, target) = (declaration.kind(), imported_by(declaration)?);
        let scope = named_scope(declaration);
        if scope.is_some_and(|scope| scope.kind().is_class()) {
            return None;
        }
        let block = declaration.ancestors().find(|outer| outer.kind() == Kind::CompoundStmt);
        let (file, offset) = declaration.position();
        Some(Import {
            kind,
            name: if kind == Kind::UsingDirective { String::new() } else { declaration.name() },
            target: target.qualified_name(),
            target_type: target.ty().canonical().spelling(),
            is_of_library: target.canonical().is_in_system_header(),
            namespace: scope.map(Cursor::qualified_name).unwrap_or_default(),
            block: block.and_then(Cursor::order),
            order: declaration.order(),
            file: file.name().to_owned(),
            offset,
        })
    }

    /// Whether it is written in the same file as `place`.
    pub fn is_beside(&self, place: Span<'_>) -> bool {
        self.file == place.file.name()
    }

    fn may_be_missing_at(&self, place: Span<'_>) -> bool {
        self.is_beside(place) && place.file.span(self.offset..self.offset).may_be_missing_at(place)
    }
}

/// What a using-directive, a using-declaration or a namespace alias stands for.
fn imported_by(declaration: Cursor<'_>) -> Option<Cursor<'_>> {
    let target = match declaration.kind() {
        Kind::UsingDeclaration => *declaration.targets().first()?,
        Kind::UsingDirective | Kind::NamespaceAlias => {
            declaration.children().pop()?.referenced()?
        }
        _ => return None,
    };
    if target.kind() == Kind::NamespaceAlias { imported_by(target) } else { Some(target) }
}

/// A number that two declarations of a name share if the name means the same by both.
pub fn meaning(declaration: Cursor<'_>) -> u32 {
    let declaration = imported_by(declaration).unwrap_or(declaration).pattern();
    // An alias template holds an alias of the same name.
    let may_be_held =
        declaration.kind() == Kind::TypeAliasDecl && !declaration.is_in_system_header();
    let template = may_be_held.then(|| declaration.parent()).flatten();
    template
        .filter(|it| it.kind() == Kind::TypeAliasTemplateDecl)
        .unwrap_or(declaration)
        .canonical()
        .site()
}

/// The innermost scope of a declaration that code has to name; none for the global one.
pub fn named_scope(declaration: Cursor<'_>) -> Option<Cursor<'_>> {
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
