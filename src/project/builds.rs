//! How each file is compiled: as the database says, as its neighbour is, or by a guess.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Context as _, Result};
use foldhash::fast::RandomState;

use super::adjustments::Adjustments;
use super::build_files::{BuildFiles, Declared};
use super::database::{Database, DatabaseEntry};
use super::guess;
use super::layout::ProjectLayout;
use super::locate::HOW_TO_MAKE_ONE;
use super::precompiled::Precompiled;
use crate::base::git::repository_of;
use crate::base::notices::Notices;
use crate::base::paths::{Resolver, folder_of, real_file, shared_depth};
use crate::base::sync::Memo;
use crate::toolchain::{
    Command, CommandContext, FileKind, Toolchains, Unit, libclang_flags, standard_of, standard_year,
};

/// One file in one configuration, before any compiler was asked.
#[derive(Clone, Debug)]
pub struct UnitCommand {
    pub file: PathBuf,
    pub real: PathBuf,
    pub directory: PathBuf,
    pub command: Arc<Command>,
    pub origin: FlagsOrigin,
    /// No flag and no build file names a standard, so the build may have its compiler's default.
    pub is_standard_guessed: bool,
}

/// Where the flags of a file come from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FlagsOrigin {
    Database,
    /// From the entry for this other file.
    Borrowed(PathBuf),
    FlagsFile(PathBuf),
    CommandLine,
    Guessed,
}

/// The command of an entry, or why it cannot be used.
type Parsed = Result<Arc<Command>, String>;

pub struct Builds {
    entries: Vec<(DatabaseEntry, OnceLock<Parsed>)>,
    by_file: HashMap<PathBuf, Vec<usize>, RandomState>,
    /// The commands that were parsed, by [`DatabaseEntry::flags_key`].
    by_flags: Memo<String, Parsed>,
    /// The indices of the entries, sorted by the bytes of their paths.
    by_path: OnceLock<Vec<usize>>,
    nearest: Memo<PathBuf, Option<usize>>,
    flag_files: Vec<(PathBuf, Command)>,
    pub adjustments: Adjustments,
    pub toolchains: Toolchains,
    pub resolver: Resolver,
    pub notices: Arc<Notices>,
    /// The project's root, and the folder of its build file.
    folders: [PathBuf; 2],
    pub build_files: BuildFiles,
    has_cpp_entries: OnceLock<bool>,
    precompiled: OnceLock<Precompiled>,
}

impl Builds {
    pub fn new(
        databases: Vec<Database>,
        adjustments: Adjustments,
        toolchains: Toolchains,
        resolver: Resolver,
        notices: Arc<Notices>,
        layout: &ProjectLayout,
    ) -> Result<Builds> {
        let (mut entries, mut flag_files) = (Vec::new(), Vec::new());
        let mut by_file = HashMap::<_, Vec<_>, _>::default();
        for database in databases {
            if let Some(flags) = &database.flags {
                let of_user = CommandContext::of_user(database.folder(), &resolver);
                let context = CommandContext { removed: &adjustments.removed, ..of_user };
                let mut command = adjustments.start()?;
                command.extend(flags, context).with_context(|| notices.shown(&database.path))?;
                flag_files.push((database.path, command));
            }
            for entry in database.entries {
                if let Some(real) = &entry.real {
                    by_file.entry(real.clone()).or_default().push(entries.len());
                }
                entries.push((entry, OnceLock::new()));
            }
        }
        Ok(Builds {
            entries,
            by_file,
            by_flags: Memo::default(),
            by_path: OnceLock::new(),
            nearest: Memo::default(),
            flag_files,
            adjustments,
            toolchains,
            resolver,
            notices,
            folders: [layout.root.clone(), layout.whole.clone()],
            build_files: BuildFiles::new(repository_of(&layout.root).unwrap_or(&layout.root)),
            has_cpp_entries: OnceLock::new(),
            precompiled: OnceLock::new(),
        })
    }

    pub fn entries(&self) -> impl Iterator<Item = &DatabaseEntry> {
        self.entries.iter().map(|(entry, _)| entry)
    }

