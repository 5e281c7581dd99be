//! `std::endl` where `'\n'` was meant.

mod callers;
mod chain;
mod flush;
mod hazard;
mod paths;
mod progress;
mod search;
mod stream;
mod width;

use self::chain::Chain;
use crate::clang::Span;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "std-endl",
    hooks: &[
        On::CursorMany(&[Kind::CallExpr, Kind::BinaryOperator], streamed),
        On::Cursor(&[Kind::CallExpr], called),
    ],
};

const MESSAGE: &str = "`std::endl` flushes the stream as well as ending the line";

fn streamed<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Vec<Report<'tu>> {
    let Some(chain) = Chain::ending_at(cursor) else { return Vec::new() };
    let is_endl = |at: &usize| chain.operands[*at].stripped().refers_to("std::endl");
    let places: Vec<usize> = (0..chain.operands.len()).filter(is_endl).collect();
    let Some(&first) = places.first() else { return Vec::new() };
    let risk = flush::why_it_matters(cx, &chain, chain.insertions[first]);
    let padded = width::pending(cx, &chain);
    let span_of = |at: usize| chain.operands[at].span();
    // One fix serves `<< endl << endl`, where nothing else stands between them on their line.
    let continues = |&one: &usize, &next: &usize| {
        let gap = span_of(one).between(span_of(next));
        next == one + 1
            && !padded[one]
            && !gap.is_from_macro()
            && gap.bytes().trim_ascii() == b"<<"
            && !gap.is_multiline()
    };
    let mut reports = Vec::new();
    for run in places.chunk_by(continues) {
        let (at, count) = (run[0], run.len());
        let all = span_of(at).to(span_of(run[count - 1]));
        let before = at
            .checked_sub(1)
            .filter(|&before| !padded[before])
            .map(|before| chain.operands[before]);
        for &each in run {
            let patch =
                before.and_then(|literal| merged(literal, all, count)).unwrap_or_else(|| {
                    Patch::new("write a newline character")
                        .replace(all, newlines(chain.stream, count))
                });
            let patch = patch.unsafe_if(padded[at].then_some(width::RISK)).unsafe_if(risk.clone());
            reports.push(Report::new(span_of(each), MESSAGE).symbol("std::endl").fix(Ok(patch)));
        }
    }
    reports
}

fn called<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let call = cursor.call_of("std::endl")?;
    let &[stream] = call.arguments.as_slice() else { return None };
    let chain = Chain::of_call(cursor, stream);
    let plan = || {
        call.argument_spans()?;
        let is_chain = Chain::insertion(stream.without_implicit()).is_some();
        let left = if is_chain { stream.span().text() } else { stream.as_operand() };
        let insertion = format!("{left} << {}", newlines(chain.stream, 1));
        let alone = cursor.is_expression_statement()
            || cursor.user().is_some_and(|user| user.kind() == Kind::ReturnStmt);
        Ok(Patch::new("write a newline character")
            .replace(cursor.span(), if alone { insertion } else { format!("({insertion})") })
            .unsafe_if(width::pending(cx, &chain)[chain.operands.len()].then_some(width::RISK))
            .unsafe_if(flush::why_it_matters(cx, &chain, cursor)))
    };
    Some(Report::new(call.callee.span(), MESSAGE).symbol("std::endl").fix(plan()))
}

fn newlines(stream: Cursor<'_>, count: usize) -> String {
    let prefix = if stream::is_wide(stream.ty()) { "L" } else { "" };
    let quote = if count == 1 { '\'' } else { '"' };
    format!("{prefix}{quote}{}{quote}", r"\n".repeat(count))
}

/// Moves the newlines into the literal just before it, where that is a plain one.
fn merged<'tu>(literal: Cursor<'tu>, endl: Span<'tu>, count: usize) -> Option<Patch<'tu>> {
    let literal = Some(literal.without_implicit())
        .filter(|l| matches!(l.kind(), Kind::StringLiteral | Kind::CharacterLiteral))?;
    let last = literal.span().last_token()?.span();
    let gap = last.between(endl);
    let only_the_operator = gap.tokens_and_comments().map(|token| token.text()).eq(["<<"]);
    // Output stops at a NUL, and a macro in the literal may hold one.
    let has_nul = [r"\000", r"\x0"].iter().any(|nul| literal.name().contains(nul))
        || last.text().contains(r"\0");
    if !only_the_operator || has_nul || literal.span().is_from_macro() {
        return None;
    }
    let text = last.text();
    let (prefix, quoted) = text.split_at(usize::from(text.starts_with('L')));
    let content = match quoted.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        Some("\"") => "\\\"",
        Some(r"\'") => "'",
        Some(one) if one.len() == 1 || (one.len() == 2 && one.starts_with('\\')) => one,
        Some(_) => return None,
        None => quoted.strip_prefix('"')?.strip_suffix('"')?,
    };
    // Where the chain goes on after a line break, the break stays.
    let next = endl.token_after().filter(|next| {
        next.is("<<") && gap.is_multiline() && endl.between(next.span()).comments().next().is_none()
    });
    let gone = match next {
        Some(next)
            if next.span().line() == endl.line()
                && gap.first_token()?.span().line() == endl.line() =>
        {
            gap.first_token()?.span().to(endl).to(next.span().before())
        }
        _ => gap.to(endl),
    };
    Some(
        Patch::new("end the literal with a newline")
            .replace(last, format!("{prefix}\"{content}{}\"", r"\n".repeat(count)))
            .remove(gone),
    )
}
