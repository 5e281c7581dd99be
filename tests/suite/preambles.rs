//! A unit on a preamble, or without instantiations, has the findings of `--no-cache`.

use crate::cache::{PRINT, SHARED, explained, project, route, same_as_exact};
use crate::support::Scratch;

const STREAM: &str = "#pragma once\n#include <iostream>\n";
const OPENING: &str = "#include \"shared.h\"\n";

/// Three units that include `shared.h`, and `x.cpp`.
fn sharing(shared: &str, x: &str) -> Scratch {
    let scratch = project(OPENING, x);
    scratch.write("shared.h", format!("#pragma once\n{shared}\n"));
    scratch
}

#[track_caller]
fn assert_refused(route: String, why: &str) {
    assert!(route.contains("after one failed") && route.contains(why), "{route}");
}

#[test]
fn a_file_that_is_being_edited_gets_a_preamble_without_the_headers_that_change() {
    let scratch = Scratch::new();
    scratch.write("x.cpp", "#include \"h.h\"\n");
    let edit = |n: u32| {
        scratch.write("h.h", format!("#pragma once\n#include <vector>\nint v{n};\n"));
        route(&explained(&scratch, "check x.cpp -- -std=c++17").exits(0), "x.cpp")
    };
    assert_eq!([edit(1), edit(2), edit(3)], ["parsed alone", SHARED, SHARED]);
    assert_eq!(precompiled(&scratch), 1);
}

#[test]
fn a_unit_reports_only_the_shared_headers_that_it_includes() {
    let scratch = sharing("#include <cstddef>\nvoid f() throw();", "#include <cstddef>\n");
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
    scratch.write("x.cpp", "#include <cstddef>\nint edited;\n");
    let alone =
        explained(&scratch, "check -j1 --select all --ignore deprecated-use x.cpp").exits(0);
    assert_eq!(route(&alone, "x.cpp"), SHARED);
}

#[test]
fn a_missing_header_costs_no_second_parse() {
    let scratch = sharing("#include <cstddef>", &format!("{OPENING}#include <missing.h>\n"));
    assert_eq!(same_as_exact(&scratch, 2), SHARED);
}

#[test]
fn an_edited_file_finds_its_headers_in_a_stored_preamble_that_reached_them_indirectly() {
    let scratch = sharing("#include <library/all.h>", "#include <library/part.h>\n");
    scratch
        .write("system/library/all.h", "#pragma once\n#include <library/part.h>\n")
        .write("system/library/part.h", "#pragma once\nint part();\n")
        .database(&["a.cpp", "b.cpp", "c.cpp", "x.cpp"].map(|file| (file, "-isystem system")));
    let built = || {
        assert_eq!(route(&explained(&scratch, "check -j1"), "x.cpp"), SHARED);
        std::fs::read_dir(scratch.cache().join("preambles")).unwrap().count()
    };
    let before = built();
    scratch.write("x.cpp", "#include <library/part.h>\nint edited;\n");
    assert_eq!(built(), before);
}

#[test]
fn flags_that_the_headers_cannot_see_do_not_part_units() {
    let scratch = sharing("#include <cstddef>\nconst int level = LEVEL;", "");
    scratch.write(
        "x.cpp",
        format!("{OPENING}#if defined(X) && !defined(A)\nvoid f() throw();\n#endif\n"),
    );
    let units = |x| {
        [
            ("a.cpp", "-DLEVEL=1 -DA"),
            ("b.cpp", "-DLEVEL=1 -DA"),
            ("c.cpp", "-DLEVEL=1 -DA -fPIC"),
            ("x.cpp", x),
        ]
    };
    scratch.write("other/unrelated.h", "").database(&units("-DLEVEL=1 -DX -Iother"));
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
    scratch.database(&units("-DLEVEL=2 -DX"));
    assert_refused(same_as_exact(&scratch, 1), "`LEVEL`");
    scratch
        .write("shadow/stddef.h", "#include_next <stddef.h>\n")
        .database(&units("-DLEVEL=1 -DX -Ishadow"));
    assert_refused(same_as_exact(&scratch, 1), "another stddef.h");
}

