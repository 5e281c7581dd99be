//! A check and its fixes hold for every standard and configuration that a project supports.

use serde_json::json;

use super::{Building, CMAKE_HEAD, CONFIGURE, Finds, cute};
use crate::support::Scratch;

/// Code with one finding of `enable-if`.
fn constrained(name: &str) -> String {
    format!(
        "#include <type_traits>\ntemplate <class T> std::enable_if_t<sizeof(T) == 4, int> {name}(T);\n"
    )
}

/// The files with a finding of `enable-if`, whose advice needs C++20.
fn advised(project: &Scratch, arguments: &str) -> Vec<String> {
    let outcome =
        project.uncute(&format!("check --select enable-if --output-format concise {arguments}"));
    assert!(outcome.status < 2, "{outcome:?}");
    outcome.stdout.lines().filter_map(|line| Some(line.split_once(':')?.0.to_owned())).collect()
}

#[test]
fn a_library_keeps_its_declared_standard_beside_newer_tests() {
    let project = Scratch::new();
    let targets = "add_library(lib src/lib.cpp)\ntarget_include_directories(lib PUBLIC include)\n\
        target_compile_features(lib PUBLIC cxx_std_14)\nadd_library(t test/t.cpp)\n\
        target_link_libraries(t lib)\ntarget_compile_features(t PRIVATE cxx_std_20)\n";
    project.write("CMakeLists.txt", format!("{CMAKE_HEAD}{targets}"));
    project
        .write("src/lib.cpp", constrained("in_source"))
        .write("include/lib.h", constrained("in_header"));
    // The fix for `in_header` would change the library's header too.
    let definition = constrained("in_header").replace("(T);", "(T) { return 0; }");
    project
        .write("test/t.cpp", format!("#include <lib.h>\n{definition}{}", constrained("in_test")));
    project.run(&format!("{CONFIGURE} -B build -DCMAKE_CXX_STANDARD=20")).exits(0);
    assert_eq!(advised(&project, ""), ["test/t.cpp"]);
    project.uncute("doctor").prints("C++14, from CMakeLists.txt");
    project.uncute("doctor test/t.cpp").prints("C++20, from CMakeLists.txt");

    project.write("uncute.toml", "oldest-standard = 20");
    assert!(advised(&project, "").starts_with(&["include/lib.h".into(), "src/lib.cpp".into()]));
    project.uncute("doctor").prints("C++20, from the settings");
}

#[test]
fn a_header_has_the_lowest_standard_of_the_units_around_it() {
    let project = Scratch::new();
    project
        .write("src/lib.cpp", "")
        .write("include/lib/a.h", constrained("a"))
        .write("test/b.h", constrained("b"));
    project.write("test/t.cpp", "#include <lib/a.h>\n#include \"b.h\"\n");
    let test = ("test/t.cpp", "-std=c++20 -Iinclude");
    project.database(&[("src/lib.cpp", "-std=c++20 -Iinclude"), test]);
    assert_eq!(advised(&project, ""), ["include/lib/a.h", "test/b.h"]);
    project.database(&[("src/lib.cpp", "-Iinclude -std=c++14"), test]);
    assert_eq!(advised(&project, ""), ["test/b.h"]);
    assert_eq!(advised(&project, "test/t.cpp"), ["test/b.h"]);
    project.uncute("doctor").prints("headers in include: C++14, from the flags of src/lib.cpp");
}

/// `Box<int>` is right for `value` only without `WIDE`.
const TWO_WAYS: &str = "template <class T> struct Box { Box(T) {} };\n\
    #ifdef WIDE\nlong value;\nBox wide(1);\n#else\nint value;\n#endif\nBox both(value);\n";

#[track_caller]
fn assert_fixed_for_both(project: &Scratch, arguments: &str) {
    project.write("a.cpp", TWO_WAYS).check(&format!("--fix --unsafe-fixes {arguments}")).exits(1);
    assert_eq!(project.read("a.cpp"), TWO_WAYS.replace("Box wide", "Box<int> wide"));
}

fn write_database(project: &Scratch, folder: &str, flags: &str) {
    let command = format!("g++ -std=c++17 {flags} -c a.cpp");
    let entries = json!([{ "directory": project.root(), "file": "a.cpp", "command": command }]);
    project.write(&format!("{folder}/compile_commands.json"), entries.to_string());
}

#[test]
fn each_database_and_each_set_of_flags_is_a_configuration() {
    let project = Scratch::new();
    project.write("uncute.toml", "[build]\nconfigurations = [['-DWIDE']]");
    assert_fixed_for_both(&project, "-- -std=c++17");
    write_database(&project, "build", "");
    assert_fixed_for_both(&project, "");
    project.write("uncute.toml", "[build]\nconfigurations = [['@missing']]");
    project.check("").exits(2).notes("`configurations`");

    project.write("uncute.toml", "");
    write_database(&project, "wide", "-DWIDE");
    assert_fixed_for_both(&project, "-p wide -p build");
}

