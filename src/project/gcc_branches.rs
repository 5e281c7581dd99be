//! Code under an `#if` that the build's GCC takes and Clang skips, such as `__GNUC__ >= 5`.
//!
//! Clang cannot pose as a recent GCC, as it does not parse what glibc's headers then declare. So no
//! rule sees that code, and the user is told where it is.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::files::ProjectFiles;
use crate::base::digest;
use crate::base::scan;
use crate::base::source::Text;
use crate::base::sync::{Memo, lock};
use crate::finding::Place;
use crate::toolchain::{Compilation, Compilers, Family, Unit};

/// How the names of the macros start on which GCC and Clang differ.
const COMPILER_MACROS: [&str; 4] = ["__GNUC", "__GNUG", "__clang", "__llvm"];

/// A file that a parse read, with the byte ranges that Clang skipped in it.
pub type SkippedIn<'a> = (&'a PathBuf, &'a [Range<usize>]);

pub struct GccBranches {
    seconds: u64,
    /// For each file, the macros that depend on the compiler if that file is read.
    dependent_macros: Memo<PathBuf, Arc<HashSet<String>>>,
    /// By a digest of a file's name, its skipped ranges and the flags. A header is asked about once.
    known: Mutex<HashMap<String, Vec<Place>>>,
}

impl GccBranches {
    pub fn new(seconds: u64) -> GccBranches {
        GccBranches { seconds, dependent_macros: Memo::default(), known: Mutex::default() }
    }

    /// The start of each such branch that holds code. `read` are the project's files that the
    /// unit read. GCC is run only if a file with skipped code asks which compiler reads it.
    pub fn find(
        &self,
        project: &ProjectFiles,
        unit: &Unit,
        files: &[SkippedIn],
        read: &BTreeSet<PathBuf>,
    ) -> Vec<Place> {
        let macros: Vec<_> = read
            .iter()
            .map(|file| self.dependent_macros.get(file, || dependent_macros(file).into()))
            .filter(|it| !it.is_empty())
            .collect();
        let asks = |file: &Path| {
            let node = project.includes.node(file);
            node.is_some_and(|node| {
                macros.iter().any(|it| !it.is_disjoint(&node.directives.tested))
            })
        };
        let key = |file: &SkippedIn| digest::of_value(&(file, &unit.flags));
        let open = files
            .iter()
            .filter(|(file, skipped)| !skipped.is_empty() && !macros.is_empty() && asks(file));
        let (known, unknown): (Vec<_>, Vec<_>) =
            open.partition(|file| lock(&self.known).contains_key(&key(file)));
        let mut lines = None;
        for &(path, skipped) in unknown.iter().copied() {
            let text = Text::new(fs::read(path).unwrap_or_default());
            let mut places = Vec::new();
            for range in skipped
                .iter()
                .filter(|range| has_code(text.bytes().get((*range).clone()).unwrap_or_default()))
            {
                let lines = lines.get_or_insert_with(|| self.lines_with_code(project, unit));
                let inside = text.line_of(range.start)..=text.line_of(range.end - 1);
                let first = lines.get(path).and_then(|lines| lines.range(inside).next());
                let start = first.map(|&line| text.line(line).start);
                places.extend(start.map(|start| Place { path: path.clone(), start, end: start }));
            }
            lock(&self.known).insert(key(&(path, skipped)), places);
        }
        let all = lock(&self.known);
        let mut places: Vec<Place> =
            known.into_iter().chain(unknown).flat_map(|file| all[&key(file)].clone()).collect();
        places.sort();
        places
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

/// If a file names a macro of the compiler: those, and all that it defines.
fn dependent_macros(file: &Path) -> HashSet<String> {
    let (text, mut macros) = (fs::read(file).unwrap_or_default(), HashSet::new());
    if COMPILER_MACROS.iter().all(|name| memchr::memmem::find(&text, name.as_bytes()).is_none()) {
        return macros;
    }
    scan::for_each_line(&text, |line| {
        let Some((name, operands)) = line.directive() else { return };
        let words = operands.iter().map(|token| token.text().into_owned());
        macros.extend(words.clone().take(usize::from(name == "define")));
        macros.extend(words.filter(|word| COMPILER_MACROS.iter().any(|it| word.starts_with(it))));
    });
    macros
}

fn has_code(text: &[u8]) -> bool {
    let mut found = false;
    scan::for_each_line(text, |line| found |= line.directive().is_none());
    found
}
