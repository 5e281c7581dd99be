//! Which rules to try at a cursor, so that many rules cost little more than one.

use std::collections::HashMap;

use super::form::{Body, Head, Inner, Node, Pattern, Word};
use super::operand::{Operand, imported_by};
use super::rule::Example;
use super::shape::{Shape, rewritten_operands};
use crate::clang::{Cursor, File, Kind, Span};

/// The key of a call whose function is a hole.
const ANY_CALL: &str = "()";

/// The rules that may match in one file, by the key of the node at which they start.
pub struct Index<'tu> {
    by_key: HashMap<String, Vec<usize>>,
    /// The uses of the rules' macros that no cursor has been found for yet, by their starts.
    macro_uses: HashMap<usize, (Span<'tu>, String)>,
}

fn key_of_head(head: &Head) -> String {
    match head {
        Head::Name(name) | Head::Member(name) => name.clone(),
        Head::Macro(name) => format!("#{name}"),
        _ if head.is_equality() => "==".to_owned(),
        Head::Operator(spelling) => spelling.clone(),
        Head::Construct(_) => "{}".to_owned(),
        Head::Call => ANY_CALL.to_owned(),
        other => format!("{:?}", std::mem::discriminant(other)),
    }
}

fn key_of_pattern(pattern: &Pattern) -> Option<String> {
    if let Body::Type(words) = &pattern.body {
        let Word::Entity { name, .. } = words.first()? else { return None };
        return Some(format!("type {name}"));
    }
    let top = pattern.body.nodes().first()?.inner()?;
    let is_named = |callee: &&Inner| matches!(callee.head, Head::Name(_) | Head::Member(_));
    Some(match top.operands.first().and_then(Node::inner).filter(is_named) {
        Some(callee) if top.head == Head::Call => format!("call {}", key_of_head(&callee.head)),
        _ => key_of_head(&top.head),
    })
}

impl<'tu> Index<'tu> {
    /// Of the rules that come with their numbers.
    pub fn new<'e>(
        examples: impl Iterator<Item = (usize, &'e Example)>,
        file: File<'tu>,
    ) -> Index<'tu> {
        let mut by_key: HashMap<String, Vec<usize>> = HashMap::new();
        for (at, example) in examples {
            for key in example.befores.iter().filter_map(key_of_pattern) {
                let rules = by_key.entry(key).or_default();
                rules.extend(Some(at).filter(|at| !rules.contains(at)));
            }
        }
        let has_macros = by_key.keys().any(|key| key.starts_with('#'));
        let uses = has_macros.then(|| file.whole().macro_uses()).into_iter().flatten();
        let uses = uses.map(|used| (used.span.start, (used.span, format!("#{}", used.name()))));
        let macro_uses = uses.filter(|(_, (_, key))| by_key.contains_key(key)).collect();
        Index { by_key, macro_uses }
    }

    pub fn is_empty(&self) -> bool {
        self.by_key.is_empty()
    }

    /// The numbers of the rules that may match at a cursor. Cursors must come outermost first.
    pub fn candidates(&mut self, cursor: Cursor<'tu>) -> Vec<usize> {
        let mut keys = keys_at(cursor);
        if !self.macro_uses.is_empty() && (cursor.is_expression() || cursor.is_statement()) {
            let span = cursor.span();
            let is_made_by_it = |(used, _): &(Span, String)| {
                used.file == span.file
                    && (span.end <= used.end
                        || cursor.is_statement()
                        || !is_used_further(cursor, *used))
            };
            if span.is_from_macro() && self.macro_uses.get(&span.start).is_some_and(is_made_by_it) {
                keys.extend(self.macro_uses.remove(&span.start).map(|(_, key)| key));
            }
        }
        let mut found: Vec<usize> =
            keys.iter().filter_map(|key| self.by_key.get(key)).flatten().copied().collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// Whether some expression below is all that the macro makes, as in `MAX(a, b) + 1`.
fn is_used_further<'tu>(expression: Cursor<'tu>, used: Span<'tu>) -> bool {
    expression.descendants().any(|it| it.is_expression() && it.span() == used)
}

fn keys_at(cursor: Cursor<'_>) -> Vec<String> {
    let of_shape = || {
        let shape = Shape::of(Operand::Written(cursor));
        let callee = shape.operands.first().filter(|_| shape.head == Head::Call);
        let callee = callee.map(|callee| format!("call {}", key_of_head(&Shape::of(*callee).head)));
        [key_of_head(&shape.head)].into_iter().chain(callee).collect()
    };
    match cursor.kind() {
        Kind::TypeRef | Kind::TemplateRef | Kind::NamespaceRef => {
            Vec::from_iter(cursor.referenced().map(|it| format!("type {}", it.plain_name())))
        }
        Kind::OverloadedDeclRef => {
            Vec::from_iter(imported_by(cursor).map(|it| format!("type {}", it.plain_name())))
        }
        Kind::CallExpr | Kind::DeclRefExpr | Kind::MemberRefExpr
            if cursor.constructor().is_none() =>
        {
            match cursor.name() {
                name if name.is_empty() || name.starts_with("operator") => of_shape(),
                name if cursor.kind() == Kind::CallExpr => {
                    vec![format!("call {name}"), ANY_CALL.to_owned()]
                }
                name => vec![name],
            }
        }
        Kind::UnexposedExpr if rewritten_operands(cursor).is_none() => Vec::new(),
        Kind::ParenExpr | Kind::CompoundStmt => Vec::new(),
        _ if cursor.is_expression() || cursor.is_statement() => of_shape(),
        _ => Vec::new(),
    }
}
