//! Where a new `#include` goes.

use super::why::Why;
use crate::clang::{Directive, File, Span};

/// The line to insert so that the code at `user` has a header; none if it has it. `wanted` is
/// spelled with its brackets or quotes.
pub fn include_insertion<'tu>(
    user: Span<'tu>,
    wanted: &str,
) -> Result<Option<(Span<'tu>, String)>, Why> {
    let file = user.file;
    let is_standard = |name: &str| name.starts_with('<') && !name.contains(['.', '/']);
    let guard = file.include_guard();
    let unconditional = |directive: &Directive| directive.depth == usize::from(guard.is_some());
    let earlier = || file.span(0..user.start).directives().filter(unconditional);
    if earlier().any(|directive| directive.included().as_deref() == Some(wanted)) {
        return Ok(None);
    }

    let mut code = file.whole().tokens().filter(|token| token.span().directives().next().is_none());
    let mut first_code = code.next();
    let starts = |words: &[&str]| {
        file.span(0..user.start).tokens().any(|first| {
            std::iter::once(first)
                .chain(first.following())
                .zip(words)
                .all(|(token, word)| token.is(word))
        })
    };
    if first_code.is_some_and(|token| ["import", "module", "export"].contains(&token.text()))
        && is_standard(wanted)
        && starts(&["import", "std"])
    {
        return Ok(None);
    }
    let mut opening = None;
    match first_code.map(|token| (token.text(), token.next().map_or("", |next| next.text()))) {
        Some(("module", ";")) => {
            (opening, first_code) = (code.next().map(|token| token.span()), code.next())
        }
        Some(("module", _) | ("export", "module")) => {
            return Err(
                format!("the fix needs {wanted}, and the module has no global fragment").into()
            );
        }
        _ => {}
    }

    let limit = first_code.map_or(user.start, |token| token.span().start.min(user.start));
    let head: Vec<Directive> =
        earlier().take_while(|directive| directive.span.start < limit).collect();
    let line = format!("#include {wanted}\n");
    // It goes among the headers of its own kind.
    let kind = |name: &str| (is_standard(name), name.starts_with('<'));
    let alike: Vec<Directive> = head
        .iter()
        .copied()
        .filter(|d| d.included().is_some_and(|name| kind(&name) == kind(wanted)))
        .collect();
    if let Some(later) =
        alike.iter().find(|directive| directive.included().as_deref() > Some(wanted))
    {
        return Ok(Some((line_start(file, later.span.line()), line)));
    }
    let last_include = alike.last().or_else(|| head.iter().rfind(|d| d.included().is_some()));
    if let Some(last) = last_include {
        return Ok(Some((below(last.span), line)));
    }
    let once = head.iter().find(|d| d.name() == "pragma" && d.operands().any(|t| t.is("once")));
    let guard_define = guard.and_then(|_| head.first());
    Ok(Some(match guard_define.or(once).map(|directive| directive.span).or(opening) {
        Some(top) => (below(top), line),
        None => (top_of(file), line),
    }))
}

fn line_start(file: File<'_>, line: usize) -> Span<'_> {
    file.span(file.text().full_line(line)).before()
}

fn below(span: Span<'_>) -> Span<'_> {
    line_start(span.file, span.after().line() + 1)
}

/// Below a comment that opens the file and stands apart, such as a licence.
fn top_of(file: File<'_>) -> Span<'_> {
    let comments = file.whole().tokens_and_comments().take_while(|token| token.is_comment());
    let mut next_lines = comments.map(|comment| comment.span().after().line() + 1);
    let blank =
        next_lines.find(|&line| file.span(file.text().line(line)).bytes().trim_ascii().is_empty());
    line_start(file, blank.map_or(1, |line| line + 1))
}
