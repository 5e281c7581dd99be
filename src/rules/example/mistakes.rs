//! What can be wrong with a rule that compiles.

use std::collections::BTreeSet;

use super::compile::{is_named, statements_of};
use super::explain;
use super::form::{Body, Head, Node, Pattern, TypeForm, Word};
use super::problem::{Problem, problem};
use super::rule::{After, Example};
use super::site::Site;
use crate::clang::{Cursor, Kind};

/// A pattern must start with something to look for.
pub fn check_start<'tu>(before: Cursor<'tu>, pattern: &Pattern) -> Result<(), Problem<'tu>> {
    let message = match (&pattern.body, pattern.body.nodes().first()) {
        (Body::Type(words), _) if matches!(words.first(), Some(Word::Entity { .. })) => {
            return Ok(());
        }
        (Body::Type(_), _) => {
            "the type of `before` must start with the name of a class, an alias or a template"
        }
        (_, None) => "`before` is empty",
        (_, Some(Node::Inner(top))) if top.head != Head::Block => return Ok(()),
        _ => "`before` must be more than a parameter or a block",
    };
    problem(before.name_span(), message)
}

fn holes_in(pattern: &Pattern) -> BTreeSet<String> {
    let nodes =
        pattern.body.nodes().iter().chain(pattern.body.inners().flat_map(|it| &it.operands));
    let mut names = BTreeSet::new();
    for node in nodes {
        match node {
            Node::Hole(name) | Node::Pack(name) => _ = names.insert(name.clone()),
            Node::Opaque(all) => names.extend(all.iter().cloned()),
            _ => {}
        }
    }
    for word in pattern.body.words() {
        if let Word::Hole(name) | Word::Pack(name) = word {
            names.insert(name.clone());
        }
    }
    names
}

fn variables_in(form: &TypeForm) -> Vec<String> {
    match form {
        TypeForm::Variable(name) => vec![name.clone()],
        TypeForm::Instance(_, arguments) => arguments.iter().flat_map(variables_in).collect(),
        TypeForm::Pointer(pointee) => variables_in(pointee),
        TypeForm::Array(element, size) => [variables_in(element), variables_in(size)].concat(),
        TypeForm::Any | TypeForm::Exact(_) => Vec::new(),
    }
}

pub fn check_holes<'tu>(
    before: Cursor<'tu>,
    pattern: &Pattern,
    declaration: Cursor<'tu>,
    after: &After,
) -> Result<(), Problem<'tu>> {
    let kind = |it: Cursor| (it.kind().is_function(), it.kind() == Kind::NamespaceAlias);
    if kind(before) != kind(declaration) {
        return problem(
            declaration.name_span(),
            "`before` and `after` must both be functions, both types, or both namespaces",
        );
    }
    let statement = |it: &Pattern| {
        let head = it.body.inners().next().map(|only| only.head.clone());
        head.filter(|_| it.body.ends_with_any_body())
            .map(|it| matches!(it, Head::Statement(word) if word.starts_with("if")))
    };
    // A `break` in the body needs its loop.
    if statement(pattern) != statement(&after.pattern) {
        return problem(
            declaration.name_span(),
            "`body()` must be that of a loop in both `before` and `after`, or of an `if` in both",
        );
    }
    let mut bound = holes_in(pattern);
    let forms =
        pattern.holes.iter().filter(|(name, _)| bound.contains(*name)).map(|(_, hole)| &hole.ty);
    let of_locals = pattern.body.inners().filter_map(|it| it.local.as_ref()?.1.as_ref());
    bound.extend(Vec::from_iter(forms.chain(of_locals).flat_map(variables_in)));
    match holes_in(&after.pattern).difference(&bound).next() {
        Some(name) => problem(
            declaration.name_span(),
            format!("`after` uses `{name}`, which `{}` does not bind", before.name()),
        ),
        None => Ok(()),
    }
}

pub fn check_it_settles<'tu>(example: &Example, after: Cursor<'tu>) -> Result<(), Problem<'tu>> {
    let code = after.block().unwrap_or(after);
    let matches = |cursor: &Cursor<'tu>| {
        example.befores.iter().any(|it| Site::at(it, *cursor, false).is_ok())
    };
    match code.descendants().find(matches) {
        Some(again) => problem(
            again.span(),
            "`before` matches this again, so that the rule would never be done",
        ),
        None => Ok(()),
    }
}

/// Each statement of a function `should_match` must hold a site, and none of `should_not_match`.
pub fn check_own_tests<'tu>(
    example: &Example,
    members: &[Cursor<'tu>],
) -> Result<(), Problem<'tu>> {
    let sites = |function: Cursor<'tu>| {
        let pairs =
            function.descendants().flat_map(|at| example.befores.iter().map(move |it| (it, at)));
        Vec::from_iter(
            pairs.filter_map(|(before, at)| Site::at(before, at, false).ok()).map(|site| site.span),
        )
    };
    for &function in members.iter().filter(|it| is_named(it, "should_not_match")) {
        if let Some(site) = sites(function).first() {
            return problem(*site, "the rule matches this, and should not");
        }
    }
    for &function in members.iter().filter(|it| is_named(it, "should_match")) {
        let found = sites(function);
        for statement in statements_of(function) {
            let span = statement.span();
            if !found.iter().any(|site| site.start < span.end && span.start < site.end) {
                let why = explain::nearest_miss(example, statement.subtree())
                    .map_or_else(|| explain::NOTHING_ALIKE.to_owned(), |it| it.message);
                return problem(span, format!("the rule should match this, but {why}"));
            }
        }
    }
    Ok(())
}