#[test]
fn a_missing_include_still_fails_a_header_and_a_unit() {
    let opening = "#include <cstdio>\n#include <exception>\n#include <ratio>\n";
    for early in [
        "std::ratio<1, 2> early();\n",
        "namespace std { class exception; }\nstruct S { std::exception held; };\n",
        "int end = EOF;\n",
    ] {
        let scratch = project(opening, &format!("#include \"early.h\"\n{opening}"));
        scratch.write("early.h", early);
        assert_refused(same_as_exact(&scratch, 2), "early.h");
    }
    same_as_exact(&project(opening, "#include <cstdio>\nstd::ratio<1> never_included;\n"), 2);
}

#[test]
fn a_macro_before_an_include_keeps_its_effect() {
    let library =
        "#pragma once\n#ifndef QUIET\n#define THROWS throw()\n#else\n#define THROWS\n#endif\n";
    for before in ["#define QUIET\n", "#include \"quiet.h\"\n", "#include <switches.h>\n"] {
        let scratch =
            project("#include <lib.h>\n", &format!("{before}#include <lib.h>\nvoid f() THROWS;\n"));
        let quiet = "#pragma once\n#define QUIET\n";
        scratch
            .write("vendor/lib.h", library)
            .write("include/quiet.h", quiet)
            .write("vendor/switches.h", quiet);
        assert_refused(same_as_exact(&scratch, 0), "`QUIET`");
    }
}

#[test]
fn a_shared_header_is_seen_again_where_its_surroundings_differ() {
    let loud = "#define IS_LOUD (LEVEL > 1)\n#if IS_LOUD\nvoid f() throw();\n#endif";
    let packed = "struct S { char c; int n; };";
    for (shared, before, after, why) in [
        (loud, "#define LEVEL 2", "", "`IS_LOUD`"),
        ("#ifdef SPEC\nvoid f() SPEC;\n#endif", "#define SPEC throw()", "", "`SPEC`"),
        (packed, "#pragma pack(1)", "", "its surroundings"),
        (packed, "namespace n {", "}", "its surroundings"),
        ("int f(long);\ninline int g() { return f(1); }", "int f(int);", "", "`f`"),
    ] {
        // The planner does not see a macro that is defined under a condition.
        let x = format!("#if 1\n{before}\n#endif\n{OPENING}{after}\nvoid g(int) throw();\n");
        let scratch = sharing(shared, &x);
        assert_refused(same_as_exact(&scratch, 1), why);
    }
}

#[test]
fn what_the_unit_does_not_include_has_no_effect_on_it() {
    let bind =
        "#include <functional>\nint bind(void (*)(int), long);\nvoid g(int);\nauto x = bind(g, 1);";
    for (unseen, x, why) in [
        ("#define LEGACY", "#ifndef LEGACY\nvoid f() throw();\n#endif", "`LEGACY`"),
        ("int f(int);", "int f(long) throw();\nint x = f(1);", "`f`"),
        (
            "#include <functional>\nusing namespace std;",
            &format!("{bind}\nvoid f() throw();"),
            "its surroundings",
        ),
        ("struct Own {};", "struct Own { void f() throw(); };", "redefinition"),
    ] {
        let scratch = sharing(
            &format!("#include <cstddef>\n{unseen}"),
            &format!("#include <cstddef>\n{x}\n"),
        );
        assert_refused(same_as_exact(&scratch, 1), why);
    }
    let x = "#include <cstddef>\nint load();\nvoid f() { static int loaded = load(); }\n";
    let scratch = sharing("#include <cstddef>\ninline int load() { throw 1; }", x);
    assert_eq!(same_as_exact(&scratch, 0), SHARED);
}

#[test]
fn a_test_before_an_include_sees_no_macro_of_it() {
    let x = format!(
        "#ifndef EOF\n#define EARLY\n#endif\n#include <iostream>\n#ifdef EARLY\n{PRINT}#endif\n"
    );
    assert_refused(same_as_exact(&project("#include <iostream>\n", &x), 1), "`EOF`");
}

