//! Laying out the lines that fixes changed, with the project's own clang-format style.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::base::process;
use crate::base::source::{self, Text};

/// Beyond this many ranges the command line grows too long, and clang-format too slow.
const MOST_RANGES: usize = 2000;

const SECONDS_TO_FORMAT: u64 = 600;

pub struct Formatter(PathBuf);

impl Formatter {
    /// `clang-format` on the path, or else the newest `clang-format-N`.
    pub fn find() -> Option<Formatter> {
        let versioned = (14..40).rev().map(|version| format!("clang-format-{version}"));
        std::iter::once("clang-format".to_owned())
            .chain(versioned)
            .find_map(|name| which::which(name).ok())
            .map(Formatter)
    }

    /// The changes of white space that format the lines that were `written`. There are none if the file has
    /// no style, or if clang-format fails or wants to change more than white space.
    pub fn spacing(
        &self,
        path: &Path,
        text: &Text,
        written: impl Iterator<Item = Range<usize>>,
    ) -> Vec<(Range<usize>, String)> {
        let has_style = |folder: &Path| {
            [".clang-format", "_clang-format"].iter().any(|name| folder.join(name).is_file())
        };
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
        if lines.len() > MOST_RANGES || !path.ancestors().skip(1).any(has_style) {
            return Vec::new();
        }
        let Some(mut gaps) =
            self.run(path, text, &lines).and_then(|formatted| differing_gaps(text, &formatted))
        else {
            return Vec::new();
        };
        // clang-format lays out whole statements, and joins or aligns their neighbours.
        let is_changed = |line: usize| {
            lines
                .get(lines.partition_point(|&(_, last)| last < line))
                .is_some_and(|&(first, _)| first <= line)
        };
        gaps.retain(|(gap, space)| {
            let (from, to) = (text.line_of(gap.start), text.line_of(gap.end));
            let only_indents = space.matches('\n').count() == to - from;
            is_changed(to) && (is_changed(from) || only_indents)
        });
        gaps
    }

    fn run(&self, path: &Path, text: &Text, lines: &[(usize, usize)]) -> Option<Vec<u8>> {
        let mut command = Command::new(&self.0);
        command
            .args(["--style=file", "--fallback-style=none", "--sort-includes=false"])
            .arg(format!("--assume-filename={}", path.display()))
            .args(lines.iter().map(|(first, last)| format!("--lines={first}:{last}")));
        let output =
            process::finish_with_input(&mut command, text.bytes(), SECONDS_TO_FORMAT).ok()?;
        output.status.success().then_some(output.stdout)
    }
}

/// The runs of white space that differ, in the line ends of `text`; `None` if anything else does.
fn differing_gaps(text: &Text, formatted: &[u8]) -> Option<Vec<(Range<usize>, String)>> {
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
