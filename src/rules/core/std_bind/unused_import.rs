//! A `using` of placeholders that serves no bind, as after the last one has become a lambda.

use crate::clang::Span;
use crate::finding::Level;
use crate::project::is_header;
use crate::rules::prelude::*;

pub fn check<'tu>(cx: &Context<'tu>, import: Cursor<'tu>) -> Option<Report<'tu>> {
    let names = import.children().into_iter().filter_map(Cursor::referenced);
    names.filter(|it| it.kind() == Kind::Namespace).find(|it| it.is_called("std::placeholders"))?;
    let (span, file) = (import.span(), import.file());
    let block = import.ancestors().find(|outer| outer.kind() == Kind::CompoundStmt);
    let is_private = block.is_some() || (file == cx.unit.main_file() && !is_header(file.path()));
    if !is_private || span.is_from_macro() {
        return None;
    }
    let scope = span.after().to(block.map_or(file.whole(), Cursor::span).after());
    let is_used =
        |part: Cursor| part.kind() == Kind::DeclRefExpr && is_placeholder_name(&part.name());
    let is_used_in_the_tree = || match block {
        Some(block) => block.descendants().any(is_used),
        None => cx.unit.walk().any(|it| it.order() > import.order() && is_used(it)),
    };
    if scope.tokens().any(|it| is_placeholder_name(it.text()))
        || is_used_in_the_tree()
        || may_hide_a_use(cx, scope)
    {
        return None;
    }
    let statement = span.to(span.token_after().filter(|it| it.is(";"))?.span());
    let patch = Patch::new("remove the `using`").remove(statement.with_its_line());
    let report = Report::new(span, "no bind uses the placeholders that this imports");
    Some(report.level(Level::Note).symbol("std::placeholders").fix(Ok(patch)))
}

fn is_placeholder_name(name: &str) -> bool {
    name.strip_prefix('_').is_some_and(|number| number.parse::<u8>().is_ok())
}

/// Whether a skipped branch may bring a placeholder in by a macro or an `#include`.
fn may_hide_a_use<'tu>(cx: &Context<'tu>, scope: Span<'tu>) -> bool {
    let skipped = scope.skipped_branches();
    let has_placeholder = |it: Cursor| {
        it.kind() == Kind::MacroDefinition
            && it.span().tokens().any(|it| is_placeholder_name(it.text()))
    };
    skipped.iter().any(|branch| {
        branch.directives().any(|it| it.included().is_some_and(|name| name.starts_with('"')))
    }) || (!skipped.is_empty() && cx.unit.preprocessed().any(has_placeholder))
}
