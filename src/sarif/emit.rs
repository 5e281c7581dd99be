//! The SARIF objects that uncute makes itself: its rules, and results and notifications that were
//! not read from SARIF.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use serde_sarif::sarif::{self, MultiformatMessageString, PropertyBag};

use super::{key, message, uri};
use crate::base::source;
use crate::catalog::Page;
use crate::config::Settings;
use crate::config::policy::TOOL;
use crate::finding::Remedy;
use crate::triage::entry::{Artifact, Entry, Location, Replacement, Role, Suppression};
use crate::triage::region::Region;
use crate::triage::results::{Notification, Run};

/// The most that GitHub takes of a rule's description.
const DESCRIPTION_LIMIT: usize = 1024;

pub fn plain(text: &str) -> sarif::Message {
    sarif::Message::builder().text(message::escape(text)).build()
}

/// A property bag, without the members that are null.
pub fn bag<const N: usize>(members: [(&str, Value); N]) -> PropertyBag {
    let present = members.into_iter().filter(|(_, value)| !value.is_null());
    let additional_properties = present.map(|(key, value)| (key.to_owned(), value)).collect();
    PropertyBag { additional_properties, tags: None }
}

fn descriptor(page: &Page) -> sarif::ReportingDescriptor {
    let description = |text: &str| {
        let text: String = message::escape(text).chars().take(DESCRIPTION_LIMIT).collect();
        MultiformatMessageString::builder().text(text).build()
    };
    let defaults = sarif::ReportingConfiguration::builder().level(page.level.to_string());
    sarif::ReportingDescriptor::builder()
        .id(&page.id)
        .short_description(description(&page.summary))
        .full_description(description(&page.description()))
        .help(MultiformatMessageString::builder().text(&page.body).markdown(&page.body).build())
        .default_configuration(defaults.build())
        .properties(PropertyBag::builder().tags([page.group.clone()]).build())
        .build()
}

/// uncute as a tool, with the manual pages of the rules that ran.
pub fn own_driver(run: &Run, settings: &Settings) -> sarif::ToolComponent {
    let ran = |page: &&Page| {
        run.scope.rules.contains(&page.id) || run.entries.iter().any(|it| it.rule == page.id)
    };
    sarif::ToolComponent::builder()
        .name(TOOL)
        .version(env!("CARGO_PKG_VERSION"))
        .semantic_version(env!("CARGO_PKG_VERSION"))
        .rules(Vec::from_iter(settings.rules().iter().filter(ran).map(descriptor)))
        .build()
}

/// A run without its results.
pub fn frame(driver: sarif::ToolComponent, run: &Run) -> sarif::Run {
    sarif::Run::builder()
        .tool(sarif::Tool::builder().driver(driver).build())
        .column_kind(sarif::ResultColumnKind::Utf16CodeUnits.to_string())
        .invocations([invocation(run)])
        .build()
}

/// The entry of [`uri::ROOT`] in `originalUriBaseIds`.
pub fn root() -> sarif::ArtifactLocation {
    sarif::ArtifactLocation::builder().description(plain(uri::ROOT_DESCRIPTION)).build()
}

fn link(artifact: &Artifact) -> sarif::ArtifactLocation {
    let link = sarif::ArtifactLocation::builder().uri(uri::of(artifact));
    if artifact.inside { link.uri_base_id(uri::ROOT).build() } else { link.build() }
}

fn region(region: Region) -> sarif::Region {
    let start = sarif::Region::builder()
        .start_line(region.line as i64)
        .start_column(region.column as i64)
        .end_line(region.end_line as i64);
    sarif::Region { end_column: region.end_column.map(|column| column as i64), ..start.build() }
}

fn location(location: &Location) -> sarif::Location {
    let file = sarif::PhysicalLocation::builder().artifact_location(link(&location.artifact));
    let physical = sarif::PhysicalLocation { region: location.region.map(region), ..file.build() };
    sarif::Location::builder().physical_location(physical).build()
}

fn replacement(edit: &Replacement) -> Option<sarif::Replacement> {
    let content = sarif::ArtifactContent::builder();
    let content = match String::from_utf8(source::encode(&edit.text)) {
        Ok(text) => content.text(text).build(),
        Err(error) => content.binary(BASE64_STANDARD.encode(error.as_bytes())).build(),
    };
    Some(sarif::Replacement {
        deleted_region: region(edit.location.region?),
        inserted_content: Some(content),
        properties: edit.seen.as_ref().map(|seen| bag([(key::SEEN, json!(seen))])),
    })
}

fn fix(remedy: &Remedy<Replacement>) -> Option<sarif::Fix> {
    let fix = remedy.fix()?;
    let by_file = fix.edits.chunk_by(|a, b| a.location.artifact == b.location.artifact);
    let changes = by_file.map(|edits| {
        sarif::ArtifactChange::builder()
            .artifact_location(link(&edits[0].location.artifact))
            .replacements(Vec::from_iter(edits.iter().filter_map(replacement)))
            .build()
    });
    let is_rated = !matches!(remedy, Remedy::Unrated(_));
    Some(sarif::Fix {
        description: Some(plain(&fix.title)),
        artifact_changes: changes.collect(),
        properties: is_rated.then(|| bag([("safe", remedy.is_safe().into())])),
    })
}

/// An entry's message, places and fix. `write.rs` adds the verdict, as it does to every result.
pub fn result(entry: &Entry) -> sarif::Result {
    let places = |role| {
        entry.related.iter().filter(move |it| it.role == role).map(|related| sarif::Location {
            message: related.message.as_deref().map(plain),
            ..location(&related.location)
        })
    };
    let mut first = entry.location.as_ref().map(location);
    if let Some(symbol) = &entry.symbol {
        let logical = sarif::LogicalLocation::builder().fully_qualified_name(symbol).build();
        let first = first.get_or_insert_with(|| sarif::Location::builder().build());
        first.logical_locations = Some(vec![logical]);
    }
    let listed = |all: Vec<sarif::Location>| Some(all).filter(|all| !all.is_empty());
    sarif::Result {
        locations: listed(first.into_iter().chain(places(Role::Also)).collect()),
        related_locations: listed(places(Role::Note).chain(places(Role::Step)).collect()),
        fixes: fix(&entry.remedy).map(|fix| vec![fix]),
        ..sarif::Result::builder().message(plain(&entry.message)).build()
    }
}

pub fn suppression(suppression: &Suppression) -> sarif::Suppression {
    let kind = if suppression.in_source { "inSource" } else { "external" };
    sarif::Suppression {
        justification: suppression.reason.clone(),
        properties: suppression.until.map(|day| bag([(key::UNTIL, json!(day))])),
        ..sarif::Suppression::builder().kind(kind).status("accepted").build()
    }
}

fn notification(notification: &Notification) -> sarif::Notification {
    let told = sarif::Notification::builder()
        .level(notification.level().to_string())
        .message(plain(&notification.message))
        .properties(bag([
            (key::UNIT, json!(notification.unit)),
            (key::HINT, json!(notification.hint)),
        ]));
    let locations = notification.location.as_ref().map(|it| vec![location(it)]);
    sarif::Notification { locations, ..told.build() }
}

/// Tells what went wrong in a run, if anything.
pub fn invocation(run: &Run) -> sarif::Invocation {
    sarif::Invocation::builder()
        .execution_successful(!run.notifications.iter().any(|notification| notification.fatal))
        .tool_execution_notifications(Vec::from_iter(run.notifications.iter().map(notification)))
        .build()
}
