//! The options for fixing, and what comes before and after the fixes themselves.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};

use crate::base::source::Sources;
use crate::config::Settings;
use crate::fix::{self, Journal, TestCommand};
use crate::project::{Driver, Project};
use crate::report::destination;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Fixing")]
pub struct FixingArgs {
    /// Also take fixes that may change behaviour or an interface
    #[arg(long)]
    pub unsafe_fixes: bool,
    /// Print the fixes as a patch in place of the report, and change nothing
    #[arg(long)]
    pub diff: bool,
    /// Run this shell command before and after fixing, and take back the fixes that make it fail
    #[arg(long, value_name = "CMD", conflicts_with = "diff")]
    pub test: Option<String>,
    /// A further compiler that must accept each fix, with any flags of its own; may be repeated
    #[arg(long, value_name = "COMPILER")]
    verify_with: Vec<String>,
}

impl FixingArgs {
    pub fn further_compilers(&self) -> Result<Vec<Driver>> {
        let driver = |line: &String| {
            let is_one_word = which::which(line).is_ok();
            let mut words = shlex::split(line)
                .filter(|_| !is_one_word)
                .unwrap_or_else(|| vec![line.clone()])
                .into_iter();
            let name = words.next().unwrap_or_default();
            let program = which::which(&name).ok().with_context(|| {
                format!("--verify-with: the compiler `{name}` is not installed")
            })?;
            Ok(Driver { program: std::path::absolute(program)?, arguments: words.collect() })
        };
        self.verify_with.iter().map(driver).collect()
    }

    /// Fails unless the command of `--test` passes on the code as it is.
    pub fn start_test(&self) -> Result<Option<TestCommand>> {
        self.test.as_deref().map(|line| TestCommand::start(line, progress)).transpose()
    }
}

pub fn progress(line: &str) {
    destination::to_stderr(&format!("{line}\n"));
}

/// Undoes what killed runs left half done. A run that may not write only tells of it.
/// Returns whether there was any.
pub fn settle_journals(project: &Project, may_write: bool) -> Result<bool> {
    let journals = Journal::abandoned(&project.root);
    let any = !journals.is_empty();
    for journal in journals {
        if !may_write {
            progress(&format!(
                "warning: a run that was killed left fixes that may be incomplete or untested; \
                 `uncute fix --restore` or the next `--fix` restores the files from the journal {}",
                journal.folder().display()
            ));
            continue;
        }
        let is_own = |file: &Path| project.scope.roots.iter().any(|root| file.starts_with(root));
        let repair = journal.repair(is_own)?;
        let files = if repair.restored == 1 { "file" } else { "files" };
        progress(&format!(
            "note: restored {} {files} from the journal of a run that was killed",
            repair.restored
        ));
        for (file, copy) in repair.left {
            progress(&format!(
                "warning: {} has changed since, and was left alone; its text from before that run is in {}",
                file.display(),
                copy.display()
            ));
        }
    }
    Ok(any)
}

/// Prints the patch that leads from `before` to `after`.
pub fn print_patch(
    before: &Sources,
    after: &Sources,
    settings: &Settings,
    project: &Project,
) -> Result<()> {
    let colour = destination::stdout_has_colour();
    for (path, text) in after.edited() {
        let old = before.text(path)?;
        let mut bases = [&*settings.origin.current, &project.root].into_iter();
        let shown = bases.find_map(|base| path.strip_prefix(base).ok()).unwrap_or(path);
        if old != *text {
            print_bytes(&fix::unified(shown, old.bytes(), text.bytes(), colour))?;
        }
    }
    Ok(())
}

pub fn print_bytes(bytes: &[u8]) -> Result<()> {
    match io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}
