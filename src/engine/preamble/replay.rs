//! Checking that a unit on top of a preamble means what it would mean alone.
//!
//! The [`Event`]s are played twice: in the order of the parse, which has all of the preamble first,
//! and in the order of the unit's own includes. Each file that the unit includes must meet the same
//! macros both times, find what it uses declared, and have no new rival for a name that it uses.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};
use std::path::Path;

use anyhow::{Result, anyhow};

use super::PreambleSummary;
use super::events::{self, Event, FileEvents, FileId, MACRO, NameHash, Provider, name_of};
use crate::base::paths::folder_of;
use crate::base::scan;
use crate::clang::{IncludedFiles, Reading, Time};
use crate::engine::flags;
use crate::project::{IncludeFolder, search_folders};

/// Keys that are hashes already are not hashed again, as a replay is mostly lookups.
type NameMap<T> = HashMap<NameHash, T, BuildHasherDefault<AsIs>>;

#[derive(Default)]
struct AsIs(u64);

impl Hasher for AsIs {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = self.0 << 8 | u64::from(byte));
    }

    /// The table reads both the lowest and the highest bits.
    fn write_u32(&mut self, hash: u32) {
        self.0 = u64::from(hash) << 32 | u64::from(hash);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

struct Macro<'a> {
    text: NameHash,
    body: &'a [NameHash],
    provider: Provider,
}

/// What a file met when it was played.
struct FileVisit {
    /// The file around it, if it is included within a declaration.
    nested_in: Option<FileId>,
    clock: Vec<(usize, Time)>,
    /// One for each name of each event that asks: the macro's value, or the number of entities.
    answers: Vec<u32>,
}

/// A file that would mean something else, with the name that makes the difference.
struct Difference(FileId, Option<NameHash>);

struct Replay<'a> {
    files: &'a [&'a FileEvents],
    /// For a file that was read again on top of a preamble, its first reading.
    first_readings: &'a HashMap<FileId, FileId>,
    /// The replay in the order of the parse, which this one must agree with.
    parse: Option<&'a Replay<'a>>,
    macros: NameMap<Macro<'a>>,
    declared: NameMap<Vec<NameHash>>,
    visits: Vec<Option<FileVisit>>,
    now: Time,
    /// When the first code of a project file outside the preamble was played.
    first_code: Option<Time>,
    /// The files of the preamble come before this one.
    first_parsed: FileId,
}

/// How a unit relates to a preamble that it can use.
pub struct Fit {
    /// What the unit reads when it is parsed alone.
    pub view: IncludedFiles,
    /// The unit starts with just the files of the preamble, in their order, so a compile error on the
    /// preamble is one without it too.
    pub starts_the_unit: bool,
}

/// Fails with the reason if the unit cannot use the preamble. `parsed` are the events of its parse
/// on the preamble, and `flags` are its own.
pub fn check(preamble: &PreambleSummary, parsed: &[FileEvents], flags: &[String]) -> Result<Fit> {
    let files: Vec<&FileEvents> = preamble.files.iter().chain(parsed).collect();
    let (command_line, main) = (preamble.files.len(), preamble.files.len() + 1);
    let mut ids: HashMap<&Path, FileId> = HashMap::new();
    let mut first_readings = HashMap::new();
    for (id, file) in files.iter().enumerate().filter(|(_, file)| !file.is_synthetic) {
        let first = *ids.entry(&file.path).or_insert(id);
        first_readings.extend((first != id).then_some((id, first)));
    }
    let [shared_flags, own_flags] = [&preamble.flags[..], flags].map(events::of_flags);
    let changed_flags = events::of_flags(&flags::macros_on_preamble(flags, &preamble.flags));
    let explain = |Difference(file, name)| {
        let text = std::fs::read(&files[file].path).unwrap_or_default();
        let word = scan::tokens(&text).map(|it| it.text()).find(|it| Some(name_of(it)) == name);
        let what = word.map_or("its surroundings".to_owned(), |word| format!("`{word}`"));
        anyhow!("the preamble changes {what} for {}", files[file].path.display())
    };
    if first_readings.contains_key(&main) {
        return Err(explain(Difference(main, None)));
    }

    let mut parse = Replay::new(&files, command_line, &first_readings, None);
    parse.start(&shared_flags, &[0, 1]).map_err(explain)?;
    parse.start(&changed_flags, &[command_line, main]).map_err(explain)?;
    let mut alone = Replay::new(&files, command_line, &first_readings, Some(&parse));
    alone.start(&own_flags, &[0, command_line, main]).map_err(explain)?;

    alone.expect_no_foreign_extension().map_err(explain)?;
    let starts_the_unit = alone.starts_with_the_preamble();

    let visited = alone.visits.into_iter().enumerate().filter_map(|(id, visit)| Some((id, visit?)));
    let (mut view, mut precompiled) = (IncludedFiles::new(), Vec::new());
    for (id, FileVisit { clock, .. }) in visited.filter(|&(id, _)| !files[id].is_synthetic) {
        let file = files[id];
        precompiled.extend((id < command_line).then_some(file));
        view.entry(file.path.clone()).or_insert(Reading {
            is_precompiled_code: id < command_line && file.provider == Provider::Project,
            is_checked: preamble.headers.contains_key(&file.path),
            clock,
        });
    }
    match finds_another_header(&precompiled, &preamble.flags, flags) {
        Some(name) => Err(anyhow!("the preamble has another {name}")),
        None => Ok(Fit { view, starts_the_unit }),
    }
}

