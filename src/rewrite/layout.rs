//! How the code around a place is laid out, so that new lines can look the same.

use crate::clang::{Span, Token, TokenKind};

impl<'tu> Span<'tu> {
    fn nearby_lines(self) -> impl Iterator<Item = &'tu [u8]> {
        let (text, line) = (self.file.text(), self.line());
        let lines = line.saturating_sub(100).max(1)..=(line + 100).min(text.line_count());
        lines.map(move |line| &text.bytes()[text.line(line)])
    }

    /// The white space by which a block is indented.
    pub fn indent_step(self) -> String {
        let margin = |line: &'tu [u8]| &line[..line.len() - line.trim_ascii_start().len()];
        let lines: Vec<&[u8]> =
            self.nearby_lines().filter(|l| !l.trim_ascii().is_empty()).collect();
        let opens =
            |pair: &&[&[u8]]| pair[0].trim_ascii().ends_with(b"{") && !pair[1].ends_with(b":");
        let steps = lines.windows(2).filter(opens);
        let steps = steps.filter_map(|pair| margin(pair[1]).strip_prefix(margin(pair[0])));
        let step = steps.filter(|step| !step.is_empty()).min_by_key(|step| step.len());
        step.map_or("    ".into(), String::from_utf8_lossy).into_owned()
    }

    /// The length that lines keep within.
    pub fn line_limit(self) -> usize {
        let longer = |limit: usize| self.nearby_lines().filter(|line| line.len() > limit).count();
        [80, 100].into_iter().find(|&limit| longer(limit) < 2).unwrap_or(120)
    }

    /// `text`, between the `/* comments */` that stand right beside the span.
    pub fn with_its_comments(self, text: &str) -> String {
        let block = |gap: Option<Span<'tu>>| {
            let comments =
                gap.into_iter().flat_map(Span::comments).map(|comment| comment.span().text());
            comments.filter(|comment| comment.starts_with("/*"))
        };
        let before = block(self.token_before().map(|token| token.span().between(self)));
        let after = block(self.token_after().map(|token| self.between(token.span())));
        let words: Vec<String> = before.chain([text.to_owned()]).chain(after).collect();
        words.join(" ").replace("=*/ ", "=*/")
    }

    /// The number of bytes before it on its first line, and after it on its last.
    pub fn margins(self) -> (usize, usize) {
        let text = self.file.text();
        let (first, last) = (text.line(self.line()), text.line(self.after().line()));
        let code = self.file.span(self.end..last.end.max(self.end)).last_token();
        (self.start - first.start, code.map_or(0, |last| last.span().end.saturating_sub(self.end)))
    }

    /// Whether the span is within one of three or more adjacent lines that each start with the same
    /// words and end a statement or an item. Such a row reads best on one line, however long.
    pub fn is_in_table_row(self) -> bool {
        let text = self.file.text();
        let start_of_row = |line: usize| {
            let row =
                (1..=text.line_count()).contains(&line).then(|| self.file.span(text.line(line)))?;
            row.last_token().filter(|last| last.is(";") || last.is(","))?;
            let word =
                |it: Token<'tu>| if it.kind() == TokenKind::Literal { "" } else { it.text() };
            let words: Vec<&str> = row.tokens().map(word).take(3).collect();
            // The rows of a braced list differ from their first value on.
            Some(if words[0] == "{" { vec!["{"] } else { words })
        };
        let line = self.line();
        let Some(own) = start_of_row(line).filter(|_| !self.is_multiline()) else { return false };
        let is_alike = |line: &usize| start_of_row(*line).is_some_and(|other| other == own);
        // Some rows may stand in an `#if`.
        let is_code = |line: &usize| {
            !(1..=text.line_count()).contains(line)
                || self.file.span(text.line(*line)).directives().next().is_none()
        };
        let above = (1..line).rev().filter(is_code).take(2).take_while(is_alike);
        let below = (line + 1..).filter(is_code).take(2).take_while(is_alike);
        above.count() + below.count() >= 2
    }

    /// The span with all of its line if nothing else is on that, and with the blank line after it
    /// if a blank line or a `{` comes before. Removing that leaves no gap.
    pub fn with_its_line(self) -> Span<'tu> {
        let (text, line) = (self.file.text(), self.line());
        let trimmed = |line: usize| text.bytes()[text.line(line)].trim_ascii();
        if trimmed(line) != self.bytes() {
            return self;
        }
        let is_surrounded = (2..text.line_count()).contains(&line)
            && (trimmed(line - 1).is_empty() || trimmed(line - 1).ends_with(b"{"))
            && trimmed(line + 1).is_empty();
        self.file
            .span(text.full_line(line).start..text.full_line(line + usize::from(is_surrounded)).end)
    }
}
