//! The uses of features, for `uncute features`. A finding's symbol is the name of its feature.

mod condition;
mod guard;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use super::mention::{Mention, NAMES};
use crate::catalog::FEATURES;
use crate::clang::{Diagnostic, File, Span, Token, TokenKind};
use crate::features::{Feature, TABLE};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: FEATURES,
    hooks: &[
        On::Warning("-Wpre-c++14-compat", warned::<2014>),
        On::Warning("-Wc++98-c++11-compat-binary-literal", warned::<2014>),
        On::Warning("-Wc++14-extensions", warned::<2014>),
        On::Warning("-Wc++14-binary-literal", warned::<2014>),
        On::Warning("-Wpre-c++17-compat", warned::<2017>),
        On::Warning("-Wpre-c++17-compat-pedantic", warned::<2017>),
        On::Warning("-Wc++17-extensions", warned::<2017>),
        On::Warning("-Wpre-c++20-compat", warned::<2020>),
        On::Warning("-Wpre-c++20-compat-pedantic", warned::<2020>),
        On::Warning("-Wc++20-extensions", warned::<2020>),
        On::Warning("-Wc++20-designator", warned::<2020>),
        On::Warning("-Wpre-c++23-compat", warned::<2023>),
        On::Warning("-Wc++23-extensions", warned::<2023>),
        On::Warning("-Wc++23-lambda-attributes", warned::<2023>),
        On::Warning("-Wpre-c++26-compat", warned::<2026>),
        On::Warning("-Wc++26-extensions", warned::<2026>),
        On::CursorMany(NAMES, named),
        On::Cursor(&[Kind::TemplateRef, Kind::FunctionTemplate], constrained),
        On::CursorMany(&[Kind::InitListExpr], aggregate),
        On::CursorMany(&[Kind::UnexposedDecl], variable_template),
        On::File(spelled),
    ],
};

/// A use counts unless it is guarded, or an earlier one in its file is known.
fn used<'tu>(cx: &Context<'tu>, span: Span<'tu>, feature: &'static Feature) -> Option<Report<'tu>> {
    type Earliest = Rc<RefCell<HashMap<(PathBuf, &'static str), usize>>>;
    let report = Report::new(span, &feature.name).symbol(&feature.name);
    let shown = report.span();
    let earliest: Earliest = cx.memo("earliest uses", cx.unit.cursor(), Rc::default);
    let key = (shown.file.path().to_owned(), feature.name.as_str());
    if earliest.borrow().get(&key).is_some_and(|&start| start <= shown.start)
        || guard::is_guarded(cx, span, feature)
    {
        return None;
    }
    earliest.borrow_mut().insert(key, shown.start);
    Some(report)
}

fn warned<'tu, const YEAR: u16>(
    cx: &Context<'tu>,
    warning: &Diagnostic<'tu>,
) -> Option<Report<'tu>> {
    let feature = TABLE.warned_of(YEAR, &warning.message)?;
    // What a `constexpr` function holds is ordinary code where a macro leaves the keyword out.
    if feature.test_macro.as_deref() == Some("__cpp_constexpr") {
        let first = warning.span.first_token()?;
        let mut nearest = std::iter::once(first).chain(first.preceding()).map(Token::cursor);
        let code = nearest.find(|it| it.semantic_parent().is_some())?;
        let function =
            std::iter::once(code).chain(code.scopes()).find(|it| it.kind().is_function());
        if function.is_some_and(|function| guard::drops_constexpr(function, feature)) {
            return None;
        }
    }
    used(cx, warning.span, feature)
}

fn named<'tu>(cx: &Context<'tu>, name: Cursor<'tu>) -> Vec<Report<'tu>> {
    type Declaring = Rc<RefCell<HashMap<String, Option<&'static Feature>>>>;
    let Some(mention) = Mention::of(name).filter(|it| it.token().is_some()) else {
        return Vec::new();
    };
    // What a project adds to `std`, such as its own `make_unique`, asks nothing of the library.
    if mention.targets.iter().any(|target| !target.pattern().is_in_system_header()) {
        return Vec::new();
    }
    let known: Declaring = cx.memo("features by name", cx.unit.cursor(), Rc::default);
    let declaring = |name: &String| {
        *known.borrow_mut().entry(name.clone()).or_insert_with(|| TABLE.declaring(name))
    };
    mention
        .names
        .iter()
        .filter_map(declaring)
        .filter_map(|feature| used(cx, mention.span, feature))
        .collect()
}

/// libclang shows nothing within a variable template, so its names are read as they are spelled.
fn variable_template<'tu>(cx: &Context<'tu>, declaration: Cursor<'tu>) -> Vec<Report<'tu>> {
    let span = declaration.span();
    if !span.first_token().is_some_and(|it| it.is("template")) {
        return Vec::new();
    }
    let report = |name: Token<'tu>| {
        let qualified: String =
            name.qualified_start().span().to(name.span()).tokens().map(Token::text).collect();
        used(cx, name.span(), TABLE.declaring(qualified.trim_start_matches("::"))?)
    };
    span.tokens().filter(|it| it.kind() == TokenKind::Identifier).filter_map(report).collect()
}