/// Fails if any file of the preamble would mean something else with these flags.
pub fn check_flags(preamble: &PreambleSummary, flags: &[String]) -> Result<()> {
    let all = (0, Event::Include { file: 1, is_nested: false });
    let parsed =
        [Vec::new(), vec![all]].map(|events| FileEvents { events, ..FileEvents::synthetic() });
    check(preamble, &parsed, flags).map(drop)
}

/// A name that one of `files` looks up, and that the two sets of flags resolve differently.
fn finds_another_header<'a>(
    files: &[&'a FileEvents],
    theirs: &[String],
    ours: &[String],
) -> Option<&'a str> {
    let [theirs, ours] = [theirs, ours].map(search_folders);
    let common =
        std::iter::zip(theirs.iter().rev(), ours.iter().rev()).take_while(|(a, b)| a == b).count();
    let differing = [&theirs, &ours].map(|folders| &folders[..folders.len() - common]).concat();
    let mut seen = HashSet::new();
    let names =
        files.iter().flat_map(|&file| file.read.includes.iter().map(move |name| (file, name)));
    let mut names = names.filter(|_| !differing.is_empty());
    let (_, name) = names.find(|&(file, name)| {
        let is_beside = || {
            file.provider == Provider::Project && folder_of(&file.read.path).join(name).is_file()
        };
        let holder = |folders: &[IncludeFolder]| {
            folders.iter().find(|it| it.path.join(name).is_file()).cloned()
        };
        !is_beside()
            && seen.insert(name)
            && holder(&differing).is_some()
            && holder(&theirs) != holder(&ours)
    })?;
    Some(name)
}

