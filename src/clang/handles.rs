//! The handles into a translation unit. They refer to one another, so they are declared together;
//! the methods of each are in the file of its name.

use clang_sys::{CXCursor, CXType};

use super::storage::{FileData, TranslationUnit};

/// A declaration, statement, expression, reference or attribute.
#[derive(Clone, Copy)]
pub struct Cursor<'tu> {
    pub(super) raw: CXCursor,
    pub(super) unit: &'tu TranslationUnit,
    /// Its index in the tree, where that is known.
    pub(super) node: Option<u32>,
}

/// A type as written; [`Type::canonical`] looks through aliases. Equality does so too.
#[derive(Clone, Copy)]
pub struct Type<'tu> {
    pub(super) raw: CXType,
    pub(super) unit: &'tu TranslationUnit,
}

/// A source file. What has no file, such as a built-in declaration, is in an empty, nameless one.
#[derive(Clone, Copy)]
pub struct File<'tu> {
    pub(super) unit: &'tu TranslationUnit,
    pub(super) data: &'tu FileData,
}

/// Bytes of a file. For code that a macro's body made, these are the bytes of the macro's use.
#[derive(Clone, Copy)]
pub struct Span<'tu> {
    pub file: File<'tu>,
    pub start: usize,
    pub end: usize,
    /// Where the first token is spelled, if that is in a macro's body.
    pub(super) body_start: Option<(File<'tu>, usize)>,
    /// Whether a macro's body made the first token, and the last.
    pub(super) made: (bool, bool),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Token<'tu> {
    pub(super) file: File<'tu>,
    pub(super) index: usize,
}
