//! Making one run of several.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::rules::component_of;
use super::uri::{self, Link, Resolver};
use super::{Run, index, items, key};
use crate::triage::entry::{Entry, Replacement, Safety};
use crate::triage::unused;

const FIXES_DIFFER: &str = "the fix differs between the configurations that see this code";

/// Adds what `target` lacks, at any depth.
pub fn fill(target: &mut Map<String, Value>, source: Map<String, Value>) {
    for (key, value) in source {
        match (target.get_mut(&key), value) {
            (Some(Value::Object(target)), Value::Object(source)) => fill(target, source),
            (Some(_), _) => {}
            (None, value) => _ = target.insert(key, value),
        }
    }
}

/// What makes two results the same. uncute's are merged as its engine merges those of units,
/// which may word one finding differently.
fn identity(it: &Entry, own: bool) -> impl Ord {
    let words = (!own).then_some((&it.message, &it.tool_prints, &it.snippet, it.is_problem));
    (&it.location, &it.rule, &it.symbol, words)
}

/// Sorts, and keeps of equal results the one that is most cautious about its fix.
pub fn deduplicate(entries: &mut Vec<Entry>, own: bool) {
    fn caution(it: &Entry) -> impl Ord {
        (it.suppression.is_none(), &it.safety, &it.suggestion)
    }
    fn edits(it: &Entry) -> Option<&[Replacement]> {
        Some(&it.suggestion.as_ref()?.replacements)
    }
    entries.sort_by(|a, b| {
        identity(a, own).cmp(&identity(b, own)).then_with(|| caution(b).cmp(&caution(a)))
    });
    entries.dedup_by(|other, kept| {
        if identity(other, own) != identity(kept, own) {
            return false;
        }
        kept.state = kept.state.max(other.state);
        if !own {
            kept.level = kept.level.max(other.level);
        } else if (&other.message, other.level, &other.advice)
            < (&kept.message, kept.level, &kept.advice)
        {
            (kept.message, kept.level) = (other.message.clone(), other.level);
            kept.advice = other.advice.take();
        }
        if own && edits(kept).zip(edits(other)).is_some_and(|(a, b)| a != b) {
            (kept.safety, kept.suggestion) = (Safety::Withheld(FIXES_DIFFER.to_owned()), None);
        }
        true
    });
}

/// A suppression in a header that one shard had no use for may silence a finding of another.
pub fn drop_used_suppressions(run: &mut Run) {
    let lists = run.parts.iter().map(|part| &part.frame["properties"][key::USED_SUPPRESSIONS]);
    let used: HashSet<&str> = lists.flat_map(items).filter_map(Value::as_str).collect();
    run.entries.retain(|entry| match (entry.artifact(), entry.region()) {
        (Some(file), Some(at)) if entry.rule == unused::RULE => {
            !used.contains(format!("{}:{}:{}", uri::of(file).0, at.line, at.column).as_str())
        }
        _ => true,
    });
}

/// The arrays of a run that other objects index, each with the keys under which those stand.
/// Referring objects come after what they refer to.
const TABLES: [(&str, &[&str]); 8] = [
    ("artifacts", &["artifactLocation", "analysisTarget"]),
    ("logicalLocations", &["logicalLocations"]),
    ("addresses", &["address"]),
    ("webRequests", &["webRequest"]),
    ("webResponses", &["webResponse"]),
    ("threadFlowLocations", &["threadFlowLocation"]),
    ("graphs", &[]),
    ("invocations", &[]),
];

/// Rewrites objects of one run for their place in the merged run.
pub struct Relinker<'a> {
    frame: &'a Value,
    resolver: Resolver<'a>,
    /// For each of [`TABLES`], the new index of each element.
    tables: [Vec<usize>; TABLES.len()],
    /// For the driver and each extension: its new number, and the new index of each rule.
    components: Vec<(usize, Vec<usize>)>,
}

fn renumber(index_value: Option<&mut Value>, table: &[usize]) {
    if let Some(value) = index_value
        && let Some(&new) = index(value).and_then(|old| table.get(old))
    {
        *value = new.into();
    }
}

