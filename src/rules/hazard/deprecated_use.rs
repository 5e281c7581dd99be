//! Uses of deprecated entities, by qualified name.

use crate::clang::{Diagnostic, Span, Token};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "deprecated-use",
    hooks: &[
        On::Warning("-Wdeprecated-declarations", check),
        On::Warning("-Wdeprecated-declarations-switch-case", check),
    ],
};

fn check<'tu>(_: &Context<'tu>, warning: &Diagnostic<'tu>) -> Option<Report<'tu>> {
    let (quoted, reason) = warning.message.strip_prefix('\'')?.split_once("' is deprecated")?;
    let name = without_arguments(quoted);
    let is_it = |declaration: &Cursor| {
        declaration.is_declaration() && without_arguments(&declaration.name()) == name
    };
    let marked = warning.notes.iter().rfind(|note| note.message.ends_with("deprecated here"));
    let used = || warning.span.in_macro_body().unwrap_or(warning.span).first_token();
    let declaration = marked
        .and_then(|note| declared_beside(note.span, name).find(is_it))
        .or_else(|| used()?.cursor().subtree().flat_map(Cursor::targets).find(is_it));
    let symbol = declaration.map_or_else(|| name.to_owned(), Cursor::qualified_name);
    Some(Report::new(warning.span, format!("`{symbol}` is deprecated{reason}")).symbol(symbol))
}

fn without_arguments(name: &str) -> &str {
    let sign = name
        .strip_prefix("operator")
        .map_or(0, |rest| rest.find(|c| !"<=>".contains(c)).unwrap_or(rest.len()));
    let from = if sign > 0 { "operator".len() + sign } else { 0 };
    name[from..].find('<').map_or(name, |at| &name[..from + at])
}

/// What is at each token that could be this name, in the declaration that holds an attribute.
/// Clang's note points at the attribute, and libclang has no way from there to its declaration.
fn declared_beside<'tu>(attribute: Span<'tu>, name: &str) -> impl Iterator<Item = Cursor<'tu>> {
    let word = name
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .next()
        .filter(|word| !word.is_empty())
        .unwrap_or("~");
    let within = |token: &Token| ![";", "{", "}"].contains(&token.text());
    let around = move |first: Token<'tu>| {
        std::iter::once(first)
            .chain(first.following().take_while(within))
            .chain(first.preceding().take_while(within))
    };
    attribute
        .first_token()
        .into_iter()
        .flat_map(around)
        .filter(move |token| token.is(word))
        .map(Token::cursor)
}
