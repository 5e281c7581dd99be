//! The tokens of a file as written, before any preprocessing.

use std::ptr;

use clang_sys::*;

use super::ffi::resolve;
use super::handles::{File, Span, Token};
use super::kind::TokenKind;
use super::storage::TokenData;

impl<'tu> File<'tu> {
    fn token_data(self) -> &'tu [TokenData] {
        self.data.tokens.get_or_init(|| {
            let size = self.text().bytes().len();
            if size == 0 {
                return Vec::new();
            }
            let offset = |location| resolve(clang_getFileLocation, location).1 as u32;
            let (unit, mut raw, mut count) = (self.unit.raw, ptr::null_mut(), 0);
            // SAFETY: the file is of this unit; libclang's array is read within its count, and freed once.
            unsafe {
                let whole = clang_getRange(self.location(0), self.location(size));
                clang_tokenize(unit, whole, &mut raw, &mut count);
                let tokens = (0..count as usize).map(|index| *raw.add(index)).map(|token| {
                    let kind = match clang_getTokenKind(token) {
                        CXToken_Keyword => TokenKind::Keyword,
                        CXToken_Identifier => TokenKind::Identifier,
                        CXToken_Literal => TokenKind::Literal,
                        CXToken_Comment => TokenKind::Comment,
                        _ => TokenKind::Punctuation,
                    };
                    let extent = clang_getTokenExtent(unit, token);
                    let (start, end) = (clang_getRangeStart(extent), clang_getRangeEnd(extent));
                    TokenData { kind, start: offset(start), end: offset(end) }
                });
                let tokens = tokens.collect();
                clang_disposeTokens(unit, raw, count);
                tokens
            }
        })
    }

    /// The tokens and comments that end after `offset`.
    fn all_from(self, offset: usize) -> impl Iterator<Item = Token<'tu>> {
        let all = self.token_data();
        let first = all.partition_point(|token| token.end as usize <= offset);
        (first..all.len()).map(move |index| Token { file: self, index })
    }

    /// The token that holds `offset`, or else the next one.
    pub fn token_from(self, offset: usize) -> Option<Token<'tu>> {
        self.all_from(offset).find(|token| !token.is_comment())
    }
}

impl<'tu> Span<'tu> {
    pub fn tokens_and_comments(self) -> impl Iterator<Item = Token<'tu>> {
        let inside =
            move |token: &Token| !self.is_empty() && (token.data().start as usize) < self.end;
        self.file.all_from(self.start).take_while(inside)
    }

    pub fn tokens(self) -> impl Iterator<Item = Token<'tu>> {
        self.tokens_and_comments().filter(|token| !token.is_comment())
    }

    pub fn comments(self) -> impl Iterator<Item = Token<'tu>> {
        self.tokens_and_comments().filter(|token| token.is_comment())
    }

    pub fn first_token(self) -> Option<Token<'tu>> {
        self.tokens().next()
    }

    pub fn last_token(self) -> Option<Token<'tu>> {
        self.after().token_before().filter(|token| token.span().end > self.start)
    }

    pub fn token_after(self) -> Option<Token<'tu>> {
        self.file.token_from(self.end)
    }

    pub fn token_before(self) -> Option<Token<'tu>> {
        let index =
            self.file.token_data().partition_point(|token| (token.start as usize) < self.start);
        Token { file: self.file, index }.previous()
    }

    /// The span without the white space and comments at its ends.
    pub fn trimmed(self) -> Span<'tu> {
        match (self.first_token(), self.last_token()) {
            (Some(first), Some(last)) => {
                self.file.span(first.span().start.max(self.start)..last.span().end.min(self.end))
            }
            _ => self.before(),
        }
    }
}

impl<'tu> Token<'tu> {
    fn data(self) -> &'tu TokenData {
        &self.file.token_data()[self.index]
    }

    pub fn kind(self) -> TokenKind {
        self.data().kind
    }

    pub fn is_comment(self) -> bool {
        self.kind() == TokenKind::Comment
    }

    pub fn span(self) -> Span<'tu> {
        self.file.span(self.data().start as usize..self.data().end as usize)
    }

    /// The spelling; empty for a literal or comment that is not UTF-8, which `span().text()` gives.
    pub fn text(self) -> &'tu str {
        let text = str::from_utf8(self.span().bytes()).unwrap_or_default();
        // A token that starts a continued line takes the backslash before it along.
        text.trim_start_matches("\\\r\n").trim_start_matches("\\\n")
    }

    pub fn is(self, text: &str) -> bool {
        self.text() == text
    }

    /// The tokens after this one, without comments.
    pub fn following(self) -> impl Iterator<Item = Token<'tu>> {
        let rest = self.index + 1..self.file.token_data().len();
        rest.map(move |index| Token { index, ..self }).filter(|token| !token.is_comment())
    }

    /// The tokens before this one, nearest first, without comments.
    pub fn preceding(self) -> impl Iterator<Item = Token<'tu>> {
        (0..self.index)
            .rev()
            .map(move |index| Token { index, ..self })
            .filter(|token| !token.is_comment())
    }

    pub fn next(self) -> Option<Token<'tu>> {
        self.following().next()
    }

    pub fn previous(self) -> Option<Token<'tu>> {
        self.preceding().next()
    }

    /// +1 for `(`, `[` and `{`; -1 for their partners.
    pub fn nesting(self) -> i32 {
        match self.text() {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }

    /// The partner of a round, square or curly bracket, in either direction.
    pub fn partner(self) -> Option<Token<'tu>> {
        let mut depth = self.nesting();
        let balances = |token: &Token| {
            depth += token.nesting();
            depth == 0
        };
        match self.nesting() {
            1 => self.following().find(balances),
            -1 => self.preceding().find(balances),
            _ => None,
        }
    }
}
