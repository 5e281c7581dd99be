//! `p.reset()` where `p = nullptr` is plainer.

use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "smart-pointer-reset", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

fn check<'tu>(_: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let call = cursor.member_call_of(&["reset"]).filter(|call| call.arguments.is_empty())?;
    let pointer = call.smart_pointer()?;
    let plan = || {
        if !cursor.is_discarded() {
            return Err(
                "`reset()` is used as a `void` expression, which an assignment is not".into()
            );
        }
        // `T(p) = nullptr;` would declare a `p`.
        let is_temporary =
            |it: Cursor| it.kind() == Kind::FunctionalCastExpr || it.constructor().is_some();
        if call.object.is_some_and(is_temporary) {
            return Err("the smart pointer is a temporary".into());
        }
        let assignment = format!("{} = nullptr", call.same_object_text()?);
        Ok(Patch::new("assign `nullptr`").replace(cursor.span(), assignment))
    };
    let message = "`reset()` on a smart pointer reads like a call on the object it points to";
    let report = Report::new(call.name.span(), message).anchor(cursor.span());
    Some(report.symbol(format!("{pointer}::reset")).fix(plan()))
}
