//! Whether a type or a list of template arguments, as a site spells it, is that of a pattern.

use super::entity::{self, References};
use super::form::Word;
use super::problem::{Matched, problem, quoted};
use super::types::Variables;
use super::words::{Part, PartKind, parts};
use crate::clang::{Cursor, Kind, Span, Type};

pub struct WordMatcher<'a, 'tu> {
    pub variables: &'a mut Variables<'tu>,
    /// Those of the code that holds the words.
    pub references: &'a References<'tu>,
}

impl<'tu> WordMatcher<'_, 'tu> {
    pub fn arguments(
        &mut self,
        forms: &[Vec<Word>],
        written: &[(Span<'tu>, Option<Type<'tu>>)],
        site: Span<'tu>,
    ) -> Matched<'tu> {
        for (at, form) in forms.iter().enumerate() {
            if let [Word::Pack(name)] = &form[..] {
                let rest = written.get(at..).unwrap_or_default();
                let span = rest.first().zip(rest.last()).map(|(first, last)| first.0.to(last.0));
                return self.bind_words(name, span.unwrap_or(site.after()), None);
            }
            let Some(&(span, ty)) = written.get(at) else { break };
            self.words(form, span, ty)?;
        }
        match forms.len() == written.len() {
            true => Ok(()),
            false => problem(site, "it has another number of template arguments than the rule"),
        }
    }

    pub fn words(
        &mut self,
        words: &[Word],
        span: Span<'tu>,
        ty: Option<Type<'tu>>,
    ) -> Matched<'tu> {
        if let [Word::Hole(name)] = words {
            return self.bind_words(name, span, ty);
        }
        // In `T::type`, the class is what the hole stands for.
        let is_member_of_hole =
            matches!(words, [Word::Hole(_), Word::Token(colons), ..] if colons == "::");
        let parts: Vec<Part> = parts(span, self.references, !is_member_of_hole).collect();
        let mut rest = &parts[..];
        for (at, word) in words.iter().enumerate() {
            // A hole takes all the parts that the words after it leave.
            let spare = rest.len().saturating_sub(words.len() - at);
            let count = if matches!(word, Word::Hole(_)) { 1 + spare } else { 1 };
            let Some((taken, left)) = rest.split_at_checked(count) else { return other_type(span) };
            match word {
                Word::Hole(name) => {
                    self.bind_words(name, taken[0].span.to(taken[count - 1].span), None)?
                }
                _ => self.word(word, &taken[0], ty)?,
            }
            rest = left;
        }
        if rest.is_empty() { Ok(()) } else { other_type(span) }
    }

    /// `ty` is the type that the part is in, if known.
    pub fn word(&mut self, word: &Word, part: &Part<'tu>, ty: Option<Type<'tu>>) -> Matched<'tu> {
        match (word, &part.what) {
            (Word::Token(wanted), PartKind::Token(text)) if wanted == text => Ok(()),
            (Word::Entity { key, .. }, PartKind::Entity(it)) if *key == entity::key(*it) => Ok(()),
            (Word::Arguments(forms), PartKind::Arguments(spans)) => {
                let types = ty.map(Type::template_arguments).unwrap_or_default();
                let meaning = |(at, span): (usize, &Span<'tu>)| {
                    let named = span.last_token().and_then(|token| self.references.at(token));
                    let named = named.filter(|it| it.kind() == Kind::TypeRef).map(Cursor::ty);
                    (*span, types.get(at).copied().flatten().or(named))
                };
                let written = Vec::from_iter(spans.iter().enumerate().map(meaning));
                self.arguments(forms, &written, part.span)
            }
            _ => other_type(part.span),
        }
    }

    fn bind_words(&mut self, name: &str, span: Span<'tu>, ty: Option<Type<'tu>>) -> Matched<'tu> {
        let variable = self.variables.entry(name.to_owned()).or_default();
        let is_same_type = variable.ty.zip(ty).map(|(known, ty)| known.bare() == ty.bare());
        let is_same_text = variable.written.get_or_insert(span).squeezed() == span.squeezed();
        variable.ty = variable.ty.or(ty);
        match is_same_type.unwrap_or(is_same_text) {
            true => Ok(()),
            false => {
                problem(span, format!("{} is not what `{name}` stands for elsewhere", quoted(span)))
            }
        }
    }
}

fn other_type(span: Span<'_>) -> Matched<'_> {
    problem(span, format!("{} does not name what the rule names there", quoted(span)))
}
