//! What the results and notifications of one run mean, with SARIF's defaults filled in.

use std::rc::Rc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde_json::Value;

use super::rules::{Rule, Rules};
use super::shape::Whole;
use super::uri::Resolver;
use super::{TOOL, Trouble, index, items, key, message, shape};
use crate::base::source::{self, Sources, advance};
use crate::config::policy::Day;
use crate::finding::Level;
use crate::triage::checkout::Checkout;
use crate::triage::entry::{
    Artifact, Entry, Location, Region, Replacement, Safety, State, Suggestion, Suppression,
    ToolPrint,
};
use crate::triage::fingerprint::{self, Fingerprint};

pub struct Reader<'a> {
    frame: &'a Value,
    checkout: &'a Checkout,
    rules: Rules<'a>,
    resolver: Resolver<'a>,
    /// For the few tools that give offsets in place of lines.
    sources: Sources,
    code_points: bool,
    today: Day,
}

fn text(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}

/// Lines and columns below 1 are some tools' way to give none.
fn counted(number: Option<Whole>) -> Option<usize> {
    number?.0.filter(|&number| number > 0)
}

fn plain(message: &shape::Message, rule: Option<Rule>) -> String {
    let template = message.text.as_deref().or_else(|| rule?.template(message.id.as_ref()?));
    let template = template.or(message.markdown.as_deref()).or(message.id.as_deref());
    message::expand(template.unwrap_or_default(), message.arguments.as_deref().unwrap_or_default())
}

fn safety(properties: &Value) -> Safety {
    let reason = || text(&properties[key::FIX_REASON]).unwrap_or_default();
    match properties[key::FIX].as_str() {
        Some("safe") => Safety::Safe,
        Some("unsafe") => Safety::Unsafe(reason()),
        Some("withheld") => Safety::Withheld(reason()),
        _ => Safety::Unstated,
    }
}

fn until(suppression: &Value) -> Option<Day> {
    suppression["properties"][key::UNTIL].as_str()?.parse().ok().map(Day)
}

/// Whether a suppression is a waiver whose last day has passed since it was written.
pub fn has_ended(suppression: &Value, today: Day) -> bool {
    until(suppression).is_some_and(|last| last < today)
}

