//! The stage that fixes, and what comes before and after the fixes themselves.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail};

use super::options::FixOptions;
use crate::base::counted;
use crate::base::git::repository_of;
use crate::base::source::Sources;
use crate::config::Settings;
use crate::engine::{Engine, UnitReports};
use crate::fix::{self, FirstPass, FixQueue, Fixed, Fixer, Journal, ProjectLock, TestCommand};
use crate::project::{Driver, Project};
use crate::report::destination;
use crate::report::summary::FixSummary;
use crate::toolchain::Quoting;
use crate::triage::{Triage, unused};

/// How a run fixes.
#[derive(Default)]
pub struct Fixing<'a> {
    allow_unsafe: bool,
    /// Write the fixed files, and do not only keep their text in memory.
    for_disk: bool,
    /// Fix only this file.
    only: Option<&'a Path>,
    further_compilers: Vec<Driver>,
    test: Option<TestCommand>,
    /// Set for an editor, which may stop the run and is shown no progress.
    cancelled: Option<&'a AtomicBool>,
}

impl<'a> Fixing<'a> {
    pub fn new(options: &FixOptions, for_disk: bool, only: Option<&'a Path>) -> Result<Fixing<'a>> {
        let further_compilers = options.verify_with.iter().map(|line| compiler_of(line));
        Ok(Fixing {
            allow_unsafe: options.unsafe_fixes,
            for_disk,
            only,
            further_compilers: further_compilers.collect::<Result<_>>()?,
            ..Fixing::default()
        })
    }

    pub fn for_editor(file: &'a Path, cancelled: &'a AtomicBool) -> Fixing<'a> {
        Fixing { only: Some(file), cancelled: Some(cancelled), ..Fixing::default() }
    }

    /// Fails unless the command of `--test` passes on the code as it is.
    pub fn start_test(&mut self, options: &FixOptions) -> Result<()> {
        let line = options.test.as_deref();
        self.test = line.map(|line| TestCommand::start(line, progress)).transpose()?;
        Ok(())
    }

    /// Leaves the fixed text in `sources`. Findings that `triage` waives are not fixed.
    pub fn run(
        mut self,
        engine: &Engine,
        triage: &Triage,
        parsed: UnitReports,
        queue: FixQueue,
        sources: &mut Sources,
    ) -> Result<Fixed> {
        let test = self.test.take();
        self.with_fixer(engine, triage, |fixer| fixer.run(parsed, queue, test, sources))
    }

    /// Verifies the fixes that another program is to apply, the unsafe ones only for an editor.
    pub fn verify(
        &self,
        engine: &Engine,
        triage: &Triage,
        parsed: UnitReports,
        queue: FixQueue,
        sources: &mut Sources,
    ) -> Result<FirstPass> {
        self.with_fixer(engine, triage, |fixer| {
            Fixer { allow_unsafe: self.cancelled.is_some(), only: None, ..fixer }
                .verify_first_pass(parsed, queue, sources)
        })
    }

    fn with_fixer<T>(&self, engine: &Engine, triage: &Triage, work: impl FnOnce(Fixer) -> T) -> T {
        let fixer = Fixer {
            engine,
            allow_unsafe: self.allow_unsafe,
            for_disk: self.for_disk,
            only: self.only,
            further_compilers: &self.further_compilers,
            complete: &|analysis, sources| unused::add_to(analysis, sources, engine.settings),
            wanted: &|findings, sources| {
                self.cancelled.map_or(Ok(()), stop_if_cancelled)?;
                triage.fixable(findings, sources)
            },
            progress: if self.cancelled.is_some() { |_| {} } else { progress },
        };
        work(fixer)
    }
}

pub fn stop_if_cancelled(cancelled: &AtomicBool) -> Result<()> {
    if cancelled.load(Ordering::Relaxed) {
        bail!("cancelled");
    }
    Ok(())
}

