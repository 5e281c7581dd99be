//! `uncute.toml` and the command line, resolved into which rules run where.

mod bans;
pub mod file;
mod load;
pub mod patterns;
pub mod policy;
pub mod rule_files;
#[cfg(test)]
mod schema;
mod selection;
mod source_line;
mod standard;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

pub use self::bans::HouseRule;
use self::file::{Allow, Ban, RuleOptions, SettingsFile};
pub use self::load::by_settings_file;
use self::patterns::Paths;
use self::policy::Policy;
use self::rule_files::RuleFile;
use self::selection::{RuleSelector, RuleSetChange};
pub use self::source_line::SourceLine;
use crate::base::paths::{RealPath, common};
use crate::catalog::{self, RuleSet};
use crate::finding::Level;

/// The settings that can also be given on the command line.
#[derive(Clone, Debug, Default, Serialize, Deserialize, clap::Args)]
#[command(next_help_heading = "Rules and files")]
pub struct Choices {
    /// Run only these rules: ids, groups, globs, `default` or `all`
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub select: Option<Vec<String>>,
    /// Run these rules as well
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub extend_select: Vec<String>,
    /// Do not run these rules
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub ignore: Vec<String>,
    /// Neither check nor fix files that match, even if they are named
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Also load the rules by example in this file; may be repeated
    #[arg(long, value_name = "FILE")]
    pub rule_file: Vec<PathBuf>,
    /// Say why the rules by example do not match on this line
    #[arg(long, value_name = "FILE:LINE")]
    pub why: Option<SourceLine>,
    /// The text of the rule file that a search stands for.
    #[arg(skip)]
    pub search: Option<String>,
    /// In place of all rules, find the uses of features.
    #[arg(skip)]
    pub features: bool,
}

/// All that [`Settings`] are made from, in a form that can be sent to a worker.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SettingsSource {
    /// The `uncute.toml` in use.
    pub path: Option<PathBuf>,
    /// Its folder, or else the current one. Patterns in it start there.
    pub root: RealPath,
    /// The current folder. Patterns on the command line start there.
    pub current: RealPath,
    pub file: SettingsFile,
    pub choices: Choices,
    /// Those that the file and the choices name.
    pub rule_files: Vec<RuleFile>,
}

#[derive(Debug)]
pub struct Settings {
    pub origin: SettingsSource,
    rules: RuleSet,
    /// For the id of each rule by example, the file that holds it.
    example_files: BTreeMap<String, PathBuf>,
    excludes: [Paths; 2],
    own_code: Paths,
    selected: BTreeSet<String>,
    levels: BTreeMap<String, Level>,
    overrides: Vec<PathSettings>,
    command_line: RuleSetChange,
    house_rules: Vec<HouseRule>,
    policy: Policy,
}

#[derive(Debug)]
struct PathSettings {
    paths: Paths,
    change: RuleSetChange,
    levels: BTreeMap<String, Level>,
    options: RuleOptions,
}

impl Settings {
    /// Reads `explicit`, or else the `uncute.toml` nearest to what `paths` have in common, or
    /// else the one nearest to the current folder.
    pub fn load(explicit: Option<&Path>, paths: &[PathBuf], choices: Choices) -> Result<Settings> {
        let current = RealPath::existing(".").context("cannot find the current folder")?;
        Settings::load_in(current, explicit, paths, choices)
    }

    /// The same, as if `current` were the current folder.
    pub fn load_in(
        current: RealPath,
        explicit: Option<&Path>,
        paths: &[PathBuf],
        choices: Choices,
    ) -> Result<Settings> {
        let path = match explicit {
            Some(path) => Some(current.join(path)),
            None => {
                let real: Vec<RealPath> =
                    paths.iter().filter_map(|path| RealPath::existing(path).ok()).collect();
                let common = common(real.iter().map(|path| path.as_path()));
                common.and_then(load::find).or_else(|| load::find(&current))
            }
        };
        let file: SettingsFile = path.as_deref().map(load::read).transpose()?.unwrap_or_default();
        let folder = path.as_deref().and_then(Path::parent).map(RealPath::existing).transpose()?;
        let root = folder.unwrap_or_else(|| current.clone());
        let named = Vec::from_iter(choices.rule_file.iter().map(|file| current.join(file)));
        let mut rule_files = rule_files::load(&file.rule_files, &root, &named)?;
        rule_files.extend(choices.search.iter().map(|text| RuleFile::of_search(text, &current)));
        Settings::new(SettingsSource { path, root, current, file, choices, rule_files })
    }

    pub fn new(origin: SettingsSource) -> Result<Settings> {
        let shown = origin.path.clone().unwrap_or_default();
        let in_file = || shown.display().to_string();
        let house_rule = |ban: &Ban| {
            HouseRule::new(ban, &origin.root).with_context(|| format!("ban `{}`", ban.id))
        };
        let house_rules = origin.file.bans.iter().map(house_rule).collect::<Result<_>>();
        let house_rules = house_rules.with_context(in_file)?;
        let mut rules = RuleSet::built_in().clone();
        origin.file.bans.iter().for_each(|ban| bans::add_page(&mut rules, ban));
        let example_files = rule_files::add_pages(&mut rules, &origin.rule_files)?;

        let Choices { select, extend_select, ignore, exclude, .. } = &origin.choices;
        let command_line = RuleSelector(&rules).change(select.as_deref(), extend_select, ignore)?;
        let excluded = Paths::new(&origin.current, exclude)?;
        let settings = Settings::resolve(origin, rules, house_rules, command_line, excluded);
        Ok(Settings { example_files, ..settings.with_context(in_file)? })
    }

