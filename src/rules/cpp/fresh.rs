//! Readable names for new variables, which clash with nothing and shadow nothing.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::clang::{Cursor, Kind, Token};
use crate::rules::Context;

/// Keywords, and the lower-case macros of common systems, that a derived name could run into.
const RESERVED: &str = "alignas alignof and asm auto bitand bitor bool break case catch char \
    class compl concept const consteval constexpr constinit continue decltype default delete do \
    double else enum errno explicit export extern false far float for friend goto if import \
    inline int interface linux long module mutable namespace near new noexcept not nullptr \
    operator or private protected public register requires return short signals signed sizeof \
    slots small static stderr stdin stdout struct switch template this throw true try typedef \
    typeid typename union unix unsigned using virtual void volatile while xor";

/// The names that are in use at one place, and those handed out for it since.
pub struct Names {
    taken: HashSet<String>,
    around: Vec<Rc<Declared>>,
    /// Where the place is in the tree, if only what is declared before it counts.
    before: Option<u32>,
}

/// The names that a scope declares, each with its first place in the tree.
type Declared = HashMap<String, u32>;

impl Names {
    /// For variables in a new scope, such as a lambda or a loop, that takes the place of `code`.
    /// Every name that `code` refers to stays visible.
    pub fn inside<'tu>(cx: &Context<'tu>, code: Cursor<'tu>) -> Names {
        let mut around: Vec<Rc<Declared>> = Vec::new();
        for scope in code.ancestors().filter(|scope| !is_namespace(*scope)) {
            around.push(cx.memo("names declared", scope, || Rc::new(declared_in(scope))));
            if scope.kind().is_function() {
                let classes = scope.scopes().filter(|outer| outer.kind().is_class());
                around.extend(
                    classes.map(|class| {
                        cx.memo("names declared", class, || Rc::new(declared_in(class)))
                    }),
                );
            }
        }
        around.push(cx.memo("names everywhere", cx.unit.cursor(), || Rc::new(global(cx))));
        let is_qualified =
            |token: &Token| token.previous().is_some_and(|p| ["::", ".", "->"].contains(&p.text()));
        let unqualified = code.span().tokens().filter(|token| !is_qualified(token));
        let taken = unqualified.map(|token| token.text().to_owned()).collect();
        Names { taken, around, before: code.order() }
    }

    /// For variables declared just before `statement`, which the rest of its block can see.
    pub fn beside<'tu>(cx: &Context<'tu>, statement: Cursor<'tu>) -> Names {
        let mut names = Names { before: None, ..Names::inside(cx, statement) };
        names.around.extend(statement.parent().map(|block| {
            let written = || block.identifiers().into_iter().map(|name| (name.to_owned(), 0));
            cx.memo("names written", block, || Rc::new(written().collect::<Declared>()))
        }));
        names
    }

    /// Whether a variable, member, type or macro of this name is in scope.
    pub fn is_declared(&self, name: &str) -> bool {
        let visible = |at: &u32| self.before.is_none_or(|place| *at <= place);
        self.around.iter().any(|scope| scope.get(name).is_some_and(visible))
    }

    pub fn is_free(&self, name: &str) -> bool {
        name.starts_with(|first: char| first.is_alphabetic())
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
            && !self.taken.contains(name)
            && !self.is_declared(name)
            && !RESERVED.split(' ').any(|word| word == name)
    }

    /// Keeps a name from being handed out.
    pub fn reserve(&mut self, name: impl Into<String>) {
        self.taken.insert(name.into());
    }

    /// The first of the `wishes` that is free, or else the first of them with a number.
    pub fn fresh<S: AsRef<str>>(&mut self, wishes: &[S]) -> String {
        let wishes = || wishes.iter().map(|wish| wish.as_ref());
        let mut name = wishes().find(|wish| self.is_free(wish)).map(str::to_owned);
        for number in 2.. {
            if name.is_some() {
                break;
            }
            let mut numbered = wishes().chain(["value"]).map(|stem| format!("{stem}{number}"));
            name = numbered.find(|numbered| self.is_free(numbered));
        }
        let name = name.unwrap_or_default();
        self.reserve(name.clone());
        name
    }
}

/// A name without the marks of a member or of a library's own: `m_size`, `size_` and `__size`
/// all give `size`.
pub fn undecorated(name: &str) -> &str {
    let name = name.trim_matches('_');
    ["m_", "s_", "g_"].iter().find_map(|mark| name.strip_prefix(mark)).unwrap_or(name)
}

/// A name with one more word, in the same style: `size_copy`, but `maxSizeCopy`.
pub fn suffixed(name: &str, word: &str) -> String {
    match name.contains(char::is_uppercase) && !name.contains('_') {
        _ if name == word => name.to_owned(),
        true => format!("{name}{}{}", word[..1].to_uppercase(), &word[1..]),
        false => format!("{name}_{word}"),
    }
}

fn is_namespace(scope: Cursor<'_>) -> bool {
    matches!(scope.kind(), Kind::TranslationUnit | Kind::Namespace | Kind::LinkageSpec)
}

fn declared_in(scope: Cursor<'_>) -> Declared {
    let mut declared = Declared::new();
    let mut pending = scope.children();
    let mut bases = HashSet::new();
    // A member is visible in all of its class.
    let place = |cursor: Cursor| cursor.order().filter(|_| !scope.kind().is_class()).unwrap_or(0);
    while let Some(cursor) = pending.pop() {
        match cursor.kind() {
            Kind::BaseSpecifier => {
                let base = cursor.ty().class().and_then(|base| base.pattern().definition());
                pending.extend(
                    base.filter(|base| bases.insert(*base)).iter().flat_map(|base| base.children()),
                );
            }
            // The last of these holds structured bindings.
            Kind::DeclStmt
            | Kind::EnumDecl
            | Kind::CaseStmt
            | Kind::DefaultStmt
            | Kind::UnexposedDecl => {
                pending.extend(cursor.children());
            }
            _ => {}
        }
        if cursor.is_declaration() || cursor.kind() == Kind::VariableRef {
            let first = declared.entry(cursor.name()).or_insert(u32::MAX);
            *first = place(cursor).min(*first);
        }
    }
    declared
}

/// The project's macros, and its variables and types outside classes and functions.
fn global(cx: &Context<'_>) -> Declared {
    cx.unit.ask_beyond();
    let can_be_shadowed = |cursor: &Cursor| {
        let kind = cursor.kind();
        (kind.is_class()
            || matches!(
                kind,
                Kind::VarDecl | Kind::TypedefDecl | Kind::TypeAliasDecl | Kind::EnumDecl
            ))
            && cursor.parent().is_some_and(is_namespace)
    };
    let macros = cx.unit.preprocessed().filter(|cursor| cursor.kind() == Kind::MacroDefinition);
    cx.unit.walk().filter(can_be_shadowed).chain(macros).map(|cursor| (cursor.name(), 0)).collect()
}

impl Cursor<'_> {
    /// What to call an object of this class: `server` for `HttpServer` or `tcp_server`.
    pub fn variable_name(self) -> String {
        let name = self.name();
        let name = undecorated(&name);
        let start = name.rfind(|c: char| c == '_' || c.is_uppercase()).unwrap_or(0);
        let word = name[start..].trim_start_matches('_');
        if word.len() > 1 { word } else { name }.to_lowercase()
    }
}
