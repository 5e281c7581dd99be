//! From the named paths to the files to check.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::builds::{Builds, UnitCommand};
use super::folders::{below, is_foreign};
use super::layout::ProjectLayout;
use crate::base::git::{Git, repository_of};
use crate::base::paths::{folder_of, name_of, real_file};
use crate::config::Settings;
use crate::finding::Failure;
use crate::toolchain::FileKind;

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
        let gone = builds.entries().filter(|entry| entry.real.is_none());
        let gone: Vec<_> =
            gone.map(|e| &e.file).filter(|file| FileKind::of(file).is_cpp()).collect();
        if let Some(example) = gone.first().filter(|_| builds.files().next().is_none()) {
            bail!(
                "no file of the compile database exists, such as {}; if the project has moved, \
                generate the database again",
                example.display()
            );
        }
        let (scope, settings) = (&self.layout.scope, self.settings);
        for file in gone.into_iter().filter(|file| scope.contains(file, settings)) {
            self.skip("skipped, as in the compile database but not on disk", file);
        }
        for file in builds.files().filter(|file| FileKind::of(file).is_cpp()) {
            self.mention_if_outside(file);
        }
        let files = builds.files().collect();
        if self.files_and_rest(files, &self.layout.whole, CheckDuty::Mention)? == 0 {
            let whole = builds.notices.shown(&self.layout.whole);
            builds.notices.say(format!("there are no C++ files in {whole}"));
        }
        Ok(())
    }

    /// Does with some files what [`FileSelector::whole_project`] does, without listing the others.
    pub fn part_of_whole_project(&mut self, files: BTreeSet<PathBuf>) -> Result<()> {
        (self.only, self.selection.is_part_of_whole) = (Some(files), true);
        let built = self.builds.files().collect();
        self.files_and_rest(built, &self.layout.whole, CheckDuty::Mention)?;
        self.only = None;
        Ok(())
    }

    /// The C++ files below a folder that are asked for, and the first that could not be read.
    fn listed(&mut self, folder: &Path) -> (BTreeSet<PathBuf>, Option<ignore::Error>) {
        if let Some(only) = self.only.clone() {
            let is_listed = |file: &PathBuf| self.builds.compiles(file) || is_walked(file, folder);
            let (listed, others): (BTreeSet<_>, BTreeSet<_>) =
                only.into_iter().partition(is_listed);
            others.iter().for_each(|file| self.skip("skipped, as not part of the project", file));
            return (listed, None);
        }
        let (mut files, unreadable) = self.layout.files_in(folder);
        match tracked_though_ignored(folder) {
            Ok(more) => files.extend(more),
            Err(error) => self.builds.notices.say(format!(
                "files that match an ignore pattern are left out even if they are tracked, as git \
                 cannot list them: {}",
                error.to_string().lines().next().unwrap_or_default()
            )),
        }
        (files, unreadable)
    }

    pub fn folder(&mut self, folder: &Path) -> Result<()> {
        let files = self.builds.files().filter(|file| file.starts_with(folder)).collect();
        if self.files_and_rest(files, folder, CheckDuty::Attempt)? == 0 {
            let folder = self.builds.notices.shown(folder);
            self.builds.notices.say(format!("there are no C++ files in {folder}"));
        }
        Ok(())
    }

    /// Takes files of the database, and the other files of a folder. Counts all, excluded or not.
    fn files_and_rest(
        &mut self,
        files: Vec<&PathBuf>,
        folder: &Path,
        duty: CheckDuty,
    ) -> Result<usize> {
        let builds = self.builds;
        let built: Vec<_> = files.into_iter().filter(|file| builds.compiles(file)).collect();
        // Some builds compile copies of the sources, which they make in the build folder.
        let mut maybe_copied = HashSet::new();
        for file in &built {
            if self.only.as_ref().is_none_or(|only| only.contains(*file)) && self.admit(file) {
                self.take_entries(file);
            } else if !self.layout.scope.contains(file, self.settings) {
                maybe_copied.insert(*file);
            }
        }
        let (mut rest, unreadable) = self.listed(folder);
        rest.retain(|file| FileKind::of(file).is_cpp());
        let count = built.len() + rest.len();
        let has_database = builds.has_cpp_entries();
        match unreadable {
            Some(error) if has_database => builds.notices.say(format!("cannot list {error}")),
            Some(error) => bail!("cannot list {error}"),
            None => {}
        }
        let built_in: HashSet<&Path> = built.iter().map(|file| folder_of(file)).collect();
        let (system, lists_all) = (OnceCell::new(), self.only.is_none());
        let is_system = |file: &Path| {
            let system: &HashSet<_> = system.get_or_init(|| builds.system_folders());
            below(folder_of(file), folder).any(|between| system.contains(between))
        };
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
                FileKind::Source if built.is_empty() => self.want(file, CheckDuty::Check),
                FileKind::Source if has_copy(&file, folder, &maybe_copied) => {
                    self.want(file, CheckDuty::Attempt)
                }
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

/// The real paths of the files below a folder that git tracks although they match an ignore pattern.
fn tracked_though_ignored(folder: &Path) -> Result<Vec<PathBuf>> {
    if repository_of(folder).is_none() {
        return Ok(Vec::new());
    }
    let list = ["ls-files", "-z", "--cached", "--ignored", "--exclude-standard"];
    let files = Git::of_repository(folder).files(&list)?.into_iter();
    Ok(files.filter(|file| is_walked(file, folder)).filter_map(|file| real_file(&file)).collect())
}

/// Whether one of `built` has the path of `file` below `top` at the end of its own.
fn has_copy(file: &Path, top: &Path, built: &HashSet<&PathBuf>) -> bool {
    file.strip_prefix(top).is_ok_and(|inside| built.iter().any(|copy| copy.ends_with(inside)))
}
