//! Pairing today's results with those of an earlier run.
//!
//! Each earlier result pairs with one result at most, so a further copy is new. Two results can
//! pair if the best [`MatchEvidence`] that both have says that they are about the same code. Pairs are
//! made in [`MatchRound`]s,
//! each a pass over a hash map. Early rounds demand that more of the surrounding code agrees.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{BuildHasher, Hash};
use std::path::Path;
use std::sync::LazyLock;

use foldhash::quality::FixedState;
use regex::Regex;

use super::entry::{Entry, Partner, State};
use super::fingerprint::{LineContext, MOST_STATEMENTS, Statements, statement_hash};
use super::{secrets, statements};
use crate::finding::Level;

fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

/// What says that two results are about the same code, from the best to the weakest. Another
/// tool's fingerprint comes after the code itself, as some change with the layout and some never.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum MatchEvidence {
    Statements,
    Line,
    Snippet,
    ToolFingerprints,
    Message,
}

const EVIDENCE: [MatchEvidence; 5] = {
    use MatchEvidence::*;
    [Statements, Line, Snippet, ToolFingerprints, Message]
};

/// What else must agree in a round.
#[derive(Clone, Copy, PartialEq)]
enum MatchRound {
    Unmoved,
    WideContext,
    BothStatements,
    BothLines,
    ToolFingerprints,
    StatementAbove,
    LineAbove,
    StatementBelow,
    LineBelow,
    SameMessage,
    SameLine,
    Any,
    /// The line was split or joined, and the earlier result knows no statement.
    OtherLayout,
    /// The earlier file is not in this checkout; another has the same surroundings.
    Renamed,
    RenamedWithAbove,
    RenamedWithBelow,
    /// The earlier file is not in this checkout; another folder has a file of its name.
    Relocated,
}

const WITHIN_FILE: [MatchRound; 13] = {
    use MatchRound::*;
    [
        Unmoved,
        WideContext,
        BothStatements,
        BothLines,
        ToolFingerprints,
        StatementAbove,
        LineAbove,
        StatementBelow,
        LineBelow,
        SameMessage,
        SameLine,
        Any,
        OtherLayout,
    ]
};
const ON_SAME_LINE: [MatchRound; 2] = [MatchRound::Unmoved, MatchRound::SameLine];
const ACROSS_FILES: [MatchRound; 4] = [
    MatchRound::Renamed,
    MatchRound::RenamedWithAbove,
    MatchRound::RenamedWithBelow,
    MatchRound::Relocated,
];

struct Candidate<'a> {
    entry: &'a Entry,
    index: usize,
    is_earlier: bool,
    /// The name of its file; for an earlier result, the name that the file has been given since.
    file: Option<&'a str>,
    may_have_moved: bool,
    /// A hash of the tool's fingerprints that can be compared.
    tool_prints: Option<u64>,
    paired: bool,
}

