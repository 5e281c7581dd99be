//! uncute's own findings as SARIF, before any judging.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use serde_sarif::sarif;

use super::{TOOL, key, message, uri};
use crate::base::source::{self, Sources};
use crate::config::Settings;
use crate::config::file::OnFailure;
use crate::finding::{Analysis, Edit, Failure, Finding, Fix, Level, Place, Remedy};
use crate::report::manual::Manual;
use crate::triage::checkout::Checkout;

/// The most that GitHub takes of a rule's description.
const DESCRIPTION_LIMIT: usize = 1024;

/// Text with U+FFFD for bytes that are not UTF-8.
fn lossy(text: &str) -> String {
    String::from_utf8_lossy(&source::encode(text)).into_owned()
}

fn plain(text: &str) -> sarif::Message {
    sarif::Message::builder().text(message::escape(&lossy(text))).build()
}

fn bag<'a>(entries: impl IntoIterator<Item = (&'a str, Option<Value>)>) -> sarif::PropertyBag {
    let given = entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?)));
    sarif::PropertyBag::builder().additional_properties(given.collect::<BTreeMap<_, _>>()).build()
}

fn descriptor(manual: &Manual) -> sarif::ReportingDescriptor {
    let description = |text: &str| {
        let text: String = message::escape(text).chars().take(DESCRIPTION_LIMIT).collect();
        sarif::MultiformatMessageString::builder().text(text).build()
    };
    let help = sarif::MultiformatMessageString::builder().text(&manual.body).markdown(&manual.body);
    let default = sarif::ReportingConfiguration::builder().level(json!(manual.level));
    sarif::ReportingDescriptor::builder()
        .id(&manual.id)
        .short_description(description(&manual.summary))
        .full_description(description(&manual.description()))
        .help(help.build())
        .default_configuration(default.build())
        .properties(sarif::PropertyBag::builder().tags(vec![manual.group.clone()]).build())
        .build()
}

struct Emitter<'a> {
    settings: &'a Settings,
    sources: &'a Sources,
    checkout: &'a Checkout,
}

