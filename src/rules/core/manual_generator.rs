//! A class whose `next()` resumes loops over its own data members.

use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "manual-generator", hooks: &[On::Cursor(&[Kind::Method], check)] };

fn check<'tu>(_: &Context<'tu>, method: Cursor<'tu>) -> Option<Report<'tu>> {
    if !method.name().eq_ignore_ascii_case("next") || method.is_const_method() {
        return None;
    }
    method.descendants().find(|part| {
        part.is_loop() && part.enclosing_callable() == Some(method) && is_resumed(method, *part)
    })?;
    let class = method.semantic_parent()?;
    let message = format!(
        "`{}` keeps the state of a loop in its members, for `{}()` to resume",
        class.name(),
        method.name()
    );
    Some(
        Report::new(class.name_span(), message)
            .symbol(class.qualified_name())
            .advice("write the loop as a coroutine, with `co_yield`"),
    )
}

/// Whether a loop returns midway, and goes on from a member that it steps and nothing resets.
fn is_resumed<'tu>(method: Cursor<'tu>, repeated: Cursor<'tu>) -> bool {
    let mut parts = repeated.children();
    let body = if repeated.kind() == Kind::DoStmt { Some(parts.remove(0)) } else { parts.pop() };
    let Some(body) = body.filter(|_| repeated.kind() != Kind::ForRangeStmt) else { return false };
    if !body
        .subtree()
        .any(|it| it.kind() == Kind::ReturnStmt && it.enclosing_callable() == Some(method))
    {
        return false;
    }
    let tested: Vec<Cursor> =
        parts.iter().flat_map(|part| part.subtree()).filter_map(own_field).collect();
    let is_endless = !parts
        .iter()
        .flat_map(|part| part.subtree())
        .any(|it| matches!(it.kind(), Kind::DeclRefExpr | Kind::MemberRefExpr));
    let switch_of =
        |label: Cursor<'tu>| label.ancestors().find(|outer| outer.kind() == Kind::SwitchStmt);
    let is_jumped_into = body.descendants().any(|it| {
        it.kind() == Kind::CaseStmt && switch_of(it).is_some_and(|switch| switch.encloses(repeated))
    });
    // An assignment that every call reaches on its way into the loop starts it afresh.
    let start = repeated.children().first().copied().filter(|first| {
        first.span().token_after().is_some_and(|it| it.is(";"))
            && first.span().token_before().is_some_and(|it| it.is("("))
    });
    let earlier = method
        .body()
        .map(Cursor::children)
        .unwrap_or_default()
        .into_iter()
        .take_while(|it| !it.encloses(repeated));
    let reset: Vec<Cursor> =
        earlier.chain(start).filter_map(|it| changed_field(it.stripped(), &["="])).collect();
    let mut stepped = repeated.descendants().filter_map(|it| {
        changed_field(it, &["++", "--", "+=", "-=", "*=", "/=", "<<=", ">>=", "="])
    });
    stepped.any(|field| {
        (is_endless || tested.contains(&field)) && (is_jumped_into || !reset.contains(&field))
    })
}

fn own_field(name: Cursor<'_>) -> Option<Cursor<'_>> {
    let is_own = name.kind() == Kind::MemberRefExpr
        && name.object().is_none_or(|it| it.stripped().kind() == Kind::ThisExpr);
    name.referenced().filter(|field| is_own && field.kind() == Kind::FieldDecl)
}

/// The member that one of these operators, built in or overloaded, is applied to.
fn changed_field<'tu>(expression: Cursor<'tu>, operators: &[&str]) -> Option<Cursor<'tu>> {
    let (operator, operand) = match expression.kind() {
        Kind::CallExpr => (
            expression.name().strip_prefix("operator")?.to_owned(),
            *expression.arguments().first()?,
        ),
        _ => (expression.operator()?, *expression.children().first()?),
    };
    own_field(operand.stripped()).filter(|_| operators.contains(&operator.as_str()))
}
