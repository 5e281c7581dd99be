//! The events that the text of a file shows: its macros, and the words in its code.

use std::collections::HashSet;

use crate::base::scan::{self, Lexeme};
use crate::clang::File;
use crate::engine::preamble::events::{
    Event, FileEvents, MACRO, NameHash, PACKING, Provider, name_of, using, words,
};

/// Adds the events of macros. Which definitions of a system header Clang skipped is known from
/// `took_effect`; of its conditions and code, all count.
pub fn add_text(file: &mut FileEvents, parsed: File<'_>, took_effect: impl Fn(usize) -> bool) {
    let (is_project, events) = (file.provider == Provider::Project, &mut file.events);
    let (text, mut defined_here) = (parsed.text().bytes(), HashSet::new());
    let skipped = if is_project { parsed.skipped() } else { Vec::new() };
    let packing = name_of(PACKING);
    events.insert(0, (0, Event::Tests(vec![packing])));
    let (mut mentioned, mut mentions) = (HashSet::new(), None);
    scan::for_each_line(text, |line| {
        let at = line.0[0].start;
        let range = skipped.get(skipped.partition_point(|range| range.end <= at));
        let is_skipped = range.is_some_and(|range| range.start < at);
        let Some((directive, operands)) = line.directive() else {
            // The declarations of system headers are not listed, so the text must tell. Those that
            // are indented are within a namespace or a function.
            if let [keyword, .., name, end] = line.0
                && !is_project
                && keyword.is("using")
                && end.is(";")
                && (at == 0 || text[at - 1] == b'\n')
            {
                events.push((
                    at,
                    Event::Define { name: using(&name.text()), text: 0, body: Vec::new() },
                ));
            }
            // A reserved name is a macro only if the platform made it one.
            let is_reserved = |it: &&Lexeme| !is_project && text[it.start] == b'_';
            let code = line
                .0
                .iter()
                .filter(|it| !is_skipped && it.kind == scan::LexemeKind::Word && !is_reserved(it));
            let new = code.map(|it| name_of(&it.text())).filter(|&name| mentioned.insert(name));
            let index = *mentions.get_or_insert_with(|| {
                events.push((at, Event::Mentions(Vec::new())));
                events.len() - 1
            });
            if let Event::Mentions(names) = &mut events[index].1 {
                names.extend(new);
            }
            return;
        };
        let event = match (&*directive, operands) {
            ("if" | "ifdef" | "ifndef", _) if is_skipped => return,
            ("if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef", _) => {
                let probed = operands
                    .windows(2)
                    .filter(|it| it[0].is("("))
                    .filter_map(|it| it[1].header_name());
                file.read.includes.extend(probed.map(|(name, _)| name));
                return events.push((at, Event::Tests(words(operands).collect())));
            }
            ("define", [name, body @ ..]) => {
                let (start, name) = (name.start, name_of(&name.text()));
                // Another of the system's headers may define it where this one comes later.
                events
                    .extend((!is_project).then_some((at, Event::Declare { name, entity: MACRO })));
                if !took_effect(start) {
                    return;
                }
                defined_here.insert(name);
                let text: String = body.iter().map(|it| it.text()).collect();
                Event::define(name, &text, words(body).collect())
            }
            _ if is_skipped => return,
            ("include" | "include_next" | "import", [first, ..]) => {
                mentioned.clear();
                let is_computed = first.kind == scan::LexemeKind::Word;
                Event::Tests(words(operands).filter(|_| is_computed).collect())
            }
            ("undef", [name, ..]) if is_project => Event::Undefine(name_of(&name.text())),
            // A system header may define a macro only for a while, as Clang's <stdint.h> does.
            ("undef", [name, ..])
                if defined_here.contains(&name_of(&name.text()))
                    && !parsed.skipped().iter().any(|range| range.contains(&at)) =>
            {
                Event::Undefine(name_of(&name.text()))
            }
            ("pragma", [pack, rest @ ..]) if is_project && pack.is("pack") => {
                match rest.len() <= 2 || rest.iter().any(|it| it.is("pop")) {
                    true => Event::Undefine(packing),
                    false => {
                        Event::Define { name: packing, text: at as NameHash, body: Vec::new() }
                    }
                }
            }
            _ => return,
        };
        mentions = None;
        events.push((at, event));
    });
}
