//! Laying out the lines that fixes changed, with the project's own clang-format style.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, OnceLock};

use anyhow::{Context, Result, ensure};

use super::suppressions::LineSuppressions;
use crate::base::process;
use crate::base::source::{self, Sources, Text};
use crate::base::sync::lock;
use crate::project::Project;

/// Beyond this many ranges the command line grows too long, and clang-format too slow.
const MOST_RANGES: usize = 2000;

const SECONDS_TO_FORMAT: u64 = 600;

/// Runs of white space, each with what replaces it.
type Spacing = Vec<(Range<usize>, String)>;

#[derive(Default)]
pub struct Formatter {
    /// `clang-format` on the path, or else the newest `clang-format-N`.
    program: OnceLock<Option<PathBuf>>,
    /// The files that have a style and could not be formatted, each with the reason.
    unformatted: Mutex<BTreeMap<PathBuf, String>>,
}

impl Formatter {
    /// Tells the user which of the edited files could not be formatted.
    pub fn note_unformatted(&self, sources: &Sources, project: &Project) {
        let unformatted = lock(&self.unformatted);
        let mut by_reason: BTreeMap<&String, Vec<&PathBuf>> = BTreeMap::new();
        for (file, why) in
            unformatted.iter().filter(|(file, _)| sources.edited().contains_key(*file))
        {
            by_reason.entry(why).or_default().push(file);
        }
        for (why, files) in by_reason {
            project.notice(&format!("{why}, so the fixes were not formatted in"), files);
        }
    }

    /// The changes of white space that format the lines that were `written`.
    pub fn spacing(
        &self,
        path: &Path,
        text: &Text,
        written: impl Iterator<Item = Range<usize>>,
    ) -> Spacing {
        let has_style = |folder: &Path| {
            [".clang-format", "_clang-format"].iter().any(|name| folder.join(name).is_file())
        };
        if !path.ancestors().skip(1).any(has_style) {
            return Vec::new();
        }
        let last_line =
            |range: &Range<usize>| text.line_of(range.end.saturating_sub(1).max(range.start));
        let mut lines: Vec<(usize, usize)> =
            written.map(|range| (text.line_of(range.start), last_line(&range))).collect();
        lines.sort_unstable();
        lines.dedup_by(|next, (_, last)| {
            let joins = next.0 <= *last + 1;
            *last = if joins { next.1.max(*last) } else { *last };
            joins
        });
        let mut gaps = self.run(path, text, &lines).unwrap_or_else(|why| {
            lock(&self.unformatted).insert(path.to_owned(), format!("{why:#}"));
            Vec::new()
        });
        // clang-format lays out whole statements, and joins or aligns their neighbours.
        let is_changed = |line: usize| {
            lines
                .get(lines.partition_point(|&(_, last)| last < line))
                .is_some_and(|&(first, _)| first <= line)
        };
        let suppressions = LineSuppressions::of(text);
        gaps.retain(|(gap, space)| {
            let (from, to) = (text.line_of(gap.start), text.line_of(gap.end));
            let only_indents = space.matches('\n').count() == to - from;
            // A `NOLINT` must stay on, or just above, the line of all that it silences.
            let may_break = || is_changed(from) && suppressions.on(from..=to).next().is_none();
            is_changed(to) && (only_indents || may_break())
        });
        gaps
    }

    fn run(&self, path: &Path, text: &Text, lines: &[(usize, usize)]) -> Result<Spacing> {
        let find = || {
            let versioned = (14..40).rev().map(|version| format!("clang-format-{version}"));
            let mut names = std::iter::once("clang-format".to_owned()).chain(versioned);
            names.find_map(|name| which::which(name).ok())
        };
        let program = self.program.get_or_init(find).as_ref();
        let mut command = Command::new(program.context("clang-format is not installed")?);
        ensure!(lines.len() <= MOST_RANGES, "over {MOST_RANGES} places were changed");
        command
            .args(["--style=file", "--fallback-style=none", "--sort-includes=false"])
            .arg(format!("--assume-filename={}", path.display()))
            .args(lines.iter().map(|(first, last)| format!("--lines={first}:{last}")));
        let output = process::finish_with_input(&mut command, text.bytes(), SECONDS_TO_FORMAT)?;
        let said = output.stderr.lines().next().unwrap_or_default();
        ensure!(output.status.success(), "clang-format failed ({said})");
        differing_gaps(text, &output.stdout)
            .context("clang-format would change more than white space")
    }
}

/// The runs of white space that differ, in the line ends of `text`; `None` if anything else does.
fn differing_gaps(text: &Text, formatted: &[u8]) -> Option<Spacing> {
    let gap_at = |bytes: &[u8], at: usize| {
        at..at + bytes[at..].iter().take_while(|b| b.is_ascii_whitespace()).count()
    };
    let plain = |bytes: &[u8]| source::decode(bytes).replace("\r\n", "\n");
    let (mut gaps, mut old_at, mut new_at) = (Vec::new(), 0, 0);
    loop {
        let (old, new) = (gap_at(text.bytes(), old_at), gap_at(formatted, new_at));
        (old_at, new_at) = (old.end + 1, new.end + 1);
        match (text.bytes().get(old.end), formatted.get(new.end)) {
            (None, None) => return Some(gaps),
            (ours, theirs) if ours != theirs => return None,
            _ => {}
        }
        let space = plain(&formatted[new]);
        if plain(&text.bytes()[old.clone()]) != space {
            gaps.push((old.clone(), space.replace('\n', text.line_end_at(old.start))));
        }
    }
}
