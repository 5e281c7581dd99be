//! Module declarations and imports, which libclang has no cursors for.

use crate::clang::{File, Kind, Span, Token, TokenKind};

/// `export module a.b:c;` or `import :c;`, whether or not the preprocessor skipped it.
#[derive(Clone)]
pub struct ModuleLine<'tu> {
    /// From the first keyword to the semicolon.
    pub span: Span<'tu>,
    pub is_import: bool,
    pub is_exported: bool,
    /// The name, with its dots and colon.
    pub name: Vec<Token<'tu>>,
}

impl<'tu> File<'tu> {
    pub fn module_lines(self) -> Vec<ModuleLine<'tu>> {
        if !self.mentions("module") && !self.mentions("import") {
            return Vec::new();
        }
        self.whole().tokens().filter_map(ModuleLine::at).collect()
    }

    /// Whether some text occurs anywhere, which is much cheaper to ask than for tokens.
    pub fn mentions(self, text: &str) -> bool {
        memchr::memmem::find(self.text().bytes(), text.as_bytes()).is_some()
    }
}

impl<'tu> ModuleLine<'tu> {
    /// The line whose `module` or `import` this is. Elsewhere these words are ordinary names.
    pub fn at(keyword: Token<'tu>) -> Option<ModuleLine<'tu>> {
        if !(keyword.is("module") || keyword.is("import"))
            || keyword.span().directives().next().is_some()
        {
            return None;
        }
        let export = keyword.previous().filter(|before| before.is("export"));
        let first = export.unwrap_or(keyword);
        let starts_line = first
            .previous()
            .is_none_or(|before| before.is(";") || before.span().line() < first.span().line());
        let opening = keyword.next().filter(|_| starts_line)?;
        let is_name = opening.kind() == TokenKind::Identifier
            || opening.is(":")
            || opening.is("<")
            || opening.text().starts_with('"');
        let end = keyword.following().take_while(|_| is_name).find(|token| token.is(";"))?;
        let name: Vec<Token> = keyword
            .span()
            .between(end.span())
            .tokens()
            .take_while(|token| !token.is("["))
            .collect();
        let is_code = matches!(
            keyword.cursor().kind(),
            Kind::TypeRef
                | Kind::TemplateRef
                | Kind::DeclRefExpr
                | Kind::MemberRefExpr
                | Kind::MemberRef
                | Kind::LabelStmt
        );
        let is_code = is_code || name.iter().any(|token| token.is("=") || token.is("{"));
        (!is_code).then(|| ModuleLine {
            span: first.span().to(end.span()),
            is_import: keyword.is("import"),
            is_exported: export.is_some(),
            name,
        })
    }

    pub fn name(&self) -> String {
        self.name.iter().map(|token| token.text()).collect()
    }

    /// The first part of the name that is a macro.
    pub fn macro_in_name(&self) -> Option<Token<'tu>> {
        let is_macro = |it: &Token| {
            it.kind() == TokenKind::Identifier && it.cursor().kind() == Kind::MacroExpansion
        };
        self.name.iter().copied().take_while(|it| !it.is("<")).find(is_macro)
    }

    pub fn is_skipped(&self) -> bool {
        self.span.file.skipped().iter().any(|range| range.contains(&self.span.start))
    }
}
