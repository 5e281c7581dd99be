//! What is known of each rule apart from its code. The set of rules is made at run time, from the
//! pages in `rules/` and from a project's own rules.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use serde::Deserialize;

use crate::finding::Level;

/// The id of the rule that `uncute features` runs in place of all others. It has no page.
pub const FEATURES: &str = "features";

/// The group of a project's own rules.
pub const HOUSE: &str = "house";

/// The best fix that a rule can offer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fixes {
    Safe,
    Unsafe,
    #[default]
    None,
}

impl Fixes {
    pub fn word(self) -> &'static str {
        match self {
            Fixes::Safe => "safe",
            Fixes::Unsafe => "unsafe",
            Fixes::None => "none",
        }
    }
}

/// A rule's metadata and manual. A file in `rules/` has the first as TOML between two `+++` lines,
/// and then the second as Markdown.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Page {
    #[serde(skip)]
    pub id: String,
    pub group: String,
    /// One line, in lower case and without a full stop.
    pub summary: String,
    /// Whether the rule runs unless settings say otherwise.
    #[serde(default)]
    pub default: bool,
    #[serde(default = "warning")]
    pub level: Level,
    #[serde(default)]
    pub fix: Fixes,
    /// It runs only where its group or its id is named, and not with `all`.
    #[serde(skip)]
    pub is_migration: bool,
    /// The year of the first standard in whose units the rule runs.
    #[serde(default = "first_standard")]
    pub standard: u16,
    /// The year of the standard that the advice needs, if the reported code can do with an older
    /// one. An `oldest-standard` below it silences the rule.
    pub needs: Option<u16>,
    /// clang-tidy's names for the same check, honoured in `NOLINT`.
    #[serde(default)]
    pub aliases: Vec<String>,
    /// The Markdown. Its first paragraph describes the rule in full.
    #[serde(skip)]
    pub body: String,
}

fn warning() -> Level {
    Level::Warning
}

fn first_standard() -> u16 {
    1998
}

impl Page {
    /// Of a project's own rule, which is on by default, in every standard.
    pub fn house(id: String, summary: String, body: String, fix: Fixes) -> Page {
        let (group, level, standard) = (HOUSE.to_owned(), warning(), first_standard());
        let (default, needs, aliases) = (true, None, Vec::new());
        Page {
            id,
            group,
            summary,
            default,
            is_migration: false,
            level,
            fix,
            standard,
            needs,
            aliases,
            body,
        }
    }

    fn parse(id: &str, text: &str) -> Page {
        let (head, body) = text
            .strip_prefix("+++\n")
            .and_then(|rest| rest.split_once("\n+++\n"))
            .unwrap_or_else(|| panic!("rules/{id}.md has no front matter"));
        let page = toml::from_str(head).unwrap_or_else(|error| panic!("rules/{id}.md: {error}"));
        Page { id: id.to_owned(), body: body.to_owned(), ..page }
    }

    /// The first paragraph, on one line.
    pub fn description(&self) -> String {
        let paragraph = self.body.trim_start().split("\n\n").next().unwrap_or_default();
        paragraph.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

/// The rules that a run can name, by id.
#[derive(Clone, Debug)]
pub struct RuleSet(BTreeMap<String, Arc<Page>>);

impl RuleSet {
    pub fn built_in() -> &'static RuleSet {
        const EMBEDDED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/pages.rs"));
        static RULES: LazyLock<RuleSet> = LazyLock::new(|| {
            let mut rules = RuleSet(BTreeMap::new());
            EMBEDDED.iter().for_each(|&(id, text)| rules.insert(Page::parse(id, text)));
            rules
        });
        &RULES
    }

    /// Replaces any rule of that id.
    pub fn insert(&mut self, page: Page) {
        self.0.insert(page.id.clone(), Arc::new(page));
    }

    pub fn get(&self, id: &str) -> Option<&Page> {
        self.0.get(id).map(|page| &**page)
    }

    /// Sorted by id.
    pub fn iter(&self) -> impl Iterator<Item = &Page> {
        self.0.values().map(|page| &**page)
    }

    /// The rule that clang-tidy's check of this name is the same as.
    pub fn with_alias(&self, check: &str) -> Option<&Page> {
        self.iter().find(|page| page.aliases.iter().any(|alias| alias == check))
    }

    /// Every word that selects some rule.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.iter().flat_map(|page| [&*page.id, &page.group]).chain(["all", "default", HOUSE])
    }
}
