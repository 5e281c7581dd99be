//! Recording the events of a parse from its syntax tree: includes, declarations and their uses.

mod text;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

use self::text::add_text;
use super::events::{
    Event, FileEvents, FileId, MACRO, NO_ENTITY, Provider, library_of, name_of, using,
};
use crate::base::inputs::ReadFile;
use crate::clang::{Cursor, File, Kind, TranslationUnit};

struct Recorder<'tu> {
    /// Files that this parse read come before the preamble's, as it may have read one again.
    ids: HashMap<&'tu Path, FileId>,
    first_id: FileId,
    files: Vec<FileEvents>,
}

/// The events of all that a parse read, on top of the files of a preamble, if any. The first entry
/// is the command line with its forced includes, and the second is the main file.
pub fn events<'tu>(unit: &'tu TranslationUnit, preamble: &'tu [FileEvents]) -> Vec<FileEvents> {
    let read = unit.files_read();
    let entry = |path: &Path, name: &Path, provider| FileEvents {
        path: path.to_owned(),
        read: ReadFile { path: name.to_owned(), includes: Vec::new(), digest: None },
        provider,
        is_synthetic: false,
        events: Vec::new(),
    };
    let mut files = vec![FileEvents::synthetic()];
    files.extend(read.iter().map(|file| {
        let provider = if file.is_system_header() { Provider::Platform } else { Provider::Project };
        entry(file.path(), file.name(), provider)
    }));
    let paths = preamble.iter().map(|file| &*file.path).chain([Path::new("")]);
    let ids = paths.chain(read.iter().map(|file| file.path())).zip(0..).collect();
    let mut recorder = Recorder { ids, first_id: preamble.len(), files };

    let definitions = unit.parsed_directives().filter(|it| it.kind() == Kind::MacroDefinition);
    let definitions: HashSet<(File, usize)> =
        definitions.chain(unit.parsed_system_macros()).map(Cursor::position).collect();
    recorder.add_includes(unit);
    for (&file, entry) in std::iter::zip(&read, &mut recorder.files[1..]) {
        add_text(entry, file, |offset| definitions.contains(&(file, offset)));
    }
    unit.parsed_tops().for_each(|top| recorder.add_declarations(top));
    recorder.add_uses(unit);
    recorder.files.iter_mut().for_each(|file| file.events.sort_by_key(|&(offset, _)| offset));
    recorder.files
}

fn is_at_file_level(declaration: Cursor<'_>) -> bool {
    declaration.semantic_parent().is_none_or(|scope| {
        matches!(scope.kind(), Kind::TranslationUnit | Kind::Namespace | Kind::LinkageSpec)
            || (scope.kind() == Kind::EnumDecl
                && !scope.is_scoped_enum()
                && is_at_file_level(scope))
    })
}

/// The name of the innermost namespace around a declaration that is not inline.
fn namespace_of(declaration: Cursor<'_>) -> Option<String> {
    let mut namespaces = declaration.scopes().filter(|it| it.kind() == Kind::Namespace);
    namespaces.find(|it| !it.is_inline_namespace()).map(Cursor::name)
}

impl<'tu> Recorder<'tu> {
    fn id(&self, file: File<'_>) -> Option<FileId> {
        self.ids.get(file.path()).copied()
    }

    fn entry(&mut self, file: File<'_>) -> Option<&mut FileEvents> {
        let index = self.id(file)?.checked_sub(self.first_id)?;
        self.files.get_mut(index)
    }

    fn add(&mut self, cursor: Cursor<'tu>, event: Event) {
        let (file, offset) = cursor.position();
        let is_in_text = file.exists() || matches!(event, Event::Include { .. });
        if let Some(entry) = self.entry(file).filter(|_| is_in_text) {
            entry.events.push((offset, event));
        }
    }

