//! Opening a project, and what the other parts can ask of it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::adjustments::Adjustments;
use super::asked::AskedPaths;
use super::build_files::Declared;
use super::builds::{Builds, FlagsOrigin};
use super::changes::Changes;
use super::coverage::{self, Target};
use super::database::Database;
use super::files::ProjectFiles;
use super::gcc_branches::{GccBranches, SkippedIn};
use super::hint;
use super::includes::{IncludeNode, Includes, Start};
use super::layout::ProjectLayout;
use super::locate::{DatabaseFinder, Found};
use super::modules;
use super::other_languages::in_other_languages;
use super::ownership::ProjectScope;
use super::readers::{self, Readers};
use super::selection::CheckDuty;
use super::standards::HeaderStandards;
use super::written::{self, WrittenCommand};
use crate::base::notices::Notices;
use crate::base::paths::{self, RealPath, Resolver};
use crate::base::source::Sources;
use crate::base::store::Store;
use crate::config::Settings;
use crate::finding::{Failure, LeftOut, Place};
use crate::toolchain::modules::{ModuleStore, Tools};
use crate::toolchain::{
    AcceptedErrors, Compilation, Driver, Family, FileKind, Libclang, Toolchains, Unit,
};

/// What the command line asks for.
pub struct ProjectRequest<'a> {
    pub paths: &'a [PathBuf],
    /// The one path need not exist.
    pub from_stdin: bool,
    /// An editor or a build names each file that it meets, so a name does not make it the project's.
    pub is_named_by_tool: bool,
    /// Treat each named file as a check of the whole project would.
    pub force_exclude: bool,
    /// Each is a configuration of its own.
    pub databases: &'a [PathBuf],
    /// Flags that those of the database come after.
    pub flags_before: &'a [String],
    /// Flags that come after those of the database.
    pub flags: &'a [String],
    /// If it is not empty, the command that compiles the named files. It replaces the database.
    pub command: &'a [String],
    pub allowed_compilers: &'a [String],
    pub store: Option<&'a Store>,
    /// Tells the user something that is not an error.
    pub notify: fn(&str),
}

pub struct Project {
    pub root: PathBuf,
    pub libclang: Libclang,
    pub scope: ProjectScope,
    pub header_standards: HeaderStandards,
    /// The units to parse first; [`Project::follow_up`] gives those that follow.
    pub targets: Vec<Target>,
    /// Files whose entry in the database cannot be used.
    pub failures: Vec<Failure>,
    /// Each database in use, and its number of entries.
    pub databases: Vec<(PathBuf, usize)>,
    asked: AskedPaths,
    files: ProjectFiles,
    modules: ModuleStore,
    accepted_errors: AcceptedErrors,
    gcc_branches: GccBranches,
}

impl Project {
    pub fn open(request: &ProjectRequest, settings: &Settings) -> Result<Project> {
        let mut project = Project::find(request, settings)?;
        project.select(None, settings)?;
        Ok(project)
    }

    /// Reads the databases. The project has no targets until [`Project::select`] gives it some.
    pub fn find(request: &ProjectRequest, settings: &Settings) -> Result<Project> {
        let notices = Arc::new(Notices::new(&settings.origin.current, request.notify));
        let resolver = Resolver::default();
        let mut named = named_paths(request, settings, &resolver)?;
        let libclang = Libclang::find()?;
        let adjustments = Adjustments::new(request.flags_before, request.flags, settings)?;
        // With all paths excluded there is no need of a database, which may not be made yet.
        let nothing_left = named.is_empty() && !request.paths.is_empty();
        let locator = DatabaseFinder { resolver: &resolver, notices: &notices };
        let found = match nothing_left {
            true => Vec::new(),
            false if !request.command.is_empty() => {
                let database = Database::of_command(
                    request.command,
                    &named,
                    &settings.origin.current,
                    &resolver,
                );
                vec![Found { database, beside: None }]
            }
            false => locator.find(request.databases, &named, settings)?,
        };
        let whole = (request.is_named_by_tool || request.force_exclude)
            .then(|| ProjectLayout::new(&[], &found, settings));
        let whole = whole.filter(|layout| named.iter().all(|path| layout.scope.surrounds(path)));
        let is_part_of_whole = whole.is_some() && !request.is_named_by_tool;
        if let Some(layout) = whole.as_ref().filter(|_| request.is_named_by_tool) {
            named.retain(|path| only_includes(path) || layout.ownership.owns(path, settings));
        }
        let layout = whole.unwrap_or_else(|| ProjectLayout::new(&named, &found, settings));
        let databases: Vec<_> = found.into_iter().map(|found| found.database).collect();
        let toolchains = Toolchains::new(
            &libclang,
            &layout.untrusted,
            request.allowed_compilers,
            request.store,
            &notices,
        );
        let summary = databases.iter().map(|d| (d.path.clone(), d.entries.len())).collect();
        let builds = Builds::new(databases, adjustments, toolchains, resolver, notices, &layout)?;

        let files = ProjectFiles::new(layout, builds);
        let named = named.into_iter().collect();
        let (is_whole, from_stdin) = (request.paths.is_empty(), request.from_stdin);
        let seconds = settings.file().build.time_limit;
        Ok(Project {
            root: files.layout.root.clone(),
            libclang: files.builds.toolchains.libclang.clone(),
            scope: files.layout.scope.clone(),
            header_standards: HeaderStandards::infer(&files.builds, &files.layout, settings),
            targets: Vec::new(),
            failures: Vec::new(),
            databases: summary,
            asked: AskedPaths { named, is_whole, is_part_of_whole, from_stdin },
            files,
            modules: ModuleStore::new(request.store, seconds),
            gcc_branches: GccBranches::new(request.store, seconds),
            accepted_errors: AcceptedErrors::new(request.store, seconds),
        })
    }

