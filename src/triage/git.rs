//! The files of a git repository as they were at a merge base.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

use crate::base::paths::path_from_bytes;

/// What a hook inherits about its own repository, and must not pass on to a submodule.
const REPOSITORY_VARIABLES: [&str; 3] = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"];

fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().context("cannot run git; is it installed?")?;
    if !output.status.success() {
        bail!("{}", String::from_utf8_lossy(&output.stderr).trim().trim_start_matches("fatal: "));
    }
    Ok(output.stdout)
}

fn git(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).args(arguments).stdin(Stdio::null()).env("GIT_OPTIONAL_LOCKS", "0");
    command
}

fn line(folder: &Path, arguments: &[&str]) -> Result<String> {
    Ok(String::from_utf8_lossy(&run(&mut git(folder, arguments))?).trim().to_owned())
}

/// `None` for `HEAD` before the first commit.
fn merge_base(root: &Path, revision: &str) -> Result<Option<String>> {
    let commit = format!("{revision}^{{commit}}");
    let found = line(root, &["rev-parse", "--verify", "--quiet", "--end-of-options", &commit]);
    if found.is_err() && matches!(revision, "HEAD" | "@") {
        return Ok(None);
    }
    let base = found.as_ref().ok().map(|commit| line(root, &["merge-base", commit, "HEAD"]));
    let problem = match base {
        Some(Ok(base)) => return Ok(Some(base)),
        Some(Err(_)) => format!("`{revision}` and HEAD have no common ancestor"),
        None => format!("git knows no commit `{revision}`"),
    };
    if line(root, &["rev-parse", "--is-shallow-repository"])? == "true" {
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
    root: PathBuf,
    /// The object of each file and submodule.
    objects: HashMap<PathBuf, String>,
    modified: HashSet<PathBuf>,
    /// From the new path to the old one.
    renamed: HashMap<PathBuf, PathBuf>,
    pub deleted: Vec<PathBuf>,
}

impl Base {
    pub fn new(folder: &Path, revision: &str) -> Result<Base> {
        let top = run(&mut git(folder, &["rev-parse", "--show-toplevel"]))?;
        let root = dunce::canonicalize(path_from_bytes(top.trim_ascii_end()))?;
        let Some(commit) = merge_base(&root, revision)? else {
            return Ok(Base { root, ..Base::default() });
        };
        let absolute = |name: &[u8]| root.join(path_from_bytes(name));

        let tree = run(&mut git(&root, &["ls-tree", "-r", "-z", &commit]))?;
        let objects = tree.split(|&byte| byte == 0).filter_map(|record| {
            let (head, name) = record.split_at(memchr::memchr(b'\t', record)?);
            let object = String::from_utf8_lossy(head).rsplit(' ').next()?.to_owned();
            Some((absolute(&name[1..]), object))
        });

        let options = ["--name-status", "-z", "--find-renames", "--ignore-submodules=none"];
        let diff = run(git(&root, &["diff"]).args(options).args([&commit, "--"]))?;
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
        let list =
            run(&mut git(&self.root, &["ls-files", "-z", "--others", "--exclude-standard"]))?;
        let names = list.split(|&byte| byte == 0).filter(|name| !name.is_empty());
        Ok(names.map(|name| self.root.join(path_from_bytes(name))).collect())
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
            return run(&mut git(&self.root, &["cat-file", "blob", object])).map(Some);
        }
        let inside = path.strip_prefix(holder)?.to_string_lossy().replace('\\', "/");
        let mut command = git(holder, &["cat-file", "blob", &format!("{object}:{inside}")]);
        for variable in REPOSITORY_VARIABLES {
            command.env_remove(variable);
        }
        Ok(run(&mut command).ok())
    }
}
