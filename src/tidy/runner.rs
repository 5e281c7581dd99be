//! The answer to a job: from the cache, or else from clang-tidy.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::config::{Config, Configs};
use super::export::TidyDiagnostic;
use super::inputs::{config_files_of, file_names_in};
use super::jobs::{Job, command_of};
use super::launch::{Launched, launch};
use super::program::Program;
use super::store::{Batch, Batches};
use crate::base::digest;
use crate::base::inputs::ReadFile;
use crate::base::paths::{RealPath, folder_of, name_of};
use crate::base::source::Sources;
use crate::base::sync::Memo;
use crate::engine::{Engine, UnitCache};
use crate::finding::Failure;
use crate::project::{Unit, WrittenCommand};

/// The starts of the flags by which Clang reads files that it does not list.
const READING_UNLISTED: &[&str] =
    &["-ivfsoverlay", "-vfsoverlay", "-fmodules", "-fprebuilt-module"];

#[derive(Default)]
pub struct Answer {
    pub batches: Vec<Batch>,
    /// Set if clang-tidy crashed, or could not compile the file.
    pub failure: Option<Failure>,
    pub has_crashed: bool,
    /// The error that the build's command gave, if uncute's flags were used in its place.
    pub rejected: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct StoredAnswer {
    /// The names of its [`Batches`].
    batches: Vec<String>,
    rejected: Option<String>,
    /// Inputs that only the run revealed: the folders of the headers, some checks' options being
    /// those of each header's folder, and the folders in which Clang chose a GCC's library.
    header_folders: BTreeSet<PathBuf>,
    gcc_folders: BTreeSet<PathBuf>,
    state_of_those: String,
}

pub struct Runner<'a> {
    program: &'a Program,
    engine: &'a Engine<'a>,
    configs: &'a Configs<'a>,
    cache: Option<UnitCache<'a>>,
    batches: Batches<'a>,
    reals: Memo<PathBuf, PathBuf>,
    /// For a folder, the configuration files that exist in it and above it.
    folder_states: Memo<PathBuf, String>,
}

