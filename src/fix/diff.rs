//! Fixes as a patch that `git apply` and `patch -p1` take.

use std::fmt::Write;
use std::path::Path;

use anstyle::{AnsiColor, Style};
use diffy::Line;

use crate::base::paths::ProjectPath;
use crate::base::source;

/// A path as git writes it in the head of a patch: quoted if it has a control character, a quote or
/// a backslash, and ended with a tab if it has a space.
fn name(side: &str, path: &Path) -> String {
    let plain = format!("{side}/{}", ProjectPath::new(path, Path::new("")).text());
    let escaped = plain.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_ascii_control() => format!("\\{:03o}", u32::from(c)),
        _ => c.to_string(),
    });
    let (escaped, end) = (String::from_iter(escaped), if plain.contains(' ') { "\t" } else { "" });
    if escaped == plain { plain + end } else { format!("\"{escaped}\"{end}") }
}

/// The unified diff of one file, in its own encoding and line ends. The hunks are diffy's. Its
/// printer is not used: it does not end a name that has spaces with the tab that `patch` needs.
pub fn unified(shown: &Path, old: &[u8], new: &[u8], colour: bool) -> Vec<u8> {
    let paint = |style: Style| if colour { style } else { Style::new() };
    let [cyan, green, red] =
        [AnsiColor::Cyan, AnsiColor::Green, AnsiColor::Red].map(|it| paint(it.on_default()));
    let ([from, to], bold) = (["a", "b"].map(|side| name(side, shown)), paint(Style::new().bold()));
    let mut patch = format!("{bold}--- {from}\n+++ {to}{bold:#}\n");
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
