//! What code and declarations are inside of.

use crate::clang::{Cursor, Kind};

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
