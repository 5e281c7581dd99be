//! Which of Clang's errors are this finding, and which only follow from it.

use super::copy::ArrayCopy;
use crate::clang::{Cursor, Diagnostic, Kind, Severity, Span};

pub fn is_ours(error: &Diagnostic<'_>) -> bool {
    cause(error).is_some() || follows(error, &mut Vec::new())
}

/// The initializer that an error refuses because it copies an array.
pub fn cause<'tu>(error: &Diagnostic<'tu>) -> Option<ArrayCopy<'tu>> {
    if error.severity != Severity::Error || !is_about_an_array(&error.message) {
        return None;
    }
    let copies = ArrayCopy::all_in(constructor_at(error.span)?);
    copies.into_iter().find(|copy| {
        // An error deeper in the argument is about something else.
        let marks_argument = |range: &Span| range.contains(copy.source.span());
        copy.initializer.span.contains(error.span)
            && (error.ranges.is_empty() || error.ranges.iter().any(marks_argument))
            && (copy.is_like_for_like()
                || (!copy.initializer.is_braced() && deduces_an_array(copy, error)))
    })
}

/// Before C++20 the array is refused. From then on, it is tried as the first element.
fn is_about_an_array(message: &str) -> bool {
    const AS_ELEMENT: &[&str] = &[
        "no viable conversion from ",
        "cannot initialize an array element of type ",
        "conversion from ",
        "conversion function from ",
    ];
    message.starts_with("array initializer must be an initializer list")
        || (AS_ELEMENT.iter().any(|start| message.starts_with(start)) && message.contains("]'"))
}

/// Whether the argument is an array in the instantiation at fault, as far as the error tells.
fn deduces_an_array(copy: &ArrayCopy<'_>, error: &Diagnostic<'_>) -> bool {
    let instantiation = error.notes.iter().find(|note| is_request(note)).map(|note| &note.message);
    let own_arguments = instantiation
        .filter(|message| message.contains("function template specialization"))
        .and_then(|message| message.rsplit_once(&format!("::{}<", copy.constructor.plain_name())));
    copy.source.kind() != Kind::DeclRefExpr
        || copy.source.ty().bare().is_array()
        || error.message.contains("]'")
        || own_arguments.is_none_or(|(_, arguments)| arguments.contains('['))
}

fn constructor_at(at: Span<'_>) -> Option<Cursor<'_>> {
    let is_constructor = |cursor: &Cursor| cursor.templated_kind() == Kind::Constructor;
    if at.is_from_macro() || !at.macro_arguments().is_empty() {
        let has_copy = |it: &Cursor| {
            ArrayCopy::all_in(*it).iter().any(|copy| copy.initializer.span.contains(at))
        };
        return at.file.unit().walk().filter(is_constructor).find(has_copy);
    }
    // A reference to a member knows no parent, but the expressions that follow it do.
    let first = at.first_token()?;
    let cursors =
        std::iter::once(first).chain(first.following().take(2)).map(|token| token.cursor());
    let mut owners =
        cursors.filter_map(|it| if it.is_declaration() { Some(it) } else { it.semantic_parent() });
    owners.find(is_constructor)
}

/// Whether a note points at code that asked for an instantiation.
pub fn is_request(note: &Diagnostic<'_>) -> bool {
    note.message.ends_with("requested here") || note.message.ends_with("required here")
}

/// Whether a note says what led to an instantiation or a call, rather than what is wrong.
fn is_context(note: &Diagnostic<'_>) -> bool {
    note.message.starts_with("in ") || note.message.starts_with("while ")
}

/// A refused constructor cannot be evaluated. Clang gives no reason for a constant that needs it,
/// and blames that constant for those that need it in turn; for any other failure it has a reason.
fn follows(error: &Diagnostic<'_>, blamed: &mut Vec<usize>) -> bool {
    let is_bound = error.message.starts_with("variable length array declaration")
        || error.message.starts_with("fields must have a constant size");
    let may_follow = is_bound || error.message.contains("constant expression");
    if !may_follow || !error.span.file.unit().has_error(is_about_an_array) {
        return false;
    }
    let all = error.span.file.unit().diagnostics();
    // The reason why a bound is not constant comes with a warning just before.
    let explained = all.iter().find(|other| {
        is_bound
            && !other.notes.is_empty()
            && !other.ranges.is_empty()
            && other.ranges == error.ranges
    });
    let reasons: Vec<&Diagnostic> =
        explained.unwrap_or(error).notes.iter().filter(|note| !is_context(note)).collect();
    match reasons.as_slice() {
        [] => all.iter().filter_map(cause).any(|copy| {
            copy.constructor.is_declared("constexpr") || copy.constructor.is_declared("consteval")
        }),
        [reason, declared] if reason.message.starts_with("initializer of ") => {
            let is_new = !blamed.contains(&declared.span.start);
            blamed.push(declared.span.start);
            is_new && all.iter().any(|other| other.span == declared.span && follows(other, blamed))
        }
        _ => false,
    }
}