    /// Finds the targets for the paths of the request. With `changes`, folders give only the files
    /// that those can affect.
    pub fn select(&mut self, changes: Option<&Changes>, settings: &Settings) -> Result<()> {
        let files = &mut self.files;
        files.select(self.asked.select(files, changes, settings)?);
        if let Some(other) = modules::libclang_with_tools(files) {
            (self.libclang, files.builds.toolchains.libclang) = (other.clone(), other);
        }
        self.targets = self.asked.targets(files, settings);
        self.failures = files.selection.failures.clone();
        Ok(())
    }

    /// Whether folders gave only the files that some changes can affect.
    pub fn has_only_affected_files(&self) -> bool {
        self.files.selection.affected.is_some()
    }

    /// See [`AskedPaths::is_unaffected`].
    pub fn is_unaffected(&self, file: &Path) -> bool {
        self.asked.is_unaffected(&self.files, file)
    }

    /// See [`AskedPaths::unaffected_sources`].
    pub fn unaffected_sources(&self) -> Vec<(&PathBuf, &[String])> {
        self.asked.unaffected_sources(&self.files)
    }

    /// More units, for the files that were asked for and are not among `seen`. `tried` holds all
    /// targets so far. Call it until it gives none.
    pub fn follow_up(&self, seen: &BTreeSet<PathBuf>, tried: &[Target]) -> Vec<Target> {
        coverage::follow_up(&self.files, &self.targets, seen, tried)
    }

    /// Whether a target is only a try: if it does not parse, that is no failure, and nothing in
    /// it counts as seen.
    pub fn is_tentative(&self, target: &Target) -> bool {
        match self.files.selection.wanted.get(&target.unit.file) {
            Some(need) => *need < CheckDuty::Check,
            None => self
                .files
                .selection
                .mains
                .iter()
                .all(|unit_command| unit_command.file != target.unit.file),
        }
    }

    /// Whether no build compiles the file, and it is checked only if it parses.
    pub fn only_attempts(&self, file: &Path) -> bool {
        self.files.selection.wanted.get(file).is_some_and(|duty| *duty < CheckDuty::Check)
    }

    /// Tells the user of tentative targets that did not parse, and whose files nothing checked.
    pub fn note_unparsable_headers(&self, failures: &[Failure]) {
        let notices = &self.files.builds.notices;
        let alone = failures
            .iter()
            .filter(|failure| self.files.selection.wanted.contains_key(&failure.unit));
        let what = "not checked, as no unit includes them and they do not parse alone \
            (name them to see why)";
        notices.about(what, alone.map(|failure| &failure.unit));
    }

    /// Whether findings in the file with this real path are reported and fixed.
    pub fn owns(&self, file: &Path, settings: &Settings) -> bool {
        self.files.layout.ownership.owns(file, settings)
    }

    /// How many of the files met so far are not the project's own, for each reason.
    pub fn left_out(&self) -> BTreeMap<LeftOut, usize> {
        self.files.layout.ownership.left_out()
    }

