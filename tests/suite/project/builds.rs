//! Databases as build systems write them.

use serde_json::json;

use super::{Building, CMAKE_HEAD, CONFIGURE, Finds, assert_says, cute, cute_if};
use crate::support::{Outcome, Scratch, program};

/// A source file that needs `NAME` to be a string, and `include/` on its path.
fn library() -> Scratch {
    let project = Scratch::new();
    let main = "#include <lib.hpp>\nstatic_assert(sizeof NAME == sizeof \"a b\");\n";
    project.write("include/lib.hpp", cute("lib")).write("src/a.cpp", main.to_owned() + &cute("a"));
    project
}

#[test]
fn cmake_with_a_precompiled_header_a_unity_build_and_generated_code() {
    let project = library();
    project.write("src/pre.hpp", cute("pre")).write("src/b.cpp", cute("b") + "Box_pre<int>* p;\n");
    project.write("generated.in", cute("generated"));
    let lists = r#"configure_file(generated.in generated.cpp COPYONLY)
        add_library(a src/a.cpp ${CMAKE_BINARY_DIR}/generated.cpp)
        target_include_directories(a PRIVATE include)
        target_compile_definitions(a PRIVATE "NAME=\"a b\"")
        add_library(b src/b.cpp)
        target_precompile_headers(b PRIVATE src/pre.hpp <cstddef>)
        set_target_properties(b PROPERTIES UNITY_BUILD ON)"#;
    project.write("CMakeLists.txt", format!("{CMAKE_HEAD}{lists}"));
    project.run(&format!("{CONFIGURE} -B any-name")).exits(0);
    project.check("src/b.cpp").finds(&["src/b.cpp", "src/pre.hpp"]);
    project.check("").finds(&["include/lib.hpp", "src/a.cpp", "src/b.cpp", "src/pre.hpp"]);
}

#[test]
fn cmake_in_the_source_folder() {
    let project = Scratch::new();
    project.write("CMakeLists.txt", format!("{CMAKE_HEAD}add_subdirectory(sub)"));
    project.write("sub/CMakeLists.txt", "add_library(a a.cpp)").write("sub/a.cpp", cute("a"));
    project.run(&format!("{CONFIGURE} .")).exits(0);
    assert!(!project.check("").finds(&["sub/a.cpp"]).stderr.contains("note:"));
}

#[test]
fn meson() {
    let project = library();
    let build = "project('p', 'cpp', default_options: ['cpp_std=c++17', 'werror=true'])\n\
        library('a', 'src/a.cpp', include_directories: 'include', cpp_args: '-DNAME=\"a b\"')";
    project.write("meson.build", build).run("meson setup builddir").exits(0);
    project.check("").finds(&["include/lib.hpp", "src/a.cpp"]);
}

#[test]
fn make_under_bear() {
    let project = library();
    project.write("src/plain.c", "int class;\n");
    let rule =
        "all:\n\tcd src && g++ -I../include '-DNAME=\"a b\"' -c a.cpp\n\tgcc -c src/plain.c\n";
    project.write("Makefile", rule).run("bear -- make").exits(0);
    project.check("").finds(&["include/lib.hpp", "src/a.cpp"]);
}

#[test]
fn relative_paths_and_nested_response_files() {
    let project = library();
    project.write("out/outer.rsp", "\u{FEFF}-I../include\r\n@inner.rsp\r\n");
    project.write("out/inner.rsp", "'-DNAME=\"a b\"'");
    let command = "ccache distcc g++ @outer.rsp -c ../src/a.cpp";
    let database = json!([{ "directory": ".", "file": "../src/a.cpp", "command": command }]);
    project.write("out/compile_commands.json", database.to_string());
    project.check("").finds(&["include/lib.hpp", "src/a.cpp"]);
}

#[test]
fn a_bad_response_file_costs_one_unit() {
    let project = Scratch::new();
    project.write("a.cpp", "").write("b.cpp", "").write("c.cpp", cute("c"));
    project.write("loop.rsp", "@loop.rsp");
    project.database(&[("a.cpp", "@gone.rsp"), ("b.cpp", "@loop.rsp"), ("c.cpp", "")]);
    let outcome = project.check("").exits(2).prints("c.cpp:2");
    assert_says(&outcome, "gone.rsp");
    assert_says(&outcome, "loop.rsp includes itself");
}

