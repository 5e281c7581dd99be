//! From lists of ids, groups and globs to a set of rules and their levels.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};

use super::patterns::nearest;
use crate::base::glob::glob_matches;
use crate::catalog::{HOUSE, Page, RuleSet};
use crate::finding::Level;

/// Resolves the words that name some of these rules.
pub struct RuleSelector<'a>(pub &'a RuleSet);

/// What a `select`, an `extend-select` and an `ignore` do to a set of rules.
#[derive(Debug, Default)]
pub struct RuleSetChange {
    replaces: bool,
    switches: BTreeMap<String, bool>,
}

impl RuleSetChange {
    pub fn apply(&self, rules: &mut BTreeSet<String>) {
        if self.replaces {
            rules.clear();
        }
        rules.retain(|id| self.switches.get(id) != Some(&false));
        rules.extend(self.switches.iter().filter(|(_, on)| **on).map(|(id, _)| id.clone()));
    }
}

impl<'a> RuleSelector<'a> {
    pub fn defaults(&self) -> BTreeSet<String> {
        self.0.iter().filter(|rule| rule.default).map(|rule| rule.id.to_owned()).collect()
    }

    /// The rules that `word` stands for, and how narrowly it names them.
    fn expand(&self, word: &str) -> Result<(u8, Vec<&'a str>)> {
        let stands_for = |rule: &&Page| match word {
            _ if self.0.get(word).is_some() => rule.id == word,
            "all" | "*" => !rule.is_migration,
            "default" => rule.default,
            _ => rule.group == word || glob_matches(word, &rule.id),
        };
        let ids: Vec<&str> = self.0.iter().filter(stands_for).map(|rule| &*rule.id).collect();
        if ids.is_empty() && word != HOUSE {
            let alias = self.0.with_alias(word);
            let part =
                || self.0.iter().map(|r| &*r.id).find(|id| word.len() > 2 && id.contains(word));
            match alias
                .map(|page| &*page.id)
                .or_else(|| nearest(word, self.0.words()))
                .or_else(part)
            {
                Some(meant) => bail!("unknown rule `{word}`; did you mean `{meant}`?"),
                None => bail!("unknown rule `{word}`; `uncute rules` lists them"),
            }
        }
        let narrowness = match word {
            "all" | "*" => 0,
            "default" => 1,
            _ if ids == [word] => 4,
            _ if word.contains('*') => 3,
            _ => 2,
        };
        Ok((narrowness, ids))
    }

    /// Where words disagree about a rule the narrower one wins, and `ignore` wins a tie.
    fn narrowest<T: Copy>(&self, words: Vec<(&str, T)>) -> Result<BTreeMap<String, T>> {
        let mut expanded = Vec::new();
        for (word, value) in words {
            expanded.push((self.expand(word.trim())?, value));
        }
        expanded.sort_by_key(|((narrowness, _), _)| *narrowness);
        let each = |((_, ids), value): ((u8, Vec<&'a str>), T)| {
            ids.into_iter().map(move |id| (id.to_owned(), value))
        };
        Ok(expanded.into_iter().flat_map(each).collect())
    }

    pub fn change(
        &self,
        select: Option<&[String]>,
        extend: &[String],
        ignore: &[String],
    ) -> Result<RuleSetChange> {
        let on = select.unwrap_or_default().iter().chain(extend).map(|word| (word.as_str(), true));
        let off = ignore.iter().map(|word| (word.as_str(), false));
        Ok(RuleSetChange {
            replaces: select.is_some(),
            switches: self.narrowest(on.chain(off).collect())?,
        })
    }

    pub fn levels(&self, levels: &BTreeMap<String, Level>) -> Result<BTreeMap<String, Level>> {
        self.narrowest(levels.iter().map(|(word, &level)| (word.as_str(), level)).collect())
    }
}
