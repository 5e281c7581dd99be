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
    let (references, declarations) = relied_on(roots, changes, written);
    premises.extend(references.into_iter().flat_map(relying_on_lookup));
    for declaration in declarations {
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

/// The names in the code of `roots` and the project's declarations that they stand for, and then
/// the same for the types of those. Statements and members that no change touches are passed over.
fn relied_on<'tu>(
    roots: Vec<Cursor<'tu>>,
    changes: &[Span<'tu>],
    written: &str,
) -> (Vec<Cursor<'tu>>, Vec<Cursor<'tu>>) {
    // A fix that brings in the name of an alias or a namespace follows it in every configuration.
    let is_new = |name: &str| {
        scan::tokens(written.as_bytes()).any(|token| token.text() == name)
            && changes.iter().all(|change| change.words(name).next().is_none())
    };
    let is_brought_in = |target: Cursor<'tu>| {
        use Kind::{TypeAliasDecl, TypeAliasTemplateDecl, TypedefDecl};
        matches!(target.kind(), TypedefDecl | TypeAliasDecl | TypeAliasTemplateDecl)
            && is_new(&target.plain_name())
    };
    let is_touched = |cursor: &Cursor<'tu>| {
        let span = cursor.span();
        changes.iter().any(|it| it.file == span.file && it.start < span.end && span.start < it.end)
    };
    let (mut pending, mut seen, mut found) = (roots, HashSet::new(), Vec::new());
    let mut references = Vec::new();
    while let Some(cursor) = pending.pop() {
        references.extend(
            matches!(cursor.kind(), Kind::TypeRef | Kind::TemplateRef | Kind::NamespaceRef)
                .then_some(cursor),
        );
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
                if let Some(class) = inheriting(cursor, target).filter(|it| seen.insert(*it)) {
                    found.push(class);
                    pending.extend(
                        class.children().into_iter().filter(|it| it.kind() == Kind::BaseSpecifier),
                    );
                }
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
    references.retain(|it| !is_new(&it.name_span().text()));
    (references, found)
}

/// The class whose code names `member` of one of its bases, without an object before it.
fn inheriting<'tu>(name: Cursor<'tu>, member: Cursor<'tu>) -> Option<Cursor<'tu>> {
    let is_implicit = name.kind() == Kind::MemberRefExpr && name.span() == name.name_span();
    let class = is_implicit.then(|| name.enclosing_function()?.semantic_parent())??;
    (class.kind().is_class() && member.semantic_parent() != Some(class)).then_some(class)
}

/// The premises that the name of a namespace or of a library's class keeps its meaning. Another
/// configuration may give it another by a macro, a namespace alias or `using`.
fn relying_on_lookup(reference: Cursor<'_>) -> Vec<Premise> {
    let written = reference.name_span();
    let Some(token) = written.first_token().filter(|it| !it.is("std")) else { return Vec::new() };
    let qualifier = token.previous().filter(|it| it.is("::")).and_then(Token::previous);
    let is_of_library = || {
        let is_class = |it: &Cursor| it.kind().is_class() || it.aliased_type().class().is_some();
        reference.referenced().filter(is_class).is_some_and(Cursor::is_in_system_header)
    };
    let names = match () {
        () if written.is_from_macro() && token.next().is_some_and(|it| it.is("(")) => vec![],
        () if written.is_from_macro() || reference.kind() == Kind::NamespaceRef => {
            vec![token.text()]
        }
        () if qualifier.is_some_and(|it| it.is("std")) || !is_of_library() => vec![],
        () if qualifier.is_some() => vec![token.text()],
        () => vec![token.text(), Premise::USING_DIRECTIVE],
    };
    let premise = |name: &str| Premise::ReliesOn {
        name: name.to_owned(),
        class: None,
        head: String::new(),
        is_conditional: true,
        header: None,
    };
    names.into_iter().map(premise).collect()
}

/// The parts of a declaration that decide its type or that of its result: what is written, or the
/// initializer of `auto`.
fn type_sources(declaration: Cursor<'_>) -> Vec<Cursor<'_>> {
    if !is_variable_or_alias(declaration) && !declaration.kind().is_function() {
        return Vec::new();
    }
    let mut before_name = declaration.span().before().to(declaration.name_span()).tokens();
    let is_deduced = before_name.any(|token| token.is("auto") || token.is("decltype"));
    let is_part = |it: &Cursor| {
        !it.is_statement() && it.kind() != Kind::ParmDecl && (is_deduced || !it.is_expression())
    };
    let range_for = declaration.parent().filter(|it| is_deduced && it.kind() == Kind::ForRangeStmt);
    let range = range_for.into_iter().flat_map(Cursor::children).filter(|it| it.is_expression());
    declaration.children().into_iter().filter(is_part).chain(range).collect()
}

/// The premise of a fix at `place` that needs a declaration to stay as it is.
fn relying_on<'tu>(declaration: Cursor<'tu>, place: Span<'tu>) -> Result<Option<Premise>, Why> {
    let (name, written, whole) =
        (unspaced_name(declaration), declaration.name_span(), declaration.span());
    if !written.file.exists() || declaration.is_template_parameter() {
        return Ok(None);
    }
    let is_local = declaration.is_local();
    let has_twin = || {
        let function = declaration.enclosing_function();
        written.has_alternative_at(place) || function.is_some_and(|it| it.span().hides_word(&name))
    };
    let last_of_head = whole.tokens().take_while(|it| !it.is("{")).last();
    let is_split = !declaration.kind().is_function()
        && last_of_head.is_some_and(|last| {
            whole.before().to(last.span()).directives().any(|it| it.is_conditional())
        });
    if is_split || is_local && written.may_be_missing_at(place) && has_twin() {
        return Err(format!("another configuration may declare `{name}` otherwise").into());
    }
    Ok(if is_local { None } else { premise(name, class_of(declaration), whole, place) })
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
