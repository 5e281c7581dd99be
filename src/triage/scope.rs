//! What a run looked at, and so which of a baseline's results are gone when it lacks them.
//!
//! Where that is in doubt, a result is gone only if its code is. Part of a project may see a header
//! differently than the whole does, and other tools do not say which files they found clean.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::entry::{Artifact, Entry};
use super::fingerprint::{Fingerprint, Fingerprinter};
use super::results::{Run, RunKey};
use super::unused;
use crate::base::source::{Sources, Text};
use crate::config::Settings;
use crate::finding::{Analysis, Coverage};
use crate::project::is_header;

#[derive(Clone, Debug, Default)]
pub struct RunScope {
    /// Whether it was given only some of the project's files.
    pub is_part: bool,
    /// The shards that it is made of: each one's number, and how many there are.
    pub shards: BTreeSet<(usize, usize)>,
    /// The rules that the tool lists.
    pub rules: BTreeSet<String>,
    /// The names of the files that the tool lists.
    pub files: BTreeSet<String>,
    /// What is known of uncute's own analysis, which its SARIF does not tell.
    pub checked: Option<CheckedPaths>,
}

#[derive(Clone, Debug, Default)]
pub struct CheckedPaths {
    /// The files and folders that were asked for.
    pub paths: Vec<PathBuf>,
    pub files: BTreeMap<PathBuf, Coverage>,
}

/// What `uncute check` was asked to look at.
pub struct Extent {
    paths: Vec<PathBuf>,
    is_part: bool,
    shard: Option<(usize, usize)>,
}

impl Extent {
    pub fn whole(project: &Path) -> Extent {
        Extent { paths: vec![project.to_owned()], is_part: false, shard: None }
    }

    /// `paths` are real, and none stands for all. `top` is the folder that holds the whole project.
    pub fn limit(&mut self, paths: Vec<PathBuf>, (index, count): (usize, usize), top: &Path) {
        self.shard = (count > 1).then_some((index, count));
        if !paths.is_empty() {
            self.is_part = !paths.iter().any(|path| top.starts_with(path));
            self.paths = paths;
        }
    }

    pub fn scope(&self, analysis: &Analysis, settings: &Settings) -> RunScope {
        RunScope {
            is_part: self.is_part,
            shards: self.shard.into_iter().collect(),
            rules: settings.rules_anywhere(),
            files: BTreeSet::new(),
            checked: Some(CheckedPaths {
                paths: self.paths.clone(),
                files: analysis.files.clone(),
            }),
        }
    }
}

impl RunScope {
    /// The shards that belong to those that it has, and that it lacks.
    pub fn missing_shards(&self) -> impl Iterator<Item = (usize, usize)> {
        let counts: BTreeSet<usize> = self.shards.iter().map(|&(_, count)| count).collect();
        let all = counts.into_iter().flat_map(|count| (1..=count).map(move |at| (at, count)));
        all.filter(|shard| !self.shards.contains(shard))
    }

    pub fn lacks_shards(&self) -> bool {
        self.missing_shards().next().is_some()
    }
}

/// Whether a run would have found a result if it were still there.
enum Looked<'a> {
    No,
    Perhaps,
    /// But not in these ranges, which the preprocessor skipped.
    Yes(&'a [Range<usize>]),
}

/// Asks of earlier results whether a run shows them to be gone.
pub struct Absence<'a> {
    is_own: bool,
    run: &'a Run,
    sources: &'a Sources,
    /// Whether any unit may have been left out.
    is_uneven: bool,
    rules: HashSet<&'a str>,
    files: HashSet<&'a str>,
    /// Whether the files that the run names are here, so that a missing one was deleted.
    has_sources: bool,
}

