//! `uncute fix`.

use serde_json::{Value, json};

use super::{HEADER, export, project, wrapper};
use crate::repository::repository;
use crate::sarif::{place, result, run, save, with};
use crate::support::{Outcome, Scratch};

const NULLPTR: &str = "modernize-use-nullptr";

/// A result whose fix replaces the last character but one of a line in each of some files.
fn replacing(project: &Scratch, edits: &[(&str, usize, &str)]) -> Value {
    let change = |&(file, line, text): &(&str, usize, &str)| {
        let old = project.read(file).lines().nth(line - 1).unwrap().to_owned();
        let (width, quoted) = (old.len(), json!({ "text": old[old.len() - 2..old.len() - 1] }));
        let region = json!({ "startLine": line, "startColumn": width - 1, "endColumn": width, "snippet": quoted });
        json!({
            "artifactLocation": place(file, line)["physicalLocation"]["artifactLocation"],
            "replacements": [{ "deletedRegion": region, "insertedContent": { "text": text } }],
        })
    };
    let fixes = json!([{ "artifactChanges": edits.iter().map(change).collect::<Value>() }]);
    with(
        result("digit", edits[0].0, edits[0].1, "a digit"),
        json!({ "fixes": fixes, "properties": { "uncute/fix": "safe" } }),
    )
}

#[test]
fn exported_fixes_wait_to_be_asked_for_and_land_once() {
    let project = project("modernize-use-nullptr,modernize-use-using");
    project.write("b.cpp", "#include \"h.h\"\ntypedef int B;\n");
    export(&project, &["a.cpp", "b.cpp"]);
    project.uncute("fix ../fixes").exits(1).notes("`--unsafe-fixes` would fix 3 more.");
    let chosen = project.uncute(
        "fix ../fixes --unsafe-fixes --diff --select 'modernize-*' --ignore modernize-use-nullptr",
    );
    chosen.exits(1).prints("+using B = int;").notes("The patch fixes 1 finding.");
    project
        .uncute("fix ../fixes --unsafe-fixes --test '! grep using b.cpp'")
        .exits(1)
        .notes("Fixed 2 findings.");
    assert_eq!(project.read("h.h"), HEADER.replace('0', "nullptr"));

    let again = project.uncute("fix ../fixes --unsafe-fixes").exits(1).notes("Fixed 1 finding.");
    again.notes("dropped the fix for modernize-use-nullptr: `h.h` has changed since");
    assert_eq!(project.read("h.h"), HEADER.replace('0', "nullptr"));
}

#[test]
fn a_fix_for_changed_text_is_refused_and_one_for_a_touched_file_is_not() {
    for report in ["../fixes", "../made.sarif", "../converted.sarif"] {
        let project = project(NULLPTR);
        export(&project, &["a.cpp", "b.cpp"]);
        project.uncute("check --clang-tidy -o ../made.sarif").exits(1);
        let edited = "#include \"h.h\"\nlong a = 7;\n";
        project.write("a.cpp", edited).write("b.cpp", project.read("b.cpp"));
        project.uncute("gate ../fixes -o ../converted.sarif").exits(1);
        project
            .uncute(&format!("fix {report} --unsafe-fixes"))
            .exits(1)
            .notes("`a.cpp` has changed since")
            .notes("Fixed 2 findings.");
        assert_eq!(project.read("a.cpp"), edited, "{report}");
    }
}

#[test]
fn a_report_that_is_newer_than_the_files_proves_nothing_by_that() {
    let project = project(NULLPTR);
    project.write("b.cpp", "int *b = 0;\n#include \"made.h\"\n");
    export(&project, &["a.cpp", "b.cpp"]);
    let edited = "#include \"h.h\"\nint a  = 7;\n";
    project.write("a.cpp", edited).write("b.cpp", "int b  = 7;\n");
    for report in ["../fixes/a.cpp.yaml", "../fixes/b.cpp.yaml"] {
        project.write(report, project.read(report));
    }
    let outcome = project.uncute("fix ../fixes --unsafe-fixes").exits(1).notes("Fixed 1 finding.");
    outcome.notes("does not show the text").notes("tells of a compile error");
    assert_eq!(project.read("a.cpp"), edited);

    let mut unquoted = replacing(&project, &[("b.cpp", 1, "8")]);
    unquoted["fixes"][0]["artifactChanges"][0]["replacements"][0]["deletedRegion"]["snippet"]
        .take();
    save(&project, "other.sarif", run("other", vec![unquoted]));
    project.uncute("fix other.sarif --unsafe-fixes").exits(1).notes("--assume-unchanged");
    project.uncute("fix other.sarif --unsafe-fixes --assume-unchanged").exits(0);
    assert_eq!(project.read("b.cpp"), "int b  = 8;\n");
}

