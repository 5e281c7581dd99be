//! From paths and a compile database to the units to parse.

mod builds;
mod command;
mod compilation;
mod coverage;
mod database;
mod directives;
mod flags;
mod guess;
mod hint;
mod includes;
mod kinds;
mod layout;
mod libclang;
mod locate;
mod modules;
mod notices;
mod other_languages;
mod ownership;
mod precompiled;
mod relocation;
mod search;
mod second_opinion;
mod selection;
mod toolchain;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

pub use self::builds::FlagsOrigin;
use self::builds::{Adjustments, Builds, Recipe};
pub use self::compilation::{Compilation, Driver, Reader};
use self::database::Database;
pub use self::directives::Include;
pub use self::hint::hint;
pub use self::includes::{IncludeNode, Includes};
pub use self::kinds::{is_cpp, is_header};
use self::layout::ProjectLayout;
pub use self::layout::is_top;
pub use self::libclang::Libclang;
use self::locate::{DatabaseFinder, Found};
pub use self::modules::Partition;
use self::notices::Notices;
pub use self::ownership::ProjectScope;
pub use self::search::{IncludeFolder, SEARCH_VARIABLES, search_folders, search_paths};
use self::selection::{CheckDuty, FileSelector, Selection};
use self::toolchain::Toolchains;
use crate::base::paths;
use crate::base::paths::{RealPath, Resolver};
use crate::base::store::Store;
use crate::config::Settings;
use crate::finding::{Failure, LeftOut};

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
    /// Of a primary module interface; filled in by [`Project::prepare`].
    pub partitions: Vec<Partition>,
}

impl Unit {
    pub fn imports_modules(&self) -> bool {
        self.flags.iter().any(|flag| flag.starts_with("-fmodule"))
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
pub struct ProjectRequest<'a> {
    pub paths: &'a [PathBuf],
    /// The one path need not exist.
    pub from_stdin: bool,
    /// An editor or a build names each file that it meets, so a name does not make it the project's.
    pub is_named_by_tool: bool,
    pub database: Option<&'a Path>,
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
    /// The units to parse first; [`Project::follow_up`] gives those that follow.
    pub targets: Vec<Target>,
    /// Files whose entry in the database cannot be used.
    pub failures: Vec<Failure>,
    /// Each database in use, and its number of entries.
    pub databases: Vec<(PathBuf, usize)>,
    layout: ProjectLayout,
    builds: Builds,
    pub includes: Includes,
    mains: Vec<Recipe>,
    wanted: BTreeMap<PathBuf, CheckDuty>,
    /// Some C++ files that were asked for are passed over, and the user excluded none.
    passes_over_some: bool,
    files_on_disk: OnceLock<BTreeSet<PathBuf>>,
    sources_on_disk: OnceLock<BTreeSet<PathBuf>>,
    modules: modules::ModuleStore,
    tolerated: second_opinion::Tolerated,
}

impl Project {
    pub fn open(request: &ProjectRequest, settings: &Settings) -> Result<Project> {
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
            false => locator.find(request.database, &named, settings)?,
        };
        let whole = request.is_named_by_tool.then(|| ProjectLayout::new(&[], &found, settings));
        let whole = whole.filter(|layout| named.iter().all(|path| layout.scope.surrounds(path)));
        if let Some(layout) = &whole {
            // CMake generates a unity file, but the sources that it includes may be the project's.
            let is_unity = |path: &Path| paths::name_of(path).starts_with("unity_");
            named.retain(|path| is_unity(path) || layout.ownership.owns(path, settings));
        }
        let layout = whole.unwrap_or_else(|| ProjectLayout::new(&named, &found, settings));
        let databases: Vec<_> = found.into_iter().map(|found| found.database).collect();
        let toolchains = Toolchains::new(&libclang, &layout.untrusted, request, &notices);
        let summary = databases.iter().map(|d| (d.path.clone(), d.entries.len())).collect();
        let builds = Builds::new(databases, adjustments, toolchains, resolver, notices, &layout)?;

