//! The course of a file's directives, read from its text. It guides the plan and proves nothing.

use std::collections::BTreeSet;

use crate::base::scan;

#[derive(Debug, PartialEq, Eq)]
pub enum Step {
    Include {
        name: String,
        quoted: bool,
        certain: bool,
    },
    /// A `#define` or `#undef`.
    Macro(String),
    /// A pragma that changes how later code is compiled.
    Pragma,
    Code,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Outline {
    /// Without the include guard.
    pub steps: Vec<Step>,
    /// Including the file again does nothing.
    pub guarded: bool,
    /// The macro of a conditional that makes it so.
    pub guard: Option<String>,
    /// The words in its conditions.
    pub tested: BTreeSet<String>,
    /// It declares or imports a module.
    pub modular: bool,
    /// Bytes of code, as a measure of the time that it takes to parse.
    pub size: usize,
}

/// Runs of letters, digits and underscores.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The lines of a file that hold something, without comments and indentation.
pub fn lines(bytes: &[u8], mut each: impl FnMut(&str)) {
    scan::for_each_line(bytes, |line| {
        let (mut text, mut end) = (String::new(), line.0[0].start);
        for token in line.0 {
            text += if token.start > end { " " } else { "" };
            text += &token.text();
            end = token.range().end;
        }
        each(&text);
    });
}

/// Whether one of those lines is a conditional with a condition.
pub fn is_test(line: &str) -> bool {
    let name = line.strip_prefix('#').and_then(|directive| words(directive).next());
    name.is_some_and(|name| name.starts_with("if") || name.starts_with("elif"))
}

impl Outline {
    pub fn size_of(bytes: &[u8]) -> usize {
        let mut size = 0;
        lines(bytes, |line| size += line.len());
        size
    }

    pub fn of(bytes: &[u8]) -> Outline {
        let mut outline = Outline::default();
        // `guard` holds the name that the first conditional tests, for as long as it is open.
        let (mut depth, mut guard, mut is_first, mut closed) = (0_usize, None, true, false);
        let mut once = false;
        lines(bytes, |line| {
            outline.size += line.len();
            let Some(directive) = line.strip_prefix('#') else {
                let starts = [
                    "import ",
                    "import<",
                    "module;",
                    "module ",
                    "export module ",
                    "export import ",
                ];
                outline.modular |=
                    line.ends_with(';') && starts.iter().any(|start| line.starts_with(start));
                if outline.steps.last() != Some(&Step::Code) {
                    outline.steps.push(Step::Code);
                }
                (outline.guarded, is_first) = (outline.guarded && !closed, false);
                return;
            };
            let parts: Vec<&str> = words(directive).take(4).collect();
            outline.guarded &= !closed || parts.first() == Some(&"pragma");
            if is_test(line) {
                outline.tested.extend(words(directive).skip(1).map(str::to_owned));
            }
            match parts[..] {
                ["ifndef", name] | ["if", "defined", name]
                    if is_first && (parts.len() == 2 || line.contains('!')) =>
                {
                    (guard, depth, is_first) = (Some(name.to_owned()), 1, false);
                }
                ["if" | "ifdef" | "ifndef", ..] => depth += 1,
                ["endif", ..] => {
                    depth = depth.saturating_sub(1);
                    closed |= depth == 0 && guard.take().is_some();
                }
                ["define", name, ..] if guard.as_deref() == Some(name) => {
                    (outline.guarded, outline.guard) = (true, guard.clone());
                }
                ["define" | "undef", name, ..] => outline.steps.push(Step::Macro(name.to_owned())),
                ["pragma", "once"] => once = true,
                ["pragma", "pack" | "push_macro" | "pop_macro", ..]
                | ["pragma", _, "attribute" | "poison", ..] => outline.steps.push(Step::Pragma),
                ["include" | "include_next", ..] => {
                    let operand = directive
                        .trim_start()
                        .trim_start_matches(|c: char| c.is_alphabetic() || c == '_')
                        .trim_start();
                    let name = operand
                        .get(1..)
                        .and_then(|rest| rest.split(['>', '"']).next())
                        .unwrap_or_default();
                    let certain =
                        depth == usize::from(guard.is_some()) && operand.starts_with(['<', '"']);
                    outline.steps.push(Step::Include {
                        name: name.to_owned(),
                        quoted: operand.starts_with('"'),
                        certain,
                    });
                }
                _ => {}
            }
            is_first &= depth == 0 && outline.steps.is_empty();
        });
        outline.guard = outline.guard.filter(|_| outline.guarded);
        outline.guarded |= once;
        outline
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guard_must_enclose_everything() {
        let guarded = |text: &str| Outline::of(text.as_bytes()).guarded;
        assert!(guarded("// c\n#ifndef A\n#define A\n#if B\nint a;\n#endif\n#endif\n"));
        assert!(guarded("#pragma once\nint a;"));
        assert!(!guarded("#ifndef A\n#define A\n#endif\nint a;"));
        assert!(!guarded("int a;\n#ifndef A\n#define A\n#endif"));
        assert!(!guarded("#ifndef A\n#define B\n#endif"));
    }

    #[test]
    fn only_includes_outside_conditionals_are_certain() {
        let outline = Outline::of(
            b"#ifndef A\n#define A\n#include <a>\n#if B\n# include \"b\"\n#endif\n#undef C\n#endif",
        );
        let include =
            |name: &str, quoted, certain| Step::Include { name: name.into(), quoted, certain };
        assert_eq!(
            outline.steps,
            [include("a", false, true), include("b", true, false), Step::Macro("C".into())]
        );
    }
}
