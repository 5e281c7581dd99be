//! `uncute rules`: every rule, and whether the settings switch it on.

use std::path::PathBuf;

use anyhow::Result;

use crate::catalog::Page;
use crate::config::{Choices, Settings, rule_files};
use crate::pipeline::Status;
use crate::report::destination;

#[derive(clap::Args)]
pub struct Args {
    /// Use these settings, and not the nearest uncute.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Also load the rules by example in this file; may be repeated
    #[arg(long, value_name = "FILE")]
    rule_file: Vec<PathBuf>,
    /// Print <uncute.h>, which rule files may include, and list nothing
    #[arg(long)]
    header: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    if args.header {
        destination::to_stdout(&mut |out| out.write_all(rule_files::HEADER.as_bytes()))?;
        return Ok(Status::Clean);
    }
    let choices = Choices { rule_file: args.rule_file.clone(), ..Choices::default() };
    let settings = Settings::load(args.config.as_deref(), &[], choices)?;
    let enabled = settings.rules_anywhere();
    let mut pages = Vec::from_iter(settings.rules().iter());
    pages.sort_by(|a, b| a.group.cmp(&b.group));
    let width = pages.iter().map(|page| page.id.len()).max().unwrap_or(0);
    destination::to_stdout(&mut |out| {
        writeln!(out, "{:width$}  GROUP    ON   LEVEL    FIX     REPORTS", "RULE")?;
        for page @ Page { id, group, summary, .. } in &pages {
            let on = if enabled.contains(id) { "yes" } else { "no" };
            let (level, fix) = (settings.level(id, &settings.origin.root, None), page.fix.word());
            writeln!(out, "{id:width$}  {group:7}  {on:3}  {level:7}  {fix:6}  {summary}")?;
        }
        Ok(())
    })?;
    Ok(Status::Clean)
}
