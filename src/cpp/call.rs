//! Calls and constructions.

use crate::clang::{Cursor, Kind, Span};

/// A call in function syntax, of a function, a member function or a function object.
#[derive(Clone)]
pub struct Call<'tu> {
    pub cursor: Cursor<'tu>,
    /// What stands before the parenthesis.
    pub callee: Cursor<'tu>,
    /// The arguments that are written; default ones are left out.
    pub arguments: Vec<Cursor<'tu>>,
}

impl<'tu> Cursor<'tu> {
    /// The constructor that this expression runs, written or not.
    pub fn constructor(self) -> Option<Cursor<'tu>> {
        self.referenced()
            .filter(|target| self.kind() == Kind::CallExpr && target.kind() == Kind::Constructor)
    }

    /// Whether this copies or moves a temporary, as code does before C++17. libclang does not
    /// name the constructor then.
    pub fn is_elidable_copy(self) -> bool {
        self.kind() == Kind::CallExpr
            && self.referenced().is_none()
            && matches!(self.arguments()[..], [only] if only.ty().bare() == self.ty().bare() && self.children() == [only])
    }

    /// Whether this is an overloaded operator in operator syntax, `object(...)` included.
    pub fn is_operator_call(self) -> bool {
        let (children, arguments) = (self.children(), self.arguments());
        // The operator's name is a child that is no argument, and follows the first of them.
        self.kind() == Kind::CallExpr
            && children.first().is_some_and(|first| arguments.first() == Some(first))
            && children.get(1).is_some_and(|second| !arguments.contains(second))
    }

    /// The arguments of a call or construction, less those that a default supplies.
    pub fn written_arguments(self) -> Vec<Cursor<'tu>> {
        let mut arguments = self.arguments();
        let is_default =
            |last: &mut Cursor| last.kind() == Kind::UnexposedExpr && !last.span().file.exists();
        while arguments.pop_if(is_default).is_some() {}
        arguments
    }

    pub fn as_call(self) -> Option<Call<'tu>> {
        if self.kind() != Kind::CallExpr || self.constructor().is_some() {
            return None;
        }
        let first = self.children().into_iter().next().filter(|first| first.is_expression())?;
        let mut arguments = self.written_arguments();
        if self.is_operator_call() {
            let name = self.children()[1].without_implicit().referenced()?.name();
            (name == "operator()").then(|| arguments.remove(0))?;
        } else if self.is_implicit_call_of(first) || arguments.first() == Some(&first) {
            return None;
        }
        Some(Call { cursor: self, callee: first.stripped(), arguments })
    }

    /// Whether nobody wrote this call, as that of a conversion function.
    fn is_implicit_call_of(self, callee: Cursor<'tu>) -> bool {
        // In a macro's body, a written call too ends where its callee does.
        let is_written = || {
            self.span().is_from_macro()
                && self.referenced().is_none_or(|it| it.kind() != Kind::ConversionFunction)
        };
        self.has_extent_of(callee) && !is_written()
    }

    /// This expression as a call of the function of this qualified name.
    pub fn call_of(self, qualified: &str) -> Option<Call<'tu>> {
        self.call_of_any(&[qualified])
    }

    pub fn call_of_any(self, qualified: &[&str]) -> Option<Call<'tu>> {
        // A resolved call knows its function, which rules out most calls cheaply.
        let other =
            |target: Cursor| target.kind().is_function() && !target.refers_to_any(qualified);
        if self.kind() != Kind::CallExpr || self.referenced().is_some_and(other) {
            return None;
        }
        self.as_call().filter(|call| call.callee.refers_to_any(qualified))
    }

    /// The object before the `.` or `->` of a member access; none for an implicit `this`.
    pub fn object(self) -> Option<Cursor<'tu>> {
        let first = self.children().into_iter().next();
        first.filter(|first| self.kind() == Kind::MemberRefExpr && first.is_expression())
    }

    /// The operand of `std::move` or `std::forward`.
    pub fn moved_operand(self) -> Option<Cursor<'tu>> {
        let call = self.stripped().call_of_any(&["std::move", "std::forward"])?;
        (call.arguments.len() == 1).then(|| call.arguments[0].stripped())
    }
}

impl<'tu> Call<'tu> {
    /// The text of each argument, unless a macro stands for more than one argument or for part
    /// of the call.
    pub fn argument_spans(&self) -> Result<Vec<Span<'tu>>, &'static str> {
        let spans: Vec<Span> = self.arguments.iter().map(|argument| argument.span()).collect();
        let is_whole = |span: &Span| {
            span.token_before().is_some_and(|token| token.is("(") || token.is(","))
                && span.token_after().is_some_and(|token| token.is(")") || token.is(","))
        };
        let apart = spans.windows(2).all(|pair| pair[0].end <= pair[1].start);
        if apart && spans.iter().all(is_whole) && !self.cursor.span().is_from_macro() {
            Ok(spans)
        } else {
            Err("a macro supplies part of the call")
        }
    }
}
