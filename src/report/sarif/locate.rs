//! Which files of this checkout a run's URIs stand for.
//!
//! The tool may have run in a subfolder, on a staging copy or on another machine, so a URI can have
//! several [`Guess`]es. They are checked against what the run says of the file, and against each
//! other: a tool finds most files the same way. A URI that is still in doubt stays unplaced, and
//! nothing that depends on the file's text can then hide its results.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use foldhash::fast::RandomState;
use serde::Deserialize;
use serde_json::Value;

use super::uri::{self, Link};
use super::{index, items};
use crate::base::paths::RealPath;
use crate::base::source::{Sources, Text};
use crate::triage::checkout::Checkout;
use crate::triage::entry::{Artifact, Region};

/// Deeper chains of `uriBaseId` are taken for cycles.
const MAX_BASES: usize = 16;
/// How many snippets of one file a guess is checked against.
const MAX_SNIPPETS: usize = 8;
/// The first rank after those of the folders that tools usually run in.
const UNUSUAL: usize = 3;

/// The artifact of each `uri` and `uriBaseId` of a run.
pub type Artifacts = HashMap<Link, Rc<Artifact>, RandomState>;

/// Where a SARIF file is read.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub checkout: &'a Checkout,
    pub sources: &'a Sources,
    /// The real path of the folder that holds the file.
    pub folder: Option<&'a Path>,
    /// A baseline is about the files as they were, so their text cannot refute a guess.
    pub is_baseline: bool,
}

/// What a run says of a file's text.
#[derive(Default)]
struct Claims {
    last_line: usize,
    length: Option<usize>,
    snippets: Vec<(Region, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Confirmed,
    Possible,
    Refuted,
}

impl Claims {
    fn fit(&self, text: &Text) -> Fit {
        let bytes = text.bytes();
        // Another machine's checkout may have other line ends.
        let with_lf = bytes.len() - memchr::memmem::find_iter(bytes, b"\r\n").count();
        let lengths = [bytes.len(), with_lf, with_lf + text.line_count() - 1];
        let has_length = self.length.map(|length| lengths.contains(&length));
        let lines = text.line_count() - usize::from(bytes.ends_with(b"\n"));
        let has_snippets = self.snippets.iter().all(|(region, quoted)| region.holds(text, quoted));
        match has_length {
            _ if self.last_line > lines.max(1) || !has_snippets => Fit::Refuted,
            _ if !self.snippets.is_empty() => Fit::Confirmed,
            Some(true) => Fit::Confirmed,
            Some(false) => Fit::Refuted,
            None => Fit::Possible,
        }
    }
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

struct Guess {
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
    around: Surroundings<'a>,
    pub artifacts: Artifacts,
    claims: HashMap<Link, Claims, RandomState>,
}

impl<'a> UriResolver<'a> {
    pub fn new(
        frame: &'a Value,
        around: Surroundings<'a>,
        artifacts: Artifacts,
    ) -> UriResolver<'a> {
        UriResolver { frame, around, artifacts, claims: HashMap::default() }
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

    /// The artifact of a link, as far as is known before [`UriResolver::settle`].
    pub fn artifact(&mut self, link: &Link) -> Option<Rc<Artifact>> {
        let link = self.complete(link)?;
        if let Some(known) = self.artifacts.get(&*link) {
            return Some(Rc::clone(known));
        }
        let artifact = Rc::new(match self.spell(&link) {
            Ok(spelled) => {
                let guesses = self.guesses(&spelled, &Claims::default(), false);
                let best =
                    guesses.iter().filter(|it| it.fit != Fit::Refuted).min_by_key(|it| it.rank);
                self.placed(&spelled, best)
            }
            Err(certain) => certain,
        });
        self.artifacts.insert(link.into_owned(), Rc::clone(&artifact));
        Some(artifact)
    }

    /// Notes that the run has a result in `region` of a file.
    pub fn claim(&mut self, link: &Link, region: Option<Region>, snippet: Option<&str>) {
        let Some(link) = self.complete(link) else { return };
        if !self.claims.contains_key(&*link) {
            self.claims.insert((*link).clone(), Claims::default());
        }
        let Some((claims, region)) = self.claims.get_mut(&*link).zip(region) else { return };
        claims.last_line = claims.last_line.max(region.line);
        let telling = snippet.filter(|text| text.bytes().any(|byte| byte.is_ascii_alphanumeric()));
        let wanted = telling.filter(|_| claims.snippets.len() < MAX_SNIPPETS);
        claims.snippets.extend(wanted.map(|text| (region, text.to_owned())));
    }

