//! Asking the build's own compiler about a unit in which Clang found errors.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use super::command::Family;
use super::compilation::compilation;
use super::{Compilation, Project, Unit};
use crate::base::digest;
use crate::base::paths::{folder_of, name_of};
use crate::base::process;
use crate::base::source::Sources;
use crate::base::store::{Store, TOOLCHAINS};
use crate::base::sync::lock;
use crate::finding::Place;

/// The sets of errors that a compiler has been seen to pass over. A faulty header gives the same
/// set in every unit that includes it, so the compiler is run for one of them only.
pub struct Tolerated {
    known: Mutex<HashSet<String>>,
    store: Option<Store>,
    seconds: u64,
}

impl Tolerated {
    pub fn new(store: Option<&Store>, seconds: u64) -> Tolerated {
        Tolerated { known: Mutex::default(), store: store.cloned(), seconds }
    }

    fn holds(&self, key: &str, accepts: impl FnOnce() -> bool) -> bool {
        if lock(&self.known).contains(key) {
            return true;
        }
        let is_stored = self.store.as_ref().and_then(|it| it.read(TOOLCHAINS, key)) == Some(true);
        if !is_stored && !accepts() {
            return false;
        }
        self.store.iter().filter(|_| !is_stored).for_each(|it| it.write(TOOLCHAINS, key, &true));
        lock(&self.known).insert(key.to_owned());
        true
    }
}

impl Project {
    /// Whether the unit is built by GCC, and that accepts it in spite of `errors`. If so, tells the
    /// user of those that are in text on disk; the others may come from a fix that is being tried.
    pub fn compiler_tolerates(
        &self,
        unit: &Unit,
        errors: &[(Place, String)],
        sources: &Sources,
    ) -> bool {
        let recipe = self.recipe_of(unit);
        let is_gcc =
            self.builds.toolchain(&recipe.command).is_some_and(|it| it.family == Family::Gcc);
        let Some(driver) = self.own_driver(&recipe.command).ok().filter(|_| is_gcc) else {
            return false;
        };
        let compilation = compilation(&recipe, driver);
        let program = &compilation.driver.program;
        let texts = errors.iter().map(|(place, message)| {
            (digest::of_bytes(&fs::read(&place.path).unwrap_or_default()), message)
        });
        let key = (digest::of_program(program), unit.standard(), Vec::from_iter(texts));
        if !self
            .tolerated
            .holds(&digest::of_value(&key), || accepts(&compilation, self.tolerated.seconds))
        {
            return false;
        }
        let notices = &self.builds.notices;
        let on_disk = errors.iter().filter(|(at, _)| !sources.edited().contains_key(&at.path));
        for (place, message) in on_disk {
            notices.say(format!(
                "a function template in {} is not checked, as {} accepts it and Clang does not: {message}",
                notices.shown(&place.path),
                name_of(program)
            ));
        }
        true
    }
}

fn accepts(compilation: &Compilation, seconds: u64) -> bool {
    let mut switches = compilation.switches.clone();
    switches.retain(|flag| !flag.starts_with("-W"));
    let folder = folder_of(&compilation.driver.program);
    let mut command = compilation.syntax_check(folder, &switches, Path::to_owned);
    process::run(command.arg("-w").arg(&compilation.unit), seconds).is_ok()
}
