//! Finding a pattern at a cursor.

use super::bindings::Bindings;
use super::entity::{self, References};
use super::form::{Body, Head, Node, Pattern, Word, argument_holes};
use super::macros::MacroCall;
use super::matcher::Matcher;
use super::operand::{Operand, core, imported_by, outermost, wrappers};
use super::problem::{Problem, problem};
use super::replacement::{span_of_statements, up_to_body};
use super::shape::{Shape, is_synthesized};
use super::value::is_discarded;
use super::words::{parts, qualifier_of};
use crate::clang::{Cursor, Kind, Span, TypeKind};

/// Code that matches a pattern.
pub struct Site<'tu> {
    /// The expression, the first statement, or the reference to a type.
    pub cursor: Cursor<'tu>,
    pub span: Span<'tu>,
    pub bindings: Bindings<'tu>,
}

impl<'tu> Site<'tu> {
    /// With `is_verifying`, the code was written from the pattern.
    pub fn at(
        pattern: &Pattern,
        cursor: Cursor<'tu>,
        is_verifying: bool,
    ) -> Result<Site<'tu>, Problem<'tu>> {
        let mut matcher = Matcher::new(pattern);
        matcher.is_verifying = is_verifying;
        let span = match &pattern.body {
            Body::Expression { node, is_discarded } => {
                expression(&mut matcher, pattern, node, cursor, *is_discarded && !is_verifying)?
            }
            Body::Statements(nodes) => statements(&mut matcher, nodes, cursor)?,
            Body::Type(words) => written_type(&mut matcher, words, cursor)?,
        };
        if let Some((namespace, name)) = &pattern.qualified
            && qualifier_of(name, span) != Some(namespace)
        {
            return problem(span, format!("it is not written as `{namespace}::{name}`"));
        }
        Ok(Site { cursor, span, bindings: matcher.bindings })
    }
}

pub fn is_macro_call(node: &Node) -> bool {
    node.inner().is_some_and(|inner| matches!(inner.head, Head::Macro(_)))
}

fn expression<'tu>(
    matcher: &mut Matcher<'_, 'tu>,
    pattern: &Pattern,
    node: &Node,
    cursor: Cursor<'tu>,
    must_be_discarded: bool,
) -> Result<Span<'tu>, Problem<'tu>> {
    let span = cursor.span();
    if is_macro_call(node) {
        matcher.expression(node, cursor, false)?;
        return Ok(MacroCall::starting(cursor).map_or(span, |call| call.span()));
    }
    let is_part_of_cast = cursor.constructor().is_some()
        && outermost(cursor)
            .parent()
            .is_some_and(|it| it.kind() == Kind::FunctionalCastExpr && it.span() == span);
    if !cursor.is_expression()
        || core(cursor) != cursor
        || is_part_of_cast
        || is_synthesized(cursor)
    {
        return problem(span, "this is no expression of its own");
    }
    matcher.expression(node, cursor, !must_be_discarded)?;
    if must_be_discarded && !is_discarded(cursor) {
        return problem(span, "its value is used, and the rule is for a statement");
    }
    let is_bool = |it: Cursor| it.ty().bare().kind() == TypeKind::Bool;
    let may_be_bool =
        || cursor.ty().is_dependent() && (!gives_no_bool(cursor) || is_tested(cursor));
    if pattern.is_condition && !wrappers(cursor).any(is_bool) && !may_be_bool() {
        return problem(span, "its value is not used as a `bool`, which the rule returns");
    }
    Ok(span)
}

/// Whether a dependent call is of a member of a known class template, which returns no `bool`.
fn gives_no_bool(call: Cursor<'_>) -> bool {
    let call = Shape::of(Operand::Written(call));
    let callee = call.operands.first().filter(|_| call.head == Head::Call).map(|it| Shape::of(*it));
    let Some(Shape { head: Head::Member(name), operands, .. }) = callee else { return false };
    let class = operands[0].types().first().and_then(|ty| ty.class());
    let members = class.map(|class| class.members_named(&name)).unwrap_or_default();
    !members.is_empty() && members.iter().all(|it| it.result_type().bare().kind() != TypeKind::Bool)
}

