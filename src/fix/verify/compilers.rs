//! Which real compilers verify the fixes to a set of files, and on which units.
//!
//! A skipped unit is one in a language that libclang does not parse here, such as C or CUDA.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Context, Result};

use crate::base::paths::name_of;
use crate::base::pool;
use crate::base::source::Sources;
use crate::base::sync::lock;
use crate::engine::{Engine, ParsedUnit};
use crate::fix::fixer::Fixer;
use crate::project::{Compilation, Reader};
use crate::toolchain::{Compiled, Compilers, Mirror};

/// The compilations that must accept the fixes of one pass.
pub struct CompilerChecks<'a> {
    engine: &'a Engine<'a>,
    compilers: &'a Compilers,
    /// The files before this pass.
    before: &'a Sources,
    route: BTreeSet<PathBuf>,
    searched: BTreeSet<PathBuf>,
    idle_mirrors: Mutex<Vec<Mirror>>,
    /// The first error of a compilation without the fixes, if it has one.
    earlier_errors: Mutex<HashMap<Compilation, Option<String>>>,
    /// Each with the files to be fixed that it may read.
    pub compilations: BTreeMap<Compilation, BTreeSet<PathBuf>>,
    /// Files that a skipped unit reads and no compiler can verify for it, with the reason.
    pub unverifiable: BTreeMap<PathBuf, String>,
    /// The files that skipped units read.
    pub read_by_skipped: BTreeSet<PathBuf>,
}

impl<'a> CompilerChecks<'a> {
    /// `parsed` are the units that may read `files`.
    pub fn new(
        fixer: &Fixer<'a>,
        compilers: &'a Compilers,
        parsed: &[&ParsedUnit],
        files: &BTreeSet<PathBuf>,
        before: &'a Sources,
    ) -> Result<CompilerChecks<'a>> {
        let (engine, further) = (fixer.engine, fixer.further_compilers);
        let readers =
            engine.project.readers(files, parsed.iter().map(|it| &it.target.unit), further);
        let all = readers
            .units
            .iter()
            .flat_map(|it| it.own.iter().chain(&it.stand_in).chain(&it.further));
        let searched =
            all.flat_map(|it| &it.paths).filter(|(flag, _)| matches!(*flag, "-I" | "-iquote"));
        let mut checks = CompilerChecks {
            engine,
            compilers,
            before,
            route: readers.route,
            searched: searched.map(|(_, folder)| folder.clone()).collect(),
            idle_mirrors: Mutex::default(),
            earlier_errors: Mutex::default(),
            compilations: BTreeMap::new(),
            unverifiable: BTreeMap::new(),
            read_by_skipped: BTreeSet::new(),
        };
        let mut parse_read: HashMap<&PathBuf, BTreeSet<&PathBuf>> = HashMap::new();
        for unit in parsed {
            let read = unit.report.read.intersection(files);
            parse_read.entry(&unit.target.unit.file).or_default().extend(read);
        }
        let skipped = readers.units.iter().filter(|reader| reader.is_skipped);
        checks
            .earlier_errors(&skipped.filter_map(|it| it.own.as_ref().ok()).collect::<Vec<_>>())?;

