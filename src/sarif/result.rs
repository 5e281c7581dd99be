//! What the results of one run mean, with SARIF's defaults filled in.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde_json::Value;

use super::locate::{Artifacts, ReadContext, UriResolver};
use super::rules::{Descriptor, Descriptors};
use super::shape::{self, Integer, index, items};
use super::{key, message};
use crate::base::source::{self, Sources, advance};
use crate::config::policy::Day;
use crate::finding::{Fix, Level, Remedy};
use crate::triage::entry::{
    Artifact, Entry, Location, Related, Replacement, Role, State, Suppression, ToolFingerprint,
};
use crate::triage::external_fixes;
use crate::triage::fingerprint::{self, Fingerprint};
use crate::triage::region::Region;
use crate::triage::results::RunKey;
use crate::triage::secrets::is_about_secrets;

pub struct ResultReader<'a> {
    pub key: &'a RunKey,
    pub frame: &'a Value,
    rules: Descriptors<'a>,
    pub locator: UriResolver<'a>,
    sources: &'a Sources,
    code_points: bool,
    today: Day,
    /// For each rule that was met, whether it or the tool finds secrets.
    secret_rules: HashMap<String, bool>,
}

pub fn text(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}

/// Lines and columns below 1 are some tools' way to give none.
fn counted(number: Option<Integer>) -> Option<usize> {
    number?.0.filter(|&number| number > 0)
}

/// The message string of a message, and its arguments.
fn template<'a>(
    message: &'a shape::Message,
    of: Option<Descriptor<'a>>,
) -> (&'a str, &'a [String]) {
    let given = message.text.as_deref().or_else(|| of?.template(message.id.as_ref()?, "text"));
    let template = given.or(message.markdown.as_deref()).or(message.id.as_deref());
    (template.unwrap_or_default(), message.arguments.as_deref().unwrap_or_default())
}

pub fn plain(message: &shape::Message, of: Option<Descriptor>) -> String {
    let (template, arguments) = template(message, of);
    message::plain(template, arguments)
}

fn markdown(message: &shape::Message, rule: Descriptor) -> Option<String> {
    let listed = || rule.template(message.id.as_ref()?, "markdown");
    let template = message.markdown.as_deref().or_else(listed)?;
    Some(message::fill(template, message.arguments.as_deref().unwrap_or_default()))
}

/// The result's own lines as the tool quotes them, which may be among those around them.
fn snippet(physical: &mut shape::PhysicalLocation) -> Option<String> {
    let own = physical.region.as_mut()?;
    own.snippet.take().and_then(|it| it.text).or_else(|| {
        let around = physical.context_region.as_ref()?;
        let above = counted(own.start_line)?.checked_sub(counted(around.start_line)?)?;
        around.snippet.as_ref()?.text.as_ref()?.lines().nth(above).map(str::to_owned)
    })
}

/// A result's fix, with the safety that its properties state.
fn remedy(fix: Option<Fix<Replacement>>, properties: &Value) -> Remedy<Replacement> {
    let why = || text(&properties[key::FIX_REASON]).unwrap_or_default();
    match (properties[key::FIX].as_str(), fix) {
        (Some("withheld"), _) => Remedy::Withheld { why: why() },
        (Some("safe"), Some(fix)) => Remedy::Safe(fix),
        (Some("unsafe"), Some(fix)) => Remedy::Unsafe { fix, why: why() },
        (_, fix) => fix.map_or(Remedy::None, Remedy::Unrated),
    }
}

fn until(suppression: &Value) -> Option<Day> {
    suppression["properties"][key::UNTIL].as_str()?.parse().ok().map(Day)
}

/// Whether a suppression is a waiver whose last day has passed since it was written.
pub fn has_ended(suppression: &Value, today: Day) -> bool {
    until(suppression).is_some_and(|last| last < today)
}