/// Whether the syntax around an expression takes it as a `bool`.
fn is_tested(expression: Cursor<'_>) -> bool {
    let whole = outermost(expression);
    let Some(user) = whole.parent() else { return false };
    let is_followed_by = |text| whole.span().token_after().is_some_and(|it| it.is(text));
    match user.kind() {
        Kind::IfStmt | Kind::WhileStmt | Kind::DoStmt => is_followed_by(")"),
        Kind::ConditionalOperator => is_followed_by("?"),
        _ => matches!(user.operator().as_deref(), Some("!" | "&&" | "||")),
    }
}

/// The statement that holds a place in a block, with any labels before it.
pub fn with_labels(statement: Cursor<'_>) -> Cursor<'_> {
    let labelled = |inner: &Cursor<'_>| {
        let outer = inner.parent()?;
        let is_label = matches!(outer.kind(), Kind::CaseStmt | Kind::DefaultStmt | Kind::LabelStmt);
        (is_label && outer.children().last() == Some(inner)).then_some(())
    };
    std::iter::successors(Some(statement), |inner| labelled(inner).and_then(|()| inner.parent()))
        .last()
        .unwrap_or(statement)
}

fn statements<'tu>(
    matcher: &mut Matcher<'_, 'tu>,
    nodes: &[Node],
    cursor: Cursor<'tu>,
) -> Result<Span<'tu>, Problem<'tu>> {
    let first = outermost(cursor);
    let is_in_header = first.span().token_before().is_some_and(|it| it.is("("));
    let Some((head, rest)) = nodes.split_first().filter(|_| !is_in_header) else {
        return problem(first.span(), "this is no statement of its own");
    };
    if first.is_expression() && (core(cursor) != cursor || !first.is_expression_statement()) {
        return problem(first.span(), "this is no statement of its own");
    }
    matcher.node(head, Operand::Written(first))?;
    let placed = with_labels(first);
    let block = placed.parent().filter(|it| it.kind() == Kind::CompoundStmt && !rest.is_empty());
    let siblings = block.map(Cursor::children).unwrap_or_default();
    let mut following = siblings.into_iter().skip_while(|it| *it != placed).skip(1);
    let mut last = first;
    for node in rest {
        let Some(next) = following.next() else {
            return problem(last.span(), "the block ends before the rule's statements do");
        };
        matcher.node(node, Operand::Written(next))?;
        last = next;
    }
    let span = up_to_body(span_of_statements(first, last), matcher.bindings.body);
    matcher.finish(span).map(|()| span)
}

fn written_type<'tu>(
    matcher: &mut Matcher<'_, 'tu>,
    words: &[Word],
    cursor: Cursor<'tu>,
) -> Result<Span<'tu>, Problem<'tu>> {
    let name = cursor.name_span();
    if let Some(imported) = imported_by(cursor) {
        let is_it =
            |word: &Word| matches!(word, Word::Entity { key, .. } if *key == entity::key(imported));
        // What the rule says of the arguments cannot be asked of a bare name.
        let is_any_instance = words.len() == 1 || argument_holes(words).is_some();
        return match name.first_token().filter(|_| is_it(&words[0]) && is_any_instance) {
            Some(token) => Ok(token.qualified_start().span().to(token.span())),
            None => problem(name, "this declares another name than the rule's"),
        };
    }
    if cursor.kind() == Kind::NamespaceRef {
        let named = cursor.referenced().map(entity::key);
        let is_it = matches!(words, [Word::Entity { key, .. }] if Some(key) == named.as_ref());
        return match name.first_token().filter(|_| is_it && !name.is_from_macro()) {
            Some(token) => Ok(token.qualified_start().span().to(token.span())),
            None => problem(name, "this is another namespace than the rule's"),
        };
    }
    let is_reference = matches!(cursor.kind(), Kind::TypeRef | Kind::TemplateRef);
    let Some((token, owner)) =
        name.first_token().zip(cursor.parent()).filter(|_| is_reference && !name.is_from_macro())
    else {
        return problem(name, "no type is written here");
    };
    let references = References::within(owner);
    let start = token.qualified_start().span().start;
    let rest = name.file.span(start..name.file.whole().end);
    // Only the qualifiers are skipped, so that `Text::size_type` is a use of `Text`.
    let mut found = parts(name.file.span(name.start..rest.end), &references, false);
    let mut end = name.end;
    for word in words {
        let Some(part) = found.next() else {
            return problem(name, "the type ends before the rule's does");
        };
        matcher.words(&references).word(word, &part, None)?;
        end = part.span.end;
    }
    let span = name.file.span(start..end);
    matcher.finish(span).map(|()| span)
}
