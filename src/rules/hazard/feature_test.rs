//! Where a file tests feature-test macros.

use crate::clang::{Directive, File, Kind, Token};

/// The names with this prefix that conditions test, or that macros hold for a condition to test,
/// and that are not defined there.
pub fn undefined_names<'tu>(file: File<'tu>, prefix: &str) -> Vec<(Directive<'tu>, Token<'tu>)> {
    if !file.mentions(prefix) {
        return Vec::new();
    }
    let directives = || file.directives().filter(|it| it.is_conditional() || it.name() == "define");
    let defined: Vec<&str> = directives()
        .filter(|it| it.name() == "define")
        .filter_map(|it| Some(it.operands().next()?.text()))
        .collect();
    let is_tested = |name: &Token| {
        name.text().starts_with(prefix)
            && !defined.contains(&name.text())
            && ![name.previous(), name.next()].iter().flatten().any(|it| it.is("##"))
            && name.cursor().kind() != Kind::MacroExpansion
            && !name.span().is_commented_out()
    };
    directives()
        .flat_map(|it| it.operands().filter(is_tested).map(move |name| (it, name)))
        .collect()
}
