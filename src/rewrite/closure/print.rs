//! Lays a lambda out like the code around it.

use super::copies::copying_risk;
use super::hoist::declare_hoisted;
use super::plan::{Closure, Passing};
use crate::clang::Span;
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
        if !whole.contains('\n') && left + whole.len() + right <= limit {
            return (span, whole);
        }
        let mut indent = span.indentation();
        let fits = |column: usize| column + head.lines().next().map_or(0, str::len) + 2 <= limit;
        let opener = span.token_before().filter(|token| {
            ["(", ",", "="].contains(&token.text()) && token.span().line() == span.line()
        });
        let (mut span, mut text, mut column) = (span, String::new(), left);
        if let Some(opener) = opener.filter(|_| !fits(left)) {
            indent += &step.repeat(if step.len() == 2 { 2 } else { 1 });
            (span, text, column) =
                (opener.span().after().to(span), format!("\n{indent}"), indent.len());
        }
        text += &if fits(column) { head } else { self.head(&format!(",\n{indent}{step}{step}")) };
        (span, format!("{text} {{\n{indent}{step}{statement};\n{indent}}}"))
    }

    fn head(&self, between_parameters: &str) -> String {
        let mut head = format!("[{}]", self.captures.join(", "));
        if !self.parameters.is_empty() || self.is_mutable || self.result.is_some() {
            head += &format!("({})", self.parameters.join(between_parameters));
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
