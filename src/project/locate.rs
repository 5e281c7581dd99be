//! Finding the compile database of this project, and no other, in the usual places.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::database::{COMMANDS, Database, FLAGS};
use super::folders::{has_build_file, is_build_folder, is_build_name, is_source_name, is_top};
use super::{presets, relocation};
use crate::base::git::{is_repository, repository_of};
use crate::base::notices::Notices;
use crate::base::paths::{RealPath, Resolver, children, common, folder_of, name_of};
use crate::config::Settings;
use crate::toolchain::Relocation;

pub const HOW_TO_MAKE_ONE: &str = "CMake writes one with -DCMAKE_EXPORT_COMPILE_COMMANDS=ON, \
    Meson always does, and `bear -- make` records one";

/// How far a project's top may be above its build folder, as in `out/build/x64`.
const BUILD_DEPTH: usize = 3;

/// A database, and the folder that it was found for.
pub struct Found {
    pub database: Database,
    /// Nothing, if the user named the database and it is used as it was written.
    pub beside: Option<PathBuf>,
}

pub struct DatabaseFinder<'a> {
    pub resolver: &'a Resolver,
    pub notices: &'a Notices,
}

impl DatabaseFinder<'_> {
    /// The databases for the real paths `named`, or for the current folder if there are none.
    /// `given` are the values of `-p`.
    pub fn find(
        &self,
        given: &[PathBuf],
        named: &[PathBuf],
        settings: &Settings,
    ) -> Result<Vec<Found>> {
        let (current, root) = (&settings.origin.current, &settings.origin.root);
        let folders: BTreeSet<_> =
            named.iter().map(|path| if path.is_dir() { path } else { folder_of(path) }).collect();
        if !given.is_empty() {
            let start = common(folders.iter().copied()).unwrap_or(current);
            let top =
                repository_of(start).or_else(|| start.ancestors().filter(|f| is_top(f)).last());
            let here = top.unwrap_or(if start.starts_with(current) { current } else { start });
            let named = |path: PathBuf| {
                // With no path named, a database outside this project checks the tree that it builds.
                let is_for_here =
                    !named.is_empty() || self.resolver.placed(&path).starts_with(here);
                self.named(&path, is_for_here.then_some(here))
            };
            return given.iter().map(|path| named(current.join(path))).collect();
        }
        if let Some(path) = &settings.file().build.database {
            return Ok(vec![self.named(&root.join(path), Some(root))?]);
        }
        let found = self.search(folders)?;
        // The files of a submodule are built by the project around it.
        let is_project = is_top(current) || repository_of(current).is_some();
        let inside = is_project && named.iter().all(|path| path.starts_with(current));
        if named.is_empty() || (found.is_empty() && inside) {
            return self.search([current.as_path()].into());
        }
        Ok(found)
    }

    /// The database at a path that the user gave, mapped onto `here` if it is for a copy of that.
    fn named(&self, path: &Path, here: Option<&Path>) -> Result<Found> {
        let path =
            if path.is_dir() { self.resolver.folder(path) } else { self.resolver.placed(path) };
        let shown = path.display();
        let file = match directly_in(&path) {
            Some(file) => file,
            None if path.is_dir() => bail!("{shown} holds no {COMMANDS}; {HOW_TO_MAKE_ONE}"),
            None if path.exists() => path.clone(),
            None => bail!("the compile database {shown} does not exist; {HOW_TO_MAKE_ONE}"),
        };
        let mut database = Database::read(&file, self.resolver, self.notices)?;
        let mut beside = None;
        if let Some(here) = here.filter(|here| !database.builds_sources_in(here))
            && let Some(relocation) = relocation::onto(here, database.files())
        {
            database.relocate(relocation, self.resolver)?;
            beside = Some(here.to_owned());
        }
        Ok(self.announced(Found { database, beside }))
    }

    /// For each folder, the nearest database at or above it that builds its project.
    fn search(&self, starts: BTreeSet<&Path>) -> Result<Vec<Found>> {
        let mut listed: HashMap<&Path, Vec<PathBuf>> = HashMap::new();
        let mut read: HashMap<(PathBuf, &Path), Result<Database>> = HashMap::new();
        let (mut chosen, mut unrelated) = (BTreeMap::new(), BTreeSet::new());
        'starts: for start in starts {
            for folder in start.ancestors() {
                let candidates = listed.entry(folder).or_insert_with(|| candidates_in(folder));
                let mut refusal = None;
                for (at, path) in candidates.iter().enumerate() {
                    let key = (path.clone(), folder);
                    match read.entry(key.clone()).or_insert_with(|| self.adopt(path, folder)) {
                        Ok(database) if self.serves(database, folder, start) => {
                            let presets = preset_databases(folder);
                            let (also, others): (Vec<_>, _) = candidates[at + 1..]
                                .iter()
                                .cloned()
                                .partition(|it| presets.contains(it));
                            chosen.insert(key, others);
                            for path in also {
                                let key = (path.clone(), folder);
                                read.entry(key.clone())
                                    .or_insert_with(|| self.adopt(&path, folder));
                                chosen.insert(key, Vec::new());
                            }
                            continue 'starts;
                        }
                        Err(error) if folder == start || is_top(folder) => {
                            refusal.get_or_insert(format!("{error:#}"));
                        }
                        _ => _ = unrelated.insert(path.clone()),
                    }
                }
                if let Some(cause) = refusal {
                    bail!(cause);
                }
                if is_repository(folder) {
                    break;
                }
            }
        }
        if chosen.is_empty() {
            self.notices.about("not used, as it builds another project (-p takes it)", unrelated);
        }
        let mut found = Vec::new();
        for (key, others) in chosen {
            let using = format!("using {}; -p chooses another", self.notices.shown(&key.0));
            self.notices.about(&using, others.iter().map(|path| folder_of(path)));
            match read.remove(&key) {
                Some(Ok(database)) => {
                    found.push(self.announced(Found { database, beside: Some(key.1.to_owned()) }))
                }
                Some(Err(error)) => self.notices.say(format!("not used: {error:#}")),
                None => {}
            }
        }
        Ok(found)
    }

    fn announced(&self, found: Found) -> Found {
        if let Some(Relocation { from, to }) = found.database.relocation.as_deref() {
            self.notices.say(format!(
                "{} was written for {}; reading that as {}",
                self.notices.shown(&found.database.path),
                from.display(),
                to.display()
            ));
        }
        found
    }

    /// Reads a database that was found for `folder`, and sees that its paths lead to this tree.
    fn adopt(&self, path: &Path, folder: &Path) -> Result<Database> {
        let mut database = Database::read(path, self.resolver, self.notices)?;
        let Some(example) = database.files().next().map(Path::to_owned) else {
            return Ok(database);
        };
        let ran_here = database.entries.iter().any(|entry| entry.directory.starts_with(folder));
        let only_builds =
            !is_top(folder) && (is_build_folder(folder) || is_build_name(name_of(folder)));
        if ran_here && only_builds {
            return Ok(database);
        }
        let repository = repository_of(folder);
        let nearby = folder.ancestors().take(if only_builds { BUILD_DEPTH + 1 } else { 1 });
        let nearby = nearby.filter(|above| repository.is_none_or(|top| above.starts_with(top)));
        for here in nearby.chain(repository) {
            if database.builds_sources_in(here) {
                return Ok(database);
            }
            if let Some(relocation) = relocation::onto(here, database.files()) {
                database.relocate(relocation, self.resolver)?;
                return Ok(database);
            }
        }
        let reaches = |top: &Path| database.files().any(|file| file.starts_with(top));
        let is_usable = ran_here && repository.is_none_or(reaches);
        is_usable.then_some(database).with_context(|| {
            format!(
                "{} is for another tree: it builds files such as {}, which have no counterpart \
                here; generate it again, or name it with -p to check that tree",
                self.notices.shown(path),
                example.display()
            )
        })
    }

    /// Whether a database that was found for `folder` builds the project that `start` is part of.
    fn serves(&self, database: &Database, folder: &Path, start: &Path) -> bool {
        if folder == start || has_build_file(folder) {
            return true;
        }
        let between = start.ancestors().take_while(|below| *below != folder);
        let own_top = between.filter(|below| is_top(below)).last();
        if database.flags.is_some() {
            return is_top(folder) || own_top.is_none();
        }
        let recorded = database.recorded_source();
        if recorded.is_some_and(|source| start.starts_with(source))
            || database.files().any(|file| file.starts_with(own_top.unwrap_or(start)))
        {
            return true;
        }
        own_top.is_none() && (is_top(folder) || self.reaches(database, folder, start))
    }

    /// Whether the sources, working folders or include folders of a database surround `start`.
    fn reaches(&self, database: &Database, folder: &Path, start: &Path) -> bool {
        let surrounds = |place: &Path| place.starts_with(folder) && start.starts_with(place);
        let tree = common(database.files().map(folder_of));
        let tree =
            tree.map(|tree| if is_source_name(name_of(tree)) { folder_of(tree) } else { tree });
        tree.is_some_and(surrounds)
            || database.entries.iter().any(|entry| {
                let (words, _) = entry.words().unwrap_or_default();
                let searched = words.iter().filter_map(|word| word.strip_prefix("-I"));
                let mut searched =
                    searched.map(|it| self.resolver.folder(&entry.directory.join(it)));
                surrounds(&entry.directory) || searched.any(|place| surrounds(&place))
            })
    }
}