    fn add_includes(&mut self, unit: &'tu TranslationUnit) {
        let mut tops: HashMap<File, Vec<Cursor>> = HashMap::new();
        for top in unit.parsed_tops().filter(|top| top.kind() != Kind::LinkageSpec) {
            tops.entry(top.file()).or_default().push(top);
        }
        let mut seen = HashSet::new();
        for include in unit.parsed_directives().filter(|it| it.kind() == Kind::InclusionDirective) {
            let ((from, offset), name) = (include.position(), include.name());
            let Some(included) = include.included_file() else { continue };
            let (Some(file), Some(includer)) = (self.id(included), self.entry(from)) else {
                continue;
            };
            let is_from_platform = includer.provider == Provider::Platform;
            includer.read.includes.push(name.clone());
            let before = tops.get(&from).and_then(|tops| {
                tops[..tops.partition_point(|top| top.position().1 < offset)].last()
            });
            let is_nested = before.is_some_and(|top| top.span().end > offset);
            self.add(include, Event::Include { file, is_nested });
            if let Some(entry) =
                self.entry(included).filter(|_| seen.insert(file) && !is_from_platform)
                && let Some(library) =
                    library_of(&name).filter(|_| entry.provider != Provider::Project)
            {
                entry.provider = Provider::Library(name_of(&library));
            }
        }
    }

    fn add_declarations(&mut self, declaration: Cursor<'tu>) {
        let (kind, name) = (declaration.kind(), declaration.plain_name());
        if matches!(kind, Kind::Namespace | Kind::LinkageSpec | Kind::EnumDecl) {
            declaration.children().into_iter().for_each(|member| self.add_declarations(member));
        }
        self.add_extension(declaration, &name);
        let event = match kind {
            Kind::UsingDirective | Kind::UsingDeclaration => {
                let nominated = declaration.definition().filter(|_| kind == Kind::UsingDirective);
                Event::Define {
                    name: using(&nominated.map_or(name, Cursor::name)),
                    text: 0,
                    body: Vec::new(),
                }
            }
            Kind::Namespace | Kind::LinkageSpec => return,
            _ if !declaration.is_declaration() || !is_at_file_level(declaration) => return,
            _ => Event::Declare {
                name: name_of(&name),
                entity: name_of(&declaration.pattern().usr()),
            },
        };
        self.add(declaration, event);
    }

    fn add_extension(&mut self, declaration: Cursor<'tu>, name: &str) {
        let kind = declaration.kind();
        let is_operator = matches!(kind, Kind::FunctionDecl | Kind::FunctionTemplate)
            && name.starts_with("operator")
            && is_at_file_level(declaration);
        let template = (kind.is_class() || kind == Kind::FunctionDecl)
            .then(|| declaration.template())
            .flatten();
        // A definition adds nothing to an earlier declaration.
        if (!is_operator && template.is_none())
            || (is_operator && declaration.canonical() != declaration)
        {
            return;
        }
        // A library's function object, such as `std::hash`, gives a call the same type for any class.
        if template.is_some_and(Cursor::is_in_system_header)
            && declaration.children().iter().any(|member| member.name() == "operator()")
        {
            return;
        }
        // A class has its template arguments as children, and a function its parameters.
        let head = declaration.children().into_iter().flat_map(|child| match child.kind() {
            Kind::ParmDecl => child.subtree().collect(),
            _ => vec![child],
        });
        let types = head
            .filter(|it| matches!(it.kind(), Kind::TypeRef | Kind::TemplateRef))
            .filter_map(Cursor::referenced);
        let types = types.filter(|it| !declaration.span().contains(it.span()));
        let files: Vec<FileId> =
            types.chain(template).filter_map(|it| self.id(it.file())).collect();
        if self.id(declaration.file()).is_some_and(|own| !files.contains(&own)) {
            self.add(declaration, Event::Extend { name: name_of(name), files });
        }
    }

