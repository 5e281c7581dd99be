//! Threads that run jobs, so that the server can answer meanwhile.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::Result;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::snapshot::LastBaseline;

/// With two, one slow file does not hold up the others.
pub const COUNT: usize = 2;

thread_local! {
    static BASELINE: RefCell<LastBaseline> = RefCell::default();
}

pub struct Threads(ThreadPool);

impl Threads {
    pub fn start() -> Result<Threads> {
        Ok(Threads(ThreadPoolBuilder::new().num_threads(COUNT).build()?))
    }

    /// Calls `done` with what `job` returns, or with `None` if it panics.
    pub fn run<T>(
        &self,
        job: impl FnOnce(&mut LastBaseline) -> T + Send + 'static,
        done: impl FnOnce(Option<T>) + Send + 'static,
    ) {
        self.0.spawn_fifo(|| {
            // A thread that waits for another pool may start a further job within this one.
            let mut baseline = BASELINE.take();
            let outcome = catch_unwind(AssertUnwindSafe(|| job(&mut baseline)));
            BASELINE.set(baseline);
            done(outcome.ok());
        });
    }
}
