//! Replacing a user's file, be it source or a report. The file is at all times whole, and keeps its
//! owner, group, mode, ACL and extended attributes. Where it could not, it is left alone.

use std::collections::HashMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, SystemTime};

use tempfile::{Builder, TempPath};

use super::paths::{children, folder_of};
use super::{digest, system};

/// Replaces files in one project.
pub struct Writer {
    root: PathBuf,
    /// For each hard link below `root`, all names of its file. Listed only once a link is met.
    hard_links: OnceLock<HashMap<PathBuf, Arc<[PathBuf]>>>,
}

/// The new content of a file, beside each of its names. Dropping it changes nothing.
pub struct Draft(Vec<(TempPath, PathBuf)>);

impl Draft {
    pub fn put_in_place(self) -> io::Result<()> {
        self.0.into_iter().try_for_each(|(draft, name)| {
            let mut draft = Some(draft);
            when_not_in_use(|| match draft.take().map(|it| it.persist(&name)) {
                Some(Err(failed)) => {
                    draft = Some(failed.path);
                    Err(failed.error)
                }
                _ => Ok(()),
            })
        })
    }
}

/// Tries for a second, as virus scanners and indexers on Windows open each new file for a moment.
pub fn when_not_in_use<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..20 {
        match attempt() {
            Err(error) if system::is_in_use(&error) => thread::sleep(Duration::from_millis(50)),
            outcome => return outcome,
        }
    }
    attempt().map_err(|error| {
        io::Error::new(error.kind(), format!("another program may have it open: {error}"))
    })
}

/// How the name of a draft for `path` starts.
fn draft_prefix(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    format!(".uncute-{}", &digest::of_bytes(name)[..12])
}

/// Deletes the drafts for `path` that a killed run left.
pub fn delete_drafts(path: &Path) {
    let prefix = draft_prefix(path);
    for draft in children(folder_of(path), |name| name.starts_with(&prefix)) {
        _ = fs::remove_file(draft);
    }
}

impl Writer {
    pub fn new(root: &Path) -> Writer {
        Writer { root: root.to_owned(), hard_links: OnceLock::new() }
    }

    /// The hard links to a file within the project. These get its new content too, while a link
    /// from outside, such as a backup's, keeps the old.
    pub fn other_names(&self, path: &Path) -> Vec<PathBuf> {
        let id = system::hard_link_id;
        let Some(wanted) = id(path) else { return Vec::new() };
        let links = self.hard_links.get_or_init(|| {
            let mut walk = ignore::WalkBuilder::new(&self.root);
            walk.standard_filters(false).filter_entry(|entry| entry.file_name() != ".git");
            let mut links: HashMap<_, Vec<PathBuf>> = HashMap::new();
            for file in walk.build().flatten().map(ignore::DirEntry::into_path) {
                if let Some(id) = id(&file) {
                    links.entry(id).or_default().push(file);
                }
            }
            let mut by_name = HashMap::new();
            for names in links.into_values().map(Arc::<[PathBuf]>::from) {
                by_name.extend(names.iter().map(|name| (name.clone(), Arc::clone(&names))));
            }
            by_name
        });
        let names = links.get(path).into_iter().flat_map(|names| names.iter());
        names.filter(|name| *name != path && id(name) == Some(wanted)).cloned().collect()
    }

    /// Has `write` fill a draft for the real path `path`, at which there need be no file yet.
    pub fn draft(
        &self,
        path: &Path,
        write: impl FnOnce(&File) -> io::Result<()>,
    ) -> io::Result<Draft> {
        let (prefix, folder) = (draft_prefix(path), folder_of(path));
        let file = match fs::metadata(path) {
            // Made as any new file is, where a temporary one would be private.
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Builder::new().prefix(&prefix).make_in(folder, |name| File::create_new(name))?
            }
            Ok(old) if old.permissions().readonly() => {
                return Err(io::Error::other("it is read-only"));
            }
            _ => {
                // A rename would replace even a file that this user may not write to.
                let old = when_not_in_use(|| OpenOptions::new().write(true).open(path))?;
                let new = Builder::new().prefix(&prefix).tempfile_in(folder)?;
                system::copy_access(&old, new.as_file())?;
                new
            }
        };
        write(file.as_file())?;
        let mut drafts = Vec::new();
        for name in self.other_names(path) {
            let link = |draft: &Path| fs::hard_link(file.path(), draft);
            let link =
                Builder::new().prefix(&draft_prefix(&name)).make_in(folder_of(&name), link)?;
            drafts.push((link.into_temp_path(), name));
        }
        drafts.push((file.into_temp_path(), path.to_owned()));
        Ok(Draft(drafts))
    }

    /// A draft of a source file, which outlasts a loss of power.
    pub fn draft_of(&self, path: &Path, text: &[u8]) -> io::Result<Draft> {
        self.draft(path, |mut file| {
            file.write_all(text)?;
            // The kernel's own clock is coarse, and a build may have ended within the same tick.
            _ = file.set_modified(SystemTime::now());
            file.sync_data()
        })
    }
}
