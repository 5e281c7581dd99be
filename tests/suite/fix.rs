//! `--fix` and `--diff` across units.

mod compilers;
mod cost;
mod testing;
mod writing;

use crate::support::{Outcome, Scratch};

const HEADER: &str = "#pragma once\n#include <ostream>\ninline void say(std::ostream &os) { os << 1 << std::endl; }\n";

/// The fix in `b` joins two lines, to which only the compiler can know that anything objects.
const TRAP: &str = "#include <ostream>\n\
    inline void a(std::ostream &os) { os << 1 << std::endl; }\n\
    inline void b(std::ostream &os) { os << \"two\"\n << std::endl; static_assert(__LINE__ == 4, \"moved\"); }\n\
    inline void c(std::ostream &os) { os << 3 << std::endl; }\n";

#[test]
fn a_header_is_reported_and_fixed_once() {
    let scratch = Scratch::new().with_small_streams();
    scratch
        .write("say.h", HEADER)
        .write("a.cpp", "#include \"say.h\"\n")
        .write("b.cpp", "#include \"say.h\"\n");
    scratch.database(&[("a.cpp", ""), ("b.cpp", "-DB")]);
    let one = scratch.uncute("check -j1 --no-cache --output-format concise").exits(1);
    assert_eq!(one.stdout.lines().count(), 1);
    assert_eq!(scratch.uncute("check -j4 --output-format concise"), one);
    scratch.uncute("check --fix").exits(0).notes("Fixed 1 finding.");
    assert_eq!(scratch.read("say.h"), HEADER.replace("std::endl", r"'\n'"));
}

#[test]
fn a_fix_that_breaks_the_build_is_dropped_and_the_others_apply() {
    let scratch = Scratch::new().with_small_streams();
    scratch.write("a.cpp", TRAP);
    let outcome = scratch
        .uncute("check --fix a.cpp")
        .exits(1)
        .notes("a.cpp:4:5: dropped the fix for std-endl");
    outcome.notes("moved").notes("Fixed 2 findings.");
    assert_eq!(scratch.read("a.cpp"), TRAP.replace("std::endl; }", r"'\n'; }"));
}

#[test]
fn a_header_is_verified_in_units_and_configurations_that_were_not_named() {
    let header = "#include <ostream>\ninline void say(std::ostream &os) { os << \"x\"\n<< std::endl; }\nconstexpr int line = __LINE__;\n";
    let scratch = Scratch::new().with_small_streams();
    scratch.write("say.h", header).write("a.cpp", "#include \"say.h\"\n");
    scratch.write(
        "b.cpp",
        "#include \"say.h\"\n#ifdef STRICT\nstatic_assert(line == 4, \"\");\n#endif\n",
    );
    scratch.database(&[("a.cpp", ""), ("b.cpp", ""), ("b.cpp", "-DSTRICT")]);
    scratch.uncute("check --fix a.cpp").exits(1).notes("`b.cpp` gives");
    assert_eq!(scratch.read("say.h"), header);
}

#[test]
fn nothing_that_a_broken_unit_reads_is_fixed() {
    let scratch = Scratch::new().with_small_streams();
    scratch.write("say.h", HEADER).write("a.cpp", "#include <missing.h>\n#include \"say.h\"\n");
    scratch.write(
        "b.cpp",
        "#include \"say.h\"\ninline void b(std::ostream &os) { os << std::endl; }\n",
    );
    scratch.database(&[("a.cpp", ""), ("b.cpp", "")]);
    scratch
        .uncute("check --fix")
        .exits(2)
        .prints("`a.cpp` does not parse")
        .notes("Fixed 1 finding.");
    assert_eq!(scratch.read("say.h"), HEADER);
    scratch.uncute("check --diff b.cpp").exits(1).notes("dropped the fix for std-endl: `a.cpp`");
}

#[test]
fn a_warning_that_the_build_makes_fatal_counts_as_breaking_it() {
    let source =
        "#include <functional>\nvoid take(short);\nauto f(long n) { return std::bind(take, n); }\n";
    for (flags, stays) in [("-Wconversion -Werror", true), ("-Wconversion", false)] {
        let scratch = Scratch::new();
        scratch.write("a.cpp", source).database(&[("a.cpp", flags)]);
        scratch.uncute("check --fix --unsafe-fixes");
        scratch.run(&format!("clang++ -std=c++17 -fsyntax-only {flags} a.cpp")).exits(0);
        assert!(stays || scratch.read("a.cpp") != source);
    }
}

