//! Keeps the registry, the pages, the fixtures and docs/rules.md in step.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use crate::catalog::HOUSE;
use crate::catalog::{self, Page, RuleSet};
use crate::config::rule_files::{self, RuleFile};
use crate::features::standard_name;

/// It looks at findings and comments, not at C++, and tests/suite covers it.
const OF_TRIAGE: &str = "unused-suppression";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn page_ids() -> BTreeSet<String> {
    RuleSet::built_in()
        .iter()
        .filter(|page| page.id != OF_TRIAGE)
        .map(|page| page.id.to_owned())
        .collect()
}

#[test]
fn pages_and_registered_rules_are_the_same() {
    let mut registered: Vec<&str> = super::ALL.iter().map(|rule| rule.id).collect();
    registered.retain(|id| ![HOUSE, catalog::FEATURES].contains(id));
    registered.sort_unstable();
    assert_eq!(registered, Vec::from_iter(&page_ids()));
}

#[test]
fn pages_and_fixture_folders_are_the_same() {
    let entries = fs::read_dir(root().join("tests/fixtures")).unwrap().map(Result::unwrap);
    let filled = entries
        .filter(|entry| fs::read_dir(entry.path()).is_ok_and(|mut files| files.next().is_some()));
    let mut folders: BTreeSet<String> =
        filled.map(|entry| entry.file_name().into_string().unwrap()).collect();
    folders.retain(|name| name != HOUSE && name != OF_TRIAGE);
    for RuleFile { group, .. } in rule_files::built_in() {
        assert!(folders.remove(group), "the group {group} has no fixture");
    }
    assert_eq!(folders, page_ids());
}

#[test]
fn the_rules_document_is_current() {
    let (path, generated) = (root().join("docs/rules.md"), document());
    if env::var_os("UPDATE_RULES").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    let current = fs::read_to_string(path).is_ok_and(|committed| committed == generated);
    assert!(current, "docs/rules.md is stale; run `UPDATE_RULES=1 cargo test rules_document`");
}

const INTRODUCTION: &str = "\
# Rules

<!-- Generated from rules/ by `UPDATE_RULES=1 cargo test rules_document`. Do not edit. -->

Rules that are on run by default; the others are selected by id, by group or with `all`.
`--fix` applies safe fixes, and `--unsafe-fixes` adds those that may change behaviour or an
interface. The Fix column gives a rule's best fix: a single finding may get a lesser one, and says why.
A rule is silent in units of a standard before the one under From; a second standard there is the
lowest `oldest-standard` with which it reports.

Each name links to the rule's page, which `uncute explain RULE` also shows. A project adds its own
rules with [house rules](house-rules.md).

| Rule | Group | On | Level | Fix | From | Reports |
|---|---|---|---|---|---|---|
";

const BY_EXAMPLE: &str = "
## Groups of rules by example

Each of these groups is a [rule file](rules-by-example.md), and is off by default. `all` takes in
`modern`. The others are [migrations](migrating.md), which run only when they are named.
";

const ALIASES: &str = "
## Names in clang-tidy

`NOLINT` also takes these names for a rule.

| Rule | Check |
|---|---|
";

fn document() -> String {
    let mut pages: Vec<&Page> = RuleSet::built_in().iter().collect();
    pages.sort_by_key(|page| &page.group);
    let mut text = INTRODUCTION.to_owned();
    for page @ Page { id, group, level, summary, .. } in &pages {
        let (on, fix) = (if page.default { "yes" } else { "no" }, page.fix.word());
        let from = Vec::from_iter([page.standard].into_iter().chain(page.needs).map(standard_name));
        let (from, summary) = (from.join(", "), summary.replace('|', "\\|"));
        let link = format!("[`{id}`](../rules/{id}.md)");
        writeln!(text, "| {link} | {group} | {on} | {level} | {fix} | {from} | {summary} |")
            .unwrap();
    }
    text += BY_EXAMPLE;
    for file @ RuleFile { group, .. } in rule_files::built_in() {
        writeln!(text, "\n### [`{group}`](../rules/{group}.cpp)\n").unwrap();
        text += "| Rule | Fix | Reports |\n|---|---|---|\n";
        for Page { id, fix, summary, .. } in file.pages() {
            writeln!(text, "| `{id}` | {} | {} |", fix.word(), summary.replace('|', "\\|"))
                .unwrap();
        }
    }
    text += ALIASES;
    for Page { id, aliases, .. } in pages.iter().filter(|page| !page.aliases.is_empty()) {
        writeln!(text, "| `{id}` | `{}` |", aliases.join("`, `")).unwrap();
    }
    text
}
