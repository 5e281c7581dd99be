//! External property files, in which a run may keep its results and its other large members.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value};

use super::json::InputDocument;
use super::locate::ReadContext;
use super::merge::fill;
use super::shape::{index, items};
use super::uri;
use crate::base::paths::RealPath;
use crate::base::text_file;

const REFERENCES: &str = "externalPropertyFileReferences";
const INLINE: &str = "inlineExternalProperties";
/// The members without which a verdict could be wrong. Another that cannot be read, such as a
/// taxonomy on the web, stays where it is.
const NEEDED: &str =
    "results invocations driver extensions artifacts logicalLocations threadFlowLocations";

/// The external properties that a log holds itself.
pub struct Inline {
    all: Vec<Value>,
    used: Vec<bool>,
}

impl Inline {
    pub fn take_from(log: &mut Map<String, Value>) -> Inline {
        let all = items(&log.remove(INLINE).unwrap_or_default()).to_vec();
        Inline { used: vec![false; all.len()], all }
    }

    /// Results that no run refers to have no tool, and would be lost.
    pub fn finish(self) -> Result<()> {
        for (at, (properties, used)) in self.all.iter().zip(self.used).enumerate() {
            let is_lost = !used && !items(&properties["results"]).is_empty();
            ensure!(!is_lost, "no run refers to the results in `{INLINE}[{at}]`");
        }
        Ok(())
    }

    fn find(&mut self, reference: &Value) -> Option<Result<InputDocument>> {
        let uri = reference["location"]["uri"].as_str().unwrap_or_default();
        let pointed = uri.strip_prefix(&format!("sarif:/{INLINE}/")).and_then(|at| at.parse().ok());
        let has_guid =
            |it: &Value| reference["guid"].is_string() && it["guid"] == reference["guid"];
        let at: usize = pointed.or_else(|| self.all.iter().position(has_guid))?;
        *self.used.get_mut(at)? = true;
        Some(InputDocument::new(&format!("{INLINE}[{at}]"), self.all[at].to_string().into_bytes()))
    }
}

/// Only a file beside the log or in the repository is read, as its text may reach a report.
fn read(frame: &Value, location: &Value, context: ReadContext) -> Result<InputDocument> {
    let uri = location["uri"].as_str().context("it has no `location`")?;
    let path = uri::to_path(uri).with_context(|| format!("{uri} is not a file"))?;
    let base = location["uriBaseId"].as_str().map(|id| &frame["originalUriBaseIds"][id]["uri"]);
    let base = base.and_then(Value::as_str).and_then(uri::to_path).unwrap_or_default();
    let beside = context.folder.unwrap_or(&context.checkout.current);
    let moved = beside.join(path.file_name().unwrap_or_default());
    let places =
        [beside.join(&base).join(&path), beside.join(&path), moved].map(|it| RealPath::of(&it));
    let is_near = |it: &&RealPath| it.starts_with(beside) || it.starts_with(&context.checkout.root);
    let Some(file) = places.iter().filter(is_near).find(|it| it.is_file()) else {
        bail!("{uri} is neither beside the SARIF file nor in the repository");
    };
    let bytes = text_file::read_bytes(file, text_file::LARGE)
        .with_context(|| format!("cannot read {}", file.display()))?;
    InputDocument::new(&file.display().to_string(), bytes)
}

/// Puts all that a run keeps elsewhere into it, but for its results. Returns the files with those.
pub fn inline(
    frame: &mut Value,
    log: &mut Inline,
    context: ReadContext,
) -> Result<Vec<InputDocument>> {
    let references = frame.as_object_mut().and_then(|run| run.remove(REFERENCES));
    let mut with_results = Vec::new();
    for (key, listed) in references.iter().filter_map(Value::as_object).flatten() {
        for reference in listed.as_array().map_or(std::slice::from_ref(listed), Vec::as_slice) {
            let document = log.find(reference);
            let document = document.unwrap_or_else(|| read(frame, &reference["location"], context));
            if document.is_err() && !NEEDED.split(' ').any(|needed| needed == key) {
                match (listed, &mut frame[REFERENCES][key]) {
                    (Value::Array(_), Value::Array(kept)) => kept.push(reference.clone()),
                    (Value::Array(_), kept) => *kept = vec![reference.clone()].into(),
                    (_, kept) => *kept = reference.clone(),
                }
                continue;
            }
            let document = document.with_context(|| format!("`{REFERENCES}.{key}`"))?;
            let (results, mut members) = document.properties()?;
            let value = members.remove(key).unwrap_or_default();
            let count = if key == "results" { results.len() } else { items(&value).len() };
            if let Some(promised) = index(&reference["itemCount"]).filter(|_| listed.is_array()) {
                ensure!(count == promised, "{} has {count} {key}, not {promised}", document.name);
            }
            let member = match key.as_str() {
                "results" => {
                    with_results.push(document);
                    continue;
                }
                "driver" | "extensions" => &mut frame["tool"][key],
                "externalizedProperties" => &mut frame["properties"],
                _ => &mut frame[key],
            };
            match (member, value) {
                (Value::Array(known), Value::Array(more)) => known.extend(more),
                (Value::Object(known), Value::Object(more)) => fill(known, more),
                (member @ Value::Null, value) => *member = value,
                _ => bail!("{} has no `{key}` that fits the run's", document.name),
            }
        }
    }
    Ok(with_results)
}
