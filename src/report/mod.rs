//! Writing results out, and reading SARIF in.

pub mod destination;
mod excerpt;
mod github;
mod html;
pub mod manual;
pub mod sarif;
pub mod statistics;
pub mod summary;
mod text;

use std::io::{self, Write};

use anstyle::Style;

use self::sarif::Log;
use crate::base::source::Sources;
use crate::config::policy::TOOL;
use crate::finding::Level;
use crate::triage::Notices;
use crate::triage::checkout::Checkout;
use crate::triage::entry::{Entry, Location, Safety};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Each finding with its source and its fix
    Text,
    /// One line for each finding
    Concise,
    /// SARIF 2.1.0, for baselines and code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
    /// One self-contained page
    Html,
}

impl Format {
    pub fn write(
        self,
        log: &Log,
        view: &View,
        notices: &mut Notices,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match self {
            Format::Text => text::full(log, view, out),
            Format::Concise => text::concise(log, view, out),
            Format::Sarif => {
                out.write_all(&sarif::write(log, view, notices).map_err(io::Error::other)?)
            }
            Format::Github => github::write(log, view, out),
            Format::Html => html::write(log, view, out),
        }
    }
}

/// What every format needs besides the results.
pub struct View<'a> {
    pub checkout: &'a Checkout,
    pub sources: &'a Sources,
    pub show_suppressed: bool,
    pub colour: bool,
}

impl View<'_> {
    /// The findings that need attention, each with its tool and level.
    fn listed<'a>(&self, log: &'a Log) -> impl Iterator<Item = (&'a str, &'a Entry, Level)> {
        let wanted =
            |it: &Entry| it.is_open() || (self.show_suppressed && it.suppression.is_some());
        log.entries()
            .filter_map(move |(tool, it)| Some((tool, it, it.level.filter(|_| wanted(it))?)))
    }

    fn paint(&self, style: Style) -> Style {
        if self.colour { style } else { Style::new() }
    }

    /// `path:line:column`, as far as it is known.
    fn position(&self, location: &Location) -> String {
        let path = excerpt::one_line(&self.checkout.shown(&location.artifact));
        match location.region {
            Some(region) => format!("{path}:{}:{}", region.line, region.column),
            None => path,
        }
    }
}

/// The rule's id; another tool's comes after the name of that tool.
fn rule_label(tool: &str, entry: &Entry) -> String {
    match (tool, entry.rule.as_str()) {
        (TOOL, rule) => rule.to_owned(),
        (_, "") => tool.to_owned(),
        (_, rule) => format!("{tool}/{rule}"),
    }
}

/// Why a fix is unsafe or missing, and why a finding is suppressed.
fn remarks(entry: &Entry) -> Vec<String> {
    let fix = match &entry.safety {
        Safety::Unsafe(why) => Some(format!("the fix is unsafe: {why}")),
        Safety::Withheld(why) => Some(format!("no fix: {why}")),
        Safety::Safe | Safety::Unstated => None,
    };
    let suppression = entry.suppression.as_ref().map(|it| {
        let how = if it.in_source { "suppressed in the source" } else { "waived" };
        let until = it.until.map(|day| format!(" until {}", day.0)).unwrap_or_default();
        let reason = it.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        format!("{how}{until}{reason}")
    });
    fix.into_iter().chain(suppression).collect()
}
