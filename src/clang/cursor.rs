//! What every cursor has: a kind, a name, a type and a place.

use std::fmt;
use std::hash::{Hash, Hasher};

use clang_sys::*;

use super::ffi::{query, resolve, string};
use super::handles::{Cursor, File, Span, Type};
use super::kind::Kind;
use super::storage::{Identity, TranslationUnit};

impl<'tu> Cursor<'tu> {
    pub(super) fn new(unit: &'tu TranslationUnit, raw: CXCursor) -> Cursor<'tu> {
        Cursor { raw, unit, node: None }
    }

    /// Another cursor of the same unit, unless it is null or invalid.
    pub(super) fn other(self, raw: CXCursor) -> Option<Cursor<'tu>> {
        Cursor::valid(self.unit, raw)
    }

    pub(super) fn valid(unit: &'tu TranslationUnit, raw: CXCursor) -> Option<Cursor<'tu>> {
        let invalid = CXCursor_InvalidFile..=CXCursor_InvalidCode;
        (!invalid.contains(&raw.kind)).then(|| Cursor::new(unit, raw))
    }

    /// `clang_equalCursors` also compares the declaration that a statement was reached from.
    pub(super) fn identity(self) -> Identity {
        let [first, second, _] = self.raw.data.map(|pointer| pointer as usize);
        match self.raw.kind {
            CXCursor_UnexposedExpr..CXCursor_TranslationUnit => Identity(self.raw.kind, 0, second),
            _ if self.is_declaration() => Identity(self.raw.kind, first, 0),
            _ => Identity(self.raw.kind, first, second),
        }
    }

    pub fn kind(self) -> Kind {
        Kind::of(self.raw.kind)
    }

    pub fn is_declaration(self) -> bool {
        matches!(self.raw.kind, CXCursor_UnexposedDecl..=CXCursor_CXXAccessSpecifier | CXCursor_ModuleImportDecl..=CXCursor_ConceptDecl)
    }

    pub fn is_expression(self) -> bool {
        (CXCursor_UnexposedExpr..CXCursor_UnexposedStmt).contains(&self.raw.kind)
            || self.kind() == Kind::BuiltinBitCastExpr
    }

    pub fn is_statement(self) -> bool {
        (CXCursor_UnexposedStmt..CXCursor_TranslationUnit).contains(&self.raw.kind)
            && !self.is_expression()
    }

    /// The unqualified name of what is declared or referred to.
    pub fn name(self) -> String {
        string(query!(clang_getCursorSpelling, self))
    }

    /// The type of a declaration or expression; of kind `Invalid` for anything else.
    pub fn ty(self) -> Type<'tu> {
        Type::new(self.unit, query!(clang_getCursorType, self))
    }

    /// All of its text. For an operator this takes time in proportion to the operands' depth.
    pub fn span(self) -> Span<'tu> {
        self.unit.span_of(query!(clang_getCursorExtent, self))
    }

    /// Whether two cursors start and end at the same tokens, also within a macro's body.
    pub fn has_extent_of(self, other: Cursor<'tu>) -> bool {
        let [this, other] = [self, other].map(|cursor| query!(clang_getCursorExtent, cursor));
        // SAFETY: both ranges belong to a live unit.
        unsafe { clang_equalRanges(this, other) != 0 }
    }

    /// The one token that stands for it: the name of a declaration or reference.
    pub fn name_span(self) -> Span<'tu> {
        self.unit.token_span_at(query!(clang_getCursorLocation, self))
    }

    /// The file that it is written in, or that uses the macro that makes it.
    pub fn file(self) -> File<'tu> {
        self.position().0
    }

    /// That file, and the offset of its name or of the macro's.
    pub fn position(self) -> (File<'tu>, usize) {
        let (file, offset) =
            resolve(clang_getExpansionLocation, query!(clang_getCursorLocation, self));
        (self.unit.file(file), offset)
    }

    pub fn is_in_system_header(self) -> bool {
        let location = query!(clang_getCursorLocation, self);
        // SAFETY: the location belongs to a live unit.
        unsafe { clang_Location_isInSystemHeader(location) != 0 }
    }

    /// The declaration that a reference, name or call stands for. A declaration gives itself, and
    /// a name that is still an overload set gives an `OverloadedDeclRef`.
    pub fn referenced(self) -> Option<Cursor<'tu>> {
        self.other(query!(clang_getCursorReferenced, self))
    }

    /// The candidates of an `OverloadedDeclRef`.
    pub fn overloads(self) -> Vec<Cursor<'tu>> {
        let indices = 0..query!(clang_getNumOverloadedDecls, self);
        let all =
            indices.filter_map(|index| self.other(query!(clang_getOverloadedDecl, self, index)));
        let is_declared_by_now = |it: &Cursor| {
            let is_later = || {
                it.semantic_parent().is_some_and(|scope| !scope.kind().is_class())
                    && it.time() > self.time()
            };
            !(it.is_precompiled() && self.unit.view.is_some() && (it.is_hidden() || is_later()))
        };
        let candidates: Vec<Cursor> = all.filter(is_declared_by_now).collect();
        candidates.iter().filter(|it| !it.is_in_system_header()).for_each(|it| it.record_file());
        candidates
    }

    /// The file that an `InclusionDirective` names.
    pub fn included_file(self) -> Option<File<'tu>> {
        Some(self.unit.file(query!(clang_getIncludedFile, self))).filter(|file| file.exists())
    }
}

impl PartialEq for Cursor<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Cursor<'_> {}

impl Hash for Cursor<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

/// `{:?}` shows the cursor, and `{:#?}` all that is below it too.
impl fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pending = vec![(*self, 0)];
        while let Some((cursor, depth)) = pending.pop() {
            let text: String = cursor.span().text().chars().take(60).collect();
            let (kind, name, ty) = (cursor.kind(), cursor.name(), cursor.ty().spelling());
            write!(f, "{:depth$}{kind:?} `{name}` <{ty}> {text:?}", "")?;
            if f.alternate() {
                writeln!(f)?;
                pending.extend(cursor.children().into_iter().rev().map(|child| (child, depth + 2)));
            }
        }
        Ok(())
    }
}
