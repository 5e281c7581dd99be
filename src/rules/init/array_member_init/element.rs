//! Whether elements can be made first and assigned afterwards, and whether that would show.

use super::copy::ArrayCopy;
use crate::clang::{Access, Cursor, Kind, Type};
use crate::cpp::{Context, has_effects};

/// From the best case to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assignability {
    /// The result is that of a copy, and nothing else happens.
    LikeCopying,
    Observable,
    Impossible,
}

/// Library types that are values if their arguments are.
const VALUES: &[&str] = &[
    "std::allocator",
    "std::any",
    "std::array",
    "std::basic_string",
    "std::basic_string_view",
    "std::bitset",
    "std::char_traits",
    "std::chrono::duration",
    "std::complex",
    "std::deque",
    "std::equal_to",
    "std::filesystem::path",
    "std::forward_list",
    "std::greater",
    "std::hash",
    "std::less",
    "std::list",
    "std::map",
    "std::multimap",
    "std::multiset",
    "std::optional",
    "std::pair",
    "std::queue",
    "std::ratio",
    "std::set",
    "std::stack",
    "std::tuple",
    "std::unordered_map",
    "std::unordered_multimap",
    "std::unordered_multiset",
    "std::unordered_set",
    "std::variant",
    "std::vector",
];

/// Library types that are values whatever their arguments.
const HANDLES: &[&str] =
    &["std::allocator", "std::function", "std::shared_ptr", "std::unique_ptr", "std::weak_ptr"];

impl Assignability {
    /// The worst case among the instantiations of the member that the unit names.
    pub fn of_member<'tu>(cx: &Context<'tu>, copy: &ArrayCopy<'tu>) -> Assignability {
        let declared = copy.field.ty();
        let (sizes, element) = declared.dimensions();
        if !element.is_dependent() || element.is_scalar() {
            return Assignability::of(declared);
        }
        let class = copy.field.semantic_parent().map(Cursor::site);
        let mut members: Vec<Type> = Vec::new();
        for ty in cx.unit.walk().map(Cursor::ty) {
            if ty.class().is_some_and(|it| Some(it.pattern().site()) == class) && !ty.is_dependent()
            {
                let field =
                    ty.bare().fields().into_iter().find(|it| it.site() == copy.field.site());
                members.extend(field.map(Cursor::ty).filter(|ty| !members.contains(ty)));
            }
        }
        let of = |member: Type| match member.dimensions().0.len() == sizes.len() {
            true => Assignability::of(member),
            false => Assignability::Impossible,
        };
        members.into_iter().map(of).max().unwrap_or(Assignability::Observable)
    }

    pub fn of(ty: Type<'_>) -> Assignability {
        Assignability::within(ty, &mut Vec::new())
    }

    fn within<'tu>(ty: Type<'tu>, seen: &mut Vec<Type<'tu>>) -> Assignability {
        let element = ty.dimensions().1;
        if ty.is_const() || element.is_reference() {
            return Assignability::Impossible;
        } else if element.is_scalar() || element.is_any_class(HANDLES) || seen.contains(&element) {
            return Assignability::LikeCopying;
        }
        seen.push(element);
        let Some(class) = element.class() else { return Assignability::Observable };
        let (own, parts): (Assignability, Vec<Type>) = if element.is_any_class(VALUES) {
            (
                Assignability::LikeCopying,
                element.template_arguments().into_iter().flatten().collect(),
            )
        } else {
            let bases = class.declared(Kind::BaseSpecifier);
            (
                Assignability::by_members(class),
                bases.into_iter().chain(element.fields()).map(Cursor::ty).collect(),
            )
        };
        // A class that assigns in its own way need not assign its parts.
        let limit = if own == Assignability::Observable { own } else { Assignability::Impossible };
        parts
            .into_iter()
            .map(|part| Assignability::within(part, seen).min(limit))
            .fold(own, Ord::max)
    }

    fn by_members(class: Cursor<'_>) -> Assignability {
        let constructors = class.declared(Kind::Constructor);
        let is_default = |it: &&Cursor| it.is_default_constructor();
        let is_special = |it: &&Cursor| {
            it.is_default_constructor() || it.is_copy_constructor() || it.is_move_constructor()
        };
        let methods = class.declared(Kind::Method);
        let assignments: Vec<&Cursor> =
            methods.iter().filter(|it| it.name() == "operator=").collect();
        let is_usable = |it: &Cursor| !it.is_deleted() && it.access() == Some(Access::Public);
        let can_make =
            constructors.is_empty() || constructors.iter().filter(is_default).any(is_usable);
        let can_assign = match assignments.is_empty() {
            true => !constructors.iter().any(|it| it.is_move_constructor()),
            false => assignments.iter().copied().all(is_usable),
        };
        let initializer_acts =
            |field: &Cursor| field.default_initializer().is_some_and(has_effects);
        if !can_make || !can_assign {
            Assignability::Impossible
        } else if constructors
            .iter()
            .filter(is_special)
            .chain(assignments)
            .all(|it| it.is_defaulted())
            && class.declared(Kind::Destructor).iter().all(|it| it.is_defaulted())
            && !class.declared(Kind::FieldDecl).iter().any(initializer_acts)
        {
            Assignability::LikeCopying
        } else {
            Assignability::Observable
        }
    }
}
