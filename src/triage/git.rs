//! The files of a git repository as they were at a merge base.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::base::git::Git;
use crate::base::paths::{ProjectPath, RealPath, path_from_bytes};

/// `None` for `HEAD` before the first commit.
fn merge_base(root: &Path, revision: &str) -> Result<Option<String>> {
    let commit = format!("{revision}^{{commit}}");
    let found = Git::in_folder(root).line(&[
        "rev-parse",
        "--verify",
        "--quiet",
        "--end-of-options",
        &commit,
    ]);
    if found.is_err() && matches!(revision, "HEAD" | "@") {
        return Ok(None);
    }
    let base = found
        .as_ref()
        .ok()
        .map(|commit| Git::in_folder(root).line(&["merge-base", commit, "HEAD"]));
    let problem = match base {
        Some(Ok(base)) => return Ok(Some(base)),
        Some(Err(_)) => format!("`{revision}` and HEAD have no common ancestor"),
        None => format!("git knows no commit `{revision}`"),
    };
    if Git::in_folder(root).line(&["rev-parse", "--is-shallow-repository"])? == "true" {
        bail!(
            "{problem} in this shallow clone; fetch the history with `git fetch --unshallow`, \
             or with `fetch-depth: 0` in actions/checkout"
        );
    }
    bail!(problem)
}

/// The merge base, and how the work tree differs from it. Paths are absolute.
#[derive(Default)]
pub struct Base {
    root: RealPath,
    /// The object of each file and submodule.
    objects: HashMap<PathBuf, String>,
    modified: HashSet<PathBuf>,
    /// From the new path to the old one.
    renamed: HashMap<PathBuf, PathBuf>,
    pub deleted: Vec<PathBuf>,
}

impl Base {
    pub fn new(folder: &Path, revision: &str) -> Result<Base> {
        let top = Git::in_folder(folder).bytes(&["rev-parse", "--show-toplevel"])?;
        let root = RealPath::of(path_from_bytes(top.trim_ascii_end()));
        let Some(commit) = merge_base(&root, revision)? else {
            return Ok(Base { root, ..Base::default() });
        };
        let absolute = |name: &[u8]| root.join(path_from_bytes(name));

        let tree = Git::in_folder(&root).bytes(&["ls-tree", "-r", "-z", &commit])?;
        let objects = tree.split(|&byte| byte == 0).filter_map(|record| {
            let (head, name) = record.split_at(memchr::memchr(b'\t', record)?);
            let object = String::from_utf8_lossy(head).rsplit(' ').next()?.to_owned();
            Some((absolute(&name[1..]), object))
        });

        let options = ["--name-status", "-z", "--find-renames", "--ignore-submodules=none"];
        let diff =
            Git::in_folder(&root).bytes(&[&["diff"][..], &options, &[&commit, "--"]].concat())?;
        let mut fields = diff.split(|&byte| byte == 0);
        let (mut modified, mut renamed, mut deleted) = (HashSet::new(), HashMap::new(), Vec::new());
        while let (Some(status), Some(path)) = (fields.next(), fields.next().map(absolute)) {
            match status {
                [b'R', ..] => {
                    renamed.extend(fields.next().map(|new| (absolute(new), path.clone())))
                }
                b"D" => deleted.push(path.clone()),
                _ => {}
            }
            modified.insert(path);
        }
        Ok(Base { objects: objects.collect(), modified, renamed, deleted, root })
    }

    /// The files that git neither tracks nor ignores.
    pub fn untracked(&self) -> Result<Vec<PathBuf>> {
        Git::in_folder(&self.root).files(&["ls-files", "-z", "--others", "--exclude-standard"])
    }

    /// The file itself if the base has it, or else the submodule that holds it.
    fn holder<'a>(&self, path: &'a Path) -> Option<&'a Path> {
        path.ancestors().find(|above| self.objects.contains_key(*above))
    }

    /// Whether the file on disk is that of the base.
    pub fn is_untouched(&self, path: &Path) -> bool {
        self.holder(path).is_some_and(|holder| !self.modified.contains(holder))
    }

    /// What the base holds for a file, under its name or the one that git saw it renamed from.
    pub fn content(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let path = self.renamed.get(path).map_or(path, PathBuf::as_path);
        let Some(holder) = self.holder(path) else { return Ok(None) };
        let object = &self.objects[holder];
        if holder == path {
            return Git::in_folder(&self.root).bytes(&["cat-file", "blob", object]).map(Some);
        }
        let inside = format!("{object}:{}", ProjectPath::new(path, holder));
        Ok(Git::of_repository(holder).bytes(&["cat-file", "blob", &inside]).ok())
    }
}
