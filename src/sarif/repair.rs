//! Repairing what tools write against SARIF's schema, where that loses nothing.

use std::collections::HashSet;

use serde_json::Value;

/// The arrays whose elements must differ from each other.
const SETS: [&str; 28] = [
    "analysisToolLogFiles",
    "annotations",
    "artifactChanges",
    "attachments",
    "conversionSources",
    "deprecatedGuids",
    "deprecatedIds",
    "deprecatedNames",
    "edges",
    "fixes",
    "graphTraversals",
    "graphs",
    "kinds",
    "logicalLocations",
    "nodes",
    "notificationConfigurationOverrides",
    "redactionTokens",
    "relatedLocations",
    "relationships",
    "roles",
    "ruleConfigurationOverrides",
    "runAggregates",
    "stacks",
    "supportedTaxonomies",
    "suppressions",
    "taxa",
    "versionControlProvenance",
    "workItemUris",
];

fn deduplicate(elements: &mut Vec<Value>) {
    let mut seen = HashSet::new();
    if elements.len() > 1 {
        elements.retain(|element| seen.insert(element.to_string()));
    }
}

/// Removes null members, lines and columns below 1, and the repeated elements of a set.
/// Merging has already made the elements of each indexed set distinct, so no index moves.
pub fn repair(value: &mut Value) {
    let object = match value {
        Value::Object(object) => object,
        Value::Array(elements) => return elements.iter_mut().for_each(repair),
        _ => return,
    };
    object.retain(|key, member| {
        match (key.as_str(), &mut *member) {
            ("properties", Value::Object(bag)) => {
                bag.get_mut("tags").and_then(Value::as_array_mut).map(deduplicate);
            }
            ("startLine" | "startColumn" | "endLine" | "endColumn", _) => {
                return member.as_f64().is_some_and(|number| number >= 1.0);
            }
            ("region" | "contextRegion", _) => {
                repair(member);
                return ["startLine", "charOffset", "byteOffset"]
                    .iter()
                    .any(|it| member.get(it).is_some());
            }
            _ => repair(member),
        }
        match member {
            Value::Array(elements) if SETS.contains(&key.as_str()) => deduplicate(elements),
            _ => {}
        }
        !member.is_null()
    });
}