#[test]
fn a_rename_that_each_unit_knows_in_part_is_one_fix() {
    let project = project("readability-identifier-naming");
    let option = "CheckOptions: {readability-identifier-naming.FunctionCase: UPPER_CASE}\n";
    project.write(".clang-tidy", project.read(".clang-tidy") + option);
    project
        .write("a.cpp", "#include \"h.h\"\nint *a = none();\n")
        .write("b.cpp", "#include \"h.h\"\nint *b = none();\n");
    project.uncute("check --clang-tidy --shard 1/2 -o ../1.sarif").exits(1);
    project.uncute("check --clang-tidy --shard 2/2 -o ../2.sarif").exits(1);
    project.uncute("fix ../1.sarif --unsafe-fixes").exits(1).notes("`b.cpp` gives");
    assert_eq!(project.read("h.h"), HEADER);
    project.uncute("fix ../1.sarif ../2.sarif --unsafe-fixes").exits(0).notes("Fixed 1 finding.");
    assert!(["h.h", "a.cpp", "b.cpp"].iter().all(|file| project.read(file).contains("NONE()")));
}

#[test]
fn a_flood_of_fixes_for_a_vendored_file_is_refused_in_one_line() {
    let project = repository();
    project.write("a.cpp", "int a;\n").write("vendor/v.h", "int v = 1;\n".repeat(60));
    project.database(&[("a.cpp", "")]);
    let results = (1..=60).map(|line| replacing(&project, &[("vendor/v.h", line, "2")]));
    save(&project, "other.sarif", run("other", results.collect()));
    let outcome = project.uncute("fix other.sarif --unsafe-fixes").exits(1);
    assert_eq!(outcome.stderr.matches("dropped the fix").count(), 1, "{outcome:?}");
    outcome.notes("dropped the fix for digit, and the next 59: ");
}

#[test]
fn a_fix_that_breaks_only_an_unused_template_is_dropped_without_other_notice() {
    let project = repository();
    let source = "template <class T> struct S {\n  const int *p;\n  int *f() { return\n0;\n} };\n";
    project.write("a.cpp", source).database(&[("a.cpp", "")]);
    save(&project, "other.sarif", run("other", vec![replacing(&project, &[("a.cpp", 4, "p")])]));
    let outcome = project.uncute("fix other.sarif --unsafe-fixes").exits(1);
    assert!(!outcome.stderr.contains("is not checked"), "{outcome:?}");
    outcome.notes("dropped the fix for digit");
    assert_eq!(project.read("a.cpp"), source);
}

#[test]
fn a_fix_is_whole_or_absent_and_stays_in_the_project_s_own_code() {
    let project = repository();
    let source = "int a = 1;\nint b = 2;\nint c = 3;\nint d = 4;\n";
    for file in ["a.cpp", "b.cpp", "vendor/v.h", "../outside.h"] {
        project.write(file, source);
    }
    project.database(&[("a.cpp", ""), ("b.cpp", "")]);
    let results = vec![
        replacing(&project, &[("a.cpp", 1, "5"), ("b.cpp", 1, "5")]),
        replacing(&project, &[("a.cpp", 2, "6"), ("b.cpp", 2, "broken")]),
        replacing(&project, &[("a.cpp", 3, "7"), ("vendor/v.h", 3, "7")]),
        replacing(&project, &[("a.cpp", 4, "8"), ("../outside.h", 4, "8")]),
        replacing(&project, &[("b.cpp", 1, "9")]),
    ];
    save(&project, "other.sarif", run("other", results));
    project.uncute("fix other.sarif").exits(1).notes("Nothing was fixed.");
    let outcome =
        project.uncute("fix other.sarif --unsafe-fixes").exits(1).notes("Fixed 1 finding.");
    let outcome = outcome.notes("'broken'").notes("v.h`, which is not the project's own code");
    outcome.notes("outside.h`, which is not").notes("it overlaps another fix");
    let fixed = source.replace('1', "5");
    assert_eq!(
        ["a.cpp", "b.cpp", "vendor/v.h", "../outside.h"].map(|it| project.read(it)),
        [&fixed, &fixed, source, source]
    );
}

