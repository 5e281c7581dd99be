//! A `NOLINT` that a formatter or an edit has left on another line of the statement than its finding.
//! It no longer silences the finding, but still says that its author wanted the code as it is.

use std::collections::HashSet;
use std::ops::Range;

use super::nolint::NolintRanges;
use super::statements;
use crate::base::scan;
use crate::base::source::Sources;
use crate::finding::{Finding, Remedy};

/// Makes it unsafe to remove such a comment, and to fix its finding. `unused` are the unused
/// suppressions of one file. Both lists are sorted.
pub fn make_fixes_unsafe(unused: &mut [Finding], findings: &mut [Finding], sources: &Sources) {
    let path = unused[0].place.path.clone();
    let Ok(text) = sources.text(&path) else { return };
    let (statements, directives) = (whole_statements(text.bytes()), NolintRanges::of(&text));
    let mut needed = HashSet::new();
    for directive in directives.all().filter(|it| it.closing.is_none()) {
        let line = text.line(*directive.lines.start());
        let first = statements.partition_point(|it| it.end < line.start);
        let on_line =
            &statements[first..statements.partition_point(|it| it.start < line.end).max(first)];
        let Some((first, last)) = on_line.first().zip(on_line.last()) else { continue };
        let index = |offset| {
            findings.partition_point(|it| (&it.place.path, it.place.start) < (&path, offset))
        };
        let within = index(first.start)..index(last.end);
        for name in directive.marker.names.iter().flatten() {
            let Ok(at) = unused.binary_search_by_key(&name.range.start, |it| it.place.start) else {
                continue;
            };
            for finding in findings[within.clone()].iter_mut().filter(|it| it.rule == name.text) {
                make_unsafe(
                    finding,
                    "a `NOLINT` for this rule stands on another line of the statement",
                );
                needed.insert(unused[at].remedy.edits().to_vec());
            }
        }
    }
    // The unused names of one comment share their fix.
    for finding in unused.iter_mut().filter(|it| needed.contains(it.remedy.edits())) {
        make_unsafe(
            finding,
            "its statement has a finding of that rule on another line; move it there",
        );
    }
}

fn make_unsafe(finding: &mut Finding, why: &str) {
    if let Remedy::Safe(fix) = &finding.remedy {
        finding.remedy = Remedy::Unsafe { fix: fix.clone(), why: why.to_owned() };
    }
}

/// Statements with the head of their `if` or loop, and with the bodies of lambdas in their calls.
fn whole_statements(bytes: &[u8]) -> Vec<Range<usize>> {
    let (mut whole, mut depth) = (Vec::<Range<usize>>::new(), 0_usize);
    statements::split(bytes, |part| {
        let is_ended = |last: &Range<usize>| {
            let mut between = scan::tokens(&bytes[last.end..part.span.start]);
            depth == 0 && between.any(|it| it.is(";") || it.is("{") || it.is("}"))
        };
        match whole.last_mut().filter(|last| !is_ended(last)) {
            Some(last) => last.end = part.span.end,
            None => whole.push(part.span.clone()),
        }
        for token in scan::tokens(&bytes[part.span.clone()]) {
            depth = (depth + usize::from(token.is("("))).saturating_sub(usize::from(token.is(")")));
        }
    });
    whole
}