    /// For a run that analysed no file: fails if it was given any C++.
    pub fn expect_no_cpp(&self) -> Result<()> {
        let wanted: BTreeSet<_> = self.files.selection.wanted.keys().cloned().collect();
        if self.files.selection.is_part_of_whole {
            return Ok(());
        }
        if !self.files.selection.passes_over_some
            && in_other_languages(&self.files, &wanted).len() == wanted.len()
        {
            return Ok(());
        }
        let cause = match LeftOut::sentence(&self.left_out()) {
            Some(left_out) => format!("{left_out}; name them, or list them under `own-code`"),
            None => "`uncute doctor` shows the project and database in use".to_owned(),
        };
        bail!("none of the C++ files was analysed: {cause}")
    }

    /// Where the flags of a unit come from, and the compiler that was asked about it.
    pub fn provenance(&self, unit: &Unit) -> (FlagsOrigin, Option<PathBuf>) {
        let unit_command = self.files.builds.command_of(unit);
        let toolchain = self.files.builds.toolchains.of(&unit_command.command);
        (unit_command.origin, toolchain.map(|toolchain| toolchain.program.clone()))
    }

    /// The oldest standard that was inferred for a file that `unit` reads.
    pub fn oldest_standard(&self, file: &Path, unit: &Unit) -> Option<Declared> {
        match file == unit.file && unit.oldest_standard.is_some() {
            true => self.files.builds.oldest_standard(&self.files.builds.command_of(unit)),
            false => self.header_standards.of_header(file),
        }
    }

    /// What to try about a unit's first error.
    pub fn hint(&self, unit: &Unit, error: &str) -> String {
        hint::hint(&self.files, unit, error)
    }

    /// The unit that a file would be parsed as, were it not in the database.
    pub fn inferred_unit(&self, file: &Path) -> Unit {
        self.files.builds.unit(&self.files.builds.infer(file))
    }

    /// The real paths of the C++ files in the project's tree that may include one of `files`,
    /// whether or not the build has them.
    pub fn files_that_may_include(&self, files: &BTreeSet<PathBuf>) -> Vec<&PathBuf> {
        let index = self.files.index_of_all_files();
        let includers = index.includers(files).files().into_iter();
        includers.filter_map(|file| self.files.files_on_disk().get(file)).collect()
    }

    /// Whether the build compiles the file with this real path as a C++ source.
    pub fn is_compiled_source(&self, file: &Path) -> bool {
        let is_compiled = match self.has_cpp_entries() {
            true => self.files.builds.parsed_entries(file).next().is_some(),
            false => self.files.sources_on_disk().contains(file),
        };
        is_compiled && FileKind::of(file) == FileKind::Source
    }

    /// The real paths of the C++ sources that the build compiles.
    pub fn compiled_sources(&self) -> impl Iterator<Item = PathBuf> {
        self.files.compiled_files().into_iter().filter(|it| FileKind::of(it) == FileKind::Source)
    }

    /// Up to `most` units of the whole build, no two of which have the same flags.
    pub fn units_with_distinct_flags(&self, most: usize) -> Vec<Unit> {
        let (builds, mut seen) = (&self.files.builds, BTreeSet::new());
        let units = builds.samples().into_iter().map(|(command, _)| builds.unit(&command));
        units.filter(|unit| seen.insert(unit.flags.clone())).take(most).collect()
    }

    /// The project's files that a unit may read, each with its directives.
    pub fn scanned_files_of(&self, unit: &Unit) -> Vec<Arc<IncludeNode>> {
        let command = self.files.builds.command_of(unit);
        self.files.includes.reach(&Start::of(&command, false))
    }

    /// The real paths of the files in the project's tree that the text of a unit's includes leads to.
    pub fn files_reached_by(&self, unit: &Unit) -> BTreeSet<PathBuf> {
        let command = self.files.builds.command_of(unit);
        let reached = self.files.includes.reach(&Start::of(&command, true));
        let is_inside =
            |file: &&PathBuf| self.scope.roots.iter().any(|root| file.starts_with(root));
        reached.iter().map(|node| &node.real).filter(is_inside).cloned().collect()
    }

    pub fn has_cpp_entries(&self) -> bool {
        self.files.builds.has_cpp_entries()
    }

    /// See [`written::files`].
    pub fn built_files(&self) -> Vec<(&PathBuf, FileKind)> {
        written::files(&self.files.builds)
    }

    /// See [`written::commands`].
    pub fn written_commands(&self, real: &Path) -> Vec<WrittenCommand> {
        written::commands(&self.files.builds, real)
    }

    /// See [`written::nearest`].
    pub fn nearest_written_command(&self, real: &Path) -> Option<WrittenCommand> {
        written::nearest(&self.files.builds, real)
    }

    /// Tells the user something, once.
    pub fn say(&self, notice: String) {
        self.files.builds.notices.say(notice);
    }

