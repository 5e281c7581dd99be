//! Whether a site is a case of what the rule's author vouches for.

use std::collections::BTreeSet;

use super::bindings::{Bindings, Value};
use super::evaluation::{HolePath, paths_of};
use super::form::{Body, Head, Inner, Node, Pattern};
use super::operand::{Operand, core};
use super::problem::quoted;
use super::{callers, entity};
use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::cpp::{Context, changes_state, reordering_risk};

pub struct Safety<'a, 'tu> {
    pub cx: &'a Context<'tu>,
    pub site: Cursor<'tu>,
    pub before: &'a Pattern,
    pub after: &'a Pattern,
    pub bindings: &'a Bindings<'tu>,
}

/// A hole at a site, with its evaluated uses in `before` and in `after`.
struct UsedHole<'a, 'tu> {
    name: &'a str,
    value: &'a Value<'tu>,
    code: Vec<Cursor<'tu>>,
    has_effects: bool,
    before: Vec<HolePath<'a>>,
    after: Vec<HolePath<'a>>,
}

impl UsedHole<'_, '_> {
    fn quoted(&self) -> String {
        self.code.first().map_or_else(|| "`this`".to_owned(), |code| quoted(code.span()))
    }

    fn runs_as_often(&self) -> bool {
        match (&self.before[..], &self.after[..]) {
            ([], []) => true,
            ([old], [new]) if old.is_conditional() || new.is_conditional() => {
                old.is_conditional() == new.is_conditional() && old.conditions() == new.conditions()
            }
            (old, new) => old.len() == 1 && new.len() == 1,
        }
    }
}

impl<'a, 'tu> Safety<'a, 'tu> {
    /// The first reason why the fix is not safe.
    pub fn risk(&self) -> Option<String> {
        let holes: Vec<UsedHole> =
            self.bindings.values.iter().map(|(name, it)| self.used(name, it)).collect();
        let mut pairs = holes
            .iter()
            .flat_map(|a| holes.iter().filter(|b| a.name != b.name).map(move |b| (a, b)));
        (holes.iter().find_map(|hole| self.risk_of_hole(hole)))
            .or_else(|| {
                pairs.find_map(|(a, b)| {
                    self.risk_of_order(a, b).or_else(|| self.risk_of_writing(a, b))
                })
            })
            .or_else(|| self.risk_of_locals())
            .or_else(|| self.risk_of_recursion())
            .or_else(|| {
                let why = "the call may find another function once the template is instantiated";
                self.bindings.has_open_call.then(|| why.to_owned())
            })
    }

    /// Why there is no fix at all: `f().begin(), f().end()` would be the ends of two objects.
    pub fn splits_temporary(&self) -> Option<String> {
        let is_end = |path: &HolePath| {
            path.above.last().is_some_and(|it| it.head == Head::Member("end".to_owned()))
        };
        let mut holes = self.bindings.values.iter().map(|(name, it)| self.used(name, it));
        let hole = holes.find(|hole| {
            hole.after.len() > hole.before.len()
                && hole.after.iter().any(is_end)
                && hole.code.iter().any(|code| makes_object(*code))
        })?;
        Some(format!("{} is a temporary, and needs a variable to be a range", hole.quoted()))
    }

