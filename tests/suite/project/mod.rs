//! From a tree and its build to the files that are checked.

mod builds;
mod compilers;
mod configurations;
mod doctor;
mod files;
mod includers;
mod modules;
mod ownership;
mod trees;

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::support::{Outcome, Scratch};

const CMAKE_HEAD: &str = "cmake_minimum_required(VERSION 3.20)\nproject(p CXX)\n";
const CONFIGURE: &str = "cmake -DCMAKE_EXPORT_COMPILE_COMMANDS=ON -DCMAKE_CXX_COMPILER_WORKS=ON";

/// Code with one finding of `ctad`, which needs no library header and so parses at once.
fn cute(name: &str) -> String {
    format!(
        "template <class T> struct Box_{name} {{ Box_{name}(T) {{}} }};\ninline Box_{name} box_{name}(1);\n"
    )
}

/// Code with one finding, which parses only if `condition` holds for the preprocessor.
fn cute_if(condition: &str) -> String {
    format!("#if !({condition})\n#error wrong flags\n#endif\n{}", cute("main"))
}

trait Building {
    /// Writes a database from files and their whole commands.
    fn commands(&self, entries: &[(&str, &str)]) -> &Self;
    fn script(&self, name: &str, text: &str) -> &Self;
    fn check(&self, arguments: &str) -> Outcome;
    fn check_in(&self, folder: &str, arguments: &str) -> Outcome;
}

impl Building for Scratch {
    fn commands(&self, entries: &[(&str, &str)]) -> &Scratch {
        let entry = |(file, command): &(&str, &str)| json!({ "directory": self.root(), "file": file, "command": command });
        self.write(
            "compile_commands.json",
            entries.iter().map(entry).collect::<Value>().to_string(),
        )
    }

    fn script(&self, name: &str, text: &str) -> &Scratch {
        self.write(name, format!("#!/bin/sh\n{text}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
        self
    }

    fn check(&self, arguments: &str) -> Outcome {
        self.check_in(".", arguments)
    }

    fn check_in(&self, folder: &str, arguments: &str) -> Outcome {
        let line = format!("check --select ctad --output-format concise {arguments}");
        let mut uncute = self.uncute_command();
        Outcome::of(uncute.current_dir(self.path(folder)).args(shlex::split(&line).unwrap()))
    }
}

trait Finds {
    /// These files have findings and no others, and every unit parsed.
    fn finds(self, files: &[&str]) -> Self;
}

impl Finds for Outcome {
    #[track_caller]
    fn finds(self, files: &[&str]) -> Outcome {
        let findings = self.stdout.lines().filter(|line| line.contains("ctad"));
        let found: BTreeSet<_> = findings.filter_map(|line| line.split(':').next()).collect();
        assert_eq!(found, files.iter().copied().collect(), "{self:#?}");
        self.exits(i32::from(!files.is_empty()))
    }
}

/// Failures are part of the report, and notices are not; this looks in both.
#[track_caller]
fn assert_says(outcome: &Outcome, text: &str) {
    assert!(outcome.stdout.contains(text) || outcome.stderr.contains(text), "{text}: {outcome:#?}");
}
