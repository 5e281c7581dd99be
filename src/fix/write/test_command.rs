//! `--test`: running the user's command on the fixed files.

use std::collections::HashSet;
use std::io::{Read, Seek};
use std::iter::successors;
use std::process::{ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use sysinfo::{
    Pid, Process, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, Signal, System, UpdateKind,
};

use super::transaction::Transaction;
use crate::base::signals::HeldSignals;
use crate::base::source::Sources;
use crate::base::{digest, system};
use crate::fix::plan::patch::EditedFiles;

/// How much of a failed command's output is shown.
const LINES_SHOWN: usize = 20;

/// How often to look whether the command has ended or a signal has come.
const TICK: Duration = Duration::from_millis(20);

/// A variable with a new value for each run of the command, which all that it starts inherit.
const MARK: &str = "UNCUTE_TEST_RUN";

/// How long the command's processes get to clean up, as make deletes a half-written target.
const TIME_TO_END: Duration = Duration::from_secs(5);

/// Whether this process was started by the test command of another run.
pub fn is_within_one() -> bool {
    std::env::var_os(MARK).is_some()
}

/// Ends the processes that have `variable` in their environment, and their descendants. A process
/// group would not do: `timeout` leaves it, and one in the background cannot ask for a password.
fn end_processes(variable: &str) {
    let (mut system, mut asked, start) = (System::new(), HashSet::<Pid>::new(), Instant::now());
    let wanted = ProcessRefreshKind::nothing().without_tasks().with_environ(UpdateKind::Always);
    while start.elapsed() < 2 * TIME_TO_END {
        system.refresh_processes_specifics(ProcessesToUpdate::All, true, wanted);
        asked.retain(|pid| system.process(*pid).is_some());
        let is_marked = |it: &Process| {
            asked.contains(&it.pid()) || it.environ().iter().any(|it| it == variable)
        };
        let running = system.processes().values().filter(|&process| {
            // On Windows a process keeps the number of a parent that has ended, which may be reused.
            let parent = |it: &&Process| {
                system.process(it.parent()?).filter(|parent| parent.start_time() <= it.start_time())
            };
            let mut line = successors(Some(process), parent).take(system.processes().len());
            process.status() != ProcessStatus::Zombie && line.any(is_marked)
        });
        let running: Vec<&Process> = running.collect();
        if running.is_empty() {
            return;
        }
        for process in running {
            let is_new = asked.insert(process.pid());
            if start.elapsed() > TIME_TO_END
                || (is_new && process.kill_with(Signal::Term).is_none())
            {
                process.kill();
            }
        }
        thread::sleep(TICK);
    }
}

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
        anyhow::anyhow!("the test command {what} ({status}){last_lines}")
    }
}

impl TestCommand {
    /// Fails unless the command passes on the code as it is.
    pub fn start(line: &str, progress: fn(&str)) -> Result<TestCommand> {
        let test =
            TestCommand { line: line.to_owned(), progress, passed: Some(EditedFiles::new()) };
        match test.run("before any fix", &HeldSignals::hold())? {
            Some(failed) => {
                Err(failed.error("fails before any fix").context("no file was changed"))
            }
            None => Ok(test),
        }
    }

    /// Not through `base::process`: the command has no time limit, runs in the user's locale, must
    /// end on a signal to uncute, and may leave a daemon that would keep a pipe open.
    fn run(&self, what: &str, signals: &HeldSignals) -> Result<Option<TestFailure>> {
        let mark = digest::of_value(&(std::process::id(), SystemTime::now()));
        let mut output = tempfile::tempfile().context("cannot make a temporary file")?;
        let mut child = system::shell(&self.line)
            .env(MARK, &mark)
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output.try_clone()?)
            .spawn()
            .context("cannot run the shell")?;
        (self.progress)(&format!("testing {what}"));
        let style = ProgressStyle::with_template("{spinner} {elapsed}")?;
        let spinner = ProgressBar::new_spinner().with_style(style);
        let status = loop {
            let status = child.try_wait()?;
            if signals.is_pending() {
                end_processes(&format!("{MARK}={mark}"));
                _ = child.kill().and_then(|()| child.wait());
                bail!("interrupted");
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
        let failed = self.run(what, &disk.signals)?;
        disk.check_fixes_are_there()?;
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
