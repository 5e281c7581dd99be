//! Why a rule does not match some code.

use super::index::Index;
use super::problem::Problem;
use super::rule::Example;
use super::site::Site;
use crate::clang::{Cursor, Span};
use crate::finding::Level;
use crate::rules::report::Report;

pub const NOTHING_ALIKE: &str = "nothing here has the outermost call, operator or name of `before`";

/// The first difference at the first of `code` where the rule could start; none if there is no such.
pub fn nearest_miss<'tu>(
    example: &Example,
    code: impl Iterator<Item = Cursor<'tu>>,
) -> Option<Problem<'tu>> {
    let mut index = None;
    let mut is_start = |cursor: &Cursor<'tu>| {
        let index =
            index.get_or_insert_with(|| Index::new([(0, example)].into_iter(), cursor.file()));
        !index.candidates(*cursor).is_empty()
    };
    let starts: Vec<Cursor> = code.filter(|cursor| is_start(cursor)).collect();
    let misses = starts
        .into_iter()
        .flat_map(|at| example.befores.iter().filter_map(move |it| Site::at(it, at, false).err()));
    // The smallest piece of code is the deepest that matching came.
    misses.min_by_key(|miss| miss.span.range().len())
}

/// A note on why the rule has no site on a line, unless it has one. `code` is what overlaps the line.
pub fn explanation<'tu>(
    example: &Example,
    line: Span<'tu>,
    code: &[Cursor<'tu>],
) -> Option<Report<'tu>> {
    let starts_here =
        |it: &Cursor| line.contains(it.span().before()) || line.contains(it.name_span());
    let code = || code.iter().copied().filter(starts_here);
    let is_site = |at| example.befores.iter().any(|before| Site::at(before, at, false).is_ok());
    if code().any(is_site) {
        return None;
    }
    let miss = nearest_miss(example, code());
    let (span, why) =
        miss.map_or((line.trimmed(), NOTHING_ALIKE.to_owned()), |it| (it.span, it.message));
    let span = if span.file == line.file { span.file.span(span.range()) } else { line.trimmed() };
    Some(Report::new(span, format!("the rule does not match here: {why}")).level(Level::Note))
}
