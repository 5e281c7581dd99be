//! `constexpr` functions that no call can evaluate at compile time.

use crate::clang::{Diagnostic, Span, Token, TokenKind};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "never-constexpr",
    hooks: &[
        On::TextWarning("-Winvalid-constexpr", evaluated),
        On::Cursor(Kind::FUNCTIONS, calling),
    ],
};

/// From this standard on, such a function is allowed.
const ALLOWED_FROM: u16 = 2023;

fn report<'tu>(span: Span<'tu>, reason: &str) -> Report<'tu> {
    Report::new(span, format!("no arguments can make this `constexpr` function constant: {reason}"))
        .advice("remove `constexpr`, or the part that cannot be evaluated")
}

fn evaluated<'tu>(cx: &Context<'tu>, warning: &Diagnostic<'tu>) -> Option<Report<'tu>> {
    let reason = warning.notes.first().map_or("its body cannot be evaluated", |note| &note.message);
    (cx.parsed_standard < ALLOWED_FROM).then(|| report(warning.span, &reason.replace('\'', "`")))
}

/// Clang's evaluator skips templates, and gives up at a call that is passed a parameter.
fn calling<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Option<Report<'tu>> {
    if cx.parsed_standard >= ALLOWED_FROM {
        return None;
    }
    let statements = function.body().filter(|body| body.kind() == Kind::CompoundStmt)?.children();
    let first_branch =
        statements.iter().position(|it| it.is_statement() && it.kind() != Kind::DeclStmt);
    let last = first_branch
        .map_or(statements.len(), |at| at + usize::from(statements[at].kind() == Kind::ReturnStmt));
    if last == 0 || !function.is_declared("constexpr") {
        return None;
    }
    let callee = statements[..last].iter().find_map(|&statement| always_called(statement))?;
    let reason = format!(
        "non-constexpr function `{}` cannot be used in a constant expression",
        callee.name()
    );
    Some(report(function.name_span(), &reason))
}

/// A function without `constexpr` that this code calls whenever it runs.
fn always_called(code: Cursor<'_>) -> Option<Cursor<'_>> {
    let code = code.stripped();
    let operands = match code.kind() {
        // A built-in function need not evaluate its arguments.
        Kind::CallExpr if !code.name().starts_with("__") => {
            let callee = code.referenced().filter(|&callee| is_ordinary(callee));
            return callee.or_else(|| code.arguments().into_iter().find_map(always_called));
        }
        Kind::VarDecl => code.initializer().into_iter().collect(),
        Kind::BinaryOperator if matches!(code.operator()?.as_str(), "&&" | "||") => {
            code.children().into_iter().take(1).collect()
        }
        Kind::DeclStmt
        | Kind::ReturnStmt
        | Kind::UnaryOperator
        | Kind::BinaryOperator
        | Kind::CompoundAssignOperator => code.children(),
        _ => return None,
    };
    operands.into_iter().find_map(always_called)
}

/// Whether a function is surely not `constexpr`: not by a keyword, a macro or the compiler.
fn is_ordinary(function: Cursor<'_>) -> bool {
    let may_be_implicitly =
        ["operator()", "operator==", "operator<=>"].contains(&function.name().as_str());
    // An override can be `constexpr` where this function is not.
    if !matches!(function.kind(), Kind::FunctionDecl | Kind::Method)
        || may_be_implicitly
        || function.is_defaulted()
        || function.is_virtual_method()
    {
        return false;
    }
    let specifiers = function.span().before().to(function.name_span().before());
    let is_macro = |token: Token| {
        token.kind() == TokenKind::Identifier && token.cursor().kind() == Kind::MacroExpansion
    };
    if specifiers.is_from_macro() || specifiers.tokens().any(is_macro) {
        return function.is_from_c_library() && function.definition().is_none();
    }
    !function.is_declared("constexpr") && !function.is_declared("consteval")
}
