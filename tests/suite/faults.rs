//! A worker that goes wrong costs one unit, and large inputs are no fault.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;
use std::time::Duration;
use std::{fs, thread};

use crate::support::{Outcome, Scratch};

const GOOD: &str = "#include <ostream>\ninline void f(std::ostream &os) { os << std::endl; }\n";

fn beside_a_good_unit(bad: &str, settings: &str) -> Scratch {
    let scratch = Scratch::new().with_small_streams();
    scratch.write("bad.cpp", bad).write("good.cpp", GOOD).write("uncute.toml", settings);
    scratch
}

#[test]
fn a_crash_costs_one_unit() {
    let scratch = beside_a_good_unit("#pragma clang __debug crash\n", "");
    scratch
        .uncute("check")
        .exits(2)
        .notes("bad.cpp could not be analysed: the worker crashed")
        .prints("good.cpp");
    scratch.uncute("check --fix").exits(2).notes("Fixed 1 finding.");
}

#[test]
fn a_rule_that_crashes_is_named_and_the_others_still_report() {
    let scratch = Scratch::new().with_small_streams();
    scratch.write(
        "a.cpp",
        format!("{GOOD}void g() throw(); // NOLINT(std-endl)\nvoid h() throw();\n"),
    );
    for (how, cause) in [("panic", "a test asked for it"), ("abort", "SIGABRT")] {
        let mut command = scratch.uncute_command();
        command.env("UNCUTE_TEST_CRASH", format!("{how}:std-endl")).args(["check", "a.cpp"]);
        let outcome = Outcome::of(&mut command).exits(2).prints("dynamic-exception-spec");
        assert!(!outcome.stdout.contains("unused-suppression"), "{}", outcome.stdout);
        outcome
            .notes("the rule `std-endl` crashed, which is a bug in uncute")
            .notes(cause)
            .notes("a.cpp:2:");
    }
    // The incomplete report was not kept.
    scratch.uncute("check a.cpp").exits(1).prints("std::endl");
}

#[test]
fn code_that_an_error_has_damaged_yields_no_finding() {
    let copy = "int n; Leaf(const Leaf &other) : Stem(4), n(other.n) {}";
    for damaged in [
        format!("#include \"stem.h\"\nstruct Leaf : Stem {{ {copy} }};"),
        "struct Leaf : Stem { int n; Leaf(const Leaf &); };\nLeaf::Leaf(const Leaf &o) : Stem(4), n(o.n) {}".into(),
        "struct Leaf { int n; Unknown u; Leaf(const Leaf &other) : n(other.n) {} };".into(),
        "struct Leaf { int n; MEMBERS(a, b) Leaf(const Leaf &other) : n(other.n) {} };".into(),
        "struct Leaf { int n; Leaf(const Leaf &other) : n(other.n) { count(other) } };".into(),
        "typedef Unknown Stem;\nstruct Leaf { Stem n; Leaf() : n() {} };".into(),
        "#include <array>\nstatic std::array<int, 2> all{};\nint g() { return all[0] + pass(all,); }".into(),
        "#include \"config.h\"\n[[API]] void g();".into(),
    ] {
        let scratch = Scratch::new().with_small_streams();
        scratch.write("a.cpp", format!("{GOOD}{damaged}\n{}", GOOD.replace(" f(", " after(")));
        let outcome = scratch.uncute("check --select all --output-format concise a.cpp").exits(2);
        let is_intact = |line: &&str| line.contains("std-endl");
        let (intact, false_ones): (Vec<_>, Vec<_>) = outcome.stdout.lines().partition(is_intact);
        assert_eq!((intact.len(), false_ones), (2, vec![]), "{damaged}");
    }
}

#[test]
fn exhausted_address_space_is_named() {
    let scratch = Scratch::new().with_small_streams();
    let doubling: String = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    scratch
        .write("good.cpp", GOOD)
        .write("bad.cpp", format!("#define M0 0,\n{doubling}int a[] = {{M40}};\n"));
    let limited = |kibibytes: u32, file: &str| {
        let uncute = env!("CARGO_BIN_EXE_uncute");
        scratch.run(&format!("sh -c 'ulimit -v {kibibytes}; exec {uncute} check -j1 {file}'"))
    };
    limited(1_000_000, "good.cpp").exits(1);
    limited(500_000, "bad.cpp").exits(2).notes("out of address space, which is limited to 488 MiB");
    scratch.uncute("clean");
    limited(180_000, "good.cpp").exits(2).notes("out of address space");
}

#[test]
fn a_hang_costs_one_unit() {
    let scratch = Scratch::new();
    scratch.write("uncute.toml", "[build]\ntime-limit = 1\n");
    scratch.write(
        "bad.cpp",
        "constexpr long spin() { for (long n = 1; n;) {} return 0; }\nstatic_assert(spin());\n",
    );
    scratch
        .uncute("check bad.cpp -- -fconstexpr-steps=2000000000")
        .exits(2)
        .notes("bad.cpp could not be analysed: it passed the time limit of 1 s");
}