        let mut not_run: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
        for reader in &readers.units {
            let mut reads = reader.reads.clone();
            reads.extend(parse_read.get(&reader.unit).into_iter().flatten().copied().cloned());
            for compilation in reader.own.iter().chain(&reader.further) {
                checks.add(compilation, &reads);
            }
            if let Err(why) = &reader.own {
                not_run.entry(format!("{why:#}")).or_default().push(&reader.unit);
            }
            if reader.is_skipped {
                checks.read_by_skipped.extend(reads);
                checks.stand_in_for(reader)?;
            }
        }
        for (why, units) in not_run {
            engine.project.notice(&format!("{why}, so it does not verify the fixes in"), units);
        }
        Ok(checks)
    }

    fn add(&mut self, compilation: &Compilation, reads: &BTreeSet<PathBuf>) {
        self.compilations.entry(compilation.clone()).or_default().extend(reads.iter().cloned());
    }

    /// libclang does not parse a skipped unit, so some compiler must verify it. If its own
    /// cannot, the system's tries the unit, and then each file by itself, with the unit's flags.
    fn stand_in_for(&mut self, reader: &Reader) -> Result<()> {
        if let Ok(own) = &reader.own
            && self.earlier_errors(&[own])?[0].is_none()
        {
            return Ok(());
        }
        for file in &reader.reads {
            let whole = reader.stand_in.clone();
            let alone =
                whole.clone().map(|whole| Compilation { header: Some(file.clone()), ..whole });
            let mut able = None;
            for attempt in whole.iter().chain(&alone) {
                if able.is_none() && self.earlier_errors(&[attempt])?[0].is_none() {
                    able = Some(attempt);
                }
            }
            match able {
                Some(attempt) => self.add(attempt, &[file.clone()].into()),
                None => {
                    let (unit, name) = (name_of(&reader.unit), name_of(file));
                    let why = format!(
                        "`{unit}` reads `{name}`, and no compiler here can verify the fix for it"
                    );
                    self.unverifiable.entry(file.clone()).or_insert(why);
                }
            }
        }
        Ok(())
    }

    /// Compiles each on the fixed `sources`. One that proves nothing about the fixes has no errors.
    pub fn new_errors(
        &self,
        compilations: &[&Compilation],
        sources: &Sources,
    ) -> Result<Vec<Compiled>> {
        let mut outcomes = self.compile(compilations, sources)?;
        let mut failed = (Vec::new(), Vec::new());
        for (&compilation, compiled) in compilations.iter().zip(&mut outcomes) {
            if let Some(file) = &compiled.missed {
                let (compiler, file) = (name_of(&compilation.driver.program), name_of(file));
                let what =
                    format!("{compiler} reads `{file}` by a fixed path, so it proves nothing for");
                self.engine.project.notice(&what, [&compilation.unit]);
                compiled.errors.clear();
            } else if !compiled.errors.is_empty() {
                failed.extend([(compilation, compiled)]);
            }
        }
        for (earlier, compiled) in self.earlier_errors(&failed.0)?.iter().zip(failed.1) {
            if earlier.is_some() {
                compiled.errors.clear();
            }
        }
        Ok(outcomes)
    }

    /// Compiles each on `sources`, and gives the outcomes in the same order.
    fn compile(&self, compilations: &[&Compilation], sources: &Sources) -> Result<Vec<Compiled>> {
        if compilations.is_empty() {
            return Ok(Vec::new());
        }
        let idle = lock(&self.idle_mirrors).pop();
        let mirror = idle.map_or_else(|| Mirror::new(&self.route, &self.searched), Ok);
        let mirror = mirror.and_then(|mut mirror| mirror.show(sources.edited()).map(|()| mirror));
        let mirror = mirror
            .context("no file was changed: cannot write the fixed text to a temporary folder")?;
        let compiled = pool::map("compiling", compilations, self.engine.jobs, |compilation| {
            self.compilers.compile(compilation, &mirror, sources)
        });
        lock(&self.idle_mirrors).push(mirror);
        Ok(compiled)
    }

    /// For each, its first error without the fixes of this pass.
    fn earlier_errors(&self, compilations: &[&Compilation]) -> Result<Vec<Option<String>>> {
        let mut unknown = compilations.to_vec();
        unknown.retain(|it| !lock(&self.earlier_errors).contains_key(*it));
        let compiled = self.compile(&unknown, self.before)?;
        let mut known = lock(&self.earlier_errors);
        for (compilation, compiled) in unknown.into_iter().zip(compiled) {
            known.insert(
                compilation.clone(),
                compiled.errors.into_iter().next().map(|it| it.message),
            );
        }
        Ok(compilations.iter().map(|it| known[*it].clone()).collect())
    }

    /// Tells the user of the compilations that failed without any fix.
    pub fn note_earlier_failures(&self) {
        let known = lock(&self.earlier_errors);
        let mut failed: BTreeMap<&str, (&str, Vec<&PathBuf>)> = BTreeMap::new();
        for compilation in self.compilations.keys() {
            if let Some(Some(error)) = known.get(compilation) {
                let compiler = name_of(&compilation.driver.program);
                failed.entry(compiler).or_insert((error, Vec::new())).1.push(&compilation.unit);
            }
        }
        for (compiler, (error, units)) in failed {
            let what = format!(
                "{compiler} already failed before the fixes ({error}), so it proves nothing for"
            );
            self.engine.project.notice(&what, units);
        }
    }
}
