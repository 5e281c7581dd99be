//! The results of any number of tools, as triage takes them.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::mem::take;

use super::entry::{Entry, Location, Role};
use super::scope::RunScope;
use super::secrets::SecretLines;
use super::unused;
use crate::config::policy::TOOL;
use crate::finding::{LeftOut, Level};

/// Runs with the same key are parts of one analysis.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RunKey {
    pub tool: String,
    /// Tells analyses by one tool apart, such as those for two platforms.
    pub category: Option<String>,
}

impl RunKey {
    pub fn of(tool: &str) -> RunKey {
        RunKey { tool: tool.to_owned(), category: None }
    }

    pub fn is_own(&self) -> bool {
        self.tool == TOOL
    }

    /// Whether the tool is Clang, GCC or MSVC, by the name that each gives itself in SARIF.
    pub fn is_compiler(&self) -> bool {
        let name = self.tool.to_ascii_lowercase();
        ["clang", "clang++", "gcc", "g++", "msvc"].contains(&name.as_str())
            || ["gnu c", "gnu objective", "microsoft c"].iter().any(|it| name.starts_with(it))
    }

    /// Whether an error with this rule id says that code does not compile.
    pub fn is_compile_error(&self, rule: &str) -> bool {
        match rule {
            "clang-diagnostic-error" => true,
            "syntaxError" => self.tool.eq_ignore_ascii_case("cppcheck"),
            // GCC names the flag of a warning that was made an error.
            _ => self.is_compiler() && !rule.starts_with("-W"),
        }
    }
}

/// What went wrong while a tool ran.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Notification {
    pub message: String,
    pub location: Option<Location>,
    pub hint: Option<String>,
    /// Whether the run counts as failed.
    pub fatal: bool,
    /// The name of the unit that uncute could not analyse.
    pub unit: Option<String>,
}

impl Notification {
    pub fn level(&self) -> Level {
        if self.fatal { Level::Error } else { Level::Warning }
    }
}

#[derive(Clone, Default)]
pub struct Run {
    /// After [`Run::sort_and_merge`]: sorted, and each once.
    pub entries: Vec<Entry>,
    pub notifications: BTreeSet<Notification>,
    pub scope: RunScope,
    /// The file's name, line and column of each name in a `NOLINT` that silences a finding.
    pub used_suppressions: BTreeSet<(String, usize, usize)>,
    /// How many results were merged into an equal one.
    pub duplicates: usize,
    /// How many results have no entry, as they are recorded as absent or another shard refutes them.
    pub withdrawn: usize,
    /// How many files uncute did not check, as they are not the project's own.
    pub files_left_out: BTreeMap<LeftOut, usize>,
}

#[derive(Clone, Default)]
pub struct Results {
    pub runs: BTreeMap<RunKey, Run>,
    /// Known once the results are judged.
    pub secret_lines: SecretLines,
}

impl Results {
    /// The run with that key, which is added if it is missing.
    pub fn run(&mut self, key: RunKey) -> &mut Run {
        self.runs.entry(key).or_default()
    }

    pub fn entries(&self) -> impl Iterator<Item = (&RunKey, &Entry)> {
        self.runs.iter().flat_map(|(key, run)| run.entries.iter().map(move |entry| (key, entry)))
    }

    pub fn notifications(&self) -> impl Iterator<Item = &Notification> {
        self.runs.values().flat_map(|run| &run.notifications)
    }
}

/// What makes two results the same. uncute's are merged as its engine merges those of units,
/// which may word one finding differently. A compiler's notes say how one unit came to include
/// the place, so a header's warning is one result for all units.
fn identity<'a>(it: &'a Entry, is_own: bool, is_compiler: bool) -> impl Ord + 'a {
    let places = match is_compiler {
        true => &it.related[..it.related.partition_point(|it| it.role == Role::Also)],
        false => &it.related,
    };
    let words = (&it.message, &it.tool_prints, &it.snippet, it.informs, it.detail, places);
    (&it.location, &it.rule, &it.symbol, (!is_own).then_some(words))
}

impl Run {
    /// Sorts the results and merges duplicates, once all parts are added.
    pub fn sort_and_merge(&mut self, key: &RunKey) {
        let read = self.entries.len();
        self.deduplicate(key.is_own(), key.is_compiler());
        let distinct = self.entries.len();
        if key.is_own() {
            self.drop_used_suppressions();
        }
        self.duplicates += read - distinct;
        self.withdrawn += distinct - self.entries.len();
    }

    /// Of equal results, the gravest stays, with the fix that is most cautious.
    fn deduplicate(&mut self, is_own: bool, is_compiler: bool) {
        fn caution(it: &Entry) -> impl Ord {
            (it.suppression.is_none(), &it.remedy)
        }
        let compare = |a: &Entry, b: &Entry| {
            identity(a, is_own, is_compiler).cmp(&identity(b, is_own, is_compiler))
        };
        self.entries.sort_by(|a, b| compare(a, b).then_with(|| caution(b).cmp(&caution(a))));
        self.entries.dedup_by(|other, kept| {
            if compare(other, kept).is_ne() {
                return false;
            }
            // A result that says nothing of a baseline is not known.
            kept.state = kept.state.zip(other.state).map(|(a, b)| a.max(b));
            kept.is_compile_error |= other.is_compile_error;
            if !is_own {
                kept.level = kept.level.max(other.level);
            } else if (&other.message, other.level, &other.advice)
                < (&kept.message, kept.level, &kept.advice)
            {
                (kept.message, kept.level) = (other.message.clone(), other.level);
                kept.advice = other.advice.take();
            }
            if is_own {
                kept.remedy = take(&mut kept.remedy).merged(take(&mut other.remedy));
            }
            true
        });
    }

    /// A suppression in a header that one shard had no use for may silence a finding of another.
    fn drop_used_suppressions(&mut self) {
        let used = self.used_suppressions.iter();
        let used: HashSet<_> = used.map(|(name, line, column)| (name, *line, *column)).collect();
        self.entries.retain(|entry| match (entry.artifact(), entry.region()) {
            (Some(file), Some(at)) if entry.rule == unused::RULE => {
                !used.contains(&(&file.name, at.line, at.column))
            }
            _ => true,
        });
    }
}
