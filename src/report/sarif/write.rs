//! Writing judged results as SARIF, with all that the tools said of them.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value, json};

use super::merge::Frame;
use super::result::has_ended;
use super::uri::Resolver;
use super::{Log, Run, TOOL, items, key, limits, message};
use crate::config::policy::Day;
use crate::report::View;
use crate::triage::entry::{Entry, Safety, State};
use crate::triage::{Notices, fingerprint};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

#[derive(Serialize)]
struct WrittenLog {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    #[serde(flatten)]
    rest: Map<String, Value>,
    runs: Vec<WrittenRun>,
}

#[derive(Serialize)]
struct WrittenRun {
    #[serde(flatten)]
    frame: Value,
    /// One line each, so that a baseline under version control has a readable diff.
    results: Vec<Box<RawValue>>,
}

/// The object that is a member of the object `owner`, made if it is missing.
pub fn object<'a>(owner: &'a mut Value, key: &str) -> &'a mut Map<String, Value> {
    let member = &mut owner[key];
    if !member.is_object() {
        *member = Value::Object(Map::new());
    }
    member.as_object_mut().expect("it was just made an object")
}

pub fn write(log: &Log, view: &View, notices: &mut Notices) -> Result<Vec<u8>> {
    let runs = log.runs.iter().map(|(tool, run)| written(tool, run, view));
    let runs = runs.collect::<Result<Vec<_>>>()?;
    let counts: Vec<_> =
        log.runs.keys().zip(&runs).map(|(t, run)| (t.as_str(), run.results.len())).collect();
    let mut rest = log.rest.clone();
    rest.retain(|key, _| key != "$schema" && key != "version");
    let mut bytes =
        serde_json::to_vec_pretty(&WrittenLog { schema: SCHEMA, version: "2.1.0", rest, runs })?;
    bytes.push(b'\n');
    notices.extend(limits::passed(&counts, &bytes)?);
    Ok(bytes)
}

fn written(tool: &str, run: &Run, view: &View) -> Result<WrittenRun> {
    let mut frame = Frame::default();
    let relinkers = run
        .parts
        .iter()
        .map(|part| frame.add(&part.frame, Resolver::new(&part.frame, view.checkout)));
    let mut relinkers: Vec<_> = relinkers.collect();
    let mut frame = frame.finish();
    let own_rules = (tool == TOOL).then(|| join_shards(&mut frame, run));
    let mut invocations = items(&frame["invocations"]).iter();
    let says_it_failed = invocations.any(|invocation| invocation["executionSuccessful"] == false);
    if run.troubles.iter().any(|trouble| trouble.fatal) && !says_it_failed {
        let failed = [json!({ "executionSuccessful": false })];
        frame["invocations"] = [items(&frame["invocations"]), &failed].concat().into();
    }

    let today = Day::today();
    let mut results = Vec::new();
    for entry in run.entries.iter().filter(|it| it.suppression.is_none() || view.show_suppressed) {
        let (part, place) = entry.origin;
        let mut result: Value = serde_json::from_str(run.parts[part].results[place].get())?;
        anyhow::ensure!(result.is_object(), "a result of {tool} is not a JSON object");
        relinkers[part].result(&mut result);
        stamp(&mut result, entry);
        if let Some(rules) = &own_rules {
            stamp_own(&mut result, entry, rules.get(&entry.rule));
        }
        let given = items(&result["suppressions"]).iter().filter(|it| !has_ended(it, today));
        let suppressions: Vec<Value> = given.cloned().chain(suppression(entry)).collect();
        // SARIF wants the list on all results of a run, or on none.
        if view.show_suppressed || !suppressions.is_empty() {
            result["suppressions"] = suppressions.into();
        } else {
            result.as_object_mut().map(|result| result.remove("suppressions"));
        }
        results.push(to_raw_value(&result)?);
    }
    Ok(WrittenRun { frame, results })
}

/// Makes uncute's run what it would be without shards, and returns the index of each rule.
fn join_shards(frame: &mut Value, run: &Run) -> HashMap<String, usize> {
    let invocations = items(&frame["invocations"]);
    let succeeded = invocations.iter().all(|it| it["executionSuccessful"] != false);
    let notifications = invocations.iter().flat_map(|it| items(&it["toolExecutionNotifications"]));
    let mut notifications: Vec<&Value> = notifications.collect();
    notifications
        .sort_by_cached_key(|it| (it["properties"][key::UNIT].to_string(), it.to_string()));
    notifications.dedup();
    frame["invocations"] =
        json!([{ "executionSuccessful": succeeded, "toolExecutionNotifications": notifications }]);

    let lists = run.parts.iter().map(|part| &part.frame["properties"][key::USED_SUPPRESSIONS]);
    let used: BTreeSet<&str> = lists.flat_map(items).filter_map(Value::as_str).collect();
    if !used.is_empty() {
        object(frame, "properties").insert(key::USED_SUPPRESSIONS.to_owned(), json!(used));
    }

    let Some(Value::Array(rules)) = frame.pointer_mut("/tool/driver/rules") else {
        return HashMap::new();
    };
    let id = |rule: &Value| rule["id"].as_str().unwrap_or_default().to_owned();
    rules.sort_by_cached_key(id);
    rules.iter().map(id).zip(0..).collect()
}

/// Records what was worked out about a result, so that its readers need not.
fn stamp(result: &mut Value, entry: &Entry) {
    if !entry.rule.is_empty() {
        result["ruleId"] = entry.rule.as_str().into();
    }
    result["level"] = entry.level.map_or("none".into(), |level| level.to_string().into());
    object(result, "message")
        .entry("text")
        .or_insert_with(|| message::escape(&entry.message).into());
    if let Some(state) = entry.state {
        result["baselineState"] = if state == State::New { "new" } else { "unchanged" }.into();
    }
    if let Some(print) = entry.fingerprint {
        object(result, "partialFingerprints")
            .insert(fingerprint::KEY.to_owned(), print.value().into());
        let context = print.context_value().map(|value| (key::CONTEXT.to_owned(), value.into()));
        object(result, "properties").extend(context);
    }
}

/// Records what merging the findings of several shards may have changed.
fn stamp_own(result: &mut Value, entry: &Entry, rule_index: Option<&usize>) {
    if let Some(&place) = rule_index {
        result["ruleIndex"] = place.into();
    }
    result["message"]["text"] = message::escape(&entry.message).into();
    let properties = object(result, "properties");
    properties.remove(key::ADVICE);
    properties.extend(entry.advice.as_deref().map(|it| (key::ADVICE.to_owned(), it.into())));
    if let Safety::Withheld(why) = &entry.safety {
        properties.insert(key::FIX.to_owned(), "withheld".into());
        properties.insert(key::FIX_REASON.to_owned(), why.as_str().into());
        result.as_object_mut().map(|result| result.remove("fixes"));
    }
}

fn suppression(entry: &Entry) -> Option<Value> {
    let suppression = entry.suppression.as_ref().filter(|it| !it.inherited)?;
    let kind = if suppression.in_source { "inSource" } else { "external" };
    let mut written = json!({ "kind": kind, "status": "accepted" });
    if let Some(reason) = &suppression.reason {
        written["justification"] = reason.as_str().into();
    }
    if let Some(until) = suppression.until {
        written["properties"] = json!({ key::UNTIL: until });
    }
    Some(written)
}