#[test]
fn a_template_before_an_include_sees_no_overload_of_it() {
    let opening = "#include <functional>\n";
    let early = "#include <cstddef>\nusing namespace std;\ntemplate <class F> auto g(F f) { return bind(f, 1); }\n";
    same_as_exact(&project(opening, &format!("{early}{opening}")), 0);
    assert_eq!(same_as_exact(&project(opening, &format!("{opening}{early}")), 1), SHARED);
}

#[test]
fn a_function_of_a_shared_library_counts_as_a_rival() {
    let x = "#include <net.h>\nstatic int score(const net::Peer &, long) { return 1; }\n\
        int main() { net::Peer peer; return std::bind(&score, std::ref(peer), 0)(); }\n";
    let scratch = project("#include <net.h>\n", x);
    let library = "#pragma once\n#include <functional>\nnamespace net { struct Peer {}; int score(Peer &, int); }\n";
    scratch.write("vendor/net.h", library);
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
}

#[test]
fn an_enumerator_of_a_scoped_enumeration_is_no_rival() {
    let shared = "#include <cstddef>\nenum class Role { other };\nconst Role last = Role::other;";
    let x = format!("enum class Source {{ other }};\n{OPENING}");
    assert_eq!(same_as_exact(&sharing(shared, &x), 0), SHARED);
}

#[test]
fn a_header_that_does_not_stand_alone_is_left_out_of_the_preamble() {
    let opening = "#include <cstddef>\nusing Id = int;\n#include \"shared.h\"\n";
    let scratch = project(opening, opening);
    scratch.write("shared.h", "#pragma once\nId next() throw();\n");
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
}

#[test]
fn a_preamble_that_keeps_failing_is_given_up() {
    let scratch = Scratch::new();
    let names: Vec<String> = (1..=6).map(|n| format!("u{n}.cpp")).collect();
    for (name, n) in names.iter().zip(1..) {
        scratch.write(name, format!("#ifndef TAG\n#define TAG {n}\n#endif\n{OPENING}"));
    }
    scratch.write("shared.h", "#pragma once\n#include <cstddef>\n#if TAG\n#endif\n");
    scratch.database(&Vec::from_iter(names.iter().map(|name| (&**name, ""))));
    let outcome = explained(&scratch, "check -j1").exits(0);
    assert_eq!(outcome.stderr.matches("after one failed").count(), 3, "{}", outcome.stderr);
    assert_eq!(route(&outcome, "u6.cpp"), SHARED, "on the system headers alone");
}

#[test]
fn templates_are_instantiated_only_where_a_rule_needs_it() {
    let opening = "#include <string>\n#include <vector>\n";
    let keeper = "template <class T> struct K { T held; K() : held() {} K(const K &k) : held(k.held) {} };\n";
    let resized =
        |ty: &str| format!("{opening}{keeper}void f(std::vector<K<{ty}>> &v) {{ v.resize(1); }}\n");
    assert_eq!(same_as_exact(&project(opening, &resized("std::string")), 1), SHARED);
    let scratch = project(opening, &resized("std::string[2]"));
    let again = format!("{SHARED}, and again with instantiations for array-member-init");
    assert_eq!(same_as_exact(&scratch, 1), again);
    scratch.uncute("check --select array-member-init").exits(1);

    let deprecated = "struct Old { [[deprecated]] void f(); };\ntemplate <class T> void g(T t) { t.f(); }\nvoid h() { g(Old()); }\n";
    scratch.write("x.cpp", format!("{opening}{deprecated}"));
    scratch.uncute("check --select deprecated-use").exits(1);

    scratch.write(
        "x.cpp",
        format!("{opening}struct N {{ N(int); }};\nstd::vector<N> no_default(3);\n"),
    );
    scratch.uncute("check --select ctad").exits(0);
    scratch.uncute("check --select ctad --no-cache").exits(2);
}

