//! Finding units for files that have no entry of their own, and for files that were edited.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::builds::{FlagsOrigin, Recipe};
use super::includes::Start;
use super::kinds::FileKind;
use super::selection::CheckDuty;
use super::{Project, Target, Unit};
use crate::base::paths::{folder_of, name_of};

/// How many units are tried for a header that their text includes, before it stands alone.
const CARRIERS_TRIED: usize = 2;

impl Project {
    /// More units, for the files that were asked for and are not among `seen`: first those that
    /// include them, then the files on their own. `tried` holds all targets so far. Call it
    /// until it gives none.
    pub fn follow_up(&self, seen: &BTreeSet<PathBuf>, tried: &[Target]) -> Vec<Target> {
        let parsed: HashSet<_> = tried.iter().map(|target| target.unit.file.as_path()).collect();
        let is_waiting =
            |file: &&PathBuf| !seen.contains(*file) && !parsed.contains(file.as_path());
        let mut waiting: BTreeSet<_> = self.wanted.keys().filter(is_waiting).cloned().collect();
        self.keep_own_share(&mut waiting, tried);
        let mut attempts = BTreeMap::<_, usize>::new();
        for file in tried.iter().filter_map(|target| target.only.as_ref()).flatten() {
            *attempts.entry(file).or_default() += 1;
        }
        let (mut fresh, mut rest): (BTreeSet<_>, _) = waiting
            .into_iter()
            .partition(|file| attempts.get(file).is_none_or(|count| *count < CARRIERS_TRIED));
        let mut targets = self.carriers(&mut fresh, &parsed);
        rest.append(&mut fresh);
        let foreign = self.in_other_languages(&rest);
        rest.retain(|file| !foreign.contains_key(file));
        let (alone, left) =
            rest.into_iter().partition(|file| self.wanted[file] != CheckDuty::Mention);
        targets.extend(self.standing_alone(alone));
        if targets.is_empty() {
            self.mention(&left, &foreign);
        }
        targets.sort();
        targets
    }

    /// Where a run has only a shard of the first targets, each file belongs with the first target
    /// that may include it, or else with the first of all.
    fn keep_own_share(&self, waiting: &mut BTreeSet<PathBuf>, tried: &[Target]) {
        let tried: HashSet<_> = tried.iter().map(|target| &target.unit).collect();
        if waiting.is_empty() || self.targets.iter().all(|target| tried.contains(&target.unit)) {
            return;
        }
        let mut own = BTreeSet::new();
        for target in &self.targets {
            let reached = self.take_reached(&self.recipe_of(&target.unit), waiting);
            own.extend(reached.into_iter().filter(|_| tried.contains(&target.unit)));
        }
        waiting.retain(|_| tried.contains(&self.targets[0].unit));
        waiting.append(&mut own);
    }

    /// Moves the files that a unit would check out of `waiting`.
    pub(super) fn take_reached(
        &self,
        recipe: &Recipe,
        waiting: &mut BTreeSet<PathBuf>,
    ) -> BTreeSet<PathBuf> {
        if waiting.is_empty() {
            return BTreeSet::new();
        }
        let reached = self.includes.reach(&Start::of(recipe, false));
        reached.iter().filter_map(|node| waiting.take(&node.real)).collect()
    }

    /// Units that include some of `waiting`, the likeliest first.
    fn carriers(&self, waiting: &mut BTreeSet<PathBuf>, parsed: &HashSet<&Path>) -> Vec<Target> {
        if waiting.is_empty() {
            return Vec::new();
        }
        let stems: HashSet<_> = waiting.iter().map(|file| file.file_stem()).collect();
        let folders: HashSet<_> = waiting.iter().flat_map(|file| file.ancestors()).collect();
        let mut candidates = self.compiled_files();
        // A source file is included by a unity build or by a neighbour, if at all.
        if waiting.iter().all(|file| FileKind::of(file) == FileKind::Source) {
            let own: HashSet<_> = waiting.iter().map(|file| folder_of(file)).collect();
            let unity = |file: &Path| name_of(file).contains("unity");
            candidates.retain(|file| unity(file) || own.contains(folder_of(file)));
        }
        candidates.sort_by_cached_key(|file| {
            let shared = file.ancestors().find(|above| folders.contains(above));
            let depth = shared.map_or(0, |folder| folder.components().count());
            (!stems.contains(&file.file_stem()), Reverse(depth), file.clone())
        });
        let (asked, mut targets) = (waiting.clone(), Vec::new());
        for file in candidates {
            if waiting.is_empty() {
                break;
            }
            // Each configuration of the file may show another part of a header.
            let (recipes, mut carried) = (self.recipes(&file), Vec::new());
            for recipe in recipes.iter().filter(|recipe| !parsed.contains(recipe.file.as_path())) {
                let reached = self.includes.reach(&Start::of(recipe, false));
                let files = reached.iter().map(|node| &node.real).filter(|f| asked.contains(*f));
                let mut only: BTreeSet<_> = files.cloned().collect();
                if !only.is_disjoint(waiting) {
                    only.extend(self.headers_brought_by(&only, recipe));
                    carried.extend(only.iter().cloned());
                    let unit = self.builds.unit(recipe);
                    targets.push(Target { unit, only: Some(only) });
                }
            }
            carried.iter().for_each(|file| _ = waiting.remove(file));
        }
        targets
    }