impl<'a> Runner<'a> {
    pub fn new(
        program: &'a Program,
        engine: &'a Engine<'a>,
        configs: &'a Configs<'a>,
        on_disk: &'a Sources,
    ) -> Runner<'a> {
        let (root, (reals, folder_states)) = (&engine.project.root, Default::default());
        let cache = engine.store.map(|store| UnitCache::new(store, root, on_disk));
        Runner {
            program,
            engine,
            configs,
            cache,
            batches: Batches::new(engine.store, root),
            reals,
            folder_states,
        }
    }

    /// `unit` has uncute's flags for the job, with the modules that it imports built.
    pub fn answer(&self, job: &Job, unit: Option<&Unit>, config: &Config) -> Answer {
        let mut commands =
            Vec::from_iter(job.command.clone().into_iter().chain(unit.map(command_of)));
        for (command, year) in commands.iter_mut().filter_map(|it| Some((it, job.standard?))) {
            let end = command
                .arguments
                .iter()
                .position(|it| it == "--")
                .unwrap_or(command.arguments.len());
            command.arguments.insert(end, format!("-std=gnu++{:02}", year % 100));
        }
        let Some(cache) = self.usable_cache(job, config) else {
            return self.run(job, &commands, None);
        };
        let files = self.named_files(job, &commands, config);
        let is_native =
            commands.iter().flat_map(|it| &it.arguments).any(|it| it.ends_with("=native"));
        // The checkout's own path is part of it, as header filters and some checks look at that.
        let key = digest::of_value(&(
            (&cache.environment, &self.program.identity, is_native.then_some(&self.program.host)),
            (&job.file, &commands, &config.digest, self.configs.state_of(&files)),
        ));
        let stored = cache.recall::<StoredAnswer>(&key).map(|it| it.answer);
        let stored = stored
            .filter(|it| it.state_of_those == self.state_of(&it.header_folders, &it.gcc_folders));
        match stored.and_then(|it| Some((self.batches.recall(&it.batches)?, it.rejected))) {
            Some((batches, rejected)) => Answer { batches, rejected, ..Answer::default() },
            None => self.run(job, &commands, Some((cache, &key, files))),
        }
    }

    fn usable_cache(&self, job: &Job, config: &Config) -> Option<&UnitCache<'a>> {
        let cache = self.cache.as_ref()?;
        let mut flags = job.command.iter().flat_map(|it| &it.arguments);
        let flag = flags.find(|flag| {
            READING_UNLISTED.iter().any(|start| flag.starts_with(start)) && *flag != "-fmodules-ts"
        });
        let of_flag =
            flag.map(|flag| format!("`{flag}` makes it read files that it does not list"));
        let Some(why) = self.program.uncacheable.clone().or(config.uncacheable.clone()).or(of_flag)
        else {
            return Some(cache);
        };
        self.engine.project.say(format!("clang-tidy's answers are not cached, as {why}"));
        None
    }

    /// The files that clang-tidy may read, as its configuration or a flag names them.
    fn named_files(
        &self,
        job: &Job,
        commands: &[WrittenCommand],
        config: &Config,
    ) -> BTreeSet<PathBuf> {
        let mut files = self.configs.files_of(&job.file);
        let Some(WrittenCommand { directory, arguments, .. }) = commands.first() else {
            return files;
        };
        let mut named = Vec::from_iter(config.file_names.iter().cloned());
        for pair in arguments.windows(2) {
            match (&*pair[0], &*pair[1]) {
                ("-include", header) => {
                    named.extend([".pch", ".gch"].map(|end| format!("{header}{end}").into()))
                }
                (_, flag) if flag.starts_with("-f") || flag.ends_with(".pch") => {
                    named.extend(file_names_in(flag))
                }
                _ => {}
            }
        }
        let places = named.iter().flat_map(|name| {
            [directory.join(name), self.engine.settings.origin.current.join(name)]
        });
        files.extend(places.filter(|it| it.is_file()));
        files
    }

    fn state_of(
        &self,
        header_folders: &BTreeSet<PathBuf>,
        gcc_folders: &BTreeSet<PathBuf>,
    ) -> String {
        let of_folder = |folder: &PathBuf| {
            self.folder_states
                .get(&**folder, || self.configs.state_of(&config_files_of(folder).collect()))
        };
        digest::of_value(&(
            Vec::from_iter(header_folders.iter().map(of_folder)),
            self.configs.state_of(gcc_folders),
        ))
    }

    /// Tries the commands in turn, until one compiles. If none does, the first one's answer counts.
    fn run(
        &self,
        job: &Job,
        commands: &[WrittenCommand],
        keep: Option<(&UnitCache, &str, BTreeSet<PathBuf>)>,
    ) -> Answer {
        let mut first = None::<Answer>;
        for command in commands {
            let flags = Unit { flags: command.arguments.clone(), ..Unit::default() };
            let failure = |message: &str, place| Failure {
                unit: job.file.clone(),
                message: format!("clang-tidy: {}", flags.without_defined_values(message)),
                place,
                hint: None,
            };
            let seconds = self.engine.settings.file().build.time_limit;
            let Launched { mut diagnostics, read, searched } =
                match launch(self.program, &job.file, command, seconds) {
                    Ok(launched) => launched,
                    Err(error) => {
                        let failure = Some(failure(&format!("{error:#}"), None));
                        return first.unwrap_or(Answer {
                            failure,
                            has_crashed: true,
                            ..Answer::default()
                        });
                    }
                };
            for place in diagnostics.iter_mut().flat_map(TidyDiagnostic::places_mut) {
                place.path = self.reals.get(&*place.path, || RealPath::of(&place.path).into());
            }
            let error = diagnostics.iter().find(|it| it.is_compile_error());
            let failure = error.map(|it| failure(&it.message, it.place.clone()));
            let (names, batches) = self.batches.keep(diagnostics);
            // An older standard is expected to reject some of the unit.
            if failure.is_some()
                && (job.standard.is_none()
                    || first.is_none() && read.len() == 1 && commands.len() > 1)
            {
                first.get_or_insert(Answer { batches, failure, ..Answer::default() });
                continue;
            }
            let rejected = first.and_then(|it| it.failure).map(|it| it.message);
            if let Some((cache, key, files)) = keep.filter(|_| failure.is_none()) {
                self.keep(cache, key, files, (names, rejected.clone()), read, &searched);
            }
            return Answer { batches, rejected, ..Answer::default() };
        }
        first.unwrap_or_default()
    }

    fn keep(
        &self,
        cache: &UnitCache,
        key: &str,
        mut files: BTreeSet<PathBuf>,
        (batches, rejected): (Vec<String>, Option<String>),
        read: Vec<PathBuf>,
        searched: &[PathBuf],
    ) {
        let header_folders: BTreeSet<PathBuf> =
            read.iter().map(|it| folder_of(it).to_owned()).collect();
        let gcc_folders: BTreeSet<PathBuf> =
            searched.iter().filter_map(|it| gcc_versions(it)).collect();
        let state_of_those = self.state_of(&header_folders, &gcc_folders);
        files.extend(header_folders.iter().flat_map(|it| config_files_of(it)));
        if self.configs.are_unchanged(&files) {
            let flags = searched.iter().map(|folder| format!("-I{}", folder.display())).collect();
            let answer =
                StoredAnswer { batches, rejected, header_folders, gcc_folders, state_of_those };
            cache.keep(
                key,
                &Unit { flags, ..Unit::default() },
                &[&ReadFile::of_paths(read, searched, &cache.disk)],
                answer,
            );
        }
    }
}

/// The `/usr/lib/gcc/x86_64-linux-gnu` of an include folder that Clang reached through it.
fn gcc_versions(folder: &Path) -> Option<PathBuf> {
    folder
        .ancestors()
        .find(|it| ["gcc", "gcc-cross"].contains(&name_of(folder_of(it))) && it.is_dir())
        .map(Path::to_owned)
}
