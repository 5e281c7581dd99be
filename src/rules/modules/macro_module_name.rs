//! A module declaration whose name comes from a macro.

use crate::clang::{Diagnostic, File, Span};
use crate::cpp::ModuleLine;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "macro-module-name",
    hooks: &[
        On::File(accepted),
        On::Error { recognises: is_caused, may_be_instantiated_by: |_, _| false, check: rejected },
    ],
};

/// Clang's words from version 23 on.
const REFUSAL: &str = "cannot be a object-like macro";

fn report(name: Span<'_>) -> Report<'_> {
    Report::new(
        name,
        format!("the module's name comes from the macro `{}`, which C++26 forbids", name.text()),
    )
    .advice("write the name itself")
}

fn accepted<'tu>(_: &Context<'tu>, file: File<'tu>) -> Vec<Report<'tu>> {
    let declarations = file.module_lines().into_iter().filter(|line| !line.is_import);
    declarations.filter_map(|line| line.macro_in_name()).map(|name| report(name.span())).collect()
}

/// Clang refuses the macro, or the `#define` that stands before the declaration for its sake.
fn is_caused(error: &Diagnostic<'_>) -> bool {
    let has_macro = || error.span.first_token().and_then(ModuleLine::at)?.macro_in_name();
    error.message.ends_with(REFUSAL)
        || (error.message.starts_with("module declaration must occur at the start")
            && has_macro().is_some())
}

fn rejected<'tu>(_: &Context<'tu>, error: &Diagnostic<'tu>) -> Option<Report<'tu>> {
    error.message.ends_with(REFUSAL).then(|| report(error.span))
}
