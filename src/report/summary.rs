//! What a run says on standard error once it is over.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::printable::{one_line, printable};
use super::text::{self, style};
use super::view::{View, rule_label};
use crate::base::counted;
use crate::finding::{DroppedFix, LeftOut, Level, Remedy};
use crate::triage::entry::{Entry, State, Verdict};
use crate::triage::results::{Results, Run};
use crate::triage::{Judgement, TriageNotices};

/// Failures beyond these are only counted: one missing header can fail a thousand units.
const LISTED_NOTIFICATIONS: usize = 20;

/// Of the findings that fail a run, how many are listed beside a report that has them all.
const LISTED_FINDINGS: usize = 20;

/// More fixes in a row that are dropped for one reason, as in a generated file, get one line.
const MOST_DROPPED_ALIKE: usize = 50;

/// What `--fix` did.
#[derive(Clone, Debug, Default)]
pub struct FixSummary {
    pub fixed: usize,
    pub dropped: Vec<DroppedFix>,
    pub unsafe_enabled: bool,
    /// False under `--diff`, where the findings all still stand.
    pub written: bool,
    /// The rules by example that ran. What they leave is the rest of a migration.
    pub migrations: BTreeSet<String>,
}

/// Its parts are styled, and empty for a clean run.
pub struct Summary<'a> {
    pub results: &'a Results,
    pub view: &'a View<'a>,
    pub judgement: &'a Judgement,
    pub fixes: Option<&'a FixSummary>,
}

fn labelled(level: Level, text: &str) -> String {
    let style = style(level);
    format!("{style}{level}:{style:#} {}\n", printable(text.trim_end()).replace('\n', "\n  | "))
}

/// A reason with `…` for the code that it quotes, which differs from site to site.
fn without_code(why: &str) -> String {
    let parts = why.split('`').enumerate().map(|(at, part)| if at % 2 == 0 { part } else { "…" });
    Vec::from_iter(parts).join("`")
}

