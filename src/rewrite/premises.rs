//! The declarations that a fix changes or relies on, derived from the places that it edits.

use std::collections::{BTreeSet, HashSet};

use super::why::Why;
use crate::base::paths::name_of;
use crate::base::scan;
use crate::clang::{Cursor, Kind, Span, Token};
use crate::finding::Premise;

/// What a rule knows about its fix, so that the builder need not assume the worst.
#[derive(Clone, Copy, Default)]
pub struct Assurances {
    pub keeps_declarations: bool,
    pub suits_any_type: bool,
}

/// Fails if code that this parse left out already contradicts a premise about a local variable.
pub fn premises<'tu>(
    changes: &[Span<'tu>],
    written: &str,
    assured: Assurances,
) -> Result<BTreeSet<Premise>, Why> {
    let (mut premises, mut roots) = (BTreeSet::new(), Vec::new());
    for &change in changes {
        let Some(token) = change.first_token().or_else(|| change.token_before()) else { continue };
        let cursor = token.cursor();
        let outer = cursor.ancestors().take_while(|it| it.is_expression()).last().unwrap_or(cursor);
        let is_variable = |it: &Cursor| matches!(it.kind(), Kind::VarDecl | Kind::FieldDecl);
        roots.push(outer.parent().filter(is_variable).unwrap_or(outer));
        if !assured.keeps_declarations {
            for declaration in heads_around(cursor).filter(|it| is_in_head(*it, token)) {
                premises.extend(changing(declaration)?);
            }
        }
    }
    roots.dedup();
    roots.retain(|_| !assured.suits_any_type);
    for declaration in relied_on(roots, changes, written) {
        premises.extend(relying_on(declaration, changes[0])?);
    }
    Ok(premises)
}

/// The premise of a fix that changes the type of a variable, a member or an alias.
pub fn changing_type(declaration: Cursor<'_>) -> Result<Option<Premise>, Why> {
    let name = declaration.plain_name();
    match declaration.enclosing_function() {
        _ if name.is_empty() => Ok(None),
        Some(function) if function.span().hides_word(&name) => Err(left_out_code_names(&name)),
        Some(_) => Ok(None),
        None => Ok(Some(Premise::ChangesType { name })),
    }
}

pub fn left_out_code_names(name: &str) -> Why {
    format!("code that this configuration leaves out names `{name}`").into()
}

/// The declarations whose type or head holds a cursor, and not their body or initializer.
fn heads_around(cursor: Cursor<'_>) -> impl Iterator<Item = Cursor<'_>> {
    let outward = [cursor].into_iter().chain(cursor.ancestors());
    let in_head = outward.take_while(|it| !it.is_statement() && !it.is_expression());
    in_head.take_while(|it| !it.kind().is_class()).filter(|it| it.is_declaration())
}

/// Whether a token comes before the initializers and the body of a declaration that holds it.
fn is_in_head<'tu>(declaration: Cursor<'tu>, token: Token<'tu>) -> bool {
    let name = declaration.name_span();
    if token.span().start < name.start {
        return true;
    }
    let mut after_name = name.between(token.span().after()).tokens();
    declaration.kind().is_function() && !after_name.any(|it| it.is(":") || it.is("{"))
}

fn changing(declaration: Cursor<'_>) -> Result<Option<Premise>, Why> {
    if is_variable_or_alias(declaration) {
        return changing_type(declaration);
    }
    let class = class_of(declaration);
    // A member that is defined in its class has no other declaration.
    let is_only_one =
        class.is_some() && declaration.is_definition() && declaration.canonical() == declaration;
    let may_be_repeated = declaration.kind().is_function() && !is_only_one;
    Ok(may_be_repeated.then(|| Premise::ChangesHead { name: unspaced_name(declaration), class }))
}

fn is_variable_or_alias(declaration: Cursor<'_>) -> bool {
    use Kind::{FieldDecl, ParmDecl, TypeAliasDecl, TypedefDecl, VarDecl};
    matches!(declaration.kind(), VarDecl | FieldDecl | ParmDecl | TypedefDecl | TypeAliasDecl)
}

