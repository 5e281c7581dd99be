//! Whether a condition has the type `bool`. A constraint, unlike a template argument, converts nothing.

use crate::clang::{Token, TokenKind, Type, TypeKind};
use crate::rules::prelude::*;

/// How many bases and aliases are followed from a trait.
const DEPTH_LIMIT: usize = 8;

/// Whether the type is exactly `bool` for all arguments, as far as declarations tell.
pub fn is_bool<'tu>(cx: &Context<'tu>, atom: Cursor<'tu>) -> bool {
    if !atom.ty().is_dependent() {
        return is_bool_type(atom.ty());
    }
    let compares =
        |operator: &str| ["==", "!=", "<", ">", "<=", ">=", "&&", "||"].contains(&operator);
    if atom.is_unary("!")
        || atom.is_unary("not")
        || atom.as_binary().is_some_and(|it| compares(&it.operator))
    {
        return true;
    }
    let mut children = atom.children().into_iter();
    match atom.kind() {
        Kind::ConditionalOperator => children.skip(1).all(|branch| is_bool(cx, branch.stripped())),
        Kind::CallExpr => atom.as_call().is_some_and(|call| {
            let functions = call.callee.targets();
            !functions.is_empty() && functions.iter().all(|it| is_bool_type(it.result_type()))
        }),
        Kind::DeclRefExpr => {
            let is_name = |child: &Cursor| {
                matches!(child.kind(), Kind::TemplateRef | Kind::TypeRef | Kind::OverloadedDeclRef)
            };
            let (Some(name), Some(last)) = (children.find(is_name), atom.span().last_token())
            else {
                return false;
            };
            if name.kind() == Kind::OverloadedDeclRef {
                return name.targets().into_iter().all(is_bool_variable);
            }
            // In `Trait<T>::type::value`, the member is not that of the trait.
            let owner = last.previous().and_then(Token::previous);
            let is_direct =
                owner.is_some_and(|it| it.text().ends_with('>') || it.span() == name.name_span());
            // These derive from one of their arguments, and so have its `value`.
            let hands_on = name.refers_to_any(&["std::conjunction", "std::disjunction"]);
            let is_odd = |argument: Cursor<'tu>| {
                let mut members = argument.referenced().into_iter().flat_map(members_of);
                argument.kind() == Kind::TemplateRef
                    && members.any(|it| {
                        it.name() == "value" && !it.is_in_system_header() && !is_bool_type(it.ty())
                    })
            };
            is_direct
                && name.referenced().is_some_and(|it| is_predicate(cx, it, last.text()))
                && !(hands_on && children.any(is_odd))
        }
        _ if is_fold(atom) => {
            let dots = atom.span().tokens().filter(|token| token.is("..."));
            let mut beside = dots.flat_map(|dots| dots.previous().into_iter().chain(dots.next()));
            beside.any(|token| token.is("&&") || token.is("||"))
                && children
                    .filter(|it| !it.name().starts_with("operator"))
                    .all(|it| is_bool(cx, it.stripped()))
        }
        _ => false,
    }
}

/// Whether the condition is a number that may exceed 1. As a template argument, that is true to
/// GCC and a failure to Clang.
pub fn may_narrow<'tu>(cx: &Context<'tu>, condition: Cursor<'tu>) -> bool {
    condition.stripped().as_binary().is_some_and(|binary| {
        let step = (binary.operator.as_str(), binary.right.integer_value());
        ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"].contains(&step.0)
            && !matches!(step, ("%", Some(2)) | ("&", Some(1)))
            && !(is_bool(cx, binary.left.stripped()) && is_bool(cx, binary.right.stripped()))
    })
}

pub fn is_fold(expression: Cursor<'_>) -> bool {
    let span = expression.span();
    expression.kind() == Kind::UnexposedExpr
        && span
            .first_token()
            .and_then(Token::partner)
            .is_some_and(|close| close.span().end == span.end)
        && span.tokens().any(|token| token.is("..."))
}

/// Whether a class template, or an alias of one, has a `bool` member of this name.
pub fn is_predicate<'tu>(cx: &Context<'tu>, template: Cursor<'tu>, member: &str) -> bool {
    has_bool_member(cx, template, member, &mut Vec::new())
}

