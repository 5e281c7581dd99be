//! What the outcome of a parse depends on in the file system, and whether that is still so.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::time::SystemTime;
use std::{fs, io};

use regex::bytes::Regex;
use serde::{Deserialize, Serialize};

use crate::base::digest;
use crate::base::paths::folder_of;
use crate::base::source::Sources;
use crate::base::sync::Memo;
use crate::engine::protocol::Trace;

/// Questions to the file system. Their answers are summed up by [`Disk::answer`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Inputs {
    /// What do these files hold?
    pub files: Vec<PathBuf>,
    /// Which of these folders
    folders: Vec<PathBuf>,
    /// has each of these names? A new header can shadow an old one.
    names: BTreeSet<String>,
    /// Do these exist? A quoted name is first tried beside the file that includes it.
    beside: Vec<PathBuf>,
}

/// For each name, which folders of a list have it.
type Holders = Memo<String, Arc<[u8]>>;

/// The file system as one round of parsing sees it, edited text included.
pub struct Disk<'a> {
    root: &'a Path,
    sources: &'a Sources,
    start: SystemTime,
    contents: Memo<PathBuf, Option<Arc<str>>>,
    probes: Memo<PathBuf, Option<Arc<[String]>>>,
    listings: Memo<PathBuf, Arc<HashSet<String>>>,
    searches: Memo<Vec<PathBuf>, Arc<Holders>>,
    exists: Memo<PathBuf, bool>,
}

impl<'a> Disk<'a> {
    pub fn new(root: &'a Path, sources: &'a Sources) -> Disk<'a> {
        let (contents, probes, listings, searches, exists) = Default::default();
        Disk {
            root,
            sources,
            start: SystemTime::now(),
            contents,
            probes,
            listings,
            searches,
            exists,
        }
    }

    /// The inputs of a parse: those within the project, and the others, which many units have in
    /// common. `None` if they cannot be known.
    pub fn inputs(&self, trace: &Trace, folders: &[PathBuf]) -> Option<[Inputs; 2]> {
        let mut parts = [(); 2].map(|()| Inputs { folders: folders.to_vec(), ..Inputs::default() });
        for file in &trace.files {
            let is_own = file.is_own || file.name.starts_with(self.root);
            let part = &mut parts[usize::from(is_own)];
            part.files.push(file.name.clone());
            let probes = self.probes.get(&*file.name, || self.probes_in(&file.name))?;
            if self.has_just_changed(&file.name) {
                return None;
            }
            for name in file.includes.iter().chain(probes.iter()) {
                part.names.insert(name.clone());
                part.beside.extend(is_own.then(|| folder_of(&file.name).join(name)));
            }
        }
        for paths in parts.iter_mut().flat_map(|part| [&mut part.files, &mut part.beside]) {
            paths.sort();
            paths.dedup();
        }
        Some(parts)
    }

    /// Then the parse may have read other text than was hashed.
    fn has_just_changed(&self, file: &Path) -> bool {
        let changed = fs::metadata(file).and_then(|about| about.modified());
        changed.is_ok_and(|time| (self.start..=SystemTime::now()).contains(&time))
    }

    /// The names that a file tests with `__has_include`. `None` if it embeds files, which libclang
    /// does not list.
    fn probes_in(&self, file: &Path) -> Option<Arc<[String]>> {
        static PROBE: LazyLock<Regex> = LazyLock::new(|| {
            let pattern =
                r#"(?-u)(?:has_include|HAS_INCLUDE)\w*\s*\(\s*[<"]([^>"\n]+)|\bembed\s*[<"]"#;
            Regex::new(pattern).expect("the pattern is valid")
        });
        let (_, bytes) = self.read(file).ok()?;
        self.content(file)?;
        let name = |found: regex::bytes::Captures| {
            Some(String::from_utf8_lossy(found.get(1)?.as_bytes()).into_owned())
        };
        PROBE.captures_iter(&bytes).map(name).collect()
    }

    /// The real path of a file, where it matters, and its text.
    fn read(&self, file: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        let edited = self.sources.edited();
        let matters = file.starts_with(self.root) || !edited.is_empty();
        let real = matters
            .then(|| dunce::canonicalize(file).ok())
            .flatten()
            .unwrap_or_else(|| file.to_owned());
        let bytes =
            edited.get(&real).map_or_else(|| fs::read(file), |text| Ok(text.bytes().to_vec()))?;
        Ok((real, bytes))
    }

    fn content(&self, file: &Path) -> Option<Arc<str>> {
        self.contents.get(file, || {
            let (real, bytes) = self.read(file).ok()?;
            // Findings name the real path, so a link that points elsewhere is a change.
            let place = real.strip_prefix(self.root).unwrap_or(Path::new(""));
            Some(format!("{}{}\n", digest::of_bytes(&bytes), place.display()).into())
        })
    }

    fn holds(&self, folder: &Path, name: &str) -> bool {
        let listing = self.listings.get(folder, || {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            Arc::new(
                entries.map(|entry| entry.file_name().to_string_lossy().to_lowercase()).collect(),
            )
        });
        let first = name.split(['/', '\\']).next().unwrap_or(name);
        (matches!(first, "" | "." | "..") || listing.contains(&first.to_lowercase()))
            && folder.join(name).is_file()
    }

    /// A digest that does not depend on where the project is checked out.
    pub fn answer(&self, inputs: &Inputs) -> Option<String> {
        let mut answers = Vec::new();
        for file in &inputs.files {
            answers.extend_from_slice(self.content(file)?.as_bytes());
        }
        let search = self.searches.get(inputs.folders.as_slice(), Arc::default);
        for name in &inputs.names {
            let holders =
                || inputs.folders.iter().map(|folder| u8::from(self.holds(folder, name))).collect();
            answers.extend_from_slice(&search.get(name.as_str(), holders));
        }
        answers.extend(
            inputs.beside.iter().map(|path| u8::from(self.exists.get(&**path, || path.is_file()))),
        );
        Some(digest::of_bytes(&answers))
    }
}
