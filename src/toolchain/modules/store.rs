//! Running clang-scan-deps and clang++, and keeping what they make under the hash of its inputs.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};
use std::{fs, io};

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::flags::{self, Interfaces};
use crate::base::digest;
use crate::base::inputs::{DiskState, Proof, ReadFile};
use crate::base::paths::{RealPath, folder_of};
use crate::base::process;
use crate::base::signals::TempFolder;
use crate::base::source::Sources;
use crate::base::store::{MODULES, Store};
use crate::base::sync::{Memo, lock};
use crate::base::text_file::read_text;
use crate::toolchain::libclang::Libclang;
use crate::toolchain::search::search_paths;
use crate::toolchain::unit::Unit;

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
pub struct ModuleStore {
    cached: Option<Store>,
    temporary: OnceLock<io::Result<(TempFolder, Store)>>,
    seconds: u64,
    /// What each interface of this run was built from.
    made_from: Mutex<HashMap<PathBuf, Arc<Scan>>>,
}

impl ModuleStore {
    pub fn new(store: Option<&Store>, seconds: u64) -> ModuleStore {
        let cached = store.cloned();
        ModuleStore { cached, temporary: OnceLock::new(), seconds, made_from: Mutex::default() }
    }

    /// The files that went into a compiled interface, as its compiler named them.
    pub fn inputs_of(&self, interface: &Path) -> BTreeSet<PathBuf> {
        lock(&self.made_from).get(interface).map(|scan| scan.inputs.clone()).unwrap_or_default()
    }

    fn files(&self) -> Result<&Store> {
        if let Some(store) = self.cached.as_ref().filter(|store| store.scratch(MODULES).is_ok()) {
            return Ok(store);
        }
        let with_store = |folder: TempFolder| {
            let store = Store::at(folder.path().to_owned());
            (folder, store)
        };
        let temporary = self.temporary.get_or_init(|| TempFolder::new().map(with_store));
        Ok(&temporary.as_ref().map_err(|error| anyhow!("cannot make a folder: {error}"))?.1)
    }

