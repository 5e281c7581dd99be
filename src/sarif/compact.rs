//! The compact form of a baseline: valid SARIF that holds only what pairing needs, and what a
//! reviewer wants to see of a finding. That is one short line with its rule, file and code.

use anyhow::Result;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};
use serde_sarif::sarif;

use super::{emit, key, uri};
use crate::base::source::Sources;
use crate::finding::Level;
use crate::triage::entry::Entry;
use crate::triage::fingerprint::COMPACT_KEY;
use crate::triage::results::RunKey;

/// How many bytes of a line are quoted.
const CODE_LIMIT: usize = 100;

/// A result with its rule first, where serde-sarif has it last.
#[derive(Serialize)]
struct CompactResult<'a> {
    #[serde(rename = "ruleId", skip_serializing_if = "str::is_empty")]
    rule: &'a str,
    #[serde(flatten)]
    rest: sarif::Result,
}

/// It has no version and no list of rules, which would change with each release.
pub fn frame(key: &RunKey) -> Value {
    let driver = sarif::ToolComponent::builder().name(&key.tool).build();
    let run = sarif::Run::builder()
        .tool(sarif::Tool::builder().driver(driver).build())
        .original_uri_base_ids([(uri::ROOT.to_owned(), emit::root())])
        .properties(emit::bag([(key::COMPACT, true.into())]));
    let details = |category| sarif::RunAutomationDetails::builder().id(format!("{category}/"));
    let automation_details = key.category.as_ref().map(|category| details(category).build());
    json!(sarif::Run { automation_details, ..run.build() })
}

/// The first line of a finding, or of a long one the part where the finding starts.
fn code(entry: &Entry, sources: &Sources) -> Option<String> {
    let text = entry.artifact().filter(|_| !entry.stale && !entry.hides_source)?.text(sources)?;
    let region = entry.region()?;
    let line = text.line(region.line);
    let mut code = text.bytes()[line.clone()].trim_ascii();
    if code.len() > CODE_LIMIT {
        code = text.bytes()[region.start(&text)..line.end].trim_ascii();
    }
    let code = String::from_utf8_lossy(&code[..code.len().min(CODE_LIMIT)]);
    Some(code.trim_end_matches(char::REPLACEMENT_CHARACTER).to_owned()).filter(|it| !it.is_empty())
}

pub fn result(entry: &Entry, sources: &Sources) -> Result<Box<RawValue>> {
    let mut rest = match entry.fingerprint.as_ref().and_then(|print| print.compact_value()) {
        Some(value) => {
            let file = entry.artifact().map(|file| {
                let link = sarif::ArtifactLocation::builder().uri(uri::of(file)).build();
                let physical = sarif::PhysicalLocation::builder().artifact_location(link).build();
                vec![sarif::Location::builder().physical_location(physical).build()]
            });
            let result = sarif::Result::builder()
                .message(emit::plain(code(entry, sources).as_ref().unwrap_or(&entry.message)))
                .partial_fingerprints([(COMPACT_KEY.to_owned(), value)]);
            sarif::Result { locations: file, ..result.build() }
        }
        None => without_fingerprint(entry),
    };
    rest.level = match entry.level {
        Some(Level::Error) => Some(sarif::ResultLevel::Error),
        Some(Level::Warning) => None,
        Some(Level::Note) => Some(sarif::ResultLevel::Note),
        None => Some(sarif::ResultLevel::None),
    };
    Ok(to_raw_value(&CompactResult { rule: &entry.rule, rest })?)
}

/// A result whose code is not in the checkout is paired by what the tool said of it.
fn without_fingerprint(entry: &Entry) -> sarif::Result {
    let prints = |partial: bool| {
        let prints = entry.tool_prints.iter().filter(|it| it.partial == partial);
        let prints = prints.map(|it| (it.key.clone(), it.value.clone()));
        Some(prints.collect::<std::collections::BTreeMap<_, _>>()).filter(|all| !all.is_empty())
    };
    let mut result = sarif::Result {
        fingerprints: prints(false),
        partial_fingerprints: prints(true),
        related_locations: None,
        fixes: None,
        ..emit::result(entry)
    };
    let first = result.locations.iter_mut().flatten().next();
    if let Some(region) = first.and_then(|it| it.physical_location.as_mut()?.region.as_mut()) {
        let content = |text: &String| sarif::ArtifactContent::builder().text(text).build();
        region.snippet = entry.snippet.as_ref().map(content);
    }
    result
}
