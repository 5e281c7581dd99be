//! Loops that print how far they have come. If the work then crashes or hangs, only a flushed line
//! tells where.

use std::rc::Rc;

use super::chain::Chain;
use crate::clang::{Cursor, Kind, TokenKind, TypeKind};
use crate::cpp::Context;

/// Functions of the system that print, or only help to.
const PRINTING: &str = "printf puts putchar fprintf fputs fputc snprintf sprintf print println format \
    endl flush to_string strlen move forward get begin end size min max abs next prev distance";

/// The name of a function that the code calls, and that does more than print.
pub fn work_in<'tu>(cx: &Context<'tu>, code: Cursor<'tu>) -> Option<Rc<str>> {
    cx.memo("does more than print", code, || {
        let mut calls = code.subtree().filter(|it| it.kind() == Kind::CallExpr);
        calls.find_map(|call| is_work(cx, call).then(|| callee_name(call).into()))
    })
}

fn is_work<'tu>(cx: &Context<'tu>, call: Cursor<'tu>) -> bool {
    let Some(callee) = call.as_call().map(|it| it.callee) else { return false };
    let is_printed = || {
        let mut outer = call.ancestors().take_while(|it| it.is_expression());
        outer.any(|it| Chain::insertion(it).is_some())
    };
    let Some(function) = call.referenced().filter(|it| it.kind().is_function()) else {
        return !is_printed() && !is_printing(&callee_name(call));
    };
    let is_query = function.is_const_method()
        && function.name() != "operator()"
        && function.result_type().canonical().kind() != TypeKind::Void;
    if function.is_in_system_header() {
        let is_std_member = function.is_in_std()
            && function.access().is_some()
            && callee.ty().wrapped_signature().is_none();
        return !(is_query || is_std_member || is_printed() || is_printing(&function.name()));
    }
    let body = function.pattern().definition().filter(|_| !function.is_virtual_method());
    let only_prints_or_gets = body.and_then(Cursor::body).is_some_and(|body| {
        let prints = |it: Cursor| Chain::insertion(it).is_some() || is_printing(&it.name());
        let computes = |it: Cursor| it.is_loop() || it.as_binary().is_some();
        work_in(cx, body).is_none()
            && (body.descendants().any(prints) || !body.descendants().any(computes))
    });
    !is_query && !only_prints_or_gets
}

fn is_printing(name: &str) -> bool {
    PRINTING.split_whitespace().any(|known| known == name)
}

fn callee_name(call: Cursor<'_>) -> String {
    let written = call.as_call().map(|it| it.callee.span().tokens()).into_iter().flatten();
    let words =
        written.take_while(|it| !it.is("<")).filter(|it| it.kind() == TokenKind::Identifier);
    words.last().map_or_else(|| call.name(), |word| word.text().to_owned())
}
