//! The two kinds of pattern in settings: for paths and for names.

use std::path::Path;

use anyhow::{Context, Result};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use regex::Regex;

use crate::base::glob::glob_matches;
use crate::base::paths::ProjectPath;

/// Gitignore patterns, relative to a folder. A folder that matches takes all below it.
#[derive(Clone, Debug)]
pub struct Paths(Gitignore);

impl Paths {
    pub fn new(root: &Path, patterns: &[String]) -> Result<Paths> {
        let mut builder = GitignoreBuilder::new(root);
        builder.allow_unclosed_class(false);
        for pattern in patterns {
            let anchored = match Path::new(pattern).strip_prefix(root) {
                Ok(inside) => format!("/{}", ProjectPath::new(inside, root).text()),
                Err(_) => pattern.strip_prefix("./").map_or(pattern.clone(), |p| format!("/{p}")),
            };
            builder
                .add_line(None, &anchored)
                .with_context(|| format!("`{pattern}` is not a valid path pattern"))?;
        }
        Ok(Paths(builder.build()?))
    }

    /// `path` is absolute, or relative to the folder.
    pub fn matches(&self, path: &Path) -> bool {
        if self.0.is_empty() {
            return false;
        }
        let relative = path.strip_prefix(self.0.path()).map(Path::to_owned).unwrap_or_else(|_| {
            // Only patterns that match at any depth can mean a file outside the folder.
            let names = path.components().filter(|c| matches!(c, std::path::Component::Normal(_)));
            let outside = if path.has_root() { "\0" } else { "" };
            Path::new(outside).join(names.collect::<std::path::PathBuf>())
        });
        self.0.matched_path_or_any_parents(relative, false).is_ignore()
    }
}

/// A pattern for a whole qualified name.
#[derive(Clone, Debug)]
pub enum NamePattern {
    Glob(String),
    Regex(Regex),
}

impl NamePattern {
    pub fn glob(pattern: &str) -> NamePattern {
        NamePattern::Glob(pattern.trim_start_matches("::").to_owned())
    }

    pub fn regex(pattern: &str) -> Result<NamePattern> {
        let whole = Regex::new(pattern).and_then(|_| Regex::new(&format!("^(?:{pattern})$")));
        whole.map(NamePattern::Regex).with_context(|| format!("`{pattern}` is not a valid regex"))
    }

    pub fn matches(&self, name: &str) -> bool {
        match self {
            NamePattern::Glob(pattern) => glob_matches(pattern, name),
            NamePattern::Regex(regex) => regex.is_match(name),
        }
    }
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let distances = candidates.into_iter().map(|c| (strsim::damerau_levenshtein(word, c), c));
    let (distance, best) = distances.min()?;
    (distance <= (word.chars().count() / 3).max(1)).then_some(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn path_patterns_follow_gitignore() {
        let patterns = ["vendor", "./gen/", "*.pb.h", "/p/old/*.cc"].map(String::from);
        let paths = Paths::new(Path::new("/p"), &patterns).unwrap();
        for hit in ["/p/a/vendor/x.h", "/p/gen/x.h", "gen/x.h", "/q/a.pb.h", "/p/old/a.cc"] {
            assert!(paths.matches(Path::new(hit)), "{hit}");
        }
        for miss in ["/p/vendored/x.h", "/p/a/gen/x.h", "/gen/x.h", "/p/old/a.h"] {
            assert!(!paths.matches(Path::new(miss)), "{miss}");
        }
    }
}
