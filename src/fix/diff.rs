//! Fixes as a patch that `git apply` and `patch -p1` take.

use std::fmt::Write;
use std::path::Path;

use anstyle::{AnsiColor, Style};
use similar::{Algorithm, ChangeTag, TextDiff};

use crate::source;

/// The unified diff of one file, in its own encoding and line ends.
pub fn unified(shown: &Path, old: &[u8], new: &[u8], colour: bool) -> Vec<u8> {
    let (old, new) = (source::decode(old), source::decode(new));
    let (old, new): (Vec<&str>, Vec<&str>) =
        (old.split_inclusive('\n').collect(), new.split_inclusive('\n').collect());
    let paint = |style: Style| if colour { style } else { Style::new() };
    let name = shown.to_string_lossy();
    // A tab tells `patch` where a name with spaces ends.
    let (end, bold) = (if name.contains(' ') { "\t" } else { "" }, paint(Style::new().bold()));
    let mut patch = format!("{bold}--- a/{name}{end}\n+++ b/{name}{end}{bold:#}\n");
    let diff = TextDiff::configure().algorithm(Algorithm::Patience).diff_slices(&old, &new);
    for hunk in diff.unified_diff().iter_hunks() {
        let cyan = paint(AnsiColor::Cyan.on_default());
        let _ = writeln!(patch, "{cyan}{}{cyan:#}", hunk.header());
        for change in hunk.iter_changes() {
            let style = paint(match change.tag() {
                ChangeTag::Delete => AnsiColor::Red.on_default(),
                ChangeTag::Insert => AnsiColor::Green.on_default(),
                ChangeTag::Equal => Style::new(),
            });
            let line = change.value();
            let _ = writeln!(
                patch,
                "{style}{}{}{style:#}",
                change.tag(),
                line.strip_suffix('\n').unwrap_or(line)
            );
            if !line.ends_with('\n') {
                patch.push_str("\\ No newline at end of file\n");
            }
        }
    }
    source::encode(&patch)
}
