//! From a site to its finding, with the fix that the rule gives there.

use super::form::{Body, Head, Pattern};
use super::meaning::{Extent, Meaning};
use super::operand::{Operand, outermost, wrappers};
use super::precedence::{Precedence, Slot};
use super::problem::quoted;
use super::replacement::Layout;
use super::rule::{After, Example};
use super::safety::{Safety, dependent_members};
use super::shape::{Shape, opening_bracket};
use super::site::{Site, is_macro_call, with_labels};
use super::spacing::spaced_like;
use super::type_fix;
use super::value::{SeenValue, risk_of_value};
use super::variables::{declaration_of, risk_of_change, risk_of_inlining};
use super::writer::{Writer, fitted};
use crate::clang::{Cursor, Kind, Span, Token, TokenKind, TypeKind};
use crate::config::patterns::NamePattern;
use crate::cpp::Context;
use crate::rewrite::{IN_MACRO, Patch, Planned, Why};
use crate::rules::report::Report;

/// The rule's finding at a cursor. A `before` that matches as it is wins over one that is negated.
pub fn report<'tu>(
    cx: &Context<'tu>,
    example: &Example,
    cursor: Cursor<'tu>,
) -> Option<Report<'tu>> {
    let sites =
        example.befores.iter().filter_map(|it| Some((it, Site::at(it, cursor, false).ok()?)));
    let (before, site) = sites.min_by_key(|(_, site)| site.bindings.is_negated)?;
    if matches!(before.body, Body::Type(_)) && !type_fix::is_use(&site) {
        return None;
    }
    let is_macro_call = before.body.nodes().iter().any(is_macro_call);
    let span = if is_macro_call { site.span.file.span(site.span.range()) } else { site.span };
    let report = Report::new(span, &example.message).rule(&example.id);
    let Some(after) = &example.after else { return Some(report) };
    if let Layout::Type(pieces) = &after.replacement.layout
        && type_fix::follows_its_import(cx, &site, pieces)
    {
        return None;
    }
    // The site's class lacks the new member, as `std::map` lacks `contains` before C++20.
    if dependent_members(&after.pattern, &site.bindings).iter().any(|it| it.wanted.is_empty()) {
        return None;
    }
    let is_condition = |ty: &str| ty == "bool";
    if site.bindings.is_negated && after.value.as_ref().is_some_and(|it| !is_condition(&it.ty)) {
        return None;
    }
    Some(report.fix(patch(cx, example, before, after, &site)))
}