/// Concepts without a keyword: `template <Sortable T>` and `void f(auto x)`.
fn constrained<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let span = match cursor.kind() {
        Kind::TemplateRef => cursor
            .referenced()
            .filter(|it| it.kind() == Kind::ConceptDecl)
            .map(|_| cursor.name_span()),
        _ => cursor
            .parameters()
            .into_iter()
            .find(|it| {
                it.ty()
                    .spelling()
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .any(|word| word == "auto")
            })
            .map(Cursor::span),
    };
    used(cx, span?, TABLE.named("concepts")?)
}

fn aggregate<'tu>(cx: &Context<'tu>, list: Cursor<'tu>) -> Vec<Report<'tu>> {
    // Empty braces did the same before such a class was an aggregate.
    let Some(class) = list.ty().class().filter(|_| !list.children().is_empty()) else {
        return Vec::new();
    };
    let names = cx.memo("aggregate features", class, || {
        let body = class.class_body();
        let has_constructor = body.iter().any(|it| {
            it.templated_kind() == Kind::Constructor || it.kind() == Kind::UsingDeclaration
        });
        let has_base = body.iter().any(|it| it.kind() == Kind::BaseSpecifier);
        let has_default = body
            .iter()
            .any(|it| it.kind() == Kind::FieldDecl && it.default_initializer().is_some());
        let features = [
            (has_base, "aggregates with base classes"),
            (has_default, "aggregates with default member initializers"),
        ];
        features
            .into_iter()
            .filter(|&(has, _)| has && !has_constructor)
            .map(|(_, name)| name)
            .collect::<Vec<_>>()
    });
    let is_copy =
        matches!(list.children()[..], [only] if only.stripped().ty().bare() == list.ty().bare());
    names
        .into_iter()
        .filter(|_| !is_copy)
        .filter_map(|name| used(cx, list.span(), TABLE.named(name)?))
        .collect()
}

/// Keywords and attributes, in the file's code and in the project's macros that it uses.
fn spelled<'tu>(cx: &Context<'tu>, file: File<'tu>) -> Vec<Report<'tu>> {
    let skipped = file.skipped();
    let is_code = |token: Token| {
        token.span().directives().next().is_none()
            && !skipped.iter().any(|range| range.contains(&token.span().start))
    };
    let runs: Vec<(Vec<&str>, &Feature)> = TABLE
        .features()
        .flat_map(|feature| {
            feature.tokens.iter().map(move |run| (run.split(' ').collect(), feature))
        })
        .collect();
    let shown_by = |token: Token<'tu>| {
        runs.iter()
            .find(|(run, _)| starts(token, run))
            .map(|&(_, feature)| feature)
            .or_else(|| attribute(token))
    };

    let direct = file
        .whole()
        .tokens()
        .filter_map(|token| Some((token, shown_by(token)?)))
        .filter(|&(token, _)| is_code(token));
    let mut uses: Vec<(Span, &Feature)> =
        direct.map(|(token, feature)| (token.span(), feature)).collect();
    for expansion in
        cx.unit.preprocessed().filter(|it| it.kind() == Kind::MacroExpansion && it.file() == file)
    {
        let Some(definition) = expansion.referenced().filter(|it| !it.is_in_system_header()) else {
            continue;
        };
        let features: Vec<&'static Feature> = cx.memo("features of a macro", definition, || {
            let found = definition
                .span()
                .tokens()
                .skip(1)
                .filter_map(|token| Some((token, shown_by(token)?)));
            found
                .filter(|&(token, feature)| !guard::is_guarded(cx, token.span(), feature))
                .map(|(_, feature)| feature)
                .collect()
        });
        uses.extend(features.into_iter().map(|feature| (expansion.name_span(), feature)));
    }
    let modules = file.module_lines().into_iter().filter(|line| !line.is_skipped());
    uses.extend(modules.filter_map(|line| Some((line.span, TABLE.named("modules")?))));
    uses.into_iter().filter_map(|(span, feature)| used(cx, span, feature)).collect()
}

/// Whether a run of the table starts here. Before its standard, a keyword is an ordinary name.
fn starts(first: Token<'_>, run: &[&str]) -> bool {
    let fits = |(token, word): (Token, &&str)| match *word {
        "NAME" => token.kind() == TokenKind::Identifier,
        "KEYWORD" => {
            token.kind() == TokenKind::Keyword && !["and", "or", "not_eq"].contains(&token.text())
        }
        _ => token.is(word) && token.kind() != TokenKind::Identifier,
    };
    std::iter::once(first).chain(first.following()).zip(run).all(fits)
}

fn attribute(name: Token<'_>) -> Option<&'static Feature> {
    let before = name.previous().filter(|before| {
        name.kind() == TokenKind::Identifier && (before.is("[") || before.is(","))
    })?;
    let feature =
        TABLE.features().find(|feature| feature.attribute.as_deref() == Some(name.text()))?;
    let open = std::iter::once(before).chain(before.preceding()).find(|it| {
        it.nesting() > 0 && it.partner().is_some_and(|close| close.span().start > name.span().start)
    })?;
    (open.is("[") && open.previous()?.is("[")).then_some(feature)
}
