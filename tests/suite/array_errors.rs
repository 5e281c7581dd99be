//! Clang's error for a copied array is a finding, and errors that look like it are not.

use crate::support::Scratch;

const CELL: &str = "struct Cell { constexpr Cell() {} constexpr Cell(const Cell&) {} };\n";

#[test]
fn other_errors_still_fail_the_unit() {
    let copied = "struct A { Cell a[2]; constexpr A(const A& o) : a(o.a) {} };";
    let sources = [
        "struct A { Cell a[2]; A(const Cell* p) : a(p) {} };".to_owned(),
        "struct A { Cell a[2]; A(const Cell p[2]) : a(p) {} };".to_owned(),
        "struct A { Cell a[2]; A(const A& o) : a(o.misspelt) {} };".to_owned(),
        "void f(Cell (&p)[2]) { Cell local[2](p); }".to_owned(),
        "template <class T> struct A { T a; template <class U> A(const U& u) : a(u) {} }; A<Cell[2]> x(1);".to_owned(),
        format!("{copied} int f(); constexpr int n = f();"),
    ];
    let scratch = Scratch::new();
    for standard in ["c++17", "c++20"] {
        let check = format!("check --select array-member-init a.cpp -- -std={standard}");
        scratch.write("a.cpp", format!("{CELL}{copied}")).uncute(&check).exits(1);
        for source in &sources {
            let outcome = scratch.write("a.cpp", format!("{CELL}{source}")).uncute(&check);
            assert_eq!(outcome.status, 2, "{standard}: {source}");
        }
    }
}
