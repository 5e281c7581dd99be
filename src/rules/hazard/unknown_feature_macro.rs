//! Tests of `__cpp_*` names that nothing defines.

use super::feature_test::undefined_names;
use crate::clang::{File, Token};
use crate::features::TABLE;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "unknown-feature-macro", hooks: &[On::File(check)] };

fn check<'tu>(_: &Context<'tu>, file: File<'tu>) -> Vec<Report<'tu>> {
    let names = undefined_names(file, "__cpp_").into_iter().map(|(_, name)| name);
    names.filter(|name| !TABLE.knows(name.text())).map(report).collect()
}

fn report(name: Token<'_>) -> Report<'_> {
    let unknown = format!("no standard defines `{}`", name.text());
    let report = match TABLE.nearest(name.text()) {
        None => Report::new(name.span(), unknown),
        Some(meant) => {
            let patch = Patch::new(format!("write `{meant}`")).replace(name.span(), meant);
            Report::new(name.span(), format!("{unknown}; did you mean `{meant}`?"))
                .fix(Ok(patch.unsafe_because("other code would then be compiled")))
        }
    };
    report.symbol(name.text())
}
