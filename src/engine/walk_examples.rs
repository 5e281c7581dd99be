//! The part of the walk that serves rules by example.

use super::protocol::CompilerError;
use super::walk::{Outcome, Walk};
use crate::clang::{Cursor, File, Span};
use crate::rules::example::{self, Example, Index};

impl<'tu> Walk<'tu> {
    /// One for each rule of the request.
    pub fn example_outcomes(&self) -> Vec<Outcome> {
        self.request.examples.iter().map(|(rule, _)| Outcome::named(&rule.id)).collect()
    }

    /// The rules that may be used in a file, each with its number.
    fn examples_in(&self, file: File<'tu>) -> impl Iterator<Item = (usize, &'tu Example)> {
        let standard = self.request.usable_standard(file.path(), self.settings);
        let all = self.request.examples.iter().enumerate();
        let usable = all.filter(move |(_, (rule, year))| {
            *year <= standard && !self.request.crashed_rules.contains(&rule.id)
        });
        usable.map(|(at, (rule, _))| (at, rule))
    }

    /// Shows the rules by example the code of a file. `outcomes` has one for each of them.
    pub fn match_examples(&self, file: File<'tu>, is_precompiled: bool, outcomes: &mut [Outcome]) {
        let text = file.text();
        let mut index = Index::new(
            self.examples_in(file).filter(|(_, it)| it.may_match_in(text.bytes())),
            file,
        );
        let tops = if index.is_empty() { &[] } else { self.tops(file, is_precompiled) };
        for cursor in tops.iter().flat_map(|top| top.subtree()) {
            for at in index.candidates(cursor) {
                let (rule, year) = &self.request.examples[at];
                self.call(
                    &mut outcomes[at],
                    || cursor.name_span(),
                    |cx| {
                        Vec::from_iter(
                            example::report(cx, rule, cursor).filter(|_| *year <= cx.standard),
                        )
                    },
                );
            }
        }
        let asked =
            self.settings.origin.choices.why.as_ref().filter(|why| *why.file == file.path());
        if let Some(line) = asked.map(|why| file.span(text.line(why.line))) {
            let code = self.code_at(line, is_precompiled);
            for (at, rule) in self.examples_in(file) {
                let explain = |_: &_| Vec::from_iter(example::explanation(rule, line, &code));
                self.call(&mut outcomes[at], || line, explain);
            }
        }
    }

    /// The cursors that overlap a span, and all parts of such expressions; outermost first.
    fn code_at(&self, span: Span<'tu>, is_precompiled: bool) -> Vec<Cursor<'tu>> {
        let mut pending =
            Vec::from_iter(self.tops(span.file, is_precompiled).iter().rev().copied());
        let mut found = Vec::new();
        while let Some(cursor) = pending.pop() {
            let own = cursor.span();
            let overlaps = own.file == span.file && own.start <= span.end && span.start <= own.end;
            if overlaps && cursor.is_expression() {
                // What the compiler makes of a comparison has no span that holds its operands.
                found.extend(cursor.subtree());
            } else if overlaps {
                found.push(cursor);
                pending.extend(cursor.children().into_iter().rev());
            }
        }
        found
    }

    /// An error for each fix whose new text does not mean what its rule says.
    pub fn wrong_meanings(&self, own: &[File<'tu>]) -> Vec<CompilerError> {
        let violation = |(place, meaning): &(crate::finding::Place, String)| {
            let file = own.iter().find(|file| file.path() == place.path)?;
            let is_skipped = file.skipped().iter().any(|range| range.contains(&place.start));
            let span = Some(file.span(place.range())).filter(|_| !is_skipped)?;
            let message = example::violation(meaning, span, &self.code_at(span, false))?;
            Some(CompilerError { places: vec![place.clone()], ..CompilerError::unplaced(message) })
        };
        self.request.meanings.iter().filter_map(violation).collect()
    }
}
