//! Reports that are kept between runs, keyed on all that they depend on.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::example_store::UnitExamples;
use super::flags;
use super::protocol::{Needs, UnitReport};
use super::setup::Engine;
use super::unit_cache::{Stored, UnitCache};
use crate::base::digest;
use crate::base::inputs::{Proof, ReadFile};
use crate::base::paths::ProjectPath;
use crate::base::source::Sources;
use crate::base::store::Store;
use crate::config::{Choices, SettingsSource};
use crate::project::Unit;

/// Settings that judge findings or steer the run, and so change no report. Any other is in the key.
const NOT_FOR_ANALYSIS: &[&str] =
    &["build", "cache", "fail-on", "fix", "level", "levels", "policy", "rule-files"];

/// How a unit came to its report, so that its next parse can start there.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Route {
    pub needs: Needs,
    /// The keys of preambles that it could not use.
    pub unsuited: Vec<String>,
    /// The bytes of the headers that it read and no preamble held.
    pub header_bytes: usize,
}

/// The last check of a unit in this checkout, whose report is out of date.
pub struct History {
    pub route: Route,
    /// The project's files that have changed since.
    pub changed: Vec<PathBuf>,
    pub has_failed: bool,
    proof: Proof,
}

/// The cache during one round of parsing.
pub struct Cache<'a> {
    pub units: UnitCache<'a>,
    sources: &'a Sources,
    /// A digest of what is the same for all units, and in any checkout.
    common: String,
}

