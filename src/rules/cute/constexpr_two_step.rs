//! A constexpr container that is computed once for its size and again for its contents.

use crate::clang::{Access, Token, Type, TypeKind};
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "constexpr-two-step", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

fn check<'tu>(cx: &Context<'tu>, first: Cursor<'tu>) -> Option<Report<'tu>> {
    if !first.ty().is_any_class(&["std::vector", "std::basic_string"]) {
        return None;
    }
    let size = size_of(first).filter(|size| is_an_array_bound(cx, *size))?;
    let element = first.ty().bare().template_arguments().first().copied()??;
    let maker = first.as_call()?.callee.referenced()?;
    let is_same_call = |call: &Cursor| {
        call.span().tokens().map(Token::text).eq(first.span().tokens().map(Token::text))
    };
    let calls = cx.uses_of(maker).iter().filter_map(|name| name.user()).filter(is_same_call);
    let arrays: Vec<Cursor> = calls
        .filter(|call| size_of(*call).is_none())
        .flat_map(|call| arrays_filled_by(cx, call))
        .collect();
    let is_constant = |array: &Cursor| array.kind() != Kind::VarDecl || array.ty().is_const();
    if arrays.is_empty()
        || !arrays.iter().all(is_constant)
        || !can_be_static(element)
        || !has_define_static_array(cx)
    {
        return None;
    }
    let call = first.span().text();
    let message = format!("`{call}` is computed here for its size, and again for its contents");
    Some(
        Report::new(size.span(), message)
            .advice(format!("compute it once, with `std::define_static_array({call})`")),
    )
}

/// The call that takes the size of a container.
fn size_of(container: Cursor<'_>) -> Option<Cursor<'_>> {
    let user = container.user()?;
    let call = if user.kind() == Kind::MemberRefExpr { user.user()? } else { user };
    let is_size = call.kind() == Kind::CallExpr
        && (["size", "length", "ssize"].contains(&call.name().as_str())
            || call.as_call().is_some_and(|call| call.callee.name() == "size"));
    is_size.then_some(call)
}

fn is_array(ty: Type<'_>) -> bool {
    ty.is_array() || ty.is_class("std::array")
}

/// Whether a value is part of the type of an array, by itself or through a constant.
fn is_an_array_bound<'tu>(cx: &Context<'tu>, value: Cursor<'tu>) -> bool {
    let in_type = |value: Cursor<'tu>| {
        value.user().is_some_and(|user| is_array(user.ty()) || is_array(user.result_type()))
    };
    let constant = value
        .ancestors()
        .find(|outer| !outer.is_expression())
        .filter(|it| it.kind() == Kind::VarDecl && it.ty().is_const());
    in_type(value) || constant.is_some_and(|it| cx.uses_of(it).iter().copied().any(in_type))
}

/// The variables that end up with the contents, or else the function that returns them.
fn arrays_filled_by<'tu>(cx: &Context<'tu>, call: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let variable = |inner: Cursor<'tu>| {
        inner.ancestors().filter(|it| it.kind() == Kind::VarDecl && is_array(it.ty())).last()
    };
    if let Some(variable) = variable(call) {
        return vec![variable];
    }
    let is_maker = |it: &Cursor| {
        is_array(it.result_type()) && (it.is_declared("constexpr") || it.is_declared("consteval"))
    };
    let Some(function) = call.enclosing_function().filter(is_maker) else { return Vec::new() };
    cx.uses_of(function).iter().copied().filter_map(variable).chain([function]).collect()
}

/// Whether the type is structural and copyable, and cannot point at a string literal.
fn can_be_static(ty: Type<'_>) -> bool {
    let ty = ty.dimensions().1;
    let Some(class) = ty.class().filter(|_| !ty.is_reference()) else {
        use TypeKind::{Char16, Char32, CharS, CharU, Void, WChar};
        let is_text = ty.pointee().is_some_and(|it| {
            matches!(it.bare().kind(), CharS | CharU | WChar | Char16 | Char32 | Void)
                || it.bare().spelling() == "char8_t"
        });
        return ty.is_scalar() && !is_text;
    };
    let is_copyable = class.allows_copying();
    let bases = if class.is_in_std() && !ty.fields().is_empty() {
        Vec::new()
    } else {
        class.declared(Kind::BaseSpecifier)
    };
    let is_open = |part: Cursor| {
        part.access() == Some(Access::Public)
            && !part.is_mutable_field()
            && can_be_static(part.ty())
    };
    is_copyable && bases.into_iter().chain(ty.fields()).all(is_open)
}

fn has_define_static_array(cx: &Context<'_>) -> bool {
    fn declares(scope: Cursor<'_>) -> bool {
        scope.children().into_iter().any(|child| match child.kind() {
            Kind::Namespace => {
                (child.is_inline_namespace() || child.name() == "std") && declares(child)
            }
            Kind::LinkageSpec => declares(child),
            _ => child.kind().is_function() && child.is_called("std::define_static_array"),
        })
    }
    cx.memo("has define_static_array", cx.unit.cursor(), || declares(cx.unit.cursor()))
}
