//! Finding clang-tidy.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::base::paths::{RealPath, expand, folder_of};
use crate::base::process;

const SECONDS_TO_ANSWER: u64 = 60;

/// Where PyPI's wheel keeps the program, from the folder of its environment's scripts.
const IN_WHEEL: &[&str] = &[
    "../lib/python*/site-packages/clang_tidy/data/bin/clang-tidy",
    "../Lib/site-packages/clang_tidy/data/bin/clang-tidy.exe",
];

pub struct Program {
    pub path: PathBuf,
    /// What `--version` prints, with the program's size to tell builds of one version apart.
    pub identity: (String, u64),
}

impl Program {
    /// The one that is `named`; or else that of a wheel beside uncute, `clang-tidy` on the path,
    /// or the newest `clang-tidy-N`.
    pub fn find(named: Option<&Path>) -> Result<Program> {
        let path = match named {
            Some(named) => which::which(named).ok().with_context(|| {
                format!("--clang-tidy: cannot find the program {}", named.display())
            })?,
            None => installed().context(
                "clang-tidy is not installed: install it (Debian: clang-tidy; PyPI: clang-tidy), \
                 or name it with --clang-tidy=PATH",
            )?,
        };
        let path = std::path::absolute(path)?;
        let said = process::run(Command::new(&path).arg("--version"), SECONDS_TO_ANSWER);
        let said = said.with_context(|| format!("{} does not tell its version", path.display()))?;
        let version =
            said.stdout_text().lines().filter(|line| !line.contains("Host CPU")).collect();
        let size = path.metadata().map_or(0, |about| about.len());
        Ok(Program { path, identity: (version, size) })
    }

    /// What it prints for an option such as `--dump-config`, with the configuration of a file.
    pub fn ask(&self, option: &str, file: &Path) -> Result<process::Output> {
        let mut command = Command::new(&self.path);
        process::finish(command.arg(option).arg(file).arg("--"), SECONDS_TO_ANSWER)
    }
}

fn installed() -> Option<PathBuf> {
    let own = std::env::current_exe().and_then(RealPath::existing).ok();
    let in_wheel = own
        .iter()
        .flat_map(|own| IN_WHEEL.iter().flat_map(|pattern| expand(folder_of(own), pattern)));
    let versioned = (14..40).rev().map(|version| format!("clang-tidy-{version}").into());
    in_wheel.chain(["clang-tidy".into()]).chain(versioned).find_map(|name| which::which(name).ok())
}