fn patch<'tu>(
    cx: &Context<'tu>,
    example: &Example,
    before: &Pattern,
    after: &After,
    site: &Site<'tu>,
) -> Planned<'tu> {
    if let Some(hidden) =
        dependent_members(&after.pattern, &site.bindings).iter().find(|it| it.wanted != it.found)
    {
        return Err(format!("a derived class declares `{}` anew", hidden.wanted[0].name()).into());
    }
    let writer = Writer { cx, site: site.cursor, bindings: &site.bindings };
    let mut seen = SeenValue::default();
    let mut risk = None;
    let ((span, text), extent) = match (&before.body, &after.replacement.layout) {
        (Body::Type(words), Layout::Type(pieces)) => {
            (type_fix::edit(&writer, site, words, pieces)?, Extent::Type)
        }
        (Body::Type(_), Layout::Member(name)) => (type_fix::member_edit(site, name)?, Extent::Type),
        (Body::Statements(_), _) => (statements(&writer, site, after)?, Extent::Statements),
        (Body::Expression { node, .. }, _) if is_macro_call(node) => {
            let text = writer.layout(&after.replacement.layout, false)?;
            let is_statement = site.cursor.is_statement() || site.cursor.span() != site.span;
            let slot =
                if is_statement { Slot::needing(Precedence::Comma) } else { Slot::of(site.cursor) };
            ((site.span.file.span(site.span.range()), fitted(text, slot)), Extent::Statements)
        }
        _ => match arguments(&writer, site, before, after)? {
            Some(edit) => (edit, Extent::Arguments),
            None => {
                let (whole, span, text) = expression(&writer, site, before, after)?;
                seen = SeenValue::at(whole);
                risk = after.value.as_ref().and_then(|value| risk_of_value(cx, site.cursor, value));
                let is_macro = after.pattern.body.nodes().iter().any(is_macro_call);
                ((span, text), if is_macro { Extent::Statements } else { Extent::Expression })
            }
        },
    };
    let safety =
        Safety { cx, site: site.cursor, before, after: &after.pattern, bindings: &site.bindings };
    if let Some(why) = safety.splits_temporary() {
        return Err(why.into());
    }
    let risk = if is_argument_of(site.cursor, &example.safe_callees) {
        seen = SeenValue::default();
        safety.risk()
    } else {
        example.risk.clone().or_else(|| safety.risk()).or(risk)
    };
    let risk = risk
        .or(risk_of_change(before, &site.bindings)?)
        .or_else(|| risk_of_inlining(site.cursor, &site.bindings));
    let text = spaced_like(&span.text(), text);
    let title = match text.trim() {
        "" => "remove it".to_owned(),
        text if text.contains('\n') || text.len() > 60 => "rewrite it as the rule says".to_owned(),
        text => format!("write `{text}`"),
    };
    // The fixes of a group must land in one pass, and so each leaves its arguments to the others.
    // An `#if` in the last argument, as in a lambda, is in no edit's way if that is left alone.
    let is_grouped = risk.is_some() && example.group.is_some();
    let ((span, text), extent) = match is_grouped || span.directives().next().is_some() {
        true => (without_same_end(span, text), Extent::Statements),
        false => ((span, text), extent),
    };
    let edits = around_open_parenthesis(span, &text).unwrap_or_else(|| vec![(span, text)]);
    let mut patch = Patch::new(title);
    for (span, text) in edits {
        patch = patch.replace(span, text);
    }
    for declaration in site.bindings.inlined.iter().filter_map(|used| declaration_of(*used)) {
        patch = patch.remove(whole_lines(declaration.span()));
    }
    if matches!(before.body, Body::Type(_)) {
        // The type stays the same, or else the rule is unsafe anyway.
        patch = patch.keeping_declarations().suiting_any_type(true);
    }
    // An unsafe fix may well change what is called, and says so.
    match risk {
        None => patch = patch.meaning(Meaning::new(&after.pattern, seen, extent).encoded()),
        Some(why) => patch = patch.unsafe_because(why).together_with(example.group.clone()),
    }
    let ends_import = before.qualified.is_some();
    let missing = after.includes.iter().filter_map(|it| it.missing_in(cx, span.file, ends_import));
    Ok(missing.fold(patch, Patch::include_spelled))
}

/// Whether the expression is passed to a function whose qualified name one of the patterns matches.
fn is_argument_of(expression: Cursor<'_>, patterns: &[String]) -> bool {
    let whole = outermost(expression);
    let call = whole.parent().filter(|it| !patterns.is_empty() && it.arguments().contains(&whole));
    let Some(call) = call.map(|it| Shape::of(Operand::Written(it))) else { return false };
    let callee = call.operands.first().filter(|_| call.head == Head::Call);
    let functions = callee.map(|it| Shape::of(*it).declarations).unwrap_or_default();
    let is_listed = |function: &Cursor| {
        patterns.iter().any(|it| NamePattern::glob(it).matches(&function.qualified_name()))
    };
    !functions.is_empty() && functions.iter().all(is_listed)
}

/// An edit, less the tokens with which the old and the new text both end.
fn without_same_end(span: Span<'_>, mut text: String) -> (Span<'_>, String) {
    let pairs = span.bytes().iter().rev().zip(text.bytes().rev());
    let same = pairs.take_while(|(old, new)| **old == *new).count();
    let is_shared = |token: &Token| {
        let start = token.span().start;
        start > span.start && span.end - start <= same && token.kind() == TokenKind::Punctuation
    };
    let Some(first) = span.tokens().find(is_shared).filter(|_| !span.is_from_macro()) else {
        return (span, text);
    };
    let kept = first.span().to(span.after());
    text.truncate(text.len() - kept.text().len());
    (span.file.span(span.start..kept.start), text)
}

