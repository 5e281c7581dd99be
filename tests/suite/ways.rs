//! A header is walked once for each way in which it is seen, with the outcome of `--no-cache`.

use crate::cache::{CHECK, explained};
use crate::support::Scratch;

const ENDL: &str = r#""ruleId":"std-endl""#;
const STREAM: &str = "#pragma once\n#include <iostream>\n";

/// Units that each include a header of their own, and then `shared.h`. Each pair is the text of
/// that header, and the end of the unit. They are parsed in this order.
fn project(shared: &str, units: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::new();
    let names: Vec<String> = (0..units.len()).map(|n| format!("u{n}.cpp")).collect();
    for (n, (before, after)) in units.iter().enumerate() {
        let padding = "static_assert(true);\n".repeat(1000 * (units.len() - n));
        scratch.write(&format!("u{n}.h"), format!("{STREAM}int own{n}();\n{before}\n")).write(
            &names[n],
            format!("#include \"u{n}.h\"\n#include \"shared.h\"\n{after}\n{padding}"),
        );
    }
    scratch.write("shared.h", format!("{STREAM}{shared}\n"));
    scratch.database(&names.iter().map(|name| (&**name, "-std=c++17")).collect::<Vec<_>>());
    scratch
}

/// The numbers of the units that did not walk `shared.h`, and the report.
#[track_caller]
fn spared(scratch: &Scratch) -> (String, String) {
    let plain = explained(scratch, &format!("{CHECK} --no-cache"));
    let cached = explained(scratch, CHECK);
    assert_eq!(cached.stdout, plain.stdout);
    assert!(
        !plain.stderr.contains("without a new walk") && !plain.stderr.contains("error"),
        "{}",
        plain.stderr
    );
    let lines =
        cached.stderr.lines().filter(|line| line.ends_with("without a new walk of shared.h"));
    let number = |line: &str| line.split_once(".cpp")?.0.chars().last();
    (lines.filter_map(number).collect(), cached.stdout)
}

#[test]
fn unrelated_code_before_a_header_makes_no_other_way() {
    let shared = "#include <type_traits>\nstd::aligned_storage_t<4> *p();\ninline void say() { std::cout << std::endl; }";
    let units = [
        ("", ""),
        ("struct Own {};\nbool operator==(const Own &, Own);", "#include <map>\n#define LATER 1"),
        ("#include <type_traits>\nnamespace n { enum E { a, b }; }", "int main() { say(); }"),
    ];
    let (spared, report) = spared(&project(shared, &units));
    assert_eq!(spared, "12");
    assert!(report.contains(ENDL), "{report}");
}

#[test]
fn units_that_define_the_same_macro_share_a_way() {
    let shared = "#ifdef LOUD\ninline void say() { std::cout << std::endl; }\n#endif";
    let (quiet, loud) = (("", ""), ("#define LOUD", ""));
    let (spared, report) = spared(&project(shared, &[quiet, loud, quiet, loud]));
    assert_eq!(spared, "23");
    assert!(report.contains(ENDL), "{report}");
}

#[test]
fn a_declaration_that_changes_what_a_header_means_makes_another_way() {
    let say = "inline void say() { std::cout << endl; }";
    let pasted = "#define JOIN(a, b) a##b\ninline void say() { JOIN(Lo, g)::out << std::endl; }";
    let traited =
        "#include \"trait.h\"\ninline void say(Trait<int>::type &to) { to << std::endl; }";
    let sink = "struct Sink { void operator<<(std::ostream &(*)(std::ostream &)); };";
    for (shared, usual, unusual) in [
        (say, "const char endl = 10;", "using std::endl;"),
        (say, "const char endl = 10;", "using namespace std;"),
        (
            pasted,
            &format!("{sink} struct Log {{ static Sink out; }};"),
            "struct Log { static std::ostringstream out; };",
        ),
        (
            traited,
            "#include \"trait.h\"",
            "#include \"trait.h\"\ntemplate <> struct Base<int> { using type = std::ostringstream; };",
        ),
    ] {
        let [usual, unusual] = [usual, unusual].map(|text| format!("#include <sstream>\n{text}"));
        let scratch = project(shared, &[(&usual, ""), (&unusual, "")]);
        let base = "template <class> struct Base { using type = Sink; };";
        let alias = "template <class T> using Trait = Base<T>;";
        scratch.write("trait.h", format!("{STREAM}{sink}\n{base}\n{alias}\n"));
        let (spared, report) = spared(&scratch);
        assert_eq!(spared, "", "{unusual}");
        assert!(report.contains(ENDL), "{unusual}");
    }
}

#[test]
fn a_rule_that_looks_past_a_header_looks_again_with_each_unit() {
    let shared = "int load();\ninline void f() { static int loaded = load(); }";
    let (throws, returns) = (("", "int load() { throw 1; }"), ("", "int load() { return 1; }"));
    for units in [[throws, returns], [returns, throws], [("", ""), throws]] {
        let (spared, report) = spared(&project(shared, &units));
        assert_eq!(spared, "1");
        assert!(report.contains("\"ruleId\":\"throwing-static-init\""), "{report}");
    }
}
