//! A database is used for its own project only, also when that was copied or moved.

use serde_json::json;

use super::{Building, CMAKE_HEAD, CONFIGURE, Finds, cute, cute_if};
use crate::support::Scratch;

/// A configured CMake project in `original`, with a generated header and a precompiled one.
fn configured(options: &str) -> Scratch {
    let home = Scratch::new();
    let lists = "configure_file(config.in config.h)\nadd_library(a src/a.cpp)\n\
        target_include_directories(a PRIVATE include ${CMAKE_BINARY_DIR})\n\
        target_precompile_headers(a PRIVATE include/pre.hpp)";
    home.write("original/CMakeLists.txt", format!("{CMAKE_HEAD}{lists}"));
    home.write("original/config.in", "#define CONFIGURED 1\n");
    home.write("original/include/lib.hpp", cute("lib"))
        .write("original/include/pre.hpp", cute("pre"));
    let includes = "#include <lib.hpp>\n#include <config.h>\n".to_owned();
    home.write("original/src/a.cpp", includes + &cute_if("CONFIGURED"));
    home.run(&format!("{CONFIGURE} -S original -B original/build {options}")).exits(0);
    home
}

const ALL: [&str; 3] = ["include/lib.hpp", "include/pre.hpp", "src/a.cpp"];

#[track_caller]
fn assert_fixed(home: &Scratch, tree: &str, fixed: bool) {
    for file in ALL {
        assert_eq!(home.read(&format!("{tree}/{file}")).contains("<int>"), fixed, "{tree}/{file}");
    }
}

#[test]
fn a_fix_in_a_copy_leaves_the_original_alone() {
    let home = configured("");
    for (folder, arguments) in
        [("copy", ""), ("copy", "-p build"), ("copy/build", ""), ("copy/src", "")]
    {
        home.run("rm -rf copy").exits(0);
        home.run("cp -r original copy").exits(0);
        home.check_in(folder, &format!("--fix {arguments}")).exits(0).notes("was written for");
        assert_fixed(&home, "copy", true);
        assert_fixed(&home, "original", false);
    }
    home.run("rm -rf copy").exits(0);
    home.run("cp -r original copy").exits(0);
    home.write("copy/uncute.toml", "build.database = 'build'").check_in("copy", "").finds(&ALL);
}

#[test]
fn a_worktree_with_a_linked_database_borrows_only_what_the_build_generated() {
    let home = configured("");
    let tree = "original/.worktrees/topic";
    home.write(&format!("{tree}/.git"), "gitdir: elsewhere");
    home.run(&format!("cp -r original/src original/include {tree}")).exits(0);
    home.check_in(tree, "src/a.cpp -p ../../build").finds(&ALL);
    home.run(&format!("ln -s ../../build/compile_commands.json {tree}")).exits(0);
    home.check_in(tree, "--fix").exits(0);
    assert_fixed(&home, tree, true);
    assert_fixed(&home, "original", false);
}

#[test]
fn a_database_from_a_container_is_mapped() {
    let project = Scratch::new();
    project.write("inc/lib.hpp", cute("lib")).write("build/flags.rsp", "-DA -I/no/such/inc");
    project.write("src/a.cpp", "#include <lib.hpp>\n".to_owned() + &cute_if("A"));
    let command = "g++ @/no/such/build/flags.rsp -c /no/such/src/a.cpp";
    let entry =
        json!([{ "directory": "/no/such/build", "file": "../src/a.cpp", "command": command }]);
    project.write("build/compile_commands.json", entry.to_string());
    project.check("").finds(&["inc/lib.hpp", "src/a.cpp"]).notes("written for /no/such;");
}

#[test]
fn a_database_that_cannot_be_mapped_is_refused_with_the_cause() {
    let home = configured("-DCMAKE_UNITY_BUILD=ON");
    home.run("cp -r original copy").exits(0);
    home.check_in("copy", "--fix").exits(2).notes("unity files include the sources of that tree");

    home.write("other/b.cpp", cute("b"));
    home.run("cp original/build/compile_commands.json other").exits(0);
    home.check_in("other", "--fix").exits(2).notes("is for another tree");
    assert_fixed(&home, "original", false);
}

#[test]
fn the_database_of_a_neighbour_is_not_taken() {
    for (database, directory, file) in [
        ("builds/other", "builds/other", "x.cpp"),
        (".", "other", "x.cpp"),
        ("build", "build", "../other/x.cpp"),
    ] {
        let home = Scratch::new();
        home.write("other/x.cpp", "")
            .write("builds/other/x.cpp", "")
            .write("src/mine/a.cpp", cute("a"));
        let command = "c++ -include not_ours.h -c x.cpp";
        let entry =
            json!([{ "directory": home.path(directory), "file": file, "command": command }]);
        home.write(&format!("{database}/compile_commands.json"), entry.to_string());
        for arguments in ["", "a.cpp"] {
            home.check_in("src/mine", arguments).finds(&["a.cpp"]).notes("builds another project");
        }
    }
}

#[test]
fn sources_that_the_build_copies_are_checked() {
    let project = Scratch::new();
    project.write("src/a.cpp", cute_if("A")).write("build/src/a.cpp", cute_if("A"));
    let entry = json!([{ "directory": project.path("build"), "file": "src/a.cpp", "command": "g++ -DA -c" }]);
    project.write("build/compile_commands.json", entry.to_string());
    project.check("").finds(&["src/a.cpp"]);
}

#[test]
fn a_run_that_analysed_none_of_its_cpp_fails() {
    let project = Scratch::new();
    project.write("vendor/a.cpp", "").write("win/a.hpp", "#include <windows.h>\n");
    project.write("docs/index.md", "").database(&[("vendor/a.cpp", "")]);
    project.check("").exits(2).notes("none of the C++ files was analysed").notes("1 vendored");
    project.check("win").exits(2).notes("none of the C++ files was analysed");
    project.check("docs").exits(0);
    project.check("vendor --shard 2/2").exits(0);
}
