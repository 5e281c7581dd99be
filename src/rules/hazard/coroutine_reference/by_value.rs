//! The fix: `const T &x` becomes `T x`, in each declaration.

use super::borrow;
use crate::clang::{Type, TypeKind};
use crate::rules::prelude::*;

pub fn plan<'tu>(function: Cursor<'tu>, parameter: Cursor<'tu>) -> Planned<'tu> {
    let ty = parameter.ty().canonical();
    let value = ty.without_reference();
    if ty.spelling().ends_with("...") {
        return Err("it is a pack".into());
    }
    if borrow::is_view(ty) {
        return Err("a copy of a view owns nothing".into());
    }
    if ty.kind() != TypeKind::LValueReference || !value.is_const() {
        return Err("the caller would not see what is done to a copy".into());
    }
    if function.is_virtual_method() {
        return Err("the function is virtual".into());
    }
    if value.is_array() || !copies_whole(value, &mut Vec::new()) {
        return Err("its type cannot be copied whole".into());
    }
    let mut patch = Patch::new("take the parameter by value")
        .unsafe_because("the signature changes, and the argument is copied");
    let index = function.parameters().iter().position(|&other| other == parameter);
    let first = Some(function.canonical())
        .filter(|&first| first != function && function.kind() != Kind::LambdaExpr);
    let declared =
        first.zip(index).and_then(|(first, index)| first.parameters().get(index).copied());
    for parameter in std::iter::once(parameter).chain(declared) {
        patch = without_reference(patch, parameter)?;
    }
    Ok(patch)
}

fn without_reference<'tu>(patch: Patch<'tu>, parameter: Cursor<'tu>) -> Planned<'tu> {
    const HIDDEN: &str = "an alias or a macro spells the reference";
    let span = parameter.span();
    let declarator =
        if parameter.name().is_empty() { span } else { span.before().to(parameter.name_span()) };
    let tokens: Vec<_> = declarator.tokens().take_while(|token| !token.is("=")).collect();
    let at = tokens
        .iter()
        .rposition(|token| token.is("&"))
        .filter(|&at| at > 0 && at + 2 >= tokens.len())
        .ok_or(HIDDEN)?;
    let is_named = at + 1 < tokens.len();
    let end = if is_named { tokens[at + 1].span().before() } else { tokens[at].span() };
    let gap = if is_named { " " } else { "" };
    if at > 1 && tokens[at - 1].is("const") {
        let gap = if tokens[at - 2].is("*") { "" } else { gap };
        return Ok(patch.replace(tokens[at - 2].span().after().to(end), gap));
    }
    let patch = patch.replace(tokens[at - 1].span().after().to(end), gap);
    Ok(if tokens[0].is("const") {
        patch.remove(tokens[0].span().to(tokens[1].span().before()))
    } else {
        patch
    })
}

/// Whether a copy can be made, and is not a slice of something greater.
fn copies_whole<'tu>(ty: Type<'tu>, seen: &mut Vec<Type<'tu>>) -> bool {
    let Some(class) = ty.class().filter(|_| !seen.contains(&ty.bare())) else { return true };
    seen.push(ty.bare());
    let body = class.class_body();
    let copies = class.allows_copying();
    let is_shared = class.refers_to_any(&[
        "std::shared_ptr",
        "std::weak_ptr",
        "std::reference_wrapper",
        "std::function",
    ]);
    // The library's templates declare a copy constructor whatever their elements are.
    let parts: Vec<Type> = match class.is_in_std() {
        true => {
            ty.bare().template_arguments().into_iter().flatten().filter(|_| !is_shared).collect()
        }
        false => body
            .iter()
            .filter(|it| matches!(it.kind(), Kind::FieldDecl | Kind::BaseSpecifier))
            .map(|it| it.ty())
            .collect(),
    };
    class.pattern().definition().is_some()
        && copies
        && !body.iter().any(|it| it.is_virtual_method())
        && parts.into_iter().all(|part| part.is_reference() || copies_whole(part, seen))
}
