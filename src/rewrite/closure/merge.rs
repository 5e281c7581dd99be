//! Where the callable is a lambda already, that lambda takes over the stored arguments.
//!
//! A parameter becomes a capture if that has the same type and constness. Any other becomes a
//! variable at the top of the body.

use super::plan::{Closure, Passing};
use crate::clang::{Cursor, Span, Token};
use crate::cpp::{Callable, Lambda, has_effects, local_variable, wrapped_by_ref};
use crate::rewrite::patch::{Patch, Planned};
use crate::rewrite::why::Why;

const NOT_MERGED: &str = "the parameters of the lambda cannot become captures";

/// A value that the facility stores, and the position of the parameter that gets it.
#[derive(Clone, Copy)]
pub struct StoredArgument<'tu> {
    pub index: usize,
    pub value: Cursor<'tu>,
}

impl<'tu> Closure<'_, 'tu> {
    /// Leaves only the lambda of all that is in `span`, with the closure's parameters for its own.
    pub fn merging(
        mut self,
        span: Span<'tu>,
        callable: Callable<'tu>,
        stored: &[StoredArgument<'tu>],
        passing: Passing,
    ) -> Planned<'tu> {
        let whole = callable.expression;
        let lambda = Lambda::of(whole).ok_or(NOT_MERGED)?;
        let parameters = whole.parameters();
        let is_plain = |parameter: &Cursor| {
            !parameter.span().tokens().any(|token| ["auto", "...", "="].contains(&token.text()))
        };
        let taken = stored.iter().map(|each| parameters.get(each.index).copied().filter(is_plain));
        let taken: Vec<Cursor> = taken.collect::<Option<_>>().ok_or(NOT_MERGED)?;
        if lambda.specifiers.contains(&"static") {
            return Err(NOT_MERGED.into());
        }
        self.shares_scope = true;
        self.evaluated.push(whole);

        let was_mutable = lambda.specifiers.contains(&"mutable");
        let may_be_mutable = was_mutable || !lambda.copies_something();
        let is_mutable = was_mutable
            || (may_be_mutable && taken.iter().any(|it| self.changes_in_place(*it, passing)));
        let (mut declarations, mut needs_const) = (Vec::new(), false);
        for (parameter, &StoredArgument { index, value }) in std::iter::zip(taken, stored) {
            let value = value.stripped();
            let is_used = lambda.body.span().tokens().any(|token| token.is(&parameter.name()));
            if !is_used {
                if !value.ty().is_trivially_copied() || has_effects(value) {
                    self.copy(value, &callable.parameter(index).name, false)?;
                }
            } else if self.capture_as(parameter, value, passing, is_mutable) {
                needs_const |= parameter.ty().without_reference().is_const();
            } else {
                let text = self.argument(value, callable, index, passing)?;
                // A name that the value brings along must not come to mean a parameter.
                let words = || text.split(|c: char| !c.is_alphanumeric() && c != '_');
                let is_hidden = |token: Token| {
                    words().any(|word| token.is(word))
                        && parameters.iter().any(|parameter| token.is(&parameter.name()))
                };
                if value.span().tokens().any(is_hidden) {
                    return Err(NOT_MERGED.into());
                }
                declarations.push(format!("{} = {text};", parameter.span().text()));
            }
        }
        if self.is_mutable && !is_mutable && (needs_const || !may_be_mutable) {
            return Err(NOT_MERGED.into());
        }

        let close = lambda.parameters.token_after().ok_or(NOT_MERGED)?.span();
        let mut patch = Patch::new("capture the arguments")
            .reading(lambda.body.span())
            .replace(lambda.close.span().to(close), self.rest_of_head(&lambda));
        for around in [span.before().to(whole.span().before()), whole.span().between(span.after())]
        {
            patch = if around.is_empty() { patch } else { patch.remove(around) };
        }
        self.finish(with_first_statements(patch, lambda.body.span(), &declarations)?, passing)
    }

    /// Whether the body changes a parameter, and may as well change the stored copy.
    fn changes_in_place(&self, parameter: Cursor<'tu>, passing: Passing) -> bool {
        self.is_changed(parameter) && (passing == Passing::Rvalues || parameter.ty().is_reference())
    }

    fn is_changed(&self, parameter: Cursor<'tu>) -> bool {
        !parameter.ty().without_reference().is_const()
            && !self.cx.uses_of(parameter).iter().all(|used| used.is_read_only())
    }

    /// Captures `value` under the name of `parameter`, if the body cannot tell the difference.
    fn capture_as(
        &mut self,
        parameter: Cursor<'tu>,
        value: Cursor<'tu>,
        passing: Passing,
        is_mutable: bool,
    ) -> bool {
        let (name, ty) = (parameter.name(), parameter.ty());
        let object = wrapped_by_ref(value, "std").filter(|_| ty.is_reference());
        let value = object.unwrap_or(value);
        let (is_const, changes) = (ty.without_reference().is_const(), self.is_changed(parameter));
        let only_reads = self.cx.uses_of(parameter).iter().all(|used| used.is_read_only());
        let acts_alike = match object {
            Some(object) => is_const == object.ty().is_const() || only_reads,
            None if changes => is_mutable && self.changes_in_place(parameter, passing),
            None => !(is_const && is_mutable) || only_reads,
        };
        // A constant need not be captured, and a copy of it could not be changed.
        let is_named_alike = local_variable(value).is_some_and(|local| local.name() == name)
            && (object.is_some() || !value.ty().is_const());
        let is_same_type = !ty.is_array() && value.ty().is_written_like(ty);
        if !acts_alike || !is_same_type || (!is_named_alike && self.cx.standard < 2014) {
            return false;
        }
        let mode = if object.is_some() { "&" } else { "" };
        self.captures.push(match is_named_alike {
            true => format!("{mode}{name}"),
            false => format!("{mode}{name} = {}", value.span().text()),
        });
        self.is_mutable |= object.is_none() && changes;
        self.copied.extend(object.is_none().then_some(value));
        self.evaluated.push(value);
        true
    }

    /// The new captures, and all from the `]` to the lambda's own specifiers.
    fn rest_of_head(&self, lambda: &Lambda<'tu>) -> String {
        let written = lambda.close.partner().map(|open| open.span().between(lambda.close.span()));
        let written: Vec<&str> =
            written.into_iter().flat_map(Span::tokens).map(|token| token.text()).collect();
        let is_needed = |capture: &&String| match (capture.as_str(), lambda.default) {
            ("this", default) => default.is_none() && !written.contains(&"this"),
            (_, Some(default)) if !capture.contains('=') => {
                capture.starts_with('&') != (default == "&")
            }
            _ => true,
        };
        let added: Vec<&str> = self.captures.iter().filter(is_needed).map(|it| &**it).collect();
        let separator = if added.is_empty() || written.is_empty() { "" } else { ", " };
        let mut head = format!("{separator}{}]", added.join(", "));
        if !self.parameters.is_empty() || self.is_mutable || !lambda.specifiers.is_empty() {
            head += &format!("({})", self.parameters.join(", "));
        }
        if self.is_mutable && !lambda.specifiers.contains(&"mutable") {
            head += " mutable";
        }
        head
    }
}

fn with_first_statements<'tu>(
    patch: Patch<'tu>,
    body: Span<'tu>,
    statements: &[String],
) -> Result<Patch<'tu>, Why> {
    if statements.is_empty() {
        return Ok(patch);
    }
    let brace = body.first_token().ok_or(NOT_MERGED)?.span();
    let next = brace.token_after().ok_or(NOT_MERGED)?.span();
    let gap = match next.line() == brace.line() {
        true => " ".to_owned(),
        false => format!("\n{}", next.indentation()),
    };
    Ok(patch.replace(brace.after(), format!("{gap}{}", statements.join(&gap))))
}