    /// The real paths of the files that have an entry, in no order.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.by_file.keys()
    }

    fn command(&self, index: usize) -> Result<&Arc<Command>, &String> {
        let (entry, parsed) = &self.entries[index];
        let parse = || {
            let context = entry.context(&self.resolver, &self.adjustments.removed);
            let (mut words, quoting) = entry.words()?;
            let first_flag = words.iter().position(|word| word.starts_with(['-', '@']));
            if let Some(at) = first_flag.or((!words.is_empty()).then_some(1)) {
                words.splice(at..at, self.adjustments.before.0.iter().cloned());
            }
            let mut command = Command::parse(words, quoting, &entry.file, context)?;
            let made = || Precompiled::of(self.entries(), &self.resolver);
            Precompiled::resolve(&mut command, entry, || self.precompiled.get_or_init(made));
            let language = command.language;
            self.adjustments.apply(&mut command, &self.resolver)?;
            anyhow::Ok(Arc::new(Command { language, ..command }))
        };
        let parse = || parse().map_err(|error| format!("{error:#}"));
        parsed.get_or_init(|| self.by_flags.get(&entry.flags_key(), parse)).as_ref()
    }

    /// Each usable entry whose file exists, with its real path, once in each configuration.
    pub fn commands_of_all_entries(&self) -> Vec<(&DatabaseEntry, &PathBuf, Arc<Command>)> {
        let (mut all, mut configured) = (Vec::new(), HashMap::new());
        for (index, entry) in self.entries().enumerate() {
            let (Some(real), Ok(plain)) = (&entry.real, self.command(index)) else { continue };
            let others: &Vec<_> = configured.entry(Arc::as_ptr(plain)).or_insert_with(|| {
                self.other_configurations(plain).into_iter().map(Arc::new).collect()
            });
            all.extend([plain].into_iter().chain(others).map(|it| (entry, real, Arc::clone(it))));
        }
        all
    }

    pub fn has_flags_file(&self) -> bool {
        !self.flag_files.is_empty()
    }

    pub fn parsed_entries(
        &self,
        real: &Path,
    ) -> impl Iterator<Item = (&DatabaseEntry, Result<&Arc<Command>, &String>)> {
        let indices = self.by_file.get(real).into_iter().flatten();
        indices.map(|&index| (&self.entries[index].0, self.command(index)))
    }

    /// The distinct C++ entries of a file.
    pub fn commands(&self, real: &Path) -> Vec<UnitCommand> {
        self.commands_in_any_language(real)
            .into_iter()
            .filter(|unit_command| unit_command.command.is_cpp())
            .collect()
    }

    /// The distinct entries of a file, in whatever language.
    pub fn commands_in_any_language(&self, real: &Path) -> Vec<UnitCommand> {
        let mut distinct = HashSet::<_, RandomState>::default();
        let is_single = self.by_file.get(real).is_none_or(|entries| entries.len() == 1);
        let usable =
            self.parsed_entries(real).filter_map(|(entry, parsed)| Some((entry, parsed.ok()?)));
        let unit_command = |(entry, command): (&DatabaseEntry, &Arc<Command>)| UnitCommand {
            file: entry.file.clone(),
            real: real.to_owned(),
            directory: entry.directory.clone(),
            command: Arc::clone(command),
            origin: FlagsOrigin::Database,
            is_standard_guessed: false,
        };
        let listed = usable.filter(|(_, c)| is_single || distinct.insert(*c)).map(unit_command);
        listed.flat_map(|it| self.in_each_configuration(it)).collect()
    }

    /// The command itself, and then one for each of the settings' `configurations`.
    pub fn in_each_configuration(&self, plain: UnitCommand) -> Vec<UnitCommand> {
        let others = self.other_configurations(&plain.command).into_iter();
        let others = others.map(|command| UnitCommand { command: command.into(), ..plain.clone() });
        let others = Vec::from_iter(others);
        [plain].into_iter().chain(others).collect()
    }

    fn other_configurations(&self, plain: &Command) -> Vec<Command> {
        // These flags were read once before, so they hold no error.
        let mut others = self.adjustments.configured(plain, &self.resolver).unwrap_or_default();
        others.retain(|command| command != plain);
        others
    }

    /// Those of the database for a C++ file, or else the inferred ones.
    pub fn listed_or_inferred(&self, real: &Path) -> Vec<UnitCommand> {
        let listed = self.commands(real);
        if listed.is_empty() { self.in_each_configuration(self.infer(real)) } else { listed }
    }

    /// For each folder, the commands of one C++ source for each target and standard there, with
    /// that target. Reading all commands would take long in a large project.
    pub fn samples(&self) -> Vec<(UnitCommand, Option<&str>)> {
        let (mut kinds, mut samples) = (HashSet::new(), Vec::new());
        for entry in self.entries() {
            let Some(real) =
                entry.real.as_deref().filter(|it| FileKind::of(it) == FileKind::Source)
            else {
                continue;
            };
            let target = entry.cmake_target();
            if kinds.insert((folder_of(real).as_os_str(), target, entry.written_standard())) {
                samples.extend(self.commands(real).into_iter().map(|it| (it, target)));
            }
        }
        samples
    }

    /// The year of the standard that a command compiles with.
    pub fn standard_of(&self, command: &Command) -> u16 {
        let toolchain = command.standard.is_none().then(|| self.toolchains.of(command)).flatten();
        standard_year(&standard_of(command, toolchain.as_deref()))
    }

    /// The lowest standard that the build files declare for a source, or that it is compiled with.
    pub fn oldest_standard(&self, source: &UnitCommand) -> Option<Declared> {
        let file = &source.real;
        let mut targets: Vec<_> =
            self.parsed_entries(file).map(|(it, _)| it.cmake_target()).collect();
        let commands = match targets.is_empty() {
            true => self.in_each_configuration(source.clone()),
            false => self.commands(file),
        };
        targets.extend(targets.is_empty().then_some(None));
        let declared = targets.into_iter().filter_map(|it| self.build_files.for_source(file, it));
        let compiled = commands.iter().map(|it| self.standard_of(&it.command)).min();
        declared
            .chain(compiled.map(|year| Declared { year, file: file.clone() }))
            .min_by_key(|it| it.year)
    }

    /// Whether a file has an entry as C++, usable or not.
    pub fn compiles(&self, real: &Path) -> bool {
        self.parsed_entries(real).any(|(_, parsed)| {
            parsed.map_or(FileKind::of(real).is_cpp(), |command| command.is_cpp())
        })
    }

    pub fn has_cpp_entries(&self) -> bool {
        let any = || (0..self.entries.len()).any(|i| self.command(i).is_ok_and(|c| c.is_cpp()));
        *self.has_cpp_entries.get_or_init(any)
    }

    /// The folders that some flag marks as holding system headers, and none as the project's.
    pub fn system_folders(&self) -> HashSet<&Path> {
        let mut distinct = HashSet::new();
        let commands = (0..self.entries.len()).filter_map(|index| self.command(index).ok());
        let commands = commands.filter(|it| distinct.insert(Arc::as_ptr(it))).map(|it| &**it);
        let given =
            self.flag_files.iter().map(|(_, command)| command).chain([&self.adjustments.given]);
        let mut is_system = HashMap::<_, bool, RandomState>::default();
        for folder in commands.chain(given).flat_map(|command| &command.search) {
            *is_system.entry(folder.path.as_os_str()).or_insert(true) &= folder.is_system();
        }
        is_system.into_iter().filter(|(_, is_it)| *is_it).map(|(path, _)| Path::new(path)).collect()
    }

    /// Why an entry for a C++ file cannot be used.
    pub fn entry_error(&self, real: &Path) -> Option<&String> {
        let mut errors = self.parsed_entries(real).filter_map(|(_, parsed)| parsed.err());
        errors.next().filter(|_| FileKind::of(real).is_cpp())
    }

    /// The language that the database compiles a file in, if it is one that is known.
    pub fn language(&self, real: &Path) -> Option<FileKind> {
        let mut languages =
            self.parsed_entries(real).filter_map(|(_, parsed)| parsed.ok()?.language);
        languages.find(|language| *language != FileKind::Unknown)
    }

    /// The best flags for a file that has no entry.
    pub fn infer(&self, real: &Path) -> UnitCommand {
        let language = match FileKind::of(real) {
            FileKind::Header | FileKind::Fragment => Some(FileKind::Header),
            FileKind::Unknown if real.extension().is_none() => Some(FileKind::Header),
            _ => Some(FileKind::Source),
        };
        let unit_command = |directory: &Path, command: Command, origin| UnitCommand {
            file: real.to_owned(),
            real: real.to_owned(),
            directory: directory.to_owned(),
            command: Arc::new(Command { language, ..command }),
            origin,
            is_standard_guessed: false,
        };
        let above = self.flag_files.iter().filter(|(file, _)| real.starts_with(folder_of(file)));
        let flag_file = above.max_by_key(|(file, _)| file.components().count());
        if let Some((entry, command)) = flag_file.is_none().then(|| self.nearest(real)).flatten() {
            let origin = FlagsOrigin::Borrowed(entry.file.clone());
            return unit_command(&entry.directory, Command::clone(command), origin);
        }
        let [root, whole] = &self.folders;
        let start = || self.adjustments.start().unwrap_or_default();
        let (mut command, origin) = match flag_file.or(self.flag_files.first()) {
            Some((file, command)) => (command.clone(), FlagsOrigin::FlagsFile(file.clone())),
            None if self.adjustments.on_command_line() => (start(), FlagsOrigin::CommandLine),
            None => (start(), FlagsOrigin::Guessed),
        };
        // These flags were read once before, so they hold no error.
        _ = self.adjustments.apply(&mut command, &self.resolver);
        let complete = origin == FlagsOrigin::CommandLine && !command.search.is_empty();
        if !complete && !matches!(origin, FlagsOrigin::FlagsFile(_)) {
            command.search.extend(guess::search_folders(real, root));
        }
        let declared = self.build_files.for_folder(whole).or(self.build_files.for_folder(root));
        let declared = declared
            .map(|it| it.year)
            .max(self.adjustments.oldest_standard.filter(|it| *it >= guess::RECENT_YEAR));
        let is_standard_guessed = command.standard.is_none() && declared.is_none();
        command.standard.get_or_insert_with(|| {
            format!("gnu++{}", declared.unwrap_or(guess::RECENT_YEAR) % 100)
        });
        UnitCommand { is_standard_guessed, ..unit_command(root, command, origin) }
    }

    /// The C++ entry that a file most likely shares its flags with.
    fn nearest(&self, file: &Path) -> Option<(&DatabaseEntry, &Arc<Command>)> {
        let is_cpp = |&index: &usize| self.command(index).is_ok_and(|command| command.is_cpp());
        let likest = |mut order: Vec<usize>| {
            order.sort_by_cached_key(|&at| (Reverse(likeness(file, &self.entries[at].0.file)), at));
            order.into_iter().find(is_cpp)
        };
        let find = || {
            let folders = file.ancestors().skip(1).map(|folder| folder.join(""));
            folders.chain([PathBuf::new()]).find_map(|it| likest(self.entries_starting_with(&it)))
        };
        let index = self.nearest.get(file, || self.has_cpp_entries().then(find).flatten())?;
        Some((&self.entries[index].0, self.command(index).ok()?))
    }

    /// The indices of the entries whose paths start with these bytes.
    fn entries_starting_with(&self, start: &Path) -> Vec<usize> {
        let bytes = |index: usize| self.entries[index].0.file.as_os_str().as_encoded_bytes();
        let sorted = self.by_path.get_or_init(|| {
            let mut order = Vec::from_iter(0..self.entries.len());
            order.sort_unstable_by_key(|&index| bytes(index));
            order
        });
        let start = start.as_os_str().as_encoded_bytes();
        let rest = &sorted[sorted.partition_point(|&index| bytes(index) < start)..];
        rest.iter().copied().take_while(|&index| bytes(index).starts_with(start)).collect()
    }

    /// The entry that a unit was made from, or else the flags that were inferred for it.
    pub fn command_of(&self, unit: &Unit) -> UnitCommand {
        let real = real_file(&unit.file).unwrap_or_else(|| unit.file.clone());
        let mut commands = self.listed_or_inferred(&real);
        if commands.len() > 1 {
            commands.sort_by_cached_key(|unit_command| self.unit(unit_command).flags != unit.flags);
        }
        commands.swap_remove(0)
    }

    /// Sorted, with each configuration of a file once.
    pub fn distinct_units(&self, commands: &[UnitCommand]) -> Vec<Unit> {
        let mut units: Vec<_> =
            commands.iter().map(|unit_command| self.unit(unit_command)).collect();
        units.sort_by(|a, b| (&a.file, &a.flags).cmp(&(&b.file, &b.flags)).then_with(|| a.cmp(b)));
        units.dedup_by(|a, b| a.file == b.file && a.flags == b.flags);
        units
    }

    pub fn unit(&self, unit_command: &UnitCommand) -> Unit {
        let command = &*unit_command.command;
        let toolchain = self.toolchains.of(command);
        if unit_command.origin == FlagsOrigin::Guessed {
            let standard = command.standard.as_deref().unwrap_or_default();
            self.notices.say(format!(
                "no compile database for C++ was found; guessing -std={standard} and headers in \
                include/ and src/ ({HOW_TO_MAKE_ONE})"
            ));
        }
        let header = command.language != Some(FileKind::Source);
        // The build folder may have been removed since the database was written.
        let directory = Some(unit_command.directory.as_path()).filter(|folder| folder.is_dir());
        Unit {
            file: unit_command.file.clone(),
            directory: directory.unwrap_or(&self.folders[0]).to_owned(),
            flags: libclang_flags(command, header, toolchain.as_deref(), &self.toolchains.libclang),
            warning_flags: command.warnings.clone(),
            oldest_standard: (!header)
                .then(|| self.oldest_standard(unit_command))
                .flatten()
                .map(|it| it.year),
            partitions: Vec::new(),
        }
    }
}

/// Greater for a file that is closer in the tree, then for one of the same name or kind of name.
fn likeness(file: &Path, other: &Path) -> impl Ord + use<> {
    let [ours, theirs] =
        [file, other].map(|it| it.file_stem().unwrap_or_default().to_string_lossy());
    let alike = |a: &(u8, u8)| a.0 == a.1;
    let start = ours.bytes().zip(theirs.bytes()).take_while(alike).count();
    let end = ours.bytes().rev().zip(theirs.bytes().rev()).take_while(alike).count();
    let shared = shared_depth(folder_of(file), folder_of(other));
    let both_tests = ours.contains("test") == theirs.contains("test");
    (shared, ours == theirs, both_tests, Reverse(other.components().count()), start.max(end))
}