#[test]
fn unsafe_fixes_are_counted_and_wait_to_be_asked_for() {
    let scratch = Scratch::new();
    scratch
        .write("a.cpp", "#include <fstream>\nvoid f(std::ofstream &file) { file << std::endl; }\n");
    scratch.uncute("check --fix a.cpp").exits(1).notes("`--unsafe-fixes` would fix 1 more.");
    scratch.uncute("check --fix --unsafe-fixes a.cpp").exits(0);
}

#[test]
fn the_diff_changes_nothing_and_applies_as_the_fix_would() {
    let scratch = Scratch::new().with_small_streams();
    let source = HEADER.replace('\n', "\r\n").trim_end().to_owned();
    scratch.write("my dir/say.h", &source).write("a.cpp", "#include \"my dir/say.h\"\n");
    let diff = scratch.uncute("check --diff a.cpp").exits(1).notes("The patch fixes 1 finding.");
    assert_eq!(scratch.read("my dir/say.h"), source);
    scratch.write("fix.patch", diff.stdout).run("git apply fix.patch").exits(0);
    assert_eq!(scratch.read("my dir/say.h"), source.replace("std::endl", r"'\n'"));
    assert_eq!(scratch.uncute("check --diff a.cpp").exits(0).stdout, "");
}

#[test]
fn standard_input_stands_for_a_file_and_comes_back_fixed() {
    let scratch = Scratch::new().with_small_streams();
    let text = "#include \"say.h\"\ninline void f(std::ostream &os) { os << std::endl; }\n";
    scratch
        .write("say.h", HEADER)
        .write("a.cpp", "int on_disk;\n")
        .write("input", text)
        .database(&[("a.cpp", "")]);
    let piped = |arguments: &str| {
        let input = std::fs::File::open(scratch.path("input")).unwrap();
        Outcome::of(scratch.uncute_command().args(arguments.split(' ')).stdin(input))
    };
    for name in ["a.cpp", "unsaved.cpp"] {
        let found =
            piped(&format!("check --output-format concise --stdin-filename {name}")).exits(1);
        assert_eq!(found.prints(&format!("{name}:2:41:")).stdout.lines().count(), 1);
    }
    assert_eq!(
        piped("check --fix --stdin-filename a.cpp").exits(0).stdout,
        text.replace("std::endl", r"'\n'")
    );
    assert_eq!(
        (scratch.read("a.cpp").as_str(), scratch.read("say.h").as_str()),
        ("int on_disk;\n", HEADER)
    );
}

#[test]
fn only_the_changed_lines_are_formatted_and_only_if_wanted() {
    let source = "#include <ostream>\nint   untouched  ;\ninline void f(std::ostream &os) {\n      os<<1<<std::endl;\n  os<<2;\n}\n";
    let fixed = |settings: &str| {
        let scratch = Scratch::new().with_small_streams();
        scratch
            .write(".clang-format", "BasedOnStyle: LLVM\n")
            .write("uncute.toml", settings)
            .write("a.cpp", source);
        scratch.uncute("check --fix a.cpp").exits(0);
        scratch.read("a.cpp")
    };
    assert_eq!(fixed(""), source.replace("      os<<1<<std::endl", r"  os << 1 << '\n'"));
    assert_eq!(fixed("[fix]\nformat = false\n"), source.replace("std::endl", r"'\n'"));
}

#[test]
fn only_units_with_something_to_fix_are_parsed_in_full() {
    let scratch = Scratch::new().with_small_streams();
    scratch.write("a.cpp", HEADER).write("clean.cpp", "int x;\n");
    scratch.database(&[("a.cpp", ""), ("clean.cpp", "")]).uncute("check").exits(1);
    let outcome =
        Outcome::of(scratch.uncute_command().args(["check", "--diff"]).env("UNCUTE_EXPLAIN", "1"));
    let ways = |unit: &str| -> Vec<bool> {
        let told = outcome.stderr.lines().filter(|line| line.contains(&format!("/{unit}: ")));
        told.map(|line| line.contains("cache")).collect()
    };
    assert_eq!((ways("clean.cpp"), ways("a.cpp")), (vec![true], vec![true, false, false]));
}

#[test]
fn a_suppression_stays_if_a_unit_that_was_not_named_needs_it() {
    let header = "#include <iostream>\n#define LOG(x) std::cout << x << std::endl // NOLINT(std-endl, std-bind)\n";
    let scratch = Scratch::new().with_small_streams();
    scratch.write("log.h", header).write("a.cpp", "#include \"log.h\"\n");
    scratch.write("b.cpp", "#include \"log.h\"\nvoid b() { LOG(2); }\n");
    scratch.database(&[("a.cpp", ""), ("b.cpp", "")]);
    scratch.uncute("check --fix a.cpp").exits(0).notes("Fixed 1 finding.");
    assert_eq!(scratch.read("log.h"), header.replace(", std-bind", ""));
}
