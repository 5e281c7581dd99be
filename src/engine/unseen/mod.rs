//! Making a fix unsafe where text that no parse saw contradicts one of its [`Premise`]s.
//!
//! Unseen text is a branch that the preprocessor skipped, or a file of the project that was not
//! parsed, such as another platform's. It is read without a parser, and anew in every run, so a
//! unit's cached report does not depend on it.

mod occurrences;
mod text;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use self::occurrences::Occurrence;
use self::text::UnseenText;
use super::merge::ParsedUnit;
use super::setup::Engine;
use crate::base::paths::{folder_of, name_of};
use crate::base::source::Sources;
use crate::finding::{Edit, Finding, Premise, Remedy};
use crate::project::{is_header, search_paths};

pub fn check_premises(
    findings: &mut [Finding],
    units: &[ParsedUnit],
    engine: &Engine,
    sources: &Sources,
) {
    let at_stake = findings.iter().enumerate();
    let at_stake = at_stake.filter(|(_, it)| it.remedy.is_safe() && !it.premises.is_empty());
    let at_stake: Vec<(usize, &Finding)> = at_stake.collect();
    if at_stake.is_empty() {
        return;
    }
    let mut search = Search::new(&at_stake, units, engine, sources);
    let contradicted = at_stake.iter().filter_map(|&(at, it)| Some((at, search.objection(it)?)));
    for (at, why) in contradicted.collect::<Vec<_>>() {
        if let Remedy::Safe(fix) = std::mem::take(&mut findings[at].remedy) {
            findings[at].remedy = Remedy::Unsafe { fix, why };
        }
    }
}

struct Search<'a> {
    text: UnseenText<'a>,
    sources: &'a Sources,
    /// The units that checked each file.
    readers: HashMap<&'a Path, Vec<&'a ParsedUnit>>,
    /// The C++ sources that the build compiles and this run did not parse. A fix is verified in
    /// those before it is written, so only their conditional text counts as unseen.
    built: HashSet<PathBuf>,
    /// For each name, the files and the indices of its occurrences there.
    by_name: HashMap<String, BTreeSet<(PathBuf, usize)>>,
}

