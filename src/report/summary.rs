//! What a run says on standard error once it is over.

use std::fmt::Write;

use super::View;
use super::excerpt::{one_line, printable};
use super::sarif::Log;
use super::text::style;
use crate::finding::{DroppedFix, Level};
use crate::triage::Notices;
use crate::triage::entry::{Entry, Safety, State};

/// Failures beyond these are only counted: one missing header can fail a thousand units.
const LISTED_TROUBLES: usize = 20;

/// What `--fix` did.
#[derive(Clone, Debug, Default)]
pub struct FixSummary {
    pub fixed: usize,
    pub dropped: Vec<DroppedFix>,
    pub unsafe_enabled: bool,
    /// False under `--diff`, where the findings all still stand.
    pub written: bool,
}

pub struct Summary<'a> {
    pub log: &'a Log,
    pub view: &'a View<'a>,
    pub notices: &'a Notices,
    /// How many of the baseline's results are gone, if there is one.
    pub gone: Option<usize>,
    pub fixes: Option<&'a FixSummary>,
    /// Counts the files that are not the project's own code, if there are any.
    pub left_out: Option<String>,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn labelled(level: Level, text: &str) -> String {
    let style = style(level);
    format!("{style}{level}:{style:#} {}\n", printable(text.trim_end()).replace('\n', "\n  | "))
}

impl Summary<'_> {
    /// Styled, and empty for a clean run.
    pub fn text(&self) -> String {
        let mut text = self.troubles();
        text.extend(self.notices.iter().map(|notice| labelled(Level::Warning, notice)));
        for DroppedFix { rule, position, why } in self.fixes.iter().flat_map(|it| &it.dropped) {
            text += &labelled(
                Level::Warning,
                &format!("{position}: dropped the fix for {rule}: {why}"),
            );
        }
        let left_out = self.left_out.as_ref().map(|counts| format!("{counts}."));
        let sentences = [left_out, self.fixed(), self.found(), self.compared(), self.fixable()];
        text.extend(sentences.into_iter().flatten().map(|sentence| sentence + "\n"));
        text
    }

    fn troubles(&self) -> String {
        let mut text = String::new();
        let troubles: Vec<_> = self.log.troubles().collect();
        for trouble in troubles.iter().take(LISTED_TROUBLES) {
            text += &labelled(trouble.level(), &trouble.message);
            if let Some(location) = trouble.location.as_ref().filter(|it| it.region.is_some()) {
                let _ = writeln!(text, "  --> {}", self.view.position(location));
            }
            if let Some(hint) = &trouble.hint {
                let _ = writeln!(text, "  = hint: {}", one_line(hint));
            }
        }
        let rest = troubles.get(LISTED_TROUBLES..).unwrap_or_default();
        if let Some(level) = rest.iter().map(|trouble| trouble.level()).max() {
            let more = counted(rest.len(), "more failure");
            text += &labelled(level, &format!("{more}; `--output-format sarif` lists all"));
        }
        text
    }

    fn count(&self, test: impl Fn(&Entry) -> bool) -> usize {
        self.log.entries().filter(|(_, entry)| test(entry)).count()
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
        let suppressed = self.count(|entry| entry.suppression.is_some());
        let verb =
            if self.fixes.is_some_and(|it| it.written && it.fixed > 0) { "Left:" } else { "Found" };
        match (levels.is_empty(), suppressed) {
            (false, 0) => Some(format!("{verb} {levels}.")),
            (false, _) => Some(format!("{verb} {levels}; {suppressed} more suppressed.")),
            (true, 1..) if self.view.show_suppressed => Some(format!("{suppressed} suppressed.")),
            (true, _) => None,
        }
    }

    fn compared(&self) -> Option<String> {
        let with = |state| {
            self.count(|it| {
                it.state == Some(state) && it.level.is_some() && it.suppression.is_none()
            })
        };
        let (new, unchanged) = (with(State::New), with(State::Unchanged));
        match self.gone {
            Some(gone) => Some(format!("Baseline: {new} new, {unchanged} unchanged, {gone} gone.")),
            None if unchanged > 0 => Some(format!("Baseline: {new} new, {unchanged} unchanged.")),
            None => None,
        }
    }

    fn fixable(&self) -> Option<String> {
        let safe = self.count(|entry| entry.is_open() && entry.safety == Safety::Safe);
        let risky =
            self.count(|entry| entry.is_open() && matches!(entry.safety, Safety::Unsafe(_)));
        // What is left after `--fix` was tried, and the same flag would not help again.
        let safe = if self.fixes.is_some() { 0 } else { safe };
        let risky = if self.fixes.is_some_and(|fixes| fixes.unsafe_enabled) { 0 } else { risky };
        match (safe, risky) {
            (0, 0) => None,
            (0, _) if self.fixes.is_some() => {
                Some(format!("`--unsafe-fixes` would fix {risky} more."))
            }
            (0, _) => Some(format!("`--fix --unsafe-fixes` would fix {risky}.")),
            (_, 0) => Some(format!("`--fix` would fix {safe}.")),
            _ => Some(format!("`--fix` would fix {safe}, and `--unsafe-fixes` {risky} more.")),
        }
    }
}
