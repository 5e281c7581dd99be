//! Looking up a run's descriptions of its rules.

use std::collections::HashMap;

use serde_json::Value;

use super::{Explanation, index, items, message};

/// The driver, and then the extensions.
fn components(frame: &Value) -> impl Iterator<Item = &Value> {
    std::iter::once(&frame["tool"]["driver"]).chain(items(&frame["tool"]["extensions"]))
}

/// Which of the driver (0) and the extensions (from 1) a reference to a rule points into.
pub fn component_of(frame: &Value, reference: &Value) -> usize {
    let wanted = &reference["toolComponent"];
    let by = |key: &str| {
        components(frame).position(|c| wanted[key].is_string() && c[key] == wanted[key])
    };
    index(&wanted["index"])
        .map(|index| index + 1)
        .or_else(|| by("guid"))
        .or_else(|| by("name"))
        .unwrap_or(0)
}

pub fn explanations(frame: &Value) -> impl Iterator<Item = (&str, Explanation)> {
    components(frame).flat_map(|component| items(&component["rules"])).filter_map(|rule| {
        let text = |key: &str| rule[key]["text"].as_str().map(|text| message::expand(text, &[]));
        let help = rule["help"]["markdown"].as_str().or(rule["help"]["text"].as_str());
        let markdown = help.map(str::to_owned).or_else(|| text("fullDescription"));
        let summary = text("shortDescription").unwrap_or_default();
        Some((
            rule["id"].as_str()?,
            Explanation { summary, markdown: markdown.unwrap_or_default() },
        ))
    })
}

/// A rule's descriptor, which is null if there is none, and the component that holds it.
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    pub descriptor: &'a Value,
    component: &'a Value,
}

impl<'a> Rule<'a> {
    pub fn template(&self, id: &str) -> Option<&'a str> {
        let own = self.descriptor["messageStrings"][id]["text"].as_str();
        own.or_else(|| self.component["globalMessageStrings"][id]["text"].as_str())
    }
}

pub struct Rules<'a> {
    frame: &'a Value,
    by_id: HashMap<(usize, &'a str), &'a Value>,
}

impl<'a> Rules<'a> {
    pub fn new(frame: &'a Value) -> Rules<'a> {
        let mut by_id = HashMap::new();
        for (number, component) in components(frame).enumerate() {
            for rule in items(&component["rules"]) {
                for name in [&rule["id"], &rule["guid"]].into_iter().filter_map(Value::as_str) {
                    by_id.entry((number, name)).or_insert(rule);
                }
            }
        }
        Rules { frame, by_id }
    }

    /// `reference` is a result's `rule`, beside which it may have a `ruleId` and a `ruleIndex`.
    pub fn find(&self, reference: &Value, id: Option<&str>, at: Option<usize>) -> Rule<'a> {
        let number = component_of(self.frame, reference);
        let component = components(self.frame).nth(number).unwrap_or(&Value::Null);
        let listed = at.or(index(&reference["index"])).and_then(|at| component["rules"].get(at));
        let id = id.or(reference["id"].as_str());
        // An id may add one level to its descriptor's, as in `CA2101/1`.
        let names =
            [id, id.and_then(|id| Some(id.rsplit_once('/')?.0)), reference["guid"].as_str()];
        let named = || names.into_iter().find_map(|name| self.by_id.get(&(number, name?)).copied());
        Rule { descriptor: listed.or_else(named).unwrap_or(&Value::Null), component }
    }

    /// The level of results that state none: the invocation's override, or the rule's default.
    pub fn level(&self, rule: Rule<'a>, invocation: Option<usize>) -> Option<&'a str> {
        let invocations = items(&self.frame["invocations"]);
        let invocation = invocation.or((invocations.len() == 1).then_some(0));
        let overrides = invocation.and_then(|at| invocations.get(at));
        let overrides = overrides.map_or(&[][..], |it| items(&it["ruleConfigurationOverrides"]));
        let overridden = overrides.iter().find(|entry| {
            let target = self.find(&entry["descriptor"], None, None).descriptor;
            !target.is_null() && std::ptr::eq(target, rule.descriptor)
        });
        let overridden = overridden.and_then(|entry| entry["configuration"]["level"].as_str());
        overridden.or(rule.descriptor["defaultConfiguration"]["level"].as_str())
    }
}
