//! What a worker does with its request.

mod precompile;
mod rule_file;

use std::collections::HashMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, bail};

use super::damage::{is_missing_header, is_undeclared};
use super::preamble::events::{FileEvents, Provider};
use super::preamble::{HeaderResults, PreambleSummary, record, replay};
use super::protocol::{Activity, CheckedFile, Needs, Request, Response, Task, UnitReport};
use super::walk::{Outcome, Walk, wide_file};
use super::{exports, flags, templates, tolerance};
use crate::base::inputs::ReadFile;
use crate::base::{digest, source};
use crate::clang::{
    Diagnostic, File, Kind, Library, Parse, ParsePurpose, Preamble, TranslationUnit,
};
use crate::config::Settings;
use crate::finding::Failure;

/// How many summaries a worker keeps loaded.
const SUMMARIES_KEPT: usize = 4;

/// A response, with the syntax tree that it came from.
type Done = (Response, Option<TranslationUnit>);

/// What a worker keeps from one request to the next.
#[derive(Default)]
pub struct WorkerState {
    /// With a digest of what they were made from.
    settings: Option<(String, Settings)>,
    summaries: Summaries,
}

/// The summaries of the preambles that were used last, by their paths.
#[derive(Default)]
struct Summaries(Vec<(PathBuf, Rc<PreambleSummary>)>);

impl Summaries {
    fn get(&mut self, path: &Path) -> Result<Rc<PreambleSummary>> {
        let known =
            self.0.iter().position(|(known, _)| known == path).map(|at| self.0.remove(at).1);
        let read = || anyhow::Ok(Rc::new(serde_json::from_slice(&fs::read(path)?)?));
        let summary = known.map_or_else(read, Ok)?;
        self.0.insert(0, (path.to_owned(), Rc::clone(&summary)));
        self.0.truncate(SUMMARIES_KEPT);
        Ok(summary)
    }
}

struct Work<'a> {
    library: Library,
    request: &'a Request,
    settings: &'a Settings,
    unsaved: Vec<(PathBuf, Vec<u8>)>,
}

pub fn perform(request: &Request, library: Library, state: &mut WorkerState) -> Result<Done> {
    // A build folder may have been deleted since the database was written.
    let directory = &request.unit.directory;
    let directory = directory.ancestors().find(|folder| folder.is_dir()).unwrap_or(directory);
    std::env::set_current_dir(directory)
        .with_context(|| format!("cannot enter {}", directory.display()))?;
    let source = digest::of_value(&request.settings);
    let (_, settings) = match state.settings.take().filter(|(known, _)| *known == source) {
        Some(same) => state.settings.insert(same),
        None => state.settings.insert((source, Settings::new(request.settings.clone())?)),
    };
    let unsaved = request.unsaved.iter().map(|(path, text)| (path.clone(), source::encode(text)));
    let work = Work { library, request, settings, unsaved: unsaved.collect() };
    match &request.task {
        Task::Precompile(task) => work.precompile(task),
        Task::CompileRules(file) => {
            let (rules, unit) = rule_file::compile(file, request, library)?;
            let read = rule_file::on_disk(read_files(&unit));
            Ok((Response { rules, read, ..Response::default() }, Some(unit)))
        }
        Task::Check { preamble: None, needs, .. } => work.check(None, *needs),
        Task::Check { preamble: Some(files), needs, .. } => {
            work.check(Some((&files.header, &*state.summaries.get(&files.summary)?)), *needs)
        }
    }
}

/// The files that a parse read itself, with the names that each included.
fn read_files(unit: &TranslationUnit) -> Vec<ReadFile> {
    let mut names: HashMap<File, Vec<String>> = HashMap::new();
    for include in unit.parsed_directives().filter(|it| it.kind() == Kind::InclusionDirective) {
        // Forced includes come from no file.
        let from = Some(include.file()).filter(|file| file.exists());
        names.entry(from.unwrap_or_else(|| unit.main_file())).or_default().push(include.name());
    }
    let read = |file: File| ReadFile {
        path: file.name().to_owned(),
        includes: names.get(&file).cloned().unwrap_or_default(),
        digest: (!file.is_system_header()).then(|| digest::of_bytes(file.text().bytes())),
    };
    unit.files_read().into_iter().map(read).collect()
}

/// Where a diagnostic and its notes are.
fn files_of<'a, 'tu>(diagnostic: &'a Diagnostic<'tu>) -> impl Iterator<Item = File<'tu>> + 'a {
    [diagnostic].into_iter().chain(&diagnostic.notes).map(|it| it.span.file)
}

