//! From the named paths to the files to check.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::builds::{Builds, UnitCommand};
use super::folders::{below, is_foreign};
use super::layout::ProjectLayout;
use crate::base::paths::{folder_of, name_of, real_file};
use crate::config::Settings;
use crate::finding::Failure;
use crate::toolchain::{FileKind, is_cpp};

/// What happens to a file that has no entry of its own, if no unit turns out to include it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CheckDuty {
    /// It is named in a notice.
    Mention,
    /// It is checked if it parses with the nearest unit's flags.
    Attempt,
    /// It is checked, or the run fails.
    Check,
}

#[derive(Default)]
pub struct Selection {
    /// The units that are checked for their own sake.
    pub mains: Vec<UnitCommand>,
    /// The real paths of the other files that were asked for.
    pub wanted: BTreeMap<PathBuf, CheckDuty>,
    /// Those of `wanted` that the settings list under `own-code`.
    pub claimed: HashSet<PathBuf>,
    pub failures: Vec<Failure>,
    /// Some C++ files are passed over as not the project's own, and the user excluded none.
    pub passes_over_some: bool,
    /// The files are some of the whole project, and a check of that may well pass over them all.
    pub is_part_of_whole: bool,
    /// If set, no other file was taken from a folder, as no change can affect it.
    pub affected: Option<BTreeSet<PathBuf>>,
}

pub struct FileSelector<'a> {
    builds: &'a Builds,
    layout: &'a ProjectLayout,
    settings: &'a Settings,
    selection: Selection,
    taken: BTreeSet<PathBuf>,
    skipped: BTreeMap<String, Vec<PathBuf>>,
    excludes_some: bool,
    /// If set, the only files that are asked for.
    only: Option<BTreeSet<PathBuf>>,
}