impl<'a> ResultReader<'a> {
    pub fn new(key: &'a RunKey, frame: &'a Value, context: ReadContext<'a>) -> ResultReader<'a> {
        ResultReader {
            key,
            frame,
            rules: Descriptors::of_rules(frame),
            locator: UriResolver::new(frame, context, Artifacts::default()),
            sources: context.sources,
            code_points: frame["columnKind"] == "unicodeCodePoints",
            today: Day::today(),
            secret_rules: HashMap::new(),
        }
    }

    /// `None` for a result that only records that it is gone.
    pub fn entry(&mut self, mut result: shape::Result) -> Option<Entry> {
        let state = match result.baseline_state {
            Some(shape::BaselineState::Absent) => return None,
            Some(shape::BaselineState::New) => Some(State::New),
            Some(_) => Some(State::Unchanged),
            None => None,
        };
        let at = result.rule_index.and_then(|at| at.0);
        let rule = self.rules.find(&result.rule, result.rule_id.as_deref(), at);
        let id = result.rule_id.take().or_else(|| text(&result.rule["id"]));
        let id = id.or_else(|| text(&rule.json["id"])).unwrap_or_default();
        let (level, informs) = self.level(&result, rule, &id);
        let is_compile_error = level == Some(Level::Error) && self.key.is_compile_error(&id);
        let suppression = self.suppression(result.suppressions.as_deref().unwrap_or_default());

        let mut entry = Entry {
            is_secret: !self.key.is_own() && self.reports_secret(&result, rule, &id),
            rule: id,
            markdown: markdown(&result.message, rule),
            level,
            informs,
            is_compile_error,
            advice: text(&result.properties[key::ADVICE]),
            suppression: suppression.filter(|it| !(is_compile_error && it.in_source)),
            state,
            ..Entry::default()
        };
        let first_id = self.add_places(&mut entry, &mut result);
        let mut masks = items(&self.frame["redactionTokens"]).iter().filter_map(Value::as_str);
        entry.is_secret |= entry.snippet.iter().any(|quoted| masks.any(|it| quoted.contains(it)));
        let (template, arguments) = template(&result.message, Some(rule));
        let linked = |id| match entry.related.iter().find(|it| it.id == Some(id)) {
            Some(related) => Some(related.location.clone()),
            None => entry.location.clone().filter(|_| first_id == Some(id)),
        };
        let message::Expanded { text, links } = message::expand(template, arguments, &linked);
        (entry.message, entry.links) = (text, links);
        entry.remedy = match result.fixes.into_iter().flatten().next().map(|fix| self.fix(fix)) {
            Some(None) => {
                Remedy::Withheld { why: "it edits text that is not in the project".to_owned() }
            }
            fix => remedy(fix.flatten(), &result.properties),
        };

        let mut partial = result.partial_fingerprints.unwrap_or_default();
        let context = result.properties[key::CONTEXT].as_str();
        let statements = result.properties[fingerprint::STATEMENT_KEY].as_str();
        let line = partial.remove(fingerprint::LINE_KEY);
        entry.fingerprint = line.and_then(|value| Fingerprint::parse(&value, context, statements));
        if let Some(value) = partial.remove(fingerprint::COMPACT_KEY) {
            entry.fingerprint = Fingerprint::parse_compact(&value);
        }
        let whole = result.fingerprints.into_iter().flatten().map(|print| (false, print));
        let prints = whole.chain(partial.into_iter().map(|print| (true, print)));
        entry.tool_prints =
            prints.map(|(partial, (key, value))| ToolFingerprint { partial, key, value }).collect();
        Some(entry)
    }

    fn reports_secret(&mut self, result: &shape::Result, rule: Descriptor, id: &str) -> bool {
        let is_secret_kind = |properties: &Value, taxa: &mut dyn Iterator<Item = &Value>| {
            let listed = |key| items(&properties[key]).iter().chain([&properties[key]]);
            let mut words = ["tags", "cwe"].into_iter().flat_map(listed).filter_map(Value::as_str);
            let mut weaknesses = taxa.filter_map(|it| Some(format!("cwe-{}", it["id"].as_str()?)));
            words.any(is_about_secrets) || weaknesses.any(|it| is_about_secrets(&it))
        };
        if !self.secret_rules.contains_key(id) {
            let names = [&self.key.tool, id, rule.json["name"].as_str().unwrap_or_default()];
            let mut taxa = items(&rule.json["relationships"]).iter().map(|it| &it["target"]);
            let is_secret = names.into_iter().any(is_about_secrets)
                || is_secret_kind(&rule.json["properties"], &mut taxa);
            self.secret_rules.insert(id.to_owned(), is_secret);
        }
        self.secret_rules[id] || is_secret_kind(&result.properties, &mut items(&result.taxa).iter())
    }

    /// The level, and whether the result only informs. SARIF gives no level to one that is open or
    /// needs review; where a tool does, that level counts.
    fn level(&self, result: &shape::Result, rule: Descriptor, id: &str) -> (Option<Level>, bool) {
        let stated = result.level.map(|level| match level {
            shape::Level::None => None,
            shape::Level::Note => Some(Level::Note),
            shape::Level::Warning => Some(Level::Warning),
            shape::Level::Error => Some(Level::Error),
        });
        let default = || {
            let invocations = &self.frame["invocations"];
            let only = (items(invocations).len() == 1).then_some(0);
            let at = index(&result.provenance["invocationIndex"]).or(only);
            self.rules.level(rule, id, at.map_or(&Value::Null, |at| &invocations[at]))
        };
        match result.kind {
            None | Some(shape::Kind::Fail) => (stated.unwrap_or_else(default), false),
            Some(shape::Kind::Open | shape::Kind::Review) => {
                (stated.flatten(), stated.flatten().is_none())
            }
            Some(_) => (None, true),
        }
    }

    /// Gives the entry all that the result says of where it is. Returns the id of its location.
    fn add_places(&mut self, entry: &mut Entry, result: &mut shape::Result) -> Option<usize> {
        let mut detail = DefaultHasher::new();
        [&result.stacks, &result.web_request]
            .map(|it| it.as_ref().map(Value::to_string))
            .hash(&mut detail);
        let own = result.locations.take().filter(|all| !all.is_empty());
        let own = own.unwrap_or_else(|| vec![shape::Location::default()]);
        let notes = result.related_locations.take().into_iter().flatten();
        let flows = result.code_flows.take().into_iter().flatten();
        let threads = flows.flat_map(|flow| flow.thread_flows).flatten();
        let listed = &self.frame["threadFlowLocations"];
        let steps = threads.flat_map(|thread| thread.locations).flatten().filter_map(|step| {
            let listed = || shape::Location::deserialize(&listed[step.index?.0?]["location"]).ok();
            step.location.or_else(listed)
        });
        let all = (own.into_iter().map(|it| (Role::Also, it)))
            .chain(notes.map(|it| (Role::Note, it)))
            .chain(steps.map(|it| (Role::Step, it)));
        let mut first_id = None;
        for (at, (role, given)) in all.enumerate() {
            let mut physical = given.physical_location.unwrap_or_default();
            let id = given.id.and_then(|id| id.0);
            let symbol = given.logical_locations.iter().flatten().find_map(|it| self.symbol(it));
            let target = || result.analysis_target.clone().filter(|_| role == Role::Also);
            physical.artifact_location = physical.artifact_location.or_else(target);
            let quoted = snippet(&mut physical);
            let location = self.location(&physical, quoted.as_deref());
            if location.as_ref().is_none_or(|it| it.region.is_none()) {
                let offsets = physical.region.as_ref().map(|it| {
                    [it.start_line, it.start_column, it.byte_offset, it.byte_length, it.char_offset]
                });
                (offsets, physical.address.map(|it| it.to_string()), &symbol).hash(&mut detail);
            }
            match location {
                Some(_) if entry.location.is_none() && role == Role::Also => {
                    (entry.location, entry.snippet, first_id) = (location, quoted, id);
                }
                Some(location) => {
                    let message = given.message.map(|message| plain(&message, None));
                    entry.related.push(Related { role, location, message, id });
                }
                None => {}
            }
            if at == 0 {
                entry.symbol = symbol;
            }
        }
        entry.detail = detail.finish();
        first_id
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
        let accepted = |it: &Value| {
            // Drafts of SARIF, and tools that follow them, say `state`.
            let status = it.get("status").or(it.get("state")).filter(|it| !it.is_null());
            it.is_object() && status.is_none_or(|status| status == "accepted")
        };
        let first = suppressions.iter().find(|it| !has_ended(it, self.today))?;
        suppressions.iter().all(accepted).then(|| Suppression {
            in_source: first["kind"] == "inSource",
            reason: text(&first["justification"]),
            until: until(first),
            inherited: true,
        })
    }

    pub fn location(
        &mut self,
        given: &shape::PhysicalLocation,
        snippet: Option<&str>,
    ) -> Option<Location> {
        let link = given.artifact_location.as_ref()?;
        let artifact = self.locator.artifact(link)?;
        let region = given.region.as_ref().and_then(|region| self.region(&artifact, region));
        self.locator.mention(link, region, snippet);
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
        let text = artifact.text(self.sources)?;
        let span = |offset: Option<Integer>, length| {
            let start = offset?.0?;
            Some([start, start.saturating_add(counted(length).unwrap_or(0))])
        };
        let first = text.line(1).start;
        let in_bytes = |chars| first + advance(&text.bytes()[first..], chars, self.code_points);
        let [start, end] = span(given.byte_offset, given.byte_length)
            .or_else(|| Some(span(given.char_offset, given.char_length)?.map(in_bytes)))?;
        (start <= text.bytes().len()).then(|| Region::of(&text, start..end))
    }

    /// `None` if one of its edits has no place here.
    fn fix(&mut self, fix: shape::Fix) -> Option<Fix<Replacement>> {
        let mut edits = Vec::new();
        for change in fix.artifact_changes {
            let artifact = self.locator.artifact(&change.artifact_location)?;
            self.locator.mention(&change.artifact_location, None, None);
            for replacement in change.replacements {
                let region = self.region(&artifact, &replacement.deleted_region)?;
                let quoted = replacement.deleted_region.snippet.and_then(|it| it.text);
                let by_quote = || {
                    let (quoted, file) = (quoted?, artifact.text(self.sources)?);
                    let is_same = file.bytes()[region.bytes(&file)?] == *quoted.as_bytes();
                    (!quoted.is_empty()).then(|| external_fixes::seen(&file, region, is_same))
                };
                let seen = text(&replacement.properties[key::SEEN]).or_else(by_quote);
                let region = Some(region);
                let text = replacement.inserted_content.and_then(|content| {
                    let bytes = || BASE64_STANDARD.decode(content.binary?).ok();
                    content.text.or_else(|| Some(source::decode(&bytes()?)))
                });
                let location = Location { artifact: Rc::clone(&artifact), region };
                edits.push(Replacement { location, text: text.unwrap_or_default(), seen });
            }
        }
        let title = fix.description.map(|description| plain(&description, None));
        Some(Fix::new(title.unwrap_or_else(|| "change it".to_owned()), edits))
    }
}
