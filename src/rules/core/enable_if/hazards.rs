//! What else would break if a template lost its `enable_if`.

use std::collections::HashSet;

use super::declaration::{Declaration, UNUSUAL, is_fixed};
use super::occurrence::{Condition, Occurrence};
use crate::clang::{File, Span, Token};
use crate::cpp::TemplateId;
use crate::rewrite::Why;
use crate::rules::prelude::*;

/// Declarations that cannot be changed along would come to declare another template.
pub fn all_in_sight<'tu>(
    cx: &Context<'tu>,
    template: Cursor<'tu>,
    declarations: &[Declaration<'tu>],
) -> Result<(), Why> {
    let is_defined = |function: Cursor| {
        let last = function
            .span()
            .token_after()
            .into_iter()
            .flat_map(|t| std::iter::once(t).chain(t.next()));
        function.definition().is_some()
            || function.is_deleted()
            || function.name().starts_with('<')
            || last.chain(function.span().last_token()).any(|token| token.is("delete"))
    };
    if !is_defined(template) || declarations.iter().all(|d| d.cursor != template.canonical()) {
        return Err("the template may be declared or defined elsewhere too".into());
    }
    if template.kind() == Kind::ClassTemplatePartialSpecialization {
        let is_outside = |member: &Cursor| {
            let can_be_defined = member.kind().is_function()
                || member.kind().is_class()
                || member.kind() == Kind::VarDecl;
            can_be_defined
                && !member.is_definition()
                && !member.is_deleted()
                && !member.is_defaulted()
        };
        return match template.definition().unwrap_or(template).children().iter().any(is_outside) {
            true => Err("members that are defined outside the class repeat its arguments".into()),
            false => Ok(()),
        };
    }
    // A friend of a class template is not yet linked to what it declares.
    let is_friend =
        |function: Cursor| function.parent().is_some_and(|p| p.kind() == Kind::FriendDecl);
    let is_unlinked = |other: &Cursor<'tu>| {
        other.kind() == Kind::FunctionTemplate
            && other.canonical() != template.canonical()
            && is_friend(*other)
            && !other.is_definition()
            && other.parameters().len() == template.parameters().len()
            && other.template_parameters().len() == template.template_parameters().len()
    };
    match cx.named_like(template).iter().any(is_unlinked) {
        true => Err("a friend declaration may name the template too".into()),
        false => Ok(()),
    }
}

/// A template parameter can go if it has a default that nobody overrides, and no other use.
pub fn is_dummy_template_parameter<'tu>(
    cx: &Context<'tu>,
    declarations: &[Declaration<'tu>],
    occurrence: &Occurrence<'tu>,
    index: usize,
) -> Result<(), Why> {
    let written = occurrence.written.ok_or(UNUSUAL)?;
    let mut has_default = false;
    for declaration in declarations {
        let parameters = declaration.cursor.template_parameters();
        let parameter = parameters
            .into_iter()
            .find(|p| declaration.index_of(*p) == Some(index))
            .ok_or(UNUSUAL)?;
        let name = parameter.name();
        if !name.is_empty()
            && declaration.cursor.span().tokens().filter(|t| t.is(&name)).count() > 1
        {
            return Err("the parameter has another use".into());
        }
        let span = declaration.head[index];
        let inner = declaration
            .occurrences
            .iter()
            .filter_map(|g| g.written)
            .find(|w| span.contains(w.whole));
        let (before, after) = inner.map_or((span.squeezed(), String::new()), |w| {
            (span.before().between(w.whole).squeezed(), w.whole.after().to(span.after()).squeezed())
        });
        let is_whole = match parameter.kind() {
            Kind::TemplateTypeParameter => {
                inner.is_none() || (before.ends_with('=') && after.chars().all(|c| c == '*'))
            }
            _ => before.is_empty() && !after.starts_with([',', '>', ':', '.']),
        };
        if !is_whole {
            return Err(UNUSUAL.into());
        }
        has_default |= before.contains('=') || after.contains('=');
    }
    if !has_default {
        return Err("the parameter has no default".into());
    }
    result_cannot_fail(occurrence, written)?;
    let specializations = cx.named_like(occurrence.template).iter().filter(|other| {
        other
            .template()
            .is_some_and(|template| template.canonical() == occurrence.template.canonical())
    });
    let mentions = || cx.uses_of(occurrence.template).iter().chain(specializations.clone());
    // An explicit instantiation has no cursor, and a member of a dependent type names nothing yet.
    let name = occurrence.template.plain_name();
    let files: HashSet<File> =
        mentions().chain([&occurrence.template]).map(|it| it.file()).collect();
    // Arguments after the name of a constructor are those of its class.
    let files =
        files.into_iter().filter(|_| occurrence.template.templated_kind() != Kind::Constructor);
    let words = files.flat_map(|file| file.whole().words(&name));
    let may_mean_it = |word: &Token<'tu>| {
        let mut targets = word.cursor().targets();
        targets.retain(|it| it.plain_name() == name);
        targets.is_empty()
            || targets.iter().any(|it| it.pattern().canonical() == occurrence.template.canonical())
    };
    let gives_it = |name: Token<'tu>| {
        TemplateId::named_by(name, &[]).is_some_and(|id| id.arguments.len() > index)
    };
    let mut names = mentions()
        .filter_map(|it| it.spelled_token())
        .chain(words.filter(|it| gives_it(*it) && may_mean_it(it)));
    let takes_all = declarations[0].head[..index].iter().any(|p| p.tokens().any(|t| t.is("...")));
    match !takes_all && names.any(gives_it) {
        true => Err("some code gives an argument for the parameter".into()),
        false => Ok(()),
    }
}

