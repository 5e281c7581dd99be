//! Reports that are kept between runs, keyed on all that they depend on.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::protocol::{Needs, UnitReport};
use super::{Engine, flags};
use crate::base::digest;
use crate::base::inputs::{DiskState, Proof, ReadFile};
use crate::base::source::Sources;
use crate::base::store::{RESULTS, Store};
use crate::config::SettingsSource;
use crate::project::{SEARCH_VARIABLES, Unit, search_paths};

/// Reports of one unit that are kept, so that switching between branches does not lose them.
pub const VERSIONS: usize = 4;

/// Settings that judge findings or steer the run, and so change no report. Any other is in the key.
const NOT_FOR_ANALYSIS: &[&str] =
    &["build", "cache", "fail-on", "fix", "level", "levels", "policy"];

/// How a unit came to its report, so that its next parse can start there.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Route {
    pub needs: Needs,
    /// The keys of preambles that it could not use.
    pub unsuited: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct StoredReport {
    /// The root of the project that it was made in.
    checkout: PathBuf,
    proof: Proof,
    route: Route,
    report: Value,
}

/// The last check of a unit in this checkout, whose report is out of date.
pub struct History {
    pub route: Route,
    /// The project's files that have changed since.
    pub changed: Vec<PathBuf>,
}

/// The cache during one round of parsing.
pub struct Cache<'a> {
    pub store: &'a Store,
    pub disk: DiskState<'a>,
    root: &'a Path,
    sources: &'a Sources,
    /// A digest of what is the same for all units.
    common: String,
}

impl<'a> Cache<'a> {
    pub fn new(store: &'a Store, engine: &'a Engine<'a>, sources: &'a Sources) -> Cache<'a> {
        let (project, root) = (engine.project, &engine.project.root);
        let disk = DiskState::new(store, root, sources);
        let mut cache = Cache { store, disk, root, sources, common: String::new() };
        let variables = SEARCH_VARIABLES.map(|(name, _)| std::env::var(name).ok());
        let versions = (env!("UNCUTE_SOURCE_DIGEST"), identity(&project.libclang.library));
        let settings = analysis_settings(&engine.settings.origin);
        cache.common = cache.key(&(versions, settings, &project.scope, variables));
        cache
    }

    /// A name for `what`, under this run's settings and versions, and the same in any checkout.
    fn key(&self, what: &impl Serialize) -> String {
        let portable = self.disk.portable(what).or_else(|| serde_json::to_value(what).ok());
        digest::of_value(&(&self.common, portable.unwrap_or_default().to_string()))
    }

    /// Where a unit's forced includes are looked up first; its other paths are absolute.
    fn directory(unit: &Unit) -> Option<&Path> {
        let forced = flags::forced_includes(&unit.flags);
        forced.iter().any(|(_, file)| Path::new(file).is_relative()).then_some(&unit.directory)
    }

    /// The same for units that may share a preamble. Paths within a precompiled header are
    /// absolute, so it serves only one checkout.
    pub fn family_key(&self, unit: &Unit) -> String {
        digest::of_value(&(
            &self.common,
            self.root,
            flags::family(&unit.flags),
            Cache::directory(unit),
        ))
    }

    fn unit_key(&self, unit: &Unit) -> String {
        let directory = Cache::directory(unit).map(Path::to_owned).unwrap_or_default();
        self.key(&Unit { directory, ..unit.clone() })
    }

    fn entries(&self, unit: &Unit) -> Vec<StoredReport> {
        self.store.read(RESULTS, &self.unit_key(unit)).unwrap_or_default()
    }

    pub fn report(&self, unit: &Unit) -> Option<UnitReport> {
        let entry = self.entries(unit).into_iter().find(|entry| self.disk.holds(&entry.proof))?;
        self.disk.in_place(entry.report)
    }

    pub fn history(&self, unit: &Unit) -> Option<History> {
        let entry = self.entries(unit).into_iter().find(|entry| entry.checkout == self.root)?;
        let mut checked = self.disk.in_place::<UnitReport>(entry.report)?.checked;
        checked.retain(|file, then| {
            !self.sources.text(file).is_ok_and(|now| digest::of_bytes(now.bytes()) == then.digest)
        });
        Some(History { route: entry.route, changed: checked.into_keys().collect() })
    }

    pub fn prove(&self, unit: &Unit, read: &[&[ReadFile]]) -> Option<Proof> {
        self.disk.prove(read, &search_paths(&unit.flags))
    }

    pub fn keep(&self, unit: &Unit, read: &[&[ReadFile]], route: Route, report: &UnitReport) {
        let Some((proof, report)) = self.prove(unit, read).zip(self.disk.portable(report)) else {
            return;
        };
        let mut entries = self.entries(unit);
        entries.retain(|entry| entry.proof != proof);
        entries.insert(0, StoredReport { checkout: self.root.to_owned(), proof, route, report });
        entries.truncate(VERSIONS);
        self.store.write(RESULTS, &self.unit_key(unit), &entries);
    }
}

/// The settings and choices that analysis depends on, with the folders that their patterns start in.
fn analysis_settings(origin: &SettingsSource) -> Value {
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
    json!([file, root, origin.choices, current])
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
