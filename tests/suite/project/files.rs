//! Which files are checked, and through which units.

use super::{Building, Finds, assert_says, cute, cute_if};
use crate::support::{Outcome, Scratch};

fn including(header: &str, rest: &str) -> String {
    format!("#include \"{header}\"\n{rest}")
}

#[test]
fn a_named_header_is_checked_through_a_unit_that_includes_it() {
    let project = Scratch::new();
    project.write("include/part.hpp", cute_if("FROM_UNIT && FROM_FLAGS"));
    project.write("include/all.hpp", including("part.hpp", &cute("all")));
    project.write("src/a.cpp", format!("#define FROM_UNIT 1\n#include <all.hpp>\n{}", cute("a")));
    // The likelier unit turns out not to include it.
    project.write("src/part.cpp", "#ifdef NEVER\n#include <part.hpp>\n#endif\n");
    project.database(&[("src/a.cpp", "-Iinclude -DFROM_FLAGS"), ("src/part.cpp", "-Iinclude")]);
    project.check("include/part.hpp").finds(&["include/part.hpp"]);
    project.check("include").finds(&["include/all.hpp", "include/part.hpp"]);
    project.check("--exclude src").finds(&["include/all.hpp", "include/part.hpp"]);
}

#[test]
fn new_files_borrow_the_flags_of_the_nearest_unit() {
    let project = Scratch::new();
    project.write("app/a.cpp", "").write("lib/a.cpp", "");
    project.database(&[("app/a.cpp", "-DAPP"), ("lib/a.cpp", "-DLIB")]);
    project.write("lib/new.cpp", cute_if("LIB")).write("app/deep/new.hpp", cute_if("APP"));
    let outcome = project.check("lib/new.cpp app/deep/new.hpp");
    outcome.finds(&["app/deep/new.hpp", "lib/new.cpp"]).notes("nearest unit: lib/new.cpp");
}

#[test]
fn a_named_header_that_does_not_parse_fails_the_run() {
    let project = Scratch::new();
    project.write("a.cpp", including("a.hpp", "")).write("a.hpp", "Unknown x;");
    assert_says(&project.database(&[("a.cpp", "")]).check("a.hpp").exits(2), "Unknown");
}

#[test]
fn files_outside_the_build_are_checked_if_they_can_be_and_else_named() {
    let project = Scratch::new();
    project.write("src/a.cpp", "").database(&[("src/a.cpp", "")]);
    project.write("src/new.cpp", cute("new")).write("src/unused.hpp", cute("unused"));
    project.write("src/win.cpp", including("windows.h", ""));
    project.write("src/win.hpp", including("windows.h", &cute("win")));
    project.write("third_party/big.hpp", cute("big"));
    let whole = project.check("").finds(&["src/unused.hpp"]).notes("why): src/win.hpp");
    whole.notes("src/new.cpp, src/win.cpp\n").notes("1 vendored");
    let folder = project.check("src").finds(&["src/new.cpp", "src/unused.hpp"]);
    folder.notes("src/win.cpp, src/win.hpp");
    assert_says(&project.check("src/win.cpp").exits(2), "for another system");
}

#[test]
fn a_named_header_of_another_language_is_skipped() {
    let project = Scratch::new();
    project
        .write("cuda/k.h", "template <class T> __device__ T lane();")
        .write("k.cu", "#include <k.h>");
    project.write("w.h", "class A;\nNSString* name;").write("w.mm", "#import \"w.h\"");
    project
        .write("maybe.h", "template <int> __global__ void run();")
        .write("Makefile.inc", "A = 1");
    project
        .write("both.h", "template <> oops")
        .write("m.cu", including("maybe.h", &including("both.h", "")));
    project.write("a.cpp", "#ifdef __CUDACC__\n#include \"maybe.h\"\n#endif\n");
    project.write("b.cpp", including("both.h", ""));
    project.commands(&[("a.cpp", "g++ -c"), ("b.cpp", "g++ -c"), ("k.cu", "nvcc -Icuda -x cu -c")]);
    let outcome = project.check("cuda/k.h w.h maybe.h Makefile.inc").finds(&[]);
    outcome.notes("as CUDA: cuda/k.h, maybe.h").notes("as Objective-C: w.h").notes("Makefile.inc");
    project.check("both.h").exits(2);
}

#[test]
fn a_header_only_library_is_checked_from_its_outermost_headers() {
    let project = Scratch::new();
    project.write("include/lib/all.hpp", "#pragma once\n#define INSIDE 1\n#include <lib/a.hpp>\n");
    project.write("include/lib/a.hpp", cute_if("INSIDE")).write("include/lib/b.hpp", cute("b"));
    project.check("").finds(&["include/lib/a.hpp", "include/lib/b.hpp"]);
}

#[test]
fn without_a_database_the_flags_are_guessed_and_that_is_said() {
    let project = Scratch::new();
    project.write("include/lib.hpp", "").write("src/inner/own.hpp", "");
    project.write("src/time.h", "struct Own;\n");
    let includes = "#include <lib.hpp>\n#include <ctime>\n#include \"inner/own.hpp\"\n";
    project.write("tests/a.cpp", includes.to_owned() + &cute_if("__cplusplus == 202002L"));
    project.check("").finds(&["tests/a.cpp"]).notes("no compile database");
    assert!(!project.check("tests/a.cpp -- -std=c++20").exits(1).stderr.contains("note:"));

    project.write("CMakeLists.txt", "# cxx_std_11\nset(CMAKE_CXX_STANDARD 17)\n");
    project.uncute("doctor tests/a.cpp").prints("-std=gnu++17");
}

