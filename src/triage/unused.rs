//! The rule `unused-suppression`, which needs all other findings and so runs after them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::path::Path;

use super::nolint::{Marker, NolintRange, Nolints};
use super::stray;
use crate::base::source::{Sources, Text};
use crate::config::Settings;
use crate::finding::{Analysis, Coverage, Edit, Finding, Fix, Place, Remedy};

pub const RULE: &str = "unused-suppression";

/// What became of the names of our rules in the `NOLINT`s of all checked files.
#[derive(Default)]
pub struct Audit {
    pub unused: Vec<Finding>,
    /// The names that silence something.
    pub used: Vec<Place>,
}

pub fn audit(analysis: &Analysis, sources: &Sources, settings: &Settings) -> Audit {
    let mut nolints = Nolints::new(sources);
    let mut used: HashMap<&Path, HashSet<(usize, &str)>> = HashMap::new();
    for Finding { rule, place, anchors, .. } in analysis.findings.iter().chain(&analysis.unreported)
    {
        for place in [place].into_iter().chain(anchors.iter().flatten()) {
            for directive in nolints.silencing(rule, place) {
                used.entry(&place.path).or_default().insert((directive.marker.range.start, rule));
            }
        }
    }
    let mut audit = Audit::default();
    for (path, coverage) in &analysis.files {
        let Ok(text) = sources.text(path) else { continue };
        let directives = nolints.of(path);
        if directives.all().next().is_some() && settings.rules_for(path).contains(RULE) {
            let file = CoveredFile { path, text: &text, coverage };
            let used = used.remove(path.as_path()).unwrap_or_default();
            directives.all().for_each(|directive| file.audit(directive, &used, &mut audit));
        }
    }
    audit
}

/// Adds the rule's findings to an analysis.
pub fn add_to(analysis: &mut Analysis, sources: &Sources, settings: &Settings) {
    let mut unused = audit(analysis, sources, settings).unused;
    unused.sort();
    for file in unused.chunk_by_mut(|a, b| a.place.path == b.place.path) {
        stray::make_fixes_unsafe(file, &mut analysis.findings, sources);
    }
    analysis.findings.extend(unused);
    analysis.findings.sort();
    analysis.findings.dedup();
}

struct CoveredFile<'a> {
    path: &'a Path,
    text: &'a Text,
    coverage: &'a Coverage,
}

