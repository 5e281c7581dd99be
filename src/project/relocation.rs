//! Mapping a compile database that was written for another copy of the project onto this one.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::layout::is_build_name;
use crate::base::git::is_repository;

/// How many of a database's files are looked for in this tree.
const FILES_SAMPLED: usize = 200;

/// The folder that a database was written for, and its counterpart in this tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relocation {
    pub from: PathBuf,
    pub to: PathBuf,
}

impl Relocation {
    /// Nothing, unless at least half of the sources among `files` have a counterpart in `here`.
    pub fn onto<'a>(here: &Path, files: impl Iterator<Item = &'a Path>) -> Option<Relocation> {
        let files: BTreeSet<_> = files.filter(|file| !file.starts_with(here)).collect();
        let step = files.len().div_ceil(FILES_SAMPLED).max(1);
        let sample: Vec<_> = files.into_iter().step_by(step).collect();
        let mut matches = BTreeMap::<&Path, usize>::new();
        for file in &sample {
            for from in file.ancestors().skip(1) {
                if here.join(file.strip_prefix(from).ok()?).is_file() {
                    *matches.entry(from).or_default() += 1;
                }
            }
        }
        let (from, found) = matches
            .into_iter()
            .max_by_key(|&(from, found)| (found, Reverse(from.components().count())))?;
        // What the build generated or fetched is not expected in a fresh checkout.
        let is_built = |file: &Path| {
            let below = file.strip_prefix(from).unwrap_or(Path::new(""));
            below.iter().any(|name| name.to_str().is_some_and(is_build_name))
        };
        let sources = sample.iter().filter(|file| !is_built(file)).count();
        (2 * found >= sources).then(|| Relocation::widest(from, here))
    }

    /// If `a/lib` became `b/lib`, then `a/include` became `b/include`.
    fn widest(mut from: &Path, mut to: &Path) -> Relocation {
        while from.file_name() == to.file_name() && !is_repository(to) {
            let Some(parents) = from.parent().zip(to.parent()) else { break };
            (from, to) = parents;
        }
        Relocation { from: from.to_owned(), to: to.to_owned() }
    }

    /// Where a path of the other tree would be in this one. Other paths stay as they are.
    pub fn counterpart(&self, path: &Path) -> PathBuf {
        // A worktree may lie inside the checkout that it was made from.
        let is_here = self.to.starts_with(&self.from) && path.starts_with(&self.to);
        match path.strip_prefix(&self.from) {
            Ok(below) if !is_here => self.to.iter().chain(below).collect(),
            _ => path.to_owned(),
        }
    }

    /// The counterpart of a path, unless only the other tree has it, as with generated headers.
    pub fn for_reading(&self, path: PathBuf) -> PathBuf {
        let counterpart = self.counterpart(&path);
        if counterpart.exists() || !path.exists() { counterpart } else { path }
    }
}
