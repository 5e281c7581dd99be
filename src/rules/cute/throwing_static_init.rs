//! A static local whose initializer always throws, and so runs on every call.

use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "throwing-static-init", hooks: &[On::Cursor(&[Kind::VarDecl], check)] };

/// How many calls deep a `throw` is looked for.
const CALL_DEPTH: usize = 3;

fn check<'tu>(cx: &Context<'tu>, variable: Cursor<'tu>) -> Option<Report<'tu>> {
    if !variable.has_static_storage() || variable.parent()?.kind() != Kind::DeclStmt {
        return None;
    }
    variable.initializer().filter(|initializer| always_throws(cx, *initializer, CALL_DEPTH))?;
    let message = format!(
        "the initializer of the static `{}` always throws, and so runs again on every call",
        variable.name()
    );
    Some(
        Report::new(variable.name_span(), message)
            .advice("to run code one thread at a time, use a mutex or an atomic"),
    )
}

fn always_throws<'tu>(cx: &Context<'tu>, code: Cursor<'tu>, depth: usize) -> bool {
    let throws = |part: &Cursor<'tu>| always_throws(cx, *part, depth);
    let parts = code.children();
    match (code.kind(), parts.as_slice()) {
        (Kind::ThrowExpr, _) => true,
        (Kind::LambdaExpr | Kind::UnaryExpr | Kind::TypeidExpr | Kind::RequiresExpr, _) => false,
        (Kind::ConditionalOperator, [condition, yes, no]) => {
            throws(condition) || (throws(yes) && throws(no))
        }
        (Kind::IfStmt, [.., yes, no]) => {
            no.span().token_before().is_some_and(|it| it.is("else")) && throws(yes) && throws(no)
        }
        (Kind::BinaryOperator, [left, _])
            if code.operator().is_some_and(|it| it == "&&" || it == "||") =>
        {
            throws(left)
        }
        (Kind::CompoundStmt, _) => {
            parts.iter().find(|it| throws(it) || may_leave(**it)).is_some_and(throws)
        }
        (Kind::TryStmt, _) => parts.iter().all(throws),
        (Kind::CallExpr, _) => parts.iter().any(throws) || callee_throws(cx, code, depth),
        (Kind::VarDecl, _) => {
            !code.has_static_storage() && code.initializer().as_ref().is_some_and(throws)
        }
        (Kind::ReturnStmt | Kind::DeclStmt | Kind::CatchStmt, _) => parts.iter().any(throws),
        _ => code.is_expression() && parts.iter().any(throws),
    }
}

fn may_leave(code: Cursor<'_>) -> bool {
    match code.kind() {
        Kind::ReturnStmt | Kind::GotoStmt | Kind::IndirectGotoStmt => true,
        Kind::LambdaExpr => false,
        _ => code.children().into_iter().any(may_leave),
    }
}

fn callee_throws<'tu>(cx: &Context<'tu>, call: Cursor<'tu>, depth: usize) -> bool {
    if call.call_of_any(&["std::rethrow_exception", "std::throw_with_nested"]).is_some() {
        return true;
    }
    let lambda =
        call.as_call().map(|call| call.callee).filter(|callee| callee.kind() == Kind::LambdaExpr);
    let named = || {
        call.referenced()
            .filter(|it| {
                it.kind().is_function() && !it.is_virtual_method() && !it.is_in_system_header()
            })?
            .definition()
    };
    let Some(function) = lambda.or_else(named).filter(|_| depth > 0) else { return false };
    // A body with a conditional in it may throw only in this configuration.
    let is_certain = |body: &Cursor<'tu>| {
        always_throws(cx, *body, depth - 1)
            && !body.span().directives().any(|it| it.is_conditional())
    };
    cx.memo("always throws", function, || function.body().as_ref().is_some_and(is_certain))
}
