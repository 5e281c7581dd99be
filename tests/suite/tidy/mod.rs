//! clang-tidy's results through `gate`, `check --clang-tidy` and `fix`.

mod checking;
mod fixing;
mod reading;

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::repository::repository;
use crate::support::{Scratch, program};

const HEADER: &str = "#pragma once\ninline int *none() { return 0; }\n";

/// A header with a finding, and two units that have one each.
fn project(checks: &str) -> Scratch {
    let project = repository();
    project.write(".clang-tidy", format!("Checks: '-*,{checks}'\nHeaderFilterRegex: '.*'\n"));
    project.write("h.h", HEADER);
    project
        .write("a.cpp", "#include \"h.h\"\nint *a = 0;\n")
        .write("b.cpp", "#include \"h.h\"\nint *b = 0;\n");
    project.database(&[("a.cpp", ""), ("b.cpp", "")]);
    project
}

/// Has clang-tidy itself write `../fixes/<unit>.yaml` for each unit.
fn export(project: &Scratch, units: &[&str]) {
    fs::create_dir_all(project.path("../fixes")).unwrap();
    for unit in units {
        project.run(&format!("clang-tidy -p . --export-fixes=../fixes/{unit}.yaml {unit}"));
    }
}

/// A program beside the project that runs `script`, and then the `real` one.
fn wrapper(project: &Scratch, name: &str, script: &str, real: &str) {
    let real = which::which(program(real)).unwrap();
    let name = format!("../bin/{name}");
    project.write(&name, format!("#!/bin/sh\n{script}\nexec {} \"$@\"\n", real.display()));
    fs::set_permissions(project.path(&name), PermissionsExt::from_mode(0o755)).unwrap();
}