impl Candidate<'_> {
    fn context(&self) -> Option<LineContext> {
        self.entry.fingerprint.as_ref()?.context
    }

    fn statements(&self) -> Option<&Statements> {
        self.entry.fingerprint.as_ref()?.statements.as_ref()
    }

    fn has(&self, evidence: MatchEvidence) -> bool {
        let Entry { fingerprint, snippet, stale, is_secret, .. } = self.entry;
        match evidence {
            MatchEvidence::Statements => self.statements().is_some(),
            MatchEvidence::Line => fingerprint.is_some(),
            // What the file does not hold may be a placeholder, as for a secret.
            MatchEvidence::Snippet => {
                snippet.is_some() && !((*stale || *is_secret) && self.tool_prints.is_some())
            }
            MatchEvidence::ToolFingerprints => self.tool_prints.is_some(),
            MatchEvidence::Message => true,
        }
    }

    /// The message without line numbers.
    fn words(&self) -> u64 {
        static POSITIONS: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"(?-u)(\b[Ll]ines? |:)\d+\b").expect("a valid regex"));
        hash((POSITIONS.replace_all(&self.entry.message, ""), &self.entry.symbol))
    }

    /// Adds the values of which a partner must have one.
    fn identities(&self, evidence: MatchEvidence, found: &mut Vec<u64>) {
        match evidence {
            MatchEvidence::Statements => {
                self.code(self.statements().map_or(&[], |it| &it.own), found)
            }
            MatchEvidence::Line => {
                found.extend(self.entry.fingerprint.as_ref().map(|print| print.hash));
                found.extend(self.context().map(|context| u64::from(context.content)));
            }
            MatchEvidence::Snippet => {
                let mut quoted = Vec::new();
                let snippet = self.entry.snippet.as_deref().unwrap_or_default();
                statements::split(snippet.as_bytes(), |it| quoted.push(statement_hash(&it.text)));
                if quoted.is_empty() {
                    quoted.push(hash(snippet.split_whitespace().collect::<String>()) as u32);
                }
                let mut code = Vec::new();
                self.code(&quoted, &mut code);
                // The other side's line may be a whole statement, of which this one is a part.
                self.statements().inspect(|whole| self.code(&whole.own, &mut code));
                for more in [self.words()].into_iter().chain(self.tool_prints) {
                    found.extend(code.iter().map(|code| hash((code, more))));
                }
            }
            MatchEvidence::ToolFingerprints => found.extend(self.tool_prints),
            MatchEvidence::Message => found.push(self.words()),
        }
    }

    /// Statements match the same ones, and also more or fewer of them on the other side, as when a
    /// line was split or joined.
    fn code(&self, statements: &[u32], found: &mut Vec<u64>) {
        // A run of statements, and the side on which it is all there is.
        let run = |is_earlier: bool, run: &[u32]| match *run {
            [only] => u64::from(is_earlier) << 32 | u64::from(only),
            _ => hash((is_earlier, run)),
        };
        found.push(run(true, statements));
        found.extend((!self.is_earlier).then(|| run(false, statements)));
        for length in 1..statements.len().min(MOST_STATEMENTS) {
            found.extend(statements.windows(length).map(|part| run(!self.is_earlier, part)));
        }
    }

    /// Two masked secrets have the same message and snippet, so only their places tell them apart.
    fn needs_same_line(&self, evidence: MatchEvidence) -> bool {
        let Entry { is_secret, stale, snippet, .. } = self.entry;
        let quotes_code = || {
            let mut parts = snippet.iter().flat_map(|it| secrets::unmasked(it));
            !stale && parts.any(|part| part.contains(char::is_alphanumeric))
        };
        match evidence {
            MatchEvidence::Snippet => *is_secret && !quotes_code(),
            MatchEvidence::Message => *is_secret,
            _ => false,
        }
    }

    /// What a partner must share in a round besides an identity, if this takes part in it.
    fn surroundings(&self, evidence: MatchEvidence, round: MatchRound) -> Option<u64> {
        let (entry, context, statements) = (self.entry, self.context(), self.statements());
        let line = entry.region().map(|region| region.line);
        let stays = !ACROSS_FILES.contains(&round);
        let shared = match round {
            _ if !stays && !self.may_have_moved => return None,
            _ if self.needs_same_line(evidence) && !ON_SAME_LINE.contains(&round) => return None,
            MatchRound::Unmoved => {
                let wide = context.filter(|_| evidence <= MatchEvidence::Line).map(|it| it.wide);
                let places = entry.related.iter().map(|it| it.location.region);
                let places = hash(places.collect::<Vec<_>>());
                hash((wide, entry.region(), &entry.message, entry.detail, places))
            }
            MatchRound::WideContext => context?.wide.into(),
            MatchRound::BothStatements => hash((statements?.above, statements?.below)),
            MatchRound::BothLines => hash((context?.above, context?.below)),
            MatchRound::ToolFingerprints => self.tool_prints?,
            MatchRound::StatementAbove | MatchRound::RenamedWithAbove => statements?.above?.into(),
            MatchRound::LineAbove => context?.above.into(),
            MatchRound::StatementBelow | MatchRound::RenamedWithBelow => statements?.below?.into(),
            MatchRound::LineBelow => context?.below.into(),
            MatchRound::SameMessage => hash((&entry.message, entry.detail)),
            MatchRound::SameLine => line? as u64,
            MatchRound::Any => 0,
            MatchRound::OtherLayout => (evidence == MatchEvidence::Line).then_some(0)?,
            MatchRound::Renamed => match evidence {
                MatchEvidence::Statements => hash((statements?.above, statements?.below)),
                MatchEvidence::Line => hash((context?.above, context?.below)),
                MatchEvidence::Snippet | MatchEvidence::ToolFingerprints => {
                    hash((line?, self.words()))
                }
                MatchEvidence::Message => return None,
            },
            MatchRound::Relocated => hash(self.file?.rsplit('/').next()),
        };
        Some(hash((shared, &entry.rule, self.file.filter(|_| stays))))
    }
}

