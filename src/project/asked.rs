//! From the paths that were asked for to the units that a run starts with.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::changes::{Changes, affected_files};
use super::coverage::{self, Target};
use super::files::ProjectFiles;
use super::readers;
use super::selection::{FileSelector, Selection};
use crate::base::paths::RealPath;
use crate::config::Settings;
use crate::toolchain::{Unit, is_cpp, is_header};

pub struct AskedPaths {
    /// Real paths of files and folders.
    pub named: BTreeSet<PathBuf>,
    /// No path was given.
    pub is_whole: bool,
    /// The named files are treated as a check of the whole project would.
    pub is_part_of_whole: bool,
    /// The one path need not exist.
    pub from_stdin: bool,
}

impl AskedPaths {
    /// With `changes`, folders give only the files that those can affect.
    pub fn select(
        &self,
        files: &ProjectFiles,
        changes: Option<&Changes>,
        settings: &Settings,
    ) -> Result<Selection> {
        let (folders, mut named): (Vec<_>, Vec<_>) = self.named.iter().partition(|it| it.is_dir());
        let mut selector = FileSelector::new(&files.builds, &files.layout, settings);
        match changes {
            Some(changes) if self.is_whole => {
                let affected = affected_files(files, &[&files.layout.whole], changes, settings);
                selector.affected_part(None, affected)?;
            }
            Some(changes) if !folders.is_empty() => {
                let affected = affected_files(files, &folders, changes, settings);
                selector.affected_part(Some(&folders), affected)?;
            }
            _ if self.is_whole => selector.whole_project()?,
            _ => folders.iter().try_for_each(|folder| selector.folder(folder))?,
        }
        if self.is_part_of_whole {
            let part = named.extract_if(.., |it| is_cpp(it)).cloned().collect();
            selector.part_of_whole_project(part)?;
        }
        named.iter().try_for_each(|file| selector.file(file, self.from_stdin))?;
        Ok(selector.finish())
    }

    /// The units to parse first for the selection of `files`.
    pub fn targets(&self, files: &ProjectFiles, settings: &Settings) -> Vec<Target> {
        let units = files.builds.distinct_units(&files.selection.mains);
        let mut targets = Vec::from_iter(units.into_iter().map(|unit| Target { unit, only: None }));
        if self.is_part_of_whole {
            targets.extend(other_includers(files, &targets, settings));
        }
        if targets.is_empty() {
            targets = coverage::follow_up(files, &[], &BTreeSet::new(), &[]);
        }
        targets
    }

    /// Whether a file in a folder that was asked for was passed over, as no change can affect it.
    pub fn is_unaffected(&self, files: &ProjectFiles, file: &Path) -> bool {
        let Some(affected) = &files.selection.affected else { return false };
        let is_in_folder = || file.ancestors().skip(1).any(|above| self.named.contains(above));
        !affected.contains(file) && !self.named.contains(file) && (self.is_whole || is_in_folder())
    }

    /// The C++ sources that [are unaffected](Self::is_unaffected), in no order, each with its flags
    /// for warnings.
    pub fn unaffected_sources<'a>(
        &self,
        files: &'a ProjectFiles,
    ) -> Vec<(&'a PathBuf, &'a [String])> {
        let (builds, mut sources) = (&files.builds, Vec::new());
        if files.selection.affected.is_none() {
            return sources;
        }
        let is_unaffected = |file: &&PathBuf| self.is_unaffected(files, file);
        for file in builds.files().filter(is_unaffected) {
            let commands = builds.parsed_entries(file).filter_map(|(_, command)| command.ok());
            sources.extend(commands.filter(|it| it.is_cpp()).map(|it| (file, &it.warnings[..])));
        }
        if !builds.has_cpp_entries() {
            let on_disk = files.sources_on_disk().iter().filter(is_unaffected);
            sources.extend(on_disk.map(|file| (file, &builds.adjustments.given.warnings[..])));
        }
        sources
    }
}

/// The project's units that include a header that is asked for, but for those among `targets`. Each
/// may see other parts of it, and a check of the whole project has the findings of them all.
fn other_includers(files: &ProjectFiles, targets: &[Target], settings: &Settings) -> Vec<Target> {
    let headers = files.selection.wanted.keys().filter(|file| is_header(file));
    let headers: BTreeSet<PathBuf> = headers.cloned().collect();
    if headers.is_empty() {
        return Vec::new();
    }
    let known: BTreeSet<&Unit> = targets.iter().map(|target| &target.unit).collect();
    let mut units = readers::units_that_may_include(files, &headers);
    units.retain(|unit| {
        !known.contains(unit) && files.layout.ownership.owns(&RealPath::of(&unit.file), settings)
    });
    units.into_iter().map(|unit| Target { unit, only: Some(headers.clone()) }).collect()
}
