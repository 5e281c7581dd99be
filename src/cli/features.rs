//! `uncute features`: the C++ features that a project uses, and a header that requires them.

use std::collections::HashMap;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, bail};

use crate::base::paths::ProjectPath;
use crate::base::source::{Sources, UTF8_BOM};
use crate::config::Choices;
use crate::features::{Feature, TABLE, header, standard_name};
use crate::finding::{Analysis, Place};
use crate::pipeline::Status;
use crate::pipeline::features::find_uses;
use crate::pipeline::open::OpenProject;
use crate::pipeline::options::{InputOptions, RunOptions};
use crate::report::destination;

const EXAMPLES: &str = "\
Examples:
  uncute features                           list the features of the whole project
  uncute features --header include/need.h   also write the requirements header
  uncute features --check include/need.h    fail if that header is out of date

Exit status: 0 on success, 1 for a header that is out of date, 2 for bad usage or a file that could not be analysed.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write the requirements header to this file
    #[arg(short = 'o', long, alias = "output", value_name = "FILE")]
    header: Option<PathBuf>,
    /// Fail if this requirements header is out of date, and change nothing
    #[arg(long, value_name = "FILE", conflicts_with = "header")]
    check: Option<PathBuf>,
    /// How many units to parse at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    inputs: InputOptions,
    /// Leave out files that match, even if they are named
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
}

pub fn run(args: &Args) -> Result<Status> {
    let choices = Choices { features: true, exclude: args.exclude.clone(), ..Choices::default() };
    let running = RunOptions { jobs: args.jobs, no_cache: false };
    let opened = OpenProject::new(&args.inputs, choices, &running, None)?;
    let (settings, sources) = (&opened.settings, Sources::default());
    let analysis = find_uses(&opened, &sources)?;

    let shown = |path: &Path| ProjectPath::new(path, &settings.origin.current).to_string();
    let position =
        |place: &Place| match sources.text(&place.path).map(|text| text.position(place.start)) {
            Ok(at) => format!("{}:{}:{}", shown(&place.path), at.line, at.column),
            Err(_) => shown(&place.path),
        };
    if !analysis.failures.is_empty() {
        for failure in &analysis.failures {
            let at = failure
                .place
                .as_ref()
                .map(|place| format!("{}: ", position(place)))
                .unwrap_or_default();
            anstream::eprintln!(
                "error: cannot analyse {}: {at}{}",
                shown(&failure.unit),
                failure.message
            );
            failure.hint.iter().for_each(|hint| anstream::eprintln!("  hint: {hint}"));
        }
        bail!("the features of a file that does not parse are not known");
    }

    let uses = first_uses(&analysis);
    list(&uses.iter().map(|&(feature, place)| (feature, position(place))).collect::<Vec<_>>())?;
    let features: Vec<&Feature> = uses.iter().map(|&(feature, _)| feature).collect();
    if let Some(path) = &args.header {
        write(path, &header::text(&features))?;
    }
    args.check.as_deref().map_or(Ok(Status::Clean), |path| check(path, &features))
}

/// In the order of the table. Findings are sorted by file and place.
fn first_uses(analysis: &Analysis) -> Vec<(&'static Feature, &Place)> {
    let findings = analysis.findings.iter().rev();
    let first: HashMap<&str, &Place> =
        findings.filter_map(|it| Some((it.symbol.as_deref()?, &it.place))).collect();
    TABLE
        .features()
        .filter_map(|feature| Some((feature, *first.get(feature.name.as_str())?)))
        .collect()
}

fn list(uses: &[(&Feature, String)]) -> Result<()> {
    let widest = |column: fn(&Feature) -> usize| {
        uses.iter().map(|(feature, _)| column(feature)).max().unwrap_or(0).max("FEATURE".len())
    };
    let (names, tests) = (widest(|it| it.name.len()), widest(|it| header::requirement(it).len()));
    destination::to_stdout(&mut |out| {
        let Some(year) = uses.iter().map(|(feature, _)| feature.year).max() else {
            return writeln!(
                out,
                "Lowest standard: C++11 or earlier; no later feature is required"
            );
        };
        writeln!(out, "SINCE  {:names$}  {:tests$}  FIRST USE", "FEATURE", "TEST")?;
        for (feature, position) in uses {
            let (standard, test) = (standard_name(feature.year), header::requirement(feature));
            writeln!(out, "{standard}  {:names$}  {test:tests$}  {position}", feature.name)?;
        }
        writeln!(out, "\nLowest standard: {}", standard_name(year))
    })
}

/// The text of a file with plain line ends, if there is such a file.
fn read(path: &Path) -> Result<Option<String>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        bytes => {
            let bytes = bytes.with_context(|| format!("cannot read {}", path.display()))?;
            Ok(Some(
                String::from_utf8_lossy(bytes.strip_prefix(UTF8_BOM).unwrap_or(&bytes))
                    .replace("\r\n", "\n"),
            ))
        }
    }
}

/// A header that is up to date is not touched, so that nothing is built again.
fn write(path: &Path, text: &str) -> Result<()> {
    let old = if path.is_file() { read(path)?.unwrap_or_default() } else { String::new() };
    if !old.trim().is_empty() && !old.contains(header::MARK) {
        bail!("{} is not a requirements header; remove it or choose another name", path.display());
    }
    if old == text {
        return Ok(());
    }
    destination::to_file(path, &mut |out| out.write_all(text.as_bytes()))
}

fn check(path: &Path, features: &[&Feature]) -> Result<Status> {
    let (committed, shown) = (read(path)?, path.display());
    // A formatter may have indented the directives, or split their lines.
    let squeezed = |text: &str| text.replace("\\\n", "").split_whitespace().collect::<String>();
    let found = committed.as_deref().map(squeezed);
    if found.as_ref().is_some_and(|found| found.ends_with(&squeezed(&header::text(features)))) {
        return Ok(Status::Clean);
    }
    let state = if found.is_some() { "is out of date" } else { "does not exist" };
    anstream::eprintln!("error: {shown} {state}; write it with `--header` in place of `--check`");
    for (feature, found) in TABLE.features().filter_map(|feature| Some((feature, found.as_ref()?)))
    {
        let is_used = features.iter().any(|used| used.name == feature.name);
        match (is_used, found.contains(&squeezed(&header::complaint(feature)))) {
            (true, false) => anstream::eprintln!("  now used: {}", feature.name),
            (false, true) => anstream::eprintln!("  no longer used: {}", feature.name),
            _ => {}
        }
    }
    Ok(Status::Findings)
}
