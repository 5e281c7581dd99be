//! Writes `= default` for a special member function.

use super::patch::{Patch, Planned};
use crate::clang::{Cursor, Kind};
use crate::cpp::Memberwise;

/// Replaces a special member's initializers and body with `= default;`.
pub fn defaulted(function: Cursor<'_>) -> Planned<'_> {
    let body = function.body().ok_or("the function has no body")?.span();
    let first = function.initializer_colon().map_or(body, |colon| colon.span());
    let signature = first.token_before().ok_or("the function has no signature")?.span();
    let semicolon = body.token_after().filter(|token| token.is(";")).map(|token| token.span());
    let gone = signature.after().to(semicolon.filter(|it| it.start == body.end).unwrap_or(body));
    let comments: Vec<String> = gone.comments().map(|comment| comment.span().text()).collect();
    let separator = match gone.is_multiline() {
        true => format!("\n{}", function.span().indentation()),
        false => " ".to_owned(),
    };
    let ends_line = gone.token_after().is_none_or(|next| next.span().line() > gone.after().line());
    let text = match ends_line && !comments.is_empty() {
        true => format!(" = default; {}", comments.join(&separator)),
        false => " = default;".to_owned(),
    };
    let title = if function.kind() == Kind::Constructor {
        "default the constructor"
    } else {
        "default the operator"
    };
    Ok(Patch::new(title).keeping_declarations().replace(gone, text))
}

/// The same for a function that copies or moves, whose parameter then needs no name.
pub fn defaulted_copy(function: Cursor<'_>) -> Planned<'_> {
    let mut patch = defaulted(function)?;
    let source = *function.parameters().first().ok_or("the function has no parameter")?;
    let name = source.name_span();
    let end = function
        .initializer_colon()
        .map(|colon| colon.span())
        .or(function.body().map(Cursor::span));
    let is_needed = name.between(end.unwrap_or(name)).words(&source.name()).next().is_some();
    if let Some(before) = name.token_before().filter(|_| !is_needed) {
        patch = patch.remove(before.span().after().to(name));
    }
    let may_differ = function.semantic_parent().is_some_and(Cursor::may_hide_members);
    Ok(patch.unsafe_if(
        may_differ.then_some("the class may have other members in another configuration"),
    ))
}

impl<'tu> Memberwise<'tu> {
    pub fn defaulted(&self) -> Planned<'tu> {
        Ok(defaulted_copy(self.constructor)?.unsafe_if(self.risk()))
    }
}