impl Emitter<'_> {
    fn artifact(&self, path: &Path) -> sarif::ArtifactLocation {
        let (uri, base) = uri::of(&self.checkout.artifact(path));
        let mut location = sarif::ArtifactLocation::builder().uri(uri).build();
        location.uri_base_id = base.map(str::to_owned);
        location
    }

    /// `None` if the file can no longer be read.
    fn region(&self, place: &Place) -> Option<sarif::Region> {
        let text = self.sources.text(&place.path).ok()?;
        let (start, end) = (text.position(place.start), text.position(place.end));
        let region =
            sarif::Region::builder().start_line(start.line as i64).end_line(end.line as i64);
        Some(region.start_column(start.column as i64).end_column(end.column as i64).build())
    }

    fn location(&self, path: &Path, place: Option<&Place>) -> sarif::Location {
        let mut physical =
            sarif::PhysicalLocation::builder().artifact_location(self.artifact(path)).build();
        physical.region = place.and_then(|place| self.region(place));
        sarif::Location::builder().physical_location(physical).build()
    }

    fn replacement(&self, edit: &Edit) -> Option<sarif::Replacement> {
        let content = match String::from_utf8(source::encode(&edit.text)) {
            Ok(text) => sarif::ArtifactContent::builder().text(text).build(),
            Err(error) => sarif::ArtifactContent::builder()
                .binary(BASE64_STANDARD.encode(error.as_bytes()))
                .build(),
        };
        let replacement = sarif::Replacement::builder().deleted_region(self.region(&edit.place)?);
        Some(replacement.inserted_content(content).build())
    }

    fn fix(&self, fix: &Fix, safe: bool) -> Option<sarif::Fix> {
        let changes = fix.edits.chunk_by(|a, b| a.place.path == b.place.path).map(|edits| {
            let replacements = edits.iter().map(|edit| self.replacement(edit));
            let change = sarif::ArtifactChange::builder()
                .artifact_location(self.artifact(&edits[0].place.path))
                .replacements(replacements.collect::<Option<Vec<_>>>()?);
            Some(change.build())
        });
        let changes = changes.collect::<Option<Vec<_>>>().filter(|changes| !changes.is_empty())?;
        let fix = sarif::Fix::builder().description(plain(&fix.title)).artifact_changes(changes);
        Some(fix.properties(bag([("safe", Some(safe.into()))])).build())
    }

    fn result(&self, finding: &Finding) -> sarif::Result {
        let Finding { place, rule, remedy, .. } = finding;
        let mut location = self.location(&place.path, Some(place));
        location.logical_locations = finding.symbol.as_ref().map(|symbol| {
            vec![sarif::LogicalLocation::builder().fully_qualified_name(lossy(symbol)).build()]
        });
        let (safety, why) = match remedy {
            Remedy::Safe(_) => (Some("safe"), None),
            Remedy::Unsafe { why, .. } => (Some("unsafe"), Some(why)),
            Remedy::Withheld { why } => (Some("withheld"), Some(why)),
            Remedy::None => (None, None),
        };
        let mut result = sarif::Result::builder()
            .rule_id(rule)
            .level(match self.settings.level(rule, &place.path, finding.level) {
                Level::Note => sarif::ResultLevel::Note,
                Level::Warning => sarif::ResultLevel::Warning,
                Level::Error => sarif::ResultLevel::Error,
            })
            .message(plain(&finding.message))
            .locations(vec![location])
            .properties(bag([
                (key::FIX, safety.map(Value::from)),
                (key::FIX_REASON, why.map(|why| lossy(why).into())),
                (key::ADVICE, finding.advice.as_ref().map(|advice| lossy(advice).into())),
            ]))
            .build();
        let fix = remedy.fix().and_then(|fix| self.fix(fix, matches!(remedy, Remedy::Safe(_))));
        result.fixes = fix.map(|fix| vec![fix]);
        result
    }

    fn notification(&self, failure: &Failure, level: Level) -> sarif::Notification {
        let unit = crate::base::paths::real(&failure.unit);
        let name = lossy(&self.checkout.artifact(&unit).name);
        let place = failure.place.as_ref();
        sarif::Notification::builder()
            .level(json!(level))
            .message(plain(&format!("{name} could not be analysed: {}", failure.message)))
            .locations(vec![self.location(place.map_or(&unit, |place| &place.path), place)])
            .properties(bag([
                (key::UNIT, Some(name.into())),
                (key::HINT, failure.hint.as_ref().map(|hint| lossy(hint).into())),
            ]))
            .build()
    }

    fn position(&self, place: &Place) -> Option<String> {
        let at = self.sources.text(&place.path).ok()?.position(place.start);
        Some(format!("{}:{}:{}", self.artifact(&place.path).uri?, at.line, at.column))
    }
}

/// `used_suppressions` are the names in `NOLINT`s that silence one of the findings.
pub fn emit(
    analysis: &Analysis,
    used_suppressions: &[Place],
    settings: &Settings,
    sources: &Sources,
    checkout: &Checkout,
) -> Result<Vec<u8>> {
    let emitter = Emitter { settings, sources, checkout };
    let mut ids = settings.rules_anywhere();
    ids.extend(
        analysis
            .findings
            .iter()
            .map(|finding| &finding.rule)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .cloned(),
    );
    let manuals = Manual::all(settings).into_iter().filter(|manual| ids.contains(&manual.id));
    let driver = sarif::ToolComponent::builder()
        .name(TOOL)
        .version(env!("CARGO_PKG_VERSION"))
        .semantic_version(env!("CARGO_PKG_VERSION"))
        .rules(manuals.map(|manual| descriptor(&manual)).collect::<Vec<_>>());

    let tolerated = settings.file().build.on_failure == OnFailure::Warning;
    let level = if tolerated { Level::Warning } else { Level::Error };
    let notifications =
        analysis.failures.iter().map(|failure| emitter.notification(failure, level));
    let invocation = sarif::Invocation::builder()
        .execution_successful(tolerated || analysis.failures.is_empty())
        .tool_execution_notifications(notifications.collect::<Vec<_>>());

    let used: Vec<String> =
        used_suppressions.iter().filter_map(|it| emitter.position(it)).collect();
    let mut run = sarif::Run::builder()
        .tool(sarif::Tool::builder().driver(driver.build()).build())
        .column_kind(json!("utf16CodeUnits"))
        .invocations(vec![invocation.build()])
        .results(analysis.findings.iter().map(|it| emitter.result(it)).collect::<Vec<_>>())
        .build();
    run.properties = (!used.is_empty()).then(|| bag([(key::USED_SUPPRESSIONS, Some(used.into()))]));
    Ok(serde_json::to_vec(
        &sarif::Sarif::builder().version(json!("2.1.0")).runs(vec![run]).build(),
    )?)
}
