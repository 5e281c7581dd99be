//! Rules by example as a user meets them. tests/fixtures/house tries what they match and write.

use crate::support::{Outcome, Scratch};

const API: &str = "#pragma once\nstruct Api {\n  int old(int) const;\n  int old(double) const;\n  \
    int fresh(int) const;\n  Api step() const;\n  Api next() const;\n};\n";
const RENAME: &str = "/// `old` is `fresh` now\n///\n/// It says more.\nnamespace use_fresh {\n\
    int before(const Api& api, int x) { return api.old(x); }\n\
    int after(const Api& api, int x) { return api.fresh(x); }\n}\n";

fn project(rules: &str, code: &str) -> Scratch {
    let project = Scratch::new();
    project.write("api.h", API).write("uncute.toml", "rule-files = ['lint/*.cpp']\n");
    project.write("lint/rules.cpp", format!("#include \"../api.h\"\n{rules}"));
    project.write("a.cpp", format!("#include \"api.h\"\n{code}\n"));
    project.database(&[("a.cpp", "-std=c++17")]);
    project
}

fn explained(project: &Scratch, arguments: &str) -> Outcome {
    let mut command = project.uncute_command();
    Outcome::of(command.env("UNCUTE_EXPLAIN", "1").args(shlex::split(arguments).unwrap()))
}

#[test]
fn a_rule_by_example_is_a_rule_like_any_other() {
    let code = "int f(Api a) { return a.old(1); }\nint g(Api a) { return a.old(2); } // NOLINT(use-fresh)\n\
        #define OLD(a) a.old(3)\n#ifdef OTHER\nint h(Api a) { return a.old(4); }\n#endif";
    let project = project(RENAME, code);
    let saved_on_windows =
        format!("\u{FEFF}{}", project.read("lint/rules.cpp").replace('\n', "\r\n"));
    project.write("lint/rules.cpp", saved_on_windows);
    project.uncute("rules").prints("use-fresh").prints("`old` is `fresh` now");
    project.uncute("explain use-fresh").prints("Group: house").prints("It says more.");
    project.uncute("check --ignore house").exits(0);
    project.uncute("check -o base.sarif").exits(1).notes("Found 1 warning");
    project.uncute("gate base.sarif --baseline base.sarif").exits(0);
    project.uncute("check --fix").exits(0).notes("still written on 2 lines");
    assert_eq!(
        project.read("a.cpp"),
        format!("#include \"api.h\"\n{}\n", code.replace("old(1)", "fresh(1)"))
    );
    assert!(project.read("lint/rules.cpp").contains("api.old(x)"));
}

#[test]
fn a_mistake_is_named_with_its_line_and_does_not_silence_other_rules() {
    let project = project("", "int f(Api a) { return a.old(1); }");
    project.write("uncute.toml", "rule-files = ['lint/*.cpp']\nbuild.on-failure = 'warning'\n");
    let before = "int before(Api a) { return a.step().fresh(0); }";
    for (rule, cause) in [
        ("int before(Api a) { return a.misspelt(); }".to_owned(), "no member named 'misspelt'"),
        (
            format!("{before} int after(Api a) {{ return a.misspelt(); }}"),
            "no member named 'misspelt'",
        ),
        (
            format!("{before} int after(Api a, int y) {{ return a.fresh(y); }}"),
            "`y`, which `before` does not bind",
        ),
        (
            format!("{before} int after(Api a) {{ return 1 + a.next().step().fresh(0); }}"),
            "would never be done",
        ),
        ("int before() { return [] { return 1; }(); }".to_owned(), "cannot hold a lambda"),
        ("int before(int x) { return x; }".to_owned(), "more than a parameter"),
        (
            "template <class T> int before(T x) { static_assert(sizeof(T) > 1); return -x; }"
                .to_owned(),
            "cannot decide",
        ),
        (
            format!("{before} void should_match(Api a) {{ a.step().fresh(1); }}"),
            "should match this, but `1` is not `0`",
        ),
        (
            format!("{before} void should_not_match(Api a) {{ (a.step()).fresh(0); }}"),
            "and should not",
        ),
        ("int before(Api a) { return uncute::or_variable(a.old(1)); }".to_owned(), "must mark a part"),
        ("void before(Api a) { a.old(1); uncute::body(); }".to_owned(), "all of the last body"),
        (
            "void before(int n) { while (n) uncute::body(); } void after(int n) { if (n) uncute::body(); }".to_owned(),
            "of a loop in both",
        ),
    ] {
        project.write(
            "lint/rules.cpp",
            format!("#include \"../api.h\"\n#include <uncute.h>\nnamespace broken {{ {rule} }}\n{RENAME}"),
        );
        let outcome = project.uncute("check").exits(2).prints("use-fresh");
        outcome.notes("lint/rules.cpp:3:").notes("in the rule `broken`").notes(cause);
    }
    project
        .write("lint/rules.cpp", "int nothing;\n")
        .uncute("check")
        .exits(2)
        .notes("holds no rule");
    project.write("lint/rules.cpp", "namespace ctad { void before() {} }\n");
    project.uncute("check").exits(2).notes("rules.cpp:1: the id `ctad` is taken");
}

