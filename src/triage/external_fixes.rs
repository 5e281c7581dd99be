//! The fixes in other tools' results: how far they are trusted, and whether they still fit.

use std::ops::Range;
use std::path::Path;
use std::time::SystemTime;

use super::entry::{Artifact, Entry, Replacement, Verdict};
use super::moc;
use super::region::Region;
use crate::base::digest;
use crate::base::glob::glob_matches;
use crate::base::source::{self, Sources, Text};
use crate::config::Settings;
use crate::finding::{Edit, Finding, Fix, Place, Remedy};

/// Stands in [`Replacement::seen`] for text that is not the one in the file.
const OTHER_TEXT: &str = "other";
/// Stands there if the report does not show what text the tool saw.
const UNKNOWN_TEXT: &str = "unknown";
/// Stands there if the tool could not compile the code, and so saw only a part of it.
const FAILED_UNIT: &str = "failed";

/// Only the settings make another tool's fix safe, whatever its report says.
pub fn is_trusted(rule: &str, settings: &Settings) -> bool {
    settings.file().fix.trusted.iter().any(|glob| glob_matches(glob, rule))
}

/// Another tool's fix as a safe or an unsafe one.
pub fn rated<E>(fix: Fix<E>, tool: &str, entry: &Entry, settings: &Settings) -> Remedy<E> {
    if entry.names().any(|name| is_trusted(name, settings)) {
        return Remedy::Safe(fix);
    }
    let why = format!("it is {tool}'s, and `trusted` under `[fix]` does not list this check");
    Remedy::Unsafe { fix, why }
}

/// The value of [`Replacement::seen`] for a region, where the tool saw this very text or did not.
pub fn seen(text: &Text, region: Region, is_current: bool) -> String {
    if !is_current {
        return OTHER_TEXT.to_owned();
    }
    let lines = region.line..=region.end_line.min(text.line_count());
    let lines: Vec<&[u8]> = lines.map(|line| &text.bytes()[text.line(line)]).collect();
    digest::of_bytes(&lines.join(&b'\n'))[..16].to_owned()
}

/// Whether the replacement has no digest of its text, so that only a new run can confirm it.
pub fn is_doubtful(replacement: &Replacement) -> bool {
    matches!(replacement.seen.as_deref(), Some(OTHER_TEXT | UNKNOWN_TEXT | FAILED_UNIT))
}

/// For a result from a report that holds offsets and no text.
pub fn mark_text_unknown(entry: &mut Entry) {
    for replacement in entry.remedy.edits_mut().iter_mut().filter(|it| !is_doubtful(it)) {
        replacement.seen = Some(UNKNOWN_TEXT.to_owned());
    }
}

/// Marks the fixes of one report as doubtful if it also tells of a compile error. A report does not
/// say which unit each result comes from.
pub fn doubt_if_failed(entries: &mut [Entry]) {
    if entries.iter().any(|entry| entry.is_compile_error) {
        for replacement in entries.iter_mut().flat_map(|entry| entry.remedy.edits_mut()) {
            replacement.seen = Some(FAILED_UNIT.to_owned());
        }
    }
}

/// Takes the user's word that a fix whose report shows no text was made for the present one.
pub fn assume_unchanged(entry: &mut Entry, sources: &Sources) {
    for Replacement { location, seen: stated, .. } in entry.remedy.edits_mut() {
        if stated.as_deref() == Some(UNKNOWN_TEXT)
            && let Some((text, region)) = location.artifact.text(sources).zip(location.region)
        {
            *stated = Some(seen(&text, region, true));
        }
    }
}

/// The bytes that a replacement was made for, or why it may not be applied to the present text.
pub fn proven_bytes(
    entry: &Entry,
    replacement: &Replacement,
    text: &Text,
) -> Result<Range<usize>, String> {
    let Replacement { location, seen: stated, .. } = replacement;
    match stated.as_deref() {
        Some(FAILED_UNIT) => {
            Err("its report tells of a compile error; run the tool again".to_owned())
        }
        Some(UNKNOWN_TEXT) | None if !entry.stale => Err(format!(
            "its report does not show the text that it was made for, and no new run confirms it; \
            if `{}` is as the tool saw it, pass `--assume-unchanged`",
            location.artifact.name
        )),
        stated => {
            let is_current =
                |region: &Region| !entry.stale && stated == Some(&seen(text, *region, true));
            let bytes = location.region.filter(is_current).and_then(|region| region.bytes(text));
            bytes.ok_or_else(|| has_changed(&location.artifact))
        }
    }
}

/// Whether a file was changed after a time. A time of change in the future tells nothing.
pub fn is_newer(file: &Artifact, time: SystemTime) -> bool {
    let changed = file.path().and_then(|path| path.metadata().ok()?.modified().ok());
    changed.is_some_and(|changed| time < changed && changed <= SystemTime::now())
}

pub fn not_own_code(file: &Artifact) -> String {
    format!("it would change `{}`, which is not the project's own code", file.name)
}

pub fn has_changed(file: &Artifact) -> String {
    format!("`{}` has changed since the report was written", file.name)
}