impl<'a> FileSelector<'a> {
    pub fn new(
        builds: &'a Builds,
        layout: &'a ProjectLayout,
        settings: &'a Settings,
    ) -> FileSelector<'a> {
        let (selection, taken, skipped, excludes_some) = Default::default();
        FileSelector {
            builds,
            layout,
            settings,
            selection,
            taken,
            skipped,
            excludes_some,
            only: None,
        }
    }

    pub fn finish(mut self) -> Selection {
        for (why, files) in &self.skipped {
            self.builds.notices.about(why, files);
        }
        self.selection.wanted.retain(|file, _| !self.taken.contains(file));
        self.selection.failures.sort();
        self.selection.passes_over_some &= !self.excludes_some;
        self.selection
    }

    /// What the build compiles, and the headers beside it.
    pub fn whole_project(&mut self) -> Result<()> {
        let builds = self.builds;
        self.expect_some_file_of_database()?;
        let gone = builds.entries().filter(|entry| entry.real.is_none());
        let gone = gone.map(|entry| &entry.file).filter(|file| FileKind::of(file).is_cpp());
        let (scope, settings) = (&self.layout.scope, self.settings);
        for file in gone.filter(|file| scope.contains(file, settings)) {
            self.skip("skipped, as in the compile database but not on disk", file);
        }
        for file in builds.files().filter(|file| FileKind::of(file).is_cpp()) {
            self.mention_if_outside(file);
        }
        if self.files_and_rest(&self.layout.whole, CheckDuty::Mention)? == 0 {
            let whole = builds.notices.shown(&self.layout.whole);
            builds.notices.say(format!("there are no C++ files in {whole}"));
        }
        Ok(())
    }

    fn expect_some_file_of_database(&self) -> Result<()> {
        if self.builds.files().next().is_none()
            && let Some(example) = self.builds.entries().find(|it| FileKind::of(&it.file).is_cpp())
        {
            bail!(
                "no file of the compile database exists, such as {}; if the project has moved, \
                generate the database again",
                example.file.display()
            );
        }
        Ok(())
    }

    /// Does with some files what [`FileSelector::whole_project`] does, without listing the others.
    pub fn part_of_whole_project(&mut self, files: BTreeSet<PathBuf>) -> Result<()> {
        let whole = &self.layout.whole;
        let (listed, others): (BTreeSet<_>, BTreeSet<_>) =
            files.into_iter().partition(|it| self.builds.compiles(it) || is_walked(it, whole));
        others.iter().for_each(|file| self.skip("skipped, as not part of the project", file));
        self.part_of(whole, listed, CheckDuty::Mention)
    }

    /// Takes only the `affected` files of some folders, or with `None` of the whole project.
    pub fn affected_part(
        &mut self,
        folders: Option<&[&PathBuf]>,
        affected: BTreeSet<PathBuf>,
    ) -> Result<()> {
        let builds = self.builds;
        let is_whole = folders.is_none();
        let duty = if is_whole { CheckDuty::Mention } else { CheckDuty::Attempt };
        if is_whole {
            self.expect_some_file_of_database()?;
        }
        for folder in folders.unwrap_or(&[&self.layout.whole]) {
            let is_listed = |file: &&PathBuf| match builds.compiles(file) {
                true => is_whole || file.starts_with(folder),
                false => is_walked(file, folder),
            };
            self.part_of(folder, affected.iter().filter(is_listed).cloned().collect(), duty)?;
        }
        self.selection.affected = Some(affected);
        Ok(())
    }

    fn part_of(&mut self, folder: &Path, files: BTreeSet<PathBuf>, duty: CheckDuty) -> Result<()> {
        (self.only, self.selection.is_part_of_whole) = (Some(files), true);
        self.files_and_rest(folder, duty)?;
        self.only = None;
        Ok(())
    }

    /// The C++ files below a folder that are asked for, and the first that could not be read.
    fn listed(&self, folder: &Path) -> (BTreeSet<PathBuf>, Option<ignore::Error>) {
        if let Some(only) = self.only.clone() {
            return (only, None);
        }
        let (mut files, unreadable) = self.layout.files_in(folder);
        // Git may track a file although it matches an ignore pattern.
        let is_missed = |it: &Path| is_cpp(it) && !files.contains(it) && is_walked(it, folder);
        match self.layout.ownership.tracked_files(folder, is_missed) {
            Ok(more) => files.extend(more.iter().filter_map(|file| real_file(file))),
            Err(error) => self.builds.notices.say(format!(
                "files that match an ignore pattern are left out even if they are tracked, as git \
                 cannot list them: {}",
                error.lines().next().unwrap_or_default()
            )),
        }
        (files, unreadable)
    }

    pub fn folder(&mut self, folder: &Path) -> Result<()> {
        if self.files_and_rest(folder, CheckDuty::Attempt)? == 0 {
            let folder = self.builds.notices.shown(folder);
            self.builds.notices.say(format!("there are no C++ files in {folder}"));
        }
        Ok(())
    }

    /// Takes files of the database, and the other files of a folder. Counts all, excluded or not.
    /// The duty is `Mention` for the whole project, which has every file of the database.
    fn files_and_rest(&mut self, folder: &Path, duty: CheckDuty) -> Result<usize> {
        let (builds, scope, settings) = (self.builds, &self.layout.scope, self.settings);
        let in_database =
            || builds.files().filter(|it| duty == CheckDuty::Mention || it.starts_with(folder));
        let built = || in_database().filter(|file| builds.compiles(file));
        let mut count = 0;
        if self.only.is_none() {
            for file in built() {
                count += 1;
                if self.admit(file) {
                    self.take_entries(file);
                }
            }
        }
        // Some builds compile copies of the sources, which they make in the build folder.
        let maybe_copied = LazyCell::new(|| {
            let apart = in_database().filter(|file| !scope.contains(file, settings));
            let mut by_name = HashMap::<_, Vec<_>>::new();
            for file in apart.filter(|file| builds.compiles(file)) {
                by_name.entry(file.file_name()).or_default().push(file);
            }
            by_name
        });
        let has_copy = |file: &Path| {
            let mut copies = maybe_copied.get(&file.file_name()).into_iter().flatten();
            file.strip_prefix(folder).is_ok_and(|inside| copies.any(|copy| copy.ends_with(inside)))
        };
        let (mut rest, unreadable) = self.listed(folder);
        rest.retain(|it| FileKind::of(it).is_cpp() || (self.only.is_some() && builds.compiles(it)));
        count += rest.len();
        let has_database = builds.has_cpp_entries();
        match unreadable {
            Some(error) if has_database => builds.notices.say(format!("cannot list {error}")),
            Some(error) => bail!("cannot list {error}"),
            None => {}
        }
        let built_in =
            LazyCell::new(|| HashSet::<&Path>::from_iter(built().map(|it| folder_of(it))));
        let (system, lists_all) = (LazyCell::new(|| builds.system_folders()), self.only.is_none());
        let is_system =
            |file: &Path| below(folder_of(file), folder).any(|between| system.contains(between));
        for file in rest {
            if self.taken.contains(&file) || !self.admit(&file) {
                self.mention_if_outside(&file);
                continue;
            }
            match FileKind::of(&file) {
                // Reached through a link in the folder.
                _ if builds.compiles(&file) => self.take_entries(&file),
                _ if builds.language(&file).is_some() => {}
                FileKind::Fragment => self.want(file, CheckDuty::Mention),
                _ if is_system(&file) => self.want(file, CheckDuty::Mention),
                FileKind::Source if !has_database => self.take_inferred(&file),
                _ if !has_database => self.want(file, CheckDuty::Check),
                FileKind::Source if built().next().is_none() => self.want(file, CheckDuty::Check),
                FileKind::Source if has_copy(&file) => self.want(file, CheckDuty::Attempt),
                // It may have been added since the build was configured.
                FileKind::Source
                    if duty == CheckDuty::Mention
                        && built_in.contains(folder_of(&file))
                        && self.layout.ownership.is_tracked(&file) =>
                {
                    self.want(file, CheckDuty::Attempt)
                }
                FileKind::Source => self.want(file, duty),
                _ => self.want(file, CheckDuty::Attempt),
            }
        }
        for file in builds.files().filter(|file| lists_all && file.starts_with(folder)) {
            if let Some(FileKind::Dialect(name)) = builds.language(file)
                && self.layout.scope.contains(file, self.settings)
            {
                self.skip(&format!("skipped, as {name}"), file);
            }
        }
        Ok(count)
    }

    /// A file that was named. Text from an editor is taken for C++ whatever its name.
    pub fn file(&mut self, real: &Path, from_editor: bool) -> Result<()> {
        let builds = self.builds;
        if builds.compiles(real) {
            self.take_entries(real);
            return Ok(());
        }
        let kind = builds.language(real).or(builds.adjustments.language());
        match kind.unwrap_or(FileKind::of(real)) {
            FileKind::C => self.skip("skipped, as C", real),
            FileKind::Assembly => self.skip("skipped, as assembly", real),
            FileKind::Dialect(name) => self.skip(&format!("skipped, as {name}"), real),
            FileKind::Unknown if real.extension().is_some() && !from_editor => bail!(
                "{} is not named like a C++ file; if it is one, add `-- -xc++`",
                builds.notices.shown(real)
            ),
            FileKind::Source if !builds.has_cpp_entries() => self.take_inferred(real),
            _ => self.want(real.to_owned(), CheckDuty::Check),
        }
        Ok(())
    }

    /// Whether a C++ file that was asked for is the project's own.
    fn admit(&mut self, file: &Path) -> bool {
        let is_own = self.layout.ownership.owns(file, self.settings);
        self.selection.passes_over_some |= !is_own;
        self.excludes_some |= !is_own && self.settings.excludes(file);
        is_own
    }

    fn mention_if_outside(&mut self, file: &Path) {
        if !self.layout.scope.surrounds(file) && !self.settings.excludes(file) {
            self.skip("skipped, as outside the project (name them to check them)", file);
        }
    }

    fn take_entries(&mut self, real: &Path) {
        if !self.taken.insert(real.to_owned()) {
            return;
        }
        self.selection.mains.extend(self.builds.commands(real));
        self.selection.failures.extend(self.builds.entry_error(real).map(|message| Failure {
            unit: real.to_owned(),
            message: message.clone(),
            place: None,
            hint: Some("configure the build again, to renew the compile database".into()),
        }));
    }

    fn take_inferred(&mut self, real: &Path) {
        if self.taken.insert(real.to_owned()) {
            self.selection.mains.extend(self.builds.listed_or_inferred(real));
        }
    }

    fn want(&mut self, real: PathBuf, duty: CheckDuty) {
        self.selection.claimed.extend(self.settings.claims(&real).then(|| real.clone()));
        let known = self.selection.wanted.entry(real).or_insert(duty);
        *known = duty.max(*known);
    }

    fn skip(&mut self, why: &str, file: &Path) {
        self.skipped.entry(why.to_owned()).or_default().push(file.to_owned());
    }
}

/// Whether a walk of `folder` comes to a file, ignore patterns aside.
fn is_walked(file: &Path, folder: &Path) -> bool {
    let is_passed_over = |path: &Path| name_of(path).starts_with('.') || is_foreign(path);
    file.starts_with(folder) && !below(file, folder).any(is_passed_over)
}
