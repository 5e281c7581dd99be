//! What another tool said of a unit, kept for as long as the files that it read stay the same.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Cache, Entry, Proof, ROOT, VERSIONS};
use crate::base::source::Sources;
use crate::base::store::RESULTS;
use crate::base::sync::Memo;
use crate::base::{digest, scan};
use crate::engine::protocol::{Trace, Traced};
use crate::engine::{Engine, search};
use crate::project::Unit;

pub struct ToolCache<'a> {
    cache: Cache<'a>,
    /// The names that each file includes.
    includes: Memo<PathBuf, Arc<[String]>>,
}

impl<'a> ToolCache<'a> {
    /// Make it before the tool runs, so that a file which changes meanwhile is noticed.
    pub fn new(engine: &'a Engine<'a>, sources: &'a Sources) -> Option<ToolCache<'a>> {
        Some(ToolCache {
            cache: Cache::new(engine.store?, engine, sources),
            includes: Memo::default(),
        })
    }

    /// None of uncute's settings is part of it.
    fn key(&self, unit: &Unit, tool: &str) -> String {
        let variables: Vec<_> =
            search::VARIABLES.iter().map(|(name, _)| std::env::var(name).ok()).collect();
        let all = format!("{:?}", (env!("UNCUTE_SOURCE_DIGEST"), tool, unit, variables));
        digest::of_bytes(all.replace(&*self.cache.root().to_string_lossy(), ROOT).as_bytes())
    }

    fn entries(&self, key: &str) -> Vec<Entry> {
        self.cache.store.read(RESULTS, key).unwrap_or_default()
    }

    /// `tool` stands for the tool's version and configuration.
    pub fn recall<T: DeserializeOwned>(&self, unit: &Unit, tool: &str) -> Option<T> {
        let mut entries = self.entries(&self.key(unit, tool)).into_iter();
        self.cache.in_place(entries.find(|entry| self.cache.holds(&entry.proof))?.report)
    }

    pub fn keep(&self, unit: &Unit, tool: &str, read: Vec<PathBuf>, outcome: &impl Serialize) {
        let traced = |name: PathBuf| {
            let includes = self.includes.get(&*name, || {
                let mut names = Vec::new();
                scan::for_each_line(&std::fs::read(&name).unwrap_or_default(), |line| {
                    if let Some((_, [first, ..])) =
                        line.directive().filter(|it| it.0.starts_with("include"))
                    {
                        names.extend(first.header_name().map(|(name, _)| name));
                    }
                });
                names.into()
            });
            Traced { is_own: name == unit.file, includes: includes.to_vec(), name }
        };
        let trace = Trace { files: read.into_iter().map(traced).collect() };
        let proof = self.cache.prove(unit, &trace, Proof::default());
        let Some((proof, report)) = proof.zip(self.cache.portable(outcome)) else { return };
        let key = self.key(unit, tool);
        let mut entries = self.entries(&key);
        entries.insert(0, Entry { checkout: self.cache.root().to_owned(), proof, report });
        entries.truncate(VERSIONS);
        self.cache.store.write(RESULTS, &key, &entries);
    }
}