#[test]
fn fixes_that_meet_in_one_declaration_all_land() {
    let checks = "default-member-init override trailing-return-type".split(' ');
    let project = project(&checks.map(|it| format!("modernize-use-{it},")).collect::<String>());
    let source = "struct B { virtual auto f() -> int; };\nstruct S : B { S()\n  : a(1),\n  b(2)\n{} int f(); int a; int b; };\n";
    project.write("a.cpp", source);
    export(&project, &["a.cpp"]);
    project.uncute("fix ../fixes --unsafe-fixes").exits(0).notes("Fixed 4 findings.");
    assert!(
        project
            .read("a.cpp")
            .ends_with("S()\n{} auto f() -> int override; int a{1}; int b{2}; };\n")
    );
}

#[test]
fn a_header_that_c_includes_stays_c() {
    let project = project("modernize-use-using,readability-uppercase-literal-suffix");
    project
        .write("h.h", "typedef int Id;\nstatic const long big = 1l;\n")
        .write("c.c", "#include \"h.h\"\n");
    let entry = |command: &str| json!({ "directory": project.root(), "file": &command[7..], "command": command });
    project.write(
        "compile_commands.json",
        json!([entry("g++ -c a.cpp"), entry("gcc -c c.c")]).to_string(),
    );
    export(&project, &["a.cpp"]);
    project.uncute("fix ../fixes --unsafe-fixes").exits(1).notes("`c.c` gives, under gcc");
    assert_eq!(project.read("h.h"), "typedef int Id;\nstatic const long big = 1L;\n");
}

#[test]
fn thousands_of_fixes_with_some_bad_ones_take_a_few_tries() {
    let project = repository();
    let lines: String = (1..=2000).map(|n| format!("constexpr int v{n} = 1;\n")).collect();
    let only_gcc = "#ifndef __clang__\nstatic_assert(v700 == 1, \"\");\n#endif\n";
    project
        .write("a.cpp", format!("{lines}static_assert(v1500 == 1, \"\");\n{only_gcc}"))
        .database(&[("a.cpp", "")]);
    let text = |line: usize| match line {
        333 => "(2",
        _ if line % 100 == 50 => "unknown",
        _ => "2",
    };
    let results = (1..=2000).map(|line| replacing(&project, &[("a.cpp", line, text(line))]));
    save(&project, "other.sarif", run("other", results.collect()));
    wrapper(&project, "c++", "case $* in *a.cpp) echo >> \"$RUNS\";; esac", "g++");
    let mut command = project.uncute_command();
    command.args("fix other.sarif --unsafe-fixes --verify-with ../bin/c++".split(' '));
    let outcome =
        Outcome::of(command.env("UNCUTE_EXPLAIN", "1").env("RUNS", project.path("../runs")));
    let outcome =
        outcome.exits(1).notes("Fixed 1977 findings.").notes("a.cpp:700:").notes("a.cpp:1500:");
    let tries = (outcome.stderr.matches("a.cpp: parsed").count(), project.read("../runs").len());
    assert!((3..=20).contains(&tries.0) && tries.1 <= 4, "{tries:?}");
}

#[test]
fn the_cause_of_an_error_that_points_at_no_fix_is_first_sought_near_it() {
    let project = repository();
    let line = |n| match n {
        1401 => "constexpr int copy = v1400;\n".to_owned(),
        1405 => "static_assert(copy == 1, \"\");\n".to_owned(),
        _ => format!("constexpr int v{n} = 1;\n"),
    };
    project.write("a.cpp", (1..=2000).map(line).collect::<String>()).database(&[("a.cpp", "")]);
    let fixed = (1..=2000).filter(|line| ![1401, 1405].contains(line));
    let results = fixed.map(|line| replacing(&project, &[("a.cpp", line, "2")]));
    save(&project, "other.sarif", run("other", results.collect()));
    let mut command = project.uncute_command();
    command.args(["fix", "other.sarif", "--unsafe-fixes"]).env("UNCUTE_EXPLAIN", "1");
    let outcome = Outcome::of(&mut command).notes("Fixed 1997 findings.").notes("a.cpp:1400:");
    // Halving all the fixes would take 11 tries, and 14 parses in all.
    assert!(outcome.stderr.matches("a.cpp: parsed").count() <= 9, "{outcome:?}");
}