/// In `enable_if_t<C, typename T::id> = 0`, the type is a second condition.
fn result_cannot_fail<'tu>(
    occurrence: &Occurrence<'tu>,
    written: Condition<'tu>,
) -> Result<(), Why> {
    let is_pointed_to = written.whole.token_after().is_some_and(|after| after.is("*"));
    let is_forwarding =
        occurrence.template.parameters().iter().any(|p| p.ty().spelling().contains("&&"));
    let is_default = written.whole.token_before().is_some_and(|before| before.is("="));
    let is_harmless = |result: Span<'tu>| {
        is_fixed(occurrence.template, result)
            || (result.tokens().count() == 1
                && if is_pointed_to { !is_forwarding } else { is_default })
    };
    match written.result.is_none_or(is_harmless) {
        true => Ok(()),
        false => Err("the second argument of `enable_if` constrains the template too".into()),
    }
}

/// A function parameter can go if it is the last, has a default, and no call passes it.
pub fn is_dummy_parameter<'tu>(
    cx: &Context<'tu>,
    declarations: &[Declaration<'tu>],
    occurrence: &Occurrence<'tu>,
    parameter: Cursor<'tu>,
) -> Result<(), Why> {
    let written = occurrence.written.ok_or(UNUSUAL)?;
    let parameters = occurrence.template.parameters();
    let is_unused = |declaration: &Declaration<'tu>| {
        declaration.cursor.parameters().pop().is_some_and(|last| cx.uses_of(last).is_empty())
    };
    let span = parameter.span();
    let is_dummy = parameters.last() == Some(&parameter)
        && !occurrence.template.is_variadic()
        && span.start == written.whole.start
        && written.whole.after().to(span.after()).tokens().any(|token| token.is("="))
        && declarations.iter().all(is_unused);
    let leaves_it_out = |mention: &Cursor<'tu>| {
        let call =
            Some(*mention).filter(|call| call.constructor().is_some()).or_else(|| mention.user());
        call.is_some_and(|call| {
            call.kind() == Kind::CallExpr && call.written_arguments().len() < parameters.len()
        })
    };
    if !is_dummy || !cx.uses_of(occurrence.template).iter().all(leaves_it_out) {
        return Err("the parameter may be passed or read".into());
    }
    result_cannot_fail(occurrence, written)
}

/// Whether the class takes functions of the same name from a base with `using`.
pub fn may_hide_inherited(template: Cursor<'_>) -> bool {
    let class = template.semantic_parent().filter(|scope| scope.kind().is_class());
    let members = class.map(Cursor::children).unwrap_or_default();
    let name = template.name();
    template.templated_kind() == Kind::Method
        && members
            .iter()
            .any(|member| member.kind() == Kind::UsingDeclaration && member.name() == name)
}

/// Whether it is a partial specialization of a member template, written outside the class.
pub fn is_member_specialized_outside(template: Cursor<'_>) -> bool {
    let is_class = |scope: Option<Cursor>| scope.is_some_and(|it| it.kind().is_class());
    template.kind().is_class()
        && is_class(template.semantic_parent())
        && !is_class(template.parent())
}
