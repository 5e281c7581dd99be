//! Which of a baseline's results are gone, of those that a run lacks.
//!
//! Where the run may not have looked, a result is gone only if its code is. Part of a project may
//! see a header differently than the whole does, and other tools do not list their clean files.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::entry::{Artifact, Entry};
use super::fingerprint::{Fingerprint, Fingerprinter};
use super::results::{Run, RunKey};
use super::unused;
use crate::base::source::{Sources, Text};
use crate::project::is_header;

/// Whether a run would have found a result if it were still there.
enum Searched<'a> {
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
    is_incomplete: bool,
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
            is_incomplete: scope.lacks_shards() || !run.notifications.is_empty(),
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
            let unseen = match self.searched(entry) {
                Searched::No => return false,
                Searched::Yes([]) => return true,
                Searched::Yes(skipped) => Some(skipped),
                Searched::Perhaps => None,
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

    fn searched(&self, entry: &Entry) -> Searched<'a> {
        let Some(checked) = &self.run.scope.checked else {
            let has_file = entry.artifact().is_none_or(|it| self.files.contains(it.name.as_str()));
            let is_named = has_file && self.rules.contains(entry.rule.as_str());
            // uncute's SARIF does not tell which branches of a file were skipped.
            let is_sure = is_named && !self.is_own && !self.is_incomplete;
            return if is_sure { Searched::Yes(&[]) } else { Searched::Perhaps };
        };
        let file = entry.artifact().and_then(|it| checked.files.get_key_value(it.path()?));
        match file.filter(|(_, coverage)| coverage.rules.contains(&entry.rule)) {
            None => Searched::No,
            // Whether a suppression is unused depends on the other rules that ran.
            Some(_) if self.is_incomplete || entry.rule == unused::RULE => Searched::Perhaps,
            Some((path, _)) if self.run.scope.is_part && is_header(path) => Searched::Perhaps,
            Some((_, coverage)) => Searched::Yes(&coverage.skipped),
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
            let letters = |bytes: &[u8]| -> Vec<u8> {
                bytes.iter().copied().filter(u8::is_ascii_alphanumeric).collect()
            };
            let snippet = letters(entry.snippet.as_ref()?.as_bytes());
            return Some(
                memchr::memmem::find(&letters(self.hashes.text().bytes()), &snippet).is_some(),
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