#[test]
fn a_rule_is_silent_where_it_cannot_be_built() {
    let later = "namespace later {\nint before(Api a) { return a.old(1); }\nint after(Api a) { return a.modern(); }\n}\n";
    let project = project(
        later,
        "int f(Api a) { return a.old(1); } // NOLINT(later)\nint g(Api a) { return a.old(1); }",
    );
    project
        .write("api.h", API.replace("};", "#if __cplusplus > 201703\nint modern();\n#endif\n};"));
    project.uncute("check").exits(0);
    project.uncute("check -- -std=c++20").exits(1).prints("later");
    project.write("uncute.toml", "rule-files = ['lint/*.cpp']\noldest-standard = 17\n");
    project.uncute("check -- -std=c++20").exits(0);

    // Only another unit's flags find the rule's header.
    project
        .write("uncute.toml", "rule-files = ['lint/*.cpp']\n")
        .write("other/b.cpp", "")
        .write("extra/extra.h", "int extra();\n");
    project.write(
        "lint/rules.cpp",
        "#include <extra.h>\nnamespace no_extra { int before() { return extra(); } }\n",
    );
    project
        .write("a.cpp", "")
        .database(&[("a.cpp", ""), ("other/b.cpp", "-Iextra")])
        .uncute("check a.cpp")
        .exits(0);
    project
        .database(&[("a.cpp", "")])
        .uncute("check a.cpp")
        .exits(2)
        .notes("'extra.h' file not found");
}

#[test]
fn why_names_the_first_difference() {
    let project = project(RENAME, "int f(Api a) { return a.old(1.5); }\nint g() { return 1; }");
    project.uncute("check --why a.cpp:2").exits(0).prints("another declaration").prints("(double)");
    project.uncute("check --why a.cpp:3").exits(0).prints("nothing here has");
}

#[test]
fn new_text_that_would_mean_something_else_is_not_written() {
    let code = "struct Own : Api { int fresh(int) const; };\nint f(Own a, Api b) { return a.old(1) + b.old(2); }";
    let project = project(RENAME, code);
    project.uncute("check --fix").exits(1).notes("`Own::fresh`");
    assert!(project.read("a.cpp").contains("a.old(1) + b.fresh(2)"));
}

#[test]
fn matches_that_start_at_one_place_are_separate_findings() {
    let rule = "namespace use_next {\nApi before(Api a) { return a.step(); }\nApi after(Api a) { return a.next(); }\n}\n";
    let project = project(rule, "Api f(Api a) { return a.step().step(); }");
    project.uncute("check -o all.sarif").exits(1).notes("Found 2 warnings");
    project.uncute("gate all.sarif").exits(1).notes("Found 2 warnings");
    project.uncute("check --fix").exits(0).notes("Fixed 2 findings");
    assert!(project.read("a.cpp").contains("a.next().next()"));

    let back = rule
        .replace("use_next", "use_step")
        .replace("step", "@")
        .replace("next", "step")
        .replace('@', "next");
    project.write(
        "lint/back.cpp",
        format!("#include \"../api.h\"\n{}", back.replace("use_next", "use_step")),
    );
    project.uncute("check --fix").exits(2).notes("use-next").notes("use-step");
    assert!(project.read("a.cpp").contains("a.next().next()"));
}

