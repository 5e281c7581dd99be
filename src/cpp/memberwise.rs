//! Constructors that do what `= default` would.

use super::initializer::Initializer;
use crate::clang::{Cursor, Kind, Type, TypeKind};

/// The definition of a copy or move constructor that passes on every base and member, and does
/// nothing else.
pub struct Memberwise<'tu> {
    pub constructor: Cursor<'tu>,
    class: Cursor<'tu>,
    source: Cursor<'tu>,
    initializers: Vec<Initializer<'tu>>,
}

impl<'tu> Memberwise<'tu> {
    pub fn of(constructor: Cursor<'tu>) -> Option<Memberwise<'tu>> {
        let is_special = constructor.is_copy_constructor() || constructor.is_move_constructor();
        if !is_special || constructor.is_defaulted() || !constructor.has_empty_body() {
            return None;
        }
        let &[source] = constructor.parameters().as_slice() else { return None };
        let taken = source.ty().pointee()?;
        let is_odd = taken.is_volatile() || (constructor.is_move_constructor() && taken.is_const());
        if is_odd || constructor.is_default_constructor() || constructor.is_variadic() {
            return None;
        }
        let class = constructor.semantic_parent()?;
        let this =
            Memberwise { constructor, class, source, initializers: constructor.initializers() };
        let fields = this.initializers.iter().filter(|each| each.field.is_some()).count();
        let is_complete = fields == class.named_fields()?.len()
            && this.initializers.len() - fields == initialised_bases(class).len();
        (is_complete && this.initializers.iter().all(|each| this.passes_on(each))).then_some(this)
    }

    pub fn is_empty(&self) -> bool {
        self.initializers.is_empty()
    }

    fn passes_on(&self, initializer: &Initializer<'tu>) -> bool {
        let Some(written) = initializer.only_argument() else { return false };
        let moved = written.moved_operand();
        let operand = moved.unwrap_or(written);
        let is_source = |name: Cursor<'tu>| {
            name.kind() == Kind::DeclRefExpr && name.referenced() == Some(self.source)
        };
        let is_counterpart = match initializer.field {
            Some(field) => {
                operand.referenced() == Some(field)
                    && operand.object().is_some_and(|object| is_source(object.stripped()))
            }
            None if operand.kind() == Kind::StaticCastExpr => {
                initialised_bases(self.class).iter().any(|base| base.bare() == operand.ty().bare())
                    && operand.children().pop().is_some_and(|cast| is_source(cast.stripped()))
            }
            None => is_source(operand),
        };
        let moving_is_copying = initializer.field.is_some_and(|field| {
            field.ty().is_reference() || field.ty().dimensions().1.is_scalar()
        });
        // Braces may choose an `initializer_list` constructor, and a base one for derived classes.
        let chosen = initializer.value.without_implicit().constructor();
        let copies = |chosen: Cursor| chosen.is_copy_constructor() || chosen.is_move_constructor();
        is_counterpart
            && (moving_is_copying || moved.is_some() == self.constructor.is_move_constructor())
            && chosen.is_none_or(copies)
    }

    /// Why `= default` may still do something else.
    pub fn risk(&self) -> Option<&'static str> {
        let is_open = |each: &Initializer| {
            each.is_braced()
                && each
                    .field
                    .is_some_and(|field| !field.ty().is_reference() && field.ty().may_list_itself())
        };
        // In a template, the constructor of a base is yet to be chosen.
        let passes_derived = |each: &Initializer| {
            let argument = each.only_argument().map(|it| it.moved_operand().unwrap_or(it));
            each.field.is_none()
                && each.value.without_implicit().constructor().is_none()
                && argument.is_some_and(|it| it.kind() == Kind::DeclRefExpr)
        };
        if self.initializers.iter().any(is_open) {
            Some("the braces may choose an `initializer_list` constructor")
        } else if self.initializers.iter().any(passes_derived)
            && !initialised_bases(self.class).into_iter().all(only_copies)
        {
            Some("a base may have a constructor that takes the derived class")
        } else {
            None
        }
    }
}

/// The bases that a constructor of the class initialises: direct ones, and all virtual ones.
fn initialised_bases(class: Cursor<'_>) -> Vec<Type<'_>> {
    let mut pending = class.declared(Kind::BaseSpecifier);
    let mut bases: Vec<Type> = pending.iter().map(|base| base.ty()).collect();
    let mut seen = vec![class];
    while let Some(base) = pending.pop() {
        if base.is_virtual_base() && !bases.contains(&base.ty()) {
            bases.push(base.ty());
        }
        if let Some(inner) = base.ty().class().filter(|inner| !seen.contains(inner)) {
            seen.push(inner);
            pending.extend(inner.declared(Kind::BaseSpecifier));
        }
    }
    bases
}

/// Whether a class has no constructor but the copying ones that could take a derived object.
fn only_copies(base: Type<'_>) -> bool {
    let takes_anything = |constructor: &Cursor| {
        let first = constructor.parameters().first().map(|first| first.ty().bare());
        first.is_some_and(|ty| {
            ty.is_dependent() && ty.kind() != TypeKind::Pointer && ty.class().is_none()
        })
    };
    base.class().is_some_and(|class| !class.declared(Kind::Constructor).iter().any(takes_anything))
}
