//! `std::bind` and `boost::bind`, where a lambda says the same.

mod calls;
mod flow;
mod library;
mod parameters;
mod receiver;
mod trace;
mod unused_import;

use self::library::{BIND_TYPES, BINDS, placeholder};
use self::parameters::Parameters;
use crate::clang::{Type, TypeKind};
use crate::cpp::{Call, Callable, Form};
use crate::rewrite::{Closure, Passing, StoredArgument, Why};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "std-bind",
    hooks: &[
        On::Cursor(&[Kind::CallExpr], check),
        On::Cursor(&[Kind::UsingDirective, Kind::UsingDeclaration], unused_import::check),
    ],
};

struct Bind<'tu> {
    call: Call<'tu>,
    library: &'static str,
}

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let bind = Bind::at(cursor)?;
    // A nested bind is part of the outer one's expression.
    let outer = cursor.user().and_then(Bind::at);
    if outer.is_some_and(|outer| {
        outer.library == bind.library && !outer.call.arguments[0].encloses(cursor)
    }) {
        return None;
    }
    let name = format!("{}::bind", bind.library);
    let message = format!("`{name}` hides what is copied and what is passed; a lambda shows both");
    let report = Report::new(bind.call.callee.span(), message).anchor(cursor.span());
    Some(report.symbol(name).fix(lambda(cx, &bind)))
}

fn lambda<'tu>(cx: &Context<'tu>, bind: &Bind<'tu>) -> Planned<'tu> {
    let closure = Closure::at(cx, bind.call.cursor)?;
    let callable = bind.callable()?;
    let calls = flow::calls_of(cx, bind.call.cursor)?;
    let holders = calls.holders.clone();
    let patch = replacement(bind, callable, closure, Parameters::new(calls))?;
    Ok(holders.into_iter().fold(patch, |patch, holder| patch.tracing_uses(cx, holder)))
}

fn replacement<'tu>(
    bind: &Bind<'tu>,
    callable: Callable<'tu>,
    mut closure: Closure<'_, 'tu>,
    mut parameters: Parameters<'tu>,
) -> Planned<'tu> {
    if callable.expression.kind() == Kind::LambdaExpr {
        return bind.merged(closure, parameters);
    } else if bind.only_passes_on(&parameters) {
        return bind.unwrapped(parameters.risk());
    }
    let call = bind.invocation(&mut closure, &mut parameters)?;
    parameters.declare(&mut closure)?;
    let statement = bind.returning(call, callable, &mut closure)?;
    closure.replacing(bind.call.cursor.span(), &statement, Passing::Lvalues(bind.library))
}

impl<'tu> Bind<'tu> {
    fn at(cursor: Cursor<'tu>) -> Option<Bind<'tu>> {
        let call = cursor.call_of_any(BINDS).or_else(|| unresolved(cursor))?;
        let is_std = call.callee.targets().iter().any(|target| target.is_called("std::bind"));
        let library = if is_std { "std" } else { "boost" };
        (!call.arguments.is_empty()).then_some(Bind { call, library })
    }

    fn callable(&self) -> Result<Callable<'tu>, Why> {
        let first = self.call.arguments[0];
        if first.ty().is_any_class(BIND_TYPES) {
            return Err("what is called is itself a bind".into());
        }
        Ok(Callable::of(first)?)
    }

    /// Whether the bind gives all its arguments to a variable that holds a lambda, and no others.
    fn only_passes_on(&self, parameters: &Parameters<'tu>) -> bool {
        let (callable, bound) = (self.call.arguments[0].stripped(), &self.call.arguments[1..]);
        let numbers = bound.iter().map(|value| placeholder(value.stripped()));
        callable.kind() == Kind::DeclRefExpr
            && callable.ty().is_closure()
            && self.stated_result().is_none()
            && numbers.eq((1..=bound.len()).map(Some))
            && parameters.are_exactly(bound.len())
    }