impl<'a> Replay<'a> {
    fn new(
        files: &'a [&'a FileEvents],
        first_parsed: FileId,
        first_readings: &'a HashMap<FileId, FileId>,
        parse: Option<&'a Replay<'a>>,
    ) -> Replay<'a> {
        let (macros, declared, now, first_code) = Default::default();
        let visits = files.iter().map(|_| None).collect();
        Replay {
            files,
            first_readings,
            parse,
            macros,
            declared,
            visits,
            now,
            first_code,
            first_parsed,
        }
    }

    fn start(&mut self, flags: &'a [(usize, Event)], files: &[FileId]) -> Result<(), Difference> {
        flags.iter().try_for_each(|(offset, event)| self.play(0, *offset, event))?;
        files.iter().try_for_each(|&file| self.enter(file, None))
    }

    /// Only the first reading of a file by the preamble, and the first by the unit, are played.
    fn enter(&mut self, file: FileId, nested_in: Option<FileId>) -> Result<(), Difference> {
        if let Some(&first) = self.first_readings.get(&file) {
            self.enter(first, nested_in)?;
        }
        if self.visits[file].is_some() {
            return Ok(());
        }
        if self.parse.is_some_and(|parse| {
            parse.visits[file].as_ref().is_none_or(|it| it.nested_in != nested_in)
        }) {
            return Err(Difference(file, None));
        }
        self.now += 1;
        self.visits[file] =
            Some(FileVisit { nested_in, clock: vec![(0, self.now)], answers: Vec::new() });
        self.files[file]
            .events
            .iter()
            .try_for_each(|(offset, event)| self.play(file, *offset, event))
    }

    fn play(&mut self, file: FileId, offset: usize, event: &'a Event) -> Result<(), Difference> {
        let provider = self.files[file].provider;
        let is_code = matches!(event, Event::Mentions(_));
        if is_code && file >= self.first_parsed && provider == Provider::Project {
            self.first_code.get_or_insert(self.now);
        }
        match *event {
            Event::Include { file: included, is_nested } => {
                self.enter(included, is_nested.then_some(file))?;
                self.now += 1;
                self.visits[file]
                    .iter_mut()
                    .for_each(|visit| visit.clock.push((offset + 1, self.now)));
            }
            Event::Define { name, text, ref body } => {
                _ = self.macros.insert(name, Macro { text, body, provider })
            }
            Event::Undefine(name) => _ = self.macros.remove(&name),
            Event::Tests(ref names) | Event::Mentions(ref names) => {
                for &name in names {
                    let value = self.value(
                        name,
                        provider,
                        matches!(event, Event::Tests(_)),
                        &mut Vec::new(),
                    );
                    if self.answer(file, value).is_some_and(|parsed| parsed != value) {
                        return Err(Difference(file, Some(name)));
                    }
                }
            }
            Event::Extend { .. } => {}
            Event::Declare { name, entity } => {
                let entities = self.declared.entry(name).or_default();
                entities.extend((!entities.contains(&entity)).then_some(entity));
            }
            Event::Use { name, entity, ref files, is_contested } => {
                let count = self.entities(name).len() as u32;
                let (Some(count), Some(parse)) = (self.answer(file, count), self.parse) else {
                    return Ok(());
                };
                let is_read = |id: &FileId| {
                    self.visits[*id].is_some()
                        || self
                            .first_readings
                            .get(id)
                            .is_some_and(|&first| self.visits[first].is_some())
                };
                let is_declared =
                    files.iter().any(is_read) || self.entities(name).contains(&entity);
                let is_known = |it: &NameHash| {
                    [entity, MACRO].contains(it)
                        || parse.entities(name)[..count as usize].contains(it)
                };
                if !is_declared || (is_contested && !self.entities(name).iter().all(is_known)) {
                    return Err(Difference(file, Some(name)));
                }
            }
        }
        Ok(())
    }

    fn starts_with_the_preamble(&self) -> bool {
        let ids = (0..self.first_parsed).filter(|&id| !self.files[id].is_synthetic);
        let entered: Option<Vec<Time>> =
            ids.map(|id| Some(self.visits[id].as_ref()?.clock[0].1)).collect();
        entered.is_some_and(|times| times.iter().chain(&self.first_code).is_sorted())
    }

    /// Fails if a file that was not entered extends what only entered files declare.
    fn expect_no_foreign_extension(&self) -> Result<(), Difference> {
        let hidden =
            self.files.iter().enumerate().filter(|(id, file)| {
                self.visits[*id].is_none() && file.provider == Provider::Project
            });
        for (id, file) in hidden {
            for (_, event) in &file.events {
                if let Event::Extend { name, files } = event
                    && files.iter().all(|&file| self.visits[file].is_some())
                {
                    return Err(Difference(id, Some(*name)));
                }
            }
        }
        Ok(())
    }

    fn entities(&self, name: NameHash) -> &[NameHash] {
        self.declared.get(&name).map_or(&[], Vec::as_slice)
    }

    /// Notes the answer to a file's next question, and gives the one that it had in the parse.
    fn answer(&mut self, file: FileId, answer: u32) -> Option<u32> {
        let answers = &mut self.visits[file].as_mut()?.answers;
        answers.push(answer);
        self.parse?.visits[file].as_ref()?.answers.get(answers.len() - 1).copied()
    }

    /// A hash of a macro and of those that it expands to; 0 if the name is no macro that matters.
    ///
    /// The headers of the platform, and those of one library, are trusted to agree with one another
    /// in any order. In code, a macro of theirs counts as a [`Event::Use`].
    fn value(
        &self,
        name: NameHash,
        asker: Provider,
        is_test: bool,
        seen: &mut Vec<NameHash>,
    ) -> u32 {
        let matters = |it: &&Macro| match it.provider {
            Provider::Project => true,
            Provider::Platform => is_test && asker == Provider::Project,
            Provider::Library(_) => is_test && asker != it.provider,
        };
        let Some(Macro { text, body, .. }) = self.macros.get(&name).filter(matters) else {
            return 0;
        };
        if seen.contains(&name) {
            return 1;
        }
        seen.push(name);
        let mix = |hash: u32, &word| hash.rotate_left(5) ^ self.value(word, asker, is_test, seen);
        body.iter().fold(*text, mix) | 1
    }
}

/// For each file of a preamble, whether `file` includes it, directly or not.
pub fn included_by(files: &[&FileEvents], file: FileId) -> Vec<bool> {
    let (mut included, mut pending) = (vec![false; files.len()], vec![0, file]);
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut included[id], true) {
            pending.extend(files[id].events.iter().filter_map(|(_, event)| match event {
                Event::Include { file, .. } => Some(*file),
                _ => None,
            }));
        }
    }
    included
}
