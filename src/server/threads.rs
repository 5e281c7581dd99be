//! Threads that run jobs, so that the server can answer meanwhile.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::thread;

use super::snapshot::LastBaseline;
use crate::base::sync::lock;

/// With two, one slow file does not hold up the others.
pub const COUNT: usize = 2;

type Job = Box<dyn FnOnce(&mut LastBaseline) + Send>;

pub struct Threads(Sender<Job>);

impl Threads {
    pub fn start() -> Threads {
        let (sender, receiver) = mpsc::channel::<Job>();
        let receiver = Arc::new(Mutex::new(receiver));
        for receiver in vec![receiver; COUNT] {
            thread::spawn(move || {
                let mut baseline = LastBaseline::default();
                let next = || lock(&receiver).recv().ok();
                while let Some(job) = next() {
                    job(&mut baseline);
                }
            });
        }
        Threads(sender)
    }

    /// Calls `done` with what `job` returns, or with `None` if it panics.
    pub fn run<T>(
        &self,
        job: impl FnOnce(&mut LastBaseline) -> T + Send + 'static,
        done: impl FnOnce(Option<T>) + Send + 'static,
    ) {
        _ = self.0.send(Box::new(|last| done(catch_unwind(AssertUnwindSafe(|| job(last))).ok())));
    }
}
