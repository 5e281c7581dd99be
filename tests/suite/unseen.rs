//! A fix is not safe if skipped branches or unparsed files use what it changes, or declare
//! otherwise what it relies on.

use crate::support::Scratch;

/// For each finding, its file and why its fix is not safe, or `safe`.
fn safety(project: &Scratch, arguments: &str) -> Vec<String> {
    let sarif = project.uncute(&format!("check --output-format sarif {arguments}")).exits(1).json();
    let described = |result: &serde_json::Value| {
        let file = &result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"];
        let properties = &result["properties"];
        let why = properties["uncute/fixReason"].as_str().or(properties["uncute/fix"].as_str());
        let why = why.unwrap().trim_start_matches("code that was not parsed ");
        format!("{}: {why}", file.as_str().unwrap())
    };
    sarif["runs"][0]["results"].as_array().unwrap().iter().map(described).collect()
}

#[test]
fn a_member_keeps_its_type_while_unseen_text_uses_it() {
    let project = Scratch::new();
    let slot = "#pragma once\n#include <type_traits>\nstruct Slot {\n\
        std::aligned_storage<16, 8>::type room;\n void *get() { return &room; }\n};\n";
    let copy = "void copy(Slot &to, Slot &from) { to.room = from.room; }\n";
    project.write("slot.h", slot).write("a.cpp", "#include \"slot.h\"\n").write("b.cpp", "");
    project.write("port/unrelated.cpp", "#include <windows.h>\nint room;\n");
    project.write("port/all.h", "#include <windows.h>\n#include \"../slot.h\"\n");
    project.database(&[("a.cpp", "-std=c++17"), ("b.cpp", "-std=c++17")]);
    for (file, text, expected) in [
        ("b.cpp", format!("#include \"slot.h\"\n#if 0\n{copy}#endif\n// room\n"), "safe"),
        (
            "b.cpp",
            format!("#include \"slot.h\"\n#ifdef X\n{copy}#endif\n"),
            "uses `room`, at b.cpp:3",
        ),
        (
            "b.cpp",
            format!("#ifdef X\n#include \"slot.h\"\n{copy}#endif\n"),
            "uses `room`, at b.cpp:3",
        ),
        ("port/win.cpp", format!("#include \"all.h\"\n{copy}"), "uses `room`, at win.cpp:2"),
    ] {
        project.write("b.cpp", "").write(file, text);
        for paths in ["", "a.cpp"] {
            assert_eq!(safety(&project, paths), [format!("slot.h: {expected}")], "{file} {paths}");
        }
    }
    project.uncute("check --fix a.cpp").exits(1);
    assert_eq!(project.read("slot.h"), slot);
}

#[test]
fn a_template_keeps_its_head_while_unseen_text_defines_it() {
    let project = Scratch::new();
    let head = "template <class T, std::enable_if_t<std::is_integral_v<T>, int>";
    let definition = format!("{head}> T Wire::encode(T n) {{ return n; }}\n");
    let header = format!(
        "#include <type_traits>\nstruct Wire {{ {head} = 0> static T encode(T n); }};\n\
         #ifdef BIG\n#include \"big.inl\"\n#else\n#include \"little.inl\"\n#endif\n"
    );
    project.write("wire.h", header).write("little.inl", &definition);
    project.write("a.cpp", "#include \"wire.h\"\n").database(&[("a.cpp", "-std=c++20")]);
    project.write("big.inl", "struct Other { int encode(); };\nint n = Wire::encode(1);\n");
    assert_eq!(safety(&project, "a.cpp"), ["little.inl: safe", "wire.h: safe"]);
    let whole = format!("{head} = 0> void swap(T) {{}}\n");
    project.write("b.cpp", format!("#include <type_traits>\n#if X\n{whole}#else\n{whole}#endif\n"));
    assert_eq!(safety(&project, "b.cpp"), ["b.cpp: safe"]);
    project.write("big.inl", &definition);
    let why = "also declares `encode`, at big.inl:1";
    assert_eq!(safety(&project, "a.cpp"), [format!("little.inl: {why}"), format!("wire.h: {why}")]);
}

