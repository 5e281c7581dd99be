//! The project's part of a unit as a tree, so that a cursor knows its parent.
//!
//! The tree has two parts. That of the preamble is grown only when a query needs it, as that means
//! loading its code.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::panic::{self, AssertUnwindSafe};

use clang_sys::*;

use super::ffi::query;
use super::handles::{Cursor, File};
use super::kind::Kind;
use super::storage::{Identity, Node, TranslationUnit, Tree, TreePart};

/// The number of the first node of the parsed part. Those of the precompiled part start at 0.
const PARSED: u32 = 1 << 30;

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

fn is_directive(cursor: Cursor<'_>) -> bool {
    matches!(cursor.kind(), Kind::MacroDefinition | Kind::MacroExpansion | Kind::InclusionDirective)
}

fn is_of_interest(directive: Cursor<'_>) -> bool {
    directive.kind() == Kind::InclusionDirective || !directive.is_in_system_header()
}

impl TreePart {
    /// Numbers the nodes from `first`. `tops` are children of the unit.
    fn grow<'tu>(
        unit: &'tu TranslationUnit,
        first: u32,
        tops: impl IntoIterator<Item = Cursor<'tu>>,
        wanted: impl Fn(File<'_>) -> bool,
    ) -> TreePart {
        let root = unit.cursor();
        let mut nodes = vec![Node { raw: root.raw, parent: None, end: 0 }];
        let mut open: Vec<(Identity, u32)> = vec![(root.identity(), first)];
        let mut classes = HashSet::new();
        let mut add = |raw, parent| {
            let (cursor, parent) = (Cursor::new(unit, raw), Cursor::new(unit, parent));
            let at_file_level = matches!(
                parent.kind(),
                Kind::TranslationUnit | Kind::Namespace | Kind::LinkageSpec
            );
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
            let parent = parent.identity();
            if let Some(depth) = open.iter().rposition(|(identity, _)| *identity == parent) {
                open.truncate(depth + 1);
            }
            let parent = open.last().map(|&(_, number)| number);
            open.push((cursor.identity(), first + nodes.len() as u32));
            nodes.push(Node { raw, parent, end: 0 });
            true
        };
        for top in tops {
            if add(top.raw, root.raw) {
                visit(top, &mut add);
            }
        }
        for index in (0..nodes.len()).rev() {
            let end = nodes[index].end.max(first + index as u32 + 1);
            nodes[index].end = end;
            if let Some(parent) = nodes[index].parent {
                let parent = &mut nodes[(parent - first) as usize];
                parent.end = parent.end.max(end);
            }
        }
        TreePart { nodes, by_identity: OnceCell::new() }
    }
}

impl TranslationUnit {
    /// Builds the tree of all that is declared in files that are `wanted` and not system headers.
    pub fn grow_tree(&mut self, wanted: impl Fn(File<'_>) -> bool) {
        let (mut tree, mut tops) = (Tree::default(), Vec::new());
        visit(self.cursor(), |raw, _| {
            match Cursor::new(self, raw) {
                child if child.is_precompiled() => tree.listing.push(raw),
                child if !is_directive(child) => tops.push(child),
                child if is_of_interest(child) => tree.parsed_directives.push(raw),
                child if child.kind() == Kind::MacroDefinition => tree.system_macros.push(raw),
                _ => {}
            }
            false
        });
        let verdicts = RefCell::new(HashMap::new());
        let wanted =
            |file: File| *verdicts.borrow_mut().entry(file.data.id).or_insert_with(|| wanted(file));
        tree.parsed = TreePart::grow(self, PARSED, tops, wanted);
        self.tree = tree;
    }

    /// The visible children of the unit that come from the preamble, in the unit's own order.
    fn listed(&self, keep: impl Fn(Cursor<'_>) -> bool) -> Vec<Cursor<'_>> {
        let listed = self.tree.listing.iter().map(|&raw| Cursor::new(self, raw));
        let mut kept: Vec<Cursor> = listed.filter(|it| keep(*it) && !it.is_hidden()).collect();
        kept.sort_by_cached_key(|it| it.time());
        kept
    }

    fn precompiled(&self) -> &TreePart {
        let is_checked = |file: File| file.reading().is_some_and(|it| it.is_checked);
        self.record(|dependence| dependence.on_preamble_listing |= self.has_precompiled_code);
        self.tree.precompiled.get_or_init(|| {
            let tops = self.listed(|it| !is_directive(it) && !it.is_in_system_header());
            TreePart::grow(self, 0, tops, is_checked)
        })
    }

    pub(super) fn precompiled_directives(&self) -> &[CXCursor] {
        self.record(|dependence| dependence.on_preamble_listing |= self.has_precompiled_code);
        self.tree.precompiled_directives.get_or_init(|| {
            let directives = self.listed(|it| is_directive(it) && is_of_interest(it));
            directives.into_iter().map(|it| it.raw).collect()
        })
    }

    fn node(&self, number: u32) -> &Node {
        match number.checked_sub(PARSED) {
            Some(index) => &self.tree.parsed.nodes[index as usize],
            None => &self.precompiled().nodes[number as usize],
        }
    }

    fn cursor_at(&self, number: u32) -> Cursor<'_> {
        Cursor { node: Some(number), ..Cursor::new(self, self.node(number).raw) }
    }

    fn below(&self, number: u32) -> impl Iterator<Item = Cursor<'_>> {
        (number + 1..self.node(number).end).map(|number| self.cursor_at(number))
    }

    fn children_of(&self, parent: u32) -> impl Iterator<Item = Cursor<'_>> {
        let inside = move |child: u32| (child < self.node(parent).end).then_some(child);
        std::iter::successors(inside(parent + 1), move |&child| inside(self.node(child).end))
            .map(|child| self.cursor_at(child))
    }

