//! `uncute doctor`: what a check would use, for when it does not parse a project.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::Write;
use std::path::Path;

use anyhow::Result;

use crate::base::paths::ProjectPath;
use crate::config::Choices;
use crate::config::Settings;
use crate::pipeline::Status;
use crate::pipeline::open::OpenProject;
use crate::pipeline::options::{InputOptions, RunOptions};
use crate::project::{Declared, FlagsOrigin, Project, Target, Unit, is_cpp};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  uncute doctor                 the library, database and settings in use
  uncute doctor src/main.cpp    also the flags that this file is parsed with")]
pub struct Args {
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    choices: Choices,
}

#[derive(Default)]
struct TextTable(String);

impl TextTable {
    fn row(&mut self, name: &str, value: impl Display) {
        self.0 += &format!("{name:<18}{value}\n");
    }

    fn path(&mut self, name: &str, path: Option<&Path>, otherwise: &str) {
        self.row(name, path.map_or(otherwise.to_owned(), |path| path.display().to_string()));
    }
}

pub fn run(args: &Args) -> Result<Status> {
    // Without the cache, so that the compilers' answers are today's.
    let running = RunOptions { jobs: None, no_cache: true };
    let opened = OpenProject::new(&args.inputs, args.choices.clone(), &running, None)?;
    let OpenProject { settings, project, .. } = &opened;
    let mut table = TextTable::default();
    let libclang = &project.libclang;
    let version = libclang.major.map(|major| format!(" (version {major})")).unwrap_or_default();
    table.row("uncute", env!("CARGO_PKG_VERSION"));
    table.row("libclang", format!("{}{version}", libclang.library.display()));
    table.row("builtin headers", libclang.resource_dir.join("include").display());
    match project.module_tools() {
        Ok([compiler, scanner]) => {
            table.row("module tools", format!("{}, {}", compiler.display(), scanner.display()));
        }
        Err(error) => table.row("module tools", format!("none: {error}")),
    }
    table.row("project", project.root.display());
    table.path("settings", settings.origin.path.as_deref(), "none; using the defaults");
    for (path, entries) in &project.databases {
        let count = (*entries > 0).then(|| format!(" (entries: {entries})"));
        table.row("database", format!("{}{}", path.display(), count.unwrap_or_default()));
    }
    if project.databases.is_empty() {
        table.row("database", "none");
    }
    if let Some(oldest) = settings.file().oldest_standard {
        table.row("oldest standard", format!("C++{}, from the settings", oldest.year() % 100));
    }
    let mut targets = project.targets.clone();
    if args.inputs.paths.is_empty() {
        oldest_standards(&mut table, project, settings);
        table.row("units", targets.len());
        let any = || project.inferred_unit(&project.root.join("main.cpp"));
        toolchain(&mut table, project, &targets.first().map_or_else(any, |t| t.unit.clone()));
    } else {
        let covered = |target: &Target| target.only.clone().unwrap_or_default();
        let mut seen: BTreeSet<_> = targets.iter().flat_map(covered).collect();
        seen.extend(targets.iter().map(|target| target.unit.file.clone()));
        targets.extend(project.follow_up(&seen, &targets));
        targets.iter().for_each(|target| describe(&mut table, project, settings, target));
    }
    for failure in &project.failures {
        table.row("\nunusable", format!(" {}: {}", failure.unit.display(), failure.message));
    }
    anstream::stdout().write_all(table.0.as_bytes())?;
    Ok(if project.failures.is_empty() { Status::Clean } else { Status::Trouble })
}

/// The inferred standards of the sources, and those of the headers by folder.
fn oldest_standards(table: &mut TextTable, project: &Project, settings: &Settings) {
    if settings.file().oldest_standard.is_some() {
        return;
    }
    let sources =
        project.targets.iter().filter_map(|it| project.oldest_standard(&it.unit.file, &it.unit));
    if let Some(oldest) = sources.min() {
        table.row("oldest standard", with_origin(&oldest, project));
    }
    for (folder, oldest) in project.header_standards.by_folder() {
        let folder = ProjectPath::new(folder, &project.root);
        table.row("", format!("headers in {folder}: {}", with_origin(&oldest, project)));
    }
}

fn with_origin(standard: &Declared, project: &Project) -> String {
    let flags = if is_cpp(&standard.file) { "the flags of " } else { "" };
    let file = ProjectPath::new(&standard.file, &project.root);
    format!("C++{}, from {flags}{file}", standard.year % 100)
}

fn toolchain(table: &mut TextTable, project: &Project, unit: &Unit) {
    table.path("compiler asked", project.provenance(unit).1.as_deref(), "none");
    table.path("standard library", unit.standard_library(), "whichever libclang finds");
}

fn describe(table: &mut TextTable, project: &Project, settings: &Settings, target: &Target) {
    let unit = &target.unit;
    table.0.push('\n');
    table.row("unit", unit.file.display());
    for file in target.only.iter().flatten().filter(|file| **file != unit.file) {
        table.row("parsed for", file.display());
    }
    let origin = match project.provenance(unit).0 {
        FlagsOrigin::Database => "its entry in the database".to_owned(),
        FlagsOrigin::Borrowed(file) => format!("the entry of {}", file.display()),
        FlagsOrigin::FlagsFile(file) => file.display().to_string(),
        FlagsOrigin::CommandLine => "the command line".to_owned(),
        FlagsOrigin::Guessed => "a guess".to_owned(),
    };
    table.row("flags from", origin);
    let files = target.only.clone().unwrap_or_else(|| [unit.file.clone()].into());
    let oldest = files.iter().filter_map(|file| project.oldest_standard(file, unit)).min();
    if let Some(oldest) = oldest.filter(|_| settings.file().oldest_standard.is_none()) {
        table.row("oldest standard", with_origin(&oldest, project));
    }
    toolchain(table, project, unit);
    table.row("directory", unit.directory.display());
    let plain = |c: char| c.is_alphanumeric() || "-+=_/.,:".contains(c);
    let quoted = unit.flags.iter().map(|flag| match shlex::try_quote(flag) {
        Ok(quoted) if !flag.chars().all(plain) => quoted.into_owned(),
        _ => flag.clone(),
    });
    table.row("flags", quoted.collect::<Vec<_>>().join(" "));
}
