//! Which report is written where, and which files it must not replace.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::view::View;
use super::{destination, github, gitlab, html, replacements, statistics, text};
use crate::base::paths::RealPath;
use crate::base::text_file;
use crate::finding::Finding;
use crate::project::is_cpp;
use crate::sarif::{self, Log, Refresh, WriteOptions};
use crate::triage::TriageNotices;
use crate::triage::entry::Entry;
use crate::triage::results::RunKey;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Each finding with its source and its fix
    Text,
    /// One line for each finding
    Concise,
    /// SARIF 2.1.0, for `gate`, `fix` and code scanning
    Sarif,
    /// Compact SARIF with one short line for each finding, to commit as a baseline
    Baseline,
    /// Annotations for GitHub Actions
    Github,
    /// GitLab's Code Quality report
    Gitlab,
    /// One self-contained page
    Html,
}

impl Format {
    /// Whether SARIF in this form has a result. What cannot fail a run is of no use in a baseline.
    fn includes(self, entry: &Entry, view: &View) -> bool {
        match self {
            Format::Baseline => entry.level.is_some() && entry.suppression.is_none(),
            _ => view.includes(entry),
        }
    }

    /// Whether it is lines for a person or a CI log, so that several reports can follow each other.
    fn is_listing(self) -> bool {
        matches!(self, Format::Text | Format::Concise | Format::Github)
    }

    fn write(
        self,
        log: &Log,
        view: &View,
        notices: &mut TriageNotices,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match self {
            Format::Text => text::full(&log.results, view, out),
            Format::Concise => text::concise(&log.results, view, out),
            Format::Sarif | Format::Baseline => {
                let options = WriteOptions {
                    checkout: view.checkout,
                    sources: view.sources,
                    show_suppressed: view.show_suppressed,
                    is_compact: self == Format::Baseline,
                    includes: &|entry| self.includes(entry, view),
                };
                out.write_all(&sarif::write(log, options, notices).map_err(io::Error::other)?)
            }
            Format::Github => github::write(&log.results, view, out),
            Format::Gitlab => gitlab::write(&log.results, view, out),
            Format::Html => html::write(log, view, out),
        }
    }
}

#[derive(Clone, Debug, Default, clap::Args)]
pub struct OutputArgs {
    /// The form of the report [default: text, or what the extension of -o says]
    #[arg(long, value_name = "FORMAT")]
    output_format: Option<Format>,
    /// Write the report to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write SARIF to this file, with the findings that --since leaves out
    #[arg(long, value_name = "FILE.sarif")]
    sarif_file: Option<PathBuf>,
    /// Also write the findings and their safe fixes to this file, as clang-tidy does
    #[arg(long, value_name = "FILE.yaml")]
    export_fixes: Option<PathBuf>,
    /// Count the findings of each rule, in place of listing them
    #[arg(long)]
    statistics: bool,
    /// Also report what NOLINT or a waiver silences
    #[arg(long)]
    pub show_suppressed: bool,
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && RealPath::of(a) == RealPath::of(b)
}

/// Whether a file is C or C++, by its name or by a directive near its start.
fn is_source_code(file: &Path) -> bool {
    let is_c =
        file.extension().is_some_and(|it| ["c", "cu", "cuh", "m", "mm"].iter().any(|c| it == *c));
    let mut start = Vec::new();
    if file.is_file() {
        // What cannot be read is judged by its name alone.
        _ = File::open(file).and_then(|file| file.take(16_384).read_to_end(&mut start));
    }
    let directives = ["#include", "#pragma once", "#ifndef", "#define", "export module"];
    let start = text_file::decode(&start).0;
    let has_directive = start.lines().any(|line| directives.iter().any(|it| line.starts_with(it)));
    is_cpp(file) || is_c || has_directive
}

