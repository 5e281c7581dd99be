//! Baselines, `--since`, policy and `NOLINT`, on our own findings and on those of other tools.

use serde_json::{Value, json};

use crate::repository::{commit, git, repository};
use crate::sarif::{column, quoting, result, run, save, with};
use crate::support::{Outcome, Scratch};

/// `<ostream>` parses in half the time of `<iostream>`.
pub const HEAD: &str = "#include <ostream>\nextern std::ostream& out;\n";

pub fn check(project: &Scratch, options: &str) -> Outcome {
    project.uncute(&format!("check --select std-endl,unused-suppression {options} -- -std=c++17"))
}

/// The `path:line` of each line of concise output.
pub fn places(outcome: Outcome) -> Vec<String> {
    let place = |line: &str| line.splitn(3, ':').take(2).collect::<Vec<_>>().join(":");
    outcome.stdout.lines().map(place).collect()
}

#[test]
fn a_team_adopts_uncute_and_fails_only_on_what_is_new() {
    let project = repository().with_small_streams();
    let (a, b) =
        ("void a() {\n  out << 1 << std::endl;\n}\n", "void b() {\n  out << 2 << std::endl;\n}\n");
    project.write("src/log.cpp", format!("{HEAD}{a}{b}"));
    check(&project, "src --exit-zero -o baseline.sarif").exits(0).notes("Found 2 warnings");
    commit(&project);

    let judge = |project| check(project, "src --baseline baseline.sarif --output-format concise");
    let moved = format!("{HEAD}\nnamespace n {{\n{b}\n{a}}}\n").replace("  out", "\t\tout");
    let elsewhere = Scratch::new().with_small_streams();
    git(&elsewhere, &format!("clone -q '{}' .", project.root().display()));
    elsewhere.write("src/log.cpp", &moved);
    assert_eq!(judge(&elsewhere).exits(0).notes("0 new, 2 unchanged, 0 gone").stdout, "");

    // The copy comes first, so blaming the later of two equal lines would be wrong.
    let copy = "void copy() {\n  out << 1 << std::endl;\n}\nnamespace n";
    project.write("src/log.cpp", moved.replace("namespace n", copy));
    assert_eq!(places(judge(&project).exits(1).notes("1 new, 2 unchanged")), ["src/log.cpp:5"]);

    let waiver =
        "[[policy]]\nrule = 'std-endl'\npaths = ['src/']\nwaive = true\nreason = 'soon'\nuntil = ";
    project.write("uncute.toml", format!("{waiver}2999-01-01"));
    judge(&project).exits(0);

    project.write("uncute.toml", format!("{waiver}2001-01-01"));
    let failed = judge(&project).exits(1).notes("a waiver ended on 2001-01-01: soon");
    assert_eq!(places(failed), ["src/log.cpp:5"]);
}

/// Saves a report of every line that holds `BAD` in the given files.
pub fn scan(project: &Scratch, files: &[&str]) {
    let results = files.iter().flat_map(|file| {
        let text = project.read(file);
        let bad = text.lines().zip(1..).filter(|(line, _)| line.contains("BAD"));
        bad.map(|(_, number)| result("r", file, number, "bad")).collect::<Vec<_>>()
    });
    save(project, "../scan.sarif", run("t", results.collect()));
}

pub fn gate(project: &Scratch, options: &str) -> Outcome {
    project.uncute(&format!("gate ../scan.sarif --output-format concise {options}"))
}

#[test]
fn a_baseline_follows_a_renamed_file_but_not_a_copied_one() {
    let project = Scratch::new();
    let text = "one\nBAD\ntwo\n";
    scan(project.write("old.c", text), &["old.c"]);
    project.uncute("gate ../scan.sarif -o base.sarif").exits(1);
    scan(project.write("new.c", text), &["new.c"]);
    gate(&project, "--baseline base.sarif")
        .exits(1)
        .notes("1 new, 0 unchanged, 0 gone, 1 not looked at");
    std::fs::remove_file(project.path("old.c")).unwrap();
    gate(&project, "--baseline base.sarif").exits(0).notes("0 new, 1 unchanged, 0 gone");
}

fn states(old: Vec<Value>, new: Vec<Value>) -> Value {
    let project = Scratch::new();
    save(&project, "old.sarif", run("t", old));
    save(&project, "new.sarif", run("t", new));
    let judged = project.uncute("gate new.sarif --baseline old.sarif --output-format sarif");
    column(&judged.json(), "/baselineState")
}

