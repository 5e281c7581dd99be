//! When to collect drills for a preamble, and when to precompile them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};

use serde::{Deserialize, Serialize};

use crate::base::store::{PREAMBLES, Store};
use crate::base::sync::lock;
use crate::engine::protocol::{Response, Task};

/// Drills are collected from this many parses.
const HARVESTS: usize = 2;
/// They are precompiled only if at least this many more parses are expected.
const WORTHWHILE: f64 = 3.0;

/// What is kept beside a precompiled preamble.
#[derive(Default, Serialize, Deserialize)]
struct Record {
    drills: BTreeSet<String>,
    harvests: usize,
    /// Precompiling was begun, and if it succeeded this is the result.
    tried: bool,
    drilled: Option<String>,
}

#[derive(Default)]
struct State {
    record: Option<Record>,
    runs_left: f64,
}

#[derive(Default)]
pub struct Warmth(Mutex<State>);

fn key(preamble: &str) -> String {
    format!("{preamble}-drills")
}

impl Warmth {
    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.0)
    }

    pub fn expect(&self, runs: f64) {
        self.lock().runs_left += runs;
    }

    fn update<T>(&self, store: &Store, preamble: &str, change: impl FnOnce(&mut Record) -> T) -> T {
        let load = || {
            let is_whole =
                |record: &Record| record.drilled.iter().all(|key| store.has_whole(PREAMBLES, key));
            store.read(PREAMBLES, &key(preamble)).filter(is_whole).unwrap_or_default()
        };
        change(self.lock().record.get_or_insert_with(load))
    }

    /// The precompiled header for the next parse, and whether that should collect drills. Other
    /// threads go on with the bare preamble while one precompiles.
    pub fn header(
        &self,
        store: &Store,
        preamble: &str,
        ask: impl Fn(Task) -> Response,
    ) -> (PathBuf, bool) {
        let is_worthwhile = {
            let mut state = self.lock();
            state.runs_left -= 1.0;
            state.runs_left + 1.0 >= WORTHWHILE
        };
        let bare = store.path(PREAMBLES, preamble);
        let due = self.update(store, preamble, |record| {
            let is_due = is_worthwhile && record.harvests >= HARVESTS && !record.tried;
            record.tried |= is_due;
            is_due.then(|| Vec::from_iter(std::mem::take(&mut record.drills)))
        });
        if let Some(drills) = due {
            let file = store.scratch(PREAMBLES).ok().filter(|_| !drills.is_empty());
            let drilled = file.and_then(|file| {
                let task =
                    Task::Drill { header: bare.clone(), drills, output: file.path().to_owned() };
                ask(task)
                    .report
                    .failure
                    .is_none()
                    .then(|| store.keep_by_content(file, PREAMBLES))?
            });
            self.update(store, preamble, |record| {
                record.drilled = drilled;
                store.write(PREAMBLES, &key(preamble), record);
            });
        }
        self.update(store, preamble, |record| match &record.drilled {
            Some(drilled) => (store.path(PREAMBLES, drilled), false),
            None => (bare, is_worthwhile && !record.tried),
        })
    }

    pub fn learn(&self, store: &Store, preamble: &str, drills: &BTreeSet<String>) {
        self.update(store, preamble, |record| {
            if !record.tried {
                record.drills.extend(drills.iter().cloned());
                record.harvests += 1;
                store.write(PREAMBLES, &key(preamble), record);
            }
        });
    }
}
