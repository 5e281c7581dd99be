//! The value of a preprocessor condition, as far as it can be known.

use crate::clang::{Directive, Token, TokenKind};

/// `None` is a value that is not known.
pub type Value = Option<i64>;

/// What the names in a condition stand for.
pub trait Macros {
    fn is_defined(&self, name: Token<'_>) -> bool;
    fn value(&self, name: Token<'_>) -> Value;
    fn call(&self, name: Token<'_>, argument: &str) -> Value;
}

/// Binary operators, from the loosest to the tightest.
const LEVELS: &[&[&str]] = &[
    &["||", "or"],
    &["&&", "and"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["+", "-"],
    &["*", "/"],
];

pub fn holds(head: Directive<'_>, macros: &impl Macros) -> Option<bool> {
    match head.name() {
        "ifdef" | "elifdef" => Some(macros.is_defined(head.operands().next()?)),
        "ifndef" | "elifndef" => Some(!macros.is_defined(head.operands().next()?)),
        _ => value(head.operands().collect(), macros).map(|value| value != 0),
    }
}

pub fn value(mut tokens: Vec<Token<'_>>, macros: &impl Macros) -> Value {
    tokens.reverse();
    let mut parser = Parser { rest: tokens, macros };
    parser.binary(0).filter(|_| parser.rest.is_empty())
}

struct Parser<'a, 'tu, M> {
    /// The next token is the last.
    rest: Vec<Token<'tu>>,
    macros: &'a M,
}

impl<M: Macros> Parser<'_, '_, M> {
    fn take(&mut self, text: &str) -> bool {
        self.rest.pop_if(|next| next.is(text)).is_some()
    }

    fn binary(&mut self, level: usize) -> Value {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.binary(level + 1);
        while let Some(operator) = self.rest.pop_if(|next| operators.contains(&next.text())) {
            left = apply(operator.text(), left, self.binary(level + 1));
        }
        left
    }

    fn operand(&mut self) -> Value {
        let token = self.rest.pop()?;
        match token.text() {
            "!" | "not" => self.operand().map(|value| i64::from(value == 0)),
            "(" => {
                let value = self.binary(0);
                self.take(")").then_some(value)?
            }
            "defined" => {
                let parenthesised = self.take("(");
                let name = self.rest.pop()?;
                (!parenthesised || self.take(")")).then(|| self.macros.is_defined(name).into())
            }
            text if token.kind() == TokenKind::Literal => {
                text.trim_end_matches(['L', 'l', 'U', 'u']).parse().ok()
            }
            _ if token.kind() != TokenKind::Identifier => None,
            _ if self.take("(") => {
                let mut depth = 1;
                let inside = std::iter::from_fn(|| self.rest.pop()).take_while(|token| {
                    depth += token.nesting();
                    depth > 0
                });
                let argument: String = inside.map(Token::text).collect();
                self.macros.call(token, &argument)
            }
            _ => self.macros.value(token),
        }
    }
}

fn apply(operator: &str, left: Value, right: Value) -> Value {
    let truths = [left, right].map(|value| value.map(|value| value != 0));
    // One known operand can decide.
    let logical = |deciding| match truths.contains(&Some(deciding)) {
        true => Some(i64::from(deciding)),
        false => left.and(right).map(|_| i64::from(!deciding)),
    };
    match operator {
        "||" | "or" => logical(true),
        "&&" | "and" => logical(false),
        "==" => Some((left? == right?).into()),
        "!=" => Some((left? != right?).into()),
        "<" => Some((left? < right?).into()),
        "<=" => Some((left? <= right?).into()),
        ">" => Some((left? > right?).into()),
        ">=" => Some((left? >= right?).into()),
        "+" => left?.checked_add(right?),
        "-" => left?.checked_sub(right?),
        "*" => left?.checked_mul(right?),
        _ => left?.checked_div(right?),
    }
}
