//! Preprocessor directives, whether or not they took effect.

use std::ops::Range;

use super::handles::{File, Span, Token};
use super::storage::DirectiveData;

/// A line that starts with `#`.
#[derive(Clone, Copy)]
pub struct Directive<'tu> {
    /// From the `#` to the last token or comment of the line.
    pub span: Span<'tu>,
    /// How many conditionals are open around it. An `#if` is outside itself, as is its `#endif`.
    pub depth: usize,
}

/// Whether the white space between two tokens ends a line.
fn ends_line(gap: &[u8]) -> bool {
    let mut continued = false;
    gap.iter().enumerate().any(|(at, &byte)| match byte {
        b'\r' if gap.get(at + 1) == Some(&b'\n') => false,
        b'\n' | b'\r' => !std::mem::take(&mut continued),
        _ => {
            continued |= byte == b'\\';
            false
        }
    })
}

impl<'tu> File<'tu> {
    fn directive_data(self) -> &'tu [DirectiveData] {
        self.data.directives.get_or_init(|| {
            let mut lines: Vec<Range<usize>> = Vec::new();
            let (mut previous_end, mut at_start, mut inside) = (0, true, false);
            for token in self.whole().tokens_and_comments() {
                let span = token.span();
                if ends_line(self.span(previous_end..span.start).bytes()) {
                    (at_start, inside) = (true, false);
                }
                if at_start && token.is("#") {
                    inside = true;
                    lines.push(span.range());
                } else if let Some(line) = lines.last_mut().filter(|_| inside) {
                    line.end = span.end;
                }
                at_start &= token.is_comment();
                previous_end = span.end;
            }
            let mut open = Vec::new();
            let with_depth = |(index, range): (usize, Range<usize>)| {
                let name = Directive { span: self.span(range.clone()), depth: 0 }.name();
                open.pop_if(|_| name == "endif" || name.starts_with("el"));
                let depth = open.len();
                open.extend((name.starts_with("if") || name.starts_with("el")).then_some(index));
                DirectiveData { range, depth, next_in: open.last().copied() }
            };
            lines.into_iter().enumerate().map(with_depth).collect()
        })
    }

    pub fn directives(self) -> impl Iterator<Item = Directive<'tu>> {
        self.whole().directives()
    }

    /// The `#ifndef` of a guard around the whole file.
    pub fn include_guard(self) -> Option<Directive<'tu>> {
        let mut directives = self.directives().skip_while(|d| d.name() == "pragma");
        let (test, define) = (directives.next()?, directives.next()?);
        let name = define.operands().next().filter(|_| define.name() == "define")?;
        let tested: String = test.span.tokens().skip(1).map(Token::text).collect();
        let forms = ["ifndef{}", "if!defined{}", "if!defined({})"];
        let end = directives.find(|directive| directive.depth == 0)?;
        let guards = forms.iter().any(|form| form.replace("{}", name.text()) == tested)
            && self
                .span(0..test.span.start)
                .tokens()
                .all(|token| token.span().directives().next().is_some())
            && end.name() == "endif"
            && end.span.token_after().is_none();
        guards.then_some(test)
    }
}

impl<'tu> Span<'tu> {
    /// The `#if`, `#elif` or `#else` of the innermost branch that holds the start of the span.
    pub fn branch_head(self) -> Option<Directive<'tu>> {
        let all = self.file.directive_data();
        let before = &all[..all.partition_point(|directive| directive.range.end <= self.start)];
        let head = &all[before.last()?.next_in?];
        Some(Directive { span: self.file.span(head.range.clone()), depth: head.depth })
    }

    /// The directives that overlap the span.
    pub fn directives(self) -> impl Iterator<Item = Directive<'tu>> {
        let all = self.file.directive_data();
        let rest = &all[all.partition_point(|directive| directive.range.end <= self.start)..];
        rest.iter().take_while(move |directive| directive.range.start < self.end).map(
            move |directive| Directive {
                span: self.file.span(directive.range.clone()),
                depth: directive.depth,
            },
        )
    }
}

impl<'tu> Directive<'tu> {
    /// `include`, `if`, `define` and so on.
    pub fn name(self) -> &'tu str {
        self.span.tokens().nth(1).map_or("", Token::text)
    }

    /// The tokens after the name.
    pub fn operands(self) -> impl Iterator<Item = Token<'tu>> {
        self.span.tokens().skip(2)
    }

    /// Whether it opens, continues or closes a conditional.
    pub fn is_conditional(self) -> bool {
        ["if", "el", "endif"].iter().any(|start| self.name().starts_with(start))
    }

    /// The header of an `#include`, with its brackets or quotes.
    pub fn included(self) -> Option<String> {
        (self.name() == "include").then(|| self.operands().map(Token::text).collect())
    }
}
