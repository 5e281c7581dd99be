//! Expressions and variables that refer to what another variable refers to.
//!
//! An expression *is part of* a variable if it names the variable, a member or an element of it.
//! It *points into* one if its value is a pointer, iterator, view or awaiter that leads there.

use super::suspension::{Coroutine, is_lazy_task};
use crate::clang::{Cursor, Kind, Token, Type};
use crate::cpp::{Context, SHARED_POINTERS};

/// Members of the library's containers whose result is part of the container, and those whose
/// result points into it. In a template the name is all that is known of a member.
const ELEMENTS: &[&str] = &["at", "front", "back"];
const POSITIONS: &[&str] =
    &["begin", "cbegin", "rbegin", "end", "cend", "rend", "find", "lower_bound", "data", "c_str"];

/// What it takes to follow a borrow through calls.
#[derive(Clone, Copy)]
pub struct Tracer<'a, 'tu> {
    pub cx: &'a Context<'tu>,
    /// The positions of the parameters that a called coroutine uses after a suspension.
    pub late_parameters: fn(&Context<'tu>, Cursor<'tu>) -> Vec<usize>,
}

pub fn is_view(ty: Type<'_>) -> bool {
    ty.is_any_class(&["std::basic_string_view", "std::span"])
}

/// Whether a parameter of this type, or each one of a pack, stands for something of the caller's.
pub fn borrows(ty: Type<'_>) -> bool {
    ty.is_reference() || is_view(ty) || ty.spelling().ends_with("&...")
}

/// Whether a value of this type is only a way to something else.
pub fn points(ty: Type<'_>) -> bool {
    let is_iterator_or_view = |class: Cursor| {
        let name = class.name().to_lowercase();
        name.ends_with("iterator")
            || name.ends_with("_iter")
            || (class.is_in_std() && (name.ends_with("_view") || name == "subrange"))
    };
    ty.bare().is_pointer()
        || is_view(ty)
        || ty.is_class("std::reference_wrapper")
        || ty.class().is_some_and(is_iterator_or_view)
}

/// The variables that a local one goes on referring to.
pub fn lenders<'tu>(tracer: Tracer<'_, 'tu>, variable: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    match variable.initializer() {
        None => Vec::new(),
        Some(value) if variable.ty().is_reference() => reached(tracer, value),
        Some(value) => targets(tracer, value),
    }
}

/// What is in use for as long as an expression is: what it is part of, or else points into.
pub fn reached<'tu>(tracer: Tracer<'_, 'tu>, expression: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let owners = owners(tracer, expression);
    if owners.is_empty() { targets(tracer, expression) } else { owners }
}

/// What the operand of a `co_await` or `co_yield` holds on to while the coroutine is suspended.
pub fn awaited<'tu>(tracer: Tracer<'_, 'tu>, operand: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    // The compiler passes what is written through members of the promise.
    let call = operand.stripped();
    let written = call.arguments().first().copied();
    match (call.name().as_str(), written) {
        ("await_transform", Some(written)) => reached(tracer, written),
        ("yield_value", Some(written)) => targets(tracer, written),
        _ => reached(tracer, operand),
    }
}

/// The variables that an expression is part of. A data member stands for an implicit `this`.
fn owners<'tu>(tracer: Tracer<'_, 'tu>, expression: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let expression = expression.stripped();
    let operands: Vec<Cursor> =
        expression.children().into_iter().filter(|it| it.is_expression()).collect();
    match (expression.kind(), operands.as_slice()) {
        (Kind::DeclRefExpr, _) => Vec::from_iter(expression.referenced()),
        (Kind::MemberRefExpr, _) if expression.referenced().is_some_and(is_elsewhere) => Vec::new(),
        (Kind::MemberRefExpr, []) => Vec::from_iter(expression.referenced()),
        (Kind::MemberRefExpr | Kind::ArraySubscriptExpr, &[object, ..]) => contents(tracer, object),
        (Kind::UnaryOperator, &[pointer]) if expression.operand_of("*").is_some() => {
            targets(tracer, pointer)
        }
        (Kind::ConditionalOperator, &[_, one, other]) => {
            [owners(tracer, one), owners(tracer, other)].concat()
        }
        (Kind::CallExpr, _) => match expression.moved_operand() {
            Some(operand) => owners(tracer, operand),
            None => handed_out(tracer, expression, true),
        },
        _ => Vec::new(),
    }
}

/// Whether a data member is not stored in its object.
fn is_elsewhere(member: Cursor<'_>) -> bool {
    member.kind() == Kind::VarDecl
        || (member.kind() == Kind::FieldDecl && member.ty().is_reference())
}

/// The variables that hold the members or elements of an object, or of what it points to.
fn contents<'tu>(tracer: Tracer<'_, 'tu>, object: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    match object.stripped().ty() {
        ty if ty.is_any_class(SHARED_POINTERS) => Vec::new(),
        ty if points(ty) => targets(tracer, object),
        _ => owners(tracer, object),
    }
}

