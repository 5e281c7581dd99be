//! What a compilation depends on in the file system, and whether that is still as it was.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::SystemTime;

use foldhash::fast::RandomState;
use serde::{Deserialize, Serialize};

use super::digest;
use super::paths::{ProjectPath, Resolver, folder_of, real_file};
use super::probes::Probes;
use super::source::Sources;
use super::store::{INPUTS, Store};
use super::sync::Memo;
use super::system;

#[derive(Clone, Serialize, Deserialize)]
pub struct ReadFile {
    /// The absolute path that it was opened by.
    pub path: PathBuf,
    /// The names that it included.
    pub includes: Vec<String>,
    /// Of the text that was read, where the reader can tell.
    pub digest: Option<String>,
}

impl ReadFile {
    /// For a tool that tells only the paths: each file counts as included from every folder, by
    /// every name that it has below a search folder.
    pub fn of_paths(paths: Vec<PathBuf>, folders: &[PathBuf], disk: &DiskState) -> Vec<ReadFile> {
        let folders: HashSet<&Path> = folders.iter().map(PathBuf::as_path).collect();
        let mut names = BTreeSet::new();
        for path in &paths {
            let searched = path.ancestors().filter(|above| folders.contains(above));
            let below =
                searched.chain([folder_of(path)]).filter_map(|it| path.strip_prefix(it).ok());
            names.extend(below.filter_map(Path::to_str).map(str::to_owned));
        }
        // A proof takes the names of all files in the project together, and those of all outside.
        let mut sides = HashSet::new();
        let file = |path: PathBuf| {
            let is_first = sides.insert(path.starts_with(disk.root));
            let includes = if is_first { names.iter().cloned().collect() } else { Vec::new() };
            ReadFile { includes, path, digest: None }
        };
        paths.into_iter().map(file).collect()
    }
}

/// Questions to the file system: what `files` hold, and which of `folders` have each of `names`.
/// They are stored with [`ProjectPath`]s, so that a checkout elsewhere can ask them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct InputSet<P = PathBuf> {
    files: Vec<P>,
    folders: Vec<P>,
    names: BTreeSet<String>,
    /// Some name is not known, so any file below the folders counts.
    any_name: bool,
}

impl<P> InputSet<P> {
    fn with_paths<Q>(self, change: impl Fn(&P) -> Q) -> InputSet<Q> {
        let [files, folders] =
            [self.files, self.folders].map(|it| it.iter().map(&change).collect());
        InputSet { files, folders, names: self.names, any_name: self.any_name }
    }
}

/// The keys of stored [`InputSet`], each with a digest of the answers that it had.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Proof(Vec<(String, String)>);

/// Reading this many files, as for the standard library, is worth a thread of its own.
const MANY_FILES: usize = 100;

/// The names in a folder, in lower case as some file systems ignore case.
type Listing = HashSet<String, RandomState>;

struct FileContent {
    bytes: Vec<u8>,
    digest: String,
}

/// The file system in one state, with edited text in the place of its files.
pub struct DiskState<'a> {
    store: &'a Store,
    root: &'a Path,
    sources: &'a Sources,
    start: SystemTime,
    resolver: Resolver,
    contents: Memo<PathBuf, Option<Arc<FileContent>>>,
    listings: Memo<PathBuf, Arc<Listing>>,
    trees: Memo<PathBuf, String>,
    is_file: Memo<OsString, bool>,
    probes: Probes,
    asked: Memo<InputSet, Option<(String, String)>>,
    answers: Memo<String, Option<String>>,
}

