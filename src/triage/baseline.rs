//! Pairing today's results with those of an earlier run.
//!
//! Each earlier result vouches for one result at most, so a further copy is new. Pairs are made
//! in rounds, from the best evidence to the weakest, and each round is one pass over a hash map.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;

use regex::Regex;

use super::entry::{Entry, State, ToolPrint};

/// What two results are compared by: the first of these that both have.
const TOOL_PRINTS: usize = 0;
const FINGERPRINT: usize = 1;
const SNIPPET: usize = 2;
const MESSAGE: usize = 3;

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// What else must agree in a round, besides the identity.
#[derive(Clone, Copy, PartialEq)]
enum Round {
    Unmoved,
    WideContext,
    BothNeighbours,
    LineAbove,
    LineBelow,
    SameLine,
    Any,
    /// The earlier file is not in this checkout; another has the same text around the finding.
    Renamed,
    /// The earlier file is not in this checkout; another folder has a file of its name.
    Relocated,
}

struct Candidate<'a> {
    entry: &'a Entry,
    index: usize,
    /// By each way of comparing: the identity, and the same without the file's name.
    identities: [Option<(u64, u64)>; 4],
    may_have_moved: bool,
    paired: bool,
}

impl<'a> Candidate<'a> {
    fn new(index: usize, entry: &'a Entry, keys: &BTreeSet<(bool, &str)>) -> Candidate<'a> {
        static POSITIONS: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"(?-u)(\b[Ll]ines? |:)\d+\b").expect("a valid regex"));
        let file = entry.artifact().map(|artifact| &artifact.name);
        let in_file = |content: u64| (hash((content, file)), content);
        let shared = |print: &&ToolPrint| keys.contains(&(print.partial, &print.key));
        let (partial, whole): (Vec<_>, Vec<_>) =
            entry.tool_prints.iter().filter(shared).partition(|print| print.partial);
        let tool_prints = match (whole.is_empty(), partial.is_empty()) {
            (false, _) => Some((hash((&entry.rule, whole)), 0)),
            (true, false) => Some(in_file(hash((&entry.rule, partial)))),
            (true, true) => None,
        };
        let message = hash((&entry.rule, POSITIONS.replace_all(&entry.message, ""), &entry.symbol));
        let ink = |snippet: &String| snippet.split_whitespace().collect::<String>();
        let mut identities = [None; 4];
        identities[TOOL_PRINTS] = tool_prints;
        identities[FINGERPRINT] = entry
            .fingerprint
            .map(|print| (print.hash, print.context.map_or(print.hash, |c| c.content.into())));
        identities[SNIPPET] = entry.snippet.as_ref().map(|s| in_file(hash((message, ink(s)))));
        identities[MESSAGE] = Some(in_file(message));
        Candidate { entry, index, identities, may_have_moved: true, paired: false }
    }

    fn key(&self, way: usize, round: Round) -> Option<(u64, u64)> {
        let (identity, anywhere) = self.identities[way].filter(|_| !self.paired)?;
        let context = self.entry.fingerprint.and_then(|print| print.context);
        let line = self.entry.region().map(|region| region.line);
        let moved = self.may_have_moved && anywhere != 0;
        Some(match round {
            Round::Unmoved => (identity, hash((context?.wide, line))),
            Round::WideContext => (identity, context?.wide.into()),
            Round::BothNeighbours => (identity, hash((context?.above, context?.below))),
            Round::LineAbove => (identity, context?.above.into()),
            Round::LineBelow => (identity, context?.below.into()),
            Round::SameLine => (identity, line? as u64),
            Round::Any => (identity, 0),
            Round::Renamed if moved => (anywhere, hash((context?.above, context?.below))),
            Round::Relocated if moved => {
                (anywhere, hash(self.entry.artifact()?.name.rsplit('/').next()))
            }
            Round::Renamed | Round::Relocated => return None,
        })
    }
}

/// The keys of fingerprints that both sides use; of several versions, only the latest.
fn shared_keys<'a>(old: &'a [Entry], new: &'a [Entry]) -> BTreeSet<(bool, &'a str)> {
    let keys = |entries: &'a [Entry]| -> BTreeSet<(bool, &str)> {
        entries.iter().flat_map(|e| &e.tool_prints).map(|p| (p.partial, p.key.as_str())).collect()
    };
    let mut latest = BTreeMap::new();
    for &(partial, key) in keys(old).intersection(&keys(new)) {
        let versioned = key.rsplit_once("/v").and_then(|(name, v)| Some((name, v.parse().ok()?)));
        let (name, version) = versioned.unwrap_or((key, 0u32));
        let best = latest.entry((partial, name)).or_insert((version, key));
        *best = (*best).max((version, key));
    }
    latest.into_iter().map(|((partial, _), (_, key))| (partial, key)).collect()
}

/// Candidates, by the ways in which they can be compared.
fn classes<'a>(
    all: impl Iterator<Item = Candidate<'a>>,
) -> BTreeMap<[bool; 4], Vec<Candidate<'a>>> {
    let mut classes: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for candidate in all {
        classes.entry(candidate.identities.map(|way| way.is_some())).or_default().push(candidate);
    }
    classes
}

fn pair(old: &mut [Candidate], new: &mut [Candidate], way: usize, round: Round) {
    let mut waiting: HashMap<(u64, u64), Vec<usize>> = HashMap::new();
    for (index, candidate) in old.iter().enumerate().rev() {
        if let Some(key) = candidate.key(way, round) {
            waiting.entry(key).or_default().push(index);
        }
    }
    for candidate in new {
        if let Some(index) = candidate.key(way, round).and_then(|key| waiting.get_mut(&key)?.pop())
        {
            (old[index].paired, candidate.paired) = (true, true);
        }
    }
}

/// Sets the state of each of `new`, and returns those of `old` that are gone. `is_here` says
/// whether an earlier result's file is still in this checkout.
pub fn compare<'a>(
    old: &'a [Entry],
    new: &mut [Entry],
    mut is_here: impl FnMut(&Entry) -> bool,
) -> Vec<&'a Entry> {
    use Round::*;
    let keys = shared_keys(old, new);
    let vouching = old.iter().enumerate().filter(|(_, e)| e.is_problem && e.suppression.is_none());
    let mut earlier = classes(vouching.map(|(index, entry)| Candidate {
        may_have_moved: !is_here(entry),
        ..Candidate::new(index, entry, &keys)
    }));
    // A suppressed copy must not use up the earlier result that an open one could pair with.
    let mut order: Vec<usize> = (0..new.len()).filter(|&index| new[index].is_problem).collect();
    order.sort_by_key(|&index| new[index].suppression.is_some());
    let mut current = classes(order.iter().map(|&index| Candidate::new(index, &new[index], &keys)));

    let rounds = [Unmoved, WideContext, BothNeighbours, LineAbove, LineBelow, SameLine, Any];
    for round in rounds.into_iter().chain([Renamed, Relocated]) {
        for (old_ways, olds) in &mut earlier {
            for (new_ways, news) in &mut current {
                let way = (0..MESSAGE).find(|&way| old_ways[way] && new_ways[way]);
                pair(olds, news, way.unwrap_or(MESSAGE), round);
            }
        }
    }

    let gone = earlier.values().flatten().filter(|c| !c.paired).map(|c| &old[c.index]).collect();
    let known: Vec<usize> =
        current.values().flatten().filter(|c| c.paired).map(|c| c.index).collect();
    new.iter_mut().for_each(|entry| entry.state = Some(State::New));
    known.into_iter().for_each(|index| new[index].state = Some(State::Unchanged));
    gone
}
