//! The worker process: reads one request, parses one unit, writes one report.

use std::io::{self, Read, Write};
use std::time::Duration;
use std::{process, thread};

use anyhow::{Context, Result, anyhow};

use super::protocol::{OUT_OF_MEMORY, OUT_OF_TIME, Request};
use super::task;
use crate::config::file::Build;

/// Clang recurses once for each level of an expression. Only the part in use takes memory.
const STACK_SIZE: usize = 1 << 30;

pub fn serve() -> Result<()> {
    let mut json = Vec::new();
    io::stdin().read_to_end(&mut json)?;
    let request: Request = serde_json::from_slice(&json).context("this command is uncute's own")?;
    let limits = request.settings.file.build.clone();
    thread::spawn(move || watch(&limits));
    let work = thread::Builder::new().stack_size(STACK_SIZE).spawn(move || answer(&request))?;
    work.join().map_err(|_| anyhow!("uncute has a bug"))?
}

fn answer(request: &Request) -> Result<()> {
    let response = task::perform(request)?;
    // The response is the last line, whatever a flag made Clang print before it.
    let mut line = vec![b'\n'];
    serde_json::to_writer(&mut line, &response)?;
    Ok(io::stdout().write_all(&line).and_then(|()| io::stdout().flush())?)
}

/// Ends the process when it passes a limit, or its parent is gone.
fn watch(limits: &Build) -> ! {
    const TICKS_A_SECOND: u32 = 20;
    let parent = parent_id();
    // Counting ticks leaves out the time for which the run was suspended.
    for _ in 0..limits.time_limit.saturating_mul(TICKS_A_SECOND.into()) {
        thread::sleep(Duration::from_secs(1) / TICKS_A_SECOND);
        let mebibytes = memory_stats::memory_stats().map_or(0, |used| used.physical_mem >> 20);
        if mebibytes as u64 > limits.memory_limit {
            process::exit(OUT_OF_MEMORY);
        }
        if parent_id() != parent {
            break;
        }
    }
    process::exit(OUT_OF_TIME)
}

fn parent_id() -> Option<u32> {
    #[cfg(unix)]
    return Some(std::os::unix::process::parent_id());
    #[cfg(not(unix))]
    None
}
