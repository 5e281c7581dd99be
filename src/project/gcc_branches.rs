//! Code under an `#if` that the build's GCC takes and Clang skips, such as `__GNUC__ >= 5`.
//!
//! Clang cannot pose as a recent GCC, as it does not parse what glibc's headers then declare. So no
//! rule sees that code, and the user is told where it is.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::compiler_conditions::{CompilerConditions, names_a_compiler};
use super::files::ProjectFiles;
use crate::base::digest;
use crate::base::scan;
use crate::base::source::Text;
use crate::base::store::{Store, TOOLCHAINS};
use crate::base::sync::Memo;
use crate::finding::Place;
use crate::toolchain::{Compilation, Compilers, Family, Unit};

/// A file that a parse read, with the byte ranges that Clang skipped in it.
pub type SkippedIn<'a> = (&'a PathBuf, &'a [Range<usize>]);

/// The index of a skipped range, and the offset within it of the first line that GCC compiles.
type Branch = (usize, usize);

pub struct GccBranches {
    seconds: u64,
    store: Option<Store>,
    /// For each file, the macros that depend on the compiler if that file is read.
    dependent_macros: Memo<PathBuf, Arc<HashSet<String>>>,
    /// By a digest of a file's directives, of its skipped text and of the flags, so that an edit to
    /// other code leaves the answer valid.
    known: Memo<String, Vec<Branch>>,
}

impl GccBranches {
    pub fn new(store: Option<&Store>, seconds: u64) -> GccBranches {
        let (dependent_macros, known) = Default::default();
        GccBranches { seconds, store: store.cloned(), dependent_macros, known }
    }

    /// The start of each such branch that holds code. `read` are the project's files that the
    /// unit read. GCC is run only if skipped code stands under a condition on the compiler.
    pub fn find(
        &self,
        project: &ProjectFiles,
        unit: &Unit,
        files: &[SkippedIn],
        read: &BTreeSet<PathBuf>,
    ) -> Vec<Place> {
        let macros_of =
            |file: &PathBuf| self.dependent_macros.get(file, || dependent_macros(file).into());
        let macros = Vec::from_iter(read.iter().map(macros_of).filter(|it| !it.is_empty()));
        let differs = |name: &str| macros.iter().any(|it| it.contains(name));
        let lines = LazyCell::new(|| self.lines_with_code(project, unit));
        let mut places = Vec::new();
        for &(path, skipped) in files.iter().filter(|(_, skipped)| !skipped.is_empty()) {
            let asks = |name: &String| differs(name) || names_a_compiler(name.as_bytes());
            let node = project.includes.node(path);
            if !node.is_some_and(|node| node.directives.tested.iter().any(asks)) {
                continue;
            }
            let text = Text::new(fs::read(path).unwrap_or_default());
            let within = |range: &Range<usize>| text.bytes().get(range.clone()).unwrap_or_default();
            let skipped_text = Vec::from_iter(skipped.iter().map(within).map(digest::of_bytes));
            let is_gcc = project.builds.command_of(unit).command.family() == Some(Family::Gcc);
            let key = (path, directives(text.bytes()), skipped_text, &unit.flags, is_gcc);
            let branches = self.remembered(&digest::of_value(&key), || {
                let conditions = CompilerConditions::of(text.bytes(), differs).ranges;
                let is_in_doubt = |(_, range): &(usize, &Range<usize>)| {
                    conditions.iter().any(|it| it.contains(&range.start)) && has_code(within(range))
                };
                let branch = |(index, range): (usize, &Range<usize>)| {
                    let inside = text.line_of(range.start)..=text.line_of(range.end - 1);
                    let first = text.line(*lines.get(path)?.range(inside).next()?);
                    Some((index, first.start.checked_sub(range.start)?))
                };
                skipped.iter().enumerate().filter(is_in_doubt).filter_map(branch).collect()
            });
            let starts = branches.into_iter().map(|(index, offset)| skipped[index].start + offset);
            places.extend(starts.map(|start| Place { path: path.clone(), start, end: start }));
        }
        places.sort();
        places
    }

    fn remembered(&self, key: &str, find: impl FnOnce() -> Vec<Branch>) -> Vec<Branch> {
        self.known.get(key, || {
            let stored = self.store.as_ref().and_then(|store| store.read(TOOLCHAINS, key));
            stored.unwrap_or_else(|| {
                let branches = find();
                self.store.iter().for_each(|store| store.write(TOOLCHAINS, key, &branches));
                branches
            })
        })
    }

    /// Nothing, unless GCC compiles the unit and may be run.
    fn lines_with_code(
        &self,
        project: &ProjectFiles,
        unit: &Unit,
    ) -> HashMap<PathBuf, BTreeSet<usize>> {
        let (toolchains, command) =
            (&project.builds.toolchains, project.builds.command_of(unit).command);
        let is_gcc = command.family() == Some(Family::Gcc)
            && toolchains.of(&command).is_some_and(|it| it.family == Family::Gcc);
        let (true, Ok(driver)) = (is_gcc, toolchains.driver_of(&command)) else {
            return HashMap::new();
        };
        let compilation = Compilation::new(&unit.file, &command, driver);
        Compilers::new(self.seconds)
            .and_then(|it| it.lines_with_code(&compilation))
            .unwrap_or_default()
    }
}

fn dependent_macros(file: &Path) -> HashSet<String> {
    let text = fs::read(file).ok().filter(|text| names_a_compiler(text));
    text.map(|text| CompilerConditions::of(&text, |_| false).macros).unwrap_or_default()
}

/// The tokens of all directives.
fn directives(text: &[u8]) -> Vec<String> {
    let mut tokens = Vec::new();
    scan::for_each_line(text, |line| {
        if line.directive().is_some() {
            tokens.extend(line.0.iter().map(|token| token.text().into_owned()));
        }
    });
    tokens
}

fn has_code(text: &[u8]) -> bool {
    let mut found = false;
    scan::for_each_line(text, |line| found |= line.directive().is_none());
    found
}
