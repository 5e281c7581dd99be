//! Expressions and variables that refer to what another variable refers to.

use crate::clang::{Cursor, Kind, Token, Type};

pub fn is_view(ty: Type<'_>) -> bool {
    ty.is_any_class(&["std::basic_string_view", "std::span"])
}

/// Whether a parameter of this type, or each one of a pack, stands for something of the caller's.
pub fn borrows(ty: Type<'_>) -> bool {
    ty.is_reference() || is_view(ty) || ty.spelling().ends_with("&...")
}

/// Whether a value of this type points at something else.
fn points(ty: Type<'_>) -> bool {
    ty.is_reference()
        || ty.is_pointer()
        || is_view(ty)
        || ty.class().is_some_and(|class| class.is_in_std() && class.name().contains("_iter"))
}

/// The variable that an expression is, is a part of, or points into.
pub fn root(expression: Cursor<'_>) -> Option<Cursor<'_>> {
    let expression = expression.stripped();
    let first = || expression.children().into_iter().find(|child| child.is_expression());
    match expression.kind() {
        Kind::DeclRefExpr => expression.referenced(),
        Kind::MemberRefExpr => {
            expression.object().filter(|object| !object.ty().is_pointer()).and_then(root)
        }
        Kind::ArraySubscriptExpr => root(first()?),
        Kind::UnaryOperator if expression.operator()? == "&" => root(first()?),
        Kind::CallExpr if expression.constructor().is_some() => {
            is_view(expression.ty()).then(|| root(first()?))?
        }
        Kind::CallExpr => {
            let method = expression.referenced().filter(|callee| {
                matches!(callee.kind(), Kind::Method | Kind::ConversionFunction)
            })?;
            // What a class of the project hands out need not be a part of it.
            (method.is_in_std() && points(method.result_type())).then(|| root(first()?))?
        }
        _ => None,
    }
}

/// The variables that a local one goes on referring to.
pub fn lenders(variable: Cursor<'_>) -> Vec<Cursor<'_>> {
    let Some(value) = variable.initializer().map(Cursor::stripped) else { return Vec::new() };
    if value.kind() == Kind::LambdaExpr {
        return captured_by_reference(value);
    }
    let ty = variable.ty();
    // A pointer or view that is copied out of a parameter does not point into it.
    let is_copied_out = |lender: &Cursor| {
        let is_stored = matches!(
            value.kind(),
            Kind::DeclRefExpr | Kind::MemberRefExpr | Kind::ArraySubscriptExpr
        ) && points(value.ty());
        !ty.is_reference() && is_stored && !is_view(lender.ty()) && lender.ty().is_reference()
    };
    root(value).filter(|lender| points(ty) && !is_copied_out(lender)).into_iter().collect()
}

fn captured_by_reference(lambda: Cursor<'_>) -> Vec<Cursor<'_>> {
    let open = lambda.span().first_token().filter(|open| open.is("["));
    let list: Vec<&str> = open
        .and_then(|open| {
            Some(open.span().between(open.partner()?.span()).tokens().map(Token::text).collect())
        })
        .unwrap_or_default();
    let captures: Vec<&[&str]> = list.split(|word| *word == ",").collect();
    let is_borrowed = |variable: &Cursor| {
        let name = variable.name();
        let has = |capture: &[&str]| captures.contains(&capture);
        is_view(variable.ty()) || has(&["&", &name]) || (has(&["&"]) && !has(&[&name]))
    };
    let names = lambda
        .body()
        .into_iter()
        .flat_map(Cursor::descendants)
        .filter(|it| it.kind() == Kind::DeclRefExpr);
    names.filter_map(Cursor::referenced).filter(is_borrowed).collect()
}
