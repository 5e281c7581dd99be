//! The bases and members that a class is made of.

use crate::clang::{Access, Cursor, Kind, Type, TypeKind};

impl<'tu> Cursor<'tu> {
    /// What the definition of a class declares; for an instantiation, what its template does.
    pub fn class_body(self) -> Vec<Cursor<'tu>> {
        let definitions = std::iter::successors(self.definition(), |inner| {
            inner.template().filter(|template| template != inner)?.definition()
        });
        let has_members = |body: &Vec<Cursor>| {
            body.iter().any(|child| child.is_declaration() || child.kind() == Kind::BaseSpecifier)
        };
        definitions.map(Cursor::children).find(has_members).unwrap_or_default()
    }

    /// What a class declares of one kind. A member template counts as what it declares.
    pub fn declared(self, kind: Kind) -> Vec<Cursor<'tu>> {
        self.class_body().into_iter().filter(|member| member.templated_kind() == kind).collect()
    }

    /// Whether a class's own constructors let others copy it. Its parts may still forbid that.
    pub fn allows_copying(self) -> bool {
        let body = self.class_body();
        match body.iter().find(|member| member.is_copy_constructor()) {
            Some(copy) => !copy.is_deleted() && copy.access() == Some(Access::Public),
            None => !body.iter().any(|member| member.is_move_constructor()),
        }
    }

    /// The data members of a class that a constructor can initialise by name. None where an
    /// object holds more than these, or only one of them: a union, or a class with an anonymous one.
    pub fn named_fields(self) -> Option<Vec<Cursor<'tu>>> {
        let body = self.class_body();
        let is_anonymous =
            |member: &Cursor| member.kind().is_class() && member.is_anonymous_record();
        if self.templated_kind() == Kind::UnionDecl || body.iter().any(is_anonymous) {
            return None;
        }
        let is_named = |field: &Cursor| field.kind() == Kind::FieldDecl && !field.name().is_empty();
        Some(body.into_iter().filter(is_named).collect())
    }

    /// The initializer in the declaration of a data member.
    pub fn default_initializer(self) -> Option<Cursor<'tu>> {
        let last = self.children().pop().filter(|last| last.is_expression())?;
        let mut tokens = self.name_span().between(self.span().after()).tokens();
        tokens.any(|token| token.is("=") || token.is("{")).then_some(last)
    }

    /// Whether a keyword, such as `constexpr`, stands before the name in a declaration.
    pub fn is_declared(self, keyword: &str) -> bool {
        self.span().before().to(self.name_span()).tokens().any(|token| token.is(keyword))
    }

    /// A class, and all the bases that can be known without instantiating it.
    pub fn with_bases(self) -> Vec<Cursor<'tu>> {
        let mut classes = vec![self];
        let mut next = 0;
        while let Some(class) = classes.get(next) {
            let bases = class.class_body().into_iter().filter(|m| m.kind() == Kind::BaseSpecifier);
            for base in bases.filter_map(|base| base.ty().class()) {
                if !classes.contains(&base) {
                    classes.push(base);
                }
            }
            next += 1;
        }
        classes
    }

    /// The members of this name in the nearest class that has any: this one, or a base.
    pub fn members_named(self, name: &str) -> Vec<Cursor<'tu>> {
        let named = |class: Cursor<'tu>| {
            let mut members = class.class_body();
            members.retain(|member| member.is_declaration() && member.name() == name);
            Some(members).filter(|members| !members.is_empty())
        };
        self.with_bases().into_iter().find_map(named).unwrap_or_default()
    }
}

impl<'tu> Type<'tu> {
    /// The size of each dimension of an array, where it is known, and the element behind them all.
    pub fn dimensions(self) -> (Vec<Option<u64>>, Type<'tu>) {
        let (mut sizes, mut ty) = (Vec::new(), self.canonical());
        while let Some(element) = ty.element() {
            sizes.push(ty.array_size());
            ty = element.canonical();
        }
        (sizes, ty)
    }

    pub fn is_scalar(self) -> bool {
        use TypeKind::{Enum, MemberPointer, NullPtr, Pointer};
        self.is_arithmetic()
            || matches!(self.canonical().kind(), Enum | MemberPointer | NullPtr | Pointer)
    }
}
