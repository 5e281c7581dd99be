//! A worker that goes wrong costs one unit, and large inputs are no fault.

use crate::support::Scratch;

const GOOD: &str = "#include <ostream>\nvoid f(std::ostream &os) { os << std::endl; }\n";

fn beside_a_good_unit(bad: &str, settings: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("bad.cpp", bad).write("good.cpp", GOOD).write("uncute.toml", settings);
    scratch
}

#[test]
fn a_crash_costs_one_unit() {
    let scratch = beside_a_good_unit("#pragma clang __debug crash\n", "");
    scratch
        .uncute("check")
        .exits(2)
        .notes("bad.cpp could not be analysed: the worker crashed")
        .prints("good.cpp");
    scratch.uncute("check --fix").exits(2).notes("Fixed 1 finding.");
}

#[test]
fn a_hang_costs_one_unit() {
    let scratch = Scratch::new();
    scratch.write("uncute.toml", "[build]\ntime-limit = 1\n");
    scratch.write(
        "bad.cpp",
        "constexpr long spin() { for (long n = 1; n;) {} return 0; }\nstatic_assert(spin());\n",
    );
    scratch
        .uncute("check bad.cpp -- -fconstexpr-steps=2000000000")
        .exits(2)
        .notes("bad.cpp could not be analysed: it passed the time limit of 1 s");
}

#[test]
fn too_much_memory_costs_one_unit() {
    let doubling: String = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    let scratch = beside_a_good_unit(
        &format!("#define M0 0,\n{doubling}int a[] = {{M40}};\n"),
        "[build]\nmemory-limit = 300\n",
    );
    scratch
        .uncute("check")
        .exits(2)
        .notes("bad.cpp could not be analysed: it passed the memory limit of 300 MiB")
        .prints("good.cpp");
}

#[test]
fn a_unit_that_does_not_parse_can_be_only_a_warning() {
    let scratch = Scratch::new();
    scratch.write("bad.cpp", "#include <missing.h>\n");
    scratch.uncute("check --exit-zero").exits(2).notes("'missing.h' file not found").notes("hint");
    scratch.write("uncute.toml", "[build]\non-failure = \"warning\"\n");
    scratch.uncute("check").exits(0).notes("warning: bad.cpp could not be analysed");
}

#[test]
fn very_deep_expressions_are_checked() {
    let sum = " + n".repeat(20_000);
    let nested = format!("{}n{}", "(".repeat(3000), ")".repeat(3000));
    let chain = " << n".repeat(1500);
    let scratch = Scratch::new();
    scratch.write("a.cpp", format!("#include <ostream>\nvoid f(std::ostream &os, int n) {{ os << n{sum} << {nested}{chain} << std::endl; }}\n"));
    scratch.uncute("check --select all --fix a.cpp").exits(0).notes("Fixed 1 finding.");
}

#[test]
fn a_generated_file_of_100_000_lines_is_fixed() {
    let function = |n| {
        format!(
            "void f{n}(std::ostream &os) {{\n{}  os << std::endl;\n}}\n",
            "  ++counter;\n".repeat(97)
        )
    };
    let scratch = Scratch::new();
    scratch.write(
        "a.cpp",
        format!(
            "#include <ostream>\nint counter;\n{}",
            (0..1000).map(function).collect::<String>()
        ),
    );
    scratch.uncute("check --fix a.cpp").exits(0).notes("Fixed 1000 findings.");
}