    /// The lambda's variable in place of the bind, where that is copied just the same.
    fn unwrapped(&self, risk: Option<&'static str>) -> Planned<'tu> {
        let cursor = self.call.cursor;
        let is_copy = |user: Cursor| user.kind() == Kind::VarDecl && !user.ty().is_reference();
        if cursor.wrapped().ty().wrapped_signature().is_none()
            && !cursor.user().is_some_and(is_copy)
        {
            return Err("the bind only makes a copy of a lambda".into());
        }
        let lambda = self.call.arguments[0].span().text();
        Ok(Patch::new("use the lambda itself").replace(cursor.span(), lambda).unsafe_if(risk))
    }

    /// The lambda that is bound, with the bound values as captures.
    fn merged(
        &self,
        mut closure: Closure<'_, 'tu>,
        mut parameters: Parameters<'tu>,
    ) -> Planned<'tu> {
        self.call.argument_spans()?;
        let (callable, bound) = (self.callable()?, &self.call.arguments[1..]);
        let own = callable.expression.parameters();
        if self.stated_result().is_some() || own.len() != bound.len() {
            return Err("the bind calls the lambda in a way that its own head cannot show".into());
        }
        let mut stored = Vec::new();
        for (index, value) in bound.iter().map(|value| value.stripped()).enumerate() {
            match placeholder(value) {
                Some(number) => parameters.keep(number, own[index])?,
                None if self.nested(value)?.is_some() || is_custom(closure.cx, value.ty()) => {
                    return Err("an argument of the lambda is worked out at each call".into());
                }
                None => stored.push(StoredArgument { index, value }),
            }
        }
        parameters.declare(&mut closure)?;
        closure.merging(self.call.cursor.span(), callable, &stored, Passing::Lvalues(self.library))
    }

