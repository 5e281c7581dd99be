//! Named modules, in trees that were never built.

use std::fs;

use super::{Building, Finds, assert_says, cute};
use crate::support::{Outcome, Scratch};

const BOX: &str = "export template <class T> struct Box { T held; Box(T t) : held(t) {} };\n";

/// As CMake writes commands for GCC and for Clang.
const GCC: &str =
    "g++ -std=gnu++20 -fmodules-ts -fmodule-mapper=a.modmap -MD -fdeps-format=p1689r5 -x c++";
const CLANG: &str = "clang++-22 -std=c++20 @CMakeFiles/a.o.modmap";

fn project_of(command: &str, files: &[(&str, &str)]) -> Scratch {
    let project = Scratch::new();
    for (name, text) in files {
        project.write(name, text);
    }
    project.commands(&files.iter().map(|(name, _)| (*name, command)).collect::<Vec<_>>());
    project
}

fn shapes(command: &str) -> Scratch {
    project_of(
        command,
        &[
            ("box.cppm", &format!("export module shapes:box;\n{BOX}")),
            (
                "inner.cpp",
                "module shapes:inner;\nimport :box;\nint one() { return Box(1).held; }\n",
            ),
            (
                "shapes.ixx",
                "export module shapes;\nexport import :box;\nexport int three();\n\
                export inline int two() { return Box(2).held; }\n",
            ),
            (
                "shapes.cpp",
                "module shapes;\nimport :inner;\nint three() { return Box(2).held + one(); }\n",
            ),
            ("main.cpp", "import shapes;\nint main() { return Box(2).held + three() + two(); }\n"),
        ],
    )
}

fn interfaces(project: &Scratch) -> usize {
    let files = fs::read_dir(project.cache().join("modules")).unwrap().flatten();
    files.filter(|file| fs::read(file.path()).unwrap().starts_with(b"CPCH")).count()
}

#[test]
fn interfaces_partitions_and_implementation_units_for_gcc_and_clang() {
    for command in [GCC, CLANG] {
        shapes(command).check("").finds(&["inner.cpp", "main.cpp", "shapes.cpp", "shapes.ixx"]);
    }
}

#[test]
fn modules_need_no_database_and_no_cache() {
    let project = shapes(CLANG);
    fs::remove_file(project.path("compile_commands.json")).unwrap();
    project.check("--no-cache main.cpp").finds(&["main.cpp"]);
    assert!(!project.cache().join("modules").exists());
}

#[test]
fn fixed_modules_build_and_do_the_same() {
    let project = shapes(CLANG);
    project.check("--fix").finds(&[]);
    assert!(project.read("shapes.ixx").contains("export inline int two() { return Box<int>(2)"));
    let [clang, _] = tools(&project);
    let compile = format!("{clang} -std=c++20 -fprebuilt-module-path=.");
    for (file, name) in
        [("box.cppm", "shapes-box"), ("inner.cpp", "shapes-inner"), ("shapes.ixx", "shapes")]
    {
        project.run(&format!("{compile} --precompile -xc++-module {file} -o {name}.pcm")).exits(0);
    }
    project
        .run(&format!("{compile} shapes-box.pcm shapes-inner.pcm shapes.pcm shapes.cpp main.cpp"))
        .exits(0);
    Outcome::of(&mut project.command(project.path("a.out"))).exits(7);
}

fn tools(project: &Scratch) -> [String; 2] {
    let doctor = project.uncute("doctor").stdout;
    let row = doctor.lines().find_map(|line| line.strip_prefix("module tools")).unwrap();
    <[&str; 2]>::from(row.trim().split_once(", ").unwrap()).map(str::to_owned)
}

