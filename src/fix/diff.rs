//! Fixes as a patch that `git apply` and `patch -p1` take.

use std::fmt::Write;
use std::path::Path;

use anstyle::{AnsiColor, Style};

use crate::base::{lines, source};

const CONTEXT: usize = 3;

/// The unified diff of one file, in its own encoding and line ends.
pub fn unified(shown: &Path, old: &[u8], new: &[u8], colour: bool) -> Vec<u8> {
    let [old, new] =
        [old, new].map(|text| text.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    let paint = |style: Style| if colour { style } else { Style::new() };
    let name = shown.to_string_lossy();
    // A tab tells `patch` where a name with spaces ends.
    let (end, bold) = (if name.contains(' ') { "\t" } else { "" }, paint(Style::new().bold()));
    let mut patch = format!("{bold}--- a/{name}{end}\n+++ b/{name}{end}{bold:#}\n");
    for hunk in lines::changes(&old, &new).chunk_by(|a, b| b.old.start - a.old.end <= 2 * CONTEXT) {
        let (first, last) = (&hunk[0], &hunk[hunk.len() - 1]);
        let before = first.old.start.saturating_sub(CONTEXT)..first.old.start;
        let after = last.old.end..old.len().min(last.old.end + CONTEXT);
        let range = |start: usize, end: usize| {
            let (start, count) = (start - before.len(), end - start + before.len() + after.len());
            format!("{},{count}", start + usize::from(count > 0))
        };
        let (from, to) =
            (range(first.old.start, last.old.end), range(first.new.start, last.new.end));
        let cyan = paint(AnsiColor::Cyan.on_default());
        let _ = writeln!(patch, "{cyan}@@ -{from} +{to} @@{cyan:#}");
        let unchanged = |index| (' ', index);
        for (sign, index) in
            before.map(unchanged).chain(lines::signed(hunk)).chain(after.map(unchanged))
        {
            let (line, style) = match sign {
                '+' => (new[index], paint(AnsiColor::Green.on_default())),
                '-' => (old[index], paint(AnsiColor::Red.on_default())),
                _ => (old[index], Style::new()),
            };
            let _ = writeln!(
                patch,
                "{style}{sign}{}{style:#}",
                source::decode(line.strip_suffix(b"\n").unwrap_or(line))
            );
            if !line.ends_with(b"\n") {
                patch.push_str("\\ No newline at end of file\n");
            }
        }
    }
    source::encode(&patch)
}