#[test]
fn build_folders_and_what_git_ignores_are_not_the_projects() {
    let project = Scratch::new();
    project.write(".git/HEAD", "").write(".gitignore", "scratch/\n").write("scratch/x.cpp", "oops");
    project.write("debug/CMakeCache.txt", "").write("debug/generated.hpp", cute("generated"));
    project.write("a.cpp", including("debug/generated.hpp", &cute("a")));
    project.check("").finds(&["a.cpp"]);
    project.check("debug/generated.hpp").finds(&["debug/generated.hpp"]);
}

#[test]
fn excludes_hold_for_named_files_and_nothing_left_is_a_quiet_success() {
    let project = Scratch::new();
    project.write("a.cpp", cute("a")).write("old/b.cpp", "oops").write("old/b.hpp", "oops");
    project.write("uncute.toml", "exclude = ['old']").database(&[("a.cpp", ""), ("old/b.cpp", "")]);
    project.check("a.cpp old/b.cpp").finds(&["a.cpp"]);
    for named in ["old/b.cpp old/b.hpp", "old", "a.cpp --exclude '*.cpp'"] {
        assert!(!project.check(named).finds(&[]).stderr.contains("note:"), "{named}");
    }
}

#[test]
fn a_missing_path_or_a_file_of_another_kind_is_an_error() {
    let project = Scratch::new();
    project.check("src/typo.cpp").exits(2).notes("src/typo.cpp");
    project.write("sketch.ino", cute("a")).check("sketch.ino").exits(2).notes("-xc++");
    project.check("sketch.ino -- -xc++").finds(&["sketch.ino"]);
}

#[test]
fn the_project_is_found_from_any_folder() {
    let project = Scratch::new();
    project.write("src/a.cpp", including("../include/a.hpp", "")).write("docs/index.md", "");
    project.write("include/a.hpp", cute_if("A")).database(&[("src/a.cpp", "-DA")]);
    for (folder, arguments) in [("docs", ""), ("..", "project/src/a.cpp"), ("..", "-p project")] {
        let mut check = project.uncute_command();
        check.current_dir(project.path(folder)).arg("check").args(arguments.split_whitespace());
        Outcome::of(&mut check).exits(1).prints("a.hpp");
    }
}

#[test]
fn each_shard_reports_its_own_headers() {
    let project = Scratch::new();
    project.write("a.cpp", including("a.hpp", "")).write("a.hpp", cute("a"));
    project.write("b.cpp", including("b.hpp", "")).write("b.hpp", cute("b"));
    project.write("c.hpp", cute("c")).database(&[("a.cpp", ""), ("b.cpp", "")]);
    project.check("--shard 1/2").finds(&["a.hpp", "c.hpp"]);
    project.check("--shard 2/2").finds(&["b.hpp"]);
}

#[test]
fn a_fix_to_a_header_is_verified_in_units_that_were_not_named() {
    let header = "template <class T> struct Box { Box(T) {} };\ninline Box box(1);\n";
    // Here the fix, `Box<int>`, would not build.
    let hostile = "#define int void\n";
    for (include, with_database) in [("\"a.hpp\"", true), ("NAME", true), ("\"a.hpp\"", false)] {
        let project = Scratch::new();
        project.write("a.hpp", header).write("a.cpp", including("a.hpp", ""));
        project.write("b.cpp", format!("{hostile}#define NAME \"a.hpp\"\n#include {include}\n"));
        if with_database {
            project.database(&[("a.cpp", ""), ("b.cpp", "")]);
        }
        project.check("--fix a.cpp --exclude b.cpp").exits(1);
        assert_eq!(project.read("a.hpp"), header);
        project.write("b.cpp", including("a.hpp", "")).check("--fix a.cpp").exits(0);
    }
}

#[test]
fn links_in_a_folder_are_followed_as_far_as_the_project_goes() {
    let project = Scratch::new();
    project
        .write("shared/a.cpp", cute_if("A"))
        .write("../far.cpp", cute("far"))
        .write("src/b.cpp", "");
    project.run("ln -s ../shared/a.cpp ../../far.cpp src").exits(0);
    project.database(&[("src/a.cpp", "-DA"), ("src/b.cpp", ""), ("src/far.cpp", "")]);
    project.check("src").finds(&["shared/a.cpp"]).notes("outside the project");
    project.check("src/far.cpp").exits(1).prints("far.cpp:2");
}

#[test]
fn a_build_folder_beside_the_repository_does_not_widen_the_project() {
    let project = Scratch::new();
    project.write("sibling/s.h", cute("s")).write("repo/.git/HEAD", "");
    project.write("repo/a.cpp", format!("#include \"../sibling/s.h\"\n{}", cute("a")));
    let entry = serde_json::json!([
        { "directory": project.path("build"), "file": "../repo/a.cpp", "command": "g++ -std=c++17 -c ../repo/a.cpp" }
    ]);
    project.write("build/compile_commands.json", entry.to_string());
    project.check("-p build").finds(&["repo/a.cpp"]);
}
