//! One self-contained page. The findings travel as JSON, and the script shows them as text,
//! but for Markdown, which is rendered here.

mod markdown;

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::excerpt::{Excerpt, Hunk};
use super::printable::printable;
use super::view::{View, remarks, rule_label};
use crate::finding::Remedy;
use crate::sarif::{Explanation, Log};
use crate::triage::entry::{Entry, State};
use crate::triage::results::RunKey;
use crate::triage::secrets::SecretLines;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// Lines shown on each side of a finding.
const MARGIN: usize = 2;
/// Lines shown of a long finding.
const MOST_LINES: usize = 12;

/// The first line's number, and the text before, in and after the finding.
fn snippet(entry: &Entry, secrets: &SecretLines, view: &View) -> Option<Value> {
    let region = entry.region()?;
    let near = region.line.saturating_sub(MARGIN)..=region.end_line + MARGIN;
    let margin = if secrets.any_in(&entry.artifact()?.name, near) { 0 } else { MARGIN };
    let Some(Excerpt { first_line, text, spans }) = Excerpt::of(entry, view, margin) else {
        let quoted = printable(entry.snippet.as_ref()?);
        return Some(json!([region.line, "", quoted.trim_end(), ""]));
    };
    let (before, marked) = (&text[..spans[0].start], &text[spans[0].clone()]);
    Some(match marked.match_indices('\n').nth(MOST_LINES) {
        Some((cut, _)) => json!([first_line, before, marked[..cut], "\n…"]),
        None => json!([first_line, before, marked, text[spans[0].end..].trim_end()]),
    })
}

fn finding(key: &RunKey, rule: &str, entry: &Entry, secrets: &SecretLines, view: &View) -> Value {
    let fix = entry.remedy.fix().map(|fix| {
        let hunks = Hunk::all_of(entry, view)
            .into_iter()
            .map(|hunk| json!({ "file": printable(&hunk.artifact.name), "diff": hunk.lines }));
        json!({ "title": printable(&fix.title), "hunks": hunks.collect::<Vec<_>>() })
    });
    let notes = entry.advice.iter().cloned().chain(view.places(entry)).chain(remarks(key, entry));
    let place = |id: &str| {
        let id = Some(id.parse().ok()?);
        Some(view.position(&entry.related.iter().find(|it| it.id == id)?.location))
    };
    json!({
        "rule": rule,
        "level": entry.level,
        "message": printable(&view.message(entry)),
        "html": entry.markdown.as_ref().map(|text| markdown::render(&printable(text), &place)),
        "file": entry.artifact().map_or(String::new(), |file| printable(&file.name)),
        "at": entry.region().map(|region| [region.line, region.column]),
        "state": match entry.state {
            _ if entry.suppression.is_some() => "suppressed",
            Some(State::Unchanged) => "unchanged",
            Some(State::New) => "new",
            None => "open",
        },
        "safety": match entry.remedy {
            Remedy::Safe(_) => "safe",
            Remedy::Unsafe { .. } => "unsafe",
            Remedy::Unrated(_) => "unrated",
            _ => "none",
        },
        "notes": notes.map(|note| printable(&note)).collect::<Vec<_>>(),
        "snippet": snippet(entry, secrets, view),
        "fix": fix,
    })
}

fn explanation(Explanation { summary, body, is_markdown, uri }: &Explanation) -> Value {
    let html = is_markdown.then(|| markdown::render(&printable(body), &|_| None));
    let text = printable(if body.is_empty() { summary } else { body });
    let uri = uri.as_ref().filter(|uri| markdown::is_web(uri));
    json!({ "text": html.is_none().then_some(text), "html": html, "uri": uri })
}

/// JSON that nothing in it can make end its `<script>`.
fn embedded(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}

pub fn write(log: &Log, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let page = PAGE.replace("{style}", STYLE).replace("{script}", SCRIPT);
    let (head, tail) = page.split_once("{data}").expect("the page has a place for its data");
    write!(out, "{head}{{\"findings\":[")?;
    let (mut rules, mut separator) = (BTreeMap::new(), "");
    // The page is read anywhere, so its places start at the root.
    let checkout = view.checkout.seen_from_root();
    let view = &View { checkout: &checkout, ..*view };
    for (key, run) in &log.results.runs {
        let explanations = log.explanations(key);
        for entry in run.entries.iter().filter(|it| it.level.is_some() && view.includes(it)) {
            let label = printable(&rule_label(key, entry));
            write!(
                out,
                "{separator}\n{}",
                embedded(&finding(key, &label, entry, &log.results.secret_lines, view))
            )?;
            separator = ",";
            let explained = || explanations.get(entry.rule.as_str()).map(explanation);
            rules.entry(label).or_insert_with(explained);
        }
    }
    let notifications: Vec<String> =
        log.results.notifications().map(|it| printable(&it.message)).collect();
    let rules = json!(rules.into_iter().collect::<Vec<_>>());
    write!(
        out,
        "],\n\"rules\":{},\n\"notifications\":{}}}{tail}",
        embedded(&rules),
        embedded(&json!(notifications))
    )
}
