//! The step from a project to its survey, which the commands and the language server share.

use std::path::Path;
use std::str::FromStr;

use anyhow::Result;

use crate::base::source::Sources;
use crate::engine::{Engine, UnitReports};
use crate::project::Target;

/// Parses the units that were asked for, and then the headers that none of them included.
pub fn parse_project(
    engine: &Engine,
    shard: Option<Shard>,
    only: Option<&Path>,
    sources: &Sources,
) -> Result<UnitReports> {
    let project = engine.project;
    let narrowed = |mut targets: Vec<Target>| {
        if let Some(only) = only {
            targets.iter_mut().for_each(|target| target.only = Some([only.to_owned()].into()));
        }
        targets
    };
    let shard = shard.unwrap_or_default();
    let mut survey =
        UnitReports { failures: shard.of(project.failures.clone()), ..UnitReports::default() };
    let (mut targets, mut tried, mut excused) = (shard.of(project.targets.clone()), vec![], vec![]);
    while !targets.is_empty() {
        tried.extend_from_slice(&targets);
        engine.parse_into(&mut survey, narrowed(targets), sources);
        excused.extend(survey.drop_failed(|target| project.is_tentative(target)));
        targets = project.follow_up(&survey.seen(), &tried);
    }
    project.note_unparsable_headers(&excused);
    survey.left_out = project.left_out();
    // One shard of several may well have nothing to do.
    let is_whole_run = || project.targets.iter().all(|target| tried.contains(target));
    let has_failed = survey.units.iter().any(|unit| unit.report.failure.is_some());
    if survey.seen().is_empty() && !has_failed && project.failures.is_empty() && is_whole_run() {
        project.expect_no_cpp()?;
    }
    Ok(survey)
}

/// `--shard I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 1.
    index: usize,
    count: usize,
}

impl Default for Shard {
    fn default() -> Shard {
        Shard { index: 1, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers =
            text.split_once('/').and_then(|(i, n)| Some((i.parse().ok()?, n.parse().ok()?)));
        match numbers {
            Some((index, count)) if (1..=count).contains(&index) => Ok(Shard { index, count }),
            _ => Err("expected I/N with I from 1 to N, such as 2/4"),
        }
    }
}

impl Shard {
    /// I and N.
    pub fn numbers(self) -> (usize, usize) {
        (self.index, self.count)
    }

    /// Deals out items in turn. They are sorted by path, so every machine deals the same way.
    pub fn of<T>(self, items: Vec<T>) -> Vec<T> {
        items.into_iter().skip(self.index - 1).step_by(self.count).collect()
    }
}
