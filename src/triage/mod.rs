//! Judging results: suppressions, policy, baseline and changed lines.

mod absence;
mod baseline;
pub mod checkout;
pub mod entry;
pub mod external_fixes;
mod findings;
pub mod fingerprint;
mod git;
mod moc;
pub mod nolint;
pub mod region;
pub mod results;
mod revisions;
pub mod scope;
pub mod secrets;
mod since;
pub mod statements;
mod stray;
pub mod twins;
pub mod unmatched;
pub mod unused;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::Result;

use self::absence::Absence;
use self::checkout::Checkout;
use self::entry::{Artifact, Entry, Location, Role, Suppression};
use self::findings::FindingConverter;
use self::fingerprint::Fingerprinter;
use self::nolint::Nolints;
use self::results::{Notification, Results, Run, RunKey};
use self::scope::RequestedScope;
use self::since::Since;
use crate::base::source::Sources;
use crate::config::Settings;
use crate::config::file::OnFailure;
use crate::config::policy::{Day, Ruling, Subject, TOOL};
use crate::finding::{Analysis, Finding, Level};

/// Applies a project's opinions to results.
pub struct Triage<'a> {
    pub settings: &'a Settings,
    pub checkout: Checkout,
    /// The lowest level that fails a run.
    pub fail_on: Level,
    /// A baseline whose findings are not to be fixed.
    pub left_unfixed: Option<Results>,
    pub since: Option<Since>,
    today: Day,
}

/// Things that a person should hear about, each once.
pub type TriageNotices = BTreeSet<String>;

/// What judging tells besides the verdict on each result.
#[derive(Default)]
pub struct Judgement {
    pub notices: TriageNotices,
    /// The baseline's results that are gone, if there is one.
    pub gone: Option<Vec<(RunKey, Entry)>>,
    /// The first few of the shards that the results lack: each one's number, and how many there are.
    pub missing_shards: Vec<(usize, usize)>,
    /// The baseline's results that the run lacks, but may not have looked for.
    pub not_looked_at: BTreeMap<RunKey, Vec<Entry>>,
}

/// The entries of each file, from entries that are sorted.
fn by_file(entries: &mut [Entry]) -> impl Iterator<Item = &mut [Entry]> {
    entries.chunk_by_mut(|a, b| a.artifact() == b.artifact())
}