#[test]
fn every_form_of_export_is_checked_and_fixed() {
    let macros = "#define API export\n#define INLINE_API export inline\n\
        #define BEGIN export {\n#define END }\n#define OPEN export { namespace c {\n#define CLOSE } }\n";
    let exported = "export Box a1(1);\nexport /* all */ {\nBox a2(1);\n}\n\
        export namespace a { Box a3(1); }\nnamespace b { export Box a4(1); }\n\
        API Box a5(1);\nINLINE_API Box a6(1);\nBEGIN Box a7(1); END\nAPI { Box a8(1); }\n\
        OPEN Box a9(1); CLOSE\nexport extern \"C++\" { Box a10(1); }\nFLAG Box a11(1);\n\
        export {\n#include \"part.hpp\"\n}\n";
    let text = format!("module;\n#include \"api.hpp\"\nexport module m;\n{BOX}{exported}");
    let project = project_of(&format!("{CLANG} -DFLAG=export"), &[("m.cppm", &text)]);
    project.write("api.hpp", macros).write("part.hpp", "Box a12(1);\n");
    project.check("--fix").finds(&[]);
    assert_eq!(project.read("m.cppm"), text.replace("Box a", "Box<int> a"));
    assert_eq!(project.read("part.hpp"), "Box<int> a12(1);\n");
    assert_eq!(project.read("api.hpp"), macros);
}

#[test]
fn an_interface_is_built_once_and_again_when_what_it_reads_changes() {
    let interface =
        "module;\n#include \"size.hpp\"\nexport module m;\nexport constexpr int size = SIZE;";
    let main = "import m;\nstatic_assert(size == 1);";
    let project = project_of(CLANG, &[("m.cppm", interface), ("a.cpp", main), ("b.cpp", main)]);
    project.write("size.hpp", "#define SIZE 1").check("").exits(0);
    project.write("m.cppm", interface).check("").exits(0);
    assert_eq!(interfaces(&project), 1);
    assert_says(
        &project.write("size.hpp", "#define SIZE 2").check("").exits(2),
        "static assertion",
    );
}

#[test]
fn a_fix_to_an_interface_is_verified_in_its_importers() {
    // Spelling the type out moves `at`, which the importer depends on.
    let interface = format!(
        "export module m;\n{BOX}export Box box(1); export constexpr int at = __builtin_COLUMN();"
    );
    let main = "import m;\nstatic_assert(at == 46);";
    let project = project_of(CLANG, &[("m.cppm", &interface), ("a.cpp", main)]);
    project.check("").finds(&["m.cppm"]);
    project.check("--fix m.cppm").exits(1);
    assert_eq!(project.read("m.cppm"), interface);
}

#[test]
fn an_importer_may_have_another_standard_and_import_through_a_header() {
    let project = Scratch::new();
    project.write("m.cppm", format!("export module m;\n#ifdef OWN\n{BOX}#endif\n"));
    project.write("uses.hpp", "import m;\n").write("a.cpp", "#include \"uses.hpp\"\nBox b(1);\n");
    project.database(&[("m.cppm", "-fmodules-ts -DOWN"), ("a.cpp", "-std=c++23 -fno-rtti")]);
    project.check("").finds(&["a.cpp"]);
}

#[test]
fn import_std() {
    let main = "import std;\nstd::pair both(1, 2);\n";
    let project = project_of("g++ -std=c++20", &[("a.cpp", main)]);
    project.check("").finds(&["a.cpp"]);
}

#[test]
fn a_cycle_a_missing_module_and_a_broken_one_are_named() {
    let project = project_of(
        CLANG,
        &[
            ("a.cppm", "export module a;\nimport b;"),
            ("b.cppm", "export module b;\nimport a;"),
            ("lost.cpp", "import nowhere;"),
            ("broken.cppm", "export module broken;\nUnknown x;"),
            ("user.cpp", "import broken;"),
            ("header.cpp", "import <vector>;"),
            ("fine.cpp", &format!("#ifdef NEVER\nimport nowhere;\n#endif\n{}", cute("fine"))),
        ],
    );
    let outcome = project.check("").exits(2).prints("fine.cpp:5");
    assert_says(&outcome, "a -> b -> a");
    assert_says(&outcome, "cannot find the module `nowhere`");
    assert_says(&outcome, "cannot build the module `broken`");
    assert_says(&outcome, "`import <vector>;` names a header unit");
}

#[test]
fn a_missing_tool_is_named() {
    let project = project_of(CLANG, &[("m.cppm", "export module m;"), ("a.cpp", "import m;")]);
    project.write("../bare/libclang-99.so", "").write("../bare/clang/99/include/stddef.h", "");
    let mut check = project.uncute_command();
    check.env("LIBCLANG_PATH", project.path("../bare")).args(["check", "a.cpp"]);
    assert_says(&Outcome::of(&mut check).exits(2), "modules need clang++-99");
}
