//! `uncute rules`: every rule, and whether the settings switch it on.

use std::path::PathBuf;

use anyhow::Result;

use super::Status;
use crate::config::manual::Manual;
use crate::config::{Choices, Settings};
use crate::report::destination;

#[derive(clap::Args)]
pub struct Args {
    /// Use these settings, and not the nearest uncute.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Status> {
    let settings = Settings::load(args.config.as_deref(), &[], Choices::default())?;
    let enabled = settings.rules_anywhere();
    let mut manuals = Manual::all(&settings);
    manuals.sort_by(|a, b| a.group.cmp(&b.group));
    let width = manuals.iter().map(|manual| manual.id.len()).max().unwrap_or(0);
    destination::to_stdout(&mut |out| {
        writeln!(out, "{:width$}  GROUP    ON   LEVEL    FIX     REPORTS", "RULE")?;
        for manual @ Manual { id, group, summary, .. } in &manuals {
            let on = if enabled.contains(id) { "yes" } else { "no" };
            let (level, fix) = (settings.level(id, &settings.origin.root, None), manual.fix_word());
            writeln!(out, "{id:width$}  {group:7}  {on:3}  {level:7}  {fix:6}  {summary}")?;
        }
        Ok(())
    })?;
    Ok(Status::Clean)
}
