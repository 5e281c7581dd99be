//! Whether a toolchain that lacks a feature would skip the code that uses it.

use std::cell::Cell;

use super::condition::{self, Macros, Value};
use crate::clang::{Cursor, File, Kind, Span, Token};
use crate::cpp::Context;
use crate::features::{Feature, TABLE, stem};

/// How many macros or includes may lie between a test and the code that it guards.
const DEPTH_LIMIT: usize = 12;

pub fn is_guarded<'tu>(cx: &Context<'tu>, span: Span<'tu>, feature: &Feature) -> bool {
    let older = OlderToolchain { feature, depth: 0, probed: &Cell::new(false) };
    older.skips(span)
        || span.in_macro_body().is_some_and(|body| older.skips(body))
        || older.never_includes(cx, span.file)
}

/// Whether a function has its `constexpr` from a macro whose definition is guarded.
pub fn drops_constexpr(function: Cursor<'_>, feature: &Feature) -> bool {
    let older = OlderToolchain { feature, depth: 0, probed: &Cell::new(false) };
    let mut specifiers = function.span().before().to(function.name_span()).tokens();
    !function.is_declared("constexpr") && specifiers.any(|word| older.loses_constexpr(word))
}

/// This toolchain as it would be with only the standard before the feature's.
#[derive(Clone, Copy)]
struct OlderToolchain<'a> {
    feature: &'a Feature,
    depth: usize,
    /// Set when a condition asks what the toolchain can do. No other condition is a guard.
    probed: &'a Cell<bool>,
}

impl OlderToolchain<'_> {
    fn deeper(self) -> Option<Self> {
        (self.depth < DEPTH_LIMIT).then_some(OlderToolchain { depth: self.depth + 1, ..self })
    }

    fn skips(self, span: Span<'_>) -> bool {
        let truth = |head| {
            let older = OlderToolchain { probed: &Cell::new(false), ..self };
            condition::holds(head, &older).filter(|_| older.probed.get())
        };
        let branches = span.branches();
        branches.iter().any(|branch| {
            truth(branch.head) == Some(false)
                || branch.earlier.iter().any(|&head| truth(head) == Some(true))
        })
    }

    fn never_includes<'tu>(self, cx: &Context<'tu>, file: File<'tu>) -> bool {
        let Some(deeper) = self.deeper().filter(|_| file != cx.unit.main_file()) else {
            return false;
        };
        let names_it = |it: &Cursor<'tu>| {
            it.kind() == Kind::InclusionDirective && it.included_file() == Some(file)
        };
        let includes: Vec<Span> =
            cx.unit.preprocessed().filter(names_it).map(Cursor::span).collect();
        !includes.is_empty()
            && includes
                .into_iter()
                .all(|include| self.skips(include) || deeper.never_includes(cx, include.file))
    }

    fn loses_constexpr(self, name: Token<'_>) -> bool {
        let used = Some(name.cursor()).filter(|it| it.kind() == Kind::MacroExpansion);
        let Some((definition, deeper)) = used.and_then(Cursor::referenced).zip(self.deeper())
        else {
            return false;
        };
        definition.span().tokens().skip(1).any(|word| match word.text() {
            "constexpr" | "consteval" => self.skips(word.span()),
            _ => deeper.loses_constexpr(word),
        })
    }

    fn probe(self, value: i64) -> Value {
        self.probed.set(true);
        Some(value)
    }

    /// The value of a name that tells what the toolchain can do; 0 if it would not be defined.
    fn capability(self, name: &str) -> Value {
        let date = TABLE.before(self.feature).date;
        if name == "__cplusplus" {
            return self.probe(date);
        }
        if name.starts_with("__cpp_") {
            let exists = TABLE.year_of(name)? < self.feature.year;
            return self.probe(if exists { date } else { 0 });
        }
        // A build's own test of the feature, such as `HAVE_STD_SPAN` or `BOOST_NO_CXX17_HDR_OPTIONAL`.
        let words = format!("_{}_", name.to_ascii_lowercase());
        let has = |word: &str| words.contains(&format!("_{word}_"));
        let year = self.feature.year % 100;
        let subjects =
            [self.feature.test_macro.as_deref().map(stem), self.feature.attribute.as_deref()];
        let is_about_it = subjects.into_iter().flatten().any(has)
            || has(&format!("cxx{year}"))
            || has(&format!("cpp{year}"));
        let value =
            if has("no") { 1 } else { ["has", "have", "use"].into_iter().any(has).then_some(0)? };
        self.probe(is_about_it.then_some(value)?)
    }

    /// What a macro is defined as, or `None` if it is not defined.
    fn definition<'tu>(self, name: Token<'tu>) -> Option<Span<'tu>> {
        let used = Some(name.cursor()).filter(|it| it.kind() == Kind::MacroExpansion)?;
        let Some(definition) = used.referenced().map(Cursor::span).filter(|it| it.file.exists())
        else {
            return Some(name.span().before());
        };
        if self.deeper().is_some_and(|deeper| deeper.skips(definition)) {
            self.probed.set(true);
            return None;
        }
        Some(definition)
    }
}

impl Macros for OlderToolchain<'_> {
    fn is_defined(&self, name: Token<'_>) -> bool {
        match self.capability(name.text()) {
            Some(value) => value != 0,
            None => name.text().starts_with("__has_") || self.definition(name).is_some(),
        }
    }

    fn value(&self, name: Token<'_>) -> Value {
        self.capability(name.text()).or_else(|| match self.definition(name) {
            Some(definition) => {
                condition::value(definition.tokens().skip(1).collect(), &self.deeper()?)
            }
            None => Some(0),
        })
    }

    fn call(&self, name: Token<'_>, argument: &str) -> Value {
        match name.text() {
            "__has_include" => {
                let header = argument.trim_matches(['<', '>']);
                let mut offered =
                    TABLE.features().filter(|it| it.header.as_deref() == Some(header));
                let year = if header == "version" { 2020 } else { offered.next()?.year };
                // An old header says nothing of what it has gained since.
                (year >= self.feature.year).then(|| self.probe(0))?
            }
            "__has_cpp_attribute" => {
                let attribute =
                    TABLE.features().find(|it| it.attribute.as_deref() == Some(argument))?;
                (attribute.year >= self.feature.year).then(|| self.probe(0))?
            }
            "__has_feature" | "__has_extension" if argument.starts_with("cxx_") => self.probe(0),
            // A macro that passes its argument to one of these.
            _ => {
                let inner = self
                    .definition(name)?
                    .tokens()
                    .skip(1)
                    .find(|it| it.text().to_ascii_lowercase().contains("has_"))?;
                self.deeper()?.call(inner, argument)
            }
        }
    }
}
