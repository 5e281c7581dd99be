//! Preambles in the cache: finding, checking and building them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::atlas::Atlas;
use super::warmth::Warmth;
use super::{Recipe, Summary};
use crate::base::digest;
use crate::base::store::PREAMBLES;
use crate::engine::cache::{Cache, Proof};
use crate::engine::protocol::{Response, Task};
use crate::project::Unit;

/// How many recipes are remembered for one set of flags.
const REMEMBERED: usize = 64;

/// The preambles of units that have the same flags.
#[derive(Clone)]
pub struct Shelf<'a> {
    cache: &'a Cache<'a>,
    /// Any one of the units.
    unit: &'a Unit,
    key: String,
}

/// A preamble that is ready for use.
#[derive(Serialize, Deserialize)]
pub struct Built {
    pub summary: Summary,
    pub proof: Proof,
    /// Of the precompiled header, whose file it also names.
    digest: String,
    /// Of the times at which its files were changed. Clang recognises `#pragma once` by them.
    stamp: String,
}

/// A preamble that a plan wants, built by the first unit that needs it.
pub struct Shared<'a> {
    shelf: Shelf<'a>,
    recipe: Recipe,
    key: String,
    built: OnceLock<Option<Built>>,
    warmth: Warmth,
}

/// Has a worker do a task with a unit's flags.
pub type Ask<'a> = dyn Fn(&Unit, Task) -> Response + Sync + 'a;

impl<'a> Shelf<'a> {
    pub fn key(unit: &Unit, cache: &Cache) -> String {
        // A header that is parsed by itself can use the preambles of source files.
        let as_source =
            |flag: &String| if flag == "-xc++-header" { "-xc++".to_owned() } else { flag.clone() };
        let unit = Unit { flags: unit.flags.iter().map(as_source).collect(), ..unit.clone() };
        // Paths within a precompiled header are absolute, so it serves only one checkout.
        digest::of_bytes(format!("{}{:?}", cache.configuration_key(&unit), cache.root()).as_bytes())
    }

    pub fn new(unit: &'a Unit, cache: &'a Cache<'a>) -> Shelf<'a> {
        Shelf { cache, unit, key: Shelf::key(unit, cache) }
    }

    pub fn recipes(&self) -> Vec<Recipe> {
        self.cache.store.read(PREAMBLES, &self.key).unwrap_or_default()
    }

    /// The stored atlas, or a new one if that lacks some of `roots`.
    pub fn atlas(&self, mut roots: BTreeSet<String>, ask: &Ask) -> Atlas {
        let key = format!("{}-atlas", self.key);
        let stored: Atlas = self.cache.store.read(PREAMBLES, &key).unwrap_or_default();
        if roots.is_subset(&stored.roots) {
            return stored;
        }
        roots.extend(stored.roots.iter().cloned());
        let charted = ask(self.unit, Task::Chart { roots }).atlas;
        charted.inspect(|atlas| self.cache.store.write(PREAMBLES, &key, atlas)).unwrap_or(stored)
    }

    pub fn shared(&self, recipe: Recipe) -> Shared<'a> {
        let key = digest::of_bytes(format!("{}{recipe:?}", self.key).as_bytes());
        Shared {
            shelf: self.clone(),
            recipe,
            key,
            built: OnceLock::new(),
            warmth: Warmth::default(),
        }
    }

    fn remember(&self, recipe: &Recipe) {
        static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let _turn = ONE_AT_A_TIME.lock();
        let mut recipes = self.recipes();
        recipes.retain(|known| known != recipe);
        recipes.insert(0, recipe.clone());
        recipes.truncate(REMEMBERED);
        self.cache.store.write(PREAMBLES, &self.key, &recipes);
    }
}

fn stamp(summary: &Summary) -> String {
    let changed = |file: &PathBuf| file.metadata().and_then(|about| about.modified()).ok();
    digest::of_bytes(
        format!("{:?}", summary.layout.files.iter().map(changed).collect::<Vec<_>>()).as_bytes(),
    )
}

impl Shared<'_> {
    /// Takes the preamble from the cache, if it is there, whole and up to date.
    pub fn load(&self) -> bool {
        let cache = self.shelf.cache;
        let is_sound = |built: &Built| {
            built.stamp == stamp(&built.summary)
                && cache.holds(&built.proof)
                && cache.store.has_whole(PREAMBLES, &built.digest)
        };
        let built = cache.store.read(PREAMBLES, &self.key).filter(is_sound);
        built.is_some() && self.built.set(built).is_ok()
    }

    pub fn is_settled(&self) -> bool {
        self.built.get().is_some()
    }

    /// Plans for this many parses on top of the preamble.
    pub fn expect(&self, runs: f64) {
        self.warmth.expect(runs);
    }

    /// Builds the preamble unless that was done, and waits while another thread does.
    pub fn get(&self, ask: &Ask) -> Option<&Built> {
        self.built.get_or_init(|| self.build(ask)).as_ref()
    }

    /// Parses a unit on top of the preamble; with the proof of what the preamble read.
    pub fn resume(&self, unit: &Unit, ask: &Ask) -> Option<(Response, Proof)> {
        let built = self.get(ask)?;
        let store = self.shelf.cache.store;
        let (header, harvest) = self.warmth.header(store, &built.digest, |task| ask(unit, task));
        let response =
            ask(unit, Task::Resume { header, summary: Box::new(built.summary.clone()), harvest });
        if harvest && response.report.failure.is_none() {
            self.warmth.learn(store, &built.digest, &response.drills);
        }
        Some((response, built.proof.clone()))
    }

    fn build(&self, ask: &Ask) -> Option<Built> {
        let Shelf { cache, unit, .. } = self.shelf;
        let file = cache.store.scratch(PREAMBLES).ok()?;
        let response = ask(
            unit,
            Task::Precompile { recipe: self.recipe.clone(), output: file.path().to_owned() },
        );
        let summary = response.summary?;
        let proof = cache.prove(unit, &response.trace, Proof::default())?;
        let digest = cache.store.keep_by_content(file, PREAMBLES)?;
        let replaced: Option<Built> = cache.store.read(PREAMBLES, &self.key);
        if let Some(replaced) = replaced.filter(|replaced| replaced.digest != digest) {
            let _ = std::fs::remove_file(cache.store.path(PREAMBLES, &replaced.digest));
        }
        let built = Built { stamp: stamp(&summary), summary, proof, digest };
        cache.store.write(PREAMBLES, &self.key, &built);
        self.shelf.remember(&self.recipe);
        Some(built)
    }

    fn refusal_key(&self, unit: &Unit) -> String {
        digest::of_bytes(format!("{}{:?}", self.key, unit.file).as_bytes())
    }

    /// Remembers that a unit parses alone but could not use this preamble, to not try again.
    pub fn refuse(&self, unit: &Unit) {
        self.shelf.cache.store.write(PREAMBLES, &self.refusal_key(unit), &());
    }

    pub fn was_refused_by(&self, unit: &Unit) -> bool {
        self.shelf.cache.store.path(PREAMBLES, &self.refusal_key(unit)).exists()
    }
}
