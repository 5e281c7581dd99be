//! The units that read files which are about to change, and how compilers are to check them.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::builds::UnitCommand;
use super::files::ProjectFiles;
use super::folders::is_vendored;
use super::includes::Start;
use super::selection::CheckDuty;
use crate::base::paths::real_file;
use crate::toolchain::{Command, Compilation, Driver, FileKind, Unit, is_header};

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
    /// With the compiler's default standard, if the unit's is only a guess. It may well fail.
    pub in_default_standard: Option<Compilation>,
    /// With the system's compilers, the likest first, for when its own cannot verify.
    pub stand_ins: Vec<Compilation>,
}

#[derive(Default)]
pub struct Readers {
    pub units: Vec<Reader>,
    /// The files that they read on the way, libraries aside: by the name used, and the real one.
    pub route: BTreeSet<PathBuf>,
}

/// Every configuration of the `parsed` units, and the skipped units that may read `files`.
pub fn readers<'a>(
    project: &ProjectFiles,
    files: &BTreeSet<PathBuf>,
    parsed: impl Iterator<Item = &'a Unit>,
    further: &[Driver],
) -> Readers {
    let real = |unit: &Unit| real_file(&unit.file).unwrap_or_else(|| unit.file.clone());
    let mut commands = project.possible_readers(files, files.iter().any(|file| is_header(file)));
    commands.retain(|it| matches!(it.command.language, Some(FileKind::C | FileKind::Dialect(_))));
    for file in parsed.map(real).collect::<BTreeSet<_>>() {
        commands.extend(project.builds.listed_or_inferred(&file));
    }
    let mut readers = Readers::default();
    for unit_command in &commands {
        let reached = project.includes.reach(&Start::of(unit_command, true));
        let is_skipped = !unit_command.command.is_cpp();
        let mut reads: BTreeSet<PathBuf> =
            reached.iter().filter_map(|node| files.get(&node.real)).cloned().collect();
        // No parse tells what a macro makes a skipped unit include.
        if is_skipped
            && reached
                .iter()
                .any(|it| it.directives.computed && it.real.starts_with(&project.layout.root))
        {
            reads.extend(files.iter().filter(|file| is_header(file)).cloned());
        }
        if is_skipped && reads.is_empty() {
            continue;
        }
        for node in reached.iter().filter(|node| !is_library(project, &node.real, unit_command)) {
            readers.route.extend([node.path.clone(), node.real.clone()]);
        }
        let with = |driver: &Driver| {
            Compilation::new(&unit_command.file, &unit_command.command, driver.clone())
        };
        let toolchains = &project.builds.toolchains;
        let own = toolchains.driver_of(&unit_command.command).map(|driver| with(&driver));
        let drivers = toolchains.system_drivers(&unit_command.command);
        let as_it_is = drivers.iter().filter(|_| !is_skipped).map(with);
        let mut stand_ins: Vec<Compilation> = Vec::new();
        for attempt in
            as_it_is.chain(drivers.iter().map(|it| as_c_or_cpp(unit_command, it.clone())))
        {
            if own.as_ref().ok() != Some(&attempt) && !stand_ins.contains(&attempt) {
                stand_ins.push(attempt);
            }
        }
        let in_default_standard =
            own.as_ref().ok().filter(|_| unit_command.is_standard_guessed).map(|own| {
                let command = Command { standard: None, ..Command::clone(&unit_command.command) };
                Compilation::new(&unit_command.file, &command, own.driver.clone())
            });
        readers.units.push(Reader {
            unit: unit_command.file.clone(),
            reads,
            is_skipped,
            own,
            further: further.iter().map(with).collect(),
            in_default_standard,
            stand_ins,
        });
    }
    readers
}

fn is_library(project: &ProjectFiles, file: &Path, unit_command: &UnitCommand) -> bool {
    let mut folders = unit_command.command.search.iter().filter(|folder| folder.is_system());
    folders.any(|folder| file.starts_with(&folder.path))
        && !project.layout.scope.roots.iter().any(|root| file.starts_with(root))
}

/// The other files, libraries aside, that some unit includes, that are named as one of `headers`,
/// and that `is_wanted`.
pub fn included_files_named_like(
    project: &ProjectFiles,
    headers: &BTreeSet<PathBuf>,
    is_wanted: impl Fn(&PathBuf) -> bool,
) -> BTreeSet<PathBuf> {
    let names = headers.iter().filter(|file| FileKind::of(file) != FileKind::Source);
    let names: HashSet<_> = names.map(|file| file.file_name()).collect();
    if names.is_empty() {
        return BTreeSet::new();
    }
    let is_namesake = |file: &&PathBuf| names.contains(&file.file_name());
    let mut namesakes: BTreeSet<_> = project.index().files().filter(is_namesake).cloned().collect();
    namesakes.retain(|file| {
        !headers.contains(file) && !is_vendored(file, &project.layout.root) && is_wanted(file)
    });
    let mut found = BTreeSet::new();
    for unit_command in project.possible_readers(&namesakes, false) {
        let reached = project.includes.reach(&Start::of(&unit_command, true));
        let reached = reached.iter().filter_map(|node| namesakes.get(&node.real));
        found.extend(reached.filter(|file| !is_library(project, file, &unit_command)).cloned());
    }
    found
}

/// Every unit and configuration of the whole project, excluded ones too, that may read one
/// of these real paths, itself or through a module.
pub fn units_that_may_include(project: &ProjectFiles, files: &BTreeSet<PathBuf>) -> Vec<Unit> {
    let mut commands = commands_that_may_include(project, files);
    commands.retain(|unit_command| unit_command.command.is_cpp());
    project.builds.distinct_units(&commands)
}

/// The commands of those units, and of such units in other languages.
pub fn commands_that_may_include(
    project: &ProjectFiles,
    files: &BTreeSet<PathBuf>,
) -> Vec<UnitCommand> {
    let any_header = files.iter().any(|file| FileKind::of(file) != FileKind::Source);
    let asked = project.selection.wanted.iter().filter(|(_, need)| **need == CheckDuty::Check);
    let asked = asked.map(|(file, _)| file).filter(|file| FileKind::of(file) == FileKind::Source);
    let mut readers = project.possible_readers(files, any_header);
    readers.extend(asked.clone().flat_map(|file| project.commands(file)));
    let reach = |unit_command: &UnitCommand| project.includes.reach(&Start::of(unit_command, true));
    let mut through_module = false;
    readers.retain(|unit_command| {
        let reached = reach(unit_command);
        let reads = reached.iter().any(|node| {
            let computed = node.directives.computed && node.real.starts_with(&project.layout.root);
            files.contains(&node.real) || (computed && any_header)
        });
        through_module |= reads && reached.iter().any(|node| node.directives.provides.is_some());
        reads
    });
    if through_module {
        let compiled = project.compiled_files();
        let all = compiled.iter().chain(asked).flat_map(|file| project.commands(file));
        readers.extend(
            all.filter(|it| reach(it).iter().any(|node| !node.directives.imports.is_empty())),
        );
    }
    readers
}

/// A unit for a compiler that may not know its language, nor its target.
fn as_c_or_cpp(unit_command: &UnitCommand, driver: Driver) -> Compilation {
    let is_objective_c = unit_command.file.extension().is_some_and(|end| end == "m");
    let is_c = unit_command.command.language == Some(FileKind::C) || is_objective_c;
    let command = Command {
        language: Some(if is_c { FileKind::C } else { FileKind::Source }),
        target: None,
        system: Vec::new(),
        machine: Vec::new(),
        ..Command::clone(&unit_command.command)
    };
    Compilation::new(&unit_command.file, &command, driver)
}