#[test]
fn a_change_of_type_lands_whole_or_not_at_all() {
    let rule = "namespace new_id {\nusing before = OldId;\nusing after = NewId;\n}\n";
    let project = project(
        rule,
        "int f(OldId id);\nint g(OldId id) { return f(id); }\nint h(OldId id) { return id.only_old; }",
    );
    project.write("api.h", "struct OldId { int only_old; };\nstruct NewId {};\n");
    project.uncute("check a.cpp --fix").exits(1).notes("would fix 3");
    project.uncute("check a.cpp --fix --unsafe-fixes").exits(1).notes("only_old");
    assert!(!project.read("a.cpp").contains("NewId"));
    project.write("a.cpp", project.read("a.cpp").replace("id.only_old", "0"));
    // A site in a unit that does not parse, or in a file that is not to be written, keeps the rest back.
    project.write("b.cpp", "#include \"api.h\"\nOldId other;\nint broken = missing;\n");
    project.database(&[("a.cpp", "-std=c++17"), ("b.cpp", "-std=c++17")]);
    project.uncute("check --fix --unsafe-fixes").exits(2).notes("`b.cpp` does not parse");
    project.write("b.cpp", "#include \"api.h\"\nOldId other;\n").run("chmod a-w b.cpp").exits(0);
    project.uncute("check --fix --unsafe-fixes").exits(1);
    assert!(!project.read("a.cpp").contains("NewId"));
    project.uncute("check a.cpp --fix --unsafe-fixes").exits(0).notes("Fixed 3");
}

#[test]
fn the_cache_follows_a_rule_file_and_its_headers() {
    let project = project(
        &RENAME.replace("api.old(x)", "api.old(x + STEP)"),
        "int f(Api a, int n) { return a.old(n + 1); }",
    );
    let rules = project.read("lint/rules.cpp").replace("+ STEP", "+ ::step");
    project
        .write("lint/rules.cpp", format!("#include \"step.h\"\n{rules}"))
        .write("lint/step.h", "extern int step;\n");
    project.uncute("check a.cpp").exits(0);
    explained(&project, "check a.cpp").exits(0).notes("a.cpp: from the cache");
    project.write("lint/step.h", "\n").uncute("check a.cpp").exits(2).notes("step");
    project.write("lint/rules.cpp", rules.replace("::step", "1")).uncute("check a.cpp").exits(1);
}

#[test]
fn a_search_replaces_and_parses_only_the_units_that_hold_its_names() {
    let project = project(RENAME, "int f(Api a) { return a.old(1); }");
    project
        .write("b.cpp", "int b() { return 0; }\n")
        .database(&[("a.cpp", "-std=c++11"), ("b.cpp", "-std=c++11")]);
    let holes = "--holes 'const Api& a, int x' --include api.h";
    explained(&project, &format!("search 'a.fresh(x)' {holes}")).exits(0).notes("b.cpp: parsed");
    let search = format!("search 'a.old(x)' {holes} --replace 'a.fresh(-x)'");
    explained(&project, &search).exits(1).notes("b.cpp: from the cache");
    project
        .uncute(&format!("{search} --diff"))
        .exits(1)
        .prints("+int f(Api a) { return a.fresh(-1); }");
    project.write("saved.cpp", project.uncute(&format!("{search} --print-rule")).exits(0).stdout);
    project.uncute("check --rule-file saved.cpp --select search a.cpp").exits(1);
    project.uncute(&format!("search 'a.none(x)' {holes}")).exits(2).notes("no member named 'none'");
    project.uncute(&format!("{search} --fix a.cpp")).exits(0);
    assert!(project.read("a.cpp").contains("a.fresh(-1)"));
}