/// The compiler and flags that one `--verify-with` names.
fn compiler_of(line: &str) -> Result<Driver> {
    let is_one_word = which::which(line).is_ok();
    let words = Quoting::of(line).split(line).ok().filter(|_| !is_one_word);
    let mut words = words.unwrap_or_else(|| vec![line.to_owned()]).into_iter();
    let name = words.next().unwrap_or_default();
    let missing = || format!("--verify-with: the compiler `{name}` is not installed");
    let program = which::which(&name).ok().with_context(missing)?;
    Ok(Driver { program: std::path::absolute(program)?, arguments: words.collect() })
}

pub fn summary(fixed: &Fixed, options: &FixOptions) -> FixSummary {
    FixSummary {
        fixed: fixed.count,
        dropped: fixed.dropped.clone(),
        unsafe_enabled: options.unsafe_fixes,
        written: !options.diff,
        migrations: fixed.migrations.clone(),
    }
}

pub fn progress(line: &str) {
    destination::to_stderr(&format!("{line}\n"));
}

/// For a run that may write: waits for other such runs, and undoes what killed ones left half done.
/// Any other run only tells of that.
pub fn lock_and_restore(project: &Project, may_write: bool) -> Result<Option<ProjectLock>> {
    if may_write {
        let lock = ProjectLock::wait_for(&project.root, progress);
        return restore_journals(project).map(|_| Some(lock));
    }
    for journal in Journal::abandoned(&project.root) {
        progress(&match journal {
            Ok(journal) => format!(
                "warning: a run that was killed left fixes that may be incomplete or untested; \
                 `uncute fix --restore` or the next `--fix` restores the files from the journal {}",
                journal.folder().display()
            ),
            Err(error) => format!("warning: {error:#}"),
        });
    }
    Ok(None)
}

/// Returns whether there was any.
pub fn restore_journals(project: &Project) -> Result<bool> {
    let journals = Journal::abandoned(&project.root);
    let any = !journals.is_empty();
    for journal in journals {
        let is_own = |file: &Path| project.scope.roots.iter().any(|root| file.starts_with(root));
        let restored = journal?.restore(is_own)?;
        let files = counted(restored.count, "file");
        progress(&format!("note: restored {files} from the journal of a run that was killed"));
        for (file, copy) in restored.left {
            progress(&format!(
                "warning: {} has changed since, and was left alone; its text from before that run is in {}",
                file.display(),
                copy.display()
            ));
        }
        for copy in restored.unnamed {
            let copy = copy.display();
            progress(&format!(
                "warning: the journal is damaged, and does not say which file had the text in {copy}"
            ));
        }
    }
    Ok(any)
}

/// Prints the patch that leads from `before` to `after`. Its paths start in the current folder if
/// that holds all its files, and else at the top of the repository.
pub fn print_patch(
    before: &Sources,
    after: &Sources,
    settings: &Settings,
    project: &Project,
) -> Result<()> {
    let mut changed = Vec::new();
    for (path, new) in after.edited() {
        let old = before.text(path)?;
        changed.extend((old != *new).then_some((path, old, new)));
    }
    let current = settings.origin.current.as_path();
    let holds_all = |folder: &&Path| changed.iter().all(|(path, ..)| path.starts_with(folder));
    let tops = [Some(current), repository_of(current), repository_of(&project.root)];
    let mut folders = tops.into_iter().flatten().chain(project.root.ancestors());
    let base = folders.find(holds_all).unwrap_or(current);
    if base != current {
        progress(&format!("note: apply this patch in {}", base.display()));
    }
    let colour = destination::stdout_has_colour();
    for (path, old, new) in &changed {
        let name = path.strip_prefix(base).unwrap_or(path);
        print_bytes(&fix::unified(name, old.bytes(), new.bytes(), colour))?;
    }
    Ok(())
}

pub fn print_bytes(bytes: &[u8]) -> Result<()> {
    match io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}
