//! SARIF 2.1.0, in and out. uncute's own findings are put into SARIF and read back, so that
//! `check` and `gate` judge and report with the same code.

mod emit;
mod json;
mod limits;
mod merge;
mod message;
mod result;
mod rules;
mod shape;
mod uri;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

pub use self::emit::emit;
use self::json::Document;
use self::result::Reader;
pub use self::write::write;
use crate::config::policy::TOOL;
use crate::finding::Level;
use crate::triage::checkout::Checkout;
use crate::triage::entry::{Entry, Location};

/// The keys of what uncute adds to property bags.
mod key {
    pub const ADVICE: &str = "uncute/advice";
    pub const CONTEXT: &str = "uncute/context";
    /// `safe`, `unsafe` or `withheld`.
    pub const FIX: &str = "uncute/fix";
    pub const FIX_REASON: &str = "uncute/fixReason";
    pub const HINT: &str = "uncute/hint";
    pub const UNIT: &str = "uncute/unit";
    pub const UNTIL: &str = "uncute/until";
    pub const USED_SUPPRESSIONS: &str = "uncute/usedSuppressions";
}

/// The elements of what should be an array.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// An index into an array, where SARIF's -1 means none.
fn index(value: &Value) -> Option<usize> {
    shape::Whole::from(value.as_f64()?).0
}

/// What went wrong while a tool ran.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trouble {
    pub message: String,
    pub location: Option<Location>,
    pub hint: Option<String>,
    /// Whether the run counts as failed.
    pub fatal: bool,
}

impl Trouble {
    pub fn level(&self) -> Level {
        if self.fatal { Level::Error } else { Level::Warning }
    }
}

/// One run as it was read, kept so that nothing is lost when it is written again.
struct Part {
    /// The run without its results.
    frame: Value,
    results: Vec<Box<RawValue>>,
}

/// All runs of one tool.
#[derive(Default)]
pub struct Run {
    /// After [`Log::settle`]: sorted, and each once.
    pub entries: Vec<Entry>,
    pub troubles: BTreeSet<Trouble>,
    parts: Vec<Part>,
}

/// What a tool says about one of its rules.
pub struct Explanation {
    pub summary: String,
    pub markdown: String,
}

impl Run {
    pub fn explanations(&self) -> BTreeMap<&str, Explanation> {
        self.parts.iter().rev().flat_map(|part| rules::explanations(&part.frame)).collect()
    }
}

/// The contents of any number of SARIF files.
#[derive(Default)]
pub struct Log {
    /// By the name of the tool.
    pub runs: BTreeMap<String, Run>,
    /// Whether to keep only what judging needs, as for a baseline.
    entries_only: bool,
    rest: Map<String, Value>,
}

impl Log {
    pub fn baseline(path: &Path, checkout: &Checkout) -> Result<Log> {
        let mut log = Log { entries_only: true, ..Log::default() };
        log.add_file(path, checkout)?;
        log.settle();
        Ok(log)
    }

    /// `-` is standard input.
    pub fn add_file(&mut self, path: &Path, checkout: &Checkout) -> Result<()> {
        if path == Path::new("-") {
            let mut bytes = Vec::new();
            io::stdin().read_to_end(&mut bytes).context("cannot read standard input")?;
            return self.add("standard input", bytes, checkout);
        }
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        self.add(&path.display().to_string(), bytes, checkout)
    }

    pub fn add(&mut self, name: &str, bytes: Vec<u8>, checkout: &Checkout) -> Result<()> {
        let document = Document::new(name, bytes)?;
        for log in document.logs()? {
            merge::fill(&mut self.rest, log.rest);
            for raw in log.runs {
                let run = self.runs.entry(raw.tool.clone()).or_default();
                let mut reader = Reader::new(&raw.frame, checkout);
                run.troubles.extend(reader.troubles(&raw.tool, name, raw.results.is_some()));
                let mut results = Vec::new();
                for result in raw.results.unwrap_or_default() {
                    let origin = (run.parts.len(), results.len());
                    run.entries.extend(reader.entry(document.parse(result)?, origin));
                    results.extend((!self.entries_only).then(|| result.to_owned()));
                }
                run.parts.push(Part { frame: raw.frame, results });
            }
        }
        Ok(())
    }

    /// Sorts the results and removes duplicates, once all files are added.
    pub fn settle(&mut self) {
        for (tool, run) in &mut self.runs {
            merge::deduplicate(&mut run.entries, tool == TOOL);
            if tool == TOOL {
                merge::drop_used_suppressions(run);
            }
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.runs.iter().flat_map(|(tool, run)| run.entries.iter().map(move |e| (tool.as_str(), e)))
    }

    pub fn troubles(&self) -> impl Iterator<Item = &Trouble> {
        self.runs.values().flat_map(|run| &run.troubles)
    }
}
