//! Places where a raw pointer leaves or enters a smart one.

use crate::cpp::MemberCall;
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "smart-pointer-escape", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

fn check<'tu>(_: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let call = cursor.member_call_of(&["get", "release", "reset"])?;
    let (pointer, name) = (call.smart_pointer()?, call.name.text());
    let report =
        |message: &str| Report::new(call.name.span(), message).symbol(format!("{pointer}::{name}"));
    Some(match name {
        "reset" if call.arguments.is_empty() => return None,
        "reset" => report("`reset` takes ownership of a raw pointer")
            .advice("assign a smart pointer, such as that of `make_unique` or `make_shared`"),
        "release" => report("`release()` leaves the object with no owner")
            .advice("move the smart pointer to the new owner"),
        _ if is_dereferenced(&call) => {
            report("`get()` is needless before `->` or `*`").fix(without_get(&call))
        }
        _ => report("`get()` hands out a raw pointer, which may outlive its owner")
            .advice("pass a reference to the object, where null is not possible"),
    })
}

/// Whether the result is only dereferenced, which a pointer to an array cannot do itself.
fn is_dereferenced(call: &MemberCall<'_>) -> bool {
    let element =
        call.owner().and_then(|owner| owner.bare().template_arguments().first().copied()?);
    let dereferences = |user: Cursor| match user.kind() {
        Kind::MemberRefExpr => {
            call.cursor.wrapped().span().token_after().is_some_and(|token| token.is("->"))
        }
        _ => user.operand_of("*").is_some(),
    };
    element.is_some_and(|ty| !ty.is_array()) && call.cursor.user().is_some_and(dereferences)
}

fn without_get<'tu>(call: &MemberCall<'tu>) -> Planned<'tu> {
    let pointer = call.same_object_text()?;
    let pointer = if call.is_arrow() { format!("({pointer})") } else { pointer };
    let element =
        call.owner().and_then(|owner| owner.bare().template_arguments().first().copied()?);
    let may_be_array = element.is_some_and(|ty| ty.is_dependent() && ty.class().is_none());
    Ok(Patch::new("remove `get()`")
        .replace(call.cursor.span(), pointer)
        .unsafe_if(may_be_array.then_some("the template argument could be an array")))
}
