//! Precompiling a preamble, and running the rules on the project's headers in it.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::{Done, Work, files_of};
use crate::clang::{
    Diagnostic, File, Parse, ParsePurpose, Severity, StoredDiagnostic, TranslationUnit,
};
use crate::engine::flags;
use crate::engine::preamble::events::{self, Event, FileEvents, Provider};
use crate::engine::preamble::{HeaderResults, PreambleSummary, replay};
use crate::engine::protocol::{PreambleFiles, Response};
use crate::engine::shortcut::Shortcut;
use crate::engine::walk::{Outcome, Walk};

/// The name of the main file of a preamble, which is never on disk.
const PREAMBLE: &str = "/uncute-preamble/preamble.h";

impl Work<'_> {
    /// Where some of the headers do not compile together, it tries once more without those.
    pub(super) fn precompile(&self, roots: &[String], output: &PreambleFiles) -> Result<Done> {
        let mut flags = flags::for_parsing(self.request, self.settings);
        flags.push("-xc++-header".to_owned());
        let parse = |roots: &[&String]| {
            let text: String = roots.iter().map(|root| format!("#include {root}\n")).collect();
            let unsaved =
                [&self.unsaved[..], &[(PathBuf::from(PREAMBLE), text.into_bytes())]].concat();
            let unit = self.parse(Parse {
                file: Path::new(PREAMBLE),
                flags: &flags,
                unsaved: &unsaved,
                purpose: ParsePurpose::Save,
                preamble: None,
            })?;
            let files = events::record(&unit, &[]);
            let faults = faulty_lines(&unit, &files);
            anyhow::Ok((unit, files, faults))
        };
        let (mut unit, mut files, mut faults) = parse(&Vec::from_iter(roots))?;
        let sound: Vec<&String> = roots
            .iter()
            .zip(1..)
            .filter(|(_, line)| !faults.contains_key(line))
            .map(|(root, _)| root)
            .collect();
        if (1..roots.len()).contains(&sound.len()) {
            (unit, files, faults) = parse(&sound)?;
        }
        if let Some((_, message)) = faults.pop_first() {
            bail!("its headers do not compile together: {message}");
        }

        let headers = self.walk_headers(&unit, &files)?;
        let (system, own): (Vec<_>, Vec<_>) =
            files[2..].iter().partition(|it| it.provider != Provider::Project);
        let [system_headers, read] =
            [system, own].map(|files| files.iter().map(|it| it.read.clone()).collect());
        let summary = PreambleSummary { flags: self.request.unit.flags.clone(), files, headers };
        fs::write(&output.summary, serde_json::to_vec(&summary)?)?;
        unit.save(&output.header)?;
        Ok((Response { read, system_headers, ..Response::default() }, Some(unit)))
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
            let included = replay::included_by(files, ids[file.path()]);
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
fn faulty_lines(unit: &TranslationUnit, files: &[FileEvents]) -> BTreeMap<usize, String> {
    let mut errors = unit.diagnostics();
    errors.retain(|it| it.severity == Severity::Error);
    let main = unit.main_file();
    let mut lines: HashMap<&Path, usize> = HashMap::new();
    for (offset, event) in files[1].events.iter().filter(|_| !errors.is_empty()) {
        if let Event::Include { file, .. } = *event {
            for (file, _) in
                std::iter::zip(files, replay::included_by(files, file)).filter(|it| it.1)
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
