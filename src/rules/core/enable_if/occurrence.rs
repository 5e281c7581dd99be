//! One use of `enable_if` in the declaration of a template.

use crate::clang::Span;
use crate::cpp::TemplateId;
use crate::rules::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position<'tu> {
    /// The type or the default of this template parameter.
    TemplateParameter(Cursor<'tu>),
    /// The type of this function parameter.
    Parameter(Cursor<'tu>),
    /// In the return type, or in an argument of a partial specialization.
    Type,
}

pub struct Occurrence<'tu> {
    pub name: Cursor<'tu>,
    pub template: Cursor<'tu>,
    pub position: Position<'tu>,
    pub mistake: Option<Mistake>,
    /// None where an alias or a macro holds the condition.
    pub written: Option<Condition<'tu>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mistake {
    /// The trait itself stands there, which exists whatever the condition.
    NoMember,
    /// Another member than `type` stands there, which never exists.
    WrongMember,
}

/// The arguments of an `enable_if` that is written out.
#[derive(Clone, Copy)]
pub struct Condition<'tu> {
    pub whole: Span<'tu>,
    pub condition: Cursor<'tu>,
    pub condition_span: Span<'tu>,
    /// The type that it stands for, unless that is the default `void`.
    pub result: Option<Span<'tu>>,
}

/// What a template's name has to do with `enable_if`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    Trait,
    /// `enable_if_t`, or a project's copy of it.
    Shorthand,
    /// An alias with arguments of its own.
    Alias,
}

impl<'tu> Occurrence<'tu> {
    pub fn at(name: Cursor<'tu>) -> Option<Occurrence<'tu>> {
        use Kind::{
            ClassTemplate, ClassTemplatePartialSpecialization, FunctionTemplate, LambdaExpr,
        };
        let owner = name.parent()?;
        let (template, position) = match owner.kind() {
            Kind::ParmDecl => (owner.parent()?, Position::Parameter(owner)),
            _ if owner.is_template_parameter() => {
                (owner.parent()?, Position::TemplateParameter(owner))
            }
            FunctionTemplate | ClassTemplatePartialSpecialization => (owner, Position::Type),
            _ => return None,
        };
        let is_constrained = match template.kind() {
            FunctionTemplate | ClassTemplatePartialSpecialization | ClassTemplate => true,
            LambdaExpr | Kind::TypeAliasTemplateDecl => owner.is_template_parameter(),
            _ => false,
        };
        let meaning = if is_constrained { meaning(name.referenced()?, 0)? } else { return None };
        let id = TemplateId::of(name);
        if id.as_ref().is_some_and(|id| is_in_qualifier(template, id.span)) {
            return None;
        }
        let lacks_type = meaning == Meaning::Trait && id.as_ref()?.member.is_none();
        let is_nested =
            |id: &TemplateId| id.span.token_before().is_some_and(|t| t.is("<") || t.is(","));
        if lacks_type
            && (position == Position::Type
                || id.as_ref().is_some_and(is_nested)
                    && owner.span().start != id.as_ref()?.span.start)
        {
            return None;
        }
        let member = id.as_ref().and_then(|id| id.member);
        let is_misspelt = meaning == Meaning::Trait
            && member
                .is_some_and(|it| !it.is("type") && it.cursor().kind() != Kind::MacroExpansion);
        let is_plain =
            !lacks_type && meaning != Meaning::Alias && !name.name_span().is_from_macro();
        let written =
            id.filter(|id| is_plain && id.member.is_some() == (meaning == Meaning::Trait));
        let written = written.and_then(|id| {
            let condition_span = *id.arguments.first()?;
            let condition = name.argument_at(condition_span)?;
            Some(Condition {
                whole: id.span,
                condition,
                condition_span,
                result: id.arguments.get(1).copied(),
            })
        });
        // `class E = enable_if<C>` constrains by way of a later `E::type`.
        let is_opened_later = || {
            let mut mentions = template.descendants().filter(|part| part.kind() == Kind::TypeRef);
            mentions.any(|mention| mention.referenced() == Some(owner))
        };
        let mistake = match is_misspelt {
            true => Some(Mistake::WrongMember),
            false => (lacks_type && !is_opened_later()).then_some(Mistake::NoMember),
        };
        Some(Occurrence { name, template, position, mistake, written })
    }

    /// Where the type starts, and the template parameter that it belongs to.
    pub fn starts(&self) -> impl Iterator<Item = Span<'tu>> {
        let parameter = self.name.parent().filter(|owner| owner.is_template_parameter());
        TemplateId::of(self.name).map(|id| id.span).into_iter().chain(parameter.map(Cursor::span))
    }

    /// All occurrences of one declaration, in the order in which they are written.
    pub fn all_of(template: Cursor<'tu>) -> Vec<Occurrence<'tu>> {
        let inner = |child: Cursor<'tu>| match child.kind() == Kind::ParmDecl
            || child.is_template_parameter()
        {
            true => child.children(),
            false => vec![child],
        };
        let names = template.children().into_iter().flat_map(inner);
        let mut occurrences: Vec<Occurrence> = names
            .filter(|name| name.kind() == Kind::TemplateRef)
            .filter_map(Occurrence::at)
            .collect();
        occurrences.sort_by_key(|occurrence| occurrence.name.name_span().start);
        occurrences
    }
}

/// Whether the type is an argument of the class in `Class<T, enable_if_t<...>>::member`.
fn is_in_qualifier<'tu>(template: Cursor<'tu>, ty: Span<'tu>) -> bool {
    let name = template.name_span();
    template.kind() == Kind::FunctionTemplate
        && ty.end <= name.start
        && ty.between(name).squeezed() == ">::"
}

fn meaning(template: Cursor<'_>, depth: usize) -> Option<Meaning> {
    if template.is_called("std::enable_if") {
        return Some(Meaning::Trait);
    } else if template.is_called("std::enable_if_t") {
        return Some(Meaning::Shorthand);
    } else if template.kind() != Kind::TypeAliasTemplateDecl
        || template.is_in_system_header()
        || depth > 8
    {
        return None;
    }
    let alias = template.children().pop()?;
    let name = alias.children().into_iter().find(|child| child.kind() == Kind::TemplateRef)?;
    let inner = meaning(name.referenced()?, depth + 1)?;
    let id = TemplateId::named_by(name.spelled_token()?, &[]);
    if inner == Meaning::Trait && id.as_ref().is_some_and(|id| !id.has_member("type")) {
        return None;
    }
    let parameters = template.template_parameters();
    let forwards = |id: TemplateId| {
        id.arguments.iter().map(|argument| argument.text()).eq(parameters.iter().map(|p| p.name()))
            && id.span.token_before().is_some_and(|before| before.is("="))
            && id.span.token_after().is_some_and(|after| after.is(";"))
    };
    let defaults_to_void = parameters.get(1).is_none_or(|result| {
        let text = result.span().squeezed();
        text.ends_with("=void") || !text.contains('=')
    });
    let is_copy = inner != Meaning::Alias && defaults_to_void && id.is_some_and(forwards);
    Some(if is_copy { Meaning::Shorthand } else { Meaning::Alias })
}
