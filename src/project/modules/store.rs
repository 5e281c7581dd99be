//! Running clang-scan-deps and clang++, and keeping what they make under the hash of its inputs.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::SystemTime;
use std::{fs, io};

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tempfile::TempDir;

use super::{Interfaces, flags};
use crate::project::paths::{digest, folder_of, identity, lock, read_json, read_text, write_json};
use crate::project::{Libclang, Unit, tool};
use crate::source::Sources;

pub struct Tools {
    pub compiler: PathBuf,
    pub scanner: PathBuf,
}

impl Tools {
    pub fn find(libclang: &Libclang) -> Result<Tools> {
        // Even a Clang of the same version writes interfaces that it cannot read.
        if libclang.is_wheel() {
            bail!(
                "modules need a libclang, clang++ and clang-scan-deps of one release (Debian: \
                clang-22 and clang-tools-22), and the libclang-ng wheel has only the first"
            );
        }
        let suffix = libclang.major.map(|major| format!("-{major}")).unwrap_or_default();
        let find = |name: &str, package: &str| {
            libclang.tool(name).with_context(|| {
                format!(
                    "modules need {name}{suffix}, of the same release as {} (Debian: \
                    {package}{suffix}), and it is not installed",
                    libclang.library.display()
                )
            })
        };
        let compiler = find("clang++", "clang")?;
        Ok(Tools { compiler, scanner: find("clang-scan-deps", "clang-tools")? })
    }
}

/// Where compiled interfaces are kept: in the cache, or else until the run ends.
pub struct Store {
    cached: Option<PathBuf>,
    temporary: OnceLock<io::Result<TempDir>>,
    seconds: u64,
    /// What each interface of this run was built from.
    made_from: Mutex<HashMap<PathBuf, Arc<Scan>>>,
}

impl Store {
    pub fn new(cache_dir: Option<&Path>, seconds: u64) -> Store {
        let cached = cache_dir.and_then(|folder| std::path::absolute(folder.join("modules")).ok());
        Store { cached, temporary: OnceLock::new(), seconds, made_from: Mutex::default() }
    }

    /// The files that went into a compiled interface, as its compiler named them.
    pub fn inputs_of(&self, interface: &Path) -> BTreeSet<PathBuf> {
        lock(&self.made_from).get(interface).map(|scan| scan.inputs.clone()).unwrap_or_default()
    }

    fn folder(&self) -> Result<&Path> {
        let writable = |folder: &&Path| {
            fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder)).is_ok()
        };
        if let Some(folder) = self.cached.as_deref().filter(writable) {
            return Ok(folder);
        }
        let temporary = self.temporary.get_or_init(tempfile::tempdir).as_ref();
        temporary.map(TempDir::path).map_err(|error| anyhow!("cannot make a folder: {error}"))
    }

    pub fn workshop<'a>(&'a self, tools: Tools, sources: &'a Sources) -> Result<Workshop<'a>> {
        Ok(Workshop {
            identity: identity(&tools.compiler),
            tools,
            sources,
            folder: self.folder()?,
            store: self,
            hashes: Mutex::default(),
            scans: Once::default(),
            compiled: Once::default(),
        })
    }
}

/// What a unit provides and requires, after preprocessing.
#[derive(Serialize, Deserialize)]
pub struct Scan {
    pub provides: Option<String>,
    pub requires: Vec<String>,
    /// Every file that it reads, and a hash of them all.
    inputs: BTreeSet<PathBuf>,
    content: String,
}

/// The part of the P1689R5 format that is needed here.
#[derive(Deserialize)]
struct Dependencies {
    rules: Vec<Rule>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Rule {
    provides: Vec<Named>,
    requires: Vec<Named>,
}

#[derive(Deserialize)]
struct Named {
    #[serde(rename = "logical-name")]
    name: String,
}

type Slot<T> = Arc<OnceLock<Result<T, String>>>;

/// Does each piece of work once, however many threads ask for it.
struct Once<T>(Mutex<HashMap<String, Slot<T>>>);

impl<T> Default for Once<T> {
    fn default() -> Once<T> {
        Once(Mutex::default())
    }
}

impl<T: Clone> Once<T> {
    fn get(&self, key: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let slot = Arc::clone(lock(&self.0).entry(key.to_owned()).or_default());
        let outcome = slot.get_or_init(|| work().map_err(|error| format!("{error:#}")));
        outcome.clone().map_err(anyhow::Error::msg)
    }
}

/// The store, for one state of the sources.
pub struct Workshop<'a> {
    pub tools: Tools,
    identity: String,
    sources: &'a Sources,
    folder: &'a Path,
    store: &'a Store,
    hashes: Mutex<HashMap<PathBuf, Option<blake3::Hash>>>,
    scans: Once<Arc<Scan>>,
    compiled: Once<PathBuf>,
}

