//! Commands that have real compilers judge a file, syntax only.
//!
//! They are built from the same cleaned flags as a [`Unit`], so none writes a file or loads code.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process;

use anyhow::{Result, bail};

use super::builds::Recipe;
use super::command::{Command, Family};
use super::includes::Start;
use super::kinds::{FileKind, is_header};
use super::{Project, Unit};
use crate::base::paths::real_file;

/// A compiler, with the arguments that it is always given.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Driver {
    pub program: PathBuf,
    pub arguments: Vec<String>,
}

/// One file in one configuration, for one compiler.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Compilation {
    pub driver: Driver,
    /// The unit that this stands for, as the build names it.
    pub unit: PathBuf,
    /// A header to compile by itself, in place of the unit's main file.
    pub header: Option<PathBuf>,
    /// The language, its standard, the target and the macros.
    pub flags: Vec<String>,
    /// Warnings and other options, which a compiler that does not know them can do without.
    pub switches: Vec<String>,
    /// Search folders and forced includes, each after its flag.
    pub paths: Vec<(&'static str, PathBuf)>,
}

impl Driver {
    /// A command that only checks syntax. `folder` must be away from the project, where the
    /// compiler could find a specs file.
    pub fn syntax_check(&self, folder: &Path) -> process::Command {
        let mut command = process::Command::new(&self.program);
        command.current_dir(folder).env("CCACHE_DISABLE", "1").arg("-fsyntax-only");
        command
    }
}

impl Compilation {
    /// The command up to its input file, with `switches` in place of its own. `locate` gives the
    /// place where the compiler is to find each search folder and forced include.
    pub fn syntax_check(
        &self,
        folder: &Path,
        switches: &[String],
        locate: impl Fn(&Path) -> PathBuf,
    ) -> process::Command {
        let mut command = self.driver.syntax_check(folder);
        command.args(&self.flags).args(switches);
        for (flag, path) in &self.paths {
            command.arg(flag).arg(locate(path));
        }
        command.args(&self.driver.arguments);
        command
    }
}

/// A unit of the build that may read files which are about to change.
pub struct Reader {
    /// The main file, as the build names it.
    pub unit: PathBuf,
    /// Those of the changing files that the text of its includes leads to.
    pub reads: BTreeSet<PathBuf>,
    /// It is in a language that uncute does not parse, such as C or CUDA.
    pub is_skipped: bool,
    /// With the compiler of its own command, or why that may not be run.
    pub own: Result<Compilation>,
    /// With each further compiler that was asked for.
    pub further: Vec<Compilation>,
    /// For a skipped unit, with the system's compiler: as C if it is C, and else as C++.
    pub stand_in: Option<Compilation>,
}

#[derive(Default)]
pub struct Readers {
    pub units: Vec<Reader>,
    /// The files that they read on the way, libraries aside: by the name used, and the real one.
    pub route: BTreeSet<PathBuf>,
}