#[test]
fn a_fix_that_relies_on_a_type_is_unsafe_if_unseen_text_has_another() {
    let project = Scratch::new();
    let either = |other: &str, seen: &str| format!("#ifdef X\n{other}\n#else\n{seen}\n#endif\n");
    let (native, smart) = ("extern Native p;", "extern std::unique_ptr<int> p;");
    let reset = "void f() { p.reset(); }\n";
    project.write("win/p.h", native).write("posix/p.h", smart);
    project.write("native.h", native).write("smart.h", smart);
    let local = either("Native p;", "std::unique_ptr<int> p;");
    let cases = [
        (
            "alias",
            either("using S = Native;", "using S = std::unique_ptr<int>;")
                + "extern S p;\n"
                + reset,
            "declares `S` otherwise, at alias.cpp:3",
        ),
        ("branch", either(native, smart) + reset, "declares `p` otherwise, at branch.cpp:3"),
        ("folder", format!("#include <p.h>\n{reset}"), "declares `p` otherwise, at p.h:1"),
        (
            "header",
            either("#include \"native.h\"", "#include \"smart.h\"") + reset,
            "declares `p` otherwise, at native.h:1",
        ),
        (
            "local",
            format!("void f() {{\n{local}p.reset(); }}"),
            "another configuration may declare `p` otherwise",
        ),
        (
            "macro",
            either("#define S Native", "#define S std::unique_ptr<int>") + "extern S p;\n" + reset,
            "declares `S` otherwise, at macro.cpp:3",
        ),
        ("member", either("struct A { Native p; };", smart) + reset, "safe"),
        ("same", either(smart, smart) + reset, "safe"),
    ];
    let smart_of = |name: &str| format!("{name}unique_ptr<int> p;\n{reset}");
    let bases = format!("struct A {{}}; struct B {{ {smart} }};\n").replace("extern ", "");
    let by_lookup = [
        (
            "via-base",
            bases
                + &either("using Base = A;", "using Base = B;")
                + "struct C : Base { "
                + reset
                + "};",
            "declares `Base` otherwise, at via-base.cpp:4",
        ),
        (
            "via-directive",
            either("using namespace old;", "using namespace std;") + &smart_of(""),
            "has a `using namespace`, at via-directive.cpp:3",
        ),
        (
            "via-namespace",
            either("namespace n = old;", "namespace n = std;") + &smart_of("n::"),
            "declares `n` otherwise, at via-namespace.cpp:3",
        ),
        (
            "via-split",
            either("Native", "std::unique_ptr<int>") + "p;\n" + reset,
            "another configuration may declare `p` otherwise",
        ),
        (
            "via-using",
            either("using old::unique_ptr;", "using std::unique_ptr;") + &smart_of(""),
            "declares `unique_ptr` otherwise, at via-using.cpp:3",
        ),
    ];
    let (mut files, mut expected) = (String::new(), Vec::new());
    for (name, text, why) in cases.into_iter().chain(by_lookup) {
        project.write(&format!("{name}.cpp"), format!("#include <memory>\n{text}"));
        files += &format!("{name}.cpp ");
        expected.push(format!("{name}.cpp: {why}"));
    }
    assert_eq!(safety(&project, &format!("{files} -- -Iposix")), expected);
}

#[test]
fn a_shorter_cast_relies_on_the_name_of_its_type_and_not_on_its_operand() {
    let project = Scratch::new();
    let count = "#ifdef OLD\n#define Count unsigned long\n#else\ntypedef long Count;\n#endif\n";
    let casts = "int f(Count n) { return static_cast<int>(n); }\n\
        Count g(int n) { return static_cast<Count>(n); }\n";
    project.write("a.cpp", format!("{count}{casts}")).database(&[("a.cpp", "-std=c++17")]);
    assert_eq!(
        safety(&project, "--select static-cast --fail-on note"),
        ["a.cpp: safe", "a.cpp: declares `Count` otherwise, at a.cpp:2"]
    );
}
