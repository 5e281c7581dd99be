//! Errors that Clang finds in the bodies of templates, and the build's own compiler does not.
//!
//! GCC leaves much of a template's body unchecked until it is instantiated, and widely used
//! libraries have faulty members that nobody calls. Such a unit is analysed, less those functions.

use super::protocol::UnitReport;
use crate::base::source::Sources;
use crate::clang::{Cursor, Diagnostic, Kind};
use crate::finding::Place;
use crate::project::{Project, Unit};

/// Each error's place and message, if all are in the bodies of templated functions. Else nothing.
pub fn template_errors<'a, 'tu: 'a>(
    errors: impl Iterator<Item = &'a Diagnostic<'tu>>,
) -> Vec<(Place, String)> {
    let described = |error: &Diagnostic| {
        is_in_template_body(error).then(|| (error.span.place(), error.message.clone()))
    };
    errors.map(described).collect::<Option<_>>().unwrap_or_default()
}

fn is_in_template_body(error: &Diagnostic<'_>) -> bool {
    let place = error.span.before();
    let Some(token) = place.file.token_from(place.start) else { return false };
    let scopes = std::iter::successors(Some(token.cursor()), |inner| inner.semantic_parent());
    let holds_it = |scope: &Cursor| {
        scope.kind().is_function() && scope.body().is_some_and(|body| body.span().contains(place))
    };
    scopes.skip_while(|scope| !holds_it(scope)).any(|scope| {
        matches!(
            scope.kind(),
            Kind::FunctionTemplate | Kind::ClassTemplate | Kind::ClassTemplatePartialSpecialization
        )
    })
}

/// Takes back the failure of a unit that has no other errors, if its own compiler accepts it.
pub fn clear_if_compiler_accepts(
    report: &mut UnitReport,
    unit: &Unit,
    project: &Project,
    sources: &Sources,
) {
    let failed_at = report.failure.as_ref().and_then(|failure| failure.place.as_ref());
    let is_the_cause = report.template_errors.first().is_some_and(|(at, _)| Some(at) == failed_at);
    if is_the_cause && project.compiler_tolerates(unit, &report.template_errors, sources) {
        report.failure = None;
    }
}
