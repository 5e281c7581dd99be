//! What the code that uses a piece of storage needs of its type.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::clang::Type;
use crate::rewrite::Why;
use crate::rules::prelude::*;

pub const TEMPLATES: &[&str] = &[
    "std::aligned_storage",
    "std::aligned_storage_t",
    "std::aligned_union",
    "std::aligned_union_t",
];

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum StorageNeed {
    /// An array of bytes will do.
    #[default]
    Address,
    /// It is copied, or its address picks an overload, so it must be a class.
    Value,
    /// It must keep the library's type, for this reason.
    Type(&'static str),
}

const MIXED: StorageNeed =
    StorageNeed::Type("the storage is used as a value of the library's type");

pub fn need<'tu>(cx: &Context<'tu>, object: Cursor<'tu>) -> StorageNeed {
    if !object.is_definition() || object.canonical() != object {
        return StorageNeed::Type("the storage has more than one declaration");
    }
    let mut rest = object.name_span().after().to(object.span().after()).tokens();
    let start = rest.find(|token| ["=", "{", "("].contains(&token.text()));
    if start.is_some_and(|start| start.is("(")) || !rest.all(|t| t.is("{") || t.is("}")) {
        return MIXED;
    }
    let named = cx.uses_of(object).iter().map(|&mention| need_at(mention));
    let mut need = named.max().unwrap_or_default();
    if object.semantic_parent().is_some_and(|scope| scope.kind().is_class()) {
        let unnamed = UnresolvedUses::in_unit(cx);
        need = need.max(unnamed.members.get(&object.name()).copied().unwrap_or_default());
        if object.scopes().any(|class| unnamed.aggregates.contains(&class.pattern().site())) {
            return MIXED;
        }
    }
    need
}

/// Uses that do not say which declaration they mean.
#[derive(Default)]
struct UnresolvedUses {
    /// Members of dependent types, by name.
    members: HashMap<String, StorageNeed>,
    /// The sites of classes whose storage is initialised by position from a value.
    aggregates: HashSet<u32>,
}

impl UnresolvedUses {
    fn in_unit(cx: &Context<'_>) -> Rc<UnresolvedUses> {
        cx.memo("unnamed uses of storage", cx.unit.cursor(), || {
            let mut found = UnresolvedUses::default();
            for cursor in cx.unit.walk() {
                match cursor.kind() {
                    Kind::MemberRefExpr if cursor.referenced().is_none() => {
                        let Some(name) = cursor.span().last_token() else { continue };
                        let need = found.members.entry(name.text().to_owned()).or_default();
                        *need = need_at(cursor).max(*need);
                    }
                    Kind::InitListExpr | Kind::ParenListInitExpr => {
                        let is_copied = |value: &Cursor| {
                            value.kind() != Kind::InitListExpr && is_storage(value.stripped().ty())
                        };
                        let class =
                            cursor.ty().class().filter(|_| cursor.children().iter().any(is_copied));
                        found.aggregates.extend(class.map(|class| class.pattern().site()));
                    }
                    _ => {}
                }
            }
            Rc::new(found)
        })
    }
}

fn is_storage(ty: Type<'_>) -> bool {
    ty.class().is_some_and(|class| class.is_in_std() && class.qualified_name().contains("aligned_"))
}

fn need_at(mention: Cursor<'_>) -> StorageNeed {
    match mention.kind() {
        Kind::VariableRef => StorageNeed::Address,
        Kind::MemberRef => initialised(mention),
        _ => need_of_object(mention, mention),
    }
}

/// A member initializer or a designator.
fn initialised(member: Cursor<'_>) -> StorageNeed {
    let siblings = member.parent().map(Cursor::children).unwrap_or_default();
    let value = siblings.into_iter().skip_while(|sibling| sibling.order() != member.order()).nth(1);
    let open = member.name_span().token_after();
    let inside = open.and_then(|open| Some(open.span().between(open.partner()?.span())));
    let last =
        value.and_then(|value| value.subtree().find(|part| part.kind() == Kind::MemberRefExpr));
    if inside.is_some_and(|inside| inside.tokens().next().is_none()) {
        StorageNeed::Address
    } else if last.is_some_and(|last| {
        is_same(last, member) && Some(last.span()) == inside.map(|i| i.trimmed())
    }) {
        StorageNeed::Value
    } else {
        MIXED
    }
}

/// Whether both expressions are the same declared storage, or elements of it.
fn is_same<'tu>(one: Cursor<'tu>, other: Cursor<'tu>) -> bool {
    let declaration = |value: Cursor<'tu>| {
        let array = |value: &Cursor<'tu>| {
            let is_element = value.kind() == Kind::ArraySubscriptExpr;
            value.children().first().filter(|_| is_element).map(|array| array.stripped())
        };
        std::iter::successors(Some(value.stripped()), array).last()?.referenced()
    };
    declaration(one).is_some() && declaration(one) == declaration(other)
}

