//! What a file includes, imports and declares, as far as its text tells without preprocessing.

use std::collections::HashSet;

use crate::base::scan::{self, Lexeme, LexemeKind};
use crate::base::source::UTF8_BOM;

const INCLUDES: [&str; 3] = ["include", "include_next", "import"];

/// Macros, each with whether it must be defined.
type Conditions = Vec<(String, bool)>;

#[derive(Debug, PartialEq, Eq)]
pub struct Include {
    pub name: String,
    pub is_quoted: bool,
    /// The `#if`s around the line; `None` if one tests more than whether macros are defined.
    pub conditions: Option<Conditions>,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Directives {
    pub includes: Vec<Include>,
    /// Including the file again does nothing.
    pub is_guarded: bool,
    /// The macro of its include guard.
    pub guard: Option<String>,
    /// The macros that it defines outside any condition, and before its last include, each with
    /// its value.
    pub defined_before_include: Vec<(String, String)>,
    /// The words in its conditions.
    pub tested: HashSet<String>,
    /// Bytes of code.
    pub size: usize,
    /// Some include takes its name from a macro.
    pub computed: bool,
    /// Modules and header units as they are written, and whether each is under an `#if`.
    pub imports: Vec<(String, bool)>,
    /// The module or partition that others can import from this file.
    pub provides: Option<String>,
    /// Its module declaration has `export`.
    pub is_interface: bool,
    /// Those of the imports that have `export`.
    pub exports: Vec<String>,
}

impl Directives {
    /// Every branch of an `#if` counts.
    pub fn of(bytes: &[u8]) -> Directives {
        let mut found = Directives::default();
        // For each open conditional: what its earlier branches and its current one ask.
        let mut open: Vec<Vec<Option<Conditions>>> = Vec::new();
        let (mut has_code, mut is_once, mut defined) = (false, false, Vec::new());
        // The macro that a conditional before all code tests, while that is open.
        let mut guard: Option<String> = None;
        scan::for_each_line(bytes, |line| {
            found.size += line.0.iter().map(|token| token.range().len()).sum::<usize>();
            let directive = line.directive();
            let is_pragma = directive.as_ref().is_some_and(|(name, _)| name == "pragma");
            found.is_guarded &= !open.is_empty() || is_pragma;
            let Some((name, operands)) = directive else {
                has_code = true;
                let parts = line.0.split_inclusive(|token| token.is(";"));
                return parts.for_each(|part| found.declaration(part, !open.is_empty()));
            };
            let first = operands.first().map(|token| token.text());
            match &*name {
                name if INCLUDES.contains(&name) => {
                    found.defined_before_include.append(&mut defined);
                    found.include(operands, &open);
                }
                "if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef" | "else" => {
                    let words = operands.iter().filter(|token| token.kind == LexemeKind::Word);
                    found.tested.extend(words.map(|token| token.text().into_owned()));
                    let asked = conditions(&name, operands);
                    if open.is_empty()
                        && !has_code
                        && let Some([(name, false)]) = asked.as_deref()
                    {
                        guard = Some(name.clone());
                    }
                    open.extend(name.starts_with("if").then(Vec::new));
                    open.last_mut().into_iter().for_each(|branches| branches.push(asked.clone()));
                }
                "endif" => {
                    open.pop();
                    guard.take_if(|_| open.is_empty());
                }
                "define" if guard.is_some() && guard.as_deref() == first.as_deref() => {
                    found.is_guarded = true;
                    found.guard.clone_from(&guard);
                }
                "define" if open.is_empty() => {
                    let value = Vec::from_iter(operands.iter().skip(1).map(|token| token.text()));
                    defined.extend(first.map(|name| (name.into_owned(), value.join(" "))));
                }
                "pragma" => is_once |= first.as_deref() == Some("once"),
                _ => {}
            }
        });
        found.guard.take_if(|_| !found.is_guarded);
        found.is_guarded |= is_once;
        found
    }

    /// Whether one of its includes stands under no condition but the include guard.
    pub fn always_reaches(&self, include: &Include) -> bool {
        let is_guard =
            |(name, wanted): &(String, bool)| !wanted && self.guard.as_ref() == Some(name);
        matches!(include.conditions.as_deref(), Some(all @ ([] | [_])) if all.iter().all(is_guard))
    }

    fn include(&mut self, operands: &[Lexeme], open: &[Vec<Option<Conditions>>]) {
        let Some((name, is_quoted)) = operands.first().and_then(|first| first.header_name()) else {
            self.computed = true;
            return;
        };
        let of_branch = |branches: &Vec<Option<Conditions>>| {
            let (current, earlier) = branches.split_last()?;
            let failed = |branch: &Option<Conditions>| {
                branch.as_ref()?.first().map(|(name, wanted)| (name.clone(), !wanted))
            };
            earlier
                .iter()
                .map(failed)
                .chain(current.clone()?.into_iter().map(Some))
                .collect::<Option<Conditions>>()
        };
        let conditions =
            open.iter().map(of_branch).collect::<Option<Vec<_>>>().map(|all| all.concat());
        self.includes.push(Include { name, is_quoted, conditions });
    }

