//! The translation unit, and what is worked out once about its files and its syntax tree.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::path::PathBuf;

use clang_sys::{CXCursor, CXFile, CXIndex, CXTranslationUnit};
use elsa::FrozenVec;

use super::kind::TokenKind;
use crate::base::paths::Resolver;
use crate::base::source::Text;

pub struct TranslationUnit {
    pub(super) raw: CXTranslationUnit,
    pub(super) index: CXIndex,
    pub(super) preamble: Option<Preamble>,
    pub(super) view: Option<IncludedFiles>,
    /// The unit includes a file of the preamble that is no system header.
    pub(super) has_precompiled_code: bool,
    pub(super) files: Files,
    pub(super) tree: Tree,
    /// What the errors say, each message once.
    pub(super) error_messages: OnceCell<BTreeSet<String>>,
    /// What queries have depended on since the innermost [`TranslationUnit::watch`] began.
    pub(super) dependence: RefCell<Dependence>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preamble {
    /// Its declarations are found only by way of their uses, which is faster.
    Unlisted,
    /// Its declarations and macros are among the children of the unit.
    Listed,
}

#[derive(Default)]
pub(super) struct Files {
    pub(super) all: FrozenVec<Box<FileData>>,
    /// A file has one handle for each name that it was opened by.
    pub(super) by_handle: RefCell<HashMap<CXFile, usize>>,
    pub(super) by_path: RefCell<HashMap<PathBuf, usize>>,
    pub(super) resolver: Resolver,
    /// Text to give in place of what libclang read, by real path.
    pub(super) shown: BTreeMap<PathBuf, Text>,
}

pub(super) struct FileData {
    pub(super) raw: CXFile,
    pub(super) id: usize,
    pub(super) name: PathBuf,
    pub(super) path: PathBuf,
    pub(super) text: OnceCell<Text>,
    pub(super) skipped: OnceCell<Vec<Range<usize>>>,
    pub(super) tokens: OnceCell<Vec<TokenData>>,
    pub(super) directives: OnceCell<Vec<DirectiveData>>,
}

pub(super) struct TokenData {
    pub(super) kind: TokenKind,
    pub(super) start: u32,
    pub(super) end: u32,
}

pub(super) struct DirectiveData {
    pub(super) range: Range<usize>,
    pub(super) depth: usize,
    /// The index of the `#if`, `#elif` or `#else` of the innermost branch that the next line is in.
    pub(super) next_in: Option<usize>,
}

#[derive(Default)]
pub(super) struct Tree {
    pub(super) parsed: TreePart,
    pub(super) parsed_directives: Vec<CXCursor>,
    pub(super) system_macros: Vec<CXCursor>,
    /// The children of the unit that come from a listed preamble.
    pub(super) listing: Vec<CXCursor>,
    pub(super) precompiled: OnceCell<TreePart>,
    pub(super) precompiled_directives: OnceCell<Vec<CXCursor>>,
    /// The uses of macros that were parsed, and those together with the preamble's.
    pub(super) expansions: [OnceCell<Expansions>; 2],
    /// For a use of a macro and a token that it passes on, the places on that token's way.
    pub(super) macro_trails: RefCell<HashMap<TrailKey, Vec<FileBytes>>>,
}

/// The id of a file, and some of its bytes.
pub(super) type FileBytes = (usize, Range<usize>);

/// The use of a macro, and code that it passes on.
pub(super) type TrailKey = [FileBytes; 2];

#[derive(Default)]
pub(super) struct TreePart {
    /// The first stands for the unit.
    pub(super) nodes: Vec<Node>,
    pub(super) by_identity: OnceCell<HashMap<Identity, u32>>,
}

pub(super) struct Node {
    pub(super) raw: CXCursor,
    pub(super) parent: Option<u32>,
    /// Nodes are in source order, so all below this one come before `end`.
    pub(super) end: u32,
}

/// What is the same for two cursors of one thing, however they were reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Identity(pub i32, pub usize, pub usize);

/// One use of a macro, from its name to its closing parenthesis.
pub(super) struct Expansion {
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) raw: CXCursor,
    /// The use whose arguments hold this one.
    pub(super) outer: Option<usize>,
    /// One use can hold thousands of findings, so its arguments are told apart only once.
    pub(super) arguments: OnceCell<Vec<Range<usize>>>,
}

/// The uses of macros in each file, sorted by their start.
pub(super) type Expansions = HashMap<usize, Vec<Expansion>>;

/// The files that the unit reads when it is parsed alone, by real path.
pub type IncludedFiles = HashMap<PathBuf, Reading>;

pub struct Reading {
    /// The file is in the preamble, and is no system header.
    pub is_precompiled_code: bool,
    /// Rules look at the file.
    pub is_checked: bool,
    /// Offsets in ascending order from 0, and the time from each onwards.
    pub clock: Vec<(usize, Time)>,
}

/// Counts up wherever an `#include` begins or ends.
pub type Time = u32;

#[derive(Clone, Default)]
pub struct Dependence {
    /// An answer could differ with other code anywhere in the unit.
    pub on_whole_unit: bool,
    /// An answer could differ if more templates were instantiated.
    pub on_instantiation: bool,
    /// An answer took the list of what the preamble declares and expands.
    pub on_preamble_listing: bool,
    /// The files of the definitions and overloads that were looked up.
    pub(super) files: Vec<usize>,
}
