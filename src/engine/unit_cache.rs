//! What a tool said of a unit, kept for as long as the files that it read stay the same. uncute's
//! own reports and clang-tidy's answers are both looked up here.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::flags;
use crate::base::digest;
use crate::base::inputs::{DiskState, Proof, ReadFile};
use crate::base::paths::ProjectPath;
use crate::base::source::Sources;
use crate::base::store::{RESULTS, Store};
use crate::project::{SEARCH_VARIABLES, Unit, search_paths};

/// Answers for one unit that are kept, so that switching between branches does not lose them.
const VERSIONS: usize = 4;

#[derive(Serialize, Deserialize)]
pub struct Stored<T> {
    /// The root of the project that it was made in, which may be another checkout than this one.
    pub checkout: PathBuf,
    pub proof: Proof,
    pub answer: T,
}

pub struct UnitCache<'a> {
    pub store: &'a Store,
    pub disk: DiskState<'a>,
    pub root: &'a Path,
    /// A digest of uncute's version, and of the variables that add include folders.
    pub environment: String,
}

impl<'a> UnitCache<'a> {
    /// Make it before the tool runs, so that a file which changes meanwhile is noticed.
    pub fn new(store: &'a Store, root: &'a Path, sources: &'a Sources) -> UnitCache<'a> {
        let variables = SEARCH_VARIABLES.map(|(name, _)| std::env::var(name).ok());
        let microsoft = std::env::var("INCLUDE").ok();
        let environment = digest::of_value(&(env!("UNCUTE_SOURCE_DIGEST"), variables, microsoft));
        UnitCache { store, disk: DiskState::new(store, root, sources), root, environment }
    }

    /// The same in any checkout. `tool` stands for the tool's version and configuration.
    pub fn key(&self, unit: &Unit, tool: &str) -> String {
        let portable = Unit {
            file: ProjectPath::new(&unit.file, self.root).into(),
            directory: ProjectPath::new(&unit.directory, self.root).into(),
            flags: unit.flags.iter().map(|flag| flags::without_root(flag, self.root)).collect(),
            ..unit.clone()
        };
        digest::of_value(&(&self.environment, tool, portable))
    }

    /// The latest first, whether or not they still hold.
    pub fn all<T: DeserializeOwned>(&self, key: &str) -> Vec<Stored<T>> {
        self.store.read(RESULTS, key).unwrap_or_default()
    }

    /// The answer that was given for the files as they are now.
    pub fn recall<T: DeserializeOwned>(&self, key: &str) -> Option<Stored<T>> {
        self.all(key).into_iter().find(|stored| self.disk.holds(&stored.proof))
    }

    pub fn prove(&self, unit: &Unit, read: &[&[ReadFile]]) -> Option<Proof> {
        self.disk.prove(read, &search_paths(&unit.flags))
    }

    /// Keeps nothing if it cannot be known what the answer depends on.
    pub fn keep<T>(&self, key: &str, unit: &Unit, read: &[&[ReadFile]], answer: T)
    where
        T: Serialize + DeserializeOwned,
    {
        self.keep_with(key, self.prove(unit, read), answer);
    }

    pub fn keep_with<T>(&self, key: &str, proof: Option<Proof>, answer: T)
    where
        T: Serialize + DeserializeOwned,
    {
        let Some(proof) = proof else { return };
        let mut all = self.all(key);
        all.retain(|stored| stored.proof != proof);
        all.insert(0, Stored { checkout: self.root.to_owned(), proof, answer });
        all.truncate(VERSIONS);
        self.store.write(RESULTS, key, &all);
    }
}