#[test]
fn results_without_fingerprints_are_matched_by_rule_path_and_content() {
    let quoting = |line, code| quoting(result("q", "c.c", line, "m"), code);
    let old = vec![result("r", "a.c", 5, "x shadows line 2"), quoting(1, "f(x);")];
    let new = vec![
        result("other", "a.c", 5, "x shadows line 2"),
        result("r", "a.c", 6, "y shadows line 2"),
        result("r", "a.c", 9, "x shadows line 6"),
        result("r", "a.c", 20, "x shadows line 6"),
        result("r", "b.c", 5, "x shadows line 2"),
        quoting(1, "g(x);"),
        quoting(7, "  f( x );"),
    ];
    assert_eq!(
        states(old, new),
        json!(["new", "new", "unchanged", "new", "new", "new", "unchanged"])
    );
}

#[test]
fn the_latest_shared_version_of_a_tools_fingerprint_decides() {
    let printed = |line, message, prints: Value| {
        with(result("r", "a.c", line, message), json!({ "partialFingerprints": prints }))
    };
    let old = vec![printed(1, "m", json!({ "h/v1": "a", "h/v2": "b" }))];
    let new = vec![
        printed(1, "m", json!({ "h/v1": "a", "h/v2": "other", "h/v3": "c" })),
        printed(2, "reworded", json!({ "h/v1": "other", "h/v2": "b", "h/v3": "d" })),
    ];
    assert_eq!(states(old, new), json!(["new", "unchanged"]));
}

#[test]
fn since_counts_from_the_merge_base_and_sees_through_renames() {
    let project = repository();
    let body =
        |name: &str| format!("{name} has a first line\nBAD {name}\n{name} has a last line\n");
    for name in ["committed", "staged", "moved", "same", "windows"] {
        project.write(&format!("{name}.c"), body(name));
    }
    commit(&project);
    git(&project, "branch topic");
    commit(project.write("same.c", "main went on\n"));
    git(&project, "checkout -q topic");
    commit(project.write("committed.c", format!("BAD new\n{}", body("committed"))));
    git(&project, "mv staged.c é.c");
    std::fs::remove_file(project.path("moved.c")).unwrap();
    project
        .write("é.c", body("staged") + "BAD new\n")
        .write("sub/moved.c", body("moved") + "BAD\n");
    project.write("untracked.c", "BAD\n").write("windows.c", body("windows").replace('\n', "\r\n"));
    scan(&project, &["committed.c", "é.c", "sub/moved.c", "same.c", "untracked.c", "windows.c"]);
    let expected = ["committed.c:1", "sub/moved.c:4", "untracked.c:1", "é.c:4"];
    assert_eq!(places(gate(&project, "--since main").exits(1)), expected);
    gate(&project, "--since nowhere").exits(2).notes("git knows no commit `nowhere`");

    let shallow = Scratch::new();
    git(
        &shallow,
        &format!("clone -q --depth 1 --no-single-branch 'file://{}' .", project.root().display()),
    );
    scan(&shallow, &[]);
    gate(&shallow, "--since origin/main").exits(2).notes("shallow clone").notes("fetch-depth: 0");
}

#[test]
fn since_head_takes_everything_for_new_before_the_first_commit() {
    let project = repository();
    scan(project.write("a.c", "BAD\n"), &["a.c"]);
    git(&project, "add a.c");
    assert_eq!(places(gate(&project, "--since HEAD").exits(1)), ["a.c:1"]);
    scan(&project, &[]);
    gate(&project, "--since HEAD").exits(0);
    gate(&project, "--since origin/main").exits(2);
}

#[test]
fn a_deleted_file_explains_one_new_file_whether_or_not_git_knows_them() {
    let project = repository();
    let text = "a first line\nBAD\na last line\n";
    commit(project.write("a.c", text));
    std::fs::remove_file(project.path("a.c")).unwrap();
    project.write("b.c", format!("{text}more\n")).write("c.c", text);
    for staged in [false, true] {
        if staged {
            git(&project, "add -A");
        }
        for (files, expected) in [(&["b.c", "c.c"][..], 1), (&["b.c"], 1), (&["c.c"], 0)] {
            scan(&project, files);
            assert_eq!(places(gate(&project, "--since HEAD")), vec!["b.c:2"; expected]);
        }
    }
}

