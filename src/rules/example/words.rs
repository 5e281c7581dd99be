//! Types and template arguments as they are written. A type that a rule names matches only where
//! that very declaration is named, so these are compared word by word, and not by their meaning.

use super::entity::{self, References};
use super::form::Word;
use crate::clang::{Cursor, Span, Token, TokenKind};
use crate::cpp::TemplateId;

pub struct Part<'tu> {
    /// A name's span starts with its qualifiers.
    pub span: Span<'tu>,
    pub what: PartKind<'tu>,
}

pub enum PartKind<'tu> {
    Token(&'tu str),
    Entity(Cursor<'tu>),
    Arguments(Vec<Span<'tu>>),
}

/// The template arguments after a name, and the offset at which they end.
pub fn arguments_after(name: Token<'_>) -> Option<(Vec<Span<'_>>, usize)> {
    let id = TemplateId::named_by(name, &[])?;
    let closer = id.member.and_then(|member| member.preceding().nth(1));
    Some((id.arguments, closer.map_or(id.span.end, |closer| closer.span().end)))
}

/// The parts of a span, less `typename`, `template` and namespaces. With `skips_classes`, a class
/// before a resolved name is left out too.
pub fn parts<'a, 'tu>(
    span: Span<'tu>,
    references: &'a References<'tu>,
    skips_classes: bool,
) -> impl Iterator<Item = Part<'tu>> + 'a {
    let (file, mut at) = (span.file, span.start);
    let mut last_name: Option<Token> = None;
    let mut is_after_arguments = false;
    std::iter::from_fn(move || {
        if let Some((arguments, end)) = last_name.take().and_then(arguments_after) {
            let span = file.span(std::mem::replace(&mut at, end)..end);
            is_after_arguments = true;
            return Some(Part { span, what: PartKind::Arguments(arguments) });
        }
        let mut tokens = file.span(at..span.end.max(at)).tokens();
        let first = tokens.find(|token| !token.is("typename") && !token.is("template"))?;
        let follows_type = is_after_arguments
            || first
                .previous()
                .is_some_and(|it| it.kind() == TokenKind::Identifier && at > span.start);
        let mut name = if first.is("::") && !follows_type { first.next()? } else { first };
        while let Some(member) = name.next().filter(|it| it.is("::")).and_then(Token::next)
            && member.span().start < span.end
            && (references.is_namespace(name)
                || (skips_classes && references.declaration(member).is_some()))
            && references.declaration(name).is_some_and(|it| !it.is_template_parameter())
        {
            name = member;
        }
        // A member of an instance is resolved at a site, and dependent in the rule.
        let is_member = first.previous().is_some_and(|it| it.is("::")) && at > span.start;
        let entity = references.declaration(name).filter(|_| !is_member);
        at = name.span().end;
        is_after_arguments = false;
        last_name = Some(name).filter(|name| name.kind() == TokenKind::Identifier);
        let what = entity.map_or(PartKind::Token(name.text()), PartKind::Entity);
        Some(Part { span: file.span(first.span().start..at.min(span.end)), what })
    })
}

/// The words of a span in a rule, where `is_hole` tells the names of its template parameters.
pub fn words<'tu>(
    span: Span<'tu>,
    references: &References<'tu>,
    is_hole: &dyn Fn(&str) -> bool,
) -> Vec<Word> {
    let word = |part: Part<'tu>| match part.what {
        PartKind::Arguments(all) => {
            Word::Arguments(all.into_iter().map(|it| words(it, references, is_hole)).collect())
        }
        _ if is_hole(&part.span.text()) => Word::Hole(part.span.text()),
        PartKind::Token(text) => Word::Token(text.to_owned()),
        PartKind::Entity(it) => Word::Entity { name: it.plain_name(), key: entity::key(it) },
    };
    let words: Vec<Word> = parts(span, references, true).map(word).collect();
    match &words[..] {
        [Word::Hole(name), Word::Token(dots)] if dots == "..." => vec![Word::Pack(name.clone())],
        _ => words,
    }
}

/// A name as it is written: `scope::name<arguments>`.
pub struct WrittenName<'tu> {
    pub scope: Option<Span<'tu>>,
    pub name: Token<'tu>,
    pub arguments: Vec<Span<'tu>>,
}

impl<'tu> WrittenName<'tu> {
    pub fn of(span: Span<'tu>) -> Option<WrittenName<'tu>> {
        let (mut at, mut found) = (span.start, None);
        let is_name = |token: &Token| token.kind() == TokenKind::Identifier || token.is("operator");
        while let Some(name) = span.file.span(at..span.end.max(at)).tokens().find(is_name) {
            let (arguments, end) = arguments_after(name)
                .filter(|(_, end)| *end <= span.end && !name.is("operator"))
                .unwrap_or((Vec::new(), name.span().end));
            let scope = (at > span.start).then(|| span.file.span(span.start..at));
            found = Some(WrittenName { scope, name, arguments });
            at = if name.is("operator") { span.end } else { end };
        }
        found
    }
}

/// The word before the `::` of a name, where the span first holds that name.
pub fn qualifier_of<'tu>(name: &str, span: Span<'tu>) -> Option<&'tu str> {
    let colons = span.tokens().find(|token| token.is(name))?.previous().filter(|it| it.is("::"))?;
    colons.previous().map(Token::text)
}
