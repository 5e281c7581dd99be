//! A ranged `for` that wraps two iterators only to call a function on each element.

use crate::clang::TypeKind;
use crate::cpp::{Call, Callable, Form, reordering_risk, word_bound_to_function};
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "subrange-for", hooks: &[On::Cursor(&[Kind::ForRangeStmt], check)] };

const SUBRANGE: &str = "std::ranges::subrange";

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let &[variable, range, body] = cursor.children().as_slice() else { return None };
    let ends = iterators(range)?;
    let statement = match (body.kind(), body.children().as_slice()) {
        (Kind::CompoundStmt, &[only]) => only,
        _ => body,
    };
    let call = statement.stripped().as_call()?;
    let is_element = |argument: Cursor<'tu>| {
        let value = argument.moved_operand().unwrap_or(argument.stripped());
        value.kind() == Kind::DeclRefExpr && value.referenced() == Some(variable)
    };
    if !matches!(call.arguments[..], [only] if is_element(only)) {
        return None;
    }
    let message = "the loop builds a `subrange` only to call a function on each element";
    let header = cursor.span().before().to(range.span());
    Some(
        Report::new(header, message)
            .symbol(SUBRANGE)
            .fix(for_each(cx, cursor, variable, ends, &call)),
    )
}

/// The two arguments of `subrange(first, last)`, if they have the same type, as `for_each` needs.
fn iterators(range: Cursor<'_>) -> Option<[Cursor<'_>; 2]> {
    let range = range.stripped();
    let children = range.children();
    let is_named = |child: &Cursor| child.kind() == Kind::TemplateRef && child.refers_to(SUBRANGE);
    let mut arguments = match range.constructor() {
        Some(_) if range.ty().is_class(SUBRANGE) => range.written_arguments(),
        None if children.iter().any(is_named) => {
            children.into_iter().filter(|c| c.is_expression()).collect()
        }
        _ => return None,
    };
    if let [list] = arguments[..]
        && list.kind() == Kind::InitListExpr
    {
        arguments = list.children();
    }
    let ends = <[Cursor; 2]>::try_from(arguments).ok()?.map(Cursor::without_implicit);
    let [first, last] = ends.map(|end| end.ty().bare());
    let decays = first
        .element()
        .is_some_and(|element| last.pointee().is_some_and(|to| to.bare() == element.bare()));
    (first == last || decays).then_some(ends)
}

fn for_each<'tu>(
    cx: &Context<'tu>,
    statement: Cursor<'tu>,
    variable: Cursor<'tu>,
    ends: [Cursor<'tu>; 2],
    call: &Call<'tu>,
) -> Planned<'tu> {
    let whole = statement.span();
    let open = whole
        .tokens()
        .nth(1)
        .filter(|token| token.is("("))
        .ok_or("the loop is not a plain `for`")?;
    let header = open.span().between(ends[0].span());
    if header.tokens().any(|token| token.is(";")) {
        return Err("the loop has an init-statement".into());
    }
    let colon = variable.name_span().between(ends[0].span()).tokens().find(|token| token.is(":"));
    let colon = colon.ok_or("the loop is not a plain `for`")?;
    if word_bound_to_function(call.cursor).is_some() {
        return Err("the call would mean something else in a lambda".into());
    }
    let function = plain_function(cx, variable, call).unwrap_or_else(|| {
        let parameter = open.span().between(colon.span()).trimmed().text();
        let capture = if statement.enclosing_callable().is_some() { "&" } else { "" };
        format!("[{capture}]({parameter}) {{ {}; }}", call.cursor.span().text())
    });
    let [first, last] = ends.map(|end| end.span().text());
    let semicolon = if whole.last_token().is_some_and(|token| token.is("}")) { ";" } else { "" };
    let is_unknown = ends[0].ty().kind() == TypeKind::Dependent;
    Ok(Patch::new("call `std::for_each`")
        .replace(whole, format!("std::for_each({first}, {last}, {function}){semicolon}"))
        .include("algorithm")
        .unsafe_if(is_unknown.then_some("the two ends may differ in type"))
        .unsafe_if(reordering_risk(&ends)))
}

/// The name of the function, if a pointer to it takes the element as the loop passed it.
fn plain_function<'tu>(
    cx: &Context<'tu>,
    variable: Cursor<'tu>,
    call: &Call<'tu>,
) -> Option<String> {
    let callable =
        Callable::of(call.callee).ok().filter(|callable| callable.form == Form::Function)?;
    let function = callable
        .declaration
        .filter(|f| f.kind() == Kind::FunctionDecl && !f.is_in_system_header())?;
    let &[parameter] = callable.signature?.parameters().as_slice() else { return None };
    // A reference to the loop's own copy is not one to the element.
    let only_reads = parameter.is_scalar()
        || (variable.ty().is_reference()
            && parameter.is_reference()
            && parameter.without_reference().is_const());
    let is_unconverted = variable.is_declared("auto") || variable.ty().is_written_like(parameter);
    let is_same = is_unconverted && only_reads && call.arguments[0].moved_operand().is_none();
    (is_same
        && function.template().is_none()
        && callable.count_of_its_name(cx) == 1
        && !callable.wants_result_used())
    .then(|| call.callee.span().text())
}
