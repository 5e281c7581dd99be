//! Writes `= default` for a special member function.

use super::patch::{Patch, Planned};
use crate::clang::{Cursor, Kind, Type};
use crate::cpp::{Context, Memberwise, may_ask_trait};
use crate::project::is_header;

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
pub fn defaulted_copy<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Planned<'tu> {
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
    Ok(patch.unsafe_if(defaulting_risk(cx, function)))
}

/// How the compiler's own copy may differ from one that copies each member.
fn defaulting_risk<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Option<&'static str> {
    let class = function.semantic_parent()?;
    // Only a function that is defaulted where it is first declared becomes trivial or `noexcept`.
    let is_first = function.canonical() == function;
    let becomes_trivial = is_first && may_be_copied_as_bytes(class);
    let may_become_noexcept = is_first && !function.ty().spelling().contains("noexcept");
    let fields = class.declared(Kind::FieldDecl);
    if class.may_hide_members() {
        Some("the class may have other members in another configuration")
    } else if fields.iter().any(|field| field.ty().is_volatile()) {
        Some("`volatile` members would be copied as a block, and not one by one")
    } else if becomes_trivial && may_ask_trait(cx, class, TRIVIALITY_TRAITS) {
        Some("the class may become trivial to copy, and the unit asks a trait about that")
    } else if may_become_noexcept && may_ask_trait(cx, class, NOEXCEPT_TRAITS) {
        Some("the function may become `noexcept`, and the unit asks a trait about that")
    } else if becomes_trivial && is_in_shared_interface(cx, class) {
        Some("the class may become trivial to copy, which changes the ABI of the shared library")
    } else {
        None
    }
}

const TRIVIALITY_TRAITS: &[&str] =
    &["is_trivial", "has_trivial", "is_pod", "has_unique_object_representations"];
const NOEXCEPT_TRAITS: &[&str] =
    &["is_nothrow_copy", "is_nothrow_move", "has_nothrow_copy", "has_nothrow_assign"];

/// Whether no base, member or virtual function is sure to keep a defaulted copy from being trivial.
fn may_be_copied_as_bytes(class: Cursor<'_>) -> bool {
    let may_be_trivial = |part: Type| {
        let is_open = part.is_dependent()
            && part.innermost().class().is_none_or(|it| {
                !it.is_in_std() || ["pair", "array", "optional"].contains(&it.name().as_str())
            });
        part.is_reference() || part.is_trivially_copied() || is_open
    };
    class.class_body().into_iter().all(|member| match member.kind() {
        Kind::BaseSpecifier => !member.is_virtual_base() && may_be_trivial(member.ty()),
        Kind::FieldDecl => may_be_trivial(member.ty()),
        _ => !member.is_virtual_method(),
    })
}

/// Whether programs that were built earlier may pass the class to a shared library: it is in a
/// header, and is marked for export or compiled as part of such a library.
fn is_in_shared_interface<'tu>(cx: &Context<'tu>, class: Cursor<'tu>) -> bool {
    let is_exported = |class: Cursor| {
        let head = class.span().before().to(class.name_span().before());
        let specifiers = head.tokens().skip_while(|it| !it.is("class") && !it.is("struct"));
        let mut words = specifiers.map(|it| it.text().to_uppercase());
        words.any(|word| {
            ["VISIB", "EXPORT", "_API", "DLL", "PUBLIC", "_DECL"]
                .iter()
                .any(|mark| word.contains(mark))
        })
    };
    let is_library_unit = || {
        let flags = cx.flags();
        let placement =
            flags.iter().rfind(|it| ["-fpic", "-fpie"].contains(&it.to_lowercase().as_str()));
        placement.is_some_and(|it| it.eq_ignore_ascii_case("-fpic"))
            || flags.iter().any(|it| {
                it.starts_with("-D") && (it.ends_with("_EXPORTS") || it == "-DDLL_EXPORT")
            })
    };
    let mut classes =
        std::iter::once(class).chain(class.scopes()).filter(|it| it.kind().is_class());
    is_header(class.file().path())
        && !class.is_local()
        && (classes.any(is_exported) || is_library_unit())
}

impl<'tu> Memberwise<'tu> {
    pub fn defaulted(&self, cx: &Context<'tu>) -> Planned<'tu> {
        Ok(defaulted_copy(cx, self.constructor)?.unsafe_if(self.risk()))
    }
}