    /// Resolves what the file says.
    fn resolve(
        origin: SettingsSource,
        rules: RuleSet,
        house_rules: Vec<HouseRule>,
        command_line: RuleSetChange,
        excluded: Paths,
    ) -> Result<Settings> {
        let SettingsSource { file, root, .. } = &origin;
        let selector = RuleSelector(&rules);
        let mut selected = selector.defaults();
        selector
            .change(file.select.as_deref(), &file.extend_select, &file.ignore)?
            .apply(&mut selected);
        let path_settings = |o: &file::Override| {
            Ok(PathSettings {
                paths: Paths::new(root, &o.paths)?,
                change: selector.change(o.select.as_deref(), &o.extend_select, &o.ignore)?,
                levels: selector.levels(&o.levels)?,
                options: o.rules.clone(),
            })
        };
        if file.build.time_limit == 0 || file.build.memory_limit == 0 {
            bail!("`time-limit` and `memory-limit` must be above 0");
        }
        Ok(Settings {
            excludes: [Paths::new(root, &file.exclude)?, excluded],
            own_code: Paths::new(root, &file.own_code)?,
            selected,
            levels: selector.levels(&file.levels)?,
            overrides: file.overrides.iter().map(path_settings).collect::<Result<_>>()?,
            command_line,
            house_rules,
            policy: Policy::new(&file.policy, root, &rules)?,
            rules,
            example_files: BTreeMap::new(),
            origin,
        })
    }

    pub fn file(&self) -> &SettingsFile {
        &self.origin.file
    }

    /// Whether the advice of a rule can be followed in code that is parsed with one standard, and
    /// may use only what the other has.
    pub fn can_follow(&self, rule: &str, parsed: u16, usable: u16) -> bool {
        // A library may offer a feature ahead of its standard, which the rule then finds out.
        let inferred = if usable < parsed { usable } else { u16::MAX };
        let oldest = self.file().oldest_standard.map_or(inferred, |oldest| oldest.year());
        self.rules
            .get(rule)
            .is_none_or(|page| page.standard <= parsed && page.needs <= Some(oldest))
    }

    /// Every rule that can be named, whether or not it runs.
    pub fn rules(&self) -> &RuleSet {
        &self.rules
    }

    /// The project's own, and the built-in ones.
    pub fn rule_files(&self) -> impl Iterator<Item = &RuleFile> {
        self.origin.rule_files.iter().chain(rule_files::built_in())
    }

    /// The file that holds a rule, if it is a rule by example.
    pub fn file_of_rule(&self, id: &str) -> Option<&Path> {
        self.example_files.get(id).map(PathBuf::as_path)
    }

    pub fn is_rule_file(&self, path: &Path) -> bool {
        self.origin.rule_files.iter().any(|file| file.path == path)
    }

    pub fn house_rules(&self) -> &[HouseRule] {
        &self.house_rules
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    pub fn excludes(&self, path: &Path) -> bool {
        self.excludes.iter().any(|patterns| patterns.matches(path)) || self.is_rule_file(path)
    }

    /// Whether `own-code` lists a file.
    pub fn claims(&self, path: &Path) -> bool {
        self.own_code.matches(path)
    }

    fn overrides_for(&self, path: &Path) -> impl DoubleEndedIterator<Item = &PathSettings> {
        self.overrides.iter().filter(move |o| o.paths.matches(path))
    }

    /// The command line replaces or extends the file's selection. An override can always switch
    /// a rule off for its paths, but not on against the command line.
    fn rules_with<'a>(
        &self,
        overrides: impl Iterator<Item = &'a PathSettings>,
    ) -> BTreeSet<String> {
        if self.origin.choices.features {
            return [catalog::FEATURES.to_owned()].into();
        }
        let mut chosen = self.selected.clone();
        self.command_line.apply(&mut chosen);
        let mut rules = chosen.clone();
        overrides.for_each(|o| o.change.apply(&mut rules));
        let mut wanted = rules.clone();
        self.command_line.apply(&mut wanted);
        rules.retain(|id| wanted.contains(id));
        rules
    }

    /// The ids of the rules that run on a file.
    pub fn rules_for(&self, path: &Path) -> BTreeSet<String> {
        self.rules_with(self.overrides_for(path))
    }

    /// The ids of the rules that run on some file.
    pub fn rules_anywhere(&self) -> BTreeSet<String> {
        let mut rules = self.rules_with(std::iter::empty());
        rules.extend(self.overrides.iter().flat_map(|o| self.rules_with(std::iter::once(o))));
        rules
    }

    /// The level of a rule's findings in a file. `own` is what the rule said of one finding.
    pub fn level(&self, rule: &str, path: &Path, own: Option<Level>) -> Level {
        let overridden = self.overrides_for(path).rev().find_map(|o| o.levels.get(rule));
        let set = overridden.or_else(|| self.levels.get(rule)).copied();
        let default = || self.rules.get(rule).map(|page| page.level);
        set.or(own).or_else(default).unwrap_or(Level::Warning)
    }

    /// The `allow` list that holds in a file, of the rule that `pick` names.
    pub fn allowed(&self, path: &Path, pick: fn(&RuleOptions) -> &Option<Allow>) -> &[String] {
        let overridden = self.overrides_for(path).rev().find_map(|o| pick(&o.options).as_ref());
        overridden.or(pick(&self.file().rules).as_ref()).map_or(&[], |list| &list.allow)
    }

    /// The value of `std-endl.trust-callers` for a file.
    pub fn trusts_callers(&self, path: &Path) -> bool {
        let overridden = self.overrides_for(path).rev().find_map(|o| o.options.std_endl.as_ref());
        overridden.or(self.file().rules.std_endl.as_ref()).is_some_and(|it| it.trust_callers)
    }
}
