//! C++11 has no init-captures, so a value is put in a variable just before the statement.

use super::plan::{Closure, Hoisted};
use crate::clang::{Cursor, Kind};
use crate::cpp::{is_shared_from_this, reordering_risk};
use crate::rewrite::fresh::{NamesInUse, PlannedVariable};
use crate::rewrite::patch::{Patch, Planned};
use crate::rewrite::why::Why;

const NO_PLACE: &str = "C++11 has no init-captures, and there is no place here for a variable";
const DANGLES: &str =
    "C++11 has no init-captures, and a variable could outlive a temporary that it refers to";

/// Adds a variable for `value`, and gives its name. `mode` is `&` for a reference.
pub(super) fn hoist<'tu>(
    closure: &mut Closure<'_, 'tu>,
    value: Cursor<'tu>,
    mode: &str,
    candidates: &[String],
) -> Result<String, Why> {
    let (cx, place, is_copy) = (closure.cx, closure.place, mode.is_empty());
    let declaring = |name: &str| format!("auto{mode} {name} = {};", value.span().text());
    // One `self` serves a block. Each fix that needs it declares it at the same place, so that the
    // fixer takes one of them, and the others find the variable in its next pass.
    let earlier =
        PlannedVariable::visible_at(cx, place).into_iter().filter(|_| is_shared_from_this(value));
    for planned in earlier.filter(|it| it.declaration == declaring(&it.name)) {
        if let Some(before) = planned.statement(place) {
            let PlannedVariable { name, declaration, .. } = planned;
            closure.hoisted.push(Hoisted {
                name: name.clone(),
                declaration,
                before,
                is_new: false,
            });
            return Ok(name);
        }
    }

    let statement = statement_of(place).ok_or(NO_PLACE)?;
    let ty = value.ty().bare();
    if closure.hoisted.iter().any(|it| it.is_new) {
        return Err(
            "C++11 has no init-captures, and two variables in their place read worse than this"
                .into(),
        );
    }
    let is_weak = ty.is_any_class(&["std::weak_ptr", "boost::weak_ptr"]);
    if is_copy && !ty.is_trivially_copied() && !is_weak && !is_shared_from_this(value) {
        closure.mark_unsafe(match ty.is_deeply_copied() {
            true => "C++11 has no init-captures, so the value is copied once more",
            false => {
                "C++11 has no init-captures, and a variable would keep the object alive longer"
            }
        });
    }
    let is_copyable = ty.class().is_none_or(Cursor::allows_copying);
    if is_copy && (value.call_of_any(&["std::move", "std::forward"]).is_some() || !is_copyable) {
        return Err("a lambda cannot capture by move in C++11".into());
    }
    let is_temporary_object = |part: Cursor| {
        let gives_reference = part.referenced().is_some_and(|it| it.result_type().is_reference());
        part.kind() == Kind::CallExpr
            && !gives_reference
            && !part.ty().is_trivially_copied()
            && part.ty().class().is_some()
    };
    let is_plain_class = ty.class().is_some() && ty.is_trivially_copied();
    if value.descendants().any(is_temporary_object) {
        if !is_copy || ty.is_pointer() {
            return Err(DANGLES.into());
        } else if is_plain_class {
            closure.mark_unsafe(DANGLES);
        }
    }
    let others = evaluated_beside(statement, closure.place);
    let risk = others.into_iter().find_map(|other| reordering_risk(&[value, other]));
    risk.into_iter().for_each(|why| closure.mark_unsafe(why));

    let mut free = NamesInUse::beside(cx, statement);
    for planned in PlannedVariable::visible_at(cx, place) {
        free.reserve(planned.name);
    }
    let mut name = free.fresh(candidates);
    while !closure.names.is_free(&name) {
        name = free.fresh(candidates);
    }
    closure.names.reserve(name.clone());
    let declaration = declaring(&name);
    closure.hoisted.push(Hoisted {
        name: name.clone(),
        declaration,
        before: statement,
        is_new: true,
    });
    Ok(name)
}

/// The statement of a block that evaluates `place` exactly once, if a declaration may precede it.
fn statement_of(place: Cursor<'_>) -> Option<Cursor<'_>> {
    let mut statement = place;
    for outer in place.ancestors() {
        match outer.kind() {
            Kind::CompoundStmt => {
                let is_label = |c: &Cursor| {
                    matches!(c.kind(), Kind::LabelStmt | Kind::CaseStmt | Kind::DefaultStmt)
                };
                return (!outer.children().iter().any(is_label)).then_some(statement);
            }
            Kind::BinaryOperator if outer.operator()? == "=" => {}
            Kind::VarDecl if !outer.has_static_storage() => {}
            Kind::DeclStmt if outer.children().len() == 1 => {}
            Kind::ReturnStmt
            | Kind::CallExpr
            | Kind::MemberRefExpr
            | Kind::UnexposedExpr
            | Kind::ParenExpr
            | Kind::FunctionalCastExpr
            | Kind::NewExpr => {}
            _ => return None,
        }
        statement = outer;
    }
    None
}

pub(super) fn declare_hoisted<'tu>(
    closure: &Closure<'_, 'tu>,
    mut patch: Patch<'tu>,
) -> Planned<'tu> {
    let mut hoisted: Vec<&Hoisted> = closure.hoisted.iter().collect();
    hoisted.sort_by_key(|it| it.before.order());
    for group in hoisted.chunk_by(|a, b| a.before == b.before) {
        let start = group[0].before.span().before();
        if !start.macro_arguments().is_empty() {
            return Err(NO_PLACE.into());
        }
        let indent = start.indentation();
        let starts_line = start.margins().0 == indent.len();
        let gap = if starts_line { format!("\n{indent}") } else { " ".to_owned() };
        let text: String = group.iter().map(|it| it.declaration.clone() + &gap).collect();
        patch = patch.replace(start, text);
    }
    for Hoisted { name, declaration, before, .. } in hoisted {
        PlannedVariable::record(
            closure.cx,
            closure.place,
            *before,
            name.clone(),
            declaration.clone(),
        );
    }
    Ok(patch)
}

/// What else a statement may evaluate before `part`.
fn evaluated_beside<'tu>(statement: Cursor<'tu>, part: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let outer = part.ancestors().take_while(|outer| statement.encloses(*outer));
    let others = outer.flat_map(Cursor::children);
    others.filter(|other| other.is_expression() && !other.encloses(part)).collect()
}