impl<'a> Search<'a> {
    fn new(
        findings: &[(usize, &'a Finding)],
        units: &'a [ParsedUnit],
        engine: &'a Engine<'a>,
        sources: &'a Sources,
    ) -> Search<'a> {
        let mut readers: HashMap<&Path, Vec<&ParsedUnit>> = HashMap::new();
        for unit in units {
            unit.report.checked.keys().for_each(|it| readers.entry(it).or_default().push(unit));
        }
        let premises =
            || findings.iter().flat_map(|&(_, it)| it.premises.iter().map(move |p| (it, p)));
        let mut text = UnseenText::new(engine, sources, premises().map(|(_, it)| it.name()));

        // A change to a header reaches all that include it. Anything else stays within its units.
        let changes_header = |(finding, premise): (&Finding, &Premise)| {
            !matches!(premise, Premise::ReliesOn { .. })
                && finding.remedy.edits().iter().any(|edit| is_header(&edit.place.path))
        };
        let reaches_far = premises().any(changes_header);
        let files: HashSet<&PathBuf> = findings.iter().map(|(_, it)| &it.place.path).collect();
        let is_near = |unit: &ParsedUnit| unit.report.checked.keys().any(|it| files.contains(it));
        text.add_skipped_branches(&Vec::from_iter(
            units.iter().filter(|it| reaches_far || is_near(it)),
        ));
        if reaches_far {
            let edits = findings.iter().flat_map(|(_, it)| it.remedy.edits());
            let edited = edits.map(|edit| edit.place.path.clone()).collect();
            let unparsed = engine.project.files_that_may_include(&edited).into_iter();
            unparsed
                .filter(|it| !readers.contains_key(&***it))
                .for_each(|it| text.add_file(it, None));
        }
        let headers: HashSet<&str> = premises().filter_map(|(_, it)| it.header()).collect();
        for file in readers.keys().filter(|file| headers.contains(name_of(file))) {
            text.add_namesakes_of(file);
        }

        let mut by_name: HashMap<String, BTreeSet<_>> = HashMap::new();
        for (path, file) in &text.files {
            for (index, occurrence) in file.scan.occurrences.iter().enumerate() {
                by_name.entry(occurrence.name.clone()).or_default().insert((path.clone(), index));
            }
        }
        let is_built = |file: &&PathBuf| reaches_far && engine.project.is_compiled_source(file);
        let built = text.files.keys().filter(is_built).cloned().collect();
        Search { text, sources, readers, built, by_name }
    }

    /// Why the fix is not safe, if unseen text contradicts a premise.
    fn objection(&mut self, finding: &Finding) -> Option<String> {
        for premise in &finding.premises {
            let places = self.by_name.get(premise.name()).into_iter().flatten();
            let is_against = |(path, index): &&(PathBuf, usize)| {
                contradicts(&self.text.files[path].scan.occurrences[*index], premise)
            };
            for (path, index) in Vec::from_iter(places.filter(is_against).cloned()) {
                let counts = match premise {
                    Premise::ReliesOn { is_conditional, .. } => {
                        self.may_replace(finding, &path, index, *is_conditional)
                    }
                    _ => self.is_unseen(&path, index) && self.may_see_edits(finding, &path, index),
                };
                if counts {
                    let offset = self.text.files[&path].scan.occurrences[index].offset;
                    let line = self.sources.text(&path).ok()?.line_of(offset);
                    let (name, file) = (premise.name(), name_of(&path));
                    let does = match premise {
                        Premise::ChangesType { .. } => format!("uses `{name}`"),
                        Premise::ChangesHead { .. } => format!("also declares `{name}`"),
                        _ if name == Premise::USING_DIRECTIVE => format!("has a `{name}`"),
                        Premise::ReliesOn { .. } => format!("declares `{name}` otherwise"),
                    };
                    return Some(format!("code that was not parsed {does}, at {file}:{line}"));
                }
            }
        }
        None
    }

    fn readers_of(&self, file: &Path) -> &[&'a ParsedUnit] {
        self.readers.get(file).map_or(&[], Vec::as_slice)
    }

    /// Whether no unit compiled an occurrence.
    fn is_unseen(&self, path: &Path, index: usize) -> bool {
        let occurrence = &self.text.files[path].scan.occurrences[index];
        match self.readers_of(path) {
            [] => occurrence.is_conditional() || !self.built.contains(path),
            readers => !readers.iter().any(|unit| compiles(unit, path, occurrence)),
        }
    }

    /// Whether some configuration may compile an occurrence together with text that the fix edits.
    fn may_see_edits(&mut self, finding: &Finding, path: &Path, index: usize) -> bool {
        let scan = &self.text.files[path].scan;
        let is_excluded = |edit: &Edit| {
            edit.place.path == path && scan.excludes(&scan.occurrences[index], edit.place.start)
        };
        if finding.remedy.edits().iter().all(is_excluded) {
            return false;
        }
        let edited: BTreeSet<&Path> =
            finding.remedy.edits().iter().map(|it| &*it.place.path).collect();
        let reads_edited =
            |unit: &&ParsedUnit| edited.iter().any(|it| unit.report.checked.contains_key(*it));
        let mut origins = vec![path.to_owned()];
        origins.extend(self.text.files[path].reached_from.iter().cloned());
        if origins.iter().any(|origin| self.readers_of(origin).iter().any(reads_edited)) {
            return true;
        }
        let unit = self.readers_of(&finding.place.path).first();
        let folders = unit.map(|it| search_paths(&it.target.unit.flags)).unwrap_or_default();
        let reached = self.text.with_includes(origins, &folders);
        edited.iter().any(|file| reached.contains(*file))
    }

    /// Whether a declaration may take the place of the one that the finding's units saw. One in a
    /// skipped branch cannot, unless the one that they saw `is_conditional` too.
    fn may_replace(
        &self,
        finding: &Finding,
        path: &Path,
        index: usize,
        is_conditional: bool,
    ) -> bool {
        let has_finding = |unit: &&&ParsedUnit| {
            unit.report
                .findings
                .iter()
                .any(|it| it.place == finding.place && it.rule == finding.rule)
        };
        let units = Vec::from_iter(self.readers_of(&finding.place.path).iter().filter(has_finding));
        let is_read = |file: &Path| units.iter().any(|it| it.report.checked.contains_key(file));
        let file = &self.text.files[path];
        if is_read(path) {
            return is_conditional
                && !units.iter().any(|it| compiles(it, path, &file.scan.occurrences[index]));
        }
        // No include path replaces a header that is found beside the file that includes it.
        let is_namesake_of_neighbour = |origin: &Path| {
            name_of(origin) == name_of(path) && folder_of(origin) == folder_of(&finding.place.path)
        };
        file.reached_from.iter().any(|origin| is_read(origin) && !is_namesake_of_neighbour(origin))
    }
}

fn compiles(unit: &ParsedUnit, path: &Path, occurrence: &Occurrence) -> bool {
    let checked = unit.report.checked.get(path);
    checked.is_some_and(|it| !it.skipped.iter().any(|range| range.contains(&occurrence.offset)))
}

fn contradicts(occurrence: &Occurrence, premise: &Premise) -> bool {
    match (premise, &occurrence.declares) {
        (Premise::ChangesType { .. }, _) => true,
        (_, None) => false,
        // A qualifier may also be a namespace.
        (Premise::ChangesHead { class, .. }, Some(other)) => {
            other.class == *class || class.is_none() && other.is_qualified
        }
        (Premise::ReliesOn { class, head, .. }, Some(other)) => {
            other.class == *class && !other.is_qualified && other.head != *head
        }
    }
}
