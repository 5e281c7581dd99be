//! Judging results: suppressions, policy, baseline and changed lines.

pub mod baseline;
pub mod checkout;
pub mod entry;
pub mod fingerprint;
mod git;
mod nolint;
pub mod since;
pub mod unused;

use std::collections::BTreeSet;

use anyhow::Result;

use self::checkout::Checkout;
use self::entry::{Artifact, Entry, Suppression};
use self::fingerprint::Fingerprinter;
use self::nolint::Directives;
use self::since::Since;
use crate::base::source::{Sources, Text};
use crate::config::Settings;
use crate::config::policy::{Day, Subject, TOOL};
use crate::finding::Finding;

/// Applies a project's opinions to results.
pub struct Triage<'a> {
    pub settings: &'a Settings,
    pub checkout: &'a Checkout,
    pub sources: &'a Sources,
    pub since: Option<&'a Since>,
    pub today: Day,
}

/// Things that a person should hear about, each once.
pub type Notices = BTreeSet<String>;

/// The entries of each file, from entries that are sorted.
fn by_file(entries: &mut [Entry]) -> impl Iterator<Item = &mut [Entry]> {
    entries.chunk_by_mut(|a, b| a.artifact() == b.artifact())
}

impl Triage<'_> {
    /// Gives the sorted results of one tool their fingerprints, levels and suppressions.
    pub fn judge(&self, tool: &str, entries: &mut [Entry], notices: &mut Notices) {
        for entries in by_file(entries) {
            if let Some(location) = entries[0].location.clone()
                && let Some(text) = self.checkout.text(&location.artifact, self.sources)
            {
                self.read_source(&location.artifact, &text, entries, notices);
            }
            for entry in entries.iter_mut().filter(|entry| entry.is_problem) {
                self.apply_settings(tool, entry, notices);
            }
        }
    }

    fn read_source(
        &self,
        file: &Artifact,
        text: &Text,
        entries: &mut [Entry],
        notices: &mut Notices,
    ) {
        let directives = Directives::of(text);
        notices.extend(directives.unmatched.iter().map(|line| {
            format!(
                "{}:{line}: a NOLINTBEGIN and a NOLINTEND need the same list of rules; \
                 this one has no partner and silences nothing",
                self.checkout.shown(file)
            )
        }));
        let fingerprinter = Fingerprinter::new(&file.name, text);
        for entry in entries {
            let Some(region) = entry.region() else { continue };
            let Some(start) = region.bytes(text).map(|bytes| bytes.start) else {
                entry.stale = true;
                continue;
            };
            if entry.tool_prints.is_empty() {
                let now = fingerprinter.at(&entry.rule, start);
                entry.stale = entry.fingerprint.get_or_insert(now).hash != now.hash;
            }
            if entry.suppression.is_none() && entry.is_problem {
                let directive = directives.silencing(&entry.rule, region.line, start).next();
                entry.suppression = directive.map(|directive| Suppression {
                    in_source: true,
                    reason: directive.marker.justification.clone(),
                    until: None,
                    inherited: false,
                });
            }
        }
    }

    fn apply_settings(&self, tool: &str, entry: &mut Entry, notices: &mut Notices) {
        let subject = entry.subject(tool);
        let ruling = self.settings.policy().ruling(subject, self.today);
        let configured = subject.path.filter(|_| tool == TOOL);
        let configured = configured.map(|path| self.settings.level(&entry.rule, path, entry.level));
        entry.level = ruling.holds.and_then(|holds| holds.level).or(configured).or(entry.level);
        if entry.suppression.is_some() {
            return;
        }
        entry.suppression = ruling.holds.filter(|holds| holds.waive).map(|waiver| Suppression {
            in_source: false,
            reason: waiver.reason.clone(),
            until: waiver.until,
            inherited: false,
        });
        notices.extend(ruling.ended.and_then(|waiver| {
            Some(format!("a waiver ended on {}: {}", waiver.until?.0, waiver.reason.as_ref()?))
        }));
    }

    /// Drops the sorted results that `--since` leaves out. One that names no file may well be
    /// new, and stays.
    pub fn keep_changed(&self, entries: &mut Vec<Entry>) -> Result<()> {
        let Some(since) = self.since else { return Ok(()) };
        let mut keep = Vec::with_capacity(entries.len());
        for entries in by_file(entries) {
            let file = entries[0].artifact();
            let path = file.and_then(|file| self.checkout.readable(file));
            let changed = path.map(|path| since.changed(path, self.sources)).transpose()?;
            let system_file = file.is_some_and(|file| {
                !file.inside && file.path().is_some_and(std::path::Path::exists)
            });
            keep.extend(entries.iter().map(|entry| match &changed {
                Some(changed) => {
                    changed.touches(entry.region().map_or(0..=usize::MAX, |r| r.lines()))
                }
                None => !system_file,
            }));
        }
        let mut keep = keep.into_iter();
        entries.retain(|_| keep.next().unwrap_or(true));
        Ok(())
    }

    /// For each finding, whether it is neither silenced nor left out by `--since`.
    pub fn fixable(&self, findings: &[Finding]) -> Result<Vec<bool>> {
        let mut fixable = Vec::with_capacity(findings.len());
        for findings in findings.chunk_by(|a, b| a.place.path == b.place.path) {
            let path = findings[0].place.path.as_path();
            let Ok(text) = self.sources.text(path) else {
                fixable.extend(findings.iter().map(|_| false));
                continue;
            };
            let directives = Directives::of(&text);
            let changed = self.since.map(|since| since.changed(path, self.sources)).transpose()?;
            fixable.extend(findings.iter().map(
                |Finding { place, rule, message, symbol, .. }| {
                    let symbol = symbol.as_deref();
                    let subject = Subject { tool: TOOL, rule, path: Some(path), symbol, message };
                    let ruling = self.settings.policy().ruling(subject, self.today);
                    let first = text.line_of(place.start);
                    let last = text.line_of(place.end.saturating_sub(1)).max(first);
                    directives.silencing(rule, first, place.start).next().is_none()
                        && ruling.holds.is_none_or(|entry| !entry.waive)
                        && changed.as_ref().is_none_or(|changed| changed.touches(first..=last))
                },
            ));
        }
        Ok(fixable)
    }
}
