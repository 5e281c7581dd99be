//! Compilations that have succeeded, kept in the cache so that `--fix` after `--diff`, or after a
//! failed test, does not repeat them.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::base::digest;
use crate::base::inputs::ReadFile;
use crate::base::source::Sources;
use crate::engine::{Engine, UnitCache};
use crate::toolchain::{Compilation, Compiled};

pub struct PassedCompilations<'a>(UnitCache<'a>);

impl<'a> PassedCompilations<'a> {
    /// Make it before the compilers run on `sources`.
    pub fn new(engine: &Engine<'a>, sources: &'a Sources) -> Option<PassedCompilations<'a>> {
        Some(PassedCompilations(UnitCache::new(engine.store?, &engine.project.root, sources)))
    }

    /// `None` with a forced include, as a compiler does not list the files that that reads.
    fn key(&self, what: &Compilation) -> Option<String> {
        let is_forced = what.paths.iter().any(|(flag, _)| matches!(*flag, "-include" | "-imacros"));
        let compiler = digest::of_program(&what.driver.program);
        let key = digest::of_value(&(&self.0.environment, self.0.root, what, compiler));
        (!is_forced && what.header.is_none()).then_some(key)
    }

    pub fn recall(&self, what: &Compilation) -> Option<Compiled> {
        let read = self.0.recall::<BTreeSet<PathBuf>>(&self.key(what)?)?.answer;
        Some(Compiled { read, ..Compiled::default() })
    }

    pub fn keep(&self, what: &Compilation, compiled: &Compiled) {
        let has_passed = compiled.errors.is_empty() && compiled.missed.is_none();
        let Some(key) = self.key(what).filter(|_| has_passed) else { return };
        let folders = Vec::from_iter(what.paths.iter().map(|(_, folder)| folder.clone()));
        let opened = compiled.opened.iter().chain([&what.unit]).cloned().collect();
        let proof =
            self.0.disk.prove(&[&ReadFile::of_paths(opened, &folders, &self.0.disk)], &folders);
        self.0.keep_with(&key, proof, compiled.read.clone());
    }
}
