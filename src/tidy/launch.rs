//! One run of clang-tidy on one file, with one command.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::export::{self, TidyDiagnostic};
use super::program::Program;
use crate::base::process;
use crate::base::signals::TempFolder;
use crate::base::text_file::read_text;
use crate::finding::Level;
use crate::project::WrittenCommand;

/// These silence what Clang says of GCC's flags, lift its limit on errors, and have it tell where
/// it looks for headers and which it reads. The last takes the name of a file.
const ADDED_FLAGS: &str = "-Wno-unknown-warning-option -Wno-ignored-optimization-argument \
    -Wno-unused-command-line-argument -ferror-limit=0 -Xclang -v \
    -Xclang -sys-header-deps -Xclang -header-include-file -Xclang";

pub struct Launched {
    /// Their paths are absolute.
    pub diagnostics: Vec<TidyDiagnostic>,
    /// The main file and its headers.
    pub read: Vec<PathBuf>,
    /// The folders that headers were looked for in, existing or not.
    pub searched: Vec<PathBuf>,
}

/// If `command` is that of another file, clang-tidy adapts it to `file`.
pub fn launch(
    program: &Program,
    file: &Path,
    command: &WrittenCommand,
    seconds: u64,
) -> Result<Launched> {
    let scratch = TempFolder::new().context("cannot make a temporary folder")?;
    let (export, headers) = (scratch.path().join("fixes.yaml"), scratch.path().join("headers"));
    fs::write(scratch.path().join("compile_commands.json"), serde_json::to_vec(&[command])?)
        .context("cannot write a temporary file")?;
    let mut tidy = program.command();
    tidy.arg("-p").arg(scratch.path()).arg(format!("--export-fixes={}", export.display()));
    tidy.args(ADDED_FLAGS.split_whitespace().map(|flag| format!("--extra-arg={flag}")));
    tidy.arg(format!("--extra-arg={}", headers.display())).arg(file);
    let output = process::finish(&mut tidy, seconds)?;

    let has_ended = matches!(output.status.code(), Some(0 | 1));
    let mut diagnostics =
        if has_ended && export.exists() { read_export(&export)? } else { Vec::new() };
    let printed = anstream::adapter::strip_str(&output.stdout_text()).to_string();
    add_printed_names(&mut diagnostics, &printed);
    // It also exits with 1 for compile errors, and for the findings that `WarningsAsErrors` names.
    let has_errors = diagnostics.iter().any(|it| it.level == Level::Error);
    if !output.status.success() && !has_errors {
        let is_cause =
            |line: &&str| line.to_lowercase().contains("error") && !line.starts_with(' ');
        let said = output.stderr.lines().find(is_cause).map(|line| format!(": {line}"));
        let what =
            if output.status.code().is_some_and(|code| code < 128) { "failed" } else { "crashed" };
        bail!("it {what} ({}){}", output.status, said.unwrap_or_default());
    }
    if diagnostics.is_empty() && printed.lines().any(|line| line.contains(": warning: ")) {
        bail!("it printed findings, and exported none");
    }
    let listed = match read_text(&headers) {
        Ok(listed) => listed,
        Err(_) if diagnostics.iter().any(TidyDiagnostic::is_compile_error) => String::new(),
        Err(_) => bail!("it did not compile the file"),
    };

    let directory = &command.directory;
    for place in diagnostics.iter_mut().flat_map(TidyDiagnostic::places_mut) {
        place.path = directory.join(&place.path);
    }
    let read = listed.lines().map(|line| directory.join(line.replace("\\\\", "\\")));
    let searched = search_folders(&output.stderr).map(|folder| directory.join(folder)).collect();
    Ok(Launched { diagnostics, read: read.chain([file.to_owned()]).collect(), searched })
}

fn read_export(file: &Path) -> Result<Vec<TidyDiagnostic>> {
    let text = read_text(file)?;
    if !text.trim_end().ends_with("\n...") {
        bail!("the file that it exported is incomplete");
    }
    export::parse(&text)
}

/// The YAML names only the first of the aliases that made a finding, and before version 17 it lacks
/// what `WarningsAsErrors` did. The printed text has both, and the findings in the same order.
fn add_printed_names(diagnostics: &mut [TidyDiagnostic], printed: &str) {
    let mut lines = printed.lines();
    for diagnostic in diagnostics {
        let last_line = diagnostic.message.lines().last().unwrap_or_default();
        let start = format!("{last_line} [{}", diagnostic.check);
        let mut rest = lines.clone();
        let Some(others) = rest.find_map(|line| line.rsplit_once(&start)?.1.strip_suffix(']'))
        else {
            continue;
        };
        lines = rest;
        for name in others.split(',').skip(1) {
            match name {
                "-warnings-as-errors" => diagnostic.level = Level::Error,
                alias => diagnostic.aliases.push(alias.to_owned()),
            }
        }
    }
}

/// From what Clang prints for `-v`.
fn search_folders(printed: &str) -> impl Iterator<Item = &str> {
    let list = printed.lines().skip_while(|line| !line.starts_with("#include \"...\""));
    let list = list
        .take_while(|line| *line != "End of search list.")
        .filter_map(|it| it.strip_prefix(' '));
    let missing =
        printed.lines().filter_map(|it| it.strip_prefix("ignoring nonexistent directory "));
    list.map(|it| it.trim_end_matches(" (framework directory)"))
        .chain(missing.map(|it| it.trim_matches('"')))
}