#[test]
fn a_shared_header_is_reported_and_fixed_as_its_users_allow() {
    let scratch =
        sharing(&format!("#include <cstdlib>\n{STREAM}{PRINT}"), &format!("{OPENING}int x;\n"));
    assert_eq!(same_as_exact(&scratch, 1), SHARED);

    scratch.write("x.cpp", format!("{OPENING}void x() {{ say(); std::abort(); }}\n"));
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
    scratch.uncute("check -j1 --fix").exits(1).prints("`abort`");

    scratch.write("x.cpp", format!("{OPENING}int x;\n"));
    scratch.uncute("check -j1 --fix").exits(0);
    same_as_exact(&scratch, 0);
}

#[test]
fn a_rule_that_looks_past_a_shared_header_looks_again_with_each_unit() {
    let shared = "int load();\ninline void f() { static int loaded = load(); }";
    assert_eq!(
        same_as_exact(&sharing(shared, &format!("{OPENING}int load() {{ throw 1; }}\n")), 1),
        SHARED
    );

    let x =
        format!("{OPENING}#include <exception>\nvoid g() {{ std::set_unexpected(nullptr); }}\n");
    let scratch = sharing("void f() throw();", &x);
    scratch.database(&["a.cpp", "b.cpp", "c.cpp", "x.cpp"].map(|name| (name, "-std=c++14")));
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
    scratch.uncute("check --select dynamic-exception-spec").exits(1).prints("set_unexpected");
}

#[test]
fn overloads_that_another_header_makes_global_change_no_type() {
    let root = |call: &str| {
        format!("#include <cmath>\ntemplate <class T> struct B {{ B(T); }};\nB b({call}(1.0f));\n")
    };
    let scratch = sharing("#include <cmath>\n#include <math.h>", &root("std::sqrt"));
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
    for call in ["sqrt", "::sqrt"] {
        let scratch = sharing("#include <cmath>\n#include <math.h>", &root(call));
        assert_refused(same_as_exact(&scratch, 1), "the preamble changes");
    }
}

#[test]
fn a_specialization_that_the_unit_does_not_include_changes_no_type() {
    let traits = "#pragma once\ntemplate <class T> struct Wide { using type = T; };\n\
        template <class T> typename Wide<T>::type widen(T);\ntemplate <class T> struct B { B(T); };\n";
    let route_with = |specialization: &str| {
        let shared = format!("#include \"traits.h\"\n#include <cstddef>\n{specialization}");
        let scratch =
            sharing(&shared, "#include <cstddef>\n#include \"traits.h\"\nB b(widen(1));\n");
        same_as_exact(scratch.write("traits.h", traits), 1)
    };
    assert_refused(route_with("template <> struct Wide<int> { using type = long; };"), "`Wide`");
    assert_eq!(
        route_with("struct Own;\ntemplate <> struct Wide<Own> { using type = long; };"),
        SHARED
    );
}

#[test]
fn a_macro_that_a_builtin_header_takes_back_is_no_change() {
    let x = "#ifndef __STDC_LIMIT_MACROS\nvoid f() throw();\n#endif\n#include <stdint.h>\n";
    assert_eq!(
        same_as_exact(
            &sharing(
                "#include <stdint.h>\n#include <cstddef>",
                &format!("{x}#include <cstddef>\n")
            ),
            1
        ),
        SHARED
    );
}

#[test]
fn an_edited_file_that_no_shared_preamble_suits_gets_its_own() {
    let shared = "#include <cstddef>\n#if MODE\nvoid f() throw();\n#endif";
    for opening in ["#define MODE 1\n#define EMPTY\n", "#include \"mode.h\"\n"] {
        let scratch = sharing(shared, "");
        let edit = |n: u32| scratch.write("x.cpp", format!("{opening}{OPENING}int v{n};\n"));
        edit(0).write("mode.h", "#pragma once\n#define MODE 1\n");
        explained(&scratch, "check -j1").exits(1);
        let routes = [1, 2].map(|n| route(&explained(edit(n), "check x.cpp").exits(1), "x.cpp"));
        assert_eq!(routes[1], SHARED, "{opening} {routes:?}");
    }
}

/// How many precompiled headers the cache has.
fn precompiled(scratch: &Scratch) -> usize {
    let files = std::fs::read_dir(scratch.cache().join("preambles")).unwrap();
    let contents = files.map(|file| std::fs::read(file.unwrap().path()).unwrap());
    contents.filter(|bytes| bytes.starts_with(b"CPCH")).count()
}

