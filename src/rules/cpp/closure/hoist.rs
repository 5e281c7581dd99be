//! C++11 has no init-captures, so a value is put in a variable just before the statement.

use super::capture::{is_self, wishes};
use super::{Closure, order};
use crate::clang::{Cursor, Kind, Type};
use crate::rules::cpp::fresh::Names;
use crate::rules::patch::{Patch, Planned, Why};

const NO_PLACE: &str = "C++11 has no init-captures, and there is no place here for a variable";

/// The name for the variable, and the risk of having it.
pub(super) fn plan<'tu>(
    closure: &mut Closure<'_, 'tu>,
    value: Cursor<'tu>,
    is_copy: bool,
    names: &[String],
) -> Result<(String, Option<&'static str>), Why> {
    let statement = statement_of(closure.place).ok_or(NO_PLACE)?;
    let ty = value.ty().bare();
    let is_shared = ty.is_any_class(&["std::shared_ptr", "boost::shared_ptr"]) || is_self(value);
    if is_copy && !is_shared && !is_plain(ty) && !ty.is_pod() && value.kind() != Kind::LambdaExpr {
        closure.doubt("C++11 has no init-captures, so the value is copied once more");
    }
    let is_copyable = ty.class().is_none_or(Cursor::allows_copying);
    if is_copy && (value.call_of_any(&["std::move", "std::forward"]).is_some() || !is_copyable) {
        return Err("a lambda cannot capture by move in C++11".into());
    }
    let is_last = statement
        .span()
        .token_after()
        .and_then(|t| if t.is(";") { t.next() } else { Some(t) })
        .is_some_and(|t| t.is("}"));
    let others = order::rest_of(statement, closure.place);
    let risk = if is_copy && is_shared && !is_last && !is_self(value) {
        Some("C++11 has no init-captures, and a variable would keep the object alive longer")
    } else {
        others.into_iter().find_map(|other| order::risk(&[value, other]))
    };

    let mut free = Names::beside(closure.cx, statement);
    // The fixes of earlier statements may be declaring the same names.
    let rivals =
        earlier_wishes(closure, statement).iter().filter(|wish| *wish == &names[0]).count();
    let mut name = free.fresh(names);
    for _ in 0..rivals {
        name = free.fresh(&names[..1]);
    }
    while !closure.names.is_free(&name) {
        name = free.fresh(&names[..1]);
    }
    closure.names.reserve(name.clone());
    Ok((name, risk))
}

/// Whether no code of the project could notice a copy being made or destroyed.
fn is_plain(ty: Type<'_>) -> bool {
    let owners = ["std::shared_ptr", "std::function"];
    let is_library = |class: Cursor| class.is_in_system_header() && !class.refers_to_any(&owners);
    let arguments = || ty.bare().template_arguments().into_iter().flatten();
    !ty.is_dependent()
        && ty.class().is_none_or(|class| {
            ty.bare().is_pod() || (is_library(class) && arguments().all(is_plain))
        })
}

/// The first wish of each argument of a `bind` or a `thread` in the earlier statements of the block.
fn earlier_wishes<'tu>(closure: &Closure<'_, 'tu>, statement: Cursor<'tu>) -> Vec<String> {
    let Some(block) = statement.parent() else { return Vec::new() };
    let all = closure.cx.memo("names to hoist", block, || {
        let is_storing = |c: &Cursor| {
            c.kind() == Kind::CallExpr && ["bind", "thread"].contains(&c.name().as_str())
        };
        let own = |call: &Cursor| statement_of(*call).and_then(Cursor::parent) == Some(block);
        let arguments =
            block.descendants().filter(is_storing).filter(own).flat_map(Cursor::arguments);
        let named =
            arguments.map(|argument| (argument.order(), wishes(argument.stripped(), "").remove(0)));
        std::rc::Rc::new(named.collect::<Vec<_>>())
    });
    let earlier = all.iter().filter(|(order, _)| *order < closure.place.order());
    earlier.map(|(_, wish)| wish.clone()).collect()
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

pub(super) fn declare<'tu>(
    patch: Patch<'tu>,
    place: Cursor<'tu>,
    declarations: &[String],
) -> Planned<'tu> {
    if declarations.is_empty() {
        return Ok(patch);
    }
    let start = statement_of(place).ok_or(NO_PLACE)?.span().before();
    if !start.macro_arguments().is_empty() {
        return Err(NO_PLACE.into());
    }
    let indent = start.indentation();
    let gap =
        if start.margins().0 == indent.len() { format!("\n{indent}") } else { " ".to_owned() };
    Ok(patch.replace(start, declarations.join(&gap) + &gap))
}
