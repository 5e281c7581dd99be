//! A `std::byte*` parameter, where `void*` would take any memory.

use super::byte::{byte_mentions, is_byte_pointer_parameter};
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "byte-pointer-parameter", hooks: &[On::Cursor(&[Kind::ParmDecl], check)] };

fn check<'tu>(cx: &Context<'tu>, parameter: Cursor<'tu>) -> Option<Report<'tu>> {
    if !is_byte_pointer_parameter(parameter) {
        return None;
    }
    let span =
        byte_mentions(parameter).first().map_or(parameter.span(), |name| name.qualified_span());
    let message = "a `std::byte*` parameter makes callers cast, where `void*` takes any memory";
    Some(Report::new(span, message).symbol("std::byte").fix(fix(cx, parameter)))
}

fn fix<'tu>(cx: &Context<'tu>, parameter: Cursor<'tu>) -> Planned<'tu> {
    let function = parameter.parent().ok_or("the parameter has no function")?;
    let index = function.parameters().iter().position(|other| *other == parameter);
    let declarations = match function.kind() {
        Kind::LambdaExpr => vec![function],
        _ if function.is_virtual_method() => return Err("the function is virtual".into()),
        _ if function.definition().is_none() => return Err("the definition is not in sight".into()),
        _ => cx.declarations_of(function),
    };
    let mut patch = Patch::new("take `void*`");
    for declaration in declarations {
        let parameter = index.and_then(|index| declaration.parameters().get(index).copied());
        let name = parameter.and_then(|parameter| byte_mentions(parameter).pop());
        let (parameter, name) = parameter.zip(name).ok_or("an alias names the pointer type")?;
        if !cx.uses_of(parameter).iter().all(|mention| mention.is_used_untyped()) {
            return Err("the function uses the pointer as one to bytes".into());
        }
        patch = patch.replace(name.qualified_span(), "void");
    }
    Ok(patch.unsafe_because("the function's signature changes"))
}
