//! A default constructor that only value-initialises members.

use crate::clang::{Span, Token, Type, TypeKind};
use crate::cpp::may_ask_trait;
use crate::rewrite::defaulted;
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "default-member-init", hooks: &[On::Cursor(&[Kind::Constructor], check)] };

/// Library classes that start empty, although their default constructor may be defaulted.
const START_EMPTY: &[&str] = &[
    "std::basic_string",
    "std::deque",
    "std::forward_list",
    "std::function",
    "std::list",
    "std::map",
    "std::multimap",
    "std::multiset",
    "std::optional",
    "std::set",
    "std::shared_ptr",
    "std::unique_ptr",
    "std::unordered_map",
    "std::unordered_multimap",
    "std::unordered_multiset",
    "std::unordered_set",
    "std::vector",
    "std::weak_ptr",
];

fn check<'tu>(cx: &Context<'tu>, constructor: Cursor<'tu>) -> Option<Report<'tu>> {
    if !constructor.parameters().is_empty()
        || constructor.is_variadic()
        || !constructor.has_empty_body()
    {
        return None;
    }
    let class = constructor.semantic_parent()?;
    let fields = class.named_fields()?;
    let initializers = constructor.initializers();
    let zeroed: Vec<Cursor> = initializers
        .iter()
        .map(|each| each.field.filter(|field| each.is_empty() && !field.ty().is_dependent()))
        .collect::<Option<_>>()?;
    if zeroed.is_empty() {
        return None;
    }
    let message =
        format!("the default constructor of `{}` only value-initialises members", class.name());
    let report = Report::new(constructor.name_span(), message).symbol(class.qualified_name());
    Some(report.fix(plan(cx, constructor, &fields, &zeroed)))
}

fn plan<'tu>(
    cx: &Context<'tu>,
    constructor: Cursor<'tu>,
    fields: &[Cursor<'tu>],
    zeroed: &[Cursor<'tu>],
) -> Planned<'tu> {
    let mut patch = defaulted(constructor)?;
    for field in zeroed {
        let name = field.name();
        if field.default_initializer().is_some() {
            return Err(format!(
                "`{name}` has a default initializer, which other constructors use"
            )
            .into());
        } else if field.is_bit_field() && cx.standard < 2020 {
            return Err(format!(
                "the bit-field `{name}` can have no default initializer before C++20"
            )
            .into());
        } else if is_configured(*field) || !initialises_itself(field.ty()) {
            patch = patch.replace(end_of_declarator(*field), zero(*field));
        }
    }
    let is_left_unset = |field: &&Cursor| {
        !zeroed.contains(field)
            && field.default_initializer().is_none()
            && !initialises_itself(field.ty())
    };
    let unset = fields.iter().find(is_left_unset).map(|field| {
        format!("`{}` has no initializer, so that a `const` object would need one", field.name())
    });
    let class = constructor.parent().filter(|parent| parent.kind().is_class());
    let is_nested =
        class.and_then(Cursor::semantic_parent).is_some_and(|outer| outer.kind().is_class());
    let too_late = is_nested.then_some(
        "a nested class's default initializers cannot be used until the outer class is complete",
    );
    let may_differ = constructor.semantic_parent().is_some_and(Cursor::may_hide_members);
    let patch = patch.unsafe_if(
        may_differ.then_some("the class may have other members in another configuration"),
    );
    let has_twin = zeroed.iter().any(|field| field.span().has_alternative_at(constructor.span()));
    let patch =
        patch.unsafe_if(has_twin.then_some("another configuration declares a member elsewhere"));
    let suits_any = |field: &Cursor| field.ty().alias().is_none() || zero(*field).ends_with("{}");
    let patch = patch.suiting_any_type(zeroed.iter().all(suits_any));
    let visible = visible_change(cx, constructor, zeroed);
    Ok(patch.unsafe_if(unset).unsafe_if(too_late).unsafe_if(visible))
}

/// How other code could tell default initializers and `= default` from the constructor.
fn visible_change<'tu>(
    cx: &Context<'tu>,
    constructor: Cursor<'tu>,
    zeroed: &[Cursor<'tu>],
) -> Option<&'static str> {
    const TRAITS: &[&str] = &[
        "is_aggregate",
        "is_nothrow_default",
        "is_nothrow_constructible",
        "has_nothrow_constructor",
    ];
    let class = constructor.semantic_parent()?;
    let has_others = class.declared(Kind::Constructor).len() > 1;
    if has_others && zeroed.iter().any(|field| field.ty().is_volatile()) {
        Some("the other constructors would write to a `volatile` member too")
    } else if may_ask_trait(cx, class, TRAITS) {
        Some("the unit asks a trait whose answer for the class may change")
    } else {
        None
    }
}

/// Whether value-initialising the type does no more than default-initialising it.
fn initialises_itself(ty: Type<'_>) -> bool {
    let element = ty.dimensions().1;
    let is_provided = |it: &Cursor| it.is_default_constructor() && !it.is_defaulted();
    element.is_any_class(START_EMPTY)
        || element
            .class()
            .is_some_and(|class| class.declared(Kind::Constructor).iter().any(is_provided))
}

/// Whether the member's type is an alias that another configuration defines otherwise.
fn is_configured(field: Cursor<'_>) -> bool {
    let mut aliases = std::iter::successors(field.ty().alias(), |it| it.aliased_type().alias());
    aliases.any(|it| !it.is_in_system_header() && it.span().has_alternative_at(field.span()))
}

/// Where an initializer goes: after the attributes and macros that follow the name.
fn end_of_declarator(field: Cursor<'_>) -> Span<'_> {
    let (span, mut depth) = (field.span(), 0);
    let mut rest =
        span.token_after().into_iter().flat_map(|it| std::iter::once(it).chain(it.following()));
    let end = rest.find(|token| {
        depth += token.nesting();
        depth < 0 || (depth == 0 && (token.is(";") || token.is(",")))
    });
    let last = end.filter(|_| !field.name_span().is_from_macro()).and_then(Token::previous);
    last.map_or(span, Token::span).after()
}

fn zero(field: Cursor<'_>) -> &'static str {
    let braces = if field.is_bit_field() { " {}" } else { "{}" };
    match field.ty().canonical().kind() {
        _ if is_configured(field) => braces,
        TypeKind::Bool => " = false",
        TypeKind::Pointer | TypeKind::MemberPointer => " = nullptr",
        _ if field.ty().is_arithmetic() => " = 0",
        _ => braces,
    }
}
