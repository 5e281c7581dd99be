//! What `uncute::or_variable` and `uncute::unchanged` ask of the variables at a site.

use super::bindings::Bindings;
use super::form::Pattern;
use super::operand::{Operand, core, wrappers};
use super::problem::quoted;
use super::value::is_temporary;
use crate::clang::{Cursor, Kind};
use crate::cpp::{changes_state, local_variable, reordering_risk};
use crate::rewrite::Why;

/// The statement that declares the variable which `used` names, if it declares no other.
pub fn declaration_of(used: Cursor<'_>) -> Option<Cursor<'_>> {
    let variable = local_variable(used)?;
    let blocks = used.ancestors().filter(|it| it.kind() == Kind::CompoundStmt);
    let declares_it = |it: &Cursor| it.kind() == Kind::DeclStmt && it.children() == [variable];
    blocks.flat_map(Cursor::children).find(declares_it)
}

fn uses_within<'tu>(code: Cursor<'tu>, variable: Cursor<'tu>) -> impl Iterator<Item = Cursor<'tu>> {
    let names = code.descendants();
    names.filter(move |it| it.kind() == Kind::DeclRefExpr && it.referenced() == Some(variable))
}

/// The initializer of the local variable that `used` names, if nothing else names that variable,
/// it has its initializer's type, and no statement in between changes what the initializer names.
pub fn initializer_at_only_use(used: Cursor<'_>) -> Option<Cursor<'_>> {
    let statement = declaration_of(used)?;
    let (variable, block) = (statement.children().pop()?, statement.parent()?);
    let initializer = variable.initializer()?;
    let is_own_type =
        variable.is_declared("auto") || core(initializer).ty().bare() == variable.ty().bare();
    let is_only_use = statement.enclosing_callable() == used.enclosing_callable()
        && uses_within(block, variable).all(|it| it == used)
        && !block.span().hides_word(&variable.name());
    let inputs = Vec::from_iter(initializer.subtree().filter_map(named_variable));
    let later = block.children().into_iter().skip_while(|it| *it != statement).skip(1);
    let mut between = later.take_while(|it| !it.encloses(used)).flat_map(Cursor::subtree);
    let changes_input =
        |it: Cursor| named_variable(it).is_some_and(|it| inputs.contains(&it)) && !is_read(it);
    (is_own_type && is_only_use && !between.any(changes_input)).then_some(initializer)
}

fn named_variable(name: Cursor<'_>) -> Option<Cursor<'_>> {
    let named = name.referenced().filter(|it| !it.kind().is_function());
    named.filter(|_| matches!(name.kind(), Kind::DeclRefExpr | Kind::MemberRefExpr))
}

/// Whether this use of a variable cannot change it.
fn is_read(used: Cursor<'_>) -> bool {
    used.is_read_only() || wrappers(used).any(|it| it.ty().is_const())
}

/// Why the holes in a variable's initializer may give something else where the variable is used.
pub fn risk_of_inlining<'tu>(site: Cursor<'tu>, bindings: &Bindings<'tu>) -> Option<String> {
    let is_harmless = |used: Cursor<'tu>| {
        let declaration = declaration_of(used)?;
        let holes = bindings.values.values().flat_map(|it| &it.operands).filter_map(|it| it.code());
        let (moved, mut others): (Vec<_>, Vec<_>) =
            holes.partition(|it| declaration.span().contains(it.span()));
        others.extend(code_since(declaration, site)?);
        let is_apart =
            |it: &Cursor| others.iter().all(|other| reordering_risk(&[*it, *other]).is_none());
        Some(moved.iter().all(|it| !changes_state(*it) && is_apart(it)))
    };
    let used = bindings.inlined.iter().find(|it| is_harmless(**it) != Some(true))?;
    Some(format!("what {} is made of would be evaluated later", quoted(used.span())))
}

/// The expressions that may run between a statement and a site in the next statement. `None` if
/// the site is further on, or in a loop or a block.
fn code_since<'tu>(statement: Cursor<'tu>, site: Cursor<'tu>) -> Option<Vec<Cursor<'tu>>> {
    let (mut between, mut inner) = (Vec::new(), site);
    for outer in site.ancestors() {
        let parts = outer.children().into_iter();
        if Some(outer) == statement.parent() {
            let next = parts.skip_while(|it| *it != statement).nth(1);
            return (next == Some(inner)).then_some(between);
        } else if outer.is_expression() {
            between.extend(parts.filter(|it| *it != inner && it.is_expression()));
        } else if matches!(outer.kind(), Kind::DeclStmt | Kind::ReturnStmt | Kind::IfStmt) {
            (outer.children().first() == Some(&inner)).then_some(())?;
        } else if outer.kind() != Kind::VarDecl || outer.has_static_storage() {
            return None;
        }
        inner = outer;
    }
    None
}

/// Why a hole that must be unchanged may not be. It is an error if the function does change it.
pub fn risk_of_change(before: &Pattern, bindings: &Bindings<'_>) -> Result<Option<String>, Why> {
    let holes = before.holes.iter().filter(|(_, hole)| hole.is_unchanged);
    let mut risk = None;
    for value in holes.filter_map(|(name, _)| bindings.values.get(name)) {
        risk = risk.or(match value.operands[0] {
            Operand::Written(code) => may_have_changed(core(code))?,
            _ => Some("the object may have been changed elsewhere".to_owned()),
        });
    }
    Ok(risk)
}

fn may_have_changed(code: Cursor<'_>) -> Result<Option<String>, Why> {
    let name = quoted(code.span());
    let Some((variable, function)) = local_variable(code).zip(code.enclosing_function()) else {
        let is_new = code.kind() == Kind::CallExpr && is_temporary(code);
        return Ok((!is_new).then(|| format!("{name} may have been changed elsewhere")));
    };
    if !uses_within(function, variable).all(is_read) {
        return Err(format!("the function may change {name}").into());
    }
    // A copy or a reference has the changes of its original.
    let original = variable.initializer().map(core).filter(|it| it.span().end <= code.span().start);
    original.map_or(Ok(None), may_have_changed)
}
