//! Starting workers, and keeping them for later requests of the same process.

use std::collections::BTreeMap;
use std::io::{BufReader, Read};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::Mutex;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result};

use super::crash::{Death, SEE_DOCTOR};
use super::protocol::{self, Activity, Reply, Request, Response, Task, UnitReport};
use crate::base::sync::lock;
use crate::finding::Failure;
use crate::toolchain::Libclang;

/// The hidden subcommand that a worker runs.
pub const SUBCOMMAND: &str = "worker";

/// Clang allocates much and frees all at once. With glibc, grow the heap in large pages, and keep
/// it for the next unit.
const HEAP: &str = "glibc.malloc.hugetlb=1:glibc.malloc.arena_max=1:glibc.malloc.top_pad=4194304:\
    glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=1073741824";

/// Workers that have libclang loaded and wait for a request.
static IDLE: Mutex<Vec<Worker>> = Mutex::new(Vec::new());

struct Worker {
    libclang: Libclang,
    process: Child,
    stdout: BufReader<ChildStdout>,
    stderr: Option<JoinHandle<Vec<u8>>>,
    /// The last that it announced.
    activity: Option<Activity>,
}

pub fn stop_workers() {
    lock(&IDLE).clear();
}

/// Starts workers until `count` are waiting. They load libclang while the parent plans their work.
pub fn start_ahead(libclang: &Libclang, count: usize) {
    let mut idle = lock(&IDLE);
    let missing = idle.len()..count;
    idle.extend(missing.map_while(|_| Worker::start(libclang).ok()));
}

pub fn ask(libclang: &Libclang, request: &Request) -> Response {
    delegate(libclang, request).unwrap_or_else(|error| failed(request, format!("{error:#}"), None))
}

/// After a death the request is repeated in a fresh worker, as an earlier unit may have been
/// the cause. That worker announces what it does, and a rule that it dies in is left out.
fn delegate(libclang: &Libclang, request: &Request) -> Result<Response> {
    let (mut request, mut crashes) = (request.clone(), BTreeMap::new());
    let mut idle = lock(&IDLE).pop().filter(|worker| worker.libclang == *libclang);
    let mut response = loop {
        let line = protocol::line(&request).context("its path is not UTF-8")?;
        let mut worker = idle.take().map_or_else(|| Worker::start(libclang), Ok)?;
        if let Some(outcome) = worker.converse(&line) {
            worker.activity = None;
            lock(&IDLE).push(worker);
            break outcome.unwrap_or_else(|why| failed(&request, why, Some(SEE_DOCTOR)));
        }
        let death = worker.wait()?;
        let is_alone = matches!(request.task, Task::Check { preamble: None, .. });
        if let Some(rule) = death.rule() {
            crashes.insert(rule.to_owned(), death.failure(&request));
            request.crashed_rules.push(rule.to_owned());
        } else if request.wants_announcements || death.is_out_of_time() || !is_alone {
            let report = UnitReport::failed(death.failure(&request));
            break Response { report, ..Response::default() };
        }
        request.wants_announcements = true;
    };
    response.report.crashes = crashes;
    Ok(response)
}

fn failed(request: &Request, message: String, hint: Option<&str>) -> Response {
    let (unit, hint) = (request.unit.file.clone(), hint.map(str::to_owned));
    let report = UnitReport::failed(Failure { unit, message, place: None, hint });
    Response { report, ..Response::default() }
}

impl Worker {
    fn start(libclang: &Libclang) -> Result<Worker> {
        let mut process = Command::new(std::env::current_exe()?)
            .arg(SUBCOMMAND)
            .env(protocol::PARENT_VARIABLE, std::process::id().to_string())
            .env("LIBCLANG_PATH", libclang.path_to_load())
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
        let stderr = thread::Builder::new().spawn(move || {
            let mut said = Vec::new();
            let _ = stderr.read_to_end(&mut said);
            said
        });
        let stderr =
            stderr.context("cannot start a thread; is memory or address space limited?")?;
        Ok(Worker {
            libclang: libclang.clone(),
            process,
            stdout: BufReader::new(stdout),
            stderr: Some(stderr),
            activity: None,
        })
    }

    /// The response, or why there is none. `None` if the worker died.
    fn converse(&mut self, request: &[u8]) -> Option<Result<Response, String>> {
        protocol::send(self.process.stdin.as_mut()?, request).ok()?;
        loop {
            match protocol::receive(&mut self.stdout).ok()?? {
                Reply::Starting(activity) => self.activity = Some(activity),
                Reply::Done(response) => return Some(Ok(*response)),
                Reply::Failed(why) => return Some(Err(why)),
            }
        }
    }

    fn wait(mut self) -> Result<Death> {
        let status = self.process.wait()?;
        let stderr = self.stderr.take().and_then(|reader| reader.join().ok()).unwrap_or_default();
        let stderr = String::from_utf8_lossy(&stderr).into_owned();
        Ok(Death { status, stderr, activity: self.activity.take() })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
