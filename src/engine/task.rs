//! What a worker does with its request.

use std::collections::{BTreeSet, HashMap};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::examine::examine;
use super::preamble::atlas::Atlas;
use super::preamble::{Recipe, Summary, admit, drill, summarise};
use super::protocol::{Activity, Request, Response, Task, Trace, Traced, UnitReport};
use super::walk::{Walk, own_files, wide_file};
use super::ways::Walked;
use super::{exports, flags, worker};
use crate::base::source;
use crate::clang::{File, Library, Parse, Purpose, TranslationUnit};
use crate::config::Settings;
use crate::finding::Failure;

/// The names of the main files of precompiled headers, which are never on disk.
const DRILLS: &str = "/uncute-preamble/drills.h";
const PREAMBLE: &str = "/uncute-preamble/preamble.h";

/// A response, with the syntax tree that it came from.
type Done = (Response, Option<TranslationUnit>);

struct Work<'a> {
    library: Library,
    request: &'a Request,
    settings: &'a Settings,
    parse: Parse<'a>,
}

pub fn perform(request: &Request, library: Library) -> Result<Done> {
    // A build folder may have been deleted since the database was written.
    let directory = &request.unit.directory;
    let directory = directory.ancestors().find(|folder| folder.is_dir()).unwrap_or(directory);
    std::env::set_current_dir(directory)
        .with_context(|| format!("cannot enter {}", directory.display()))?;
    let settings = Settings::new(request.settings.clone())?;
    let unsaved: Vec<(PathBuf, Vec<u8>)> =
        request.unsaved.iter().map(|(path, text)| (path.clone(), source::encode(text))).collect();
    if let Some(failure) = wide_main_file(request, &unsaved) {
        return Ok((Response { report: UnitReport::failed(failure), ..Response::default() }, None));
    }
    let flags = flags::for_parsing(request, &settings);
    let parse = Parse {
        file: &request.unit.file,
        flags: &flags,
        unsaved: &unsaved,
        purpose: Purpose::Analyse,
        own_only: true,
    };
    let work = Work { library, request, settings: &settings, parse };
    let (mut response, unit) = match &request.task {
        Task::Plain => work.plain(),
        Task::Chart { roots } => work.chart(roots),
        Task::Precompile { recipe, output } => work.precompile(recipe, output),
        Task::Resume { summary, harvest, .. } => work.resume(summary, *harvest),
        Task::Drill { drills, output, .. } => work.drill(drills, output),
    }?;
    response.report.findings.sort();
    response.report.findings.dedup();
    Ok((response, unit))
}

/// libclang crashes on a main file that it cannot decode.
fn wide_main_file(request: &Request, unsaved: &[(PathBuf, Vec<u8>)]) -> Option<Failure> {
    let file = &request.unit.file;
    let mut start = [0; 4];
    match unsaved.iter().find(|(path, _)| path == file) {
        Some((_, text)) => text.as_slice().read_exact(&mut start).ok()?,
        None => std::fs::File::open(file).ok()?.read_exact(&mut start).ok()?,
    }
    wide_file(file, file, &start)
}

