//! Writing judged results as SARIF, with all that the tools said of them.

use std::collections::HashMap;

use anyhow::Result;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value, json};

use super::locate::{ReadContext, UriResolver};
use super::log::{Log, ReadPurpose};
use super::merge::Frame;
use super::repair::repair;
use super::result::has_ended;
use super::shape::items;
use super::{compact, emit, key, limits, message, redact, uri};
use crate::base::source::Sources;
use crate::config::policy::Day;
use crate::finding::Remedy;
use crate::triage::checkout::Checkout;
use crate::triage::entry::{Entry, State};
use crate::triage::results::{Run, RunKey};
use crate::triage::secrets::EDITS_SECRET;
use crate::triage::{TriageNotices, fingerprint};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// What writing needs besides the results.
#[derive(Clone, Copy)]
pub struct WriteOptions<'a> {
    pub checkout: &'a Checkout,
    pub sources: &'a Sources,
    pub show_suppressed: bool,
    /// Whether to write a baseline in the compact form.
    pub is_compact: bool,
    /// Whether a result is written.
    pub includes: &'a dyn Fn(&Entry) -> bool,
}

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
fn object<'a>(owner: &'a mut Value, key: &str) -> &'a mut Map<String, Value> {
    let member = &mut owner[key];
    if !member.is_object() {
        *member = Value::Object(Map::new());
    }
    member.as_object_mut().expect("it was just made an object")
}

pub fn write(log: &Log, options: WriteOptions, notices: &mut TriageNotices) -> Result<Vec<u8>> {
    let written_run = if options.is_compact { compact_run } else { full_run };
    let runs = log.results.runs.iter().map(|(key, run)| written_run(log, key, run, options));
    let runs = runs.collect::<Result<Vec<_>>>()?;
    let tools = log.results.runs.keys().map(|key| key.tool.as_str());
    let counts: Vec<_> = tools.zip(runs.iter().map(|run| run.results.len())).collect();
    let mut rest = log.rest.clone();
    rest.retain(|key, _| key != "$schema" && key != "version" && !options.is_compact);
    let mut bytes =
        serde_json::to_vec_pretty(&WrittenLog { schema: SCHEMA, version: "2.1.0", rest, runs })?;
    bytes.push(b'\n');
    if !options.is_compact {
        notices.extend(limits::passed(&counts, &bytes)?);
    }
    Ok(bytes)
}

fn compact_run(log: &Log, key: &RunKey, run: &Run, options: WriteOptions) -> Result<WrittenRun> {
    let written = |entry| match log.recorded_text(entry) {
        Some(text) => Ok(text.to_owned()),
        None => compact::result(entry, options.sources),
    };
    let results = run.entries.iter().filter(|entry| (options.includes)(entry)).map(written);
    Ok(WrittenRun { frame: compact::frame(key), results: results.collect::<Result<_>>()? })
}

