//! The passes that a run has made, and whether they are coming to an end.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::merge::Change;
use super::patch::EditedFiles;
use super::queue::FixQueue;
use crate::base::paths::name_of;
use crate::base::source::Sources;
use crate::engine::UnitReport;
use crate::project::Unit;

/// Nested findings may show one at a time, so the number of fixes left need not fall in each pass.
const MOST_PASSES_WITHOUT_PROGRESS: usize = 100;

/// A fix that repeats its own input can double a file in each pass, and must be stopped sooner.
const MOST_GROWTH: usize = 16;
const SMALL_FILE: usize = 4096;

/// The changes that a pass made, and the state before it.
pub struct Pass {
    pub changes: Vec<Change>,
    /// How many fixes there were to make before it.
    pub planned: usize,
    pub edited_before: EditedFiles,
    pub queue_before: FixQueue,
    pub reports_before: HashMap<Unit, UnitReport>,
}

/// Fails if the fixes undo each other or never settle. `sources` has the text after all `passes`.
pub fn check_progress(passes: &[Pass], sources: &Sources) -> Result<()> {
    let fewest = passes.iter().enumerate().min_by_key(|(_, pass)| pass.planned);
    let is_stalled = fewest.is_some_and(|(at, _)| passes.len() - at > MOST_PASSES_WITHOUT_PROGRESS);
    // Another tool's fix is made once, so it cannot keep a run going.
    let own = passes.last().into_iter().flat_map(|it| &it.changes).filter(|it| !it.is_external);
    let files: BTreeSet<&PathBuf> = own.flat_map(|it| &it.edits).map(|it| &it.place.path).collect();
    for file in files {
        let now = sources.text(file)?;
        let before = |pass: &Pass| {
            pass.edited_before.get(file).cloned().or_else(|| sources.original(file).ok())
        };
        let first_size = before(&passes[0]).map_or(0, |text| text.bytes().len());
        let (since, what) = match passes.iter().rposition(|it| before(it).as_ref() == Some(&now)) {
            Some(at) => (at, "undo each other"),
            None if is_stalled || now.bytes().len() > MOST_GROWTH * first_size.max(SMALL_FILE) => {
                (passes.len() / 2, "never settle")
            }
            None => continue,
        };
        let (rules, name) = (rules_that_edit(file, &passes[since..]), name_of(file));
        bail!(
            "no file was changed: in `{name}`, the fixes of {rules} {what}; `--ignore` one of them"
        );
    }
    Ok(())
}

fn rules_that_edit(file: &Path, passes: &[Pass]) -> String {
    let changes = passes.iter().flat_map(|pass| &pass.changes);
    let findings = changes.filter(|it| it.touches(|path| path == file)).flat_map(|it| &it.findings);
    let rules: BTreeSet<String> = findings.map(|finding| format!("`{}`", finding.rule)).collect();
    Vec::from_iter(rules).join(" and ")
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::base::source::Text;
    use crate::finding::{Edit, Place, Remedy};
    use crate::triage::entry::Entry;
    use crate::triage::external_fixes;

    /// After how many passes and with what error a run stops in which pass `n` leaves `size(n)` bytes and has
    /// `planned(n)` fixes before it.
    fn stops_after(
        size: fn(usize) -> usize,
        planned: fn(usize) -> usize,
    ) -> Option<(usize, String)> {
        let file = |n| EditedFiles::from([("a".into(), Arc::new(Text::new(vec![b'x'; size(n)])))]);
        let edit =
            Edit { place: Place { path: "a".into(), start: 0, end: 0 }, text: String::new() };
        let change = |n: usize| {
            let entry = Entry { rule: ["there", "back"][n % 2].to_owned(), ..Entry::default() };
            let findings = vec![external_fixes::finding(&entry, Remedy::None, &Sources::default())];
            Change { edits: vec![edit.clone()], findings, is_external: false }
        };
        let (mut passes, mut sources) = (Vec::new(), Sources::default());
        (1..300).find_map(|n| {
            let (queue_before, reports_before) = Default::default();
            let (changes, planned, edited_before) = (vec![change(n)], planned(n), file(n - 1));
            passes.push(Pass { changes, planned, edited_before, queue_before, reports_before });
            sources.set_edited(file(n));
            Some((n, check_progress(&passes, &sources).err()?.to_string()))
        })
    }

    #[test]
    fn a_run_goes_on_only_while_it_gets_somewhere() {
        let error = |what| {
            format!(
                "no file was changed: in `a`, the fixes of `back` and `there` {what}; `--ignore` one of them"
            )
        };
        assert_eq!(stops_after(|n| n, |n| 300 - n), None);
        assert_eq!(stops_after(|n| n % 3, |_| 1), Some((3, error("undo each other"))));
        assert_eq!(stops_after(|n| n, |_| 1), Some((101, error("never settle"))));
        assert_eq!(stops_after(|n| 1 << n, |_| 1), Some((17, error("never settle"))));
    }
}
