//! The first stage: from paths and options to the settings, the units and the cache.

use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::options::{InputOptions, RunOptions};
use crate::base::store::Store;
use crate::config::{Choices, Settings};
use crate::engine::{Engine, ExampleStore};
use crate::project::{Project, ProjectRequest};
use crate::report::destination;

/// Dropping it trims the cache to its limit.
pub struct OpenProject {
    pub settings: Settings,
    pub project: Project,
    store: Option<Store>,
    jobs: usize,
    examples: ExampleStore,
}

impl OpenProject {
    /// Reads the settings, finds the units, and prints what the user should know about them.
    /// `stdin_filename` takes the place of the paths, and need not exist.
    pub fn new(
        inputs: &InputOptions,
        choices: Choices,
        running: &RunOptions,
        stdin_filename: Option<&PathBuf>,
    ) -> Result<OpenProject> {
        let mut opened = OpenProject::without_targets(inputs, choices, running, stdin_filename)?;
        opened.project.select(None, &opened.settings)?;
        Ok(opened)
    }

    /// The same, but leaves [`Project::select`] to the caller.
    pub fn without_targets(
        inputs: &InputOptions,
        choices: Choices,
        running: &RunOptions,
        stdin_filename: Option<&PathBuf>,
    ) -> Result<OpenProject> {
        let store = if running.no_cache { None } else { usable_store() };
        let paths = stdin_filename.map_or(&inputs.paths[..], std::slice::from_ref);
        let settings = Settings::load(inputs.config.as_deref(), paths, choices)?;
        let command = inputs.command().unwrap_or_default();
        if let Some(program) = command.first()
            && (paths.is_empty() || paths.iter().any(|it| it.is_dir()))
        {
            bail!(
                "`{program}` after `--` starts a compiler command; name the file that it compiles"
            );
        }
        let flags = [&inputs.flags[command.len()..], &inputs.extra_arg].concat();
        let allowed = [&inputs.allow_compiler, &command[..command.len().min(1)]].concat();
        let request = ProjectRequest {
            paths,
            from_stdin: stdin_filename.is_some(),
            is_named_by_tool: inputs.is_build_step(),
            force_exclude: inputs.force_exclude && !paths.is_empty(),
            databases: &inputs.database,
            flags_before: &inputs.extra_arg_before,
            flags: &flags,
            command,
            allowed_compilers: &allowed,
            store: store.as_ref(),
            notify: match inputs.is_build_step() {
                true => |_| {},
                false => |notice| anstream::eprintln!("note: {notice}"),
            },
        };
        let project = Project::find(&request, &settings)?;
        Ok(OpenProject {
            settings,
            project,
            store,
            jobs: jobs(running.jobs),
            examples: ExampleStore::default(),
        })
    }

    pub fn engine(&self) -> Engine<'_> {
        let OpenProject { settings, project, store, jobs, examples } = self;
        Engine { project, settings, store: store.as_ref(), jobs: *jobs, examples }
    }
}

impl Drop for OpenProject {
    fn drop(&mut self) {
        self.store.iter().for_each(|store| store.trim(self.settings.file().cache.size_limit));
    }
}

/// As many as were asked for, or else one for each processor.
pub fn jobs(asked: Option<NonZero<usize>>) -> usize {
    asked.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
}

/// The cache, if it can be written.
pub fn usable_store() -> Option<Store> {
    let store = Store::find()?;
    let Err(error) = store.probe() else { return Some(store) };
    let folder = store.folder().display();
    let note = format!("note: running without the cache: cannot write to {folder}: {error}\n");
    destination::to_stderr(&note);
    None
}
