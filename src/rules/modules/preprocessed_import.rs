//! Imports that only a full run of the preprocessor can find.

use crate::clang::File;
use crate::cpp::ModuleLine;
use crate::project::is_header;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "preprocessed-import", hooks: &[On::File(check)] };

fn check<'tu>(cx: &Context<'tu>, file: File<'tu>) -> Vec<Report<'tu>> {
    let is_included = file != cx.unit.main_file() || is_header(file.path());
    let report = |import: ModuleLine<'tu>| {
        let how = if let Some(name) = import.macro_in_name() {
            format!("is named by the macro `{}`", name.text())
        } else if is_included {
            "is brought in by `#include`".to_owned()
        } else if !import.span.branches().is_empty() {
            "is conditional".to_owned()
        } else {
            return None;
        };
        let message =
            format!("this import {how}, so a scanner that does not preprocess gets it wrong");
        Some(
            Report::new(import.span, message)
                .symbol(import.name())
                .advice("import the module by name, unconditionally, in the source file"),
        )
    };
    let imports = file
        .module_lines()
        .into_iter()
        .filter(|line| line.is_import && !line.span.is_commented_out());
    imports.filter_map(report).collect()
}