impl Work<'_> {
    fn is_wanted(&self, file: File<'_>) -> bool {
        self.request.scope.contains(file.path(), self.settings)
    }

    fn parse(&self, parse: Parse<'_>) -> Result<TranslationUnit> {
        worker::announce(self.request, || Activity::Parse);
        let unit = TranslationUnit::parse(self.library, parse);
        worker::announce(self.request, || Activity::Engine);
        unit
    }

    fn parse_header(&self, name: &str, text: String, purpose: Purpose) -> Result<TranslationUnit> {
        let unsaved = [self.parse.unsaved, &[(PathBuf::from(name), text.into_bytes())]].concat();
        self.parse(Parse { file: Path::new(name), unsaved: &unsaved, purpose, ..self.parse })
    }

    fn plain(&self) -> Result<Done> {
        let mut unit = self.parse(self.parse)?;
        unit.grow_tree(|file| self.is_wanted(file));
        let unit = exports::reveal(unit, self.library, self.parse, |file| self.is_wanted(file))?;
        let (response, _) = examine(&unit, self.request, self.settings, None)?;
        Ok((Response { trace: self.trace(&unit), ..response }, Some(unit)))
    }

    fn chart(&self, roots: &BTreeSet<String>) -> Result<Done> {
        let mut unit = self.parse_header(PREAMBLE, Atlas::probe(roots), Purpose::Skim)?;
        unit.grow_tree(|_| false);
        let atlas = Some(Atlas::of(&unit, roots.clone()));
        Ok((Response { atlas, ..Response::default() }, Some(unit)))
    }

    fn precompile(&self, recipe: &Recipe, output: &Path) -> Result<Done> {
        let mut unit = self.parse_header(PREAMBLE, recipe.text(), Purpose::Save)?;
        unit.grow_tree(|file| self.is_wanted(file));
        let mut trace = self.trace(&unit);
        // The main file's includes are looked up like those of any other.
        trace.files.retain(|file| file.name != Path::new(PREAMBLE));
        if let Some(first) = trace.files.first_mut() {
            first.includes.extend(
                unit.inclusions().filter(|it| it.from == unit.main_file()).map(|it| it.name),
            );
        }
        let own = own_files(&unit, self.request, self.settings);
        let walk = Walk::new(&unit, self.request, self.settings, &own);
        let (report, reach) = unit.watch(|| walk.report(&own));
        if unit.has_errors() || reach.beyond {
            bail!("these headers do not stand alone");
        }
        let walked = |&file| Walked::of(&walk.file(file, None), |reach| reach.beyond);
        let walked = own.iter().map(|file| (file.path().to_owned(), walked(file))).collect();
        let summary = summarise::summary(&unit, recipe, report, walked);
        unit.save(output)?;
        Ok((Response { trace, summary, ..Response::default() }, Some(unit)))
    }

    fn drill(&self, drills: &[String], output: &Path) -> Result<Done> {
        let parse =
            |drills: &[String]| self.parse_header(DRILLS, drill::text(drills), Purpose::Save);
        let mut unit = parse(drills)?;
        if unit.has_errors() {
            unit = parse(&drill::sound(&unit, drills))?;
        }
        if unit.has_errors() {
            bail!("these calls do not stand alone");
        }
        unit.save(output).map(|()| (Response::default(), Some(unit)))
    }

    fn resume(&self, summary: &Summary, harvest: bool) -> Result<Done> {
        let mut unit = self.parse(Parse { own_only: summary.is_library, ..self.parse })?;
        // The preamble's own files were walked when it was made, and that may be enough.
        let is_whole =
            summary.walked.is_empty() || summary.walked.values().any(|it| !it.open.is_empty());
        unit.grow_tree(|file| {
            (is_whole || !summary.walked.contains_key(file.path())) && self.is_wanted(file)
        });
        admit::admit(&unit, summary, &own_files(&unit, self.request, self.settings))?;
        let (mut response, asked_beyond) =
            examine(&unit, self.request, self.settings, Some(summary))?;
        if asked_beyond && !is_whole {
            unit.grow_tree(|file| self.is_wanted(file));
            (response, _) = examine(&unit, self.request, self.settings, Some(summary))?;
        }
        let report = &mut response.report;
        let UnitReport { findings, complaints, checked, read, .. } = summary.report.clone();
        report.findings.extend(findings);
        report.complaints.extend(complaints);
        report.checked.extend(checked);
        report.read.extend(read);
        let drills = if harvest { drill::harvest(&unit, summary) } else { Default::default() };
        Ok((Response { trace: self.trace(&unit), drills, ..response }, Some(unit)))
    }

    fn trace(&self, unit: &TranslationUnit) -> Trace {
        let mut includes: HashMap<File, Vec<String>> = HashMap::new();
        unit.inclusions().for_each(|it| includes.entry(it.from).or_default().push(it.name));
        let traced = |file| Traced {
            name: File::name(file).to_owned(),
            is_own: self.is_wanted(file),
            includes: includes.get(&file).cloned().unwrap_or_default(),
        };
        Trace {
            files: unit.files_read().into_iter().filter(|file| file.exists()).map(traced).collect(),
        }
    }
}
