//! Attributes that no compiler knows, and that every compiler therefore ignores.

mod known;

use self::known::{AttributeName, KNOWN};
use crate::base::glob::glob_matches;
use crate::clang::{Diagnostic, Token};
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "unknown-attribute", hooks: &[On::TextWarning("-Wunknown-attributes", check)] };

/// An attribute as it is written.
struct WrittenAttribute<'tu> {
    name: AttributeName<'tu>,
    /// The name's token, and that of the scope if it stands just before.
    first: Token<'tu>,
    last: Token<'tu>,
    /// Its scope comes from `[[using scope: ...]]`.
    shares_scope: bool,
}

fn check<'tu>(cx: &Context<'tu>, warning: &Diagnostic<'tu>) -> Option<Report<'tu>> {
    let spelled = warning.span.in_macro_body().unwrap_or(warning.span);
    let written = WrittenAttribute::at(spelled.first_token()?, &warning.message)?;
    let name = written.name;
    let qualified = name.to_string();
    let mut allowed =
        cx.settings.allowed(spelled.file.path(), |options| &options.unknown_attribute).iter();
    let declares = |pattern: &String| {
        glob_matches(pattern, &qualified)
            || (pattern.ends_with("::") && qualified.starts_with(pattern))
    };
    if KNOWN.has(name) || allowed.any(declares) {
        return None;
    }
    let span = if warning.span.is_from_macro() {
        warning.span
    } else {
        written.first.span().to(written.last.span())
    };
    let unknown = format!("unknown attribute `{qualified}` is ignored");
    let report = match KNOWN.nearest(name) {
        Some(meant) => Report::new(span, format!("{unknown}; did you mean `{meant}`?"))
            .fix(written.renamed(cx, meant)),
        None => Report::new(span, unknown)
            .advice("if a tool reads it, list it in `allow` under `[rules.unknown-attribute]`"),
    };
    Some(report.symbol(qualified))
}

impl<'tu> WrittenAttribute<'tu> {
    /// Clang points at the scope where there is one, but older versions leave it out of the message.
    fn at(first: Token<'tu>, message: &str) -> Option<WrittenAttribute<'tu>> {
        let quoted = message.strip_prefix("unknown attribute '")?.split('\'').next()?;
        let word = AttributeName::plain(quoted.rsplit("::").next()?);
        let after = first.next().map_or("", Token::text);
        let scope = matches!(after, "::" | ":").then(|| AttributeName::plain(first.text()));
        let is_name = |token: &Token| AttributeName::plain(token.text()) == word;
        let last = match after {
            "::" => first.following().nth(1).filter(is_name)?,
            ":" => first.following().take_while(|token| !token.is("]")).find(is_name)?,
            _ => Some(first).filter(is_name)?,
        };
        let name = AttributeName {
            scope,
            word: AttributeName::plain(last.text()),
            bracketed: scope.is_some() || is_bracketed(first),
        };
        let shares_scope = after == ":";
        Some(WrittenAttribute {
            name,
            first: if shares_scope { last } else { first },
            last,
            shares_scope,
        })
    }

    fn renamed(&self, cx: &Context<'tu>, meant: AttributeName<'_>) -> Planned<'tu> {
        let WrittenAttribute { first, last, .. } = self;
        if let Some(year) = KNOWN.year(meant).filter(|&year| year > cx.standard) {
            return Err(format!("`{meant}` needs C++{}", year % 100).into());
        }
        let patch = Patch::new(format!("write `{meant}`"))
            .unsafe_because("the attribute would then take effect");
        if meant.scope == self.name.scope {
            let reserved = if last.text().starts_with("__") { "__" } else { "" };
            Ok(patch.replace(last.span(), format!("{reserved}{}{reserved}", meant.word)))
        } else if self.shares_scope {
            Err("the scope is that of the whole list".into())
        } else {
            Ok(patch.replace(first.span().to(last.span()), meant.to_string()))
        }
    }
}

/// Whether the list around a name opens with `[[`, and not with `__attribute__((`.
fn is_bracketed(name: Token<'_>) -> bool {
    let mut depth = 0;
    let opens = |token: &Token| {
        depth += token.nesting();
        depth > 0 || token.is("#")
    };
    name.preceding().find(opens).is_some_and(|token| token.is("["))
}
