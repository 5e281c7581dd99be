//! The text that Qt's moc reads. It is not run on fixed text, so compiling does not verify a fix there.

use std::ops::Range;

use memchr::memmem;

use crate::base::scan::{self, Lexeme};

const CLASS_MARKS: &[&str] = &["Q_OBJECT", "Q_GADGET", "Q_NAMESPACE"];
const SECTIONS: &[&str] = &["slots", "Q_SLOTS", "signals", "Q_SIGNALS"];
const MEMBER_MARKS: &[&str] = &["Q_INVOKABLE", "Q_SCRIPTABLE", "Q_SLOT", "Q_SIGNAL"];

pub fn reads(text: &[u8]) -> bool {
    CLASS_MARKS.iter().any(|mark| memmem::find(text, mark.as_bytes()).is_some())
}

/// The declarations of signals, slots and invokable functions, without their bodies.
pub fn exposed_declarations(text: &[u8]) -> Vec<Range<usize>> {
    let is_any = |token: Lexeme, words: &[&str]| words.iter().any(|word| token.is(word));
    // For each open brace, whether the text in it is now in a section of signals or slots.
    let mut in_section = vec![false];
    let (mut found, mut start, mut is_marked, mut previous) = (Vec::new(), 0, false, None);
    scan::for_each_line(text, |line| {
        for &token in line.0 {
            let is_label = |words| token.is(":") && previous.is_some_and(|it| is_any(it, words));
            is_marked |= is_any(token, MEMBER_MARKS);
            if is_label(SECTIONS) || is_label(&["public", "protected", "private"]) {
                in_section.pop();
                in_section.push(is_label(SECTIONS));
                start = token.range().end;
            } else if is_any(token, &[";", "{", "}"]) {
                if !token.is("}") && (is_marked || in_section.last() == Some(&true)) {
                    found.push(start..token.start);
                }
                in_section.extend(token.is("{").then_some(false));
                in_section.truncate(in_section.len().saturating_sub(token.is("}").into()));
                (start, is_marked) = (token.range().end, false);
            }
            previous = Some(token);
        }
    });
    found
}
