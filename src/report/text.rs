//! The formats for a terminal: `text`, with snippets, and `concise`, with a line for each finding.

use std::io::{self, Write};

use annotate_snippets::renderer::{
    DEFAULT_EMPHASIS_STYLE, DEFAULT_ERROR_STYLE, DEFAULT_NOTE_STYLE, DEFAULT_WARNING_STYLE,
};
use annotate_snippets::{self as snippets, AnnotationKind, Origin, Patch, Renderer, Snippet};
use anstyle::Style;

use super::excerpt::{Excerpt, Hunk, one_line, printable};
use super::sarif::Log;
use super::{View, remarks, rule_label};
use crate::finding::Level;
use crate::triage::entry::{Entry, Safety};

pub fn style(level: Level) -> Style {
    match level {
        Level::Note => DEFAULT_NOTE_STYLE,
        Level::Warning => DEFAULT_WARNING_STYLE,
        Level::Error => DEFAULT_ERROR_STYLE,
    }
}

pub fn full(log: &Log, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let renderer = if view.colour { Renderer::styled() } else { Renderer::plain() };
    for (tool, entry, level) in view.listed(log) {
        writeln!(out, "{}\n", render(tool, entry, level, view, &renderer))?;
    }
    Ok(())
}

fn render(tool: &str, entry: &Entry, level: Level, view: &View, renderer: &Renderer) -> String {
    let level = match level {
        Level::Note => snippets::Level::NOTE,
        Level::Warning => snippets::Level::WARNING,
        Level::Error => snippets::Level::ERROR,
    };
    let title = level.primary_title(printable(entry.message.trim_end()));
    let mut group = snippets::Group::with_title(title.id(one_line(&rule_label(tool, entry))));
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
    let help = |text: &str| snippets::Level::HELP.message(printable(text));
    group = group.elements(entry.advice.as_deref().map(help));
    group = group
        .elements(remarks(entry).iter().map(|it| snippets::Level::NOTE.message(printable(it))));

    let groups: Vec<_> = std::iter::once(group).chain(change(entry, view)).collect();
    let rendered = renderer.render(&groups);
    // The renderer counts the column in the excerpt, which may have been shortened.
    match shown_position.zip(entry.location.as_ref()) {
        Some((shown, at)) => rendered.replacen(&shown, &view.position(at), 1),
        None => rendered,
    }
}

fn change<'a>(entry: &Entry, view: &View) -> Option<snippets::Group<'a>> {
    let title = snippets::Level::HELP.secondary_title(one_line(&entry.suggestion.as_ref()?.title));
    let patched = Hunk::all_of(entry, view).into_iter().map(|Hunk { artifact, before, texts }| {
        let patches = before.spans.into_iter().zip(texts).map(|(span, new)| Patch::new(span, new));
        Snippet::source(before.text + "\n")
            .line_start(before.first_line)
            .path(one_line(&view.checkout.shown(artifact)))
            .patches(patches)
    });
    Some(title.elements(patched))
}

/// `path:line:column: level: message [rule]`, which editors read as they do a compiler's.
pub fn concise(log: &Log, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let paint = |style: Style| if view.colour { style } else { Style::new() };
    let bold = paint(DEFAULT_EMPHASIS_STYLE);
    for (tool, entry, level) in view.listed(log) {
        let place = entry.location.as_ref().map_or_else(|| one_line(tool), |it| view.position(it));
        let (colour, message) = (paint(style(level)), one_line(&entry.message));
        let rule = one_line(&rule_label(tool, entry));
        let remark = match entry.safety {
            _ if entry.suppression.is_some() => " (suppressed)",
            Safety::Safe => " (fix)",
            Safety::Unsafe(_) => " (unsafe fix)",
            Safety::Withheld(_) | Safety::Unstated => "",
        };
        writeln!(
            out,
            "{bold}{place}:{bold:#} {colour}{level}:{colour:#} {message} [{rule}]{remark}"
        )?;
    }
    Ok(())
}