impl Project {
    /// Every configuration of the `parsed` units, and the skipped units that may read `files`.
    pub fn readers<'a>(
        &self,
        files: &BTreeSet<PathBuf>,
        parsed: impl Iterator<Item = &'a Unit>,
        further: &[Driver],
    ) -> Readers {
        let real = |unit: &Unit| real_file(&unit.file).unwrap_or_else(|| unit.file.clone());
        let listed: BTreeSet<&PathBuf> = self.builds.files().collect();
        let mut recipes: Vec<Recipe> =
            listed.into_iter().flat_map(|file| self.builds.all_recipes(file)).collect();
        recipes
            .retain(|it| matches!(it.command.language, Some(FileKind::C | FileKind::Dialect(_))));
        for file in parsed.map(real).collect::<BTreeSet<_>>() {
            let listed = self.builds.recipes(&file);
            recipes.extend(listed.is_empty().then(|| self.builds.improvise(&file)));
            recipes.extend(listed);
        }
        let mut readers = Readers::default();
        for recipe in &recipes {
            let reached = self.includes.reach(&Start::of(recipe, true));
            let is_skipped = !recipe.command.is_cpp();
            let mut reads: BTreeSet<PathBuf> =
                reached.iter().filter_map(|node| files.get(&node.real)).cloned().collect();
            // No parse tells what a macro makes a skipped unit include.
            if is_skipped
                && reached
                    .iter()
                    .any(|it| it.directives.computed && it.real.starts_with(&self.root))
            {
                reads.extend(files.iter().filter(|file| is_header(file)).cloned());
            }
            if is_skipped && reads.is_empty() {
                continue;
            }
            for node in reached.iter().filter(|node| !self.is_library(&node.real, recipe)) {
                readers.route.extend([node.path.clone(), node.real.clone()]);
            }
            let with = |driver: &Driver| compilation(recipe, driver.clone());
            let stand_in =
                self.system_driver().filter(|_| is_skipped).map(|it| as_c_or_cpp(recipe, it));
            readers.units.push(Reader {
                unit: recipe.file.clone(),
                reads,
                is_skipped,
                own: self.own_driver(&recipe.command).map(|driver| with(&driver)),
                further: further.iter().map(with).collect(),
                stand_in,
            });
        }
        readers
    }

    fn is_library(&self, file: &Path, recipe: &Recipe) -> bool {
        let mut folders = recipe.command.search.iter().filter(|folder| folder.is_system());
        folders.any(|folder| file.starts_with(&folder.path))
            && !self.scope.roots.iter().any(|root| file.starts_with(root))
    }

    pub(super) fn own_driver(&self, command: &Command) -> Result<Driver> {
        let Some(compiler) = &command.compiler else {
            return self.system_driver().map_or_else(|| bail!("no C++ compiler is installed"), Ok);
        };
        if compiler.family == Family::Msvc {
            bail!("{} is never run", compiler.name());
        }
        Ok(Driver { program: self.builds.toolchains.permitted(compiler)?, arguments: Vec::new() })
    }

    fn system_driver(&self) -> Option<Driver> {
        let program = self.builds.toolchains.stand_ins().next()?;
        Some(Driver { program, arguments: Vec::new() })
    }

    /// Tells the user something of some files, once.
    pub fn notice<'a>(&self, what: &str, files: impl IntoIterator<Item = &'a PathBuf>) {
        self.builds.notices.about(what, files);
    }
}

pub(super) fn compilation(recipe: &Recipe, driver: Driver) -> Compilation {
    let command = &*recipe.command;
    let (mut flags, native): (Vec<_>, Vec<_>) =
        command.native.iter().cloned().partition(|flag| !flag.starts_with("-f"));
    if command.is_cpp() {
        flags = vec!["-xc++".to_owned()];
    } else if command.language == Some(FileKind::C) {
        flags.push("-xc".to_owned());
    }
    if command.language != Some(FileKind::C) {
        flags.extend(command.standard.iter().map(|standard| format!("-std={standard}")));
    }
    flags.extend(command.target.iter().map(|target| format!("--target={target}")));
    // A specs file can name programs to run, and GCC looks for it in the sysroot too.
    let has_sysroot = command.system.iter().any(|flag| flag.starts_with("--sysroot"));
    flags.extend(
        command.system.iter().filter(|f| !(has_sysroot && f.starts_with("-specs"))).cloned(),
    );
    flags.extend_from_slice(&command.machine);
    flags.extend_from_slice(&command.macros);

    // What follows `-Xclang` is for libclang alone.
    let mut dialect = command.dialect.clone();
    while let Some(at) = dialect.iter().position(|flag| flag == "-Xclang") {
        dialect.drain(at..dialect.len().min(at + 2));
    }
    let mut switches = [dialect, native, command.warnings.clone()].concat();
    switches.retain(|flag| flag != "-Wfatal-errors");
    switches.extend(command.optimisation.clone());
    switches.extend(command.openmp.then(|| "-fopenmp".to_owned()));

    let search = command.search.iter().map(|folder| (folder.flag, folder.path.clone()));
    let is_included = matches!(command.language, Some(FileKind::Header | FileKind::Fragment));
    Compilation {
        driver,
        unit: recipe.file.clone(),
        header: is_included.then(|| recipe.file.clone()),
        flags,
        switches,
        paths: search.chain(command.forced.iter().cloned()).collect(),
    }
}

/// A skipped unit for a compiler that may not know its language, nor its target.
fn as_c_or_cpp(recipe: &Recipe, driver: Driver) -> Compilation {
    let is_objective_c = recipe.file.extension().is_some_and(|end| end == "m");
    let is_c = recipe.command.language == Some(FileKind::C) || is_objective_c;
    let command = Command {
        language: Some(if is_c { FileKind::C } else { FileKind::Source }),
        target: None,
        system: Vec::new(),
        machine: Vec::new(),
        ..Command::clone(&recipe.command)
    };
    compilation(&Recipe { command: command.into(), ..recipe.clone() }, driver)
}
