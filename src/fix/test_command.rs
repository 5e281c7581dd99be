//! `--test`: running the user's command on the fixed files, and finding the fixes that fail it.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Read, Seek};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use wait_timeout::ChildExt;

use super::blame::{self, Evidence};
use super::edits::Change;
use super::test_output;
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
    output: String,
}

impl Failed {
    fn error(&self, what: &str) -> anyhow::Error {
        let Failed { status, output } = self;
        let last_lines = output.lines().skip(output.lines().count().saturating_sub(LINES_SHOWN));
        let last_lines: String = last_lines.map(|line| format!("\n  | {line}")).collect();
        anyhow::anyhow!("no file was changed: the test command {what} ({status}){last_lines}")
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
        Ok(Some(Failed { status, output: String::from_utf8_lossy(&said).into_owned() }))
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

    /// The changes without which the command passes, and why. It has `failed` on all of them, and
    /// passed on the files that `patcher` starts from.
    pub fn culprits<'a>(
        &mut self,
        failed: &Failed,
        changes: &'a [Change],
        patcher: &Patcher<'a>,
        disk: &mut Disk,
    ) -> Result<Vec<(&'a Change, String)>> {
        let trial = |fixes: &BTreeSet<usize>| {
            patcher.trial(&Vec::from_iter(fixes.iter().map(|&at| &changes[at])))
        };
        let evidence = |failed: &Failed, fixes: &BTreeSet<usize>| {
            let numbered = Vec::from_iter(fixes.iter().map(|&at| (at, &changes[at])));
            anyhow::Ok(Evidence {
                identity: String::new(),
                reason: format!("with the fix, the test command fails ({})", failed.status),
                suspects: test_output::suspects(&failed.output, &numbered, &trial(fixes)?),
            })
        };
        let mut try_with = |test: &mut TestCommand, fixes: &BTreeSet<usize>| {
            let what =
                format!("{} of {} fixes, to find those at fault", fixes.len(), changes.len());
            test.try_on(&what, trial(fixes)?.sources.edited(), disk, patcher.before)
        };

        let (mut kept, mut culprits) = (BTreeSet::from_iter(0..changes.len()), Vec::new());
        let mut complaint = evidence(failed, &kept)?;
        loop {
            let (mut has_passed, mut has_failed) = (false, false);
            let cause = blame::one_cause(&kept, complaint, |fixes| {
                let failed = try_with(self, fixes)?;
                *(if failed.is_some() { &mut has_failed } else { &mut has_passed }) = true;
                failed.map(|failed| evidence(&failed, fixes)).transpose()
            })?;
            // A command that has come to fail by itself would put the blame on every fix in turn.
            if !has_passed {
                self.passed = None;
                if let Some(failed) = try_with(self, &BTreeSet::new())? {
                    return Err(failed.error("now fails on code that it passed on before"));
                }
            }
            // One that failed just once would put it on the first that is left out.
            let is_fluke = !has_failed && try_with(self, &kept)?.is_none();
            let Some((fix, cause)) = cause.filter(|_| !is_fluke) else { return Ok(culprits) };
            culprits.push((&changes[fix], cause.reason));
            kept.remove(&fix);
            match try_with(self, &kept)? {
                Some(failed) => complaint = evidence(&failed, &kept)?,
                None => return Ok(culprits),
            }
        }
    }
}
