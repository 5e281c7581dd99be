//! `uncute features`, and the table that it shares with the feature-macro rules.

use std::collections::BTreeSet;

use regex::Regex;

use crate::support::{Outcome, Scratch, snapshot};

const SMALL: &str = "\
#include <span>
int first(std::span<int> all) {
  struct { int a, b; } pair{all[0], 2};
  auto [a, b] = pair;
  if (int sum = a + b; sum > 0) return sum;
  return 0;
}
";

fn names(listing: &Outcome) -> Vec<&str> {
    let rows = listing.stdout.lines().filter(|line| line.starts_with("C++"));
    rows.map(|row| row.split("  ").nth(1).unwrap()).collect()
}

#[test]
fn a_sample_of_every_standard_is_listed_and_its_header_compiles() {
    let scratch = Scratch::new();
    scratch.write("sample.cpp", include_str!("features/sample.cpp"));
    let listing = scratch.uncute("features -o needs.h sample.cpp -- -std=c++23").exits(0);
    assert!(names(&listing).len() >= 100);
    snapshot("features-sample", &listing.stdout);
    let with_libcxx = scratch.uncute("features sample.cpp -- -std=c++23 -stdlib=libc++").exits(0);
    assert_eq!(with_libcxx.stdout, listing.stdout);

    scratch.write("user.cpp", "#include \"needs.h\"\n");
    for library in ["libc++", "libstdc++"] {
        let flags = "-std=c++23 -Wall -Wundef -Werror -fsyntax-only user.cpp";
        scratch.run(&format!("clang++ -stdlib={library} {flags}")).exits(0);
    }
}

#[test]
fn the_header_names_what_an_older_standard_lacks() {
    let scratch = Scratch::new();
    scratch.write("a.cpp", SMALL).write("user.cpp", "#include \"needs.h\"\n");
    scratch
        .uncute("features --header needs.h a.cpp -- -std=c++20")
        .exits(0)
        .prints("Lowest standard: C++20");
    snapshot("features-header", &scratch.read("needs.h"));
    let build = |standard| scratch.run(&format!("g++ -std=c++{standard} -fsyntax-only user.cpp"));
    build(20).exits(0);
    assert!(!build(17).exits(1).notes("needs std::span").stderr.contains("structured"));
    build(14).exits(1).notes("needs structured bindings").notes("needs initializers in if");
}

#[test]
fn check_fails_only_when_the_features_change() {
    let scratch = Scratch::new();
    let check = || scratch.uncute("features --check needs.h a.cpp -- -std=c++17");
    scratch.write("a.cpp", "inline int a = 1;\n");
    check().exits(1).notes("needs.h does not exist");
    scratch.uncute("features -o needs.h a.cpp -- -std=c++17").exits(0);
    let saved = format!("\u{FEFF}// A licence\n{}", scratch.read("needs.h")).replace('\n', "\r\n");
    scratch.write("a.cpp", "\n\ninline int b = 2;\n").write("needs.h", &saved);
    check().exits(0);
    scratch.write("a.cpp", "int c = 0b1;\n");
    check().exits(1).notes("now used: binary literals").notes("no longer used: inline variables");
    assert_eq!(scratch.read("needs.h"), saved);
}

#[test]
fn nothing_is_written_over_other_files_or_from_a_failed_parse() {
    let scratch = Scratch::new();
    scratch.write("a.cpp", "int a;\n").write("broken.cpp", "int a = ;\n");
    scratch
        .uncute("features -o a.cpp a.cpp -- -std=c++17")
        .exits(2)
        .notes("not a requirements header");
    assert_eq!(scratch.read("a.cpp"), "int a;\n");
    scratch.uncute("features -o needs.h broken.cpp -- -std=c++17").exits(2).notes("broken.cpp:1:9");
    assert!(!scratch.path("needs.h").exists());
}

#[test]
fn guarded_code_is_no_requirement() {
    let scratch = Scratch::new();
    scratch.write("guards.cpp", include_str!("features/guards.cpp"));
    scratch.write("modern.h", "template <class T> concept Any = true;\n");
    let listing = scratch.uncute("features guards.cpp -- -std=c++20 -DHAVE_STD_BIT_CAST").exits(0);
    let required =
        ["binary literals", "inline variables", "constinit", "using enum", "std::endian"];
    assert_eq!(names(&listing), required);
}

#[test]
fn the_first_use_is_the_first_of_all_units_and_headers() {
    let scratch = Scratch::new();
    scratch
        .write("b.cpp", "#include \"a.h\"\nint b = 0b1;\n")
        .write("c.cpp", "int c = 0b1, d = 1'0;\n");
    scratch.write("a.h", "\nconst int a = 0b1, e = 0b1;\n");
    scratch.database(&[("c.cpp", "-std=c++20"), ("b.cpp", "-std=c++11")]);
    scratch
        .uncute("features")
        .exits(0)
        .prints(" a.h:2:15\n")
        .prints(" c.cpp:1:")
        .prints("standard: C++14");
}

#[test]
fn the_table_knows_every_macro_of_the_installed_toolchains() {
    let scratch = Scratch::new();
    scratch.write("version.cpp", "#include <version>\n");
    // libc++ lists the macros that it does not yet define in comments.
    let libcxx = scratch.run("clang++ -stdlib=libc++ -std=c++26 -M version.cpp").exits(0).stdout;
    let listed = libcxx.split_whitespace().find(|path| path.ends_with("/version")).unwrap();
    let mut text = std::fs::read_to_string(listed).unwrap();
    for compiler in ["g++ -std=c++23", "clang++ -std=c++26"] {
        text += &scratch.run(&format!("{compiler} -dM -E version.cpp")).exits(0).stdout;
    }
    let pattern = Regex::new(r"\b__cpp_\w*[a-z0-9]\b").unwrap();
    let macros: BTreeSet<&str> = pattern.find_iter(&text).map(|found| found.as_str()).collect();
    assert!(macros.len() > 300, "{}", macros.len());

    let tests: String =
        macros.iter().map(|name| format!("#undef {name}\n#ifdef {name}\n#endif\n")).collect();
    scratch.write("tests.cpp", tests + "#ifdef __cpp_lib_nonsense\n#endif\n");
    let outcome = scratch.uncute(
        "check --select unknown-feature-macro --output-format concise tests.cpp -- -std=c++17",
    );
    let unknown: Vec<&str> =
        pattern.find_iter(&outcome.stdout).map(|found| found.as_str()).collect();
    assert_eq!(unknown, ["__cpp_lib_nonsense"]);
}
