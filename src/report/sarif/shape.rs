//! The members of a SARIF result that judging reads. The types of the serde-sarif crate reject
//! what real tools write, and hold far more than 100,000 results can afford.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::uri::Link;

/// An integer, which JSON may spell `1.0`. `None` if it is negative, as SARIF's -1 for "unknown".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(from = "f64")]
pub struct Whole(pub Option<usize>);

impl From<f64> for Whole {
    fn from(number: f64) -> Whole {
        Whole((number >= 0.0).then_some(number as u32 as usize))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF result")]
pub struct Result {
    pub rule_id: Option<String>,
    pub rule_index: Option<Whole>,
    #[serde(default)]
    pub rule: Value,
    pub kind: Option<Kind>,
    pub level: Option<Level>,
    pub message: Message,
    pub locations: Option<Vec<Location>>,
    pub related_locations: Option<Vec<Location>>,
    pub code_flows: Option<Vec<CodeFlow>>,
    pub stacks: Option<Value>,
    pub web_request: Option<Value>,
    pub analysis_target: Option<Link>,
    pub fingerprints: Option<BTreeMap<String, String>>,
    pub partial_fingerprints: Option<BTreeMap<String, String>>,
    pub suppressions: Option<Vec<Value>>,
    pub baseline_state: Option<BaselineState>,
    pub fixes: Option<Vec<Fix>>,
    #[serde(default)]
    pub provenance: Value,
    #[serde(default)]
    pub properties: Value,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    Fail,
    Pass,
    Open,
    Review,
    Informational,
    NotApplicable,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Level {
    None,
    Note,
    Warning,
    Error,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum BaselineState {
    New,
    Unchanged,
    Updated,
    Absent,
}

#[derive(Default, Deserialize)]
#[serde(expecting = "a SARIF message")]
pub struct Message {
    pub text: Option<String>,
    pub markdown: Option<String>,
    pub id: Option<String>,
    pub arguments: Option<Vec<String>>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF location")]
pub struct Location {
    pub id: Option<Whole>,
    pub message: Option<Message>,
    pub physical_location: Option<PhysicalLocation>,
    pub logical_locations: Option<Vec<Value>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF code flow")]
pub struct CodeFlow {
    pub thread_flows: Option<Vec<ThreadFlow>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a SARIF thread flow")]
pub struct ThreadFlow {
    pub locations: Option<Vec<Step>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a SARIF thread flow location")]
pub struct Step {
    pub location: Option<Location>,
    pub index: Option<Whole>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF physical location")]
pub struct PhysicalLocation {
    pub artifact_location: Option<Link>,
    pub address: Option<Box<Value>>,
    pub region: Option<Region>,
    pub context_region: Option<Region>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF region")]
pub struct Region {
    pub start_line: Option<Whole>,
    pub start_column: Option<Whole>,
    pub end_line: Option<Whole>,
    pub end_column: Option<Whole>,
    pub char_offset: Option<Whole>,
    pub char_length: Option<Whole>,
    pub byte_offset: Option<Whole>,
    pub byte_length: Option<Whole>,
    pub snippet: Option<Content>,
}

#[derive(Deserialize)]
#[serde(expecting = "SARIF artifact content")]
pub struct Content {
    pub text: Option<String>,
    pub binary: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF fix")]
pub struct Fix {
    pub description: Option<Message>,
    #[serde(default)]
    pub artifact_changes: Vec<Change>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF artifact change")]
pub struct Change {
    #[serde(default)]
    pub artifact_location: Link,
    #[serde(default)]
    pub replacements: Vec<Replacement>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF replacement")]
pub struct Replacement {
    #[serde(default)]
    pub deleted_region: Region,
    pub inserted_content: Option<Content>,
    #[serde(default)]
    pub properties: Value,
}
