//! The members of a SARIF result that judging reads. serde-sarif's types would do, but they
//! reject what real tools write and hold far more than 100,000 results can afford.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::uri::Link;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF result")]
pub struct Result {
    pub rule_id: Option<String>,
    pub rule_index: Option<i64>,
    #[serde(default)]
    pub rule: Value,
    pub kind: Option<Kind>,
    pub level: Option<Level>,
    pub message: Message,
    pub locations: Option<Vec<Location>>,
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
    pub physical_location: Option<PhysicalLocation>,
    pub logical_locations: Option<Vec<Value>>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF physical location")]
pub struct PhysicalLocation {
    pub artifact_location: Option<Link>,
    pub region: Option<Region>,
    pub context_region: Option<Region>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a SARIF region")]
pub struct Region {
    pub start_line: Option<i64>,
    pub start_column: Option<i64>,
    pub end_line: Option<i64>,
    pub end_column: Option<i64>,
    pub char_offset: Option<i64>,
    pub char_length: Option<i64>,
    pub byte_offset: Option<i64>,
    pub byte_length: Option<i64>,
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
}
