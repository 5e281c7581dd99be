//! Telling the user what is no error, each thing once.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::base::paths::ProjectPath;
use crate::base::sync::lock;

const NAMES_SHOWN: usize = 3;

pub struct Notices {
    current: PathBuf,
    notify: fn(&str),
    said: Mutex<HashSet<String>>,
}

impl Notices {
    pub fn new(current: &Path, notify: fn(&str)) -> Notices {
        Notices { current: current.to_owned(), notify, said: Mutex::default() }
    }

    pub fn say(&self, notice: String) {
        if lock(&self.said).insert(notice.clone()) {
            (self.notify)(&notice);
        }
    }

    /// Says something of some files, if there are any.
    pub fn about<P: AsRef<Path>>(&self, what: &str, files: impl IntoIterator<Item = P>) {
        let mut files: Vec<_> = files.into_iter().map(|file| self.shown(file.as_ref())).collect();
        files.sort();
        files.dedup();
        let more = match files.len() {
            0 => return,
            1..=NAMES_SHOWN => String::new(),
            count => format!(" and {} more", count - NAMES_SHOWN),
        };
        files.truncate(NAMES_SHOWN);
        self.say(format!("{what}: {}{more}", files.join(", ")));
    }

    pub fn shown(&self, path: &Path) -> String {
        ProjectPath::new(path, &self.current).to_string()
    }
}