/// Two edits for one whose old text ends with `(`, which then stays where the new text has its own.
fn around_open_parenthesis<'tu>(span: Span<'tu>, text: &str) -> Option<Vec<(Span<'tu>, String)>> {
    let open = span.last_token().filter(|it| it.is("("))?.span();
    let mut depth = 0;
    let at = text.bytes().rposition(|byte| {
        depth += i32::from(byte == b')') - i32::from(byte == b'(');
        depth < 0
    })?;
    let (callee, lead) =
        (span.file.span(span.start..open.start), span.file.span(open.end..span.end));
    Some(vec![(callee, text[..at].to_owned()), (lead, text[at + 1..].to_owned())])
}

/// The expression that is replaced, its text, and the new text. A `!` before the site goes into
/// the new text, and parentheses go if only the old text needed them.
fn expression<'tu>(
    writer: &Writer<'_, 'tu>,
    site: &Site<'tu>,
    before: &Pattern,
    after: &After,
) -> Result<(Cursor<'tu>, Span<'tu>, String), Why> {
    let (mut whole, mut is_negated) = (site.cursor, site.bindings.is_negated);
    let shape = Shape::of(Operand::Written(whole));
    let is_construction = matches!(shape.head, Head::Construct(_));
    if is_construction && shape.types.is_empty() {
        return Err(
            "the object is constructed in a declaration, which an expression cannot replace".into(),
        );
    }
    let is_written_here = |it: &Cursor| {
        let span = it.span();
        span.first_token().is_some_and(|first| first.is("(") || first.is("!"))
            && span.macro_arguments().len() == site.span.macro_arguments().len()
            && span.contains(site.span)
            && span != site.span
    };
    let not =
        outermost(whole).parent().filter(|it| it.operand_of("!").is_some() && is_written_here(it));
    let is_bool = after.value.as_ref().is_none_or(|value| value.ty == "bool")
        && (whole.ty().kind() == TypeKind::Bool
            || before.is_condition
            || matches!(after.replacement.layout, Layout::Comparison(..) | Layout::Not(_)));
    if let Some(not) = not.filter(|it| is_bool && !super::shape::is_synthesized(*it)) {
        (whole, is_negated) = (not, !is_negated);
    }
    let text = writer.layout(&after.replacement.layout, is_negated)?;
    let old = Precedence::of(&Shape::of(Operand::Written(whole)));
    let parentheses =
        wrappers(whole).find(|it| it.kind() == Kind::ParenExpr).filter(is_written_here);
    let is_needless = |it: &Cursor| {
        let was_needed = Slot::of(*it).needs_parentheses(old);
        (was_needed || (old < Precedence::Prefix && text.1 >= Precedence::Prefix))
            && !Slot::of(*it).needs_parentheses(text.1)
    };
    let replaced = parentheses.filter(is_needless).unwrap_or(whole);
    Ok((whole, own_text(replaced)?, fitted(text, Slot::of(replaced))))
}

