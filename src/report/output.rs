//! Which report is written where, and which files it must not replace.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::view::View;
use super::{destination, github, gitlab, html, replacements, statistics, text};
use crate::base::paths::RealPath;
use crate::sarif::{self, Log, WriteOptions};
use crate::triage::TriageNotices;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Each finding with its source and its fix
    Text,
    /// One line for each finding
    Concise,
    /// SARIF 2.1.0, for baselines and code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
    /// GitLab's Code Quality report
    Gitlab,
    /// One self-contained page
    Html,
}

impl Format {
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
            Format::Sarif => {
                let View { checkout, sources, show_suppressed, .. } = *view;
                let includes = &|entry: &_| view.includes(entry);
                let options = WriteOptions { checkout, sources, show_suppressed, includes };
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

    /// Refuses to write to a folder, to the settings, or twice to one file.
    pub fn check_files(&self, settings: Option<&Path>) -> Result<()> {
        for (option, file) in self.files() {
            if file.is_dir() {
                bail!("{option} {} is a folder", file.display());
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
    pub fn check_input(&self, path: &Path, is_filtered: bool) -> Result<()> {
        if self.replaces(path) && (self.format() != Format::Sarif || is_filtered) {
            bail!("-o would replace {} with less than a full SARIF report", path.display());
        }
        let mut further = self.files().filter(|(option, _)| *option != "-o");
        if let Some((option, _)) = further.find(|(_, file)| is_same_file(file, path)) {
            bail!("{option} would replace {}, which is read", path.display());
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
        if self.statistics && !only_counts {
            let mut table = Vec::new();
            statistics::write(&log.results, view, &mut table)?;
            destination::to_stderr(&String::from_utf8_lossy(&table));
        }
        Ok(())
    }

    /// Writes the files that stand beside the report.
    pub fn write_further_files(
        &self,
        log: &Log,
        view: &View,
        notices: &mut TriageNotices,
    ) -> Result<()> {
        if let Some(file) = &self.export_fixes {
            destination::to_file(file, &mut |out| replacements::write(&log.results, view, out))?;
        }
        let Some(file) = &self.sarif_file else { return Ok(()) };
        let view = View { show_untouched: true, ..*view };
        destination::to_file(file, &mut |out| Format::Sarif.write(log, &view, notices, out))
    }
}