impl<'a> Triage<'a> {
    /// `project` is the real path of a folder that the results are about, and `since` a git
    /// revision.
    pub fn new(
        settings: &'a Settings,
        project: &Path,
        fail_on: Option<Level>,
        since: Option<&str>,
    ) -> Result<Triage<'a>> {
        let checkout = Checkout::around(project, &settings.origin);
        let since = since.map(|revision| Since::new(&checkout.root, revision)).transpose()?;
        let fail_on = fail_on.or(settings.file().fail_on).unwrap_or(Level::Warning);
        Ok(Triage { settings, checkout, fail_on, left_unfixed: None, since, today: Day::today() })
    }

    /// Fails if `--since` leaves a hook nothing to check in the `named` files, which are real paths.
    pub fn expect_changes_in(&self, named: &[PathBuf]) -> Result<()> {
        self.since.as_ref().map_or(Ok(()), |since| since.expect_changes_in(named))
    }

    /// uncute's own findings and failures, not yet judged.
    pub fn run_of(&self, analysis: &Analysis, extent: &RequestedScope, sources: &Sources) -> Run {
        let scope = extent.scope(analysis, self.settings);
        Run { scope, ..FindingConverter::new(self.settings, &self.checkout, sources).run(analysis) }
    }

    /// Gives each result its verdict.
    pub fn judge(
        &self,
        results: &mut Results,
        baseline: Option<&Results>,
        sources: &Sources,
    ) -> Result<Judgement> {
        let mut judgement = Judgement::default();
        let notices = &mut judgement.notices;
        if results.runs.is_empty() {
            notices.insert("the SARIF holds no run, so nothing was judged".to_owned());
        }
        for (key, run) in &mut results.runs {
            run.sort_and_merge(key);
            by_file(&mut run.entries).for_each(|entries| fingerprint(key, entries, sources));
            self.judge_each(key, &mut run.entries, sources, notices)?;
            let missing = run.scope.missing_shards().filter(|_| run.scope.checked.is_none());
            judgement.missing_shards.extend(missing.take(10));
            if self.settings.file().build.on_failure == OnFailure::Warning {
                let notifications = std::mem::take(&mut run.notifications).into_iter();
                // A broken rule is not code that failed to parse.
                let is_in_rule = |it: &Notification| {
                    let file = it.location.as_ref().and_then(|at| at.artifact.path());
                    file.is_some_and(|file| self.settings.is_rule_file(file))
                };
                run.notifications =
                    notifications.map(|it| Notification { fatal: is_in_rule(&it), ..it }).collect();
            }
        }
        if let Some(baseline) = baseline {
            self.compare(results, baseline, sources, &mut judgement);
        }
        let Results { runs, secret_lines } = results;
        runs.values().flat_map(|run| &run.entries).for_each(|entry| secret_lines.add(entry));
        if !secret_lines.is_empty() {
            let entries = runs.values_mut().flat_map(|run| &mut run.entries);
            entries.for_each(|entry| secret_lines.hide_in(entry));
        }
        Ok(judgement)
    }

    /// For each finding, whether it is neither silenced, nor left out by `--since` or `--only-new`.
    pub fn fixable(&self, findings: &[Finding], sources: &Sources) -> Result<Vec<bool>> {
        let mut converter = FindingConverter::new(self.settings, &self.checkout, sources);
        let mut entries: Vec<Entry> = findings.iter().map(|it| converter.entry(it)).collect();
        self.judge_each(&RunKey::of(TOOL), &mut entries, sources, &mut TriageNotices::new())?;
        if let Some(baseline) = &self.left_unfixed {
            let (key, mut now) = (RunKey::of(TOOL), Results::default());
            by_file(&mut entries).for_each(|entries| fingerprint(&key, entries, sources));
            now.run(key.clone()).entries = entries;
            self.compare(&mut now, baseline, sources, &mut Judgement::default());
            entries = std::mem::take(&mut now.run(key).entries);
        }
        Ok(entries.iter().map(|entry| entry.is_open() && entry.region().is_some()).collect())
    }

    /// Gives a result the level that the settings do, and returns what the policy says of it.
    pub fn set_level(&self, key: &RunKey, entry: &mut Entry) -> Ruling<'a> {
        if entry.informs {
            return Ruling::default();
        }
        let subject = entry.subject(&key.tool);
        let under = |rule| self.settings.policy().ruling(Subject { rule, ..subject }, self.today);
        let ruling = entry.names().map(under).find(|it| it.holds.is_some() || it.ended.is_some());
        let ruling = ruling.unwrap_or_default();
        let configured = subject.path.filter(|_| key.is_own());
        let configured = configured.map(|path| self.settings.level(&entry.rule, path, entry.level));
        entry.level = ruling.holds.and_then(|holds| holds.level).or(configured).or(entry.level);
        ruling
    }

    fn apply_policy(&self, key: &RunKey, entry: &mut Entry, notices: &mut TriageNotices) {
        let ruling = self.set_level(key, entry);
        if entry.suppression.is_some() {
            return;
        }
        entry.suppression = ruling.holds.filter(|holds| holds.waive).map(|waiver| Suppression {
            in_source: false,
            reason: waiver.reason.clone(),
            until: waiver.until,
            inherited: false,
        });
        notices.extend(ruling.ended.and_then(|waiver| {
            Some(format!("a waiver ended on {}: {}", waiver.until?.0, waiver.reason.as_ref()?))
        }));
    }

    /// All judging that looks at one result at a time: `NOLINT`, policy and `--since`.
    fn judge_each(
        &self,
        key: &RunKey,
        entries: &mut [Entry],
        sources: &Sources,
        notices: &mut TriageNotices,
    ) -> Result<()> {
        let mut nolints = Nolints::new(sources);
        for entries in by_file(entries) {
            self.apply_nolints(key, entries, &mut nolints, notices);
            entries.iter_mut().for_each(|entry| self.apply_policy(key, entry, notices));
        }
        self.since.as_ref().map_or(Ok(()), |since| since.mark_untouched(entries, sources))
    }

    /// `entries` are those of one file.
    fn apply_nolints(
        &self,
        key: &RunKey,
        entries: &mut [Entry],
        nolints: &mut Nolints,
        notices: &mut TriageNotices,
    ) {
        let Some(Location { artifact, .. }) = entries[0].location.clone() else { return };
        let Some((path, text)) = artifact.path().zip(artifact.text(nolints.sources)) else {
            return;
        };
        let directives = nolints.of(path);
        notices.extend(directives.unmatched.iter().map(|line| {
            format!(
                "{}:{line}: a NOLINTBEGIN and a NOLINTEND need the same list of rules; \
                 this one has no partner and silences nothing",
                self.checkout.shown(&artifact)
            )
        }));
        let is_compiler = key.is_compiler();
        for entry in entries {
            if entry.suppression.is_some() || entry.informs || entry.stale || entry.is_compile_error
            {
                continue;
            }
            // Clang lists the ranges that it underlines, and then its caret.
            let caret = entry.related.iter().rfind(|it| is_compiler && it.role == Role::Also);
            let caret = caret.map(|it| &it.location).filter(|it| it.artifact == artifact);
            let regions = entry.region().into_iter().chain(caret.and_then(|it| it.region));
            let here = regions
                .flat_map(|at| directives.silencing(&entry.rule, at.line, at.start(&text)))
                .next();
            let directive =
                here.cloned().or_else(|| nolints.silencing_all(&entry.rule, &entry.anchors));
            entry.suppression = directive.map(|directive| Suppression {
                in_source: true,
                reason: directive.marker.justification,
                until: None,
                inherited: false,
            });
        }
    }

    fn compare(
        &self,
        results: &mut Results,
        baseline: &Results,
        sources: &Sources,
        judgement: &mut Judgement,
    ) {
        let mut gone = Vec::new();
        let unvisited = baseline.runs.iter().filter(|(key, _)| !results.runs.contains_key(key));
        judgement
            .not_looked_at
            .extend(unvisited.map(|(key, run)| (key.clone(), run.entries.clone())));
        for (key, run) in &mut results.runs {
            let same = baseline.runs.get_key_value(key);
            // A category that the baseline lacks is compared with the largest that it has.
            let others = baseline.runs.iter().filter(|(other, _)| other.tool == key.tool);
            let earlier = same.or_else(|| others.max_by_key(|(_, run)| run.entries.len()));
            if earlier.is_none() {
                judgement.notices.insert(format!("the baseline has no run of {}", key.tool));
            }
            let earlier: Vec<&Entry> = earlier.iter().flat_map(|(_, run)| &run.entries).collect();
            let mut files: HashMap<Rc<Artifact>, Option<Fingerprinter>> = HashMap::new();
            let mut other_layouts = |entry: &Entry| {
                let Some(Location { artifact, region: Some(region) }) = &entry.location else {
                    return Vec::new();
                };
                let new =
                    || Some(Fingerprinter::new(&artifact.name, artifact.text(sources)?, false));
                let file = files.entry(Rc::clone(artifact)).or_insert_with(new).as_ref();
                file.map_or(Vec::new(), |it| it.contents_in_other_layouts(&entry.rule, *region))
            };
            let unpaired =
                baseline::compare(&earlier, &mut run.entries, self.fail_on, &mut other_layouts);
            if same.is_none() {
                run.entries.iter_mut().for_each(|entry| entry.partner = None);
            }
            if same.is_none() || unpaired.is_empty() {
                continue;
            }
            let absence = Absence::new(key, run, sources);
            let kept = judgement.not_looked_at.entry(key.clone()).or_default();
            for entries in unpaired.chunk_by(|a, b| a.artifact() == b.artifact()) {
                for (entry, is_gone) in entries.iter().zip(absence.gone(entries)) {
                    match is_gone {
                        true if entry.level.is_none() => {}
                        true => gone.push((key.clone(), Entry::clone(entry))),
                        false => kept.push(Entry::clone(entry)),
                    }
                }
            }
        }
        judgement.gone = Some(gone);
    }
}

