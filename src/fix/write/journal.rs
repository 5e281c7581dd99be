//! The record from which a later run restores what a killed one left.
//!
//! A journal is a folder that only its owner may enter. It holds a copy of each file as it was, and
//! a log with a line of JSON for each text that a file was about to be given. Both reach the disk
//! before the file changes. The run that keeps a journal holds a lock on the log, so a journal
//! that can be locked was left by a run that was killed.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::base::git;
use crate::base::paths::{ProjectPath, RealPath, children, name_of};
use crate::base::writer::{self, Draft, Writer};
use crate::base::{digest, system};

const PREFIX: &str = ".uncute-journal-";
/// For a journal that has ended, and whose copies the user may still need.
const KEPT_PREFIX: &str = ".uncute-originals-";
/// For one that is being deleted.
const CLOSED_PREFIX: &str = ".uncute-closed-";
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

/// What restoring a journal did.
#[derive(Default)]
pub struct Restored {
    pub count: usize,
    /// Files that someone has changed since, each with the copy of its original text.
    pub left: Vec<(PathBuf, PathBuf)>,
    /// Copies of files that the log does not name, as it is damaged.
    pub unnamed: Vec<PathBuf>,
}

/// The folder for a project's journals within git's own, where `git clean` does not reach.
fn folder_in_git(root: &Path) -> Option<PathBuf> {
    let top = git::repository_of(root)?;
    let folder = match top.join(".git") {
        folder if folder.is_dir() => folder,
        // In a submodule or a linked work tree. Every check looks here, so git is not run.
        file => top.join(fs::read_to_string(file).ok()?.strip_prefix("gitdir: ")?.trim_end()),
    };
    // One repository may hold several projects.
    let project = digest::of_bytes(ProjectPath::new(root, top).text().as_bytes());
    folder.is_dir().then(|| RealPath::of(folder).join(format!("uncute-{}", &project[..8])))
}

fn copies_in(folder: &Path) -> Vec<PathBuf> {
    children(folder, |name| name != LOG && !name.starts_with('.'))
}

impl Journal {
    /// In git's folder if that can be written, and else at the project's root.
    pub fn start(root: &Path) -> io::Result<Journal> {
        let mut builder = tempfile::Builder::new();
        system::make_private(builder.prefix(PREFIX));
        let in_git = folder_in_git(root).and_then(|home| {
            fs::create_dir_all(&home).and_then(|()| builder.tempdir_in(&home)).ok()
        });
        let folder = in_git.map_or_else(|| builder.tempdir_in(root), Ok)?;
        fs::write(folder.path().join(".gitignore"), "*\n")?;
        // No other run may see the log before it is locked.
        let log = tempfile::NamedTempFile::new_in(&folder)?;
        // Some network file systems have no locks.
        _ = log.as_file().try_lock();
        let log = log.persist(folder.path().join(LOG))?;
        Ok(Journal { root: root.to_owned(), folder: folder.keep(), log })
    }

    /// Notes that a file which held `original` at the start is about to hold `text`.
    pub fn record(&mut self, file: &Path, original: &[u8], text: &[u8]) -> io::Result<()> {
        let file = file.strip_prefix(&self.root).unwrap_or(file).to_owned();
        let record =
            Record { file, original: digest::of_bytes(original), written: digest::of_bytes(text) };
        self.log.write_all(&[serde_json::to_vec(&record)?, vec![b'\n']].concat())?;
        let name = self.folder.join(record.copy_name());
        if !name.exists() {
            let mut copy = tempfile::NamedTempFile::new_in(&self.folder)?;
            copy.write_all(original).and_then(|()| copy.as_file().sync_data())?;
            copy.persist(name)?;
        }
        Ok(())
    }

