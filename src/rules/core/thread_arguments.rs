//! A thread that is given arguments to store and pass, which a lambda does in plain sight.

use crate::clang::{Span, Type, TypeKind};
use crate::cpp::{Callable, Form};
use crate::rewrite::{Closure, Passing, StoredArgument, Why};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "thread-arguments",
    hooks: &[On::Cursor(&[Kind::CallExpr, Kind::UnexposedExpr, Kind::InitListExpr], check)],
};

const THREADS: &[&str] = &["std::thread", "std::jthread"];

/// Functions that pass all their arguments to the constructor of their first template argument.
const MAKERS: &[&str] =
    &["std::make_unique", "std::make_shared", "std::make_optional", "boost::make_shared"];

const EMPLACERS: &[&str] =
    &["emplace_back", "emplace_front", "emplace", "emplace_after", "try_emplace"];

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let (ty, arguments) = made_in_place(cursor).or_else(|| {
        let ty = constructed(cursor).filter(|ty| ty.is_any_class(THREADS))?;
        Some((ty, cursor.children().into_iter().filter(|child| child.is_expression()).collect()))
    })?;
    let name = *THREADS.iter().find(|name| ty.is_class(name))?;
    if arguments.len() < 2 {
        return None;
    }
    let all = arguments[0].span().to(arguments[arguments.len() - 1].span());
    let message =
        format!("`{name}` copies the arguments after the callable; a lambda shows what is copied");
    let fix = lambda(cx, cursor, &arguments, all, name == "std::jthread");
    Some(Report::new(cursor.span().before().to(arguments[0].span()), message).symbol(name).fix(fix))
}

/// The type of what a library function constructs, and the arguments for its constructor.
fn made_in_place(cursor: Cursor<'_>) -> Option<(Type<'_>, Vec<Cursor<'_>>)> {
    if let Some(call) = cursor.call_of_any(MAKERS) {
        let named = || call.callee.children().into_iter().rfind(|it| it.kind() == Kind::TypeRef);
        let result = cursor.ty().bare().template_arguments().first().copied().flatten();
        let is_single = !call.callee.span().tokens().any(|token| token.is("["));
        let is_nested = call.callee.span().tokens().filter(|token| token.is("<")).count() > 1;
        let ty = result.or_else(|| named().filter(|_| is_single && !is_nested).map(Cursor::ty))?;
        return Some((ty, call.arguments));
    }
    let call = cursor.member_call_of(EMPLACERS)?;
    let container = call.owner()?.bare();
    let name = container.class().filter(|class| class.is_in_std())?.name();
    let is_iterator =
        |first: &Cursor| first.ty().class().is_some_and(|it| it.name().contains("iter"));
    // Which template argument is the element, and how many arguments say where it goes.
    let (element, skipped) = match (call.name.text(), name.as_str()) {
        ("try_emplace", _) => (1, 1 + usize::from(call.arguments.first().is_some_and(is_iterator))),
        ("emplace", "vector" | "deque" | "list") | ("emplace_after", _) => (0, 1),
        ("emplace", "optional" | "queue" | "stack") | ("emplace_back" | "emplace_front", _) => {
            (0, 0)
        }
        _ => return None,
    };
    let ty = container.template_arguments().get(element).copied().flatten()?;
    Some((ty, call.arguments.get(skipped..)?.to_vec()))
}

