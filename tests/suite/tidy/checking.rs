//! `check --clang-tidy`.

use super::{HEADER, project, wrapper};
use crate::repository::commit;
use crate::support::{Outcome, Scratch};

const NULLPTR: &str = "modernize-use-nullptr";

fn check(project: &Scratch, options: &str) -> Outcome {
    project.uncute(&format!("check --clang-tidy --output-format concise {options}"))
}

fn places(outcome: &Outcome) -> Vec<&str> {
    outcome.stdout.lines().map(|line| line.split(": ").next().unwrap()).collect()
}

#[test]
fn it_gets_our_flags_and_files_and_is_judged_like_our_rules() {
    let project = project(NULLPTR);
    project
        .write("third_party/v.h", "int *v = 0;\n")
        .write("b.cpp", "#include \"third_party/v.h\"\nint *b = 0;\n");
    project.database(&[
        ("a.cpp", "-fconserve-stack -Wlogical-op -Werror"),
        ("b.cpp", "-fplugin=./p.so"),
    ]);
    assert_eq!(places(&check(&project, "").exits(1)), ["a.cpp:2:10", "b.cpp:2:10", "h.h:2:29"]);
    assert_eq!(places(&check(&project, "h.h").exits(1)), ["h.h:2:29"]);

    project.uncute("check --clang-tidy -o ../base.sarif").exits(1);
    commit(&project);
    project.write("a.cpp", "#include \"h.h\"\nint *n = 0;\n\nint *a = 0;\n");
    assert_eq!(places(&check(&project, "--baseline ../base.sarif").exits(1)), ["a.cpp:2:10"]);
    assert_eq!(places(&check(&project, "--since HEAD").exits(1)), ["a.cpp:2:10"]);
    let waiver = "[[policy]]\ntool = 'clang-tidy'\nrule = 'modernize-*'\nlevel = 'note'\n";
    check(project.write("uncute.toml", waiver), "").exits(0);
}

#[test]
fn what_one_of_our_rules_looked_for_is_reported_once() {
    let project = project("modernize-use-noexcept,modernize-use-equals-default");
    project.write("a.cpp", "void f() throw();\nstruct S { ~S() {} };\n");
    let both = check(&project, "a.cpp")
        .exits(1)
        .prints("[dynamic-exception-spec]")
        .prints("use-equals-default");
    assert_eq!(places(&both).len(), 2);
    check(&project, "a.cpp --ignore dynamic-exception-spec")
        .prints("clang-tidy/modernize-use-noexcept");
}

#[test]
fn a_unit_is_run_again_only_when_something_that_it_depends_on_changes() {
    let project = project(NULLPTR);
    let script = "case $* in --version) cat ../version;; *--export-fixes*) echo $* | grep -o '[ab].cpp' >> ../runs;; esac";
    wrapper(&project, "tidy", script, "clang-tidy");
    project.write(
        "b.cpp",
        "#include <b.h>\n#ifdef __clang_analyzer__\n#include \"analysed.h\"\n#endif\n",
    );
    project.write("second/b.h", "").write("analysed.h", "").write("../version", "1");
    let flags = |a| _ = project.database(&[("a.cpp", a), ("b.cpp", "-Ifirst -Isecond")]);
    let runs = |options: &str| {
        project.write("../runs", "");
        let outcome = project
            .uncute(&format!("check a.cpp b.cpp -j1 --clang-tidy=../bin/tidy {options}"))
            .exits(1);
        let mut runs: Vec<char> =
            project.read("../runs").lines().map(|it| it.chars().next().unwrap()).collect();
        runs.sort();
        (String::from_iter(runs), outcome.stdout)
    };
    flags("");
    let (cold, report) = runs("");
    assert_eq!((cold.as_str(), runs("--select std-bind")), ("ab", (String::new(), report)));
    assert_eq!(runs("--no-cache").0, "ab");
    for (file, text, again) in [
        ("h.h", HEADER.replace("none", "nothing"), "a"),
        ("analysed.h", "int x;".into(), "b"),
        ("first/b.h", String::new(), "b"),
        ("first/.clang-tidy", "InheritParentConfig: true".into(), "b"),
        (".clang-tidy", format!("Checks: '-*,{NULLPTR}'"), "ab"),
        ("../version", "2".into(), "ab"),
    ] {
        project.write(file, text);
        assert_eq!(runs("").0, again, "{file}");
    }
    flags("-Wall");
    assert_eq!(runs("").0, "a");
}