#[test]
fn a_migration_runs_when_named_on_the_library_that_a_unit_uses() {
    let project = Scratch::new();
    let code = "#include <net.h>\n\
        void f(boost::asio::io_service& io, boost::system::error_code e) { io.run(e); io.poll(e); }\n";
    project.write("a.cpp", code).write("plain.cpp", "int io_service;\n");
    project.write("system/net.h", "#include <boost/asio/io_service.hpp>\n");
    project.database(&[("a.cpp", "-std=c++11 -isystem system"), ("plain.cpp", "-std=c++11")]);
    project.uncute("explain asio-io-service").prints("Group: asio");
    project.uncute("check --select asio,qt6,abseil,boost plain.cpp").exits(0);
    let fixed = project.uncute("check --select asio --fix a.cpp").exits(1);
    fixed.notes("Left for a person, by reason:\n  2  `run`, `run_one`, `poll`");
    assert_eq!(project.read("a.cpp"), code.replace("io_service&", "io_context&"));
}

#[test]
fn boost_is_replaced_with_what_cpp11_has() {
    let project = Scratch::new();
    let code = "#include <boost/bind/bind.hpp>\n#include <boost/tuple/tuple.hpp>\nint g(int, int);\n\
        int f(int n) { return boost::bind(g, boost::ref(n), boost::placeholders::_1)(1); }\n\
        int h() { auto one = boost::make_tuple(1); return one.get<0>(); }\n";
    project.write("a.cpp", code);
    project.uncute("check --select boost --fix --unsafe-fixes a.cpp -- -std=c++11").exits(0);
    assert!(!project.read("a.cpp").contains("boost::"), "{}", project.read("a.cpp"));
}

#[test]
fn a_name_that_a_namespace_only_imports_matches_where_it_is_written_so() {
    let rules = "namespace direct {\nint before(int x) { return compat::twice(x); }\n\
        int after(int x) { return base::twice(x); }\n}\n";
    let project = project(rules, "int f() { return compat::twice(1) + base::twice(2); }");
    project.write(
        "api.h",
        "namespace base { int twice(int); }\nnamespace compat { using base::twice; }\n",
    );
    project.uncute("check --fix").exits(0).notes("Fixed 1 finding.");
    assert!(project.read("a.cpp").contains("base::twice(1) + base::twice(2)"));
}

#[test]
fn a_standard_header_is_added_where_only_the_importing_header_brings_it() {
    let rules = "#include <cstring>\nnamespace direct {\n\
        int before(const char* a) { return compat::strcmp(a, a); }\n\
        int after(const char* a) { return std::strcmp(a, a); }\n}\n";
    let project = project(rules, "int f(const char* a) { return compat::strcmp(a, a); }");
    project.write("api.h", "#include <cstring>\nnamespace compat { using std::strcmp; }\n");
    project.uncute("check --fix").exits(0);
    assert!(project.read("a.cpp").contains("#include <cstring>"));
}

#[test]
fn an_object_matches_by_a_base_that_is_dependent_in_its_template() {
    let rules = "namespace renamed {\ntemplate <class T> int before(Base<T>& b) { return b.old(); }\n\
        template <class T> int after(Base<T>& b) { return b.fresh(); }\n}\n";
    let project = project(rules, "int f(Top<int> top) { return top.old(); }");
    project.write(
        "api.h",
        "template <class T> struct Base { int old(); int fresh(); };\n\
        template <class T> struct Middle : Base<T*> {};\ntemplate <class T> struct Top : Middle<T> {};\n",
    );
    project.uncute("check --fix").exits(0).notes("Fixed 1 finding.");
}

#[test]
fn rules_that_undo_each_other_are_named_and_write_nothing() {
    let back = "namespace use_old {\nint before(const Api& api, int x) { return api.fresh(x); }\n\
        int after(const Api& api, int x) { return api.old(x); }\n}\n";
    let project = project(&format!("{RENAME}{back}"), "int f(Api a) { return a.old(1); }");
    let before = project.read("a.cpp");
    project.uncute("check --fix").exits(2).notes("`use-fresh` and `use-old` undo each other");
    assert_eq!(project.read("a.cpp"), before);
}