impl Work<'_> {
    fn is_wanted(&self, file: File<'_>) -> bool {
        self.request.scope.contains(file.path(), self.settings)
    }

    fn checked(&self, file: File<'_>) -> CheckedFile {
        CheckedFile {
            digest: digest::of_bytes(file.text().bytes()),
            skipped: file.skipped(),
            standard: self.request.usable_standard(file.path(), self.settings),
        }
    }

    /// The project's files among those that the parse read itself.
    fn own_files<'tu>(&self, unit: &'tu TranslationUnit) -> Vec<File<'tu>> {
        let is_own = |file: &File| self.is_wanted(*file) && !file.is_system_header();
        unit.files_read().into_iter().filter(is_own).collect()
    }

    fn parse(&self, parse: Parse<'_>) -> Result<TranslationUnit> {
        self.request.announce(|| Activity::Parse);
        let mut unit = TranslationUnit::parse(self.library, parse)?;
        self.request.announce(|| Activity::Engine);
        unit.grow_tree(|file| self.is_wanted(file));
        Ok(unit)
    }

    /// Whether a rule by example may match in a header of the preamble. They are not run with the
    /// preamble, so that it outlasts a change to them.
    fn may_hold_example(&self, header: &Path) -> bool {
        if self.request.examples.is_empty() {
            return false;
        }
        let unsaved =
            self.unsaved.iter().find(|(path, _)| path == header).map(|(_, text)| text.clone());
        let text = unsaved.or_else(|| fs::read(header).ok()).unwrap_or_default();
        self.settings.origin.choices.why.as_ref().is_some_and(|why| *why.file == header)
            || self.request.examples.iter().any(|(rule, _)| rule.may_match_in(&text))
    }

    /// libclang crashes on a main file that it cannot decode.
    fn wide_main_file(&self) -> Option<Failure> {
        let file = &self.request.unit.file;
        let mut start = [0; 4];
        match self.unsaved.iter().find(|(path, _)| path == file) {
            Some((_, text)) => text.as_slice().read_exact(&mut start).ok()?,
            None => fs::File::open(file).ok()?.read_exact(&mut start).ok()?,
        }
        wide_file(file, file, &start)
    }

    /// Parses the unit again for as long as the rules turn out to need more than it was given.
    fn check(&self, preamble: Option<(&Path, &PreambleSummary)>, mut needs: Needs) -> Result<Done> {
        if let Some(failure) = self.wide_main_file() {
            return Ok((
                Response { report: UnitReport::failed(failure), ..Response::default() },
                None,
            ));
        }
        let mut flags = flags::for_parsing(self.request, self.settings);
        if let Some((header, summary)) = preamble {
            flags = flags::on_preamble(flags, header, &summary.flags);
            needs.preamble_listing |= summary.headers.values().any(|it| !it.open_rules.is_empty())
                || summary.headers.keys().any(|header| self.may_hold_example(header));
        }
        let mut instantiated_for = None;
        loop {
            let parse = Parse {
                file: &self.request.unit.file,
                flags: &flags,
                unsaved: &self.unsaved,
                purpose: if needs.instantiation {
                    ParsePurpose::Compile
                } else {
                    ParsePurpose::SkipInstantiations
                },
                preamble: preamble.map(|_| {
                    if needs.preamble_listing { Preamble::Listed } else { Preamble::Unlisted }
                }),
            };
            let mut unit = self.parse(parse)?;
            let (mut included, mut trusts_errors) = (Vec::new(), true);
            if let Some((_, summary)) = preamble {
                let parsed = record::events(&unit, &summary.files);
                let fit = replay::check(summary, &parsed, &self.request.unit.flags)?;
                included.extend(summary.files.iter().filter(|it| fit.view.contains_key(&it.path)));
                unit.set_view(fit.view);
                trusts_errors = fit.starts_the_unit;
            } else {
                unit = exports::reveal(unit, self.library, parse, |file| self.is_wanted(file))?;
            }
            let summary = preamble.map(|(_, summary)| summary);
            let (outcome, dependence) = unit.watch(|| {
                self.examine(&unit, summary, &included, trusts_errors, needs.instantiation)
            });
            let (report, asker) = outcome?;
            let had = needs;
            needs.instantiation |= asker.is_some();
            needs.preamble_listing |= dependence.on_preamble_listing;
            if needs == had {
                let mut read = read_files(&unit);
                read.extend(
                    included
                        .iter()
                        .filter(|it| it.provider == Provider::Project)
                        .map(|it| it.read.clone()),
                );
                needs.preamble_listing = dependence.on_preamble_listing;
                let header_bytes = unit.files_read().iter().skip(1).map(|file| file.size()).sum();
                let response = Response {
                    report,
                    read,
                    needs,
                    header_bytes,
                    instantiated_for,
                    ..Response::default()
                };
                return Ok((response, Some(unit)));
            }
            // The listing costs less than a third parse would.
            needs.preamble_listing = true;
            instantiated_for = instantiated_for.or(asker.filter(|_| !had.instantiation));
        }
    }

    /// The report, and a rule whose findings depend on instantiations, if any. `included` are the
    /// files of the preamble that the unit includes. Without `trusts_errors`, a compile error
    /// may come from the preamble.
    fn examine(
        &self,
        unit: &TranslationUnit,
        summary: Option<&PreambleSummary>,
        included: &[&FileEvents],
        trusts_errors: bool,
        is_instantiated: bool,
    ) -> Result<(UnitReport, Option<String>)> {
        let own = self.own_files(unit);
        let shared: Vec<(&PathBuf, &HeaderResults)> =
            included.iter().filter_map(|file| summary?.headers.get_key_value(&file.path)).collect();
        let files =
            own.iter().map(|file| file.path()).chain(shared.iter().map(|(path, _)| path.as_path()));
        let walk = Walk::new(unit, self.request, self.settings, files.collect(), is_instantiated);
        let mut report = UnitReport { failure: walk.failure(&own), ..UnitReport::default() };
        if !trusts_errors {
            // A header that is missing here would be missing without the preamble too. So would a
            // declaration, unless system headers disagree with one another.
            let may_fail = matches!(self.request.task, Task::Check { may_fail: true, .. })
                && tolerance::template_errors(walk.errors()).is_empty();
            let is_its_own = |error| is_missing_header(error) || (may_fail && is_undeclared(error));
            if let Some(failure) =
                report.failure.take_if(|_| !walk.errors().next().is_some_and(is_its_own))
            {
                bail!(failure.message);
            }
            if let Some(file) =
                walk.diagnostics.iter().flat_map(files_of).find(|file| file.is_hidden())
            {
                bail!("a diagnostic involves {}, which it does not include", file.path().display());
            }
        }

        let mut outcomes: Vec<Outcome> = walk.rules.iter().copied().map(Outcome::new).collect();
        own.iter().for_each(|&file| walk.file(file, false, &mut outcomes));
        walk.diagnostics.iter().for_each(|diagnostic| walk.diagnostic(diagnostic, &mut outcomes));
        walk.warning_flags(&mut outcomes);
        let mut examples = walk.example_outcomes();
        own.iter().for_each(|&file| walk.match_examples(file, false, &mut examples));
        for (path, _) in shared.iter().filter(|(path, _)| self.may_hold_example(path)) {
            walk.match_examples(unit.file_named(path), true, &mut examples);
        }
        outcomes.append(&mut examples);
        report.checked.extend(own.iter().map(|&file| (file.path().to_owned(), self.checked(file))));
        for (path, results) in shared {
            report.checked.insert(path.clone(), results.checked.clone());
            report.findings.extend_from_slice(&results.findings);
            let open =
                walk.rules.iter().copied().filter(|rule| results.open_rules.contains(rule.id));
            let mut open: Vec<Outcome> = open.map(Outcome::new).collect();
            if !open.is_empty() {
                walk.file(unit.file_named(path), true, &mut open);
                results
                    .diagnostics
                    .iter()
                    .for_each(|it| walk.diagnostic(&it.restore(unit), &mut open));
                outcomes.append(&mut open);
            }
        }
        let asker =
            outcomes.iter().find(|it| it.dependence.on_instantiation).map(|it| it.id.clone());
        report.findings.extend(outcomes.into_iter().flat_map(|outcome| outcome.findings));
        report.template_errors = tolerance::template_errors(walk.errors());
        report.findings.sort();
        report.findings.dedup();
        report.compiler_errors =
            if self.request.strict { walk.compiler_errors() } else { Vec::new() };
        report.has_fix_in_template =
            self.request.strict && templates::has_fix_in_template(&walk, &own, &report.findings);
        report.compiler_errors.extend(walk.wrong_meanings(&own));
        let read = unit
            .files_read()
            .into_iter()
            .map(File::path)
            .chain(included.iter().map(|it| &*it.path));
        let is_in_project =
            |file: &&Path| self.request.scope.roots.iter().any(|root| file.starts_with(root));
        report.read = read.filter(is_in_project).map(Path::to_owned).collect();
        Ok((report, asker))
    }
}