/// The type that a construction makes. With dependent arguments there is only a bare list.
fn constructed(cursor: Cursor<'_>) -> Option<Type<'_>> {
    let ty = cursor.ty();
    if cursor.kind() == Kind::CallExpr {
        let is_written = || {
            cursor.children().first().is_some_and(|first| {
                first.kind() == Kind::TypeRef || first.kind() == Kind::NamespaceRef
            })
        };
        return (cursor.constructor().is_some() || (cursor.referenced().is_none() && is_written()))
            .then_some(ty);
    }
    let bare = if cursor.kind() == Kind::InitListExpr { TypeKind::Void } else { TypeKind::Invalid };
    let parent = (ty.kind() == bare).then(|| cursor.parent())??;
    match parent.kind() {
        Kind::VarDecl | Kind::CallExpr if parent.referenced().is_none_or(|r| r == parent) => {
            Some(parent.ty())
        }
        Kind::NewExpr => parent.ty().pointee(),
        Kind::Constructor | Kind::FunctionTemplate => {
            Some(parent.initializers().into_iter().find(|each| each.value == cursor)?.field?.ty())
        }
        _ => None,
    }
}

fn lambda<'tu>(
    cx: &Context<'tu>,
    cursor: Cursor<'tu>,
    arguments: &[Cursor<'tu>],
    all: Span<'tu>,
    can_stop: bool,
) -> Planned<'tu> {
    let is_whole = |each: &Cursor| {
        each.span().token_after().is_some_and(|token| [",", ")", "}"].contains(&token.text()))
    };
    if !arguments.iter().all(is_whole)
        || arguments.windows(2).any(|pair| pair[0].span().end > pair[1].span().start)
    {
        return Err("a macro supplies part of the call".into());
    }
    let callable = Callable::of(arguments[0])?;
    let mut closure = Closure::at(cx, cursor)?;
    if callable.expression.kind() == Kind::LambdaExpr {
        return merged(closure, callable, &arguments[1..], all, can_stop);
    }
    let (callee, stored) = match callable.form {
        Form::Member if callable.signature.is_none() => {
            return Err("what is called is a data member".into());
        }
        Form::Member
            if callable.signature.is_some_and(|ty| ty.canonical().spelling().contains(") &&")) =>
        {
            return Err("the member needs an rvalue".into());
        }
        Form::Member => {
            let receiver = closure.receiver(arguments[1], callable)?;
            (closure.member(receiver, callable)?, &arguments[2..])
        }
        _ => (closure.callee(callable, Passing::Rvalues)?, &arguments[1..]),
    };
    let mut passed = Vec::new();
    if can_stop && callable.form != Form::Member {
        passed.extend(stop_token(&mut closure, callable, stored)?);
    }
    for value in stored {
        let text = closure.argument(*value, callable, passed.len(), Passing::Rvalues)?;
        passed.push(value.span().with_its_comments(&text));
    }
    let statement = callable.discarding(callee + &closure.parenthesised(&passed.join(", ")));
    closure.replacing(all, &statement, Passing::Rvalues)
}

/// The lambda that the thread runs, with the arguments as its captures.
fn merged<'tu>(
    mut closure: Closure<'_, 'tu>,
    callable: Callable<'tu>,
    values: &[Cursor<'tu>],
    all: Span<'tu>,
    can_stop: bool,
) -> Planned<'tu> {
    let parameters = callable.expression.parameters();
    match parameters.len().checked_sub(values.len()) {
        Some(0) => {}
        Some(1) if can_stop && parameters[0].ty().is_class("std::stop_token") => {
            closure.parameters.push(parameters[0].span().text());
        }
        _ => return Err("the arguments do not match the lambda's parameters one for one".into()),
    }
    let stored = std::iter::zip(closure.parameters.len().., values);
    let stored: Vec<StoredArgument> =
        stored.map(|(index, &value)| StoredArgument { index, value }).collect();
    closure.merging(all, callable, &stored, Passing::Rvalues)
}

/// The first argument, if the callable takes the token that a `jthread` offers.
fn stop_token<'tu>(
    closure: &mut Closure<'_, 'tu>,
    callable: Callable<'tu>,
    stored: &[Cursor<'tu>],
) -> Result<Option<String>, Why> {
    let signature =
        callable.signature.ok_or("it is not known whether the callable takes a `stop_token`")?;
    let parameters = signature.parameters();
    if parameters.len() <= stored.len() || !parameters[0].is_class("std::stop_token") {
        return Ok(None);
    }
    let name = closure.names.fresh(&[&callable.parameter(0).name, "token"]);
    closure.parameters.push(format!("std::stop_token {name}"));
    let is_moved = parameters[0].canonical().kind() == TypeKind::RValueReference;
    Ok(Some(if is_moved { closure.moved(&name) } else { name }))
}