    pub fn includes(&self) -> &Includes {
        &self.files.includes
    }

    /// See [`readers::units_that_may_include`].
    pub fn units_that_may_include(&self, files: &BTreeSet<PathBuf>) -> Vec<Unit> {
        readers::units_that_may_include(&self.files, files)
    }

    /// See [`readers::included_files_named_like`].
    pub fn included_files_named_like(
        &self,
        headers: &BTreeSet<PathBuf>,
        is_wanted: impl Fn(&PathBuf) -> bool,
    ) -> BTreeSet<PathBuf> {
        readers::included_files_named_like(&self.files, headers, is_wanted)
    }

    /// See [`readers::readers`].
    pub fn readers<'a>(
        &self,
        files: &BTreeSet<PathBuf>,
        parsed: impl Iterator<Item = &'a Unit>,
        further: &[Driver],
    ) -> Readers {
        readers::readers(&self.files, files, parsed, further)
    }

    /// See [`modules::prepare`].
    pub fn prepare(
        &self,
        units: &[Unit],
        sources: &Sources,
        jobs: usize,
    ) -> Vec<Result<Unit, Failure>> {
        modules::prepare(&self.files, &self.modules, units, sources, jobs)
    }

    /// See [`modules::read_through_imports`].
    pub fn read_through_imports(&self, unit: &Unit) -> Vec<PathBuf> {
        modules::read_through_imports(&self.files, &self.modules, unit)
    }

    /// The programs that build interfaces, or why there are none.
    pub fn module_tools(&self) -> Result<[PathBuf; 2]> {
        Tools::find(&self.libclang).map(|tools| [tools.compiler, tools.scanner])
    }

    /// Whether the unit is built by GCC, and that accepts it in spite of `errors`. If so, tells the
    /// user of those that are in text on disk; the others may come from a fix that is being tried.
    pub fn compiler_tolerates(
        &self,
        unit: &Unit,
        errors: &[(Place, String)],
        sources: &Sources,
    ) -> bool {
        let Builds { toolchains, notices, .. } = &self.files.builds;
        let command = self.files.builds.command_of(unit).command;
        let is_gcc = toolchains.of(&command).is_some_and(|it| it.family == Family::Gcc);
        let Some(driver) = toolchains.driver_of(&command).ok().filter(|_| is_gcc) else {
            return false;
        };
        let compiler = paths::name_of(&driver.program).to_owned();
        let compilation = Compilation::new(&unit.file, &command, driver);
        if !self.accepted_errors.contains(compilation, unit.standard(), errors) {
            return false;
        }
        for (place, message) in
            errors.iter().filter(|(at, _)| !sources.edited().contains_key(&at.path))
        {
            notices.say(format!(
                "a function template in {} is not checked, as {compiler} accepts it and Clang \
                does not: {message}",
                notices.shown(&place.path),
            ));
        }
        true
    }

    /// See [`GccBranches::find`].
    pub fn gcc_branches(
        &self,
        unit: &Unit,
        files: &[SkippedIn],
        read: &BTreeSet<PathBuf>,
    ) -> Vec<Place> {
        self.gcc_branches.find(&self.files, unit, files, read)
    }

    /// Tells the user something of some files, once.
    pub fn notice<'a>(&self, what: &str, files: impl IntoIterator<Item = &'a PathBuf>) {
        self.files.builds.notices.about(what, files);
    }
}

/// Whether CMake generated a source just to include files that may be the project's: for a unity
/// build, or to verify a header set.
fn only_includes(source: &Path) -> bool {
    paths::name_of(source).starts_with("unity_")
        || source.ancestors().any(|it| paths::name_of(it).ends_with("_header_sets"))
}

/// The real paths of the named files and folders that are not excluded.
fn named_paths(
    request: &ProjectRequest,
    settings: &Settings,
    resolver: &Resolver,
) -> Result<Vec<PathBuf>> {
    let mut named = BTreeSet::new();
    for path in request.paths {
        let spelled = settings.origin.current.join(path);
        let real = match RealPath::existing(&spelled) {
            Err(_) if request.from_stdin => resolver.placed(&spelled),
            real => real.with_context(|| format!("cannot read {}", path.display()))?.into(),
        };
        let through_link = !path.components().any(|part| part == std::path::Component::ParentDir);
        let excluded = settings.excludes(&real) || (through_link && settings.excludes(&spelled));
        if real.is_dir() || !excluded {
            named.insert(real);
        }
    }
    Ok(named.into_iter().collect())
}