#[test]
fn a_missing_program_a_crash_and_a_hang_give_2_and_the_cause() {
    let project = project(NULLPTR);
    project
        .uncute("check --clang-tidy=no-such-tidy")
        .exits(2)
        .notes("cannot find the program no-such-tidy");
    wrapper(
        &project,
        "crashing",
        "case $* in *--export*a.cpp*) kill -SEGV $$;; esac",
        "clang-tidy",
    );
    for _ in ["cold", "warm"] {
        let outcome = project.uncute("check --clang-tidy=../bin/crashing").exits(2).prints("b.cpp");
        outcome.notes("a.cpp could not be analysed: clang-tidy: it crashed (signal: 11");
    }
    wrapper(&project, "hanging", "case $* in *--export*) exec sleep 60;; esac", "clang-tidy");
    project.write("uncute.toml", "build.time-limit = 5");
    project
        .uncute("check a.cpp --clang-tidy=../bin/hanging")
        .exits(2)
        .notes("did not finish in 5 seconds");
}

#[test]
fn a_bad_configuration_gives_2_and_none_loads_a_plugin() {
    let project = project(NULLPTR);
    let braces = "readability-braces-around-statements";
    for (config, cause) in [
        ("Checks: [".to_owned(), "Could not find closing ]"),
        ("Checks: '-*'".to_owned(), "no checks enabled"),
        (
            format!("Checks: {braces}\nCheckOptions: {{{braces}.ShortStatementLines: x}}"),
            "expected an integer",
        ),
        (format!("Checks: {braces}\nExtraArgs: [-fplugin=p.so]"), "`-fplugin=p.so`, by which"),
        (
            format!("Checks: {braces}\nExtraArgsBefore: [-Xclang, -load, -Xclang, p.so]"),
            "`-load`, by which",
        ),
        (format!("Checks: {braces}\nExtraArgs: ['@flags']"), "`@flags`, by which"),
    ] {
        check(project.write(".clang-tidy", config), "a.cpp")
            .exits(2)
            .notes(".clang-tidy")
            .notes(cause);
    }
    project.write(
        ".clang-tidy",
        format!("Checks: {NULLPTR}\nExtraArgs: [-DHAS_plugin]\nWarningsAsErrors: '*'"),
    );
    check(&project, "a.cpp").exits(1).prints("a.cpp:2:10: error: use nullptr");
}

#[test]
fn its_fixes_are_unsafe_unless_trusted_and_land_beside_ours() {
    let project = project("modernize-use-nullptr,readability-braces-around-statements");
    let source = "void f(int *p) throw() {\r\n  if (p == 0) for (;;) ++p;\r\n}\r\n";
    project.write("a.cpp", source);
    check(&project, "a.cpp --fix")
        .notes("Fixed 1 finding.")
        .notes("`--unsafe-fixes` would fix 3 more.");
    project.write("uncute.toml", "fix.trusted = ['modernize-*']").write("a.cpp", source);
    check(&project, "a.cpp --diff").exits(1).prints("+  if (p == nullptr) for (;;) ++p;\r\n");
    check(&project, "a.cpp --fix --unsafe-fixes").exits(0).notes("Fixed 4 findings.");
    assert_eq!(
        project.read("a.cpp"),
        "void f(int *p) noexcept {\r\n  if (p == nullptr) { for (;;) { ++p;\r\n}\r\n}\r\n}\r\n"
    );
}
