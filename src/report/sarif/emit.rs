//! SARIF for what was not read from SARIF: uncute's rules, and plain entries and troubles.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::{TOOL, key, message, uri};
use crate::base::source;
use crate::config::Settings;
use crate::report::manual::Manual;
use crate::triage::entry::{Entry, Location, Region, Replacement, Role, Safety, Suggestion};
use crate::triage::results::{Run, Trouble};

/// The most that GitHub takes of a rule's description.
const DESCRIPTION_LIMIT: usize = 1024;

fn plain(text: &str) -> Value {
    json!({ "text": message::escape(text) })
}

/// An object without those of its members that are null.
fn present(mut object: Value) -> Value {
    if let Value::Object(members) = &mut object {
        members.retain(|_, value| !value.is_null());
    }
    object
}

fn descriptor(manual: &Manual) -> Value {
    let description = |text: &str| json!({ "text": message::escape(text).chars().take(DESCRIPTION_LIMIT).collect::<String>() });
    json!({
        "id": manual.id,
        "shortDescription": description(&manual.summary),
        "fullDescription": description(&manual.description()),
        "help": { "text": manual.body, "markdown": manual.body },
        "defaultConfiguration": { "level": manual.level },
        "properties": { "tags": [manual.group] },
    })
}

/// uncute's own run without its results and troubles.
pub fn own_frame(run: &Run, settings: &Settings) -> Value {
    let ran = |manual: &&Manual| {
        run.scope.rules.contains(&manual.id) || run.entries.iter().any(|it| it.rule == manual.id)
    };
    let rules: Vec<Value> = Manual::all(settings).iter().filter(ran).map(descriptor).collect();
    let version = env!("CARGO_PKG_VERSION");
    let driver =
        json!({ "name": TOOL, "version": version, "semanticVersion": version, "rules": rules });
    json!({ "tool": { "driver": driver }, "columnKind": "utf16CodeUnits" })
}

fn region(region: Region) -> Value {
    present(json!({
        "startLine": region.line,
        "startColumn": region.column,
        "endLine": region.end_line,
        "endColumn": region.end_column,
    }))
}

fn location(location: &Location) -> Value {
    let link = uri::link(&location.artifact);
    let physical = json!({ "artifactLocation": link, "region": location.region.map(region) });
    json!({ "physicalLocation": present(physical) })
}

fn replacement(edit: &Replacement) -> Value {
    let content = match String::from_utf8(source::encode(&edit.text)) {
        Ok(text) => json!({ "text": text }),
        Err(error) => json!({ "binary": BASE64_STANDARD.encode(error.as_bytes()) }),
    };
    present(json!({
        "deletedRegion": edit.location.region.map(region),
        "insertedContent": content,
        "properties": edit.seen.as_ref().map(|seen| json!({ key::SEEN: seen })),
    }))
}

fn fix(fix: &Suggestion, safety: &Safety) -> Value {
    let by_file = fix.replacements.chunk_by(|a, b| a.location.artifact == b.location.artifact);
    let changes = by_file.map(|edits| {
        let replacements: Value = edits.iter().map(replacement).collect();
        json!({ "artifactLocation": uri::link(&edits[0].location.artifact), "replacements": replacements })
    });
    let safe = json!({ "safe": *safety == Safety::Safe });
    present(json!({
        "description": plain(&fix.title),
        "artifactChanges": changes.collect::<Value>(),
        "properties": (*safety != Safety::Unstated).then_some(safe),
    }))
}

/// Where an entry is, and its fix. Writing adds what it adds to every result.
pub fn result(entry: &Entry) -> Value {
    let places = |role| {
        entry.related.iter().filter(move |it| it.role == role).map(|related| {
            let mut place = location(&related.location);
            place["message"] = related.message.as_deref().map(plain).into();
            present(place)
        })
    };
    let mut first = entry.location.as_ref().map_or(json!({}), location);
    if let Some(symbol) = &entry.symbol {
        first["logicalLocations"] = json!([{ "fullyQualifiedName": symbol }]);
    }
    let first = Some(first).filter(|_| entry.location.is_some() || entry.symbol.is_some());
    let listed = |all: Vec<Value>| Some(all).filter(|all| !all.is_empty());
    present(json!({
        "locations": listed(first.into_iter().chain(places(Role::Also)).collect()),
        "relatedLocations": listed(places(Role::Note).chain(places(Role::Step)).collect()),
        "fixes": entry.suggestion.as_ref().map(|it| [fix(it, &entry.safety)]),
    }))
}

/// An invocation that tells of `troubles`.
pub fn invocation<'a>(troubles: impl Iterator<Item = &'a Trouble> + Clone) -> Value {
    let notifications = troubles.clone().map(|trouble| {
        present(json!({
            "level": trouble.level(),
            "message": plain(&trouble.message),
            "locations": trouble.location.as_ref().map(|it| [location(it)]),
            "properties": present(json!({ key::UNIT: trouble.unit, key::HINT: trouble.hint })),
        }))
    });
    json!({
        "executionSuccessful": !troubles.clone().any(|trouble| trouble.fatal),
        "toolExecutionNotifications": notifications.collect::<Value>(),
    })
}
