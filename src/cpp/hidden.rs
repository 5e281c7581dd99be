//! Text that this parse did not compile, and that another configuration may.

use crate::clang::{Cursor, MacroUse, Span, Token, TokenKind};

/// A skipped branch, a macro that expands to nothing, or a dropped argument of a macro.
pub struct Hidden<'tu> {
    pub span: Span<'tu>,
    /// None for a skipped branch.
    pub by_macro: Option<MacroUse<'tu>>,
}

impl<'tu> Span<'tu> {
    /// The branches that the preprocessor skipped, as far as they overlap the span. Those under
    /// `#if 0` are comments, and are left out.
    pub fn skipped_branches(self) -> Vec<Span<'tu>> {
        if !self.directives().any(|directive| directive.is_conditional()) {
            return Vec::new();
        }
        let is_comment = |branch: &Span| {
            let mut directives = branch.directives().filter(|it| it.is_conditional());
            directives.next().is_some_and(|head| head.operands().map(Token::text).eq(["0"]))
                && directives.count() == 1
        };
        let skipped = self.file.skipped().into_iter().map(|range| self.file.span(range));
        skipped.filter(|it| it.start < self.end && self.start < it.end && !is_comment(it)).collect()
    }

    /// All that is hidden within the span.
    pub fn hidden(self) -> impl Iterator<Item = Hidden<'tu>> {
        let branches = self.skipped_branches().into_iter();
        let by_macros = self.macro_uses().flat_map(|used| {
            let spans = if used.is_blank() { vec![used.span] } else { used.dropped_arguments() };
            spans.into_iter().map(move |span| Hidden { span, by_macro: Some(used) })
        });
        branches.map(|span| Hidden { span, by_macro: None }).chain(by_macros)
    }

    /// Whether a list in the span may have another number of items in another configuration.
    pub fn may_vary_in_length(self) -> bool {
        let is_whole_item = |used: Span| {
            used.token_before().is_some_and(|before| ["{", "(", ","].contains(&before.text()))
                || used.token_after().is_some_and(|after| ["}", ")"].contains(&after.text()))
        };
        self.directives().next().is_some()
            || self.hidden().next().is_some()
            || self.macro_uses().any(|used| used.is_configurable() && is_whole_item(used.span))
    }

    /// The tokens of the span that are this identifier, in compiled and in hidden text alike.
    pub fn words(self, word: &str) -> impl Iterator<Item = Token<'tu>> {
        let starts = memchr::memmem::find_iter(self.bytes(), word).map(move |at| self.start + at);
        starts.filter_map(move |at| {
            self.file.token_from(at).filter(|token| token.span().start == at && token.is(word))
        })
    }

    /// Whether hidden text within the span has this identifier.
    pub fn hides_word(self, word: &str) -> bool {
        self.hidden().any(|hidden| hidden.span.words(word).next().is_some())
    }
}

impl Cursor<'_> {
    /// Whether hidden text in the definition of a class may declare a base or a data member.
    pub fn may_hide_members(self) -> bool {
        let span = self.span();
        let is_function = |member: &Cursor| member.kind().is_function();
        let functions: Vec<Span> =
            self.children().into_iter().filter(is_function).map(Cursor::span).collect();
        let head =
            self.name_span().after().to(span.after()).tokens().take_while(|it| !it.is("{")).last();
        let may_declare = |hidden: Hidden| {
            let is_in_head = head.is_some_and(|last| hidden.span.start <= last.span().start);
            match hidden.by_macro {
                _ if functions.iter().any(|function| function.contains(hidden.span)) => false,
                // A lone word after the name stands for `final`.
                Some(used) if is_in_head => {
                    used.span.tokens().nth(1).is_some()
                        || used.span.token_before().is_some_and(|it| it.span() != self.name_span())
                }
                Some(used) => stands_alone(used.span),
                None => is_in_head || declares_data(hidden.span),
            }
        };
        self.name_span().after().to(span.after()).hidden().any(may_declare)
    }
}

/// Whether a use of a macro in a class is a declaration of its own, not a specifier of the next.
fn stands_alone(used: Span<'_>) -> bool {
    let starts_member = used.token_before().is_some_and(|before| {
        [";", "{", "}", ":"].contains(&before.text()) || before.span().line() < used.line()
    });
    let ends_member = used.token_after().is_some_and(|after| {
        after.is(";") || after.is("}") || after.span().line() > used.after().line()
    });
    let follows_declarator = used.token_before().is_some_and(|it| {
        it.kind() == TokenKind::Identifier
            && it.span().directives().next().is_none()
            && it.span().macro_uses().next().is_none()
    });
    used.tokens().any(|token| token.is(";"))
        || (starts_member && ends_member && !follows_declarator)
}

/// Whether a skipped branch in a class has a declaration that is not plainly of something else.
fn declares_data(branch: Span<'_>) -> bool {
    const OTHER: &[&str] = &[
        "using",
        "typedef",
        "friend",
        "static",
        "static_assert",
        "template",
        "operator",
        "virtual",
        "explicit",
        "~",
    ];
    let code = branch.tokens().filter(|token| token.span().directives().next().is_none());
    let (mut depth, mut angles, mut words, mut is_other) = (0, 0, 0, false);
    for token in code {
        let is_outermost = depth == 0;
        depth += token.nesting();
        match token.text() {
            ";" if is_outermost && words > 0 && !is_other => return true,
            ";" | "}" if depth == 0 && (is_other || token.is(";")) => {
                (angles, words, is_other) = (0, 0, false)
            }
            _ if !is_outermost => {}
            "public" | "protected" | "private" | ":" => {}
            "=" if words > 0 && !is_other => return true,
            "<" => angles += 1,
            ">" | ">>" => angles -= token.text().len() as i32,
            // A function has a name before its parenthesis that is not that of a macro.
            "(" if angles <= 0 && !token.next().is_some_and(|it| it.is("*") || it.is("&")) => {
                is_other |= token.previous().is_some_and(|it| {
                    it.kind() == TokenKind::Identifier && it.text().contains(char::is_lowercase)
                });
            }
            text => (words, is_other) = (words + 1, is_other || OTHER.contains(&text)),
        }
    }
    words > 0 && !is_other
}
