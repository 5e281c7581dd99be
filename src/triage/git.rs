//! The files of a git repository as they were in one commit, and what became of them since.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use foldhash::fast::RandomState;

use crate::base::git::{Git, is_repository};
use crate::base::paths::{RealPath, path_from_bytes};

/// How the work tree differs from a commit. Paths are absolute.
#[derive(Default)]
struct Differences {
    modified: HashSet<PathBuf>,
    /// From the new path to the old one.
    renamed: HashMap<PathBuf, PathBuf>,
    deleted: Vec<PathBuf>,
}

impl Differences {
    fn of(git: Git, commit: &str) -> Result<Differences> {
        // Without `-l0`, git gives up on renames among more than 1,000 files.
        let options = ["--name-status", "-z", "--find-renames", "-l0", "--ignore-submodules=none"];
        let diff = git.bytes(&[&["diff"][..], &options, &[commit, "--"]].concat())?;
        let absolute = |name: &[u8]| git.folder().join(path_from_bytes(name));
        let (mut fields, mut found) = (diff.split(|&byte| byte == 0), Differences::default());
        while let (Some(status), Some(path)) = (fields.next(), fields.next().map(absolute)) {
            match status {
                [b'R', ..] => {
                    found.renamed.extend(fields.next().map(|new| (absolute(new), path.clone())))
                }
                b"D" => found.deleted.push(path.clone()),
                _ => {}
            }
            found.modified.insert(path);
        }
        Ok(found)
    }
}

/// The object of each file and submodule in a listing of `git ls-tree -z`.
fn objects<'a>(git: Git<'a>, listing: &'a [u8]) -> impl Iterator<Item = (PathBuf, String)> + 'a {
    listing.split(|&byte| byte == 0).filter_map(move |record| {
        let (head, name) = record.split_at(memchr::memchr(b'\t', record)?);
        let object = String::from_utf8_lossy(head).rsplit(' ').next()?.to_owned();
        Some((git.folder().join(path_from_bytes(&name[1..])), object))
    })
}

/// A commit that the work tree is compared with.
pub struct Base {
    root: RealPath,
    commit: String,
    objects: HashMap<PathBuf, String, RandomState>,
    differences: Differences,
    /// The renames that git would see if all untracked files were added.
    untracked_renames: OnceCell<HashMap<PathBuf, PathBuf>>,
}

impl Base {
    pub fn new(root: &RealPath, commit: String) -> Result<Base> {
        let git = Git::in_folder(root);
        let objects = objects(git, &git.bytes(&["ls-tree", "-r", "-z", &commit])?).collect();
        let differences = Differences::of(git, &commit)?;
        let untracked_renames = OnceCell::new();
        Ok(Base { root: root.clone(), commit, objects, differences, untracked_renames })
    }

