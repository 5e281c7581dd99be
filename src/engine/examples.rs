//! The rules by example for each unit. A worker parses a rule file with the unit's flags, and the
//! rules that come of it serve all units whose flags cannot make a difference.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use super::example_store::{RuleFileParse, Selection, UnitExamples};
use super::protocol::Task;
use super::setup::Engine;
use super::unit_cache::UnitCache;
use super::{flags, worker_pool};
use crate::base::digest;
use crate::base::source::Sources;
use crate::base::sync::lock;
use crate::config::rule_files::{Library, RuleFile};
use crate::finding::{Failure, Place};
use crate::rules::example::{CompiledRules, RuleError};
use crate::toolchain::Unit;

/// A rule file that fails with the flags at hand is tried with this many others of the project.
const MOST_OTHER_FLAGS: usize = 16;

/// The latest standard, which builds an `after` if any does.
const LATEST: u16 = 2026;

impl Engine<'_> {
    fn selection(&self) -> &Selection {
        self.examples.selection.get_or_init(|| {
            let anywhere = self.settings.rules_anywhere();
            let selected_in = |file: &RuleFile| {
                let ids = file.rules.iter().map(|rule| rule.id.clone());
                let ids: BTreeSet<String> = ids
                    .filter(|id| anywhere.contains(id))
                    .filter(|id| self.settings.file_of_rule(id) == Some(&file.path))
                    .collect();
                let is_mistaken = file.rules.is_empty() && !file.is_built_in();
                (!ids.is_empty() || is_mistaken).then(|| (file.path.clone(), ids))
            };
            self.settings.rule_files().filter_map(selected_in).collect()
        })
    }

    fn selected_files(&self) -> impl Iterator<Item = &RuleFile> {
        self.settings.rule_files().filter(|file| self.selection().contains_key(&file.path))
    }

    pub(super) fn examples_for(&self, unit: &Unit) -> Arc<UnitExamples> {
        if self.selection().is_empty() {
            return Arc::default();
        }
        self.examples.by_unit.get(unit, || self.shared_examples_for(unit))
    }

    /// Units with the same flags and libraries get the same.
    fn shared_examples_for(&self, unit: &Unit) -> Arc<UnitExamples> {
        let files = self.files_for(unit);
        if files.is_empty() {
            return Arc::default();
        }
        // The oldest standards that files of the unit may have to build with.
        let declared =
            self.settings.file().oldest_standard.map(|it| it.year()).or(unit.oldest_standard);
        let of_headers = self.project.header_standards.years.values().flatten().copied();
        let standards: BTreeSet<u16> = of_headers.chain(declared).collect();
        let paths = Vec::from_iter(files.iter().map(|(file, flags)| (&file.path, flags)));
        self.examples.by_digest.get(&digest::of_value(&(&unit.flags, &standards, paths)), || {
            let mut rules = Vec::new();
            for (file, flags) in &files {
                let mut unit = unit.clone();
                unit.flags.extend(flags.iter().map(|flag| (*flag).to_owned()));
                let unit = &unit;
                let older = standards.iter().filter(|&&year| year < unit.standard_year());
                let older = Vec::from_iter(
                    older.map(|&year| (year, self.parse_rules(file, &in_standard(unit, year)))),
                );
                for example in &self.parse_rules(file, unit).rules.examples {
                    let builds = |(_, parse): &&(u16, Arc<RuleFileParse>)| {
                        parse.rules.examples.iter().any(|it| it.id == example.id)
                    };
                    let year =
                        older.iter().find(builds).map_or(unit.standard_year(), |(year, _)| *year);
                    if self.selection()[&file.path].contains(&example.id) {
                        rules.push((example.clone(), year));
                    }
                }
            }
            let why = &self.settings.origin.choices.why;
            Arc::new(UnitExamples {
                digest: digest::of_value(&(&rules, why)),
                rules,
                are_explained: why.is_some(),
            })
        })
    }

    /// The rule files for a unit, each with further flags. Parsing a group's file takes as long as
    /// parsing its library, so that is only done if the unit's own files show a sign of the library.
    fn files_for(&self, unit: &Unit) -> Vec<(&RuleFile, Vec<&str>)> {
        let reached = LazyCell::new(|| self.project.scanned_files_of(unit));
        let is_used = |library: &Library| {
            let (names, prefixes): (Vec<&str>, Vec<&str>) =
                library.signs.iter().partition(|sign| sign.contains("::"));
            let mut included = reached.iter().flat_map(|file| &file.directives.includes);
            included.any(|header| prefixes.iter().any(|it| header.name.starts_with(it)))
                || reached.iter().any(|file| names.iter().any(|it| self.holds(&file.real, it)))
        };
        let mut files = Vec::new();
        for file in self.selected_files() {
            let libraries = file.libraries();
            files.extend(libraries.is_empty().then_some((file, Vec::new())));
            let used = libraries.into_iter().filter(is_used);
            files.extend(used.map(|library| (file, library.flags)));
        }
        files
    }

    fn holds(&self, file: &Path, word: &str) -> bool {
        self.examples.words.get(&(file.to_owned(), word.to_owned()), || {
            std::fs::read(file).is_ok_and(|it| memchr::memmem::find(&it, word.as_bytes()).is_some())
        })
    }

    fn parse_rules(&self, file: &RuleFile, unit: &Unit) -> Arc<RuleFileParse> {
        let parses = self.examples.parses.get(&file.path, Arc::default);
        let mut parses = lock(&parses);
        // A built-in file has errors wherever the library lacks a name, and they depend on nothing
        // but the headers that are found.
        let is_same_search = |flags: &[String]| {
            let plain = |flags: &[String]| {
                Vec::from_iter(flags.iter().filter(|it| !it.starts_with("-D")).cloned())
            };
            file.is_built_in() && plain(flags) == plain(&unit.flags)
        };
        let serves = |(flags, parse): &&(Vec<String>, Arc<RuleFileParse>)| {
            *flags == unit.flags
                || ((parse.rules.errors.is_empty() || is_same_search(flags))
                    && self.mean_the_same(flags, &unit.flags, file, parse))
        };
        if let Some((_, known)) = parses.iter().find(serves) {
            return Arc::clone(known);
        }
        let parse = Arc::new(self.recall_or_parse(file, unit));
        parses.push((unit.flags.clone(), Arc::clone(&parse)));
        parse
    }

    /// Whether two lists of flags differ only in macros that the parse never met, and in include
    /// folders. Those decide what a unit can see, and it has no sites of what it cannot.
    fn mean_the_same(
        &self,
        a: &[String],
        b: &[String],
        file: &RuleFile,
        parse: &RuleFileParse,
    ) -> bool {
        let (of_a, of_b) = (flags::macros(a), flags::macros(b));
        let mut differing =
            of_a.keys().chain(of_b.keys()).filter(|name| of_a.get(*name) != of_b.get(*name));
        let is_mentioned = |name: &&str| {
            self.examples.mentions.get(&(file.path.clone(), (*name).to_owned()), || {
                file.text.contains(name) || parse.read.iter().any(|path| self.holds(path, name))
            })
        };
        flags::family(a) == flags::family(b) && !differing.any(is_mentioned)
    }

    fn recall_or_parse(&self, file: &RuleFile, like: &Unit) -> RuleFileParse {
        let unit = Unit { file: file.path.clone(), ..like.clone() };
        let on_disk = Sources::default();
        let cache = self.store.map(|store| UnitCache::new(store, &self.project.root, &on_disk));
        // The rules hold absolute paths, and so serve only this checkout.
        let what = digest::of_value(&(
            &file.text,
            &self.project.root,
            digest::of_program(&self.project.libclang.library),
        ));
        if let Some(stored) =
            cache.as_ref().and_then(|cache| cache.recall(&cache.key(&unit, &what)))
        {
            return stored.answer;
        }
        let request = self.request(&unit, Task::CompileRules(file.clone()));
        let response = worker_pool::ask(&self.project.libclang, &request);
        let read = response.read.iter().map(|file| file.path.clone()).collect();
        if let Some(failure) = response.refusal() {
            let (place, message) = (start_of(&file.path), failure.message.clone());
            let errors = vec![RuleError { place, message, rule: None, is_in_after: false }];
            return RuleFileParse { rules: CompiledRules { errors, examples: Vec::new() }, read };
        }
        let parse = RuleFileParse { rules: response.rules, read };
        if let Some(cache) = cache.filter(|_| !response.read.is_empty()) {
            cache.keep(&cache.key(&unit, &what), &unit, &[&response.read], parse.clone());
        }
        parse
    }

    /// The mistakes in the project's rule files: those that no flags of the project avoid.
    pub fn rule_failures(&self) -> Vec<Failure> {
        let own = self.selected_files().filter(|file| !file.is_built_in());
        let failure = |file: &RuleFile, RuleError { place, message, rule, .. }| {
            let message =
                rule.map_or(message.clone(), |id| format!("in the rule `{id}`: {message}"));
            Failure {
                unit: file.path.clone(),
                message,
                place: Some(place).filter(|it| it.path.is_file()),
                hint: None,
            }
        };
        own.flat_map(|file| self.errors_of(file).into_iter().map(move |error| failure(file, error)))
            .collect()
    }

    fn errors_of(&self, file: &RuleFile) -> Vec<RuleError> {
        if file.rules.is_empty() {
            let message =
                "it holds no rule, which is a top-level namespace with a `before`".to_owned();
            return vec![RuleError {
                place: start_of(&file.path),
                message,
                rule: None,
                is_in_after: false,
            }];
        }
        let first = self
            .project
            .targets
            .first()
            .map_or_else(|| self.project.inferred_unit(&file.path), |it| it.unit.clone());
        let selected = &self.selection()[&file.path];
        let mut errors: BTreeMap<Option<String>, RuleError> = BTreeMap::new();
        for error in self.parse_rules(file, &first).rules.errors.iter().rev() {
            if error.rule.as_ref().is_none_or(|id| selected.contains(id)) {
                errors.insert(error.rule.clone(), error.clone());
            }
        }
        // To `--why`, it matters that a rule does not build for the unit at hand.
        let wants_all = self.settings.origin.choices.why.is_some();
        let others = (!errors.is_empty() && !wants_all)
            .then(|| self.project.units_with_distinct_flags(MOST_OTHER_FLAGS));
        for unit in others.into_iter().flatten() {
            let theirs = self.parse_rules(file, &unit);
            errors.retain(|rule, _| theirs.rules.errors.iter().any(|it| it.rule == *rule));
            if errors.is_empty() {
                break;
            }
        }
        if !wants_all && errors.values().any(|error| error.is_in_after) {
            let latest = self.parse_rules(file, &in_standard(&first, LATEST));
            errors.retain(|rule, error| {
                !error.is_in_after || latest.rules.errors.iter().any(|it| it.rule == *rule)
            });
        }
        errors.into_values().collect()
    }
}

fn start_of(path: &Path) -> Place {
    Place { path: path.to_owned(), start: 0, end: 0 }
}

fn in_standard(unit: &Unit, year: u16) -> Unit {
    let mut unit = unit.clone();
    unit.flags.push(format!("-std=gnu++{:02}", year % 100));
    unit
}
