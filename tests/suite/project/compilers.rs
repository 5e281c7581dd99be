//! Commands of other compilers, and which programs may be run.

use std::fs;

use super::{Building, Finds, cute, cute_if};
use crate::support::{Outcome, Scratch, program};

/// Answers as a bare-metal GCC does, and counts the questions in `asked` beside it.
const CROSS_COMPILER: &str = r###"here=$(dirname "$0")
echo >> "$here/asked"
cat <<END
#define __cplusplus 202002L
#define __INT32_TYPE__ long int
#define __UINT32_C(c) c ## UL
#define __ARM_SIZEOF_MINIMAL_ENUM 1
END
cat >&2 <<END
Target: arm-none-eabi
#include <...> search starts here:
 $here/include
End of search list.
END"###;

fn cross_project(compiler: &str) -> Scratch {
    let project = Scratch::new();
    let folder = compiler.rsplit_once('/').unwrap().0;
    project
        .script(compiler, CROSS_COMPILER)
        .write(&format!("{folder}/include/board.h"), cute("board"));
    let command = format!("{compiler} -mcpu=cortex-m4 -mthumb -mthumb-interwork -c");
    project.write("b.cpp", "").commands(&[("a.cpp", &command), ("b.cpp", &command)]);
    project
}

fn on_the_board() -> String {
    "#include <board.h>\n".to_owned() + &cute_if("__thumb2__ && __cplusplus == 202002L")
}

#[test]
fn gcc_flags_and_what_gcc_tolerates() {
    let project = Scratch::new();
    let tolerated = "#include <omp.h>\nint f(long wide) { register int x{wide}; return x; }\n";
    project.write("a.cpp", cute_if("__OPTIMIZE__ && !__cpp_rtti && _OPENMP") + tolerated);
    let flags = "-O2 -fno-rtti -fopenmp -Werror -Wall -Wlogical-op -pedantic-errors -fconcepts \
        -fno-gnu-unique -fconserve-stack -fvar-tracking-assignments -flto=auto --param=x=1";
    project
        .database(&[("a.cpp", flags)])
        .run("g++ -fsyntax-only -O2 -fno-rtti -fopenmp a.cpp")
        .exits(0);
    project.check("").finds(&["a.cpp"]);
}

#[test]
fn a_faulty_template_that_gcc_never_instantiates_costs_only_itself() {
    let project = Scratch::new();
    let faulty =
        "template <class T> struct Ref { const int n; void set(const Ref& r) { n = r.n; } };\n";
    let main = format!("#include <ref.h>\n{}", cute("a"));
    project.write("lib/ref.h", faulty).write("a.cpp", &main);
    // Later versions of GCC reject it too.
    if project.run("g++ -fsyntax-only -Ilib a.cpp").status == 0 {
        for flags in ["-Ilib", "-isystem lib"] {
            project
                .database(&[("a.cpp", flags)])
                .check("")
                .finds(&["a.cpp"])
                .notes("g++ accepts it");
        }
        project.check("--fix").exits(0).notes("Fixed 1");
    }
    project
        .write("a.cpp", &main)
        .commands(&[("a.cpp", &format!("{} -Ilib -c", program("clang++")))]);
    project.check("").exits(2);
    project.write("a.cpp", "template <class T> void f() { undeclared = 1; }");
    project.database(&[("a.cpp", "")]).check("").exits(2);
}

#[test]
fn a_header_is_read_and_not_its_precompiled_form() {
    let project = Scratch::new();
    project.write("pre.h", cute("pre")).write("a.cpp", "Box_pre<int>* p;\n");
    project.run("g++ -xc++-header pre.h").exits(0);
    project.write("pre.h.pch", "made by another Clang");
    project.database(&[("a.cpp", "-Winvalid-pch -include pre.h")]).check("a.cpp").finds(&["pre.h"]);
}

#[test]
fn without_a_standard_that_of_the_compiler_holds() {
    let project = Scratch::new();
    let macros = project.run("g++ -E -dM -xc++ /dev/null").stdout;
    let year = macros.lines().find_map(|line| line.strip_prefix("#define __cplusplus ")).unwrap();
    project.write("a.cpp", cute_if(&format!("__cplusplus == {year} && !__STRICT_ANSI__")));
    project.database(&[("a.cpp", "")]).check("").finds(&["a.cpp"]);
}

#[test]
fn a_cross_compiler_is_asked_once_for_its_target_and_headers() {
    let project = cross_project("../tools/arm-none-eabi-g++");
    project.write("a.cpp", on_the_board());
    project.check("").finds(&["a.cpp"]);
    project.check("").finds(&["a.cpp"]);
    assert_eq!(project.read("../tools/asked"), "\n");

    for answer in fs::read_dir(project.cache().join("toolchain")).unwrap() {
        fs::write(answer.unwrap().path(), "{damaged").unwrap();
    }
    project.check("").finds(&["a.cpp"]);
    assert_eq!(project.read("../tools/asked"), "\n\n");
}

#[test]
fn the_integer_types_and_enum_sizes_of_a_cross_compiler_hold() {
    let project = cross_project("../tools/arm-none-eabi-g++");
    let code = "#include <stdint.h>\nvoid put(int) {}\nvoid put(int32_t) {}\nenum Mode { off };\n\
        static_assert(sizeof(Mode) == 1 && __is_same(decltype(__UINT32_C(1)), unsigned long));\n";
    project.write("a.cpp", code.to_owned() + &cute("a")).check("").finds(&["a.cpp"]);
    project.check("-- -fno-short-enums").exits(2);
}

