//! Keeping workers at hand, and telling what became of one.

use std::io::{BufReader, Read};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::Mutex;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result};

use super::protocol::{self, OUT_OF_MEMORY, OUT_OF_TIME, Reply, Request, Response, UnitReport};
use super::ways::Ledger;
use crate::base::sync::lock;
use crate::finding::Failure;

/// The hidden subcommand that a worker runs.
pub const SUBCOMMAND: &str = "worker";

const SEE_DOCTOR: &str = "`uncute doctor FILE` shows the libclang and flags in use";

/// Clang allocates much and frees all at once. With glibc, grow the heap in large pages, and keep
/// it for the next unit.
const HEAP: &str = "glibc.malloc.hugetlb=1:glibc.malloc.arena_max=1:glibc.malloc.top_pad=4194304:\
    glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=1073741824";

/// Workers that have libclang loaded. They end with this.
pub struct Crew<'a> {
    libclang: &'a Path,
    idle: Mutex<Vec<Worker>>,
    ledger: Ledger,
}

struct Worker {
    process: Child,
    stdout: BufReader<ChildStdout>,
    stderr: Option<JoinHandle<Vec<u8>>>,
}

impl<'a> Crew<'a> {
    pub fn new(libclang: &'a Path) -> Crew<'a> {
        Crew { libclang, idle: Mutex::default(), ledger: Ledger::default() }
    }

    pub fn ask(&self, request: &Request) -> Response {
        self.delegate(request).unwrap_or_else(|error| failed(request, format!("{error:#}"), None))
    }

    fn delegate(&self, request: &Request) -> Result<Response> {
        let line = protocol::line(request).context("its path is not UTF-8")?;
        let mut used = lock(&self.idle).pop();
        loop {
            let is_fresh = used.is_none();
            let mut worker = used.take().map_or_else(|| Worker::start(self.libclang), Ok)?;
            if let Some(outcome) = worker.converse(&line, &self.ledger) {
                lock(&self.idle).push(worker);
                return Ok(outcome.unwrap_or_else(|why| failed(request, why, Some(SEE_DOCTOR))));
            }
            drop(worker.process.stdin.take());
            // What an earlier unit left behind is not this one's fault.
            if worker.process.wait()?.code() == Some(OUT_OF_TIME) || is_fresh {
                return worker.obituary(request);
            }
        }
    }
}

fn failed(request: &Request, message: String, hint: Option<&str>) -> Response {
    let (unit, hint) = (request.unit.file.clone(), hint.map(str::to_owned));
    let report = UnitReport::failed(Failure { unit, message, place: None, hint });
    Response { report, ..Response::default() }
}

impl Worker {
    fn start(libclang: &Path) -> Result<Worker> {
        let mut process = Command::new(std::env::current_exe()?)
            .arg(SUBCOMMAND)
            .env("LIBCLANG_PATH", libclang)
            // Parse on the worker's own deep stack, and let a crash end the process.
            .env("LIBCLANG_NOTHREADS", "1")
            .env("LIBCLANG_DISABLE_CRASH_RECOVERY", "1")
            .env("GLIBC_TUNABLES", HEAP)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .context("cannot start a worker")?;
        let (stdout, mut stderr) =
            process.stdout.take().zip(process.stderr.take()).context("a worker has no pipes")?;
        let stderr = thread::spawn(move || {
            let mut said = Vec::new();
            let _ = stderr.read_to_end(&mut said);
            said
        });
        Ok(Worker { process, stdout: BufReader::new(stdout), stderr: Some(stderr) })
    }

    /// The response, or why there is none. `None` if the worker died.
    fn converse(&mut self, request: &[u8], ledger: &Ledger) -> Option<Result<Response, String>> {
        let stdin = self.process.stdin.as_mut()?;
        protocol::send(stdin, request).ok()?;
        loop {
            match protocol::receive(&mut self.stdout).ok()?? {
                Reply::Recall(ways) => {
                    protocol::send(stdin, &protocol::line(&ledger.recall(&ways)).ok()?).ok()?;
                }
                Reply::Done(mut response) => {
                    ledger.remember(std::mem::take(&mut response.lessons));
                    return Some(Ok(*response));
                }
                Reply::Failed(why) => return Some(Err(why)),
            }
        }
    }

    fn obituary(mut self, request: &Request) -> Result<Response> {
        let (status, limits) = (self.process.wait()?, &request.settings.file.build);
        let stderr = self.stderr.take().and_then(|reader| reader.join().ok()).unwrap_or_default();
        let stderr = String::from_utf8_lossy(&stderr);
        let said: Vec<&str> = stderr.lines().filter(|line| !line.is_empty()).take(2).collect();
        let (message, hint) = match status.code() {
            Some(OUT_OF_TIME) => (
                format!("it passed the time limit of {} s", limits.time_limit),
                "raise `time-limit` under `[build]` in uncute.toml, or exclude the file",
            ),
            Some(OUT_OF_MEMORY) => (
                format!("it passed the memory limit of {} MiB", limits.memory_limit),
                "raise `memory-limit` under `[build]` in uncute.toml, or exclude the file",
            ),
            Some(_) if !said.is_empty() => {
                (said.join(" ").trim_start_matches("error: ").to_owned(), SEE_DOCTOR)
            }
            _ => (
                format!("the worker crashed ({status})"),
                "try a later libclang, or exclude the file",
            ),
        };
        Ok(failed(request, message, Some(hint)))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
