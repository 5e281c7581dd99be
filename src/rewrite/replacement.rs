//! What the preprocessor forbids an edit, and the comments that it must keep.

use super::why::{IN_MACRO, Why};
use crate::base::scan;
use crate::clang::Span;

/// Refuses a change that cannot be made, and gives the risk of one that can.
pub fn macro_risk(span: Span<'_>, text: &str) -> Result<Option<Why>, Why> {
    if span.is_from_macro() || !span.file.exists() {
        return Err(IN_MACRO.into());
    }
    let mut risk = None;
    for directive in span.directives() {
        if directive.name() == "define" && directive.span.contains(span) {
            return Err(IN_MACRO.into());
        } else if !directive.span.contains(span) {
            return Err("a preprocessor directive lies within the code".into());
        }
    }
    for argument in span.macro_arguments() {
        let argument = argument.ok_or(IN_MACRO)?;
        let name = argument.macro_name();
        let before = argument.span.before().to(span.before());
        let open: i32 = before.tokens().map(|t| i32::from(t.is("(")) - i32::from(t.is(")"))).sum();
        if open == 0 && bare_commas(text) != bare_commas(&span.text()) && !argument.takes_commas() {
            return Err(format!("a comma would split the argument of the macro `{name}`").into());
        }
        if argument.is_quoted() {
            risk = Some(format!("the macro `{name}` stringifies or pastes this argument").into());
        }
    }
    Ok(risk)
}

/// Commas outside parentheses and literals, which are those that separate a macro's arguments.
pub fn bare_commas(text: &str) -> usize {
    let mut depth = 0;
    let is_bare_comma = |token: &scan::Lexeme| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth <= 0 && token.is(",")
    };
    scan::tokens(text.as_bytes()).filter(is_bare_comma).count()
}

/// `text`, after those comments of `span` that the whole fix, `written`, would lose.
pub fn keeping_comments(span: Span<'_>, text: &str, written: &str) -> String {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let mut kept = String::new();
    for comment in span.comments().map(|comment| comment.span().text()) {
        if squeezed(written).contains(&squeezed(&comment)) {
            continue;
        }
        let follows_code = span
            .token_before()
            .is_some_and(|token| token.span().end == span.start && token.nesting() <= 0);
        if kept.is_empty() && follows_code {
            kept.push(' ');
        }
        kept += &match comment.starts_with("//") {
            true => format!("{}\n{}", comment.trim_end(), span.indentation()),
            false => format!("{comment} "),
        };
    }
    kept + text
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_commas_outside_parentheses_literals_and_comments_are_bare() {
        assert_eq!(super::bare_commas("1'000, f(a, b), ',', \"x,\" /* , */"), 3);
    }
}
