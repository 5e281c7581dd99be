//! What a file includes, imports and declares, as far as its text tells without preprocessing.

use crate::base::scan::{self, Token};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Directives {
    /// Each name, and whether it is in quotation marks.
    pub includes: Vec<(String, bool)>,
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
        let mut depth = 0_usize;
        scan::for_each_line(bytes, |line| match line.directive() {
            Some((name, operands)) => match &*name {
                "include" | "include_next" | "import" => found.include(operands),
                "if" | "ifdef" | "ifndef" => depth += 1,
                "endif" => depth = depth.saturating_sub(1),
                _ => {}
            },
            None => {
                let parts = line.0.split_inclusive(|token| token.is(";"));
                parts.for_each(|part| found.declaration(part, depth > 0));
            }
        });
        found
    }

    fn include(&mut self, operands: &[Token]) {
        match operands.first().and_then(|first| first.header_name()) {
            Some(header) => self.includes.push(header),
            None => self.computed = true,
        }
    }

    fn declaration(&mut self, tokens: &[Token], conditional: bool) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn includes_are_found_in_every_spelling_and_not_in_comments() {
        let text = "\u{FEFF}#include <a>\r\n /* c */ # include\"b.h\" // x\n#inc\\\nlude <c>\n\
            // #include <no>\n/*\n#include <no>\n*/ auto s = \"/*\"; char q = '\"';\n\
            auto r = R\"x(\n#include <no>\n)x\";\n#include_next <d>";
        let found = Directives::of(text.as_bytes());
        let names: Vec<_> = found.includes.iter().map(|(name, _)| name).collect();
        assert_eq!(names, ["a", "b.h", "c", "d"]);
        assert!(!found.computed && Directives::of(b"#include NAME").computed);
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
