//! Tests of `__cpp_lib_*` macros that come before any header could have defined them.

use super::feature_test::undefined_names;
use crate::clang::{Directive, File, Span, Token};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "feature-macro-header", hooks: &[On::File(check)] };

fn check<'tu>(cx: &Context<'tu>, file: File<'tu>) -> Vec<Report<'tu>> {
    let mut tests = undefined_names(file, "__cpp_lib_");
    tests.dedup_by_key(|(directive, _)| directive.span);
    tests.retain(|&(test, _)| test.is_conditional() && !file_provides(test) && is_reached(test));
    if tests.is_empty() {
        return Vec::new();
    }
    let read = read_before_library(cx, file);
    tests
        .into_iter()
        .filter(|(test, _)| test.span.start < read)
        .map(|(_, name)| report(cx, name))
        .collect()
}

fn report<'tu>(cx: &Context<'tu>, name: Token<'tu>) -> Report<'tu> {
    let message = format!(
        "`{}` is tested before any standard header, so it is never defined here",
        name.text()
    );
    let report = Report::new(name.span(), message).symbol(name.text());
    if cx.standard < 2020 {
        return report
            .fix(Err("`<version>` needs C++20".into()))
            .advice("include the feature's own header first");
    }
    let patch = Patch::new("include `<version>`").remove(name.span().before()).include("version");
    report.fix(Ok(patch.unsafe_because("other code would then be compiled")))
}

/// Headers of the C++ library have neither a folder nor an extension.
fn is_standard(header: &str) -> bool {
    !header.is_empty()
        && header.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_')
}

/// Whether the file includes `<version>` earlier, in this configuration or another, or
/// makes the test only to decide whether it must include `<version>`.
fn file_provides(test: Directive<'_>) -> bool {
    let file = test.span.file;
    let mut earlier = file.span(0..test.span.start).directives().filter_map(Directive::included);
    let negated = test.name() == "ifndef" || test.operands().next().is_some_and(|it| it.is("!"));
    let next = test.span.after().to(file.whole().after()).directives().next();
    earlier.any(|header| header == "<version>" || header == "<ciso646>")
        || (negated
            && next.and_then(Directive::included).is_some_and(|header| header == "<version>"))
}

/// Whether the preprocessor came to the conditional that the test belongs to.
fn is_reached(test: Directive<'_>) -> bool {
    let branch = test.span.after().branches().pop();
    let opening: Span = branch.and_then(|it| it.earlier.first().copied()).unwrap_or(test).span;
    !opening
        .file
        .skipped()
        .iter()
        .any(|range| range.start < opening.start && opening.start < range.end)
}

/// How many bytes of `file` the preprocessor has read when it enters the first standard header.
fn read_before_library<'tu>(cx: &Context<'tu>, file: File<'tu>) -> usize {
    let includes: Vec<Cursor> =
        cx.unit.preprocessed().filter(|it| it.kind() == Kind::InclusionDirective).collect();
    let Some(first) = includes.iter().position(|include| is_standard(&include.name())) else {
        return usize::MAX;
    };
    let includer_of =
        |file: File<'tu>| includes[..first].iter().position(|it| it.included_file() == Some(file));
    let mut open = std::iter::successors(Some(first), |&inner| {
        includer_of(includes[inner].file()).filter(|&outer| outer < inner)
    });
    match open.find(|&at| includes[at].file() == file) {
        Some(at) => includes[at].span().start,
        None if includer_of(file).is_some() => usize::MAX,
        None => 0,
    }
}
