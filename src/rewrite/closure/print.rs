//! Lays a lambda out like the code around it.

use super::copies::copying_risk;
use super::hoist::declare_hoisted;
use super::plan::{Closure, Passing};
use crate::clang::{Span, Token};
use crate::cpp::reordering_risk;
use crate::rewrite::patch::{Patch, Planned};

impl<'tu> Closure<'_, 'tu> {
    /// Puts the lambda, whose body is one statement, in the place of `span`.
    pub fn replacing(self, span: Span<'tu>, statement: &str, passing: Passing) -> Planned<'tu> {
        let (span, text) = self.printed(span, statement);
        self.finish(Patch::new("write a lambda").replace(span, text), passing)
    }

    /// Adds what the lambda needs to the patch that writes it.
    pub(super) fn finish(self, patch: Patch<'tu>, passing: Passing) -> Planned<'tu> {
        let patch = declare_hoisted(&self, patch)?;
        let order = reordering_risk(&self.evaluated);
        let copies = copying_risk(self.place, &self.copied, passing);
        let patch = self.headers.into_iter().fold(patch, Patch::include);
        Ok(patch.unsafe_if(self.risk).unsafe_if(order).unsafe_if(copies))
    }

    /// The lambda's text, and the span that it replaces: `span`, with the space before it if the
    /// lambda starts a new line.
    fn printed(&self, span: Span<'tu>, statement: &str) -> (Span<'tu>, String) {
        let (limit, step, (left, right)) = (span.line_limit(), span.indent_step(), span.margins());
        let head = self.head(", ");
        let whole = format!("{head} {{ {statement}; }}");
        let fits_whole =
            |column: usize| !whole.contains('\n') && column + whole.len() + right <= limit;
        if fits_whole(left) || (!whole.contains('\n') && span.is_in_table_row()) {
            return (span, whole);
        }
        let mut indent = span.indentation();
        let fits = |column: usize| column + head.lines().next().map_or(0, str::len) + 2 <= limit;
        let opener = span.token_before().filter(|token| {
            ["(", ",", "="].contains(&token.text()) && token.span().line() == span.line()
        });
        // Where the next argument has a line of its own, the lambda lines up with it.
        let next_argument = span.token_after().filter(|it| it.is(",")).and_then(Token::next);
        let next_argument =
            next_argument.map(Token::span).filter(|it| it.line() > span.after().line());
        let (mut span, mut text, mut column) = (span, String::new(), left);
        if let Some(opener) = opener.filter(|_| !fits(left) || next_argument.is_some()) {
            let continuation = indent + &step.repeat(if step.len() == 2 { 2 } else { 1 });
            indent = next_argument.map_or(continuation, Span::indentation);
            (span, text, column) =
                (opener.span().after().to(span), format!("\n{indent}"), indent.len());
            if fits_whole(column) {
                return (span, text + &whole);
            }
        }
        text += &match fits(column) {
            true => head,
            // One parameter to a line, each below the first.
            false => {
                let before_first =
                    column - indent.len().min(column) + self.captures.join(", ").len() + 3;
                self.head(&format!(",\n{indent}{}", " ".repeat(before_first)))
            }
        };
        (span, format!("{text} {{\n{indent}{step}{statement};\n{indent}}}"))
    }

    /// A list in parentheses, with spaces inside them if the code that it replaces has those.
    pub fn parenthesised(&self, items: &str) -> String {
        let open = self.place.span().tokens().find(|token| token.is("("));
        let gap = open.and_then(|open| Some(open.span().between(open.next()?.span())));
        match !items.is_empty() && gap.is_some_and(|gap| gap.bytes() == b" ") {
            true => format!("( {items} )"),
            false => format!("({items})"),
        }
    }

    fn head(&self, between_parameters: &str) -> String {
        let mut head = format!("[{}]", self.captures.join(", "));
        if !self.parameters.is_empty() || self.is_mutable || self.result.is_some() {
            head += &self.parenthesised(&self.parameters.join(between_parameters));
        }
        if self.is_mutable {
            head += " mutable";
        }
        if let Some(result) = &self.result {
            head += &format!(" -> {result}");
        }
        head
    }
}
