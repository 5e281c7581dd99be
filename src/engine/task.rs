//! What a worker does with its request.

use std::collections::{BTreeSet, HashMap};
use std::io::Read;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::preamble::atlas::Atlas;
use super::preamble::{Recipe, Summary, admit, drill, summarise};
use super::protocol::{Request, Response, Task, Trace, Traced, UnitReport};
use super::walk::{Walk, own_files, wide_file};
use super::{exports, flags};
use crate::clang::{File, Library, Parse, Purpose, TranslationUnit};
use crate::config::Settings;
use crate::finding::Failure;
use crate::source;

/// The names of the main files of precompiled headers, which are never on disk.
const DRILLS: &str = "/uncute-preamble/drills.h";
const PREAMBLE: &str = "/uncute-preamble/preamble.h";

struct Work<'a> {
    library: Library,
    request: &'a Request,
    settings: &'a Settings,
    parse: Parse<'a>,
}

pub fn perform(request: &Request) -> Result<Response> {
    let settings = Settings::new(request.settings.clone())?;
    let unsaved: Vec<(PathBuf, Vec<u8>)> =
        request.unsaved.iter().map(|(path, text)| (path.clone(), source::encode(text))).collect();
    if let Some(failure) = wide_main_file(request, &unsaved) {
        return Ok(Response { report: UnitReport::failed(failure), ..Response::default() });
    }
    let flags = flags::for_parsing(request, &settings);
    let parse = Parse {
        file: &request.unit.file,
        flags: &flags,
        unsaved: &unsaved,
        purpose: Purpose::Analyse,
        own_only: true,
    };
    let work = Work { library: Library::load()?, request, settings: &settings, parse };
    let mut response = match &request.task {
        Task::Plain => work.plain(),
        Task::Chart { roots } => work.chart(roots),
        Task::Precompile { recipe, output } => work.precompile(recipe, output),
        Task::Resume { summary, harvest, .. } => work.resume(summary, *harvest),
        Task::Drill { drills, output, .. } => work.drill(drills, output),
    }?;
    response.report.findings.sort();
    response.report.findings.dedup();
    Ok(response)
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

    /// Freeing a syntax tree just before the process ends would only take time.
    fn parse(&self, parse: Parse<'_>) -> Result<ManuallyDrop<TranslationUnit>> {
        TranslationUnit::parse(self.library, parse).map(ManuallyDrop::new)
    }

    fn parse_header(
        &self,
        name: &str,
        text: String,
        purpose: Purpose,
    ) -> Result<ManuallyDrop<TranslationUnit>> {
        let unsaved = [self.parse.unsaved, &[(PathBuf::from(name), text.into_bytes())]].concat();
        self.parse(Parse { file: Path::new(name), unsaved: &unsaved, purpose, ..self.parse })
    }

    fn plain(&self) -> Result<Response> {
        let mut unit = TranslationUnit::parse(self.library, self.parse)?;
        unit.grow_tree(|file| self.is_wanted(file));
        let unit = ManuallyDrop::new(exports::reveal(unit, self.library, self.parse, |file| {
            self.is_wanted(file)
        })?);
        Ok(Response {
            report: self.examine(&unit, &[]),
            trace: self.trace(&unit),
            ..Response::default()
        })
    }

    /// `shared` are the project's files in the preamble whose code is in the tree.
    fn examine(&self, unit: &TranslationUnit, shared: &[&Path]) -> UnitReport {
        let own = own_files(unit, self.request, self.settings);
        let walked: Vec<File> =
            own.iter().copied().chain(shared.iter().map(|path| unit.file_named(path))).collect();
        let mut seen = own.clone();
        if let Task::Resume { summary, .. } = &self.request.task {
            seen.extend(summary.report.checked.keys().map(|path| unit.file_named(path)));
        }
        let walk = Walk::new(unit, self.request, self.settings, &seen);
        let mut report = walk.report(&own);
        report.findings.extend(walk.findings(&walked));
        report
    }

    fn chart(&self, roots: &BTreeSet<String>) -> Result<Response> {
        let mut unit = self.parse_header(PREAMBLE, Atlas::probe(roots), Purpose::Skim)?;
        unit.grow_tree(|_| false);
        Ok(Response { atlas: Some(Atlas::of(&unit, roots.clone())), ..Response::default() })
    }

    fn precompile(&self, recipe: &Recipe, output: &Path) -> Result<Response> {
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
        let report = walk.report(&own);
        if unit.has_errors() || unit.was_asked_beyond() {
            bail!("these headers do not stand alone");
        }
        let walked = Some(walk.findings(&own)).filter(|_| !unit.was_asked_beyond());
        let summary = summarise::summary(&unit, recipe, report, walked);
        unit.save(output)?;
        Ok(Response { trace, summary, ..Response::default() })
    }

    fn drill(&self, drills: &[String], output: &Path) -> Result<Response> {
        let parse =
            |drills: &[String]| self.parse_header(DRILLS, drill::text(drills), Purpose::Save);
        let mut unit = parse(drills)?;
        if unit.has_errors() {
            unit = parse(&drill::sound(&unit, drills))?;
        }
        if unit.has_errors() {
            bail!("these calls do not stand alone");
        }
        unit.save(output).map(|()| Response::default())
    }

    fn resume(&self, summary: &Summary, harvest: bool) -> Result<Response> {
        let shared: Vec<&Path> = summary.report.checked.keys().map(|path| &**path).collect();
        let mut unit = self.parse(Parse { own_only: summary.is_library, ..self.parse })?;
        // The preamble's own files were walked when it was made, and that may be enough.
        unit.grow_tree(|file| {
            !summary.report.checked.contains_key(file.path()) && self.is_wanted(file)
        });
        admit::admit(&unit, summary, &own_files(&unit, self.request, self.settings))?;
        unit.forget_questions();
        let partial = summary.walked.as_ref().map(|walked| {
            let mut report = self.examine(&unit, &[]);
            report.findings.extend_from_slice(walked);
            report
        });
        let mut report = match partial.filter(|_| shared.is_empty() || !unit.was_asked_beyond()) {
            Some(report) => report,
            None => {
                unit.grow_tree(|file| self.is_wanted(file));
                self.examine(&unit, &shared)
            }
        };
        let UnitReport { findings, complaints, checked, read, .. } = summary.report.clone();
        report.findings.extend(findings);
        report.complaints.extend(complaints);
        report.checked.extend(checked);
        report.read.extend(read);
        let drills = if harvest { drill::harvest(&unit, summary) } else { Default::default() };
        Ok(Response { report, trace: self.trace(&unit), drills, ..Response::default() })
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
