//! The project's part of a unit as a tree, so that a cursor knows its parent.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::panic::{self, AssertUnwindSafe};

use clang_sys::*;

use super::cursor::Identity;
use super::macros::Expansions;
use super::{Cursor, File, Kind, TranslationUnit, query};

struct Node {
    raw: CXCursor,
    parent: Option<u32>,
    /// Nodes are in source order, so all below this one come before `end`.
    end: u32,
}

#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    preprocessed: Vec<CXCursor>,
    system_macros: Vec<CXCursor>,
    by_identity: OnceCell<HashMap<Identity, u32>>,
    pub(super) expansions: OnceCell<Expansions>,
}

pub struct Inclusion<'tu> {
    pub from: File<'tu>,
    pub offset: usize,
    /// As written, without its brackets.
    pub name: String,
    pub included: Option<File<'tu>>,
}

/// Calls `each` with every child of `root` and its parent, and with theirs where it returns true.
pub(super) fn visit(root: Cursor<'_>, mut each: impl FnMut(CXCursor, CXCursor) -> bool) {
    struct Visit<'a> {
        each: &'a mut dyn FnMut(CXCursor, CXCursor) -> bool,
        panic: Option<Box<dyn std::any::Any + Send>>,
    }
    extern "C" fn step(
        child: CXCursor,
        parent: CXCursor,
        data: CXClientData,
    ) -> CXChildVisitResult {
        // SAFETY: `data` is the `Visit` below, which nothing else touches during the visit.
        let visit = unsafe { &mut *data.cast::<Visit>() };
        match panic::catch_unwind(AssertUnwindSafe(|| (visit.each)(child, parent))) {
            Ok(true) => CXChildVisit_Recurse,
            Ok(false) => CXChildVisit_Continue,
            Err(panic) => {
                visit.panic = Some(panic);
                CXChildVisit_Break
            }
        }
    }
    let mut visit = Visit { each: &mut each, panic: None };
    let data = (&raw mut visit).cast();
    query!(clang_visitChildren, root, step, data);
    if let Some(panic) = visit.panic {
        panic::resume_unwind(panic);
    }
}

/// libclang lists instantiated functions and variables at the top of the unit, at the place of
/// their template. Their text is the template's, which is in the tree already.
fn is_instantiation(declaration: Cursor<'_>) -> bool {
    let origins = std::iter::successors(Some(declaration), |inner| {
        inner.template().filter(|origin| origin != inner)
    });
    let mut places =
        origins.skip(1).flat_map(|origin| [Some(origin), origin.definition()]).flatten();
    !declaration.kind().is_class() && places.any(|origin| origin.site() == declaration.site())
}

impl TranslationUnit {
    /// Builds the tree of all that is declared in files that are `wanted` and not system headers.
    pub fn grow_tree(&mut self, wanted: impl Fn(File<'_>) -> bool) {
        let root = self.cursor();
        let mut nodes = vec![Node { raw: root.raw, parent: None, end: 0 }];
        let (mut preprocessed, mut system_macros) = (Vec::new(), Vec::new());
        let mut open: Vec<(Identity, u32)> = vec![(root.identity(), 0)];
        let mut classes = HashSet::new();
        visit(root, |raw, parent| {
            let (cursor, parent) = (Cursor::new(self, raw), Cursor::new(self, parent));
            let at_file_level = matches!(
                parent.kind(),
                Kind::TranslationUnit | Kind::Namespace | Kind::LinkageSpec
            );
            if matches!(
                cursor.kind(),
                Kind::MacroDefinition | Kind::MacroExpansion | Kind::InclusionDirective
            ) {
                if cursor.kind() == Kind::InclusionDirective || !cursor.is_in_system_header() {
                    preprocessed.push(raw);
                } else if cursor.kind() == Kind::MacroDefinition {
                    system_macros.push(raw);
                }
                return false;
            }
            if at_file_level && (cursor.is_in_system_header() || !wanted(cursor.file())) {
                return false;
            }
            if parent.kind() == Kind::TranslationUnit && is_instantiation(cursor) {
                return false;
            }
            // `struct S {} s;` yields the class by itself, and again below the variable.
            if (cursor.kind().is_class() || cursor.kind() == Kind::EnumDecl)
                && !classes.insert(cursor.identity())
            {
                return false;
            }
            if let Some(depth) =
                open.iter().rposition(|(identity, _)| *identity == parent.identity())
            {
                open.truncate(depth + 1);
            }
            let parent = open.last().map(|&(_, index)| index);
            open.push((cursor.identity(), nodes.len() as u32));
            nodes.push(Node { raw, parent, end: 0 });
            true
        });
        for index in (0..nodes.len()).rev() {
            nodes[index].end = nodes[index].end.max(index as u32 + 1);
            if let Some(parent) = nodes[index].parent {
                nodes[parent as usize].end = nodes[parent as usize].end.max(nodes[index].end);
            }
        }
        self.tree = Tree { nodes, preprocessed, system_macros, ..Tree::default() };
    }

    fn node(&self, index: u32) -> Cursor<'_> {
        Cursor { node: Some(index), ..Cursor::new(self, self.tree.nodes[index as usize].raw) }
    }

