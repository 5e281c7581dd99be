//! Real compilers, and units that uncute does not parse, have their say on a fix.

use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::{Value, json};

use crate::support::{Scratch, program};

/// A finding whose fix only GCC objects to, and one that nobody does.
const HEADER: &str = "#pragma once\n#include <type_traits>\n\
    constexpr int fine = std::alignment_of<int>::value;\n\
    constexpr int joined = std::alignment_of<char>\n::value;\n\
    #ifndef __clang__\nstatic_assert(__LINE__ == 7, \"only GCC minds\");\n#endif\n";

const CONSTRAINED: &str = "#include <type_traits>\n\
    template <class T, std::enable_if_t<std::is_integral<T>::value, int> = 0> T twice(T t) { return t + t; }\n";

fn commands(scratch: &Scratch, lines: &[&str]) {
    let entry = |line: &&str| json!({ "directory": scratch.root(), "file": line.rsplit(' ').next(), "command": line });
    scratch.write("compile_commands.json", lines.iter().map(entry).collect::<Value>().to_string());
}

fn only_the_harmless_fix_is_made(scratch: &Scratch, header: &str, options: &str) {
    let outcome = scratch.uncute(&format!("check --fix {options}")).exits(1);
    outcome.notes("under g++: static assertion failed: only GCC minds").notes("Fixed 1 finding.");
    assert_eq!(
        scratch.read(header),
        HEADER.replace("std::alignment_of<int>::value", "alignof(int)")
    );
}

#[test]
fn a_warning_that_only_the_build_s_compiler_gives_stops_a_fix() {
    let source = "#include <array>\nstd::array<int, 2> sizes{{1, 2}};\n";
    let scratch = Scratch::new();
    scratch.write("a.cpp", source).database(&[("a.cpp", "-Wmissing-braces -Werror")]);
    scratch.uncute("check --fix").exits(1).notes("under g++: missing braces");
    assert_eq!(scratch.read("a.cpp"), source);
    scratch.database(&[("a.cpp", "-Wmissing-braces")]).uncute("check --fix").exits(0);
}

#[test]
fn the_compiler_sees_the_new_text_however_a_header_is_reached() {
    for (unit, flags) in [
        ("#include \"../include/h.h\"\n", ""),
        ("#include <h.h>\n", "-Iinclude"),
        ("#include <linked.h>\n", "-Ibuild/staged"),
        ("#include <alias/h.h>\n", "-Ibuild/staged"),
        ("#include \"ROOT/include/h.h\"\n", ""),
        ("", "-include include/h.h"),
    ] {
        let scratch = Scratch::new();
        let unit = unit.replace("ROOT", scratch.root().to_str().unwrap());
        scratch
            .write("include/h.h", HEADER)
            .write("src/a.cpp", unit)
            .write("build/staged/.keep", "");
        symlink(scratch.path("include/h.h"), scratch.path("build/staged/linked.h")).unwrap();
        symlink("../../include", scratch.path("build/staged/alias")).unwrap();
        scratch.run("g++ -x c++-header include/h.h").exits(0);
        scratch.database(&[("src/a.cpp", flags)]);
        only_the_harmless_fix_is_made(&scratch, "include/h.h", "");
    }
}

#[test]
fn clang_cl_verifies_with_its_own_flags_and_a_missing_cl_is_named() {
    let header = "void fine() throw();\nvoid joined() throw(\n);\n\
        #if defined _MT && __LINE__ != 4\n#warning only clang-cl minds\n#endif\n";
    let scratch = Scratch::new();
    // Only /Yu makes this name lead to the header.
    scratch.write("pch.h", header).write("src/a.cpp", "#include \"pch.h\"\n");
    let line = |compiler: &str| format!("{compiler} /MD /WX /Yupch.h /Foa.obj /c src/a.cpp");
    commands(&scratch, &[&line("cl.exe")]);
    let all = scratch.uncute("check --diff --unsafe-fixes").prints("+void joined() noexcept;");
    all.notes("cl.exe is not installed, so the system's compiler verifies");
    commands(&scratch, &[&line(&program("clang-cl"))]);
    scratch.uncute("check --fix --unsafe-fixes").exits(1).notes("only clang-cl minds");
    assert_eq!(scratch.read("pch.h"), header.replace("throw()", "noexcept"));
    assert_eq!(scratch.run("ls -A").stdout, "compile_commands.json\npch.h\nsrc\n");
}

#[test]
fn further_compilers_are_asked_without_the_flags_that_they_do_not_know() {
    let scratch = Scratch::new();
    scratch.write("h.h", HEADER).write("a.cpp", "#include \"h.h\"\n");
    commands(&scratch, &["no-such-clang++ -Werror -Wmost -Werror=unused-private-field -c a.cpp"]);
    let unverified = scratch.uncute("check --diff").notes("The patch fixes 2 findings.");
    unverified.notes(
        "no-such-clang++ is not installed, so the system's compiler verifies the fixes in: a.cpp",
    );
    scratch
        .uncute("check --fix --verify-with no-such-g++")
        .exits(2)
        .notes("`no-such-g++` is not installed");
    only_the_harmless_fix_is_made(&scratch, "h.h", "--verify-with 'g++ -std=c++11'");
}

#[test]
fn without_a_database_the_system_s_compiler_is_asked() {
    let scratch = Scratch::new();
    scratch
        .write("h.h", HEADER)
        .uncute("check --diff h.h")
        .notes("only GCC minds")
        .notes("The patch fixes 1 finding.");
}