/// The variables that the value of an expression points into.
pub fn targets<'tu>(tracer: Tracer<'_, 'tu>, value: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let written = value.stripped();
    let operands: Vec<Cursor> =
        written.children().into_iter().filter(|it| it.is_expression()).collect();
    let is_conversion =
        written.referenced().is_some_and(|it| it.kind() == Kind::ConversionFunction);
    if points(value.ty()) && is_conversion {
        return written.object().map(|object| contents(tracer, object)).unwrap_or_default();
    } else if points(value.ty()) && !points(written.ty()) && !written.ty().is_dependent() {
        // An array decays, or a container becomes a view.
        return owners(tracer, written);
    } else if points(written.ty()) && value.ty().class().is_some() && !points(value.ty()) {
        return Vec::new();
    }
    match (written.kind(), operands.as_slice()) {
        (Kind::ThisExpr, _) => vec![written],
        (Kind::LambdaExpr, _) => captured_by_reference(written),
        // A pointer that is copied out of a reference leads to something else.
        (Kind::DeclRefExpr, _) => Vec::from_iter(
            written.referenced().filter(|it| !it.ty().is_reference() || is_view(it.ty())),
        ),
        (Kind::UnaryOperator, &[object]) if written.operand_of("&").is_some() => {
            owners(tracer, object)
        }
        (Kind::BinaryOperator, &[pointer, _]) if written.ty().is_pointer() => {
            contents(tracer, pointer)
        }
        (Kind::ConditionalOperator, &[_, one, other]) => {
            [targets(tracer, one), targets(tracer, other)].concat()
        }
        (Kind::FunctionalCastExpr | Kind::StaticCastExpr, &[operand]) => targets(tracer, operand),
        (Kind::InitListExpr | Kind::ParenListInitExpr, _) => held(tracer, written.ty(), &operands),
        (Kind::CallExpr, _) => match written.moved_operand() {
            Some(operand) => targets(tracer, operand),
            None => [handed_out(tracer, written, false), kept_by_result(tracer, written)].concat(),
        },
        _ => Vec::new(),
    }
}

/// The object of a member call, also in operator syntax.
fn object_of(call: Cursor<'_>) -> Option<Cursor<'_>> {
    match call.is_operator_call() {
        true => call.arguments().first().copied(),
        false => call.as_call()?.callee.object(),
    }
}

/// The variables that the result of a member call is part of if `as_reference`, else points into.
fn handed_out<'tu>(
    tracer: Tracer<'_, 'tu>,
    call: Cursor<'tu>,
    as_reference: bool,
) -> Vec<Cursor<'tu>> {
    let object = object_of(call);
    let hands_out = match call.referenced().filter(|callee| callee.kind().is_function()) {
        Some(method) => {
            let result = method.result_type();
            method.access().is_some()
                && result.is_reference() == as_reference
                && (as_reference || points(result))
                && is_accessor(tracer, method)
        }
        None => {
            object.is_some_and(|object| object.ty().class().is_some_and(Cursor::is_in_std))
                && call.member_call_of(if as_reference { ELEMENTS } else { POSITIONS }).is_some()
        }
    };
    match object {
        _ if !hands_out => Vec::new(),
        Some(object) => contents(tracer, object),
        None => Vec::from_iter(call.referenced()),
    }
}

/// Whether the reference or pointer that a member function gives leads into its own object.
fn is_accessor<'tu>(tracer: Tracer<'_, 'tu>, method: Cursor<'tu>) -> bool {
    let result = method.result_type();
    if method.is_static_method() || method.kind() == Kind::Constructor {
        return false;
    } else if method.is_in_std() || method.semantic_parent().is_some_and(|it| points(it.ty())) {
        return true;
    }
    let Some(definition) = method.definition().or_else(|| method.pattern().definition()) else {
        // By convention, a getter returns a `const` reference to a member.
        return method.is_const_method()
            && method.parameters().is_empty()
            && result.is_reference()
            && result.without_reference().is_const();
    };
    let is_own = |source: &Cursor| source.kind() == Kind::ThisExpr || source.access().is_some();
    let gives_own = |value: Cursor<'tu>| match result.is_reference() {
        true => owners(tracer, value).iter().any(is_own),
        false => targets(tracer, value).iter().any(is_own),
    };
    tracer.cx.memo("is an accessor", definition, || {
        let returns = definition.descendants().filter(|part| part.kind() == Kind::ReturnStmt);
        returns.flat_map(Cursor::children).any(gives_own)
    })
}