fn full_run(log: &Log, key: &RunKey, run: &Run, options: WriteOptions) -> Result<WrittenRun> {
    let WriteOptions { checkout, sources, show_suppressed, includes, .. } = options;
    let context = ReadContext { checkout, sources, folder: None, is_baseline: false };
    let mut frame = Frame::default();
    let mut relinkers = HashMap::new();
    for (number, part) in log.parts.iter().enumerate() {
        if part.key == *key && !part.frame.is_null() {
            let locator = UriResolver::new(&part.frame, context, part.artifacts.clone());
            relinkers.insert(number, frame.add(&part.frame, locator));
        }
    }
    let mut frame = frame.finish();
    frame["tool"]["driver"]["name"] = key.tool.as_str().into();
    object(&mut frame, "originalUriBaseIds").insert(uri::ROOT.to_owned(), json!(emit::root()));
    let is_refresh = log.purpose == ReadPurpose::BaselineToRefresh;
    let own_rules = (key.is_own() && !is_refresh).then(|| join_shards(&mut frame, run));
    if relinkers.is_empty() {
        frame["invocations"] = json!([emit::invocation(run)]);
    }
    repair(&mut frame);
    redact::mask_definitions(&mut frame);
    redact::remove_secret_lines(&mut frame, &log.results.secret_lines);

    let today = Day::today();
    let mut results = Vec::new();
    for entry in &run.entries {
        if let Some(text) = log.recorded_text(entry) {
            results.push(text.to_owned());
            continue;
        }
        if !includes(entry) {
            continue;
        }
        let mut result = match entry.origin {
            Some((part, at)) => {
                let mut result: Value = serde_json::from_str(log.parts[part].results[at].get())?;
                anyhow::ensure!(result.is_object(), "a result of {} is not an object", key.tool);
                if let Some(relinker) = relinkers.get_mut(&part) {
                    relinker.result(&mut result);
                }
                repair(&mut result);
                redact::remove_secret_lines(&mut result, &log.results.secret_lines);
                result
            }
            None => serde_json::to_value(emit::result(entry))?,
        };
        record_verdict(&mut result, entry);
        if key.is_own() || entry.origin.is_none() {
            let rule_index = own_rules.as_ref().and_then(|it| it.get(&entry.rule));
            record_finding(&mut result, entry, rule_index);
        } else if matches!(&entry.remedy, Remedy::Withheld { why } if why == EDITS_SECRET) {
            result.as_object_mut().map(|result| result.remove("fixes"));
        }
        let given = items(&result["suppressions"]).iter().filter(|it| !has_ended(it, today));
        let ours = entry.suppression.iter().filter(|it| !it.inherited).map(emit::suppression);
        let suppressions: Vec<Value> = given.cloned().chain(ours.map(|it| json!(it))).collect();
        // SARIF wants the list on all results of a run, or on none.
        if show_suppressed || !suppressions.is_empty() {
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
    frame["invocations"] = json!([emit::invocation(run)]);

    let Run { scope, used_suppressions, .. } = run;
    let used = used_suppressions
        .iter()
        .map(|(name, line, column)| format!("{}:{line}:{column}", uri::encode(name)));
    let properties = object(frame, "properties");
    for (key, value) in [
        (key::USED_SUPPRESSIONS, (!used_suppressions.is_empty()).then(|| used.collect())),
        (key::SHARDS, scope.lacks_shards().then(|| json!(scope.shards))),
        (key::PART, scope.is_part.then_some(Value::Bool(true))),
    ] {
        properties.remove(key);
        properties.extend(value.map(|value| (key.to_owned(), value)));
    }
    if properties.is_empty() {
        frame.as_object_mut().map(|frame| frame.remove("properties"));
    }

    let Some(Value::Array(rules)) = frame.pointer_mut("/tool/driver/rules") else {
        return HashMap::new();
    };
    let id = |rule: &Value| rule["id"].as_str().unwrap_or_default().to_owned();
    rules.sort_by_cached_key(id);
    rules.iter().map(id).zip(0..).collect()
}

/// Records what was worked out about a result, so that its readers need not.
fn record_verdict(result: &mut Value, entry: &Entry) {
    if !entry.rule.is_empty() {
        result["ruleId"] = entry.rule.as_str().into();
    }
    result["level"] = entry.level.map_or("none".into(), |level| level.to_string().into());
    if let Some(kind) = result.get_mut("kind").filter(|_| entry.level.is_some()) {
        *kind = "fail".into();
    }
    object(result, "message")
        .entry("text")
        .or_insert_with(|| message::escape(&entry.message).into());
    match entry.state {
        Some(State::New) => result["baselineState"] = "new".into(),
        Some(State::Unchanged) if result["baselineState"] == "updated" => {}
        Some(State::Unchanged) => result["baselineState"] = "unchanged".into(),
        None => _ = result.as_object_mut().map(|result| result.remove("baselineState")),
    }
    if let Some(print) = &entry.fingerprint {
        object(result, "partialFingerprints")
            .insert(fingerprint::LINE_KEY.to_owned(), print.value().into());
        let statements = print.statements.as_ref().map(|it| it.value());
        let hashes =
            [(key::CONTEXT, print.context_value()), (fingerprint::STATEMENT_KEY, statements)];
        let hashes = hashes.into_iter().filter_map(|(key, it)| Some((key.to_owned(), it?.into())));
        object(result, "properties").extend(hashes);
    }
}

/// Records what uncute says of a finding, which merging shards may have changed.
fn record_finding(result: &mut Value, entry: &Entry, rule_index: Option<&usize>) {
    if let Some(&place) = rule_index {
        result["ruleIndex"] = place.into();
    }
    result["message"]["text"] = message::escape(&entry.message).into();
    let (safety, why) = match &entry.remedy {
        Remedy::Safe(_) => (Some("safe"), None),
        Remedy::Unsafe { why, .. } => (Some("unsafe"), Some(why.as_str())),
        Remedy::Withheld { why } => (Some("withheld"), Some(why.as_str())),
        Remedy::None | Remedy::Unrated(_) => (None, None),
    };
    let properties = object(result, "properties");
    for (key, value) in
        [(key::ADVICE, entry.advice.as_deref()), (key::FIX, safety), (key::FIX_REASON, why)]
    {
        properties.remove(key);
        properties.extend(value.map(|value| (key.to_owned(), value.into())));
    }
    if entry.remedy.fix().is_none() {
        result.as_object_mut().map(|result| result.remove("fixes"));
    }
}
