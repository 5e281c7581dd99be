//! Putting fixed text on disk, so that every file is at all times whole.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail};
use signal_hook::consts::{SIGINT, SIGTERM};
use tempfile::NamedTempFile;

use crate::base::source::Sources;

/// An empty file beside `path` with its mode and owner, ready to take its place.
fn stand_in(path: &Path) -> io::Result<NamedTempFile> {
    let metadata = fs::metadata(path)?;
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // A rename would replace even a file that this user may not write to.
    OpenOptions::new().write(true).open(path)?;
    let file = NamedTempFile::with_prefix_in(".uncute-", path.parent().unwrap_or(path))?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let new = file.as_file().metadata()?;
        if (new.uid(), new.gid()) != (metadata.uid(), metadata.gid()) {
            fchown(file.as_file(), Some(metadata.uid()), Some(metadata.gid()))
                .map_err(|_| io::Error::other("it would lose its owner"))?;
        }
    }
    file.as_file().set_permissions(metadata.permissions())?;
    Ok(file)
}

/// Whether a file could be replaced.
pub fn probe(path: &Path) -> io::Result<()> {
    stand_in(path).map(drop)
}

/// Writes every edited file, or none: the fixes were verified together.
pub fn write_all(sources: &Sources) -> Result<()> {
    let signals = Signals::hold()?;
    let outcome = replace(sources, &signals.pending);
    signals.release.store(true, Ordering::SeqCst);
    if signals.pending.load(Ordering::SeqCst) {
        signal_hook::low_level::raise(SIGINT)?;
    }
    outcome
}

fn replace(sources: &Sources, interrupted: &AtomicBool) -> Result<()> {
    let mut staged = Vec::new();
    for (path, text) in sources.edited() {
        let stage = || {
            let mut file = stand_in(path)?;
            file.as_file_mut().write_all(text.bytes())?;
            file.as_file().sync_data()?;
            io::Result::Ok(file.into_temp_path())
        };
        staged.push((
            path,
            stage()
                .with_context(|| format!("no file was changed: cannot write {}", path.display()))?,
        ));
    }
    for (path, _) in &staged {
        if fs::read(path).ok().as_deref() != Some(sources.original(path)?.bytes()) {
            bail!(
                "no file was changed: {} was edited while uncute ran; run it again",
                path.display()
            );
        }
    }
    if interrupted.load(Ordering::SeqCst) {
        bail!("no file was changed: interrupted");
    }
    for (path, file) in staged {
        file.persist(path)
            .map_err(|error| error.error)
            .with_context(|| format!("cannot replace {}", path.display()))?;
    }
    Ok(())
}

/// Puts off Ctrl-C and termination until no temporary file is left.
struct Signals {
    pending: Arc<AtomicBool>,
    release: Arc<AtomicBool>,
}

impl Signals {
    fn hold() -> io::Result<Signals> {
        let signals = Signals { pending: Arc::default(), release: Arc::default() };
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&signals.release))?;
            signal_hook::flag::register(signal, Arc::clone(&signals.pending))?;
        }
        // A limit on file size then fails the write, as a full disk does.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(signals)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::Text;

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
        let error = replace(&sources, &AtomicBool::new(false)).unwrap_err();
        assert!(error.to_string().contains("b.h was edited while uncute ran"), "{error}");
        assert_eq!(contents(folder.path()), ["old", "theirs"]);
    }

    #[test]
    fn an_interrupt_leaves_the_old_files_and_nothing_else() {
        let (folder, sources) = two_edited_files();
        assert!(replace(&sources, &AtomicBool::new(true)).is_err());
        assert_eq!(contents(folder.path()), ["old", "old"]);
        replace(&sources, &AtomicBool::new(false)).unwrap();
        assert_eq!(contents(folder.path()), ["new", "new"]);
    }
}
