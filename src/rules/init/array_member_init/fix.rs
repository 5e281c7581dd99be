//! The three ways to copy an array in standard C++, and the choice among them.

use super::body;
use super::copy::ArrayCopy;
use super::element::Assignability;
use crate::cpp::{Memberwise, has_effects};
use crate::rules::prelude::*;

/// The most elements that read well when each is spelled.
const LONGEST_LIST: u64 = 8;

/// The first safe fix; failing that, the first that builds.
pub fn plan<'tu>(cx: &Context<'tu>, copy: &ArrayCopy<'tu>) -> Planned<'tu> {
    let defaulted = defaulted(cx, copy).and_then(Result::ok);
    let is_safe = defaulted.as_ref().is_some_and(|patch| !patch.is_unsafe());
    let risk = body::risk(cx, copy);
    match (defaulted, listed(cx, copy)) {
        (Some(patch), _) if is_safe => Ok(patch),
        (_, Some(patch)) if risk != Ok(None) => Ok(patch),
        (Some(patch), _) if risk != Ok(None) => Ok(patch),
        _ => {
            // The arrays of one constructor are copied together, and so in their order.
            let risk = risk?;
            let goes_along = |other: &ArrayCopy<'tu>| match body::risk(cx, other) {
                Ok(None) => risk.is_none(),
                Ok(Some(_)) => risk.is_some() && listed(cx, other).is_none(),
                Err(_) => false,
            };
            let all: Vec<_> =
                ArrayCopy::all_in(copy.constructor).into_iter().filter(goes_along).collect();
            Ok(body::copy_there(cx, copy.constructor, &all)?.unsafe_if(risk))
        }
    }
}

fn defaulted<'tu>(cx: &Context<'tu>, copy: &ArrayCopy<'tu>) -> Option<Planned<'tu>> {
    let constructor = copy.constructor;
    let memberwise = Memberwise::of(constructor).filter(|_| cx.standard >= 2011)?;
    let starts_moving = constructor.is_move_constructor()
        && !constructor.ty().spelling().contains("noexcept")
        && !copy.field.ty().is_dependent()
        && Assignability::of(copy.field.ty()) != Assignability::LikeCopying;
    let risk = starts_moving.then_some(
        "the constructor may become `noexcept`, so that containers move where they copied",
    );
    Some(memberwise.defaulted(cx).map(|patch| patch.unsafe_if(risk)))
}

/// `a{other.a[0], other.a[1]}`, which does just what GCC did.
fn listed<'tu>(cx: &Context<'tu>, copy: &ArrayCopy<'tu>) -> Option<Patch<'tu>> {
    let (sizes, element) = copy.field.ty().dimensions();
    let sizes: Vec<u64> = sizes.into_iter().collect::<Option<_>>()?;
    let count = sizes.iter().try_fold(1_u64, |count, size| count.checked_mul(*size))?;
    let is_explicit =
        |it: &Cursor| it.is_explicit() && (it.is_copy_constructor() || it.is_move_constructor());
    let is_listable = match element.class() {
        Some(class) => !class.declared(Kind::Constructor).iter().any(is_explicit),
        None => {
            element.is_scalar() || Assignability::of_member(cx, copy) != Assignability::Impossible
        }
    };
    let is_short = !sizes.is_empty() && (1..=LONGEST_LIST).contains(&count);
    if cx.standard < 2011
        || !is_short
        || !has_literal_bounds(copy.field, sizes.len())
        || !is_listable
        || !copy.is_like_for_like()
        || has_effects(copy.source)
    {
        return None;
    }
    let text = copy.field.name() + &list(copy, &copy.source.as_operand(), &sizes);
    Some(Patch::new("copy each element").replace(copy.initializer.span, text))
}

/// Whether the declaration itself writes each bound as a number, which no configuration changes.
fn has_literal_bounds(field: Cursor<'_>, rank: usize) -> bool {
    let is_bound = |it: &Cursor| {
        it.is_plain_literal() && it.span().token_before().is_some_and(|open| open.is("["))
    };
    field.children().iter().filter(|it| is_bound(it)).count() == rank
}

fn list(copy: &ArrayCopy<'_>, source: &str, sizes: &[u64]) -> String {
    let Some((size, inner)) = sizes.split_first() else { return copy.passing(source) };
    let items: Vec<String> =
        (0..*size).map(|index| list(copy, &format!("{source}[{index}]"), inner)).collect();
    format!("{{{}}}", items.join(", "))
}
