//! The record from which a later run repairs what a killed one left.
//!
//! A journal is a folder at the project's root. It holds a copy of each file as it was, and a log
//! with a line of JSON for each text that a file was about to be given. Both reach the disk
//! before the file changes. The run that keeps a journal holds a lock on the log, so a journal
//! that can be locked was left by a run that was killed.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::replace::{put, staged_name};
use crate::base::digest;
use crate::base::paths::{RealPath, children, name_of};

const PREFIX: &str = ".uncute-journal-";
const LOG: &str = "log";

#[derive(Serialize, Deserialize)]
struct Record {
    /// Relative to the project's root if it is below that, so that the project may be moved.
    file: PathBuf,
    /// The digest of the file as it was, which also names its copy.
    original: String,
    /// The digest of a text that uncute gave it.
    written: String,
}

impl Record {
    fn copy_name(&self) -> String {
        format!("{}.{}", self.original, self.file.extension().unwrap_or_default().display())
    }
}

pub struct Journal {
    root: PathBuf,
    folder: PathBuf,
    log: File,
}

/// What a repair did.
#[derive(Default)]
pub struct Repair {
    pub restored: usize,
    /// Files that someone has changed since, each with the copy of its original text.
    pub left: Vec<(PathBuf, PathBuf)>,
}

impl Journal {
    pub fn start(root: &Path) -> io::Result<Journal> {
        let folder = tempfile::TempDir::with_prefix_in(PREFIX, root)?;
        fs::write(folder.path().join(".gitignore"), "*\n")?;
        // No other run may see the log before it is locked.
        let log = tempfile::NamedTempFile::new_in(&folder)?;
        // Some network file systems have no locks.
        let _ = log.as_file().try_lock();
        let log = log.persist(folder.path().join(LOG))?;
        Ok(Journal { root: root.to_owned(), folder: folder.keep(), log })
    }

    /// Notes that a file which held `original` at the start is about to hold `text`.
    pub fn record(&mut self, file: &Path, original: &[u8], text: &[u8]) -> io::Result<()> {
        let file = file.strip_prefix(&self.root).unwrap_or(file).to_owned();
        let record =
            Record { file, original: digest::of_bytes(original), written: digest::of_bytes(text) };
        let copy = self.folder.join(record.copy_name());
        if !copy.exists() {
            let mut copy = File::create(copy)?;
            copy.write_all(original).and_then(|()| copy.sync_data())?;
        }
        self.log.write_all(&[serde_json::to_vec(&record)?, vec![b'\n']].concat())
    }

    /// Makes the records outlast a loss of power.
    pub fn sync(&self) -> io::Result<()> {
        for folder in [&self.folder, &self.root] {
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        self.log.sync_data()
    }

    /// Leaves the files as they are now, for good.
    pub fn close(self) {
        // The log goes last, so that a later run clears away whatever a kill leaves here.
        let _ = self.log.set_len(0).and_then(|()| self.log.sync_data());
        for copy in children(&self.folder, |name| name != LOG && !name.starts_with('.')) {
            let _ = fs::remove_file(copy);
        }
        let _ = fs::remove_dir_all(&self.folder);
    }

    /// The journals at `root` whose runs did not finish.
    pub fn abandoned(root: &Path) -> Vec<Journal> {
        let entries = fs::read_dir(root).into_iter().flatten().flatten();
        let folders = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
        let open = |folder: PathBuf| {
            let log = File::open(folder.join(LOG)).ok()?;
            let is_in_use = matches!(log.try_lock(), Err(fs::TryLockError::WouldBlock));
            (!is_in_use).then(|| Journal { root: root.to_owned(), folder, log })
        };
        let journals =
            folders.map(|entry| entry.path()).filter(|it| name_of(it).starts_with(PREFIX));
        let is_empty = |journal: &Journal| journal.log.metadata().is_ok_and(|it| it.len() == 0);
        let (empty, journals): (Vec<_>, _) = journals.filter_map(open).partition(is_empty);
        empty.into_iter().for_each(Journal::close);
        journals
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Gives back their original text to the files that hold one of uncute's, and ends the journal.
    /// A journal may have come with the project, so `may_edit` must allow each real path.
    pub fn repair(mut self, may_edit: impl Fn(&Path) -> bool) -> Result<Repair> {
        let mut log = Vec::new();
        self.log
            .read_to_end(&mut log)
            .with_context(|| format!("cannot read {}", self.folder.display()))?;
        // A line that the kill cut short stands for nothing that was done.
        let records = log.split(|&byte| byte == b'\n').flat_map(serde_json::from_slice::<Record>);
        let mut files: BTreeMap<PathBuf, (Record, BTreeSet<String>)> = BTreeMap::new();
        for record in records {
            let (file, written) = (self.root.join(&record.file), record.written.clone());
            files.entry(file).or_insert((record, BTreeSet::new())).1.insert(written);
        }
        let kept_folder =
            self.root.join(name_of(&self.folder).replace(PREFIX, ".uncute-originals-"));
        let mut repair = Repair::default();
        for (file, (record, written)) in files {
            let is_plain = !file.components().any(|part| part == Component::ParentDir);
            let is_ours = is_plain
                && RealPath::existing(&file).is_ok_and(|real| *real == file && may_edit(&real));
            if is_ours {
                let _ = fs::remove_file(staged_name(&file));
            }
            let now = fs::read(&file).map(|text| digest::of_bytes(&text)).unwrap_or_default();
            if now == record.original {
                continue;
            }
            let copy = fs::read(self.folder.join(record.copy_name())).ok();
            match copy.filter(|copy| {
                is_ours && written.contains(&now) && digest::of_bytes(copy) == record.original
            }) {
                Some(original) => {
                    put(&file, &original)
                        .with_context(|| format!("cannot restore {}", file.display()))?;
                    repair.restored += 1;
                }
                None => repair.left.push((file, kept_folder.join(record.copy_name()))),
            }
        }
        match repair.left.is_empty() {
            true => self.close(),
            false => fs::rename(&self.folder, &kept_folder)
                .with_context(|| format!("cannot rename {}", self.folder.display()))?,
        }
        Ok(repair)
    }
}
