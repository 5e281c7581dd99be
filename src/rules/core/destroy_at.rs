//! `std::destroy_at` where a destructor call says the same.

use super::pointee::{pointee_type, word_at};
use crate::clang::Type;
use crate::cpp::Call;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "destroy-at", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let call = cursor.call_of("std::destroy_at")?;
    let &[pointer] = call.arguments.as_slice() else { return None };
    if pointee_type(pointer).is_some_and(Type::is_array) {
        return None;
    }
    let message = "`std::destroy_at` only calls the destructor";
    Some(
        Report::new(call.callee.span(), message)
            .symbol("std::destroy_at")
            .fix(destructor_call(cx, &call)),
    )
}

fn destructor_call<'tu>(cx: &Context<'tu>, call: &Call<'tu>) -> Planned<'tu> {
    call.argument_spans()?;
    let pointer = call.arguments[0];
    let ty =
        pointee_type(pointer).ok_or("the type of the pointer depends on a template parameter")?;
    if call.callee.span().last_token().is_some_and(|token| token.is(">")) {
        return Err("the pointer may be converted to another type first".into());
    }
    // Within a class its own name is always known, whatever its namespace and arguments.
    let class = ty.class().filter(|class| !ty.is_dependent() && !class.is_unnamed());
    let is_own_name =
        |class: &Cursor| class.name_span().text() == class.name() && !class.name().starts_with('_');
    let word = word_at(ty, cx, call.cursor);
    let loses_alias = word.is_none() && ty.alias().is_some_and(|it| !it.is_in_system_header());
    let name = word.or_else(|| class.filter(is_own_name).map(Cursor::name));
    let name = name.ok_or("the type has no one-word name to put after `~`")?;
    let access = match pointer.stripped().operand_of("&") {
        Some(object) => format!("{}.", object.as_operand()),
        None => format!("{}->", pointer.as_operand()),
    };
    let may_be_array = ty.is_dependent() && ty.class().is_none() && cx.parsed_standard >= 2020;
    Ok(Patch::new("call the destructor")
        .replace(call.cursor.span(), format!("{access}~{name}()"))
        .unsafe_if(loses_alias.then_some("the alias of the type cannot stand after `~`"))
        .unsafe_if(may_be_array.then_some("the template argument could be an array"))
        .unsafe_if(class.is_some_and(lacks_virtual_destructor).then_some(
            "Clang warns, as the class has virtual functions and no virtual destructor",
        )))
}

fn lacks_virtual_destructor(class: Cursor<'_>) -> bool {
    let members = class.with_bases().into_iter().flat_map(Cursor::class_body);
    let virtuals: Vec<Kind> =
        members.filter(|member| member.is_virtual_method()).map(Cursor::kind).collect();
    let is_final = class.class_body().iter().any(|child| child.kind() == Kind::FinalAttr);
    !virtuals.is_empty() && !virtuals.contains(&Kind::Destructor) && !is_final
}
