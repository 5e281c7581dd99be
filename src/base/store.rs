//! The cache folder. Every file in it is replaced whole, proves its own integrity, and may vanish
//! at any time; whatever goes wrong here only makes a run slower.

use std::fs::{self, File, FileTimes};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use super::digest;

// The sections of the store, each a folder.
pub const RESULTS: &str = "results";
pub const INPUTS: &str = "inputs";
pub const PREAMBLES: &str = "preambles";
pub const MODULES: &str = "modules";
pub const TOOLCHAINS: &str = "toolchain";

/// The folder may be shared with other programs, and so may these.
const SECTIONS: &[&str] = &[RESULTS, INPUTS, PREAMBLES, MODULES, TOOLCHAINS];

/// Ends the name of each file that uncute writes. No other file is ever deleted.
const SUFFIX: &str = ".uncute";

#[derive(Clone)]
pub struct Store {
    folder: PathBuf,
    /// Whether this run has added anything.
    grown: Arc<AtomicBool>,
}

impl Store {
    /// `UNCUTE_CACHE_DIR`, or else a folder in the user's cache.
    pub fn find() -> Option<Store> {
        let named = std::env::var_os("UNCUTE_CACHE_DIR").filter(|name| !name.is_empty());
        let folder =
            named.map(PathBuf::from).or_else(|| Some(dirs::cache_dir()?.join("uncute")))?;
        Some(Store::at(std::path::absolute(folder).ok()?))
    }

    pub fn at(folder: PathBuf) -> Store {
        Store { folder, grown: Arc::default() }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Fails if nothing can be kept here.
    pub fn probe(&self) -> io::Result<()> {
        self.scratch(RESULTS).map(drop)
    }

    pub fn path(&self, section: &str, key: &str) -> PathBuf {
        self.folder.join(section).join(format!("{key}{SUFFIX}"))
    }

    /// A file to fill and then to keep.
    pub fn scratch(&self, section: &str) -> io::Result<NamedTempFile> {
        let folder = self.folder.join(section);
        fs::create_dir_all(&folder)?;
        NamedTempFile::with_suffix_in(SUFFIX, folder)
    }

    fn keep(&self, file: NamedTempFile, section: &str, key: &str) -> io::Result<()> {
        self.grown.store(true, Ordering::Relaxed);
        file.into_temp_path().persist(self.path(section, key)).map_err(|error| error.error)
    }

    /// Keeps a file under the digest of its content, and returns that.
    pub fn keep_by_content(&self, file: NamedTempFile, section: &str) -> Option<String> {
        let key = digest_of(File::open(file.path()).ok()?)?;
        self.keep(file, section, &key).ok().map(|()| key)
    }

    pub fn remove(&self, section: &str, key: &str) {
        let _ = fs::remove_file(self.path(section, key));
    }

    /// Whether a file that was kept by its content is there and undamaged.
    pub fn has_whole(&self, section: &str, key: &str) -> bool {
        self.open(section, key).and_then(digest_of).is_some_and(|found| found == key)
    }

    /// Marks the file as used, which a file system that is mounted `noatime` would not.
    fn open(&self, section: &str, key: &str) -> Option<File> {
        let file = File::open(self.path(section, key)).ok()?;
        let _ = file.set_times(FileTimes::new().set_accessed(SystemTime::now()));
        Some(file)
    }

    pub fn read<T: DeserializeOwned>(&self, section: &str, key: &str) -> Option<T> {
        let mut bytes = Vec::new();
        self.open(section, key)?.read_to_end(&mut bytes).ok()?;
        let (sum, json) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')?);
        (sum == checksum(key, json).as_bytes()).then(|| serde_json::from_slice(json).ok())?
    }

    pub fn write(&self, section: &str, key: &str, value: &impl Serialize) {
        let write = || {
            let mut json = vec![b'\n'];
            serde_json::to_writer(&mut json, value)?;
            let mut file = self.scratch(section)?;
            file.write_all(&[checksum(key, &json).as_bytes(), &json].concat())?;
            self.keep(file, section, key)
        };
        let _ = write();
    }

    /// The time of last use, the size and the path of each file that uncute wrote.
    fn files(&self) -> Vec<(SystemTime, u64, PathBuf)> {
        let sections = SECTIONS.iter().flat_map(|it| fs::read_dir(self.folder.join(it)));
        let files = sections.flatten().flatten().filter_map(|entry| {
            // Clang adds `.tmp` while it writes a file, and leaves that if it is killed.
            entry.file_name().to_str()?.trim_end_matches(".tmp").strip_suffix(SUFFIX)?;
            let about = entry.metadata().ok().filter(fs::Metadata::is_file)?;
            Some((about.accessed().ok()?, about.len(), entry.path()))
        });
        files.collect()
    }

    /// Deletes files until at most `mebibytes` are left: those not used for longest, and of those
    /// used on one day the largest, as many small results are worth more than one preamble.
    pub fn trim(&self, mebibytes: u64) {
        if !self.grown.load(Ordering::Relaxed) {
            return;
        }
        let mut files = self.files();
        let days_since = |used: SystemTime| used.elapsed().map_or(0, |age| age.as_secs() / 86_400);
        files.sort_by_cached_key(|&(used, size, _)| (days_since(used), size));
        let mut room = mebibytes.saturating_mul(1 << 20);
        for (_, size, path) in files {
            match room.checked_sub(size) {
                Some(left) => room = left,
                None => drop(fs::remove_file(path)),
            }
        }
    }

    /// Deletes everything of uncute's, and returns how many bytes that was.
    pub fn clean(&self) -> Result<u64> {
        let mut size = 0;
        for (_, length, path) in self.files() {
            fs::remove_file(&path).with_context(|| format!("cannot delete {}", path.display()))?;
            size += length;
        }
        // This fails for a section that holds files of others.
        SECTIONS.iter().for_each(|section| _ = fs::remove_dir(self.folder.join(section)));
        Ok(size)
    }
}

/// Also gives the file a fixed time of change: a precompiled header that rests on another refuses
/// it if that time differs, and copying the cache or writing the same content again would alter it.
fn digest_of(file: File) -> Option<String> {
    file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000)).ok()?;
    digest::of_file(&file).ok()
}

fn checksum(key: &str, json: &[u8]) -> String {
    digest::of_value(&(key, digest::of_bytes(json)))
}
