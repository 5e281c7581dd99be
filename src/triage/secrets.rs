//! Source lines that hold a secret, which no report may quote.
//!
//! A scanner masks what it found, or quotes nothing. Reports take their excerpts from the checkout,
//! so they would show the secret, with the scanner's result or with any other near it.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use regex::Regex;

use super::entry::{Entry, Location};
use crate::base::source::Text;
use crate::finding::Remedy;

pub const EDITS_SECRET: &str = "it edits a line that holds a secret";

/// The most lines that one result hides. A private key has about 50.
const MOST_LINES: usize = 10_000;

/// What tools write in place of text that they hold back.
static MASK: LazyLock<Regex> = LazyLock::new(|| {
    let words = "redacted|masked|hidden|censored";
    let runs = r"\*{3,}|#{4,}|x{6,}|X{6,}|[•●█▇■]+|…|\.{3,}";
    Regex::new(&format!(r"(?i-u:\b(?:{words})\b)|{runs}")).expect("a valid regex")
});

/// Whether a tool's name, or a rule's id, name or tags, say that it finds secrets. The weaknesses
/// CWE-259, CWE-321 and CWE-798 are hard-coded passwords, keys and credentials.
pub fn is_about_secrets(words: &str) -> bool {
    static WORDS: LazyLock<Regex> = LazyLock::new(|| {
        let kinds = "secret|credential|passw(or)?d|(api|access|auth|private).?(key|token)";
        let tools = "gitleaks|trufflehog|ggshield|gitguardian|credscan|nosey.?parker";
        Regex::new(&format!(r"(?i){kinds}|{tools}|cwe.?0*(259|321|798)\b")).expect("a valid regex")
    });
    WORDS.is_match(words)
}

pub fn has_mask(text: &str) -> bool {
    MASK.is_match(text)
}

/// The parts of a snippet between its masks.
pub fn unmasked(snippet: &str) -> impl Iterator<Item = &str> {
    MASK.split(snippet)
}

/// The lines of an entry, and those that its snippet goes on to.
fn own_lines(entry: &Entry) -> Option<RangeInclusive<usize>> {
    let (first, last) = entry.region()?.lines().into_inner();
    let quoted = entry.snippet.as_deref().unwrap_or_default().trim_end().matches('\n').count();
    Some(first..=last.max(first + quoted))
}

/// Whether a tool's snippet or message has a mask that is not part of the code itself.
pub fn is_masked(entry: &Entry, file: Option<&Text>) -> bool {
    let in_snippet = entry.snippet.iter().flat_map(|it| MASK.find_iter(it)).map(|it| it.as_str());
    // Prose has the other masks as words and punctuation.
    let in_message = ["****", "REDACTED"].into_iter().filter(|mask| entry.message.contains(mask));
    in_snippet.chain(in_message).any(|mask| {
        file.zip(own_lines(entry)).is_none_or(|(file, lines)| {
            let code = &file.bytes()[file.line(*lines.start()).start..file.line(*lines.end()).end];
            memchr::memmem::find(code, mask.as_bytes()).is_none()
        })
    })
}

/// By the name of their file.
#[derive(Clone, Default)]
pub struct SecretLines(HashMap<String, BTreeSet<usize>>);

impl SecretLines {
    /// Adds the lines at each place of a result, if it is about a secret.
    pub fn add(&mut self, entry: &Entry) {
        if !entry.is_secret {
            return;
        }
        let related = entry.related.iter().map(|it| &it.location);
        let related = related.filter_map(|it| Some((&*it.artifact, it.region?.lines())));
        for (file, lines) in entry.artifact().zip(own_lines(entry)).into_iter().chain(related) {
            self.0.entry(file.name.clone()).or_default().extend(lines.take(MOST_LINES));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn any_in(&self, file: &str, lines: RangeInclusive<usize>) -> bool {
        self.0.get(file).is_some_and(|secret| secret.range(lines).next().is_some())
    }

    /// An excerpt has the line on which a region ends, even if it ends before the first column.
    fn overlaps(&self, Location { artifact, region }: &Location) -> bool {
        region.is_some_and(|region| self.any_in(&artifact.name, region.line..=region.end_line))
    }

    /// Takes from a result what would show a secret line.
    pub fn hide_in(&self, entry: &mut Entry) {
        let place = entry.artifact().zip(own_lines(entry));
        entry.hides_source = place.is_some_and(|(file, lines)| self.any_in(&file.name, lines))
            || entry.location.as_ref().is_some_and(|location| self.overlaps(location));
        if entry.hides_source {
            entry.snippet.take_if(|snippet| !has_mask(snippet));
        }
        // The new text of a fix often repeats the old.
        if !entry.is_secret && entry.remedy.edits().iter().any(|it| self.overlaps(&it.location)) {
            entry.remedy = Remedy::Withheld { why: EDITS_SECRET.to_owned() };
        }
    }
}
