//! What a file includes, imports and declares, as far as its text tells without preprocessing.

use memchr::memmem;

use crate::source::UTF8_BOM;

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
        let text = code_of(bytes);
        for line in String::from_utf8_lossy(&text).split(['\n', '\r']).map(str::trim_start) {
            let Some(directive) = line.strip_prefix('#') else {
                line.split_inclusive(';').for_each(|part| found.declaration(part, depth > 0));
                continue;
            };
            match first_word(directive) {
                ("include" | "include_next" | "import", name) => found.include(name),
                ("if" | "ifdef" | "ifndef", _) => depth += 1,
                ("endif", _) => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        found
    }

    fn include(&mut self, rest: &str) {
        let quoted = rest.strip_prefix('"').and_then(|name| name.split_once('"'));
        match quoted.or_else(|| rest.strip_prefix('<')?.split_once('>')) {
            Some((name, _)) => self.includes.push((name.replace('\\', "/"), quoted.is_some())),
            None => self.computed = true,
        }
    }

    fn declaration(&mut self, text: &str, conditional: bool) {
        let (first, rest) = first_word(text);
        let exported = first == "export";
        let (keyword, rest) = if exported { first_word(rest) } else { (first, rest) };
        if !matches!(keyword, "module" | "import") || !rest.ends_with(';') {
            return;
        }
        let name: String =
            rest.split([';', '[']).next().unwrap_or(rest).split_whitespace().collect();
        let named = name.chars().all(|c| c.is_alphanumeric() || "_.:".contains(c));
        let header = name.starts_with(['<', '"']);
        match keyword {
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

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let end = text.bytes().position(|b| !b.is_ascii_alphanumeric() && b != b'_');
    let (word, rest) = text.split_at(end.unwrap_or(text.len()));
    (word, rest.trim_start())
}

/// The text without comments, raw strings and line splices.
pub fn code_of(bytes: &[u8]) -> Vec<u8> {
    let mut rest = bytes.strip_prefix(UTF8_BOM).unwrap_or(bytes);
    let mut kept = Vec::with_capacity(rest.len());
    let line_end = |text: &[u8]| memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len());
    let past = |text: &[u8], end: &[u8]| memmem::find(text, end).map(|at| at + end.len());
    while let Some(at) = memchr::memchr3(b'/', b'"', b'\\', rest) {
        kept.extend_from_slice(&rest[..at]);
        rest = &rest[at..];
        let (length, keep) = match rest {
            [b'\\', b'\r', b'\n', ..] => (3, false),
            [b'\\', b'\n', ..] => (2, false),
            [b'/', b'/', ..] => (line_end(rest), false),
            [b'/', b'*', text @ ..] => {
                kept.push(b' ');
                (past(text, b"*/").map_or(2, |end| end + 2), false)
            }
            [b'"', ..] if kept.ends_with(b"'") || kept.ends_with(b"'\\") => (1, true),
            [b'"', text @ ..] if kept.ends_with(b"R") && raw_end(text).is_some() => {
                (raw_end(text).and_then(|end| past(text, &end)).map_or(1, |end| end + 1), false)
            }
            [b'"', text @ ..] => (1 + string_length(text), true),
            _ => (1, true),
        };
        kept.extend_from_slice(&rest[..if keep { length } else { 0 }]);
        rest = &rest[length..];
    }
    kept.extend_from_slice(rest);
    kept
}

/// What closes the raw string that `text` is the inside of.
fn raw_end(text: &[u8]) -> Option<Vec<u8>> {
    let tag = &text[..text.iter().take(17).position(|&b| b == b'(')?];
    tag.iter().all(|&b| b.is_ascii_graphic() && b != b'"').then(|| [b")", tag, b"\""].concat())
}

fn string_length(text: &[u8]) -> usize {
    let mut escaped = false;
    let end = text.iter().position(|&byte| {
        let ends = !escaped && matches!(byte, b'"' | b'\n');
        escaped = !escaped && byte == b'\\';
        ends
    });
    end.map_or(text.len(), |at| at + 1)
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
