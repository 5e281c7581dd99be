//! How tightly an expression binds, and where it therefore needs parentheses.

use serde::{Deserialize, Serialize};

use super::form::Head;
use super::operand::{Operand, wrappers};
use super::shape::Shape;
use crate::clang::{Cursor, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Precedence {
    Comma,
    /// Also `?:` and `throw`.
    Assignment,
    Or,
    And,
    Bitwise,
    Comparison,
    Shift,
    Sum,
    Product,
    MemberPointer,
    Prefix,
    Postfix,
}

impl Precedence {
    pub fn of(shape: &Shape<'_>) -> Precedence {
        let spelling = match &shape.head {
            Head::Operator(spelling) => spelling.as_str(),
            Head::New(_) => return Precedence::Prefix,
            Head::Cast(keyword) if keyword == "(" => return Precedence::Prefix,
            Head::Other(_)
                if shape
                    .cursor
                    .span()
                    .first_token()
                    .is_some_and(|it| it.text().starts_with("co_")) =>
            {
                return Precedence::Assignment;
            }
            _ => return Precedence::Postfix,
        };
        match (spelling, shape.operands.len()) {
            ("[]" | "->" | "postfix ++" | "postfix --", _) | (_, 0) => Precedence::Postfix,
            ("throw" | "?:", _) => Precedence::Assignment,
            (_, 1) => Precedence::Prefix,
            (",", _) => Precedence::Comma,
            ("||" | "or", _) => Precedence::Or,
            ("&&" | "and", _) => Precedence::And,
            ("|" | "^" | "&", _) => Precedence::Bitwise,
            ("==" | "!=" | "<" | ">" | "<=" | ">=" | "<=>", _) => Precedence::Comparison,
            ("<<" | ">>", _) => Precedence::Shift,
            ("+" | "-", _) => Precedence::Sum,
            ("*" | "/" | "%", _) => Precedence::Product,
            (".*" | "->*", _) => Precedence::MemberPointer,
            _ => Precedence::Assignment,
        }
    }
}

/// What a place in an expression asks of its operand.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Slot {
    least: Precedence,
    /// What compilers warn of without parentheses: `&&` within `||`, or a sum within a shift.
    confusing: Option<Precedence>,
}

impl Slot {
    pub const fn needing(least: Precedence) -> Slot {
        Slot { least, confusing: None }
    }

    pub fn needs_parentheses(self, operand: Precedence) -> bool {
        operand < self.least || self.confusing == Some(operand)
    }

    /// The place of an expression. Parentheses around it take anything.
    pub fn of(expression: Cursor<'_>) -> Slot {
        let mut whole = expression;
        for outer in wrappers(expression).skip(1) {
            if outer.kind() == Kind::ParenExpr {
                return Slot::needing(Precedence::Comma);
            }
            whole = outer;
        }
        let Some(user) = whole.parent().filter(|user| user.is_expression()) else {
            let is_in_statement = whole.parent().is_some_and(Cursor::is_statement);
            return Slot::needing(if is_in_statement {
                Precedence::Comma
            } else {
                Precedence::Assignment
            });
        };
        let shape = Shape::of(Operand::Written(user));
        let is_first = shape.operands.first().is_some_and(|first| first.cursor() == whole);
        let own = Precedence::of(&shape);
        let least = match (&shape.head, own) {
            (Head::New(_) | Head::Construct(_) | Head::List | Head::Other(_), _) => {
                Precedence::Assignment
            }
            (Head::Cast(_), Precedence::Postfix) => Precedence::Assignment,
            (_, Precedence::Postfix) if !is_first => Precedence::Assignment,
            (_, Precedence::Assignment) if is_first && shape.operands.len() > 1 => Precedence::Or,
            // Mixing these reads badly, even where the language needs no parentheses.
            (_, Precedence::Bitwise) => Precedence::Shift,
            (_, Precedence::Comparison) => Precedence::Shift,
            (_, Precedence::Shift) if !is_first => Precedence::Sum,
            (_, Precedence::Sum) if !is_first => Precedence::Product,
            (_, Precedence::Product) if !is_first => Precedence::MemberPointer,
            (_, Precedence::MemberPointer) if !is_first => Precedence::Prefix,
            _ => own,
        };
        let confusing = match own {
            Precedence::Or => Some(Precedence::And),
            Precedence::Shift if user.kind() == Kind::BinaryOperator => Some(Precedence::Sum),
            _ => None,
        };
        Slot { least, confusing }
    }
}
