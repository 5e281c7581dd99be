//! Making one run of several, in which every index still leads to what it led to.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::locate::UriResolver;
use super::shape::{Link, index, items};
use super::{rules, uri};

/// The arrays that hold what each run has, and that nothing indexes.
const LISTS: [&str; 8] = [
    "policies",
    "redactionTokens",
    "relationships",
    "runAggregates",
    "supportedTaxonomies",
    "taxonomies",
    "translations",
    "versionControlProvenance",
];

/// Adds what `target` lacks, at any depth.
pub fn fill(target: &mut Map<String, Value>, source: Map<String, Value>) {
    for (key, value) in source {
        match (target.get_mut(&key), value) {
            (Some(Value::Object(target)), Value::Object(source)) => fill(target, source),
            (Some(Value::Array(target)), Value::Array(mut source)) if LISTS.contains(&&*key) => {
                source.retain(|element| !target.contains(element));
                target.append(&mut source);
            }
            (Some(_), _) => {}
            (None, value) => _ = target.insert(key, value),
        }
    }
}

/// The keys under which a link to an artifact stands. The first ones are about the checkout.
const LINKS: [&str; 12] = [
    "artifactLocation",
    "analysisTarget",
    "analysisToolLogFiles",
    "displayBase",
    "executableLocation",
    "mappedTo",
    "responseFiles",
    "stderr",
    "stdin",
    "stdout",
    "stdoutStderr",
    "workingDirectory",
];
const LINKS_TO_SOURCES: usize = 2;

/// The arrays of a run that other objects index, each with the keys under which those stand.
/// Referring objects come after what they refer to.
const TABLES: [(&str, &[&str]); 8] = [
    ("artifacts", &LINKS),
    ("logicalLocations", &["logicalLocations"]),
    ("addresses", &["address"]),
    ("webRequests", &["webRequest"]),
    ("webResponses", &["webResponse"]),
    ("threadFlowLocations", &["threadFlowLocation"]),
    ("graphs", &[]),
    ("invocations", &[]),
];

/// The arrays of descriptors that a tool component has.
const DESCRIPTORS: [&str; 3] = ["rules", "notifications", "taxa"];
const RULES: usize = 0;
const NOTIFICATIONS: usize = 1;
const TAXA: usize = 2;

/// Where a tool component is listed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Section {
    Driver,
    Extensions,
    Taxonomies,
}

/// A tool component of one run, and where it and its descriptors are in the merged run.
struct Component<'a> {
    json: &'a Value,
    section: Section,
    place: usize,
    descriptors: [Vec<usize>; DESCRIPTORS.len()],
}

/// Rewrites objects of one run for their place in the merged run.
pub struct Relinker<'a> {
    locator: UriResolver<'a>,
    /// For each of [`TABLES`], the new index of each element.
    tables: [Vec<usize>; TABLES.len()],
    /// The driver first.
    components: Vec<Component<'a>>,
}

/// An index that led nowhere becomes -1, as it might lead somewhere now.
fn renumber(index_value: Option<&mut Value>, table: &[usize]) {
    if let Some(value) = index_value {
        *value = index(value).and_then(|old| table.get(old)).map_or(json!(-1), |&new| new.into());
    }
}

impl<'a> Relinker<'a> {
    fn table(&self, name: &str) -> &[usize] {
        TABLES.iter().position(|table| table.0 == name).map_or(&[], |at| &self.tables[at])
    }

    fn artifact_location(&mut self, object: &mut Map<String, Value>) {
        let link = Link::deserialize(&*object).unwrap_or_default();
        let Some(artifact) = self.locator.artifact(&link) else { return };
        object.insert("uri".to_owned(), uri::of(&artifact).into());
        match artifact.inside {
            true => object.insert("uriBaseId".to_owned(), uri::ROOT.into()),
            false => object.remove("uriBaseId"),
        };
    }