    /// Every cursor of the tree. Those of each file are in source order.
    pub fn walk(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.record(|dependence| dependence.on_whole_unit = true);
        self.below(0).chain(self.below(PARSED))
    }

    /// Macro definitions and uses outside system headers, and `#include`s, in order. Those within
    /// a system header may be missing.
    pub fn preprocessed(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.record(|dependence| dependence.on_whole_unit = true);
        let precompiled = self.precompiled_directives().iter().map(|&raw| Cursor::new(self, raw));
        let mut all: Vec<Cursor> = precompiled.chain(self.parsed_directives()).collect();
        if self.has_precompiled_code {
            all.sort_by_cached_key(|it| it.time());
        }
        all.into_iter()
    }

    // What follows is for the engine. It records no dependence on the whole unit.

    /// The declarations that this parse read and that are written in no other.
    pub fn parsed_tops(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.children_of(PARSED)
    }

    /// Those that come from the preamble.
    pub fn precompiled_tops(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.children_of(0)
    }

    /// What this parse read of [`TranslationUnit::preprocessed`].
    pub fn parsed_directives(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.tree.parsed_directives.iter().map(|&raw| Cursor::new(self, raw))
    }

    /// The macro definitions that this parse read in system headers.
    pub fn parsed_system_macros(&self) -> impl Iterator<Item = Cursor<'_>> {
        self.tree.system_macros.iter().map(|&raw| Cursor::new(self, raw))
    }
}

impl<'tu> Cursor<'tu> {
    fn number(self) -> Option<u32> {
        if self.node.is_some() || self.is_in_system_header() {
            return self.node;
        }
        let (part, first) = match self.is_precompiled() {
            true => (self.unit.precompiled(), 0),
            false => (&self.unit.tree.parsed, PARSED),
        };
        let by_identity = part.by_identity.get_or_init(|| {
            let numbered = std::iter::zip(&part.nodes, first..first + part.nodes.len() as u32);
            numbered
                .skip(1)
                .rev()
                .map(|(node, at)| (Cursor::new(self.unit, node.raw).identity(), at))
                .collect()
        });
        by_identity.get(&self.identity()).copied()
    }

    /// Its number, if the tree has all its children.
    fn inner_node(self) -> Option<u32> {
        self.node.filter(|_| self.kind() != Kind::TranslationUnit)
    }

    /// What this is written in. Library code is not in the tree, and has no parents.
    pub fn parent(self) -> Option<Cursor<'tu>> {
        self.unit.node(self.number()?).parent.map(|parent| self.unit.cursor_at(parent))
    }

    /// The parent, its parent and so on.
    pub fn ancestors(self) -> impl Iterator<Item = Cursor<'tu>> {
        std::iter::successors(self.parent(), |cursor| cursor.parent())
    }

    pub fn children(self) -> Vec<Cursor<'tu>> {
        let Some(number) = self.inner_node() else { return self.visited(false) };
        self.unit.children_of(number).collect()
    }

    /// Everything below, in source order.
    pub fn descendants(self) -> impl Iterator<Item = Cursor<'tu>> {
        let (known, visited) = match self.inner_node() {
            Some(number) => (number + 1..self.unit.node(number).end, Vec::new()),
            None => (0..0, self.visited(true)),
        };
        known.map(move |number| self.unit.cursor_at(number)).chain(visited)
    }

    /// This cursor, and everything below it.
    pub fn subtree(self) -> impl Iterator<Item = Cursor<'tu>> {
        std::iter::once(self).chain(self.descendants())
    }

    fn visited(self, deep: bool) -> Vec<Cursor<'tu>> {
        let (unit, kind) = (self.unit, self.kind());
        if kind == Kind::TranslationUnit {
            unit.record(|dependence| {
                dependence.on_whole_unit = true;
                dependence.on_preamble_listing |= unit.preamble.is_some();
            });
        }
        // What is below a class or an instance depends on whether the unit defines it.
        let is_instance = kind.is_function() && self.template().is_some();
        let is_undefined = (kind.is_class() || is_instance) && self.definition().is_none();
        if is_undefined && kind.is_class() && self.is_hidden() {
            return Vec::new();
        }
        let mut found = Vec::new();
        visit(self, |raw, parent| {
            let child = Cursor::new(unit, raw);
            let is_visible = parent.kind != CXCursor_TranslationUnit || !child.is_hidden();
            found.extend(is_visible.then_some(child));
            deep && is_visible
        });
        found
    }

    /// A number that grows in source order within a file.
    pub fn order(self) -> Option<u32> {
        self.number()
    }

    /// Whether `other` is this cursor or below it, in the tree.
    pub fn encloses(self, other: Cursor<'tu>) -> bool {
        let inside = |(this, other): (u32, u32)| (this..self.unit.node(this).end).contains(&other);
        self.number().zip(other.number()).is_some_and(inside)
    }
}
