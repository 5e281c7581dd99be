//! What the holes of a pattern stand for at a site.

use std::collections::BTreeMap;

use super::operand::Operand;
use super::types::Variables;
use crate::clang::{Cursor, Type};

/// What a hole stands for.
#[derive(Clone)]
pub struct Value<'tu> {
    /// One for each use of the hole, or for a pack one for each argument.
    pub operands: Vec<Operand<'tu>>,
    pub is_pack: bool,
    /// The type that it is written with, and the one by which it matched.
    pub types: Option<(Type<'tu>, Type<'tu>)>,
}

#[derive(Clone, Default)]
pub struct Bindings<'tu> {
    pub values: BTreeMap<String, Value<'tu>>,
    pub variables: Variables<'tu>,
    pub locals: BTreeMap<String, Cursor<'tu>>,
    /// The uses of the variables whose initializers matched, for `uncute::or_variable`.
    pub inlined: Vec<Cursor<'tu>>,
    /// What `uncute::body()` stands for.
    pub body: Option<Cursor<'tu>>,
    /// The operands of some `==` or `!=` stand the other way round.
    pub is_swapped: bool,
    /// Those of the outermost do.
    pub is_mirrored: bool,
    /// The site has `==` where the pattern has `!=`, or the reverse.
    pub is_negated: bool,
    /// A call in a template may find further functions once it is instantiated.
    pub has_open_call: bool,
}