impl<'a> Reader<'a> {
    pub fn new(frame: &'a Value, checkout: &'a Checkout) -> Reader<'a> {
        Reader {
            frame,
            checkout,
            rules: Rules::new(frame),
            resolver: Resolver::new(frame, checkout),
            sources: Sources::default(),
            code_points: frame["columnKind"] == "unicodeCodePoints",
            today: Day::today(),
        }
    }

    /// `None` for a result that only records that it is gone.
    pub fn entry(&mut self, result: shape::Result, origin: (usize, usize)) -> Option<Entry> {
        let state = match result.baseline_state {
            Some(shape::BaselineState::Absent) => return None,
            Some(shape::BaselineState::New) => Some(State::New),
            Some(_) => Some(State::Unchanged),
            None => None,
        };
        let at = result.rule_index.and_then(|at| at.0);
        let rule = self.rules.find(&result.rule, result.rule_id.as_deref(), at);
        let id = result.rule_id.or_else(|| text(&result.rule["id"]));
        let is_problem = result.kind.is_none_or(|kind| kind == shape::Kind::Fail);
        let level = result.level.or_else(|| {
            let default = self.rules.level(rule, index(&result.provenance["invocationIndex"]))?;
            shape::Level::deserialize(Value::from(default)).ok()
        });
        let level = match level.unwrap_or(shape::Level::Warning) {
            shape::Level::None => None,
            shape::Level::Note => Some(Level::Note),
            shape::Level::Warning => Some(Level::Warning),
            shape::Level::Error => Some(Level::Error),
        };

        let first = result.locations.into_iter().flatten().next().unwrap_or_default();
        let mut physical = first.physical_location.unwrap_or_default();
        physical.artifact_location = physical.artifact_location.or(result.analysis_target);
        let location = self.location(&physical);
        let quoted = |region: Option<shape::Region>| region?.snippet?.text;

        let mut partial = result.partial_fingerprints.unwrap_or_default();
        let context = result.properties[key::CONTEXT].as_str();
        let fingerprint = partial.remove(fingerprint::KEY);
        let whole = result.fingerprints.into_iter().flatten().map(|print| (false, print));
        let prints = whole.chain(partial.into_iter().map(|print| (true, print)));
        Some(Entry {
            location,
            rule: id.or_else(|| text(&rule.descriptor["id"])).unwrap_or_default(),
            message: plain(&result.message, Some(rule)),
            level: level.filter(|_| is_problem),
            is_problem,
            symbol: first.logical_locations.iter().flatten().find_map(|it| self.symbol(it)),
            advice: text(&result.properties[key::ADVICE]),
            snippet: quoted(physical.region).or_else(|| quoted(physical.context_region)),
            suggestion: result.fixes.into_iter().flatten().next().and_then(|f| self.suggestion(f)),
            safety: safety(&result.properties),
            fingerprint: fingerprint.and_then(|value| Fingerprint::parse(&value, context)),
            tool_prints: prints
                .map(|(partial, (key, value))| ToolPrint { partial, key, value })
                .collect(),
            stale: false,
            suppression: self.suppression(&result.suppressions.unwrap_or_default()),
            state,
            origin,
        })
    }

    fn symbol(&self, logical: &Value) -> Option<String> {
        let listed =
            index(&logical["index"]).map_or(&Value::Null, |at| &self.frame["logicalLocations"][at]);
        ["fullyQualifiedName", "name"]
            .iter()
            .find_map(|key| text(&logical[key]).or(text(&listed[key])))
    }

    /// A result is suppressed unless one of its suppressions is rejected or under review.
    fn suppression(&self, suppressions: &[Value]) -> Option<Suppression> {
        let accepted = |it: &Value| it["status"].is_null() || it["status"] == "accepted";
        let first = suppressions.iter().find(|it| !has_ended(it, self.today))?;
        suppressions.iter().all(accepted).then(|| Suppression {
            in_source: first["kind"] == "inSource",
            reason: text(&first["justification"]),
            until: until(first),
            inherited: true,
        })
    }

    fn location(&mut self, physical: &shape::PhysicalLocation) -> Option<Location> {
        let artifact = self.resolver.resolve(physical.artifact_location.as_ref()?)?;
        let region = physical.region.as_ref().and_then(|region| self.region(&artifact, region));
        Some(Location { artifact, region })
    }

    fn region(&self, artifact: &Artifact, given: &shape::Region) -> Option<Region> {
        if let Some(line) = counted(given.start_line) {
            return Some(Region {
                line,
                column: counted(given.start_column).unwrap_or(1),
                end_line: counted(given.end_line).unwrap_or(line).max(line),
                end_column: counted(given.end_column),
                code_points: self.code_points,
            });
        }
        let text = self.checkout.text(artifact, &self.sources)?;
        let span = |offset: Option<Whole>, length| {
            let start = offset?.0?;
            Some([start, start.saturating_add(counted(length).unwrap_or(0))])
        };
        let first = text.line(1).start;
        let in_bytes = |chars| first + advance(&text.bytes()[first..], chars, self.code_points);
        let bytes = span(given.byte_offset, given.byte_length)
            .or_else(|| Some(span(given.char_offset, given.char_length)?.map(in_bytes)))?;
        let [start, end] = bytes.map(|offset| text.position(offset));
        let (line, column, end_column) = (start.line, start.column, Some(end.column));
        Some(Region { line, column, end_line: end.line, end_column, code_points: false })
    }

    fn suggestion(&mut self, fix: shape::Fix) -> Option<Suggestion> {
        let mut replacements = Vec::new();
        for change in fix.artifact_changes {
            let artifact = self.resolver.resolve(&change.artifact_location)?;
            for replacement in change.replacements {
                let region = Some(self.region(&artifact, &replacement.deleted_region)?);
                let text = replacement.inserted_content.and_then(|content| {
                    let bytes = || BASE64_STANDARD.decode(content.binary?).ok();
                    content.text.or_else(|| Some(source::decode(&bytes()?)))
                });
                let location = Location { artifact: Rc::clone(&artifact), region };
                replacements.push(Replacement { location, text: text.unwrap_or_default() });
            }
        }
        let title = fix.description.map(|description| plain(&description, None));
        Some(Suggestion { title: title.unwrap_or_else(|| "change it".to_owned()), replacements })
    }

    /// Why the run failed, if it did; for uncute's own, also the failures that it tolerated.
    pub fn troubles(&mut self, tool: &str, file: &str, has_results: bool) -> Vec<Trouble> {
        let failure = |what: &str| Trouble {
            message: format!("{file}: the run of {tool} {what}"),
            location: None,
            hint: None,
            fatal: true,
        };
        let mut troubles = Vec::new();
        for invocation in items(&self.frame["invocations"]) {
            let lists = ["toolExecutionNotifications", "toolConfigurationNotifications"];
            let notifications = lists.iter().flat_map(|list| items(&invocation[list]));
            let grave = notifications.filter(|it| it["level"] == "error" || tool == TOOL);
            let told: Vec<Trouble> = grave.map(|it| self.trouble(tool, it)).collect();
            if invocation["executionSuccessful"] == false && !told.iter().any(|it| it.fatal) {
                let cause = ["exitCodeDescription", "processStartFailureMessage"];
                let cause = cause.iter().find_map(|key| invocation[key].as_str());
                troubles.push(failure(&cause.map_or("failed".into(), |c| format!("failed: {c}"))));
            }
            troubles.extend(told);
        }
        if !has_results && !troubles.iter().any(|trouble| trouble.fatal) {
            troubles.push(failure("has no list of results, so the tool did not get to analyse"));
        }
        troubles
    }

    fn trouble(&mut self, tool: &str, notification: &Value) -> Trouble {
        let message = shape::Message::deserialize(&notification["message"]).unwrap_or_default();
        let message = plain(&message, Some(self.rules.find(&Value::Null, None, None)));
        let physical = &notification["locations"][0]["physicalLocation"];
        Trouble {
            message: if tool == TOOL { message } else { format!("{tool} failed: {message}") },
            location: self
                .location(&shape::PhysicalLocation::deserialize(physical).unwrap_or_default()),
            hint: text(&notification["properties"][key::HINT]),
            fatal: notification["level"] == "error",
        }
    }
}
