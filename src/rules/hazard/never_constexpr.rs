//! `constexpr` functions that no call can evaluate at compile time.

use crate::clang::{Diagnostic, Span, Token, TokenKind};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "never-constexpr",
    hooks: &[On::Warning("-Winvalid-constexpr", evaluated), On::Cursor(Kind::FUNCTIONS, templated)],
};

/// From this standard on, such a function is allowed.
const ALLOWED_FROM: u16 = 2023;

fn report<'tu>(span: Span<'tu>, reason: &str) -> Report<'tu> {
    Report::new(span, format!("no arguments can make this `constexpr` function constant: {reason}"))
        .advice("remove `constexpr`, or the part that cannot be evaluated")
}

fn evaluated<'tu>(cx: &Context<'tu>, warning: &Diagnostic<'tu>) -> Option<Report<'tu>> {
    let reason = warning.notes.first().map_or("its body cannot be evaluated", |note| &note.message);
    let function =
        warning.span.first_token().map(|name| name.cursor()).filter(|it| it.kind().is_function());
    let report =
        (cx.standard < ALLOWED_FROM).then(|| report(warning.span, &reason.replace('\'', "`")))?;
    Some(match function {
        Some(function) => report.symbol(function.qualified_name()),
        None => report,
    })
}

/// Clang evaluates no template. One that always calls an ordinary function is as bad.
fn templated<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Option<Report<'tu>> {
    let is_template = |it: Cursor| {
        matches!(
            it.kind(),
            Kind::FunctionTemplate | Kind::ClassTemplate | Kind::ClassTemplatePartialSpecialization
        )
    };
    if cx.standard >= ALLOWED_FROM || !(is_template(function) || function.scopes().any(is_template))
    {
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
    Some(report(function.name_span(), &reason).symbol(function.qualified_name()))
}

/// A function without `constexpr` that this code calls whenever it runs.
fn always_called(code: Cursor<'_>) -> Option<Cursor<'_>> {
    let code = code.stripped();
    let operands = match code.kind() {
        Kind::CallExpr => {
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
    let name = function.name();
    if !matches!(function.kind(), Kind::FunctionDecl | Kind::Method)
        || name.starts_with("__")
        || name.starts_with("operator")
    {
        return false;
    }
    let function = function.pattern();
    let specifiers = function.span().before().to(function.name_span().before());
    let is_macro = |token: Token| {
        token.kind() == TokenKind::Identifier && token.cursor().kind() == Kind::MacroExpansion
    };
    let is_library = function.is_in_system_header() && function.definition().is_some();
    !is_library
        && !specifiers.is_from_macro()
        && !specifiers.tokens().any(|it| it.is("constexpr") || it.is("consteval") || is_macro(it))
}
