//! An overload or specialization that repeats another's unnamed constraint, and so does not refine it.

use std::collections::HashMap;
use std::rc::Rc;

use crate::cpp::{Constraint, TemplateHead};
use crate::rules::prelude::*;

const KINDS: &[Kind] = &[
    Kind::FunctionTemplate,
    Kind::Method,
    Kind::Constructor,
    Kind::Destructor,
    Kind::ConversionFunction,
    Kind::ClassTemplatePartialSpecialization,
];

pub const RULE: Rule = Rule { id: "unsubsumed-constraint", hooks: &[On::Cursor(KINDS, check)] };

/// The constraints of the declarations that only their constraints tell apart.
type ConstraintsBySignature = HashMap<String, Vec<Vec<Constraint>>>;

fn check<'tu>(cx: &Context<'tu>, declaration: Cursor<'tu>) -> Option<Report<'tu>> {
    let head = constrained(declaration)?;
    let (own, place) = head.constraints()?;
    let is_compound = own.len() > 1 || matches!(own[0], Constraint::Any(_));
    if !is_compound || !own.iter().any(Constraint::has_unnamed_part) {
        return None;
    }
    let constraints_by_signature = cx.memo("constrained declarations", cx.unit.cursor(), || {
        Rc::new(constraints_by_signature(cx))
    });
    constraints_by_signature
        .get(&signature(declaration, &head)?)?
        .iter()
        .find(|other| extends(&own, other))?;
    let message = format!(
        "this repeats an unnamed constraint of another `{}`, so the two are ambiguous where both hold",
        declaration.plain_name()
    );
    Some(
        Report::new(place, message)
            .symbol(declaration.qualified_name())
            .advice("name the shared part as a concept, and use that in both"),
    )
}

/// The head of a first declaration that has a `requires` clause.
fn constrained(declaration: Cursor<'_>) -> Option<TemplateHead<'_>> {
    let is_templated = declaration.kind() == Kind::FunctionTemplate
        || declaration.ty().is_dependent()
        || declaration.scopes().any(|scope| {
            matches!(scope.kind(), Kind::ClassTemplate | Kind::ClassTemplatePartialSpecialization)
        });
    let is_first = declaration.canonical().site() == declaration.site();
    (is_templated && is_first && !TemplateHead::clauses(declaration).is_empty())
        .then(|| TemplateHead::of(declaration))
}

fn constraints_by_signature(cx: &Context<'_>) -> ConstraintsBySignature {
    let mut constraints_by_signature = ConstraintsBySignature::new();
    for declaration in cx.unit.walk().filter(|it| KINDS.contains(&it.kind())) {
        if let Some(head) = constrained(declaration)
            && let Some((signature, (constraints, _))) =
                signature(declaration, &head).zip(head.constraints())
        {
            constraints_by_signature.entry(signature).or_default().push(constraints);
        }
    }
    constraints_by_signature
}

/// All that overload resolution and partial ordering look at before the constraints.
fn signature(declaration: Cursor<'_>, head: &TemplateHead<'_>) -> Option<String> {
    let scope = declaration.semantic_parent()?.canonical().site();
    let kinds: Vec<Kind> = declaration.template_parameters().iter().map(|it| it.kind()).collect();
    let form = if declaration.kind().is_class() {
        head.arguments()?
    } else {
        let ty = declaration.ty().canonical();
        let parameters: Vec<String> =
            ty.parameters().iter().map(|it| it.canonical().spelling()).collect();
        let spelling = ty.spelling();
        let qualifiers =
            spelling.split(" noexcept").next()?.split(" -> ").next()?.rsplit(')').next()?;
        format!("{parameters:?}{qualifiers}")
    };
    Some(format!("{scope} {} {kinds:?} {form}", declaration.name()))
}

/// Whether `own` is `other`, some of it unnamed, with further conditions or further alternatives.
fn extends(own: &[Constraint], other: &[Constraint]) -> bool {
    let adds = |own: &[Constraint], other: &[Constraint]| {
        other.iter().all(|part| own.contains(part))
            && own.iter().any(|part| !other.contains(part))
            && other.iter().any(Constraint::has_unnamed_part)
    };
    match (own, other) {
        ([Constraint::Any(own)], [Constraint::Any(other)]) => adds(own, other),
        ([Constraint::Any(own)], [_]) => adds(own, other),
        _ => adds(own, other),
    }
}
