//! `--test`: running the user's command on the fixed files, and finding the fixes that fail it.

use std::collections::BTreeMap;
use std::io::{Read, Seek};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use wait_timeout::ChildExt;

use super::edits::Change;
use super::trial::Patcher;
use super::write::Disk;
use crate::base::source::{Sources, Text};

/// How much of a failed command's output is shown.
const LINES_SHOWN: usize = 20;

const TICK: Duration = Duration::from_millis(100);

type Edited = BTreeMap<PathBuf, Arc<Text>>;

pub struct TestCommand {
    line: String,
    progress: fn(&str),
    /// The last files that the command passed on.
    passed: Option<Edited>,
}

/// How a run of the command failed.
pub struct Failed {
    status: ExitStatus,
    last_lines: String,
}

impl Failed {
    fn error(&self, what: &str) -> anyhow::Error {
        anyhow::anyhow!(
            "no file was changed: the test command {what} ({}){}",
            self.status,
            self.last_lines
        )
    }
}

impl TestCommand {
    /// Fails unless the command passes on the code as it is.
    pub fn start(line: &str, progress: fn(&str)) -> Result<TestCommand> {
        let test = TestCommand { line: line.to_owned(), progress, passed: Some(Edited::new()) };
        match test.run("before any fix", || false)? {
            Some(failed) => Err(failed.error("fails before any fix")),
            None => Ok(test),
        }
    }

    fn run(&self, what: &str, is_interrupted: impl Fn() -> bool) -> Result<Option<Failed>> {
        let [shell, flag] = if cfg!(windows) { ["cmd", "/C"] } else { ["sh", "-c"] };
        let mut output = tempfile::tempfile().context("cannot make a temporary file")?;
        let mut child = Command::new(shell)
            .args([flag, &self.line])
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output.try_clone()?)
            .spawn()
            .with_context(|| format!("cannot run {shell}"))?;
        (self.progress)(&format!("testing {what}"));
        let style = ProgressStyle::with_template("{spinner} {elapsed}")?;
        let spinner = ProgressBar::new_spinner().with_style(style);
        let status = loop {
            let status = child.wait_timeout(TICK)?;
            if is_interrupted() {
                let _ = child.kill().and_then(|()| child.wait());
                bail!("no file was changed: interrupted");
            }
            match status {
                Some(status) => break status,
                None => spinner.tick(),
            }
        };
        spinner.finish_and_clear();
        if status.success() {
            return Ok(None);
        }
        let mut said = Vec::new();
        output.rewind().and_then(|()| output.read_to_end(&mut said))?;
        let said = String::from_utf8_lossy(&said);
        let skipped = said.lines().count().saturating_sub(LINES_SHOWN);
        let last_lines = said.lines().skip(skipped).map(|line| format!("\n  | {line}")).collect();
        Ok(Some(Failed { status, last_lines }))
    }

    /// Writes `edited`, and runs the command unless it has just passed on that.
    pub fn try_on(
        &mut self,
        what: &str,
        edited: &Edited,
        disk: &mut Disk,
        originals: &Sources,
    ) -> Result<Option<Failed>> {
        disk.write(edited, originals)?;
        if self.passed.as_ref() == Some(edited) {
            return Ok(None);
        }
        let failed = self.run(what, || disk.signals.is_pending())?;
        if failed.is_none() {
            self.passed = Some(edited.clone());
        }
        Ok(failed)
    }

    /// The changes without which the command passes, and why. It has failed on all of them, and
    /// passed on the files that `patcher` starts from.
    pub fn culprits<'a>(
        &mut self,
        changes: &'a [Change],
        patcher: &Patcher<'a>,
        disk: &mut Disk,
    ) -> Result<Vec<(&'a Change, String)>> {
        let (mut cleared, mut open): (Vec<&Change>, Vec<&Change>) =
            (Vec::new(), changes.iter().collect());
        let mut culprits = Vec::new();
        let mut try_with = |test: &mut TestCommand, cleared: &[&'a Change], more: &[&'a Change]| {
            let chosen = [cleared, more].concat();
            let what =
                format!("{} of {} fixes, to find those at fault", chosen.len(), changes.len());
            test.try_on(&what, patcher.trial(&chosen)?.sources.edited(), disk, patcher.before)
        };
        loop {
            let mut failure = None;
            let at = first_at_fault(open.len(), |count| {
                let failed = try_with(self, &cleared, &open[..count])?;
                Ok(failed.map(|failed| failure = Some(failed)).is_some())
            })?;
            // A command that has come to fail by itself would put the blame on every fix in turn.
            if at == 0 {
                self.passed = None;
                if let Some(failed) = try_with(self, &cleared, &[])? {
                    return Err(failed.error("now fails on code that it passed on before"));
                }
            }
            // One that failed just once would put it on the last.
            let failure =
                if failure.is_some() { failure } else { try_with(self, &cleared, &open)? };
            let Some(failure) = failure else { return Ok(culprits) };
            culprits.push((
                open[at],
                format!("with the fix, the test command fails ({})", failure.status),
            ));
            cleared.extend(open.drain(..=at).take(at));
            if open.is_empty() || try_with(self, &cleared, &open)?.is_none() {
                return Ok(culprits);
            }
        }
    }
}

/// The least `n` for which the first `n + 1` of `count` fixes fail, given that all of them do.
fn first_at_fault(count: usize, mut fail: impl FnMut(usize) -> Result<bool>) -> Result<usize> {
    let (mut passing, mut failing) = (0, count);
    while failing - passing > 1 {
        let middle = passing.midpoint(failing);
        *(if fail(middle)? { &mut failing } else { &mut passing }) = middle;
    }
    Ok(passing)
}
