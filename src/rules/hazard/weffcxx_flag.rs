//! `-Weffc++` among the compile flags.

use crate::clang::File;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "weffcxx-flag", hooks: &[On::WarningFlags(is_set, report)] };

/// Whether the flags leave the warnings switched on.
fn is_set(warning_flags: &[String]) -> bool {
    let last = warning_flags
        .iter()
        .rfind(|flag| ["-Weffc++", "-Werror=effc++", "-Wno-effc++"].contains(&flag.as_str()));
    last.is_some_and(|flag| flag != "-Wno-effc++")
}

fn report(file: File<'_>) -> Report<'_> {
    let message = "this file is compiled with `-Weffc++`, whose advice is out of date";
    Report::new(file.span(file.text().line(1)), message)
        .advice("use `-Wall -Wextra -Wnon-virtual-dtor` instead")
}