#[test]
fn each_distinct_configuration_is_parsed_once() {
    let project = Scratch::new();
    project.write("a.cpp", format!("#ifdef A\n{}#else\n{}#endif\n", cute("a"), cute("b")));
    let flags = ["-DA -o one.o", "-D A -g -Wall -o two.o", ""];
    project.database(&flags.map(|flags| ("a.cpp", flags)));
    project.uncute("doctor").prints("units             2");
    project.check("").exits(1).prints("a.cpp:3:").prints("a.cpp:6:");
}

#[test]
fn c_assembly_and_deleted_files_are_skipped() {
    let project = Scratch::new();
    project.write("a.cpp", cute("a")).write("b.c", "int class;").write("c.S", "nop");
    project.write("only_c.h", "extern int new;");
    let others = [("b.c", "gcc -c b.c"), ("c.S", "gcc -c c.S"), ("gone.cpp", "g++ -c gone.cpp")];
    project.commands(&[&others[..], &[("a.cpp", "g++ -c a.cpp")]].concat());
    project.check("").finds(&["a.cpp"]).notes("not on disk: gone.cpp");
    project.check("b.c c.S only_c.h").finds(&[]).notes("as C: b.c");
}

#[test]
fn a_named_source_of_a_unity_build_brings_its_headers_and_no_others() {
    let project = Scratch::new();
    for name in ["a", "b"] {
        project.write(&format!("{name}.hpp"), cute(name));
        project.write(&format!("{name}.cpp"), format!("#include \"{name}.hpp\"\n"));
    }
    project.write("CMakeLists.txt", format!("{CMAKE_HEAD}add_library(a a.cpp b.cpp)"));
    project.run(&format!("{CONFIGURE} -B build -DCMAKE_UNITY_BUILD=ON")).exits(0);
    project.check("a.cpp").finds(&["a.hpp"]);
}

#[test]
fn precompiled_headers_of_meson() {
    for compiler in ["g++", "clang++"] {
        let project = Scratch::new();
        project.write("pch/pre.hpp", cute("pre")).write("src/a.cpp", "Box_pre<int>* p;\n");
        let build = "project('p', 'cpp', default_options: ['cpp_std=c++17'])\n\
            library('a', 'src/a.cpp', cpp_pch: 'pch/pre.hpp')";
        let mut meson = project.write("meson.build", build).command("meson");
        Outcome::of(meson.env("CXX", program(compiler)).args(["setup", "build"])).exits(0);
        project.check("src/a.cpp").finds(&["pch/pre.hpp"]);
    }
}

#[test]
fn a_precompiled_file_is_traced_to_the_header_that_it_is_made_from() {
    let project = Scratch::new();
    project.write("lib/stable.h", cute("pre")).write("a.cpp", "Box_pre<int>* p;\n");
    for (output, flags) in [
        ("app.gch/c++", "-include app"),
        ("app.pch/c++.pch", "-Xclang -include-pch -Xclang app.pch/c++.pch"),
        ("t.p/other.h.gch", "-include other.h -It.p"),
        ("unused.gch", "-include-pch lib/stable.h.pch"),
    ] {
        let making = format!("g++ -x c++-header -c lib/stable.h -o {output}");
        project.commands(&[("lib/stable.h", &making), ("a.cpp", &format!("g++ {flags} -c a.cpp"))]);
        project.check("a.cpp").finds(&["lib/stable.h"]);
    }
}

#[test]
fn the_options_files_of_nvcc_are_read() {
    let project = library();
    project
        .write("one.rsp", "-optf two.rsp")
        .write("two.rsp", "-I=include")
        .write("d.rsp", "'-DNAME=\"a b\"'");
    project.commands(&[("src/a.cpp", "nvcc --options-file one.rsp,d.rsp -x c++ -c src/a.cpp")]);
    project.check("").finds(&["include/lib.hpp", "src/a.cpp"]);
    project.write("two.rsp", "-optf one.rsp").check("src/a.cpp").exits(2).notes("includes itself");
}

