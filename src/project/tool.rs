//! Running a compiler or one of its tools.

use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use wait_timeout::ChildExt;

pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

/// Fails with the first error that the program printed.
pub fn run(command: &mut Command, seconds: u64) -> Result<Output> {
    let (status, output) = finish(command, seconds)?;
    if !status.success() {
        match output.stderr.lines().find(|line| line.contains("error: ")) {
            Some(error) => bail!("{error}"),
            None => bail!("{} failed ({status})", command.get_program().display()),
        }
    }
    Ok(output)
}

/// Fails only if the program does not start, or does not end in time.
pub fn finish(command: &mut Command, seconds: u64) -> Result<(ExitStatus, Output)> {
    let program = command.get_program().display().to_string();
    let mut files = [tempfile::tempfile()?, tempfile::tempfile()?];
    command.stdin(Stdio::null()).stdout(files[0].try_clone()?).stderr(files[1].try_clone()?);
    // Each of these makes a compiler write a file.
    for name in ["DEPENDENCIES_OUTPUT", "SUNPRO_DEPENDENCIES"] {
        command.env_remove(name);
    }
    let mut child =
        command.env("LC_ALL", "C").spawn().with_context(|| format!("cannot run {program}"))?;
    let Some(status) = child.wait_timeout(Duration::from_secs(seconds))? else {
        child.kill().and_then(|()| child.wait())?;
        bail!("{program} did not finish in {seconds} seconds");
    };
    let [stdout, stderr] = files.each_mut().map(|file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes))?;
        anyhow::Ok(String::from_utf8_lossy(&bytes).into_owned())
    });
    Ok((status, Output { stdout: stdout?, stderr: stderr? }))
}
