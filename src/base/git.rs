//! Finding a git repository, and asking git about it.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};

use super::paths::path_from_bytes;
use super::process;

const SECONDS_TO_ANSWER: u64 = 600;

/// What a hook inherits about the repository that it runs in.
const HOOK_VARIABLES: [&str; 3] = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"];

/// Whether a folder is the top of a repository or of a submodule.
pub fn is_repository(folder: &Path) -> bool {
    folder.join(".git").exists()
}

/// The top of the repository that holds a path.
pub fn repository_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| is_repository(folder))
}

/// Runs git in a folder.
#[derive(Clone, Copy)]
pub struct Git<'a> {
    folder: &'a Path,
    heeds_hook: bool,
    index: Option<&'a Path>,
}

impl<'a> Git<'a> {
    /// In a hook this sees the hook's repository, with the index that is about to be committed.
    pub fn in_folder(folder: &'a Path) -> Git<'a> {
        Git { folder, heeds_hook: true, index: None }
    }

    /// For a repository that may be another than a hook's, such as a submodule.
    pub fn of_repository(folder: &'a Path) -> Git<'a> {
        Git { folder, heeds_hook: false, index: None }
    }

    pub fn folder(self) -> &'a Path {
        self.folder
    }

    /// With this file in place of the repository's index.
    pub fn with_index(self, index: &'a Path) -> Git<'a> {
        Git { index: Some(index), ..self }
    }

    /// What git prints. If it fails, its message is the error.
    pub fn bytes(self, arguments: &[impl AsRef<OsStr>]) -> Result<Vec<u8>> {
        self.with_input(arguments, &[])
    }

    pub fn with_input(self, arguments: &[impl AsRef<OsStr>], input: &[u8]) -> Result<Vec<u8>> {
        let mut git = Command::new("git");
        // A repository's settings may name any program as the monitor.
        git.args(["-c", "core.fsmonitor=false"]).args(arguments);
        git.current_dir(self.folder).env("GIT_OPTIONAL_LOCKS", "0");
        for variable in HOOK_VARIABLES.iter().filter(|_| !self.heeds_hook) {
            git.env_remove(variable);
        }
        git.envs(self.index.map(|index| ("GIT_INDEX_FILE", index)));
        let output = match input {
            [] => process::finish(&mut git, SECONDS_TO_ANSWER)?,
            _ => process::finish_with_input(&mut git, input, SECONDS_TO_ANSWER)?,
        };
        if !output.status.success() {
            bail!("{}", output.stderr.trim().trim_start_matches("fatal: "));
        }
        Ok(output.stdout)
    }

    pub fn line(self, arguments: &[&str]) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes(arguments)?).trim().to_owned())
    }

    /// The files that a command with `-z` lists, below the folder.
    pub fn files(self, arguments: &[&str]) -> Result<Vec<PathBuf>> {
        let list = self.bytes(arguments)?;
        let names = list.split(|&byte| byte == 0).filter(|name| !name.is_empty());
        // Collecting the names gives the path the system's own separators.
        Ok(names.map(|name| self.folder.iter().chain(&path_from_bytes(name)).collect()).collect())
    }
}