#[test]
fn a_failure_in_one_configuration_of_several_names_it() {
    let project = Scratch::new();
    project.write("a.cpp", "#ifndef GOOD\n#error bad\n#endif\n");
    for (flags, name) in [
        (["-DCMAKE_INTDIR=\"Debug\"", "-DCMAKE_INTDIR=\"Release\" -DGOOD"], "configuration Debug"),
        (["-DA -DSHARED", "-DA -DGOOD"], "configuration with -DSHARED"),
        (["", "-DGOOD"], "configuration without -DGOOD"),
    ] {
        project.database(&flags.map(|flags| ("a.cpp", flags))).check("").exits(2).notes(name);
    }
    let in_all = project.database(&[("a.cpp", "-DA"), ("a.cpp", "-DB")]).check("").exits(2);
    assert!(!in_all.stderr.contains("configuration"), "{in_all:#?}");
}

#[test]
fn compile_flags_txt() {
    let project = library();
    project.write("compile_flags.txt", "\u{FEFF}-xc++\r\n-I\r\ninclude\r\n\r\n-D NAME=\"a b\"\r\n");
    assert!(!project.check("").finds(&["include/lib.hpp", "src/a.cpp"]).stderr.contains("guess"));
}

#[test]
fn a_database_may_have_a_mark_a_last_comma_or_be_utf16() {
    let project = Scratch::new();
    project.write("a.cpp", cute_if("A")).database(&[("a.cpp", "-DA")]);
    let text = format!("\u{FEFF}{}\r\n", project.read("compile_commands.json"));
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.replace("}]", "},\n]").into_bytes(), wide] {
        project.write("compile_commands.json", bytes).check("").finds(&["a.cpp"]);
    }
}

#[test]
fn a_damaged_database_is_named_with_the_cause() {
    let project = Scratch::new();
    project.write("a.cpp", "");
    for (text, cause) in [
        ("", "is empty"),
        ("[\n{\"file\": ", "line 2"),
        ("{}", "not a compile database"),
        (r#"[{"directory": "/", "file": "a.cpp"}]"#, "no `command` or `arguments`"),
    ] {
        let outcome = project.write("compile_commands.json", text).check("");
        outcome.exits(2).notes("compile_commands.json").notes(cause);
    }
    project.check("-p nowhere").exits(2).notes("nowhere does not exist");
}

#[test]
fn the_database_is_found_in_the_usual_places() {
    for folder in ["build", "cmake-build-debug", "out/build/x64", "build/Release", "_build"] {
        let project = Scratch::new();
        project.write("src/a.cpp", cute_if("A")).database(&[("src/a.cpp", "-DA")]);
        let database = project.read("compile_commands.json");
        std::fs::remove_file(project.path("compile_commands.json")).unwrap();
        project.write(&format!("{folder}/compile_commands.json"), database);
        project.check("").finds(&["src/a.cpp"]);
        project.check(&format!("-p {folder} src")).finds(&["src/a.cpp"]);
    }
}

#[test]
fn flags_can_be_added_and_removed() {
    let project = Scratch::new();
    project.write("a.cpp", cute_if("KEPT && !GONE && EXTRA && LAST == 2"));
    project.database(&[("a.cpp", "-DKEPT -D GONE -DLAST=1")]);
    project.write("uncute.toml", "[build]\nextra-flags = ['-DEXTRA']\nremove-flags = ['-DGO*']");
    project.check("-- -DLAST=2").finds(&["a.cpp"]);
}

#[test]
fn a_unit_that_does_not_parse_gets_a_hint_and_the_others_go_on() {
    let project = Scratch::new();
    project.write("a.cpp", "#include \"api.pb.h\"\n").write("b.cpp", cute("b"));
    project.database(&[("a.cpp", ""), ("b.cpp", "")]);
    let outcome = project.check("").exits(2).prints("b.cpp:2");
    assert_says(&outcome, "'api.pb.h' file not found");
    assert_says(&outcome, "build once before checking");
    project.write("uncute.toml", "[build]\non-failure = 'warning'");
    assert_says(&project.check("").exits(1), "api.pb.h");
}

#[test]
fn a_folder_that_starts_like_the_output_flag_of_cl_is_not_taken_from_another_entry() {
    let project = Scratch::new();
    project.write("a.cpp", "").write("b.cpp", "");
    project.commands(&[("a.cpp", "g++ -I /Foo/a -c a.cpp"), ("b.cpp", "g++ -I /Foo/b -c b.cpp")]);
    project.uncute("doctor a.cpp b.cpp").prints("/Foo/a").prints("/Foo/b");
}
