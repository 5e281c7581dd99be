//! `--test`: running the user's command on the fixed files.

use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

use super::transaction::Transaction;
use crate::base::source::Sources;
use crate::fix::plan::patch::EditedFiles;

/// How much of a failed command's output is shown.
const LINES_SHOWN: usize = 20;

/// How often to look whether the command has ended or a signal has come.
const TICK: Duration = Duration::from_millis(20);

pub struct TestCommand {
    line: String,
    progress: fn(&str),
    /// The last files that the command passed on.
    passed: Option<EditedFiles>,
}

/// How a run of the command failed.
pub struct TestFailure {
    pub status: ExitStatus,
    pub output: String,
}

impl TestFailure {
    pub fn error(&self, what: &str) -> anyhow::Error {
        let TestFailure { status, output } = self;
        let last_lines = output.lines().skip(output.lines().count().saturating_sub(LINES_SHOWN));
        let last_lines: String = last_lines.map(|line| format!("\n  | {line}")).collect();
        anyhow::anyhow!("no file was changed: the test command {what} ({status}){last_lines}")
    }
}

impl TestCommand {
    /// Fails unless the command passes on the code as it is.
    pub fn start(line: &str, progress: fn(&str)) -> Result<TestCommand> {
        let test =
            TestCommand { line: line.to_owned(), progress, passed: Some(EditedFiles::new()) };
        match test.run("before any fix", || false)? {
            Some(failed) => Err(failed.error("fails before any fix")),
            None => Ok(test),
        }
    }

    /// Not through `base::process`: the command has no time limit, runs in the user's locale, must
    /// end on a signal to uncute, and may leave a daemon that would keep a pipe open.
    fn run(&self, what: &str, is_interrupted: impl Fn() -> bool) -> Result<Option<TestFailure>> {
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
            let status = child.try_wait()?;
            if is_interrupted() {
                let _ = child.kill().and_then(|()| child.wait());
                bail!("no file was changed: interrupted");
            }
            match status {
                Some(status) => break status,
                None => thread::sleep(TICK),
            }
            spinner.tick();
        };
        spinner.finish_and_clear();
        if status.success() {
            return Ok(None);
        }
        let mut said = Vec::new();
        output.rewind().and_then(|()| output.read_to_end(&mut said))?;
        Ok(Some(TestFailure { status, output: String::from_utf8_lossy(&said).into_owned() }))
    }

    /// Writes `edited`, and runs the command unless it has just passed on that.
    pub fn run_on(
        &mut self,
        what: &str,
        edited: &EditedFiles,
        disk: &mut Transaction,
        originals: &Sources,
    ) -> Result<Option<TestFailure>> {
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

    /// Has the command run again even on the files that it last passed on.
    pub fn forget_last_pass(&mut self) {
        self.passed = None;
    }
}
