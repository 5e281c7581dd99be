//! `-Weffc++` among the compile flags.

use crate::clang::File;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "weffcxx-flag", hooks: &[On::File(check)] };

/// Whether the flags leave the warnings switched on.
pub fn is_set(warning_flags: &[String]) -> bool {
    let last = warning_flags
        .iter()
        .rfind(|flag| ["-Weffc++", "-Werror=effc++", "-Wno-effc++"].contains(&flag.as_str()));
    last.is_some_and(|flag| flag != "-Wno-effc++")
}

/// Any file could stand for the build. The survey keeps one finding of the whole run.
fn check<'tu>(cx: &Context<'tu>, file: File<'tu>) -> Vec<Report<'tu>> {
    let report = || {
        Report::new(
            file.span(file.text().line(1)),
            "this file is compiled with `-Weffc++`, whose advice is out of date",
        )
        .advice("use `-Wall -Wextra -Wnon-virtual-dtor` instead")
    };
    is_set(cx.warning_flags).then(report).into_iter().collect()
}