/// The keys of fingerprints that both sides use; of several versions, only the latest. One that
/// has the same value throughout says nothing.
fn comparable_keys<'a>(old: &'a [&Entry], new: &'a [Entry]) -> BTreeSet<(bool, &'a str)> {
    // For each key: how often each side uses it, its first value, and whether any other differs.
    let mut uses: BTreeMap<(bool, &str), ([usize; 2], &str, bool)> = BTreeMap::new();
    for (side, entry) in old.iter().map(|it| (0, *it)).chain(new.iter().map(|it| (1, it))) {
        for print in &entry.tool_prints {
            let first = ([0, 0], print.value.as_str(), false);
            let (counts, value, varies) = uses.entry((print.partial, &print.key)).or_insert(first);
            counts[side] += 1;
            *varies |= *value != print.value;
        }
    }
    let mut latest = BTreeMap::new();
    for ((partial, key), (counts, _, varies)) in uses {
        if counts == [1, 1] || (varies && !counts.contains(&0)) {
            let versioned =
                key.rsplit_once("/v").and_then(|(name, v)| Some((name, v.parse().ok()?)));
            let (name, version) = versioned.unwrap_or((key, 0u32));
            let best = latest.entry((partial, name)).or_insert((version, key));
            *best = (*best).max((version, key));
        }
    }
    latest.into_iter().map(|((partial, _), (_, key))| (partial, key)).collect()
}

/// The whole fingerprints among `keys`, or else the partial ones.
fn tool_prints(entry: &Entry, keys: &BTreeSet<(bool, &str)>) -> Option<u64> {
    let useful = entry.tool_prints.iter().filter(|it| keys.contains(&(it.partial, &it.key)));
    let (partial, whole): (Vec<_>, Vec<_>) = useful.partition(|print| print.partial);
    [whole, partial].into_iter().find(|prints| !prints.is_empty()).map(hash)
}

/// Candidates that have no partner yet, by the evidence that they have.
type Classes<'a> = BTreeMap<[bool; EVIDENCE.len()], Vec<Candidate<'a>>>;

fn classify<'a>(classes: &mut Classes<'a>, all: impl IntoIterator<Item = Candidate<'a>>) {
    for candidate in all {
        classes.entry(EVIDENCE.map(|it| candidate.has(it))).or_default().push(candidate);
    }
}

struct Pairing<'a, 'b> {
    earlier: Classes<'a>,
    current: Classes<'a>,
    /// The indexes of an earlier result and of a current one.
    pairs: Vec<(usize, usize)>,
    /// The new name of each file that a result was followed out of.
    renamed: HashMap<Option<&'a str>, Option<&'a str>>,
    other_layouts: &'b mut dyn FnMut(&Entry) -> Vec<u32>,
}

impl Pairing<'_, '_> {
    fn all_rounds(&mut self) {
        WITHIN_FILE.into_iter().chain(ACROSS_FILES).for_each(|round| self.round(round));
        if self.renamed.is_empty() {
            return;
        }
        for candidate in self.earlier.values_mut().flatten() {
            candidate.file = self.renamed.get(&candidate.file).copied().unwrap_or(candidate.file);
        }
        WITHIN_FILE.into_iter().for_each(|round| self.round(round));
    }