    /// The component that a `toolComponent` stands for. Its index counts in the first of `sections`
    /// that is long enough.
    fn component(&self, wanted: &Value, sections: &[Section]) -> Option<&Component<'a>> {
        let listed = |&section: &Section| {
            self.components.iter().filter(|it| it.section == section).nth(index(&wanted["index"])?)
        };
        let named = rules::named(self.components.iter().map(|it| it.json), wanted);
        let named = named.map(|at| &self.components[at]);
        let listed = sections.iter().find_map(listed);
        // Two versions of a taxonomy may have one name.
        let agrees =
            |it: &&Component| named.is_none_or(|named| named.json["name"] == it.json["name"]);
        listed.filter(agrees).or(named).or(self.components.first().filter(|_| wanted.is_null()))
    }

    /// `list` is the one of [`DESCRIPTORS`] that a reference points into, where its place tells.
    fn descriptor_reference(&self, reference: &mut Value, list: Option<usize>) {
        let wanted = &reference["toolComponent"];
        let [extension, taxonomy] =
            [Section::Extensions, Section::Taxonomies].map(|it| self.component(wanted, &[it]));
        let mut candidates = match list {
            Some(TAXA) => vec![(taxonomy, TAXA), (extension, TAXA)],
            Some(list) => vec![(extension, list)],
            None => {
                vec![(taxonomy, RULES), (taxonomy, TAXA), (extension, RULES), (extension, TAXA)]
            }
        };
        candidates.retain(|(component, _)| component.is_some());
        if candidates.is_empty() && wanted["index"].is_null() {
            // The component is in another file, where nothing moves.
            return;
        }
        let holds_it = |&&(component, list): &&(Option<&Component>, usize)| {
            let all = component.map_or(&[][..], |it| items(&it.json[DESCRIPTORS[list]]));
            let has_id = |it: &Value| reference["id"].is_null() || it["id"] == reference["id"];
            match index(&reference["index"]) {
                Some(at) => all.get(at).is_some_and(has_id),
                None => all.iter().any(has_id),
            }
        };
        let found = candidates.iter().find(holds_it).or(candidates.first());
        let found = found.and_then(|&(component, list)| Some((component?, list)));
        renumber(reference.get_mut("index"), found.map_or(&[], |(it, list)| &it.descriptors[list]));
        if let Some(wanted) = reference.get_mut("toolComponent") {
            component_reference(wanted, found.map(|(component, _)| component));
        }
    }

    /// `key` is that under which `value` stands.
    fn relink(&mut self, key: &str, value: &mut Value) {
        let object = match (key, &mut *value) {
            ("properties", _) => return,
            (_, Value::Array(all)) => return all.iter_mut().for_each(|it| self.relink(key, it)),
            ("rule" | "associatedRule", _) => return self.descriptor_reference(value, Some(RULES)),
            ("descriptor", _) => return self.descriptor_reference(value, Some(NOTIFICATIONS)),
            ("taxa", _) => return self.descriptor_reference(value, Some(TAXA)),
            ("target", Value::Object(_)) => return self.descriptor_reference(value, None),
            ("supportedTaxonomies", _) => {
                return component_reference(
                    value,
                    self.component(&value.clone(), &[Section::Taxonomies]),
                );
            }
            ("associatedComponent", _) => {
                return component_reference(
                    value,
                    self.component(&value.clone(), &[Section::Extensions]),
                );
            }
            (_, Value::Object(object)) => object,
            _ => return,
        };
        if LINKS[..LINKS_TO_SOURCES].contains(&key) {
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
                ("toolComponent", "locations") => "displayBase",
                ("ruleConfigurationOverrides", "descriptor") => "rule",
                // These list descriptors, and do not refer to them.
                ("policies" | "translations", "rules" | "notifications" | "taxa") => "descriptors",
                (_, inner) => inner,
            };
            self.relink(inner, value);
        }
    }

    pub fn result(&mut self, result: &mut Value) {
        let component = self.component(&result["rule"]["toolComponent"], &[Section::Extensions]);
        let rules = component.map_or(&[][..], |it| &it.descriptors[RULES]);
        renumber(result.get_mut("ruleIndex"), rules);
        self.relink("results", result);
    }
}

fn component_reference(reference: &mut Value, component: Option<&Component>) {
    if let Some(at) = reference.get_mut("index") {
        let listed = component.filter(|it| it.section != Section::Driver);
        *at = listed.map_or(json!(-1), |it| it.place.into());
    }
}

/// An array that holds each thing once.
#[derive(Default)]
struct UniqueArray {
    elements: Vec<Value>,
    places: HashMap<String, usize>,
}

impl UniqueArray {
    fn place(&mut self, identity: String) -> usize {
        let place = *self.places.entry(identity).or_insert(self.elements.len());
        self.elements.resize(self.places.len(), Value::Null);
        place
    }

    fn fill(&mut self, place: usize, element: Value) {
        match (&mut self.elements[place], element) {
            (Value::Object(known), Value::Object(more)) => fill(known, more),
            (empty @ Value::Null, element) => *empty = element,
            _ => {}
        }
    }
}

/// The indexes of a table's elements, each after that of its parent unless they form a cycle.
fn parents_first(elements: &[Value]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; elements.len()]);
    for start in 0..elements.len() {
        let (before, mut next) = (order.len(), Some(start));
        while let Some(at) = next.filter(|&at| seen.get(at) == Some(&false)) {
            seen[at] = true;
            order.push(at);
            next = index(&elements[at]["parentIndex"]);
        }
        order[before..].reverse();
    }
    order
}

/// Everything of the merged run but its results.
#[derive(Default)]
pub struct Frame {
    rest: Map<String, Value>,
    tables: [UniqueArray; TABLES.len()],
    components: HashMap<Section, UniqueArray>,
    /// Of each component, by its section and its place there.
    descriptors: HashMap<(Section, usize), [UniqueArray; DESCRIPTORS.len()]>,
}

