//! Results, together with the SARIF that they were read from.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value, json};
use serde_sarif::sarif::ToolComponent;

use super::json::InputDocument;
use super::locate::{Artifacts, ReadContext, UriResolver};
use super::result::ResultReader;
use super::rules::{self, Explanation};
use super::shape::{Link, items};
use super::{emit, external, key, merge, notifications, uri};
use crate::base::source::Sources;
use crate::config::Settings;
use crate::triage::Triage;
use crate::triage::entry::{Artifact, Entry};
use crate::triage::results::{Results, Run, RunKey};

/// One run as it was read.
pub(super) struct InputRun {
    pub key: RunKey,
    /// The run without its results, which this module calls its frame. Null if none of it is written.
    pub frame: Value,
    pub artifacts: Artifacts,
    pub results: Vec<Box<RawValue>>,
    /// Whether it is a run of a baseline whose results are written again byte for byte.
    pub is_kept_as_it_is: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum ReadPurpose {
    #[default]
    Report,
    /// Only what judging needs is kept.
    Baseline,
    /// A baseline of which parts are written again.
    BaselineToRefresh,
}

/// Results, and the SARIF that they were read from.
#[derive(Default)]
pub struct Log {
    pub results: Results,
    pub purpose: ReadPurpose,
    pub(super) parts: Vec<InputRun>,
    /// The members of the logs besides their runs.
    pub(super) rest: Map<String, Value>,
}

/// GitHub takes what comes before the last slash of the id for the category.
fn key_of(frame: &Value) -> RunKey {
    let id = frame["automationDetails"]["id"].as_str().unwrap_or_default();
    let category = id.rsplit_once('/').map_or(id, |(category, _)| category);
    RunKey {
        tool: frame["tool"]["driver"]["name"].as_str().unwrap_or_default().to_owned(),
        category: Some(category.to_owned()).filter(|it| !it.is_empty()),
    }
}

/// The number of the line on which git marked the start of a conflict.
fn conflict_marker(text: &str) -> Option<usize> {
    memchr::memmem::find(text.as_bytes(), b"<<<<<<<")?;
    Some(text.lines().position(|line| line.starts_with("<<<<<<<"))? + 1)
}

impl Log {
    /// Adds the run of uncute's own analysis, with the manual pages of its rules.
    pub fn add_own(&mut self, run: Run, settings: &Settings) {
        self.add_made(emit::own_driver(&run, settings), run);
    }

    /// Adds a run that was not read from SARIF. Results that were read of that tool come first.
    pub fn add_made(&mut self, driver: ToolComponent, mut run: Run) {
        let key = RunKey::of(&driver.name);
        let frame = json!(emit::frame(driver, &run));
        if let Some(mut read) = self.results.runs.remove(&key) {
            read.entries.append(&mut run.entries);
            read.notifications.append(&mut run.notifications);
            run = read;
        }
        self.results.runs.insert(key.clone(), run);
        self.parts.push(InputRun {
            key,
            frame,
            artifacts: Artifacts::default(),
            results: Vec::new(),
            is_kept_as_it_is: false,
        });
    }

    /// The files here that a tool's paths stand for, found as those of SARIF's URIs are.
    pub fn locate(
        paths: BTreeSet<&Path>,
        triage: &Triage,
        sources: &Sources,
    ) -> HashMap<PathBuf, Rc<Artifact>> {
        let context =
            ReadContext { checkout: &triage.checkout, sources, folder: None, is_baseline: false };
        let mut locator = UriResolver::new(&Value::Null, context, Artifacts::default());
        let link = |path: &Path| Link {
            uri: Some(path.to_string_lossy().replace('%', "%25")),
            ..Link::default()
        };
        paths.iter().for_each(|path| locator.mention(&link(path), None, None));
        locator.decide();
        let unplaced = |path: &Path| Rc::new(Artifact::unplaced(path.display().to_string()));
        let locate = |path: &Path| {
            (path.to_owned(), locator.artifact(&link(path)).unwrap_or_else(|| unplaced(path)))
        };
        paths.into_iter().map(locate).collect()
    }

    pub fn baseline(path: &Path, purpose: ReadPurpose, triage: &Triage) -> Result<Log> {
        let mut log = Log { purpose, ..Log::default() };
        let document = InputDocument::read(path)?;
        if let Some(line) = conflict_marker(&document.text) {
            let name = &document.name;
            bail!(
                "{name}:{line}: the baseline has the conflict markers of a merge. Take one side, with \
                 `git checkout --ours {name}`, and refresh it, with `--baseline {name} -o {name}`. \
                 If that shows findings that the other side had accepted, add `--exit-zero`"
            );
        }
        log.add_document(&document, triage, &Sources::default())?;
        for (key, run) in &mut log.results.runs {
            let mut parts = log.parts.iter_mut().filter(|part| part.key == *key);
            match (parts.next(), parts.next()) {
                // A refresh leaves line numbers as they were, so equal ones mark no duplicates.
                (Some(only), None) if uri::is_written_by_uncute(&only.frame) => {
                    only.is_kept_as_it_is = true;
                    run.entries.sort_by(|a, b| a.artifact().cmp(&b.artifact()));
                }
                _ => run.sort_and_merge(key),
            }
            // What a tool wrote itself has not been given the project's levels yet.
            let is_raw =
                |(part, _): (usize, usize)| !uri::is_written_by_uncute(&log.parts[part].frame);
            for entry in run.entries.iter_mut().filter(|entry| entry.origin.is_some_and(is_raw)) {
                triage.set_level(key, entry);
            }
        }
        Ok(log)
    }

