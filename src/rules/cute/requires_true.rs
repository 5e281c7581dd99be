//! A partial specialization that always wins over its primary template.

use crate::clang::{Token, TokenKind};
use crate::cpp::{Constraint, TemplateHead};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "requires-true",
    hooks: &[On::Cursor(&[Kind::ClassTemplatePartialSpecialization, Kind::UnexposedDecl], check)],
};

fn check<'tu>(_: &Context<'tu>, specialization: Cursor<'tu>) -> Option<Report<'tu>> {
    let head = TemplateHead::of(specialization);
    let (constraints, place) = head.constraints()?;
    let matches_all = if specialization.kind().is_class() {
        is_like_its_primary(specialization, &head)
    } else {
        repeats_its_parameters(specialization)
    };
    if !constraints.iter().all(Constraint::is_always_true) || !matches_all? {
        return None;
    }
    let message = format!(
        "this constraint is always true, so the specialization replaces the primary template of `{}`",
        specialization.name()
    );
    Some(
        Report::new(place, message)
            .symbol(specialization.qualified_name())
            .advice("put the body in the primary template"),
    )
}

fn is_like_its_primary<'tu>(class: Cursor<'tu>, head: &TemplateHead<'tu>) -> Option<bool> {
    // Fixing the length of a pack, or the type of a value, is a distinction too.
    let shape = |template: Cursor<'tu>| {
        let each = |it: Cursor<'tu>| {
            (
                it.kind(),
                it.span().tokens().any(|token| token.is("...")),
                it.ty().canonical().spelling(),
            )
        };
        template.template_parameters().into_iter().map(each).collect::<Vec<_>>()
    };
    Some(head.arguments()? == head.own_arguments() && shape(class.template()?) == shape(class))
}

/// Of a variable template, libclang shows only the text.
fn repeats_its_parameters(variable: Cursor<'_>) -> Option<bool> {
    let first = variable.span().first_token().filter(|first| first.is("template"))?;
    let written: Vec<Token> =
        first.following().skip(1).take_while(|token| !token.is(">")).collect();
    let mut expected = String::from("<");
    for parameter in written.split(|token| token.is(",")) {
        // A first word that is no keyword may be a concept.
        parameter.first().filter(|first| first.kind() == TokenKind::Keyword)?;
        expected += parameter.last()?.text();
        expected += if parameter.iter().any(|token| token.is("...")) { "...," } else { "," };
    }
    let arguments = variable.name_span().between(variable.span().after());
    let arguments: String =
        arguments.tokens().map(Token::text).take_while(|text| *text != ">").collect();
    Some(arguments + "," == expected)
}
