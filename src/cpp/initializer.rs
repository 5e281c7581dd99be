//! The initializer list of a constructor.

use crate::clang::{Cursor, Kind, Span, Token, Type};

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

    /// Whether it is `name()` or `name{}`.
    pub fn is_empty(&self) -> bool {
        if self.span.is_from_macro() {
            self.arguments.is_empty()
        } else {
            self.span.tokens().count() == 3
        }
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
        self.name_span().between(self.block()?.span()).tokens().find(|token| {
            depth += token.nesting();
            depth == 0 && token.is(":")
        })
    }

    /// The braces of a function's body, also where `try` comes first.
    pub fn block(self) -> Option<Cursor<'tu>> {
        let body = self.body()?;
        if body.kind() == Kind::TryStmt { body.children().first().copied() } else { Some(body) }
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

    /// Whether a constructor is one that braces prefer.
    pub fn takes_initializer_list(self) -> bool {
        self.parameters().first().is_some_and(|first| first.ty().is_class("std::initializer_list"))
    }
}

impl<'tu> Type<'tu> {
    /// Whether `T{x}`, where `x` is a `T`, may be a list of one rather than a copy. Compilers differ
    /// on that, so the constructor that Clang chose does not settle it.
    pub fn may_list_itself(self) -> bool {
        let ty = self.bare();
        if ty.is_dependent() {
            return !ty.is_scalar() && !ty.is_array();
        }
        let constructors =
            |of: Type<'tu>| of.class().map(|it| it.declared(Kind::Constructor)).unwrap_or_default();
        let takes_it = |constructor: &Cursor| {
            let first = constructor.parameters().first().map(|first| first.ty().bare());
            let is_generic =
                |first: Type| first.is_dependent() && first.class().is_none() && !first.is_scalar();
            !constructor.is_explicit()
                && first.is_some_and(|first| {
                    first == ty || (is_generic(first) && !constructor.is_in_std())
                })
        };
        let lists = constructors(ty).into_iter().filter(|it| it.takes_initializer_list());
        let holders = lists
            .map(|it| it.parameters()[0].ty().bare())
            .map(|list| if list.is_dependent() { ty } else { list });
        let mut elements = holders.flat_map(Type::template_arguments).flatten();
        elements.any(|it| {
            it.bare() == ty || it.is_class("std::any") || constructors(it).iter().any(takes_it)
        })
    }
}