/// The project's declarations that the code in `roots` names, and those that give these their
/// types. Statements and members that no change touches are passed over.
fn relied_on<'tu>(
    roots: Vec<Cursor<'tu>>,
    changes: &[Span<'tu>],
    written: &str,
) -> Vec<Cursor<'tu>> {
    // A fix that brings in the name of an alias follows it in every configuration.
    let is_brought_in = |target: Cursor<'tu>| {
        let name = target.plain_name();
        matches!(
            target.kind(),
            Kind::TypedefDecl | Kind::TypeAliasDecl | Kind::TypeAliasTemplateDecl
        ) && scan::tokens(written.as_bytes()).any(|token| token.text() == name)
            && changes.iter().all(|change| change.words(&name).next().is_none())
    };
    let is_touched = |cursor: &Cursor<'tu>| {
        let span = cursor.span();
        changes.iter().any(|it| it.file == span.file && it.start < span.end && span.start < it.end)
    };
    let (mut pending, mut seen, mut found) = (roots, HashSet::new(), Vec::new());
    while let Some(cursor) = pending.pop() {
        let is_name = matches!(
            cursor.kind(),
            Kind::DeclRefExpr
                | Kind::MemberRefExpr
                | Kind::MemberRef
                | Kind::TypeRef
                | Kind::TemplateRef
        );
        for target in if is_name { cursor.targets() } else { Vec::new() } {
            if !target.is_in_system_header()
                && seen.insert(target.pattern())
                && !is_brought_in(target)
            {
                found.push(target.pattern());
                pending.extend(type_sources(target.pattern()));
            }
        }
        if !cursor.kind().is_class()
            && !matches!(cursor.kind(), Kind::Namespace | Kind::TranslationUnit)
        {
            pending.extend(
                cursor.children().into_iter().filter(|it| !it.is_statement() || is_touched(it)),
            );
        }
    }
    found
}

/// The parts of a declaration that decide its type: what is written, or the initializer of `auto`.
fn type_sources(declaration: Cursor<'_>) -> Vec<Cursor<'_>> {
    if !is_variable_or_alias(declaration) && !declaration.kind().is_function() {
        return Vec::new();
    }
    let mut before_name = declaration.span().before().to(declaration.name_span()).tokens();
    let is_deduced = before_name.any(|token| token.is("auto") || token.is("decltype"));
    let is_part = |it: &Cursor| !it.is_statement() && (is_deduced || !it.is_expression());
    declaration.children().into_iter().filter(is_part).collect()
}

/// The premises of a fix at `place` that needs a declaration, and a macro that spells its type,
/// to stay as they are.
fn relying_on<'tu>(declaration: Cursor<'tu>, place: Span<'tu>) -> Result<Vec<Premise>, Why> {
    let mut premises = Vec::new();
    let (name, written) = (unspaced_name(declaration), declaration.name_span());
    if !written.file.exists() || declaration.is_template_parameter() {
        return Ok(premises);
    }
    if is_variable_or_alias(declaration) {
        let types = declaration
            .children()
            .into_iter()
            .filter(|it| matches!(it.kind(), Kind::TypeRef | Kind::TemplateRef));
        for used in types.flat_map(|it| it.span().macro_uses()) {
            let definition =
                used.definition().filter(|it| it.file.exists() && !it.file.is_system_header());
            premises.extend(definition.and_then(|it| premise(used.name(), None, it, place)));
        }
    }
    if !declaration.is_local() {
        premises.extend(premise(name, class_of(declaration), declaration.span(), place));
    } else if written.may_be_missing_at(place) {
        let function = declaration.enclosing_function();
        if written.has_alternative_at(place)
            || function.is_some_and(|it| it.span().hides_word(&name))
        {
            return Err(format!("another configuration may declare `{name}` otherwise").into());
        }
    }
    Ok(premises)
}

/// Nothing, if every configuration that compiles `place` has this very declaration.
fn premise<'tu>(
    name: String,
    class: Option<String>,
    declaration: Span<'tu>,
    place: Span<'tu>,
) -> Option<Premise> {
    let is_conditional = declaration.may_be_missing_at(place);
    let header =
        (declaration.file != place.file).then(|| name_of(declaration.file.path()).to_owned());
    let head = declaration.tokens().map(|it| it.text()).take_while(|it| !["{", ";"].contains(it));
    (is_conditional || header.is_some()).then(|| Premise::ReliesOn {
        name,
        class,
        head: head.collect(),
        is_conditional,
        header,
    })
}

fn class_of(declaration: Cursor<'_>) -> Option<String> {
    let class = declaration.semantic_parent().filter(|it| it.kind().is_class())?;
    Some(if class.is_unnamed() { String::new() } else { class.plain_name() })
}

fn unspaced_name(declaration: Cursor<'_>) -> String {
    declaration.plain_name().replace(' ', "")
}
