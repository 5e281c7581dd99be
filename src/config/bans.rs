//! `[[ban]]`: rules that report the uses of a name.

use std::path::Path;

use anyhow::{Result, bail};

use super::file::Ban;
use super::patterns::{NamePattern, Paths};
use crate::catalog::{Fixes, Page, RuleSet};

#[derive(Debug)]
pub struct HouseRule {
    pub ban: Ban,
    pub names: NamePattern,
    paths: Option<Paths>,
}

impl HouseRule {
    pub fn new(ban: &Ban, root: &Path) -> Result<HouseRule> {
        let plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        if ban.id.is_empty() || !ban.id.chars().all(plain) {
            bail!("an id consists of letters, digits, `-`, `_` and `.`");
        }
        if RuleSet::built_in().words().any(|word| word == ban.id) {
            bail!("that id is taken by a built-in rule or group");
        }
        let names = match (&ban.name, &ban.regex) {
            (Some(name), None) => NamePattern::glob(name),
            (None, Some(regex)) => NamePattern::regex(regex)?,
            _ => bail!("give either `name` or `regex`"),
        };
        let paths = ban.paths.as_ref().map(|paths| Paths::new(root, paths)).transpose()?;
        Ok(HouseRule { ban: ban.clone(), names, paths })
    }

    pub fn applies_in(&self, path: &Path) -> bool {
        self.paths.as_ref().is_none_or(|paths| paths.matches(path))
    }
}

/// Adds a ban's page. Several bans may share an id, and then share a page.
pub fn add_page(rules: &mut RuleSet, ban: &Ban) {
    let name = code(ban.name.as_ref().or(ban.regex.as_ref()).map_or("", String::as_str));
    let mut body = format!("This project bans {name}");
    if let Some(paths) = &ban.paths {
        body += &format!(" in {}", paths.iter().map(|p| code(p)).collect::<Vec<_>>().join(", "));
    }
    body += &ban.message.as_ref().map_or(".\n".to_owned(), |why| format!(": {why}\n"));
    if let Some(replacement) = &ban.replacement {
        body += &format!("\nWrite {} instead; `--unsafe-fixes` does.\n", code(replacement));
    }
    let page = match rules.get(&ban.id) {
        Some(first) => Page {
            summary: "a name that this project bans".to_owned(),
            body: format!("{}\n{body}", first.body),
            ..first.clone()
        },
        None => {
            let fix = if ban.replacement.is_some() { Fixes::Unsafe } else { Fixes::None };
            let summary = format!("{name} is banned in this project");
            let page = Page::house(ban.id.clone(), summary, body, fix);
            Page { level: ban.level.unwrap_or(page.level), ..page }
        }
    };
    rules.insert(page);
}

/// Text as a Markdown code span.
fn code(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, pad) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{pad}{text}{pad}{fence}")
}
