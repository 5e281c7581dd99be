//! A translation unit, as libclang is given it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// How many flags name a configuration in a message.
const FLAGS_SHOWN: usize = 3;

/// One file in one configuration, ready for libclang.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Unit {
    /// The main file: absolute, as the build names it.
    pub file: PathBuf,
    /// Where relative paths in `flags` start.
    pub directory: PathBuf,
    /// Clang driver flags, without the compiler, the input and any output.
    pub flags: Vec<String>,
    /// The build's `-W` flags, which are not passed on.
    pub warning_flags: Vec<String>,
    /// The year of the oldest standard that the main file must build with, if it is a source.
    pub oldest_standard: Option<u16>,
    /// Of a primary module interface; filled in when its imports are built.
    pub partitions: Vec<Partition>,
}

/// An interface partition of a module.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Partition {
    /// With its colon, as in `:part`.
    pub name: String,
    /// What it names in `export import`, in any configuration.
    pub exports: Vec<String>,
}

/// A shorter value of a macro is more likely to be an ordinary word of a message than a key.
const SHORTEST_HIDDEN_VALUE: usize = 8;

/// What stands before and after the `=` of a flag that defines a macro, or of the word after `-D`.
fn definition(flag: &str) -> Option<(&str, &str)> {
    let is_definition = flag.starts_with("-D") || flag.contains(",-D") || !flag.starts_with('-');
    flag.split_once('=').filter(|_| is_definition)
}

impl Unit {
    pub fn imports_modules(&self) -> bool {
        self.flags.iter().any(|flag| flag.starts_with("-fmodule"))
    }

    /// As in `gnu++17`.
    pub fn standard(&self) -> &str {
        self.flags.iter().rev().find_map(|flag| flag.strip_prefix("-std=")).unwrap_or_default()
    }

    pub fn standard_year(&self) -> u16 {
        standard_year(self.standard())
    }

    /// What tells this configuration of a file from the file's `others`, as in `Debug`.
    pub fn configuration_among(&self, others: &[&Unit]) -> String {
        let cmake = |unit: &Unit| {
            let name = unit.flags.iter().find_map(|flag| flag.strip_prefix("-DCMAKE_INTDIR="))?;
            Some(name.trim_matches('"').to_owned())
        };
        if let Some(name) =
            cmake(self).filter(|name| others.iter().any(|it| cmake(it).as_ref() != Some(name)))
        {
            return name;
        }
        let listed = |flags: Vec<&str>| {
            let shown = flags.into_iter().take(FLAGS_SHOWN).map(|flag| match definition(flag) {
                Some((name, _)) => format!("{name}=…"),
                None => flag.to_owned(),
            });
            Vec::from_iter(shown).join(" ")
        };
        let is_common = |flag: &&String| others.iter().all(|other| other.flags.contains(flag));
        let own: Vec<_> =
            self.flags.iter().filter(|it| !is_common(it)).map(String::as_str).collect();
        if !own.is_empty() {
            return format!("with {}", listed(own));
        }
        let theirs = others.iter().flat_map(|other| &other.flags);
        let missing: BTreeSet<_> = theirs.filter(|flag| !self.flags.contains(flag)).collect();
        format!("without {}", listed(missing.into_iter().map(String::as_str).collect()))
    }

    /// A compiler's message without the values of the unit's `-D` flags, which may be keys.
    pub fn without_defined_values(&self, message: &str) -> String {
        let definitions = self.flags.iter().filter_map(|flag| definition(flag));
        let values = definitions.map(|(name, value)| (name, value.trim_matches('"')));
        let long = values.filter(|(_, value)| value.len() >= SHORTEST_HIDDEN_VALUE);
        long.fold(message.to_owned(), |message, (name, value)| {
            message.replace(value, &format!("<the value of {name}>"))
        })
    }

    pub fn may_have_modules(&self) -> bool {
        has_modules(self.standard())
    }

    /// The folder of the C++ standard library's headers, where the flags name it.
    pub fn standard_library(&self) -> Option<&Path> {
        let folders = self.flags.iter().filter_map(|flag| flag.strip_prefix("-isystem"));
        folders.map(Path::new).find(|folder| folder.join("cstddef").is_file())
    }
}

pub fn has_modules(standard: &str) -> bool {
    standard.contains("++2")
}

/// 2017 for `gnu++17`, `c++1z` or `17`. C++03 counts as 1998.
pub fn standard_year(standard: &str) -> u16 {
    match standard.rsplit('+').next().unwrap_or_default() {
        "98" | "03" => 1998,
        "0x" => 2011,
        "1y" => 2014,
        "1z" | "" => 2017,
        "2a" => 2020,
        "2b" => 2023,
        year => 2000 + year.parse::<u8>().map_or(26, u16::from),
    }
}
