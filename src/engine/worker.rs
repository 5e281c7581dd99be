//! The worker process: answers one request after another, until its parent has no more.

use std::io;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;
use std::{process, thread};

use anyhow::{Context, Result, anyhow};

use super::protocol::{self, OUT_OF_MEMORY, OUT_OF_TIME, Reply, Request, say};
use super::{crash, task};
use crate::base::sync::lock;
use crate::base::system;
use crate::clang::Library;

/// Clang recurses once for each level of an expression. Only the part in use takes memory.
const STACK_SIZE: usize = 1 << 30;
const TICKS_A_SECOND: u32 = 20;

/// What the request in hand may still take.
struct Allowance {
    /// Counting ticks leaves out the time for which the run was suspended.
    ticks: u64,
    mebibytes: u64,
}

fn allowance() -> MutexGuard<'static, Option<Allowance>> {
    static ALLOWANCE: Mutex<Option<Allowance>> = Mutex::new(None);
    lock(&ALLOWANCE)
}

pub fn serve() -> Result<()> {
    // The parent quotes this, and the message's own first lines would tell only the thread.
    std::panic::set_hook(Box::new(|panic| {
        eprintln!("{}", panic.to_string().replace('\n', " "));
        process::exit(101)
    }));
    thread::Builder::new().spawn(watch)?;
    let stack_size =
        crash::address_space_limit().map_or(STACK_SIZE, |all| STACK_SIZE.min(all / 16));
    let work = thread::Builder::new().stack_size(stack_size).spawn(answer_all)?;
    work.join().map_err(|_| anyhow!("the worker panicked"))?
}

fn answer_all() -> Result<()> {
    let library = Library::load()?;
    let mut state = task::WorkerState::default();
    let hear = || protocol::receive::<Request>(&mut io::stdin().lock());
    while let Some(request) = hear().context("this command is uncute's own")? {
        let limits = &request.settings.file.build;
        let ticks = limits.time_limit.saturating_mul(TICKS_A_SECOND.into());
        *allowance() = Some(Allowance { ticks, mebibytes: limits.memory_limit });
        let outcome = task::perform(&request, library, &mut state);
        *allowance() = None;
        match outcome {
            // Freeing the syntax tree takes time, and so comes after the reply.
            Ok((response, _tree)) => say(&Reply::Done(Box::new(response)))?,
            Err(error) => say(&Reply::Failed(format!("{error:#}")))?,
        }
    }
    Ok(())
}

/// Ends the process when it passes a limit, or its parent is gone.
fn watch() -> ! {
    let id = std::env::var(protocol::PARENT_VARIABLE).ok().and_then(|id| id.parse().ok());
    let parent = id.map(system::Parent::with_id);
    while !parent.as_ref().is_some_and(system::Parent::has_ended) {
        thread::sleep(Duration::from_secs(1) / TICKS_A_SECOND);
        let Some(left) = &mut *allowance() else { continue };
        let mebibytes = memory_stats::memory_stats().map_or(0, |used| used.physical_mem >> 20);
        if mebibytes as u64 > left.mebibytes {
            process::exit(OUT_OF_MEMORY);
        }
        let Some(ticks) = left.ticks.checked_sub(1) else { break };
        left.ticks = ticks;
    }
    process::exit(OUT_OF_TIME)
}
