//! Looking up a run's descriptors of its rules and notifications.

use std::collections::HashMap;

use serde_json::Value;

use super::message;
use super::shape::{index, items};
use crate::finding::Level;

/// The driver, and then the extensions.
pub fn components(frame: &Value) -> impl Iterator<Item = &Value> {
    std::iter::once(&frame["tool"]["driver"]).chain(items(&frame["tool"]["extensions"]))
}

/// Which of some components a `toolComponent` names by its guid or its name.
pub fn named<'a>(all: impl Iterator<Item = &'a Value> + Clone, wanted: &Value) -> Option<usize> {
    let mut keys = ["guid", "name"].into_iter().filter(|key| wanted[key].is_string());
    keys.find_map(|key| all.clone().position(|component| component[key] == wanted[key]))
}

/// What a tool says about one of its rules.
pub struct Explanation {
    pub summary: String,
    pub body: String,
    pub is_markdown: bool,
    pub uri: Option<String>,
}

pub fn explanations(frame: &Value) -> impl Iterator<Item = (&str, Explanation)> {
    components(frame).flat_map(|component| items(&component["rules"])).filter_map(|rule| {
        let given = |key: &str, form: &str| rule[key][form].as_str().map(str::to_owned);
        let text = |key: &str| given(key, "text").map(|text| message::plain(&text, &[]));
        let forms = [
            (given("help", "markdown"), true),
            (given("help", "text"), false),
            (given("fullDescription", "markdown"), true),
            (text("fullDescription"), false),
        ];
        let (body, is_markdown) = forms.into_iter().find(|it| it.0.is_some()).unwrap_or_default();
        let explanation = Explanation {
            summary: text("shortDescription").unwrap_or_default(),
            body: body.unwrap_or_default(),
            is_markdown,
            uri: rule["helpUri"].as_str().map(str::to_owned),
        };
        Some((rule["id"].as_str()?, explanation))
    })
}

/// `None` is the level `none`. A word that SARIF does not have fails as an error does.
pub fn level(word: &Value) -> Option<Level> {
    match word.as_str() {
        Some("none") => None,
        Some("note") => Some(Level::Note),
        Some("warning") => Some(Level::Warning),
        _ if word.is_null() => Some(Level::Warning),
        _ => Some(Level::Error),
    }
}

/// A descriptor, which is null if there is none, and the component that holds it.
#[derive(Clone, Copy)]
pub struct Descriptor<'a> {
    pub json: &'a Value,
    component: &'a Value,
}

impl<'a> Descriptor<'a> {
    /// `form` is `text` or `markdown`.
    pub fn template(&self, id: &str, form: &str) -> Option<&'a str> {
        let own = self.json["messageStrings"][id][form].as_str();
        own.or_else(|| self.component["globalMessageStrings"][id][form].as_str())
    }
}

pub struct Descriptors<'a> {
    components: Vec<&'a Value>,
    /// The member of a component that lists them, and that of an invocation that overrides them.
    list: &'static str,
    overrides: &'static str,
    /// The descriptors that have an id or a guid, each with the number of its component.
    by_name: HashMap<&'a str, Vec<(usize, &'a Value)>>,
}

impl<'a> Descriptors<'a> {
    pub fn of_rules(frame: &'a Value) -> Descriptors<'a> {
        Descriptors::new(frame, "rules", "ruleConfigurationOverrides")
    }

    pub fn of_notifications(frame: &'a Value) -> Descriptors<'a> {
        Descriptors::new(frame, "notifications", "notificationConfigurationOverrides")
    }

    fn new(frame: &'a Value, list: &'static str, overrides: &'static str) -> Descriptors<'a> {
        let components: Vec<&Value> = components(frame).collect();
        let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
        for (number, component) in components.iter().enumerate() {
            for json in items(&component[list]) {
                for name in [&json["id"], &json["guid"]].into_iter().filter_map(Value::as_str) {
                    by_name.entry(name).or_default().push((number, json));
                }
            }
        }
        Descriptors { components, list, overrides, by_name }
    }

    /// `reference` is a result's `rule`, beside which it may have a `ruleId` and a `ruleIndex`.
    pub fn find(&self, reference: &Value, id: Option<&str>, at: Option<usize>) -> Descriptor<'a> {
        let wanted = &reference["toolComponent"];
        let number = index(&wanted["index"]).map(|index| index + 1);
        let number = number.or_else(|| named(self.components.iter().copied(), wanted)).unwrap_or(0);
        let component =
            |number: usize| self.components.get(number).copied().unwrap_or(&Value::Null);
        let at = at.or(index(&reference["index"]));
        let listed = at.and_then(|at| component(number)[self.list].get(at)).map(|it| (number, it));
        let id = id.or(reference["id"].as_str());
        // An id may add one level to its descriptor's, as in `CA2101/1`.
        let ids = [id, id.and_then(|id| Some(id.rsplit_once('/')?.0))];
        let agrees = |(_, it): &(usize, &Value)| ids.contains(&it["id"].as_str());
        let by_name = || {
            let mut names = ids.into_iter().chain([reference["guid"].as_str()]);
            let found = names.find_map(|name| self.by_name.get(name?))?;
            found.iter().find(|(holder, _)| *holder == number).or(found.first()).copied()
        };
        let (number, json) =
            listed.filter(agrees).or_else(by_name).or(listed).unwrap_or((number, &Value::Null));
        Descriptor { json, component: component(number) }
    }

    /// The level of what states none: the invocation's override, or the descriptor's default.
    pub fn level(&self, descriptor: Descriptor, id: &str, invocation: &Value) -> Option<Level> {
        let overridden = items(&invocation[self.overrides]).iter().find(|entry| {
            let target = self.find(&entry["descriptor"], None, None).json;
            entry["descriptor"]["id"] == id
                || (!target.is_null() && std::ptr::eq(target, descriptor.json))
        });
        let overridden = overridden.and_then(|entry| entry["configuration"].get("level"));
        level(overridden.unwrap_or(&descriptor.json["defaultConfiguration"]["level"]))
    }
}
