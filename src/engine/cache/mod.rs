//! Reports that are kept between runs, keyed on all that they depend on.

mod inputs;
mod tool_cache;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::inputs::{Disk, Inputs};
pub use self::tool_cache::ToolCache;
use super::protocol::{Trace, UnitReport};
use super::{Engine, flags, search};
use crate::base::digest;
use crate::base::source::Sources;
use crate::base::store::{INPUTS, RESULTS, Store};
use crate::base::sync::Memo;
use crate::project::Unit;

/// Reports of one unit that are kept, so that switching between branches does not lose them.
const VERSIONS: usize = 4;

/// Stands for the project's root in what is stored, so that a checkout elsewhere can use it.
const ROOT: &str = "\0";

/// The names of stored [`Inputs`], each with the answer that it had.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Proof(Vec<(String, String)>);

#[derive(Serialize, Deserialize)]
struct Entry {
    /// The root of the project that it was made in.
    checkout: PathBuf,
    proof: Proof,
    report: Value,
}

/// The cache during one round of parsing.
pub struct Cache<'a> {
    pub store: &'a Store,
    engine: &'a Engine<'a>,
    /// Of what is the same for all units.
    common: String,
    disk: Disk<'a>,
    answers: Memo<String, Option<String>>,
}

impl<'a> Cache<'a> {
    pub fn new(store: &'a Store, engine: &'a Engine<'a>, sources: &'a Sources) -> Cache<'a> {
        let (project, origin) = (engine.project, &engine.settings.origin);
        let mut cache = Cache {
            store,
            engine,
            common: String::new(),
            disk: Disk::new(&project.root, sources),
            answers: Memo::default(),
        };
        // The current folder matters only to patterns from the command line.
        let mut origin = origin.clone();
        if origin.choices.exclude.is_empty() {
            origin.current.clear();
        }
        if origin.path.is_none() {
            origin.root.clear();
        }
        let variables: Vec<_> =
            search::VARIABLES.iter().map(|(name, _)| std::env::var(name).ok()).collect();
        let versions = (env!("UNCUTE_SOURCE_DIGEST"), identity(&project.libclang.library));
        cache.common = cache.key(&(versions, origin, &project.scope, variables));
        cache
    }

    /// A name for `what`, under this run's settings and versions.
    fn key(&self, what: &impl Serialize) -> String {
        let json = serde_json::to_string(&(&self.common, what)).unwrap_or_default();
        let root = serde_json::to_string(&self.engine.project.root).unwrap_or_default();
        digest::of_bytes(json.replace(root.trim_matches('"'), ROOT).as_bytes())
    }

    pub fn root(&self) -> &Path {
        &self.engine.project.root
    }

    /// The same for all units that are parsed with the same flags.
    pub fn configuration_key(&self, unit: &Unit) -> String {
        let Engine { settings, strict, .. } = self.engine;
        // Other paths in the flags are absolute.
        let directory = Some(&unit.directory).filter(|_| {
            flags::forced_includes(&unit.flags)
                .iter()
                .any(|(_, file)| Path::new(file).is_relative())
        });
        self.key(&(&unit.flags, flags::diagnostics(unit, settings, *strict), directory))
    }

    fn unit_key(&self, unit: &Unit) -> String {
        self.key(&(
            self.configuration_key(unit),
            Unit { directory: PathBuf::new(), ..unit.clone() },
        ))
    }

    fn entries(&self, unit: &Unit) -> Vec<Entry> {
        self.store.read(RESULTS, &self.unit_key(unit)).unwrap_or_default()
    }

    /// Whether the unit was checked before in this checkout, in any state.
    pub fn knows(&self, unit: &Unit) -> bool {
        self.entries(unit).iter().any(|entry| entry.checkout == self.root())
    }

    pub fn report(&self, unit: &Unit) -> Option<UnitReport> {
        self.in_place(self.entries(unit).into_iter().find(|entry| self.holds(&entry.proof))?.report)
    }

    pub fn keep(&self, unit: &Unit, proof: Proof, report: &UnitReport) {
        let Some(report) = self.portable(report) else { return };
        let mut entries = self.entries(unit);
        entries.retain(|entry| entry.proof != proof);
        entries.insert(0, Entry { checkout: self.root().to_owned(), proof, report });
        entries.truncate(VERSIONS);
        self.store.write(RESULTS, &self.unit_key(unit), &entries);
    }

    /// Records what a parse read, on top of what its preamble did.
    pub fn prove(&self, unit: &Unit, trace: &Trace, mut proof: Proof) -> Option<Proof> {
        let folders: Vec<PathBuf> =
            search::folders(&unit.flags).into_iter().map(|folder| folder.path).collect();
        for inputs in self.disk.inputs(trace, &folders)? {
            let stored = self.portable(&inputs)?;
            let name = digest::of_bytes(stored.to_string().as_bytes());
            self.store.write(INPUTS, &name, &stored);
            proof.0.push((name, self.disk.answer(&inputs)?));
        }
        Some(proof)
    }

    /// Whether the file system still gives the same answers.
    pub fn holds(&self, proof: &Proof) -> bool {
        // The project's own files come last, and are the likeliest to have changed.
        proof.0.iter().rev().all(|(name, answer)| {
            let ask =
                || self.disk.answer(&self.in_place::<Inputs>(self.store.read(INPUTS, name)?)?);
            self.answers.get(name.as_str(), ask).as_ref() == Some(answer)
        })
    }

    fn portable(&self, value: &impl Serialize) -> Option<Value> {
        Some(moved(serde_json::to_value(value).ok()?, self.engine.project.root.to_str()?, ROOT))
    }

    fn in_place<T: DeserializeOwned>(&self, value: Value) -> Option<T> {
        serde_json::from_value(moved(value, ROOT, self.engine.project.root.to_str()?)).ok()
    }
}

/// `value` with every path below `from` put below `to`.
fn moved(value: Value, from: &str, to: &str) -> Value {
    let path = |text: String| match text.strip_prefix(from) {
        Some(rest) if rest.is_empty() || rest.starts_with(std::path::is_separator) => {
            format!("{to}{rest}")
        }
        _ => text,
    };
    match value {
        Value::String(text) => Value::String(path(text)),
        Value::Array(items) => items.into_iter().map(|item| moved(item, from, to)).collect(),
        Value::Object(fields) => {
            fields.into_iter().map(|(key, item)| (path(key), moved(item, from, to))).collect()
        }
        other => other,
    }
}

/// Tells builds of a library apart without reading all of it: its start holds the build id.
fn identity(library: &Path) -> Option<(u64, String)> {
    let file = File::open(library).ok()?;
    let mut start = Vec::new();
    (&file).take(1 << 16).read_to_end(&mut start).ok()?;
    Some((file.metadata().ok()?.len(), digest::of_bytes(&start)))
}
