//! Running compilers.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Context, Result};

use super::compilation::Compilation;
use super::error::CompilerError;
use super::mirror::Mirror;
use super::{gnu, msvc};
use crate::base::paths::{RealPath, name_of};
use crate::base::process;
use crate::base::signals::TempFolder;
use crate::base::source::Sources;
use crate::base::sync::lock;

/// What a compiler made of a file.
#[derive(Default)]
pub struct Compiled {
    /// Empty if it accepted the file.
    pub errors: Vec<CompilerError>,
    /// The real paths of the files that it included.
    pub read: BTreeSet<PathBuf>,
    /// The same files, by the paths that it opened them by.
    pub opened: Vec<PathBuf>,
    /// An edited file that it read from outside the mirror, and so with the old text.
    pub missed: Option<PathBuf>,
}

pub struct Compilers {
    /// Compilers run here, where they find no specs file and can harm nothing.
    scratch: TempFolder,
    seconds: u64,
    /// For the compilation of a blank file, those of its switches that the compiler knows.
    known_switches: Mutex<HashMap<Compilation, Vec<String>>>,
}

impl Compilers {
    pub fn new(seconds: u64) -> Result<Compilers> {
        let scratch = TempFolder::new().context("cannot make a temporary folder")?;
        fs::write(scratch.path().join(gnu::BLANK_FILE), "typedef int uncute_blank;\n")
            .context("cannot write a temporary file")?;
        Ok(Compilers { scratch, seconds, known_switches: Mutex::default() })
    }

    /// The mirror must show `sources`.
    pub fn compile(&self, what: &Compilation, mirror: &Mirror, sources: &Sources) -> Compiled {
        let mut compiled = Compiled::default();
        let is_msvc = what.driver.is_msvc();
        let output = match is_msvc {
            true => self.finish(msvc::command(what, mirror)),
            false => self.run(what, &self.known_switches(what), mirror),
        };
        let output = match output {
            Ok(output) => output,
            Err(error) => {
                compiled.errors.push(CompilerError::unplaced(format!("{error:#}")));
                return compiled;
            }
        };
        // cl writes to both streams.
        let said = output.stdout_text() + &output.stderr;
        let included: BTreeSet<_> = match is_msvc {
            true => msvc::included_files(&said).collect(),
            false => gnu::included_files(&said).collect(),
        };
        for named in included {
            let Some((file, is_copy)) = mirror.original(named) else {
                // A name in a Windows code page. No file has it, so the outcome is never cached.
                let is_misread = named.to_string_lossy().contains(char::REPLACEMENT_CHARACTER);
                compiled.opened.extend(is_misread.then(|| named.to_owned()));
                continue;
            };
            compiled.opened.push(mirror.outside(named));
            if !is_copy && sources.edited().contains_key(&file) {
                compiled.missed = Some(file.clone());
            }
            compiled.read.insert(file);
        }
        if output.status.success() {
            return compiled;
        }
        compiled.errors = if is_msvc { msvc::errors } else { gnu::errors }(&said, mirror, sources);
        if compiled.errors.is_empty() {
            let failed = format!("{} failed ({})", name_of(&what.driver.program), output.status);
            let message = gnu::last_message(&said).map_or(failed, str::to_owned);
            compiled.errors.push(CompilerError::unplaced(message));
        }
        compiled
    }

    /// For each file that a compilation reads from disk, the numbers of the lines that still hold
    /// code after preprocessing.
    pub fn lines_with_code(&self, what: &Compilation) -> Result<HashMap<PathBuf, BTreeSet<usize>>> {
        let mut what = what.clone();
        what.switches.retain(|flag| !flag.starts_with("-W"));
        let mut switches = self.known_switches(&what);
        switches.push(gnu::ONLY_PREPROCESS.into());
        let output = self.run(&what, &switches, &Mirror::of_disk())?;
        let real = |(name, lines)| (RealPath::of(name).into(), lines);
        Ok(gnu::lines_with_code(&output.stdout_text()).into_iter().map(real).collect())
    }

    fn run(
        &self,
        what: &Compilation,
        switches: &[String],
        mirror: &Mirror,
    ) -> Result<process::Output> {
        self.finish(gnu::command(what, switches, mirror))
    }

    fn finish(&self, mut command: Command) -> Result<process::Output> {
        process::finish(command.current_dir(self.scratch.path()), self.seconds)
    }

    /// Leaves out what the compiler refuses, as one refuses the warning flags of another.
    fn known_switches(&self, what: &Compilation) -> Vec<String> {
        let ask = |blank: &Compilation| {
            let mut switches = blank.switches.clone();
            switches.extend(gnu::SWITCHES.iter().map(|&switch| switch.to_owned()));
            while let Ok(output) = self.run(blank, &switches, &Mirror::of_disk()) {
                let refused = gnu::refused_switches(&output.stderr);
                if switches.extract_if(.., |it| refused.contains(&it.as_str())).count() == 0 {
                    break;
                }
            }
            switches
        };
        lock(&self.known_switches).entry(gnu::blank(what)).or_insert_with_key(ask).clone()
    }
}
