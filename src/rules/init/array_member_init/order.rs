//! What happens between the initializer and the body, where a copy would move to.

use super::copy::ArrayCopy;
use crate::clang::{Cursor, Kind};
use crate::cpp::has_effects;

/// The expressions that initialise the other members: those before the array, and those after.
fn others<'tu>(copy: &ArrayCopy<'tu>) -> (Vec<Cursor<'tu>>, Vec<Cursor<'tu>>) {
    let written = copy.constructor.initializers();
    let value = |field: &Cursor<'tu>| {
        let initializer = written.iter().find(|it| it.field == Some(*field));
        initializer.map(|it| it.value).or_else(|| field.default_initializer())
    };
    let fields = copy
        .field
        .semantic_parent()
        .map(|class| class.declared(Kind::FieldDecl))
        .unwrap_or_default();
    let at = fields.iter().position(|field| *field == copy.field).unwrap_or(fields.len());
    let bases = written.iter().filter(|it| it.field.is_none()).map(|it| it.value);
    (
        bases.chain(fields[..at].iter().filter_map(value)).collect(),
        fields.iter().skip(at + 1).filter_map(value).collect(),
    )
}

/// Whether a later initializer may read the array, by name or through what an earlier one kept.
pub fn is_read_later(copy: &ArrayCopy<'_>) -> bool {
    let (earlier, later) = others(copy);
    let reaches = |value: &Cursor| {
        reaches_own(*value, &|member| member == copy.field || member.kind() != Kind::FieldDecl)
    };
    let is_indirect = |value: &Cursor| reaches_own(*value, &|_| true) || has_effects(*value);
    let mut is_kept = earlier.iter().any(reaches);
    later.iter().any(|value| {
        if is_an_address(*value) {
            is_kept |= reaches(value);
            return false;
        }
        reaches(value) || (is_kept && is_indirect(value))
    })
}

/// Whether an expression makes a pointer and follows none, as `items + 2` does.
fn is_an_address(value: Cursor<'_>) -> bool {
    let is_plain = |part: Cursor| match part.kind() {
        Kind::MemberRefExpr => part.object().is_none_or(|it| it.kind() == Kind::ThisExpr),
        kind => matches!(
            kind,
            Kind::UnexposedExpr
                | Kind::InitListExpr
                | Kind::ThisExpr
                | Kind::BinaryOperator
                | Kind::IntegerLiteral
        ),
    };
    value.ty().is_pointer() && value.subtree().all(is_plain)
}

/// Whether an expression uses the object under construction as a whole, or a member that is `wanted`.
fn reaches_own<'tu>(expression: Cursor<'tu>, wanted: &dyn Fn(Cursor<'tu>) -> bool) -> bool {
    let is_own = |object: Cursor| object.stripped().kind() == Kind::ThisExpr;
    match expression.kind() {
        Kind::ThisExpr => true,
        Kind::MemberRefExpr if expression.object().is_none_or(is_own) => {
            expression.referenced().is_none_or(wanted)
        }
        _ => expression.children().into_iter().any(|child| reaches_own(child, wanted)),
    }
}

/// Whether a later initializer may change the source, or see that it was moved from.
pub fn is_source_changed_later(copy: &ArrayCopy<'_>) -> bool {
    let roots: Vec<Cursor> = copy
        .source
        .subtree()
        .filter(|it| it.kind() == Kind::DeclRefExpr)
        .filter_map(Cursor::referenced)
        .collect();
    let is_fixed = |root: &Cursor| root.ty().canonical().without_reference().is_const();
    let is_global = |root: &Cursor| root.has_static_storage() && !is_fixed(root);
    let is_changeable_root =
        |name: Cursor| name.referenced().is_some_and(|it| roots.contains(&it) && !is_fixed(&it));
    let changes = |value: &Cursor| {
        let moves_source = |part: Cursor| {
            part.moved_operand().is_some_and(|moved| {
                is_changeable_root(moved) || moved.name() == copy.source.name()
            })
        };
        let names_root =
            value.subtree().any(|it| it.kind() == Kind::DeclRefExpr && is_changeable_root(it));
        let reads_source =
            |part: Cursor| part.kind() == copy.source.kind() && part.name() == copy.source.name();
        value.subtree().any(moves_source)
            || (copy.moves() && value.subtree().any(reads_source))
            || (has_effects(*value)
                && (names_root || roots.iter().any(is_global) || has_effects(copy.source)))
    };
    others(copy).1.iter().any(changes)
}