impl Workshop<'_> {
    pub fn scan(&self, unit: &Unit) -> Result<Arc<Scan>> {
        let key = digest(&(env!("CARGO_PKG_VERSION"), &self.identity, &unit.file, &unit.flags));
        self.scans.get(&key, || {
            let entry = self.folder.join(&key).with_extension("json");
            let fresh = |kept: &Scan| kept.content == self.content(&kept.inputs);
            if let Some(kept) = read_json(&entry).filter(fresh) {
                return Ok(Arc::new(kept));
            }
            let scan = self.run_scanner(unit)?;
            // Without the entry the next run is slower, and no less right.
            _ = write_json(&entry, &scan);
            Ok(Arc::new(scan))
        })
    }

    fn run_scanner(&self, unit: &Unit) -> Result<Scan> {
        let scratch = tempfile::tempdir()?;
        let listing = scratch.path().join("inputs.d");
        let mut command = Command::new(&self.tools.scanner);
        // Its quick mode takes the directives from disk, even below an overlay.
        command.args((!self.sources.edited().is_empty()).then_some("-mode=preprocess"));
        command.args(["-format=p1689", "--"]).arg(&self.tools.compiler);
        command.args(["-c", "-o", "unit.o", "-MD", "-MT", "unit.o", "-MF"]).arg(&listing);
        let spellings = self.sources.edited().keys().chain([&unit.file]);
        let output = self.run(command, unit, "-xc++", spellings, scratch.path())?;
        let found: Dependencies =
            serde_json::from_str(&output.stdout).context("clang-scan-deps gave no P1689 graph")?;
        let rule = found.rules.into_iter().next().unwrap_or_default();
        let listed = prerequisites(&read_text(&listing)?);
        let inputs = listed.iter().map(|file| unit.directory.join(file));
        let inputs = inputs.filter(|file| !file.starts_with(scratch.path())).collect();
        Ok(Scan {
            provides: rule.provides.into_iter().next().map(|module| module.name),
            requires: rule.requires.into_iter().map(|module| module.name).collect(),
            content: self.content(&inputs),
            inputs,
        })
    }

    pub fn compile(&self, unit: &Unit, scan: &Arc<Scan>, imports: &Interfaces) -> Result<PathBuf> {
        let key = digest(&(&self.identity, &unit.file, &unit.flags, &scan.content, imports));
        self.compiled.get(&key, || {
            let interface = self.folder.join(&key).with_extension("pcm");
            lock(&self.store.made_from).insert(interface.clone(), Arc::clone(scan));
            let receipt = interface.with_extension("size");
            let size = || fs::metadata(&interface).map(|file| file.len()).ok();
            if size().is_some() && read_json(&receipt) == size() {
                // The cache drops what has the oldest time.
                for used in [&interface, &receipt] {
                    _ = fs::File::open(used).and_then(|file| file.set_modified(SystemTime::now()));
                }
                return Ok(interface);
            }
            let scratch = tempfile::tempdir_in(self.folder)?;
            let made = scratch.path().join("interface.pcm");
            let mut command = Command::new(&self.tools.compiler);
            // With its sources inside, it stays valid when they are touched or edited in memory.
            command.args(["--precompile", "-Xclang", "-fmodules-embed-all-files"]);
            command.args(["-fno-crash-diagnostics", "-o"]).arg(&made);
            command.args(flags::module_files(imports));
            self.run(command, unit, "-xc++-module", scan.inputs.iter(), scratch.path())?;
            fs::rename(made, &interface)?;
            write_json(&receipt, &size())?;
            Ok(interface)
        })
    }

    fn run<'p>(
        &self,
        mut command: Command,
        unit: &Unit,
        language: &str,
        spellings: impl Iterator<Item = &'p PathBuf>,
        scratch: &Path,
    ) -> Result<tool::Output> {
        command.args(unit.flags.iter().filter(|flag| !flag.starts_with("-x")));
        if let Some(overlay) = self.overlay(spellings, scratch)? {
            command.arg("-ivfsoverlay").arg(overlay);
        }
        // As in the parse, this also lets pass what is an error in Clang and a warning in GCC.
        command.args(["-Wno-everything", "-fno-color-diagnostics", language]).arg(&unit.file);
        let directory = Some(unit.directory.as_path()).filter(|folder| folder.is_dir());
        tool::run(
            command.current_dir(directory.unwrap_or(folder_of(&unit.file))),
            self.store.seconds,
        )
    }

    /// A file system overlay that puts edited text in the place of these files.
    fn overlay<'p>(
        &self,
        spellings: impl Iterator<Item = &'p PathBuf>,
        scratch: &Path,
    ) -> Result<Option<PathBuf>> {
        let mut roots = Vec::new();
        for name in spellings.collect::<BTreeSet<_>>() {
            let Some(text) = self.edited(name) else { continue };
            // One copy for all names of a file, or `#pragma once` would see two.
            let copy =
                scratch.join(digest(&dunce::canonicalize(name).unwrap_or_else(|_| name.clone())));
            fs::write(&copy, text)?;
            roots.push(json!({ "type": "file", "name": name, "external-contents": copy }));
        }
        if roots.is_empty() {
            return Ok(None);
        }
        let overlay = scratch.join("overlay.json");
        write_json(
            &overlay,
            &json!({ "version": 0, "use-external-names": false, "roots": roots }),
        )?;
        Ok(Some(overlay))
    }

    fn edited(&self, file: &Path) -> Option<&[u8]> {
        let edited = Some(self.sources.edited()).filter(|edited| !edited.is_empty())?;
        let text = edited.get(file).or_else(|| edited.get(&dunce::canonicalize(file).ok()?))?;
        Some(text.bytes())
    }

    fn content(&self, files: &BTreeSet<PathBuf>) -> String {
        let hash = |file: &PathBuf| {
            let read = || match self.edited(file) {
                Some(text) => Some(blake3::hash(text)),
                None => fs::read(file).ok().map(|bytes| blake3::hash(&bytes)),
            };
            *lock(&self.hashes).entry(file.clone()).or_insert_with(read)
        };
        digest(&files.iter().map(|file| (file, hash(file))).collect::<Vec<_>>())
    }
}

/// The files after the colon of a Makefile rule that Clang wrote.
fn prerequisites(rule: &str) -> Vec<String> {
    let list = rule.split_once(':').unwrap_or_default().1;
    let list = list.replace("\\\r\n", " ").replace("\\\n", " ").replace("\\ ", "\0");
    let plain = |word: &str| word.replace('\0', " ").replace("\\#", "#").replace("$$", "$");
    list.split_ascii_whitespace().map(plain).collect()
}
