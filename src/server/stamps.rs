//! Noticing that files changed on disk. Not every editor tells, and few do for the build folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// The time and size of a file, if it exists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp(Option<(Option<SystemTime>, u64)>);

impl Stamp {
    pub fn of(path: &Path) -> Stamp {
        Stamp(fs::metadata(path).ok().map(|file| (file.modified().ok(), file.len())))
    }
}

#[derive(Default)]
pub struct Stamps(BTreeMap<PathBuf, Stamp>);

impl Stamps {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    pub fn contains(&self, path: &Path) -> bool {
        self.0.contains_key(path)
    }

    /// The stamps of `paths`: the ones that this has, and else those on disk now.
    pub fn of(&self, paths: impl IntoIterator<Item = PathBuf>) -> Stamps {
        let stamped = paths.into_iter().map(|path| {
            let stamp = self.0.get(&path).copied().unwrap_or_else(|| Stamp::of(&path));
            (path, stamp)
        });
        Stamps(stamped.collect())
    }

    /// `now` has the stamps that were taken in this round.
    pub fn have_changed(&self, now: &mut Stamps) -> bool {
        self.0.iter().any(|(path, stamp)| {
            stamp != now.0.entry(path.clone()).or_insert_with(|| Stamp::of(path))
        })
    }
}