    /// Every cursor of the tree, in source order.
    pub fn walk(&self) -> impl Iterator<Item = Cursor<'_>> {
        (1..self.tree.nodes.len() as u32).map(|index| self.node(index))
    }

    /// The declarations in the tree that are written in no other.
    pub fn tops(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.children_of(0)
    }

    fn children_of(&self, parent: u32) -> impl Iterator<Item = Cursor<'_>> {
        let end_of = |index: u32| self.tree.nodes[index as usize].end;
        let inside = move |child: u32| (child < end_of(parent)).then_some(child);
        std::iter::successors(inside(parent + 1), move |&child| inside(end_of(child)))
            .map(|child| self.node(child))
    }

    /// Macro definitions and uses outside system headers, and all `#include`s, in order.
    pub fn preprocessed(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.tree.preprocessed.iter().map(|&raw| Cursor::new(self, raw))
    }

    /// Macro definitions in system headers.
    pub fn system_macros(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.tree.system_macros.iter().map(|&raw| Cursor::new(self, raw))
    }

    /// Every `#include` that took effect, in order, also where a guard then skipped the file.
    pub fn inclusions(&self) -> impl Iterator<Item = Inclusion<'_>> {
        self.preprocessed().filter(|cursor| cursor.kind() == Kind::InclusionDirective).map(
            |cursor| {
                let (from, offset) = cursor.position();
                Inclusion { from, offset, name: cursor.name(), included: cursor.included_file() }
            },
        )
    }
}

impl<'tu> Cursor<'tu> {
    fn index(self) -> Option<u32> {
        self.node.or_else(|| {
            let by_identity = self.unit.tree.by_identity.get_or_init(|| {
                let mut all = HashMap::new();
                for cursor in self.unit.walk() {
                    all.entry(cursor.identity()).or_insert(cursor.node.unwrap_or_default());
                }
                all
            });
            let index = by_identity.get(&self.identity()).copied();
            if index.is_none() && !self.is_in_system_header() {
                self.unit.ask_beyond();
            }
            index
        })
    }

    /// What this is written in. Library code is not in the tree, and has no parents.
    pub fn parent(self) -> Option<Cursor<'tu>> {
        let index = self.index()?;
        self.unit.tree.nodes[index as usize].parent.map(|parent| self.unit.node(parent))
    }

    /// The parent, its parent and so on.
    pub fn ancestors(self) -> impl Iterator<Item = Cursor<'tu>> {
        std::iter::successors(self.parent(), |cursor| cursor.parent())
    }

    pub fn children(self) -> Vec<Cursor<'tu>> {
        let Some(index) = self.node.filter(|&index| index > 0) else { return self.visited(false) };
        self.unit.children_of(index).collect()
    }

    /// Everything below, in source order.
    pub fn descendants(self) -> impl Iterator<Item = Cursor<'tu>> {
        let (known, visited) = match self.node.filter(|&index| index > 0) {
            Some(index) => (index + 1..self.unit.tree.nodes[index as usize].end, Vec::new()),
            None => (0..0, self.visited(true)),
        };
        known.map(move |index| self.unit.node(index)).chain(visited)
    }

    /// This cursor, and everything below it.
    pub fn subtree(self) -> impl Iterator<Item = Cursor<'tu>> {
        std::iter::once(self).chain(self.descendants())
    }

    fn visited(self, deep: bool) -> Vec<Cursor<'tu>> {
        // In a unit that defines the class, its type leads to the definition instead.
        let is_incomplete = self.kind().is_class() && !self.is_definition();
        if self.kind() == Kind::TranslationUnit || is_incomplete {
            self.unit.ask_beyond();
        }
        let mut found = Vec::new();
        visit(self, |raw, _| {
            found.push(Cursor::new(self.unit, raw));
            deep
        });
        found
    }

    /// A number that grows in source order within the tree.
    pub fn order(self) -> Option<u32> {
        self.index()
    }

    /// Whether `other` is this cursor or below it, in the tree.
    pub fn encloses(self, other: Cursor<'tu>) -> bool {
        let inside = |(this, other): (u32, u32)| {
            (this..self.unit.tree.nodes[this as usize].end).contains(&other)
        };
        self.index().zip(other.index()).is_some_and(inside)
    }
}
