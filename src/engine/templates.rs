//! Telling the fixes whose new text libclang judges only once templates are instantiated.

use std::collections::BTreeSet;

use super::walk::Walk;
use crate::clang::{Cursor, File, Kind};
use crate::finding::Finding;

/// Whether a fix edits a template or a generic lambda in `files`, or may write one.
pub fn has_fix_in_template<'tu>(
    walk: &Walk<'tu>,
    files: &[File<'tu>],
    findings: &[Finding],
) -> bool {
    let edits = || findings.iter().flat_map(|finding| finding.remedy.edits());
    let starts = BTreeSet::from_iter(edits().map(|it| (&*it.place.path, it.place.start)));
    let edited = BTreeSet::from_iter(starts.iter().map(|(path, _)| *path));
    let is_generic = |it: &Cursor| {
        it.is_template_parameter() || (it.kind() == Kind::ParmDecl && it.ty().is_dependent())
    };
    let holds_edit = |template: Cursor| {
        let span = template.span();
        let (from, to) = ((span.file.path(), span.start), (span.file.path(), span.end));
        starts.range(from..).next().is_some_and(|start| *start <= to)
    };
    let files = files.iter().filter(|file| edited.contains(file.path()));
    let code = files.flat_map(|&file| walk.tops(file, false)).flat_map(|top| top.subtree());
    edits().any(|edit| edit.text.contains("auto"))
        || code.filter(is_generic).filter_map(Cursor::parent).any(holds_edit)
}
