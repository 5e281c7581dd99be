//! The configuration that clang-tidy resolves for a file: what it switches on, and whether it may
//! be used.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, bail};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::flags::may_load_code;
use super::inputs::{config_files_of, file_names_in, has_changed_since, state_of};
use super::program::Program;
use crate::base::digest;
use crate::base::paths::folder_of;
use crate::base::store::{Store, TOOLCHAINS};
use crate::base::sync::Memo;

/// Options by which the analyzer reads other units or whole folders.
const READING_FOLDERS: &[&str] = &["ctu-dir", "model-path", "vfsoverlay"];

#[derive(Serialize, Deserialize)]
pub struct Config {
    pub checks: BTreeSet<String>,
    /// Of the checks, and of all that `--dump-config` prints.
    pub digest: String,
    /// The files that its options may name.
    pub file_names: BTreeSet<PathBuf>,
    /// It defines custom checks, and clang-tidy runs none.
    pub has_idle_custom_checks: bool,
    /// An option whose inputs uncute cannot follow.
    pub uncacheable: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Dumped {
    extra_args: Option<Vec<String>>,
    extra_args_before: Option<Vec<String>>,
    custom_checks: Option<Vec<IgnoredAny>>,
}

pub struct Configs<'a> {
    program: &'a Program,
    store: Option<&'a Store>,
    started: SystemTime,
    /// Each file as it was when this run first looked at it.
    states: Memo<PathBuf, Option<String>>,
    by_folder: Memo<PathBuf, Result<Arc<Config>, String>>,
    /// By the state of the files that decide them, which many folders share.
    known: Memo<String, Result<Arc<Config>, String>>,
}

impl<'a> Configs<'a> {
    pub fn new(program: &'a Program, store: Option<&'a Store>) -> Configs<'a> {
        let (states, by_folder, known) = Default::default();
        Configs { program, store, started: SystemTime::now(), states, by_folder, known }
    }

    /// A digest of those of the files that exist.
    pub fn state_of(&self, files: &BTreeSet<PathBuf>) -> String {
        let state =
            |file: &'_ PathBuf| Some((file.clone(), self.states.get(&**file, || state_of(file))?));
        digest::of_value(&Vec::from_iter(files.iter().filter_map(state)))
    }

    /// Whether the files are still as [`Configs::state_of`] saw them, and have been all along.
    pub fn are_unchanged(&self, files: &BTreeSet<PathBuf>) -> bool {
        files.iter().all(|file| {
            self.states.get(&**file, || state_of(file)) == state_of(file)
                && !has_changed_since(file, self.started)
        })
    }

    /// The files that decide the configuration of a source, existing or not.
    pub fn files_of(&self, source: &Path) -> BTreeSet<PathBuf> {
        config_files_of(folder_of(source)).chain(self.program.files.iter().cloned()).collect()
    }

    /// Fails if the configuration is not valid, or would have clang-tidy load a plugin.
    pub fn of(&self, source: &Path) -> Result<Arc<Config>> {
        self.by_folder
            .get(folder_of(source), || self.look_up(source))
            .map_err(|error| anyhow!(error))
    }

    fn look_up(&self, source: &Path) -> Result<Arc<Config>, String> {
        let files = self.files_of(source);
        let key = digest::of_value(&(
            env!("UNCUTE_SOURCE_DIGEST"),
            &self.program.identity,
            self.state_of(&files),
        ));
        let store =
            self.store.filter(|_| !self.program.is_script && self.program.uncacheable.is_none());
        let read = || {
            if let Some(kept) = store.and_then(|store| store.read(TOOLCHAINS, &key)) {
                return Ok(Arc::new(kept));
            }
            let config = self.ask(source, &files).map_err(|error| {
                let nearest = config_files_of(folder_of(source))
                    .find(|it| is_tidy_config(it) && it.is_file());
                format!("{}: {error:#}", nearest.as_ref().unwrap_or(&self.program.path).display())
            })?;
            if let Some(store) = store.filter(|_| self.are_unchanged(&files)) {
                store.write(TOOLCHAINS, &key, &config);
            }
            Ok(Arc::new(config))
        };
        self.known.get(&key, read)
    }

    fn ask(&self, source: &Path, files: &BTreeSet<PathBuf>) -> Result<Config> {
        // Over a file that it cannot parse, clang-tidy complains and goes on with its defaults.
        let dump = self.program.ask("--dump-config", source)?;
        let is_error =
            |line: &&str| line.to_lowercase().contains("error") || line.starts_with("Can't read");
        match dump.stderr.lines().find(is_error) {
            Some(error) => bail!("clang-tidy cannot use this configuration: {error}"),
            None if !dump.status.success() => {
                bail!(
                    "`clang-tidy --dump-config` failed: {}",
                    dump.stderr.lines().next().unwrap_or_default()
                )
            }
            None => {}
        }
        let mut text = dump.stdout_text();
        let options = serde_saphyr::options! { budget: None, with_snippet: false };
        let dumped: Vec<Dumped> = serde_saphyr::from_str_multiple_with_options(&text, options)
            .context("cannot read the output of `clang-tidy --dump-config`")?;
        let extra = dumped.iter().flat_map(|it| it.extra_args_before.iter().chain(&it.extra_args));
        if let Some(flag) = extra.flatten().find(|flag| may_load_code(flag)) {
            bail!("its `ExtraArgs` hold `{flag}`, by which clang-tidy could load a plugin");
        }
        let list = self.program.ask("--list-checks", source)?.stdout_text();
        let checks = list.lines().filter_map(|line| line.strip_prefix("    "));
        let checks: BTreeSet<String> = checks.map(str::to_owned).collect();

        // The dump leaves out the analyzer's options.
        let written =
            files.iter().filter(|it| !it.ends_with(".clang-format") && **it != self.program.path);
        text.extend(written.filter_map(|file| fs::read_to_string(file).ok()));
        let reads_folder = READING_FOLDERS.iter().find(|option| text.contains(*option));
        Ok(Config {
            digest: digest::of_value(&(digest::of_bytes(&dump.stdout), &checks)),
            file_names: file_names_in(&text).filter(|it| !is_option_name(it, &checks)).collect(),
            has_idle_custom_checks: dumped
                .iter()
                .flat_map(|it| &it.custom_checks)
                .any(|it| !it.is_empty())
                && !checks.iter().any(|check| check.starts_with("custom-")),
            uncacheable: reads_folder.map(|option| format!("its configuration sets `{option}`")),
            checks,
        })
    }
}

fn is_tidy_config(file: &Path) -> bool {
    file.ends_with(".clang-tidy")
}

/// Such as `readability-identifier-naming.ClassCase`, of which a dump has hundreds.
fn is_option_name(word: &Path, checks: &BTreeSet<String>) -> bool {
    word.to_str().and_then(|it| it.split_once('.')).is_some_and(|(check, _)| checks.contains(check))
}