#[test]
fn the_folder_of_gccs_own_headers_may_be_among_the_flags() {
    let project = Scratch::new();
    let own = project.run("g++ -print-file-name=include").stdout;
    let header = if cfg!(target_arch = "x86_64") { "xmmintrin.h" } else { "arm_neon.h" };
    project.write("a.cpp", format!("#include <stddef.h>\n#include <{header}>\n{}", cute("a")));
    for flag in ["-I", "-isystem ", "-ffreestanding -nostdinc -isystem "] {
        project.database(&[("a.cpp", &format!("{flag}{own}"))]).check("").finds(&["a.cpp"]);
    }
}

#[test]
fn a_compiler_in_the_project_or_of_no_known_name_runs_only_if_allowed() {
    for (compiler, why) in [("tools/g++", "inside the project"), ("../tools/mycc1", "not a known")]
    {
        let project = cross_project(compiler);
        let asked = project.path(compiler).with_file_name("asked");
        project.write("a.cpp", cute("a")).check("a.cpp").finds(&["a.cpp"]).notes(why);
        assert!(!asked.exists());

        project.write("a.cpp", on_the_board());
        project.check("a.cpp --allow-compiler '*/tools/*'").finds(&["a.cpp"]);
        let mut allowed = project.uncute_command();
        allowed.env("UNCUTE_ALLOW_COMPILER", "*/tools/*").args(["doctor", "a.cpp"]);
        Outcome::of(&mut allowed).prints("--target=arm-none-eabi");
    }
}

#[test]
fn a_link_or_the_path_does_not_get_a_program_of_the_project_run() {
    let project = cross_project("tools/g++");
    std::os::unix::fs::symlink(project.path("tools/g++"), project.path("../g++")).unwrap();
    project.write("a.cpp", cute("a")).commands(&[("a.cpp", "../g++ -c"), ("b.cpp", "g++ -c")]);
    let path = format!("tools:{}", std::env::var("PATH").unwrap());
    let mut check = project.uncute_command();
    Outcome::of(check.env("PATH", path).args(["check", "a.cpp", "b.cpp"])).exits(1);
    assert!(!project.path("tools/asked").exists() && !project.path("../asked").exists());
}

#[test]
fn a_missing_compiler_is_stood_in_for() {
    let project = Scratch::new();
    project.write("a.cpp", "#include <cstddef>\n".to_owned() + &cute("a"));
    project.commands(&[("a.cpp", "/gone/arm-none-eabi-g++ -mthumb -mcpu=cortex-m4 -c a.cpp")]);
    project.check("").finds(&["a.cpp"]).notes("/gone/arm-none-eabi-g++ is not installed");
}

#[test]
fn no_output_is_written_and_no_plugin_is_loaded() {
    let project = Scratch::new();
    let plugin = format!(
        "#include <stdio.h>\n__attribute__((constructor)) void f(void) {{ fopen({:?}, \"w\"); }}",
        project.path("loaded")
    );
    project.write("../plugin.c", plugin).run("gcc -shared -fPIC ../plugin.c -o ../p.so").exits(0);
    let flags = "-std=c++20 -o a.o -MD -MF a.d -Wp,-MMD,b.d -MJ a.json -save-temps -ftime-trace \
        --serialize-diagnostics a.dia -fmodule-output=m.pcm -Xclang -dependency-file -Xclang c.d \
        -fplugin=../p.so -fpass-plugin=../p.so -Xclang -load -Xclang ../p.so";
    let command = format!("clang++ {flags} -c");
    project
        .write("m.cppm", "export module m;")
        .write("a.cpp", "import m;\n".to_owned() + &cute("a"));
    project.commands(&[("a.cpp", &command), ("m.cppm", &command)]);
    project.check("").finds(&["a.cpp"]);
    assert_eq!(project.run("ls -A").stdout, "a.cpp\ncompile_commands.json\nm.cppm\n");
}

#[test]
fn cl_commands_are_translated() {
    let project = Scratch::new();
    let windows = "#include <lib.hpp>\nstatic_assert(sizeof NAME == sizeof \"a b\");\n\
        __declspec(noinline) __int64 f();\n";
    project.write("src/a.cpp", windows.to_owned() + &cute_if("FORCED && __cplusplus == 201703L"));
    project.write("my include/lib.hpp", cute("lib")).write("my include/pre.h", "#define FORCED 1");
    let wide = "\u{FEFF}/I\".\\my include\" /std:c++17".encode_utf16().flat_map(u16::to_le_bytes);
    project.write("flags.rsp", wide.collect::<Vec<u8>>());
    for compiler in [r#""C:\Program Files\MSVC\cl.exe""#, "clang-cl"] {
        let flags = r#"/nologo /TP @flags.rsp /DNAME="\"a b\"" /FIpre.h /Yupre.h /EHsc /W4 /WX"#;
        let command = format!(r"{compiler} {flags} /Foout\a.obj /c src\a.cpp");
        project.commands(&[(r"src\a.cpp", &command)]);
        project.check("src").finds(&["my include/lib.hpp", "src/a.cpp"]).notes("Microsoft's");
    }
}

#[test]
fn libcxx_is_used_when_the_flags_ask_for_it() {
    let project = Scratch::new();
    project.write("a.cpp", "#include <version>\n".to_owned() + &cute_if("_LIBCPP_VERSION"));
    project.check("a.cpp -- -stdlib=libc++").finds(&["a.cpp"]);
}
