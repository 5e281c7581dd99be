//! Which files clang-tidy is run on, and with which commands.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::flags::without_side_effects;
use crate::base::paths::{RealPath, name_of};
use crate::engine::{Engine, ParsedUnit};
use crate::project::{Project, Unit, WrittenCommand, is_header};
use crate::toolchain::FileKind;

/// Warnings that Clang makes errors by default, on code that GCC may accept.
const NOT_FATAL: &str = "address-of-temporary c++11-narrowing dynamic-exception-spec \
    elaborated-enum-base enum-constexpr-conversion invalid-constexpr non-pod-varargs register \
    missing-template-arg-list-after-template-kw reserved-user-defined-literal return-mismatch";

#[derive(Clone)]
pub struct Job<'a> {
    pub file: PathBuf,
    /// The build's own. Without one, `unit` gives the flags.
    pub command: Option<WrittenCommand>,
    /// The file as uncute parsed it.
    pub unit: Option<&'a ParsedUnit>,
    /// The real paths of the only files to report, if the job is just for their sake.
    pub only: Option<BTreeSet<PathBuf>>,
    /// That clang-tidy cannot compile it is told, and fails no run.
    pub may_not_compile: bool,
    /// Compile it as C++ of this year, and not as its command says.
    pub standard: Option<u16>,
}

/// What a run was asked about, beside the units that uncute parsed for it.
pub struct Requested<'a> {
    /// Real paths of files and folders; none stands for the whole project.
    pub paths: &'a [PathBuf],
    /// A file among them is checked even if the whole project's check would not report on it.
    pub insists_on_files: bool,
    /// I and N of `--shard`.
    pub shard: (usize, usize),
}

/// One job for each command that the build has for a parsed unit. As with `run-clang-tidy`, a
/// header is seen only through these. Without a compile database, uncute's units and flags serve.
pub fn for_parsed<'a>(
    units: impl IntoIterator<Item = &'a ParsedUnit>,
    project: &Project,
) -> Vec<Job<'a>> {
    let mut by_file: BTreeMap<&Path, Vec<&ParsedUnit>> = BTreeMap::new();
    for unit in units.into_iter().filter(|it| !it.is_only_for_verifying()) {
        by_file.entry(&unit.target.unit.file).or_default().push(unit);
    }
    let mut jobs = Vec::new();
    for (file, units) in by_file {
        let limits = units.iter().map(|it| it.target.only.clone());
        let only = limits.reduce(|a, b| Some(&a? | &b?)).flatten();
        let job =
            |command, unit| Job { unit: Some(unit), only: only.clone(), ..Job::new(file, command) };
        let commands = distinct_commands(project, &RealPath::of(file));
        if commands.is_empty() && !project.has_cpp_entries() {
            let may_not_compile = project.is_tentative(&units[0].target);
            jobs.push(Job { may_not_compile, ..job(None, units[0]) });
        }
        // uncute's flags can stand in for each configuration, though maybe in another order.
        let units = units.iter().copied().cycle();
        jobs.extend(
            commands.into_iter().zip(units).map(|(command, unit)| job(Some(command), unit)),
        );
    }
    jobs
}

