//! A `NOLINT` counts on the lines where it does for clang-tidy 22.

use crate::support::Scratch;
use crate::triage::places;

/// Each `@` is a line on which a `NOLINT` silences the finding, and each `!` one where it does not.
/// A `$` makes the name of a macro unique.
const CASES: [&str; 11] = [
    "void reset(std::unique_ptr<Task> p) { !\n p @\n . !\n reset(); }",
    "template <class T> !\n typename @\n std:: !\n enable_if<T::ok, int>::type result(T) { return 0; }",
    "template <class T, !\n class = @\n std::enable_if_t<T::ok>> void parameter(T) {}",
    "auto bound = !\n ( @\n std::bind)(add, 1, 2);",
    "Task later( !\n const @\n int& !\n x) { add(x, 1); co_return; }",
    "#define NOTHROW$ throw() @\nvoid quiet() !\n NOTHROW$; @",
    "#define OLD$() old() @\nint once = !\n OLD$(); @",
    "#define INNER$ old() @\n#define OUTER$ (1 + INNER$) @\n#define IDLE$ INNER$ !\nint nested = OUTER$; @",
    "#define KEEP$(x) x @\nauto kept = KEEP$( @\n !\n std::bind(add, 1, 2)); @",
    "#define TAKE$(x) x @\n#define PASS$(x) TAKE$(x) @\nint passed = PASS$( @\n old()); @",
    "#define WRAP$(x) x @\n#define LAST$ old() @\nint wrapped = WRAP$( @\n LAST$);",
];

const HEAD: &str = "#include <coroutine>\n#include <functional>\n#include <memory>\n\
    int add(int, int);\n[[deprecated]] int old();\n\
    struct Task { void reset(); struct promise_type { Task get_return_object(); void return_void(); \
    std::suspend_always initial_suspend(), final_suspend() noexcept; void unhandled_exception(); }; };\n";

fn check(project: &Scratch, options: &str) -> Vec<String> {
    let rules = "--extend-select deprecated-use --output-format concise";
    places(project.uncute(&format!("check . {rules} {options} -- -std=c++20")))
}

#[test]
fn a_nolint_counts_at_each_anchor_and_macro_use_and_nowhere_else() {
    let (mut source, mut loud) = (HEAD.to_owned(), Vec::new());
    let variants =
        CASES.iter().flat_map(|case| case.match_indices(['@', '!']).map(move |it| (case, it)));
    for (number, (case, (at, mark))) in variants.enumerate() {
        let text = format!("{}// NOLINT{}", &case[..at], &case[at + 1..]).replace(['@', '!'], "");
        let first = source.lines().count() + 1;
        source += &format!("namespace n$ {{\n{text}\n}}\n").replace('$', &number.to_string());
        loud.extend((mark == "!").then_some(first..=source.lines().count()));
    }
    let project = Scratch::new();
    let found = check(project.write("a.cpp", &source), "");
    let lines: Vec<usize> = found.iter().map(|it| it["a.cpp:".len()..].parse().unwrap()).collect();
    let fits = lines.len() == loud.len()
        && lines.iter().zip(&loud).all(|(line, case)| case.contains(line));
    assert!(fits, "{lines:?} are not in {loud:?}:\n{source}");
}

#[test]
fn a_macro_is_silent_only_if_each_use_is_and_those_suppressions_are_used() {
    let project = Scratch::new();
    project.write("old.h", "[[deprecated]] int old();\n#define OLD old()\n");
    let used = |comment: &str| format!("#include \"old.h\"\nstatic int a = OLD; {comment}\n");
    project.write("a.cpp", used("// NOLINT(deprecated-use)")).write("b.cpp", used(""));
    assert_eq!(check(&project, ""), ["old.h:2"]);
    project.write("b.cpp", used("// NOLINT(clang-diagnostic-deprecated-declarations)"));
    assert!(check(&project, "").is_empty());

    project
        .write("uses.h", used("// NOLINT(deprecated-use)"))
        .write("b.cpp", "#include \"uses.h\"\n");
    project.database(&[("b.cpp", "-std=c++17")]);
    project.uncute("check uses.h --extend-select deprecated-use").exits(0);
}