    /// What the sources among `files` include, where a unity build compiles them with `recipe`.
    fn headers_brought_by(&self, files: &BTreeSet<PathBuf>, recipe: &Recipe) -> Vec<PathBuf> {
        let sources = files.iter().filter(|file| FileKind::of(file) == FileKind::Source);
        let reached = sources
            .flat_map(|file| self.includes.reach(&Start { file, ..Start::of(recipe, false) }));
        reached.map(|node| node.real.clone()).collect()
    }

    /// A header that another one includes may only work there, so the outermost go first.
    fn standing_alone(&self, mut waiting: BTreeSet<PathBuf>) -> Vec<Target> {
        let mut recipes: Vec<_> = waiting.iter().map(|file| self.builds.improvise(file)).collect();
        recipes.sort_by_cached_key(|recipe| {
            let is_source = recipe.command.language == Some(FileKind::Source);
            Reverse((is_source, self.includes.reach(&Start::of(recipe, false)).len()))
        });
        let mut targets = Vec::new();
        let mut borrowing = Vec::new();
        for recipe in &recipes {
            if !waiting.remove(&recipe.real) {
                continue;
            }
            let mut only = self.take_reached(recipe, &mut waiting);
            only.insert(recipe.real.clone());
            let is_source = recipe.command.language == Some(FileKind::Source);
            if is_source && matches!(recipe.origin, FlagsOrigin::Borrowed(_)) {
                borrowing.push(&recipe.real);
            }
            targets.push(Target {
                unit: self.builds.unit(recipe),
                only: (!is_source).then_some(only),
            });
        }
        let what = "not in the compile database, so parsed with the flags of the nearest unit";
        self.builds.notices.about(what, borrowing);
        targets
    }

    fn mention(&self, unbuilt: &BTreeSet<PathBuf>, foreign: &BTreeMap<PathBuf, &str>) {
        let notices = &self.builds.notices;
        for language in foreign.values().collect::<BTreeSet<_>>() {
            let files = foreign.keys().filter(|file| foreign[*file] == *language);
            let is_worth_it =
                |file: &&PathBuf| *language != "C" || self.wanted[*file] == CheckDuty::Check;
            notices.about(&format!("skipped, as {language}"), files.filter(is_worth_it));
        }
        notices.about(
            "not checked, as the build does not compile them as its own (name them to try)",
            unbuilt,
        );
    }

    /// The real paths of the files of the database, or without one, of all sources.
    pub(super) fn compiled_files(&self) -> Vec<PathBuf> {
        if self.builds.has_cpp_entries() {
            return self.builds.files().cloned().collect();
        }
        self.sources_on_disk().iter().cloned().collect()
    }

    pub(super) fn files_on_disk(&self) -> &BTreeSet<PathBuf> {
        self.files_on_disk.get_or_init(|| self.layout.files_in(&self.root).0)
    }

    pub(super) fn sources_on_disk(&self) -> &BTreeSet<PathBuf> {
        self.sources_on_disk.get_or_init(|| {
            let sources =
                self.files_on_disk().iter().filter(|file| FileKind::of(file) == FileKind::Source);
            sources.chain(self.mains.iter().map(|recipe| &recipe.real)).cloned().collect()
        })
    }

    /// Those of the database, or else the best that there is.
    pub(super) fn recipes(&self, real: &Path) -> Vec<Recipe> {
        match self.builds.language(real) {
            Some(_) => self.builds.recipes(real),
            None if FileKind::of(real).is_cpp() => vec![self.builds.improvise(real)],
            None => Vec::new(),
        }
    }

    /// Every unit and configuration of the whole project, excluded ones too, that may read one
    /// of these real paths, itself or through a module.
    pub fn units_that_may_include(&self, files: &BTreeSet<PathBuf>) -> Vec<Unit> {
        let mut all: BTreeSet<_> = self.compiled_files().into_iter().collect();
        let asked = self.wanted.iter().filter(|(_, need)| **need == CheckDuty::Check);
        all.extend(
            asked.map(|(file, _)| file.clone()).filter(|f| FileKind::of(f) == FileKind::Source),
        );
        let any_header = files.iter().any(|file| FileKind::of(file) != FileKind::Source);
        let (mut readers, mut importers, mut through_module) = (Vec::new(), Vec::new(), false);
        for recipe in all.iter().flat_map(|file| self.recipes(file)) {
            let reached = self.includes.reach(&Start::of(&recipe, true));
            let reads = reached.iter().any(|node| {
                let computed = node.directives.computed && node.real.starts_with(&self.root);
                files.contains(&node.real) || (computed && any_header)
            });
            if reads {
                through_module |= reached.iter().any(|node| node.directives.provides.is_some());
                readers.push(recipe);
            } else if reached.iter().any(|node| !node.directives.imports.is_empty()) {
                importers.push(recipe);
            }
        }
        readers.extend(importers.into_iter().filter(|_| through_module));
        let targets = self.distinct_targets(&readers);
        targets.into_iter().map(|target| target.unit).collect()
    }
}
