//! Finding the fixes that fail the command of `--test`.

use anyhow::Result;

use super::search::{self, FixSet, Symptom};
use super::test_output;
use crate::fix::plan::merge::Change;
use crate::fix::plan::patch::{PatchedSources, Patcher};
use crate::fix::write::test_command::{TestCommand, TestFailure};
use crate::fix::write::transaction::Transaction;

/// The changes without which the command passes, and why. It gave `failure` on all of them, and
/// passed on the files that `patcher` starts from.
pub fn at_fault<'a>(
    test: &mut TestCommand,
    failure: &TestFailure,
    changes: &'a [Change],
    patcher: &Patcher<'a>,
    disk: &mut Transaction,
) -> Result<Vec<(&'a Change, String)>> {
    let apply = |fixes: &FixSet| patcher.apply(fixes.iter().map(|&at| &changes[at]));
    let symptom = |failure: &TestFailure, fixes: &FixSet, patched: &PatchedSources| Symptom {
        identity: String::new(),
        reason: format!("with the fix, the test command fails ({})", failure.status),
        causes: test_output::likely_causes(&failure.output, changes, fixes, patched),
    };
    let mut run_with = |test: &mut TestCommand, fixes: &FixSet| {
        let what = format!("{} of {} fixes, to find those at fault", fixes.len(), changes.len());
        let patched = apply(fixes)?;
        let failure = test.run_on(&what, patched.sources.edited(), disk, patcher.before)?;
        anyhow::Ok(failure.map(|failure| (symptom(&failure, fixes, &patched), failure)))
    };

    let (mut kept, mut at_fault) = (FixSet::from_iter(0..changes.len()), Vec::new());
    let mut left = Some(symptom(failure, &kept, &apply(&kept)?));
    while let Some(symptom) = left {
        let (mut has_passed, mut has_failed) = (false, false);
        let cause = search::one_cause(&kept, symptom, |fixes| {
            let failed = run_with(test, fixes)?;
            has_passed |= failed.is_none();
            has_failed |= failed.is_some();
            Ok(failed.map(|(symptom, _)| symptom))
        })?;
        // If the command now fails whatever the code is, the search would blame every fix in turn.
        if !has_passed {
            test.forget_last_pass();
            if let Some((_, failure)) = run_with(test, &FixSet::new())? {
                return Err(failure.error("now fails on code that it passed on before"));
            }
        }
        // If it failed only once, the search would blame the first fix that it left out.
        let is_flaky = !has_failed && run_with(test, &kept)?.is_none();
        let Some((fix, cause)) = cause.filter(|_| !is_flaky) else { break };
        at_fault.push((&changes[fix], cause.reason));
        kept.remove(&fix);
        left = run_with(test, &kept)?.map(|(symptom, _)| symptom);
    }
    Ok(at_fault)
}
