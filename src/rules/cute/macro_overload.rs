//! A macro that dispatches on its argument count, and counts an empty call as one argument.

use crate::clang::{File, Span, Token};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "macro-overload", hooks: &[On::File(check)] };

/// How many macros may pass the arguments on before one picks among them.
const FORWARDS: usize = 4;

/// The definition of a variadic macro.
struct Variadic<'tu> {
    name: Token<'tu>,
    named: Vec<&'tu str>,
    body: Span<'tu>,
}

impl<'tu> Variadic<'tu> {
    /// `name` is that of a definition, or of a use within another definition.
    fn called(name: Token<'tu>) -> Option<Variadic<'tu>> {
        let definition = [Some(name.cursor()), name.cursor().referenced()]
            .into_iter()
            .flatten()
            .find(|it| it.kind() == Kind::MacroDefinition)?
            .span();
        let name = definition.first_token()?;
        let open =
            name.next().filter(|open| open.is("(") && open.span().start == name.span().end)?;
        let close = open.partner()?;
        let mut named: Vec<&str> = open
            .span()
            .between(close.span())
            .tokens()
            .map(Token::text)
            .filter(|text| *text != ",")
            .collect();
        named.pop_if(|last| *last == "...")?;
        Some(Variadic { name, named, body: close.span().between(definition.after()) })
    }

    /// The macro that each `__VA_ARGS__` is a whole argument of, with the token after the latter.
    fn calls(&self) -> impl Iterator<Item = (Variadic<'tu>, Token<'tu>)> {
        let body = self.body;
        body.tokens().filter(|token| token.is("__VA_ARGS__")).filter_map(move |rest| {
            rest.previous().filter(|it| it.is("(") || it.is(","))?;
            let mut depth = 0;
            let open = rest.preceding().take_while(|it| body.contains(it.span())).find(|it| {
                depth += it.nesting();
                depth > 0
            })?;
            Some((Variadic::called(open.previous()?)?, rest.next()?))
        })
    }

    /// Whether it yields the last of several named arguments and drops the others.
    fn picks(&self, forwards: usize) -> bool {
        let uses = |name: &str| self.body.tokens().any(|token| token.is(name));
        match self.named.split_last() {
            Some((picked, dropped)) => {
                dropped.len() > 1 && uses(picked) && !dropped.iter().copied().any(uses)
            }
            None => {
                forwards > 0
                    && self.calls().any(|(inner, next)| next.is(")") && inner.picks(forwards - 1))
            }
        }
    }
}

fn check<'tu>(_: &Context<'tu>, file: File<'tu>) -> Vec<Report<'tu>> {
    let definitions = file
        .directives()
        .filter(|it| it.name() == "define" && it.operands().any(|token| token.is("__VA_ARGS__")));
    definitions
        .filter_map(|it| {
            Variadic::called(it.operands().next()?).filter(|found| it.span.contains(found.body))
        })
        .filter_map(report)
        .collect()
}

fn report(definition: Variadic<'_>) -> Option<Report<'_>> {
    let tokens = || definition.body.tokens();
    if tokens().any(|token| token.is("__VA_OPT__")) {
        return None;
    }
    // A table of ones and zeros asks whether there is a comma, which an empty call answers rightly.
    let is_table = |comma: Token| {
        let choices: Vec<&str> = comma
            .following()
            .map(Token::text)
            .take_while(|text| *text != ")")
            .filter(|text| *text != ",")
            .collect();
        choices.len() > 2 && choices.iter().all(|text| ["0", "1"].contains(text))
    };
    definition
        .calls()
        .find(|(picker, next)| next.is(",") && picker.picks(FORWARDS) && !is_table(*next))?;
    let name = definition.name.text();
    let message =
        format!("`{name}` dispatches on its argument count, and takes no arguments for one");
    Some(
        Report::new(definition.name.span(), message)
            .symbol(name)
            .advice("write `__VA_ARGS__ __VA_OPT__(,)` before the alternatives"),
    )
}