/// Gives the entries of one file their fingerprints, and marks those that do not fit its text.
fn fingerprint(key: &RunKey, entries: &mut [Entry], sources: &Sources) {
    let text = entries[0].artifact().and_then(|file| file.text(sources));
    for entry in entries.iter_mut().filter(|_| !key.is_own()) {
        entry.is_secret |= secrets::is_masked(entry, text.as_deref());
    }
    let Some((file, text)) = entries[0].artifact().zip(text) else { return };
    let file = Fingerprinter::new(&file.name, text, key.is_own());
    for entry in entries {
        let Some(region) = entry.region() else { continue };
        if region.line > file.text().line_count() {
            entry.stale = true;
            continue;
        }
        let holds = |quoted: &str| region.holds(file.text(), quoted);
        let is_quoted_rightly = entry.snippet.as_deref().is_none_or(|quoted| {
            if entry.is_secret { secrets::unmasked(quoted).all(holds) } else { holds(quoted) }
        });
        let now = match entry.is_secret {
            true => file.of_secret(&entry.rule, region),
            false => file.at(&entry.rule, region),
        };
        let has_changed = entry.fingerprint.as_ref().is_some_and(|it| it.hash != now.hash);
        entry.stale = has_changed || !is_quoted_rightly;
        // A scanner may quote any placeholder, and only the file tells its secrets apart.
        if !has_changed && (is_quoted_rightly || entry.is_secret) {
            entry.fingerprint = Some(now);
        }
    }
}
