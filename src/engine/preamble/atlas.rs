//! What headers include under one set of flags, as the preprocessor found it. It guides
//! the plan and proves nothing, so it may be out of date.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::outline::Outline;
use crate::clang::{File, TranslationUnit};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Atlas {
    /// The headers that were asked about, as they are written after `#include`.
    pub roots: BTreeSet<String>,
    pub headers: Vec<Charted>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Charted {
    /// The real path.
    pub path: PathBuf,
    /// Bytes of code that were not skipped.
    pub size: usize,
    /// Bytes in all, to notice most changes.
    pub length: usize,
    /// Indices into [`Atlas::headers`].
    pub includes: BTreeSet<usize>,
}

impl Atlas {
    /// A file that includes the roots within a function. With function bodies skipped, parsing it
    /// takes no longer than preprocessing it.
    pub fn probe(roots: &BTreeSet<String>) -> String {
        let includes: String = roots.iter().map(|root| format!("#include {root}\n")).collect();
        format!("void probe() {{\n{includes}}}\n")
    }

    pub fn of(unit: &TranslationUnit, roots: BTreeSet<String>) -> Atlas {
        let files = unit.files_read();
        let index: HashMap<File, usize> = files.iter().copied().zip(0..).collect();
        let charted = |file: &File| Charted {
            path: file.path().to_owned(),
            size: active_size(*file),
            length: file.text().bytes().len(),
            includes: BTreeSet::new(),
        };
        let mut headers: Vec<Charted> = files.iter().map(charted).collect();
        for inclusion in unit.inclusions() {
            if let Some(&from) = index.get(&inclusion.from) {
                headers[from].includes.extend(inclusion.included.and_then(|file| index.get(&file)));
            }
        }
        Atlas { roots, headers }
    }
}

fn active_size(file: File<'_>) -> usize {
    let mut bytes = file.text().bytes().to_vec();
    for range in file.skipped() {
        bytes.get_mut(range).unwrap_or_default().fill(b' ');
    }
    Outline::size_of(&bytes)
}
