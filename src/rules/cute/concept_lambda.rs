//! A concept that matches the shape of a type by calling a templated lambda.

use crate::clang::Token;
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "concept-lambda", hooks: &[On::Cursor(&[Kind::ConceptDecl], check)] };

fn check<'tu>(_: &Context<'tu>, concept: Cursor<'tu>) -> Option<Report<'tu>> {
    concept.descendants().find(|part| part.kind() == Kind::LambdaExpr && matches_a_shape(*part))?;
    let message =
        format!("`{}` matches the shape of a type by calling a templated lambda", concept.name());
    let advice =
        "take the parameter as that template's specialization, or constrain its value type";
    Some(Report::new(concept.name_span(), message).symbol(concept.qualified_name()).advice(advice))
}

fn matches_a_shape(lambda: Cursor<'_>) -> bool {
    let span = lambda.span();
    let start = span.in_macro_body().unwrap_or(span).first_token();
    let is_templated =
        start.and_then(Token::partner).and_then(Token::next).is_some_and(|token| token.is("<"));
    let is_own = |name: Cursor| {
        name.referenced().is_some_and(|it| it.is_template_parameter() && span.contains(it.span()))
    };
    let is_pattern = |parameter: &Cursor| {
        let ty = parameter.ty().bare();
        // Unpacking indices is a loop, not a test.
        (ty.is_array() || ty.is_pointer() || ty.spelling().contains(['<', '(']))
            && !ty.is_class("std::integer_sequence")
            && parameter.descendants().any(is_own)
    };
    is_templated && lambda.parameters().iter().any(is_pattern)
}