impl<'a> Cache<'a> {
    pub fn new(store: &'a Store, engine: &Engine<'a>, sources: &'a Sources) -> Cache<'a> {
        let (project, root) = (engine.project, &engine.project.root);
        let settings = analysis_settings(&engine.settings.origin, root);
        let scope = [&project.scope.roots, &project.scope.foreign]
            .map(|paths| Vec::from_iter(paths.iter().map(|path| ProjectPath::new(path, root))));
        let common = digest::of_value(&(
            identity(&project.libclang.library),
            settings,
            scope,
            &project.header_standards.years,
        ));
        Cache { units: UnitCache::new(store, root, sources), sources, common }
    }

    /// Where a unit's forced includes are looked up first; its other paths are absolute.
    fn directory(unit: &Unit) -> Option<&Path> {
        let forced = flags::forced_includes(&unit.flags);
        forced.iter().any(|(_, file)| Path::new(file).is_relative()).then_some(&unit.directory)
    }

    /// The same for units that may share a preamble. Paths within a precompiled header are
    /// absolute, so it serves only one checkout.
    pub fn family_key(&self, unit: &Unit) -> String {
        let shared = (&self.units.environment, &self.common, self.units.root);
        digest::of_value(&(shared, flags::family(&unit.flags), Cache::directory(unit)))
    }

    /// `examples` is the digest of the rules by example, and empty for a report without theirs.
    fn key(&self, unit: &Unit, examples: &str) -> String {
        let directory = Cache::directory(unit).map(Path::to_owned).unwrap_or_default();
        self.units.key(&Unit { directory, ..unit.clone() }, &format!("{}{examples}", self.common))
    }

    /// Where no rule by example can match in the unit's files, a report without them will do.
    pub fn report(&self, unit: &Unit, examples: &UnitExamples) -> Option<UnitReport> {
        let may_match = |file: &PathBuf| {
            let text = self.sources.text(file);
            text.map_or(true, |text| {
                examples.rules.iter().any(|(it, _)| it.may_match_in(text.bytes()))
            })
        };
        self.recall(unit, &examples.digest).or_else(|| {
            let is_of_use = !examples.digest.is_empty() && !examples.are_explained;
            let plain = is_of_use.then(|| self.recall(unit, ""))??;
            (!plain.checked.keys().any(may_match)).then_some(plain)
        })
    }

    fn recall(&self, unit: &Unit, examples: &str) -> Option<UnitReport> {
        let stored: Stored<(Route, UnitReport)> = self.units.recall(&self.key(unit, examples))?;
        let (_, mut report) = stored.answer;
        if stored.checkout != self.units.root {
            report
                .move_paths(|path| ProjectPath::new(path, &stored.checkout).below(self.units.root));
        }
        Some(report)
    }

    /// Exact reports are kept apart, and apart for each `job`, which tells the state of the edited
    /// files, so that trying one set of fixes does not evict the report on another.
    fn exact_key(&self, unit: &Unit, job: &str) -> String {
        digest::of_value(&("exact", self.key(unit, job), self.units.root))
    }

    pub fn exact_report(&self, unit: &Unit, job: &str) -> Option<UnitReport> {
        Some(self.units.recall(&self.exact_key(unit, job))?.answer)
    }

    pub fn keep_exact(&self, unit: &Unit, job: &str, read: &[&[ReadFile]], report: &UnitReport) {
        self.units.keep(&self.exact_key(unit, job), unit, read, report.clone());
    }

    pub fn history(&self, unit: &Unit) -> Option<History> {
        let mut all = self.units.all::<(Route, UnitReport)>(&self.key(unit, "")).into_iter();
        let Stored { answer: (route, mut report), proof, .. } =
            all.find(|stored| stored.checkout == self.units.root)?;
        report.checked.retain(|file, then| {
            !self.sources.text(file).is_ok_and(|now| digest::of_bytes(now.bytes()) == then.digest)
        });
        let (changed, has_failed) =
            (report.checked.into_keys().collect(), report.failure.is_some());
        Some(History { route, changed, has_failed, proof })
    }

    /// The names that the project's files included in that check.
    pub fn names_included(&self, history: &History) -> BTreeSet<String> {
        self.units.disk.names_included_in_project(&history.proof)
    }

    pub fn keep(
        &self,
        unit: &Unit,
        examples: &UnitExamples,
        read: &[&[ReadFile]],
        route: Route,
        report: &UnitReport,
    ) {
        let mut report = report.clone();
        if !examples.digest.is_empty() {
            self.units.keep(
                &self.key(unit, &examples.digest),
                unit,
                read,
                (route.clone(), report.clone()),
            );
            report.findings.retain(|it| examples.rules.iter().all(|(rule, _)| rule.id != it.rule));
        }
        self.units.keep(&self.key(unit, ""), unit, read, (route, report));
    }
}

/// The settings and choices that analysis depends on, with the folders that their patterns start in.
fn analysis_settings(origin: &SettingsSource, project: &Path) -> Value {
    let pruned = |origin: &SettingsSource| {
        let mut value = json!(origin.file);
        let prune = |table: &mut Value| {
            table
                .as_object_mut()
                .into_iter()
                .for_each(|it| it.retain(|key, _| !NOT_FOR_ANALYSIS.contains(&&**key)));
        };
        prune(&mut value);
        for list in ["ban", "override"] {
            value[list].as_array_mut().into_iter().flatten().for_each(prune);
        }
        // An override may have held nothing but levels.
        let has_effect = |entry: &Value| {
            entry
                .as_object()
                .into_iter()
                .flatten()
                .any(|(key, it)| key != "paths" && !is_blank(key, it))
        };
        value["override"].as_array_mut().into_iter().for_each(|list| list.retain(has_effect));
        value
    };
    let file = pruned(origin);
    let root = (file != pruned(&SettingsSource::default())).then_some(&origin.root);
    let current = (!origin.choices.exclude.is_empty()).then_some(&origin.current);
    let folders = [root, current].map(|folder| folder.map(|it| ProjectPath::new(it, project)));
    // Rules by example have a key of their own, so that preambles outlast them.
    let choices =
        Choices { rule_file: Vec::new(), why: None, search: None, ..origin.choices.clone() };
    json!([file, choices, folders])
}

/// Whether a setting is as if it were not given. An empty `select` selects nothing.
fn is_blank(key: &str, value: &Value) -> bool {
    match value {
        Value::Array(items) => items.is_empty() && key != "select",
        Value::Object(fields) => fields.values().all(Value::is_null),
        other => other.is_null(),
    }
}

/// Tells builds of a library apart without reading all of it: its start holds the build id.
fn identity(library: &Path) -> Option<(u64, String)> {
    let file = File::open(library).ok()?;
    let mut start = Vec::new();
    (&file).take(1 << 16).read_to_end(&mut start).ok()?;
    Some((file.metadata().ok()?.len(), digest::of_bytes(&start)))
}
