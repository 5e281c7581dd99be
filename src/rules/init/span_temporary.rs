//! A temporary made only to pass a list to a span that could take the list itself.

use crate::clang::Type;
use crate::cpp::is_copy_observable;
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "span-temporary", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

/// The braced list that a temporary is made of.
struct List<'tu> {
    braces: Cursor<'tu>,
    element: Type<'tu>,
}

fn check<'tu>(cx: &Context<'tu>, conversion: Cursor<'tu>) -> Option<Report<'tu>> {
    let constructor = conversion.constructor().filter(|_| conversion.ty().is_class("std::span"))?;
    let element =
        conversion.ty().bare().template_arguments().first().copied()?.filter(|it| it.is_const())?;
    conversion
        .ty()
        .class()?
        .declared(Kind::Constructor)
        .into_iter()
        .find(|it| it.takes_initializer_list())?;
    let &[argument] = conversion.written_arguments().as_slice() else { return None };
    let is_implicit = conversion.has_extent_of(argument);
    let is_doubled = !is_implicit && conversion.span().first_token().is_some_and(|it| it.is("{"));
    if !is_doubled && (!is_implicit || constructor.takes_initializer_list()) {
        return None;
    }
    let list = list_in(argument.without_implicit())?;
    let function = conversion.user().filter(|user| user.kind() == Kind::CallExpr)?.referenced()?;

    let plan = || {
        // A span of fixed extent stores no size, and its constructor is explicit.
        let is_fixed = conversion.ty().size() < conversion.ty().alignment().map(|word| 2 * word);
        if is_fixed {
            return Err("a span of fixed extent does not take a list implicitly".into());
        } else if list.element.bare() != element.bare() {
            return Err("the temporary has elements of another type".into());
        }
        let whole = conversion.span();
        let braces = list.braces.span();
        Ok(Patch::new("pass the list itself")
            .remove(whole.before().to(braces.before()))
            .remove(braces.after().to(whole.after()))
            .unsafe_if(
                is_overloaded(cx, function).then_some("a plain list may choose another overload"),
            )
            .unsafe_if(is_copy_observable(element).then_some(
                "the temporary may copy its elements, which runs code of the project's own",
            )))
    };
    Some(
        Report::new(conversion.span(), "the span can take this list without a temporary around it")
            .fix(plan()),
    )
}

fn list_in(temporary: Cursor<'_>) -> Option<List<'_>> {
    let ty = temporary.ty().bare();
    let array = match temporary.kind() {
        Kind::InitListExpr | Kind::CompoundLiteralExpr | Kind::FunctionalCastExpr
            if ty.is_array() =>
        {
            ty
        }
        Kind::InitListExpr | Kind::FunctionalCastExpr | Kind::CallExpr
            if ty.is_class("std::array") =>
        {
            let is_made_here =
                temporary.kind() != Kind::CallExpr || temporary.call_of("std::to_array").is_some();
            ty.fields().first().filter(|_| is_made_here)?.ty()
        }
        Kind::FunctionalCastExpr | Kind::CallExpr if ty.is_class("std::vector") => {
            let made = temporary.subtree().find(|part| part.kind() == Kind::CallExpr)?;
            made.constructor()
                .filter(|it| it.takes_initializer_list() && made.written_arguments().len() == 1)?;
            made.written_arguments()[0].without_implicit().ty()
        }
        _ => return None,
    };
    let operand = |outer: &Cursor<'_>| outer.kind() != Kind::InitListExpr;
    let outer = std::iter::successors(Some(temporary), |it| {
        it.written_arguments().pop().or_else(|| it.children().pop()).filter(|_| operand(it))
    })
    .last()?;
    let nested = outer
        .children()
        .pop()
        .filter(|inner| inner.kind() == Kind::InitListExpr && inner.ty().bare() == array.bare());
    let braces = nested.unwrap_or(outer);
    // An array may have more elements than its list, or take several items for each.
    let is_whole = braces.kind() == Kind::InitListExpr
        && Some(braces.children().len() as u64) == array.array_size();
    is_whole.then_some(List { braces, element: array.element()? })
}

fn is_overloaded<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> bool {
    if function.kind() == Kind::Constructor {
        return true;
    }
    cx.memo("is overloaded", function, || {
        let (name, own) = (function.name(), function.pattern().canonical().site());
        let neighbours = function.semantic_parent().map(Cursor::class_body).unwrap_or_default();
        let is_other_overload = |other: Cursor| {
            other.kind().is_function() && other.name() == name && other.canonical().site() != own
        };
        let is_free =
            |other: &Cursor| function.kind() != Kind::Method && other.kind() != Kind::Method;
        neighbours.into_iter().chain(cx.unit.walk().filter(is_free)).any(is_other_overload)
    })
}
