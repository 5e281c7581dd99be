//! `[[policy]]`: entries that set the level of some findings of any tool, or waive them.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, bail};
use jiff::civil::Date;
use regex::Regex;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::patterns::{NamePattern, Paths};
use super::selection::RuleSelector;
use crate::base::glob::glob_matches;
use crate::catalog::RuleSet;
use crate::finding::Level;

/// The name under which uncute's own findings are reported.
pub const TOOL: &str = "uncute";

/// Sets the level of the findings that match all of its conditions, or waives them.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct PolicyEntry {
    /// The tool's name, in any case; `*` matches any text.
    pub tool: Option<String>,
    /// A rule id, where `*` matches any text, or a group of uncute's rules.
    pub rule: Option<String>,
    /// The finding's file, as gitignore patterns.
    pub paths: Option<Vec<String>>,
    /// The qualified name that the finding is about; `*` matches any text.
    pub symbol: Option<String>,
    /// A regular expression that matches some part of the message.
    pub message: Option<String>,
    /// The level to give. Give this or `waive`.
    pub level: Option<Level>,
    /// Neither report nor fix the findings. Needs a `reason`.
    #[serde(default)]
    pub waive: bool,
    /// Why this entry is here.
    pub reason: Option<String>,
    /// The last day, in UTC, on which this entry holds.
    #[schemars(with = "Option<String>", extend("format" = "date"))]
    pub until: Option<Day>,
}

/// A date, written as TOML's own or as a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Day(pub Date);

impl Day {
    pub fn today() -> Day {
        Day(jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now()).date())
    }
}

impl Serialize for Day {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Day {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Day, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            toml::Value::Datetime(date) => date.to_string(),
            other => other.to_string(),
        };
        let wrong = |_| de::Error::custom(format!("`{text}` is not a date such as 2027-06-30"));
        text.trim().parse().map(Day).map_err(wrong)
    }
}

/// What a policy can know about a finding.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub tool: &'a str,
    pub rule: &'a str,
    pub path: Option<&'a Path>,
    pub symbol: Option<&'a str>,
    pub message: &'a str,
}

#[derive(Debug)]
struct PolicyClause {
    entry: PolicyEntry,
    /// The rules of uncute's that its `rule` names as a group, or as `default`.
    members: BTreeSet<String>,
    paths: Option<Paths>,
    symbol: Option<NamePattern>,
    message: Option<Regex>,
}

impl PolicyClause {
    fn new(entry: &PolicyEntry, root: &Path, rules: &RuleSet) -> Result<PolicyClause> {
        if entry.waive == entry.level.is_some() {
            bail!("give either `level` or `waive = true`");
        }
        if entry.waive && entry.reason.as_deref().is_none_or(|reason| reason.trim().is_empty()) {
            bail!("a waiver needs a `reason`");
        }
        let conditions = [&entry.tool, &entry.rule, &entry.symbol, &entry.message];
        let blank = conditions.into_iter().flatten().any(|text| text.trim().is_empty());
        if blank || entry.paths.as_ref().is_some_and(Vec::is_empty) {
            bail!("a condition is empty; fill it in, or leave it out to match everything");
        }
        if let (Some(tool), Some(rule)) = (&entry.tool, &entry.rule)
            && tool.eq_ignore_ascii_case(TOOL)
        {
            RuleSelector(rules).change(None, std::slice::from_ref(rule), &[])?;
        }
        let regex = |pattern: &String| {
            Regex::new(pattern).with_context(|| format!("`{pattern}` is not a valid regex"))
        };
        let word = entry.rule.as_deref().unwrap_or_default();
        let members =
            rules.iter().filter(|it| it.group == word || (word == "default" && it.default));
        Ok(PolicyClause {
            members: members.map(|page| page.id.clone()).collect(),
            paths: entry.paths.as_ref().map(|paths| Paths::new(root, paths)).transpose()?,
            symbol: entry.symbol.as_deref().map(NamePattern::glob),
            message: entry.message.as_ref().map(regex).transpose()?,
            entry: entry.clone(),
        })
    }

    fn matches(&self, it: Subject) -> bool {
        let tool = |pattern: &str| glob_matches(&pattern.to_lowercase(), &it.tool.to_lowercase());
        let rule = |pattern: &str| {
            let ours = pattern == "all" || self.members.contains(it.rule);
            glob_matches(pattern, it.rule) || (it.tool == TOOL && ours)
        };
        let symbol = it.symbol.map(|name| name.trim_start_matches("::"));
        self.entry.rule.as_deref().is_none_or(rule)
            && self.entry.tool.as_deref().is_none_or(tool)
            && self.symbol.as_ref().is_none_or(|names| symbol.is_some_and(|s| names.matches(s)))
            && self.message.as_ref().is_none_or(|regex| regex.is_match(it.message))
            && self.paths.as_ref().is_none_or(|paths| it.path.is_some_and(|p| paths.matches(p)))
    }
}

/// The entries that concern one finding.
#[derive(Default)]
pub struct Ruling<'a> {
    /// The last entry that matches and still holds.
    pub holds: Option<&'a PolicyEntry>,
    /// A waiver that would have won, had it not ended.
    pub ended: Option<&'a PolicyEntry>,
}

#[derive(Debug)]
pub struct Policy(Vec<PolicyClause>);

impl Policy {
    pub fn new(entries: &[PolicyEntry], root: &Path, rules: &RuleSet) -> Result<Policy> {
        let clause = |(index, entry)| {
            PolicyClause::new(entry, root, rules)
                .with_context(|| format!("policy entry {}", index + 1))
        };
        Ok(Policy(entries.iter().enumerate().map(clause).collect::<Result<_>>()?))
    }

    pub fn ruling(&self, subject: Subject, today: Day) -> Ruling<'_> {
        let mut ended = None;
        for PolicyClause { entry, .. } in
            self.0.iter().rev().filter(|clause| clause.matches(subject))
        {
            if entry.until.is_none_or(|last| today <= last) {
                return Ruling { holds: Some(entry), ended: ended.filter(|_| !entry.waive) };
            }
            ended = ended.or(entry.waive.then_some(entry));
        }
        Ruling { holds: None, ended }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_waiver_holds_through_its_last_day_and_survives_the_trip_to_a_worker() {
        let entry: PolicyEntry =
            toml::from_str("waive = true\nreason = 'r'\nuntil = 2027-06-30").unwrap();
        let entry = serde_json::from_str(&serde_json::to_string(&entry).unwrap()).unwrap();
        let policy = Policy::new(&[entry], Path::new("/p"), RuleSet::built_in()).unwrap();
        let subject = Subject { tool: "t", rule: "r", path: None, symbol: None, message: "" };
        let on = |day: &str| policy.ruling(subject, Day(day.parse().unwrap()));
        assert!(on("2027-06-30").holds.is_some());
        assert!(on("2027-07-01").holds.is_none() && on("2027-07-01").ended.is_some());
    }
}
