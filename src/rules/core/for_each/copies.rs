//! What a lambda captured by copy stays a copy, unless nothing could tell it from the original.

use crate::cpp::{Lambda, is_copy_observable};
use crate::rewrite::NamesInUse;
use crate::rules::prelude::*;

pub const COPY_IS_OBSERVABLE: &str =
    "`for_each` copies its function once more, and the program could tell";

/// Adds a declaration to `copies` for each copy that matters, and has the body use it.
pub fn keep<'tu>(
    cx: &Context<'tu>,
    names: &mut NamesInUse,
    copies: &mut Vec<String>,
    lambda: &Lambda<'tu>,
    mut patch: Patch<'tu>,
) -> Planned<'tu> {
    let body = lambda.body.span();
    let is_outer = |variable: Cursor| {
        let is_variable =
            matches!(variable.kind(), Kind::VarDecl | Kind::ParmDecl | Kind::UnexposedDecl);
        let place = variable.name_span();
        is_variable
            && variable.is_local()
            && !variable.has_static_storage()
            && !body.contains(place)
            && !lambda.parameters.contains(place)
    };
    let is_use = |part: &Cursor| {
        matches!(part.kind(), Kind::DeclRefExpr | Kind::VariableRef)
            && part.referenced().is_some_and(is_outer)
    };
    let uses: Vec<Cursor> = lambda.body.descendants().filter(is_use).collect();
    let mut captured: Vec<String> =
        lambda.captures.iter().map(|capture| capture.name.to_owned()).collect();
    for name in uses.iter().map(|used| used.name()).filter(|_| lambda.default == Some("=")) {
        if !captured.contains(&name) {
            captured.push(name);
        }
    }

    let is_mutable = lambda.specifiers.contains(&"mutable");
    for name in captured {
        let capture = lambda.captures.iter().find(|capture| capture.name == name);
        let (is_reference, initializer) =
            capture.map_or((false, None), |c| (c.is_reference, c.initializer));
        let own: Vec<Cursor> = uses.iter().copied().filter(|used| used.name() == name).collect();
        let original = own.first().and_then(|used| used.referenced());
        if initializer.is_none()
            && (is_reference
                || original.is_some_and(|variable| is_as_good(cx, lambda, variable, &own)))
        {
            continue;
        }
        let original = original.ok_or("the lambda holds something that it does not use")?;
        if original.ty().without_reference().is_array() {
            return Err("the lambda has its own copy of an array".into());
        }
        let is_new = initializer.is_some() && !names.is_declared(&name);
        let candidate = names.style.join(&[&name, "copy"]);
        let copy = if is_new { name.clone() } else { names.fresh(&[candidate]) };
        let shows = !is_reference && is_copy_observable(original.ty().without_reference());
        patch = patch.unsafe_if(shows.then_some(COPY_IS_OBSERVABLE));
        let is_const = !is_reference
            && (!is_mutable
                || (initializer.is_none() && original.ty().without_reference().is_const()));
        let ty = format!(
            "{}auto{}",
            if is_const { "const " } else { "" },
            if is_reference { "&" } else { "" }
        );
        copies.push(format!(
            "{ty} {copy} = {};",
            initializer.map_or(name.clone(), |value| value.text())
        ));
        // What a nested lambda captures by default is also listed at its `[=]`.
        let spans = own
            .iter()
            .map(|used| used.name_span())
            .filter(|span| !is_new && (span.is_from_macro() || span.text() == name));
        patch = spans.fold(patch, |patch, span| patch.replace(span, copy.clone()));
    }
    Ok(patch)
}

/// Whether the body can use the variable itself, since it does not change while the loop runs.
fn is_as_good<'tu>(
    cx: &Context<'tu>,
    lambda: &Lambda<'tu>,
    variable: Cursor<'tu>,
    inner: &[Cursor<'tu>],
) -> bool {
    let ty = variable.ty();
    let is_plain =
        ty.is_scalar() || ty.is_class("std::basic_string") || (ty.is_const() && ty.is_pod());
    if !is_plain || ty.is_reference() || ty.is_volatile() || variable.kind() == Kind::UnexposedDecl
    {
        return false;
    }
    let function = lambda.body.parent().and_then(Cursor::enclosing_callable);
    let is_assigned = |used: Cursor<'tu>| {
        let assigns = |user: Cursor| {
            user.is_expression_statement()
                && user.as_binary().is_none_or(|b| b.left.encloses(used))
                && user.operator().is_some()
        };
        used.user().is_some_and(assigns) && used.enclosing_callable() == function
    };
    let is_harmless = |used: &Cursor<'tu>| match inner.contains(used) {
        // A capture does nothing by itself.
        _ if used.kind() == Kind::VariableRef => true,
        true => used.is_read_only() || is_blind_to_const(cx, *used),
        false => {
            used.is_read_only()
                || is_assigned(*used)
                || lambda.body.parent().is_some_and(|whole| whole.encloses(*used))
        }
    };
    ty.is_const() || cx.uses_of(variable).iter().all(is_harmless)
}

/// Whether a use of a `const` copy would run the same function on a variable that is not `const`.
fn is_blind_to_const<'tu>(cx: &Context<'tu>, used: Cursor<'tu>) -> bool {
    let is_copied = |outer: Cursor| outer.constructor().is_some_and(Cursor::is_copy_constructor);
    if used.parent().is_some_and(is_copied) {
        return true;
    }
    let Some(user) = used.user().filter(|_| used.ty().is_const()) else { return false };
    let Some(function) = user.referenced().filter(|it| it.kind().is_function()) else {
        return false;
    };
    let class = used.ty().class();
    let is_own_member = |member: Cursor<'tu>| {
        let overloads = class.map(|class| class.members_named(&member.name())).unwrap_or_default();
        overloads.into_iter().all(Cursor::is_const_method)
    };
    if user.kind() == Kind::MemberRefExpr {
        return is_own_member(function);
    }
    let position = user.arguments().iter().position(|argument| argument.stripped() == used);
    let is_member_operator = function.access().is_some() && user.is_operator_call();
    match position.map(|at| at.checked_sub(usize::from(is_member_operator))) {
        None => false,
        Some(None) => is_own_member(function),
        // As declared, since `T&&` also becomes a reference to `const`.
        Some(Some(at)) => {
            let declared = function.pattern().parameters().get(at).map(|it| it.ty());
            let is_comparison_or_output =
                function.is_in_std() && function.name().starts_with("operator");
            declared.is_some_and(|ty| ty.is_reference() && ty.without_reference().is_const())
                && (is_comparison_or_output || function.has_one_meaning(cx))
        }
    }
}