impl Frame {
    pub fn add<'a>(&mut self, frame: &'a Value, locator: UriResolver<'a>) -> Relinker<'a> {
        let components = self.place_components(frame);
        let mut relinker = Relinker { locator, tables: Default::default(), components };
        for at in 0..TABLES.len() {
            self.add_table(at, items(&frame[TABLES[at].0]), &mut relinker);
        }
        for number in 0..relinker.components.len() {
            self.add_component(number, &mut relinker);
        }
        for (key, value) in frame.as_object().into_iter().flatten() {
            if key != "taxonomies" && TABLES.iter().all(|table| table.0 != key) {
                let mut value = value.clone();
                match value.as_object_mut().filter(|_| key == "tool") {
                    Some(tool) => tool.retain(|key, _| key != "driver" && key != "extensions"),
                    None => relinker.relink(key, &mut value),
                }
                fill(&mut self.rest, Map::from_iter([(key.clone(), value)]));
            }
        }
        relinker
    }

    /// Gives each component and descriptor its place before any is added, as they refer to each other.
    fn place_components<'a>(&mut self, frame: &'a Value) -> Vec<Component<'a>> {
        let sections = [
            (Section::Driver, std::slice::from_ref(&frame["tool"]["driver"])),
            (Section::Extensions, items(&frame["tool"]["extensions"])),
            (Section::Taxonomies, items(&frame["taxonomies"])),
        ];
        let all =
            sections.into_iter().flat_map(|(section, all)| all.iter().map(move |it| (section, it)));
        let placed = all.map(|(section, json)| {
            let version = json.get("version").filter(|_| section == Section::Taxonomies);
            let identity = json!([json["name"], version]).to_string();
            let place = self.components.entry(section).or_default().place(identity);
            let tables = self.descriptors.entry((section, place)).or_default();
            let descriptors = [RULES, NOTIFICATIONS, TAXA].map(|list| {
                let all = items(&json[DESCRIPTORS[list]]).iter();
                all.map(|it| tables[list].place(it.get("id").unwrap_or(it).to_string())).collect()
            });
            Component { json, section, place, descriptors }
        });
        placed.collect()
    }

    fn add_component(&mut self, number: usize, relinker: &mut Relinker) {
        let Component { json, section, place, .. } = relinker.components[number];
        let mut component = json.clone();
        for (list, name) in DESCRIPTORS.into_iter().enumerate() {
            let Some(Value::Array(all)) = component.get_mut(name) else { continue };
            for (at, mut descriptor) in all.drain(..).enumerate() {
                relinker.relink("descriptors", &mut descriptor);
                let table = &mut self.descriptors.entry((section, place)).or_default()[list];
                table.fill(relinker.components[number].descriptors[list][at], descriptor);
            }
        }
        relinker.relink("toolComponent", &mut component);
        self.components.entry(section).or_default().fill(place, component);
    }

    fn add_table(&mut self, table: usize, elements: &[Value], relinker: &mut Relinker) {
        let (name, keys) = TABLES[table];
        let mut places = vec![None; elements.len()];
        for at in parents_first(elements) {
            let mut element = elements[at].clone();
            let parent = element.as_object_mut().and_then(|it| it.remove("parentIndex"));
            let parent: Option<usize> = parent.and_then(|parent| *places.get(index(&parent)?)?);
            let listed = match element.get_mut("location").filter(|_| name == "artifacts") {
                Some(location) => location,
                None => &mut element,
            };
            // An element's `index` is its own.
            listed.as_object_mut().map(|it| it.remove("index"));
            relinker.relink(keys.first().unwrap_or(&name), listed);
            let place = self.tables[table].place(format!("{listed}{parent:?}"));
            if let Some((element, parent)) = element.as_object_mut().zip(parent) {
                element.insert("parentIndex".to_owned(), parent.into());
            }
            self.tables[table].fill(place, element);
            places[at] = Some(place);
        }
        relinker.tables[table] = places.into_iter().flatten().collect();
    }

    pub fn finish(mut self) -> Value {
        let mut frame = Value::Object(self.rest);
        for ((name, _), table) in TABLES.into_iter().zip(self.tables) {
            if !table.elements.is_empty() {
                frame[name] = table.elements.into();
            }
        }
        for (section, table) in self.components {
            let mut components = table.elements;
            for (place, component) in components.iter_mut().enumerate() {
                let tables = self.descriptors.remove(&(section, place)).unwrap_or_default();
                for (name, table) in DESCRIPTORS.into_iter().zip(tables) {
                    if !table.elements.is_empty() {
                        component[name] = table.elements.into();
                    }
                }
            }
            match section {
                Section::Driver => frame["tool"]["driver"] = components.remove(0),
                Section::Extensions => frame["tool"]["extensions"] = components.into(),
                Section::Taxonomies => frame["taxonomies"] = components.into(),
            }
        }
        frame
    }
}