    /// The callable, without a cast that only picks the overload which the arguments pick too.
    fn uncast(&self, closure: &Closure<'_, 'tu>) -> Result<Callable<'tu>, Why> {
        let callable = self.callable()?;
        let bound =
            self.call.arguments.iter().skip(if callable.form == Form::Member { 2 } else { 1 });
        let is_exact = |(index, value): (usize, &Cursor<'tu>)| {
            callable.parameter(index).ty.is_some_and(|ty| match placeholder(value.stripped()) {
                Some(number) => {
                    (ty.is_scalar() || ty.is_reference())
                        && !parameters::repeats(closure, number)
                        && ty.spelled_at(closure.cx, closure.place).is_ok()
                }
                None => value.stripped().ty().is_written_like(ty),
            })
        };
        Ok(callable.without_cast().filter(|_| bound.enumerate().all(is_exact)).unwrap_or(callable))
    }

    /// The call that the bind makes, as an expression in the lambda.
    fn invocation(
        &self,
        closure: &mut Closure<'_, 'tu>,
        parameters: &mut Parameters<'tu>,
    ) -> Result<String, Why> {
        self.call.argument_spans()?;
        let (callable, passing) = (self.uncast(closure)?, Passing::Lvalues(self.library));
        let mut bound = self.call.arguments[1..].iter().map(|argument| argument.stripped());
        let mut arguments = Vec::new();
        let callee = if callable.form == Form::Member {
            let object = bound.next().ok_or("the member has no object")?;
            let receiver = match (placeholder(object), self.nested(object)?) {
                (Some(number), _) => parameters.receiver(closure, number, callable)?,
                (_, Some(_)) => return Err("the object comes from another bind".into()),
                _ => Some(closure.receiver(object, callable)?),
            };
            match (receiver, placeholder(object)) {
                (None, Some(number)) => {
                    arguments.push(parameters.forwarded(
                        closure,
                        number,
                        &["object".to_owned()],
                        true,
                    )?);
                    generic_member(closure, callable)?
                }
                (receiver, _) => {
                    closure.member(receiver.ok_or("the member has no object")?, callable)?
                }
            }
        } else {
            closure.callee(callable, passing)?
        };
        for (index, value) in bound.enumerate() {
            let text = match (placeholder(value), self.nested(value)?) {
                (Some(number), _) => parameters.argument(closure, number, callable, index)?,
                (_, Some(inner)) => inner.invocation(closure, parameters)?,
                _ if is_custom(closure.cx, value.ty()) => {
                    return Err("an argument may be a custom placeholder".into());
                }
                _ => closure.argument(value, callable, index, passing)?,
            };
            arguments.push(value.span().with_its_comments(&text));
        }
        let is_data = callable.form == Form::Member && callable.signature.is_none();
        Ok(if is_data && arguments.is_empty() {
            callee
        } else {
            callee + &closure.parenthesised(&arguments.join(", "))
        })
    }

    /// The bind that an argument is, which is called for the value to pass.
    fn nested(&self, argument: Cursor<'tu>) -> Result<Option<Bind<'tu>>, Why> {
        match Bind::at(argument) {
            Some(inner) if inner.library == self.library && inner.stated_result().is_none() => {
                Ok(Some(inner))
            }
            None if !argument.ty().is_any_class(BIND_TYPES) => Ok(None),
            _ => Err("an argument is a bind that cannot be written out here".into()),
        }
    }

    /// The `R` of `bind<R>`.
    fn stated_result(&self) -> Option<String> {
        let callee = self.call.callee.span();
        let open = callee.tokens().find(|token| token.is("<"))?;
        let text = open.span().after().to(callee.after()).text();
        Some(text.strip_suffix('>')?.trim().to_owned())
    }

    /// The statement that gives the result of `call` to the caller, as the same type.
    fn returning(
        &self,
        call: String,
        callable: Callable<'tu>,
        closure: &mut Closure<'_, 'tu>,
    ) -> Result<String, Why> {
        let result = callable.result();
        let is_void = result.is_some_and(|ty| ty.canonical().kind() == TypeKind::Void);
        let is_generic = closure.cx.standard >= 2014;
        let deduced = || {
            is_generic
                .then(|| "decltype(auto)".to_owned())
                .ok_or("the result's type cannot be written in C++11")
        };
        closure.result = match (self.stated_result(), result) {
            (Some(stated), _) if self.call.callee.span().tokens().any(|token| token.is(",")) => {
                return Err(format!("`{stated}` may be more than the result's type").into());
            }
            _ if is_void => return Ok(call),
            (Some(stated), _) if stated == "void" => return Ok(callable.discarding(call)),
            (Some(stated), _) => Some(stated),
            _ if callable.is_library_object() => None,
            (None, Some(ty)) if ty.is_reference() => {
                Some(ty.spelled_at(closure.cx, closure.place).or_else(|_| deduced())?)
            }
            (None, Some(ty)) if !ty.is_dependent() || ty.class().is_some() || ty.is_pointer() => {
                None
            }
            (None, None) if callable.form == Form::Member && !call.ends_with(')') => {
                deduced().map(|_| Some("auto&".to_owned()))?
            }
            _ => Some(deduced()?),
        };
        Ok(format!("return {call}"))
    }
}

/// In a template, a plain `bind` also finds the one of sockets, which takes no function.
fn unresolved(cursor: Cursor<'_>) -> Option<Call<'_>> {
    let call = cursor.referenced().is_none().then(|| cursor.as_call())??;
    let is_bind = call.callee.targets().iter().any(|target| target.refers_to_any(BINDS));
    (is_bind && Callable::of(*call.arguments.first()?).is_ok()).then_some(call)
}

/// Whether the project may have told `bind` to treat this type specially.
fn is_custom<'tu>(cx: &Context<'tu>, ty: Type<'tu>) -> bool {
    let is_trait = |c: Cursor| {
        c.kind().is_class() && ["is_placeholder", "is_bind_expression"].contains(&c.name().as_str())
    };
    ty.class().is_some_and(|class| !class.is_in_system_header())
        && cx.memo("bind traits", cx.unit.cursor(), || cx.unit.walk().any(is_trait))
}

/// Calls a member on an object that may come as a reference or as any kind of pointer.
fn generic_member(closure: &mut Closure<'_, '_>, member: Callable<'_>) -> Result<String, Why> {
    member.declaration.ok_or("neither the member nor the type of its object is known")?;
    closure.include("functional");
    Ok(format!("std::mem_fn({})", member.expression.span().text()))
}
