//! Whether a program could tell that an expression was evaluated, or an object copied.

use super::memberwise::Memberwise;
use crate::clang::{Cursor, Kind, Type};

/// Whether evaluating an expression may change something, beyond making library objects.
pub fn has_effects(expression: Cursor<'_>) -> bool {
    expression.subtree().any(|part| match part.kind() {
        Kind::CallExpr => {
            !part.referenced().is_some_and(is_harmless)
                && part.moved_operand().is_none()
                && !part.is_elidable_copy()
        }
        Kind::UnaryOperator | Kind::BinaryOperator => {
            part.operator().is_some_and(|operator| ["=", "++", "--"].contains(&operator.as_str()))
        }
        Kind::CompoundAssignOperator | Kind::NewExpr | Kind::DeleteExpr | Kind::ThrowExpr => true,
        _ => false,
    })
}

fn is_harmless(function: Cursor<'_>) -> bool {
    match function.kind() {
        Kind::Constructor => function.is_in_std() || function.is_defaulted(),
        _ => function.is_in_std() && function.is_const_method() && function.name() != "operator()",
    }
}

/// Whether making and destroying one more copy of an object runs code of the project's own.
pub fn copying_shows(ty: Type<'_>) -> bool {
    let is_quiet = |member: &Cursor| {
        let definition = member.definition().unwrap_or(*member);
        definition.is_defaulted()
            || member.is_deleted()
            || Memberwise::of(definition).is_some()
            || (member.kind() == Kind::Destructor && definition.has_empty_body())
    };
    let is_involved = |member: &Cursor| {
        member.kind() == Kind::Destructor
            || member.is_copy_constructor()
            || member.is_move_constructor()
    };
    let (mut pending, mut seen) = (vec![ty], Vec::new());
    while let Some(ty) = pending.pop() {
        let ty = ty.dimensions().1;
        let Some(class) = ty.class().filter(|_| !ty.is_reference() && !seen.contains(&ty)) else {
            continue;
        };
        seen.push(ty);
        if class.is_in_std() {
            pending.extend(ty.template_arguments().into_iter().flatten());
        } else if class.class_body().into_iter().filter(is_involved).all(|member| is_quiet(&member))
        {
            pending.extend(
                class.declared(Kind::BaseSpecifier).into_iter().chain(ty.fields()).map(Cursor::ty),
            );
        } else {
            return true;
        }
    }
    false
}
