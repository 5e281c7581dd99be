//! Which files of this checkout a run's URIs stand for.
//!
//! The tool may have run in a subfolder, on a staging copy or on another machine, so a URI can have
//! several [`Candidate`]s. They are checked against what the run says of the file, and against each
//! other: a tool finds most files the same way. A URI that is still in doubt stays unplaced, and
//! nothing that depends on the file's text can then hide its results.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use foldhash::fast::RandomState;
use serde::Deserialize;
use serde_json::Value;

use super::shape::{Link, index, items};
use super::stated_text::{Fit, StatedText};
use super::uri;
use crate::base::paths::RealPath;
use crate::base::source::Sources;
use crate::triage::checkout::Checkout;
use crate::triage::entry::Artifact;
use crate::triage::region::Region;

/// Deeper chains of `uriBaseId` are taken for cycles.
const MAX_BASES: usize = 16;
/// How many snippets of one file a candidate is checked against.
const MAX_SNIPPETS: usize = 8;
/// An end of a path that more files have, such as `main.cpp`, is tried only if no longer one exists.
const MOST_ALIKE: usize = 16;
/// The first rank after those of the folders that tools usually run in.
const UNUSUAL: usize = 3;

/// The artifact of each `uri` and `uriBaseId` of a run.
pub type Artifacts = HashMap<Link, Rc<Artifact>, RandomState>;

/// Where a SARIF file is read.
#[derive(Clone, Copy)]
pub struct ReadContext<'a> {
    pub checkout: &'a Checkout,
    pub sources: &'a Sources,
    /// The real path of the folder that holds the file.
    pub folder: Option<&'a Path>,
    /// A baseline is about the files as they were, so their text cannot refute a candidate.
    pub is_baseline: bool,
}

/// A URI with its bases put before it.
struct FullUri {
    path: PathBuf,
    /// The same as the tool wrote it. Some write a path where a URI belongs, `%` and all.
    raw: String,
    is_relative: bool,
    /// The base that the run leaves undefined.
    base: Option<String>,
    /// What follows the outermost base, if the run defines that.
    below_base: Option<PathBuf>,
}

/// That what is below `from` for the tool is below `to` here.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Mapping {
    is_relative: bool,
    base: Option<String>,
    from: PathBuf,
    to: PathBuf,
}

struct Candidate {
    path: PathBuf,
    mapping: Mapping,
    /// Lower is likelier.
    rank: usize,
    /// Whether a relative URI is read from a folder that tools usually run in.
    is_usual: bool,
    fit: Fit,
}

pub struct UriResolver<'a> {
    frame: &'a Value,
    context: ReadContext<'a>,
    pub artifacts: Artifacts,
    stated: HashMap<Link, StatedText, RandomState>,
}