        let mut selector = FileSelector::new(&builds, &layout, settings);
        if request.paths.is_empty() {
            selector.whole_project()?;
        }
        for path in &named {
            match path.is_dir() {
                true => selector.folder(path)?,
                false => selector.file(path, request.from_stdin)?,
            }
        }
        let Selection { mains, wanted, failures, passes_over_some } = selector.finish();
        let mut project = Project {
            root: layout.root.clone(),
            libclang,
            scope: layout.scope.clone(),
            targets: Vec::new(),
            failures,
            databases: summary,
            layout,
            builds,
            includes: Includes::default(),
            mains,
            wanted,
            passes_over_some,
            files_on_disk: OnceLock::new(),
            sources_on_disk: OnceLock::new(),
            tolerated: second_opinion::Tolerated::new(
                request.store,
                settings.file().build.time_limit,
            ),
            modules: modules::ModuleStore::new(request.store, settings.file().build.time_limit),
        };
        project.suit_libclang_to_modules();
        project.targets = match project.mains.is_empty() {
            true => project.follow_up(&BTreeSet::new(), &[]),
            false => project.distinct_targets(&project.mains),
        };
        Ok(project)
    }

    /// Sorted, with each configuration of a file once.
    fn distinct_targets(&self, recipes: &[Recipe]) -> Vec<Target> {
        let mut units: Vec<_> = recipes.iter().map(|recipe| self.builds.unit(recipe)).collect();
        units.sort_by(|a, b| (&a.file, &a.flags).cmp(&(&b.file, &b.flags)).then_with(|| a.cmp(b)));
        units.dedup_by(|a, b| a.file == b.file && a.flags == b.flags);
        units.into_iter().map(|unit| Target { unit, only: None }).collect()
    }

    /// Whether a target is only a try: if it does not parse, that is no failure, and nothing in
    /// it counts as seen.
    pub fn is_tentative(&self, target: &Target) -> bool {
        match self.wanted.get(&target.unit.file) {
            Some(need) => *need < CheckDuty::Check,
            None => self.mains.iter().all(|recipe| recipe.file != target.unit.file),
        }
    }

    /// Tells the user of tentative targets that did not parse, and whose files nothing checked.
    pub fn note_unparsable_headers(&self, failures: &[Failure]) {
        let notices = &self.builds.notices;
        let alone = failures.iter().filter(|failure| self.wanted.contains_key(&failure.unit));
        let what = "not checked, as no unit includes them and they do not parse alone \
            (name them to see why)";
        notices.about(what, alone.map(|failure| &failure.unit));
    }

    /// Whether findings in the file with this real path are reported and fixed.
    pub fn owns(&self, file: &Path, settings: &Settings) -> bool {
        self.layout.ownership.owns(file, settings)
    }

    /// How many of the files met so far are not the project's own, for each reason.
    pub fn left_out(&self) -> BTreeMap<LeftOut, usize> {
        self.layout.ownership.left_out()
    }

    /// For a run that analysed no file: fails if it was given any C++.
    pub fn expect_no_cpp(&self) -> Result<()> {
        let wanted: BTreeSet<_> = self.wanted.keys().cloned().collect();
        if !self.passes_over_some && self.in_other_languages(&wanted).len() == wanted.len() {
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
        let recipe = self.recipe_of(unit);
        let toolchain = self.builds.toolchain(&recipe.command);
        (recipe.origin, toolchain.map(|toolchain| toolchain.program.clone()))
    }

    /// The unit that a file would be parsed as, were it not in the database.
    pub fn improvised(&self, file: &Path) -> Unit {
        self.builds.unit(&self.builds.improvise(file))
    }

    fn recipe_of(&self, unit: &Unit) -> Recipe {
        let real = paths::real_file(&unit.file).unwrap_or_else(|| unit.file.clone());
        let mut recipes = self.builds.recipes(&real);
        if recipes.len() > 1 {
            recipes.sort_by_cached_key(|recipe| self.builds.unit(recipe).flags != unit.flags);
        }
        recipes.into_iter().next().unwrap_or_else(|| self.builds.improvise(&real))
    }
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
