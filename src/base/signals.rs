//! Ending on Ctrl-C or `SIGTERM` without leaving anything half done: temporary folders are deleted
//! first, and the end waits while files on disk may still have to be put back.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};
use std::{fs, io};

use super::sync::lock;
use super::system;

/// The signal that has come, or 0. The first use of this installs the handlers.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(|| {
    let received = Arc::new(AtomicUsize::new(0));
    // If this fails, signals end the process at once, and the journal still has the old text.
    _ = system::on_stop_signal(&received, || drop(HeldSignals::hold()));
    received
});

static HELD: Mutex<()> = Mutex::new(());

/// The temporary folders that exist.
static FOLDERS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn end_if_signalled() {
    let signal = RECEIVED.load(Ordering::SeqCst);
    if signal == 0 {
        return;
    }
    let folders = lock(&FOLDERS);
    for folder in folders.iter() {
        // Other threads and compilers may still be making files in it, under its old name.
        let moved = folder.with_extension("deleted");
        _ = fs::remove_dir_all(if fs::rename(folder, &moved).is_ok() { &moved } else { folder });
    }
    system::end_by_signal(signal);
}

/// While this exists, no signal ends the process. One that has come does so when this is dropped.
pub struct HeldSignals {
    _held: MutexGuard<'static, ()>,
}

impl HeldSignals {
    pub fn hold() -> HeldSignals {
        LazyLock::force(&RECEIVED);
        HeldSignals { _held: lock(&HELD) }
    }

    pub fn is_pending(&self) -> bool {
        RECEIVED.load(Ordering::SeqCst) != 0
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        end_if_signalled();
    }
}

/// A temporary folder that only its owner may enter. It is deleted when this is dropped, or when a
/// signal ends the process.
pub struct TempFolder(PathBuf);

impl TempFolder {
    pub fn new() -> io::Result<TempFolder> {
        LazyLock::force(&RECEIVED);
        let mut folders = lock(&FOLDERS);
        let mut builder = tempfile::Builder::new();
        system::make_private(builder.prefix("uncute-"));
        let path = builder.tempdir()?.keep();
        folders.insert(path.clone());
        Ok(TempFolder(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for TempFolder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
        lock(&FOLDERS).remove(&self.0);
    }
}