/// Tries for a minute.
fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let mut attempts = (0..3000).inspect(|_| thread::sleep(Duration::from_millis(20)));
    attempts.find_map(|_| attempt()).expect("it did not happen in time")
}

#[test]
fn ctrl_c_ends_the_run_and_its_workers_and_changes_nothing() {
    let spin =
        "constexpr long spin() { for (long n = 1; n;) {} return 0; }\nstatic_assert(spin());\n";
    // A terminal signals the whole group, and a supervisor only the process that it started.
    for group in ["-", ""] {
        let scratch = beside_a_good_unit(spin, "");
        // Tests that a shell runs in the background inherit an ignored SIGINT.
        let mut command = scratch.command("env");
        command.args(["--default-signal=INT", env!("CARGO_BIN_EXE_uncute")]);
        command.args(["check", "-j1", "--fix", "--", "-fconstexpr-steps=2000000000"]);
        let mut run = command.process_group(0).stdout(Stdio::null()).spawn().unwrap();
        let id = run.id();
        let is_worker = |id: &&str| {
            fs::read(format!("/proc/{id}/cmdline")).is_ok_and(|it| it.ends_with(b"worker\0"))
        };
        let worker = eventually(|| {
            let children = fs::read_to_string(format!("/proc/{id}/task/{id}/children")).ok()?;
            children.split_whitespace().find(is_worker).map(str::to_owned)
        });
        scratch.run(&format!("bash -c 'kill -INT -- {group}{id}'")).exits(0);
        assert_eq!(run.wait().unwrap().signal(), Some(2));
        eventually(|| (!is_worker(&&*worker)).then_some(()));
        assert_eq!(scratch.read("good.cpp"), GOOD);
        scratch.uncute("check good.cpp").exits(1);
    }
}

#[test]
fn too_much_memory_costs_one_unit() {
    let doubling: String = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    let scratch = beside_a_good_unit(
        &format!("#define M0 0,\n{doubling}int a[] = {{M40}};\n"),
        "[build]\nmemory-limit = 300\n",
    );
    scratch
        .uncute("check")
        .exits(2)
        .notes("bad.cpp could not be analysed: it passed the memory limit of 300 MiB")
        .prints("good.cpp");
}

#[test]
fn a_unit_that_does_not_parse_can_be_only_a_warning() {
    let scratch = Scratch::new();
    scratch.write("bad.cpp", "#include <missing.h>\n");
    scratch.uncute("check --exit-zero").exits(2).notes("'missing.h' file not found").notes("hint");
    scratch.write("uncute.toml", "[build]\non-failure = \"warning\"\n");
    scratch.uncute("check").exits(0).notes("warning: bad.cpp could not be analysed");
}

#[test]
fn very_deep_expressions_are_checked() {
    let sum = " + n".repeat(20_000);
    let nested = format!("{}n{}", "(".repeat(3000), ")".repeat(3000));
    let chain = " << n".repeat(1500);
    let scratch = Scratch::new().with_small_streams();
    scratch.write("a.cpp", format!("#include <ostream>\ninline void f(std::ostream &os, int n) {{ os << n{sum} << {nested}{chain} << std::endl; }}\n"));
    scratch.uncute("check --select all --fix a.cpp").exits(0).notes("Fixed 1 finding.");
}

#[test]
fn no_rule_runs_on_a_unit_with_errors_past_the_limit() {
    let scratch = Scratch::new();
    let finding = "struct S { S(int, int); };\nS f() { return S({1, 2}); }\n";
    for (errors, is_found) in [(1, true), (10_001, false)] {
        scratch.write("a.cpp", format!("{finding}{}", "#error\n".repeat(errors)));
        let outcome = scratch.uncute("check a.cpp").exits(2);
        assert_eq!(outcome.stdout.contains("a.cpp:2"), is_found, "{}", outcome.stdout);
    }
}

#[test]
fn lambdas_past_the_limit_of_nesting_fail_their_unit() {
    let nested =
        |depth| format!("void f() {{ {}{} }}\n", "[] {".repeat(depth), "}();".repeat(depth));
    let scratch = Scratch::new();
    scratch.write("a.cpp", nested(256));
    scratch.uncute("check a.cpp").exits(0);
    scratch.write("a.cpp", nested(257));
    scratch.uncute("check a.cpp").exits(2).notes("lambdas nest deeper than the limit of 256");
}

#[test]
fn a_generated_file_of_100_000_lines_is_fixed() {
    let function = |n| {
        format!(
            "inline void f{n}(std::ostream &os) {{\n{}  os << std::endl;\n}}\n",
            "  ++counter;\n".repeat(97)
        )
    };
    let scratch = Scratch::new().with_small_streams();
    scratch.write(
        "a.cpp",
        format!(
            "#include <ostream>\nint counter;\n{}",
            (0..1000).map(function).collect::<String>()
        ),
    );
    scratch.uncute("check --fix a.cpp").exits(0).notes("Fixed 1000 findings.");
}
