//! Precompiling a preamble, and running the rules on the project's headers in it.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::{Done, Work, files_of};
use crate::clang::{
    Diagnostic, File, Parse, ParsePurpose, Preamble, Severity, StoredDiagnostic, TranslationUnit,
};
use crate::engine::flags;
use crate::engine::preamble::events::{Event, FileEvents, Provider};
use crate::engine::preamble::{HeaderResults, PreambleSummary, record, replay};
use crate::engine::protocol::{PreambleFiles, Precompile, Response};
use crate::engine::shortcut::Shortcut;
use crate::engine::walk::{Outcome, Walk};

/// Where the main files of preambles seem to be. It is never on disk.
const FOLDER: &str = "/uncute-preamble";

/// A parse of a preamble's headers.
struct Layer {
    unit: TranslationUnit,
    /// Its own, without those of the base.
    files: Vec<FileEvents>,
}

impl Work<'_> {
    /// Where some of the headers do not compile together, it tries once more without those.
    pub(super) fn precompile(&self, task: &Precompile) -> Result<Done> {
        let read_base = |files: &PreambleFiles| {
            anyhow::Ok(serde_json::from_slice::<PreambleSummary>(&fs::read(&files.summary)?)?)
        };
        let base = task.base.as_ref().map(read_base).transpose()?;
        let own_flags = &self.request.unit.flags;
        base.iter().try_for_each(|base| replay::check_flags(base, own_flags))?;
        let earlier = base.as_ref().map_or(&[][..], |it| &it.files);

        let mut layer = self.parse_layer(task, &Vec::from_iter(&task.roots), base.as_ref())?;
        let mut faults = faulty_lines(&layer, earlier);
        let numbered = task.roots.iter().zip(1..);
        let sound =
            Vec::from_iter(numbered.filter(|it| !faults.contains_key(&it.1)).map(|it| it.0));
        if (1..task.roots.len()).contains(&sound.len()) {
            layer = self.parse_layer(task, &sound, base.as_ref())?;
            faults = faulty_lines(&layer, earlier);
        }
        if let Some((_, message)) = faults.pop_first() {
            bail!("its headers do not compile together: {message}");
        }

        let Layer { mut unit, mut files } = layer;
        if let Some(base) = &base {
            unit.set_view(replay::check(base, &files, own_flags)?.view);
        }
        files[1].is_synthetic = true;
        if let Some(PreambleSummary { files: mut all, .. }) = base {
            let main = Event::Include { file: all.len() + 1, is_nested: false };
            all[1].events.push((0, main));
            files.splice(..0, all);
        }
        let headers = self.walk_headers(&unit, &files)?;
        let (system, own): (Vec<_>, Vec<_>) = (files.iter().filter(|it| !it.is_synthetic))
            .partition(|it| it.provider != Provider::Project);
        let [system_headers, read] =
            [system, own].map(|files| files.iter().map(|it| it.read.clone()).collect());
        let summary = PreambleSummary { flags: own_flags.clone(), files, headers };
        fs::write(&task.output.summary, serde_json::to_vec(&summary)?)?;
        unit.save(&task.output.header)?;
        Ok((Response { read, system_headers, ..Response::default() }, Some(unit)))
    }

    fn parse_layer(
        &self,
        task: &Precompile,
        roots: &[&String],
        base: Option<&PreambleSummary>,
    ) -> Result<Layer> {
        let mut flags = flags::for_parsing(self.request, self.settings);
        if let Some((files, base)) = task.base.as_ref().zip(base) {
            flags = flags::on_preamble(flags, &files.header, &base.flags);
        }
        flags.push("-xc++-header".to_owned());
        let earlier = base.map_or(&[][..], |it| &it.files);
        let file = PathBuf::from(format!("{FOLDER}/{}.h", earlier.len()));
        let text: String = roots.iter().map(|root| format!("#include {root}\n")).collect();
        let unsaved = [&self.unsaved[..], &[(file.clone(), text.into_bytes())]].concat();
        let unit = self.parse(Parse {
            file: &file,
            flags: &flags,
            unsaved: &unsaved,
            purpose: ParsePurpose::Save,
            preamble: base.map(|_| Preamble::Unlisted),
        })?;
        Ok(Layer { files: record::events(&unit, earlier), unit })
    }

    fn walk_headers(
        &self,
        unit: &TranslationUnit,
        files: &[FileEvents],
    ) -> Result<BTreeMap<PathBuf, HeaderResults>> {
        let own = self.own_files(unit);
        let walk = Walk::new(
            unit,
            self.request,
            self.settings,
            own.iter().map(|file| file.path()).collect(),
            false,
        );
        if let Some(failure) = walk.failure(&own) {
            bail!(failure.message);
        }
        let files = Vec::from_iter(files);
        let ids: HashMap<&Path, usize> = files.iter().map(|it| &*it.path).zip(0..).collect();
        let mut diagnostics: HashMap<File, Vec<&Diagnostic>> = HashMap::new();
        for diagnostic in &walk.diagnostics {
            let file = files_of(diagnostic).find(|file| own.contains(file));
            file.into_iter().for_each(|file| diagnostics.entry(file).or_default().push(diagnostic));
        }
        let results = |&file: &File| {
            let diagnostics = diagnostics.get(&file).map_or(&[][..], Vec::as_slice);
            let mut outcomes: Vec<Outcome> = walk.rules.iter().copied().map(Outcome::new).collect();
            walk.file(unit.file_named(file.name()), false, &mut outcomes);
            diagnostics.iter().for_each(|diagnostic| walk.diagnostic(diagnostic, &mut outcomes));
            let included = replay::included_by(&files, ids[file.path()]);
            let (open, closed): (Vec<_>, Vec<_>) =
                outcomes.into_iter().partition(|Outcome { dependence, .. }| {
                    let is_elsewhere =
                        |file: File| ids.get(file.path()).is_none_or(|&id| !included[id]);
                    !Shortcut::HeaderResults.is_on()
                        || dependence.on_whole_unit
                        || dependence.on_instantiation
                        || unit.files_in(dependence).any(is_elsewhere)
                });
            let open_rules: BTreeSet<String> = open.iter().map(|it| it.id.clone()).collect();
            let stored = diagnostics.iter().filter(|_| !open_rules.is_empty());
            let results = HeaderResults {
                checked: self.checked(file),
                findings: closed.into_iter().flat_map(|outcome| outcome.findings).collect(),
                diagnostics: stored.map(|it| StoredDiagnostic::of(it)).collect(),
                open_rules,
            };
            (file.path().to_owned(), results)
        };
        Ok(own.iter().map(results).collect())
    }
}

/// The lines of a preamble's main file that lead to errors, each with its first one. Line 0 stands
/// for the command line.
fn faulty_lines(layer: &Layer, base: &[FileEvents]) -> BTreeMap<usize, String> {
    let (unit, files) = (&layer.unit, Vec::from_iter(base.iter().chain(&layer.files)));
    let mut errors = unit.diagnostics();
    errors.retain(|it| it.severity == Severity::Error);
    let main = unit.main_file();
    let mut lines: HashMap<&Path, usize> = HashMap::new();
    for (offset, event) in layer.files[1].events.iter().filter(|_| !errors.is_empty()) {
        if let Event::Include { file, .. } = *event {
            for (file, _) in
                std::iter::zip(&files, replay::included_by(&files, file)).filter(|it| it.1)
            {
                lines.entry(&file.path).or_insert(main.text().line_of(*offset));
            }
        }
    }
    let line = |error: &Diagnostic| match error.span.file == main {
        true => error.span.line(),
        false => {
            files_of(error).filter_map(|file| lines.get(file.path()).copied()).max().unwrap_or(0)
        }
    };
    errors.iter().rev().map(|error| (line(error), error.message.clone())).collect()
}
