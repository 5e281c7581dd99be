//! Writing several files, such that all of them can be put back.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Error, Result, bail};

use super::journal::Journal;
use super::take_back::Versions;
use crate::base::signals::HeldSignals;
use crate::base::source::{Sources, Text};
use crate::base::system;
use crate::base::writer::{Draft, Writer};
use crate::fix::plan::merge::Change;
use crate::fix::plan::patch::EditedFiles;

/// The project's files while they hold text that may yet be taken back. If the run is killed
/// before it commits or rolls back, the next run restores them from the journal.
pub struct Transaction {
    writer: Writer,
    /// There is none where the project's root cannot be written.
    journal: Option<Journal>,
    written: BTreeMap<PathBuf, WrittenFile>,
    /// The files of each fix that edits several.
    fixed_together: BTreeSet<BTreeSet<PathBuf>>,
    pub signals: HeldSignals,
}

struct WrittenFile {
    original: Arc<Text>,
    fixed: Arc<Text>,
}

impl WrittenFile {
    fn with<'a>(&'a self, now: &'a [u8]) -> Versions<'a> {
        Versions { original: self.original.bytes(), fixed: self.fixed.bytes(), now }
    }
}

impl Transaction {
    /// For some or all of `changes`. Without `needs_journal`, they are written once and for all.
    pub fn begin<'c>(
        root: &Path,
        changes: impl Iterator<Item = &'c Change>,
        needs_journal: bool,
    ) -> Result<Transaction> {
        let signals = HeldSignals::hold();
        let is_locked = |error: &io::Error| {
            matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
        };
        let journal = match Journal::start(root) {
            Err(error) if !needs_journal && is_locked(&error) => None,
            journal => Some(journal.with_context(|| {
                format!("no file was changed: cannot write a journal in {}", root.display())
            })?),
        };
        let files = |change: &Change| -> BTreeSet<PathBuf> {
            change.edits.iter().map(|edit| edit.place.path.clone()).collect()
        };
        let fixed_together = changes.map(files).filter(|files| files.len() > 1).collect();
        Ok(Transaction {
            writer: Writer::new(root),
            journal,
            written: BTreeMap::new(),
            fixed_together,
            signals,
        })
    }

    /// Gives the `edited` files their text, and all other files their text from before the run.
    pub fn write(&mut self, edited: &EditedFiles, originals: &Sources) -> Result<()> {
        let cannot_write = |path: &Path| format!("cannot write {}", path.display());
        let mut due = Vec::new();
        for path in edited.keys().chain(self.written.keys()).cloned().collect::<BTreeSet<_>>() {
            let original = originals.original(&path)?;
            let present = Arc::clone(self.written.get(&path).map_or(&original, |it| &it.fixed));
            let fixed = Arc::clone(edited.get(&path).unwrap_or(&original));
            if present == fixed {
                continue;
            }
            if let Some(journal) = &mut self.journal {
                let recorded = journal.record(&path, original.bytes(), fixed.bytes());
                recorded.with_context(|| cannot_write(&path))?;
            }
            due.push((path, present, WrittenFile { original, fixed }));
        }
        self.journal.iter().try_for_each(Journal::sync).context("cannot write the journal")?;

        let mut drafts = Vec::new();
        for (path, _, file) in &due {
            let draft = self.writer.draft_of(path, file.fixed.bytes());
            drafts.push(draft.with_context(|| cannot_write(path))?);
        }
        for (path, present, _) in &due {
            if !fs::read(path).is_ok_and(|now| now == present.bytes()) {
                bail!("{} was edited while uncute ran; run it again", path.display());
            }
        }
        if self.signals.is_pending() {
            bail!("interrupted");
        }
        for ((path, _, file), draft) in due.into_iter().zip(drafts) {
            draft.put_in_place().with_context(|| cannot_write(&path))?;
            self.written.insert(path, file);
        }
        Ok(())
    }

    /// Fails if a fix that was written has since been overwritten, by an editor or by the test.
    pub fn check_fixes_are_there(&self) -> Result<()> {
        for (path, file) in &self.written {
            if !fs::read(path).is_ok_and(|now| file.with(&now).has_all_fixes()) {
                bail!("{} was edited while uncute ran; run it again", path.display());
            }
        }
        Ok(())
    }

    pub fn commit(self) {
        self.journal.into_iter().for_each(Journal::close);
    }

    /// Rolls back because of `cause`, and returns the error to report.
    pub fn abort(self, cause: Error) -> Error {
        match self.roll_back() {
            Ok(()) => cause.context("no file was changed"),
            Err(_) => cause,
        }
    }

    /// Takes the fixes out of the files, and keeps what others have edited meanwhile. A file in
    /// which they edited a fixed line keeps its fixes, and so do the files that share a fix with it.
    pub fn roll_back(self) -> Result<()> {
        let (mut restorable, mut failed) = (BTreeMap::new(), Vec::new());
        for (path, file) in self.written.iter().filter(|(_, it)| it.fixed != it.original) {
            let now = fs::read(path);
            if now.as_ref().is_err_and(system::is_in_use) {
                failed.push(path);
                continue;
            }
            let texts = now.ok().and_then(|now| Some((file.with(&now).without_fixes()?, now)));
            restorable.insert(path, texts);
        }
        let mut kept: BTreeSet<&PathBuf> =
            restorable.iter().filter(|(_, it)| it.is_none()).map(|(path, _)| *path).collect();
        while let Some(files) = self.fixed_together.iter().find(|files| {
            (1..files.len()).contains(&files.iter().filter(|it| kept.contains(it)).count())
        }) {
            kept.extend(files);
        }
        kept.retain(|path| restorable.contains_key(path));
        restorable.retain(|path, _| !kept.contains(path));

        for (path, (text, now)) in
            restorable.into_iter().filter_map(|(it, texts)| Some((it, texts?)))
        {
            if text != now
                && self.writer.draft_of(path, &text).and_then(Draft::put_in_place).is_err()
            {
                failed.push(path);
            }
        }
        let saved_in = match self.journal {
            Some(journal) if kept.is_empty() && failed.is_empty() => {
                journal.close();
                None
            }
            // The next run tries again to restore them.
            Some(journal) if !failed.is_empty() => Some(journal.folder().to_owned()),
            journal => journal.and_then(|journal| journal.keep_copies().ok()),
        };
        if kept.is_empty() && failed.is_empty() {
            return Ok(());
        }
        // Printed here, as a signal that is pending ends the process before an error is reported.
        let names =
            Vec::from_iter(kept.into_iter().chain(failed).map(|it| it.display().to_string()));
        let saved = saved_in.map(|it| format!("; their old text is in {}", it.display()));
        anstream::eprintln!(
            "warning: these files keep fixes that could not be taken back{}: {}",
            saved.unwrap_or_default(),
            names.join(", ")
        );
        bail!("some fixes could not be taken back")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_edited_meanwhile_stops_all_writing() {
        let folder = tempfile::tempdir().unwrap();
        let (sources, files) =
            (Sources::default(), ["a.h", "b.h"].map(|it| folder.path().join(it)));
        let edited = files.clone().map(|path| {
            fs::write(&path, "old").unwrap();
            sources.original(&path).unwrap();
            (path, Arc::new(Text::new(b"new".to_vec())))
        });
        fs::write(&files[1], "theirs").unwrap();
        let mut disk = Transaction::begin(folder.path(), [].iter(), true).unwrap();
        let error = disk.write(&edited.into(), &sources).unwrap_err();
        assert!(format!("{:#}", disk.abort(error)).contains("b.h was edited while uncute ran"));
        assert_eq!(files.map(|file| fs::read_to_string(file).unwrap()), ["old", "theirs"]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
