//! clang-tidy's diagnostics as results that can be judged, reported and fixed.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use serde_json::{Value, json};

use super::TOOL;
use super::export::TidyDiagnostic;
use crate::base::source::Sources;
use crate::config::Settings;
use crate::finding::Place;
use crate::triage::entry::{
    Artifact, Entry, Location, Region, Related, Replacement, Role, Safety, Suggestion,
};
use crate::triage::offers;
use crate::triage::results::{FIXES_DIFFER, Run, RunKey};

const CHECKS: &str = "https://clang.llvm.org/extra/clang-tidy/checks";
const WARNINGS: &str = "https://clang.llvm.org/docs/DiagnosticsReference.html";

pub struct DiagnosticConverter<'a> {
    pub settings: &'a Settings,
    pub sources: &'a Sources,
    /// The file here for each path in the diagnostics.
    pub artifacts: &'a HashMap<PathBuf, Rc<Artifact>>,
}

fn is_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

impl DiagnosticConverter<'_> {
    /// The files that cannot be as clang-tidy saw them, since an offset lies past the end or
    /// within a name. Its YAML holds nothing else by which to tell.
    pub fn misfits<'d>(&self, diagnostics: &'d [TidyDiagnostic]) -> BTreeSet<&'d Path> {
        let is_misfit = |place: &&Place| {
            let Some(text) = self.artifacts[&place.path].text(self.sources) else { return false };
            [place.start, place.end].into_iter().any(|offset| {
                let Some((before, after)) = text.bytes().split_at_checked(offset) else {
                    return true;
                };
                let word = before.rsplit(|byte| !is_in_word(byte) && !b".'".contains(byte)).next();
                let is_name =
                    word.and_then(<[u8]>::first).is_some_and(|first| first.is_ascii_alphabetic());
                is_name
                    && before.last().is_some_and(is_in_word)
                    && after.first().is_some_and(is_in_word)
            })
        };
        diagnostics
            .iter()
            .flat_map(TidyDiagnostic::places)
            .filter(is_misfit)
            .map(|place| &*place.path)
            .collect()
    }

    /// Fixes are marked as out of date in the `misfits`, and in files that changed after `written`.
    pub fn entries(
        &self,
        diagnostics: &[TidyDiagnostic],
        written: SystemTime,
        misfits: &BTreeSet<&Path>,
    ) -> Vec<Entry> {
        let edited: BTreeSet<&Path> =
            diagnostics.iter().flat_map(|it| &it.edits).map(|it| &*it.place.path).collect();
        let has_changed = |file: &&Path| {
            misfits.contains(file) || offers::is_newer(&self.artifacts[*file], written)
        };
        let changed: BTreeSet<&Path> = edited.into_iter().filter(has_changed).collect();
        diagnostics.iter().map(|diagnostic| self.entry(diagnostic, &changed)).collect()
    }

    /// An empty place is widened to the word that starts there, if `widen` is set.
    fn location(&self, place: &Place, widen: bool) -> Location {
        let artifact = Rc::clone(&self.artifacts[&place.path]);
        let region = artifact.text(self.sources).and_then(|text| {
            let rest = text.bytes().get(place.end..)?;
            let word =
                if widen { rest.iter().take_while(|byte| is_in_word(byte)).count() } else { 0 };
            Some(Region::of(&text, place.start..place.end + word))
        });
        Location { artifact, region }
    }

    fn entry(&self, diagnostic: &TidyDiagnostic, changed: &BTreeSet<&Path>) -> Entry {
        let TidyDiagnostic { place, check, message, level, notes, .. } = diagnostic;
        let note = |(place, message): &(Place, String)| Related {
            role: Role::Note,
            location: self.location(place, true),
            message: Some(message.clone()),
            id: None,
        };
        let location = place.as_ref().map(|place| self.location(place, true));
        let is_placed = location.as_ref().is_some_and(|it| it.region.is_some());
        let (suggestion, safety) = match self.suggestion(diagnostic, changed) {
            Ok(None) => (None, Safety::Unstated),
            Ok(suggestion) => (suggestion, offers::safety(TOOL, check, self.settings)),
            Err(why) => (None, Safety::Withheld(why)),
        };
        Entry {
            location,
            related: notes.iter().map(note).collect(),
            rule: check.clone(),
            message: message.clone(),
            level: Some(*level),
            is_compile_error: RunKey::of(TOOL).is_compile_error(check),
            suggestion,
            safety,
            detail: place.as_ref().filter(|_| !is_placed).map_or(0, |place| place.start as u64),
            ..Entry::default()
        }
    }

    fn suggestion(
        &self,
        diagnostic: &TidyDiagnostic,
        changed: &BTreeSet<&Path>,
    ) -> Result<Option<Suggestion>, String> {
        let mut replacements = Vec::new();
        for edit in &diagnostic.edits {
            let location = self.location(&edit.place, false);
            let Some(text) = location.artifact.text(self.sources) else {
                return Err(offers::not_own_code(&location.artifact));
            };
            let region = location.region.ok_or_else(|| offers::has_changed(&location.artifact))?;
            if edit.text.contains(char::REPLACEMENT_CHARACTER) {
                return Err("clang-tidy's YAML cannot hold its text, which is not UTF-8".to_owned());
            }
            let seen = offers::seen(&text, region, !changed.contains(&*edit.place.path));
            replacements.push(Replacement { location, text: edit.text.clone(), seen: Some(seen) });
        }
        let title = "apply clang-tidy's fix".to_owned();
        Ok((!replacements.is_empty()).then_some(Suggestion { title, replacements }))
    }
}

