//! uncute in clang-tidy's place in a CMake build.

use crate::support::{Outcome, Scratch};

const CMAKE: &str = "cmake_minimum_required(VERSION 3.25)\nproject(p CXX)\n\
    file(WRITE ${CMAKE_BINARY_DIR}/made.cpp \"void made() throw();\")\n\
    add_subdirectory(src)\n";
const TARGET: &str = "add_library(p a.cpp b.cpp c.cpp d.cpp ../third_party/e.cpp ${CMAKE_BINARY_DIR}/made.cpp)\n\
    target_include_directories(p PRIVATE \"../my include\")\n\
    target_compile_definitions(p PRIVATE \"NAME=\\\"a b\\\"\")\n";

fn build(project: &Scratch) -> Outcome {
    let built = project.run("cmake --build ../build -j 4");
    Outcome { stdout: built.stdout + &built.stderr, stderr: String::new(), ..built }
}

#[test]
fn cmake_runs_uncute_on_the_projects_own_code_in_both_forms() {
    for (generator, options, setting) in [
        ("Unix Makefiles", "", "-DCMAKE_UNITY_BUILD=OFF"),
        ("Ninja", "", "-DCMAKE_UNITY_BUILD=ON"),
        ("Ninja", ";-p;../build", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"),
    ] {
        let project = Scratch::new();
        project.write("CMakeLists.txt", CMAKE).write("src/CMakeLists.txt", TARGET);
        project.write("third_party/e.cpp", "void theirs() throw();\n");
        project.write(
            "my include/p.h",
            "static_assert(sizeof NAME == 4);\nvoid old() throw(); // NOLINT\n",
        );
        for name in ["a", "b", "c", "d"] {
            project.write(&format!("src/{name}.cpp"), "#include \"p.h\"\n");
        }
        let tidy =
            format!("-DCMAKE_CXX_CLANG_TIDY={};check{options}", env!("CARGO_BIN_EXE_uncute"));
        let mut cmake = project.command("cmake");
        cmake.args(["-G", generator, "-B", "../build", "-DCMAKE_CXX_STANDARD=17", &tidy]);
        Outcome::of(cmake.arg(setting)).exits(0);
        let clean = build(&project).exits(0).stdout;
        assert!(clean.lines().all(|line| line.starts_with('[')), "{clean}");
        assert!(project.cache().join("results").is_dir());

        project.write("my include/p.h", "void old() throw();\n");
        let failed = build(&project).prints("warning[dynamic-exception-spec]");
        assert_ne!(failed.prints("my include/p.h:1:12").status, 0);
    }
}

#[test]
fn a_header_set_is_checked_and_a_passing_step_shows_its_warnings() {
    let project = Scratch::new();
    let stub = "build/p_verify_interface_header_sets/a.h.cxx";
    project.write("a.h", "void f() throw();\n").write(stub, "#include <a.h>\n");
    project.write(
        "build/CMakeCache.txt",
        format!("CMAKE_HOME_DIRECTORY:INTERNAL={}", project.root().display()),
    );
    let step = |file: &str| {
        let (file, mut uncute) = (project.path(file), project.uncute_command());
        uncute.current_dir(project.path("build")).arg("check").arg(&file);
        Outcome::of(uncute.args(["--", "g++", "-I..", "-c"]).arg(&file))
    };
    step(stub).exits(1).prints("dynamic-exception-spec");
    project
        .write("uncute.toml", "build.on-failure = 'warning'")
        .write("a.cpp", "#error only GCC\n");
    step("a.cpp").exits(0).prints("only GCC");
}

#[test]
fn extra_arguments_go_before_and_after_those_of_the_build() {
    let project = Scratch::new();
    project.write(
        "a.cpp",
        "static_assert(A == 2 && B == 3 && C == 1);\nvoid f() throw(); // NOLINT\n",
    );
    let extra = "--extra-arg-before=-DA=1 --extra-arg-before -DC=1 --extra-arg=-DB=3";
    let mode = "--extra-arg-before=--driver-mode=g++";
    let flags = "-std=c++17 -DA=2 -DB=2";
    project.database(&[("a.cpp", "-DA=0")]);
    let silent = Outcome { status: 0, stdout: String::new(), stderr: String::new() };
    assert_eq!(
        project.uncute(&format!("check {extra} a.cpp -- ccache g++ {flags} -o a.o -c a.cpp")),
        silent
    );
    project.uncute(&format!("check {extra} a.cpp")).exits(2).notes("static assertion failed");
    project.database(&[("a.cpp", flags)]);
    assert_eq!(project.uncute(&format!("check -p . {mode} {extra} a.cpp")), silent);
    project.uncute("check -- g++ -c a.cpp").exits(2).notes("name the file that it compiles");
}

#[test]
fn clangs_own_tool_applies_the_exported_fixes() {
    let project = Scratch::new();
    project.write("a.cpp", "// é\nvoid f() throw();\nvoid g() throw(int);\n");
    project.uncute("check --export-fixes=fixes/a.yaml a.cpp -- g++ -std=c++14 -c a.cpp").exits(1);
    project.run("clang-apply-replacements fixes").exits(0);
    assert_eq!(project.read("a.cpp"), "// é\nvoid f() noexcept;\nvoid g() throw(int);\n");
}