    pub fn builder<'a>(
        &'a self,
        tools: Tools,
        root: &'a Path,
        sources: &'a Sources,
    ) -> Result<ModuleBuilder<'a>> {
        let files = self.files()?;
        Ok(ModuleBuilder {
            disk: DiskState::new(files, root, sources),
            identity: digest::of_program(&tools.compiler),
            tools,
            sources,
            files,
            store: self,
            hashes: Memo::default(),
            scans: Memo::default(),
            compiled: Memo::default(),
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
    rules: Vec<ScannedUnit>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct ScannedUnit {
    provides: Vec<ScannedModule>,
    requires: Vec<ScannedModule>,
}

#[derive(Deserialize)]
struct ScannedModule {
    #[serde(rename = "logical-name")]
    name: String,
}

/// The outcome of each piece of work, by its key.
type Outcomes<T> = Memo<String, Result<T, String>>;

fn once<T: Clone>(known: &Outcomes<T>, key: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    known.get(key, || work().map_err(|error| format!("{error:#}"))).map_err(anyhow::Error::msg)
}

/// Scans and compiles modules for one state of the sources.
pub struct ModuleBuilder<'a> {
    pub tools: Tools,
    identity: String,
    sources: &'a Sources,
    files: &'a Store,
    disk: DiskState<'a>,
    store: &'a ModuleStore,
    hashes: Memo<PathBuf, Option<String>>,
    scans: Outcomes<Arc<Scan>>,
    compiled: Outcomes<PathBuf>,
}

impl ModuleBuilder<'_> {
    pub fn scan(&self, unit: &Unit) -> Result<Arc<Scan>> {
        let key = digest::of_value(&(
            env!("UNCUTE_SOURCE_DIGEST"),
            &self.identity,
            &unit.file,
            &unit.flags,
        ));
        once(&self.scans, &key, || {
            let kept = self.files.read::<(Scan, Proof)>(MODULES, &key);
            if let Some((scan, _)) = kept.filter(|(_, proof)| self.disk.holds(proof)) {
                return Ok(Arc::new(scan));
            }
            let scan = self.run_scanner(unit)?;
            let folders = search_paths(&unit.flags);
            let read =
                ReadFile::of_paths(scan.inputs.iter().cloned().collect(), &folders, &self.disk);
            if let Some(proof) = self.disk.prove(&[&read], &folders) {
                self.files.write(MODULES, &key, &(&scan, proof));
            }
            Ok(Arc::new(scan))
        })
    }

    fn run_scanner(&self, unit: &Unit) -> Result<Scan> {
        let scratch = TempFolder::new()?;
        let listing = scratch.path().join("inputs.d");
        let mut command = Command::new(&self.tools.scanner);
        // Its quick mode takes the directives from disk, even below an overlay.
        command.args((!self.sources.edited().is_empty()).then_some("-mode=preprocess"));
        command.args(["-format=p1689", "--"]).arg(&self.tools.compiler);
        command.args(["-c", "-o", "unit.o", "-MD", "-MT", "unit.o", "-MF"]).arg(&listing);
        let spellings = self.sources.edited().keys().chain([&unit.file]);
        let output = self.run(command, unit, "-xc++", spellings, scratch.path())?;
        let found: Dependencies = serde_json::from_slice(&output.stdout)
            .context("clang-scan-deps gave no P1689 graph")?;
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
        let key =
            digest::of_value(&(&self.identity, &unit.file, &unit.flags, &scan.content, imports));
        let build = || {
            let (scratch, made) = (TempFolder::new()?, self.files.scratch(MODULES)?);
            let mut command = Command::new(&self.tools.compiler);
            // With its sources inside, it stays valid when they are touched or edited in memory.
            command.args(["--precompile", "-Xclang", "-fmodules-embed-all-files"]);
            command.args(["-fno-crash-diagnostics", "-o"]).arg(made.path());
            command.args(flags::module_files(imports));
            self.run(command, unit, "-xc++-module", scan.inputs.iter(), scratch.path())?;
            let name =
                self.files.keep_by_content(made, MODULES).context("cannot keep an interface")?;
            self.files.write(MODULES, &key, &name);
            anyhow::Ok(name)
        };
        once(&self.compiled, &key, || {
            let kept = self.files.read::<String>(MODULES, &key);
            let name =
                kept.filter(|name| self.files.has_whole(MODULES, name)).map_or_else(build, Ok)?;
            let interface = self.files.path(MODULES, &name);
            lock(&self.store.made_from).insert(interface.clone(), Arc::clone(scan));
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
    ) -> Result<process::Output> {
        command.args(unit.flags.iter().filter(|flag| !flag.starts_with("-x")));
        if let Some(overlay) = self.overlay(spellings, scratch)? {
            command.arg("-ivfsoverlay").arg(overlay);
        }
        // As in the parse, this also lets pass what is an error in Clang and a warning in GCC.
        command.args(["-Wno-everything", "-fno-color-diagnostics", language]).arg(&unit.file);
        let directory = Some(unit.directory.as_path()).filter(|folder| folder.is_dir());
        process::run(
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
            let copy = scratch.join(digest::of_value(&RealPath::of(name)));
            fs::write(&copy, text)?;
            roots.push(json!({ "type": "file", "name": name, "external-contents": copy }));
        }
        if roots.is_empty() {
            return Ok(None);
        }
        let overlay = scratch.join("overlay.json");
        let content = json!({ "version": 0, "use-external-names": false, "roots": roots });
        fs::write(&overlay, content.to_string())?;
        Ok(Some(overlay))
    }

    fn edited(&self, file: &Path) -> Option<&[u8]> {
        let edited = Some(self.sources.edited()).filter(|edited| !edited.is_empty())?;
        let text = edited.get(file).or_else(|| edited.get(&*RealPath::of(file)))?;
        Some(text.bytes())
    }

    fn content(&self, files: &BTreeSet<PathBuf>) -> String {
        let hash = |file: &PathBuf| {
            let read = || match self.edited(file) {
                Some(text) => Some(digest::of_bytes(text)),
                None => fs::read(file).ok().map(|bytes| digest::of_bytes(&bytes)),
            };
            self.hashes.get(file, read)
        };
        digest::of_value(&files.iter().map(|file| (file, hash(file))).collect::<Vec<_>>())
    }
}

/// The files after the colon of a Makefile rule that Clang wrote.
fn prerequisites(rule: &str) -> Vec<String> {
    let list = rule.split_once(':').unwrap_or_default().1;
    let list = list.replace("\\\r\n", " ").replace("\\\n", " ").replace("\\ ", "\0");
    let plain = |word: &str| word.replace('\0', " ").replace("\\#", "#").replace("$$", "$");
    list.split_ascii_whitespace().map(plain).collect()
}
