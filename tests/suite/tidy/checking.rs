//! `check --clang-tidy`.

use serde_json::json;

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
fn it_reports_what_clang_tidy_does_with_the_commands_of_the_build() {
    let project = project(NULLPTR);
    let config =
        "Checks: '-*,modernize-use-nullptr,misc-redundant-expression'\nHeaderFilterRegex: '^src/'";
    project
        .write(".clang-tidy", config)
        .write("src/s.h", HEADER)
        .write("alone.hpp", HEADER.replace("none", "lone"));
    project.write("b.cpp", "#include <s.h>\n").write("c.c", "int f(int n) { return n == n; }\n");
    project.write("third_party/v.cpp", "int *v = 0;\n").write("quiet/q.cpp", "int *q = 0;\n");
    project.write("quiet/.clang-tidy", "Checks: '-*'");
    let entry = |(file, compiler)| {
        let command = format!("ccache {compiler} -Isrc -Wp,-MD,written.d -c {file}");
        json!({ "directory": project.root(), "file": file, "command": command })
    };
    let units = [
        ("a.cpp", "g++"),
        ("b.cpp", "g++"),
        ("c.c", "gcc"),
        ("third_party/v.cpp", "g++"),
        ("quiet/q.cpp", "g++"),
    ];
    project.write("compile_commands.json", json!(units.map(entry)).to_string());

    let whole = check(&project, "")
        .exits(1)
        .notes("own code (see `own-code` and `exclude`): third_party/v.cpp");
    let whole = whole.notes("no checks enabled for: quiet/q.cpp");
    assert_eq!(places(&whole), ["a.cpp:2:10", "c.c:1:25", "src/s.h:2:29"]);
    assert!(!project.path("written.d").exists());
    assert_eq!(
        places(&check(&project, "h.h alone.hpp c.c").exits(1)),
        ["alone.hpp:2:29", "c.c:1:25", "h.h:2:29"]
    );
    check(&project, ".").exits(1).notes("to check them): alone.hpp");
    check(&project, "quiet/q.cpp").exits(0);
    let shards =
        ["1/2", "2/2"].map(|shard| places(&check(&project, &format!("--shard {shard}"))).len());
    assert_eq!(shards.iter().sum::<usize>(), 3);

    project.write("ci.yaml", "Checks: '-*,misc-redundant-expression'");
    assert_eq!(places(&check(&project, "--clang-tidy-arg=--config-file=ci.yaml")), ["c.c:1:25"]);
    project.write("ci.yaml", "Checks: '-*,modernize-use-nullptr'\nHeaderFilterRegex: ''");
    assert_eq!(
        places(&check(&project, "--clang-tidy-arg=--config-file=ci.yaml")),
        ["a.cpp:2:10", "quiet/q.cpp:1:10"]
    );
    check(&project, "--clang-tidy-arg --fix").exits(2).notes("pass --fix to uncute instead");
}

#[test]
fn a_command_that_it_cannot_use_gives_way_to_our_flags_aloud() {
    let project = project(NULLPTR);
    project.write("p.h", "").write("p.h.pch", "not a precompiled header");
    project.database(&[("a.cpp", "-include p.h")]);
    for _ in ["cold", "warm"] {
        check(&project, "")
            .exits(1)
            .prints("a.cpp:2:10")
            .notes("got uncute's own flags for: a.cpp");
    }
}

#[test]
fn a_finding_of_both_tools_is_shown_once_and_neither_hides_it() {
    let project = project("modernize-use-noexcept,modernize-use-equals-default");
    project.write("a.cpp", "void f() throw();\nstruct S { ~S() {} };\n");
    let both = check(&project, "a.cpp").exits(1).prints("use-equals-default");
    let both = both.prints("(also clang-tidy's modernize-use-noexcept) [dynamic-exception-spec]");
    assert_eq!(places(&both).len(), 2);

    let theirs = "clang-tidy/modernize-use-noexcept";
    project.uncute("check a.cpp --clang-tidy --ignore dynamic-exception-spec -o ../theirs.sarif");
    project.uncute("check a.cpp --clang-tidy -o ../ours.sarif");
    check(&project, "a.cpp --baseline ../theirs.sarif").exits(0);
    check(&project, "a.cpp --baseline ../ours.sarif").exits(0);

    project.write("a.cpp", "void f() throw(); // NOLINT(dynamic-exception-spec)\n");
    check(&project, "a.cpp").exits(1).prints(theirs);
    project.write("a.cpp", "void f() throw();\n");
    let strict = check(&project, "a.cpp --fail-on error --clang-tidy-arg=--warnings-as-errors=*");
    assert_eq!(places(&strict.exits(1).prints(theirs)).len(), 1);
}