fn directly_in(folder: &Path) -> Option<PathBuf> {
    [COMMANDS, FLAGS].into_iter().map(|name| folder.join(name)).find(|file| file.is_file())
}

/// The database in a folder, or else those in its build folders, the likeliest first. Those of its
/// presets are always among them.
fn candidates_in(folder: &Path) -> Vec<PathBuf> {
    let mut presets = preset_databases(folder);
    if let Some(own) = directly_in(folder) {
        presets.retain(|path| *path != *RealPath::of(&own));
        return [vec![own], presets].concat();
    }
    let mut builds = build_folders(folder);
    if has_build_file(folder) {
        builds.extend(children(folder, |_| true).into_iter().filter(|f| is_build_folder(f)));
    }
    let databases = builds.into_iter().map(|build| build.join(COMMANDS));
    let mut databases: Vec<_> = databases.filter(|path| path.is_file()).collect();
    // A build folder may be a link to that of a preset.
    databases.retain(|path| !presets.contains(&RealPath::of(path)));
    databases.extend(presets);
    databases.sort_by_cached_key(|path| {
        let written = path.metadata().and_then(|file| file.modified()).ok();
        (folder_of(path) != folder.join("build"), Reverse(written), path.clone())
    });
    databases.dedup();
    databases
}

/// The databases in the build folders of the CMake presets in a folder. All of them are used.
fn preset_databases(folder: &Path) -> Vec<PathBuf> {
    let databases = presets::build_folders(folder).into_iter().map(|build| build.join(COMMANDS));
    databases.filter(|path| path.is_file()).collect()
}

/// `build`, `cmake-build-debug`, `build/Release`, `out/build/x64` and their kin.
fn build_folders(folder: &Path) -> Vec<PathBuf> {
    let mut level = children(folder, is_build_name);
    let mut all = level.clone();
    for _ in 1..BUILD_DEPTH {
        level.retain(|build| !is_build_folder(build) && !build.join(COMMANDS).exists());
        level = level.iter().flat_map(|build| children(build, |_| true)).collect();
        all.extend_from_slice(&level);
    }
    all
}
