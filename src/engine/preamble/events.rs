//! What each file of a parse offers to later code and takes from earlier code: macros and
//! declarations, in the order of its text.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::inputs::ReadFile;
use crate::base::scan::{self, Lexeme};
use crate::clang::{Cursor, File, Kind, TranslationUnit};
use crate::engine::flags;

/// A hash of an identifier or of other text.
pub type NameHash = u32;

/// An index into the files of the preamble, which are followed by those of the unit.
pub type FileId = usize;

/// `#pragma pack` is treated as a macro of this name that every file tests.
const PACKING: &str = "#pragma pack";

/// The entity of every macro of a system header.
pub const MACRO: NameHash = 0;

/// The entity of what is known only by its files.
const NO_ENTITY: NameHash = 1;

/// FNV-1a.
pub fn name_of(text: &str) -> NameHash {
    text.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Provider {
    /// The command line, or a file that is not a system header.
    Project,
    /// The standard library and the operating system.
    Platform,
    Library(NameHash),
}

#[derive(Serialize, Deserialize)]
pub struct FileEvents {
    /// The real path; empty for the command line.
    pub path: PathBuf,
    pub read: ReadFile,
    pub provider: Provider,
    /// Each with its offset.
    pub events: Vec<(usize, Event)>,
}

#[derive(Serialize, Deserialize)]
pub enum Event {
    /// `is_nested` if it stands within a namespace, class or function.
    Include {
        file: FileId,
        is_nested: bool,
    },
    /// `body` holds the identifiers of the replacement.
    Define {
        name: NameHash,
        text: NameHash,
        body: Vec<NameHash>,
    },
    Undefine(NameHash),
    /// Identifiers in conditions.
    Tests(Vec<NameHash>),
    /// Identifiers in code.
    Mentions(Vec<NameHash>),
    /// Outside classes and functions. `entity` is the same for each declaration of one thing.
    Declare {
        name: NameHash,
        entity: NameHash,
    },
    /// A specialization or an operator for what only other `files` declare. A template may pick it
    /// up wherever those are included, without any use in the text.
    Extend {
        name: NameHash,
        files: Vec<FileId>,
    },
    /// A use of what `files` declare. With `is_contested`, another declaration of the name could
    /// have been chosen.
    Use {
        name: NameHash,
        entity: NameHash,
        files: Vec<FileId>,
        is_contested: bool,
    },
}

/// The library that a system header's name points to; `None` for the platform.
pub fn library_of(name: &str) -> Option<String> {
    const C_AND_POSIX: &str = "assert ctype dirent dlfcn errno fcntl features fenv float inttypes \
        limits locale math netdb poll pthread regex sched setjmp signal stdarg stdbool stddef \
        stdint stdio stdlib string strings syslog time unistd wchar wctype";
    let first = name.split(['/', '.']).next().unwrap_or(name);
    let is_platform = match name.contains('/') {
        true => ["sys", "arpa", "net", "netinet", "linux", "bits", "ext"].contains(&first),
        false if name.contains('.') => C_AND_POSIX.split_whitespace().any(|it| it == first),
        false => name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'),
    };
    (!is_platform).then(|| first.to_lowercase())
}

/// The events of `-D` and `-U` flags.
pub fn of_flags(flags: &[String]) -> Vec<(usize, Event)> {
    let event = |(name, definition): (&str, Option<&str>)| match definition {
        Some(text) => {
            let body = words(&scan::tokens(text.as_bytes()).collect::<Vec<_>>()).skip(1).collect();
            let value: String =
                text.split_once('=').map_or("1", |(_, value)| value).split_whitespace().collect();
            let parameters = text[name.len()..].split('=').next().unwrap_or_default();
            Event::Define {
                name: name_of(name),
                text: name_of(&format!("{parameters}{value}")),
                body,
            }
        }
        None => Event::Undefine(name_of(name)),
    };
    let placement: String = flags.iter().filter(|it| flags::is_placement(it)).cloned().collect();
    let implied = ["__PIC__", "__pic__", "__PIE__", "__pie__"]
        .map(|name| (name, format!("{name}={placement}")));
    let implied =
        implied.iter().filter(|_| !placement.is_empty()).map(|(name, text)| (*name, Some(&**text)));
    implied.chain(flags::macros(flags)).map(|it| (0, event(it))).collect()
}

fn words<'a>(tokens: &'a [Lexeme<'_>]) -> impl Iterator<Item = NameHash> + 'a {
    tokens.iter().filter(|it| it.kind == scan::LexemeKind::Word).map(|it| name_of(&it.text()))
}

struct Recorder<'tu> {
    /// Files that this parse read come before the preamble's, as it may have read one again.
    ids: HashMap<&'tu Path, FileId>,
    first_id: FileId,
    files: Vec<FileEvents>,
}

/// The events of all that a parse read, on top of the files of a preamble, if any. The first entry
/// is the command line with its forced includes, and the second is the main file.
pub fn record<'tu>(unit: &'tu TranslationUnit, preamble: &'tu [FileEvents]) -> Vec<FileEvents> {
    let read = unit.files_read();
    let entry = |path: &Path, name: &Path, provider| FileEvents {
        path: path.to_owned(),
        read: ReadFile { path: name.to_owned(), includes: Vec::new(), digest: None },
        provider,
        events: Vec::new(),
    };
    let mut files = vec![entry(Path::new(""), Path::new(""), Provider::Project)];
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

/// Adds the events of macros. Which definitions of a system header Clang skipped is known from
/// `took_effect`; of its conditions and code, all count.
fn add_text(file: &mut FileEvents, parsed: File<'_>, took_effect: impl Fn(usize) -> bool) {
    let (is_project, events) = (file.provider == Provider::Project, &mut file.events);
    let (text, mut defined_here) = (parsed.text().bytes(), HashSet::new());
    let skipped = if is_project { parsed.skipped() } else { Vec::new() };
    let packing = name_of(PACKING);
    events.insert(0, (0, Event::Tests(vec![packing])));
    let (mut mentioned, mut mentions) = (HashSet::new(), None);
    scan::for_each_line(text, |line| {
        let at = line.0[0].start;
        let range = skipped.get(skipped.partition_point(|range| range.end <= at));
        let is_skipped = range.is_some_and(|range| range.start < at);
        let Some((directive, operands)) = line.directive() else {
            // The declarations of system headers are not listed, so the text must tell. Those that
            // are indented are within a namespace or a function.
            if let [keyword, .., name, end] = line.0
                && !is_project
                && keyword.is("using")
                && end.is(";")
                && (at == 0 || text[at - 1] == b'\n')
            {
                events.push((
                    at,
                    Event::Define { name: using(&name.text()), text: 0, body: Vec::new() },
                ));
            }
            // A reserved name is a macro only if the platform made it one.
            let is_reserved = |it: &&Lexeme| !is_project && text[it.start] == b'_';
            let code = line
                .0
                .iter()
                .filter(|it| !is_skipped && it.kind == scan::LexemeKind::Word && !is_reserved(it));
            let new = code.map(|it| name_of(&it.text())).filter(|&name| mentioned.insert(name));
            let index = *mentions.get_or_insert_with(|| {
                events.push((at, Event::Mentions(Vec::new())));
                events.len() - 1
            });
            if let Event::Mentions(names) = &mut events[index].1 {
                names.extend(new);
            }
            return;
        };
        let event = match (&*directive, operands) {
            ("if" | "ifdef" | "ifndef", _) if is_skipped => return,
            ("if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef", _) => {
                let probed = operands
                    .windows(2)
                    .filter(|it| it[0].is("("))
                    .filter_map(|it| it[1].header_name());
                file.read.includes.extend(probed.map(|(name, _)| name));
                return events.push((at, Event::Tests(words(operands).collect())));
            }
            ("define", [name, body @ ..]) => {
                let (start, name) = (name.start, name_of(&name.text()));
                // Another of the system's headers may define it where this one comes later.
                events
                    .extend((!is_project).then_some((at, Event::Declare { name, entity: MACRO })));
                if !took_effect(start) {
                    return;
                }
                defined_here.insert(name);
                let text = name_of(&body.iter().map(|it| it.text()).collect::<String>());
                Event::Define { name, text, body: words(body).collect() }
            }
            _ if is_skipped => return,
            ("include" | "include_next" | "import", [first, ..]) => {
                mentioned.clear();
                let is_computed = first.kind == scan::LexemeKind::Word;
                Event::Tests(words(operands).filter(|_| is_computed).collect())
            }
            ("undef", [name, ..]) if is_project => Event::Undefine(name_of(&name.text())),
            // A system header may define a macro only for a while, as Clang's <stdint.h> does.
            ("undef", [name, ..])
                if defined_here.contains(&name_of(&name.text()))
                    && !parsed.skipped().iter().any(|range| range.contains(&at)) =>
            {
                Event::Undefine(name_of(&name.text()))
            }
            ("pragma", [pack, rest @ ..]) if is_project && pack.is("pack") => {
                match rest.len() <= 2 || rest.iter().any(|it| it.is("pop")) {
                    true => Event::Undefine(packing),
                    false => {
                        Event::Define { name: packing, text: at as NameHash, body: Vec::new() }
                    }
                }
            }
            _ => return,
        };
        mentions = None;
        events.push((at, event));
    });
}

/// What `using` brings in from a library is treated as a macro of this name.
fn using(name: &str) -> NameHash {
    name_of(&format!("using {name}"))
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
                self.add(
                    used,
                    Event::Use {
                        name: name_of(&used.name()),
                        entity: MACRO,
                        files,
                        is_contested: false,
                    },
                );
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
                                Event::Use {
                                    name: name_of(&class.name()),
                                    entity: NO_ENTITY,
                                    files,
                                    is_contested: false,
                                },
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
            self.add(
                cursor,
                Event::Use { name: name_of(&name), entity: NO_ENTITY, files, is_contested: false },
            );
        }
    }
}
