//! Checking, in the parse that verifies a fix, that its new text means the rule's `after`.

use serde::{Deserialize, Serialize};

use super::entity;
use super::form::{Body, Node, Pattern, Word};
use super::operand::{Operand, core, outermost};
use super::shape::Shape;
use super::site::{Site, is_macro_call};
use super::value::SeenValue;
use crate::clang::{Cursor, Kind, Span};

#[derive(Serialize, Deserialize)]
pub struct Meaning {
    pub pattern: Pattern,
    pub seen: SeenValue,
    pub extent: Extent,
}

/// What the new text is.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Extent {
    Expression,
    /// Only the arguments of a construction.
    Arguments,
    /// Statements, the call of a macro, or only the start of an expression.
    Statements,
    Type,
}

impl Meaning {
    /// A negation may have been added to the new text or taken from it, so the pattern has none.
    pub fn new(after: &Pattern, seen: SeenValue, extent: Extent) -> Meaning {
        let mut pattern = after.clone();
        while let Body::Expression { node, .. } = &mut pattern.body
            && let Some(not) = node.inner().filter(|it| it.head.is_operator("!"))
        {
            *node = not.operands[0].clone();
        }
        Meaning { pattern, seen, extent }
    }

    pub fn encoded(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

/// Why the text of `span` does not have the meaning. `nearby` are the cursors that overlap it.
pub fn violation<'tu>(encoded: &str, span: Span<'tu>, nearby: &[Cursor<'tu>]) -> Option<String> {
    let Ok(Meaning { pattern, seen, extent }) = serde_json::from_str(encoded) else {
        return Some("the meaning of the fix cannot be read".to_owned());
    };
    let span = span.trimmed();
    let is_candidate = |cursor: &&Cursor<'tu>| match extent {
        Extent::Type => {
            matches!(cursor.kind(), Kind::TypeRef | Kind::TemplateRef)
                && span.contains(cursor.name_span())
        }
        Extent::Statements => span.contains(cursor.span().before()),
        Extent::Arguments => cursor.span().end == span.end,
        Extent::Expression => {
            cursor.is_expression()
                && span.contains(cursor.span())
                && with_negations(**cursor).span().contains(span)
        }
    };
    let mut candidates = nearby.iter().filter(is_candidate);
    if let Body::Type(words) = &pattern.body {
        let Some(Word::Entity { name, key }) =
            words.iter().find(|it| matches!(it, Word::Entity { .. }))
        else {
            return None;
        };
        let named = candidates.find(|it| it.name_span().text() == *name)?.referenced()?;
        return (entity::key(named) != *key)
            .then(|| format!("`{name}` would mean `{}` here", named.qualified_name()));
    }
    if let [] | [Node::Hole(_) | Node::Opaque(_)] = pattern.body.nodes() {
        return candidates.next().and_then(|new| seen.difference_to(*new));
    }
    let is_macro = pattern.body.nodes().iter().any(is_macro_call);
    let is_negation = |it: &Cursor| with_negations(*it) != outermost(*it);
    let mut misses = Vec::new();
    for cursor in candidates.filter(|it| is_macro || core(**it) == **it) {
        match Site::at(&pattern, *cursor, true) {
            Ok(_) => return seen.difference_to(with_negations(*cursor)),
            Err(problem) => misses.push((!is_negation(cursor), problem.message)),
        }
    }
    // What a `!` negates says more than the `!`.
    Some(match misses.into_iter().min_by_key(|(is_outermost, _)| *is_outermost) {
        Some((_, why)) => format!("the new text would not mean what the rule says: {why}"),
        None => "the new text would not be one expression".to_owned(),
    })
}

/// The expression with any `!` and parentheses around it.
fn with_negations(expression: Cursor<'_>) -> Cursor<'_> {
    let whole = outermost(expression);
    let is_not = |it: &Cursor| Shape::of(Operand::Written(*it)).head.is_operator("!");
    whole.parent().filter(|it| it.is_expression() && is_not(it)).map_or(whole, with_negations)
}
