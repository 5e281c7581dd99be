//! The members of a SARIF result that judging reads. All but the message are optional, and others
//! are passed over, so that 100,000 results of any tool fit in memory.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

/// The elements of what should be an array.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// An index into an array, where SARIF's -1 means none.
pub fn index(value: &Value) -> Option<usize> {
    Integer::from(value.as_f64()?).0
}

/// SARIF's `artifactLocation`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Link {
    pub uri: Option<String>,
    pub uri_base_id: Option<String>,
    pub index: Option<Integer>,
}

/// An integer, which JSON may full_uri `1.0`. `None` if it is negative, as SARIF's -1 for "unknown".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(from = "f64")]
pub struct Integer(pub Option<usize>);

impl From<f64> for Integer {
    fn from(number: f64) -> Integer {
        Integer((number >= 0.0).then_some(number as u32 as usize))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF result")]
pub struct Result {
    pub rule_id: Option<String>,
    pub rule_index: Option<Integer>,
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
    pub taxa: Value,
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
    pub id: Option<Integer>,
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
    pub index: Option<Integer>,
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
    pub start_line: Option<Integer>,
    pub start_column: Option<Integer>,
    pub end_line: Option<Integer>,
    pub end_column: Option<Integer>,
    pub char_offset: Option<Integer>,
    pub char_length: Option<Integer>,
    pub byte_offset: Option<Integer>,
    pub byte_length: Option<Integer>,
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
