//! Places that still spell what a rule by example replaces, and that no rule changes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::merge::UnitReports;
use super::setup::Engine;
use crate::base::source::Sources;
use crate::base::{counted, scan};
use crate::catalog::HOUSE;
use crate::finding::Analysis;

impl Engine<'_> {
    /// Tells the user of the macro bodies, skipped branches and overriders in which one line has all
    /// the names of a rule's `before`. `unfixed` is what was found at first, and `analysis` what is left.
    pub fn note_old_names(
        &self,
        parsed: &UnitReports,
        unfixed: &Analysis,
        analysis: &Analysis,
        sources: &Sources,
    ) {
        let found = BTreeSet::from_iter(unfixed.findings.iter().map(|it| &it.rule));
        // A built-in group has many rules about plain words, such as `left`, that mean something else
        // in most projects. And what `modern` replaces is still right.
        let is_telling = |id: &String, names: &BTreeSet<String>| {
            let is_plain = |name: &String| name.bytes().all(|it| it.is_ascii_lowercase());
            self.settings.rules().get(id).is_some_and(|page| {
                page.group == HOUSE
                    || (page.is_migration && (found.contains(id) || !names.iter().all(is_plain)))
            })
        };
        let mut names_by_rule: BTreeMap<String, BTreeSet<BTreeSet<String>>> = BTreeMap::new();
        let mut seen = BTreeSet::new();
        for examples in parsed.units.iter().map(|it| self.examples_for(&it.target.unit)) {
            let is_new = seen.insert(examples.digest.clone());
            for (rule, _) in
                examples.rules.iter().filter(|(rule, _)| is_new && rule.after.is_some())
            {
                let befores = rule.names_of_befores().filter(|names| is_telling(&rule.id, names));
                names_by_rule.entry(rule.id.clone()).or_default().extend(befores);
            }
        }
        let mut left: BTreeMap<&String, Vec<&PathBuf>> = BTreeMap::new();
        for (path, coverage) in analysis.files.iter().filter(|_| !names_by_rule.is_empty()) {
            let Ok(text) = sources.text(path) else { continue };
            scan::for_each_line(text.bytes(), |line| {
                let is_out_of_reach = line.directive().is_some_and(|(name, _)| name == "define")
                    || coverage.skipped.iter().any(|range| range.contains(&line.0[0].start))
                    || line.0.iter().any(|word| word.is("override") || word.is("final"));
                let has_all = |names: &BTreeSet<String>| {
                    !names.is_empty()
                        && names.iter().all(|name| line.0.iter().any(|it| it.is(name)))
                };
                for (id, befores) in names_by_rule.iter().filter(|_| is_out_of_reach) {
                    if coverage.rules.contains(id) && befores.iter().any(has_all) {
                        left.entry(id).or_default().push(path);
                    }
                }
            });
        }
        for (id, files) in left {
            let places = counted(files.len(), "line");
            let what = format!(
                "what `{id}` replaces is still written on {places} of macros, skipped branches or overriders, in"
            );
            self.project.notice(&what, BTreeSet::from_iter(files));
        }
    }
}
