//! `--test`, and the journal that outlives a kill.

use std::fs;

use crate::support::{Outcome, Scratch};

const OLD: &str = "std::alignment_of<int>::value";

fn constants(names: &str) -> String {
    let lines: String = names.chars().map(|name| format!("int {name} = {OLD};\n")).collect();
    format!("#include <type_traits>\n{lines}")
}

fn project() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.cpp", constants("abcdefgh")).write("b.cpp", constants("stuvwxyz"));
    scratch.database(&[("a.cpp", ""), ("b.cpp", "")]);
    scratch
}

fn fix(scratch: &Scratch, test: &str) -> Outcome {
    Outcome::of(scratch.uncute_command().args(["check", "--fix", "--test", test]))
}

/// The constants that were not fixed.
fn unfixed(scratch: &Scratch) -> String {
    let text = scratch.read("a.cpp") + &scratch.read("b.cpp");
    text.lines().filter(|line| line.contains("alignment_of")).map(|line| &line[4..5]).collect()
}

fn files(scratch: &Scratch) -> usize {
    fs::read_dir(scratch.root()).unwrap().count()
}

#[test]
fn a_passing_command_runs_before_and_after() {
    let scratch = project();
    fix(&scratch, "grep -c alignof a.cpp >> ../runs; true")
        .exits(0)
        .notes("testing with all 16 fixes");
    assert_eq!((scratch.read("../runs").as_str(), files(&scratch)), ("0\n8\n", 3));
}

#[test]
fn a_command_that_fails_at_first_stops_the_run() {
    let scratch = project();
    fix(&scratch, "echo no rule; exit 3")
        .exits(2)
        .notes("fails before any fix (exit status: 3)")
        .notes("no rule");
    assert_eq!(unfixed(&scratch).len(), 16);
    scratch.uncute("check --test true").exits(2).notes("--fix");
}

#[test]
fn only_the_fixes_at_fault_are_taken_back() {
    let scratch = project();
    let outcome = fix(&scratch, "echo >> ../runs; ! grep '[cz] = alignof' a.cpp b.cpp").exits(1);
    let outcome = outcome.notes("a.cpp:4:").notes("b.cpp:9:").notes("Fixed 14 findings.");
    assert_eq!(outcome.stderr.matches("the test command fails").count(), 2);
    assert_eq!((unfixed(&scratch).as_str(), files(&scratch)), ("cz", 3));
    assert!(scratch.read("../runs").len() <= 13, "{outcome:?}");
}

#[test]
fn the_search_starts_where_the_command_says_that_it_failed() {
    let told = [
        ("tests/b.cpp:6: Failure", 4),
        ("b.cpp(6): error: expected 4", 4),
        ("1/2 Test #1: a ....   Passed\n2/2 Test #2: b ....***Failed", 7),
    ];
    for (failure, runs) in told {
        let scratch = project();
        let test = format!(
            "grep -c alignof a.cpp >> ../runs; ! grep -q 'w = alignof' b.cpp || ! echo '{failure}'"
        );
        fix(&scratch, &test).exits(1).notes("Fixed 15 findings.");
        assert_eq!(unfixed(&scratch), "w");
        // The other file stays fixed all along, and so need not be built again.
        let expected = format!("0\n{}", "8\n".repeat(runs - 1));
        assert_eq!(scratch.read("../runs"), expected, "{failure}");
    }
}

#[test]
fn a_fix_of_a_later_pass_is_taken_back_alone() {
    let scratch = Scratch::new();
    let source = format!(
        "#include <algorithm>\n#include <vector>\n\
         void f(std::vector<int> &v) {{ std::for_each(v.begin(), v.end(), [](int &n) {{ n = 1; }}); }}\n\
         int n = std::alignment_of<char[{OLD}]>::value;\n"
    );
    scratch.write("a.cpp", source).database(&[("a.cpp", "")]);
    fix(&scratch, "! grep 'alignof(char.alignof' a.cpp").exits(1).notes("Fixed 2 findings.");
    let fixed = scratch.read("a.cpp");
    assert!(
        !fixed.contains("for_each") && fixed.contains(&format!("alignof(char[{OLD}])")),
        "{fixed}"
    );
}

#[test]
fn a_command_that_fails_by_itself_blames_no_fix() {
    let once = project();
    fix(&once, "echo >> ../runs; [ $(wc -l < ../runs) != 2 ]").exits(0).notes("Fixed 16 findings.");
    let for_good = project();
    fix(&for_good, "mkdir ../ran").exits(2).notes("now fails on code that it passed on before");
    assert_eq!((unfixed(&for_good).len(), files(&for_good)), (16, 3));
}

#[test]
fn an_interrupt_takes_all_fixes_back() {
    let scratch = project();
    fix(&scratch, "! grep -q alignof a.cpp || kill -INT $PPID").exits(-1);
    assert_eq!((unfixed(&scratch).len(), files(&scratch)), (16, 3));
}

#[test]
fn the_next_run_repairs_what_a_killed_one_left() {
    // The second run of the command has all fixes, and the third is part of the bisection.
    for (run, left) in [(2, 0), (3, 8)] {
        let scratch = project();
        let test = format!(
            "echo >> ../runs; [ $(wc -l < ../runs) != {run} ] || kill -KILL $PPID; ! grep 'z = alignof' b.cpp"
        );
        fix(&scratch, &test).exits(-1);
        scratch.uncute("check").notes("a run that was killed").notes(".uncute-journal-");
        assert_eq!(unfixed(&scratch).len(), left);
        fix(&scratch, "false").exits(2).notes("from the journal");
        assert_eq!(
            (scratch.read("a.cpp"), scratch.read("b.cpp")),
            (constants("abcdefgh"), constants("stuvwxyz"))
        );
        assert_eq!(files(&scratch), 3);
    }
}

#[test]
fn a_repair_spares_later_edits_and_a_run_in_progress() {
    let scratch = project();
    let inner =
        format!("{} check --fix --select std-bind 2>> ../said", env!("CARGO_BIN_EXE_uncute"));
    fix(&scratch, &format!("! grep -q alignof a.cpp || {{ {inner}; kill -KILL $PPID; }}"))
        .exits(-1);
    assert_eq!((scratch.read("../said").as_str(), unfixed(&scratch).as_str()), ("", ""));

    scratch.write("b.cpp", "int mine;\n");
    let outcome = scratch
        .uncute("fix --restore")
        .exits(0)
        .notes("restored 1 file")
        .notes("b.cpp has changed since");
    assert_eq!(
        (scratch.read("a.cpp"), scratch.read("b.cpp").as_str()),
        (constants("abcdefgh"), "int mine;\n")
    );
    let copy =
        outcome.stderr.lines().find_map(|line| Some(line.split_once("before that run is in ")?.1));
    assert_eq!(scratch.read(copy.unwrap()), constants("stuvwxyz"));
    assert!(!scratch.uncute("check").stderr.contains("journal"));
}