/// `value` is the storage that `mention` names, or an element of it.
fn need_of_object<'tu>(value: Cursor<'tu>, mention: Cursor<'tu>) -> StorageNeed {
    let Some(user) = value.user() else { return MIXED };
    let is_array = value.ty().is_array();
    match user.kind() {
        _ if user.is_sizeof() => StorageNeed::Address,
        _ if user.is_unary("&") => need_of_pointer(user),
        Kind::ArraySubscriptExpr => need_of_object(user, mention).max(StorageNeed::Value),
        _ if is_array => need_of_pointer(value).max(StorageNeed::Value),
        Kind::ReinterpretCastExpr | Kind::CStyleCastExpr if !is_storage(user.ty()) => {
            StorageNeed::Address
        }
        _ if is_copied_to_itself(value, mention) => StorageNeed::Value,
        _ if user.call_of("std::addressof").is_some() => need_of_pointer(user),
        _ => {
            let assigned = user.as_binary().filter(|binary| binary.operator == "=");
            let operands = match (assigned, user.call_of("std::swap")) {
                (Some(binary), _) if user.is_expression_statement() => {
                    vec![binary.left, binary.right]
                }
                (_, Some(swap)) => swap.arguments,
                _ if is_copied_to_itself(user, mention) => return StorageNeed::Value,
                _ => return MIXED,
            };
            if operands.iter().all(|&operand| is_same(operand, mention)) {
                StorageNeed::Value
            } else {
                MIXED
            }
        }
    }
}

/// Whether `initializer` belongs to a member initializer for the member that `mention` names.
fn is_copied_to_itself<'tu>(initializer: Cursor<'tu>, mention: Cursor<'tu>) -> bool {
    let whole = initializer.wrapped();
    let constructor = whole.parent().filter(|parent| parent.kind().is_function());
    let siblings = constructor.map(Cursor::children).unwrap_or_default();
    siblings.windows(2).any(|pair| {
        pair[1] == whole && pair[0].kind() == Kind::MemberRef && is_same(pair[0], mention)
    })
}

fn need_of_pointer(pointer: Cursor<'_>) -> StorageNeed {
    let user = pointer.user();
    let is_sum = |user: &Cursor| user.as_binary().is_some_and(|sum| sum.operator == "+");
    match user.filter(is_sum) {
        Some(sum) => need_of_pointer(sum),
        None if !pointer.is_used_untyped() => MIXED,
        // The address of an array points to an array, for which there may be an overload.
        None if user.is_some_and(may_choose_by_type) => StorageNeed::Value,
        None => StorageNeed::Address,
    }
}

/// Whether the expression hands its operands to a function that is not the system's. Those take
/// memory as `void*` alone.
fn may_choose_by_type(user: Cursor<'_>) -> bool {
    let is_own = |function: &Cursor| !function.is_in_system_header();
    let callee = user.as_call().map_or(user, |call| call.callee);
    user.kind() == Kind::CallExpr && callee.targets().iter().any(is_own)
}

/// Where an alias, or the template that declares it, is named.
pub fn mentions<'a, 'tu>(cx: &'a Context<'tu>, alias: Cursor<'tu>) -> &'a [Cursor<'tu>] {
    cx.uses_of(alias.parent().filter(|p| p.kind() == Kind::TypeAliasTemplateDecl).unwrap_or(alias))
}

/// A struct is a type of its own, where the alias was one of many names for a library's type.
pub fn why_identity_matters<'tu>(
    cx: &Context<'tu>,
    alias: Cursor<'tu>,
) -> Result<Option<&'static str>, Why> {
    const RISK: &str = "the struct is a new type, distinct from other storage of the same size";
    let ty = alias.aliased_type();
    if alias.canonical() != alias {
        return Err("the alias has more than one declaration".into());
    }
    let opens = |mention: &Cursor| mention.name_span().token_after().is_some_and(|t| t.is("::"));
    if mentions(cx, alias).iter().any(opens) {
        return Err("the alias is also used as a trait".into());
    }
    let is_sole = || {
        let shapes: Rc<HashMap<u32, Option<(u64, u64)>>> =
            cx.memo("shapes of storage", cx.unit.cursor(), || {
                let names = cx
                    .unit
                    .walk()
                    .filter(|c| c.kind() == Kind::TemplateRef && c.refers_to_any(TEMPLATES));
                Rc::new(
                    names
                        .filter_map(Cursor::parent)
                        .map(|owner| (owner.site(), shape(owner.ty())))
                        .collect(),
                )
            });
        let own = shape(ty);
        own.is_some()
            && shapes.iter().all(|(site, other)| {
                *site == alias.site() || other.is_some_and(|other| Some(other) != own)
            })
    };
    let stays_apart = |mention: &Cursor<'tu>| {
        mention.parent().is_some_and(|owner| match owner.kind() {
            Kind::VarDecl | Kind::FieldDecl => {
                let is_direct = mention.kind() == Kind::TemplateRef
                    || owner.ty().innermost().alias() == Some(alias);
                is_direct
                    && owner.ty().innermost().pointee().is_none()
                    && need(cx, owner) <= StorageNeed::Value
            }
            kind => kind == Kind::UnaryExpr,
        })
    };
    let is_local_matter =
        || !mentions(cx, alias).is_empty() && mentions(cx, alias).iter().all(stays_apart);
    Ok((!is_sole() && !is_local_matter()).then_some(RISK))
}

/// The size and alignment of the storage that a type is, holds or points to.
fn shape(ty: Type<'_>) -> Option<(u64, u64)> {
    let ty = ty.pointee().unwrap_or(ty).innermost();
    if is_storage(ty) { ty.size().zip(ty.alignment()) } else { None }
}