#[test]
fn a_project_is_judged_alike_from_any_folder() {
    let (project, outside) = (repository().with_small_streams(), Scratch::new());
    commit(project.write("src/a.cpp", format!("{HEAD}void f() {{ out << std::endl; }}\n")));
    let root = project.root().display();
    check(&outside, &format!("'{root}' --since HEAD")).exits(0);
    check(&outside, &format!("'{root}' -o '{root}/base.sarif'")).exits(1);
    assert!(project.read("base.sarif").contains("\"src/a.cpp\""));
    std::fs::create_dir(project.path("build")).unwrap();
    let mut gate = project.uncute_command();
    let gate = gate.current_dir(project.path("build")).args(["gate", "../base.sarif"]);
    Outcome::of(gate).exits(1).prints("--> ../src/a.cpp:3:");
}

#[test]
fn since_looks_inside_submodules() {
    let (project, library) = (repository(), repository());
    commit(library.write("l.c", "BAD old\n"));
    git(&project, &format!("submodule -q add '{}' lib", library.root().display()));
    commit(&project);
    scan(&project, &["lib/l.c"]);
    gate(&project, "--since HEAD").exits(0);
    scan(project.write("lib/l.c", "BAD old\nBAD new\n"), &["lib/l.c"]);
    assert_eq!(places(gate(&project, "--since HEAD")), ["lib/l.c:2"]);
}

#[test]
fn fix_touches_neither_old_lines_nor_silenced_ones() {
    let project = repository().with_small_streams();
    let line = |name: &str| format!("void {name}() {{ out << 1 << std::endl; }}");
    commit(project.write("a.cpp", format!("{HEAD}{}\n", line("old"))));
    let text = format!("{HEAD}{}\n{}\n{} // NOLINT\n", line("fresh"), line("old"), line("quiet"));
    let waived = format!("{HEAD}{}\n", line("waived"));
    project.write("a.cpp", &text).write("legacy/b.cpp", &waived);
    project.write("uncute.toml", "[[policy]]\npaths = ['legacy']\nwaive = true\nreason = 'frozen'");
    check(&project, ". --since HEAD --fix --unsafe-fixes").exits(0).notes("Fixed 1 finding.");
    assert_eq!(project.read("a.cpp"), text.replacen("std::endl", "'\\n'", 1));
    assert_eq!(project.read("legacy/b.cpp"), waived);
}

#[test]
fn policy_tells_deprecated_functions_apart() {
    let project = Scratch::new();
    let call = |file, line, name: &str| {
        let mut result = result("deprecated", file, line, &format!("'{name}' is deprecated"));
        result["locations"][0]["logicalLocations"] = json!([{ "fullyQualifiedName": name }]);
        result
    };
    let calls = [
        ("a.c", "old::gets"),
        ("a.c", "old::puts"),
        ("a.c", "old::tmp"),
        ("legacy/b.c", "old::tmp"),
    ];
    let results = calls.into_iter().zip(1..).map(|((file, name), line)| call(file, line, name));
    save(&project, "../scan.sarif", run("Checker", results.collect()));
    let policy = "[[policy]]\ntool = 'check*'\nlevel = 'note'\n\
        [[policy]]\nsymbol = '::old::g*'\nlevel = 'error'\n\
        [[policy]]\nrule = 'depre*'\nmessage = '(puts|tmp)'\nlevel = 'warning'\n\
        [[policy]]\ntool = 'uncute'\nlevel = 'error'\n\
        [[policy]]\nsymbol = 'old::tmp'\npaths = ['legacy/']\nwaive = true\nreason = 'port'\nuntil = '2999-06-30'";
    project.write("uncute.toml", policy);
    let judged =
        project.uncute("gate ../scan.sarif --output-format sarif --show-suppressed").json();
    assert_eq!(column(&judged, "/level"), json!(["error", "warning", "warning", "warning"]));
    assert_eq!(column(&judged, "/suppressions/0/justification"), json!([null, null, null, "port"]));
    project.uncute("gate ../scan.sarif --show-suppressed").prints("waived until 2999-06-30: port");
}

#[test]
fn a_bad_policy_is_explained() {
    let project = Scratch::new();
    for (entry, told) in [
        ("waive = true", "policy entry 1: a waiver needs a `reason`"),
        ("level = 'note'\nmessage = ''", "a condition is empty"),
        ("rule = 'x'", "give either `level` or `waive = true`"),
        ("level = 'note'\nuntil = 'June'", "uncute.toml:3:9: `June` is not a date"),
        ("level = 'note'\nmessage = '('", "`(` is not a valid regex"),
        ("level = 'note'\ntool = 'uncute'\nrule = 'std-end'", "did you mean `std-endl`?"),
        ("level = 'note'\npath = ['a']", "did you mean `paths`?"),
    ] {
        project
            .write("uncute.toml", format!("[[policy]]\n{entry}"))
            .uncute("rules")
            .exits(2)
            .notes(told);
    }
}

