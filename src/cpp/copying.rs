//! What copying an object of a type does.

use super::memberwise::Memberwise;
use super::smart_pointer::SHARED_POINTERS;
use crate::clang::{Cursor, Kind, Type};

/// These are as trivial as their elements, by means that their templates do not show.
const WRAPPERS: &[&str] = &["std::optional", "std::variant", "std::pair", "std::tuple"];

impl Type<'_> {
    /// Whether a copy costs more than its bytes and perhaps a reference count. True where not known.
    pub fn is_deeply_copied(self) -> bool {
        let is_counted = self.is_any_class(SHARED_POINTERS)
            || self.is_any_class(&["std::weak_ptr", "boost::weak_ptr", "boost::intrusive_ptr"]);
        !is_counted && !self.is_trivially_copied()
    }

    /// Whether a copy can be made and destroyed without running any code. False where not known.
    pub fn is_trivially_copied(self) -> bool {
        let ty = self.bare().innermost();
        let Some(class) = ty.class() else { return ty.is_scalar() || !ty.is_dependent() };
        let is_trivial_part = |part: Type| part.is_reference() || part.is_trivially_copied();
        if ty.is_any_class(&["std::reference_wrapper", "boost::reference_wrapper"]) {
            return true;
        } else if ty.is_any_class(WRAPPERS) {
            return ty.template_arguments().into_iter().flatten().all(is_trivial_part);
        }
        let runs_code = |member: &Cursor| {
            let is_special = member.is_copy_constructor()
                || member.is_move_constructor()
                || member.kind() == Kind::Destructor;
            is_special && !member.is_defaulted()
        };
        // The bases of an instantiation are shown as the template has them. Those of an empty
        // class hold nothing.
        let is_empty = ty.size() == Some(1);
        let is_trivial_base =
            |base: Type| base.is_trivially_copied() || (is_empty && base.is_dependent());
        !ty.is_dependent()
            && ty.size().is_some()
            && class.allows_copying()
            && !class.class_body().iter().any(runs_code)
            && ty.fields().into_iter().map(Cursor::ty).all(is_trivial_part)
            && class.declared(Kind::BaseSpecifier).into_iter().map(Cursor::ty).all(is_trivial_base)
    }
}

/// Whether making and destroying one more copy of an object runs code of the project's own.
pub fn is_copy_observable(ty: Type<'_>) -> bool {
    let is_quiet = |member: &Cursor| {
        let definition = member.definition().unwrap_or(*member);
        definition.is_defaulted()
            || member.is_deleted()
            || Memberwise::of(definition).is_some()
            || (member.kind() == Kind::Destructor && definition.has_empty_body())
    };
    let is_involved = |member: &Cursor| {
        member.kind() == Kind::Destructor
            || member.is_copy_constructor()
            || member.is_move_constructor()
    };
    let (mut pending, mut seen) = (vec![ty], Vec::new());
    while let Some(ty) = pending.pop() {
        let ty = ty.dimensions().1;
        let Some(class) = ty.class().filter(|_| !ty.is_reference() && !seen.contains(&ty)) else {
            continue;
        };
        seen.push(ty);
        if class.is_in_std() {
            pending.extend(ty.template_arguments().into_iter().flatten());
        } else if class.class_body().into_iter().filter(is_involved).all(|member| is_quiet(&member))
        {
            pending.extend(
                class.declared(Kind::BaseSpecifier).into_iter().chain(ty.fields()).map(Cursor::ty),
            );
        } else {
            return true;
        }
    }
    false
}

/// Whether moving an object may be cheaper than copying it.
pub fn has_move_constructor(ty: Type<'_>) -> bool {
    let members = ty.class().map(Cursor::class_body).unwrap_or_default();
    members.iter().any(|it| it.is_move_constructor())
        || !members.iter().any(|it| it.is_copy_constructor())
}
