//! Writing several files, such that all of them can be put back.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::journal::Journal;
use super::replace::{put, stage_text};
use super::signals::HeldSignals;
use crate::base::source::{Sources, Text};

/// The project's files while they hold text that may yet be taken back. Unless [`Transaction::commit`] is
/// called, they get their old text again; if the run is killed first, the next run restores them.
pub struct Transaction {
    /// There is none where the project's root cannot be written.
    journal: Option<Journal>,
    /// The original and the present text of each file that was changed.
    changed: BTreeMap<PathBuf, [Arc<Text>; 2]>,
    pub signals: HeldSignals,
}

impl Transaction {
    /// Without `needs_journal`, the files are about to be written once and for all.
    pub fn begin(root: &Path, needs_journal: bool) -> Result<Transaction> {
        let signals = HeldSignals::hold()?;
        let is_locked = |error: &io::Error| {
            matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
        };
        let journal = match Journal::start(root) {
            Err(error) if !needs_journal && is_locked(&error) => None,
            journal => Some(journal.with_context(|| {
                format!("no file was changed: cannot write a journal in {}", root.display())
            })?),
        };
        Ok(Transaction { journal, changed: BTreeMap::new(), signals })
    }

    /// Gives the `edited` files their text, and all other files their text from before the run.
    pub fn write(
        &mut self,
        edited: &BTreeMap<PathBuf, Arc<Text>>,
        originals: &Sources,
    ) -> Result<()> {
        let cannot_write =
            |path: &Path| format!("no file was changed: cannot write {}", path.display());
        let mut due = Vec::new();
        for path in edited.keys().chain(self.changed.keys()).cloned().collect::<BTreeSet<_>>() {
            let original = originals.original(&path)?;
            let present = Arc::clone(self.changed.get(&path).map_or(&original, |[_, now]| now));
            let text = Arc::clone(edited.get(&path).unwrap_or(&original));
            if present == text {
                continue;
            }
            if let Some(journal) = &mut self.journal {
                journal
                    .record(&path, original.bytes(), text.bytes())
                    .with_context(|| cannot_write(&path))?;
            }
            due.push((path, [original, present, text]));
        }
        let synced = self.journal.iter().try_for_each(Journal::sync);
        synced.context("no file was changed: cannot write the journal")?;

        let stage = |(path, [.., text]): &(PathBuf, [Arc<Text>; 3])| {
            stage_text(path, text.bytes()).with_context(|| cannot_write(path))
        };
        let staged = due.iter().map(stage).collect::<Result<Vec<_>>>()?;
        if let Some((path, _)) = due.iter().find(|(path, [_, present, _])| !holds(path, present)) {
            bail!(
                "no file was changed: {} was edited while uncute ran; run it again",
                path.display()
            );
        }
        if self.signals.is_pending() {
            bail!("no file was changed: interrupted");
        }
        for ((path, [original, _, text]), file) in due.into_iter().zip(staged) {
            file.persist(&path)
                .map_err(|error| error.error)
                .with_context(|| cannot_write(&path))?;
            self.changed.insert(path, [original, text]);
        }
        Ok(())
    }

    pub fn commit(mut self) {
        self.changed.clear();
    }
}

fn holds(path: &Path, text: &Text) -> bool {
    fs::read(path).is_ok_and(|bytes| bytes == text.bytes())
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let restore = |(path, [original, present]): (&PathBuf, &[Arc<Text>; 2])| {
            holds(path, original) || (holds(path, present) && put(path, original.bytes()).is_ok())
        };
        let unrestored = self.changed.iter().filter(|&file| !restore(file)).count();
        match self.journal.take() {
            Some(journal) if unrestored == 0 => journal.close(),
            Some(journal) => anstream::eprintln!(
                "warning: {unrestored} of the fixed files could not be put back; {} has their old text",
                journal.folder().display()
            ),
            None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_edited_files() -> (tempfile::TempDir, Sources) {
        let folder = tempfile::tempdir().unwrap();
        let mut sources = Sources::default();
        let edited = ["a.h", "b.h"].map(|name| {
            let path = folder.path().join(name);
            fs::write(&path, "old").unwrap();
            sources.original(&path).unwrap();
            (path, Arc::new(Text::new(b"new".to_vec())))
        });
        sources.set_edited(edited.into());
        (folder, sources)
    }

    fn contents(folder: &Path) -> Vec<String> {
        let mut files: Vec<_> =
            fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.sort();
        files.iter().map(|file| fs::read_to_string(file).unwrap()).collect()
    }

    #[test]
    fn a_file_edited_meanwhile_stops_all_writing() {
        let (folder, sources) = two_edited_files();
        fs::write(folder.path().join("b.h"), "theirs").unwrap();
        let error = Transaction::begin(folder.path(), true)
            .unwrap()
            .write(sources.edited(), &sources)
            .unwrap_err();
        assert!(error.to_string().contains("b.h was edited while uncute ran"), "{error}");
        assert_eq!(contents(folder.path()), ["old", "theirs"]);
    }

    #[test]
    fn files_keep_their_new_text_only_if_told_to() {
        let (folder, sources) = two_edited_files();
        for (keep, text) in [(false, "old"), (true, "new")] {
            let mut disk = Transaction::begin(folder.path(), true).unwrap();
            disk.write(sources.edited(), &sources).unwrap();
            assert_eq!(fs::read(folder.path().join("a.h")).unwrap(), b"new");
            if keep {
                disk.commit()
            } else {
                drop(disk)
            }
            assert_eq!(contents(folder.path()), [text, text]);
        }
    }
}
