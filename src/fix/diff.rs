//! Fixes as a patch that `git apply` and `patch -p1` take.

use std::fmt::Write;
use std::path::Path;

use anstyle::{AnsiColor, Style};
use diffy::Line;

use crate::base::source;

/// The unified diff of one file, in its own encoding and line ends. The hunks are diffy's. Its
/// printer is not used: it does not end a name that has spaces with the tab that `patch` needs.
pub fn unified(shown: &Path, old: &[u8], new: &[u8], colour: bool) -> Vec<u8> {
    let paint = |style: Style| if colour { style } else { Style::new() };
    let [cyan, green, red] =
        [AnsiColor::Cyan, AnsiColor::Green, AnsiColor::Red].map(|it| paint(it.on_default()));
    let name = shown.to_string_lossy();
    let (end, bold) = (if name.contains(' ') { "\t" } else { "" }, paint(Style::new().bold()));
    let mut patch = format!("{bold}--- a/{name}{end}\n+++ b/{name}{end}{bold:#}\n");
    for hunk in diffy::create_patch_bytes(old, new).hunks() {
        let _ = writeln!(patch, "{cyan}@@ -{} +{} @@{cyan:#}", hunk.old_range(), hunk.new_range());
        for line in hunk.lines() {
            let (sign, style, line) = match *line {
                Line::Insert(line) => ('+', green, line),
                Line::Delete(line) => ('-', red, line),
                Line::Context(line) => (' ', Style::new(), line),
            };
            let text = source::decode(line.strip_suffix(b"\n").unwrap_or(line));
            let _ = writeln!(patch, "{style}{sign}{text}{style:#}");
            if !line.ends_with(b"\n") {
                patch.push_str("\\ No newline at end of file\n");
            }
        }
    }
    source::encode(&patch)
}
