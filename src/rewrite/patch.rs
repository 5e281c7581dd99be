//! The edit builder. It answers for macros, other configurations, comments, spaces between tokens,
//! line ends and `#include`s, so that no rule has to.

use std::collections::BTreeSet;

use super::configuration::{counting_risk, reading_risk, replacing_risk, unseen_use_risk};
use super::include::include_insertion;
use super::premises::{Assurances, changing_type, premises};
use super::replacement::{keeping_comments, macro_risk};
use super::spacing::separate_tokens;
use super::why::Why;
use crate::clang::{Cursor, Span};
use crate::cpp::Context;
use crate::finding::{Edit, Fix, Premise, Remedy};

/// A fix, or why there is none. `.ok_or("why")?` and `Err("why".into())` both make the latter.
pub type Planned<'tu> = Result<Patch<'tu>, Why>;

/// The changes of one fix. New text uses `\n`, which becomes the file's line end.
#[derive(Default)]
pub struct Patch<'tu> {
    title: String,
    changes: Vec<(Span<'tu>, String)>,
    /// With their brackets or quotes.
    headers: Vec<String>,
    meaning: Option<String>,
    group: Option<String>,
    risk: Option<Why>,
    premises: BTreeSet<Premise>,
    assured: Assurances,
}

impl<'tu> Patch<'tu> {
    /// The title is an imperative in lower case.
    pub fn new(title: impl Into<String>) -> Patch<'tu> {
        Patch { title: title.into(), ..Patch::default() }
    }

    /// A comment in the span that `text` does not repeat is kept in front of it. To insert,
    /// replace `span.before()` or `span.after()`.
    pub fn replace(mut self, span: Span<'tu>, text: impl Into<String>) -> Patch<'tu> {
        self.changes.push((span, text.into()));
        self
    }

    pub fn remove(self, span: Span<'tu>) -> Patch<'tu> {
        self.replace(span, "")
    }

    /// Has the file of the first change include a standard header, such as `"utility"`.
    pub fn include(self, header: &str) -> Patch<'tu> {
        self.include_spelled(format!("<{header}>"))
    }

    /// The same for any header, with its brackets or quotes.
    pub fn include_spelled(mut self, header: String) -> Patch<'tu> {
        self.headers.push(header);
        self
    }

    /// Says what the text of the first change must mean; see [`Fix::meaning`].
    pub fn meaning(self, encoded: String) -> Patch<'tu> {
        Patch { meaning: Some(encoded), ..self }
    }

    /// See [`Fix::group`].
    pub fn together_with(self, group: Option<String>) -> Patch<'tu> {
        Patch { group, ..self }
    }

    /// The first reason given is the one that is shown.
    pub fn unsafe_because(self, why: impl Into<Why>) -> Patch<'tu> {
        self.unsafe_if(Some(why))
    }

    pub fn unsafe_if(mut self, why: Option<impl Into<Why>>) -> Patch<'tu> {
        self.risk = self.risk.or(why.map(Into::into));
        self
    }

    /// Says that the fix rests on what this text holds. That goes without saying for what it
    /// replaces, and for what stands between brackets that it replaces.
    pub fn reading(self, span: Span<'tu>) -> Patch<'tu> {
        self.unsafe_if(reading_risk(span))
    }

    /// Says that the fix rests on the number of items in this list.
    pub fn counting(self, list: Span<'tu>) -> Patch<'tu> {
        self.unsafe_if(counting_risk(list))
    }

    /// Says that the fix rests on what every use of this declaration does.
    pub fn tracing_uses(mut self, cx: &Context<'tu>, declaration: Cursor<'tu>) -> Patch<'tu> {
        match changing_type(declaration) {
            Ok(None) => self,
            Ok(Some(premise)) => {
                self.premises.insert(premise);
                self.unsafe_if(unseen_use_risk(cx, declaration))
            }
            Err(why) => self.unsafe_because(why),
        }
    }

    /// Says that each declaration whose type or head is edited means the same afterwards. Without
    /// this, the fix is unsafe if code that was not parsed uses or repeats such a declaration.
    pub fn keeping_declarations(mut self) -> Patch<'tu> {
        self.assured.keeps_declarations = true;
        self
    }

    /// With `true`, says that the fix is right whatever types the edited code has. Without this,
    /// it is unsafe if code that was not parsed declares otherwise what the edited code names.
    pub fn suiting_any_type(mut self, suits: bool) -> Patch<'tu> {
        self.assured.suits_any_type = suits;
        self
    }

    pub fn is_unsafe(&self) -> bool {
        self.risk.is_some()
    }

    /// The edits, with the safety that the rule gave them or a lower one, and what a safe fix
    /// assumes of the code that was not parsed.
    pub fn build(mut self) -> Result<(Remedy, BTreeSet<Premise>), Why> {
        let (first, _) = *self.changes.first().ok_or("there is nothing to change")?;
        let written: String = self.changes.iter().map(|(_, text)| text.as_str()).collect();
        for (span, text) in &mut self.changes {
            let risk = macro_risk(*span, text)?;
            self.risk = self.risk.or(risk).or_else(|| replacing_risk(*span, &written));
            *text = keeping_comments(*span, text, &written);
        }
        if self.risk.is_none() {
            let spans = Vec::from_iter(self.changes.iter().map(|(span, _)| *span));
            match premises(&spans, &written, self.assured) {
                Ok(derived) => self.premises.extend(derived),
                Err(why) => self.risk = Some(why),
            }
        }
        self.headers.sort_unstable();
        self.headers.dedup();
        for header in self.headers {
            self.changes.extend(include_insertion(first, &header)?);
        }
        self.changes.sort_by_key(|(span, _)| (span.file.path(), span.start, span.end));
        self.changes.dedup();
        let overlap = |pair: &[(Span, String)]| {
            pair[0].0.file == pair[1].0.file && pair[0].0.end > pair[1].0.start
        };
        if self.changes.windows(2).any(overlap) {
            return Err("a macro makes the parts to change overlap".into());
        }
        separate_tokens(&mut self.changes);
        let first = self.changes.iter().position(|(span, _)| *span == first);
        let (meaning, group) = (first.zip(self.meaning), self.group);
        let edits = self.changes.into_iter().map(|(span, text)| edit(span, &text)).collect();
        let fix = Fix { title: self.title, meaning, group, edits };
        Ok(match self.risk {
            None => (Remedy::Safe(fix), self.premises),
            Some(why) => (Remedy::Unsafe { fix, why: why.into_owned() }, BTreeSet::new()),
        })
    }
}

fn edit(span: Span<'_>, text: &str) -> Edit {
    let text = match text.contains('\n') {
        true => text.replace("\r\n", "\n").replace('\n', span.file.text().line_end_at(span.start)),
        false => text.to_owned(),
    };
    Edit { place: span.place(), text }
}
