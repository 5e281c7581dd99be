//! The features of each C++ standard, and their feature-test macros, from `table.toml`.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::base::glob::glob_matches;
use crate::config::patterns::nearest;

pub static TABLE: LazyLock<FeatureTable> = LazyLock::new(FeatureTable::read);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FeatureTable {
    /// Macros that toolchains define and no standard has.
    unofficial: String,
    #[serde(rename = "standard")]
    standards: Vec<StandardFeatures>,
    /// The year of the first standard that defines each macro.
    #[serde(skip)]
    years: HashMap<String, u16>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct StandardFeatures {
    pub year: u16,
    /// The value of `__cplusplus`.
    pub date: i64,
    /// Macros that are new in this standard, and that none of its `features` has.
    other_macros: String,
    features: Vec<Feature>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Feature {
    pub name: String,
    #[serde(skip)]
    pub year: u16,
    /// Without a macro or an attribute, only `__cplusplus` can be tested.
    #[serde(rename = "macro")]
    pub test_macro: Option<String>,
    /// The lowest value of the macro that promises the feature.
    pub value: i64,
    pub attribute: Option<String>,
    /// A header that defines the macro.
    pub header: Option<String>,
    /// What the library declares for it, with all their members: names or globs within `std`.
    names: String,
    /// Phrases of the warnings that Clang has for it among those of its standard.
    warnings: Vec<String>,
    /// Sequences of tokens that are a use of it. `NAME` is any identifier and `KEYWORD` any keyword.
    pub tokens: Vec<String>,
}

impl FeatureTable {
    fn read() -> FeatureTable {
        let mut table: FeatureTable =
            toml::from_str(include_str!("table.toml")).expect("table.toml is valid");
        for standard in &mut table.standards {
            standard.features.iter_mut().for_each(|feature| feature.year = standard.year);
            let seen = standard.features.iter().filter_map(|feature| feature.test_macro.as_deref());
            for name in seen.chain(standard.other_macros.split_whitespace()) {
                table.years.entry(name.to_owned()).or_insert(standard.year);
            }
        }
        table
    }

    /// In the order of the standards.
    pub fn features(&self) -> impl DoubleEndedIterator<Item = &Feature> {
        self.standards.iter().flat_map(|standard| &standard.features)
    }

    pub fn named(&self, name: &str) -> Option<&Feature> {
        self.features().find(|feature| feature.name == name)
    }

    /// The last standard that lacks a feature.
    pub fn before(&self, feature: &Feature) -> &StandardFeatures {
        self.standards
            .iter()
            .rfind(|standard| standard.year < feature.year)
            .unwrap_or(&self.standards[0])
    }

    pub fn year_of(&self, test_macro: &str) -> Option<u16> {
        self.years.get(test_macro).copied()
    }

    /// Whether a standard or a real toolchain defines the macro.
    pub fn knows(&self, name: &str) -> bool {
        self.years.contains_key(name)
            || name.starts_with("__cpp_lib_experimental_")
            || self.unofficial.split_whitespace().any(|known| known == name)
    }

    /// The standard macro that a name is most likely a misspelling of, also in its prefix.
    pub fn nearest(&self, name: &str) -> Option<&str> {
        let macros = || self.years.keys().map(String::as_str);
        let meant = nearest(stem(name), macros().map(stem))?;
        macros()
            .filter(|known| stem(known) == meant)
            .min_by_key(|&known| (known.contains("_lib_") != name.contains("_lib_"), known))
    }

    /// The feature that one of Clang's compatibility warnings is about.
    pub fn warned_of(&self, year: u16, message: &str) -> Option<&Feature> {
        let phrases = self
            .features()
            .filter(|it| it.year == year)
            .flat_map(|it| it.warnings.iter().map(move |phrase| (phrase, it)));
        phrases
            .filter(|(phrase, _)| message.contains(*phrase))
            .max_by_key(|(phrase, _)| phrase.len())
            .map(|(_, feature)| feature)
    }

    /// The feature that declares a qualified name, or else a scope around it.
    pub fn declaring(&self, qualified: &str) -> Option<&Feature> {
        let mut scopes = std::iter::successors(qualified.strip_prefix("std::"), |name| {
            Some(name.rsplit_once("::")?.0)
        });
        // A glob stays within one scope.
        let depth = |name: &str| name.matches("::").count();
        let declares = |feature: &Feature, name: &str| {
            feature
                .names
                .split_whitespace()
                .any(|it| glob_matches(it, name) && depth(it) == depth(name))
        };
        scopes.find_map(|name| self.features().rfind(|feature| declares(feature, name)))
    }
}

/// A macro's name without its prefix.
pub fn stem(name: &str) -> &str {
    let rest = name.strip_prefix("__cpp_").unwrap_or(name);
    rest.strip_prefix("lib_").or_else(|| rest.strip_prefix("impl_")).unwrap_or(rest)
}

/// `C++17` for 2017.
pub fn standard_name(year: u16) -> String {
    format!("C++{:02}", year % 100)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn each_feature_has_its_own_name_and_a_value_for_its_macro() {
        let mut names = HashSet::new();
        for feature in TABLE.features() {
            assert!(names.insert(&feature.name), "{}", feature.name);
            assert_eq!(feature.test_macro.is_some(), feature.value > 0, "{}", feature.name);
            assert_eq!(feature.header.is_some(), !feature.names.is_empty(), "{}", feature.name);
        }
    }

    #[test]
    fn the_narrowest_name_decides() {
        let feature = |name| TABLE.declaring(name).map(|feature| feature.name.as_str());
        assert_eq!(feature("std::optional::value"), Some("std::optional"));
        assert_eq!(feature("std::optional::and_then"), Some("monadic std::optional"));
        assert_eq!(feature("std::is_scoped_enum_v"), Some("std::is_scoped_enum"));
        assert_eq!(feature("std::is_aggregate_v"), Some("std::is_aggregate"));
        assert_eq!(feature("std::ranges::views::zip"), Some("std::views::zip and adjacent"));
        assert_eq!(feature("std::vector::size"), None);
        assert_eq!(feature("boost::optional"), None);
    }
}