#[test]
fn a_shared_header_that_sets_a_switch_of_a_library_comes_before_that() {
    let library = "#pragma once\n#ifdef LOUD\n#define IS_LOUD\n#endif\n";
    let x = format!("{OPENING}#ifdef IS_LOUD\nvoid f() throw();\n#endif\n");
    let scratch = sharing("#define LOUD\n#include <lib.h>", &x);
    assert_eq!(same_as_exact(scratch.write("vendor/lib.h", library), 1), SHARED);
}

#[test]
fn a_macro_that_clang_has_already_defined_is_no_change() {
    let x = "#define _GNU_SOURCE\n#include <cstdio>\n";
    assert_eq!(same_as_exact(&project("#include <cstdio>\n", x), 0), SHARED);
}

#[test]
fn a_specialization_of_a_library_function_object_is_no_change() {
    let library = "#pragma once\ntemplate <class T> struct Hash;\n";
    let shared = "#include <hash.h>\ntemplate <> struct Hash<int> { int operator()(int); };";
    let scratch = sharing(shared, "#include <hash.h>\n");
    assert_eq!(same_as_exact(scratch.write("vendor/hash.h", library), 0), SHARED);
}

#[test]
fn an_edited_file_with_an_error_is_parsed_once() {
    let scratch = sharing("#include <cstddef>\n#include <cstdio>", "");
    let edit = |n: u32| scratch.write("x.cpp", format!("#include <cstddef>\nint v{n} = ;\n"));
    explained(edit(0), "check -j1").exits(2);
    assert_eq!(route(&explained(edit(1), "check x.cpp").exits(2), "x.cpp"), SHARED);

    // Code before an include may fail only because the preamble comes first.
    let late = "template <class T> struct W;\ntemplate <> struct W<int> {};\n#include \"use.h\"\n";
    let user = "#pragma once\ntemplate <class T> struct W {};\nW<int> w;\n";
    scratch.write("use.h", user).write("x.cpp", late);
    assert_refused(route(&explained(&scratch, "check x.cpp").exits(0), "x.cpp"), "");
}

#[test]
fn an_edited_file_gets_a_preamble_with_a_large_header_that_stands_under_a_condition() {
    let scratch = sharing("#include <cstddef>", "");
    let opening = format!("{OPENING}#if 1 < 2\n#include <large.h>\n#endif\n");
    let edit = |n: u32| scratch.write("x.cpp", format!("{opening}int v{n};\n"));
    edit(0).write("vendor/large.h", format!("#pragma once\n{}", "// padding\n".repeat(30_000)));
    explained(&scratch, "check -j1").exits(0);
    let shared = precompiled(&scratch);
    for n in 1..=2 {
        assert_eq!(route(&explained(edit(n), "check x.cpp").exits(0), "x.cpp"), SHARED);
        assert_eq!(precompiled(&scratch), shared + 1);
    }
}

#[test]
fn a_header_that_no_unit_includes_is_not_parsed_if_it_is_sure_to_lack_another() {
    let scratch = sharing("#include <cstddef>", "");
    let finding = "void f() throw();\n";
    scratch
        .write("lacking.h", "#ifndef L\n#define L\n#include \"inner.inl\"\n#endif\n")
        .write("inner.inl", "#include <missing.h>\n")
        .write(
            "optional.h",
            format!("#pragma once\n#ifndef __cplusplus\n#include <missing.h>\n#endif\n{finding}"),
        )
        .write("skipping.h", format!("#define L\n#include \"skipped.inl\"\n{finding}"))
        .write("skipped.inl", "#ifndef L\n#define L\n#include <missing.h>\n#endif\n");
    let exact = scratch.uncute("check --no-cache").exits(1);
    let quick = explained(&scratch, "check").exits(1).notes("lacking.h");
    assert_eq!(quick.stdout, exact.stdout);
    assert!(!quick.stderr.contains("lacking.h: parsed"), "{}", quick.stderr);
}
