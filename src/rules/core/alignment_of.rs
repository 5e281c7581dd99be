//! The value of `std::alignment_of`, which is `alignof`.

use crate::clang::{Span, Token};
use crate::cpp::TemplateId;
use crate::rewrite::Why;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "alignment-of",
    hooks: &[
        On::Cursor(&[Kind::DeclRefExpr], in_expression),
        On::CursorMany(&[Kind::AlignedAttr], in_alignas),
    ],
};

fn in_expression<'tu>(_: &Context<'tu>, expression: Cursor<'tu>) -> Option<Report<'tu>> {
    let (name, whole, operand) = value(expression)?;
    let span = if name.name_span().is_from_macro() { name.name_span() } else { whole };
    Some(report(
        span,
        difference(expression, whole).map(|risk| patch(whole, operand).unsafe_if(risk)),
    ))
}

/// If the expression is the trait's value: the trait's name, the whole text, and the type asked about.
pub fn value(value: Cursor<'_>) -> Option<(Cursor<'_>, Span<'_>, Span<'_>)> {
    let is_name =
        |child: &Cursor| matches!(child.kind(), Kind::TemplateRef | Kind::OverloadedDeclRef);
    let name = value.children().into_iter().find(is_name);
    let name =
        name.filter(|name| name.refers_to_any(&["std::alignment_of", "std::alignment_of_v"]));
    let name = name.or_else(|| value.refers_to("std::alignment_of_v").then_some(value))?;
    let id = TemplateId::of(name)?;
    Some((name, id.span, operand(name.spelled_token()?, &id)?))
}

/// libclang shows nothing of what is inside an attribute, so this goes by the spelling.
fn in_alignas<'tu>(_: &Context<'tu>, attribute: Cursor<'tu>) -> Vec<Report<'tu>> {
    let open = attribute.spelled_token().and_then(Token::next).filter(|open| open.is("("));
    let inside = open.and_then(|open| Some(open.span().to(open.partner()?.span())));
    let check = |name: Token<'tu>| {
        let (id, operand) = spelled(name)?;
        Some(report(id, Ok(patch(id, operand))))
    };
    inside.into_iter().flat_map(Span::tokens).filter_map(check).collect()
}

/// The whole of a `std::alignment_of` value that has this token as its name, and its type.
fn spelled(name: Token<'_>) -> Option<(Span<'_>, Span<'_>)> {
    if !name.preceding().map(Token::text).take(2).eq(["::", "std"]) {
        return None;
    }
    let id = TemplateId::named_by(name, &[])?;
    Some((id.span, operand(name, &id)?))
}

fn operand<'tu>(name: Token<'tu>, id: &TemplateId<'tu>) -> Option<Span<'tu>> {
    let is_value = name.is("alignment_of_v") || (name.is("alignment_of") && id.has_member("value"));
    id.arguments.first().copied().filter(|_| is_value && id.arguments.len() == 1)
}

fn report<'tu>(span: Span<'tu>, fix: Planned<'tu>) -> Report<'tu> {
    let message = "`std::alignment_of` instantiates a template to say `alignof`";
    Report::new(span, message).symbol("std::alignment_of").fix(fix)
}

fn patch<'tu>(whole: Span<'tu>, operand: Span<'tu>) -> Patch<'tu> {
    Patch::new("write `alignof`")
        .keeping_declarations()
        .replace(whole, format!("alignof({})", operand.text()))
}

/// Why `alignof` may differ from the trait's value, which is a constant object and no temporary.
fn difference(value: Cursor<'_>, span: Span<'_>) -> Result<Option<&'static str>, Why> {
    let before = span.first_token().into_iter().flat_map(Token::preceding);
    let is_inspected = before.map(Token::text).find(|text| *text != "(") == Some("decltype");
    let needs_object = |user: Cursor| {
        user.is_unary("&")
            || user.call_of_any(&["std::ref", "std::cref", "std::addressof", "std::tie"]).is_some()
    };
    if is_inspected || value.user().is_some_and(needs_object) {
        return Err("the value is used as an object, which `alignof` is not".into());
    }
    // A template argument loses the attributes of a typedef, and `alignof` heeds them.
    let is_realigned = |name: &Cursor| {
        name.kind() == Kind::TypeRef
            && name.ty().alias().is_some()
            && name.ty().alignment() != name.ty().canonical().alignment()
    };
    if value.children().iter().any(is_realigned) {
        return Ok(Some("`alignof` heeds the alignment of the typedef, which the trait does not"));
    }
    let holder = value.ancestors().find(|outer| !outer.is_expression());
    let is_kept = holder.is_some_and(|holder| match holder.kind() {
        Kind::ReturnStmt => {
            holder.enclosing_callable().is_some_and(|f| f.result_type().is_reference())
        }
        Kind::VarDecl => holder.ty().is_reference() && value.user() != Some(holder),
        _ => holder.ty().is_reference(),
    });
    Ok(is_kept.then_some("a reference to the value may outlive the temporary that `alignof` makes"))
}
