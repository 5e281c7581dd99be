//! `--select` and `--ignore` for `uncute fix`, where they also name the rules of other tools.

use std::collections::BTreeSet;

use anyhow::Result;

use crate::base::glob::glob_matches;
use crate::config::{Choices, Settings, SettingsSource};
use crate::triage::results::{Results, RunKey};

/// The rules in some reports whose fixes are wanted.
pub struct ReportRules<'a> {
    choices: &'a Choices,
    own: BTreeSet<String>,
    /// The settings that run those of uncute's rules.
    pub origin: SettingsSource,
}

impl<'a> ReportRules<'a> {
    pub fn new(
        choices: &'a Choices,
        settings: &Settings,
        results: &Results,
    ) -> Result<ReportRules<'a>> {
        let with = |choices: Choices| SettingsSource {
            choices: Choices { exclude: settings.origin.choices.exclude.clone(), ..choices },
            ..settings.origin.clone()
        };
        let has_others = results.runs.keys().any(|key| !key.is_own());
        let own_words = |words: &[String]| {
            let mut own = Vec::new();
            for word in words {
                match Settings::new(with(Choices {
                    select: Some(vec![word.clone()]),
                    ..Choices::default()
                })) {
                    Ok(_) => own.push(word.clone()),
                    Err(error) if !has_others => return Err(error),
                    Err(_) if results.entries().any(|(key, it)| names(word, key, &it.rule)) => {}
                    Err(_) => anstream::eprintln!("warning: `{word}` names no rule in the reports"),
                }
            }
            Ok(own)
        };
        let select = choices.select.clone().unwrap_or_else(|| vec!["all".to_owned()]);
        let allowed = Settings::new(with(Choices {
            select: Some(own_words(&select)?),
            extend_select: own_words(&choices.extend_select)?,
            ignore: own_words(&choices.ignore)?,
            ..Choices::default()
        }))?;
        // Whether a suppression is unused depends on the rules that ran, with findings or not.
        let runs = results.runs.iter().filter(|(key, _)| key.is_own()).map(|(_, run)| run);
        let ran = runs
            .flat_map(|run| run.scope.rules.iter().chain(run.entries.iter().map(|it| &it.rule)));
        let own = &ran.cloned().collect::<BTreeSet<_>>() & &allowed.rules_anywhere();
        let origin =
            with(Choices { select: Some(own.iter().cloned().collect()), ..Choices::default() });
        Ok(ReportRules { choices, own, origin })
    }

    pub fn selects(&self, run: &RunKey, rule: &str) -> bool {
        if run.is_own() {
            return self.own.contains(rule);
        }
        let Choices { select, extend_select, ignore, .. } = self.choices;
        let is_in = |words: &[String]| words.iter().any(|word| names(word, run, rule));
        (select.as_deref().is_none_or(is_in) || is_in(extend_select)) && !is_in(ignore)
    }
}

/// Whether a word stands for another tool's rule: as a glob, or as the tool's name.
fn names(word: &str, run: &RunKey, rule: &str) -> bool {
    let word = word.trim();
    word == "all" || word == run.tool || glob_matches(word, rule)
}
