//! What all formats share: which results they show, and the words for their places and remarks.

use anstyle::Style;

use super::printable::one_line;
use crate::base::source::Sources;
use crate::finding::{Level, Remedy};
use crate::triage::checkout::Checkout;
use crate::triage::entry::{Entry, Location, Role, Verdict};
use crate::triage::results::{Results, RunKey};

/// How many of a result's further places are shown.
const SHOWN_PLACES: usize = 10;

/// What every format needs besides the results.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub checkout: &'a Checkout,
    pub sources: &'a Sources,
    pub show_suppressed: bool,
    /// Whether to include what `--since` leaves out.
    pub show_untouched: bool,
    pub colour: bool,
}

impl View<'_> {
    /// Whether a format that holds all results has this one.
    pub fn includes(&self, entry: &Entry) -> bool {
        (self.show_untouched || !entry.untouched)
            && (self.show_suppressed || entry.suppression.is_none())
    }

    /// The findings that need attention, each with its run and level.
    pub fn listed<'a>(
        &self,
        all: &'a Results,
    ) -> impl Iterator<Item = (&'a RunKey, &'a Entry, Level)> {
        let wanted = |it: &Entry| {
            it.is_open() || (self.show_suppressed && it.verdict() == Verdict::Suppressed)
        };
        all.entries().filter_map(move |(key, it)| Some((key, it, it.level.filter(|_| wanted(it))?)))
    }

    pub fn paint(&self, style: Style) -> Style {
        if self.colour { style } else { Style::new() }
    }

    /// `path:line:column`, as far as it is known.
    pub fn position(&self, location: &Location) -> String {
        let path = one_line(&self.checkout.shown(&location.artifact));
        match location.region {
            Some(region) => format!("{path}:{}:{}", region.line, region.column),
            None => path,
        }
    }

    /// The message, with the place after each of its links.
    pub fn message(&self, entry: &Entry) -> String {
        let mut message = entry.message.clone();
        for (offset, location) in entry.links.iter().rev() {
            message.insert_str(*offset, &format!(" ({})", self.position(location)));
        }
        message
    }

    /// A line for each further place of a result that its message does not name.
    pub fn places(&self, entry: &Entry) -> Vec<String> {
        let mut lines = Vec::new();
        let own = entry.location.as_ref();
        let line = |it: &Location| it.region.map(|region| region.line);
        let is_near = |it: &Location| {
            own.is_some_and(|own| own.artifact == it.artifact && line(own) == line(it))
        };
        let shown = entry.related.iter().filter(|it| {
            let is_linked = entry.links.iter().any(|(_, linked)| *linked == it.location);
            let adds_nothing = is_linked || (it.message.is_none() && is_near(&it.location));
            it.role != Role::Step && !adds_nothing
        });
        for related in shown.clone().take(SHOWN_PLACES) {
            let position = self.position(&related.location);
            lines.push(match (&related.message, related.role) {
                (Some(message), _) => format!("{position}: {message}"),
                (None, Role::Also) => format!("also at {position}"),
                (None, _) => format!("see {position}"),
            });
        }
        lines.dedup();
        let more = shown.count().saturating_sub(SHOWN_PLACES);
        lines.extend((more > 0).then(|| format!("and {more} more")));
        lines
    }
}

/// The rule's id; another tool's comes after the name of that tool.
pub fn rule_label(key: &RunKey, entry: &Entry) -> String {
    match entry.rule.as_str() {
        rule if key.is_own() => rule.to_owned(),
        "" => key.tool.clone(),
        rule => format!("{}/{rule}", key.tool),
    }
}

/// Why a fix is unsafe or missing, why a finding is suppressed, and which analysis found it.
pub fn remarks(key: &RunKey, entry: &Entry) -> Vec<String> {
    let fix = match &entry.remedy {
        Remedy::Unsafe { why, .. } => Some(format!("the fix is unsafe: {why}")),
        Remedy::Withheld { why } => Some(format!("no fix: {why}")),
        _ => None,
    };
    let suppression = entry.suppression.as_ref().map(|it| {
        let how = if it.in_source { "suppressed in the source" } else { "waived" };
        let until = it.until.map(|day| format!(" until {}", day.0)).unwrap_or_default();
        let reason = it.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        format!("{how}{until}{reason}")
    });
    let stale =
        entry.stale.then(|| "this checkout has other text there than the tool saw".to_owned());
    let category = key.category.as_ref().map(|category| format!("in the category {category}"));
    let hidden = entry
        .hides_source
        .then(|| "the line is not shown, as a tool masked it or found a secret in it".to_owned());
    [fix, suppression, hidden.or(stale), category].into_iter().flatten().collect()
}