impl Relinker<'_> {
    fn table(&self, name: &str) -> &[usize] {
        TABLES.iter().position(|table| table.0 == name).map_or(&[], |at| &self.tables[at])
    }

    fn artifact_location(&mut self, object: &mut Map<String, Value>) {
        let link = Link::deserialize(&*object).ok();
        let Some(artifact) = link.and_then(|link| self.resolver.resolve(&link)) else { return };
        let (uri, base) = uri::of(&artifact);
        object.insert("uri".to_owned(), uri.into());
        match base {
            Some(base) => object.insert("uriBaseId".to_owned(), base.into()),
            None => object.remove("uriBaseId"),
        };
    }

    fn rule_reference(&self, reference: &mut Value) {
        let Some((new, rules)) = self.components.get(component_of(self.frame, reference)) else {
            return;
        };
        renumber(reference.get_mut("index"), rules);
        if let Some(at) = reference.pointer_mut("/toolComponent/index").filter(|_| *new > 0) {
            *at = (new - 1).into();
        }
    }

    /// `key` is that under which `value` stands.
    fn relink(&mut self, key: &str, value: &mut Value) {
        if matches!(key, "rule" | "associatedRule") {
            return self.rule_reference(value);
        }
        match value {
            Value::Array(elements) => elements.iter_mut().for_each(|it| self.relink(key, it)),
            Value::Object(object) if key != "properties" => {
                if TABLES[0].1.contains(&key) {
                    self.artifact_location(object);
                }
                if let Some(at) = TABLES.iter().position(|table| table.1.contains(&key)) {
                    renumber(object.get_mut("index"), &self.tables[at]);
                    renumber(object.get_mut("parentIndex"), &self.tables[at]);
                }
                renumber(object.get_mut("invocationIndex"), self.table("invocations"));
                renumber(object.get_mut("runGraphIndex"), self.table("graphs"));
                for (inner, value) in object {
                    let inner = match (key, inner.as_str()) {
                        ("threadFlows", "locations") => "threadFlowLocation",
                        ("ruleConfigurationOverrides", "descriptor") => "rule",
                        (_, inner) => inner,
                    };
                    self.relink(inner, value);
                }
            }
            _ => {}
        }
    }

    pub fn result(&mut self, result: &mut Value) {
        if let Some((_, rules)) = self.components.get(component_of(self.frame, &result["rule"])) {
            renumber(result.get_mut("ruleIndex"), rules);
        }
        self.relink("results", result);
    }
}

/// An array that holds each thing once.
#[derive(Default)]
struct Table {
    elements: Vec<Value>,
    places: HashMap<String, usize>,
}

impl Table {
    fn add(&mut self, identity: String, element: Value) -> usize {
        let place = *self.places.entry(identity).or_insert(self.elements.len());
        match (self.elements.get_mut(place), element) {
            (Some(Value::Object(known)), Value::Object(more)) => fill(known, more),
            (Some(_), _) => {}
            (None, element) => self.elements.push(element),
        }
        place
    }
}

/// Everything of the merged run but its results.
#[derive(Default)]
pub struct Frame {
    rest: Map<String, Value>,
    tables: [Table; TABLES.len()],
    components: Table,
    rules: Vec<Table>,
}

impl Frame {
    pub fn add<'a>(&mut self, frame: &'a Value, resolver: Resolver<'a>) -> Relinker<'a> {
        let mut relinker =
            Relinker { frame, resolver, tables: Default::default(), components: vec![] };
        let extensions =
            items(&frame["tool"]["extensions"]).iter().map(|it| (it["name"].to_string(), it));
        for (name, component) in
            [(String::new(), &frame["tool"]["driver"])].into_iter().chain(extensions)
        {
            let number = self.components.add(name, component.clone());
            self.rules.resize_with(self.components.elements.len(), Table::default);
            let rules = items(&component["rules"]).iter();
            let places =
                rules.map(|rule| self.rules[number].add(rule["id"].to_string(), rule.clone()));
            relinker.components.push((number, places.collect()));
        }
        for (at, (name, keys)) in TABLES.into_iter().enumerate() {
            let mut parents = Vec::new();
            for mut element in items(&frame[name]).iter().cloned() {
                // An element's `index` is its own, and its parent may come after it.
                let parent = element.as_object_mut().and_then(|it| it.remove("parentIndex"));
                let listed = match element.get_mut("location").filter(|_| name == "artifacts") {
                    Some(location) => location,
                    None => &mut element,
                };
                listed.as_object_mut().map(|it| it.remove("index"));
                relinker.relink(keys.first().unwrap_or(&name), listed);
                let identity = format!("{listed}{parent:?}");
                let place = self.tables[at].add(identity, element);
                relinker.tables[at].push(place);
                parents.extend(parent.map(|parent| (place, parent)));
            }
            for (place, mut parent) in parents {
                renumber(Some(&mut parent), &relinker.tables[at]);
                self.tables[at].elements[place]["parentIndex"] = parent;
            }
        }
        let others = frame.as_object().into_iter().flatten();
        let others = others.filter(|(key, _)| TABLES.iter().all(|table| table.0 != *key));
        fill(&mut self.rest, others.map(|(key, value)| (key.clone(), value.clone())).collect());
        relinker
    }

    pub fn finish(self) -> Value {
        let mut frame = Value::Object(self.rest);
        for ((name, _), table) in TABLES.into_iter().zip(self.tables) {
            if !table.elements.is_empty() {
                frame[name] = table.elements.into();
            }
        }
        let mut components = self.components.elements;
        for (component, rules) in components.iter_mut().zip(self.rules) {
            if component.is_object() && !rules.elements.is_empty() {
                component["rules"] = rules.elements.into();
            }
        }
        frame["tool"]["driver"] = components.remove(0);
        if !components.is_empty() {
            frame["tool"]["extensions"] = components.into();
        }
        let root = json!({ "description": { "text": "The root of the repository." } });
        super::write::object(&mut frame, "originalUriBaseIds").insert(uri::ROOT.to_owned(), root);
        frame
    }
}