#[test]
fn the_build_folders_of_all_presets_are_used() {
    let project = Scratch::new();
    let shared = json!({ "configurePresets": [
        { "name": "base", "hidden": true, "inherits": "base", "binaryDir": "$env{OUT}/${presetName}",
          "environment": { "OUT": "${sourceParentDir}/${sourceDirName}-out" } },
        { "name": "plain", "inherits": "base" },
        { "name": "never-configured", "inherits": "base" },
    ] });
    let own = json!({ "include": ["cmake/shared.json"], "configurePresets": [
        { "name": "wide", "inherits": ["plain"], "binaryDir": "elsewhere" },
    ] });
    project
        .write("cmake/shared.json", shared.to_string())
        .write("CMakeUserPresets.json", own.to_string());
    write_database(&project, "../project-out/plain", "");
    write_database(&project, "elsewhere", "-DWIDE");
    assert_fixed_for_both(&project, "");
    project.run("ln -s ../project-out/plain/compile_commands.json").exits(0);
    assert_fixed_for_both(&project, "");
}

#[test]
fn a_tracked_source_beside_the_built_ones_is_checked() {
    let project = Scratch::new();
    for file in ["src/built.cpp", "src/new.cpp", "src/scratch.cpp", "samples/other.cpp"] {
        project.write(file, cute("a"));
    }
    project.write("src/windows.cpp", "#include <windows.h>\n").database(&[("src/built.cpp", "")]);
    project.run("git init -q").exits(0);
    project.run("git add samples src/new.cpp src/windows.cpp").exits(0);
    let outcome = project.check("").finds(&["src/built.cpp", "src/new.cpp"]);
    outcome.notes("samples/other.cpp, src/scratch.cpp").notes("src/windows.cpp");
}

#[test]
fn code_that_only_gcc_compiles_is_counted() {
    let project = Scratch::new();
    project.write("config.h", "#if __GNUC__ >= 5\n#define MODERN\n#endif\n");
    project.write(
        "a.cpp",
        "#include \"config.h\"\n#ifdef MODERN\nint a;\n#endif\n#ifdef _WIN32\nint b;\n#endif\n",
    );
    project.write("b.cpp", "#ifdef __clang__\nint a;\n#else\nint b;\n#endif\n");
    project.write("c.cpp", "#if __GNUC__ > 999\nint a;\n#endif\n");
    project.database(&[("a.cpp", "-Werror"), ("b.cpp", ""), ("c.cpp", "")]);
    let notice = "2 `#if` blocks not checked, as GCC compiles what Clang skips, in: a.cpp, b.cpp\n";
    for _cold_then_cached in 0..2 {
        project.check("").exits(0).notes(notice);
    }
    project.write("b.cpp", "int moved;\n#ifdef __clang__\nint a;\n#else\nint b;\n#endif\n");
    project.check("").exits(0).notes(notice);
    project.commands(&[("b.cpp", &format!("{} -c b.cpp", crate::support::program("clang++")))]);
    assert!(!project.check("").exits(0).stderr.contains("GCC"));
}

#[test]
fn a_library_of_headers_alone_may_be_declared_in_another_folder() {
    let project = Scratch::new();
    let library = "target_compile_features(lib INTERFACE cxx_std_14)\n\
        target_include_directories(lib INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)";
    project.write("CMakeLists.txt", "add_subdirectory(lib)").write("lib/CMakeLists.txt", library);
    project.write("include/a.h", "").write("t.cpp", "#include <a.h>\n");
    project.database(&[("t.cpp", "-std=c++20 -Iinclude")]);
    project.uncute("doctor include/a.h").prints("C++14, from lib/CMakeLists.txt");
}

#[test]
fn a_fix_does_not_rely_on_a_standard_that_is_only_guessed() {
    let project = Scratch::new();
    let fixed = |start: &str| {
        project.write(
            "a.cpp",
            start.to_owned() + &constrained("f").replace("(T);", "(T) { return 0; }"),
        );
        let outcome = project.uncute("check --select enable-if --fix --unsafe-fixes");
        assert!(!outcome.stderr.contains("already failed"), "{outcome:?}");
        project.read("a.cpp").contains("requires")
    };
    let is_old = project.run("c++ -xc++ -dM -E /dev/null").stdout.contains("__cplusplus 201");
    assert_eq!(fixed(""), !is_old);
    assert!(fixed("template <class T> concept Any = true;\n"));
    project.write("uncute.toml", "oldest-standard = 20");
    assert!(fixed(""));
}

#[test]
fn a_literal_has_the_type_that_the_builds_flags_give_it() {
    let project = Scratch::new();
    project.write("a.cpp", cute("a").replace("(1)", "(1.0)"));
    project
        .database(&[("a.cpp", "-fsingle-precision-constant")])
        .check("--fix --unsafe-fixes")
        .exits(0);
    assert!(project.read("a.cpp").contains("Box_a<float>"));
}