/// Makes one result of those that several units give for one place in a header. Its fix has the
/// edits of all, as each unit knows only its own uses of a name.
pub fn merge_repeats(run: &mut Run) {
    fn identity(it: &Entry) -> impl Ord {
        (
            &it.location,
            &it.rule,
            &it.message,
            it.detail,
            &it.tool_prints,
            it.state,
            it.suppression.is_some(),
        )
    }
    let count = run.entries.len();
    run.entries.sort_by(|a, b| {
        (identity(a), &a.related, &a.suggestion).cmp(&(identity(b), &b.related, &b.suggestion))
    });
    run.entries.dedup_by(|other, kept| {
        if identity(other) != identity(kept) || kept.region().is_none() {
            return false;
        }
        kept.level = kept.level.max(other.level);
        if other.suggestion == kept.suggestion || matches!(kept.safety, Safety::Withheld(_)) {
            return true;
        }
        // The SARIF that it was read from no longer says what it is.
        kept.origin = None;
        (kept.suggestion, kept.safety) = match (kept.suggestion.take(), other.suggestion.take()) {
            _ if matches!(other.safety, Safety::Withheld(_)) => (None, other.safety.clone()),
            (Some(ours), Some(theirs)) => match joined(ours, theirs) {
                Some(both) => (Some(both), other.safety.clone()),
                None => (None, Safety::Withheld(FIXES_DIFFER.to_owned())),
            },
            (None, theirs) => (theirs, other.safety.clone()),
            (ours, None) => (ours, kept.safety.clone()),
        };
        true
    });
    run.duplicates += count - run.entries.len();
}

/// `None` if the two want different things at one place.
fn joined(mut ours: Suggestion, theirs: Suggestion) -> Option<Suggestion> {
    let start = |it: &Replacement| {
        (Rc::clone(&it.location.artifact), it.location.region.map(|at| (at.line, at.column)))
    };
    let known = ours.replacements.len();
    for new in theirs.replacements {
        let mut there =
            ours.replacements[..known].iter().filter(|it| start(it) == start(&new)).peekable();
        if there.peek().is_none() {
            ours.replacements.push(new);
        } else if !there.any(|it| it.location == new.location && it.text == new.text) {
            return None;
        }
    }
    ours.replacements.sort_by_cached_key(start);
    Some(ours)
}

fn page_of(check: &str) -> Option<String> {
    if !check.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._+#".contains(&byte)) {
        return None;
    }
    Some(match check.strip_prefix("clang-").and_then(|rest| rest.split_once('-')) {
        Some(("diagnostic", "error" | "warning")) | Some(("tidy", _)) => return None,
        Some(("diagnostic", warning)) => {
            let words: Vec<&str> =
                warning.split(['+', '#', '-']).filter(|it| !it.is_empty()).collect();
            format!("{WARNINGS}#w{}", words.join("-").to_lowercase())
        }
        Some((group, name)) => format!("{CHECKS}/clang-{group}/{name}.html"),
        None => format!("{CHECKS}/{}.html", check.replacen('-', "/", 1)),
    })
}

/// clang-tidy as SARIF describes a tool, with a link to the page of each check that has a result.
pub fn driver(run: &Run) -> Value {
    let checks: BTreeSet<&str> = run.entries.iter().map(|entry| entry.rule.as_str()).collect();
    let rule = |check: &str| match page_of(check) {
        Some(page) => json!({ "id": check, "helpUri": page }),
        None => json!({ "id": check }),
    };
    let rules: Value = checks.into_iter().map(rule).collect();
    json!({ "name": TOOL, "informationUri": "https://clang.llvm.org/extra/clang-tidy/", "rules": rules })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_check_links_to_its_page() {
        for (check, page) in [
            ("modernize-use-nullptr", Some(format!("{CHECKS}/modernize/use-nullptr.html"))),
            (
                "clang-analyzer-core.DivideZero",
                Some(format!("{CHECKS}/clang-analyzer/core.DivideZero.html")),
            ),
            ("clang-diagnostic-c++11-narrowing", Some(format!("{WARNINGS}#wc-11-narrowing"))),
            ("clang-diagnostic-error", None),
            ("no check", None),
        ] {
            assert_eq!(page_of(check), page);
        }
    }
}
