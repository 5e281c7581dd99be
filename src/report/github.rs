//! Workflow commands, which GitHub Actions turns into annotations.

use std::io::{self, Write};

use super::printable::printable;
use super::view::{View, remarks, rule_label};
use crate::finding::Level;
use crate::triage::entry::Location;
use crate::triage::results::Results;

fn data(text: &str) -> String {
    printable(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

fn command(level: Level, title: &str, location: Option<&Location>, message: &str) -> String {
    let mut properties = Vec::new();
    if let Some(Location { artifact, region }) = location {
        properties.push(format!("file={}", property(&artifact.name)));
        if let Some(region) = region {
            let last = *region.lines().end();
            properties.push(format!("line={},endLine={last}", region.line));
            // GitHub takes columns only on a single line.
            if region.end_line == region.line {
                properties.push(format!("col={}", region.column));
                properties.extend(region.end_column.map(|column| format!("endColumn={column}")));
            }
        }
    }
    properties.push(format!("title={}", property(title)));
    let name = if level == Level::Note { "notice".to_owned() } else { level.to_string() };
    format!("::{name} {}::{}", properties.join(","), data(message))
}

pub fn write(results: &Results, view: &View, out: &mut dyn Write) -> io::Result<()> {
    for notification in results.notifications() {
        let (level, location) = (notification.level(), notification.location.as_ref());
        writeln!(out, "{}", command(level, "not analysed", location, &notification.message))?;
    }
    for (key, entry, level) in view.listed(results) {
        // The log shows only the message, so that names the place too.
        let place = entry.location.as_ref().map(|it| view.position(it) + ": ").unwrap_or_default();
        let mut lines = vec![place + &view.message(entry)];
        lines.extend(
            entry.advice.iter().cloned().chain(view.places(entry)).chain(remarks(key, entry)),
        );
        let level = if entry.suppression.is_some() { Level::Note } else { level };
        let title = rule_label(key, entry);
        writeln!(out, "{}", command(level, &title, entry.location.as_ref(), &lines.join("\n")))?;
    }
    Ok(())
}
