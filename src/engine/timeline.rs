//! The order in which a unit alone reads its text, replayed from its `#include`s. It is the same
//! for a unit that was parsed on top of a preamble.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::clang::{Cursor, File, Inclusion, TranslationUnit};

/// Goes up by one wherever an `#include` begins or ends.
pub type Time = usize;

pub const NEVER: Time = Time::MAX;

/// The files of a preamble.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Layout {
    /// The real path of each. The numbers below are indices into this.
    pub files: Vec<PathBuf>,
    /// What each file includes, whether or not that was read already.
    pub includes: Vec<Vec<usize>>,
    /// How many files the leading headers and forced includes bring in; they come first.
    pub exact: usize,
}

pub struct Timeline<'tu> {
    layout: &'tu Layout,
    index: HashMap<&'tu Path, usize>,
    /// The `#include`s of the files that the unit read itself.
    inclusions: HashMap<File<'tu>, Vec<Inclusion<'tu>>>,
    /// For each of those files: offsets, and the time from each onwards.
    clocks: HashMap<File<'tu>, Vec<(usize, Time)>>,
    starts: HashMap<&'tu Path, Time>,
    /// Every file, with the time at which it is first included.
    pub order: Vec<(Time, &'tu Path)>,
}

impl<'tu> Timeline<'tu> {
    pub fn new(unit: &'tu TranslationUnit, layout: &'tu Layout) -> Timeline<'tu> {
        let index: HashMap<&Path, usize> =
            layout.files.iter().map(|file| &**file).zip(0..).collect();
        let mut inclusions: HashMap<File, Vec<Inclusion>> = HashMap::new();
        for inclusion in unit.inclusions().filter(|it| !index.contains_key(it.from.path())) {
            inclusions.entry(inclusion.from).or_default().push(inclusion);
        }
        let (clocks, starts, order) = Default::default();
        let mut timeline =
            Timeline { layout, index, inclusions: HashMap::new(), clocks, starts, order };
        layout.files[..layout.exact].iter().for_each(|file| _ = timeline.begin(file, 0));
        // Forced includes come from no file.
        let forced = inclusions.keys().find(|from| !from.exists());
        let now = forced.map_or(0, |&from| timeline.enter(from, 0, &inclusions));
        timeline.enter(unit.main_file(), now + 1, &inclusions);
        Timeline { inclusions, ..timeline }
    }

    fn begin(&mut self, file: &'tu Path, now: Time) -> bool {
        let is_new = !self.starts.contains_key(file);
        if is_new {
            self.starts.insert(file, now);
            self.order.push((now, file));
        }
        is_new
    }

    /// Gives the time at the end of the file.
    fn enter(
        &mut self,
        file: File<'tu>,
        mut now: Time,
        inclusions: &HashMap<File<'tu>, Vec<Inclusion<'tu>>>,
    ) -> Time {
        self.begin(file.path(), now);
        self.clocks.insert(file, vec![(0, now)]);
        for inclusion in inclusions.get(&file).into_iter().flatten() {
            now += 1;
            match inclusion.included.map(|it| (it, self.index.get(it.path()).copied())) {
                Some((_, Some(shared))) => self.reach(shared, now),
                Some((included, None)) if !self.clocks.contains_key(&included) => {
                    now = self.enter(included, now, inclusions);
                }
                _ => {}
            }
            now += 1;
            let clock = self.clocks.entry(file).or_default();
            // A file that is read twice keeps the times of its first reading.
            if clock.last().is_some_and(|&(offset, _)| offset <= inclusion.offset) {
                clock.push((inclusion.offset + 1, now));
            }
        }
        now
    }

    fn reach(&mut self, file: usize, now: Time) {
        let Layout { files, includes, .. } = self.layout;
        if self.begin(&files[file], now) {
            includes[file].iter().for_each(|&included| self.reach(included, now));
        }
    }

    /// The index of a file in the preamble.
    pub fn shared(&self, file: File<'_>) -> Option<usize> {
        self.index.get(file.path()).copied()
    }

    pub fn inclusions(&self, file: File<'tu>) -> &[Inclusion<'tu>] {
        self.inclusions.get(&file).map_or(&[], Vec::as_slice)
    }

    /// The files that the unit read itself, in no order.
    pub fn files(&self) -> impl Iterator<Item = File<'tu>> {
        self.clocks.keys().copied().filter(|file| file.exists())
    }

    /// When a file is first included.
    pub fn start(&self, file: &Path) -> Time {
        self.starts.get(file).copied().unwrap_or(NEVER)
    }

    /// The time of a place in a file that the unit read itself.
    pub fn at(&self, file: File<'tu>, offset: usize) -> Option<Time> {
        let clock = self.clocks.get(&file)?;
        Some(clock[clock.partition_point(|&(from, _)| from <= offset).checked_sub(1)?].1)
    }

    pub fn of(&self, cursor: Cursor<'tu>) -> Option<Time> {
        let (file, offset) = cursor.position();
        self.at(file, offset)
    }
}
