//! The formats for a terminal: `text`, with snippets, and `concise`, with a line for each finding.

use std::io::{self, Write};

use annotate_snippets::renderer::{
    DEFAULT_ADDITION_STYLE, DEFAULT_EMPHASIS_STYLE, DEFAULT_ERROR_STYLE, DEFAULT_HELP_STYLE,
    DEFAULT_LINE_NUM_STYLE, DEFAULT_NOTE_STYLE, DEFAULT_REMOVAL_STYLE, DEFAULT_WARNING_STYLE,
};
use annotate_snippets::{self as snippets, AnnotationKind, Origin, Renderer, Snippet};
use anstyle::Style;

use super::excerpt::{Excerpt, Hunk};
use super::printable::one_line;
use super::view::{View, remarks, rule_label};
use crate::finding::{Level, Remedy};
use crate::triage::entry::Entry;
use crate::triage::results::{Results, RunKey};

pub fn style(level: Level) -> Style {
    match level {
        Level::Note => DEFAULT_NOTE_STYLE,
        Level::Warning => DEFAULT_WARNING_STYLE,
        Level::Error => DEFAULT_ERROR_STYLE,
    }
}

pub fn full(results: &Results, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let renderer = if view.colour { Renderer::styled() } else { Renderer::plain() };
    for (key, entry, level) in view.listed(results) {
        writeln!(out, "{}", render(key, entry, level, view, &renderer))?;
        change(entry, view, out)?;
        writeln!(out)?;
    }
    Ok(())
}

fn render(key: &RunKey, entry: &Entry, level: Level, view: &View, renderer: &Renderer) -> String {
    let level = match level {
        Level::Note => snippets::Level::NOTE,
        Level::Warning => snippets::Level::WARNING,
        Level::Error => snippets::Level::ERROR,
    };
    // On one line, since CI systems take a line that starts with `::` for a command.
    let title = level.primary_title(one_line(&view.message(entry)));
    let mut group = snippets::Group::with_title(title.id(one_line(&rule_label(key, entry))));
    let path = entry.artifact().map(|artifact| one_line(&view.checkout.shown(artifact)));
    let mut shown_position = None;
    if let (Some(path), Some(excerpt)) = (&path, Excerpt::of(entry, view, 0)) {
        let Excerpt { first_line, text, spans } = excerpt;
        let column = text[..spans[0].start].chars().count() + 1;
        shown_position = Some(format!("{path}:{first_line}:{column}"));
        let marks = spans.into_iter().map(|span| AnnotationKind::Primary.span(span));
        let snippet = Snippet::source(text).path(path.clone()).line_start(first_line);
        group = group.element(snippet.annotations(marks));
    } else if let Some(origin) = path.map(Origin::path) {
        group = group.element(match entry.region() {
            Some(region) => origin.line(region.line).char_column(region.column),
            None => origin,
        });
    }
    let help = |text: &str| snippets::Level::HELP.message(one_line(text));
    group = group.elements(entry.advice.as_deref().map(help));
    let notes = view.places(entry).into_iter().chain(remarks(key, entry));
    group = group.elements(notes.map(|note| snippets::Level::NOTE.message(one_line(&note))));

    let rendered = renderer.render(&[group]);
    // The renderer counts the column in the excerpt, which may have been shortened.
    match shown_position.zip(entry.location.as_ref()) {
        Some((shown, at)) => rendered.replacen(&shown, &view.position(at), 1),
        None => rendered,
    }
}

/// The fix as a diff. The renderer's own patches hide or invent removed lines where an edit
/// spans lines, which is no way to decide on `--fix`.
fn change(entry: &Entry, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let Some(fix) = entry.remedy.fix() else { return Ok(()) };
    let (help, gutter) = (view.paint(DEFAULT_HELP_STYLE), view.paint(DEFAULT_LINE_NUM_STYLE));
    writeln!(out, "{help}help{help:#}: {}", one_line(&fix.title))?;
    let hunks = Hunk::all_of(entry, view);
    let numbers = hunks.iter().flat_map(|hunk| &hunk.lines).map(|line| line.1);
    let width =
        numbers.chain(entry.region().map(|it| it.end_line)).max().unwrap_or(0).to_string().len();
    let mut file = entry.artifact();
    for Hunk { artifact, lines } in &hunks {
        if file.replace(artifact) != Some(artifact) {
            let name = one_line(&view.checkout.shown(artifact));
            writeln!(out, "{:width$}{gutter}-->{gutter:#} {name}", "")?;
        }
        writeln!(out, "{:width$} {gutter}|{gutter:#}", "")?;
        for (sign, number, text) in lines {
            let (sign, style) = match sign {
                '-' => ('-', view.paint(DEFAULT_REMOVAL_STYLE)),
                '+' => ('+', view.paint(DEFAULT_ADDITION_STYLE)),
                _ => ('|', Style::new()),
            };
            let line = format!("{sign} {}", text.replace('\t', "    "));
            writeln!(out, "{gutter}{number:width$}{gutter:#} {style}{}{style:#}", line.trim_end())?;
        }
    }
    Ok(())
}

pub fn concise(results: &Results, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let mut listed = view.listed(results);
    listed.try_for_each(|(key, entry, level)| writeln!(out, "{}", line(key, entry, level, view)))
}

/// `path:line:column: level: message [rule]`, which editors read as they do a compiler's.
pub fn line(key: &RunKey, entry: &Entry, level: Level, view: &View) -> String {
    let place = entry.location.as_ref().map_or_else(|| one_line(&key.tool), |it| view.position(it));
    let (bold, colour) = (view.paint(DEFAULT_EMPHASIS_STYLE), view.paint(style(level)));
    let (message, rule) = (one_line(&view.message(entry)), one_line(&rule_label(key, entry)));
    let remark = match entry.remedy {
        _ if entry.suppression.is_some() => " (suppressed)",
        Remedy::Safe(_) => " (fix)",
        Remedy::Unsafe { .. } => " (unsafe fix)",
        _ => "",
    };
    format!("{bold}{place}:{bold:#} {colour}{level}:{colour:#} {message} [{rule}]{remark}")
}
