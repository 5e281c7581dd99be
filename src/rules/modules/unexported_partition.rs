//! Interface partitions that the primary interface does not export.

use std::collections::BTreeSet;

use crate::clang::File;
use crate::cpp::ModuleLine;
use crate::project::Partition;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "unexported-partition", hooks: &[On::File(check)] };

fn check<'tu>(cx: &Context<'tu>, file: File<'tu>) -> Vec<Report<'tu>> {
    if cx.partitions.is_empty() || file != cx.unit.main_file() {
        return Vec::new();
    }
    let lines = file.module_lines();
    let Some(module) =
        lines.iter().find(|line| !line.is_import && line.is_exported && !line.is_skipped())
    else {
        return Vec::new();
    };
    let exports = || lines.iter().filter(|line| line.is_import && line.is_exported);
    if exports().any(|line| line.macro_in_name().is_some()) {
        return Vec::new();
    }
    let exported = reached(exports().map(ModuleLine::name).collect(), cx.partitions);
    let report = |partition: &Partition| {
        let name = format!("{}{}", module.name(), partition.name);
        let message = format!("the interface partition `{name}` is not exported by its module");
        Report::new(module.span, message).symbol(name).fix(Ok(export(
            module,
            &lines,
            &partition.name,
        )))
    };
    cx.partitions
        .iter()
        .filter(|partition| !exported.contains(&partition.name))
        .map(report)
        .collect()
}

/// These partitions, and all that they export in turn.
fn reached(mut pending: Vec<String>, partitions: &[Partition]) -> BTreeSet<String> {
    let mut reached = BTreeSet::new();
    while let Some(name) = pending.pop() {
        if reached.insert(name.clone()) {
            pending.extend(
                partitions.iter().filter(|it| it.name == name).flat_map(|it| it.exports.clone()),
            );
        }
    }
    reached
}

fn export<'tu>(module: &ModuleLine<'tu>, lines: &[ModuleLine<'tu>], partition: &str) -> Patch<'tu> {
    let patch = Patch::new("export the partition")
        .unsafe_because("the module's importers would see more names");
    let depth = module.span.branches().len();
    let imports = || {
        lines.iter().filter(|line| {
            line.is_import
                && line.span.start > module.span.start
                && line.span.branches().len() == depth
        })
    };
    if let Some(import) = imports().find(|line| line.name() == partition) {
        return patch.replace(import.span.before(), "export ");
    }
    let last = imports().rfind(|line| line.is_exported).unwrap_or(module).span;
    // A comment at the end of the line stays with its line.
    let rest = last.after().to(last.file.span(last.file.text().line(last.after().line())).after());
    let comment = rest.tokens_and_comments().take_while(|token| token.is_comment()).last();
    patch.replace(
        comment.map_or(last, |it| it.span()).after(),
        format!("\n{}export import {partition};", last.indentation()),
    )
}
