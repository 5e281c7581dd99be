//! Asking the build's own compiler about a unit in which Clang found errors.

use std::collections::HashSet;
use std::fs;
use std::sync::Mutex;

use super::compilation::Compilation;
use super::compilers::Compilers;
use super::mirror::Mirror;
use crate::base::digest;
use crate::base::source::Sources;
use crate::base::store::{Store, TOOLCHAINS};
use crate::base::sync::lock;
use crate::finding::Place;

/// The sets of Clang's errors that a compiler has accepted. A faulty header gives the same set in
/// every unit that includes it, so the compiler is run for one of them only.
pub struct AcceptedErrors {
    known: Mutex<HashSet<String>>,
    store: Option<Store>,
    seconds: u64,
}

impl AcceptedErrors {
    pub fn new(store: Option<&Store>, seconds: u64) -> AcceptedErrors {
        AcceptedErrors { known: Mutex::default(), store: store.cloned(), seconds }
    }

    /// Whether the compilation of the text on disk succeeds in spite of `errors`.
    pub fn contains(&self, what: Compilation, standard: &str, errors: &[(Place, String)]) -> bool {
        let texts = errors.iter().map(|(place, message)| {
            (digest::of_bytes(&fs::read(&place.path).unwrap_or_default()), message)
        });
        let program = digest::of_program(&what.driver.program);
        let key = digest::of_value(&(program, standard, Vec::from_iter(texts)));
        if lock(&self.known).contains(&key) {
            return true;
        }
        let is_stored = self.store.as_ref().and_then(|it| it.read(TOOLCHAINS, &key)) == Some(true);
        if !is_stored && !self.compiles(what) {
            return false;
        }
        self.store.iter().filter(|_| !is_stored).for_each(|it| it.write(TOOLCHAINS, &key, &true));
        lock(&self.known).insert(key);
        true
    }

    fn compiles(&self, mut what: Compilation) -> bool {
        what.switches.retain(|flag| !flag.starts_with("-W"));
        what.switches.push("-w".into());
        Compilers::new(self.seconds).is_ok_and(|compilers| {
            compilers.compile(&what, &Mirror::of_disk(), &Sources::default()).errors.is_empty()
        })
    }
}
