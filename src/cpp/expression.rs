//! Expressions as they were written, without the nodes that the compiler adds.

use crate::clang::{Cursor, Kind};

/// A binary operator, whether built in, overloaded or still unresolved.
pub struct Binary<'tu> {
    pub operator: String,
    pub left: Cursor<'tu>,
    pub right: Cursor<'tu>,
}

impl<'tu> Cursor<'tu> {
    /// The children of an operator, call or conversion. Blocks and lists have none here, as each
    /// of their many children asks about them.
    fn operands(self) -> Vec<Cursor<'tu>> {
        use Kind::{BinaryOperator, CallExpr, CompoundAssignOperator, UnexposedExpr};
        match self.kind() {
            BinaryOperator | CallExpr | CompoundAssignOperator | UnexposedExpr => self.children(),
            _ => Vec::new(),
        }
    }

    /// The operand of a node that has no text of its own: a conversion, a temporary, or a copy or
    /// converting constructor that nobody wrote.
    fn implicit_operand(self) -> Option<Cursor<'tu>> {
        let only = match (self.kind(), self.operands().as_slice()) {
            (Kind::UnexposedExpr | Kind::CallExpr, &[only]) if only.is_expression() => only,
            _ => return None,
        };
        // In a macro's body, `f()` ends where `f` does.
        let is_written = || {
            self.kind() == Kind::CallExpr
                && self
                    .referenced()
                    .is_some_and(|f| matches!(f.kind(), Kind::FunctionDecl | Kind::Method))
        };
        (self.has_extent_of(only) && !is_written()).then_some(only)
    }

    /// Without the implicit nodes around it.
    pub fn without_implicit(self) -> Cursor<'tu> {
        std::iter::successors(Some(self), |outer| outer.implicit_operand()).last().unwrap_or(self)
    }

    /// Without implicit nodes and parentheses.
    pub fn stripped(self) -> Cursor<'tu> {
        let inner = |outer: &Cursor<'tu>| match outer.kind() {
            Kind::ParenExpr => outer.children().first().copied(),
            _ => outer.implicit_operand(),
        };
        std::iter::successors(Some(self), inner).last().unwrap_or(self)
    }

    /// With all the implicit nodes and parentheses around it: the inverse of `stripped`.
    pub fn wrapped(self) -> Cursor<'tu> {
        let outer = |inner: &Cursor<'tu>| {
            inner.parent().filter(|p| p.kind() == Kind::ParenExpr || p.implicit_operand().is_some())
        };
        std::iter::successors(Some(self), outer).last().unwrap_or(self)
    }

    /// The expression, statement or declaration that takes this expression's value.
    pub fn user(self) -> Option<Cursor<'tu>> {
        self.wrapped().parent()
    }

    /// Whether the expression is a whole statement, so that its value is thrown away.
    pub fn is_expression_statement(self) -> bool {
        let whole = self.wrapped();
        let Some(parent) = whole.parent() else { return false };
        match parent.kind() {
            Kind::CompoundStmt => {
                parent.parent().is_none_or(|outer| outer.kind() != Kind::StmtExpr)
            }
            Kind::LabelStmt
            | Kind::DefaultStmt
            | Kind::UnexposedStmt
            | Kind::CaseStmt
            | Kind::IfStmt
            | Kind::DoStmt
            | Kind::WhileStmt
            | Kind::ForStmt
            | Kind::ForRangeStmt => {
                let span = whole.span();
                let opens = |text| [")", ":", "else", "do", "]"].contains(&text);
                span.token_after().is_some_and(|token| token.is(";"))
                    && span.token_before().is_some_and(|token| opens(token.text()))
            }
            _ => false,
        }
    }

    /// Whether any value will do here, and any operator but the comma: in a statement, in the last
    /// part of a `for`, or beside a comma in either.
    pub fn is_discarded(self) -> bool {
        let Some(user) = self.user() else { return false };
        match user.kind() {
            Kind::BinaryOperator => user.operator().as_deref() == Some(",") && user.is_discarded(),
            Kind::ForStmt if self.wrapped().span().token_after().is_some_and(|t| t.is(")")) => true,
            _ => self.is_expression_statement(),
        }
    }

    /// Whether this is a built-in assignment, increment or decrement.
    pub fn is_modification(self) -> bool {
        self.kind() == Kind::CompoundAssignOperator
            || self
                .operator()
                .is_some_and(|operator| ["++", "--", "="].contains(&operator.as_str()))
    }

    /// Whether this is the unary operator. In a template it is a call if any overload is in sight.
    pub fn is_unary(self, operator: &str) -> bool {
        match self.kind() {
            Kind::UnaryOperator => self.operator().as_deref() == Some(operator),
            Kind::CallExpr => {
                self.ty().is_dependent()
                    && self.arguments().len() == 1
                    && self.span().first_token().is_some_and(|first| first.is(operator))
            }
            _ => false,
        }
    }

    pub fn is_sizeof(self) -> bool {
        self.kind() == Kind::UnaryExpr && self.span().first_token().is_some_and(|t| t.is("sizeof"))
    }

    pub fn as_binary(self) -> Option<Binary<'tu>> {
        match (self.kind(), self.operands().as_slice()) {
            (Kind::BinaryOperator | Kind::CompoundAssignOperator, &[left, right]) => {
                Some(Binary { operator: self.operator()?, left, right })
            }
            // An overloaded operator's name stands between its operands.
            (Kind::CallExpr, &[left, name, right]) if self.arguments() == [left, right] => {
                let name = name.without_implicit().referenced()?.name();
                Some(Binary { operator: name.strip_prefix("operator")?.to_owned(), left, right })
            }
            _ => None,
        }
    }

    /// Whether the expression binds at least as tightly as a call or a member access.
    pub fn is_postfix_expression(self) -> bool {
        let written = self.without_implicit();
        match written.kind() {
            Kind::CallExpr => {
                !written.is_operator_call()
                    || ["operator()", "operator[]"].contains(&written.name().as_str())
            }
            Kind::DeclRefExpr
            | Kind::MemberRefExpr
            | Kind::ParenExpr
            | Kind::ArraySubscriptExpr
            | Kind::ThisExpr
            | Kind::LambdaExpr
            | Kind::StringLiteral
            | Kind::FunctionalCastExpr
            | Kind::StaticCastExpr
            | Kind::DynamicCastExpr
            | Kind::ReinterpretCastExpr
            | Kind::ConstCastExpr => !written.span().is_from_macro(),
            _ => false,
        }
    }

    /// The operand, if this is the built-in unary operator of this spelling.
    pub fn operand_of(self, operator: &str) -> Option<Cursor<'tu>> {
        let is_wanted = self.kind() == Kind::UnaryOperator && self.operator()? == operator;
        is_wanted.then(|| self.children().first().map(|operand| operand.stripped()))?
    }

    pub fn is_literal(self) -> bool {
        use Kind::{
            BoolLiteralExpr, CharacterLiteral, FloatingLiteral, IntegerLiteral, NullPtrLiteralExpr,
            StringLiteral,
        };
        matches!(
            self.kind(),
            BoolLiteralExpr
                | CharacterLiteral
                | FloatingLiteral
                | IntegerLiteral
                | NullPtrLiteralExpr
                | StringLiteral
        )
    }

    /// Whether an expression is a literal that no macro supplies.
    pub fn is_plain_literal(self) -> bool {
        self.stripped().is_literal() && !self.span().is_from_macro()
    }

    /// Whether an expression is within the parentheses of `decltype`, `sizeof` or the like.
    pub fn is_unevaluated(self) -> bool {
        let Some(first) = self.span().first_token() else { return false };
        let mut depth = 0;
        for token in first.preceding().take_while(|token| ![";", "{", "}"].contains(&token.text()))
        {
            depth += token.nesting();
            if depth > 0 {
                depth = 0;
                let asks = ["decltype", "sizeof", "noexcept", "typeid", "typeof", "__typeof__"];
                if token.previous().is_some_and(|word| asks.contains(&word.text())) {
                    return true;
                }
            }
        }
        self.ancestors().any(|outer| outer.kind() == Kind::RequiresExpr)
    }
}