    fn declaration(&mut self, tokens: &[Lexeme], conditional: bool) {
        let exported = tokens[0].is("export");
        let [keyword, rest @ .., end] = &tokens[usize::from(exported)..] else { return };
        if !(keyword.is("module") || keyword.is("import")) || !end.is(";") {
            return;
        }
        let name: String = rest.iter().take_while(|it| !it.is("[")).map(|it| it.text()).collect();
        let named = name.chars().all(|c| c.is_alphanumeric() || "_.:".contains(c));
        let header = name.starts_with(['<', '"']);
        match &*keyword.text() {
            _ if name.is_empty() || name == ":private" || name.contains("::") => {}
            "module" if named && (exported || name.contains(':')) => {
                (self.provides, self.is_interface) = (Some(name), exported);
            }
            // An implementation unit imports its interface.
            _ if named || header => {
                self.exports.extend(exported.then(|| name.clone()));
                self.imports.push((name, conditional));
            }
            _ => {}
        }
    }
}

/// The name in each line that looks like an include, and whether it is quoted; `None` if it has no
/// name. Many times as fast as [`Directives::of`], as it reads only those lines, and so it also
/// finds some in comments and raw strings.
pub fn possible_includes(bytes: &[u8]) -> impl Iterator<Item = Option<(String, bool)>> {
    memchr::memchr_iter(b'#', bytes).filter_map(|at| {
        let blanks = bytes[..at].iter().rev().take_while(|it| b" \t\x0b\x0c".contains(it)).count();
        let before = &bytes[..at - blanks];
        if !matches!(before, [] | [.., b'\n' | b'\r'] | [.., b'*', b'/'] | UTF8_BOM) {
            return None;
        }
        let mut tokens = scan::tokens(&bytes[at + 1..]).filter(|it| it.kind != LexemeKind::Comment);
        tokens.next().filter(|name| INCLUDES.iter().any(|it| name.is(it)))?;
        Some(tokens.next().and_then(Lexeme::header_name))
    })
}

/// What a conditional asks, if it only joins tests of single macros by `&&`.
fn conditions(directive: &str, operands: &[Lexeme]) -> Option<Conditions> {
    let test = |tokens: &[Lexeme]| {
        let mut rest =
            tokens.iter().filter(|it| !["defined", "(", ")", "!"].iter().any(|word| it.is(word)));
        let name = rest.next().filter(|it| it.kind == LexemeKind::Word && rest.next().is_none())?;
        let is_negated = tokens[0].is("!") || directive.ends_with("ndef");
        Some((name.text().into_owned(), !is_negated))
    };
    operands.split(|token| token.is("&")).filter(|part| !part.is_empty()).map(test).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn includes_are_found_in_every_spelling_and_not_in_comments() {
        let text = "\u{FEFF}#include <a>\r\n /* c */ # include\"b.h\" // x\n#inc\\\nlude <c>\n\
            // #include <no>\n/*\n#include <no>\n*/ auto s = \"/*\"; char q = '\"';\n\
            auto r = R\"x(\n#include <no>\n)x\";\n#include_next <d>";
        let found = Directives::of(text.as_bytes());
        let names: Vec<_> = found.includes.iter().map(|include| &include.name).collect();
        assert_eq!(names, ["a", "b.h", "c", "d"]);
        let quickly = possible_includes(text.as_bytes()).flatten().map(|(name, _)| name);
        assert_eq!(Vec::from_iter(quickly), ["a", "b.h", "c", "no", "no", "d"]);
        assert!(!found.computed && Directives::of(b"#include NAME").computed);
    }

    #[test]
    fn a_guard_must_enclose_all_code() {
        let is_guarded = |text: &str| Directives::of(text.as_bytes()).is_guarded;
        assert!(is_guarded("// c\n#ifndef A\n#define A\n#if B\nint a;\n#endif\n#endif\n"));
        assert!(is_guarded("#if !defined(A)\n#define A\n#endif"));
        assert!(is_guarded("#pragma once\nint a;"));
        assert!(!is_guarded("#ifndef A\n#define A\n#endif\nint a;"));
        assert!(!is_guarded("int a;\n#ifndef A\n#define A\n#endif"));
        assert!(!is_guarded("#ifndef A\n#define B\n#endif"));
    }

    #[test]
    fn an_include_knows_the_macros_that_lead_to_it() {
        let text = "#if defined(A) && !B\n#include <a>\n#elif C > 1\n#include <b>\n#endif\n\
            #ifdef D\n#else\n#include <c>\n#endif\n#include <d>";
        let found = Directives::of(text.as_bytes()).includes.into_iter().map(|it| it.conditions);
        let (a, c) = (vec![("A".into(), true), ("B".into(), false)], vec![("D".into(), false)]);
        assert_eq!(Vec::from_iter(found), [Some(a), None, Some(c), Some(vec![])]);
    }

    #[test]
    fn module_declarations_are_told_from_code_that_uses_the_words() {
        let text = "module;\nexport module a.b : part;\nexport import :x; import y;\n\
            #if A\nimport std;\n#endif\nimport(x);\nmodule = 1;\nmodule::f;\nmodule :private;";
        let found = Directives::of(text.as_bytes());
        assert_eq!(found.provides.as_deref(), Some("a.b:part"));
        assert_eq!(
            found.imports,
            [(":x".into(), false), ("y".into(), false), ("std".into(), true)]
        );
        assert_eq!(Directives::of(b"module a;").imports, [("a".into(), false)]);
    }
}
