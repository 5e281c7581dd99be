//! What code and declarations are inside of.

use crate::clang::{Cursor, Kind, Token};

impl<'tu> Cursor<'tu> {
    /// The scopes that a declaration is a member of, innermost first.
    pub fn scopes(self) -> impl Iterator<Item = Cursor<'tu>> {
        std::iter::successors(self.semantic_parent(), |scope| scope.semantic_parent())
    }

    /// Whether a declaration is a parameter, or within a function's body.
    pub fn is_local(self) -> bool {
        self.kind() == Kind::ParmDecl || self.scopes().any(|scope| scope.kind().is_function())
    }

    /// The innermost function or lambda that this is written in.
    pub fn enclosing_callable(self) -> Option<Cursor<'tu>> {
        self.ancestors()
            .find(|outer| outer.kind().is_function() || outer.kind() == Kind::LambdaExpr)
    }

    /// The innermost function that this is written in, also from within a lambda.
    pub fn enclosing_function(self) -> Option<Cursor<'tu>> {
        self.ancestors().find(|outer| outer.kind().is_function())
    }

    /// The body of a function or lambda: a block, or a function-try-block.
    pub fn body(self) -> Option<Cursor<'tu>> {
        self.children().into_iter().rfind(|child| child.is_statement())
    }

    pub fn is_loop(self) -> bool {
        matches!(self.kind(), Kind::ForStmt | Kind::ForRangeStmt | Kind::WhileStmt | Kind::DoStmt)
    }

    /// The parameters of a template.
    pub fn template_parameters(self) -> Vec<Cursor<'tu>> {
        self.children().into_iter().filter(|child| child.is_template_parameter()).collect()
    }

    pub fn is_template_parameter(self) -> bool {
        use Kind::{NonTypeTemplateParameter, TemplateTemplateParameter, TemplateTypeParameter};
        matches!(
            self.kind(),
            TemplateTypeParameter | NonTypeTemplateParameter | TemplateTemplateParameter
        )
    }
}

/// Words whose meaning depends on the function that they are in.
const BOUND_TO_THE_FUNCTION: &[&str] = &[
    "__func__",
    "__FUNCTION__",
    "__PRETTY_FUNCTION__",
    "__FUNCSIG__",
    "__builtin_FUNCTION",
    "source_location",
    "alloca",
    "__builtin_alloca",
    "co_await",
    "co_return",
    "co_yield",
];

/// A word that would mean something else if the code were moved into or out of a lambda, such as
/// `__func__`. It may be in the code, in a macro that the code uses, or in a default argument.
pub fn word_bound_to_function<'tu>(code: Cursor<'tu>) -> Option<&'tu str> {
    let is_bound = |token: &Token| BOUND_TO_THE_FUNCTION.contains(&token.text());
    let in_macro = |part: Cursor<'tu>| {
        let token = part.spelled_token().filter(is_bound)?;
        // `assert` names its function only as the program aborts.
        (!token.span().file.path().ends_with("assert.h")).then_some(token)
    };
    let in_default = |call: Cursor<'tu>| {
        let function = call.referenced().filter(|_| call.kind() == Kind::CallExpr)?;
        let omitted = call.arguments().len() - call.written_arguments().len();
        let parameters = function.canonical().parameters().into_iter().rev().take(omitted);
        parameters.flat_map(Cursor::subtree).find_map(|part| {
            match part.ty().is_class("std::source_location") {
                true => Some("source_location"),
                false => in_macro(part).map(Token::text),
            }
        })
    };
    let written = code.span().tokens().find(is_bound);
    let word = written.or_else(|| code.subtree().find_map(in_macro)).map(Token::text);
    word.or_else(|| code.subtree().find_map(in_default))
}
