//! `std::aligned_storage` and `std::aligned_union`, which `alignas` replaces.

mod layout;
mod packing;
mod usage;

use self::layout::StorageLayout;
use self::usage::{StorageNeed, TEMPLATES};
use crate::clang::{Span, Token, TokenKind};
use crate::cpp::TemplateId;
use crate::finding::Level;
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "aligned-storage", hooks: &[On::Cursor(&[Kind::TemplateRef], check)] };

fn check<'tu>(cx: &Context<'tu>, name: Cursor<'tu>) -> Option<Report<'tu>> {
    if !name.refers_to_any(TEMPLATES) {
        return None;
    }
    let template = format!("std::{}", name.name());
    let report = |message: String| Report::new(name.name_span(), message).symbol(&template);
    let deprecated = format!("`{template}` is easy to misuse, and deprecated since C++23");
    let advice = "declare an array of `unsigned char` with `alignas`";
    let Some(id) = TemplateId::of(name) else { return Some(report(deprecated).advice(advice)) };

    let is_trait = !template.ends_with("_t") && id.member.is_none();
    let lacks_type = is_trait && is_made_an_object(cx, name, &id);
    let report = if lacks_type {
        report(format!("`{template}` without `::type` is an empty class, not storage"))
            .level(Level::Error)
    } else if id.arguments.len() == 1 && template.contains("storage") {
        report(format!(
            "`{template}` without an alignment may be aligned too weakly for its contents"
        ))
    } else {
        report(deprecated)
    };
    let fix = match is_trait {
        true if !lacks_type => Err("the trait itself is used, not its storage".into()),
        _ => fix(cx, name, &id).map(|patch| {
            patch.unsafe_if(lacks_type.then_some("real storage changes the size and alignment"))
        }),
    };
    Some(if fix.is_ok() { report } else { report.advice(advice) }.fix(fix))
}

/// Whether the type is that of an object, or of its elements, also by way of an alias.
fn is_made_an_object<'tu>(cx: &Context<'tu>, name: Cursor<'tu>, id: &TemplateId<'tu>) -> bool {
    let holds = |reference: Cursor<'tu>, span: Span<'tu>| {
        let next =
            span.token_after().into_iter().flat_map(|t| std::iter::once(t).chain(t.following()));
        let is_opened =
            next.map(Token::text).find(|text| ![">", ">>"].contains(text)) == Some("::");
        let is_last = span.token_after().is_some_and(|next| !next.is(","));
        let owner = reference.parent().map(Cursor::kind);
        matches!(owner, Some(Kind::VarDecl | Kind::FieldDecl | Kind::NewExpr))
            && !is_opened
            && (is_last || reference.parent().is_some_and(|p| p.ty().spelling().ends_with('>')))
    };
    match name.parent().filter(|owner| is_alias(*owner)) {
        Some(alias) if aliases_exactly(alias, id.span).is_some() => {
            usage::mentions(cx, alias).iter().any(|&mention| {
                let id = TemplateId::of(mention).filter(|id| id.member.is_none());
                let is_plain = mention.kind() == Kind::TypeRef;
                let span = if is_plain { Some(mention.name_span()) } else { id.map(|id| id.span) };
                span.is_some_and(|span| holds(mention, span))
            })
        }
        _ => holds(name, id.span),
    }
}

fn is_alias(declaration: Cursor<'_>) -> bool {
    matches!(declaration.kind(), Kind::TypeAliasDecl | Kind::TypedefDecl)
}

fn fix<'tu>(cx: &Context<'tu>, name: Cursor<'tu>, id: &TemplateId<'tu>) -> Planned<'tu> {
    let owner = name.parent().filter(|_| id.member.is_none() || id.has_member("type"));
    let owner = owner.ok_or(NOT_DECLARED)?;
    let patch = match owner.kind() {
        _ if is_alias(owner) => as_struct(cx, name, id, owner)?,
        Kind::VarDecl | Kind::FieldDecl => as_objects(cx, name, id, owner)?,
        _ => return Err(NOT_DECLARED.into()),
    };
    let risk = "`#pragma pack` would apply to the new bytes, as it does not to the library's";
    Ok(patch.unsafe_if(packing::may_be_packed(owner).then_some(risk)))
}

const NOT_DECLARED: &str = "the storage is not declared here as a variable, member or alias";

