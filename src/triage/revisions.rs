//! The commits that `--since` compares the work tree with.
//!
//! That is the merge base of the revision and `HEAD`. But `--since HEAD` is how a hook asks for the
//! lines that are about to be committed or pushed, and in a merge or a push those are others.

use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};

use crate::base::git::Git;
use crate::base::paths::path_from_bytes;

/// The range of commits that pre-commit checks before a push, and under `--from-ref` and `--to-ref`.
const FROM: &str = "PRE_COMMIT_FROM_REF";
const TO: &str = "PRE_COMMIT_TO_REF";
/// Set by pre-commit before a push.
const REMOTE: &str = "PRE_COMMIT_REMOTE_NAME";

pub struct Revisions {
    /// A line is changed if it differs from each of these. With none, every line is.
    pub commits: Vec<String>,
    /// Whether pre-commit asks for the lines of a commit that is yet to be made.
    pub is_for_commit_hook: bool,
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl Revisions {
    pub fn of(git: Git, revision: &str) -> Result<Revisions> {
        let merging = being_merged(git)?;
        let of_range = |commits| Ok(Revisions { commits, is_for_commit_hook: false });
        if !matches!(revision, "HEAD" | "@") {
            return of_range(vec![merge_base(git, revision, &merging)?]);
        }
        let Some(from) = variable(FROM) else {
            // pre-commit gives no range for a push that includes the first commit.
            let head = if variable(REMOTE).is_some() { None } else { commit(git, "HEAD")? };
            let is_for_commit_hook = variable("PRE_COMMIT").is_some() && head.is_some();
            let commits = head.into_iter().chain(merging).collect();
            return Ok(Revisions { commits, is_for_commit_hook });
        };
        if let Some(to) = variable(TO) {
            ensure!(
                Some(merge_base(git, &to, &[])?) == commit(git, &to)?,
                "the range of the push or of --to-ref ends at `{to}`, which is not checked out"
            );
        }
        let mut commits = vec![merge_base(git, &from, &[])?];
        if let Some(remote) = variable(REMOTE) {
            // What the pushed commits merged from the remote's other branches is not theirs.
            let known = format!("--remotes={remote}");
            let walk =
                git.line(&["rev-list", "--boundary", "HEAD", "--not", &commits[0], &known])?;
            commits.extend(walk.lines().filter_map(|it| Some(it.strip_prefix('-')?.to_owned())));
            commits.sort();
            commits.dedup();
        }
        of_range(commits)
    }
}

/// `None` if the repository has no such commit, as for `HEAD` before the first one.
fn commit(git: Git, revision: &str) -> Result<Option<String>> {
    let name = format!("{revision}^{{commit}}");
    match git.line(&["rev-parse", "--verify", "--quiet", "--end-of-options", &name]) {
        // Under `--quiet`, git says nothing of a missing commit, and still tells other causes.
        Err(error) if error.to_string().is_empty() => Ok(None),
        found => found.map(Some),
    }
}

/// The other parents of a merge that is under way.
fn being_merged(git: Git) -> Result<Vec<String>> {
    let file = git.folder().join(path_from_bytes(
        git.bytes(&["rev-parse", "--git-path", "MERGE_HEAD"])?.trim_ascii_end(),
    ));
    if file.exists() {
        let text = fs::read_to_string(&file).with_context(|| file.display().to_string())?;
        return Ok(text.lines().map(str::to_owned).collect());
    }
    // Git runs the hook `pre-merge-commit` before it writes that file, and sets `GITHEAD_<commit>`.
    let names = env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    let named = names.filter_map(|name| Some(name.strip_prefix("GITHEAD_")?.to_owned()));
    named.filter_map(|name| commit(git, &name).transpose()).collect()
}

/// The merge base of `revision` and of what `HEAD` will be once it has merged `merging`.
fn merge_base(git: Git, revision: &str, merging: &[String]) -> Result<String> {
    let problem = match commit(git, revision)? {
        Some(commit) => {
            let mut arguments = vec!["merge-base", &commit, "HEAD"];
            arguments.extend(merging.iter().map(String::as_str));
            match git.line(&arguments) {
                Err(error) if error.to_string().is_empty() => {
                    format!("`{revision}` and HEAD have no common ancestor")
                }
                base => return base,
            }
        }
        None => format!("git knows no commit `{revision}`"),
    };
    if git.line(&["rev-parse", "--is-shallow-repository"])? == "true" {
        bail!(
            "{problem} in this shallow clone; fetch the history with `git fetch --unshallow`, \
             or with `fetch-depth: 0` in actions/checkout"
        );
    }
    bail!(problem)
}