    /// Decides on each file that was claimed, and tells whether any is not what it was taken for.
    pub fn settle(&mut self) -> bool {
        for listed in items(&self.frame["artifacts"]) {
            let link = Link::deserialize(&listed["location"]).unwrap_or_default();
            if let Some(claims) = self.claims.get_mut(&Link { index: None, ..link }) {
                claims.length = index(&listed["length"]);
            }
        }
        let mut open = Vec::new();
        let mut votes: HashMap<Mapping, (usize, Reverse<usize>)> = HashMap::new();
        for (link, claims) in &self.claims {
            let Ok(spelled) = self.spell(link) else { continue };
            let guesses = self.guesses(&spelled, claims, false);
            open.push((link, claims, spelled, guesses));
        }
        // If the usual folders fail for one file, the tool may have run in another for all.
        let search = open.iter().any(|(_, _, spelled, guesses)| {
            !self.itself(spelled).is_system_file()
                && guesses.iter().all(|it| it.fit == Fit::Refuted)
        });
        for (_, claims, spelled, guesses) in &mut open {
            if search {
                *guesses = self.guesses(spelled, claims, true);
            }
            for guess in guesses.iter().filter(|it| it.fit != Fit::Refuted) {
                votes.entry(guess.mapping.clone()).or_insert((0, Reverse(guess.rank))).0 += 1;
            }
        }
        let mut decided = Vec::new();
        for (link, _, spelled, guesses) in &open {
            let artifact = match choose(spelled, guesses, &votes) {
                Ok(guess) => self.placed(spelled, guess),
                Err(Ambiguous) => Artifact::unplaced(spelled.path.to_string_lossy().into_owned()),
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
    fn spell(&self, link: &Link) -> Result<FullUri, Artifact> {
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
        let checkout = self.around.checkout;
        let is_relative = !uri::is_absolute(&raw);
        let base = base.filter(|_| is_relative);
        let mut spelled = FullUri { path, raw, is_relative, base, below_base };
        if uri::is_written_by_uncute(self.frame) {
            return Err(match is_relative && spelled.base.is_none() {
                true => Artifact::unplaced(spelled.path.to_string_lossy().into_owned()),
                false => self.itself(&spelled),
            });
        }
        if is_relative {
            let above = RealPath::of(checkout.current.join(&spelled.path));
            if !above.starts_with(&checkout.root) && above.is_file() {
                spelled = FullUri { path: above.into(), is_relative: false, base: None, ..spelled };
            }
        } else if spelled.path.is_absolute() {
            spelled.path = RealPath::of(&spelled.path).into();
            if spelled.path.starts_with(&checkout.root) {
                return Err(self.itself(&spelled));
            }
        }
        Ok(spelled)
    }

    /// The file that a URI names when it is taken at its word.
    fn itself(&self, spelled: &FullUri) -> Artifact {
        let checkout = self.around.checkout;
        match spelled.is_relative || spelled.path.is_absolute() {
            true => checkout.artifact(&RealPath::of(checkout.root.join(&spelled.path))),
            false => Artifact::unplaced(spelled.path.to_string_lossy().into_owned()),
        }
    }

    fn placed(&self, spelled: &FullUri, guess: Option<&Guess>) -> Artifact {
        guess.map_or_else(|| self.itself(spelled), |it| self.around.checkout.artifact(&it.path))
    }

    /// The folders that a relative URI may start in, each with its rank.
    fn usual_folders(&self, has_base: bool) -> Vec<(PathBuf, usize)> {
        let Checkout { root, current, .. } = self.around.checkout;
        let working = self.frame["invocations"][0]["workingDirectory"]["uri"].as_str();
        let working = working.and_then(uri::to_path).and_then(|folder| {
            let moved = tails(&folder).map(|(_, tail)| root.join(tail)).find(|it| it.is_dir());
            Some(RealPath::of(&folder).to_path_buf()).filter(|it| it.starts_with(root)).or(moved)
        });
        // A base that is not defined is the root for some tools, and their folder for others.
        let ranked = [
            (working.as_deref(), usize::from(has_base)),
            (Some(current), 1),
            (self.around.folder, 1),
            (Some(root), if has_base { 1 } else { 2 }),
        ];
        ranked.into_iter().filter_map(|(folder, rank)| Some((folder?.to_owned(), rank))).collect()
    }

    /// The files of the checkout that a URI may stand for. `search` adds those in any folder.
    fn guesses(&self, spelled: &FullUri, claims: &Claims, search: bool) -> Vec<Guess> {
        let FullUri { path, is_relative, .. } = spelled;
        let Checkout { root, current, .. } = self.around.checkout;
        let mut guesses: Vec<Guess> = Vec::new();
        let mut add = |from: &Path, to: &Path, tail: &Path, rank: usize, needs_proof: bool| {
            let path: PathBuf = RealPath::of(to.join(tail)).into();
            if path.starts_with(root) && path.is_file() && guesses.iter().all(|it| it.path != path)
            {
                let (base, from, to) = (spelled.base.clone(), from.to_owned(), to.to_owned());
                let fit = match self.fit(spelled, claims, &path) {
                    Fit::Possible if needs_proof => Fit::Refuted,
                    fit => fit,
                };
                let is_usual = *is_relative && rank < UNUSUAL;
                guesses.push(Guess {
                    path,
                    mapping: Mapping { is_relative: *is_relative, base, from, to },
                    rank,
                    is_usual,
                    fit,
                });
            }
        };
        let nothing = Path::new("");
        if *is_relative {
            for (folder, rank) in self.usual_folders(spelled.base.is_some()) {
                add(nothing, &folder, path, rank, false);
                add(nothing, &folder, Path::new(&spelled.raw), rank, false);
            }
        }
        let namesakes = path.file_name().filter(|_| search);
        let namesakes = namesakes.map_or(&[][..], |name| self.around.checkout.files_named(name));
        // A relative path loses only the `..` at its start.
        let most = if *is_relative { 1 } else { usize::MAX };
        for (lost, (from, tail)) in tails(path).take(most).enumerate() {
            let rank = UNUSUAL + 2 * lost;
            if !is_relative {
                let rank = if spelled.below_base.as_ref() == Some(&tail) { 0 } else { rank };
                [root, current].into_iter().for_each(|to| add(&from, to, &tail, rank, false));
            }
            let depth = tail.components().count();
            for namesake in namesakes.iter().filter(|it| it.ends_with(&tail)) {
                let to = namesake.ancestors().nth(depth).unwrap_or(root);
                add(&from, to, &tail, rank + 1, depth == 1 && !is_relative);
            }
        }
        guesses
    }

    fn fit(&self, spelled: &FullUri, claims: &Claims, guess: &Path) -> Fit {
        let Ok(text) = self.around.sources.text(guess) else { return Fit::Refuted };
        let original = Some(&spelled.path).filter(|_| !spelled.is_relative);
        let size = original.and_then(|it| fs::metadata(it).ok()).filter(fs::Metadata::is_file);
        let size = size.map(|it| it.len() as usize);
        // The tool's own file is read only to compare it, so that no report can quote it.
        let is_copy = || fs::read(&spelled.path).is_ok_and(|bytes| bytes == text.bytes());
        match claims.fit(&text) {
            _ if size == Some(text.bytes().len()) && is_copy() => Fit::Confirmed,
            _ if original.is_some() && self.itself(spelled).is_system_file() => Fit::Refuted,
            Fit::Refuted if self.around.is_baseline => Fit::Possible,
            Fit::Possible if size.is_some() && !self.around.is_baseline => Fit::Refuted,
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

/// `votes` has, for each mapping, the number of files that it fits, and its rank.
fn choose<'a>(
    spelled: &FullUri,
    guesses: &'a [Guess],
    votes: &HashMap<Mapping, (usize, Reverse<usize>)>,
) -> Result<Option<&'a Guess>, Ambiguous> {
    let order = |it: &&Guess| (it.fit, Reverse(votes[&it.mapping].0), it.rank);
    let mut fitting: Vec<&Guess> = guesses.iter().filter(|it| it.fit != Fit::Refuted).collect();
    fitting.sort_by_key(order);
    // The file may have been edited since; its results are then each checked against it.
    let usual = guesses.iter().filter(|it| it.is_usual).min_by_key(|it| it.rank);
    let Some(best) = fitting.first() else { return Ok(usual) };
    if fitting.get(1).is_some_and(|next| order(next) == order(best)) {
        return Err(Ambiguous);
    }
    let is_outvoted = || {
        votes.iter().any(|(other, count)| {
            let applies = other.base == spelled.base
                && spelled.path.starts_with(&other.from)
                && other.is_relative == spelled.is_relative;
            applies && *count > votes[&best.mapping]
        })
    };
    Ok(if best.fit == Fit::Confirmed || best.is_usual || !is_outvoted() {
        Some(best)
    } else {
        usual
    })
}
