//! Whether a condition has the type `bool`. A constraint, unlike a template argument, converts nothing.

use crate::clang::{Span, Token, TokenKind, Type, TypeKind};
use crate::cpp::TemplateId;
use crate::rules::prelude::*;

/// How many bases and aliases are followed from a trait.
const DEPTH_LIMIT: usize = 16;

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
    let children = atom.children().into_iter();
    match atom.kind() {
        Kind::ConditionalOperator => children.skip(1).all(|branch| is_bool(cx, branch.stripped())),
        Kind::CallExpr => atom.as_call().is_some_and(|call| {
            let functions = call.callee.targets();
            !functions.is_empty() && functions.iter().all(|it| is_bool_type(it.result_type()))
        }),
        Kind::DeclRefExpr => match children
            .into_iter()
            .find(|it| is_name(it) || it.kind() == Kind::OverloadedDeclRef)
        {
            Some(name) if name.kind() == Kind::OverloadedDeclRef => {
                name.targets().into_iter().all(is_bool_variable)
            }
            _ => atom.span().last_token().is_some_and(|member| {
                let owner = atom.span().before().to(member.span().before());
                ConstantSearch { cx, name: member.text(), suits: is_bool_type, open: Vec::new() }
                    .is_in_written(atom, owner)
            }),
        },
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

/// Whether a class template has a constant of this name, whatever its arguments.
pub fn always_has<'tu>(cx: &Context<'tu>, template: Cursor<'tu>, member: &str) -> bool {
    template.definition().is_some()
        && ConstantSearch { cx, name: member, suits: |_| true, open: Vec::new() }.is_in(template)
}

/// The search for a constant of a trait, through its bases and aliases.
struct ConstantSearch<'a, 'tu> {
    cx: &'a Context<'tu>,
    name: &'a str,
    /// What its type must be in every specialization.
    suits: fn(Type<'_>) -> bool,
    /// The templates on the way here. One that derives from itself adds nothing new.
    open: Vec<Cursor<'tu>>,
}

impl<'tu> ConstantSearch<'_, 'tu> {
    fn is_in(&mut self, owner: Cursor<'tu>) -> bool {
        if owner.is_in_std() {
            return self.name == "value" && is_library_predicate(&owner.name());
        } else if self.open.contains(&owner.canonical()) || self.open.len() > DEPTH_LIMIT {
            return self.open.len() <= DEPTH_LIMIT;
        }
        self.open.push(owner.canonical());
        let answer = match owner.kind() {
            Kind::TypeAliasTemplateDecl => {
                owner.children().pop().is_some_and(|it| self.is_in_written(it, it.span()))
            }
            Kind::TypeAliasDecl | Kind::TypedefDecl => self.is_in_written(owner, owner.span()),
            kind if kind.is_class() => {
                let classes = self.definitions_of(owner);
                !classes.is_empty() && classes.into_iter().all(|class| self.is_in_class(class))
            }
            _ => false,
        };
        self.open.pop();
        answer
    }

    /// The definitions of a class template, and of its specializations in the project.
    fn definitions_of(&self, template: Cursor<'tu>) -> Vec<Cursor<'tu>> {
        let specializes = |it: &Cursor<'tu>| {
            it.kind().is_class() && it.pattern().canonical() == template.canonical()
        };
        let specializations = self.cx.named_like(template).iter().copied().filter(specializes);
        template.definition().into_iter().chain(specializations).collect()
    }

    fn is_in_class(&mut self, class: Cursor<'tu>) -> bool {
        if let Some(declared) = members_of(class).find(|it| it.name() == self.name) {
            return (self.suits)(declared.ty());
        }
        let mut bases = class.children().into_iter().filter(|it| it.kind() == Kind::BaseSpecifier);
        bases.any(|base| self.is_in_written(base, base.span()))
    }

    /// The same for the type that `code` writes at `text`.
    fn is_in_written(&mut self, code: Cursor<'tu>, text: Span<'tu>) -> bool {
        let is_truth = |token: Token| token.is("true_type") || token.is("false_type");
        let is_value = self.name == "value";
        let mut head = text.tokens().take_while(|token| !token.is("<") && !token.is("("));
        match head.find(|token| is_truth(*token) || token.is("decltype")) {
            // `decltype(test<T>(0))` is one of the results of `test`.
            Some(first) if first.is("decltype") => {
                let named =
                    code.descendants().flat_map(Cursor::targets).filter(|it| !it.is_in_std());
                let mut texts = named.map(|it| it.definition().unwrap_or(it).span());
                return is_value && texts.any(|text| text.tokens().any(is_truth));
            }
            Some(_) => return is_value,
            None => {}
        }
        let name =
            code.children().into_iter().find(|it| is_name(it) && text.contains(it.name_span()));
        let Some((name, target)) = name.zip(name.and_then(Cursor::referenced)) else {
            return false;
        };
        let id = TemplateId::of(name).filter(|_| name.kind() == Kind::TemplateRef);
        let arguments = id.as_ref().map_or(&[][..], |id| &id.arguments);
        let inner = match &id {
            Some(id) => id.member,
            None => name.name_span().token_after().filter(|it| it.is("::")).and_then(Token::next),
        };
        if let Some(inner) = inner.filter(|it| text.contains(it.span())) {
            let classes = if target.is_in_std() { Vec::new() } else { self.definitions_of(target) };
            let members = classes.into_iter().flat_map(Cursor::children);
            let aliases: Vec<Cursor> =
                members.filter(|it| it.is_declaration() && it.name() == inner.text()).collect();
            // Without an alias of its own, a trait's `type` is that of `true_type` or its kin.
            if !aliases.is_empty() && !target.name().starts_with("conditional") {
                return aliases.into_iter().all(|alias| self.is_in(alias));
            } else if !inner.is("type") {
                return false;
            }
        }
        let mut is_in_all =
            |types: &[Span<'tu>]| types.iter().all(|ty| self.is_in_written(code, *ty));
        match (target.name().trim_end_matches("_t"), arguments) {
            ("integral_constant", [ty, ..]) => is_value && ty.text() == "bool",
            ("conditional", [_, branches @ ..]) => is_in_all(branches),
            // These derive from one of their arguments, and so have its `value`.
            ("conjunction" | "disjunction", operands) if target.is_in_std() => is_in_all(operands),
            _ => self.is_in(target),
        }
    }
}

fn is_name(cursor: &Cursor<'_>) -> bool {
    matches!(cursor.kind(), Kind::TemplateRef | Kind::TypeRef)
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
