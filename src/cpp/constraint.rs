//! The constraints of a template, read from its tokens: libclang shows only pieces of them.

use std::collections::HashMap;

use crate::clang::{Cursor, Kind, Span, Token, TokenKind};

#[derive(Clone, PartialEq, Eq)]
pub enum Constraint {
    All(Vec<Constraint>),
    Any(Vec<Constraint>),
    /// A concept with its arguments, and whether its definition is simply true.
    Named {
        text: String,
        is_true: bool,
    },
    /// Any other expression. Two of these never count as the same, however they are spelled.
    Unnamed(String),
}

impl Constraint {
    pub fn is_always_true(&self) -> bool {
        match self {
            Constraint::All(parts) => parts.iter().all(Constraint::is_always_true),
            Constraint::Any(parts) => parts.iter().any(Constraint::is_always_true),
            Constraint::Named { is_true, .. } => *is_true,
            Constraint::Unnamed(text) => {
                ["true", "! false", "not false", "requires { true ; }"].contains(&text.as_str())
            }
        }
    }

    pub fn has_unnamed_part(&self) -> bool {
        match self {
            Constraint::All(parts) | Constraint::Any(parts) => {
                parts.iter().any(Constraint::has_unnamed_part)
            }
            Constraint::Named { .. } => false,
            Constraint::Unnamed(_) => true,
        }
    }
}

/// A declaration up to its body, with parameters known by position so that two can be compared.
pub struct TemplateHead<'tu> {
    declaration: Cursor<'tu>,
    parameters: Vec<Cursor<'tu>>,
    positions: HashMap<String, String>,
}

