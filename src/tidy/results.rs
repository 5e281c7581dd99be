//! clang-tidy's diagnostics as results that can be judged, reported and fixed.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use serde_sarif::sarif::{ReportingDescriptor, ToolComponent};

use super::export::TidyDiagnostic;
use crate::base::source::Sources;
use crate::config::Settings;
use crate::finding::{FIXES_DIFFER, Fix, Place, Remedy};
use crate::triage::entry::{Artifact, Entry, Location, Related, Replacement, Role};
use crate::triage::external_fixes;
use crate::triage::region::Region;
use crate::triage::results::{Run, RunKey};

/// The name of its runs in reports and policies.
pub const TOOL: &str = "clang-tidy";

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
            misfits.contains(file) || external_fixes::is_newer(&self.artifacts[*file], written)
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
        let TidyDiagnostic { place, check, aliases, message, level, notes, .. } = diagnostic;
        let note = |(place, message): &(Place, String)| Related {
            role: Role::Note,
            location: self.location(place, true),
            message: Some(message.clone()),
            id: None,
        };
        let location = place.as_ref().map(|place| self.location(place, true));
        let is_placed = location.as_ref().is_some_and(|it| it.region.is_some());
        let mut entry = Entry {
            location,
            related: notes.iter().map(note).collect(),
            rule: check.clone(),
            message: message.clone(),
            level: Some(*level),
            is_compile_error: RunKey::of(TOOL).is_compile_error(check),
            aliases: aliases.clone(),
            detail: place.as_ref().filter(|_| !is_placed).map_or(0, |place| place.start as u64),
            ..Entry::default()
        };
        entry.remedy = match self.fix(diagnostic, changed) {
            Ok(fix) if fix.edits.is_empty() => Remedy::None,
            Ok(fix) => external_fixes::rated(fix, TOOL, &entry, self.settings),
            Err(why) => Remedy::Withheld { why },
        };
        entry
    }

    fn fix(
        &self,
        diagnostic: &TidyDiagnostic,
        changed: &BTreeSet<&Path>,
    ) -> Result<Fix<Replacement>, String> {
        if let Some(why) = &diagnostic.no_fix_because {
            return Err(why.clone());
        }
        let mut edits = Vec::new();
        for edit in &diagnostic.edits {
            let location = self.location(&edit.place, false);
            let Some(text) = location.artifact.text(self.sources) else {
                return Err(external_fixes::not_own_code(&location.artifact));
            };
            let region =
                location.region.ok_or_else(|| external_fixes::has_changed(&location.artifact))?;
            if edit.text.contains(char::REPLACEMENT_CHARACTER) {
                return Err("clang-tidy's YAML cannot hold its text, which is not UTF-8".to_owned());
            }
            let seen = external_fixes::seen(&text, region, !changed.contains(&*edit.place.path));
            edits.push(Replacement { location, text: edit.text.clone(), seen: Some(seen) });
        }
        Ok(Fix::new("apply clang-tidy's fix".to_owned(), edits))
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
        (identity(a), &a.related, a.remedy.fix()).cmp(&(identity(b), &b.related, b.remedy.fix()))
    });
    run.entries.dedup_by(|other, kept| {
        if identity(other) != identity(kept) || kept.region().is_none() {
            return false;
        }
        kept.level = kept.level.max(other.level);
        if other.remedy.fix() == kept.remedy.fix() || matches!(kept.remedy, Remedy::Withheld { .. })
        {
            return true;
        }
        // The SARIF that it was read from no longer says what it is.
        kept.origin = None;
        match (&mut kept.remedy, std::mem::take(&mut other.remedy)) {
            (_, Remedy::None) => {}
            (
                Remedy::Safe(ours) | Remedy::Unsafe { fix: ours, .. } | Remedy::Unrated(ours),
                theirs,
            ) if theirs.fix().is_some() => {
                if !join(&mut ours.edits, theirs.edits()) {
                    kept.remedy = Remedy::Withheld { why: FIXES_DIFFER.to_owned() };
                }
            }
            (_, theirs) => kept.remedy = theirs,
        }
        true
    });
    run.duplicates += count - run.entries.len();
}

/// Adds their edits to ours. False if the two want different things at one place.
fn join(ours: &mut Vec<Replacement>, theirs: &[Replacement]) -> bool {
    let start = |it: &Replacement| {
        (Rc::clone(&it.location.artifact), it.location.region.map(|at| (at.line, at.column)))
    };
    let known = ours.len();
    for new in theirs {
        let mut there = ours[..known].iter().filter(|it| start(it) == start(new)).peekable();
        if there.peek().is_none() {
            ours.push(new.clone());
        } else if !there.any(|it| it.location == new.location && it.text == new.text) {
            return false;
        }
    }
    ours.sort_by_cached_key(start);
    true
}

fn page_of(check: &str) -> Option<String> {
    if !check.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._+#".contains(&byte)) {
        return None;
    }
    Some(match check.strip_prefix("clang-").and_then(|rest| rest.split_once('-')) {
        Some(("diagnostic", "error" | "warning")) | Some(("tidy", _)) => return None,
        None if check.starts_with("custom-") => return None,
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
pub fn driver(run: &Run) -> ToolComponent {
    let checks: BTreeSet<&str> = run.entries.iter().map(|entry| entry.rule.as_str()).collect();
    let rule = |check: &str| ReportingDescriptor {
        help_uri: page_of(check),
        ..ReportingDescriptor::builder().id(check).build()
    };
    ToolComponent::builder()
        .name(TOOL)
        .information_uri("https://clang.llvm.org/extra/clang-tidy/")
        .rules(Vec::from_iter(checks.into_iter().map(rule)))
        .build()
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
