//! The `#if`s of a file that GCC and Clang may decide differently.

use std::collections::HashSet;
use std::ops::Range;

use crate::base::scan::{self, Lexeme};

/// Only Clang defines the macros whose names start so.
const CLANG_ONLY: [&str; 2] = ["__clang", "__llvm"];

/// Both define these, with different values.
const GCC_VERSION: [&str; 2] = ["__GNUC", "__GNUG"];

#[derive(Default)]
pub struct CompilerConditions {
    /// The bytes of each such conditional, from its `#if` to its `#endif`.
    pub ranges: Vec<Range<usize>>,
    /// The macros that the file defines under those, or by way of the compiler's own.
    pub macros: HashSet<String>,
}

pub fn names_a_compiler(text: &[u8]) -> bool {
    let mut names = CLANG_ONLY.iter().chain(&GCC_VERSION);
    names.any(|name| memchr::memmem::find(text, name.as_bytes()).is_some())
}

impl CompilerConditions {
    /// `differs` tells which macros of other files depend on the compiler.
    pub fn of(text: &[u8], differs: impl Fn(&str) -> bool) -> CompilerConditions {
        let mut found = CompilerConditions::default();
        // For each open conditional: its start, and whether one of its conditions so far depends.
        let mut open: Vec<(usize, bool)> = Vec::new();
        scan::for_each_line(text, |line| {
            let Some((directive, operands)) = line.directive() else { return };
            let depends = (0..operands.len()).any(|at| {
                let name = operands[at].text();
                let starts_so = |starts: [&str; 2]| starts.iter().any(|it| name.starts_with(it));
                let wants_value =
                    !directive.ends_with("def") && !ends_with_defined(&operands[..at]);
                starts_so(CLANG_ONLY)
                    || (starts_so(GCC_VERSION) && wants_value)
                    || found.macros.contains(&*name)
                    || differs(&name)
            });
            match &*directive {
                "if" | "ifdef" | "ifndef" => open.push((line.0[0].start, depends)),
                "elif" | "elifdef" | "elifndef" => {
                    open.last_mut().into_iter().for_each(|it| it.1 |= depends)
                }
                "endif" => {
                    let start = open.pop().filter(|it| it.1).map(|it| it.0);
                    found.ranges.extend(start.map(|start| start..line.0[0].start));
                }
                "define" if depends || open.iter().any(|it| it.1) => {
                    found.macros.extend(operands.first().map(|name| name.text().into_owned()))
                }
                _ => {}
            }
        });
        found
    }
}

fn ends_with_defined(tokens: &[Lexeme]) -> bool {
    tokens.iter().rfind(|it| !it.is("(")).is_some_and(|it| it.is("defined"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_the_compilers_answer_differently_counts() {
        let text = "#if defined(__GNUC__)\n#define BOTH\n#endif\n#define VERSION __GNUC__\n\
            #ifdef _WIN32\n#define WINDOWS\n#elif VERSION > 4\n#define NEW\n#endif\n\
            #ifndef __clang__\n#endif\n#if OTHER\n#endif\n#if BOTH\n#endif\n";
        let found = CompilerConditions::of(text.as_bytes(), |name| name == "OTHER");
        let first_line = |range: Range<usize>| text[range].lines().next().unwrap();
        let conditionals = Vec::from_iter(found.ranges.into_iter().map(first_line));
        assert_eq!(conditionals, ["#ifdef _WIN32", "#ifndef __clang__", "#if OTHER"]);
        assert_eq!(found.macros, ["VERSION", "NEW"].map(String::from).into());
    }
}
