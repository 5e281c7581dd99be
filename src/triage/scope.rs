//! Which rules, files and shards a run looked at.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::config::Settings;
use crate::finding::{Analysis, Coverage};

#[derive(Clone, Debug, Default)]
pub struct RunScope {
    /// Whether it was given only some of the project's files.
    pub is_part: bool,
    /// The shards that it is made of: each one's number, and how many there are.
    pub shards: BTreeSet<(usize, usize)>,
    /// The rules that the tool lists.
    pub rules: BTreeSet<String>,
    /// The names of the files that the tool lists.
    pub files: BTreeSet<String>,
    /// What is known of uncute's own analysis, which its SARIF does not tell.
    pub checked: Option<CheckedPaths>,
}

#[derive(Clone, Debug, Default)]
pub struct CheckedPaths {
    /// The files and folders that were asked for.
    pub paths: Vec<PathBuf>,
    pub files: BTreeMap<PathBuf, Coverage>,
}

/// What `uncute check` was asked to look at.
pub struct RequestedScope {
    paths: Vec<PathBuf>,
    is_part: bool,
    shard: Option<(usize, usize)>,
}

impl RequestedScope {
    pub fn whole(project: &Path) -> RequestedScope {
        RequestedScope { paths: vec![project.to_owned()], is_part: false, shard: None }
    }

    /// `paths` are real, and none stands for all. `top` is the folder that holds the whole project.
    pub fn limit(&mut self, paths: Vec<PathBuf>, (index, count): (usize, usize), top: &Path) {
        self.shard = (count > 1).then_some((index, count));
        if !paths.is_empty() {
            self.is_part = !paths.iter().any(|path| top.starts_with(path));
            self.paths = paths;
        }
    }

    /// Says that the run passes over some of the files below its paths.
    pub fn limit_to_some_files(&mut self) {
        self.is_part = true;
    }

    /// Whether a file was named, or is in a folder that was.
    pub fn holds(&self, file: &Path) -> bool {
        self.paths.iter().any(|path| file.starts_with(path))
    }

    pub fn scope(&self, analysis: &Analysis, settings: &Settings) -> RunScope {
        RunScope {
            is_part: self.is_part,
            shards: self.shard.into_iter().collect(),
            rules: settings.rules_anywhere(),
            files: BTreeSet::new(),
            checked: Some(CheckedPaths {
                paths: self.paths.clone(),
                files: analysis.files.clone(),
            }),
        }
    }
}

impl RunScope {
    /// The shards that belong to those that it has, and that it lacks.
    pub fn missing_shards(&self) -> impl Iterator<Item = (usize, usize)> {
        let counts: BTreeSet<usize> = self.shards.iter().map(|&(_, count)| count).collect();
        let all = counts.into_iter().flat_map(|count| (1..=count).map(move |at| (at, count)));
        all.filter(|shard| !self.shards.contains(shard))
    }

    pub fn lacks_shards(&self) -> bool {
        self.missing_shards().next().is_some()
    }
}
