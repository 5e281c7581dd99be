//! One declaration of a template that `enable_if` constrains.

use super::occurrence::{Condition, Mistake, Occurrence, Position};
use crate::clang::{Span, Token};
use crate::cpp::{TemplateHead, TemplateId, less_than_signs};
use crate::rewrite::Why;
use crate::rules::prelude::*;

pub const UNUSUAL: &str = "the `enable_if` is part of a larger type";

pub struct Declaration<'tu> {
    pub cursor: Cursor<'tu>,
    /// The parameters of its own `template <...>`, which follows those of enclosing classes.
    pub head: Vec<Span<'tu>>,
    /// The empty span after that list.
    pub head_end: Span<'tu>,
    pub occurrences: Vec<Occurrence<'tu>>,
}

impl<'tu> Declaration<'tu> {
    pub fn of(cursor: Cursor<'tu>) -> Result<Declaration<'tu>, Why> {
        let span = cursor.span();
        let signs = less_than_signs(cursor.template_parameters().into_iter());
        let list = |keyword: Token<'tu>| {
            let list = TemplateId::named_by(Some(keyword).filter(|k| k.is("template"))?, &signs)?;
            let last = *list.arguments.last()?;
            let close = last.file.token_from(last.end)?.span();
            Some((list.arguments, last.file.span(close.start.max(last.end)..close.end)))
        };
        let mut first = span.first_token().filter(|_| !cursor.name_span().is_from_macro());
        // `template <>` before a member of an explicit specialization has no parameters.
        while let Some(empty) =
            first.filter(|t| t.following().map(Token::text).take(2).eq(["<", ">"]))
        {
            first = empty.following().nth(2);
        }
        let lists =
            std::iter::successors(first.and_then(list), |(_, close)| list(close.token_after()?));
        let (head, close) = lists.last().ok_or("a macro supplies part of the declaration")?;
        let occurrences = Occurrence::all_of(cursor);
        let signature = span.before().to(body_start(cursor));
        if !TemplateHead::clauses(cursor).is_empty() {
            Err("the template has a requires-clause already".into())
        } else if signature.directives().next().is_some() {
            Err("a preprocessor directive lies within the declaration".into())
        } else if occurrences.iter().any(|occurrence| occurrence.mistake == Some(Mistake::NoMember))
        {
            Err("a constraint would reject calls that compile now".into())
        } else if occurrences
            .iter()
            .any(|occurrence| occurrence.mistake == Some(Mistake::WrongMember))
        {
            Err("a constraint would send calls here that now go elsewhere".into())
        } else if occurrences.iter().any(|occurrence| occurrence.written.is_none()) {
            Err("an alias, a macro or another parameter holds the condition".into())
        } else {
            Ok(Declaration { cursor, head, head_end: close.after(), occurrences })
        }
    }

    pub fn conditions(&self) -> Vec<Condition<'tu>> {
        self.occurrences.iter().filter_map(|occurrence| occurrence.written).collect()
    }

    /// Whether an `enable_if` is in a trailing return type, where it sees the function's scope.
    pub fn is_trailing(&self) -> bool {
        let name = self.cursor.name_span();
        let trails = |occurrence: &Occurrence| {
            occurrence.position == Position::Type && occurrence.name.name_span().start > name.start
        };
        self.cursor.kind() == Kind::FunctionTemplate && self.occurrences.iter().any(trails)
    }

    pub fn index_of(&self, parameter: Cursor<'tu>) -> Option<usize> {
        let start = parameter.span().start;
        self.head.iter().position(|span| span.range().contains(&start))
    }
}

fn body_start(template: Cursor<'_>) -> Span<'_> {
    let is_inside = |child: &Cursor| {
        child.is_statement()
            || (child.is_declaration()
                && !child.is_template_parameter()
                && child.kind() != Kind::ParmDecl)
    };
    template
        .children()
        .into_iter()
        .find(is_inside)
        .map_or(template.span().after(), |first| first.span().before())
}

/// Whether a type names none of the template's parameters.
pub fn is_fixed<'tu>(template: Cursor<'tu>, ty: Span<'tu>) -> bool {
    let names: Vec<String> = template.template_parameters().into_iter().map(Cursor::name).collect();
    !ty.tokens().any(|token| names.iter().any(|name| token.is(name)))
}
