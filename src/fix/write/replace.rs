//! Replacing one file, such that it is at all times whole.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::TempPath;

use crate::base::digest;
use crate::base::paths::name_of;

/// Where the new text of a file is written before the rename. The name is fixed, so that restoring
/// a journal can delete what a killed run left there.
pub fn staged_name(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    path.with_file_name(format!(".uncute-{}", &digest::of_bytes(name)[..12]))
}

/// A file beside `path` with its mode and owner and this text, ready to take its place.
fn stage(
    path: &Path,
    text: &[u8],
    name: impl FnOnce() -> io::Result<(File, TempPath)>,
) -> io::Result<TempPath> {
    let metadata = fs::metadata(path)?;
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // A rename would replace even a file that this user may not write to.
    OpenOptions::new().write(true).open(path)?;
    let (mut file, staged) = name()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let new = file.metadata()?;
        if (new.uid(), new.gid()) != (metadata.uid(), metadata.gid()) {
            fchown(&file, Some(metadata.uid()), Some(metadata.gid()))
                .map_err(|_| io::Error::other("it would lose its owner"))?;
        }
    }
    file.set_permissions(metadata.permissions())?;
    if !text.is_empty() {
        file.write_all(text)?;
        // The kernel's own clock is coarse, and a build may have ended within the same tick.
        let _ = file.set_modified(SystemTime::now());
        file.sync_data()?;
    }
    Ok(staged)
}

pub fn stage_text(path: &Path, text: &[u8]) -> io::Result<TempPath> {
    stage(path, text, || {
        let name = staged_name(path);
        let _ = fs::remove_file(&name);
        Ok((File::create_new(&name)?, TempPath::try_from_path(name)?))
    })
}

/// Why a file could not be replaced.
pub fn why_unwritable(path: &Path) -> Option<String> {
    let folder = path.parent().unwrap_or(path);
    let name = || Ok(tempfile::NamedTempFile::with_prefix_in(".uncute-", folder)?.into_parts());
    let error = stage(path, &[], name).err()?;
    Some(format!("`{}` cannot be written: {error}", name_of(path)))
}

/// Replaces one file.
pub fn put(path: &Path, text: &[u8]) -> io::Result<()> {
    stage_text(path, text)?.persist(path).map_err(|error| error.error)
}