impl<'a> UriResolver<'a> {
    pub fn new(
        frame: &'a Value,
        context: ReadContext<'a>,
        artifacts: Artifacts,
    ) -> UriResolver<'a> {
        UriResolver { frame, context, artifacts, stated: HashMap::default() }
    }

    /// The link without an index, taking from the list of artifacts what it lacks.
    fn complete<'b>(&self, link: &'b Link) -> Option<Cow<'b, Link>> {
        let listed = |at: usize| Link::deserialize(&self.frame["artifacts"][at]["location"]).ok();
        let link = match link {
            Link { uri: Some(_), index: None, .. } => return Some(Cow::Borrowed(link)),
            Link { uri: Some(_), .. } => link.clone(),
            Link { index, .. } => listed((*index)?.0?)?,
        };
        link.uri.is_some().then_some(Cow::Owned(Link { index: None, ..link }))
    }

    /// The artifact of a link, as far as is known before [`UriResolver::decide`].
    pub fn artifact(&mut self, link: &Link) -> Option<Rc<Artifact>> {
        let link = self.complete(link)?;
        if let Some(known) = self.artifacts.get(&*link) {
            return Some(Rc::clone(known));
        }
        let artifact = Rc::new(match self.full_uri(&link) {
            Ok(full) => {
                let candidates = self.candidates(&full, &StatedText::default(), false);
                let best =
                    candidates.iter().filter(|it| it.fit != Fit::Refuted).min_by_key(|it| it.rank);
                self.placed(&full, best)
            }
            Err(certain) => certain,
        });
        self.artifacts.insert(link.into_owned(), Rc::clone(&artifact));
        Some(artifact)
    }

    /// Notes that the run has a result in `region` of a file.
    pub fn mention(&mut self, link: &Link, region: Option<Region>, snippet: Option<&str>) {
        let Some(link) = self.complete(link) else { return };
        if !self.stated.contains_key(&*link) {
            self.stated.insert((*link).clone(), StatedText::default());
        }
        let Some((stated, region)) = self.stated.get_mut(&*link).zip(region) else { return };
        stated.last_line = stated.last_line.max(region.line);
        let useful = snippet.filter(|text| text.bytes().any(|byte| byte.is_ascii_alphanumeric()));
        let wanted = useful.filter(|_| stated.snippets.len() < MAX_SNIPPETS);
        stated.snippets.extend(wanted.map(|text| (region, text.to_owned())));
    }

    /// Decides on each file that was mentioned, and tells whether any is not what it was taken for.
    pub fn decide(&mut self) -> bool {
        for listed in items(&self.frame["artifacts"]) {
            let link = Link::deserialize(&listed["location"]).unwrap_or_default();
            if let Some(stated) = self.stated.get_mut(&Link { index: None, ..link }) {
                stated.length = index(&listed["length"]);
            }
        }
        let mut open = Vec::new();
        let mut fitted_files: HashMap<Mapping, FittedFiles> = HashMap::new();
        for (link, stated) in &self.stated {
            let Ok(full) = self.full_uri(link) else { continue };
            let candidates = self.candidates(&full, stated, false);
            open.push((link, stated, full, candidates));
        }
        // If the usual folders fail for one file, the tool may have run in another for all.
        let search = open.iter().any(|(_, _, full, candidates)| {
            !self.itself(full).is_system_file()
                && candidates.iter().all(|it| it.fit == Fit::Refuted)
        });
        for (_, stated, full, candidates) in &mut open {
            if search {
                *candidates = self.candidates(full, stated, true);
            }
            for candidate in candidates.iter().filter(|it| it.fit != Fit::Refuted) {
                fitted_files
                    .entry(candidate.mapping.clone())
                    .or_insert((0, Reverse(candidate.rank)))
                    .0 += 1;
            }
        }
        let mut most_fitted: HashMap<Start, FittedFiles> = HashMap::new();
        for (Mapping { is_relative, base, from, .. }, count) in &fitted_files {
            let most = most_fitted.entry((*is_relative, base, from)).or_insert(*count);
            *most = (*most).max(*count);
        }
        let mut decided = Vec::new();
        for (link, _, full, candidates) in &open {
            let artifact = match choose(full, candidates, &fitted_files, &most_fitted) {
                Ok(candidate) => self.placed(full, candidate),
                Err(Ambiguous) => Artifact::unplaced(full.path.to_string_lossy().into_owned()),
            };
            if self.artifacts.get(link).is_none_or(|known| **known != artifact) {
                decided.push(((*link).clone(), Rc::new(artifact)));
            }
        }
        let has_changed = !decided.is_empty();
        self.artifacts.extend(decided);
        has_changed
    }

    /// Fails with the artifact where there is nothing to guess.
    fn full_uri(&self, link: &Link) -> Result<FullUri, Artifact> {
        let (mut raw, mut base) = (link.uri.clone().unwrap_or_default(), link.uri_base_id.clone());
        let mut below_base = None;
        for _ in 0..MAX_BASES {
            let Some(id) = base.as_ref().filter(|_| !uri::is_absolute(&raw)) else { break };
            let entry = &self.frame["originalUriBaseIds"][id];
            let Some(prefix) = entry["uri"].as_str().filter(|uri| !uri.is_empty()) else { break };
            below_base = uri::to_path(&raw);
            raw = format!("{}/{raw}", prefix.strip_suffix('/').unwrap_or(prefix));
            base = entry["uriBaseId"].as_str().map(str::to_owned);
        }
        let Some(path) = uri::to_path(&raw) else { return Err(Artifact::unplaced(raw)) };
        let checkout = self.context.checkout;
        let is_relative = !uri::is_absolute(&raw);
        let base = base.filter(|_| is_relative);
        let mut full = FullUri { path, raw, is_relative, base, below_base };
        if uri::is_written_by_uncute(self.frame) {
            return Err(match is_relative && full.base.is_none() && !uri::is_compact(self.frame) {
                true => Artifact::unplaced(full.path.to_string_lossy().into_owned()),
                false => self.itself(&full),
            });
        }
        if is_relative {
            let above = RealPath::of(checkout.current.join(&full.path));
            if !above.starts_with(&checkout.root) && above.is_file() {
                full = FullUri { path: above.into(), is_relative: false, base: None, ..full };
            }
        } else if full.path.is_absolute() {
            full.path = RealPath::of(&full.path).into();
            if full.path.starts_with(&checkout.root) {
                return Err(self.itself(&full));
            }
        }
        Ok(full)
    }

    /// The file that a URI names when it is taken at its word.
    fn itself(&self, full: &FullUri) -> Artifact {
        let checkout = self.context.checkout;
        match full.is_relative || full.path.is_absolute() {
            true => checkout.artifact(&RealPath::of(checkout.root.join(&full.path))),
            false => Artifact::unplaced(full.path.to_string_lossy().into_owned()),
        }
    }

    fn placed(&self, full: &FullUri, candidate: Option<&Candidate>) -> Artifact {
        candidate.map_or_else(|| self.itself(full), |it| self.context.checkout.artifact(&it.path))
    }

    /// The folders that a relative URI may start in, each with its rank.
    fn usual_folders(&self, has_base: bool) -> Vec<(PathBuf, usize)> {
        let Checkout { root, current, .. } = self.context.checkout;
        let working = self.frame["invocations"][0]["workingDirectory"]["uri"].as_str();
        let working = working.and_then(uri::to_path).and_then(|folder| {
            let moved = tails(&folder).map(|(_, tail)| root.join(tail)).find(|it| it.is_dir());
            Some(RealPath::of(&folder).to_path_buf()).filter(|it| it.starts_with(root)).or(moved)
        });
        // A base that is not defined is the root for some tools, and their folder for others.
        let ranked = [
            (working.as_deref(), usize::from(has_base)),
            (Some(current), 1),
            (self.context.folder, 1),
            (Some(root), if has_base { 1 } else { 2 }),
        ];
        ranked.into_iter().filter_map(|(folder, rank)| Some((folder?.to_owned(), rank))).collect()
    }

    /// The files of the checkout that a URI may stand for. `search` adds those in any folder.
    fn candidates(&self, full: &FullUri, stated: &StatedText, search: bool) -> Vec<Candidate> {
        let FullUri { path, is_relative, .. } = full;
        let Checkout { root, current, .. } = self.context.checkout;
        let (mut candidates, mut tried) = (Vec::new(), HashSet::new());
        // Returns whether there is such a file.
        let mut add = |from: &Path, to: &Path, tail: &Path, rank: usize, needs_proof: bool| {
            let path: PathBuf = RealPath::of(to.join(tail)).into();
            let exists = path.starts_with(root) && path.is_file();
            if exists && tried.insert(path.clone()) {
                let (base, from, to) = (full.base.clone(), from.to_owned(), to.to_owned());
                let fit = match self.fit(full, stated, &path) {
                    Fit::Possible if needs_proof => Fit::Refuted,
                    fit => fit,
                };
                let is_usual = *is_relative && rank < UNUSUAL;
                candidates.push(Candidate {
                    path,
                    mapping: Mapping { is_relative: *is_relative, base, from, to },
                    rank,
                    is_usual,
                    fit,
                });
            }
            exists
        };
        let nothing = Path::new("");
        if *is_relative {
            for (folder, rank) in self.usual_folders(full.base.is_some()) {
                add(nothing, &folder, path, rank, false);
                add(nothing, &folder, Path::new(&full.raw), rank, false);
            }
        }
        let mut has_longer_match = false;
        // A relative path loses only the `..` at its start.
        let most = if *is_relative { 1 } else { usize::MAX };
        for (lost, (from, tail)) in tails(path).take(most).enumerate() {
            let rank = UNUSUAL + 2 * lost;
            if !is_relative {
                let rank = if full.below_base.as_ref() == Some(&tail) { 0 } else { rank };
                for to in [root, current] {
                    has_longer_match |= add(&from, to, &tail, rank, false);
                }
            }
            let depth = tail.components().count();
            let alike = if search { self.context.checkout.files_ending_with(&tail) } else { &[] };
            if has_longer_match && alike.len() > MOST_ALIKE {
                continue;
            }
            for file in alike {
                let to = file.ancestors().nth(depth).unwrap_or(root);
                has_longer_match |= add(&from, to, &tail, rank + 1, depth == 1 && !is_relative);
            }
        }
        candidates
    }

    fn fit(&self, full: &FullUri, stated: &StatedText, candidate: &Path) -> Fit {
        let Ok(text) = self.context.sources.text(candidate) else { return Fit::Refuted };
        let original = Some(&full.path).filter(|_| !full.is_relative);
        let size = original.and_then(|it| fs::metadata(it).ok()).filter(fs::Metadata::is_file);
        let size = size.map(|it| it.len() as usize);
        // The tool's own file is read only to compare it, so that no report can quote it.
        let is_copy = || fs::read(&full.path).is_ok_and(|bytes| bytes == text.bytes());
        match stated.fit(&text) {
            _ if size == Some(text.bytes().len()) && is_copy() => Fit::Confirmed,
            _ if original.is_some() && self.itself(full).is_system_file() => Fit::Refuted,
            Fit::Refuted if self.context.is_baseline => Fit::Possible,
            Fit::Possible if size.is_some() && !self.context.is_baseline => Fit::Refuted,
            fit => fit,
        }
    }
}

