//! The project's `.clang-tidy` files: what they switch on, and whether they may be used.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};

use super::program::Program;
use crate::base::digest;
use crate::base::paths::folder_of;
use crate::base::store::{Store, TOOLCHAINS};
use crate::base::sync::Memo;

const NAME: &str = ".clang-tidy";

/// Parts of the flags by which Clang loads code, or reads more flags that might.
const LOADING: &[&str] = &["plugin", "-load", "--config", "-mllvm"];

/// The configuration that holds for the files of a folder.
#[derive(Serialize, Deserialize)]
pub struct Config {
    pub checks: BTreeSet<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Dumped {
    extra_args: Option<Vec<String>>,
    extra_args_before: Option<Vec<String>>,
}

pub struct Configs<'a> {
    program: &'a Program,
    store: Option<&'a Store>,
    /// For each folder, the digests of the files in it and above it; the nearest comes last.
    chains: Memo<PathBuf, Arc<[String]>>,
    known: Memo<Vec<String>, Result<Arc<Config>, String>>,
}

impl<'a> Configs<'a> {
    pub fn new(program: &'a Program, store: Option<&'a Store>) -> Configs<'a> {
        Configs { program, store, chains: Memo::default(), known: Memo::default() }
    }

    /// Stands for all configuration that may bear on the files of a folder.
    pub fn chain(&self, folder: &Path) -> Arc<[String]> {
        self.chains.get(folder, || {
            let above = folder.parent().map(|above| self.chain(above)).unwrap_or_default();
            let own = fs::read(folder.join(NAME)).ok().map(|text| digest::of_bytes(&text));
            above.iter().cloned().chain(own).collect()
        })
    }

    /// Fails if the configuration is not valid, or would have clang-tidy load a plugin.
    pub fn of(&self, file: &Path) -> Result<Arc<Config>> {
        let chain = self.chain(folder_of(file));
        let read = || {
            let key =
                digest::of_value(&(env!("UNCUTE_SOURCE_DIGEST"), &self.program.identity, &chain));
            if let Some(kept) = self.store.and_then(|store| store.read(TOOLCHAINS, &key)) {
                return Ok(Arc::new(kept));
            }
            let config = self.read(file).map_err(|error| {
                let nearest =
                    file.ancestors().map(|folder| folder.join(NAME)).find(|it| it.is_file());
                format!("{}: {error:#}", nearest.as_ref().unwrap_or(&self.program.path).display())
            })?;
            self.store.inspect(|store| store.write(TOOLCHAINS, &key, &config));
            Ok(Arc::new(config))
        };
        self.known.get(&*chain, read).map_err(|error| anyhow!(error))
    }

    fn read(&self, file: &Path) -> Result<Config> {
        // Over a file that it cannot parse, clang-tidy complains and goes on with its defaults.
        let dump = self.program.ask("--dump-config", file)?;
        let is_error =
            |line: &&str| line.to_lowercase().contains("error") || line.starts_with("Can't read");
        match dump.stderr.lines().find(is_error) {
            Some(error) => bail!("clang-tidy cannot use this configuration: {error}"),
            None if !dump.status.success() => {
                bail!("`clang-tidy --dump-config` failed {}", dump.stderr.trim())
            }
            None => {}
        }
        let options = serde_saphyr::options! { budget: None, with_snippet: false };
        let dumped: Vec<Dumped> =
            serde_saphyr::from_str_multiple_with_options(&dump.stdout_text(), options)
                .context("cannot read the output of `clang-tidy --dump-config`")?;
        let mut flags = dumped
            .iter()
            .flat_map(|it| it.extra_args_before.iter().chain(&it.extra_args))
            .flatten();
        if let Some(flag) = flags.find(|flag| may_load_code(flag)) {
            bail!("its `ExtraArgs` hold `{flag}`, by which clang-tidy could load a plugin");
        }
        let list = self.program.ask("--list-checks", file)?.stdout_text();
        let checks = list.lines().filter(|line| line.starts_with(' '));
        Ok(Config { checks: checks.map(|line| line.trim().to_owned()).collect() })
    }
}

fn may_load_code(flag: &str) -> bool {
    let is_plain = ["-D", "-U", "-I", "-isystem"].iter().any(|start| flag.starts_with(start))
        || (flag.starts_with("-W") && !flag.contains(','));
    let is_flag = flag.starts_with(['-', '@']) || flag.starts_with("/clang:");
    let has_file_of_flags = flag.starts_with('@') || flag.contains(",@") || flag.contains("=@");
    is_flag && !is_plain && (has_file_of_flags || LOADING.iter().any(|part| flag.contains(part)))
}