    pub fn add_document(
        &mut self,
        document: &InputDocument,
        triage: &Triage,
        sources: &Sources,
    ) -> Result<()> {
        let context = ReadContext {
            checkout: &triage.checkout,
            sources,
            folder: document.file.as_ref().and_then(|it| it.parent()),
            is_baseline: self.purpose != ReadPurpose::Report,
        };
        for mut log in document.logs()? {
            let mut inline = external::Inline::take_from(&mut log.rest);
            merge::fill(&mut self.rest, log.rest);
            for mut raw in log.runs {
                let more = external::inline(&mut raw.frame, &mut inline, context);
                let more = more.with_context(|| document.name.clone())?;
                let mut lists = Vec::from_iter(raw.results.map(|list| (document, list)));
                for document in &more {
                    lists.push((document, document.properties()?.0));
                }
                self.add_run(&document.name, raw.frame, &lists, context)?;
            }
            inline.finish().with_context(|| document.name.clone())?;
        }
        Ok(())
    }

    /// `lists` are the run's results, each list with the file that holds it.
    fn add_run(
        &mut self,
        name: &str,
        mut frame: Value,
        lists: &[(&InputDocument, Vec<&RawValue>)],
        context: ReadContext,
    ) -> Result<()> {
        let (key, part) = (key_of(&frame), self.parts.len());
        let raw = || lists.iter().flat_map(|(file, list)| list.iter().map(move |it| (file, *it)));
        let run = self.results.run(key.clone());
        let mut reader = ResultReader::new(&key, &frame, context);
        let (before, count) = (run.entries.len(), raw().count());
        run.entries.reserve_exact(count);
        let mut read = |reader: &mut ResultReader| -> Result<_> {
            run.entries.truncate(before);
            for (at, (file, result)) in raw().enumerate() {
                let entry = reader.entry(file.parse(result)?);
                run.entries.extend(entry.map(|it| Entry { origin: Some((part, at)), ..it }));
            }
            Ok(notifications::read(reader, name, !lists.is_empty()))
        };
        let mut notifications = read(&mut reader)?;
        // Only all results together show which files their URIs stand for.
        if reader.locator.decide() {
            notifications = read(&mut reader)?;
        }
        let has_failed = notifications.iter().any(|notification| notification.fatal);
        run.notifications.extend(notifications);
        run.withdrawn += before + count - run.entries.len();
        if !context.is_baseline {
            read_scope(&frame, &mut reader, run);
        }
        let artifacts = reader.locator.artifacts;
        // Merging gives the run a list of results, and it must still say that it failed.
        if has_failed && lists.is_empty() {
            let failed = [json!({ "executionSuccessful": false })];
            frame["invocations"] = [items(&frame["invocations"]), &failed].concat().into();
        }
        let wanted = raw().filter(|_| self.purpose != ReadPurpose::Baseline);
        let results = wanted.map(|(_, result)| result.to_owned()).collect();
        self.parts.push(InputRun { key, frame, artifacts, results, is_kept_as_it_is: false });
        Ok(())
    }

    /// Whether this is a baseline in the compact form.
    pub fn is_compact(&self) -> bool {
        self.parts.iter().any(|part| uri::is_compact(&part.frame))
    }

    /// The text of an entry as uncute wrote it into the baseline that this log refreshes.
    pub(super) fn recorded_text(&self, entry: &Entry) -> Option<&RawValue> {
        let (part, at) = entry.origin?;
        self.parts[part].is_kept_as_it_is.then(|| &*self.parts[part].results[at])
    }

    /// What a tool says about its rules, by their ids.
    pub fn explanations(&self, key: &RunKey) -> BTreeMap<&str, Explanation> {
        let parts = self.parts.iter().rev().filter(|part| part.key == *key);
        parts.flat_map(|part| rules::explanations(&part.frame)).collect()
    }
}

/// Adds what a run tells of the rules and files that it looked at.
fn read_scope(frame: &Value, reader: &mut ResultReader, run: &mut Run) {
    let Run { scope, used_suppressions, .. } = run;
    let rules = rules::components(frame).flat_map(|component| items(&component["rules"]));
    let rules = rules.filter(|rule| rule["defaultConfiguration"]["enabled"] != false);
    scope.rules.extend(rules.filter_map(|rule| rule["id"].as_str().map(str::to_owned)));
    for listed in items(&frame["artifacts"]) {
        let link = Link::deserialize(&listed["location"]).unwrap_or_default();
        scope.files.extend(reader.locator.artifact(&link).map(|file| file.name.clone()));
    }
    let properties = &frame["properties"];
    scope.is_part |= properties[key::PART] == true;
    scope
        .shards
        .extend(Vec::<(usize, usize)>::deserialize(&properties[key::SHARDS]).unwrap_or_default());
    used_suppressions.extend(items(&properties[key::USED_SUPPRESSIONS]).iter().filter_map(
        |place| {
            let mut fields = place.as_str()?.rsplitn(3, ':');
            let (column, line) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
            let file = fields.next()?;
            Some((uri::decode(file.strip_prefix("file://").unwrap_or(file)), line, column))
        },
    ));
}
