//! The project's text that the units of a run did not compile, and the wanted names in it.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::occurrences::{Scan, scan_for};
use crate::base::paths::{RealPath, expand, folder_of, name_of};
use crate::base::scan;
use crate::base::source::Sources;
use crate::engine::merge::ParsedUnit;
use crate::engine::setup::Engine;
use crate::project::search_paths;

/// Finds the files that may hold unseen text.
pub struct UnseenText<'a> {
    engine: &'a Engine<'a>,
    sources: &'a Sources,
    names: HashSet<&'a [u8]>,
    /// The files in which a wanted name may occur unseen.
    pub files: HashMap<PathBuf, UnseenFile>,
    includes: HashMap<PathBuf, Vec<PathBuf>>,
}

pub struct UnseenFile {
    pub scan: Scan,
    /// The parsed files that lead to it in another configuration: they include it from a skipped
    /// branch, or it has their name in another platform's folder.
    pub reached_from: BTreeSet<PathBuf>,
}

impl<'a> UnseenText<'a> {
    pub fn new(
        engine: &'a Engine<'a>,
        sources: &'a Sources,
        names: impl Iterator<Item = &'a str>,
    ) -> UnseenText<'a> {
        let names = names.flat_map(|name| [name.as_bytes(), first_word(name)]).collect();
        UnseenText { engine, sources, names, files: HashMap::new(), includes: HashMap::new() }
    }

    /// Adds the branches that the units skip, and the files that those branches include.
    pub fn add_skipped_branches(&mut self, units: &[&ParsedUnit]) {
        let mut done = HashSet::new();
        for unit in units {
            for (path, checked) in &unit.report.checked {
                let new = checked.skipped.iter().filter(|range| done.insert((path, *range)));
                let new: Vec<&Range<usize>> = new.collect();
                let Some(text) = new.first().and_then(|_| self.sources.text(path).ok()) else {
                    continue;
                };
                let folders = search_paths(&unit.target.unit.flags);
                for branch in new.into_iter().filter_map(|range| text.bytes().get(range.clone())) {
                    self.add_if_named_in(path, branch);
                    let mut included = self.resolve_includes(path, branch, &folders);
                    included.retain(|file| !unit.report.checked.contains_key(file));
                    for file in self.with_includes(included, &folders) {
                        self.add_file(&file, Some(path));
                    }
                }
            }
        }
    }

    /// Adds the headers that another include path would give in place of `header`, as
    /// `win/handle.h` for `posix/handle.h`, or `win/include/handle.h` for `posix/include/handle.h`.
    pub fn add_namesakes_of(&mut self, header: &Path) {
        let is_inside = |folder: &&Path| folder.starts_with(&self.engine.project.root);
        let bases = Vec::from_iter(header.ancestors().skip(2).take(2).filter(is_inside));
        let name = name_of(header);
        let patterns = [format!("*/{name}"), format!("*/{}/{name}", name_of(folder_of(header)))];
        for (base, pattern) in bases.into_iter().zip(patterns) {
            for other in expand(base, &pattern).iter().filter_map(|it| real_file(it)) {
                if other != header {
                    self.add_file(&other, Some(header));
                }
            }
        }
    }

    pub fn add_file(&mut self, file: &Path, reached_from: Option<&Path>) {
        if let Ok(text) = self.sources.text(file) {
            self.add_if_named_in(file, text.bytes());
        }
        if let Some(known) = self.files.get_mut(file) {
            known.reached_from.extend(reached_from.map(Path::to_owned));
        }
    }

    /// Scans the whole file if `part` of it has a wanted name. Most have none.
    fn add_if_named_in(&mut self, file: &Path, part: &[u8]) {
        let mut words = part.split(|byte| !is_in_word(*byte)).filter(|word| !word.is_empty());
        if !self.files.contains_key(file)
            && words.any(|word| self.names.contains(word))
            && let Ok(text) = self.sources.text(file)
        {
            let scan = scan_for(text.bytes(), &|name| self.names.contains(name.as_bytes()));
            let unseen = UnseenFile { scan, reached_from: BTreeSet::new() };
            self.files.insert(file.to_owned(), unseen);
        }
    }

    /// The files, and the project's files that they include in any branch.
    pub fn with_includes(&mut self, files: Vec<PathBuf>, folders: &[PathBuf]) -> HashSet<PathBuf> {
        let (mut reached, mut pending) = (HashSet::new(), files);
        while let Some(file) = pending.pop() {
            if !reached.insert(file.clone()) {
                continue;
            }
            if !self.includes.contains_key(&file) {
                let text = self.sources.text(&file);
                let included = text.map(|it| self.resolve_includes(&file, it.bytes(), folders));
                self.includes.insert(file.clone(), included.unwrap_or_default());
            }
            pending.extend_from_slice(&self.includes[&file]);
        }
        reached
    }

    /// The project's files that the `#include`s in a part of `file` name.
    fn resolve_includes(&self, file: &Path, part: &[u8], folders: &[PathBuf]) -> Vec<PathBuf> {
        let (scope, mut included) = (&self.engine.project.scope, Vec::new());
        if memchr::memmem::find(part, b"include").is_none() {
            return included;
        }
        let own = folders.iter().map(PathBuf::as_path).filter(|folder| scope.surrounds(folder));
        scan::for_each_line(part, |line| {
            if let Some((directive, [first, ..])) = line.directive()
                && directive.starts_with("include")
                && let Some((name, _)) = first.header_name()
            {
                let mut folders = [folder_of(file)].into_iter().chain(own.clone());
                included.extend(folders.find_map(|folder| real_file(&folder.join(&name))));
            }
        });
        included
    }
}

fn real_file(path: &Path) -> Option<PathBuf> {
    path.is_file().then(|| RealPath::of(path).into())
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// The `operator` of `operator==`.
fn first_word(name: &str) -> &[u8] {
    name.as_bytes().split(|byte| !is_in_word(*byte)).next().unwrap_or_default()
}
