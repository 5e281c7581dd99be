//! The initializer list of a constructor.

use crate::clang::{Cursor, Kind, Span, Token};

/// One `name(arguments)` or `name{arguments}`.
#[derive(Clone)]
pub struct Initializer<'tu> {
    /// The data member; none for a base, or where the constructor delegates.
    pub field: Option<Cursor<'tu>>,
    /// The expression that makes the value.
    pub value: Cursor<'tu>,
    pub arguments: Vec<Cursor<'tu>>,
    /// From a member's name to the closing bracket. Of a base, the name may be left out.
    pub span: Span<'tu>,
}

impl<'tu> Initializer<'tu> {
    fn new(name: Option<Cursor<'tu>>, value: Cursor<'tu>) -> Initializer<'tu> {
        let whole = |name: Span<'tu>| {
            let close =
                name.token_after().filter(|_| !name.is_from_macro()).and_then(Token::partner);
            close.map_or(name, |close| name.to(close.span()))
        };
        let span = name.map_or_else(|| value.span(), |name| whole(name.name_span()));
        let written = value.without_implicit();
        let is_list = |list: &Cursor| {
            matches!(
                list.kind(),
                Kind::UnexposedExpr | Kind::InitListExpr | Kind::ParenListInitExpr
            )
        };
        let mut arguments = vec![written];
        if written.constructor().is_some() && written.span().start == span.start {
            arguments = written.written_arguments();
        } else {
            // Where the initialisation failed, a further node stands around the braces.
            while let [list] = *arguments.as_slice()
                && is_list(&list)
                && (list == written || list.has_extent_of(written))
            {
                arguments = list.children().into_iter().filter(|c| c.is_expression()).collect();
            }
        }
        Initializer { field: name.and_then(Cursor::referenced), value, arguments, span }
    }

    pub fn is_braced(&self) -> bool {
        self.span.last_token().is_some_and(|token| token.is("}"))
    }

    pub fn only_argument(&self) -> Option<Cursor<'tu>> {
        (self.arguments.len() == 1).then(|| self.arguments[0].stripped())
    }
}

impl<'tu> Cursor<'tu> {
    /// The initializers that the definition of a constructor spells, in their written order.
    pub fn initializers(self) -> Vec<Initializer<'tu>> {
        let children = self.children();
        let initializer = |pair: &[Cursor<'tu>]| match pair[0].kind() {
            _ if !pair[1].is_expression() => None,
            Kind::MemberRef => Some(Initializer::new(Some(pair[0]), pair[1])),
            _ => self.is_base_initializer(pair[1]).then(|| Initializer::new(None, pair[1])),
        };
        children.windows(2).filter_map(initializer).collect()
    }

    /// Tells it from a constraint, and from a template argument in the name of the base.
    fn is_base_initializer(self, value: Cursor<'tu>) -> bool {
        let span = value.span();
        let is_list = value.kind() == Kind::InitListExpr || value.ty().spelling().is_empty();
        (is_list || value.ty().class().is_some())
            && self.initializer_colon().is_some_and(|colon| colon.span().start < span.start)
    }

    /// The `:` that opens a constructor's initializer list.
    pub fn initializer_colon(self) -> Option<Token<'tu>> {
        let mut depth = 0;
        self.name_span().between(self.body()?.span()).tokens().find(|token| {
            depth += token.nesting();
            depth == 0 && token.is(":")
        })
    }

    /// Whether a function's body is `{}`, with not even a directive or an empty macro in it.
    pub fn has_empty_body(self) -> bool {
        self.body().is_some_and(|body| {
            let span = body.span();
            body.kind() == Kind::CompoundStmt
                && body.children().is_empty()
                && (span.is_from_macro() || span.tokens().count() == 2)
        })
    }

    /// The operand of `std::move` or `std::forward`.
    pub fn moved_operand(self) -> Option<Cursor<'tu>> {
        let call = self.stripped().call_of_any(&["std::move", "std::forward"])?;
        (call.arguments.len() == 1).then(|| call.arguments[0].stripped())
    }
}
