//! The oldest C++ standard that the headers of each folder must build with.
//!
//! A header belongs to its folder, and not to the units that happen to include it: a library's
//! header stays C++11 even if only C++20 tests use it.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::build_files::Declared;
use super::builds::Builds;
use super::layout::ProjectLayout;
use crate::base::paths::folder_of;
use crate::config::Settings;
use crate::toolchain::Unit;

/// The year for each folder where it differs from that of the folder above, by its path in the
/// project. `None` leaves the headers there to the standard of each unit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct HeaderStandards {
    root: PathBuf,
    pub years: BTreeMap<PathBuf, Option<u16>>,
    /// For each of `years`, the build file that declares it or a source that is compiled with it.
    #[serde(skip)]
    origins: BTreeMap<PathBuf, PathBuf>,
}

impl HeaderStandards {
    pub fn infer(builds: &Builds, layout: &ProjectLayout, settings: &Settings) -> HeaderStandards {
        let root = &layout.root;
        let mut standards = HeaderStandards { root: root.clone(), ..HeaderStandards::default() };
        if settings.file().oldest_standard.is_some() {
            return standards;
        }
        let mut units = UnitFolders::of(builds, |file| layout.scope.contains(file, settings));
        let built = builds.build_files.folders_from(&layout.whole);
        let own = built.iter().filter(|folder| layout.scope.is_own_place(folder));
        for (folder, declared) in own.flat_map(|it| builds.build_files.include_folders(it)) {
            units.lower(&folder, Some(declared));
        }
        let known = units.lowest.keys().chain(&built).flat_map(|folder| folder.ancestors());
        for folder in known.collect::<BTreeSet<_>>() {
            let Ok(inside) = folder.strip_prefix(root) else { continue };
            let oldest = units.around(folder).into_iter();
            let oldest = builds
                .build_files
                .for_folder(folder)
                .into_iter()
                .chain(oldest)
                .min_by_key(|it| it.year);
            let year = oldest.as_ref().map(|it| it.year);
            if year != standards.in_folder(folder).map(|(year, _)| year) {
                standards.years.insert(inside.to_owned(), year);
                standards.origins.extend(oldest.map(|it| (inside.to_owned(), it.file)));
            }
        }
        standards
    }

    /// The year of the latest standard that advice and fixes may use in a file that `unit` reads.
    pub fn usable(&self, file: &Path, unit: &Unit, settings: &Settings) -> u16 {
        let own = unit.oldest_standard.filter(|_| file == unit.file);
        let inferred = || own.or_else(|| Some(self.in_folder(folder_of(file))?.0));
        let oldest = settings.file().oldest_standard.map(|it| it.year()).or_else(inferred);
        oldest.unwrap_or(u16::MAX).min(unit.standard_year())
    }

    pub fn of_header(&self, file: &Path) -> Option<Declared> {
        let (year, folder) = self.in_folder(folder_of(file))?;
        Some(Declared { year, file: self.origins.get(folder)?.clone() })
    }

    /// Each folder at which a standard starts to hold, by its path in the project.
    pub fn by_folder(&self) -> impl Iterator<Item = (&PathBuf, Declared)> {
        self.origins.iter().filter_map(|(folder, file)| {
            Some((folder, Declared { year: self.years[folder]?, file: file.clone() }))
        })
    }

    fn in_folder(&self, folder: &Path) -> Option<(u16, &PathBuf)> {
        let mut above = folder.strip_prefix(&self.root).ok()?.ancestors();
        let (folder, year) = above.find_map(|folder| self.years.get_key_value(folder))?;
        Some(((*year)?, folder))
    }
}

/// The folders that hold the project's sources, or that are include folders of its targets.
#[derive(Default)]
struct UnitFolders {
    /// The lowest standard of those sources, unless no source of the project has a later one.
    lowest: HashMap<PathBuf, Option<Declared>>,
    with_sources: BTreeSet<PathBuf>,
}

impl UnitFolders {
    fn of(builds: &Builds, is_own: impl Fn(&Path) -> bool) -> UnitFolders {
        let mut samples = builds.samples();
        samples.retain(|(unit, _)| is_own(&unit.real));
        // A compiler's default is asked for only where another unit may have a later standard.
        let names_any = samples.iter().any(|(unit, _)| unit.command.standard.is_some());
        let years: Vec<_> = samples
            .iter()
            .map(|(unit, _)| names_any.then(|| builds.standard_of(&unit.command)))
            .collect();
        let latest = years.iter().copied().flatten().max();
        let mut folders = UnitFolders::default();
        for ((unit, target), year) in samples.iter().zip(years) {
            let compiled = year
                .filter(|_| year < latest)
                .map(|year| Declared { year, file: unit.real.clone() });
            let declared = builds.build_files.for_source(&unit.real, *target);
            let oldest = declared.into_iter().chain(compiled).min_by_key(|it| it.year);
            let searched = unit.command.search.iter().filter(|folder| !folder.is_system());
            for folder in searched.map(|it| &*it.path).chain([folder_of(&unit.real)]) {
                folders.lower(folder, oldest.clone());
            }
            folders.with_sources.insert(folder_of(&unit.real).to_owned());
        }
        folders
    }

    fn lower(&mut self, folder: &Path, standard: Option<Declared>) {
        let known = self.lowest.entry(folder.to_owned()).or_default();
        *known = known.take().into_iter().chain(standard).min();
    }

    /// The lowest of a folder and those above it, up to the first that holds sources.
    fn around(&self, folder: &Path) -> Option<Declared> {
        let last = folder.ancestors().position(|it| self.with_sources.contains(it));
        let near = folder.ancestors().take(last.map_or(usize::MAX, |last| last + 1));
        near.filter_map(|it| self.lowest.get(it)?.clone()).min()
    }
}
