//! Where the callable is already a lambda, its parameters can become its captures.

use crate::rules::cpp::closure::{local_variable, order, referent};
use crate::rules::cpp::lambda::Lambda;
use crate::rules::prelude::*;

/// None unless each capture has exactly the type that the parameter had.
pub fn into_captures<'tu>(
    cx: &Context<'tu>,
    callable: Cursor<'tu>,
    arguments: &[Cursor<'tu>],
) -> Option<Patch<'tu>> {
    let lambda = Lambda::of(callable).filter(|lambda| lambda.specifiers.is_empty())?;
    let parameters = callable.parameters();
    if parameters.len() != arguments.len() {
        return None;
    }
    let (mut captures, mut is_mutable, mut needs_const) =
        (Vec::new(), false, lambda.copies_something());
    for (parameter, argument) in std::iter::zip(parameters, arguments) {
        let (name, ty, uses) = (parameter.name(), parameter.ty(), cx.uses_of(parameter));
        let object = referent(argument.stripped(), "std").filter(|_| ty.is_reference());
        let value = object.unwrap_or(argument.stripped());
        let is_const = ty.without_reference().is_const();
        if uses.is_empty() || ty.is_dependent() || ty.is_array() || value.ty().bare() != ty.bare() {
            return None;
        }
        let only_reads = uses.iter().all(|used| used.is_read_only());
        if object.is_some() && is_const != value.ty().is_const() && !only_reads {
            return None;
        }
        let changes = object.is_none() && !is_const && !only_reads;
        is_mutable |= changes;
        needs_const |= object.is_none() && is_const;
        let mode = if object.is_some() { "&" } else { "" };
        // A constant need not be captured, and a copy of it could not be changed.
        let is_named_alike = local_variable(value).is_some_and(|local| local.name() == name)
            && (object.is_some() || !value.ty().is_const());
        if !is_named_alike {
            (cx.standard >= 2014)
                .then(|| captures.push(format!("{mode}{name} = {}", value.span().text())))?;
        } else if lambda.default != Some(if object.is_some() { "&" } else { "=" }) {
            captures.push(format!("{mode}{name}"));
        }
    }
    if is_mutable && needs_const {
        return None;
    }
    let separator =
        if captures.is_empty() || (lambda.default.is_none() && lambda.captures.is_empty()) {
            ""
        } else {
            ", "
        };
    let head = format!(
        "{separator}{}]{} ",
        captures.join(", "),
        if is_mutable { "() mutable" } else { "" }
    );
    let patch = Patch::new("capture the arguments")
        .replace(lambda.close.span().to(lambda.body.span().before()), head)
        .remove(arguments[0].span().token_before()?.span().to(arguments.last()?.span()));
    Some(patch.unsafe_if(order::risk(&[&[callable], arguments].concat())))
}
