//! A thread that is given arguments to store and pass, which a lambda does in plain sight.

mod merge;

use crate::clang::{Span, Type, TypeKind};
use crate::rules::cpp::callable::{Callable, Form};
use crate::rules::cpp::closure::{Closure, Passing};
use crate::rules::patch::Why;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "thread-arguments",
    hooks: &[On::Cursor(&[Kind::CallExpr, Kind::UnexposedExpr, Kind::InitListExpr], check)],
};

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let ty = constructed(cursor)?;
    let name = ["std::thread", "std::jthread"].into_iter().find(|name| ty.is_class(name))?;
    let arguments: Vec<Cursor> =
        cursor.children().into_iter().filter(|c| c.is_expression()).collect();
    if arguments.len() < 2 {
        return None;
    }
    let all = arguments[0].span().to(arguments[arguments.len() - 1].span());
    let message =
        format!("`{name}` copies the arguments after the callable; a lambda shows what is copied");
    let fix = lambda(cx, cursor, &arguments, all, name == "std::jthread");
    Some(Report::new(cursor.span().before().to(arguments[0].span()), message).symbol(name).fix(fix))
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
    if let Some(patch) = merge::into_captures(cx, callable.expression, &arguments[1..]) {
        return Ok(patch);
    }
    let mut closure = Closure::at(cx, cursor)?;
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
    closure.replacing(all, &callable.discarding(format!("{callee}({})", passed.join(", "))))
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