/// `open` holds the templates on the way here. One that derives from itself adds nothing new.
fn has_bool_member<'tu>(
    cx: &Context<'tu>,
    template: Cursor<'tu>,
    member: &str,
    open: &mut Vec<Cursor<'tu>>,
) -> bool {
    if template.is_in_std() {
        return member == "value" && is_library_predicate(&template.name());
    } else if open.contains(&template.canonical()) || open.len() > DEPTH_LIMIT {
        return open.len() <= DEPTH_LIMIT;
    }
    open.push(template.canonical());
    let answer = match template.kind() {
        Kind::TypeAliasTemplateDecl => {
            template.children().pop().is_some_and(|it| names_predicate(cx, it, member, open))
        }
        Kind::TypeAliasDecl | Kind::TypedefDecl => names_predicate(cx, template, member, open),
        _ => {
            let specializes = |it: &Cursor<'tu>| {
                it.kind().is_class() && it.pattern().canonical() == template.canonical()
            };
            let specializations = cx.namesakes(template).iter().copied().filter(specializes);
            let mut classes = template.definition().into_iter().chain(specializations).peekable();
            let is_bool_in = |class: Cursor<'tu>| match members_of(class)
                .find(|it| it.name() == member)
            {
                Some(declared) => is_bool_type(declared.ty()),
                None => {
                    let mut bases =
                        class.children().into_iter().filter(|it| it.kind() == Kind::BaseSpecifier);
                    bases.any(|base| names_predicate(cx, base, member, open))
                }
            };
            classes.peek().is_some() && classes.all(is_bool_in)
        }
    };
    open.pop();
    answer
}

/// Whether the type that a base or an alias writes has such a member.
fn names_predicate<'tu>(
    cx: &Context<'tu>,
    owner: Cursor<'tu>,
    member: &str,
    open: &mut Vec<Cursor<'tu>>,
) -> bool {
    let is_name = |child: &Cursor| matches!(child.kind(), Kind::TemplateRef | Kind::TypeRef);
    let mut names = owner.children().into_iter().filter(is_name);
    let is_computed = owner.span().tokens().any(|token| token.is("decltype"));
    let offers_truth =
        |code: Cursor| code.span().tokens().any(|it| it.is("true_type") || it.is("false_type"));
    let Some(name) = names.next() else { return false };
    let Some(target) = name.referenced() else { return false };
    if target.name() == "integral_constant" {
        let first = name.spelled_token().and_then(|it| it.following().nth(1));
        member == "value" && first.is_some_and(|it| it.is("bool"))
    } else if target.name().starts_with("conditional") {
        member == "value" && offers_truth(owner)
    } else if is_computed && owner.ty().class().is_none() && owner.ty().alias().is_none() {
        // `decltype(test<T>(0))` is one of the results of `test`.
        let mut functions = owner
            .descendants()
            .flat_map(Cursor::targets)
            .filter(|it| it.kind().is_function() && it.name() != "declval");
        member == "value"
            && (functions.any(offers_truth)
                || target.kind().is_class() && offers_truth(target.definition().unwrap_or(target)))
    } else {
        has_bool_member(cx, target, member, open)
    }
}

/// What a class declares, with the enumerators of its enumerations.
fn members_of(class: Cursor<'_>) -> impl Iterator<Item = Cursor<'_>> {
    let members =
        class.definition().filter(|it| it.kind().is_class()).into_iter().flat_map(Cursor::children);
    let members =
        members.flat_map(|it| if it.kind() == Kind::EnumDecl { it.children() } else { vec![it] });
    members.filter(|it| matches!(it.kind(), Kind::VarDecl | Kind::EnumConstantDecl))
}

/// libclang shows nothing of a variable template but its text.
fn is_bool_variable(template: Cursor<'_>) -> bool {
    let name = template.name();
    match template.is_in_std() {
        true => is_library_predicate(name.trim_end_matches("_v")),
        false => {
            let before = template
                .name_span()
                .token_before()
                .into_iter()
                .flat_map(|it| std::iter::once(it).chain(it.preceding()));
            before.take_while(|it| it.kind() == TokenKind::Keyword).any(|it| it.is("bool"))
        }
    }
}

fn is_library_predicate(name: &str) -> bool {
    ["true_type", "false_type", "bool_constant", "conjunction", "disjunction", "negation"]
        .contains(&name)
        || ["is_", "has_", "uses_", "enable_"].iter().any(|verb| name.starts_with(verb))
}

fn is_bool_type(ty: Type<'_>) -> bool {
    ty.bare().kind() == TypeKind::Bool
}
