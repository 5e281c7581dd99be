//! Running another program to its end, within a time limit.

use std::io::{Seek, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use process_control::{ChildExt, Control};

pub struct Output {
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Output {
    pub fn stdout_text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }
}

/// Fails, with the first error that the program printed, unless it succeeds.
pub fn run(command: &mut Command, seconds: u64) -> Result<Output> {
    let output = finish(command, seconds)?;
    if output.status.success() {
        return Ok(output);
    }
    match output.stderr.lines().find(|line| line.contains("error: ")) {
        Some(error) => bail!("{error}"),
        None => bail!("{} failed ({})", command.get_program().display(), output.status),
    }
}

/// Fails only if the program does not start, or does not end in time.
pub fn finish(command: &mut Command, seconds: u64) -> Result<Output> {
    capture(command.stdin(Stdio::null()), seconds)
}

/// As [`finish`], with `input` on the program's standard input.
pub fn finish_with_input(command: &mut Command, input: &[u8], seconds: u64) -> Result<Output> {
    let mut file = tempfile::tempfile()?;
    file.write_all(input).and_then(|()| file.rewind())?;
    capture(command.stdin(file), seconds)
}

fn capture(command: &mut Command, seconds: u64) -> Result<Output> {
    let program = command.get_program().display().to_string();
    // Each of these makes a compiler write a file.
    command.env_remove("DEPENDENCIES_OUTPUT").env_remove("SUNPRO_DEPENDENCIES");
    // uncute reads what programs print, and so needs it in English.
    command.env("LC_ALL", "C").stdout(Stdio::piped()).stderr(Stdio::piped());
    let child = command.spawn().with_context(|| format!("cannot run {program}"))?;
    let limited = child.controlled_with_output().time_limit(Duration::from_secs(seconds));
    let Some(output) = limited.terminate_for_timeout().wait()? else {
        bail!("{program} did not finish in {seconds} seconds");
    };
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    Ok(Output { status: output.status.into_std_lossy(), stdout: output.stdout, stderr })
}
