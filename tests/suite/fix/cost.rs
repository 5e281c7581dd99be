//! How often a unit is parsed and compiled for a fix, and what the cheaper parses still catch.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::cache::explained;
use crate::support::{Outcome, Scratch, program};

const UNITS: [&str; 4] = ["a.cpp", "b.cpp", "c.cpp", "d.cpp"];

/// Units that include `h.h`. Each run of g++ or clang-tidy on one of them is logged.
fn project(header: &str) -> Scratch {
    let project = Scratch::new().with_small_streams();
    project.write("h.h", header);
    for unit in UNITS {
        project.write(unit, "#include <iostream>\n#include \"h.h\"\n");
    }
    for name in ["g++", "clang-tidy"] {
        let (real, log) = (which::which(program(name)).unwrap(), project.path("../runs"));
        let script = format!(
            "#!/bin/sh\ncase \"$*\" in *-config*|*-checks\\ *) ;; */?.cpp*) echo {name} >> {log:?};; esac\n\
             exec {real:?} \"$@\"\n"
        );
        let file = format!("../bin/{name}");
        project.write(&file, script);
        fs::set_permissions(project.path(&file), PermissionsExt::from_mode(0o755)).unwrap();
    }
    project.database(&UNITS.map(|unit| (unit, "")));
    project
}

/// The numbers of parses, of compiles and of runs of clang-tidy.
fn cost(project: &Scratch, arguments: &[&str]) -> (Outcome, [usize; 3]) {
    project.write("../runs", "");
    let path = format!("{}:{}", project.path("../bin").display(), std::env::var("PATH").unwrap());
    let mut command = project.uncute_command();
    let outcome = Outcome::of(command.args(arguments).env("UNCUTE_EXPLAIN", "1").env("PATH", path));
    let runs = |name| project.read("../runs").lines().filter(|line| *line == name).count();
    let parses = outcome.stderr.matches(": parsed ").count();
    (outcome, [parses, runs("g++"), runs("clang-tidy")])
}

#[test]
fn only_text_that_has_changed_is_verified_again() {
    let project = project("inline void f() throw() {}\n");
    project.write("a.cpp", "void bad() throw();\n");
    cost(&project, &["check"]);
    assert_eq!(cost(&project, &["check", "--diff"]).1, [8, 4, 0]);
    // The test fails on the fix in `a.cpp`, whose text without it has been parsed before.
    let (fixed, runs) = cost(&project, &["check", "--fix", "--test", "grep -q throw a.cpp"]);
    fixed.exits(1).notes("Fixed 1 finding.");
    assert_eq!(runs, [0, 0, 0]);
}

#[test]
fn fixes_from_clang_tidy_cost_one_parse_and_one_compile_of_each_unit() {
    let project = project("inline int *none() { return 0; }\n");
    project.write("CMakeLists.txt", "set(CMAKE_CXX_STANDARD 11)\n");
    let check = "--checks=-*,modernize-use-nullptr --header-filter=h.h";
    project.run(&format!("clang-tidy -p . {check} --export-fixes=../fixes.yaml a.cpp"));
    let (fixed, runs) = cost(&project, &["fix", "../fixes.yaml", "--unsafe-fixes"]);
    fixed.exits(0).notes("Fixed 1 finding.");
    assert_eq!(runs, [4, 4, 1]);
}

#[test]
fn an_error_that_only_clang_gives_in_an_instance_of_a_fixed_template_drops_the_fix() {
    let header = "template <class T> void f() throw(\n) {\n#ifdef __clang__\n\
        static_assert(sizeof(T) + __LINE__ == 5, \"moved\");\n#endif\n}\n\
        inline void g() { f<char>(); }\n";
    let project = project(header);
    explained(&project, "check --fix").exits(1).notes("gives: static assertion failed");
    assert_eq!(project.read("h.h"), header);
}

#[test]
fn a_new_warning_on_a_preamble_drops_the_fix() {
    let header =
        "void f() throw(\n);\n#if __LINE__ != 3\n#define TWICE 1\n#define TWICE 2\n#endif\n";
    let project = project(header);
    let fixed = explained(&project, "check --fix -j1").exits(1).notes("'TWICE' macro redefined");
    // Each unit is on a preamble for the check, and again with the fix.
    assert_eq!(fixed.stderr.matches("parsed on a preamble").count(), 8, "{}", fixed.stderr);
}