#[test]
fn settings_may_name_any_alias_of_a_check() {
    let project = project("modernize-use-nullptr,hicpp-use-nullptr");
    project.write(
        "uncute.toml",
        "[[policy]]\ntool = 'clang-tidy'\nrule = 'modernize-*'\nlevel = 'note'",
    );
    check(&project, "a.cpp").exits(0).prints("hicpp-use-nullptr");
    project.write("uncute.toml", "fix.trusted = ['modernize-use-nullptr']");
    check(&project, "a.cpp --fix").exits(0).notes("Fixed 2 findings.");
}

#[test]
fn the_cache_follows_the_inputs_that_clang_tidy_does_not_list() {
    let project = project(NULLPTR);
    let taint = "clang-analyzer-optin.taint";
    let options = format!("CheckOptions: {{ {taint}.TaintPropagation:Config: taint.yaml }}");
    let checks = format!("Checks: '-*,{taint}.GenericTaint,readability-identifier-naming'");
    project.write(".clang-tidy", format!("{checks}\nHeaderFilterRegex: '.*'\n{options}"));
    let sources = "Propagations: [{ Name: input, DstArgs: [-1] }]\n";
    project.write("taint.yaml", sources).write("inc/only.h", "int BadName();\n");
    let code = "int input(); void query(int); void f() { query(input()); }\n";
    project.write(
        "a.cpp",
        format!("#ifdef __clang_analyzer__\n#include \"inc/only.h\"\n#endif\n{code}"),
    );
    check(&project, "a.cpp").exits(0);
    project.write("taint.yaml", format!("{sources}Sinks: [{{ Name: query, Args: [0] }}]"));
    check(&project, "a.cpp").exits(1).prints("GenericTaint");
    let case = "CheckOptions: { readability-identifier-naming.FunctionCase: lower_case }";
    project.write("inc/.clang-tidy", format!("InheritParentConfig: true\n{case}"));
    check(&project, "a.cpp").exits(1).prints("BadName");

    wrapper(&project, "computing", "set -- $(cat ../arguments) \"$@\"", "clang-tidy");
    project.write("../arguments", "");
    let outcome = project.uncute("check a.cpp --clang-tidy=../bin/computing").exits(1);
    assert_eq!(outcome.stderr.matches("are not cached").count(), 1, "{}", outcome.stderr);
}

#[test]
fn its_fixes_keep_the_oldest_standard_and_earn_no_warning() {
    let project = project(
        "modernize-use-nullptr,modernize-concat-nested-namespaces,bugprone-reserved-identifier,modernize-use-trailing-return-type",
    );
    let guard = "#ifndef __H_H\n#define __H_H\n";
    let class = "#define Q_OBJECT\n#define slots\nstruct W {\n Q_OBJECT\n public slots:\n int slot();\n public:\n";
    let rest = "};\nnamespace m {\nnamespace n {\n}\n}\n#endif\n";
    project.write("h.h", format!("{guard}{class} int plain();\n{rest}"));
    project.write("uncute.toml", "oldest-standard = 11").database(&[("a.cpp", "-std=c++17")]);
    check(&project, "--fix --unsafe-fixes")
        .exits(1)
        .notes("header guard")
        .notes("moc")
        .notes("C++11");
    assert_eq!(project.read("h.h"), format!("{guard}{class} auto plain() -> int;\n{rest}"));
    assert_eq!(project.read("a.cpp"), "#include \"h.h\"\nint *a = nullptr;\n");
}

#[test]
fn its_fixes_reach_c_units_and_leave_no_line_of_white_space() {
    let project = project("readability-else-after-return,readability-redundant-control-flow");
    let source = "int f(int n) {\n  if (n) {\n    return 1;\n  } else {\n    return 2;\n  }\n}\n\
        void g(int *n) {\n  ++*n;\n  return;\n}\n";
    project.write("c.c", source).database(&[("c.c", "-xc"), ("a.cpp", "")]);
    check(&project, "--fix --unsafe-fixes").exits(0).notes("Fixed 2 findings.");
    let fixed = project.read("c.c");
    assert!(fixed.lines().all(|line| line.is_empty() || !line.trim().is_empty()), "{fixed:?}");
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
    project.uncute("check --clang-tidy=../bin/crashing -o ../crashed.sarif").exits(2);
    project.uncute("gate ../crashed.sarif").exits(2).notes("a.cpp");
    project.write("../fixes/a.yaml", "").uncute("gate ../fixes").exits(0).notes("crashed");
    wrapper(&project, "idle", "case $* in *--export*) exit 0;; esac", "clang-tidy");
    project.uncute("check a.cpp --clang-tidy=../bin/idle").exits(2).notes("did not compile");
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
