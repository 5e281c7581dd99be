//! Starting a worker, and telling what became of it.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result};

use super::protocol::{OUT_OF_MEMORY, OUT_OF_TIME, Request, Response, UnitReport};
use crate::finding::Failure;

/// The hidden subcommand that a worker runs.
pub const SUBCOMMAND: &str = "worker";

pub fn ask(request: &Request, libclang: &Path) -> Response {
    let failed = |message, hint: Option<&str>| {
        let unit = request.unit.file.clone();
        let report = UnitReport::failed(Failure {
            unit,
            message,
            place: None,
            hint: hint.map(str::to_owned),
        });
        Response { report, ..Response::default() }
    };
    let output = match run(request, libclang) {
        Ok(output) => output,
        Err(error) => return failed(format!("{error:#}"), None),
    };
    let limits = &request.settings.file.build;
    let stderr = String::from_utf8_lossy(&output.stderr);
    let said = stderr.lines().filter(|line| !line.is_empty()).take(2).collect::<Vec<_>>().join(" ");
    match output.status.code() {
        Some(0) => {
            let line = output.stdout.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
            serde_json::from_slice(line).unwrap_or_else(|error| {
                failed(format!("the worker's report is damaged: {error}"), None)
            })
        }
        Some(OUT_OF_TIME) => failed(
            format!("it passed the time limit of {} s", limits.time_limit),
            Some("raise `time-limit` under `[build]` in uncute.toml, or exclude the file"),
        ),
        Some(OUT_OF_MEMORY) => failed(
            format!("it passed the memory limit of {} MiB", limits.memory_limit),
            Some("raise `memory-limit` under `[build]` in uncute.toml, or exclude the file"),
        ),
        Some(_) if !said.is_empty() => failed(
            said.trim_start_matches("error: ").to_owned(),
            Some("`uncute doctor FILE` shows the libclang and flags in use"),
        ),
        _ => failed(
            format!("the worker crashed ({})", output.status),
            Some("try a later libclang, or exclude the file"),
        ),
    }
}

fn run(request: &Request, libclang: &Path) -> Result<Output> {
    let json = serde_json::to_vec(request).context("its path is not UTF-8")?;
    let directory = &request.unit.directory;
    let mut worker = Command::new(std::env::current_exe()?)
        .arg(SUBCOMMAND)
        // A build folder may have been deleted since the database was written.
        .current_dir(directory.ancestors().find(|folder| folder.is_dir()).unwrap_or(directory))
        .env("LIBCLANG_PATH", libclang)
        // Parse on the worker's own deep stack, and let a crash end the process.
        .env("LIBCLANG_NOTHREADS", "1")
        .env("LIBCLANG_DISABLE_CRASH_RECOVERY", "1")
        // Clang allocates much and frees little: with glibc, grow the heap in large pages.
        .env(
            "GLIBC_TUNABLES",
            "glibc.malloc.hugetlb=1:glibc.malloc.arena_max=1:glibc.malloc.top_pad=4194304",
        )
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .context("cannot start a worker")?;
    // A worker that died before it read the request is explained by its exit status.
    let _ = worker.stdin.take().map(|mut stdin| stdin.write_all(&json));
    Ok(worker.wait_with_output()?)
}