    /// Adds each file's first use of each declaration, and of each macro of a system header.
    fn add_uses(&mut self, unit: &'tu TranslationUnit) {
        let (mut seen, mut completed) = (HashSet::new(), HashSet::new());
        for used in unit.parsed_directives().filter(|it| it.kind() == Kind::MacroExpansion) {
            let Some(definition) = used.referenced().filter(|&it| seen.insert((used.file(), it)))
            else {
                continue;
            };
            if definition.is_in_system_header() && definition.file().exists() {
                let files = Vec::from_iter(self.id(definition.file()));
                self.add(used, Event::uncontested_use(name_of(&used.name()), MACRO, files));
            }
        }
        for top in unit.parsed_tops() {
            let file = top.file();
            for cursor in top.subtree() {
                match cursor.kind() {
                    Kind::DeclRefExpr | Kind::MemberRefExpr | Kind::TypeRef | Kind::TemplateRef => {
                        let target = cursor.referenced().filter(|&it| seen.insert((file, it)));
                        target.into_iter().for_each(|target| self.add_use(cursor, target));
                    }
                    Kind::VarDecl | Kind::FieldDecl | Kind::BaseSpecifier => {
                        let class = cursor.ty().canonical().innermost().declaration();
                        // The type must be complete, unless this only declares the variable.
                        let is_held = cursor.kind() != Kind::VarDecl || cursor.is_definition();
                        if let Some(class) = class.filter(|&it| {
                            is_held && it.kind().is_class() && completed.insert((file, it))
                        }) {
                            let class = class.definition().unwrap_or(class);
                            let files = Vec::from_iter(self.id(class.file()));
                            self.add(
                                cursor,
                                Event::uncontested_use(name_of(&class.name()), NO_ENTITY, files),
                            );
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    fn add_use(&mut self, cursor: Cursor<'tu>, target: Cursor<'tu>) {
        if target.kind() == Kind::OverloadedDeclRef {
            return self.add_overload_set(cursor, target);
        }
        let declarations = [target, target.canonical(), target.pattern().canonical()];
        let files: BTreeSet<FileId> =
            declarations.iter().filter_map(|it| self.id(it.file())).collect();
        let (file, offset) = cursor.position();
        let (is_system, is_member) = (target.is_in_system_header(), !is_at_file_level(target));
        let (name, is_type) = (target.plain_name(), !cursor.is_expression());
        // Clang declares a builtin where it is first used, and C's types have many declarations.
        let is_everywhere = name.starts_with("__builtin")
            || !target.file().exists()
            || (is_system && is_type && !is_member && namespace_of(target).is_none());
        if is_everywhere || (is_member && target.file() == file) {
            return;
        }
        let before = file.text().bytes().get(..offset).unwrap_or_default().trim_ascii_end();
        let is_operator = name.starts_with("operator");
        let is_qualified_library_name = is_system && before.ends_with(b"::");
        let is_looked_up = !(is_member || is_operator || is_qualified_library_name);
        let entity =
            if is_system || is_member { NO_ENTITY } else { name_of(&target.pattern().usr()) };
        if is_type
            && !is_member
            && ["class", "struct", "union"].iter().any(|key| before.ends_with(key.as_bytes()))
        {
            return self.add(cursor, Event::Declare { name: name_of(&name), entity });
        }
        if is_system && is_looked_up && !is_type {
            let ways = namespace_of(target).map(|namespace| vec![using(&namespace)]);
            self.add(cursor, Event::Mentions(ways.unwrap_or_default()));
        }
        if is_system && !is_member && !is_operator && !is_type && namespace_of(target).is_some() {
            self.add_global_lookup(cursor, &name);
        }
        let files = Vec::from_iter(files);
        self.add(
            cursor,
            Event::Use { name: name_of(&name), entity, files, is_contested: is_looked_up },
        );
    }

    /// A system header may bring overloads into the global namespace, as `<math.h>` does with
    /// `using std::sqrt`. That changes what the name means, unless a namespace is written before it.
    fn add_global_lookup(&mut self, cursor: Cursor<'tu>, name: &str) {
        let (file, offset) = cursor.position();
        let before = file.text().bytes().get(..offset).unwrap_or_default();
        let scope = before.strip_suffix(b"::").and_then(|scope| scope.last());
        if !scope.is_some_and(|last| last.is_ascii_alphanumeric() || *last == b'_') {
            self.add(cursor, Event::Tests(vec![using(name)]));
        }
    }

    /// Rules ask which library a name in a template comes from, so one candidate of each must be
    /// declared by then. An operator is found by its arguments anyway.
    fn add_overload_set(&mut self, cursor: Cursor<'tu>, set: Cursor<'tu>) {
        let name = set.name();
        let mut by_namespace: HashMap<Option<String>, BTreeSet<FileId>> = HashMap::new();
        let candidates = if name.starts_with("operator") { Vec::new() } else { set.overloads() };
        for candidate in candidates.into_iter().filter(|it| it.is_in_system_header()) {
            let files = [candidate, candidate.canonical()].map(|it| self.id(it.file()));
            by_namespace
                .entry(namespace_of(candidate))
                .or_default()
                .extend(files.into_iter().flatten());
        }
        if by_namespace.keys().any(Option::is_some) {
            self.add_global_lookup(cursor, &name);
        }
        for files in by_namespace.into_values().map(Vec::from_iter) {
            self.add(cursor, Event::uncontested_use(name_of(&name), NO_ENTITY, files));
        }
    }
}
