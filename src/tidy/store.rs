//! Diagnostics in the cache. Those of a header are kept and read once, however many units give them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::export::TidyDiagnostic;
use crate::base::digest;
use crate::base::store::{RESULTS, Store};
use crate::base::sync::Memo;

/// The diagnostics that one unit gives in one file.
pub type Batch = Arc<Vec<TidyDiagnostic>>;

/// Batches by the digest of their content.
pub struct Batches<'a> {
    store: Option<&'a Store>,
    /// Paths are kept relative to this, so that a checkout elsewhere can use them.
    root: &'a Path,
    known: Memo<String, Option<Batch>>,
    kept: Memo<String, Batch>,
}

fn with_paths(
    mut diagnostics: Vec<TidyDiagnostic>,
    change: impl Fn(&Path) -> PathBuf,
) -> Vec<TidyDiagnostic> {
    let places = diagnostics.iter_mut().flat_map(TidyDiagnostic::places_mut);
    places.for_each(|place| place.path = change(&place.path));
    diagnostics
}

impl<'a> Batches<'a> {
    pub fn new(store: Option<&'a Store>, root: &'a Path) -> Batches<'a> {
        Batches { store, root, known: Memo::default(), kept: Memo::default() }
    }

    /// Parts the diagnostics of a unit by file, and gives each batch with its name.
    pub fn keep(&self, mut diagnostics: Vec<TidyDiagnostic>) -> (Vec<String>, Vec<Batch>) {
        fn file(diagnostic: &TidyDiagnostic) -> Option<&PathBuf> {
            diagnostic.place.as_ref().map(|place| &place.path)
        }
        diagnostics.sort();
        let keep = |batch: &[TidyDiagnostic]| {
            let relative = |path: &Path| path.strip_prefix(self.root).unwrap_or(path).to_owned();
            let portable = with_paths(batch.to_vec(), relative);
            let name = digest::of_value(&(env!("UNCUTE_SOURCE_DIGEST"), &portable));
            let batch = self.kept.get(&name, || {
                self.store.inspect(|store| store.write(RESULTS, &name, &portable));
                Arc::new(batch.to_vec())
            });
            (name, batch)
        };
        diagnostics.chunk_by(|a, b| file(a) == file(b)).map(keep).unzip()
    }

    /// `None` if the cache has lost one of them.
    pub fn recall(&self, names: &[String]) -> Option<Vec<Batch>> {
        let read = |name| {
            Some(Arc::new(with_paths(self.store?.read(RESULTS, name)?, |it| self.root.join(it))))
        };
        names.iter().map(|name| self.known.get(name, || read(name))).collect()
    }
}
