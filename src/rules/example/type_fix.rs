//! Replacing a type where it is written. A declarator's syntax decides what can stand there.

use super::entity;
use super::form::{Word, argument_holes};
use super::operand::imported_by;
use super::replacement::Piece;
use super::site::Site;
use super::writer::Writer;
use crate::clang::{Cursor, Kind, Span, Token};
use crate::cpp::Context;
use crate::rewrite::{Why, has_using_declaration};

const NEEDS_THIS_NAME: &str = "a destructor or a using-declaration needs this very name";

/// Whether the name is a use of the type, and not a part of its definition.
pub fn is_use(site: &Site<'_>) -> bool {
    if imported_by(site.cursor).is_some() {
        return true;
    }
    let Some(own) = site.cursor.referenced().map(entity::key) else { return false };
    let declarations = site.cursor.ancestors().filter(|it| it.is_declaration());
    let mut scopes = declarations.flat_map(|it| [it].into_iter().chain(it.scopes()));
    !scopes.any(|it| it.kind().is_class() && entity::key(it) == own)
}

/// Whether the site is a bare name that stays right once its using-declaration is fixed.
pub fn follows_its_import<'tu>(cx: &Context<'tu>, site: &Site<'tu>, after: &[Piece]) -> bool {
    let Some(Piece::Name { name, .. }) = after.first() else { return false };
    site.span.first_token().is_some_and(|first| first.is(name))
        && has_using_declaration(name, cx, site.cursor)
}

/// Only the last name changes, so that one rule serves all instances of a class template.
pub fn member_edit<'tu>(site: &Site<'tu>, name: &str) -> Result<(Span<'tu>, String), Why> {
    let span = site.cursor.name_span();
    if imported_by(site.cursor).is_some() || span.token_before().is_some_and(|it| it.is("~")) {
        return Err(NEEDS_THIS_NAME.into());
    }
    Ok((span, name.to_owned()))
}

pub fn edit<'tu>(
    writer: &Writer<'_, 'tu>,
    site: &Site<'tu>,
    before: &[Word],
    after: &[Piece],
) -> Result<(Span<'tu>, String), Why> {
    let mut span = site.span;
    if site.cursor.kind() == Kind::NamespaceRef {
        return Ok((span, writer.pieces(after)?));
    }
    let previous = span.token_before().map_or("", Token::text);
    let next = span.token_after().filter(|it| it.span().start >= span.end).map_or("", Token::text);
    let owner = site.cursor.parent().map(Cursor::kind);
    if let (Some(imported), Some(Piece::Name { namespace, name })) =
        (imported_by(site.cursor), after.first())
        && *name == imported.plain_name()
    {
        return Ok((span, format!("{namespace}::{name}")));
    }
    if previous == "~" || owner == Some(Kind::UsingDeclaration) {
        return Err(NEEDS_THIS_NAME.into());
    }
    if ["struct", "class", "union", "enum"].contains(&previous) {
        return Err(format!("`{previous}` needs the name of a class").into());
    }
    // Where only the name changes, the arguments are left for the fixes within them.
    if let [name @ Piece::Name { .. }, arguments @ ..] = after
        && argument_holes(before).is_some_and(|holes| are_listed(&holes, arguments))
    {
        let name = writer.pieces(std::slice::from_ref(name))?;
        return Ok((span.file.span(span.start..site.cursor.name_span().end), name));
    }
    let mut text = writer.pieces(after)?;
    if let Some(keyword) = span.token_before().filter(|it| it.is("typename")) {
        text = text.strip_prefix("typename ").map_or(text.clone(), str::to_owned);
        let names_member =
            text.rsplit('>').next().is_some_and(|end| end.contains("::")) && text.contains('>');
        if next != "::" && !names_member {
            span = keyword.span().to(span);
        }
    }
    let outside_arguments = text.split('<').next().unwrap_or_default().to_owned()
        + text.rsplit('>').next().unwrap_or_default();
    if outside_arguments.contains(['(', '[']) {
        return Err("the new type has a part that goes after the declared name".into());
    }
    let is_indirect = text.ends_with(['*', '&']) || text.ends_with("const");
    let is_phrase = is_indirect || outside_arguments.trim_start_matches("typename ").contains(' ');
    let is_applied = next == "::"
        || (["(", "{"].contains(&next) && owner.is_some_and(|it| !matches!(it, Kind::NewExpr)));
    if is_phrase && is_applied {
        return Err(format!("`{text}` cannot stand before `{next}`").into());
    }
    let is_specifier = |token: &Token| token.kind() == crate::clang::TokenKind::Keyword;
    let mut specifiers =
        span.token_before().into_iter().flat_map(|it| [it].into_iter().chain(it.preceding()));
    if is_indirect
        && specifiers
            .by_ref()
            .take_while(is_specifier)
            .any(|it| it.is("const") || it.is("volatile"))
    {
        return Err("the `const` before the type would come to mean what it points to".into());
    }
    if is_indirect && declares_several(site.cursor) {
        return Err("one `*` or `&` does not serve several names".into());
    }
    Ok((span, text))
}

/// Whether the pieces are `<`, these holes in this order, and `>`.
fn are_listed(holes: &[&str], pieces: &[Piece]) -> bool {
    let text = pieces.iter().map(|piece| match piece {
        Piece::Text(text)
        | Piece::Comma(text)
        | Piece::Variable(text)
        | Piece::Constant(text, _) => text.trim(),
        _ => "?",
    });
    text.collect::<String>() == format!("<{}>", holes.join(","))
}

fn declares_several(reference: Cursor<'_>) -> bool {
    let Some(declaration) =
        reference.parent().filter(|it| it.kind() != Kind::ParmDecl && it.is_declaration())
    else {
        return false;
    };
    let siblings = declaration.parent().map(Cursor::children).unwrap_or_default();
    let is_beside =
        |other: &Cursor| other.is_declaration() && other.span().start == declaration.span().start;
    declaration.span().token_after().is_some_and(|it| it.is(","))
        || siblings.iter().filter(|it| is_beside(it)).count() > 1
        || declaration.name_span().token_before().is_some_and(|it| it.is(","))
}
