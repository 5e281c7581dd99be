//! `uncute explain`: the manual page of a rule.

use std::path::PathBuf;

use anstyle::Style;
use anyhow::{Result, bail};

use crate::catalog::Page;
use crate::config::patterns::nearest;
use crate::config::{Choices, Settings};
use crate::pipeline::Status;
use crate::report::destination;

#[derive(clap::Args)]
pub struct Args {
    /// A rule's id, or clang-tidy's name for it
    rule: String,
    /// Use these settings, and not the nearest uncute.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Also load the rules by example in this file; may be repeated
    #[arg(long, value_name = "FILE")]
    rule_file: Vec<PathBuf>,
}

pub fn run(args: &Args) -> Result<Status> {
    let choices = Choices { rule_file: args.rule_file.clone(), ..Choices::default() };
    let settings = Settings::load(args.config.as_deref(), &[], choices)?;
    let (rules, word) = (settings.rules(), &args.rule);
    let Some(page) = rules.get(word).or_else(|| rules.with_alias(word)) else {
        let ids = || rules.iter().map(|page| page.id.as_str());
        match nearest(word, ids()).or_else(|| ids().find(|id| id.contains(word))) {
            Some(meant) => bail!("unknown rule `{word}`; did you mean `{meant}`?"),
            None => bail!("unknown rule `{word}`; `uncute rules` lists them"),
        }
    };
    let Page { id, group, summary, level, standard, aliases, body, .. } = page;
    let on = if settings.rules_anywhere().contains(id) { "on" } else { "off" };
    let mut facts =
        format!("Group: {group}. Here: {on}. Level: {level}. Fix: {}.", page.fix.word());
    if *standard > 1998 {
        facts += &format!(" From C++{:02}.", standard % 100);
    }
    if !aliases.is_empty() {
        facts += &format!("\nIn clang-tidy and NOLINT also: {}.", aliases.join(", "));
    }
    let bold = if destination::stdout_has_colour() { Style::new().bold() } else { Style::new() };
    destination::to_stdout(&mut |out| {
        writeln!(out, "{bold}# {id}: {summary}{bold:#}\n\n{facts}\n")?;
        body.lines().try_for_each(|line| match line.starts_with("## ") {
            true => writeln!(out, "{bold}{line}{bold:#}"),
            false => writeln!(out, "{line}"),
        })
    })?;
    Ok(Status::Clean)
}