/// The jobs of a check: those [`for_parsed`] units, those for the build's units in other languages,
/// and those for named files that the build does not compile.
pub fn for_check<'a>(
    units: &'a [ParsedUnit],
    requested: &Requested,
    engine: &Engine,
) -> Vec<Job<'a>> {
    let Engine { project, settings, .. } = *engine;
    let Requested { paths, insists_on_files, shard: (index, count) } = *requested;
    let mut jobs = for_parsed(units, project);
    let is_named = |file: &Path| {
        insists_on_files && paths.iter().any(|path| path == file) && !settings.excludes(file)
    };
    let is_requested =
        |file: &Path| paths.is_empty() || paths.iter().any(|it| file.starts_with(it));

    let built = project.built_files();
    let (mut others, mut left_out) = (Vec::new(), Vec::new());
    let is_due = |file: &Path| is_requested(file) && !project.is_unaffected(file);
    for &(file, kind) in built.iter().filter(|(file, _)| is_due(file)) {
        if !project.owns(file, settings) && !is_named(file) {
            left_out.push(file);
        } else if !kind.is_cpp() {
            let job = |command: WrittenCommand| Job {
                may_not_compile: kind != FileKind::C,
                ..Job::new(&command.file.clone(), Some(command))
            };
            others.extend(distinct_commands(project, file).into_iter().map(job));
        }
    }
    let has_job = |file: &PathBuf| {
        built.binary_search_by_key(&file, |(built, _)| built).is_ok()
            || jobs.iter().any(|job| job.file == *file)
    };
    let has_code =
        |file: &Path| FileKind::of(file) == FileKind::C || FileKind::of(file).holds_cpp();
    for file in paths.iter().filter(|it| it.is_file() && has_code(it) && !has_job(it)) {
        // A hook is given new sources before the build is configured again.
        let is_new_source = !is_header(file) && project.owns(file, settings);
        if is_new_source || is_named(file) {
            // A header may compile only after others, and such a source only on another platform.
            let may_not_compile = is_header(file) || !is_named(file);
            others
                .extend(for_named(file, units, project).map(|job| Job { may_not_compile, ..job }));
        }
    }
    let has_job: HashSet<&PathBuf> = jobs.iter().chain(&others).map(|job| &job.file).collect();
    let unlisted = units
        .iter()
        .map(|it| &it.target.unit.file)
        .filter(|it| !paths.is_empty() && is_requested(it) && !has_job.contains(it));
    project.notice(
        "not checked by clang-tidy, as no unit of the build has them (name them to check them)",
        unlisted,
    );
    left_out.retain(|file| !has_job.contains(file));
    jobs.extend(others.into_iter().skip(index - 1).step_by(count));
    let what =
        "not checked by clang-tidy, as not the project's own code (see `own-code` and `exclude`)";
    project.notice(what, left_out);
    jobs
}

/// The job of `clang-tidy FILE`, for a file that has no entry.
fn for_named<'a>(file: &Path, units: &'a [ParsedUnit], project: &Project) -> Option<Job<'a>> {
    let reader = units.iter().find(|it| it.report.checked.contains_key(file));
    let of_reader = reader.map(|it| project.written_commands(&RealPath::of(&it.target.unit.file)));
    let borrowed = of_reader
        .and_then(|it| it.into_iter().next())
        .or_else(|| project.nearest_written_command(file));
    let command = match borrowed {
        Some(command) => cleaned(command, project),
        None if FileKind::of(file) == FileKind::C => return None,
        None => command_of(&project.inferred_unit(file)),
    };
    Some(Job {
        unit: units.iter().find(|it| it.target.unit.file == file),
        only: is_header(file).then(|| [file.to_owned()].into()),
        ..Job::new(file, Some(command))
    })
}

impl Job<'_> {
    fn new(file: &Path, command: Option<WrittenCommand>) -> Self {
        Job {
            file: file.to_owned(),
            command,
            unit: None,
            only: None,
            may_not_compile: false,
            standard: None,
        }
    }
}

fn distinct_commands(project: &Project, real: &Path) -> Vec<WrittenCommand> {
    let mut distinct = Vec::new();
    for command in project.written_commands(real).into_iter().map(|it| cleaned(it, project)) {
        if !distinct.contains(&command) {
            distinct.push(command);
        }
    }
    distinct
}

fn cleaned(mut command: WrittenCommand, project: &Project) -> WrittenCommand {
    command.arguments = without_side_effects(&command.arguments);
    // Clang reads flags from files beside the compiler, which must not be the project's to choose.
    if let Some(compiler) =
        command.arguments.first_mut().filter(|it| project.scope.surrounds(Path::new(it)))
    {
        *compiler = name_of(Path::new(compiler)).to_owned();
    }
    // The build folder may have been removed since the database was written.
    if !command.directory.is_dir() {
        command.directory.clone_from(&project.root);
    }
    command
}

/// A command with uncute's own flags for a unit, and the build's warnings, none of them fatal.
pub fn command_of(unit: &Unit) -> WrittenCommand {
    // clang-tidy has its own built-in headers, which may be of another version than libclang's.
    let flags = unit.flags.iter().filter(|it| !it.starts_with("-resource-dir=")).cloned();
    let mut arguments = Vec::from_iter(["clang++".to_owned()].into_iter().chain(flags));
    arguments.extend(unit.warning_flags.iter().filter_map(|flag| match flag.as_str() {
        "-Werror" | "-Wfatal-errors" | "-fpermissive" => None,
        "-pedantic-errors" => Some("-pedantic".to_owned()),
        _ => Some(flag.replacen("-Werror=", "-W", 1)),
    }));
    arguments.extend(NOT_FATAL.split_whitespace().map(|name| format!("-Wno-error={name}")));
    arguments.push(unit.file.display().to_string());
    WrittenCommand { file: unit.file.clone(), directory: unit.directory.clone(), arguments }
}