    fn used(&self, name: &'a str, value: &'a Value<'tu>) -> UsedHole<'a, 'tu> {
        let uses = if value.is_pack { &value.operands[..] } else { &value.operands[..1] };
        let is_literal = |code: &Cursor| core(*code).is_literal();
        let code: Vec<Cursor> =
            uses.iter().filter_map(|it| it.code()).filter(|it| !is_literal(it)).collect();
        let evaluated = |pattern: &'a Pattern| {
            paths_of(pattern.body.nodes(), name)
                .into_iter()
                .filter(HolePath::is_evaluated)
                .collect()
        };
        let has_effects = code.iter().any(|code| changes_state(*code));
        UsedHole {
            name,
            value,
            code,
            has_effects,
            before: evaluated(self.before),
            after: evaluated(self.after),
        }
    }

    fn risk_of_hole(&self, hole: &UsedHole<'a, 'tu>) -> Option<String> {
        if hole.has_effects && !hole.runs_as_often() {
            return Some(format!(
                "{} may have side effects, and would not run as often",
                hole.quoted()
            ));
        }
        if self.bindings.body.is_some() && !hole.code.is_empty() && !hole.runs_as_often() {
            return Some(format!(
                "{} would be read at other times, and the body may change it",
                hole.quoted()
            ));
        }
        if hole.after.len() > hole.before.len() && hole.code.iter().any(|code| makes_object(*code))
        {
            return Some(format!("{} makes an object, and would make several", hole.quoted()));
        }
        // A call of `after` that does not wait for the hole may now run before it.
        let is_new_call = |inner: &&Inner| {
            let is_above = |path: &HolePath| path.above.iter().any(|it| std::ptr::eq(*it, *inner));
            let callee = |call: &Inner| {
                call.operands.first().and_then(Node::inner).map(|it| it.head.clone())
            };
            inner.head == Head::Call
                && !hole.after.iter().all(is_above)
                && !self
                    .before
                    .body
                    .inners()
                    .any(|old| old.head == Head::Call && callee(old) == callee(inner))
        };
        if hole.has_effects
            && !hole.after.is_empty()
            && self.after.body.inners().any(|it| is_new_call(&it))
        {
            return Some(format!(
                "{} may have side effects, and would run after other calls",
                hole.quoted()
            ));
        }
        if hole.value.is_pack && hole.code.len() > 1 && reordering_risk(&hole.code).is_some() {
            let bracket = |path: &HolePath| {
                path.above
                    .last()
                    .map(|it| matches!(it.head, Head::Construct('{') | Head::New('{') | Head::List))
            };
            if hole.before.first().map(bracket) != hole.after.first().map(bracket) {
                return reordering_risk(&hole.code).map(str::to_owned);
            }
        }
        let (written, matched) = hole.value.types?;
        let is_braced =
            hole.value.operands[0].code().is_some_and(|it| core(it).kind() == Kind::InitListExpr);
        if (is_braced || loses_conversion(written, matched))
            && !hole.after.iter().all(HolePath::is_passed_on)
        {
            let span = hole.value.operands[0].cursor().span();
            return Some(format!(
                "{} would no longer be converted to `{}`",
                quoted(span),
                matched.unqualified().spelling()
            ));
        }
        None
    }

    fn risk_of_order(&self, a: &UsedHole<'a, 'tu>, b: &UsedHole<'a, 'tu>) -> Option<String> {
        if a.name > b.name
            || a.after.is_empty()
            || b.after.is_empty()
            || !(a.has_effects || b.has_effects)
        {
            return None;
        }
        let orders = |a: &[HolePath], b: &[HolePath]| {
            Vec::from_iter(a.iter().flat_map(|a| b.iter().map(|b| a.order_with(b))))
        };
        let (old, new) = (orders(&a.before, &b.before), orders(&a.after, &b.after));
        let is_kept = new.iter().chain(&old).all(|order| Some(order) == old.first())
            && (!self.bindings.is_swapped
                || self.bindings.is_mirrored && self.after_is_comparison());
        let may_interfere =
            |x: &Cursor<'tu>| b.code.iter().any(|y| reordering_risk(&[*x, *y]).is_some());
        (!is_kept && ((a.has_effects && b.has_effects) || a.code.iter().any(may_interfere)))
            .then(|| format!("{} and {} may be evaluated in another order", a.quoted(), b.quoted()))
    }

    fn after_is_comparison(&self) -> bool {
        self.after.body.inners().next().is_some_and(|top| top.head.is_equality())
    }

    /// As in `i = next[i]`, where writing `written` changes what `other` names.
    fn risk_of_writing(
        &self,
        written: &UsedHole<'a, 'tu>,
        other: &UsedHole<'a, 'tu>,
    ) -> Option<String> {
        let is_writable = self.before.holes.get(written.name).is_some_and(|hole| hole.is_writable);
        let is_read_at_other_times = matches!(self.before.body, Body::Statements(_))
            || other.before.len() != other.after.len();
        let target = core(*written.code.first().filter(|_| is_writable && is_read_at_other_times)?);
        let is_pointee = matches!(written.value.operands[0], Operand::Pointee(_));
        let read = other.code.iter().flat_map(|code| core(*code).descendants());
        let mut read = read.chain(
            other
                .value
                .operands
                .iter()
                .filter(|it| matches!(it, Operand::Pointee(_)))
                .map(|it| core(it.cursor())),
        );
        let ty = written.value.types?.0.bare();
        read.any(|part| part.ty().bare() == ty && may_be_same_object(target, is_pointee, part))
            .then(|| {
                format!(
                    "the code writes to {}, on which {} depends",
                    written.quoted(),
                    other.quoted()
                )
            })
    }

    fn risk_of_locals(&self) -> Option<String> {
        let declared = |inner: &'a Inner| inner.local.as_ref().map(|(name, _)| name);
        let kept: BTreeSet<&String> = self.after.body.inners().filter_map(declared).collect();
        let mut added = kept.iter().filter(|name| !self.bindings.locals.contains_key(**name));
        let function = self.site.enclosing_function().filter(|_| !kept.is_empty());
        let taken = function.map(Cursor::identifiers).unwrap_or_default();
        added
            .find(|name| taken.contains(name.as_str()))
            .map(|name| format!("the name `{name}` is taken here"))
    }

    /// The new function is often a shim around the old one, which must go on calling the old.
    fn risk_of_recursion(&self) -> Option<String> {
        let function = self.site.enclosing_function()?;
        let mut called: BTreeSet<String> =
            self.after.body.inners().flat_map(|it| it.keys.clone()).collect();
        called.extend(
            dependent_members(self.after, self.bindings)
                .into_iter()
                .flat_map(|it| it.found)
                .map(entity::key),
        );
        let name = callers::one_with_key(self.cx, function, &called)?;
        Some(format!("`{name}` runs this code, and would come to call itself"))
    }
}

