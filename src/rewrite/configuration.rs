//! Why a fix that is right for this parse may be wrong in another configuration.

use std::collections::HashSet;

use super::premises::left_out_code_names;
use super::why::Why;
use crate::clang::{Cursor, MacroUse, Span};
use crate::cpp::Context;

/// The risk of a fix that rests on what the span holds.
pub fn reading_risk(span: Span<'_>) -> Option<Why> {
    Some(match span.hidden().next()?.by_macro.map(MacroUse::name) {
        Some(name) => {
            format!("the macro `{name}` may stand for more code in another configuration").into()
        }
        None => "the code has a branch that this configuration skips".into(),
    })
}

/// The risk of a fix that rests on how many items the span holds.
pub fn counting_risk(span: Span<'_>) -> Option<Why> {
    span.may_vary_in_length()
        .then(|| "another configuration may have another number of elements".into())
}

/// The risk of replacing the span, in a fix whose new text is `written` in all.
pub fn replacing_risk(span: Span<'_>, written: &str) -> Option<Why> {
    reading_risk(span).or_else(|| reading_risk(enclosed_by(span)?)).or_else(|| {
        let mut uses = span.macro_uses();
        let name = uses.find(|it| !written.contains(&it.name()) && it.is_configurable())?.name();
        Some(format!("the macro `{name}` may mean something else in another configuration").into())
    })
}

/// The text after the span that a bracket within it encloses. Replacing the bracket moves that
/// text into another construct, as when the body of a lambda becomes that of a loop.
fn enclosed_by(span: Span<'_>) -> Option<Span<'_>> {
    let mut closers =
        span.tokens().filter(|token| token.nesting() > 0).filter_map(|it| it.partner());
    closers.find(|close| close.span().start >= span.end).map(|close| span.between(close.span()))
}

/// The risk of a fix that rests on having seen every use of a declaration, where a file that uses
/// it also names it in a skipped branch or in an argument that a macro drops.
pub fn unseen_use_risk<'tu>(cx: &Context<'tu>, declaration: Cursor<'tu>) -> Option<Why> {
    let name = declaration.plain_name();
    let mentions = cx.uses_of(declaration).iter().chain([&declaration]);
    let files: HashSet<_> = mentions.map(|it| it.file()).collect();
    files.into_iter().any(|file| file.whole().hides_word(&name)).then(|| left_out_code_names(&name))
}