    /// Makes the records outlast a loss of power.
    pub fn sync(&self) -> io::Result<()> {
        for folder in self.folder.ancestors().take(3) {
            _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        self.log.sync_data()
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn renamed(&self, prefix: &str) -> PathBuf {
        self.folder.with_file_name(name_of(&self.folder).replace(PREFIX, prefix))
    }

    /// Leaves the files as they are now, for good.
    pub fn close(self) {
        // A kill during the deletion must not leave a journal that restores only some files.
        let closed = self.renamed(CLOSED_PREFIX);
        let mut is_renamed = fs::rename(&self.folder, &closed).is_ok();
        if !is_renamed {
            // Windows renames no folder with an open file. Once the log is closed another run can
            // lock it, and must then find nothing to restore.
            _ = self.log.set_len(0).and_then(|()| self.log.sync_data());
        }
        drop(self.log);
        is_renamed =
            is_renamed || writer::when_not_in_use(|| fs::rename(&self.folder, &closed)).is_ok();
        let folder = if is_renamed { &closed } else { &self.folder };
        if let Some(home) = folder.parent() {
            _ = File::open(home).and_then(|home| home.sync_all());
            _ = fs::remove_dir_all(folder);
            if home != self.root {
                _ = fs::remove_dir(home);
            }
        }
    }

    /// Ends the journal, and returns the folder that now has its copies.
    pub fn keep_copies(self) -> Result<PathBuf> {
        let kept = self.renamed(KEPT_PREFIX);
        fs::rename(&self.folder, &kept)
            .or_else(|_| {
                drop(self.log);
                writer::when_not_in_use(|| fs::rename(&self.folder, &kept))
            })
            .with_context(|| format!("cannot rename {}", self.folder.display()))?;
        Ok(kept)
    }

    /// The journals of the project at `root` whose runs did not finish. One that cannot be opened,
    /// such as another user's, is an error.
    pub fn abandoned(root: &Path) -> Vec<Result<Journal>> {
        let mut journals = Vec::new();
        for home in folder_in_git(root).into_iter().chain([root.to_owned()]) {
            let folders = children(&home, |name| name.starts_with(".uncute-"));
            for folder in folders.into_iter().filter(|it| it.is_dir() && !it.is_symlink()) {
                if name_of(&folder).starts_with(CLOSED_PREFIX) {
                    _ = fs::remove_dir_all(folder);
                } else if name_of(&folder).starts_with(PREFIX) {
                    journals.extend(Journal::if_abandoned(root, folder).transpose());
                }
            }
        }
        journals
    }

    fn if_abandoned(root: &Path, folder: PathBuf) -> Result<Option<Journal>> {
        let has_copies = || !copies_in(&folder).is_empty();
        let log = match File::open(folder.join(LOG)) {
            // Its run may be about to make the log.
            Err(error) if error.kind() == io::ErrorKind::NotFound && !has_copies() => {
                return Ok(None);
            }
            log => log.with_context(|| format!("cannot read the journal {}", folder.display()))?,
        };
        if matches!(log.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Ok(None);
        }
        let is_empty = !has_copies();
        let journal = Journal { root: root.to_owned(), folder, log };
        if is_empty {
            journal.close();
            return Ok(None);
        }
        Ok(Some(journal))
    }

    /// Gives back their original text to the files that hold one of uncute's, and ends the journal.
    /// A journal may have come with the project, so `may_edit` must allow each real path.
    pub fn restore(mut self, may_edit: impl Fn(&Path) -> bool) -> Result<Restored> {
        let mut log = Vec::new();
        self.log
            .read_to_end(&mut log)
            .with_context(|| format!("cannot read {}", self.folder.display()))?;
        let records = log.split(|&byte| byte == b'\n').flat_map(serde_json::from_slice::<Record>);
        let mut files: BTreeMap<PathBuf, (Record, BTreeSet<String>)> = BTreeMap::new();
        for record in records {
            let (file, written) = (self.root.join(&record.file), record.written.clone());
            files.entry(file).or_insert((record, BTreeSet::new())).1.insert(written);
        }

        let (writer, kept) = (Writer::new(&self.root), self.renamed(KEPT_PREFIX));
        let mut restored = Restored::default();
        let mut unnamed = BTreeSet::from_iter(copies_in(&self.folder));
        for (file, (record, written)) in files {
            let copy = self.folder.join(record.copy_name());
            unnamed.remove(&copy);
            let is_plain = !file.components().any(|part| part == Component::ParentDir);
            let is_ours = is_plain
                && RealPath::existing(&file).is_ok_and(|real| *real == file && may_edit(&real));
            if is_ours {
                writer::delete_drafts(&file);
            }
            let now = match fs::read(&file) {
                Err(error) if is_ours && system::is_in_use(&error) => {
                    return Err(error).context(format!("cannot restore {}", file.display()));
                }
                read => read.map(|text| digest::of_bytes(&text)).unwrap_or_default(),
            };
            if now == record.original {
                continue;
            }
            let is_due = is_ours && written.contains(&now);
            match fs::read(copy).ok().filter(|it| is_due && digest::of_bytes(it) == record.original)
            {
                Some(original) => {
                    let put = writer.draft_of(&file, &original).and_then(Draft::put_in_place);
                    put.with_context(|| format!("cannot restore {}", file.display()))?;
                    restored.count += 1;
                }
                None => restored.left.push((file, kept.join(record.copy_name()))),
            }
        }
        restored.unnamed = unnamed.iter().map(|copy| kept.join(name_of(copy))).collect();
        if restored.left.is_empty() && restored.unnamed.is_empty() {
            self.close();
        } else {
            self.keep_copies()?;
        }
        Ok(restored)
    }
}
