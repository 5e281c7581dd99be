//! Readable names for new variables, which clash with nothing and shadow nothing.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::naming::NameStyle;
use crate::clang::{Cursor, Kind, Token};
use crate::cpp::Context;

/// Keywords, and the lower-case macros of common systems, that a derived name could run into.
const RESERVED: &str = "alignas alignof and asm auto bitand bitor bool break case catch char \
    class compl concept const consteval constexpr constinit continue decltype default delete do \
    double else enum errno explicit export extern false far float for friend goto if import \
    inline int interface linux long module mutable namespace near new noexcept not nullptr \
    operator or private protected public register requires return short signals signed sizeof \
    slots small static stderr stdin stdout struct switch template this throw true try typedef \
    typeid typename union unix unsigned using virtual void volatile while xor";

/// The names that are in use at one place, and those handed out for it since.
pub struct NamesInUse {
    pub style: NameStyle,
    taken: HashSet<String>,
    around: Vec<Rc<DeclaredNames>>,
    /// Where the place is in the tree, if only what is declared before it counts.
    before: Option<u32>,
}

/// The names that a scope declares, each with its first place in the tree.
type DeclaredNames = HashMap<String, u32>;

impl NamesInUse {
    /// For variables in a new scope, such as a lambda or a loop, that takes the place of `code`.
    /// Every name that `code` refers to stays visible.
    pub fn inside<'tu>(cx: &Context<'tu>, code: Cursor<'tu>) -> NamesInUse {
        let mut around: Vec<Rc<DeclaredNames>> = Vec::new();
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
        let planned = PlannedVariable::visible_at(cx, code).into_iter().map(|it| it.name);
        let taken = unqualified_words(code).chain(planned).collect();
        NamesInUse { style: NameStyle::near(code.span()), taken, around, before: code.order() }
    }

    /// For variables declared just before `statement`, which the rest of its block can see.
    pub fn beside<'tu>(cx: &Context<'tu>, statement: Cursor<'tu>) -> NamesInUse {
        let mut names = NamesInUse { before: None, ..NamesInUse::inside(cx, statement) };
        names.around.extend(statement.parent().map(|block| {
            let written = || unqualified_words(block).map(|name| (name, 0));
            cx.memo("names written", block, || Rc::new(written().collect::<DeclaredNames>()))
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

    /// The first of the `candidates` that is free, or else the first of them with a number.
    pub fn fresh<S: AsRef<str>>(&mut self, candidates: &[S]) -> String {
        let candidates = || candidates.iter().map(|candidate| candidate.as_ref());
        let mut name = candidates().find(|candidate| self.is_free(candidate)).map(str::to_owned);
        for number in 2.. {
            if name.is_some() {
                break;
            }
            let mut numbered = candidates().chain(["value"]).map(|stem| format!("{stem}{number}"));
            name = numbered.find(|numbered| self.is_free(numbered));
        }
        let name = name.unwrap_or_default();
        self.reserve(name.clone());
        name
    }
}

/// A variable that one fix declares in a block. Later fixes may be applied together with that
/// one, and so must know of it.
#[derive(Clone)]
pub struct PlannedVariable {
    pub name: String,
    pub declaration: String,
    /// The places in the tree of the finding, of the statement that the variable is put before,
    /// and of that statement's block.
    finding: Option<u32>,
    statement: Option<u32>,
    block: Option<u32>,
}

impl PlannedVariable {
    pub fn record<'tu>(
        cx: &Context<'tu>,
        finding: Cursor<'tu>,
        statement: Cursor<'tu>,
        name: String,
        declaration: String,
    ) {
        PlannedVariable::all_around(cx, finding).borrow_mut().push(PlannedVariable {
            name,
            declaration,
            finding: finding.order(),
            statement: statement.order(),
            block: statement.parent().and_then(Cursor::order),
        });
    }

    /// Those of earlier findings that will be in scope at `place`.
    pub fn visible_at<'tu>(cx: &Context<'tu>, place: Cursor<'tu>) -> Vec<PlannedVariable> {
        let scopes: Vec<Option<u32>> = place.ancestors().map(Cursor::order).collect();
        let all = PlannedVariable::all_around(cx, place);
        let is_visible =
            |it: &&PlannedVariable| it.finding < place.order() && scopes.contains(&it.block);
        all.borrow().iter().filter(is_visible).cloned().collect()
    }

    /// The statement that it is put before, if that is in the same function or lambda as `place`.
    pub fn statement<'tu>(&self, place: Cursor<'tu>) -> Option<Cursor<'tu>> {
        let mut scopes = place.ancestors().take_while(|outer| outer.kind() != Kind::LambdaExpr);
        let block = scopes.find(|outer| outer.order() == self.block)?;
        block.children().into_iter().find(|statement| statement.order() == self.statement)
    }

    fn all_around<'tu>(cx: &Context<'tu>, place: Cursor<'tu>) -> Rc<RefCell<Vec<PlannedVariable>>> {
        let outermost = place.ancestors().filter(|outer| outer.kind() == Kind::CompoundStmt).last();
        cx.memo("planned variables", outermost.unwrap_or(place), Rc::default)
    }
}

/// The words in the code that a new variable could capture: all but those after `::`, `.` or `->`.
fn unqualified_words(code: Cursor<'_>) -> impl Iterator<Item = String> {
    let is_qualified =
        |token: &Token| token.previous().is_some_and(|p| ["::", ".", "->"].contains(&p.text()));
    code.span().tokens().filter(move |token| !is_qualified(token)).map(|it| it.text().to_owned())
}

fn is_namespace(scope: Cursor<'_>) -> bool {
    matches!(scope.kind(), Kind::TranslationUnit | Kind::Namespace | Kind::LinkageSpec)
}

fn declared_in(scope: Cursor<'_>) -> DeclaredNames {
    let mut declared = DeclaredNames::new();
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
fn global(cx: &Context<'_>) -> DeclaredNames {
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
