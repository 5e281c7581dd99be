//! What a run says went wrong while the tool ran.

use serde::Deserialize;
use serde_json::Value;

use super::key;
use super::result::{ResultReader, plain, text};
use super::rules::{self, Descriptors};
use super::shape::{self, items};
use crate::finding::Level;
use crate::triage::results::Notification;

/// Why the run failed, if it did, and what it warns of.
pub fn read(reader: &mut ResultReader, file: &str, has_results: bool) -> Vec<Notification> {
    let (tool, frame) = (&reader.key.tool, reader.frame);
    let failure = |what: &str| Notification {
        message: format!("{file}: the run of {tool} {what}"),
        location: None,
        hint: None,
        fatal: true,
        unit: None,
    };
    let descriptors = Descriptors::of_notifications(frame);
    let mut notifications = Vec::new();
    for invocation in items(&frame["invocations"]) {
        let lists = ["toolExecutionNotifications", "toolConfigurationNotifications"];
        let listed = lists.iter().flat_map(|list| items(&invocation[list]));
        let told: Vec<Notification> =
            listed.filter_map(|it| notification(reader, it, invocation, &descriptors)).collect();
        let has_failed = invocation.get("executionSuccessful").is_some_and(|it| it != true);
        if has_failed && !told.iter().any(|it| it.fatal) {
            let cause = ["exitCodeDescription", "processStartFailureMessage"];
            let cause = cause.iter().find_map(|key| invocation[key].as_str());
            notifications.push(failure(&cause.map_or("failed".into(), |c| format!("failed: {c}"))));
        }
        notifications.extend(told);
    }
    if !has_results && !notifications.iter().any(|notification| notification.fatal) {
        notifications.push(failure("has no list of results, so the tool did not get to analyse"));
    }
    notifications
}

/// `None` for a notification that only informs.
fn notification(
    reader: &mut ResultReader,
    given: &Value,
    invocation: &Value,
    all: &Descriptors,
) -> Option<Notification> {
    let descriptor = all.find(&given["descriptor"], None, None);
    let id = given["descriptor"]["id"].as_str().unwrap_or_default();
    let level = match &given["level"] {
        Value::Null => all.level(descriptor, id, invocation),
        stated => rules::level(stated),
    };
    let fatal = level.filter(|&level| level > Level::Note)? == Level::Error;
    let message = shape::Message::deserialize(&given["message"]).unwrap_or_default();
    let message = plain(&message, Some(descriptor));
    let physical = &given["locations"][0]["physicalLocation"];
    let physical = shape::PhysicalLocation::deserialize(physical).unwrap_or_default();
    Some(Notification {
        message: match (reader.key.is_own(), fatal) {
            (true, _) => message,
            (false, true) => format!("{} failed: {message}", reader.key.tool),
            (false, false) => format!("{}: {message}", reader.key.tool),
        },
        location: reader.location(&physical, None),
        hint: text(&given["properties"][key::HINT]),
        fatal,
        unit: text(&given["properties"][key::UNIT]),
    })
}