/// A member that `after` names on a hole of any type.
pub struct DependentMember<'tu> {
    /// Its declarations in the class by which the hole matched.
    pub wanted: Vec<Cursor<'tu>>,
    /// Those that its name finds in the class of the object itself.
    pub found: Vec<Cursor<'tu>>,
}

pub fn dependent_members<'tu>(
    after: &Pattern,
    bindings: &Bindings<'tu>,
) -> Vec<DependentMember<'tu>> {
    let members = after.body.inners().filter(|inner| inner.keys.is_empty()).filter_map(|inner| {
        let (Head::Member(name), [Node::Hole(hole)]) = (&inner.head, &inner.operands[..]) else {
            return None;
        };
        let (written, matched) = bindings.values.get(hole)?.types?;
        Some(DependentMember {
            wanted: matched.class()?.members_named(name),
            found: written.class()?.members_named(name),
        })
    });
    members.collect()
}

/// Whether evaluating it twice would give two objects where the code had one.
fn makes_object(code: Cursor<'_>) -> bool {
    let Some(class) = code.ty().class() else { return false };
    let own = core(code).ty().class().map(Cursor::with_bases).unwrap_or_default();
    super::value::is_temporary(code) || !own.contains(&class)
}

/// Whether an operator or a template would make something else of `written` than of `matched`.
fn loses_conversion<'tu>(written: Type<'tu>, matched: Type<'tu>) -> bool {
    let (written, matched) = (written.bare(), matched.bare());
    let is_promoted = matched.kind() == TypeKind::Int
        && (written.is_arithmetic() && written.size() < matched.size());
    let decays = (written.is_array() || written.result().is_some()) && matched.is_pointer();
    let adds_const = written.is_pointer()
        && written.pointee().map(Type::bare) == matched.pointee().map(Type::bare);
    written != matched && !is_promoted && !decays && !adds_const
}

fn may_be_same_object<'tu>(written: Cursor<'tu>, is_pointee: bool, read: Cursor<'tu>) -> bool {
    let named = |code: Cursor<'tu>| {
        let is_name = matches!(code.kind(), Kind::DeclRefExpr | Kind::MemberRefExpr);
        code.referenced().filter(|it| is_name && !it.ty().is_reference())
    };
    let is_object =
        matches!(read.kind(), Kind::DeclRefExpr | Kind::MemberRefExpr | Kind::ArraySubscriptExpr)
            || (matches!(read.kind(), Kind::CallExpr | Kind::UnaryOperator)
                && !super::value::is_temporary(read));
    match (named(written).filter(|_| !is_pointee), named(read)) {
        _ if !is_object => false,
        (Some(a), Some(b)) => a == b,
        // Only a reference or a pointer leads to a variable, and an element is never one.
        (Some(variable), None) | (None, Some(variable)) if variable.kind() != Kind::FieldDecl => {
            let other = if named(read).is_some() { written } else { read };
            let is_element =
                other.kind() == Kind::ArraySubscriptExpr || other.name() == "operator[]";
            !is_element && crate::cpp::may_be_reached_indirectly(variable)
        }
        _ => true,
    }
}