impl CoveredFile<'_> {
    fn place(&self, range: &Range<usize>) -> Place {
        Place { path: self.path.to_owned(), start: range.start, end: range.end }
    }

    fn audit(&self, directive: &NolintRange, used: &HashSet<(usize, &str)>, audit: &mut Audit) {
        let names = directive.marker.names.as_deref().unwrap_or_default();
        let start = self.text.line(*directive.lines.start()).start;
        let end = self.text.line(*directive.lines.end()).end;
        let unseen = self.coverage.skipped.iter().any(|gap| gap.start < end && start < gap.end);
        let mut unused = BTreeSet::new();
        for (index, name) in names.iter().enumerate().filter(|(_, name)| name.text != RULE) {
            if used.contains(&(directive.marker.range.start, &name.text)) {
                audit.used.push(self.place(&name.range));
            } else if !unseen && self.coverage.rules.contains(&name.text) {
                unused.insert(index);
            }
        }
        // All findings of a directive share one fix: removing its names one by one could leave
        // an empty parenthesis, or a `NOLINTBEGIN` that its `NOLINTEND` no longer matches.
        let markers = std::iter::once(&directive.marker).chain(&directive.closing);
        let edits: Vec<Edit> = markers.filter_map(|marker| self.removal(marker, &unused)).collect();
        let title = match unused.len() {
            all if all == names.len() => "remove the suppression",
            1 => "remove the name",
            _ => "remove the unused names",
        };
        audit.unused.extend(unused.iter().map(|&index| Finding {
            place: self.place(&names[index].range),
            rule: RULE.to_owned(),
            message: format!("this suppression of `{}` silences nothing", names[index].text),
            level: None,
            symbol: None,
            advice: None,
            remedy: Remedy::Safe(Fix::new(title, edits.clone())),
            anchors: BTreeSet::new(),
            premises: BTreeSet::new(),
        }));
    }

    fn removal(&self, marker: &Marker, unused: &BTreeSet<usize>) -> Option<Edit> {
        let names = marker.names.as_deref().filter(|_| !unused.is_empty())?;
        let source = |range: Range<usize>| crate::base::source::decode(&self.text.bytes()[range]);
        let kept = (0..names.len()).filter(|index| !unused.contains(index));
        let kept: Vec<String> = kept.map(|index| source(names[index].range.clone())).collect();
        let (range, text) = match names {
            [first, second, ..] if !kept.is_empty() => {
                let separator = source(first.range.end..second.range.start);
                (first.range.start..names.last()?.range.end, kept.join(&separator))
            }
            _ => self.without(marker),
        };
        Some(Edit { place: self.place(&range), text })
    }

    /// What to replace so that the marker and its justification are gone, and nothing else.
    fn without(&self, marker: &Marker) -> (Range<usize>, String) {
        let bytes = self.text.bytes();
        let number = self.text.line_of(marker.range.start);
        let (line, comment) = (self.text.line(number), &marker.comment);
        let blank_before = |at: usize| line.start + bytes[line.start..at].trim_ascii_end().len();
        let tail = &bytes[marker.range.end..comment.end];
        let holds_more = [&b"NOLINT"[..], b"//"].iter().any(|other| {
            memchr::memmem::find(tail, other).is_some_and(|at| !tail[..at].ends_with(b":"))
        });
        if holds_more || comment.start < line.start || comment.end > line.end {
            let joins = bytes[..marker.range.start].ends_with(b"*") && tail.starts_with(b"/");
            return (marker.range.clone(), if joins { " " } else { "" }.to_owned());
        }
        let is_block = bytes[comment.start + 1] == b'*';
        let prose = &bytes[comment.start..marker.range.start];
        let kept = prose.iter().rposition(|byte| !b"/*!< \t".contains(byte));
        if let Some(last) = kept.map(|last| comment.start + last) {
            // A backslash that came to end a `//` comment would swallow the next line.
            return match (is_block, bytes[last]) {
                (true, _) => (last + 1..comment.end, " */".to_owned()),
                (false, b'\\') => (last + 1..comment.end, " //".to_owned()),
                (false, _) => (last + 1..comment.end, String::new()),
            };
        }
        let from = blank_before(comment.start);
        let after = &bytes[comment.end..line.end];
        let gap = after.len() - after.trim_ascii_start().len();
        let range = match (from == line.start, gap == after.len()) {
            (true, true) if self.can_lose_line(number) => self.text.full_line(number),
            (false, true) if bytes[from - 1] == b'\\' => return (comment.clone(), "//".to_owned()),
            (_, true) => from..line.end,
            (true, false) => comment.start..comment.end + gap,
            (false, false) if gap > 0 || b",;)".contains(&after[0]) => from..comment.end,
            (false, false) => return (from..comment.end, " ".to_owned()),
        };
        (range, String::new())
    }

    /// Not where the line above reaches into this one, and would then reach into the next.
    fn can_lose_line(&self, number: usize) -> bool {
        let above = &self.text.bytes()[self.text.line(number - 1)];
        !above.trim_ascii_end().ends_with(b"\\")
            && memchr::memmem::find(above, b"NOLINTNEXTLINE").is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::triage::nolint::NolintRanges;

    /// The source with its first unused suppression removed, where `a` and `b` ran.
    fn fixed(source: &str) -> String {
        let text = Text::new(source.into());
        let coverage = Coverage { skipped: vec![], rules: ["a", "b"].map(String::from).into() };
        let file = CoveredFile { path: Path::new("/f"), text: &text, coverage: &coverage };
        let mut audit = Audit::default();
        NolintRanges::of(&text).all().for_each(|d| file.audit(d, &HashSet::new(), &mut audit));
        let mut source = source.to_owned();
        for edit in audit.unused[0].remedy.fix().unwrap().edits.iter().rev() {
            source.replace_range(edit.place.range(), &edit.text);
        }
        source
    }

    #[test]
    fn removal_leaves_the_code_and_other_comments_as_they_were() {
        for (before, after) in [
            ("f();  // NOLINT(a): why\r\n", "f();\r\n"),
            ("f(); // NOLINT(a,x,b,y) why", "f(); // NOLINT(x,y) why"),
            ("f(); // NOLINT(a, b)", "f();"),
            ("f(); // prose // NOLINT(a)", "f(); // prose"),
            ("f(); /* prose NOLINT(a) */ g();", "f(); /* prose */ g();"),
            ("f(); // NOLINT(a) NOLINT(x)", "f(); //  NOLINT(x)"),
            ("f();\n  // NOLINTNEXTLINE(a)\n  g();", "f();\n  g();"),
            ("// NOLINTBEGIN(a)\nf();\n// NOLINTEND(a)\n", "f();\n"),
            ("// NOLINTBEGIN(x, a)\n// NOLINTEND(x,a)", "// NOLINTBEGIN(x)\n// NOLINTEND(x)"),
            ("int/*NOLINT(a)*/x;", "int x;"),
            ("f(x /* NOLINT(a) */);", "f(x);"),
            ("#define M f() /* NOLINT(a) */ \\\n g()", "#define M f() \\\n g()"),
            ("#define M \\\n // NOLINTNEXTLINE(a)\nint x;", "#define M \\\n\nint x;"),
            ("f(); // C:\\ NOLINT(a)\ng();", "f(); // C:\\ //\ng();"),
            ("/* one\n NOLINTNEXTLINE(a)*/\nf();", "/* one\n */\nf();"),
        ] {
            assert_eq!(fixed(before), after);
        }
    }
}
