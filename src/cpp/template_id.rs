//! `std::name<arguments>::member` as it is written, which libclang does not tell.

use crate::clang::{Cursor, Kind, Span, Token, TokenKind};

pub struct TemplateId<'tu> {
    /// From the qualifier, or a `typename` before it, to the closing `>` or the member.
    pub span: Span<'tu>,
    pub arguments: Vec<Span<'tu>>,
    /// The name after a `::` that follows the arguments.
    pub member: Option<Token<'tu>>,
}

impl<'tu> TemplateId<'tu> {
    /// What is written around a reference to a template; in a macro, within its `#define`.
    pub fn of(name: Cursor<'tu>) -> Option<TemplateId<'tu>> {
        let expressions = match name.kind() {
            Kind::DeclRefExpr => name.children(),
            _ => name.parent()?.children(),
        };
        let expressions = expressions.into_iter().filter(|child| child.is_expression());
        TemplateId::named_by(name.spelled_token()?, &less_than_signs(expressions))
    }

    /// `signs` are the `<` tokens that open nothing.
    pub fn named_by(name: Token<'tu>, signs: &[Token<'tu>]) -> Option<TemplateId<'tu>> {
        let open = name.next().filter(|open| open.is("<"))?;
        let file = open.span().file;
        let (mut arguments, mut from, mut depth, mut token) = (vec![], open.span().end, 1, open);
        let end = loop {
            token = token.next()?;
            let at = token.span().start;
            match token.text() {
                "(" | "[" | "{" => token = token.partner()?,
                ")" | "]" | "}" | ";" => return None,
                "<" if !signs.contains(&token) => depth += 1,
                "," if depth == 1 => {
                    arguments.push(file.span(from..at).trimmed());
                    from = at + 1;
                }
                closers @ (">" | ">>") if closers.len() < depth => depth -= closers.len(),
                ">" | ">>" => break at + depth,
                _ => {}
            }
        };
        arguments.extend(Some(file.span(from..end - 1).trimmed()).filter(|last| !last.is_empty()));
        let colons = token.next().filter(|next| next.is("::") && token.span().end == end);
        let member = colons.and_then(Token::next);
        let end = member.map_or(end, |member| member.span().end);
        let first = name.qualified_start();
        let first = first.previous().filter(|before| before.is("typename")).unwrap_or(first);
        Some(TemplateId { span: file.span(first.span().start..end), arguments, member })
    }

    pub fn has_member(&self, name: &str) -> bool {
        self.member.is_some_and(|member| member.is(name))
    }
}

/// Only the tree tells a less-than sign from an opening bracket.
pub fn less_than_signs<'tu>(code: impl Iterator<Item = Cursor<'tu>>) -> Vec<Token<'tu>> {
    let comparisons = code.flat_map(Cursor::subtree).filter_map(Cursor::as_binary);
    comparisons
        .filter(|binary| binary.operator == "<")
        .filter_map(|binary| binary.left.span().token_after())
        .collect()
}

impl<'tu> Cursor<'tu> {
    /// A name with the namespaces that qualify it.
    pub fn qualified_span(self) -> Span<'tu> {
        let name = self.name_span();
        name.first_token().map_or(name, |token| token.qualified_start().span().to(name))
    }

    /// The expression that is this argument of the template that the cursor names.
    pub fn argument_at(self, argument: Span<'tu>) -> Option<Cursor<'tu>> {
        let mut siblings = self.parent()?.children().into_iter();
        siblings.find(|child| child.is_expression() && child.span().start == argument.start)
    }

    /// The token that spells a name, which may be in the body of a macro.
    pub fn spelled_token(self) -> Option<Token<'tu>> {
        let span = self.name_span();
        span.in_macro_body().unwrap_or(span).first_token()
    }
}

impl<'tu> Token<'tu> {
    /// The first token of the namespaces that qualify this name.
    pub fn qualified_start(self) -> Token<'tu> {
        let outer = |name: &Token<'tu>| {
            let before = name.previous()?;
            match name.is("::") {
                true => (before.kind() == TokenKind::Identifier).then_some(before),
                false => before.is("::").then_some(before),
            }
        };
        std::iter::successors(Some(self), outer).last().unwrap_or(self)
    }
}

impl<'tu> Span<'tu> {
    /// What is between the parentheses, if the span is exactly `keyword(...)`.
    pub fn operand_of(self, keyword: &str) -> Option<Span<'tu>> {
        let open = self.first_token().filter(|first| first.is(keyword))?.next()?;
        let close = open.partner().filter(|close| close.is(")") && close.span().end == self.end)?;
        Some(open.span().between(close.span()).trimmed())
    }

    /// The text without white space and comments. The last token may be half of a `>>`.
    pub fn squeezed(self) -> String {
        let part =
            |token: Token| self.file.span(token.span().start..token.span().end.min(self.end));
        self.tokens().map(|token| part(token).text()).collect()
    }
}
