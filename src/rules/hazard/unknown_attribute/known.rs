//! The attributes of the standard and of known vendors, from `known.toml`.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::config::patterns::nearest;

pub static KNOWN: LazyLock<KnownAttributes> =
    LazyLock::new(|| toml::from_str(include_str!("known.toml")).expect("known.toml is valid"));

/// Each string is a list of words.
#[derive(Deserialize)]
pub struct KnownAttributes {
    trusted: String,
    unscoped: String,
    standard: BTreeMap<String, u16>,
    vendors: BTreeMap<String, String>,
}

#[derive(Clone, Copy)]
pub struct AttributeName<'a> {
    pub scope: Option<&'a str>,
    pub word: &'a str,
    /// It is written in `[[ ]]`, where a vendor's attribute needs its scope.
    pub bracketed: bool,
}

impl AttributeName<'_> {
    /// Without the underscores that keep a word from being taken for a macro.
    pub fn plain(word: &str) -> &str {
        match word {
            "_Clang" => "clang",
            _ => word.strip_prefix("__").and_then(|rest| rest.strip_suffix("__")).unwrap_or(word),
        }
    }
}

impl fmt::Display for AttributeName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.scope.iter().try_for_each(|scope| write!(f, "{scope}::"))?;
        f.write_str(self.word)
    }
}

impl KnownAttributes {
    /// The words that can stand in the place of this name's.
    fn words(&self, name: AttributeName<'_>) -> Vec<&str> {
        let of =
            |vendor: &str| self.vendors.get(vendor).map_or("", String::as_str).split_whitespace();
        match name.scope {
            Some(vendor) => of(vendor).collect(),
            None if name.bracketed => self.standard.keys().map(String::as_str).collect(),
            None => of("gnu").chain(of("clang")).chain(self.unscoped.split_whitespace()).collect(),
        }
    }

    pub fn has(&self, name: AttributeName<'_>) -> bool {
        self.trusted.split_whitespace().any(|vendor| name.scope == Some(vendor))
            || self.words(name).contains(&name.word)
    }

    /// The first standard with a standard attribute.
    pub fn year(&self, name: AttributeName<'_>) -> Option<u16> {
        self.standard.get(name.word).copied().filter(|_| name.bracketed && name.scope.is_none())
    }

    /// A slip in the word or in the scope, or else the right word in the wrong scope.
    pub fn nearest<'a>(&'a self, name: AttributeName<'a>) -> Option<AttributeName<'a>> {
        let vendors = || self.vendors.keys().map(String::as_str);
        let scope = match name.scope {
            Some("std") | None => None,
            Some(scope) => Some(nearest(scope, vendors())?),
        };
        let name = AttributeName { scope, ..name };
        let scopes = [scope, None, Some("gnu")].into_iter().chain(vendors().map(Some));
        let exact = scopes
            .map(|scope| AttributeName { scope, ..name })
            .find(|other| name.bracketed && self.has(*other));
        exact.or_else(|| {
            nearest(name.word, self.words(name)).map(|word| AttributeName { word, ..name })
        })
    }
}
