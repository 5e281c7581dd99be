//! The parts of a lambda as it is written, which libclang does not tell apart.

use crate::clang::{Cursor, Kind, Span, Token, TokenKind};

pub struct Lambda<'tu> {
    /// `=` or `&`.
    pub default: Option<&'tu str>,
    pub captures: Vec<Capture<'tu>>,
    /// The `]` after the captures.
    pub close: Token<'tu>,
    /// What is between the parentheses.
    pub parameters: Span<'tu>,
    /// The tokens between the parameters and the body.
    pub specifiers: Vec<&'tu str>,
    pub body: Cursor<'tu>,
}

pub struct Capture<'tu> {
    pub name: &'tu str,
    pub is_reference: bool,
    pub initializer: Option<Span<'tu>>,
}

impl<'tu> Lambda<'tu> {
    /// None also for the rarer forms: one without parentheses, with template parameters, or that
    /// captures `*this` or a pack.
    pub fn of(cursor: Cursor<'tu>) -> Option<Lambda<'tu>> {
        let body = (cursor.kind() == Kind::LambdaExpr).then(|| cursor.body())??;
        let open = cursor.span().first_token().filter(|token| token.is("["))?;
        let close = open.partner()?;
        let left = close.next().filter(|token| token.is("("))?;
        let right = left.partner()?;
        let specifiers = right.span().between(body.span()).tokens().map(Token::text).collect();
        let parameters = left.span().between(right.span()).trimmed();
        let mut lambda =
            Lambda { default: None, captures: Vec::new(), close, parameters, specifiers, body };

        let tokens: Vec<Token> = open.span().between(close.span()).tokens().collect();
        let mut depth = 0;
        let separates = |token: &Token| {
            depth += token.nesting();
            depth == 0 && token.is(",")
        };
        for capture in tokens.split(separates).filter(|capture| !capture.is_empty()) {
            let is_reference = capture[0].is("&");
            let (name, initializer) = match &capture[usize::from(is_reference)..] {
                [] => (None, None),
                [only] if only.is("=") => (None, None),
                [only] if only.is("this") => continue,
                [name] => (Some(name), None),
                [name, equals, first, ..] if equals.is("=") && !first.is("{") => {
                    (Some(name), Some(first.span().to(capture.last()?.span())))
                }
                _ => return None,
            };
            match name {
                None => lambda.default = Some(capture[0].text()),
                Some(name) if name.kind() != TokenKind::Identifier => return None,
                Some(name) => {
                    lambda.captures.push(Capture { name: name.text(), is_reference, initializer })
                }
            }
        }
        Some(lambda)
    }

    pub fn copies_something(&self) -> bool {
        self.default == Some("=") || self.captures.iter().any(|capture| !capture.is_reference)
    }
}
