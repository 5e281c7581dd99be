//! Which real compilers verify the fixes to a set of files, and on which units.
//!
//! Where the build's compiler may not be run, or fails on a unit even without the fixes, the
//! system's compilers stand in. A skipped unit is one in a language that libclang does not parse
//! here, such as C or CUDA.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Context, Result};

use super::errors;
use super::passed::PassedCompilations;
use crate::base::paths::name_of;
use crate::base::pool;
use crate::base::source::Sources;
use crate::base::sync::lock;
use crate::engine::{Engine, ParsedUnit};
use crate::fix::fixer::Fixer;
use crate::fix::plan::copies::Copies;
use crate::project::{Compilation, Reader, Unit};
use crate::toolchain::{Compiled, CompilerError, Compilers, Mirror};

/// The compilations that must accept the fixes of one pass.
pub struct CompilerChecks<'a> {
    engine: &'a Engine<'a>,
    compilers: &'a Compilers,
    pub copies: &'a Copies,
    /// The files before this pass.
    before: Sources,
    route: BTreeSet<PathBuf>,
    searched: BTreeSet<PathBuf>,
    idle_mirrors: Mutex<Vec<Mirror>>,
    /// The errors of compilations without the fixes. Looked up only for those that fail with them.
    earlier_errors: Mutex<HashMap<Compilation, Vec<CompilerError>>>,
    /// For one of `compilations`, those that take its place in turn if it cannot verify.
    stand_ins: HashMap<Compilation, Vec<Compilation>>,
    /// Those of `compilations` whose failure without the fixes is no news to the user.
    may_fail: BTreeSet<Compilation>,
    /// The main files of the units that their own compiler has turned out not to verify.
    unproven: Mutex<BTreeSet<PathBuf>>,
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
        copies: &'a Copies,
        before: &Sources,
    ) -> Result<CompilerChecks<'a>> {
        let (engine, files) = (fixer.engine, &copies.and(files));
        let units = parsed.iter().map(|it| &it.target.unit);
        let readers = engine.project.readers(files, units, fixer.further_compilers);
        let all = readers.units.iter().flat_map(|it| it.own.iter().chain(&it.stand_ins));
        let searched =
            all.flat_map(|it| &it.paths).filter(|(flag, _)| matches!(*flag, "-I" | "-iquote"));
        let mut checks = CompilerChecks {
            engine,
            compilers,
            copies,
            before: copies.renewed(before),
            route: readers.route,
            searched: searched.map(|(_, folder)| folder.clone()).collect(),
            idle_mirrors: Mutex::default(),
            earlier_errors: Mutex::default(),
            stand_ins: HashMap::new(),
            may_fail: BTreeSet::new(),
            unproven: Mutex::default(),
            compilations: BTreeMap::new(),
            unverifiable: BTreeMap::new(),
            read_by_skipped: BTreeSet::new(),
        };
        let mut parse_read: HashMap<&PathBuf, BTreeSet<&PathBuf>> = HashMap::new();
        for unit in parsed {
            let read = unit.report.read.intersection(files);
            parse_read.entry(&unit.target.unit.file).or_default().extend(read);
            // The text of includes does not tell which file a macro names.
            checks.route.extend(unit.report.checked.keys().cloned());
        }
        let skipped = readers.units.iter().filter(|reader| reader.is_skipped);
        checks.compile_unfixed(skipped.filter_map(|it| it.own.as_ref().ok()).collect())?;

        let mut not_run: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
        for reader in &readers.units {
            let mut reads = reader.reads.clone();
            reads.extend(parse_read.get(&reader.unit).into_iter().flatten().copied().cloned());
            reader.further.iter().for_each(|compilation| checks.add(compilation, &reads));
            if let Some(compilation) = &reader.in_default_standard {
                checks.add(compilation, &reads);
                checks.may_fail.insert(compilation.clone());
            }
            let mut candidates = reader.own.iter().chain(&reader.stand_ins);
            if reader.is_skipped {
                checks.add_skipped(reader)?;
                checks.read_by_skipped.extend(reads);
            } else if let Some(first) = candidates.next() {
                checks.add(first, &reads);
                checks.stand_ins.insert(first.clone(), candidates.cloned().collect());
            }
            if let Err(why) = &reader.own {
                lock(&checks.unproven).insert(reader.unit.clone());
                let instead = match reader.stand_ins.is_empty() {
                    true => "libclang alone verifies",
                    false => "the system's compiler verifies",
                };
                not_run
                    .entry(format!("{why:#}, so {instead} the fixes in"))
                    .or_default()
                    .push(&reader.unit);
            }
        }
        not_run.into_iter().for_each(|(what, units)| engine.project.notice(&what, units));
        Ok(checks)
    }

    fn add<'r>(&mut self, compilation: &Compilation, reads: impl IntoIterator<Item = &'r PathBuf>) {
        let originals = reads.into_iter().map(|file| self.copies.original(file).clone());
        self.compilations.entry(compilation.clone()).or_default().extend(originals);
    }

    /// libclang does not parse a skipped unit, so some compiler must verify it. If none can, the
    /// system's tries each file by itself, with the unit's flags.
    fn add_skipped(&mut self, reader: &Reader) -> Result<()> {
        for file in &reader.reads {
            let alone =
                |whole: &Compilation| Compilation { header: Some(file.clone()), ..whole.clone() };
            let whole = reader.own.iter().chain(&reader.stand_ins).cloned();
            let mut able = None;
            for attempt in whole.chain(reader.stand_ins.iter().map(alone)) {
                self.compile_unfixed(vec![&attempt])?;
                if self.obstacle(&attempt).is_none() {
                    able = Some(attempt);
                    break;
                }
            }
            let Some(able) = able else {
                let (unit, name) = (name_of(&reader.unit), name_of(file));
                let why = format!(
                    "`{unit}` reads `{name}`, and no compiler here can verify the fix for it"
                );
                self.unverifiable.entry(self.copies.original(file).clone()).or_insert(why);
                continue;
            };
            self.add(&able, [file]);
        }
        Ok(())
    }

    /// The error without the fixes that keeps a compilation from verifying them, if one is known.
    /// A warning that `-Werror` makes fatal is none, as it hides no other error.
    fn obstacle(&self, compilation: &Compilation) -> Option<String> {
        let earlier = lock(&self.earlier_errors);
        let mut errors = earlier.get(compilation)?.iter();
        errors.find(|error| !error.is_fatal_warning()).map(|error| error.message.clone())
    }

    /// The compilation or the first of its stand-ins that is not known to fail without the fixes.
    fn able<'s>(&'s self, compilation: &'s Compilation) -> Option<&'s Compilation> {
        let stand_ins = self.stand_ins.get(compilation).into_iter().flatten();
        [compilation].into_iter().chain(stand_ins).find(|it| self.obstacle(it).is_none())
    }

    /// Whether the compiler of a unit's own command verifies it, as far as is known yet.
    pub fn own_compiler_verifies(&self, unit: &Unit) -> bool {
        !lock(&self.unproven).contains(&unit.file)
    }

    pub fn in_use<'s>(&'s self, compilation: &'s Compilation) -> &'s Compilation {
        self.able(compilation).unwrap_or(compilation)
    }

    /// Compiles each on the fixed `sources`. One that no compiler can verify has no errors.
    pub fn new_errors(
        &self,
        compilations: &[&Compilation],
        sources: &Sources,
    ) -> Result<Vec<Compiled>> {
        let mut outcomes = Vec::from_iter(compilations.iter().map(|_| Compiled::default()));
        let mut due = Vec::from_iter(0..compilations.len());
        while !due.is_empty() {
            let able = due.drain(..).filter_map(|at| Some((at, self.able(compilations[at])?)));
            let (indices, attempts): (Vec<usize>, Vec<&Compilation>) = able.unzip();
            let compiled = self.compile(&attempts, sources)?;
            let failed = attempts.iter().zip(&compiled).filter(|(_, it)| !it.errors.is_empty());
            self.compile_unfixed(failed.map(|(attempt, _)| *attempt).collect())?;
            for ((at, attempt), mut compiled) in indices.into_iter().zip(attempts).zip(compiled) {
                let has_obstacle = self.obstacle(attempt).is_some();
                if (has_obstacle || compiled.missed.is_some()) && !self.may_fail.contains(attempt) {
                    lock(&self.unproven).insert(attempt.unit.clone());
                }
                if has_obstacle {
                    due.push(at);
                    continue;
                }
                if let Some(earlier) = lock(&self.earlier_errors).get(attempt) {
                    compiled.errors = errors::added(earlier, &compiled.errors);
                }
                if let Some(file) = &compiled.missed {
                    let (compiler, file) = (name_of(&attempt.driver.program), name_of(file));
                    let what = format!(
                        "{compiler} reads `{file}` by a fixed path, so it proves nothing for"
                    );
                    self.engine.project.notice(&what, [&attempt.unit]);
                    compiled.errors.clear();
                }
                outcomes[at] = compiled;
            }
        }
        Ok(outcomes)
    }

    /// Compiles each on `sources`, and gives the outcomes in the same order.
    fn compile(&self, compilations: &[&Compilation], sources: &Sources) -> Result<Vec<Compiled>> {
        let (jobs, passed) = (self.engine.jobs, PassedCompilations::new(self.engine, sources));
        let known =
            pool::map("reading the cache", compilations, jobs, |it| passed.as_ref()?.recall(it));
        let due = compilations.iter().zip(&known).filter(|(_, known)| known.is_none());
        let due: Vec<&Compilation> = due.map(|(compilation, _)| *compilation).collect();
        if due.is_empty() {
            return Ok(known.into_iter().flatten().collect());
        }
        let idle = lock(&self.idle_mirrors).pop();
        let mirror = idle.map_or_else(|| Mirror::new(&self.route, &self.searched), Ok);
        let mirror = mirror.and_then(|mut mirror| mirror.show(sources.edited()).map(|()| mirror));
        let mirror = mirror
            .context("no file was changed: cannot write the fixed text to a temporary folder")?;
        let compiled = pool::map("compiling", &due, jobs, |compilation| {
            let compiled = self.compilers.compile(compilation, &mirror, sources);
            passed.iter().for_each(|passed| passed.keep(compilation, &compiled));
            compiled
        });
        lock(&self.idle_mirrors).push(mirror);
        let mut compiled = compiled.into_iter();
        Ok(known.into_iter().filter_map(|known| known.or_else(|| compiled.next())).collect())
    }

    /// Compiles without the fixes of this pass those for which that has not been done.
    fn compile_unfixed(&self, mut compilations: Vec<&Compilation>) -> Result<()> {
        compilations.retain(|it| !lock(&self.earlier_errors).contains_key(*it));
        let errors = self.compile(&compilations, &self.before)?.into_iter().map(|it| it.errors);
        lock(&self.earlier_errors).extend(compilations.into_iter().cloned().zip(errors));
        Ok(())
    }

    /// Tells the user of the compilations that failed without any fix.
    pub fn note_earlier_failures(&self) {
        let mut failed: BTreeMap<_, (String, Vec<&PathBuf>)> = BTreeMap::new();
        for compilation in self.compilations.keys().filter(|it| !self.may_fail.contains(it)) {
            if let Some(error) = self.obstacle(compilation) {
                let stand_in = self.able(compilation).map(|it| name_of(&it.driver.program));
                let compilers = (name_of(&compilation.driver.program), stand_in);
                failed.entry(compilers).or_insert((error, Vec::new())).1.push(&compilation.unit);
            }
        }
        for ((compiler, stand_in), (error, units)) in failed {
            let so = stand_in
                .map_or("it proves nothing for".to_owned(), |it| format!("{it} verifies them in"));
            let what = format!("{compiler} already failed before the fixes ({error}), so {so}");
            self.engine.project.notice(&what, units);
        }
    }
}