    fn round(&mut self, round: MatchRound) {
        let mut identities = Vec::new();
        for (old_has, olds) in &mut self.earlier {
            for (new_has, news) in &mut self.current {
                let shared = (0..EVIDENCE.len()).find(|&at| old_has[at] && new_has[at]);
                let evidence = shared.map_or(MatchEvidence::Message, |at| EVIDENCE[at]);
                // By surroundings and identity; the first in the file is the last in its list.
                let mut waiting: HashMap<(u64, u64), Vec<usize>, FixedState> = HashMap::default();
                let mut awaited = BTreeSet::new();
                for (at, old) in olds.iter().enumerate().rev().filter(|_| !news.is_empty()) {
                    let Some(around) = old.surroundings(evidence, round) else { continue };
                    old.identities(evidence, &mut identities);
                    identities
                        .drain(..)
                        .for_each(|it| waiting.entry((around, it)).or_default().push(at));
                    awaited.extend((round == MatchRound::OtherLayout).then_some(around));
                }
                if waiting.is_empty() {
                    continue;
                }
                for new in news.iter_mut() {
                    let Some(around) = new.surroundings(evidence, round) else { continue };
                    new.identities(evidence, &mut identities);
                    if awaited.contains(&around) {
                        identities
                            .extend((self.other_layouts)(new.entry).into_iter().map(u64::from));
                    }
                    let partner = identities.drain(..).find_map(|identity| {
                        let list = waiting.get_mut(&(around, identity))?;
                        std::iter::from_fn(|| list.pop()).find(|&at| !olds[at].paired)
                    });
                    let Some(old) = partner.map(|at| &mut olds[at]) else { continue };
                    (old.paired, new.paired) = (true, true);
                    self.pairs.push((old.index, new.index));
                    if old.file != new.file {
                        self.renamed.entry(old.file).or_insert(new.file);
                    }
                }
                olds.retain(|it| !it.paired);
                news.retain(|it| !it.paired);
            }
        }
    }
}

/// Line numbers do not count, or each edit would rewrite all results below it.
fn still_describes(before: &Entry, now: &Entry) -> bool {
    fn verdict(it: &Entry) -> impl PartialEq {
        (it.artifact().map(|file| &file.name), it.level, it.suppression.is_some())
    }
    let has_same_code = now.fingerprint.as_ref().is_none_or(|now| {
        before.fingerprint.as_ref().is_some_and(|before| before.still_describes(now))
    });
    has_same_code && verdict(before) == verdict(now)
}

/// Sets the state and partner of each of `new`, and returns those of `old` that have no partner, in order.
/// `other_layouts` gives what [`LineContext::content`] may have been for a current result.
pub fn compare<'a>(
    old: &[&'a Entry],
    new: &mut [Entry],
    fail_on: Level,
    other_layouts: &mut dyn FnMut(&Entry) -> Vec<u32>,
) -> Vec<&'a Entry> {
    let keys = comparable_keys(old, new);
    let mut is_here = HashMap::new();
    let mut candidate = |is_earlier: bool, index, entry| {
        let artifact = Entry::artifact(entry);
        let file = artifact.map(|it| it.name.as_str());
        let exists = || artifact.is_none_or(|it| it.inside && it.path().is_some_and(Path::exists));
        let may_have_moved = !is_earlier || !*is_here.entry(file).or_insert_with(exists);
        let tool_prints = tool_prints(entry, &keys);
        Candidate { entry, index, is_earlier, file, may_have_moved, tool_prints, paired: false }
    };
    let (earlier, current, pairs, renamed) = Default::default();
    let mut pairing = Pairing { earlier, current, pairs, renamed, other_layouts };
    // What cannot fail comes last on both sides, so as not to take the partner of what can.
    for can_fail in [true, false] {
        let news = new.iter().enumerate().filter(|(_, it)| it.can_fail(fail_on) == can_fail);
        classify(&mut pairing.current, news.map(|(at, entry)| candidate(false, at, entry)));
    }
    for can_fail in [true, false] {
        let olds = old.iter().enumerate().filter(|(_, it)| it.can_fail(fail_on) == can_fail);
        classify(&mut pairing.earlier, olds.map(|(at, entry)| candidate(true, at, entry)));
        pairing.all_rounds();
    }

    let mut unpaired: Vec<usize> = pairing.earlier.values().flatten().map(|it| it.index).collect();
    unpaired.sort_unstable();
    let pairs = pairing.pairs;
    new.iter_mut().for_each(|entry| entry.state = Some(State::New));
    for (index, now) in pairs {
        let (before, now) = (old[index], &mut new[now]);
        now.partner = Some(Partner { index, is_current: still_describes(before, now) });
        // A result that could not fail, or was not even listed, does not make known one that can.
        let is_listed = |it: &Entry| it.level.is_some() && it.suppression.is_none();
        let has_grown = (now.can_fail(fail_on) && !before.can_fail(fail_on))
            || (is_listed(now) && !is_listed(before));
        if !has_grown {
            now.state = Some(State::Unchanged);
        }
    }
    unpaired.into_iter().map(|index| old[index]).collect()
}
