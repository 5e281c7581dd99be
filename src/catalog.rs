//! The metadata and manual page of every built-in rule, from `rules/<id>.md`.

use std::sync::LazyLock;

use serde::Deserialize;

use crate::finding::Level;

/// The id of the rule that `uncute features` runs in place of all others. It has no page.
pub const FEATURES: &str = "features";

/// The best fix that a rule can offer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fixes {
    Safe,
    Unsafe,
    #[default]
    None,
}

/// A page: TOML between two `+++` lines, then Markdown.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Page {
    #[serde(skip)]
    pub id: &'static str,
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
    pub body: &'static str,
}

fn warning() -> Level {
    Level::Warning
}

fn first_standard() -> u16 {
    1998
}

fn parse(id: &'static str, text: &'static str) -> Page {
    let (head, body) = text
        .strip_prefix("+++\n")
        .and_then(|rest| rest.split_once("\n+++\n"))
        .unwrap_or_else(|| panic!("rules/{id}.md has no front matter"));
    let page = toml::from_str(head).unwrap_or_else(|error| panic!("rules/{id}.md: {error}"));
    Page { id, body, ..page }
}

/// All pages, sorted by id.
pub fn pages() -> &'static [Page] {
    const EMBEDDED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/pages.rs"));
    static PAGES: LazyLock<Vec<Page>> =
        LazyLock::new(|| EMBEDDED.iter().map(|&(id, text)| parse(id, text)).collect());
    &PAGES
}

pub fn page(id: &str) -> Option<&'static Page> {
    pages().iter().find(|page| page.id == id)
}
