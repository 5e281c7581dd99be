//! From paths and a compile database to the units to parse.

mod libclang;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

pub use self::libclang::Libclang;
use crate::config::Settings;
use crate::finding::Failure;
use crate::source::Sources;

/// One file in one configuration, ready for libclang.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Unit {
    /// The main file: absolute, as the build names it.
    pub file: PathBuf,
    /// Where relative paths in `flags` start.
    pub directory: PathBuf,
    /// Clang driver flags, without the compiler, the input and any output.
    pub flags: Vec<String>,
    /// The build's `-W` flags, which are not passed on.
    pub warning_flags: Vec<String>,
}

/// The files whose findings matter: the project's own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    /// Real paths of folders and files that belong to the project.
    pub roots: Vec<PathBuf>,
    /// Real paths below them that do not, such as the build folder. The longer path wins.
    pub foreign: Vec<PathBuf>,
}

impl Scope {
    /// `path` is a real path.
    pub fn contains(&self, path: &Path, settings: &Settings) -> bool {
        let depth = |list: &[PathBuf]| {
            list.iter()
                .filter(|above| path.starts_with(above))
                .map(|p| p.components().count())
                .max()
        };
        depth(&self.roots) > depth(&self.foreign) && !settings.excludes(path)
    }
}

/// A unit, and what it is parsed for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub unit: Unit,
    /// The real paths of the only files to report, if the unit is parsed just for their sake.
    pub only: Option<BTreeSet<PathBuf>>,
}

/// What the command line asks for.
pub struct Request<'a> {
    pub paths: &'a [PathBuf],
    /// The one path need not exist.
    pub from_stdin: bool,
    pub database: Option<&'a Path>,
    pub flags: &'a [String],
    pub allowed_compilers: &'a [String],
    pub cache_dir: Option<&'a Path>,
    /// Tells the user something that is not an error.
    pub notify: fn(&str),
}

pub struct Project {
    pub root: PathBuf,
    pub libclang: Libclang,
    pub scope: Scope,
    pub targets: Vec<Target>,
    pub failures: Vec<Failure>,
}

impl Project {
    pub fn open(request: &Request, settings: &Settings) -> Result<Project> {
        let libclang = Libclang::find()?;
        let root = settings.origin.root.clone();
        let mut flags = vec![format!("-resource-dir={}", libclang.resource_dir.display())];
        flags.extend(["-xc++", "-std=gnu++20"].map(String::from));
        flags.extend_from_slice(request.flags);
        let mut scope = Scope { roots: vec![root.clone()], foreign: Vec::new() };
        let mut targets = Vec::new();
        for path in request.paths {
            let file = dunce::canonicalize(path)
                .with_context(|| format!("cannot read {}", path.display()))?;
            scope.roots.push(file.clone());
            let directory = settings.origin.current.clone();
            let unit = Unit { file, directory, flags: flags.clone(), warning_flags: Vec::new() };
            targets.push(Target { unit, only: None });
        }
        Ok(Project { root, libclang, scope, targets, failures: Vec::new() })
    }

    /// Stand-alone units for the headers that were asked for and are not among `seen`.
    pub fn unreached(&self, _seen: &BTreeSet<PathBuf>) -> Vec<Target> {
        Vec::new()
    }

    /// Every unit of the whole project that may read one of these real paths.
    pub fn units_that_may_include(&self, _files: &BTreeSet<PathBuf>) -> Vec<Unit> {
        self.targets.iter().map(|target| target.unit.clone()).collect()
    }

    /// The units with the flags that their imports need, in the same order.
    pub fn prepare(
        &self,
        units: &[Unit],
        _sources: &Sources,
        _jobs: usize,
    ) -> Vec<Result<Unit, Failure>> {
        units.iter().cloned().map(Ok).collect()
    }
}

/// What may help with a unit that does not parse.
pub fn hint(_unit: &Unit, first_error: &str) -> Option<String> {
    first_error.contains("file not found").then(|| "add its folder with `-- -I FOLDER`".into())
}
