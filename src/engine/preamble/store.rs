//! Preambles in the cache: finding, checking and building them.

use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use serde::{Deserialize, Serialize};

use super::recipe::PreambleRecipe;
use crate::base::digest;
use crate::base::inputs::{Proof, ReadFile};
use crate::base::store::PREAMBLES;
use crate::base::sync::{Memo, lock};
use crate::engine::cache::Cache;
use crate::engine::protocol::{PreambleFiles, Precompile, Response, Task};
use crate::engine::unit_cache::UnitCache;
use crate::project::Unit;

/// How many recipes are remembered for one family of flags.
const REMEMBERED: usize = 16;

/// A preamble is built once this many parses want it.
const FEWEST_REQUESTS: isize = 3;

/// A preamble is given up once it has failed for this many more units than it has served, or
/// for a tenth of those that want it if that is more.
const MOST_FAILURES: isize = 3;

/// How many precompiled headers may lie below another. Each makes every lookup of a name slower.
const MOST_BASES: usize = 2;

/// The preambles of units that have the same family of flags.
pub struct PreambleStore<'a> {
    cache: &'a Cache<'a>,
    /// Any one of the units.
    unit: &'a Unit,
    key: String,
    loaded: Memo<String, Option<Arc<BuiltPreamble>>>,
}

/// A preamble that is ready for use.
#[derive(Serialize, Deserialize)]
pub struct BuiltPreamble {
    /// The keys of the precompiled header and of its summary.
    keys: [String; 2],
    /// Those of the precompiled headers that it rests on, which it names by their paths.
    bases: Vec<String>,
    proof: Proof,
    read: Vec<ReadFile>,
    /// How many of those are system headers; they come first.
    system_headers: usize,
    /// A digest of the times at which they were changed, by which Clang knows `#pragma once`.
    times: String,
}

impl BuiltPreamble {
    pub fn system_headers(&self) -> &[ReadFile] {
        &self.read[..self.system_headers]
    }
}

fn times(files: &[ReadFile]) -> String {
    let changed = |file: &ReadFile| file.path.metadata().and_then(|about| about.modified()).ok();
    digest::of_value(&files.iter().map(changed).collect::<Vec<_>>())
}

/// Has a worker do a task for a unit.
pub type Ask<'a> = dyn Fn(&Unit, Task) -> Response + Sync + 'a;

impl<'a> PreambleStore<'a> {
    pub fn new(unit: &'a Unit, cache: &'a Cache<'a>) -> PreambleStore<'a> {
        let folder = cache.units.store.folder();
        let key = digest::of_value(&(cache.family_key(unit), folder));
        PreambleStore { cache, unit, key, loaded: Memo::default() }
    }

    fn files(&self, built: &BuiltPreamble) -> PreambleFiles {
        let path = |key: &String| self.cache.units.store.path(PREAMBLES, key);
        let [header, summary] = built.keys.each_ref().map(path);
        PreambleFiles { header, summary }
    }

    pub fn recipes(&self) -> Vec<PreambleRecipe> {
        self.cache.units.store.read(PREAMBLES, &self.key).unwrap_or_default()
    }

    pub fn key_of(&self, recipe: &PreambleRecipe) -> String {
        digest::of_value(&(&self.key, &recipe.flags, &recipe.roots))
    }

    /// The stored preamble, if it is whole and up to date.
    pub fn load(&self, recipe: &PreambleRecipe) -> Option<Arc<BuiltPreamble>> {
        let (UnitCache { store, disk, .. }, key) = (&self.cache.units, self.key_of(recipe));
        self.loaded.get(key.as_str(), || {
            let built: BuiltPreamble = store.read(PREAMBLES, &key)?;
            let is_whole = |key: &String| store.has_whole(PREAMBLES, key);
            let is_current = built.times == times(&built.read) && disk.holds(&built.proof);
            (is_current && built.keys.iter().chain(&built.bases).all(is_whole))
                .then(|| Arc::new(built))
        })
    }

    fn build(
        &self,
        recipe: &PreambleRecipe,
        base: Option<&BuiltPreamble>,
        ask: &Ask,
    ) -> Result<Arc<BuiltPreamble>, String> {
        let (store, key) = (self.cache.units.store, self.key_of(recipe));
        let scratch = || store.scratch(PREAMBLES).map_err(|error| error.to_string());
        let (header, summary) = (scratch()?, scratch()?);
        let unit = Unit { flags: recipe.flags.clone(), ..self.unit.clone() };
        let output = PreambleFiles { header: header.path().into(), summary: summary.path().into() };
        let task =
            Precompile { roots: recipe.roots.clone(), base: base.map(|it| self.files(it)), output };
        let response = ask(&unit, Task::Precompile(task));
        if let Some(failure) = response.report.failure {
            return Err(failure.message);
        }
        let keep = || {
            let groups = [&response.system_headers[..], &response.read];
            let proof = self.cache.units.prove(&unit, &groups)?;
            let keys = [
                store.keep_by_content(header, PREAMBLES)?,
                store.keep_by_content(summary, PREAMBLES)?,
            ];
            let read = groups.concat();
            Some(BuiltPreamble {
                keys,
                bases: base
                    .iter()
                    .flat_map(|it| it.bases.iter().chain(&it.keys[..1]))
                    .cloned()
                    .collect(),
                proof,
                times: times(&read),
                read,
                system_headers: groups[0].len(),
            })
        };
        let built = keep().ok_or("its inputs cannot be recorded")?;
        let replaced =
            store.read::<BuiltPreamble>(PREAMBLES, &key).into_iter().flat_map(|it| it.keys);
        replaced.filter(|it| !built.keys.contains(it)).for_each(|it| store.remove(PREAMBLES, &it));
        store.write(PREAMBLES, &key, &built);

        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = lock(&ONE_AT_A_TIME);
        let others = self.recipes().into_iter().filter(|known| self.key_of(known) != key);
        let recipe = recipe.covering(built.system_headers().iter().flat_map(|it| &it.includes));
        let recipes: Vec<PreambleRecipe> =
            [recipe].into_iter().chain(others).take(REMEMBERED).collect();
        store.write(PREAMBLES, &self.key, &recipes);
        Ok(Arc::new(built))
    }
}

/// A preamble that a plan names, and that is built when enough units want it.
pub struct LazyPreamble<'a> {
    store: &'a PreambleStore<'a>,
    recipe: PreambleRecipe,
    /// The one to build it on, which has its system headers or some of them.
    base: Option<Arc<LazyPreamble<'a>>>,
    pub key: String,
    built: OnceLock<Result<Arc<BuiltPreamble>, String>>,
    requests: AtomicIsize,
    /// Failures less successes.
    failures: AtomicIsize,
}

