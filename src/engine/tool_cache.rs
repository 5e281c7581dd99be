//! What another tool said of a unit, kept for as long as the files that it read stay the same.

use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Engine;
use super::cache::VERSIONS;
use crate::base::digest;
use crate::base::inputs::{DiskState, Proof, ReadFile};
use crate::base::source::Sources;
use crate::base::store::{RESULTS, Store};
use crate::project::{SEARCH_VARIABLES, Unit, search_paths};

pub struct ToolCache<'a> {
    store: &'a Store,
    disk: DiskState<'a>,
}

impl<'a> ToolCache<'a> {
    /// Make it before the tool runs, so that a file which changes meanwhile is noticed.
    pub fn new(engine: &'a Engine<'a>, sources: &'a Sources) -> Option<ToolCache<'a>> {
        let store = engine.store?;
        Some(ToolCache { store, disk: DiskState::new(store, &engine.project.root, sources) })
    }

    /// None of uncute's settings is part of it.
    fn key(&self, unit: &Unit, tool: &str) -> Option<String> {
        let variables = SEARCH_VARIABLES.map(|(name, _)| std::env::var(name).ok());
        let all = self.disk.portable(&(env!("UNCUTE_SOURCE_DIGEST"), tool, unit, variables))?;
        Some(digest::of_bytes(all.to_string().as_bytes()))
    }

    fn entries(&self, key: &str) -> Vec<(Proof, Value)> {
        self.store.read(RESULTS, key).unwrap_or_default()
    }

    /// `tool` stands for the tool's version and configuration.
    pub fn recall<T: DeserializeOwned>(&self, unit: &Unit, tool: &str) -> Option<T> {
        let mut entries = self.entries(&self.key(unit, tool)?).into_iter();
        self.disk.in_place(entries.find(|(proof, _)| self.disk.holds(proof))?.1)
    }

    pub fn keep(&self, unit: &Unit, tool: &str, read: Vec<PathBuf>, outcome: &impl Serialize) {
        let folders = search_paths(&unit.flags);
        let entry = self
            .disk
            .prove(&[&ReadFile::of_paths(read, &folders)], &folders)
            .zip(self.disk.portable(outcome));
        let Some((key, entry)) = self.key(unit, tool).zip(entry) else { return };
        let mut entries = self.entries(&key);
        entries.insert(0, entry);
        entries.truncate(VERSIONS);
        self.store.write(RESULTS, &key, &entries);
    }
}
