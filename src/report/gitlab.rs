//! GitLab's Code Quality report.

use std::collections::HashMap;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::printable::one_line;
use super::view::{View, rule_label};
use crate::base::digest;
use crate::finding::Level;
use crate::triage::entry::Location;
use crate::triage::results::Results;
use crate::triage::statements;

/// GitLab follows an issue from one pipeline to the next by its fingerprint, and shows only one
/// of those that share it. So a fingerprint has no line number in it. Copies of a finding differ by
/// the function that holds them, and within one function they are numbered.
#[derive(Default)]
struct Issues {
    list: Vec<Value>,
    copies: HashMap<String, usize>,
}

impl Issues {
    fn add(&mut self, name: &str, text: &str, severity: &str, at: Option<&Location>, code: &str) {
        let path = at.map_or(".".to_owned(), |at| one_line(&at.artifact.name));
        let line = at.and_then(|at| at.region).map_or(1, |region| region.line);
        let identity = json!([name, path, code]).to_string();
        let copy = self.copies.entry(identity.clone()).or_default();
        *copy += 1;
        self.list.push(json!({
            "check_name": one_line(name),
            "description": one_line(text),
            "severity": severity,
            "fingerprint": digest::of_bytes(format!("{identity}{copy}").as_bytes()),
            "location": { "path": path, "lines": { "begin": line } },
        }));
    }
}

pub fn write(results: &Results, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let mut issues = Issues::default();
    for notification in results.notifications() {
        let severity = if notification.fatal { "blocker" } else { "minor" };
        let (message, location) = (&notification.message, notification.location.as_ref());
        issues.add("not-analysed", message, severity, location, message);
    }
    let mut scopes: HashMap<&str, Vec<(usize, u64)>> = HashMap::new();
    for (key, entry, level) in view.listed(results) {
        let severity = match level {
            _ if entry.suppression.is_some() => "info",
            Level::Note => "info",
            Level::Warning => "minor",
            Level::Error if entry.is_compile_error => "blocker",
            Level::Error => "major",
        };
        let mut scope = || {
            let file = entry.artifact().filter(|_| !entry.stale)?;
            let text = file.text(view.sources)?;
            let offset = entry.region()?.start(&text);
            let all = scopes.entry(&file.name).or_insert_with(|| statements::scopes(text.bytes()));
            let passed = &all[..all.partition_point(|(start, _)| *start <= offset)];
            Some(passed.last().map_or(0, |(_, hash)| *hash))
        };
        let code = entry.fingerprint.as_ref().map(|print| match &print.statements {
            Some(statements) => json!([statements.own, scope()]).to_string(),
            None => print.hash.to_string(),
        });
        let code = code.as_ref().or(entry.snippet.as_ref()).unwrap_or(&entry.message);
        let (name, message) = (rule_label(key, entry), view.message(entry));
        issues.add(&name, &message, severity, entry.location.as_ref(), code);
    }
    serde_json::to_writer_pretty(&mut *out, &issues.list)?;
    writeln!(out)
}
