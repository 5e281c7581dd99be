//! Mapping a compile database that was written for another copy of the project onto this one.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::folders::is_build_name;
use crate::base::git::is_repository;
use crate::toolchain::Relocation;

/// How many of a database's files are looked for in this tree.
const FILES_SAMPLED: usize = 200;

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
    (2 * found >= sources).then(|| widest(from, here))
}

/// If `a/lib` became `b/lib`, then `a/include` became `b/include`.
fn widest(mut from: &Path, mut to: &Path) -> Relocation {
    while from.file_name() == to.file_name() && !is_repository(to) {
        let Some(parents) = from.parent().zip(to.parent()) else { break };
        (from, to) = parents;
    }
    Relocation { from: from.to_owned(), to: to.to_owned() }
}
