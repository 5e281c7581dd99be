//! One run at a time fixes the files of a project.

use std::fs::{File, TryLockError};
use std::path::Path;

use super::test_command;
use crate::base::{git, system};

/// Other runs that write wait for as long as this exists.
pub struct ProjectLock {
    _folder: Option<File>,
}

impl ProjectLock {
    /// Take it before any file is parsed, so that no fix is planned on text that another run is
    /// about to change. It leaves no file in the repository.
    pub fn wait_for(root: &Path, progress: fn(&str)) -> ProjectLock {
        let top = git::repository_of(root).unwrap_or(root);
        let folder = system::open_to_lock(top).ok();
        // Some network file systems have no locks. A test command that runs `uncute --fix` would
        // wait for the run that waits for it.
        if let Some(folder) = &folder
            && matches!(folder.try_lock(), Err(TryLockError::WouldBlock))
            && !test_command::is_within_one()
        {
            progress(&format!("waiting for another run that fixes files in {}", top.display()));
            _ = folder.lock();
        }
        ProjectLock { _folder: folder }
    }
}
