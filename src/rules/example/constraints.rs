//! Reading the constraints of a `before`. libclang does not tell whether a concept holds, so uncute
//! reads their text and decides a few of them itself.

use std::collections::HashMap;

use super::entity::{self, References};
use super::form::{Constraint, TypeForm};
use super::problem::{Problem, problem, quoted};
use super::types::form_of;
use super::words::{PartKind, WrittenName, parts};
use crate::clang::{Cursor, Kind, Span, Token, TokenKind};

/// Named concepts may be made of others to this depth.
const MOST_NESTING: usize = 16;

/// Traits that only take references and qualifiers off a type, which matching does anyway.
const STRIPPING: &[&str] =
    &["decay_t", "remove_const_t", "remove_cv_t", "remove_cvref_t", "remove_reference_t"];

/// Where the text of a constraint stands.
pub struct Reader<'tu> {
    references: References<'tu>,
    /// What template parameters stand for. `decltype(x)` of a parameter is listed as `x`.
    forms: HashMap<String, TypeForm>,
    depth: usize,
}

type Read<'tu, T> = Result<T, Problem<'tu>>;

impl<'tu> Reader<'tu> {
    pub fn new(declaration: Cursor<'tu>, forms: HashMap<String, TypeForm>) -> Reader<'tu> {
        Reader { references: References::within(declaration), forms, depth: 0 }
    }

    /// Those on its template parameters and `auto`s, in its `requires` clauses, and in the
    /// `static_assert`s with which its body starts.
    pub fn all_of(&self, function: Cursor<'tu>) -> Read<'tu, Vec<Constraint>> {
        let mut all = Vec::new();
        for parameter in function.children() {
            let Some(name) = concept_before(parameter) else { continue };
            all.push(self.named(name, self.forms.get(&parameter.name()).cloned())?);
        }
        let end = function.block().map_or(function.span().end, |block| block.span().start);
        let head = function.span().file.span(function.span().start..end);
        for keyword in head.tokens().filter(|token| token.is("requires")) {
            all.push(self.disjunction(&mut keyword.next())?);
        }
        for assertion in assertions(function) {
            all.push(self.disjunction(&mut assertion.span().tokens().nth(2))?);
        }
        Ok(all)
    }

    /// Each of these three reads from `next` on, and leaves it behind what it has read.
    fn disjunction(&self, next: &mut Option<Token<'tu>>) -> Read<'tu, Constraint> {
        let mut alternatives = vec![self.conjunction(next)?];
        while skip(next, ["||", "or"]) {
            alternatives.push(self.conjunction(next)?);
        }
        Ok(Constraint::Any(alternatives))
    }

    fn conjunction(&self, next: &mut Option<Token<'tu>>) -> Read<'tu, Constraint> {
        let mut parts = vec![self.primary(next)?];
        while skip(next, ["&&", "and"]) {
            parts.push(self.primary(next)?);
        }
        Ok(Constraint::All(parts))
    }

    fn primary(&self, next: &mut Option<Token<'tu>>) -> Read<'tu, Constraint> {
        let Some(first) = *next else { return Ok(Constraint::All(Vec::new())) };
        if skip(next, ["!", "not"]) {
            return Ok(Constraint::Not(Box::new(self.primary(next)?)));
        }
        let rest = first.span().file.span(first.span().start..first.span().file.whole().end);
        let (constraint, end) = if skip(next, ["("]) {
            (self.disjunction(next)?, first.partner().map_or(rest.end, |close| close.span().end))
        } else {
            let mut parts = parts(rest, &self.references, true);
            let Some(arguments) = parts
                .find(|it| !matches!(it.what, PartKind::Entity(_)) && !is_name(it.span))
                .filter(|it| matches!(it.what, PartKind::Arguments(_)))
            else {
                return undecidable(first.span());
            };
            let name = rest.file.span(rest.start..arguments.span.end);
            let has_value = name.token_after().is_some_and(|token| token.is("::"));
            let value = name.token_after().and_then(Token::next).filter(|_| has_value);
            (self.named(name, None)?, value.map_or(name.end, |value| value.span().end))
        };
        *next = rest.file.token_from(end);
        match next.filter(|it| ["==", "!=", "<", ">", "<=", ">=", "+", "-"].contains(&it.text())) {
            Some(_) => undecidable(rest.file.span(rest.start..end)),
            None => Ok(constraint),
        }
    }

    /// `name<arguments>`. A concept before a parameter has that as its `first` argument.
    fn named(&self, span: Span<'tu>, first: Option<TypeForm>) -> Read<'tu, Constraint> {
        let Some(written) = WrittenName::of(span) else { return undecidable(span) };
        let name = written.name.text();
        if name == "instance_of" {
            let mut arguments = written.arguments.into_iter();
            let Some(subject) = arguments.next() else { return undecidable(span) };
            let template = |span| match self.entity(span) {
                Some(template) => Ok(entity::key(template)),
                None => problem(span, format!("{} is no class template", quoted(span))),
            };
            let templates = arguments.map(template).collect::<Read<_>>()?;
            return Ok(Constraint::InstanceOf(self.form(subject)?, templates));
        }
        let arguments = written.arguments.iter().map(|it| self.form(*it));
        let forms = first.map(Ok).into_iter().chain(arguments).collect::<Read<Vec<_>>>()?;
        let own = definition_of(name, span);
        Ok(match (name.trim_end_matches("_v"), &forms[..], own) {
            (_, _, Some(definition)) if self.depth < MOST_NESTING => {
                self.expand(definition, forms)?
            }
            ("same_as" | "is_same", [a, b], _) => Constraint::Same(a.clone(), b.clone()),
            ("derived_from", [derived, base], _) | ("is_base_of", [base, derived], _) => {
                Constraint::DerivedFrom(derived.clone(), base.clone())
            }
            ("integral" | "is_integral", [only], _) => Constraint::Integral(only.clone()),
            ("floating_point" | "is_floating_point", [only], _) => {
                Constraint::FloatingPoint(only.clone())
            }
            _ => return undecidable(span),
        })
    }

    /// The constraint that a concept of the rule's author stands for.
    fn expand(&self, concept: Cursor<'tu>, forms: Vec<TypeForm>) -> Read<'tu, Constraint> {
        let names = concept.template_parameters().into_iter().map(Cursor::name);
        let reader =
            Reader { depth: self.depth + 1, ..Reader::new(concept, names.zip(forms).collect()) };
        reader.disjunction(&mut concept.name_span().token_after().and_then(Token::next))
    }

    fn entity(&self, span: Span<'tu>) -> Option<Cursor<'tu>> {
        self.references.declaration(WrittenName::of(span)?.name)
    }

    fn form(&self, span: Span<'tu>) -> Read<'tu, TypeForm> {
        let tokens: Vec<Token> =
            span.tokens().filter(|it| it.span().end <= span.end || it.is(">>")).collect();
        let is_noise = |token: &Token| ["const", "volatile", "&", "&&"].contains(&token.text());
        let mut kept = tokens.iter().filter(|token| !is_noise(token));
        let (Some(first), last) = (kept.next(), kept.next_back()) else { return undecidable(span) };
        let end = last.unwrap_or(first).span().end.min(span.end);
        let core = span.file.span(first.span().start..end);
        if let Some(star) = last.filter(|last| last.is("*")) {
            let pointee = self.form(span.file.span(core.start..star.span().start))?;
            return Ok(TypeForm::Pointer(Box::new(pointee)));
        }
        let named = core.operand_of("decltype").unwrap_or(core).text();
        if let Some(form) = self.forms.get(&named) {
            return Ok(form.clone());
        }
        if core.tokens().all(|token| token.kind() == TokenKind::Keyword) {
            return Ok(TypeForm::Exact(builtin_spelling(&core.text())));
        }
        let written = WrittenName::of(core);
        match (written.map(|it| (it.name.text(), it.arguments)), self.entity(core)) {
            (Some((name, arguments)), _) if STRIPPING.contains(&name) && arguments.len() == 1 => {
                self.form(arguments[0])
            }
            (Some((_, arguments)), Some(template)) if template.kind() == Kind::ClassTemplate => {
                let forms = arguments.into_iter().map(|it| self.form(it)).collect::<Read<_>>()?;
                Ok(TypeForm::Instance(entity::key(template), forms))
            }
            (Some((_, arguments)), Some(ty)) if arguments.is_empty() && !ty.ty().is_dependent() => {
                Ok(form_of(ty.ty(), &HashMap::new()))
            }
            _ => problem(span, format!("uncute cannot work out {} in a constraint", quoted(span))),
        }
    }
}

fn is_name(span: Span<'_>) -> bool {
    span.tokens().all(|token| token.kind() == TokenKind::Identifier || token.is("::"))
}

fn skip<const N: usize>(next: &mut Option<Token<'_>>, spellings: [&str; N]) -> bool {
    let is_there = next.is_some_and(|token| spellings.contains(&token.text()));
    if is_there {
        *next = next.and_then(Token::next);
    }
    is_there
}

fn undecidable<T>(span: Span<'_>) -> Read<'_, T> {
    let known = "`uncute::instance_of`, `std::same_as`, `std::derived_from`, `std::integral`, \
        `std::floating_point`, their traits, and concepts made of those";
    problem(span, format!("uncute cannot decide the constraint {}; it knows {known}", quoted(span)))
}

/// As Clang spells a built-in type.
fn builtin_spelling(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().collect();
    let has = |word| words.contains(&word);
    let is_implied = |word: &&str| {
        (*word == "int" && (has("long") || has("short"))) || (*word == "signed" && !has("char"))
    };
    match words.iter().copied().filter(|word| !is_implied(word)).collect::<Vec<_>>().join(" ") {
        only if only == "unsigned" || only.is_empty() => format!("{only} int").trim().to_owned(),
        spelling => spelling,
    }
}

/// A concept outside the system's headers. libclang does not show what a variable template holds.
fn definition_of<'tu>(name: &str, used: Span<'tu>) -> Option<Cursor<'tu>> {
    let is_it = |it: &Cursor| it.kind() == Kind::ConceptDecl && it.name() == name;
    used.file.unit().walk().find(is_it)
}

/// The `Number` of `Number T`, or of `const Number auto& x`.
fn concept_before(parameter: Cursor<'_>) -> Option<Span<'_>> {
    let span = parameter.span();
    let first = span.tokens().find(|token| !token.is("const"))?;
    let end = match parameter.kind() {
        Kind::TemplateTypeParameter => parameter.name_span().start,
        Kind::ParmDecl => span.tokens().find(|token| token.is("auto"))?.span().start,
        _ => return None,
    };
    let concept = span.file.span(first.span().start..end.max(first.span().start)).trimmed();
    (first.kind() != TokenKind::Keyword && !concept.is_empty()).then_some(concept)
}

/// The statements with which a function starts that are `static_assert`s.
pub fn assertions(function: Cursor<'_>) -> Vec<Cursor<'_>> {
    let statements = function.block().map(Cursor::children).unwrap_or_default().into_iter();
    let asserts =
        |it: &Cursor| it.children().first().is_some_and(|it| it.kind() == Kind::StaticAssert);
    statements.take_while(asserts).collect()
}