/// Each way to cut a path in two, longest tail first. No tail has a root or a `..` in it.
fn tails(path: &Path) -> impl Iterator<Item = (PathBuf, PathBuf)> {
    let parts: Vec<Component> = path.components().collect();
    let first =
        parts.iter().rposition(|it| !matches!(it, Component::Normal(_))).map_or(0, |at| at + 1);
    (first..parts.len()).map(move |at| (parts[..at].iter().collect(), parts[at..].iter().collect()))
}

struct Ambiguous;

/// How many of the run's files a mapping fits, and its rank.
type FittedFiles = (usize, Reverse<usize>);

/// A mapping without the folder that it leads to.
type Start<'a> = (bool, &'a Option<String>, &'a Path);

/// `most_fitted` has the best of `fitted_files` for each start.
fn choose<'a>(
    full: &FullUri,
    candidates: &'a [Candidate],
    fitted_files: &HashMap<Mapping, FittedFiles>,
    most_fitted: &HashMap<Start, FittedFiles>,
) -> Result<Option<&'a Candidate>, Ambiguous> {
    let order = |it: &&Candidate| (it.fit, Reverse(fitted_files[&it.mapping].0), it.rank);
    let mut fitting: Vec<&Candidate> =
        candidates.iter().filter(|it| it.fit != Fit::Refuted).collect();
    fitting.sort_by_key(order);
    // The file may have been edited since; its results are then each checked against it.
    let usual = candidates.iter().filter(|it| it.is_usual).min_by_key(|it| it.rank);
    let Some(best) = fitting.first() else { return Ok(usual) };
    if fitting.get(1).is_some_and(|next| order(next) == order(best)) {
        return Err(Ambiguous);
    }
    let another_fits_more = || {
        let folders = full.path.ancestors().chain([Path::new("")]);
        let others = folders.filter_map(|it| most_fitted.get(&(full.is_relative, &full.base, it)));
        others.max() > Some(&fitted_files[&best.mapping])
    };
    Ok(if best.fit == Fit::Confirmed || best.is_usual || !another_fits_more() {
        Some(best)
    } else {
        usual
    })
}