impl<'a> LazyPreamble<'a> {
    pub fn new(
        store: &'a PreambleStore<'a>,
        recipe: PreambleRecipe,
        base: Option<Arc<LazyPreamble<'a>>>,
    ) -> LazyPreamble<'a> {
        let (built, requests, failures) = Default::default();
        LazyPreamble { store, key: store.key_of(&recipe), recipe, base, built, requests, failures }
    }

    /// This preamble, its base, and so on.
    pub fn layers(&self) -> impl Iterator<Item = &LazyPreamble<'a>> {
        std::iter::successors(Some(self), |layer| layer.base.as_deref())
    }

    /// Counts parses that want the preamble, and tells whether they are enough to build it.
    pub fn request(&self, parses: usize) -> bool {
        self.requests.fetch_add(parses as isize, Ordering::Relaxed) + parses as isize
            >= FEWEST_REQUESTS
    }

    pub fn is_stored(&self) -> bool {
        self.store.load(&self.recipe).is_some()
    }

    /// `None` if the preamble is not worth building, or has failed too often.
    pub fn get(&self, ask: &Ask) -> Option<Result<&BuiltPreamble, &String>> {
        let most_failures = MOST_FAILURES.max(self.requests.load(Ordering::Relaxed) / 10);
        let is_of_use = self.failures.load(Ordering::Relaxed) < most_failures
            && (self.request(0) || self.built.get().is_some() || self.is_stored());
        is_of_use.then(|| self.load_or_build(ask).as_deref())
    }

    /// Waits while another thread builds it. If the base changes what the headers mean, as where one
    /// of them defines a macro for a system header, the preamble is built without it.
    pub fn load_or_build(&self, ask: &Ask) -> &Result<Arc<BuiltPreamble>, String> {
        let on_base = || {
            let base = self.base.as_ref()?.load_or_build(ask).as_deref().ok()?;
            let can_be_base =
                base.system_headers == base.read.len() && base.bases.len() < MOST_BASES;
            can_be_base.then(|| self.store.build(&self.recipe, Some(base), ask).ok())?
        };
        self.built.get_or_init(|| {
            let ready = self.store.load(&self.recipe).or_else(on_base);
            ready.map_or_else(|| self.store.build(&self.recipe, None, ask), Ok)
        })
    }

    pub fn files(&self, built: &BuiltPreamble) -> PreambleFiles {
        self.store.files(built)
    }

    pub fn note_success(&self) {
        self.failures.fetch_sub(1, Ordering::Relaxed);
    }

    /// For a unit that parsed without the preamble and not with it. Gives the preamble's key.
    pub fn note_failure(&self) -> String {
        self.failures.fetch_add(1, Ordering::Relaxed);
        self.key.clone()
    }
}