#[test]
fn only_a_suppression_that_is_surely_unused_is_reported_and_removed() {
    let project = Scratch::new().with_small_streams();
    let kept = "void used() { out << 1 << std::endl; } // NOLINT(std-endl)\n\
        void alias() { out << 2 << std::endl; } // NOLINT(performance-avoid-endl)\n\
        int bare; // NOLINT\n\
        int theirs; // NOLINT(performance-avoid-endl, other-check, std-*)\n\
        int did_not_run; // NOLINT(ctad)\n\
        int excused; // NOLINT(std-endl, unused-suppression)\n\
        #if 0\nint skipped; // NOLINT(std-endl)\n#endif\n\
        // NOLINTEND\n";
    project.write("a.cpp", format!("{HEAD}{kept}int idle; // NOLINT(std-endl): once needed\n"));
    let found =
        check(&project, "a.cpp --output-format concise").exits(1).notes("a.cpp:12: a NOLINTBEGIN");
    assert_eq!(places(found), ["a.cpp:13"]);
    check(&project, "a.cpp --fix").exits(0);
    assert_eq!(project.read("a.cpp"), format!("{HEAD}{kept}int idle;\n"));
}

#[test]
fn merged_shards_equal_the_unsharded_run() {
    let project = Scratch::new().with_small_streams();
    let header = "#include <ostream>\n\
        inline void both(std::ostream& out) { out << 1 << std::endl; }\n\
        inline void one(std::ostream& out) { using namespace N; out << 2 << endl; } // NOLINT(std-endl)\n";
    project.write("shared.h", header);
    project.write("a.cpp", "#define N std\n#include \"shared.h\"\n");
    project.write("b.cpp", "namespace N { inline int endl; }\n#include \"shared.h\"\n");
    project.write("c.cpp", "#error one\n").write("d.cpp", "#error two\n");
    project.database(&["a.cpp", "b.cpp", "c.cpp", "d.cpp"].map(|file| (file, "-std=c++17")));
    let shards: Vec<String> = (1..=4).rev().map(|shard| format!("{shard}.sarif")).collect();
    for (file, shard) in shards.iter().zip(1..) {
        project.uncute(&format!("check --shard {shard}/4 -o {file}"));
    }
    assert!(shards.iter().any(|file| project.read(file).contains("silences nothing")));
    let whole = project.uncute("check --output-format sarif").exits(2);
    assert_eq!(column(&whole.json(), "/ruleId"), json!(["std-endl"]));
    let merged = project.uncute(&format!("gate {} --output-format sarif", shards.join(" ")));
    assert_eq!(merged.exits(2).stdout, whole.stdout);
    let clean = "gate 4.sarif 3.sarif --exit-zero";
    project.uncute(clean).exits(2).notes("error: shard 3/4 is missing");
    project.uncute(&format!("{clean} --allow-missing-shards -o some.sarif")).exits(0);
    project.uncute("gate some.sarif").exits(2).notes("shard 4/4 is missing");
}

#[test]
fn shards_that_disagree_about_a_fix_withhold_it() {
    let project = Scratch::new();
    let shard = |name: &str, safety: &str, text: &str| {
        let replacement =
            json!({ "deletedRegion": { "startLine": 1 }, "insertedContent": { "text": text } });
        let change = json!({ "artifactLocation": { "uri": "a.h" }, "replacements": [replacement] });
        let fix = json!({ "fixes": [{ "artifactChanges": [change] }], "properties": { "uncute/fix": safety } });
        save(&project, name, run("uncute", vec![with(result("std-endl", "a.h", 1, "m"), fix)]));
    };
    shard("safe", "safe", "x");
    shard("unsafe", "unsafe", "x");
    shard("other", "safe", "y");
    let merged =
        |files: &str| project.uncute(&format!("gate {files} --output-format sarif")).json();
    assert_eq!(column(&merged("safe unsafe"), "/properties/uncute~1fix"), json!(["unsafe"]));
    assert_eq!(column(&merged("safe other unsafe"), "/fixes"), json!([null]));
    project.uncute("gate other safe").prints("no fix: the fix differs between the configurations");
}