/// The text of an expression that may start or end with a macro, if that macro makes nothing else.
fn own_text(expression: Cursor<'_>) -> Result<Span<'_>, Why> {
    let (span, whole) = (expression.span(), outermost(expression));
    if !span.is_from_macro() {
        return Ok(span);
    }
    let Some(user) = whole.parent().filter(|_| span.in_macro_body().is_none()) else {
        return Err(IN_MACRO.into());
    };
    let overlaps = |other: &Cursor| {
        *other != whole && other.span().start < span.end && span.start < other.span().end
    };
    let is_alone = user.span() != span && !user.children().iter().any(overlaps);
    if is_alone { Ok(span.file.span(span.range())) } else { Err(IN_MACRO.into()) }
}

/// Where `before` and `after` construct one class, only the arguments change. That also serves a
/// declaration, a base's initializer and `new`.
fn arguments<'tu>(
    writer: &Writer<'_, 'tu>,
    site: &Site<'tu>,
    before: &Pattern,
    after: &After,
) -> Result<Option<(Span<'tu>, String)>, Why> {
    let is_by_constructor_alone = before
        .body
        .inners()
        .next()
        .is_some_and(|it| matches!(it.head, Head::Construct(_)) && it.types.is_empty());
    let (Some(pieces), Some(open)) = (&after.replacement.arguments, opening_bracket(site.cursor))
    else {
        return Ok(None);
    };
    let Some(close) = open.partner().filter(|_| is_by_constructor_alone) else { return Ok(None) };
    let text = writer.pieces(pieces)?;
    let declares = outermost(site.cursor).parent().is_some_and(|it| it.kind() == Kind::VarDecl);
    let (left, right) =
        if text.is_empty() && declares { ("{", "}") } else { (open.text(), close.text()) };
    Ok(Some((open.span().to(close.span()), format!("{left}{text}{right}"))))
}

fn statements<'tu>(
    writer: &Writer<'_, 'tu>,
    site: &Site<'tu>,
    after: &After,
) -> Result<(Span<'tu>, String), Why> {
    let kept = Vec::from_iter(
        after.pattern.body.inners().filter_map(|it| it.local.as_ref()).map(|(name, _)| name),
    );
    for (name, variable) in &site.bindings.locals {
        let mut uses = writer.cx.uses_of(*variable).iter().map(|used| used.span());
        let is_hidden_use =
            variable.enclosing_function().is_some_and(|it| it.span().hides_word(&variable.name()));
        if !kept.contains(&name) && (uses.any(|used| !site.span.contains(used)) || is_hidden_use) {
            return Err(
                format!("{} is used after these statements", quoted(variable.name_span())).into()
            );
        }
    }
    let (text, count) = match &after.replacement.layout {
        Layout::Statements(pieces) => (writer.pieces(pieces)?, after.pattern.body.nodes().len()),
        layout => {
            let keyword = if after.replacement.is_returned { "return " } else { "" };
            (format!("{keyword}{};", writer.layout(layout, false)?.0), 1)
        }
    };
    if site.bindings.body.is_some() {
        return Ok((site.span, text));
    }
    let placed = with_labels(outermost(site.cursor));
    let is_in_block = placed.parent().is_some_and(|it| it.kind() == Kind::CompoundStmt);
    let is_open_if =
        text.starts_with("if") && site.span.token_after().is_some_and(|it| it.is("else"));
    let needs_braces = !is_in_block && (count != 1 || !kept.is_empty() || is_open_if);
    if text.is_empty() && is_in_block {
        return Ok((whole_lines(site.span), text));
    }
    Ok((site.span, if needs_braces { format!("{{ {text} }}") } else { text }))
}

/// With the rest of its lines, if those hold nothing else. What follows it there takes its place.
fn whole_lines(span: Span<'_>) -> Span<'_> {
    let text = span.file.text();
    let lines = text.full_line(span.line()).start..text.full_line(span.after().line()).end;
    let rest = span.file.span(span.end..lines.end).bytes().trim_ascii_start();
    let starts_line = span.file.span(lines.start..span.start).bytes().trim_ascii().is_empty();
    match (starts_line, rest.is_empty()) {
        (true, true) => with_needless_blank_line(span.file.span(lines)),
        (true, false) => span.file.span(span.start..lines.end - rest.len()),
        (false, _) => span,
    }
}

/// Whole lines, and the blank line below them if that would come to follow another or a `{`.
fn with_needless_blank_line(lines: Span<'_>) -> Span<'_> {
    let (file, text) = (lines.file, lines.file.text());
    let above =
        file.span(text.full_line(lines.line().saturating_sub(1).max(1))).bytes().trim_ascii();
    let below = file.span(text.full_line(lines.after().line()));
    let is_needless =
        below.bytes().trim_ascii().is_empty() && (above.is_empty() || above.ends_with(b"{"));
    if is_needless { lines.to(below) } else { lines }
}
