//! Where it matters that a constraint is evaluated at another time than `enable_if`, and only once.

use super::occurrence::{Condition, Occurrence, Position};
use super::traits::{CONVERSION, Dependencies, has_precondition};
use crate::clang::{Span, Token, Type};
use crate::cpp::TemplateId;
use crate::rules::prelude::*;

/// `occurrences` are all those of the declaration `template`.
pub fn risk<'tu>(
    cx: &Context<'tu>,
    template: Cursor<'tu>,
    occurrences: &[Occurrence<'tu>],
) -> Option<&'static str> {
    let conditions: Vec<Condition> =
        occurrences.iter().filter_map(|occurrence| occurrence.written).collect();
    let asked = Dependencies::behind(cx, template, &conditions);
    if may_depend_on_itself(template, &conditions, &asked) {
        Some("the condition may depend on itself, which is an error in a constraint")
    } else if guards_default_argument(template, occurrences) {
        Some("a later default argument would be computed although the condition is false")
    } else if asked.may_be_error && occurrences.iter().any(is_guarded_by_parameter) {
        Some("the condition may not compile for arguments that a parameter now rejects first")
    } else {
        let tests_completeness = conditions.iter().any(|it| tests_completeness(it.condition_span));
        tests_completeness
            .then_some("a constraint cannot change its answer once a type is complete")
    }
}

/// A constraint is checked only when all template arguments are known.
fn guards_default_argument<'tu>(template: Cursor<'tu>, occurrences: &[Occurrence<'tu>]) -> bool {
    let has_enable_if = |parameter: &Cursor<'tu>| {
        occurrences.iter().any(|it| it.position == Position::TemplateParameter(*parameter))
    };
    let may_be_error = |part: Cursor| match part.kind() {
        Kind::TemplateRef => {
            part.referenced().is_none_or(|it| !it.is_in_std() || has_precondition(&it.name()))
        }
        kind => {
            kind == Kind::CallExpr
                && part.as_binary().is_none()
                && !part.span().text().contains("declval")
        }
    };
    let later = template.template_parameters().into_iter().skip_while(|it| !has_enable_if(it));
    later.filter(|it| !has_enable_if(it)).flat_map(Cursor::descendants).any(may_be_error)
}

/// Whether a function parameter may reject a call before the `enable_if` is reached, as
/// `typename T::id` before it does, and to GCC a tag of another type.
fn is_guarded_by_parameter(occurrence: &Occurrence<'_>) -> bool {
    let rejects = |parameter: &Cursor| match mentions_parameter(occurrence.template, parameter.ty())
    {
        true => {
            parameter.span().end < occurrence.name.name_span().start
                && parameter.span().tokens().any(|it| it.is("typename") || it.is("decltype"))
        }
        false => parameter.ty().class().is_some(),
    };
    !matches!(occurrence.position, Position::TemplateParameter(_))
        && occurrence.template.parameters().iter().any(rejects)
}

/// Whether it has a `sizeof` that is alone, or compared with zero.
fn tests_completeness(condition: Span<'_>) -> bool {
    condition.words("sizeof").any(|keyword| {
        let close = keyword.next().filter(|open| open.is("(")).and_then(Token::partner);
        let rest = close.map(|close| close.span().after().to(condition.after()).squeezed());
        rest.is_some_and(|rest| {
            [">0", "!=0"].iter().any(|test| rest.starts_with(test))
                || (rest.is_empty() && keyword.span().start == condition.start)
        })
    })
}

/// Whether evaluating the condition may lead back to the template. `enable_if` then meets an
/// incomplete type and quietly fails, where a constraint is an error.
fn may_depend_on_itself<'tu>(
    template: Cursor<'tu>,
    conditions: &[Condition<'tu>],
    asked: &Dependencies,
) -> bool {
    let name = template.plain_name();
    let class = template.semantic_parent().filter(|scope| scope.kind().is_class());
    let is_about_own_class = || {
        let names = [class.map(Cursor::name).unwrap_or_default(), "this".to_owned()];
        let mut tokens = conditions.iter().flat_map(|written| written.condition_span.tokens());
        tokens.any(|token| names.iter().any(|name| token.is(name)))
    };
    let tries = |what: &str| asked.tries(what);
    let may_convert = tries(CONVERSION) || asked.has_expression;
    let parameters = template.parameters();
    let deduced =
        || parameters.iter().map(|it| it.ty()).filter(|it| mentions_parameter(template, *it));
    let takes_anything = || deduced().next().is_none() || deduced().any(is_bare_parameter);
    match template.templated_kind() {
        _ if template.kind().is_class() => {
            asked.asks_own_template && specializes_for_anything(template)
        }
        // Every conversion to the class, and every copy of it, tries such a constructor.
        Kind::Constructor => {
            let is_optional =
                |it: &Cursor| it.span().tokens().any(|token| token.is("=") || token.is("..."));
            let Some((first, rest)) = parameters.split_first() else { return false };
            may_convert
                && rest.iter().all(is_optional)
                && (is_bare_parameter(first.ty()) || is_about_own_class())
        }
        Kind::ConversionFunction => {
            (may_convert || tries("=")) && is_bare_parameter(template.result_type())
        }
        _ => match name.strip_prefix("operator").map_or(name.as_str(), str::trim) {
            "=" => tries("=") && (takes_anything() || is_about_own_class()),
            "()" => tries("()") && is_about_own_class(),
            "[]" => tries("[") && is_about_own_class(),
            // A member is only tried on an object of its class.
            word if class.is_some() && !name.starts_with("operator") => {
                tries(word) && is_about_own_class()
            }
            word => tries(word) && takes_anything(),
        },
    }
}

/// Whether the type is `T`, `const T&` or the like, which any type deduces.
fn is_bare_parameter(ty: Type<'_>) -> bool {
    let ty = ty.bare();
    ty.is_dependent() && ty.class().is_none() && !ty.is_pointer() && !ty.is_array()
}

fn mentions_parameter<'tu>(template: Cursor<'tu>, ty: Type<'tu>) -> bool {
    let spelling = ty.spelling();
    let mut words = spelling.split(|c: char| !c.is_alphanumeric() && c != '_');
    let names: Vec<String> = template.template_parameters().into_iter().map(Cursor::name).collect();
    words.any(|word| word == "auto" || names.iter().any(|name| name == word))
}

/// Whether one of the specialization's arguments is just a parameter. With patterns alone, such
/// as `vector<T>`, its condition can only ask about smaller types.
fn specializes_for_anything(specialization: Cursor<'_>) -> bool {
    let names: Vec<String> =
        specialization.template_parameters().into_iter().map(Cursor::name).collect();
    let id = specialization.spelled_token().and_then(|name| TemplateId::named_by(name, &[]));
    id.is_none_or(|id| id.arguments.iter().any(|argument| names.contains(&argument.text())))
}
