//! Telling the user why a worker died.

use std::fs;
use std::process::ExitStatus;

use super::protocol::{Activity, OUT_OF_MEMORY, OUT_OF_TIME, Request};
use crate::finding::Failure;

pub const SEE_DOCTOR: &str = "`uncute doctor FILE` shows the libclang and flags in use";

/// What Rust, Clang, the loader and the system say when they get no memory.
const NO_MEMORY: &[&str] = &[
    "memory allocation of",
    "out of memory",
    "bad_alloc",
    "failed to map segment",
    "annot allocate memory",
    "Resource temporarily unavailable",
];

pub struct Death {
    pub status: ExitStatus,
    pub stderr: String,
    /// Known if the request asked for announcements.
    pub activity: Option<Activity>,
}

/// The bytes that `ulimit -v` or `ulimit -d` allow a process, where the system tells.
pub fn address_space_limit() -> Option<usize> {
    let limits = fs::read_to_string("/proc/self/limits").ok()?;
    let soft_limit = |line: &str| {
        let values = line.strip_prefix("Max address space").or(line.strip_prefix("Max data size"));
        values?.split_whitespace().next()?.parse().ok()
    };
    limits.lines().filter_map(soft_limit).min()
}

impl Death {
    pub fn is_out_of_time(&self) -> bool {
        self.status.code() == Some(OUT_OF_TIME)
    }

    /// Under a limit, libclang also uses memory that it was refused, or cannot be loaded.
    fn is_out_of_address_space(&self) -> bool {
        let is_in_uncute = matches!(self.activity, Some(Activity::Rule { .. } | Activity::Engine));
        NO_MEMORY.iter().any(|words| self.stderr.contains(words))
            || (address_space_limit().is_some() && !is_in_uncute)
    }

    /// The rule that is to blame.
    pub fn rule(&self) -> Option<&str> {
        let is_limit = matches!(self.status.code(), Some(OUT_OF_TIME | OUT_OF_MEMORY));
        match &self.activity {
            Some(Activity::Rule { id, .. }) if !is_limit && !self.is_out_of_address_space() => {
                Some(id)
            }
            _ => None,
        }
    }

    /// The first words of the worker, or else how it ended.
    fn cause(&self) -> String {
        let said: Vec<&str> = self.stderr.lines().filter(|line| !line.is_empty()).take(2).collect();
        match said.is_empty() {
            true => self.status.to_string(),
            false => said.join(" ").trim_start_matches("error: ").to_owned(),
        }
    }

    pub fn failure(&self, request: &Request) -> Failure {
        let (limits, cause) = (&request.settings.file.build, self.cause());
        let raise =
            |key| format!("raise `{key}` under `[build]` in uncute.toml, or exclude the file");
        let mut place = None;
        // Where Unix has a signal, Windows has a negative status.
        let code = self.status.code().filter(|code| *code >= 0);
        let (message, hint) = match (code, &self.activity) {
            (Some(OUT_OF_TIME), _) => {
                (format!("it passed the time limit of {} s", limits.time_limit), raise("time-limit"))
            }
            (Some(OUT_OF_MEMORY), _) => (
                format!("it passed the memory limit of {} MiB", limits.memory_limit),
                raise("memory-limit"),
            ),
            _ if self.is_out_of_address_space() => match address_space_limit() {
                Some(bytes) => (
                    format!("it ran out of address space, which is limited to {} MiB ({cause})", bytes >> 20),
                    "raise `ulimit -v` and `ulimit -d`; `memory-limit` under `[build]` limits the memory in use".to_owned(),
                ),
                None => (format!("it ran out of memory ({cause})"), "try fewer `--jobs`".to_owned()),
            },
            (_, Some(Activity::Rule { id, at })) => {
                place = Some(at.clone());
                (
                    format!("the rule `{id}` crashed, which is a bug in uncute ({cause})"),
                    format!("the other rules were run; please report this, and use `--ignore {id}` meanwhile"),
                )
            }
            (_, Some(Activity::Engine)) => (
                format!("the worker crashed after the parse, which is a bug in uncute ({cause})"),
                "please report this, and exclude the file meanwhile".to_owned(),
            ),
            (Some(_), _) => (cause, SEE_DOCTOR.to_owned()),
            (None, _) => (
                format!("the worker crashed while libclang parsed it ({cause})"),
                "try a later libclang, or exclude the file".to_owned(),
            ),
        };
        Failure { unit: request.unit.file.clone(), message, place, hint: Some(hint) }
    }
}
