//! A scratch project, and the programs that run in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder of its own, with a cache of its own beside it.
pub struct Scratch {
    home: TempDir,
    root: PathBuf,
    /// Searched before the standard library.
    headers: Option<&'static str>,
}

/// What a program did.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Default for Scratch {
    fn default() -> Scratch {
        Scratch::new()
    }
}

impl Scratch {
    pub fn new() -> Scratch {
        let home = tempfile::tempdir().unwrap();
        let root = home.path().canonicalize().unwrap().join("project");
        fs::create_dir(&root).unwrap();
        Scratch { home, root, headers: None }
    }

    /// With a small `<ostream>` and `<iostream>`, for a test that only needs some finding with a
    /// fix. The real ones take most of such a test's time.
    pub fn with_small_streams(self) -> Scratch {
        let headers = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/small_streams");
        Scratch { headers: Some(headers), ..self }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn cache(&self) -> PathBuf {
        self.home.path().join("cache")
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Scratch {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes `compile_commands.json` from pairs of a file and the flags to compile it with.
    pub fn database(&self, units: &[(&str, &str)]) -> &Scratch {
        let entry = |(file, flags): &(&str, &str)| {
            let mut arguments = vec!["g++"];
            arguments.extend(flags.split_whitespace().chain(["-c", file]));
            json!({ "directory": self.root, "file": file, "arguments": arguments })
        };
        let entries: Value = units.iter().map(entry).collect();
        self.write("compile_commands.json", entries.to_string())
    }

    /// A program that starts in the folder.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.root).env("UNCUTE_CACHE_DIR", self.cache()).env("NO_COLOR", "1");
        command.envs(self.headers.map(|folder| ("CPATH", folder)));
        command
    }

    pub fn uncute_command(&self) -> Command {
        self.command(env!("CARGO_BIN_EXE_uncute"))
    }

    /// Runs uncute with arguments that are split as a shell would.
    pub fn uncute(&self, arguments: &str) -> Outcome {
        Outcome::of(self.uncute_command().args(shlex::split(arguments).unwrap()))
    }

    /// Runs any command line, split as a shell would.
    pub fn run(&self, line: &str) -> Outcome {
        let words = shlex::split(line).unwrap();
        Outcome::of(self.command(program(&words[0])).args(&words[1..]))
    }
}

/// The name to run a program by: one of Clang's is the newest that is installed.
pub fn program(name: &str) -> String {
    if !name.starts_with("clang") {
        return name.to_owned();
    }
    let mut names = (19..=22).rev().map(|version| format!("{name}-{version}"));
    names.find(|name| which::which(name).is_ok()).unwrap()
}

impl Outcome {
    pub fn of(command: &mut Command) -> Outcome {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Outcome {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Outcome {
        assert_eq!(self.status, status, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Outcome {
        assert!(self.stdout.contains(text), "`{text}` is not in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn notes(self, text: &str) -> Outcome {
        assert!(self.stderr.contains(text), "`{text}` is not in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// Compares text with `snapshots/<name>.snap`.
#[track_caller]
pub fn snapshot(name: &str, text: &str) {
    insta::with_settings!({
        snapshot_path => "../../snapshots",
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, { insta::assert_snapshot!(name, text) });
}