impl<'tu> TemplateHead<'tu> {
    pub fn of(declaration: Cursor<'tu>) -> TemplateHead<'tu> {
        let parameters = declaration.template_parameters();
        let numbered = |mark: char, all: &[Cursor]| -> Vec<(String, String)> {
            all.iter().enumerate().map(|(at, it)| (it.name(), format!("{mark}{at}"))).collect()
        };
        let positions = numbered('$', &parameters)
            .into_iter()
            .chain(numbered('#', &declaration.parameters()))
            .collect();
        TemplateHead { declaration, parameters, positions }
    }

    /// The `requires` keywords that open its clauses: one before the name, one after, or both.
    pub fn clauses(declaration: Cursor<'tu>) -> Vec<Token<'tu>> {
        let mut depth = 0;
        let (span, name) = (declaration.span(), declaration.name_span());
        let opens_body = |token: &Token| token.is("{") && token.span().start > name.start;
        let opens_clause = |token: &Token| {
            depth += token.nesting();
            let before = token.previous().map_or("", Token::text);
            depth == 0
                && token.is("requires")
                && !["requires", "&&", "||", "and", "or"].contains(&before)
        };
        span.tokens().take_while(|token| !opens_body(token)).filter(opens_clause).collect()
    }

    /// All that must hold, and where the last of it is written.
    pub fn constraints(&self) -> Option<(Vec<Constraint>, Span<'tu>)> {
        let (mut all, mut place) = (Vec::new(), None);
        for (at, parameter) in self.parameters.iter().enumerate() {
            if let Some(constraint) = self.type_constraint(*parameter, at) {
                all.push(constraint);
                place = Some(parameter.span());
            }
        }
        for keyword in TemplateHead::clauses(self.declaration) {
            let tokens: Vec<Token> =
                keyword.span().between(self.declaration.span().after()).tokens().collect();
            let length = self.clause_length(&tokens)?;
            match self.parse(&tokens[..length]) {
                Constraint::All(parts) => all.extend(parts),
                one => all.push(one),
            }
            place = Some(keyword.span().to(tokens[length - 1].span()));
        }
        Some((all, place?))
    }

    /// The template arguments after the name of a partial specialization, in comparable form.
    pub fn arguments(&self) -> Option<String> {
        let after = self.declaration.name_span().between(self.declaration.span().after());
        let tokens: Vec<Token> = after.tokens().collect();
        Some(self.text(&tokens[..self.angle_length(&tokens)?]))
    }

    /// What `arguments` is for a specialization that repeats its parameters.
    pub fn own_arguments(&self) -> String {
        let argument = |(at, parameter): (usize, &Cursor)| {
            let is_pack = parameter.name_span().token_before().is_some_and(|token| token.is("..."));
            format!("${at}{}", if is_pack { " ..." } else { "" })
        };
        format!(
            "< {} >",
            self.parameters.iter().enumerate().map(argument).collect::<Vec<_>>().join(" , ")
        )
    }

    fn type_constraint(&self, parameter: Cursor<'tu>, at: usize) -> Option<Constraint> {
        let name =
            parameter.children().into_iter().find(|child| child.kind() == Kind::TemplateRef)?;
        let concept = name.referenced().filter(|it| {
            it.kind() == Kind::ConceptDecl && parameter.kind() == Kind::TemplateTypeParameter
        })?;
        let rest: Vec<Token> =
            name.name_span().between(parameter.span().after()).tokens().collect();
        let more =
            self.angle_length(&rest).map(|length| self.text(&rest[..length]).replacen('<', ",", 1));
        let text = format!("{} < ${at} {}", concept.name(), more.as_deref().unwrap_or(">"));
        Some(Constraint::Named { text, is_true: is_defined_true(concept) })
    }

    /// A clause is primary expressions joined by `&&` and `||`.
    fn clause_length(&self, tokens: &[Token<'tu>]) -> Option<usize> {
        let is = |at: usize, texts: &[&str]| {
            tokens.get(at).is_some_and(|token| texts.contains(&token.text()))
        };
        let mut at = 0;
        loop {
            if is(at, &["requires"]) {
                at += 1;
                at += if is(at, &["("]) { bracket_length(&tokens[at..])? } else { 0 };
                at += bracket_length(&tokens[at..])?;
            } else if is(at, &["("]) {
                at += bracket_length(&tokens[at..])?;
            } else {
                loop {
                    at += usize::from(is(at, &["::"]));
                    at += usize::from(is(at, &["template"])) + 1;
                    at += self.angle_length(tokens.get(at..)?).unwrap_or(0);
                    if !is(at, &["::"]) {
                        break;
                    }
                }
            }
            if !is(at, &["&&", "and", "||", "or"]) {
                return Some(at);
            }
            at += 1;
        }
    }

    /// The length of the template argument list that the tokens start with.
    fn angle_length(&self, tokens: &[Token<'tu>]) -> Option<usize> {
        tokens.first().filter(|first| self.opens_angle(**first))?;
        let (mut depth, mut at) = (0, 0);
        loop {
            let token = *tokens.get(at)?;
            depth += match token.text() {
                ">" => -1,
                ">>" => -2,
                _ => i32::from(self.opens_angle(token)),
            };
            at += bracket_length(&tokens[at..]).unwrap_or(1);
            if depth <= 0 {
                return Some(at);
            }
        }
    }

    fn opens_angle(&self, token: Token<'tu>) -> bool {
        let is_value = |name: Token| {
            let is_value = |it: Cursor| {
                matches!(
                    it.kind(),
                    Kind::NonTypeTemplateParameter | Kind::EnumConstantDecl | Kind::VarDecl
                )
            };
            let at = name.cursor();
            at.kind() == Kind::DeclRefExpr
                && at.span().end == name.span().end
                && at.referenced().is_some_and(is_value)
        };
        token.is("<")
            && token
                .previous()
                .is_some_and(|name| name.kind() == TokenKind::Identifier && !is_value(name))
    }

    fn split<'a>(&self, tokens: &'a [Token<'tu>], operators: &[&str]) -> Vec<&'a [Token<'tu>]> {
        let (mut parts, mut start, mut at) = (Vec::new(), 0, 0);
        while at < tokens.len() {
            if operators.contains(&tokens[at].text()) {
                parts.push(&tokens[start..at]);
                start = at + 1;
            }
            at += bracket_length(&tokens[at..])
                .or_else(|| self.angle_length(&tokens[at..]))
                .unwrap_or(1);
        }
        parts.push(&tokens[start..]);
        parts
    }

    fn parse(&self, tokens: &[Token<'tu>]) -> Constraint {
        if self.split(tokens, &["...", "?"]).len() > 1 {
            return Constraint::Unnamed(self.text(tokens));
        }
        let (any, all) = (self.split(tokens, &["||", "or"]), self.split(tokens, &["&&", "and"]));
        if any.len() > 1 {
            return Constraint::Any(any.into_iter().map(|part| self.parse(part)).collect());
        } else if all.len() > 1 {
            let flat = |part| match self.parse(part) {
                Constraint::All(parts) => parts,
                one => vec![one],
            };
            return Constraint::All(all.into_iter().flat_map(flat).collect());
        } else if tokens.first().is_some_and(|first| first.is("("))
            && bracket_length(tokens) == Some(tokens.len())
        {
            return self.parse(&tokens[1..tokens.len() - 1]);
        }
        let text = self.text(tokens);
        match self.concept_of(tokens) {
            Some(concept) => Constraint::Named { text, is_true: is_defined_true(concept) },
            None => Constraint::Unnamed(text),
        }
    }

    /// The concept, if the tokens are nothing but its name and arguments.
    fn concept_of(&self, tokens: &[Token<'tu>]) -> Option<Cursor<'tu>> {
        let angle = tokens
            .iter()
            .position(|token| token.kind() != TokenKind::Identifier && !token.is("::"))?;
        self.angle_length(&tokens[angle..]).filter(|length| angle + length == tokens.len())?;
        tokens[angle.checked_sub(1)?]
            .cursor()
            .referenced()
            .filter(|it| it.kind() == Kind::ConceptDecl)
    }

    /// The tokens without namespaces, and with positions for the names of parameters.
    fn text(&self, tokens: &[Token<'tu>]) -> String {
        let is_namespace = |name: Token| {
            name.next().is_some_and(|next| next.is("::"))
                && name.cursor().kind() == Kind::NamespaceRef
        };
        let is_qualifier = |token: Token| {
            is_namespace(token) || (token.is("::") && token.previous().is_some_and(is_namespace))
        };
        let word = |token: Token<'tu>| match self.positions.get(token.text()) {
            Some(position) => position.as_str(),
            None if token.is(">>") => "> >",
            None => token.text(),
        };
        tokens
            .iter()
            .copied()
            .filter(|token| !is_qualifier(*token))
            .map(word)
            .collect::<Vec<_>>()
            .join(" ")
    }
}

/// The length of the round, square or curly brackets that the tokens start with.
fn bracket_length(tokens: &[Token<'_>]) -> Option<usize> {
    let close = tokens.first().filter(|first| first.nesting() == 1)?.partner()?;
    Some(tokens.iter().position(|token| *token == close)? + 1)
}

fn is_defined_true(concept: Cursor<'_>) -> bool {
    let definition = concept.name_span().between(concept.span().after());
    definition.tokens().map(Token::text).eq(["=", "true"])
}