/// The text of an alias declaration before its `;`, if it names just the type at `written`.
fn aliases_exactly<'tu>(alias: Cursor<'tu>, written: Span<'tu>) -> Option<Span<'tu>> {
    let (before, after) = (written.token_before()?, written.token_after()?);
    let (first, end) = match alias.kind() {
        Kind::TypedefDecl => (before, after.next()?),
        _ => (before.previous()?.previous()?, after),
    };
    ((first.is("typedef") || first.is("using")) && end.is(";"))
        .then(|| first.span().to(end.previous().unwrap_or(end).span()))
}

/// `using Cell = storage;` becomes a struct of that name.
fn as_struct<'tu>(
    cx: &Context<'tu>,
    name: Cursor<'tu>,
    id: &TemplateId<'tu>,
    alias: Cursor<'tu>,
) -> Planned<'tu> {
    let whole = aliases_exactly(alias, id.span).ok_or(NOT_DECLARED)?;
    let layout = StorageLayout::of(cx, name, id, alias.aliased_type())?;
    let risk = usage::why_identity_matters(cx, alias)?;
    let text = format!("struct {} {{ {} }}", alias.name(), layout.member());
    Ok(layout
        .finish(Patch::new("declare a struct of aligned bytes").replace(whole, text))
        .unsafe_if(risk))
}

/// Variables or members become arrays of bytes, or objects of a struct that holds one.
fn as_objects<'tu>(
    cx: &Context<'tu>,
    name: Cursor<'tu>,
    id: &TemplateId<'tu>,
    object: Cursor<'tu>,
) -> Planned<'tu> {
    let objects = declared_together(object, name);
    let first = objects[0];
    let is_specifier = |token: Token| token.kind() == TokenKind::Keyword;
    let is_whole_type = first.span().start <= id.span.start
        && id.span.between(first.name_span()).tokens().all(is_specifier)
        && id.span.token_after().is_some_and(|next| next.span().start >= id.span.end)
        && first.name_span().start >= id.span.end;
    if !is_whole_type || objects.iter().any(|o| o.ty().innermost().pointee().is_some()) {
        return Err(NOT_DECLARED.into());
    }
    let layout = StorageLayout::of(cx, name, id, first.ty().innermost())?;
    let need = objects.iter().map(|&object| usage::need(cx, object)).max().unwrap_or_default();
    if let StorageNeed::Type(why) = need {
        return Err(why.into());
    }
    let specifiers = first.span().before().between(id.span);
    let is_packed = first
        .parent()
        .is_some_and(|class| class.children().iter().any(|c| c.kind() == Kind::PackedAttr));
    let is_plain =
        need == StorageNeed::Address && !is_packed && !objects.iter().any(|o| o.ty().is_array());
    let patch = match &layout.padded_size {
        Some(size) if is_plain => {
            let start = format!("{} {}unsigned char", layout.alignment, specifiers.text());
            let patch = Patch::new("declare an aligned array of bytes")
                .replace(specifiers.to(id.span), start);
            objects
                .iter()
                .fold(patch, |patch, o| patch.replace(o.name_span().after(), format!("[{size}]")))
        }
        _ if first.semantic_parent().is_some_and(Cursor::is_anonymous_record) => {
            return Err("the bytes need a struct, and an anonymous union cannot declare one".into());
        }
        _ if specifiers.tokens().any(|token| token.is("inline"))
            || !is_statement_or_member(first) =>
        {
            return Err("the bytes need a struct, which would need a name here".into());
        }
        _ => Patch::new("declare a struct of aligned bytes")
            .replace(id.span, format!("struct {{ {} }}", layout.member())),
    };
    Ok(objects.iter().fold(layout.finish(patch), |patch, &object| patch.tracing_uses(cx, object)))
}

fn is_statement_or_member(object: Cursor<'_>) -> bool {
    let statement = object.parent().filter(|parent| parent.kind() == Kind::DeclStmt);
    statement.and_then(Cursor::parent).is_none_or(|block| block.kind() == Kind::CompoundStmt)
}

/// The objects that share the type in which `name` is written, in order.
fn declared_together<'tu>(object: Cursor<'tu>, name: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let span = object.span();
    let is_listed = span.token_after().is_some_and(|next| next.is(","))
        || object
            .name_span()
            .token_before()
            .is_some_and(|before| [",", "*", "&"].contains(&before.text()));
    let shares = |other: &Cursor<'tu>| {
        let is_same =
            |child: &Cursor<'tu>| child.kind() == name.kind() && child.site() == name.site();
        other.kind() == object.kind() && other.children().iter().any(is_same)
    };
    match object.parent().filter(|_| is_listed) {
        Some(parent) => parent.children().into_iter().filter(shares).collect(),
        None => vec![object],
    }
}