/// The variables that the result of a call or construction goes on referring to, among those of
/// its arguments.
fn kept_by_result<'tu>(tracer: Tracer<'_, 'tu>, call: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let Some(callee) = call.referenced().filter(|it| it.kind().is_function()) else {
        return Vec::new();
    };
    if callee.result_type().is_reference() {
        return Vec::new();
    }
    let mut arguments = call.written_arguments();
    let is_member = callee.access().is_some() && callee.kind() != Kind::Constructor;
    let object = object_of(call).filter(|_| is_member);
    if is_member && call.is_operator_call() {
        arguments.remove(0);
    }
    let borrowed_at = |index: usize| match (callee.parameters().get(index), arguments.get(index)) {
        (Some(parameter), Some(&value)) if parameter.ty().is_reference() => bound(tracer, value),
        (_, Some(&value)) => targets(tracer, value),
        _ => Vec::new(),
    };
    let definition = callee.pattern().definition();
    if let Some(coroutine) = definition.filter(|it| Coroutine::of(*it).is_some()) {
        let late = (tracer.late_parameters)(tracer.cx, coroutine).into_iter().flat_map(borrowed_at);
        return late.chain(object.into_iter().flat_map(|it| contents(tracer, it))).collect();
    } else if definition.is_none() && call.ty().class().is_some_and(is_lazy_task) {
        return (0..arguments.len()).flat_map(borrowed_at).collect();
    } else if points(call.ty()) && callee.is_in_system_header() {
        // `std::begin(v)`, `std::next(it)`, `string_view(s)`, `v | std::views::reverse`
        let first = arguments.first().filter(|_| !is_member);
        return first.map(|&first| contents(tracer, first)).unwrap_or_default();
    }
    arguments.extend(object);
    held(tracer, call.ty(), &arguments)
}

/// What a reference that is bound to `value` keeps in use. A conversion makes it a temporary.
fn bound<'tu>(tracer: Tracer<'_, 'tu>, value: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    match is_kind_of(value.stripped().ty(), value.ty()) {
        true => reached(tracer, value),
        false => targets(tracer, value),
    }
}

/// Whether `ty` is `base`, or a class derived from it.
pub fn is_kind_of<'tu>(ty: Type<'tu>, base: Type<'tu>) -> bool {
    let bases = || ty.class().map(Cursor::with_bases).unwrap_or_default();
    ty.bare() == base.bare() || base.class().is_some_and(|base| bases().contains(&base))
}

/// The variables behind those of the `values` that a new object has a member to refer to.
fn held<'tu>(
    tracer: Tracer<'_, 'tu>,
    holder: Type<'tu>,
    values: &[Cursor<'tu>],
) -> Vec<Cursor<'tu>> {
    let members = indirect_members(holder, 0);
    let through = |value: &Cursor<'tu>| {
        let ty = if points(value.ty()) { value.ty() } else { value.stripped().ty() };
        let refers = |member: &Type<'tu>| {
            member.pointee().is_some_and(|to| is_kind_of(ty, to))
                || (is_view(*member)
                    && ty.is_any_class(&["std::basic_string", "std::vector", "std::array"]))
        };
        let is_stored = |member: &Type<'tu>| {
            points(ty) && (member.bare() == ty.bare() || (is_view(*member) && is_view(ty)))
        };
        if ty.bare() == holder.bare() || members.iter().any(is_stored) {
            targets(tracer, *value)
        } else if members.iter().any(refers) {
            owners(tracer, *value)
        } else {
            Vec::new()
        }
    };
    values.iter().flat_map(through).collect()
}

/// The types of the references, pointers and views in an object of a class outside `std`.
fn indirect_members(ty: Type<'_>, depth: usize) -> Vec<Type<'_>> {
    const DEPTH_LIMIT: usize = 3;
    if ty.is_reference() || points(ty) {
        return vec![ty];
    }
    let is_open = depth < DEPTH_LIMIT && ty.class().is_some_and(|class| !class.is_in_std());
    let fields = if is_open { ty.fields() } else { Vec::new() };
    fields.into_iter().flat_map(|field| indirect_members(field.ty(), depth + 1)).collect()
}

fn captured_by_reference(lambda: Cursor<'_>) -> Vec<Cursor<'_>> {
    let open = lambda.span().first_token().filter(|open| open.is("["));
    let list: Vec<&str> = open
        .and_then(|open| {
            Some(open.span().between(open.partner()?.span()).tokens().map(Token::text).collect())
        })
        .unwrap_or_default();
    let captures: Vec<&[&str]> = list.split(|word| *word == ",").collect();
    let is_borrowed = |variable: &Cursor| {
        let name = variable.name();
        let has = |capture: &[&str]| captures.contains(&capture);
        is_view(variable.ty()) || has(&["&", &name]) || (has(&["&"]) && !has(&[&name]))
    };
    let names = lambda
        .body()
        .into_iter()
        .flat_map(Cursor::descendants)
        .filter(|it| it.kind() == Kind::DeclRefExpr);
    names.filter_map(Cursor::referenced).filter(is_borrowed).collect()
}