impl OutputArgs {
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// Each file that is written, with the option that names it.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Path)> {
        let named = [
            ("-o", self.file()),
            ("--sarif-file", self.sarif_file.as_deref()),
            ("--export-fixes", self.export_fixes.as_deref()),
        ];
        named.into_iter().filter_map(|(option, file)| Some((option, file?)))
    }

    fn format(&self) -> Format {
        let name =
            self.file().map(|path| path.to_string_lossy().to_lowercase()).unwrap_or_default();
        self.output_format.unwrap_or(match name.trim_end_matches(".json").rsplit_once('.') {
            Some((_, "sarif")) => Format::Sarif,
            Some((_, "html")) => Format::Html,
            _ => Format::Text,
        })
    }

    /// Whether `-o` names this file.
    pub fn replaces(&self, path: &Path) -> bool {
        self.file().is_some_and(|file| is_same_file(file, path))
    }

    /// Refuses to write to a folder, to source code, to the settings, or twice to one file.
    pub fn check_files(&self, settings: Option<&Path>) -> Result<()> {
        for (option, file) in self.files() {
            if file.is_dir() {
                bail!("{option} {} is a folder", file.display());
            }
            if is_source_code(file) || is_source_code(&RealPath::of(file)) {
                let file = file.display();
                bail!("{option} {file} names a source file; give the report a name of its own");
            }
            if file.ends_with("compile_commands.json") {
                bail!("{option} would replace the compile database");
            }
            if let Some(path) = settings.filter(|path| is_same_file(file, path)) {
                bail!("{option} would replace {}", path.display());
            }
        }
        let absolute = |(_, file)| std::path::absolute(file).map(|it| RealPath::of(&it)).ok();
        if self.files().map(absolute).collect::<BTreeSet<_>>().len() < self.files().count() {
            bail!("two reports would be written to one file");
        }
        Ok(())
    }

    /// Refuses to replace a SARIF file that is read with less than it held.
    pub fn check_input(&self, path: &Path, is_filtered: bool, is_baseline: bool) -> Result<()> {
        let format = self.format();
        let is_enough = format == Format::Sarif || (is_baseline && format == Format::Baseline);
        if self.replaces(path) && (!is_enough || is_filtered) {
            bail!("-o would replace {} with less than a full SARIF report", path.display());
        }
        let mut further = self.files().filter(|(option, _)| *option != "-o");
        if let Some((option, _)) = further.find(|(_, file)| is_same_file(file, path)) {
            bail!("{option} would replace {}, which is read", path.display());
        }
        Ok(())
    }

    /// Whether some file is to hold the findings that `--since` leaves out.
    pub fn writes_untouched(&self) -> bool {
        self.sarif_file.is_some()
    }

    pub fn exports_fixes(&self) -> bool {
        self.export_fixes.is_some()
    }

    /// Whether the report lists the findings on standard output.
    pub fn lists_on_stdout(&self) -> bool {
        self.file().is_none() && self.format().is_listing()
    }

    /// Whether any report is a document, which holds the results of one run.
    pub fn writes_document(&self) -> bool {
        self.files().next().is_some() || !self.format().is_listing()
    }

    /// Brings the baseline that `-o` names up to date. A compact one stays compact.
    pub fn refresh(
        &self,
        baseline: Log,
        judged: Log,
        not_looked_at: BTreeMap<RunKey, Vec<Entry>>,
        view: &View,
        notices: &mut TriageNotices,
    ) -> Result<()> {
        self.statistics_to_stderr(&judged, view)?;
        let format = if baseline.is_compact() { Format::Baseline } else { self.format() };
        let refresh = Refresh {
            not_looked_at,
            includes: &|entry| format.includes(entry, view),
            rewrites_all: format == Format::Baseline && !baseline.is_compact(),
        };
        let Some((file, next)) = self.file().zip(refresh.apply(baseline, judged)) else {
            return Ok(());
        };
        destination::to_file(file, &mut |out| format.write(&next, view, notices, out))
    }

    fn statistics_to_stderr(&self, log: &Log, view: &View) -> Result<()> {
        if self.statistics {
            let mut table = Vec::new();
            statistics::write(&log.results, view, &mut table)?;
            destination::to_stderr(&String::from_utf8_lossy(&table));
        }
        Ok(())
    }

    /// Writes the report, unless it belongs on standard output and that is not free.
    pub fn write(
        &self,
        log: &Log,
        view: &View,
        has_stdout: bool,
        notices: &mut TriageNotices,
    ) -> Result<()> {
        let format = self.format();
        let only_counts = self.statistics && matches!(format, Format::Text | Format::Concise);
        let mut write = |out: &mut dyn Write| match only_counts {
            true => statistics::write(&log.results, view, out),
            false => format.write(log, view, notices, out),
        };
        match self.file() {
            Some(file) => destination::to_file(file, &mut write)?,
            None if has_stdout => destination::to_stdout(&mut write)?,
            None => {}
        }
        if only_counts { Ok(()) } else { self.statistics_to_stderr(log, view) }
    }

    /// Writes the files that stand beside the report.
    pub fn write_further_files(
        &self,
        log: &Log,
        verified_fixes: Option<&[Finding]>,
        view: &View,
        notices: &mut TriageNotices,
    ) -> Result<()> {
        if let Some(file) = &self.export_fixes {
            destination::to_file(file, &mut |out| {
                replacements::write(&log.results, verified_fixes, view, out)
            })?;
        }
        let Some(file) = &self.sarif_file else { return Ok(()) };
        let view = View { show_untouched: true, ..*view };
        destination::to_file(file, &mut |out| Format::Sarif.write(log, &view, notices, out))
    }
}