    /// The file itself if the base has it, or else the submodule that holds it.
    fn holder<'a>(&self, path: &'a Path) -> Option<&'a Path> {
        path.ancestors().find(|above| self.objects.contains_key(*above))
    }

    /// Whether the file on disk is that of the base.
    pub fn is_untouched(&self, path: &Path) -> bool {
        self.holder(path).is_some_and(|holder| !self.differences.modified.contains(holder))
    }

    /// The tracked files that were edited, added or deleted, with both names of one that was renamed.
    pub fn changed_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.differences.modified.iter().chain(self.differences.renamed.keys())
    }

    /// What the base holds for a file, under its name or the one that it was renamed from.
    pub fn content(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let git = Git::in_folder(&self.root);
        let old = self.differences.renamed.get(path).map_or(path, PathBuf::as_path);
        let (git, object) = match self.holder(old) {
            Some(holder) if holder == old => (git, Some(self.objects[old].clone())),
            Some(submodule) if is_repository(submodule) => {
                let git = Git::of_repository(submodule);
                let list = ["--literal-pathspecs", "ls-tree", "-z", &self.objects[submodule], "--"];
                let listing = git.bytes(&with_path(&list, path.strip_prefix(submodule)?))?;
                (git, objects(git, &listing).next().map(|(_, object)| object))
            }
            _ => (git, self.untracked_renames()?.get(path).map(|old| self.objects[old].clone())),
        };
        object.map(|object| as_in_work_tree(git, &object, path)).transpose()
    }

    /// Git sees no rename until the new name is added, so this adds all to a copy of the index.
    fn untracked_renames(&self) -> Result<&HashMap<PathBuf, PathBuf>> {
        let deleted = self.differences.deleted.iter().find_map(|path| self.objects.get(path));
        let Some(any_object) = deleted.filter(|_| self.untracked_renames.get().is_none()) else {
            return Ok(self.untracked_renames.get_or_init(HashMap::new));
        };
        let (git, folder) = (Git::in_folder(&self.root), tempfile::tempdir()?);
        let index = git.bytes(&["rev-parse", "--git-path", "index"])?;
        let copy = folder.path().join("index");
        fs::copy(self.root.join(path_from_bytes(index.trim_ascii_end())), &copy)?;
        let untracked = git.bytes(&["ls-files", "-z", "--others", "--exclude-standard"])?;
        let names = untracked.split_inclusive(|&byte| byte == 0).filter(|it| !it.ends_with(b"/\0"));
        // Such an entry has no time of change, so git reads the file and not the object.
        let head = format!("100644 {any_object}\t");
        let entries: Vec<u8> = names.flat_map(|name| [head.as_bytes(), name].concat()).collect();
        let git = git.with_index(&copy);
        git.with_input(&["update-index", "--no-split-index", "-z", "--index-info"], &entries)?;
        let renamed = Differences::of(git, &self.commit)?.renamed;
        Ok(self.untracked_renames.get_or_init(|| renamed))
    }
}

/// A relative path as git spells it, with `/` on every system.
fn spelled(path: &Path) -> OsString {
    Vec::from_iter(path).join(OsStr::new("/"))
}

fn with_path(arguments: &[&str], path: &Path) -> Vec<OsString> {
    arguments.iter().map(OsString::from).chain([spelled(path)]).collect()
}

/// The text of an object, such that it differs from the file at `path` only where git says so. The
/// object itself may differ on any line, through a filter, `ident` or `working-tree-encoding`.
fn as_in_work_tree(git: Git, object: &str, path: &Path) -> Result<Vec<u8>> {
    let name = path.strip_prefix(git.folder())?;
    if let Ok(now) = fs::read(path) {
        let lines: Vec<&[u8]> = now.split_inclusive(|&byte| byte == b'\n').collect();
        let all = format!("--unified={}", lines.len() + 1);
        let plain = ["--text", "--no-color", "--no-ext-diff", "--no-textconv"];
        let diff = [&["--literal-pathspecs", "diff"][..], &plain, &[&all, object, "--"]].concat();
        if let Some(text) = reverted(&git.bytes(&with_path(&diff, name))?, &lines) {
            return Ok(text);
        }
    }
    // The file is only in an editor, or a filter adds or removes lines.
    let mut option = OsString::from("--path=");
    option.push(spelled(name));
    git.bytes(&[OsStr::new("cat-file"), "--filters".as_ref(), &option, object.as_ref()])
}

/// `lines` with a diff of the whole file taken back. `None` if the diff has another number of lines.
fn reverted(diff: &[u8], lines: &[&[u8]]) -> Option<Vec<u8>> {
    let mut hunk =
        diff.split_inclusive(|&byte| byte == b'\n').skip_while(|it| !it.starts_with(b"@@"));
    if hunk.next().is_none() {
        return Some(lines.concat());
    }
    let (mut lines, mut text) = (lines.iter(), Vec::new());
    for line in hunk {
        match line {
            [b'-', removed @ ..] => text.extend_from_slice(removed),
            [b'+', ..] => _ = lines.next()?,
            [b'\\', ..] => {}
            _ => text.extend_from_slice(lines.next()?),
        }
    }
    lines.next().is_none().then_some(text)
}
