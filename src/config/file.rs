//! The shape of `uncute.toml`. Doc comments here become the JSON schema's descriptions.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::policy::PolicyEntry;
use super::standard::Standard;
use crate::finding::Level;

/// Settings for uncute.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(title = "uncute.toml")]
pub struct SettingsFile {
    /// The rules to run, in place of the default ones: ids, groups, globs, `default` or `all`.
    pub select: Option<Vec<String>>,
    /// Rules to run as well.
    pub extend_select: Vec<String>,
    /// Rules not to run.
    pub ignore: Vec<String>,
    /// Files that are neither checked nor fixed, as gitignore patterns.
    pub exclude: Vec<String>,
    /// Files that are checked and fixed although they are vendored, generated, in a submodule or
    /// ignored by git, as gitignore patterns.
    pub own_code: Vec<String>,
    /// Files that hold rules by example, relative to this file; `*` matches any text in a name.
    pub rule_files: Vec<String>,
    /// The lowest level that fails a run.
    pub fail_on: Option<Level>,
    /// The oldest C++ standard that the code must build with, such as 14. Advice and fixes that
    /// need a later one stay silent, whichever standard the code is checked with. If not given, it
    /// is inferred from the compile database and the build files.
    pub oldest_standard: Option<Standard>,
    /// Levels by rule id, group or glob.
    pub levels: BTreeMap<String, Level>,
    pub rules: RuleOptions,
    pub build: Build,
    pub fix: FixSettings,
    pub cache: CacheSettings,
    /// Other settings for some paths. Later entries win.
    #[serde(rename = "override")]
    pub overrides: Vec<Override>,
    /// House rules.
    #[serde(rename = "ban")]
    pub bans: Vec<Ban>,
    /// Levels and waivers for some findings of any tool. Later entries win.
    pub policy: Vec<PolicyEntry>,
}

/// Settings of single rules.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct RuleOptions {
    /// `allow` lists templates whose arguments may be deduced, by qualified name or glob.
    pub ctad: Option<Allow>,
    /// `allow` lists the project's own attributes, by name or by a prefix such as `acme::*`.
    pub unknown_attribute: Option<Allow>,
    pub std_endl: Option<StdEndl>,
}

/// Settings of `std-endl`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct StdEndl {
    /// Callers in other units are taken not to need the flush.
    pub trust_callers: bool,
}

/// Names that a rule leaves alone.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Allow {
    pub allow: Vec<String>,
}

/// How the code is parsed.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Build {
    /// The compile database or its folder, relative to this file.
    pub database: Option<PathBuf>,
    /// Compiler flags added to every unit.
    pub extra_flags: Vec<String>,
    /// Sets of compiler flags. Each unit is also checked, and each fix verified, with each set added.
    pub configurations: Vec<Vec<String>>,
    /// Compiler flags taken from every unit; `*` matches any text.
    pub remove_flags: Vec<String>,
    /// Whether a unit that cannot be analysed makes the exit status 2, or is only reported.
    pub on_failure: OnFailure,
    /// Seconds that one unit may take.
    pub time_limit: u64,
    /// Mebibytes that one unit may take.
    pub memory_limit: u64,
}

impl Default for Build {
    fn default() -> Build {
        Build {
            database: None,
            extra_flags: Vec::new(),
            configurations: Vec::new(),
            remove_flags: Vec::new(),
            on_failure: OnFailure::Error,
            time_limit: 600,
            memory_limit: 8192,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum OnFailure {
    Error,
    Warning,
}

/// How fixes are written.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FixSettings {
    /// Format the changed lines with clang-format, where the project has a `.clang-format`.
    pub format: bool,
    /// Checks of other tools, by name or glob, whose fixes count as safe.
    pub trusted: Vec<String>,
}

impl Default for FixSettings {
    fn default() -> FixSettings {
        FixSettings { format: true, trusted: Vec::new() }
    }
}

/// What is kept between runs.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct CacheSettings {
    /// Mebibytes that the cache may hold after a run.
    pub size_limit: u64,
}

impl Default for CacheSettings {
    fn default() -> CacheSettings {
        CacheSettings { size_limit: 2048 }
    }
}

/// Settings for some paths.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Override {
    /// The files that this entry is for, as gitignore patterns.
    pub paths: Vec<String>,
    /// The rules to run there, in place of the others.
    pub select: Option<Vec<String>>,
    /// Rules to run there as well.
    #[serde(default)]
    pub extend_select: Vec<String>,
    /// Rules not to run there.
    #[serde(default)]
    pub ignore: Vec<String>,
    /// Levels there, by rule id, group or glob.
    #[serde(default)]
    pub levels: BTreeMap<String, Level>,
    #[serde(default)]
    pub rules: RuleOptions,
}

/// A house rule: a function, type or template that must not be used.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Ban {
    /// The rule's id in reports, selections and `NOLINT`.
    pub id: String,
    /// The qualified name, where `*` matches any text. Give this or `regex`.
    pub name: Option<String>,
    /// A regular expression that matches the whole qualified name.
    pub regex: Option<String>,
    /// Why it is banned.
    pub message: Option<String>,
    /// `warning` unless given.
    pub level: Option<Level>,
    /// Where it is banned, as gitignore patterns; everywhere unless given.
    pub paths: Option<Vec<String>>,
    /// The name to write instead, offered as an unsafe fix.
    pub replacement: Option<String>,
}