impl<'a> Absence<'a> {
    pub fn new(key: &RunKey, run: &'a Run, sources: &'a Sources) -> Absence<'a> {
        let Run { entries, scope, .. } = run;
        let artifacts = || entries.iter().filter_map(Entry::artifact);
        let rules = entries.iter().map(|entry| &entry.rule).chain(&scope.rules);
        let files = artifacts().map(|file| &file.name).chain(&scope.files);
        Absence {
            is_own: key.is_own(),
            run,
            sources,
            is_uneven: scope.lacks_shards() || !run.troubles.is_empty(),
            rules: rules.map(String::as_str).collect(),
            files: files.map(String::as_str).collect(),
            has_sources: artifacts().any(|file| file.readable().is_some()),
        }
    }

    /// For each of some results of one file that the run lacks, whether it is gone.
    pub fn gone(&self, earlier: &[&Entry]) -> Vec<bool> {
        let file = earlier[0].artifact();
        let is_deleted = file.is_some_and(|it| it.inside && !it.path().is_some_and(Path::exists));
        let mut code = None;
        let gone = earlier.iter().map(|entry| {
            if self.is_own && !self.rules.contains(entry.rule.as_str()) {
                return false;
            }
            if is_deleted && (self.has_sources || entry.fingerprint.is_some()) {
                return self.covers_deleted(file.and_then(Artifact::path));
            }
            let unseen = match self.looked(entry) {
                Looked::No => return false,
                Looked::Yes([]) => return true,
                Looked::Yes(skipped) => Some(skipped),
                Looked::Perhaps => None,
            };
            let code = code.get_or_insert_with(|| self.code(file?));
            code.as_mut().and_then(|code| code.still_has(entry, unseen)) == Some(false)
        });
        gone.collect()
    }

    /// A file that is missing may have moved to where this run did not look.
    fn covers_deleted(&self, path: Option<&Path>) -> bool {
        let scope = &self.run.scope;
        let is_asked_for = match scope.checked.as_ref().zip(path) {
            Some((checked, path)) => checked.paths.iter().any(|above| path.starts_with(above)),
            None => !scope.is_part,
        };
        is_asked_for && !scope.lacks_shards()
    }

    fn looked(&self, entry: &Entry) -> Looked<'a> {
        let Some(checked) = &self.run.scope.checked else {
            let has_file = entry.artifact().is_none_or(|it| self.files.contains(it.name.as_str()));
            let is_named = has_file && self.rules.contains(entry.rule.as_str());
            // uncute's SARIF does not tell which branches of a file were skipped.
            let is_sure = is_named && !self.is_own && !self.is_uneven;
            return if is_sure { Looked::Yes(&[]) } else { Looked::Perhaps };
        };
        let file = entry.artifact().and_then(|it| checked.files.get_key_value(it.path()?));
        match file.filter(|(_, coverage)| coverage.rules.contains(&entry.rule)) {
            None => Looked::No,
            // Whether a suppression is unused depends on the other rules that ran.
            Some(_) if self.is_uneven || entry.rule == unused::RULE => Looked::Perhaps,
            Some((path, _)) if self.run.scope.is_part && is_header(path) => Looked::Perhaps,
            Some((_, coverage)) => Looked::Yes(&coverage.skipped),
        }
    }

    fn code(&self, file: &Artifact) -> Option<Code<'a>> {
        let text: Arc<Text> = file.text(self.sources)?;
        let entries = &self.run.entries;
        fn name(entry: &Entry) -> Option<&String> {
            entry.artifact().map(|it| &it.name)
        }
        let first = entries.partition_point(|entry| name(entry) < Some(&file.name));
        let mut found = HashMap::new();
        for entry in entries[first..].iter().take_while(|entry| name(entry) == Some(&file.name)) {
            let Some(Fingerprint { context, statements, .. }) = &entry.fingerprint else {
                continue;
            };
            let statements = statements.iter().flat_map(|it| &it.own).copied();
            for hash in statements.chain(context.map(|it| it.content)) {
                *found.entry((entry.rule.as_str(), hash)).or_default() += 1;
            }
        }
        let hashes = Fingerprinter::new(&file.name, text, self.is_own);
        let by_statement = hashes.places_by_statement();
        Some(Code { hashes, by_statement, by_line: HashMap::new(), found })
    }
}

/// The code of a file as it is now.
struct Code<'a> {
    hashes: Fingerprinter,
    by_statement: HashMap<u32, Vec<usize>>,
    /// For each rule that was asked about.
    by_line: HashMap<String, HashMap<u32, Vec<usize>>>,
    /// How many results the run has, by their rule and the hash of their statement or line.
    found: HashMap<(&'a str, u32), usize>,
}

impl Code<'_> {
    /// Whether the code of an earlier result stands where the run has no result: `within` some
    /// ranges, or else anywhere. `None` if the result does not say what its code was.
    fn still_has(&mut self, entry: &Entry, within: Option<&[Range<usize>]>) -> Option<bool> {
        let Some(print) = &entry.fingerprint else {
            let ink = |bytes: &[u8]| -> Vec<u8> {
                bytes.iter().copied().filter(u8::is_ascii_alphanumeric).collect()
            };
            let snippet = ink(entry.snippet.as_ref()?.as_bytes());
            return Some(
                memchr::memmem::find(&ink(self.hashes.text().bytes()), &snippet).is_some(),
            );
        };
        let (hashes, places) = match &print.statements {
            Some(statements) => (statements.own.to_vec(), &self.by_statement),
            None => {
                let new = || self.hashes.places_by_line(&entry.rule);
                let places = self.by_line.entry(entry.rule.clone()).or_insert_with(new);
                (vec![print.context?.content], &*places)
            }
        };
        Some(hashes.into_iter().all(|hash| {
            let places = places.get(&hash).map_or(&[][..], Vec::as_slice);
            match within {
                Some(ranges) => places.iter().any(|at| ranges.iter().any(|it| it.contains(at))),
                None => places.len() > self.found.get(&(&entry.rule, hash)).copied().unwrap_or(0),
            }
        }))
    }
}
