//! One open file as the editor had it at one moment, and the project that it belongs to.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use lsp_types::Uri;

use super::client::Client;
use super::options::Options;
use super::stamps::Stamp;
use crate::base::git;
use crate::base::paths::{RealPath, folder_of};
use crate::base::source::{Sources, Text};
use crate::base::store::Store;
use crate::base::sync::lock;
use crate::config::Settings;
use crate::engine::{Engine, ExampleStore};
use crate::pipeline::editor::FileCheck;
use crate::project::{self, Project, ProjectRequest};
use crate::sarif::{Log, ReadPurpose};
use crate::triage::Triage;
use crate::triage::entry::Artifact;
use crate::triage::results::Results;

/// Trimming the cache lists all of it, which is too slow for each keystroke.
const JOBS_PER_TRIM: usize = 200;

#[derive(Clone)]
pub struct OpenFile {
    pub uri: Uri,
    pub version: i32,
    pub text: Arc<Text>,
    /// Whether `text` is known to be the editor's. After a change was lost it is not.
    pub is_in_step: bool,
}

/// All that a job needs of the server's state.
pub struct Snapshot {
    pub options: Arc<Options>,
    pub client: Client,
    pub store: Option<Store>,
    /// The real paths of the file, and of the folder of the workspace that holds it.
    pub path: PathBuf,
    pub workspace: Option<PathBuf>,
    /// By their real paths. The file itself is among them.
    pub open: BTreeMap<PathBuf, OpenFile>,
}

/// The baseline that a thread read last, as reading one takes longer than a check.
#[derive(Default)]
pub struct LastBaseline(Option<(Vec<(PathBuf, Stamp)>, Log)>);

/// Editors keep standard error in their log. Each check would repeat the same notes.
fn note_once(note: &str) {
    static TOLD: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if lock(&TOLD).insert(note.to_owned()) {
        crate::report::destination::to_stderr(&format!("note: {note}\n"));
    }
}

impl Snapshot {
    pub fn file(&self) -> &OpenFile {
        &self.open[&self.path]
    }

    /// Whether it is a header of the system, as opened by going to a definition.
    pub fn is_system_file(&self) -> bool {
        self.workspace.is_none()
            && Artifact::unplaced(self.path.display().to_string()).is_system_file()
    }

    /// The folder in which a user would run `uncute check`: the outermost project in the workspace
    /// that holds the file, or without a workspace the file's repository.
    fn current(&self) -> &Path {
        let folder = folder_of(&self.path);
        let folder = folder.ancestors().find(|it| it.is_dir()).unwrap_or(folder);
        let Some(workspace) = self.workspace.as_deref().filter(|it| folder.starts_with(it)) else {
            return git::repository_of(folder).unwrap_or(folder);
        };
        let inside = folder.ancestors().take_while(|it| it.starts_with(workspace));
        inside.filter(|it| project::is_top(it)).last().unwrap_or(workspace)
    }

    /// The places of a file that an option names, nearest first. Each project may have its own.
    fn places<'a>(&'a self, named: &'a Path) -> impl Iterator<Item = PathBuf> + 'a {
        self.path.ancestors().skip(1).map(move |folder| folder.join(named))
    }

    fn find(&self, named: Option<&Path>) -> Option<PathBuf> {
        self.places(named?).find(|path| path.exists())
    }

    /// The files that would change the settings, flags or baseline if they changed or appeared.
    pub fn configuration_files(&self) -> Vec<PathBuf> {
        let Options { baseline, database, config, .. } = &*self.options;
        let usual =
            "uncute.toml compile_commands.json build/compile_commands.json compile_flags.txt";
        let named = [baseline, database, config].into_iter().flatten();
        let all = usual.split(' ').map(Path::new).chain(named.map(PathBuf::as_path));
        all.flat_map(|name| self.places(name)).filter(|path| !path.is_dir()).collect()
    }

    pub fn settings(&self) -> Result<Settings> {
        let Options { config, choices, .. } = &*self.options;
        let config = self.find(config.as_deref()).or(config.clone());
        let near = [folder_of(&self.path).to_owned()];
        Settings::load_in(RealPath::of(self.current()), config.as_deref(), &near, choices.clone())
    }

    /// Runs `job` on the file's project, which is opened anew so that no change on disk goes unseen.
    pub fn with_check<T>(
        &self,
        settings: &Settings,
        last: &mut LastBaseline,
        job: impl FnOnce(&mut FileCheck) -> Result<T>,
    ) -> Result<T> {
        let (options, store) = (&*self.options, self.store.as_ref());
        let database = self.find(options.database.as_deref());
        let request = ProjectRequest {
            paths: std::slice::from_ref(&self.path),
            from_stdin: true,
            is_named_by_tool: true,
            force_exclude: false,
            databases: database.as_slice(),
            flags_before: &[],
            flags: &options.flags,
            command: &[],
            allowed_compilers: &options.allowed_compilers,
            store,
            notify: note_once,
        };
        let project = Project::open(&request, settings)?;
        let triage = Triage::new(settings, &project.root, None, None)?;
        let baseline = self.baseline(settings, &triage, last).context("the baseline")?;

        let is_unsaved =
            |path: &Path, text: &Text| !fs::read(path).is_ok_and(|it| it == text.bytes());
        let texts = self.open.iter().map(|(path, file)| (path.clone(), Arc::clone(&file.text)));
        let (unsaved, saved): (BTreeMap<_, _>, _) =
            texts.partition(|(path, text)| is_unsaved(path, text));
        let mut sources = Sources::having_read(saved);
        sources.set_edited(unsaved);
        let examples = &ExampleStore::default();
        let engine = Engine { project: &project, settings, store, jobs: options.jobs, examples };
        static JOBS: AtomicUsize = AtomicUsize::new(1);
        if JOBS.fetch_add(1, Ordering::Relaxed).is_multiple_of(JOBS_PER_TRIM) {
            store.inspect(|store| store.trim(settings.file().cache.size_limit));
        }
        job(&mut FileCheck { path: &self.path, engine, triage, sources, baseline })
    }

    fn baseline<'a>(
        &self,
        settings: &Settings,
        triage: &Triage,
        last: &'a mut LastBaseline,
    ) -> Result<Option<&'a Results>> {
        let Some(named) = self.options.baseline.as_deref() else { return Ok(None) };
        let Some(path) = self.find(Some(named)) else {
            note_once(&format!("{} has no baseline {}", self.current().display(), named.display()));
            return Ok(None);
        };
        let files = [&path].into_iter().chain(&settings.origin.path);
        let mut key: Vec<_> = files.map(|file| (file.clone(), Stamp::of(file))).collect();
        key.push((triage.checkout.root.clone(), Stamp::default()));
        if last.0.as_ref().is_none_or(|(known, _)| *known != key) {
            last.0 = Some((key, Log::baseline(&path, ReadPurpose::Baseline, triage)?));
        }
        Ok(last.0.as_ref().map(|(_, log)| &log.results))
    }
}