#[test]
fn bad_fixes_in_a_header_are_sought_in_few_of_its_units() {
    let project = repository();
    let lines: String = (1..=64).map(|n| format!("constexpr int v{n} = 1;\n")).collect();
    project.write("h.h", lines + "constexpr int copy = v40;\n");
    let names: Vec<String> = (0..20).map(|n| format!("u{n:02}.cpp")).collect();
    for (at, name) in names.iter().enumerate() {
        // Only the later units object to this fix, each in a place of its own.
        let needs = if at < 10 { "" } else { "static_assert(copy == 1, \"\");\n" };
        project.write(name, format!("#include \"h.h\"\n{needs}"));
    }
    project.database(&Vec::from_iter(names.iter().map(|name| (name.as_str(), ""))));
    let text = |line| if line == 5 { "unknown" } else { "2" };
    let results = (1..=64).map(|line| replacing(&project, &[("h.h", line, text(line))]));
    save(&project, "other.sarif", run("other", results.collect()));
    let fix = |jobs: &str| {
        let mut command = project.uncute_command();
        command.args(["fix", "other.sarif", "--unsafe-fixes", "--diff", "--no-cache", jobs]);
        Outcome::of(command.env("UNCUTE_EXPLAIN", "1")).exits(1)
    };
    let outcome = fix("-j1").notes("The patch fixes 62 findings.").notes("h.h:5:").notes("h.h:40:");
    // Each is parsed as it is, in the round that finds the second fault, and in one that passes.
    let parses = |name: &str| outcome.stderr.matches(&format!("{name}: parsed")).count();
    let searched: Vec<&String> = names.iter().filter(|name| parses(name) > 3).collect();
    assert_eq!(searched, ["u00.cpp", "u19.cpp"], "{outcome:?}");

    let told = |it: &Outcome| {
        Vec::from_iter(
            it.stderr.lines().filter(|line| !line.contains(": parsed")).map(str::to_owned),
        )
    };
    assert_eq!(told(&fix("-j8")), told(&outcome));
}

#[test]
fn three_shards_and_one_fix_give_what_one_run_gives() {
    let lay_out = || {
        let project = project(NULLPTR);
        let nested = "std::alignment_of<char[std::alignment_of<int>::value]>::value";
        project.write("h.h", format!("{HEADER}#include <type_traits>\n#define SIZE std::alignment_of<int>::value // NOLINT(alignment-of)\nvoid h() throw(); // NOLINT(std-bind)\n"));
        project.write("b.cpp", format!("#include \"h.h\"\nint b = {nested};\n"));
        project.write("c.cpp", "#include \"h.h\"\nint c = SIZE;\nvoid risky() throw(int);\n");
        project
            .write("outer.h", "using Id = int;\n#include \"inner.h\"\n")
            .write("inner.h", "Id id() throw();\n");
        project.write("uncute.toml", "fix.trusted = ['modernize-use-nullptr']");
        project.database(&["a.cpp", "b.cpp", "c.cpp"].map(|file| (file, "-std=c++14")));
        project
    };
    let texts = |project: &Scratch| {
        ["a.cpp", "b.cpp", "c.cpp", "h.h", "inner.h"].map(|it| project.read(it))
    };
    let (whole, sharded) = (lay_out(), lay_out());
    let report = whole.uncute("check --clang-tidy --output-format concise").exits(1).stdout;
    for shard in 1..=3 {
        sharded
            .write("../shards/.keep", "")
            .uncute(&format!("check --clang-tidy --shard {shard}/3 -o ../shards/{shard}.sarif"));
    }
    assert_eq!(sharded.uncute("gate ../shards --output-format concise").exits(1).stdout, report);

    let before = texts(&whole);
    whole.uncute("check --clang-tidy --fix");
    let outcome = sharded.uncute("fix ../shards");
    assert_eq!(texts(&sharded), texts(&whole), "{outcome:?}");
    let changed: Vec<bool> =
        before.iter().zip(texts(&whole)).map(|(old, new)| *old != new).collect();
    assert_eq!(changed, [true, true, false, true, true]);
}

#[test]
fn our_own_fixes_are_planned_again_and_only_those_listed() {
    let project = repository();
    project
        .write("a.cpp", "void a() throw();\nvoid b() throw();\nvoid c() throw();\n")
        .database(&[("a.cpp", "")]);
    let mut log = project.uncute("check --output-format sarif").exits(1).json();
    let results = log["runs"][0]["results"].as_array_mut().unwrap();
    results.remove(1);
    results[0]["fixes"][0]["artifactChanges"][0]["replacements"][0]["insertedContent"]["text"] =
        "/* forged */".into();
    project
        .write("ours.sarif", log.to_string())
        .write("a.cpp", project.read("a.cpp").replace("c()", "d()"));
    project.uncute("fix ours.sarif --select no-such-rule").exits(2).notes("unknown rule");
    project
        .uncute("fix ours.sarif")
        .exits(1)
        .notes("a.cpp:3:10: dropped the fix")
        .notes("has changed since");
    assert_eq!(project.read("a.cpp"), "void a() noexcept;\nvoid b() throw();\nvoid d() throw();\n");
}