impl<'a> DiskState<'a> {
    pub fn new(store: &'a Store, root: &'a Path, sources: &'a Sources) -> DiskState<'a> {
        let (resolver, contents, listings, trees, is_file, probes, asked, answers) =
            Default::default();
        let start = SystemTime::now();
        DiskState {
            store,
            root,
            sources,
            start,
            resolver,
            contents,
            listings,
            trees,
            is_file,
            probes,
            asked,
            answers,
        }
    }

    /// Records what a compilation read, and where it looked for it. Files come in groups, so that
    /// a group that many compilations read is stored and checked once. `None` if the inputs cannot
    /// be known, or if a file has changed since it was read.
    pub fn prove(&self, groups: &[&[ReadFile]], search_folders: &[PathBuf]) -> Option<Proof> {
        let is_other_text = |ReadFile { path, digest, .. }: &ReadFile| {
            let is_on_disk =
                |it: &String| self.content(path).is_some_and(|now| now.digest.starts_with(it));
            !digest.iter().all(is_on_disk)
        };
        if groups.iter().copied().flatten().any(is_other_text) {
            return None;
        }
        let mut parts = Vec::new();
        for group in groups {
            let (inside, outside): (Vec<_>, _) =
                group.iter().partition(|it| it.path.starts_with(self.root));
            for files in [outside, inside].into_iter().filter(|files| !files.is_empty()) {
                // A name in quotation marks is first tried beside the file that includes it.
                let beside = files.iter().map(|file| folder_of(&file.path));
                parts.push(InputSet {
                    files: distinct(files.iter().map(|file| &*file.path)),
                    folders: distinct(beside.chain(search_folders.iter().map(PathBuf::as_path))),
                    names: files.iter().flat_map(|file| file.includes.iter().cloned()).collect(),
                    any_name: false,
                });
            }
        }
        let files: Vec<&Path> = groups.iter().copied().flatten().map(|file| &*file.path).collect();
        let probed = self.probes.in_files(&files, |file, read| {
            self.content(file).inspect(|content| read(&content.bytes));
        })?;
        let beside = probed.files.iter().map(|file| folder_of(file));
        parts.push(InputSet {
            files: Vec::new(),
            folders: distinct(beside.chain(search_folders.iter().map(PathBuf::as_path))),
            names: probed.names,
            any_name: probed.any_name,
        });
        parts
            .iter()
            .map(|part| self.asked.get(part, || self.keep(part)))
            .collect::<Option<_>>()
            .map(Proof)
    }

    fn keep(&self, questions: &InputSet) -> Option<(String, String)> {
        let answers = self.answer(questions)?;
        // Else the compilation may have read other text than was hashed.
        let has_just_changed = |file: &PathBuf| {
            let changed = fs::metadata(file).ok().as_ref().and_then(system::changed_at);
            changed.is_some_and(|time| (self.start..=SystemTime::now()).contains(&time))
        };
        if questions.files.iter().any(has_just_changed) {
            return None;
        }
        let stored = questions.clone().with_paths(|path| ProjectPath::new(path, self.root));
        let key = digest::of_value(&stored);
        self.store.write(INPUTS, &key, &stored);
        Some((key, answers))
    }

    /// Whether the file system still gives the same answers.
    pub fn holds(&self, proof: &Proof) -> bool {
        // The project's own files come late, and are the likeliest to have changed.
        proof.0.iter().rev().all(|(key, answers)| {
            let ask = || {
                let stored: InputSet<ProjectPath> = self.store.read(INPUTS, key)?;
                self.answer(&stored.with_paths(|path| path.below(self.root)))
            };
            self.answers.get(key.as_str(), ask).as_ref() == Some(answers)
        })
    }

    /// The names that the files below the root included when the proof was made.
    pub fn names_included_in_project(&self, proof: &Proof) -> BTreeSet<String> {
        let sets = proof.0.iter().filter_map(|(key, _)| self.store.read(INPUTS, key));
        let inside = sets.filter(|it: &InputSet<ProjectPath>| {
            it.files.first().is_some_and(ProjectPath::is_inside)
        });
        inside.flat_map(|it| it.names).collect()
    }

    fn content(&self, file: &Path) -> Option<Arc<FileContent>> {
        self.contents.get(file, || {
            let edited = self.sources.edited();
            let matters = file.starts_with(self.root) || !edited.is_empty();
            let placed = if matters { self.resolver.placed(file) } else { file.to_owned() };
            let real = matters.then(|| real_file(&placed)).flatten().unwrap_or(placed);
            let bytes = match edited.get(&real) {
                Some(text) => text.bytes().to_vec(),
                None => fs::read(file).ok()?,
            };
            // Findings name the real path, so a link that points elsewhere is a change.
            let place = real.strip_prefix(self.root).unwrap_or(Path::new(""));
            let digest = format!("{}{}\n", digest::of_bytes(&bytes), place.display());
            Some(Arc::new(FileContent { bytes, digest }))
        })
    }

    fn listing(&self, folder: &Path) -> Arc<Listing> {
        self.listings.get(folder, || {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            let names = entries.map(|entry| entry.file_name().to_string_lossy().to_lowercase());
            Arc::new(names.chain(["", ".", ".."].map(String::from)).collect())
        })
    }

    /// A digest of the names of all files below a folder that are not hidden.
    fn tree(&self, folder: &Path) -> String {
        self.trees.get(folder, || {
            let mut walk = ignore::WalkBuilder::new(folder);
            walk.standard_filters(false)
                .hidden(true)
                .follow_links(true)
                .sort_by_file_name(Ord::cmp);
            let below =
                |entry: ignore::DirEntry| Some(entry.path().strip_prefix(folder).ok()?.to_owned());
            digest::of_value(&walk.build().flatten().filter_map(below).collect::<Vec<_>>())
        })
    }

    /// A digest that does not depend on where the project is checked out.
    fn answer(&self, questions: &InputSet) -> Option<String> {
        let contents = || {
            let digests =
                questions.files.iter().map(|file| Some(self.content(file)?.digest.clone()));
            digests.collect::<Option<String>>()
        };
        let (contents, places) = thread::scope(|scope| {
            let is_large = questions.files.len() >= MANY_FILES;
            let reader =
                is_large.then(|| thread::Builder::new().spawn_scoped(scope, contents).ok());
            let places = self.places(questions);
            (reader.flatten().map_or_else(contents, |it| it.join().ok()?), places)
        });
        Some(digest::of_bytes(&[contents?.into_bytes(), places].concat()))
    }

    /// Which of the folders have which of the names.
    fn places(&self, questions: &InputSet) -> Vec<u8> {
        let mut answers = Vec::new();
        // Few folders have the first part of a name, which is cheap to tell.
        let mut by_first_part: BTreeMap<String, Vec<&String>> = BTreeMap::new();
        for name in &questions.names {
            let first = name.split(['/', '\\']).next().unwrap_or(name);
            by_first_part.entry(first.to_lowercase()).or_default().push(name);
        }
        let by_first_part = Vec::from_iter(by_first_part);
        for folder in &questions.folders {
            let listing = self.listing(folder);
            let present = by_first_part.iter().filter(|(first, _)| listing.contains(first));
            for name in present.flat_map(|(_, names)| names) {
                let path = folder.join(name);
                if self.is_file.get(path.as_os_str(), || path.is_file()) {
                    answers.extend(name.bytes().chain([0]));
                }
            }
            answers.push(b'\n');
            if questions.any_name {
                answers.extend(self.tree(folder).bytes());
            }
        }
        answers
    }
}

/// Sorted by their bytes, which is faster than by their components.
fn distinct<'a>(paths: impl Iterator<Item = &'a Path>) -> Vec<PathBuf> {
    paths.map(Path::as_os_str).collect::<BTreeSet<_>>().into_iter().map(PathBuf::from).collect()
}