#[test]
fn another_compiler_stands_in_for_one_that_fails_beforehand() {
    let scratch = Scratch::new();
    scratch
        .write("h.h", HEADER)
        .write("a.cpp", "#include \"h.h\"\n#ifndef __clang__\n#error broken\n#endif\n");
    let outcome = scratch.database(&[("a.cpp", "")]).uncute("check --fix").exits(0);
    outcome.notes(
        "g++ already failed before the fixes (#error broken), so clang++ verifies them in: a.cpp",
    );
}

#[test]
fn the_system_s_compiler_stands_in_for_a_wrapper_and_generates_code_under_werror() {
    // The second fix joins two lines. GCC warns of the call only when it generates code for it.
    let source = "void f() throw();\nvoid bad() __attribute__((warning(\"called\")));\n\
        void g() throw(\n);\nvoid h() { if (__LINE__ != 5) bad(); }\n";
    let scratch = Scratch::new();
    commands(scratch.write("a.cpp", source), &["no-such-mpicxx -Werror -c a.cpp"]);
    scratch
        .uncute("check --fix")
        .exits(1)
        .notes("declared with attribute")
        .notes("Fixed 1 finding.");
}

#[test]
fn a_header_is_verified_in_the_units_that_include_the_build_s_copy_of_it() {
    let scratch = Scratch::new();
    let header = "void f() throw();\nint g() throw(\n);\nconstexpr int line = __LINE__;\n";
    scratch.write("src/h.h", header).write("out/h.h", format!("// copied\n{header}"));
    scratch.write(".gitignore", "out/").run("git init -q").exits(0);
    scratch.write("a.cpp", "#include <h.h>\nstatic_assert(line >= 4, \"moved\");\n");
    scratch
        .database(&[("a.cpp", "-Iout")])
        .uncute("check --fix")
        .notes("moved")
        .notes("Fixed 1 finding.");
    assert_eq!(scratch.read("src/h.h"), header.replace("throw()", "noexcept"));
    assert_eq!(scratch.read("out/h.h"), format!("// copied\n{header}"));
}

#[test]
fn verifying_runs_no_program_of_the_project_and_writes_no_file() {
    let scratch = Scratch::new();
    let script = format!("#!/bin/sh\ntouch {}\nexec g++ \"$@\"\n", scratch.path("ran").display());
    scratch.write("h.h", HEADER).write("a.cpp", "#include \"h.h\"\n").write("tools/g++", script);
    std::fs::set_permissions(scratch.path("tools/g++"), PermissionsExt::from_mode(0o755)).unwrap();
    let files = || scratch.run("find .").stdout;
    let writing = format!(
        "g++ -MD -MF {0}/a.d -save-temps -fplugin=./p.so -wrapper {0}/tools/g++ -o {0}/a.o -c a.cpp",
        scratch.root().display()
    );
    commands(&scratch, &["tools/g++ -c a.cpp", &writing]);
    let before = files();
    scratch.uncute("check --diff").notes("it is inside the project").notes("only GCC minds");
    assert_eq!(files(), before);
}

#[test]
fn skipped_units_have_a_say_on_the_headers_that_they_include() {
    let clang = Scratch::new().run("clang++ -print-prog-name=clang").stdout;
    let objective = format!("{} -std=c++17 -fobjc-exceptions -c m.mm", clang.trim());
    for (line, text, vetoes) in [
        (objective.as_str(), "@class Thing;\n", true),
        ("nvcc -std=c++17 -x cu -c k.cu", "__global__ void kernel() {}\n", true),
        ("nvcc -std=c++20 -x cu -c k.cu", "__global__ void kernel() {}\n", false),
    ] {
        let scratch = Scratch::new();
        scratch.write("s.h", CONSTRAINED).write("a.cpp", "#include \"s.h\"\n");
        scratch.write(line.rsplit(' ').next().unwrap(), format!("#include \"s.h\"\n{text}"));
        commands(&scratch, &["g++ -std=c++20 -c a.cpp", line]);
        let outcome = scratch.uncute("check --fix --unsafe-fixes");
        assert_eq!(scratch.read("s.h") == CONSTRAINED, vetoes, "{line}: {outcome:?}");
        assert_eq!(outcome.stderr.contains("dropped the fix for enable-if"), vetoes, "{outcome:?}");
    }
}

#[test]
fn a_header_that_nothing_can_verify_for_a_skipped_unit_is_left_alone() {
    let header = "constexpr int a = std::alignment_of<int>::value;\n";
    let scratch = Scratch::new();
    let opening = "#include <type_traits>\n#include \"s.h\"\n";
    scratch
        .write("s.h", header)
        .write("a.cpp", opening)
        .write("k.cu", format!("{opening}__global__ void k();\n"));
    commands(&scratch, &["g++ -c a.cpp", "nvcc -c k.cu"]);
    scratch
        .uncute("check --fix")
        .exits(1)
        .notes("`k.cu` reads `s.h`, and no compiler here can verify");
    assert_eq!(scratch.read("s.h"), header);
}

#[test]
fn a_source_is_verified_in_a_unit_that_includes_it() {
    let scratch = Scratch::new();
    scratch.write("a.cpp", "void f() throw(\n);\nconstexpr int line = __LINE__;\n");
    scratch.write("all.inc", "#include \"a.cpp\"\n");
    scratch.write("unity.cpp", "#include \"all.inc\"\nstatic_assert(line == 3, \"moved\");\n");
    let units = [("a.cpp", ""), ("unity.cpp", "")];
    scratch.database(&units).uncute("check --fix a.cpp").exits(1).notes("`unity.cpp` gives");
    scratch.write("all.inc", "constexpr int line = 3;\n").uncute("check --fix a.cpp").exits(0);
}