impl Summary<'_> {
    pub fn notices(notices: &TriageNotices) -> String {
        notices.iter().map(|notice| labelled(Level::Warning, notice)).collect()
    }

    /// A line for each finding that fails the run. If `report` has them too, only for the first few.
    pub fn failing(&self, fail_on: Level, report: Option<&str>) -> String {
        let listed = self.view.listed(self.results);
        let mut failing = listed.filter(|(_, entry, _)| entry.can_fail(fail_on));
        let shown = failing.by_ref().take(report.map_or(usize::MAX, |_| LISTED_FINDINGS));
        let line = |(key, entry, level)| text::line(key, entry, level, self.view) + "\n";
        let lines: String = shown.map(line).collect();
        match report.zip(Some(failing.count()).filter(|more| *more > 0)) {
            Some((report, more)) => format!("{lines}... and {more} more in {report}\n"),
            None => lines,
        }
    }

    /// The baseline's results that are gone, as errors.
    pub fn gone(&self) -> String {
        let gone = self.judgement.gone.iter().flatten().map(|(key, entry)| {
            let file = entry.artifact().map_or(key.tool.clone(), |it| self.view.checkout.shown(it));
            let (rule, message) = (rule_label(key, entry), &entry.message);
            let text = format!("{file}: gone, but still in the baseline: {message} [{rule}]");
            labelled(Level::Error, &one_line(&text))
        });
        gone.collect::<String>() + "  = hint: refresh the baseline: name it with -o as well\n"
    }

    /// With `is_allowed` they are warnings, and else errors.
    pub fn missing_shards(&self, is_allowed: bool) -> String {
        let level = if is_allowed { Level::Warning } else { Level::Error };
        let missing = self.judgement.missing_shards.iter();
        let mut text: String = missing
            .map(|(at, count)| labelled(level, &format!("shard {at}/{count} is missing")))
            .collect();
        if !is_allowed && !text.is_empty() {
            text += "  = hint: to judge only some shards, pass --allow-missing-shards\n";
        }
        text
    }

    fn dropped(&self) -> String {
        let dropped = self.fixes.map_or(&[][..], |it| &it.dropped);
        let mut text = String::new();
        for alike in dropped.chunk_by(|a, b| a.why == b.why) {
            let is_flood = alike.len() > MOST_DROPPED_ALIKE;
            let (named, more) = match is_flood {
                true => (&alike[..1], format!(", and the next {}", alike.len() - 1)),
                false => (alike, String::new()),
            };
            for DroppedFix { rule, position, why } in named {
                let notice = format!("{position}: dropped the fix for {rule}{more}: {why}");
                text += &labelled(Level::Warning, &notice);
            }
        }
        text
    }

    /// What became of the fixes in reports, of which `waiting` are unsafe and were not taken.
    pub fn of_fixes_alone(&self, waiting: usize) -> String {
        let fixed = self.fixed().unwrap_or_else(|| "Nothing was fixed.".to_owned());
        let more = (waiting > 0).then(|| format!("`--unsafe-fixes` would fix {waiting} more.\n"));
        format!("{}{fixed}\n{}", self.dropped(), more.unwrap_or_default())
    }

    /// What became of the fixes and of the results.
    pub fn counts(&self) -> String {
        let mut text = self.dropped();
        let sentences =
            [self.fixed(), self.found(), self.compared(), self.left_out(), self.fixable()];
        let files =
            self.results.runs.values().filter_map(|it| LeftOut::sentence(&it.files_left_out));
        text.extend(files.map(|counts| counts + ".\n"));
        text.extend(sentences.into_iter().flatten().map(|sentence| sentence + "\n"));
        text + &self.left_for_a_person().unwrap_or_default()
    }

    /// The findings of a migration that have no fix that this run may apply, counted by reason.
    fn left_for_a_person(&self) -> Option<String> {
        let fixes = self.fixes?;
        let mut by_kind: BTreeMap<(&str, String), Vec<&str>> = BTreeMap::new();
        for (key, entry) in self.results.entries() {
            let why = match &entry.remedy {
                _ if !key.is_own()
                    || !entry.is_open()
                    || !fixes.migrations.contains(&entry.rule) =>
                {
                    continue;
                }
                Remedy::Unsafe { why, .. } if !fixes.unsafe_enabled => why,
                Remedy::Withheld { why } => why,
                Remedy::None => &entry.message,
                _ => continue,
            };
            by_kind.entry((&entry.rule, without_code(why))).or_default().push(why);
        }
        let mut kinds = Vec::from_iter(by_kind);
        kinds.sort_by_key(|(_, reasons)| Reverse(reasons.len()));
        let width = kinds.first()?.1.len().to_string().len();
        let lines = kinds.iter().map(|((rule, kind), reasons)| {
            let why = if reasons.iter().all(|it| *it == reasons[0]) { reasons[0] } else { kind };
            format!("  {:width$}  {} [{rule}]\n", reasons.len(), one_line(why))
        });
        Some(format!("Left for a person, by reason:\n{}", lines.collect::<String>()))
    }

    pub fn notifications(&self) -> String {
        let mut text = String::new();
        let mut notifications: Vec<_> = self.results.notifications().collect();
        notifications.sort_by_key(|notification| !notification.fatal);
        for notification in notifications.iter().take(LISTED_NOTIFICATIONS) {
            text += &labelled(notification.level(), &notification.message);
            if let Some(location) = notification.location.as_ref().filter(|it| it.region.is_some())
            {
                let _ = writeln!(text, "  --> {}", self.view.position(location));
            }
            if let Some(hint) = &notification.hint {
                let _ = writeln!(text, "  = hint: {}", one_line(hint));
            }
        }
        let rest = notifications.get(LISTED_NOTIFICATIONS..).unwrap_or_default();
        if let Some(level) = rest.iter().map(|notification| notification.level()).max() {
            let more = counted(rest.len(), "more failure");
            text += &labelled(level, &format!("{more}; `--output-format sarif` lists all"));
        }
        text
    }

    fn count(&self, test: impl Fn(&Entry) -> bool) -> usize {
        self.results.entries().filter(|(_, entry)| test(entry)).count()
    }

    fn fixed(&self) -> Option<String> {
        let &FixSummary { fixed, written, .. } = self.fixes?;
        let verb = if written { "Fixed" } else { "The patch fixes" };
        (fixed > 0).then(|| format!("{verb} {}.", counted(fixed, "finding")))
    }

    fn found(&self) -> Option<String> {
        let levels = [Level::Error, Level::Warning, Level::Note].into_iter().filter_map(|level| {
            let count = self.count(|entry| entry.is_open() && entry.level == Some(level));
            (count > 0).then(|| counted(count, &level.to_string()))
        });
        let levels = levels.collect::<Vec<_>>().join(", ");
        let verb =
            if self.fixes.is_some_and(|it| it.written && it.fixed > 0) { "Left:" } else { "Found" };
        (!levels.is_empty()).then(|| format!("{verb} {levels}."))
    }

    fn compared(&self) -> Option<String> {
        let new = self.count(|entry| entry.is_open() && entry.state == Some(State::New));
        let known = self.count(|entry| entry.verdict() == Verdict::Known);
        let Some(gone) = self.judgement.gone.as_ref().map(Vec::len) else {
            return (known > 0).then(|| format!("Baseline: {new} new, {known} unchanged."));
        };
        let unseen = self.judgement.not_looked_at.values().flatten();
        let unseen = match unseen.filter(|entry| entry.level.is_some()).count() {
            0 => String::new(),
            count => format!(", {count} not looked at"),
        };
        Some(format!("Baseline: {new} new, {known} unchanged, {gone} gone{unseen}."))
    }

    /// With those that were found and those that are known, these are all results that were read.
    fn left_out(&self) -> Option<String> {
        let with = |verdict| self.count(|entry| entry.verdict() == verdict);
        let sum = |count: fn(&Run) -> usize| self.results.runs.values().map(count).sum::<usize>();
        let counts = [
            (with(Verdict::Suppressed), "suppressed"),
            (with(Verdict::Untouched), "outside the changed lines"),
            (with(Verdict::NoFailure) + sum(|run| run.withdrawn), "not a failure"),
            (sum(|run| run.duplicates), "repeated"),
        ];
        let told = counts.iter().filter(|(count, _)| *count > 0);
        let told: Vec<String> = told.map(|(count, why)| format!("{count} {why}")).collect();
        (!told.is_empty()).then(|| format!("Left out: {}.", told.join(", ")))
    }

    fn fixable(&self) -> Option<String> {
        let safe = self.count(|entry| entry.is_open() && entry.remedy.is_safe());
        let unsafe_fixes = self.count(|entry| entry.is_open() && entry.remedy.is_unsafe());
        // What is left after `--fix` was tried, and the same flag would not help again.
        let safe = if self.fixes.is_some() { 0 } else { safe };
        let unsafe_fixes =
            if self.fixes.is_some_and(|fixes| fixes.unsafe_enabled) { 0 } else { unsafe_fixes };
        match (safe, unsafe_fixes) {
            (0, 0) => None,
            (0, _) if self.fixes.is_some() => {
                Some(format!("`--unsafe-fixes` would fix {unsafe_fixes} more."))
            }
            (0, _) => Some(format!("`--fix --unsafe-fixes` would fix {unsafe_fixes}.")),
            (_, 0) => Some(format!("`--fix` would fix {safe}.")),
            _ => {
                Some(format!("`--fix` would fix {safe}, and `--unsafe-fixes` {unsafe_fixes} more."))
            }
        }
    }
}