/// Infers what text the tool saw for the replacements whose report, `written` at that time, does
/// not say. It is the present one if the result quotes the text around the replacement exactly. That
/// a file is older than the report proves nothing, as a report is newer once it is downloaded.
pub fn infer_seen(entry: &mut Entry, written: SystemTime, sources: &Sources) {
    let quoted = entry.location.clone().zip(entry.snippet.as_deref());
    let replacements = entry.remedy.edits_mut().iter_mut();
    for Replacement { location, seen: stated, .. } in replacements.filter(|it| it.seen.is_none()) {
        let Some((text, region)) = location.artifact.text(sources).zip(location.region) else {
            continue;
        };
        let is_quoted = quoted.as_ref().is_some_and(|(at, snippet)| {
            let quote = at.region.and_then(|at| exactly_quoted(&text, at, snippet));
            let covers = |(quote, edit): (Range<usize>, Range<usize>)| {
                quote.start <= edit.start && edit.end <= quote.end
            };
            at.artifact == location.artifact && quote.zip(region.bytes(&text)).is_some_and(covers)
        });
        let is_known = is_quoted || is_newer(&location.artifact, written);
        *stated =
            Some(if is_known { seen(&text, region, is_quoted) } else { UNKNOWN_TEXT.to_owned() });
    }
}

/// The bytes that `snippet` is, line ends aside. Tools quote a region or its whole lines.
fn exactly_quoted(text: &Text, region: Region, snippet: &str) -> Option<Range<usize>> {
    let lines = text.line(region.line).start
        ..text.line(region.line + snippet.lines().count().checked_sub(1)?).end;
    let is_quoted = |bytes: &Range<usize>| {
        text.bytes()
            .get(bytes.clone())
            .is_some_and(|it| source::decode(it).lines().eq(snippet.lines()))
    };
    [Some(lines), region.bytes(text)].into_iter().flatten().find(is_quoted)
}

/// Whether a judged result is one that `--fix` would take: neither silenced nor left out.
pub fn is_wanted(entry: &Entry) -> bool {
    matches!(entry.verdict(), Verdict::Open | Verdict::Known)
}

/// A result as a finding with that remedy.
pub fn finding(entry: &Entry, remedy: Remedy, sources: &Sources) -> Finding {
    let first_edit = entry.remedy.edits().iter().map(|it| &it.location);
    let location = entry.location.iter().chain(first_edit).next();
    let path = location.map(|it| it.artifact.path().unwrap_or(Path::new(&it.artifact.name)));
    let bytes =
        location.and_then(|it| it.region?.bytes(&*it.artifact.text(sources)?)).unwrap_or(0..0);
    Finding {
        place: Place {
            path: path.unwrap_or(Path::new("")).to_owned(),
            start: bytes.start,
            end: bytes.end,
        },
        rule: entry.rule.clone(),
        message: entry.message.clone(),
        level: None,
        symbol: None,
        advice: None,
        remedy,
        anchors: Default::default(),
        premises: Default::default(),
    }
}

/// Turns the fixes of other tools into edits.
pub struct ExternalFixes<'a> {
    pub settings: &'a Settings,
    pub sources: &'a Sources,
    /// Whether a file is the project's own code.
    pub owns: &'a dyn Fn(&Path) -> bool,
}

impl ExternalFixes<'_> {
    /// The fix of a judged result, or why it is refused. `None` if it has none, or none is wanted.
    pub fn of(&self, tool: &str, entry: &Entry) -> Option<Finding> {
        let remedy = match &entry.remedy {
            _ if !is_wanted(entry) => return None,
            Remedy::Withheld { why } => Remedy::Withheld { why: why.clone() },
            given => {
                let Fix { title, edits, .. } = given.fix().filter(|fix| !fix.edits.is_empty())?;
                match self.edits(entry, edits) {
                    Ok(edits) => rated(Fix::new(title.clone(), edits), tool, entry, self.settings),
                    Err(why) => Remedy::Withheld { why },
                }
            }
        };
        Some(finding(entry, self.minding_moc(remedy), self.sources))
    }

    fn minding_moc(&self, remedy: Remedy) -> Remedy {
        let mut in_moc_input = false;
        for edits in remedy.edits().chunk_by(|a, b| a.place.path == b.place.path) {
            let text = self.sources.text(&edits[0].place.path).ok();
            let Some(text) = text.filter(|it| moc::reads(it.bytes())) else { continue };
            let is_edited = |it: &Range<usize>| {
                edits.iter().any(|edit| edit.place.start <= it.end && it.start < edit.place.end)
            };
            if moc::exposed_declarations(text.bytes()).iter().any(is_edited) {
                let why = "it changes a signal, a slot or an invokable function, which moc may not read in that form";
                return Remedy::Withheld { why: why.to_owned() };
            }
            in_moc_input = true;
        }
        match remedy {
            Remedy::Safe(fix) if in_moc_input => Remedy::Unsafe {
                fix,
                why: "moc reads the file, and is not run on the fixed text".to_owned(),
            },
            other => other,
        }
    }

    fn edits(&self, entry: &Entry, replacements: &[Replacement]) -> Result<Vec<Edit>, String> {
        let mut edits = Vec::new();
        for replacement @ Replacement { location, text: new, .. } in replacements {
            let file = &*location.artifact;
            let path = file.path().filter(|path| (self.owns)(path));
            let (path, text) =
                path.zip(file.text(self.sources)).ok_or_else(|| not_own_code(file))?;
            let bytes = proven_bytes(entry, replacement, &text)?;
            let new = new.replace("\r\n", "\n").replace('\n', text.line_end_at(bytes.start));
            edits.push(Edit {
                place: Place { path: path.to_owned(), start: bytes.start, end: bytes.end },
                text: new,
            });
        }
        // Insertions at one place keep their order.
        edits.sort_by(|a, b| a.place.cmp(&b.place));
        edits.dedup_by(|next, edit| {
            let joins = next.place == edit.place && edit.place.range().is_empty();
            if joins {
                edit.text += &next.text;
            }
            joins || next == edit
        });
        let overlap = |pair: &[Edit]| {
            pair[0].place.path == pair[1].place.path && pair[0].place.end > pair[1].place.start
        };
        if edits.windows(2).any(overlap) {
            return Err("its edits overlap each other".to_owned());
        }
        Ok(edits)
    }
}
